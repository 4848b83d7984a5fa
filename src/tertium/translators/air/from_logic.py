"""Stratified logic programs as AIR. The atom `p(a, b)` is the triple `(a b) p true`.

A rule's positive conditions activate a chain of rules, one for each negation, which fail in turn
down to the head. Positive rules are right whenever they fire, so they are top rules. A rule with
negation must wait until what it negates is complete. In a PSNH program its other conditions are
complete by then too, and a chain of rules that always fail counts off the stages. Any other
stratified program gets a rule set for each stratum, and priorities between them.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

from ...model import conditions, logic
from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Exists, Field, Member, Not, Or, Unify
from ...model.errors import InputError
from ...model.formulas import combinations
from ...model.program import Program, Rule
from ...model.record import Record, identity
from ...model.rows import row_of
from ...model.terms import Call, Compound, Iri, Term, Value, Variable, variables
from ..n3.builtins import RELATIONS
from ..n3.patterns import LIBRARY
from ..n3.spelling import as_triple
from ..n3.terms import OWL, Formula, Universal, standard
from ..rdf.terms import SUBCLASS_OF, Triple
from ..rdf.writing import CONSTRUCTED, SYMBOLS
from .policy import Action, Policy, PolicyRule

_NEVER = Formula([(Iri(OWL + "Thing"), SUBCLASS_OF, Iri(OWL + "Nothing"))])
_TESTS = {
    "eq": "log:equalTo",
    "neq": "log:notEqualTo",
    **dict.fromkeys(("=", "equal"), "math:equalTo"),
    **dict.fromkeys(("<", "less"), "math:lessThan"),
    **dict.fromkeys(("<=", "less-equal"), "math:notGreaterThan"),
    "<>": "math:notEqualTo",
    ">": "math:greaterThan",
    ">=": "math:notLessThan",
}
_FUNCTIONS = {"+": "sum", "-": "difference", "*": "product", "min": "min", "max": "max"}
_ANY = "any triple"


class _Clause(NamedTuple):
    rule: Rule
    head: list[Triple]
    body: list[Triple]
    negations: list[list[Triple]]


def as_policy(rules: Sequence[Rule], program: Program, after: Policy) -> Policy:
    """The rules start when those of the policy that they come `after` have ended."""
    clauses = [clause for rule in rules for clause in _Clauses(rule).all()]
    is_logic = program.semantics == "well-founded"
    for clause in clauses:
        if not is_logic and clause.negations and clause.rule.label != "sparql":
            hint = "to read it as a logic rule, use --semantics well-founded"
            message = "AIR has no negation that depends on the order of firing"
            raise InputError(message, clause.rule.position, clause.rule.name, hint)
    if after.sets and any(clause.rule.label != "sparql" for clause in clauses):
        raise InputError("AIR's rules cannot be merged with another language's", rules[0].position)
    levels, is_psnh = _strata(clauses)
    builder = _Builder()
    if is_psnh:
        builder.nest(clauses, levels)
    else:
        builder.prioritise(clauses, levels)
    for name in after.sets:
        if type(name) is not Iri:
            raise InputError("a query cannot wait for rules written with =>", rules[0].position)
        builder.policy.priorities += [(name, lower) for lower in builder.policy.sets]
    return builder.policy


class _Clauses:
    """A rule's alternatives, as triples."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._numbers = count(1)

    def all(self) -> list[_Clause]:
        computed: list[Triple] = []
        head = []
        for action in self._rule.actions:
            if type(action) is not Assert:
                raise self._refusal("an action other than asserting")
            head.append(self._triple(action.atom, computed))
        return [
            _Clause(self._rule, head, body + computed, negations)
            for body, negations in self._alternatives(self._rule.condition)
        ]

    def _refusal(self, what: str) -> InputError:
        return InputError(f"AIR cannot express {what}", self._rule.position, self._rule.name)

    def _alternatives(self, part: Condition) -> list[tuple[list[Triple], list[list[Triple]]]]:
        if type(part) is And:
            choices = combinations([self._alternatives(inner) for inner in part.conditions])
            return [
                ([t for c in cs for t in c[0]], [n for c in cs for n in c[1]]) for cs in choices
            ]
        if type(part) is Or:
            return [choice for inner in part.conditions for choice in self._alternatives(inner)]
        if type(part) is Exists:
            return self._alternatives(part.condition)
        if type(part) is Not:
            inner = self._alternatives(part.condition)
            if any(negations for _, negations in inner):
                raise self._refusal("a negation inside a negation")
            return [([], [body for body, _ in inner])]
        body: list[Triple] = []
        body.append(self._literal(part, body))
        if type(part) is Atom and part.predicate == logic.VALUE and variables(part.args[1]):
            # The triples that stand for atoms are no frames.
            kind = self._fresh()
            body.append((body[-1][0], standard("log:rawType"), kind))
            body.append((kind, standard("log:notEqualTo"), standard("rdf:List")))
        return [(body, [])]

    def _literal(self, part: Condition, body: list[Triple]) -> Triple:
        match part:
            case Atom():
                return self._triple(part, body)
            case Unify(left, right):
                return self._term(left, body), standard("log:equalTo"), self._term(right, body)
            case conditions.Test(Call(name, (left, right), "core")) if name in _TESTS:
                return self._term(left, body), standard(_TESTS[name]), self._term(right, body)
            case conditions.Test(Call("holds", (_, name, left, right), library)) | Member(
                right, Call("objects", (_, name, left), library)
            ) if library == LIBRARY:
                return self._term(left, body), name, self._term(right, body)
            case conditions.Test(Call(name)):
                raise self._refusal(f"the test {name}")
        raise self._refusal(f"a condition of the kind {type(part).__name__.lower()}")

    def _triple(self, atom: Atom, body: list[Triple]) -> Triple:
        if atom.slots:
            raise self._refusal(f"the named slots of {atom.predicate}")
        args = self._term(atom.args, body)
        if atom.predicate == CONSTRUCTED:
            return args, Iri(CONSTRUCTED), True
        return as_triple(row_of(atom)[0], args)

    def _term(self, term: Term, body: list[Triple]) -> Value:
        if type(term) is Compound and (items := logic.as_tuple(term)) is not None:
            term = items
        if type(term) is tuple:
            return tuple([self._term(item, body) for item in term])
        if type(term) is Field and not term.alternatives and not term.multi:
            term = term.variable or self._fresh()
        if type(term) is Variable and not term.multi:
            return Universal(term.name.replace("#", "_"))
        if type(term) is Call and term.library == "core" and term.function in _FUNCTIONS:
            args, result = self._term(term.args, body), self._fresh()
            if term.function == "-" and len(args) != 2:
                args = (0, *args) if len(args) == 1 else (args[0], self._sum(term.args[1:], body))
            body.append((args, standard(f"math:{_FUNCTIONS[term.function]}"), result))
            return result
        if isinstance(term, Record):
            name = getattr(term, "function", None) or getattr(term, "functor", None)
            raise self._refusal(f"the term {name}(...)" if name else "a constraint on a field")
        return term

    def _sum(self, terms: tuple[Term, ...], body: list[Triple]) -> Value:
        return self._term(Call("+", terms, "core"), body)

    def _fresh(self) -> Universal:
        return Universal(f"value_{next(self._numbers)}")


def _strata(clauses: list[_Clause]) -> tuple[list[int], bool]:
    """The stratum of each clause, and whether the program is PSNH."""
    import networkx

    def name(triple: Triple) -> Value:
        if type(triple[0]) is tuple and type(triple[2]) is bool:
            return f"{'' if triple[2] else 'neg '}{triple[1]}/{len(triple[0])}"
        return _ANY if type(triple[1]) is Universal else f"[{triple[1]}]"

    def names(triples: list[Triple]) -> list[Value]:
        return [name(t) for t in triples if type(t[1]) is not Iri or t[1] not in RELATIONS]

    graph: Any = networkx.DiGraph()
    made = {head for clause in clauses for head in names(clause.head)}
    frames = [head for head in made if head == _ANY or head[0] == "["]
    for number, clause in enumerate(clauses):
        graph.add_node(number)
        graph.add_edges_from((number, head) for head in names(clause.head))
        for triples in (clause.body, *clause.negations):
            for used in names(triples):
                sources = frames if used == _ANY else [used, _ANY] if used[0] == "[" else [used]
                # The negations come last, and so decide the sign of an edge.
                for source in sources:
                    graph.add_edge(source, number, negative=triples is not clause.body)
    components = networkx.condensation(graph)
    home = components.graph["mapping"]
    for source, number, is_negative in graph.edges(data="negative"):
        if is_negative and home[source] == home[number]:
            path = networkx.shortest_path(graph, number, source)
            cycle = [step.rpartition("/")[0] or step for step in path if type(step) is str]
            rule = clauses[number].rule
            raise InputError(
                f"AIR cannot express a cycle through negation: {' -> '.join([cycle[-1], *cycle])}",
                rule.position,
                rule.name,
            )
    negative = {home[number] for number, clause in enumerate(clauses) if clause.negations}
    levels: dict[int, int] = {}
    for part in networkx.topological_sort(components):
        below = max((levels[other] for other in components.predecessors(part)), default=0)
        levels[part] = below + (part in negative)
    is_psnh = all(len(components.nodes[part]["members"]) == 1 for part in negative)
    return [levels[home[number]] for number in range(len(clauses))], is_psnh


class _Builder:
    def __init__(self) -> None:
        self.policy = Policy()

    def nest(self, clauses: list[_Clause], levels: list[int]) -> None:
        members = self.policy.sets[Iri(SYMBOLS + "program")] = []
        members += [self._clause(clause) for clause in clauses if not clause.negations]
        waiting: list[Value] = []
        for level in range(max(levels), 0, -1):
            due = [c for c, at in zip(clauses, levels, strict=True) if at == level and c.negations]
            for _ in range(max(len(c.negations) for c in due) if waiting else 0):
                waiting = [self._rule("wait", _NEVER, otherwise=Action(rules=tuple(waiting)))]
            waiting = [*map(self._clause, due), *waiting]
        members += waiting

    def prioritise(self, clauses: list[_Clause], levels: list[int]) -> None:
        names = [Iri(f"{SYMBOLS}stratum-{level}") for level in range(max(levels) + 1)]
        self.policy.sets = {name: [] for name in names}
        self.policy.priorities = list(pairwise(names))
        for clause, level in zip(clauses, levels, strict=True):
            self.policy.sets[names[level]].append(self._clause(clause))

    def _clause(self, clause: _Clause) -> Value:
        name = "".join(c if c.isalnum() and c.isascii() else "-" for c in clause.rule.name)
        action = Action((Formula(clause.head),))
        for negated in {identity(tuple(n)): n for n in reversed(clause.negations)}.values():
            action = Action(rules=(self._rule(f"{name}-unless", Formula(negated), None, action),))
        return self._rule(name, Formula(clause.body), action)

    def _rule(
        self,
        name: str,
        condition: Formula,
        then: Action | None = None,
        otherwise: Action | None = None,
    ) -> Iri:
        node = Iri(f"{SYMBOLS}rule-{len(self.policy.rules) + 1}-{name}")
        actions = [(action,) if action else () for action in (then, otherwise)]
        self.policy.rules[node] = PolicyRule(node, name, condition, actions[0], actions[1])
        return node
