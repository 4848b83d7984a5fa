"""Queries over sets of facts or instances, as loops.

The parts of a query's `Sugar` are its members, its test and its actions. A member is a tuple of
its variable and the templates or classes as they were written.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack

from ...model.actions import Assert, Bind, Block, Break, ForEach, If, Modify, Retract, While
from ...model.errors import near_spelling
from ...model.record import Record, walk
from ...model.terms import Call, Multifield, Sugar, Term, Variable
from .expressions import Reader
from .syntax import Form

# A result grows by pieces of this length, since each append copies it.
_PIECE = 128


class Members(Record):
    """What a query ranges over.

    `source(form, index)` reads one template or class, and gives a term for its members.
    `loop(variable, source, body, actions)` visits them, if a plain loop will not do.
    """

    source: Callable[[Form, int], Term]
    exists: Callable[[Variable], Term]
    slot: Callable[[Variable, str], Term]
    loop: Callable[[Variable, Term, Term, Term], Term | None] | None = None
    write: Callable[[Variable, str, tuple[Term, ...]], Term] | None = None


def core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


def set_query(reader: Reader, form: Form, members: Members) -> Term:
    """Reads any-X-p, find-X, find-all-Xs, do-for-X, do-for-all-Xs or delayed-do-for-all-Xs."""
    name: str = form[0]
    listed = reader.subform(form, 1, "the members of the set, as in ((?f template))")
    names, sources = [], []
    for index in range(max(1, len(listed))):
        member = reader.subform(listed, index, "(?variable template)")
        if len(member) < 2 or type(member[0]) is not Variable or member[0].name in names:
            raise reader.expected("(?variable template), with a new variable", listed, index)
        names.append(member[0].name)
        sources.append([members.source(member, i) for i in range(1, len(member))])
    written = [reader.terms(member) for member in listed]
    if len(form) > 3 and "do-for" not in name:
        raise reader.expected("a closing parenthesis", form, 3)
    with ExitStack() as stack:
        variables = stack.enter_context(reader.shadowing(*names))
        stack.callback(setattr, reader, "slot_readers", reader.slot_readers)
        stack.callback(setattr, reader, "slot_writers", reader.slot_writers)
        reader.slot_readers, reader.slot_writers = {**reader.slot_readers}, {**reader.slot_writers}
        for owner, variable in zip(names, variables, strict=True):
            _give_slots(reader, members, owner, variable)
        test = reader.argument(form, 2, "a condition")
        actions = reader.loop_body(form, 3)
    query = _Query(reader, members, variables, sources, test)
    if name.startswith("any-"):
        expansion = query.first(True, False)
    elif "find-all" in name:
        expansion = query.collect()
    elif name.startswith("find-"):
        expansion = query.first(Multifield(variables), ())
    elif "-all-" not in name:
        expansion = query.first(actions, False)
    else:
        expansion = query.delayed(actions) if name.startswith("delayed") else query.each(actions)
    sets = tuple((variable, *kinds) for variable, kinds in zip(variables, written, strict=True))
    return Sugar(name, (sets, test, actions), expansion)


def _give_slots(reader: Reader, members: Members, owner: str, variable: Variable) -> None:
    reader.slot_readers[owner] = lambda slot: members.slot(variable, slot)
    if write := members.write:
        reader.slot_writers[owner] = lambda slot, values: write(variable, slot, values)


def _may_act(part: Record) -> bool:
    if type(part) is Call:
        return part.library != "core" and part.function != "cool slot"
    return type(part) is Retract


class _Query:
    def __init__(
        self,
        reader: Reader,
        members: Members,
        variables: tuple[Variable, ...],
        sources: list[list[Term]],
        test: Term,
    ) -> None:
        self.reader, self.members = reader, members
        self.variables, self.sources, self.test = variables, sources, test
        if any(_may_act(part) for part in walk(test)):
            self.test = self._all_exist(test)
        self.result, self.done = reader.made_up("result"), reader.made_up("done")

    def _loops(self, initial: Term, test: Term, found: Term, actions: Term = None) -> Block:
        """`done` is set while `found` runs, so that a break there leaves every loop."""
        done = self.done
        body: Term = If(test, Block((Bind(done, True), found, Bind(done, False))))
        for variable, sources in zip(self.variables[::-1], self.sources[::-1], strict=True):
            loop = None
            if actions is not None and self.members.loop and len(sources) == 1:
                loop = self.members.loop(variable, sources[0], Block((body,)), actions)
            values = sources[0] if len(sources) == 1 else Multifield(tuple(sources))
            loop = loop or ForEach(variable, None, values, body)
            body = Block((loop, If(done, Break())))
        return Block((Bind(self.result, initial), Bind(done, False), loop, self.result))

    def _all_exist(self, *tests: Term) -> Term:
        return core("and", *map(self.members.exists, self.variables), *tests)

    def first(self, value: Term, otherwise: Term) -> Term:
        return core(
            "nth", 1, self._loops((otherwise,), self.test, Block((self._keep(value), Break())))
        )

    def each(self, actions: Term) -> Term:
        keep = self._keep(actions)
        loops = self._loops((False,), self._all_exist(self.test), keep, actions)
        return core("nth", 1, loops)

    def _keep(self, value: Term) -> Term:
        """Boxed, since binding the value of an action that has none would unbind the result."""
        return Bind(self.result, core("tuple", value))

    def collect(self) -> Term:
        piece, result = self.reader.made_up("piece"), self.result
        flush = Block((Bind(result, Multifield((result, piece))), Bind(piece, ())))
        append = Bind(piece, Multifield((piece, *self.variables)))
        found = Block((append, If(core(">=", core("length", piece), _PIECE), flush)))
        return Block((Bind(piece, ()), Multifield((self._loops((), self.test, found), piece))))

    def delayed(self, actions: Term) -> Term:
        found, at = self.reader.made_up("found"), self.reader.made_up("at")
        take = [
            Bind(variable, core("nth", Bind(at, core("+", at, 1)), found))
            for variable in self.variables
        ]
        step = Block((*take, If(self._all_exist(), self._keep(actions))))
        loop = While(core("<", at, core("length", found)), step)
        start = Bind(found, self.collect()), Bind(at, 0), Bind(self.result, (False,))
        return Block((*start, loop, core("nth", 1, self.result)))


def fact_query(reader: Reader, form: Form) -> Term:
    scope = reader.scope

    def source(member: Form, index: int) -> Term:
        term = reader.argument(member, index)
        predicate = scope.find("deftemplate", term) if type(term) is str else None
        if type(term) is not str:
            return Call("facts of", (term,), "clips", reader.position(member))
        if predicate is None:
            hint = near_spelling(term, scope.visible("deftemplate"))
            raise reader.error(f"there is no template named {term}", member, index, hint)
        return core("facts", predicate)

    def slot(variable: Variable, name: str) -> Term:
        return Call("slot", (variable, name), "core", reader.position(form))

    def loop(variable: Variable, source: Term, body: Term, actions: Term) -> Term | None:
        if source.function == "facts" and _may_assert(actions, source.args[0]):
            return _live_loop(reader, variable, source, body)
        return None

    return set_query(reader, form, Members(source, lambda v: core("fact-exists", v), slot, loop))


def _may_assert(actions: Term, predicate: str) -> bool:
    return any(
        (type(part) is Assert and part.atom.predicate == predicate)
        or type(part) is Modify
        or (type(part) is Call and (not part.library or part.function in ("assert-string", "eval")))
        for part in walk(actions)
    )


def _live_loop(reader: Reader, fact: Variable, facts: Term, body: Term) -> Term:
    """CLIPS follows a linked list, so it also visits the facts that the actions assert. The one
    exception is a fact that was retracted while it was the last: nothing follows that."""
    seen, last, again, followed = map(reader.made_up, ("seen", "last", "again", "followed"))
    newest = core("nth", core("length", facts), facts)
    is_last = core("eq", fact, last)
    visit = (
        Bind(seen, core("fact-index", fact)),
        Bind(again, False),
        Bind(followed, core("and", is_last, core("neq", fact, newest))),
        body,
        Bind(again, core("or", core("not", is_last), followed, core("fact-exists", fact))),
    )
    is_new = core("and", core("fact-exists", fact), core(">", core("fact-index", fact), seen))
    round_ = (
        Bind(again, False),
        Bind(last, newest),
        ForEach(fact, None, facts, If(is_new, Block(visit))),
    )
    return Block((Bind(seen, -1), Bind(again, True), While(again, Block(round_))))
