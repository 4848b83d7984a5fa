"""The base class of a program's rules."""

from __future__ import annotations

from logging import INFO
from typing import Any, TypeVar

from . import watchers
from .abstract import Matcher, Strategy, described
from .activation import Activation
from .agenda import Agenda
from .deffacts import DefFacts
from .fact import Fact, InitialFact, key_named
from .factlist import FactList
from .matchers import ReteMatcher
from .rule import Rule
from .strategies import DepthStrategy

_T = TypeVar("_T")


class KnowledgeEngine:
    """While it runs, what a rule declares and retracts is matched when that rule is done."""

    __matcher__: type[Matcher] = ReteMatcher
    __strategy__: type[Strategy] = DepthStrategy

    def __init__(self) -> None:
        for part, base in (("__matcher__", Matcher), ("__strategy__", Strategy)):
            chosen = getattr(self, part)
            if not isinstance(chosen, type) or not issubclass(chosen, base):
                raise TypeError(f"{part} must be a subclass of {base.__name__}")
        self.running = False
        self.facts, self.agenda = FactList(), Agenda()
        self.matcher, self.strategy = self.__matcher__(self), self.__strategy__()

    @DefFacts(order=-1)
    def _declare_initial_fact(self) -> Any:
        yield InitialFact()

    def __members(self, kind: type[_T]) -> list[_T]:
        """In the order of their names, without evaluating any property."""
        spaces = [vars(self), *[vars(cls) for cls in type(self).__mro__[:-1]]]
        names = {name for space in spaces for name, v in space.items() if isinstance(v, kind)}
        members = (getattr(self, name) for name in sorted(names))
        return [member for member in members if isinstance(member, kind)]

    def get_rules(self) -> list[Rule]:
        return self.__members(Rule)

    def get_deffacts(self) -> list[DefFacts]:
        return sorted(self.__members(DefFacts), key=lambda each: each.order)

    def get_activations(self) -> tuple[list[Activation], list[Activation]]:
        """Those added and those removed since the facts were last matched."""
        return self.matcher.changes(*self.facts.changes)

    def __match(self) -> None:
        self.strategy.update_agenda(self.agenda, *self.get_activations())

    def reset(self, **kwargs: Any) -> None:
        """Starts again from the facts of each `DefFacts`, which may ask for the keywords."""
        self.facts, self.agenda = FactList(), Agenda()
        self.matcher.reset()
        self.__declare([fact for each in self.get_deffacts() for fact in each._facts(kwargs)])
        self.running = False

    def declare(self, *facts: Fact) -> Any:
        """Gives the last of the facts, or None if that was there already."""
        if not self.facts:
            watchers.ENGINE.warning("Declaring fact before reset()")
        return self.__declare(facts)

    def __declare(self, facts: Any) -> Fact | None:
        for fact in facts:
            if not isinstance(fact, Fact):
                raise ValueError(f"only a Fact can be declared, not {fact!r}")
            if fact.has_field_constraints():
                raise TypeError(f"{fact!r} is a pattern, and cannot be declared")
            if fact.has_nested_accessor():
                raise KeyError(f"a key of {fact!r} has `__` in it, which patterns read as a path")
        last = None
        for fact in facts:
            last = self.facts.declare(fact)
        if not self.running:
            self.__match()
        return last

    def retract(self, idx_or_declared_fact: int | Fact) -> None:
        self.facts.retract(idx_or_declared_fact)
        if not self.running:
            self.__match()

    def modify(self, declared_fact: Fact, **modifiers: Any) -> Any:
        """Retracts a fact and declares a changed copy. `_0` names the first positional field."""
        changed = _changed(declared_fact, modifiers)
        changed.validate()
        self.retract(declared_fact)
        return self.declare(changed)

    def duplicate(self, template_fact: Fact, **modifiers: Any) -> Any:
        return self.declare(_changed(template_fact, modifiers))

    def run(self, steps: float = float("inf")) -> None:
        self.running, fired = True, 0
        try:
            while self.running and fired < steps:
                self.__match()
                if watchers.worth("AGENDA", "DEBUG"):
                    for place, waiting in enumerate(self.agenda.activations):
                        watchers.AGENDA.debug("%d: %r %r", place, *described(waiting))
                activation = self.agenda.get_next()
                if activation is None:
                    break
                fired += 1
                if watchers.RULES.isEnabledFor(INFO):
                    watchers.RULES.info("FIRE %s %s: %s", fired, *described(activation))
                context = activation.context
                activation.rule(self, **{k: v for k, v in context.items() if k[:2] != "__"})
        finally:
            self.running = False

    def halt(self) -> None:
        self.running = False


def _changed(fact: Fact, modifiers: dict[str, Any]) -> Fact:
    copy = fact.copy()
    copy.update({key_named(name): value for name, value in modifiers.items()})
    return copy
