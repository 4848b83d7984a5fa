"""The activations in their order."""

from __future__ import annotations

from .activation import Activation


class Agenda:
    def __init__(self) -> None:
        #: The last fires next.
        self.activations: list[Activation] = []

    def get_next(self) -> Activation | None:
        return self.activations.pop() if self.activations else None

    def __repr__(self) -> str:
        return "\n".join(
            f"{place}: {getattr(each.rule, '__name__', '[anonymous]')} {each.facts}"
            for place, each in enumerate(self.activations)
        )
