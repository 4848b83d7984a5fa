"""Tests of a finished model: constraints, and the types and cardinalities of signatures."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ...model import logic
from ...model.conditions import Atom, Condition
from ...model.errors import Diagnostic
from ...model.logic import BOOLEAN, INHERITABLE, VALUE
from ...model.program import Facts, Program, Rule
from ...model.record import identity
from ...model.source import Position
from ...model.terms import Compound, Iri, String, Truth, Value
from ..ordering import UnsafeError
from .equality import SAME
from .formulas import heads_of
from .shapes import Shape

if TYPE_CHECKING:
    from ..goals import Answer

Ask = Callable[[Condition], Sequence["Answer"]]
Row = tuple[Value, ...]

_SIGNATURES = {logic.SIGNATURE, logic.BOOLEAN_SIGNATURE, logic.CARDINALITY}
_SIGNATURES |= {INHERITABLE[kind] for kind in _SIGNATURES}
# Classes whose members need no declaring, by the last word of their name in lower case.
_PRIMITIVES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("integer", "int", "long"), (int,)),
    **dict.fromkeys(("decimal", "number", "float", "double"), (int, float)),
    "string": (String,),
    "symbol": (str,),
    "anyuri": (Iri,),
    "formula": (Compound, str),
}


def has_checks(program: Program) -> bool:
    return any(
        a.predicate in _SIGNATURES or a.predicate == logic.VIOLATED for a in _stated(program)
    )


def violations(
    program: Program, ask: Ask, show: Callable[[Value], str], signatures: bool = True
) -> list[Diagnostic]:
    """What is wrong with the model that `ask` answers from. `show` spells a value."""
    found = []
    for rule in program.statements:
        if type(rule) is Rule and any(h.predicate == logic.VIOLATED for h in heads_of(rule)):
            for bindings, truth in ask(rule.condition):
                values = ", ".join(f"?{name} = {show(value)}" for name, value in bindings.items())
                is_error = truth is Truth.TRUE
                message = f"this constraint {'is' if is_error else 'may be'} violated"
                message += f" for {values}" if values else ""
                found.append(Diagnostic("constraint", message, rule.position, is_error=is_error))
    if signatures and any(atom.predicate in _SIGNATURES for atom in _stated(program)):
        faults = _Typing(program, ask, show).faults()
        found += sorted({fault.message: fault for fault in faults}.values(), key=str)
    return found


def _stated(program: Program) -> Iterator[Atom]:
    for statement in program.statements:
        if type(statement) is Facts:
            yield from (fact for fact in statement.facts if type(fact) is Atom)
        elif type(statement) is Rule:
            yield from heads_of(statement)


def _name(method: Value) -> object:
    """What a signature and the invocations that it covers have in common."""
    if type(method) is Compound:
        return identity(method.functor), len(method.args)
    return identity(method)


class _Typing:
    def __init__(self, program: Program, ask: Ask, show: Callable[[Value], str]) -> None:
        self._program, self._ask, self._show = program, ask, show
        self._members = set(map(identity, self._rows(logic.MEMBER, 2)))
        self._equals: dict[object, set[object]] = {}
        for one, other in self._equations():
            self._equals.setdefault(identity(one), set()).add(identity(other))

    def _rows(self, predicate: str, size: int) -> list[Row]:
        shape = Shape(predicate, size)
        try:
            answers = self._ask(shape.atom())
        except UnsafeError:
            # Only rules that work on demand conclude these, so there is nothing to list.
            return []
        names = [variable.name for variable in shape.variables()]
        return [tuple([a.bindings[n] for n in names]) for a in answers if a.truth is Truth.TRUE]

    def _equations(self) -> list[Row]:
        """Asking for `?X :=: ?Y` would ask for all that is equal to itself, too."""
        if not any(atom.predicate == logic.EQUAL for atom in _stated(self._program)):
            return []
        return self._rows(SAME, 2)

    def _by_method(self, predicate: str, size: int) -> dict[object, list[Row]]:
        groups: dict[object, list[Row]] = {}
        for row in self._rows(predicate, size):
            groups.setdefault((identity(row[0]), _name(row[1])), []).append(row)
        return groups

    def faults(self) -> Iterator[Diagnostic]:
        for kinds in ({kind: kind for kind in INHERITABLE}, INHERITABLE):
            for kind, signature, size in (
                (VALUE, logic.SIGNATURE, 3),
                (BOOLEAN, logic.BOOLEAN_SIGNATURE, 2),
            ):
                signatures = self._by_method(kinds[signature], size)
                for key, rows in self._by_method(kinds[kind], size).items() if signatures else ():
                    for row in rows if key in signatures else ():
                        yield from self._types(kinds[kind], row, signatures[key])
        if bounds := self._rows(logic.CARDINALITY, 5):
            values = self._by_method(VALUE, 3)
            for row in bounds:
                yield from self._counts(row, values.get((identity(row[0]), _name(row[1])), []))

    def _is_a(self, value: Value, kind: Value) -> bool:
        if identity((value, kind)) in self._members:
            return True
        if not isinstance(kind, str):
            return False
        word = re.split("[#/_]|XMLSchema", kind)[-1].lower()
        if type(value) is Compound and isinstance(value.functor, str):
            return word == "formula" or value.functor.lower() == f"_{word}"
        if word == "boolean":
            return type(value) is bool or value in ("true", "false")
        return type(value) in _PRIMITIVES.get(word, ())

    def _covers(self, signature: Value, method: Value) -> bool:
        return type(method) is not Compound or all(map(self._is_a, method.args, signature.args))

    def _types(self, kind: str, row: Row, signatures: list[Row]) -> Iterator[Diagnostic]:
        stated = self._molecule(kind, row)
        covering = [s for s in signatures if self._covers(s[1], row[1])]
        if not covering:
            wanted = " or ".join(sorted({self._show(signature[1]) for signature in signatures}))
            yield self._fault("type", f"{stated}: the arguments do not fit {wanted}", row)
        for signature in covering:
            if len(row) == 3 and not self._is_a(row[2], signature[2]):
                value, wanted = self._show(row[2]), self._show(signature[2])
                yield self._fault("type", f"{stated}: {value} is not of the type {wanted}", row)

    def _counts(self, signature: Row, rows: list[Row]) -> Iterator[Diagnostic]:
        owner, declared, least, most, _ = signature
        # A method with arguments is counted for each invocation that has a value.
        found: dict[object, tuple[Value, set[object]]] = {}
        if type(declared) is not Compound:
            found[identity(declared)] = (declared, set())
        for _, method, value in rows:
            if self._covers(declared, method):
                values = found.setdefault(identity(method), (method, set()))[1]
                if values.isdisjoint(self._equals.get(identity(value), ())):
                    values.add(identity(value))
        for method, values in found.values():
            count = len(values)
            if type(least) is int and count < least:
                limit = f"at least {least}"
            elif type(most) is int and count > most:
                limit = f"at most {most}"
            else:
                continue
            subject = f"{self._show(owner)} has {count} value{'s' * (count != 1)}"
            message = f"{subject} for {self._show(method)}, but its cardinality is {limit}"
            yield self._fault("cardinality", message, (owner, declared))

    def _molecule(self, kind: str, row: Row) -> str:
        return self._show(Compound(kind, row)).removeprefix("${").removesuffix("}")

    @cached_property
    def _positions(self) -> dict[object, Position | None]:
        positions: dict[object, Position | None] = {}
        for atom in _stated(self._program):
            if atom.predicate in _SIGNATURES:
                positions.setdefault(_name(atom.args[1]), atom.position)
            elif atom.predicate in logic.MOLECULES:
                positions.setdefault(identity(atom.args), atom.position)
        return positions

    def _fault(self, code: str, message: str, row: Row) -> Diagnostic:
        """At the molecule if the author wrote it, or else at a signature of its method."""
        position = self._positions.get(identity(row)) or self._positions.get(_name(row[1]))
        return Diagnostic(code, message, position, is_error=True)
