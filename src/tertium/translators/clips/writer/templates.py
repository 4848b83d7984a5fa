"""Gives a template to each predicate that has named slots without a closed one.

Where a fact may lack a slot, the slot holds ABSENT, and no pattern that names the slot matches it.
"""

from __future__ import annotations

from collections.abc import Iterator

from ....model.actions import Assert
from ....model.conditions import Atom, Equals, Field
from ....model.errors import InputError
from ....model.program import Facts, Rule, Slot, Statement, Table, Template
from ....model.record import Record, replace, rewrite, walk
from ....model.terms import Term, Variable
from ..cool.mirror import OBJECT

ABSENT = "no value"


def with_templates(statements: list[Statement], language: str) -> list[Statement]:
    declared = {s.name: s for s in statements if type(s) is Template}
    used: dict[str, dict[str, None]] = {}
    made: dict[str, list[set[str]]] = {}
    positional = {}
    for atom, is_made in _atoms(statements):
        name, template = atom.predicate, declared.get(atom.predicate)
        if (template and not template.open) or name == OBJECT:
            continue
        slots = [slot if isinstance(slot, str) else slot[0] for slot in atom.slots]
        if slots:
            used.setdefault(name, {}).update(dict.fromkeys(slots))
            made.setdefault(name, []).extend([set(slots)] * is_made)
        else:
            positional[name] = atom
    for name in sorted(used.keys() & positional.keys()):
        if name not in declared or getattr(positional[name], "args", True):
            message = f"{language} cannot express {name} both with named slots and without"
            raise InputError(message, positional[name].position)
    if not used:
        return statements
    optional = {
        name: {s for s in used[name] if any(s not in m for m in made[name])} for name in used
    }
    templates = []
    for name, names in used.items():
        own = {slot.name: slot for slot in declared[name].slots} if name in declared else {}
        for each in {**own, **names}:
            slot = own.setdefault(each, Slot(each))
            if each in optional[name] and slot.default is None and not slot.multi:
                own[each] = Slot(each, default=ABSENT)
            else:
                optional[name].discard(each)
        templates.append(Template(name, tuple(own.values())))

    def present(node: Record) -> object:
        if type(node) is not Atom or not optional.get(node.predicate):
            return node
        lacking = optional[node.predicate]
        slots = [(name, _present(term) if name in lacking else term) for name, term in node.slots]
        return replace(node, slots=tuple(slots))

    return [
        *templates,
        *[
            replace(s, condition=rewrite(s.condition, present)) if type(s) is Rule else s
            for s in statements
            if not (type(s) is Template and s.name in used)
        ],
    ]


def _atoms(statements: list[Statement]) -> Iterator[tuple[Atom | Table, bool]]:
    """Each atom, and whether it makes a fact."""
    for statement in statements:
        if type(statement) is Facts:
            yield from ((fact, True) for fact in statement.facts)
            continue
        for node in walk(statement):
            if type(node) is Assert:
                yield node.atom, True
            elif type(node) is Atom:
                yield node, False


def _present(term: Term) -> Term:
    field = Field(term) if type(term) is Variable else term
    if type(field) is not Field:
        return term
    there = Equals(ABSENT, negated=True)
    return replace(field, alternatives=tuple([(there, *g) for g in field.alternatives or ((),)]))
