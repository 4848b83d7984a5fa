"""Reads Jess's constructs. Its modules see each other's templates, and share all functions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import isfinite
from typing import Any

from ...model.actions import Block, Break, Return
from ...model.conditions import And, Atom, Condition, Logical
from ...model.errors import near_spelling
from ...model.program import MAIN, Function, GlobalVariable, Module, Rule, Slot, Statement, Template
from ...model.record import replace
from ...model.terms import Global, Multifield, String, Term, Variable
from ..clips.constructs import parameters
from ..clips.facts import read_deffacts, slot_value
from ..clips.patterns import conditions
from ..clips.syntax import Form, head, is_word, spelling
from .chaining import bound_by, chained, is_reactive, make_reactive
from .forms import once, uses
from .library.queries import ASKED, QUERY, Defquery
from .reader import JessReader, jess

AUTO_FOCUS = ("auto-focus",)
_SLOT_ATTRIBUTES = ("type", "default", "default-dynamic", "allowed-values")


def _declarations(
    reader: JessReader, form: Form, index: int, known: tuple[str, ...]
) -> tuple[dict[str, Form], int]:
    """The items of the `declare` forms from `index` on, and the index after them."""
    found = {}
    while index < len(form) and head(declare := form[index]) == "declare":
        for place in range(1, len(declare)):
            item = reader.subform(declare, place, f"({known[0]} ...)")
            keyword = reader.symbol(item, 0, "the name of a property")
            if keyword not in known:
                hint = near_spelling(keyword, known) or f"choose from {', '.join(known)}"
                raise reader.error(f"a {form[0]} has no property named {keyword}", item, 0, hint)
            found[keyword] = item
        index += 1
    return found, index


def _flag(reader: JessReader, declared: dict[str, Form], keyword: str, default: bool) -> bool:
    if keyword not in declared:
        return default
    item = declared[keyword]
    if len(item) != 2 or type(item[1]) is not bool:
        raise reader.expected("TRUE or FALSE", item, 1)
    return item[1]


def defrule(reader: JessReader, form: Form) -> Iterable[Statement]:
    name, start = reader.header(form)
    reader.rule, scope = name, reader.scope
    arrow = next((i for i in range(start, len(form)) if is_word(form[i], "=>")), None)
    if arrow is None:
        raise reader.error("this rule has no =>", form, hint="is a parenthesis misplaced?")
    known = ("salience", "auto-focus", "no-loop", "node-index-hash")
    declared, start = _declarations(reader, form, start, known)
    with reader.body(form), reader.jumping({"break": Break()}):
        salience = reader.argument(declared["salience"], 1) if "salience" in declared else 0
        found = conditions(reader, form, start, arrow)
        reader.check_bound(form)
        actions = reader.terms(form, arrow + 1)
        if uses(form, arrow + 1, "break"):
            actions = (once(Block(actions)),)
        actions = reader.with_outer_variables(form, actions)
    logical = [type(condition) is Logical for condition in found]
    if logical != sorted(logical, reverse=True):
        raise reader.error("logical conditions must come before all others", form)
    rule = Rule(
        scope.declare("defrule", name),
        And(found),
        actions,
        int(salience) if type(salience) is float and isfinite(salience) else salience,
        scope.current,
        _flag(reader, declared, "auto-focus", AUTO_FOCUS in scope.modules[scope.current].ports),
        _flag(reader, declared, "no-loop", False),
        position=reader.position(form),
        text=reader.text(form),
    )
    rule, *helpers = chained(reader, rule)
    return [*helpers, rule]


def defquery(reader: JessReader, form: Form) -> Iterable[Statement]:
    name, start = reader.header(form)
    known = ("variables", "max-background-rules", "node-index-hash")
    declared, start = _declarations(reader, form, start, known)
    listed = declared.get("variables", Form())
    for index in range(1, len(listed)):
        if type(listed[index]) is not Variable:
            raise reader.expected("a variable", listed, index)
    given = tuple([Variable(variable.name) for variable in listed[1:]])
    with reader.body(form, [variable.name for variable in given]):
        limit = declared.get("max-background-rules")
        most = reader.argument(limit, 1, "a number") if limit else 0
        condition, facts = _addressed(reader, And(conditions(reader, form, start)))
    names = sorted(bound_by(condition).union(variable.name for variable in given))
    position, module = reader.position(form), reader.scope.current
    asked = Atom(ASKED, (name, *given))
    _, *helpers = chained(reader, Rule(name, condition, (), module=module), (asked,))
    query = Defquery(name, condition, [v.name for v in given], names, facts, bool(helpers))
    body = jess("answer query", query, most, *given, position=position)
    return [
        *helpers,
        Function(QUERY + name, given, None, body, module, position, reader.text(form)),
    ]


def _addressed(reader: JessReader, condition: Condition) -> tuple[Condition, list[str]]:
    """Gives each pattern an address, for the tokens of `run-query`."""
    if type(condition) is Atom:
        address = condition.address or reader.made_up("fact")
        return replace(condition, address=address), [address.name]
    if type(condition) is not And:
        return condition, []
    parts = [_addressed(reader, part) for part in condition.conditions]
    return And(tuple([part for part, _ in parts])), [name for _, names in parts for name in names]


def deffunction(reader: JessReader, form: Form) -> Iterable[Statement]:
    name = reader.symbol(form, 1, "the name of the deffunction")
    start = 3 if len(form) > 2 and type(form[2]) is String else 2
    listed = reader.subform(form, start, "the parameters in parentheses")
    named, rest = parameters(reader, listed)
    start += 1 + (len(form) > start + 2 and type(form[start + 1]) is String)
    scope = reader.scope
    scope.declare("deffunction", name, MAIN)
    scope.arities[name] = (len(named), None if rest else len(named))
    with reader.body(form, [p.name for p in listed]), reader.jumping({"break": Return(None)}):
        actions = reader.terms(form, start) or (None,)
        body = Block(reader.with_outer_variables(form, actions))
    position, text = reader.position(form), reader.text(form)
    return [Function(name, named, rest, body, scope.current, position, text)]


def defglobal(reader: JessReader, form: Form) -> Iterator[Statement]:
    for index in range(1, len(form), 3):
        if type(form[index]) is not Global:
            raise reader.expected("a global variable such as ?*limit*", form, index)
        if index + 1 == len(form) or not is_word(form[index + 1], "="):
            raise reader.expected("=", form, index + 1)
        with reader.body(form):
            initial = reader.argument(form, index + 2, "the initial value")
            (initial,) = reader.with_outer_variables(form, (initial,))[-1:]
        name = form[index].name
        text = f"(defglobal {' '.join(map(spelling, form[index : index + 3]))})"
        yield GlobalVariable(name, initial, reader.scope.current, reader.position(form), text)


def defmodule(reader: JessReader, form: Form) -> Iterable[Statement]:
    name, start = reader.header(form)
    declared, start = _declarations(reader, form, start, AUTO_FOCUS)
    if start < len(form):
        hint = "Jess has no imports or exports: write MODULE::template"
        raise reader.error("expected a closing parenthesis", form, start, hint)
    ports = (AUTO_FOCUS,) if _flag(reader, declared, "auto-focus", False) else ()
    return [Module(name, ports, reader.position(form), reader.text(form))]


def deftemplate(reader: JessReader, form: Form) -> Iterator[Statement]:
    name, index = reader.header(form)
    scope = reader.scope
    parent = None
    if index < len(form) and is_word(form[index], "extends"):
        parent = _template(reader, form, index + 1)
        index += 2 + (len(form) > index + 2 and type(form[index + 2]) is String)
    known = ("slot-specific", "backchain-reactive", "ordered", "from-class", "include-variables")
    declared, index = _declarations(reader, form, index, known)
    slots = {slot.name: slot for slot in parent.slots} if parent else {}
    for place in range(index, len(form)):
        if head(form[place]) not in ("slot", "multislot"):
            raise reader.expected("(slot ...) or (multislot ...)", form, place)
        slot = _slot(reader, form[place])
        slots[slot.name] = slot
    if source := declared.get("from-class"):
        hint = "list its slots here, and add the objects as facts from Python"
        reader.refuse(f"Tertium cannot read the Java class {spelling(source[-1])}", source, hint)
    name = scope.declare("deftemplate", name)
    if not _flag(reader, declared, "ordered", False):
        scope.templates[name] = Template(
            name,
            tuple(slots.values()),
            parent.name if parent else None,
            _flag(reader, declared, "slot-specific", bool(parent and parent.slot_specific)),
            open=bool(source),
            module=scope.current,
            position=reader.position(form),
            text=reader.text(form),
        )
        yield scope.templates[name]
    else:
        yield replace(reader.pin(name), position=reader.position(form), text=reader.text(form))
    inherited = bool(parent and is_reactive(scope, parent.name))
    if _flag(reader, declared, "backchain-reactive", inherited):
        yield from make_reactive(reader, name)


def _template(reader: JessReader, form: Form, index: int) -> Template:
    name, scope = reader.symbol(form, index, "the name of a template"), reader.scope
    found = scope.find("deftemplate", name) or scope.find("deftemplate", name, MAIN)
    if found not in scope.templates:
        hint = near_spelling(name, scope.templates)
        raise reader.error(f"there is no template named {name}", form, index, hint)
    return scope.templates[found]


def _slot(reader: JessReader, form: Form) -> Slot:
    """Jess accepts a slot's type, but neither enforces it nor derives a default from it."""
    attributes = {}
    for index in range(2, len(form)):
        attribute = reader.subform(form, index, "an attribute such as (default ...)")
        keyword = reader.symbol(attribute, 0, "the name of an attribute")
        if keyword not in _SLOT_ATTRIBUTES:
            hint = near_spelling(keyword, _SLOT_ATTRIBUTES)
            raise reader.error(f"a slot has no attribute named {keyword}", attribute, 0, hint)
        attributes[keyword] = attribute
    multi = form[0] == "multislot"
    allowed = tuple(attributes.get("allowed-values", ())[1:])
    slot = Slot(reader.symbol(form, 1, "the name of a slot"), multi, allowed=allowed)
    default = attributes.get("default-dynamic") or attributes.get("default")
    term: Term = () if multi else allowed[0] if allowed else None
    if default:
        with reader.body(default):
            term = slot_value(reader, slot, default)
    if multi and term in ((None,), Multifield((None,))):
        term = ()
    return replace(slot, default=term, dynamic="default-dynamic" in attributes)


def do_backward_chaining(reader: JessReader, form: Form) -> Iterable[Statement]:
    pattern = Form([reader.symbol(form, 1, "the name of a template")])
    pattern.offset, pattern.end = form.offset, form.end
    predicate = reader.predicate(pattern)
    *need, marker = make_reactive(reader, predicate)
    return [*need, replace(marker, position=reader.position(form), text=reader.text(form))]


CONSTRUCTS: dict[str, Callable[[Any, Form], Iterable[Statement]]] = {
    "deftemplate": deftemplate,
    "deffacts": lambda reader, form: [read_deffacts(reader, form.offset)[0]],
    "defrule": defrule,
    "defquery": defquery,
    "deffunction": deffunction,
    "defglobal": defglobal,
    "defmodule": defmodule,
    "do-backward-chaining": do_backward_chaining,
}
