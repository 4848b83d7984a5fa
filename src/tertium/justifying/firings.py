"""Finds out which match made a rule assert a fact. A run records only the rule, and pays no more.

Of the matches that give the fact, the one that was complete first is taken, so no justification
goes in a circle. Nothing leaves here that a hidden or an ellipsed rule is to keep secret.
"""

from __future__ import annotations

from typing import NamedTuple

from ..engine import Engine
from ..model.conditions import And, Atom, Condition
from ..model.context import FactAddress
from ..model.program import Rule
from ..model.record import replace
from ..model.terms import Call, String, Value, Variable
from ..translators.air.instances import Effect
from ..translators.air.policy import PolicyRule, Secrecy
from ..translators.air.stages import Branch, branch_of, fallen, guard
from ..translators.n3.patterns import variable
from ..translators.n3.terms import mapped


class Firing(NamedTuple):
    """`rule` is None unless its `secrecy` is open. `activation` is the fact that made it active."""

    secrecy: Secrecy
    activation: FactAddress | None
    rule: PolicyRule | None = None
    failed: bool = False
    description: tuple[Value, ...] = ()
    bindings: dict[Value, Value] = {}  # noqa: RUF012
    premises: tuple[FactAddress, ...] = ()

    def filled(self, term: Value) -> Value:
        return filled(term, self.bindings)


def filled(term: Value, bindings: dict[Value, Value]) -> Value:
    return mapped(term, lambda leaf: leaf if type(leaf) is String else bindings.get(leaf, leaf))


class _Match(NamedTuple):
    completed: int
    effect: Effect
    facts: tuple[FactAddress, ...]
    values: tuple[Value, ...]


class Firings:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.branches = {
            name: branch
            for name, rule in engine.definitions(Rule).items()
            if (branch := branch_of(rule)) and branch.instance
        }
        self._matches: dict[str, dict[int, _Match]] = {}

    def of(self, address: FactAddress) -> Firing | None:
        """None for a fact that no rule of a policy asserted, and for the start of a top rule."""
        firing = self._direct(address)
        while firing and firing.secrecy == "hidden" and firing.activation:
            outer = self._direct(firing.activation)
            if outer is None or outer.secrecy != "hidden":
                break
            firing = outer
        return firing

    def is_fired(self, address: FactAddress) -> bool:
        """Whether `of` has a firing to give."""
        return self._branch(address)[1] is not None

    def _branch(self, address: FactAddress) -> tuple[str, Branch | None]:
        name = (self._engine.asserted_by(address) or ("",))[0]
        branch = self.branches.get(name)
        return name, branch if branch and branch.role != "starts" else None

    def _direct(self, address: FactAddress) -> Firing | None:
        name, branch = self._branch(address)
        if not branch or not branch.instance:
            return None
        if name not in self._matches:
            self._matches[name] = self._earliest(branch)
        instance, failed = branch.instance, branch.role == "else"
        match = self._matches[name].get(address.index)
        facts = match.facts if match else ()
        activation = facts[0] if facts and guard(branch.plan, instance) else None
        if instance.secrecy != "open":
            return Firing(instance.secrecy, activation)
        if match is None:
            # A premise has been removed since.
            return Firing("open", None, instance.rule, failed)
        names = instance.parameters if failed else instance.bound
        bindings = dict(zip(names, match.values, strict=True))
        description = filled(match.effect.action.description, bindings)
        premises = () if failed else facts[activation is not None :]
        return Firing("open", activation, instance.rule, failed, description, bindings, premises)

    def _earliest(self, branch: Branch) -> dict[int, _Match]:
        """For each fact that a rule can assert, its first match."""
        plan, instance = branch.plan, branch.instance
        assert instance is not None
        failed = branch.role == "else"
        body: list[Condition] = [atom] if (atom := guard(plan, instance)) else []
        body += [fallen(plan, instance)] if failed else instance.conditions
        marks = {i: Variable(f"premise#{i}") for i, c in enumerate(body) if type(c) is Atom}
        marked = [
            replace(part, address=marks[i]) if type(part) is Atom else part
            for i, part in enumerate(body)
        ]
        made = [
            (effect, atom)
            for effect in (instance.otherwise if failed else instance.then)
            for atom in (*effect.triples, *[guard(plan, other) for other in effect.activated])
            if atom
        ]
        values = tuple(map(variable, instance.parameters if failed else instance.bound))
        terms = (tuple(marks.values()), values, *[_finding(atom) for _, atom in made])
        found: dict[int, _Match] = {}
        for facts, bound, *rows in self._engine.query(And(tuple(marked)), terms):
            completed = max([fact.index for fact in facts], default=0)
            for (effect, _), addresses in zip(made, rows, strict=True):
                for index in [address.index for address in addresses]:
                    if index not in found or completed < found[index].completed:
                        found[index] = _Match(completed, effect, facts, bound)
        return found


def _finding(atom: Atom) -> Call:
    return Call("find", (atom.predicate, len(atom.args), *atom.args), "core")
