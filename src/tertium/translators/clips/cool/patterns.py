"""Reads `(object ...)` patterns, as patterns on the facts that mirror instances."""

from __future__ import annotations

from ....model.conditions import Atom, Equals, Field, Satisfies
from ....model.errors import near_spelling
from ....model.record import replace
from ....model.terms import Term, Variable
from ..expressions import Reader
from ..patterns import slot_pattern
from ..syntax import Form
from ..tokens import symbol
from .classes import Class
from .mirror import CLASS, OBJECT, SELF
from .names import require_class, visible_classes


def object_pattern(reader: Reader, form: Form, address: Variable | None) -> Atom:
    """As in CLIPS, it matches only the classes that exist when the rule is read."""
    classes = [each for each in visible_classes(reader.scope) if each.reactive]
    classes = [each for each in classes if reader.dialect.old or not each.predefined]
    slots: dict[str, Term] = {SELF: address or Field()}
    for index in range(1, len(form)):
        item = reader.subform(form, index, "a slot's pattern, as in (is-a CLASS) or (age ?a)")
        name = reader.symbol(item, 0, "the name of a slot")
        if name in slots:
            raise reader.error(f"the pattern names the slot {name} twice", item)
        if name == "is-a":
            classes, slots[name] = _is_a(reader, item, classes)
        elif name == "name":
            slots[name] = slot_pattern(reader, item, False)
        else:
            classes = _having(reader, item, name, classes)
            slots[name] = _slot(reader, item, any(each.slots[name].multi for each in classes))
    # Patterns share a memory if they name the same slots, among which CLIPS counts these so.
    slots.setdefault("is-a", Field())
    if len(slots) == 2:
        slots["name"] = Field()
    # The spare alternative makes every pattern's test of the class the same kind of node.
    keys = [None, *[each.key for each in classes]]
    slots[CLASS] = Field(None, tuple((Equals(key),) for key in keys))
    return Atom(OBJECT, slots=tuple(slots.items()), position=reader.position(form))


def _slot(reader: Reader, form: Form, multi: bool) -> Term:
    """Unlike a template's, a single slot takes a lone `$?x`, as if it were `?x`."""
    pattern = slot_pattern(reader, form, True)
    if multi:
        return pattern
    if len(pattern.items) != 1:
        return slot_pattern(reader, form, False)
    (field,) = pattern.items
    return replace(field, multi=False) if type(field) in (Variable, Field) else field


def _having(reader: Reader, form: Form, slot: str, classes: list[Class]) -> list[Class]:
    having = [each for each in classes if slot in each.slots and each.slots[slot].reactive]
    if not having:
        known = {name for each in classes for name in each.slots}
        hint = "it is non-reactive" if slot in known else near_spelling(slot, known)
        raise reader.error(f"no class that can match here has a slot named {slot}", form, 0, hint)
    return having


def _is_a(reader: Reader, form: Form, classes: list[Class]) -> tuple[list[Class], Term]:
    """The classes that remain, and what is left to test of the class's name.

    A constant stands for a class with its subclasses, and a variable for the direct class.
    """
    field = slot_pattern(reader, form, False)
    if type(field) is Variable or field == Field():
        return classes, field
    if type(field) is not Field:
        field = Field(None, ((Equals(field),),))
    branches: list[tuple[list[Class], tuple[Equals | Satisfies, ...]]] = []
    for alternative in field.alternatives:
        matching, tests = classes, []
        for constraint in alternative:
            if type(constraint) is Equals and type(constraint.term) is str:
                key = require_class(reader, constraint.term, form, 1).key
                matching = [c for c in matching if (key in c.precedence) != constraint.negated]
            else:
                tests.append(constraint)
        branches.append((matching, tuple(tests)))
    remaining = [each for each in classes if any(each in matching for matching, _ in branches)]
    if not remaining:
        hint = "a pattern matches only the concrete, reactive classes that are defined before it"
        raise reader.error("no class can match this pattern", form, None, hint)
    if not any(tests for _, tests in branches):
        return remaining, field.variable or Field()
    if len(branches) == 1:
        return remaining, Field(field.variable, (branches[0][1],))
    alternatives = tuple(
        (Equals(symbol(each.name)), *tests) for matching, tests in branches for each in matching
    )
    return remaining, Field(field.variable, alternatives)
