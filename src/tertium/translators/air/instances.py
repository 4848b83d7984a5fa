"""A rule is compiled once for each set of variables that can be bound when it is activated."""

from __future__ import annotations

from typing import NamedTuple

from ...model.conditions import Atom, Condition
from ...model.errors import Diagnostic, InputError
from ...model.logic import VALUE
from ...model.terms import Term, Value
from ..n3.patterns import Patterns, UnboundError, call, misspellings, place_of, variable
from ..n3.terms import Formula, Universal, leaves, local_name, quantified, universals
from ..rdf.terms import is_blank
from .policy import Action, Policy, PolicyRule, Secrecy, Surroundings

_MOST_INSTANCES = 50_000


class Effect(NamedTuple):
    """An action in terms of a match: the triples that it asserts and the instances it activates."""

    action: Action
    triples: tuple[Atom, ...]
    activated: tuple[Instance, ...]
    imports: tuple[Term, ...]


class Instance:
    """`parameters` have values on activation, and `bound` once the `conditions` hold.

    An instance with a `level` is a top rule, which starts when that level of priority does.
    """

    def __init__(
        self, rule: PolicyRule, parameters: tuple[Universal, ...], secrecy: Secrecy, number: int
    ) -> None:
        self.rule = rule
        self.parameters = parameters
        self.secrecy = secrecy
        self.number = number
        self.name = rule.name if secrecy == "open" else f"{secrecy} rule"
        self.args = tuple(map(variable, parameters))
        self.level: int | None = None
        self.conditions: list[Condition] = []
        self.bound: list[Value] = []
        self.then: list[Effect] = []
        self.otherwise: list[Effect] = []


class Plan:
    """The instances that a policy's rule sets can reach. `tag` tells its names from others'."""

    def __init__(self, policy: Policy, surroundings: Surroundings, tag: str = "") -> None:
        self.policy = policy
        self.surroundings = surroundings
        self.tag = tag
        self.instances: list[Instance] = []
        self.faults: list[InputError] = []
        self.warnings: list[Diagnostic] = []
        self._known: dict[object, Instance] = {}
        self._needs = _needs(policy)
        for name, level in sorted(_levels(policy).items(), key=lambda pair: pair[1]):
            for node in policy.sets.get(name, ()):
                instance = self._instance(node, set(), False)
                instance.level = level if instance.level is None else instance.level
        for instance in self.instances:
            try:
                self._compile(instance)
            except InputError as fault:
                self._refuse(instance, fault)

    def _refuse(self, instance: Instance, fault: InputError) -> None:
        instance.conditions, instance.then, instance.otherwise = [], [], []
        fault.rule, fault.position = instance.rule.name, fault.position or instance.rule.position
        if instance.rule.plain and isinstance(fault, UnboundError):
            # Such a rule is good N3, and may be meant for a backward reasoner.
            message = f"this rule never fires: {fault.message}"
            self.warnings.append(Diagnostic("never-fires", message, fault.position, fault.rule))
            instance.rule = instance.rule._replace(refutes=False)
        else:
            self.faults.append(fault)

    def _instance(self, node: Value, bound: set[Value], is_hidden: bool) -> Instance:
        rule = self.policy.rules[node]
        parameters = tuple(sorted(self._needs[node] & bound, key=lambda v: v.name))
        secrecy = "hidden" if is_hidden else rule.secrecy
        key = (node, parameters, secrecy)
        if key not in self._known:
            if len(self.instances) >= _MOST_INSTANCES + len(self.policy.rules):
                raise InputError("the rules are nested in too many different ways", rule.position)
            self._known[key] = Instance(rule, parameters, secrecy, len(self.instances) + 1)
            self.instances.append(self._known[key])
        return self._known[key]

    def _compile(self, instance: Instance) -> None:
        rule = instance.rule
        self.warnings += misspellings(rule.condition, rule.name)
        unmatched = Patterns(Formula(), instance.parameters, self.surroundings)
        # Without a position, an error during a run cannot quote a secret condition.
        secret = Formula(rule.condition.triples, rule.condition.local)
        condition = rule.condition if instance.secrecy == "open" else secret
        matched = Patterns(condition, instance.parameters, self.surroundings)
        instance.conditions = matched.conditions()
        instance.bound = sorted(matched.bound, key=lambda leaf: variable(leaf).name)
        instance.then = [self._effect(instance, action, matched) for action in rule.then]
        instance.otherwise = [self._effect(instance, a, unmatched) for a in rule.otherwise]

    def _effect(self, instance: Instance, action: Action, match: Patterns) -> Effect:
        for part in (*action.assertions, *action.imports):
            for name in () if instance.rule.plain else universals(part):
                if name not in match.bound and name not in quantified(part):
                    raise _unbound(name, part, action in instance.rule.otherwise)
        triples = [atom for graph in action.assertions for atom in self._asserted(graph, match)]
        is_hidden = instance.secrecy == "hidden"
        activated = [self._instance(node, match.bound, is_hidden) for node in action.rules]
        return Effect(action, tuple(triples), tuple(activated), match.value(action.imports))

    def _asserted(self, graph: Formula, match: Patterns) -> list[Atom]:
        """A blank node is new for each set of values of the assertion's variables."""
        known = tuple([name for name in universals(graph) if name in match.bound])
        blanks = {
            leaf: call("blank", leaf, match.value(known))
            for leaf in leaves(graph)
            if is_blank(leaf) and leaf in graph.local
        }

        def build(term: Value) -> Term:
            if type(term) is tuple:
                return tuple(map(build, term))
            return blanks[term] if is_blank(term) and term in blanks else match.value(term)

        return [Atom(VALUE, build(triple), position=graph.position) for triple in graph.triples]


def _unbound(name: Universal, part: Value, is_else: bool) -> InputError:
    hint = "mention it in the condition of this rule, or of one that activates it"
    if is_else:
        hint = "a condition that fails binds nothing; bind it in a rule that activates this one"
    position = place_of(name.name, part) if type(part) is Formula else None
    return InputError(f"the variable {name!r} is unbound in an assertion", position, hint=hint)


def _needs(policy: Policy) -> dict[Value, set[Universal]]:
    """The variables that matter to each rule or to those nested in it."""
    needs, parents = {}, dict[Value, list[Value]]()
    for node, rule in policy.rules.items():
        used = tuple([(a.assertions, a.description, a.imports) for a in rule.then + rule.otherwise])
        needs[node] = set(universals((rule.condition, used)))
        for child in rule.nested():
            parents.setdefault(child, []).append(node)
    changed = list(needs)
    while changed:
        child = changed.pop()
        for parent in parents.get(child, ()):
            if not needs[child] <= needs[parent]:
                needs[parent] |= needs[child]
                changed.append(parent)
    return needs


def _levels(policy: Policy) -> dict[Value, int]:
    """A rule set's level is one more than that of any with a higher priority."""
    if not policy.priorities:
        return dict.fromkeys(policy.sets, 0)
    from graphlib import CycleError, TopologicalSorter

    above: dict[Value, list[Value]] = {name: [] for name in policy.sets}
    for higher, lower in policy.priorities:
        above.setdefault(lower, []).append(higher)
    levels: dict[Value, int] = {}
    try:
        for name in TopologicalSorter(above).static_order():
            levels[name] = max((levels[higher] + 1 for higher in above[name]), default=0)
    except CycleError as error:
        cycle = error.args[1]
        message = f"air:hasHigherPriority goes round: {' > '.join(map(local_name, cycle))}"
        raise InputError(message, policy.mentions.get(cycle[0])) from None
    return levels
