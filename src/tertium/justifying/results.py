"""Conclusions as an N3 document, with their justifications in the TMS vocabulary if asked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..engine import Engine
from ..model.collector import collector_paused
from ..model.conditions import Atom
from ..model.context import FactAddress
from ..model.logic import VALUE
from ..model.reading import Reading
from ..model.terms import Iri, String, Truth
from ..translators.air.documents import prefixes_of
from ..translators.air.policy import PolicyRule
from ..translators.n3.spelling import Spelling
from ..translators.n3.terms import standard
from .firings import Firing, Firings

if TYPE_CHECKING:
    from ..session import Group


def as_n3(engine: Engine, reading: Reading, groups: Iterable[Group], justified: bool) -> str:
    """A `justified` document leaves out the given triples that no justification mentions."""
    spelling = Spelling(prefixes_of(reading))
    document = _Justifications(engine, spelling) if justified else None
    lines: list[str] = []
    with collector_paused():
        for predicate, truth, rows in groups:
            if document and document.firings.branches and predicate == VALUE:
                rows = [row for row in rows if type(row) is tuple and document.justify(row)]
            lead = "" if truth is Truth.TRUE else "# undefined: "
            lines += [lead + line for line in spelling.lines(predicate, rows)]
        blocks = ["\n".join(sorted(set(lines))), *(document.blocks() if document else ())]
    return spelling.header() + "\n".join([f"{block}\n" for block in blocks if block])


class _Justifications:
    def __init__(self, engine: Engine, spelling: Spelling) -> None:
        self.firings = Firings(engine)
        self._engine = engine
        self._spelling = spelling
        self._waiting: list[FactAddress] = []
        self._seen: set[int] = set()
        self._given: list[str] = []
        self._top_rules: dict[str, None] = {}
        # For the fact that activated a rule: its blank node, and the rule if that may be told.
        self._labels: dict[int, str] = {}
        self._instances: dict[int, str] = {}

    def justify(self, triple: tuple[object, ...]) -> bool:
        """False for a triple that was given."""
        address = self._engine.locate(Atom(VALUE, triple))
        if address is None or not self._engine.asserted_by(address):
            return False
        self._visit(address)
        return True

    def blocks(self) -> list[str]:
        blocks = list(filter(None, map(self._block, self._waiting)))
        if not self._top_rules and not self._given:
            return blocks
        premise = f"{self._name('tms:justification')} {self._name('tms:premise')} ."
        blocks.append("\n".join(f"{rule} {premise}" for rule in sorted(self._top_rules)))
        if self._given:
            blocks.append("{ " + " .\n  ".join(sorted(self._given)) + f" }} {premise}")
        return blocks

    def _visit(self, address: FactAddress) -> None:
        if address.index not in self._seen:
            self._seen.add(address.index)
            self._waiting.append(address)

    def _name(self, name: str) -> str:
        return self._spelling.term(standard(name))

    def _block(self, address: FactAddress) -> str | None:
        atom, firing = self._engine.fact(address), self.firings.of(address)
        assert atom is not None
        subject = self._labels.get(address.index)
        if subject is None:
            triple = self._spelling.triple(atom.args)
            if not self._engine.asserted_by(address):
                self._given.append(triple)
            subject = f"{{ {triple} }}"
        if firing is None:
            return None
        lines = [subject]
        if rule := self._instances.get(address.index):
            lines.append(f"    {self._name('air:instanceOf')} {rule} ;")
        if firing.description:
            words = self._spelling.term(firing.description)
            lines.append(f"    {self._name('tms:description')} {words} ;")
        lines.append(f"    {self._name('tms:justification')} [")
        if firing.rule:
            lines.append(f"        {self._name('tms:rule-name')} {self._rule(firing.rule)} ;")
        else:
            kind = "air:HiddenRule" if firing.secrecy == "hidden" else "air:EllipsedRule"
            lines.append(f"        {self._name('tms:rule-name')} [ a {self._name(kind)} ] ;")
        conjunction = (
            f"{self._name('tms:antecedent-expr')} [ a {self._name('tms:And-justification')}"
        )
        if parts := self._antecedents(firing):
            conjunction += f" ;\n            {self._name('tms:sub-expr')} "
            conjunction += " ,\n                ".join(parts)
        return "\n".join([*lines, f"        {conjunction} ] ] ."])

    def _antecedents(self, firing: Firing) -> list[str]:
        parts = []
        if firing.activation and self.firings.is_fired(firing.activation):
            index = firing.activation.index
            label = self._labels.setdefault(index, f"_:instance{len(self._labels) + 1}")
            self._visit(firing.activation)
            if firing.rule:
                self._instances.setdefault(index, self._rule(firing.rule))
            parts.append(label)
        elif firing.rule:
            parts.append(self._rule(firing.rule))
            if type(firing.rule.node) is Iri:
                self._top_rules[parts[0]] = None
        if firing.rule:
            graph = self._spelling.graph(firing.filled(firing.rule.condition.triples))
            unmatched = self._name("air:closed-world-assumption") if firing.failed else None
            parts.append(f"[ {unmatched} {graph} ]" if unmatched else graph)
        for premise in firing.premises:
            self._visit(premise)
        return parts

    def _rule(self, rule: PolicyRule) -> str:
        return self._spelling.term(rule.node if type(rule.node) is Iri else String(rule.name))
