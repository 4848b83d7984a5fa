"""Explanations of a production run: which firing asserted a fact, and how far a rule got."""

from __future__ import annotations

from collections.abc import Callable

from ...engine import Engine
from ...model.actions import Assert, Bind
from ...model.conditions import Atom, Condition, Field
from ...model.errors import InputError, near_spelling
from ...model.program import Facts, Program, Rule
from ...model.record import replace, walk
from ...model.terms import Compound, Multifield, Term, Truth, Variable
from ..explanation import Explanation
from ..matching import is_ground
from ..scopes import certain
from ..wording import Wording
from .evidence import Bindings, Evidence
from .explainer import Explainer, Heads, Way, attribute
from .places import Places


def explain_fact(
    engine: Engine, atom: Atom, show: Callable[[Atom], str] | None = None
) -> Explanation:
    """For a fact that is absent: how far each rule that asserts such facts gets."""
    history = _History(engine, show)
    present = history.evidence.matches(atom, {}, possible=False)
    found = history.evidence.instances(atom, present[0], possible=False) if present else [atom]
    step = history.step(found[0], Way())
    history.finish()
    return step


def explain_rule(
    engine: Engine, name: str, show: Callable[[Atom], str] | None = None
) -> Explanation:
    rules = engine.definitions(Rule)
    if name not in rules:
        raise InputError(f"there is no rule named {name}", hint=near_spelling(name, rules))
    history = _History(engine, show)
    step = history.progress(rules[name], rules[name].condition, {}, Way())
    firings = sum(profile.firings for profile in engine.profile() if profile.rule == name)
    step.text += f"; it has fired {firings} time{'s' * (firings != 1)}"
    history.finish()
    return step


class _History(Explainer):
    """Working memory has moved on since a firing, so its premises are shown only if they last."""

    def __init__(self, engine: Engine, show: Callable[[Atom], str] | None) -> None:
        super().__init__(Evidence(engine), Wording(show))
        self._engine = engine
        self._heads = Heads(
            (rule, _in_terms_of_conditions(rule, node))
            for rule in engine.definitions(Rule).values()
            for node in walk(rule.actions)
            if type(node) is Assert
        )
        self._places = Places(Program(tuple(engine.definitions(Facts).values())))

    def begin(self, atom: Atom) -> Explanation:
        text = self.wording.atom(atom)
        if is_ground(atom) and self._engine.locate(atom) is not None:
            return Explanation("fact", f"{text} is given", Truth.TRUE, atom)
        return Explanation("false", f"{text} is absent", Truth.FALSE, atom)

    def fill(self, step: Explanation, atom: Atom, way: Way) -> None:
        address = self._engine.locate(atom) if step.truth is Truth.TRUE else None
        if address is None:
            for rule, _, body, bindings in self._heads.candidates(atom):
                step.children.append(self.progress(rule, body, bindings, way))
            if not step.children:
                step.text += ": no rule asserts it"
        elif firing := self._engine.asserted_by(address):
            self._asserted(step, atom, *firing, way)
        else:
            step.position = self._places.find(atom)

    def _asserted(self, step: Explanation, atom: Atom, name: str, number: int, way: Way) -> None:
        step.kind, step.rule = "asserted", name
        step.text = f"{self.wording.atom(atom)} was asserted by rule {name} in firing {number}"
        if rule := self._engine.definitions(Rule).get(name):
            step.position = rule.position

        def is_older(premise: Atom) -> bool:
            address = self._engine.locate(premise)
            firing = address and self._engine.asserted_by(address)
            return not firing or firing[1] < number

        for rule, _, body, bindings in self._heads.candidates(atom):
            if rule.name == name:
                for match, premises in self.evidence.supports(body, bindings, is_older):
                    attribute(step, rule, match)
                    step.children = self.reasons(premises, way)
                    return
        step.text += "; working memory has changed since"

    def progress(self, rule: Rule, body: Condition, bindings: Bindings, way: Way) -> Explanation:
        if failure := self.evidence.failure(body, bindings):
            step = self.failed_rule(rule, bindings, failure, way)
            total = len(self.evidence.literals(body, bindings))
            step.text += f", having met {failure.passed} of {total} conditions"
            return step
        step = Explanation("matched", f"all the conditions of rule {rule.name} hold", Truth.TRUE)
        for match, premises in self.evidence.supports(body, bindings, lambda _: True):
            attribute(step, rule, match)
            step.children = self.reasons(premises, way._replace(from_false=False))
            break
        return step


def _in_terms_of_conditions(rule: Rule, action: Assert) -> Assert:
    """`action` with a wildcard wherever its value does not come straight from the conditions."""
    rebound = {n.target.name for n in walk(rule.actions) if type(n) is Bind}
    lasting = certain(rule.condition) - rebound

    def term(written: Term) -> Term:
        plain = all(
            node.name in lasting if type(node) is Variable else type(node) in (Compound, Multifield)
            for node in walk(written)
        )
        return written if plain else Field()

    atom = action.atom
    slots = tuple((name, term(value)) for name, value in atom.slots)
    return replace(action, atom=replace(atom, args=tuple(map(term, atom.args)), slots=slots))
