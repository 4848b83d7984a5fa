"""The templates that classes stand for, so that rules in other languages can match their facts."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ..model.errors import InputError, near_spelling
from ..model.program import Slot, Template
from .kinds import Kind, Named
from .values import RESERVED, freeze, key_of


class FieldSlot(Slot):
    """`cls` is the type that the field declares, and `element` that of a collection's items, for
    those who read data into it."""

    cls: type | None = None
    optional: bool = True
    element: type | None = None


def templates_for(
    kinds: Iterable[Kind],
    known: Callable[[str], Template | None],
    inheriting: bool,
    cons_lists: bool,
) -> list[Template]:
    """Those that are not `known` yet, each after its parent."""
    made: dict[str, Template] = {}
    for wanted in kinds:
        for kind in [*wanted.ancestors(), wanted] if inheriting else wanted.family():
            if template := known(kind.predicate) or made.get(kind.predicate):
                if kind is wanted:
                    check_fit(kind, template)
            elif not isinstance(kind, Named):
                made[kind.predicate] = Template(
                    kind.predicate,
                    tuple([_slot(kind, name, cons_lists) for name in kind.fields]),
                    kind.parent.predicate if kind.parent and inheriting else None,
                    slot_specific=not kind.open,
                    open=kind.open,
                )
    return list(made.values())


def _slot(kind: Kind, name: str, cons_lists: bool) -> Slot:
    (cls, optional), default = kind.type_of(name), kind.defaults[name]
    value = None if default is None else freeze(default())
    return FieldSlot(
        name,
        multi=cls in (list, tuple) and not optional and not cons_lists,
        default=key_of(value) if type(value) is str and value in RESERVED else value,
        required=default is None,
        cls=cls,
        optional=optional,
        element=kind.element_of(name) if cls in (list, tuple, set, frozenset) else None,
    )


def check_fit(kind: Kind, template: Template) -> None:
    if kind.fitted is template:
        return
    names = [slot.name for slot in template.slots]
    for field in () if template.open else kind.fields:
        if field not in names:
            raise InputError(
                f"the field {field} of the class {kind.name} is no slot of {template.name}",
                template.position,
                hint=near_spelling(field, names)
                or 'a class can name another type of fact with __predicate__ = "name"',
            )
    kind.fitted = template
