"""What both readers do with constants, and the parts of well-formedness that concern them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import chain
from typing import Any
from urllib.parse import unquote

from ...model.conditions import Atom
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.formulas import conjuncts
from ...model.logic import MEMBER, SUBCLASS, VALUE
from ...model.reading import Reading
from ...model.source import Position
from ...model.terms import Call, Iri, String, Term, Value
from .. import addresses, xsd
from .builtins import library, standard_names
from .syntax import (
    IRI,
    LOCAL,
    MOST_PRIORITY,
    PREDICATES,
    SLOTS,
    SUBCLASS_OF,
    Action,
    Formula,
    short_name,
)

_KINDS = {"pred": "predicate", "act": "action"}
_UNINTERPRETED = ("QName", "NOTATION", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKENS")


class Symbols:
    """The constants of one document. A local one is a symbol, to which `scope` is added."""

    def __init__(self, reading: Reading, scope: str = "") -> None:
        self.base = reading.base
        self.warnings: list[Diagnostic] = []
        self.slots: dict[str, tuple[str, ...]] = {}
        #: The individuals, by however the syntax spells them.
        self.individuals: dict[Any, Value] = {}
        self._operators: dict[tuple[type, str], Position] = {}
        self._functions = reading.functions
        self._scope = scope

    def iri(self, text: str) -> Iri:
        return Iri(addresses.resolve(text, self.base) if self.base else text)

    def local(self, name: str) -> str | None:
        if name == "nil" and not self._scope:
            return None
        # The model's symbols TRUE and FALSE are xs:boolean's values.
        return name + (self._scope or "~" * (name in ("TRUE", "FALSE")))

    def constant(self, text: str, datatype: str, position: Position) -> Value:
        if datatype == IRI:
            return self.iri(text.strip())
        if datatype == LOCAL:
            return self.local(text.strip())
        try:
            if datatype.startswith(xsd.XS) and not xsd.is_known(datatype):
                return self._misspelt(text, datatype.removeprefix(xsd.XS), position)
            if datatype == xsd.XS + "integer" and re.fullmatch(r"[+-]?[0-9]+\.[0-9]+", text):
                message = f"{text} is no xs:integer; this is read as xs:decimal"
                self.warnings.append(Diagnostic("datatype", message, position))
                datatype = xsd.XS + "decimal"
            return xsd.value_of(text, datatype)
        except ValueError as error:
            raise InputError(str(error), position) from None

    def _misspelt(self, text: str, name: str, position: Position) -> Value:
        """XML Schema's types are a closed set, so this is the nearest that the text fits."""
        if name in _UNINTERPRETED:
            return xsd.Literal(text, xsd.XS + name)
        known = [other[3:] for other in standard_names() if other.startswith("xs:")]
        for near in get_close_matches(name, known, cutoff=0.65):
            try:
                value = xsd.value_of(text, xsd.XS + near)
            except ValueError:
                continue
            message = f"there is no datatype xs:{name}; this is read as xs:{near}"
            self.warnings.append(Diagnostic("datatype", message, position))
            return value
        raise ValueError(f"there is no datatype xs:{name}")

    def predicate(self, constant: Value, position: Position) -> str:
        constant = "nil" if constant is None else constant
        if type(constant) not in (Iri, str):
            raise InputError("a predicate must be an IRI or a local constant", position)
        if self.is_builtin(constant):
            hint = "a built-in can only be called, inside External(...)"
            raise InputError(f"{short_name(constant)} is built in", position, hint=hint)
        self._operators.setdefault((type(constant), constant), position)
        if constant.startswith(PREDICATES):
            return unquote(constant.removeprefix(PREDICATES))
        return SUBCLASS if constant == SUBCLASS_OF else str(constant)

    def is_builtin(self, constant: Value) -> bool:
        return type(constant) is Iri and short_name(constant).startswith(("func:", "pred:", "act:"))

    def call(self, kind: str, constant: Value, args: tuple[Term, ...], position: Position) -> Call:
        """A call of an external function, predicate or action: a built-in, or the caller's."""
        name = short_name(constant) if isinstance(constant, str) else ""
        builtin = library().get(name) if ":" in name and not name.endswith("?") else None
        if builtin is None:
            last = name.replace("#", "/").rpartition("/")[2].partition("~")[0]
            for own in (name, last):
                if own in self._functions:
                    return Call(own, args, "", position)
            hint = near_spelling(name, standard_names()) or "Python can supply it with functions="
            raise InputError(f"there is no built-in {kind} {name or constant}", position, hint=hint)
        actual = _KINDS.get(name.partition(":")[0], "function")
        if actual != kind:
            raise InputError(f"{name} is a built-in {actual}, and no {kind}", position)
        least, most = builtin.least, builtin.most
        if len(args) < least or (most is not None and len(args) > most):
            count = f"at least {least}" if len(args) < least else f"at most {most}"
            count = str(least) if least == most else count
            raise InputError(f"{name} takes {count} argument(s), not {len(args)}", position)
        return Call(name, args, "rif", position)

    def annotate(self, frames: Iterable[Formula]) -> None:
        for frame in frames:
            if type(frame) is Atom and frame.predicate == VALUE and frame.args[1] == SLOTS:
                predicate, _, names = frame.args
                if type(predicate) is String and type(names) is tuple:
                    self.slots[str(predicate)] = tuple(map(str, names))


def check_contexts(documents: list[Symbols]) -> None:
    """A constant is a predicate or an individual, throughout a document and its imports."""
    operators = {key: at for symbols in documents for key, at in symbols._operators.items()}
    names = {name for _, name in operators}
    for value in chain.from_iterable(symbols.individuals.values() for symbols in documents):
        if value in names and (position := operators.get((type(value), value))):
            hint = "RIF lets a constant stand in one context only, also across imports"
            raise InputError(f"{value} is both a predicate and an individual", position, hint=hint)


def priority_of(value: Value, position: Position) -> int:
    if type(value) is not int or abs(value) > MOST_PRIORITY:
        message = f"a priority is an integer from -{MOST_PRIORITY} to {MOST_PRIORITY}"
        raise InputError(message, position)
    return value


def action(verb: str, target: Formula, position: Position) -> Action:
    """An action on a formula. A subclass formula passes here, since it may prove to be a fact."""
    atoms = conjuncts(target)
    for atom in atoms:
        if type(atom) is not Atom:
            hint = "equations, negations and disjunctions cannot be concluded in RIF-PRD"
            raise InputError("expected an atom, a frame or a membership", position, hint=hint)
        if verb == "Modify" and atom.predicate != VALUE:
            raise InputError("only a frame can be modified", position)
        if verb == "Retract" and atom.predicate in (MEMBER, SUBCLASS):
            hint = "Retract(object) removes an object with its memberships"
            raise InputError("only atoms and frames can be retracted", position, hint=hint)
    return Action(verb, tuple(atoms), position)


def not_in_prd(what: str, position: Position) -> InputError:
    return InputError(f"{what} belong to RIF-BLD, and are not in RIF-PRD or Core", position)
