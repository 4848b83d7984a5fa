"""Names and named slots that a language lacks, and the comments that bring them back."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from ...model import logic
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.program import Program
from ...model.record import Record, replace, rewrite, walk
from ...model.source import Position, Source
from ...model.terms import Compound, Value, Variable
from ..clips.writer.legend import Legend, can_stand_for, meanings_in
from ..swsl.expressible import Unwritable

AUXILIARY = "aux "
NEGATED = "neg "
#: Stands where a fact lacks a slot that others of its predicate have.
ABSENT = "aux absent"
SPECIAL_SYMBOLS: dict[str, Value] = {"TRUE": True, "FALSE": False, "nil": None}

_LITERAL = "aux literal"
_STEMS = {logic.CONS: "cons", logic.APPLY: "apply"}
_SLOTS = " slots "


class Names(Legend):
    """The names that it makes up are words in lower case, which all three languages can spell."""

    def __init__(self, program: Program, reserved: Callable[[str], bool]) -> None:
        super().__init__(program, lambda name: not reserved(name))

    def name_for(self, value: Value) -> str:
        if type(value) is str and value in _STEMS and value not in self._entries:
            self._entries[value] = self.fresh(_STEMS[value]), value
        return super().name_for(value)

    def fresh(self, stem: str) -> str:
        # The digests in the names of auxiliary predicates mean nothing to a reader.
        stem = re.sub(r"(?<=\w)-[0-9a-f]{8,}\b", "", stem) if stem.startswith("aux-") else stem
        stem = re.split(r"[/#](?=\w)", stem)[-1]
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", stem))
        name = stem = stem[0].lower() + stem[1:] if stem[:1].isalpha() else f"name_{stem}"
        while name in self._taken or not self._is_free(name):
            self._tries[stem] = self._tries.get(stem, 1) + 1
            name = f"{stem}_{self._tries[stem]}"
        self._taken.add(name)
        return name

    def constant(self, value: Value) -> str:
        """A name for a value of a kind that the language does not have."""
        if can_stand_for(value):
            return self.name_for(value)
        from .. import xsd

        if lexical := xsd.lexical(value):
            return self.name_for(Compound(_LITERAL, tuple(map(str, lexical))))
        raise Unwritable(f"a value of the type {type(value).__name__}")


class Verbatim(Names):
    """For results, which have no legend: what the language lacks is shown as its text."""

    def __init__(self, spell: Callable[[str], str]) -> None:
        self._spell = spell

    def name_for(self, value: Value) -> str:
        return self._spell(str(value))

    constant = name_for


def symbol_text(value: Value) -> str | None:
    """The spelling of a symbol; None for any other value."""
    if value is None or type(value) is bool:
        return "nil" if value is None else str(value).upper()
    return value if type(value) is str else None


def meanings(source: Source, comment: str) -> dict[str, Value]:
    """The values of the symbols that do not stand for themselves."""
    found = meanings_in(source, comment)
    for name, value in found.items():
        if type(value) is Compound and value.functor == _LITERAL:
            from .. import xsd

            try:
                found[name] = xsd.value_of(*value.args)
            except (ValueError, TypeError):
                position = Position(source, source.text.rfind(f" {name} ") + 1)
                raise InputError(f"{name} stands for no valid literal", position) from None
    return SPECIAL_SYMBOLS | found


class Layout(NamedTuple):
    """The positions of a predicate's slots. Some facts lack those that are `optional`."""

    predicate: str
    slots: tuple[str, ...]
    optional: tuple[str, ...]


def layout_lines(layouts: dict[str, Layout], comment: str) -> list[str]:
    return [f"{comment}{_SLOTS}{json.dumps([name, *layout])}" for name, layout in layouts.items()]


def layouts_in(source: Source, comment: str) -> dict[tuple[str, int], Layout]:
    layouts = {}
    lines = re.finditer(rf"(?m)^{comment}{_SLOTS}(\[.*)", source.text)
    for line in lines if comment + _SLOTS in source.text else ():
        try:
            name, predicate, slots, optional = json.loads(line[1])
            if any(type(text) is not str for text in (name, predicate, *slots, *optional)):
                raise ValueError
        except (ValueError, TypeError, RecursionError):
            raise InputError("cannot read these slots", Position(source, line.start())) from None
        layouts[name, len(slots)] = Layout(predicate, tuple(slots), tuple(optional))
    return layouts


def with_slots(statement: Any, layouts: dict[tuple[str, int], Layout]) -> Any:
    """`statement` with named slots where `layouts` made positions of them."""

    @cache
    def uses() -> Counter[str]:
        return Counter(part.name for part in walk(statement) if type(part) is Variable)

    def named(layout: Layout, args: Iterable[Value]) -> Iterable[tuple[str, Value]]:
        for slot, arg in zip(layout.slots, args, strict=True):
            is_idle = type(arg) is Variable and uses()[arg.name] == 1
            if slot not in layout.optional or not (is_idle or arg == ABSENT):
                yield slot, arg

    def change(node: Record) -> object:
        if type(node) is Atom and (layout := layouts.get((node.predicate, len(node.args)))):
            slots = tuple(named(layout, node.args))
            return replace(node, predicate=layout.predicate, args=(), slots=slots)
        return node

    return rewrite(statement, change)
