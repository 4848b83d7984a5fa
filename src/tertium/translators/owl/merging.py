"""Makes the parts of one rule base agree on how the web's names and triples are spelt.

OWL, SWRL and RuleML say `Class(x)` and `property(x,y)`, where RDF files and RIF have frames, and
CLIPS and Jess have no IRIs, only symbols.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import Atom, Condition
from ...model.program import Command, Facts, Program, Rule, Statement, Table
from ...model.record import Record, replace, rewrite, walk
from ...model.terms import Iri, Value, Variable
from .. import xsd
from .graph import Graph, local

_TYPE = Iri(xsd.RDF + "type")
_GRAPHS = ("nt", "turtle", "rdfxml", "jsonld")
_WITHOUT_IRIS = ("clips", "clips6.30", "jess", "prolog", "asp", "kif")
_X, _Y = Variable("X"), Variable("Y")


def merged(parts: list[Program]) -> list[Program]:
    """`parts`, of which at least one is an ontology or in RuleML."""
    if len(parts) == 1:
        return parts
    atoms = [atom for part in parts for atom in _atoms(part)]
    has_ontology = any(part.language == "owl" for part in parts)
    patterns = [a for p in parts if p.language not in _GRAPHS for a in _atoms(p, facts=False)]
    frames = [a for a in patterns if a.predicate in (logic.VALUE, logic.MEMBER)]
    if has_ontology or any(_is_address(atom.predicate) for atom in atoms):
        keeps = bool(frames) or not has_ontology
        has_types = any(atom.predicate == _TYPE for atom in patterns)
        parts = [_as_relations(p, keeps, has_types) if p.language in _GRAPHS else p for p in parts]
    parts = [_with_iris(part) if part.language in _WITHOUT_IRIS else part for part in parts]
    if has_ontology:
        # Results in N-Triples would hide what the other rules conclude.
        others = [p for p in parts if p.language not in ("owl", *_GRAPHS)]
        logical = (p.language for p in others if p.semantics == "well-founded")
        language = next(logical, "swsl" if others else "owl")
        bridges = Program(tuple(_bridges(frames, parts)), "owl")
        parts = [*parts, bridges] if bridges.statements else parts
        parts = [replace(p, language=language) if p.language == "owl" else p for p in parts]
    return parts


def _is_address(name: object) -> bool:
    return type(name) is str and type(logic.predicate_term(name)) is Iri


def _atoms(program: Program, facts: bool = True) -> Iterator[Atom]:
    """One for each table, and every other atom."""
    for statement in program.statements:
        if type(statement) is not Facts:
            yield from (part for part in walk(statement) if type(part) is Atom)
        elif facts:
            for fact in statement.facts:
                yield from [fact] if isinstance(fact, Atom) else _first(fact)


def _first(table: Table) -> Iterator[Atom]:
    for atom in table.atoms():
        yield atom
        return


def _as_relations(part: Program, keeps_frames: bool, has_types: bool) -> Program:
    """A graph read as an ontology."""
    from .axioms import as_rules

    groups = [s for s in part.statements if type(s) is Facts]
    tables = [f for group in groups for f in group.facts if type(f) is Table]
    triples: list[Any] = [row for table in tables for row in table.rows]
    if not tables or tables[0].position is None:
        return part
    ontology = as_rules(Graph(triples, tables[0].position.source), "owl")
    if has_types:
        types = Table(str(_TYPE), (), [(s, o) for s, p, o in triples if p == _TYPE])
        ontology = ontology.merged(Program((Facts((types,)),)))
    return ontology.merged(part if keeps_frames else replace(part, statements=()))


def _with_iris(part: Program) -> Program:
    def value(term: Value) -> Value:
        if type(term) is tuple:
            return tuple(map(value, term))
        return Iri(term) if type(term) is str and ":" in term and _is_address(term) else term

    def change(record: Record) -> Record:
        if type(record) is Atom:
            slots = tuple([(name, value(term)) for name, term in record.slots])
            return replace(record, args=value(record.args), slots=slots)
        if type(record) is Table:
            return replace(record, rows=list(map(value, record.rows)))
        fields = vars(record).keys() & {"args", "items", "term", "left", "right"}
        return replace(record, **{name: value(getattr(record, name)) for name in fields})

    def statement(old: Statement) -> Any:
        if type(old) is Facts:
            return replace(old, facts=tuple([_fact(fact) for fact in old.facts]))
        is_plain = type(old) is not Command or not old.declares
        return rewrite(old, change) if is_plain else old

    def _fact(fact: Atom | Table) -> Any:
        return change(fact) if type(fact) is Table else rewrite(fact, change)

    positions = (s.position for s in part.statements if s.position)
    texts = {id(position.source): position.source.text for position in positions}
    if not any(mark in text for text in texts.values() for mark in ("://", "urn:", "mailto:")):
        return part
    return replace(part, statements=tuple(map(statement, part.statements)))


def _bridges(frames: list[Atom], parts: list[Program]) -> Iterator[Rule]:
    """Rules both ways between an ontology's predicates and the frames that other rules use."""
    if not frames:
        return
    own = (atom for part in parts if part.language == "owl" for atom in _atoms(part))
    shapes = {(a.predicate, len(a.args)): None for a in own if _is_address(a.predicate)}
    for name, size in shapes:
        iri = Iri(name)
        if size == 2:
            relation, forms = Atom(name, (_X, _Y)), [Atom(logic.VALUE, (_X, iri, _Y))]
        else:
            relation = Atom(name, (_X,))
            forms = [Atom(logic.VALUE, (_X, _TYPE, iri)), Atom(logic.MEMBER, (_X, iri))]
        for form in forms:
            if any(_may_meet(form, frame) for frame in frames):
                # A production rule would replace its namesake.
                kind = "membership" if form.predicate == logic.MEMBER else f"frame/{size}"
                yield Rule(f"{name} as a {kind}", relation, (Assert(form),))
                yield Rule(f"{name} from a {kind}", form, (Assert(relation),))


def _may_meet(first: Atom, second: Atom) -> bool:
    return first.predicate == second.predicate and all(
        isinstance(a, Record) or isinstance(b, Record) or a == b
        for a, b in zip(first.args, second.args, strict=False)
    )


def with_addresses(goal: Condition, program: Program) -> Condition:
    """`goal`, with the program's address for each predicate that is the local name of just one."""
    known = {atom.predicate for atom in _atoms(program)}
    addresses: dict[str, list[str]] = {}
    for name in filter(_is_address, known):
        addresses.setdefault(local(name), []).append(name)

    def change(part: Record) -> Record:
        is_unknown = type(part) is Atom and part.predicate not in known
        found = addresses.get(getattr(part, "predicate", ""), []) if is_unknown else []
        return replace(part, predicate=found[0]) if len(found) == 1 else part

    changed: Condition = rewrite(goal, change)
    return changed
