"""experta's matcher interface over a Tertium session, whose kernel finds the activations."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from .....model.context import Activation as Match
from .....model.context import FactAddress
from .....model.errors import ActionError
from ...abstract import Matcher
from ...activation import Activation
from ...fact import Fact
from .network import Network

#: Engines of one class share its compiled rules, for as long as those are the same.
_NETWORKS: WeakKeyDictionary[type, Network] = WeakKeyDictionary()


class _Changes:
    """Hears of activations. One that comes and goes within a batch cancels out, and so does one
    that goes and comes back: in experta, a rule does not fire again for that."""

    def __init__(self) -> None:
        self.added: dict[Match, None] = {}
        self.removed: dict[Match, None] = {}

    def activate(self, match: Match) -> None:
        if self.removed.pop(match, True):
            self.added[match] = None

    def deactivate(self, match: Match) -> None:
        if self.added.pop(match, True):
            self.removed[match] = None


class ReteMatcher(Matcher):
    """The session never runs: its agenda is the set of all matches, fired or not."""

    def __init__(self, engine: Any) -> None:
        super().__init__(engine)
        self.build_network()

    def build_network(self) -> None:
        """Takes in the engine's rules as they are now, and forgets all facts."""
        rules, owner = self.engine.get_rules(), type(self.engine)
        network = _NETWORKS.get(owner)
        if network is None or not network.is_for(rules):
            network = _NETWORKS[owner] = Network(rules)
        self._network = network
        self._start()

    def _start(self) -> None:
        self._changes = _Changes()
        self._context = context = self._network.rules.session()._engine
        context.listen("activate", self._changes.activate)
        context.listen("deactivate", self._changes.deactivate)
        self._addresses: dict[int, FactAddress] = {}
        self._facts: dict[FactAddress, Fact] = {}
        self._activations: dict[Match, Activation] = {}

    def reset(self) -> None:
        self._start()

    def changes(
        self, adding: Iterable[Fact] | None = None, deleting: Iterable[Fact] | None = None
    ) -> tuple[list[Activation], list[Activation]]:
        failure = None
        fleeting = set()  # Declared and retracted by one rule, so never matched.
        for fact in deleting or ():
            if address := self._addresses.pop(id(fact), None):
                failure = self._attempt(self._context.retract, address) or failure
                del self._facts[address]
            else:
                fleeting.add(id(fact))
        for fact in adding or ():
            if id(fact) in fleeting:
                fleeting.remove(id(fact))
            elif stored := self._network.stored(fact):
                failure = self._attempt(self._add, fact, *stored) or failure
        if failure:
            raise failure
        return self._collect()

    def _add(self, fact: Fact, predicate: str, row: dict[str, Any]) -> None:
        address = None
        try:
            address = self._context.add(predicate, row)
        finally:
            if address := address or self._context.find(predicate, row):
                self._addresses[id(fact)], self._facts[address] = address, fact

    @staticmethod
    def _attempt(change: Any, *args: Any) -> BaseException | None:
        """What one of the program's predicates raised, which its caller expects as it was."""
        try:
            change(*args)
        except ActionError as error:
            return error.__cause__ or error
        return None

    def _collect(self) -> tuple[list[Activation], list[Activation]]:
        changes, activations, added = self._changes, self._activations, []
        removed = [activations.pop(match) for match in changes.removed]
        # Of two activations that tie, the one added last fires first.
        for match in sorted(changes.added, key=lambda match: -int(match.rule)):
            facts = [self._facts[address] for address in match.facts if address is not None]
            activations[match] = activation = self._network.activation(match.rule, facts)
            added.append(activation)
        changes.added.clear()
        changes.removed.clear()
        return added, removed
