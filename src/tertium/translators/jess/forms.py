"""Calls whose arguments are not simply evaluated in turn, where Jess's differ from CLIPS's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...model import actions
from ...model.actions import Assert, Bind, Block, Break, Ensure, ForEach, If, Modify, Return, While
from ...model.program import Function
from ...model.record import Record, rewrite
from ...model.terms import Call, Global, Multifield, String, Sugar, Term, Variable, variables
from ..clips import forms
from ..clips.constructs import parameters
from ..clips.expressions import check_count
from ..clips.syntax import Form, head, is_word
from . import java
from .reader import JessReader, core, jess

JessForm = Callable[[JessReader, Form], Term]

_ELSE = ("elif", "else")


def _assignment(reader: JessReader, form: Form, value: Term) -> Term:
    target = form[1] if len(form) > 1 else None
    if type(target) is Global:
        return Bind(reader.global_variable(target.name), value)
    if type(target) is not Variable:
        raise reader.expected("a variable", form, 1)
    owner, _, slot = target.name.rpartition(".")
    if owner and slot:
        change = (reader.slot_of(owner, slot), Multifield((value,)))
        return Modify(reader.owner(owner), (change,), position=reader.position(form))
    reader.addresses.pop(target.name, None)
    return Bind(reader.bind(target), value)


def _bind(reader: JessReader, form: Form) -> Term:
    values = reader.terms(form, 2)
    if len(form) > 2 and type(form[1]) is Variable and head(form[2]) == "lambda":
        reader.lambdas.add(form[1].name)
    value = values[0] if values else reader.argument(form, 2, "a value")
    return _assignment(reader, form, value)


def _step(reader: JessReader, form: Form) -> Term:
    old = reader.argument(form, 1, "a variable")
    new = core(f"wrap{form[0][0]}", old, 1, position=reader.position(form))
    return _assignment(reader, form, new)


def _test(reader: JessReader, form: Form, index: int) -> Term:
    return telling_duplicates(reader.argument(form, index, "a condition"))


def telling_duplicates(term: Term) -> Term:
    """Jess's `assert` gives FALSE for a fact that is there already. Knowing that costs a call, so
    it is done only where the value is looked at."""
    if type(term) is not Assert:
        return term
    return Sugar("assert", (term,), Block((jess("before assert"), jess("after assert", term))))


def _if(reader: JessReader, form: Form) -> Term:
    """A chain of `elif` or `else (if ...)` can be long, so it is read in a loop."""
    branches, start, outermost = [], 1, form
    while True:
        test = _test(reader, form, start)
        if len(form) <= start + 1 or not is_word(form[start + 1], "then"):
            raise reader.expected("then", form, start + 1)
        rest = range(start + 2, len(form))
        end = next((i for i in rest if type(form[i]) is str and form[i] in _ELSE), len(form))
        branches.append((test, reader.block(form, start + 2, end)))
        if end < len(form) and form[end] == "elif":
            start = end + 1
        elif end == len(form) - 2 and head(form[-1]) == "if":
            form, start = form[-1], 1
        else:
            break
    reader.admit_chain(len(branches), outermost)
    term = If(*branches.pop(), reader.block(form, end + 1) if end < len(form) else False)
    for branch in reversed(branches):
        term = If(*branch, term)
    return term


def uses(form: Form, start: int, jump: str) -> bool:
    """Whether a jump among these actions belongs to their own loop."""
    return any(
        head(node) == jump
        or (head(node) not in ("while", "for", "foreach", "lambda") and uses(node, 0, jump))
        for node in form[start:]
        if type(node) is Form
    )


def once(body: Term) -> Term:
    """A loop that runs once, so that a `Break` ends the body."""
    return While(True, Block((body, Break())))


def _loop_body(reader: JessReader, form: Form, start: int) -> tuple[Term, ...]:
    if not uses(form, start, "continue"):
        with reader.jumping({"break": Break()}):
            return reader.terms(form, start)
    broken = reader.made_up("broken")
    with reader.jumping({"break": Block((Bind(broken, True), Break())), "continue": Break()}):
        return Bind(broken, False), once(reader.block(form, start)), If(broken, Block((Break(),)))


def _while(reader: JessReader, form: Form) -> Term:
    test = _test(reader, form, 1)
    return While(test, Block(_loop_body(reader, form, forms.after_do(form, 2))))


def _for(reader: JessReader, form: Form) -> Term:
    first, test = reader.argument(form, 1), reader.argument(form, 2, "a condition")
    body = _loop_body(reader, form, 4)
    return Block((first, While(test, Block((*body, reader.argument(form, 3))))))


def _foreach(reader: JessReader, form: Form) -> Term:
    if len(form) < 2 or type(form[1]) is not Variable:
        raise reader.expected("a variable", form, 1)
    values, position = reader.argument(form, 2, "a list"), reader.position(form)
    if not (type(values) is Call and values.function.endswith(("$", "list"))):
        values = jess("elements of", values, position=position)
    with reader.shadowing(form[1].name) as (variable,):
        return ForEach(variable, None, values, Block(_loop_body(reader, form, 3)), position)


def _jump(reader: JessReader, form: Form) -> Term:
    if form[0] not in reader.jumps:
        raise reader.error(f"{form[0]} stands outside any loop", form)
    return reader.jumps[form[0]]


def _return(reader: JessReader, form: Form) -> Term:
    if len(form) > 1:
        return Return(telling_duplicates(reader.argument(form, 1)))
    return Return() if reader.rule else Return(None)


def _try(reader: JessReader, form: Form) -> Term:
    marks = {node: i for i, node in enumerate(form) if type(node) is str and i}
    catch, last = marks.get("catch"), marks.get("finally")
    term = reader.block(form, 1, catch or last)
    if catch:
        term = actions.Catch(
            term, reader.bind(Variable("ERROR")), reader.block(form, catch + 1, last)
        )
    elif not last:
        raise reader.expected("catch or finally", form, len(form))
    return Ensure(term, reader.block(form, last + 1)) if last else term


@contextmanager
def _inner_function(reader: JessReader, names: list[str]) -> Iterator[None]:
    saved = reader.variables, reader.rule
    reader.variables = {**reader.variables, **{name: Variable(name) for name in names}}
    reader.rule = None
    try:
        with reader.jumping({"break": Return(None)}):
            yield
    finally:
        reader.variables, reader.rule = saved


def _closure(
    reader: JessReader, form: Form, body: Term, named: tuple[Variable, ...], rest: Variable | None
) -> Term:
    """A hidden function, with the values that the variables around it have now."""
    from hashlib import blake2b

    own = {variable.name for variable in (*named, rest) if variable}
    around = variables(tuple(reader.variables.values()))
    captured = [Variable(name) for name in variables(body) if name not in own and " " not in name]
    values = [v if v.name in around else jess("outer variable", v.name, False) for v in captured]
    key = ascii((reader.text(form), captured, reader.scope.current)).encode()
    name = f"lambda {blake2b(key, digest_size=6).hexdigest()}"
    position, module = reader.position(form), reader.scope.current
    reader.define(Function(name, (*captured, *named), rest, body, module, position))
    return jess("make closure", name, None if rest else len(named), *values, position=position)


def _lambda(reader: JessReader, form: Form) -> Term:
    listed = reader.subform(form, 1, "the parameters in parentheses")
    named, rest = parameters(reader, listed)
    with _inner_function(reader, [parameter.name for parameter in listed]):
        body = reader.block(form, 2)
        bound = set(reader.variables)
    reader.forget_unbound(bound)
    return _closure(reader, form, body, named, rest)


def _defadvice(reader: JessReader, form: Form) -> Term:
    """Advice gives a pair: TRUE and what it returned, or FALSE and the arguments."""
    when = reader.symbol(form, 1, "before or after")
    if when not in ("before", "after"):
        raise reader.expected("before or after", form, 1)
    name = reader.symbol(form, 2, "the name of one function")
    if name == "ALL" or name in FORMS:
        raise reader.error(f"Tertium cannot give advice to {name}", form, 2)
    argv, result = Variable("argv"), Variable("retval")
    advised, reader.advised = reader.advised, set()
    with _inner_function(reader, [argv.name, result.name]):
        body = reader.block(form, 3)
    reader.advised = advised

    def tagged(node: Record) -> Term:
        return Return(core("tuple", True, node.value)) if type(node) is Return else node

    body = Block((rewrite(body, tagged), core("tuple", False, argv)))
    reader.define(Function(f"advice for {name}", (), None, True, reader.scope.current))
    return jess("add advice", when, name, _closure(reader, form, body, (argv, result), None))


def _modify(reader: JessReader, form: Form) -> Term:
    items = [item for item in form[2:] if type(item) is Form and item]
    if not any(isinstance(item[0], (Variable, Global)) for item in items):
        return forms.FORMS[form[0]](reader, form)
    pairs = [(reader.argument(item, 0), Multifield(reader.terms(item))) for item in items]
    flat = [term for pair in pairs for term in pair]
    fact, is_copy = reader.argument(form, 1), form[0] == "duplicate"
    return jess("change slots", fact, is_copy, *flat, position=reader.position(form))


def _require(reader: JessReader, form: Form) -> Term:
    """Features are followed while reading, since what a file defines changes how others read."""
    position = reader.position(form)
    check_count(form[0], len(form) - 1, 1, 2, position)
    feature, *path = reader.terms(form)
    if not all(isinstance(part, str) for part in (feature, *path)):
        raise reader.error(f"{form[0]} takes names, not expressions", form)
    if f"feature {feature}" in reader.scope.arities:
        return feature
    reader.define(Function(f"feature {feature}", (), None, True, reader.scope.current))
    if form[0] == "provide":
        return feature
    function = "batch" if form[0] == "require" else "batch if there"
    return jess(function, String(path[0] if path else f"{feature}.clp"), position=position)


FORMS: dict[str, JessForm] = {
    **{name: forms.FORMS[name] for name in ("assert", "retract", "progn")},
    "bind": _bind,
    "++": _step,
    "--": _step,
    "if": _if,
    "while": _while,
    "for": _for,
    "foreach": _foreach,
    "break": _jump,
    "continue": _jump,
    "return": _return,
    "try": _try,
    "lambda": _lambda,
    "defadvice": _defadvice,
    "modify": _modify,
    "duplicate": _modify,
    **dict.fromkeys(("require", "require*", "provide"), _require),
    **java.FORMS,
}
