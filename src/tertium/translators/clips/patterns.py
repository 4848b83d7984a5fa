"""Reads the conditions of a rule."""

from __future__ import annotations

from ...model.conditions import (
    And,
    Atom,
    Condition,
    Equals,
    Exists,
    Field,
    Forall,
    Logical,
    Not,
    Or,
    Satisfies,
    Test,
)
from ...model.errors import InputError
from ...model.program import Slot
from ...model.record import Record
from ...model.terms import Global, Multifield, Term, Variable
from .constraints import field_violation, is_constrained
from .expressions import PatternReader, Reader
from .facts import named_slots, no_template_hint
from .scope import local
from .syntax import Form, Mark, Node, head, is_word

_AND, _OR, _NOT = Mark.AND, Mark.OR, Mark.NOT
_WILDCARDS = {Mark.ANY: Field(), Mark.ANY_MANY: Field(multi=True)}
_ORDER_HINT = "a condition can use only the variables that are bound before it, outside any `not`"


def conditions(
    reader: Reader, form: Form, start: int, stop: int | None = None
) -> tuple[Condition, ...]:
    found = []
    stop = len(form) if stop is None else stop
    while start < stop:
        condition, start = _condition(reader, form, start)
        found.append(condition)
    return tuple(found)


def goal(reader: Reader) -> tuple[Condition, ...]:
    """A whole source as conditions, which may be about the facts of any module."""
    parser, scope = reader.parser, reader.scope
    form = Form()
    form.offset, form.end = -1, len(parser.text)
    offset = parser.skip(0)
    while offset < form.end:
        node, offset = parser.node(offset)
        form.append(node)
        offset = parser.skip(offset)
    if not form:
        raise InputError("the goal is empty", hint="write it as a pattern, such as (win ?x)")
    scope.sees_everything = True
    return conditions(reader, form, 0)


def _condition(reader: Reader, form: Form, index: int) -> tuple[Condition, int]:
    address = None
    if type(form[index]) is Variable:
        if index + 1 == len(form) or not is_word(form[index + 1], "<-"):
            raise reader.expected("<- after the variable", form, index + 1)
        address = reader.bind(form[index])
        index += 2
    pattern = reader.subform(form, index, "a pattern in parentheses")
    read = reader.dialect.patterns.get(head(pattern) or "", fact_pattern)
    return read(reader, pattern, address), index + 1


def fact_pattern(reader: Reader, form: Form, address: Variable | None) -> Condition:
    predicate = reader.predicate(form)
    template = reader.scope.templates.get(predicate)
    position = reader.position(form)
    if address is not None:
        reader.addresses[address.name] = predicate
    if template is None:
        if len(form) > 1 and type(form[1]) is Form:
            hint = no_template_hint(reader, local(predicate))
            raise reader.error(f"{local(predicate)} has no slots", form, 1, hint)
        return Atom(predicate, fields(reader, form), (), address, False, position)
    slots = []
    for slot, item in named_slots(reader, template, form, 1):
        term = slot_pattern(reader, item, slot.multi)
        if is_constrained(slot) and reader.scope.checks_constraints:
            _check_constants(reader, slot, term, item)
        slots.append((slot.name, term))
    return Atom(predicate, (), tuple(slots), address, False, position)


def slot_pattern(reader: Reader, form: Form, multi: bool) -> Term:
    """The pattern that `(name fields...)` sets for a slot."""
    if len(form) == 2 and not multi:
        node = form[1]
        if type(node) is str or type(node) is int:
            return node
        if type(node) is Variable and not node.multi:
            reader.bind(node)
            return node
    found = fields(reader, form)
    if multi:
        return Multifield(found)
    if len(found) != 1 or getattr(found[0], "multi", False):
        hint = "only a multislot holds any other number"
        raise reader.error(f"slot {form[0]} holds exactly one value", form, None, hint)
    return found[0]


def fields(reader: Reader, form: Form) -> tuple[Term, ...]:
    found = []
    index, stop = 1, len(form)
    while index < stop:
        node = form[index]
        kind = type(node)
        following = form[index + 1] if index + 1 < stop else None
        if following is _AND or following is _OR or type(following) is Form or node is _NOT:
            node, index = _field(reader, form, index)
            found.append(node)
            continue
        if kind is Variable:
            reader.bind(node)
        elif kind is Mark or kind is Form:
            if kind is Form or node not in _WILDCARDS:
                raise reader.expected("a constant, a variable or a wildcard", form, index)
            node = _WILDCARDS[node]
        elif kind is Global:
            node = Field(None, ((Equals(reader.term(node)),),))
        found.append(node)
        index += 1
    return tuple(found)


def _field(reader: Reader, form: Form, index: int) -> tuple[Term, int]:
    """Constraints joined by & and |. A variable before the first & stands apart from them."""
    variable = None
    stop = len(form)
    multi = False
    if type(form[index]) is Variable and form[index + 1] is _AND:
        variable = form[index]
        multi = variable.multi
        reader.bind(variable)
        index += 2
    alternatives = []
    constraints: list[Equals | Satisfies] = []
    while True:
        negated = index < stop and form[index] is _NOT
        index += negated
        node: Node = form[index] if index < stop else _AND
        kind = type(node)
        if kind is Mark or kind is Form:
            hint = "a call in a pattern follows : or =" if kind is Form else None
            error = reader.expected("a constant, a variable, :(test) or =(value)", form, index)
            error.hint = hint
            raise error
        index += 1
        if kind is str and node in ":=" and index < stop and type(form[index]) is Form:
            constraint = Satisfies if node == ":" else Equals
            constraints.append(constraint(reader.call(form[index]), negated))
            index += 1
        else:
            multi = multi or (kind is Variable and node.multi and variable is None)
            constraints.append(Equals(reader.term(node), negated))
        connective = form[index] if index < stop else None
        if connective is not _AND:
            alternatives.append(tuple(constraints))
            constraints = []
            if connective is not _OR:
                reader.check_bound(form, _ORDER_HINT)
                return Field(variable, tuple(alternatives), multi), index
        index += 1


def _check_constants(reader: Reader, slot: Slot, pattern: Term, form: Form) -> None:
    for field in pattern.items if slot.multi else (pattern,):
        values = [field]
        if type(field) is Field:
            values = [c.term for group in field.alternatives for c in group if not c.negated]
        for value in values:
            if not isinstance(value, Record) and (problem := field_violation(slot, value)):
                raise reader.error(f"this pattern can never match: {problem}", form, 1)


def _group(reader: Reader, form: Form, address: Variable | None) -> tuple[Condition, ...]:
    _check_element(reader, form, address)
    return conditions(reader, form, 1)


def _check_element(reader: Reader, form: Form, address: Variable | None) -> None:
    if address is not None:
        raise reader.error(f"({form[0]} ...) has no address to bind to ?{address.name}", form)
    if len(form) == 1:
        raise reader.expected("a condition", form, 1)


def _inner(reader: Reader, form: Form, address: Variable | None) -> tuple[Condition, ...]:
    """Conditions whose variables stay inside."""
    saved = dict(reader.variables), dict(reader.addresses)
    found = _group(reader, form, address)
    reader.variables, reader.addresses = saved
    return found


def _joined(found: tuple[Condition, ...]) -> Condition:
    return found[0] if len(found) == 1 else And(found)


def _or(reader: Reader, form: Form, address: Variable | None) -> Condition:
    _check_element(reader, form, address)
    before = reader.variables, reader.addresses
    variables, addresses = dict(reader.variables), dict(reader.addresses)
    branches = []
    index = 1
    while index < len(form):
        reader.variables, reader.addresses = dict(before[0]), dict(before[1])
        branch, index = _condition(reader, form, index)
        branches.append(branch)
        variables.update(reader.variables)
        for name, predicate in reader.addresses.items():
            if addresses.setdefault(name, predicate) != predicate:
                addresses[name] = ""
    reader.variables, reader.addresses = variables, addresses
    return Or(tuple(branches))


def _not(reader: Reader, form: Form, address: Variable | None) -> Condition:
    found = _inner(reader, form, address)
    if len(found) > 1:
        raise reader.error("not takes one condition", form, 2, "group several with (and ...)")
    return Not(found[0])


def _forall(reader: Reader, form: Form, address: Variable | None) -> Condition:
    found = _inner(reader, form, address)
    if len(found) < 2:
        raise reader.expected("a second condition", form, len(form))
    return Forall(found[0], _joined(found[1:]))


def _test(reader: Reader, form: Form, address: Variable | None) -> Condition:
    _check_element(reader, form, address)
    if len(form) > 2:
        raise reader.error("test takes one expression", form, 2)
    term = reader.argument(form, 1)
    reader.check_bound(form, _ORDER_HINT)
    return Test(term)


def _object(reader: Reader, form: Form, address: Variable | None) -> Condition:
    from .cool import read_pattern

    return read_pattern(reader, form, address)


PATTERNS: dict[str, PatternReader] = {
    "and": lambda reader, form, address: And(_group(reader, form, address)),
    "or": _or,
    "not": _not,
    "exists": lambda reader, form, address: Exists(_joined(_inner(reader, form, address))),
    "forall": _forall,
    "logical": lambda reader, form, address: Logical(_joined(_group(reader, form, address)), True),
    "test": _test,
    "object": _object,
}
