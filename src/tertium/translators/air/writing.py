"""Programs as N3 text: policies as they were read, and logic programs as AIR rules."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.program import Facts, Program, Query, Rule, Table
from ...model.reading import Reading
from ...model.rows import row_of
from ...model.sandbox import Sandbox
from ...model.terms import Iri, String, Value
from ..n3.spelling import Spelling, as_triple
from ..n3.terms import Formula, Universal, standard
from ..rdf.terms import Triple
from ..rdf.writing import SYMBOLS
from .documents import prefixes_of
from .from_logic import as_policy
from .policy import Action, Policy, PolicyRule
from .stages import STARTED, branch_of
from .vocabulary import PLAIN_RULES

_KINDS = {"open": "air:BeliefRule", "hidden": "air:HiddenRule", "ellipsed": "air:EllipsedRule"}


def write(program: Program) -> str:
    policy = Policy()
    rules: list[Rule] = []
    graph: list[Triple] = []
    plans = {id(b.plan): b.plan for s in program.statements if (b := branch_of(s))}
    for plan in plans.values():
        policy.include(plan.policy)
    for statement in program.statements:
        if type(statement) is Facts:
            graph += _triples(statement)
        elif type(statement) is Rule:
            rules += [] if branch_of(statement) else [statement]
        elif type(statement) is not Query:
            kind = type(statement).__name__.lower()
            raise InputError(f"AIR has no {kind}", statement.position)
    if rules:
        policy.include(as_policy(rules, program, after=policy))
    prefixes = {"": SYMBOLS, **prefixes_of(Reading(Sandbox(), program))}
    if program.language not in ("air", "n3"):
        prefixes[""] = SYMBOLS
    writer = _Writer(policy, Spelling(prefixes))
    facts = "\n".join(dict.fromkeys(f"{writer.spelling.triple(triple)} ." for triple in graph))
    blocks = [block for block in (*writer.blocks(), facts) if block]
    return writer.spelling.header() + "\n".join(f"{block}\n" for block in blocks)


def _triples(group: Facts) -> Iterator[Triple]:
    for fact in group.facts:
        for atom in fact.atoms() if isinstance(fact, Table) else [fact]:
            if not atom.predicate.startswith(STARTED):
                yield as_triple(*row_of(_positional(atom)))


def _positional(atom: Atom) -> Atom:
    if atom.slots:
        raise InputError(f"AIR has no named slots, which {atom.predicate} has", atom.position)
    return atom


class _Writer:
    """Rules that are written with `=>` are triples, and so among the facts."""

    def __init__(self, policy: Policy, spelling: Spelling) -> None:
        self.spelling = spelling
        self._policy = policy

    def blocks(self) -> Iterator[str]:
        term = self.spelling.term
        for node, members in self._policy.sets.items():
            if node != PLAIN_RULES:
                lower = [low for high, low in self._policy.priorities if high == node]
                parts = [f"{term(node)} a {self._name('air:RuleSet')}"]
                parts += self._property("air:rule", list(map(term, members)))
                parts += self._property("air:hasHigherPriority", list(map(term, lower)))
                yield " ;\n    ".join(parts) + " ."
        yield from (self._rule(rule) for rule in self._policy.rules.values() if not rule.plain)

    def _name(self, name: str) -> str:
        return self.spelling.term(standard(name))

    def _property(self, name: str, values: list[str]) -> list[str]:
        return [f"{self._name(name)} {', '.join(values)}"] if values else []

    def _rule(self, rule: PolicyRule) -> str:
        parts = [f"{self.spelling.term(rule.node)} a {self._name(_KINDS[rule.secrecy])}"]
        if type(rule.node) is not Iri:
            parts += self._property("rdfs:label", [self.spelling.term(String(rule.name))])
        parts += self._property("air:if", [self.spelling.term(rule.condition)])
        for name, actions in (("air:then", rule.then), ("air:else", rule.otherwise)):
            parts += [f"{self._name(name)} {self._action(action)}" for action in actions]
        return " ;\n    ".join(parts) + " ."

    def _action(self, action: Action) -> str:
        term = self.spelling.term
        description = [term(action.description)] if action.description else []
        parts = [
            *self._property("air:description", description),
            *self._property("air:assert", list(map(self._assertion, action.assertions))),
            *self._property("air:rule", list(map(term, action.rules))),
            *self._property("air:import", list(map(term, action.imports))),
        ]
        return "[ " + " ;\n        ".join(parts) + " ]"

    def _assertion(self, graph: Formula) -> str:
        own: list[Value] = [name for name in graph.local if type(name) is Universal]
        names = ", ".join(sorted(map(self.spelling.term, own)))
        text = self.spelling.term(graph)
        return f"{{ @forAll {names} .{text[1:]}" if own else text
