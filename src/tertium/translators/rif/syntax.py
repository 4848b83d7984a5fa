"""The abstract syntax that XML and the presentation syntax share.

Atomic formulas and connectives are the model's: a frame is one `Atom` for each slot, an equation
is a `Unify`, an external formula is a `Test` of a `Call`, and a list is a tuple.
"""

from __future__ import annotations

from typing import Any, TypeAlias

from ...model.conditions import And, Atom
from ...model.record import Record
from ...model.source import Position, Source
from ...model.terms import Term, Value, Variable
from .. import xsd

RIF = "http://www.w3.org/2007/rif#"
IRI, LOCAL = RIF + "iri", RIF + "local"
#: The namespace of what Tertium adds to RIF.
OWN = "urn:tertium:"
#: A predicate whose own name is taken by an individual is written under this prefix.
PREDICATES = OWN + "predicate:"
#: PRD's schema has no subclass facts, so XML spells them with this predicate.
SUBCLASS_OF = OWN + "subclass"
#: Nor has it membership facts. An action block with this identifier stands for them.
FACT = OWN + "fact"
#: An identifier is an IRI, so any other name of a rule goes under this prefix.
RULES = OWN + "rule:"
#: An annotation `"p"[SLOTS -> List("a" "b")]` says that p's arguments are named slots elsewhere.
#: The name of a multislot has `MULTI` before it.
SLOTS, MULTI = OWN + "slots", "$?"

BUILTIN_PREFIXES = {
    "func": "http://www.w3.org/2007/rif-builtin-function#",
    "pred": "http://www.w3.org/2007/rif-builtin-predicate#",
    "act": "http://www.w3.org/2007/rif-builtin-action#",
    "xs": xsd.XS,
    "rdf": xsd.RDF,
}
#: These need no declaration.
PREFIXES = {**BUILTIN_PREFIXES, "rif": RIF, "rdfs": xsd.RDFS, "xsd": xsd.XS}

MOST_PRIORITY = 10_000

Formula: TypeAlias = Any
#: Ground facts in their order: a predicate and its arguments.
Rows: TypeAlias = list[tuple[str, tuple[Value, ...]]]


class Some(Record):
    """`Exists`, which unlike the model's declares its variables and may bind others."""

    variables: tuple[Variable, ...]
    formula: Formula


class Action(Record):
    """`verb` is Assert, Retract, Modify or Execute. Its targets are atoms, terms or a call."""

    verb: str
    targets: tuple[Term, ...]
    position: Position | None = None


class Declaration(Record):
    """An action variable, bound to a value of a frame's slot or else by `New()`."""

    variable: Variable
    frame: Atom | None = None


class Production(Record):
    """A rule or a fact. Nested `Forall`s are merged, and their patterns lead the `conditions`.

    A conclusion that `is_bare` was written without `Do`.
    """

    actions: tuple[Action, ...]
    declarations: tuple[Declaration, ...] = ()
    conditions: tuple[Formula, ...] = ()
    variables: tuple[Variable, ...] = ()
    name: str | None = None
    is_bare: bool = False
    position: Position | None = None


class Group(Record):
    sentences: tuple[Group | Production, ...]
    strategy: str | None = None
    priority: int | None = None
    name: str | None = None
    position: Position | None = None


class Import(Record):
    location: str
    profile: str | None = None
    position: Position | None = None


class Document(Record):
    """Simple facts are kept in `rows` and not in the group, since there may be millions."""

    group: Group
    rows: Rows
    slots: dict[str, tuple[str, ...]]
    imports: tuple[Import, ...] = ()
    source: Source | None = None


def conjunction(parts: list[Formula] | tuple[Formula, ...]) -> Formula:
    return parts[0] if len(parts) == 1 else And(tuple(parts))


def short_name(address: str) -> str:
    """A built-in's name in the library, or else the address itself."""
    for prefix, namespace in BUILTIN_PREFIXES.items():
        if address.startswith(namespace):
            return f"{prefix}:{address[len(namespace) :]}"
    return address


def full_name(name: str) -> str:
    prefix, _, rest = name.partition(":")
    return BUILTIN_PREFIXES[prefix] + rest if prefix in BUILTIN_PREFIXES else name
