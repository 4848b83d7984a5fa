"""Terms and actions, lowered to the kernel's expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..model import actions
from ..model.conditions import Atom
from ..model.context import Builtin
from ..model.errors import InputError, near_spelling
from ..model.program import GlobalVariable, Table, Template, Words
from ..model.record import Record, walk
from ..model.source import Position
from ..model.terms import VOID, Call, Compound, Global, Multifield, Spread, Sugar, Term, Variable
from .code import ABSENT, NO_JOIN, Binding, Code


class Vocabulary(Protocol):
    """What lowering needs to know of the program so far."""

    def builtin(self, call: Call) -> Builtin: ...

    def template(self, predicate: str) -> Template | None: ...

    def global_variable(self, name: str) -> GlobalVariable | None: ...

    def relation(
        self, predicate: str, slots: Sequence[str], position: Position | None
    ) -> tuple[int, list[int]]:
        """The kernel's numbers for a relation and for some of its slots."""


def is_ground(term: Term) -> bool:
    if type(term) is tuple or type(term) is Compound:
        return all(type(part) is Compound for part in walk(term))
    return not isinstance(term, Record)


class Expressions:
    """Lowers the terms of one rule, function or command, and numbers its local variables."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        #: The variables of the match, as seen from the join numbered `level`.
        self.bound: dict[str, Binding] = {}
        self.level = 0
        #: Every binding that was read, for those who want to know what some code depends on.
        self.read: list[Binding] = []
        self.locals: dict[str, int] = {}
        #: The value that each local starts with.
        self.initial: list[Code] = []
        #: Whether the match's variables are copied to locals, which outlast its facts.
        self.copies = False
        self._unset: dict[int, Variable] = {}

    def lower(self, term: Term) -> Code:
        if type(term) is int or type(term) is str:
            return term
        lower = _LOWERINGS.get(type(term))
        if lower is not None:
            return lower(self, term)
        if isinstance(term, Record):
            position = getattr(term, "position", None)
            raise InputError(f"{type(term).__name__} cannot be used as a value here", position)
        return term

    def lower_all(self, terms: Sequence[Term]) -> list[Code]:
        return list(map(self.lower, terms))

    def test(self, term: Term) -> Code:
        """Code for the network, where there are no locals unless the code brings its own."""
        code = self.lower(term)
        if not self.initial:
            return code
        return ["frame", self.end_frame(), code]

    def end_frame(self) -> int:
        """Checks that every local got a value somewhere, and gives their number."""
        for variable in self._unset.values():
            hint = near_spelling(f"?{variable.name}", (f"?{name}" for name in self.bound))
            raise InputError(f"variable ?{variable.name} is unbound", variable.position, hint=hint)
        count = len(self.initial)
        self.locals, self.initial = {}, []
        return count

    def declare(self, name: str | None, initial: Code = ABSENT) -> int:
        self.initial.append(initial)
        if name is not None:
            self.locals[name] = len(self.initial) - 1
        return len(self.initial) - 1

    def of_binding(self, binding: Binding) -> Code:
        level, place = binding
        if level != NO_JOIN:
            self.read.append(binding)
        up = self.level - level
        return ["field", up, place] if isinstance(place, int) else place(up)

    def _local(self, variable: Variable) -> int:
        index = self.locals.get(variable.name)
        if index is not None:
            return index
        binding = self.bound.get(variable.name)
        if binding is not None and self.copies:
            return self.declare(variable.name, self.of_binding(binding))
        self._unset[len(self.initial)] = variable
        return self.declare(variable.name)

    def _variable(self, variable: Variable) -> Code:
        name = variable.name
        if not self.copies and name in self.bound and name not in self.locals:
            return self.of_binding(self.bound[name])
        return ["local", self._local(variable), name, variable.position]

    def _call(self, call: Call) -> Code:
        args = list(map(self.lower, call.args))
        if not call.library:
            return ["call", call.function, args, call.position]
        builtin = self.vocabulary.builtin(call)
        least, most = builtin.least, builtin.most
        is_off = len(args) < least or (most is not None and len(args) > most)
        if is_off and not any(type(arg) is Spread for arg in call.args):
            expected = f"at least {least}" if len(args) < least else f"at most {most}"
            message = f"{call.function} takes {expected} argument(s), not {len(args)}"
            raise InputError(message, call.position)
        if isinstance(builtin.implementation, str):
            return ["core", builtin.implementation, args, call.position]
        name = f"{call.library} {call.function}"
        return ["builtin", name, builtin.implementation, args, call.position]

    def _compound(self, term: Compound) -> Code:
        return term if is_ground(term) else ["term", self.lower_all((term.functor, *term.args))]

    def _tuple(self, term: tuple[Term, ...]) -> Code:
        return term if is_ground(term) else ["core", "tuple", self.lower_all(term), None]

    def _multifield(self, term: Multifield) -> Code:
        items = self.lower_all(term.items)
        if any(type(item) in (list, tuple) or item is VOID for item in items):
            return ["core", "list", items, None]
        return tuple(items)

    def _slot_value(self, term: Term) -> Code:
        # The kernel wraps a lone value for a multislot.
        if type(term) is Multifield and len(term.items) == 1:
            term = term.items[0]
        return self.lower(term)

    def fields(self, atom: Atom, splice: bool) -> tuple[int, list[Code]]:
        """An atom's relation, and code for its fields in that relation's order."""
        names = [name for name, _ in atom.slots]
        relation, indexes = self.relation_of(atom, names)
        if atom.args:
            fields = self.lower_all(atom.args)
            for index, arg in enumerate(atom.args):
                if type(arg) is Multifield or (splice and type(fields[index]) in (list, tuple)):
                    fields[index] = ["spread", fields[index]]
            return relation, fields
        template = self.vocabulary.template(atom.predicate)
        slots = template.slots if template else ()
        fields = [ABSENT] * max(len(slots), max(indexes, default=-1) + 1)
        for index, (_, value) in zip(indexes, atom.slots, strict=True):
            fields[index] = self._slot_value(value)
        for index, slot in enumerate(slots):
            if slot.dynamic and fields[index] is ABSENT:
                fields[index] = self._slot_value(slot.default)
        return relation, fields

    def relation_of(self, atom: Atom, slots: Sequence[str]) -> tuple[int, list[int]]:
        name = atom.predicate
        if atom.neg:
            raise InputError(f"neg {name} needs well-founded semantics", atom.position)
        if atom.args and (atom.slots or _is_closed(self.vocabulary.template(name))):
            raise InputError(f"{name} has named slots, so its values need names", atom.position)
        return self.vocabulary.relation(name, slots, atom.position)

    def _table(self, table: Table) -> Code:
        rows: Any = table.rows
        if isinstance(rows, Words):
            width = len(rows.picks)
            rows = (rows.content.encode("utf-8", "surrogatepass"), rows.stride, rows.picks)
        else:
            width = len(rows[0]) if rows else 0
        shape = Atom(table.predicate, () if table.slots else (0,) * width, position=table.position)
        relation, indexes = self.relation_of(shape, table.slots)
        columns = indexes or list(range(width))
        return ["assert-all", relation, columns, rows, table.from_python, table.position]

    def _assert(self, action: actions.Assert) -> Code:
        return ["assert", *self.fields(action.atom, action.splice), action.atom.position]

    def _modify(self, action: actions.Modify) -> Code:
        slots = [(name, self._slot_value(value)) for name, value in action.slots]
        return ["modify", self.lower(action.fact), slots, action.duplicate, action.position]

    def _bind(self, action: actions.Bind) -> Code:
        target, value = action.target, action.value
        if isinstance(target, Global):
            if value is VOID and (definition := self.vocabulary.global_variable(target.name)):
                value = definition.initial
            return ["set-global", target.name, self.lower(value)]
        code, index = ABSENT if value is VOID else self.lower(value), self._local(target)
        self._unset.pop(index, None)
        return ["set-local", index, code]

    def _if(self, action: actions.If) -> Code:
        """Follows a chain of `else if` in a loop, since it may be thousands long."""
        branches, rest = [], action
        while type(rest) is actions.If:
            branches.append(["if", self.lower(rest.test), self.lower(rest.then)])
            rest = rest.otherwise
        code = self.lower(rest)
        for branch in reversed(branches):
            code = [*branch, code]
        return code

    def _loop_body(self, body: Term, *variables: Variable | None) -> tuple[list[int], Code]:
        """A loop's own variables hide any others of their names, but only inside it."""
        names = [variable.name for variable in variables if variable]
        hidden = {name: self.locals[name] for name in names if name in self.locals}
        indexes = [self.declare(variable.name if variable else None) for variable in variables]
        code = self.lower(body)
        for name in names:
            self.locals.pop(name, None)
        self.locals.update(hidden)
        return indexes, code

    def _count(self, loop: actions.Count) -> Code:
        bounds = self.lower_all((loop.first, loop.last))
        indexes, body = self._loop_body(loop.body, loop.variable)
        return ["count", *indexes, *bounds, body, loop.position]

    def _catch(self, action: actions.Catch) -> Code:
        body = self.lower(action.body)
        indexes, handler = self._loop_body(action.handler, action.variable)
        return ["catch", body, *indexes, handler]

    def _for_each(self, loop: actions.ForEach) -> Code:
        values = self.lower(loop.values)
        indexes, body = self._loop_body(loop.body, loop.variable, loop.index)
        return ["for-each", *indexes, values, body, loop.position]


def _is_closed(template: Template | None) -> bool:
    return template is not None and not template.open


_LOWERINGS: dict[type, Callable[[Expressions, Any], Code]] = {
    Variable: Expressions._variable,
    Call: Expressions._call,
    Compound: Expressions._compound,
    tuple: Expressions._tuple,
    list: lambda e, items: e.lower(tuple(items)),
    Multifield: Expressions._multifield,
    Global: lambda _, term: ["global", term.name],
    Spread: lambda e, term: ["spread", e.lower(term.values)],
    Sugar: lambda e, term: e.lower(term.expansion),
    Table: Expressions._table,
    actions.Assert: Expressions._assert,
    actions.Retract: lambda e, action: ["retract", e.lower_all(action.facts), action.position],
    actions.Modify: Expressions._modify,
    actions.Bind: Expressions._bind,
    actions.Block: lambda e, action: ["block", e.lower_all(action.body)],
    actions.If: Expressions._if,
    actions.While: lambda e, action: ["while", e.lower(action.test), e.lower(action.body)],
    actions.Ensure: lambda e, action: ["ensure", e.lower(action.body), e.lower(action.cleanup)],
    actions.Catch: Expressions._catch,
    actions.Count: Expressions._count,
    actions.ForEach: Expressions._for_each,
    actions.Break: lambda *_: ["break"],
    actions.Return: lambda e, action: ["return", e.lower(action.value)],
}
