"""Finds the rules in a graph: `=>`, if/then/else, and the older pattern/alt/assertion."""

from __future__ import annotations

import os
from collections.abc import Callable

from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.source import Position
from ...model.terms import Iri, String, Value
from .. import xsd
from ..n3.terms import AIR, IMPLIED_BY, IMPLIES, Formula, local_name
from ..rdf.terms import TYPE, Triple, is_blank
from .policy import Action, Policy, PolicyRule, Secrecy

#: The rule set of the rules that are written with `=>`.
PLAIN_RULES = "plain rules"

# Types are compared without hyphens and capitals.
_SETS = ("ruleset", "policy")
_SECRECY: dict[str, Secrecy] = {
    **dict.fromkeys(("beliefrule", "rule", "abstractrule"), "open"),
    **dict.fromkeys(("ellipsedrule", "elidedrule", "ellipserule"), "ellipsed"),
    "hiddenrule": "hidden",
}
_EFFECTS = ("assert", "assertion", "rule", "import")
_GOALS = ("goal-rule", "assert-goal", "goal")
_PROPERTIES = (
    *("if", "then", "else", "pattern", "alt", "statement", "description", "hasHigherPriority"),
    *("label", "variable", "justification", "matched-graph", "rule-id", "antecedent"),
    *_EFFECTS,
    *_GOALS,
)


class Vocabulary:
    """`facts` is what remains of the graph. The description of an AIR rule is no fact."""

    def __init__(self, graph: list[Triple], mention: Callable[[Value], Position | None]) -> None:
        self.policy = Policy()
        self.faults: list[InputError] = []
        self.warnings: list[Diagnostic] = []
        self.facts = graph
        self._mention = mention
        self._about: dict[Value, dict[str, list[Value]]] = {}
        self._types: dict[Value, list[str]] = {}
        self._consumed: set[Value] = set()
        predicates = {triple[1] for triple in graph}
        if IMPLIES in predicates or IMPLIED_BY in predicates:
            for triple in graph:
                self._plain_rule(*triple)
        ours = {p: p[len(AIR) :] for p in predicates if type(p) is Iri and p.startswith(AIR)}
        if any(name in _PROPERTIES for name in ours.values()):
            self._index(graph, ours)
            self._read()
            self.facts = [triple for triple in graph if not self._is_consumed(triple)]

    def _is_consumed(self, triple: Triple) -> bool:
        if triple[0] in self.policy.sets:
            name = triple[2] if triple[1] == TYPE else triple[1]
            return type(name) is Iri and name.startswith(AIR) and "compliant" not in name
        return triple[0] in self._consumed and type(triple[0]) is not String

    def _plain_rule(self, body: Value, predicate: Value, head: Value) -> None:
        if predicate == IMPLIED_BY:
            body, head = head, body
        elif predicate != IMPLIES:
            return
        body = Formula() if body is True else body
        if type(body) is not Formula or not (type(head) is Formula or head is False):
            return
        position = body.position or (head.position if head else None)
        name = f"{os.path.basename(position.source.name)}:{position.line}" if position else "rule"
        then = (Action((head,)),) if head else ()
        node = (body, head)
        self.policy.rules[node] = PolicyRule(
            node, name, body, then, position=position, plain=True, refutes=not head
        )
        self.policy.sets.setdefault(PLAIN_RULES, []).append(node)

    def _index(self, graph: list[Triple], names: dict[Iri, str]) -> None:
        names = {**names, Iri(xsd.RDFS + "label"): "label"}
        for subject, predicate, target in graph:
            if predicate in names:
                values = self._about.setdefault(subject, {}).setdefault(names[predicate], [])
                values += [] if target in values else [target]
            elif predicate == TYPE and type(target) is Iri and target.startswith(AIR):
                self._types.setdefault(subject, []).append(target)

    def _kinds(self, node: Value) -> list[str]:
        return [local_name(name).replace("-", "").lower() for name in self._types.get(node, ())]

    def _values(self, node: Value, *names: str) -> list[Value]:
        return [value for name in names for value in self._about.get(node, {}).get(name, ())]

    def _read(self) -> None:
        policy, nodes = self.policy, list({**self._about, **self._types})
        actions = {a for node in nodes for a in self._values(node, "then", "else", "alt")}
        for node in nodes:
            lower = self._values(node, "hasHigherPriority")
            policy.priorities += [(node, other) for other in lower]
            if lower or any(kind in _SETS for kind in self._kinds(node)):
                policy.sets[node] = self._values(node, "rule")
                self._note(node, *lower, *policy.sets[node])
        members = {r for node in nodes for r in self._values(node, "rule")}
        for node in nodes:
            is_typed = any(kind in _SECRECY for kind in self._kinds(node))
            is_described = self._values(node, "if", "pattern", "then", "else") or (
                node in members and (is_blank(node) or self._values(node, *_EFFECTS))
            )
            if (is_typed or is_described) and (node in members or node not in actions):
                self._try(node)
        for node in nodes:
            if self._values(node, "rule") and node not in policy.sets.keys() | self._consumed:
                message = f"{self._name(node)} has rules but is no air:RuleSet, so they never run"
                self.warnings.append(Diagnostic("unused-rules", message, self._mention(node)))

    def _try(self, node: Value) -> None:
        try:
            self.policy.rules[node] = self._rule(node)
        except InputError as fault:
            fault.rule, fault.position = self._name(node), fault.position or self._mention(node)
            self.faults.append(fault)
            self.policy.rules[node] = PolicyRule(node, self._name(node), Formula())

    def _note(self, *nodes: Value) -> None:
        for node in nodes:
            if position := self._mention(node):
                self.policy.mentions.setdefault(node, position)

    def _name(self, node: Value) -> str:
        if type(node) is Iri:
            return local_name(node)
        if labels := self._values(node, "label"):
            return " ".join(str(labels[0]).split())
        position = self._mention(node)
        return f"{os.path.basename(position.source.name)}:{position.line}" if position else "rule"

    def _rule(self, node: Value) -> PolicyRule:
        self._consume(node)
        conditions = self._values(node, "if", "pattern")
        if not conditions and node in self.policy.sets:
            conditions = [Formula()]  # A rule set that is nested like a rule.
        if len(conditions) != 1:
            amount = "more than one condition" if conditions else "no condition"
            raise InputError(f"this rule has {amount}", hint="give it one air:if { ... }")
        condition = self._formula(conditions[0], "a condition")
        description = self._description(node)
        then = [self._action(action, description) for action in self._values(node, "then")]
        if self._values(node, *_EFFECTS):
            then.append(self._action(node, ()))
        otherwise = [self._action(action, ()) for action in self._values(node, "else", "alt")]
        if not then and not otherwise:
            hint = "give it air:then or air:else, with air:assert or air:rule"
            if condition.triples:
                raise InputError("this rule has no action", condition.position, hint=hint)
            remark = "this rule is empty", condition.position, self._name(node)
            self.warnings.append(Diagnostic("empty-rule", *remark))
        secrecy: Secrecy = "open"
        for kind, name in zip(self._kinds(node), self._types.get(node, ()), strict=True):
            if kind in _SETS:
                continue
            if kind not in _SECRECY:
                # A misspelt air:HiddenRule would give away what it was to hide.
                near = near_spelling(local_name(name), ("BeliefRule", "HiddenRule", "EllipsedRule"))
                message = f"there is no kind of rule air:{local_name(name)}"
                raise InputError(message, self._mention(name), hint=near)
            if _SECRECY[kind] != "open" and secrecy != "hidden":
                secrecy = _SECRECY[kind]
        position = condition.position or self._mention(node)
        name = self._name(node)
        return PolicyRule(node, name, condition, tuple(then), tuple(otherwise), secrecy, position)

    def _action(self, node: Value, description: tuple[Value, ...]) -> Action:
        is_rule = node in self._consumed and self._values(node, "if", "pattern")
        self._consume(node)
        if not is_rule and self._values(node, "if", "pattern"):
            hint = "nest a rule with air:rule"
            raise InputError("an action has a condition", self._mention(node), hint=hint)
        assertions = []
        for value in self._values(node, "assert", "assertion"):
            statements = [value]
            if type(value) is not Formula:
                self._consume(value)
                statements = self._values(value, "statement") or statements
                description = self._description(value) or description
            assertions += [self._formula(statement, "an assertion") for statement in statements]
        rules, imports = self._values(node, "rule"), self._values(node, "import")
        self._note(*rules)
        description = self._description(node) or description
        return Action(tuple(assertions), tuple(rules), description, tuple(imports))

    def _consume(self, node: Value) -> None:
        if node in self._consumed:
            return
        self._consumed.add(node)
        self._consumed.update(filter(is_blank, self._values(node, "justification")))
        for name in self._about.get(node, ()):
            position = self._mention(Iri(AIR + name))
            if name in _GOALS:
                raise InputError(f"air:{name} belongs to goal rules, which are not run", position)
            if name not in _PROPERTIES:
                hint, message = near_spelling(name, _PROPERTIES), f"air:{name} means nothing here"
                self.warnings.append(Diagnostic("unknown-property", message, position, hint=hint))

    def _description(self, node: Value) -> tuple[Value, ...]:
        values = self._values(node, "description")
        return tuple([part for v in values for part in (v if type(v) is tuple else (v,))])

    def _formula(self, value: Value, what: str) -> Formula:
        if type(value) is not Formula:
            raise InputError(f"{what} has to be a graph in braces", self._mention(value))
        return value
