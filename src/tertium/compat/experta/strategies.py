"""experta's order of firing."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from .abstract import Strategy
from .activation import Activation
from .agenda import Agenda

_KEY = attrgetter("key")


class DepthStrategy(Strategy):
    """The highest salience first, and then the newest facts."""

    def get_key(self, activation: Activation) -> Any:
        ids = {fact["__factid__"] for fact in activation._facts}
        return activation.rule.salience, sorted(ids, reverse=True)

    def _update_agenda(
        self, agenda: Agenda, added: Sequence[Activation], removed: Sequence[Activation]
    ) -> None:
        waiting = agenda.activations
        for activation in removed:
            if activation.key is None:
                activation.key = self.get_key(activation)
            key = activation.key
            ties = range(bisect_left(waiting, key, key=_KEY), bisect_right(waiting, key, key=_KEY))
            # The matcher hands back the very object. Other callers may bring an equal one.
            place = next((at for at in ties if waiting[at] is activation), None)
            if place is None and not activation._is_tracked:
                place = next((at for at in ties if waiting[at] == activation), None)
            if place is not None:
                del waiting[place]
        for activation in added:
            activation.key = self.get_key(activation)
            insort(waiting, activation, key=_KEY)
