"""Which predicates a program's rules make depend on which, as their author wrote them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..model import logic
from ..model.actions import Assert, Modify, Retract
from ..model.conditions import Atom
from ..model.program import Command, Facts, Mutex, Program, Rule, Statement, Template
from ..model.record import walk
from ..model.terms import Compound, Variable
from .graph import DependencyGraph
from .layers import expand
from .layers.builtins import BUILT_IN
from .names import NEGATED
from .scopes import atoms

_FRAMES = {logic.MEMBER: ":", logic.SUBCLASS: "::"}


def node_of(atom: Atom) -> str:
    """A predicate's name. A frame counts under its method or class, where that is a constant."""
    name = atom.predicate
    if name in logic.MOLECULES and len(atom.args) > 1:
        key = atom.args[1].functor if type(atom.args[1]) is Compound else atom.args[1]
        text = "?" if type(key) is Variable else str(key)
        name = _FRAMES[name] + text if name in _FRAMES else f"[{text}{name[1:]}"
    elif name in (logic.APPLY, logic.HOLDS):
        name = "?()"
    return NEGATED + name if atom.neg else name


class Dependencies:
    """`edges` maps each pair of a used and a concluded predicate to whether negation, an
    aggregate, a conflict or a retraction lies between them.

    A program `as_written` has yet to go through the passes: its frames are told apart, and its
    opposed conclusions contest each other.
    """

    def __init__(self, program: Program, as_written: bool = False) -> None:
        self.given: set[str] = set()
        self.concluded: set[str] = set()
        self.edges: dict[tuple[str, str], bool] = {}
        self._opposed: dict[str, set[str]] = {}
        self._name = node_of if as_written else _predicate
        for statement in program.statements:
            for part in expand(statement):
                self._note(part)
        self.edges = {
            (used, head): negative
            for (used, head), negative in self.edges.items()
            if used not in BUILT_IN or used in self.given or used in self.concluded
        }
        self.nodes = sorted({*self.given, *self.concluded, *(n for e in self.edges for n in e)})
        self._link_opposites()
        self._link_variables()
        self._stratify()

    def _link(self, used: str, head: str, negative: bool) -> None:
        self.edges[used, head] = negative or self.edges.get((used, head), False)

    def _note(self, statement: Statement) -> None:
        name = self._name
        if type(statement) in (Facts, Command):
            facts: Any = statement.facts if type(statement) is Facts else _asserted(statement)
            for fact in facts:
                is_plain = type(fact) is not Atom and fact.predicate not in logic.MOLECULES
                each = () if is_plain else (fact,) if type(fact) is Atom else fact.atoms()
                self.given.update([fact.predicate] if is_plain else map(name, each))
        elif type(statement) is Template and statement.parent:
            self._link(statement.name, statement.parent, False)
        elif type(statement) is Mutex:
            first, second = name(statement.first), name(statement.second)
            self._opposed.setdefault(first, set()).add(second)
            self._opposed.setdefault(second, set()).add(first)
            for atom, _ in atoms(statement.given):
                self._link(name(atom), first, True)
                self._link(name(atom), second, True)
        elif type(statement) is Rule:
            used = list(atoms(statement.condition))
            for head, undone in _changed(statement):
                self.concluded.add(name(head))
                for atom, negative in used:
                    self._link(name(atom), name(head), negative or undone)

    def _link_opposites(self) -> None:
        """What supports a literal counts against its opposite."""
        for used, head in list(self.edges):
            opposite = head.removeprefix(NEGATED) if head.startswith(NEGATED) else NEGATED + head
            if self._name is node_of:
                for other in {opposite, *self._opposed.get(head, ())} & self.concluded:
                    self._link(used, other, True)

    def _link_variables(self) -> None:
        """A frame with a variable for its method or class meets all the others of its kind."""
        used = {name for name, _ in self.edges}
        for node in self.nodes:
            before, mark, after = node.partition("?")
            if not mark or before not in ("[", ":", "::") or self._name is not node_of:
                continue
            for other in self.nodes:
                if other != node and other.startswith(before) and other.endswith(after):
                    if node in used:
                        self._link(other, node, False)
                    if node in self.concluded:
                        self._link(node, other, False)

    def _stratify(self) -> None:
        uses: dict[str, dict[str, bool]] = {node: {} for node in self.nodes}
        for (used, head), negative in self.edges.items():
            uses[head][used] = negative
        graph = DependencyGraph()
        for head, body in uses.items():
            graph.link(head, body, [name for name, negative in body.items() if negative])
        graph.settle()
        #: The most negations on any path from a predicate down to the facts.
        self.strata: dict[str, int] = {}
        #: The components that have a cycle through negation.
        self.negative_cycles: list[tuple[str, ...]] = []
        #: The most components on any such path.
        self.depths: dict[str, int] = {}
        for component in sorted(
            set(map(graph.stratum, uses)), key=lambda c: (c.rank, c.predicates)
        ):
            members = set(component.predicates)
            pairs = [pair for member in members for pair in uses[member].items()]
            below = (
                self.strata[used] + negative for used, negative in pairs if used not in members
            )
            self.strata.update(dict.fromkeys(members, max(below, default=0)))
            steps = (self.depths[used] + 1 for used, _ in pairs if used not in members)
            self.depths.update(dict.fromkeys(members, max(steps, default=0)))
            if any(negative and used in members for used, negative in pairs):
                self.negative_cycles.append(component.predicates)


def _predicate(atom: Atom) -> str:
    return NEGATED + atom.predicate if atom.neg else atom.predicate


def _asserted(node: object) -> list[Atom]:
    return [part.atom for part in walk(node) if type(part) is Assert]


def _changed(rule: Rule) -> Iterator[tuple[Atom, bool]]:
    """What a rule asserts or changes, and whether it takes that away."""
    matched = {atom.address: atom for atom, _ in atoms(rule.condition) if atom.address}
    for action in walk(rule.actions):
        if type(action) is Assert:
            yield action.atom, False
        elif type(action) is Modify and action.fact in matched:
            yield matched[action.fact], not action.duplicate
        elif type(action) is Retract:
            yield from ((matched[fact], True) for fact in action.facts if fact in matched)
