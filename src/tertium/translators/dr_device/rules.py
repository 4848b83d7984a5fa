"""Reads rules, what they conclude, and facts."""

from __future__ import annotations

from collections.abc import Iterator
from zlib import crc32

from ...model.conditions import Aggregate, And, Atom, Condition, Unify
from ...model.defeasible import Competition, Conflict, DefeasibleRule, Kind, Part, Superiority
from ...model.record import Record, replace
from ...model.terms import Call, Multifield, String, Term, Variable, variables
from ..clips.facts import field_terms, read_fact
from ..clips.patterns import conditions
from ..clips.syntax import Form, head, is_word, spelling
from .patterns import DEDUCTIVE, DEFEASIBLE, ObjectReader, has_slots, slot_forms
from .resources import LIBRARY

KINDS: dict[str, Kind] = {
    "strictrule": "strict",
    "defeasiblerule": "defeasible",
    "defeater": "defeater",
    "deductiverule": "deductive",
}
_AGGREGATES = ("count", "sum", "avg", "min", "max", "list")
_ON_SLOTS = "_on_slots_"


def rule(reader: ObjectReader, form: Form) -> list[Part]:
    kind = KINDS[form[0].replace("-", "")]
    is_named = len(form) > 1 and type(form[1]) is not Form and not is_word(form[1], "=>")
    position = reader.position(form)
    name = reader.rule = _name(reader, form, 1) if is_named else f"line {position.line}"
    start = 1 + is_named
    start += start < len(form) and type(form[start]) is String
    arrow = next((i for i in range(start, len(form)) if is_word(form[i], "=>")), None)
    if arrow is None:
        raise reader.error("this rule has no =>", form, hint="is a parenthesis misplaced?")
    parts: list[Part] = []
    while head(form[start]) == "declare":
        parts += _superiorities(reader, name, form[start])
        start += 1
    reader.dialect = DEDUCTIVE if kind == "deductive" else DEFEASIBLE
    with reader.body(form):
        body = list(conditions(reader, form, start, arrow))
        heads = []
        for index in range(arrow + 1, len(form)):
            item = reader.subform(form, index, "a conclusion in parentheses")
            if head(item) == "calc":
                body += _calculations(reader, item)
            else:
                heads.append(literal(reader, item, kind == "deductive"))
        if not heads:
            raise reader.expected("a conclusion", form, len(form))
        for atom in heads:
            written = DefeasibleRule(name, kind, And(tuple(body)), atom, position)
            parts += _with_plain_head(reader, written, form)
    return parts


def _name(reader: ObjectReader, form: Form, index: int) -> str:
    if index < len(form) and type(form[index]) in (int, float):
        return str(form[index])
    return reader.symbol(form, index, "the name of a rule")


def _superiorities(reader: ObjectReader, name: str, form: Form) -> Iterator[Superiority]:
    for index in range(1, len(form)):
        if head(item := form[index]) != "superior":
            raise reader.expected("(superior RULE...)", form, index)
        for place in range(1, len(item)):
            yield Superiority(name, _name(reader, item, place), reader.position(item))


def _calculations(reader: ObjectReader, form: Form) -> Iterator[Condition]:
    for index in range(1, len(form)):
        call = form[index]
        if head(call) != "bind" or len(call) < 3 or type(call[1]) is not Variable:
            raise reader.expected("(bind ?variable value)", form, index)
        values = reader.terms(call, 2)
        reader.check_bound(call)
        name = call[1].name
        variable = reader.fresh(name) if name in reader.variables else Variable(name)
        reader.variables[name] = variable
        yield Unify(variable, _one(values), reader.position(call))


def _one(values: tuple[Term, ...]) -> Term:
    if len(values) == 1:
        return values[0]
    return Call("list", values, "core") if any(isinstance(v, Record) for v in values) else values


def literal(reader: ObjectReader, form: Form, aggregates: bool = False) -> Atom:
    """A fact or a conclusion, either of which may be strongly negated."""
    if neg := head(form) in ("not", "neg"):
        if len(form) > 2:
            raise reader.expected("the closing parenthesis", form, 2)
        form = reader.subform(form, 1, "a literal in parentheses")
    name = reader.symbol(form, 0, "the name of a class")
    if name in ("and", "or", "not", "neg", "naf", "test", "assert"):
        raise reader.error(f"expected a literal, but found {name}", form, 0)
    position = reader.position(form)
    if name in reader.scope.templates and not aggregates:
        return replace(read_fact(reader, form), neg=neg)
    if not has_slots(form):
        return Atom(name, field_terms(reader, form), neg=neg, position=position)
    slots = [(slot, _slot(reader, item, aggregates)) for slot, item in slot_forms(reader, form)]
    return Atom(name, (), tuple(slots), neg=neg, position=position)


def _slot(reader: ObjectReader, form: Form, aggregates: bool) -> Term:
    call = form[-1]
    if aggregates and len(form) == 2 and head(call) in _AGGREGATES and len(call) == 2:
        return Call(call[0], reader.terms(call), LIBRARY, reader.position(call))
    return _one(field_terms(reader, form))


def _with_plain_head(reader: ObjectReader, rule: DefeasibleRule, form: Form) -> list[Part]:
    """Moves calls to the body. Aggregates are taken for each value of the head's other slots."""
    equations: list[Condition] = []
    reduced: dict[str, Call] = {}

    def plain(term: Term) -> Term:
        if type(term) is Variable or not isinstance(term, Record):
            return term
        variable = reader.fresh("value")
        if type(term) is Call and term.library == LIBRARY:
            reduced[variable.name] = term
        else:
            value = Call("list", term.items, "core") if type(term) is Multifield else term
            equations.append(Unify(variable, value, rule.head.position))
        return variable

    atom = rule.head
    args, slots = tuple(map(plain, atom.args)), tuple([(n, plain(t)) for n, t in atom.slots])
    if not equations and not reduced:
        return [rule]
    body = And((rule.condition, *equations))
    rule = replace(rule, condition=body, head=replace(atom, args=args, slots=slots))
    if not reduced:
        return [rule]
    key = crc32(ascii((spelling(form), atom.predicate, list(reduced))).encode())
    keys = [v for name, v in variables(rule.head).items() if name not in reduced]
    group, values = Atom(f"aux group {key:x}", tuple(keys)), Variable("values#")
    aggregates = [
        Aggregate(Variable(name), call.args[0], body, values, replace(call, args=(values,)))
        for name, call in reduced.items()
    ]
    return [replace(rule, head=group), replace(rule, condition=And((group, *aggregates)))]


def competition(reader: ObjectReader, form: Form) -> list[Part]:
    name, *names = [_name(reader, form, index) for index in range(1, max(len(form), 3))]
    stop = names.index(_ON_SLOTS) if _ON_SLOTS in names else len(names)
    rules, slots = tuple(names[:stop]), tuple(names[stop + 1 :])
    return [Competition(name, rules, slots, reader.position(form))]


def conflict(reader: ObjectReader, form: Form) -> list[Part]:
    """`(conflict LITERAL LITERAL...)`: at most one of them is concluded."""
    names = [variable.name for variable in _variables_in(form)]
    with reader.body(form, names):
        items = [reader.subform(form, i, "a literal") for i in range(1, max(len(form), 3))]
        atoms = [literal(reader, item) for item in items]
    for atom, item in zip(atoms, items, strict=True):
        for term in (*atom.args, *dict(atom.slots).values()):
            if isinstance(term, Record) and type(term) is not Variable:
                raise reader.error("a conflicting literal holds only values and variables", item)
    position = reader.position(form)
    return [Conflict(a, b, position=position) for i, a in enumerate(atoms) for b in atoms[i + 1 :]]


def _variables_in(form: Form) -> Iterator[Variable]:
    for node in form:
        if type(node) is Form:
            yield from _variables_in(node)
        elif type(node) is Variable:
            yield node
