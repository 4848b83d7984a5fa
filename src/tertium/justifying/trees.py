"""Justifications as trees, and how far the rules got towards a triple that is missing."""

from __future__ import annotations

from ..engine import Engine
from ..model.conditions import And, Atom, Condition
from ..model.context import FactAddress
from ..model.logic import VALUE
from ..model.reading import Reading
from ..model.record import Record, identity, replace, walk
from ..model.rows import row_of
from ..model.terms import Call, Iri, String, Truth, Value, Variable, variables
from ..session import no_such_rule
from ..translators.air.documents import prefixes_of
from ..translators.air.stages import Branch, guard
from ..translators.n3.builtins import RELATIONS
from ..translators.n3.spelling import Spelling, as_triple
from ..translators.n3.terms import Formula, Universal, local_name
from ..wfs.explanation import Explanation
from ..wfs.names import AUXILIARY
from .firings import Firing, Firings

_CONCEALED = {"hidden": "a hidden rule", "ellipsed": "an ellipsed rule"}


def explain_triple(engine: Engine, reading: Reading, goal: Atom) -> Explanation:
    trees, mark = _Trees(engine, reading), Variable("fact#")
    for (address,) in engine.query(replace(goal, address=mark), (mark,)):
        return trees.proof(address)
    return trees.absence(goal)


def explain_rule(engine: Engine, reading: Reading, name: str) -> Explanation:
    trees = _Trees(engine, reading)
    names = {branch.instance.name for branch in trees.open if branch.instance}
    short = name if name in names else local_name(name.strip("<>"))
    steps = [trees.progress(b, {}) for b in trees.open if b.instance and b.instance.name == short]
    if not steps:
        raise no_such_rule(short, names)
    fired = any(step.truth is Truth.TRUE for step in steps)
    kind, truth = ("matched", Truth.TRUE) if fired else ("failed", Truth.FALSE)
    return Explanation(kind, f"rule {short}", truth, rule=short, children=steps)  # type: ignore[arg-type]


class _Trees:
    def __init__(self, engine: Engine, reading: Reading) -> None:
        self._engine = engine
        self._firings = Firings(engine)
        self._spelling = Spelling(prefixes_of(reading))
        self._steps: dict[int, Explanation] = {}
        self._waiting: list[tuple[Explanation, Firing]] = []
        #: The then- and else-actions of the rules that may be spoken of.
        self.open = [
            branch
            for branch in self._firings.branches.values()
            if branch.role in ("then", "else") and branch.instance
            if branch.instance.secrecy == "open"
        ]

    def proof(self, address: FactAddress) -> Explanation:
        root = self._step(address)
        while self._waiting:
            step, firing = self._waiting.pop()
            step.children += map(self._step, firing.premises)
            step.children += self._unstated(firing)
            if firing.activation and self._firings.is_fired(firing.activation):
                step.children.append(self._step(firing.activation))
        return root

    def _step(self, address: FactAddress) -> Explanation:
        if address.index not in self._steps:
            self._steps[address.index] = self._new_step(address)
        return self._steps[address.index]

    def _new_step(self, address: FactAddress) -> Explanation:
        atom, firing = self._engine.fact(address), self._firings.of(address)
        assert atom is not None
        triple = atom if atom.predicate == VALUE else None
        is_activation = atom.predicate.startswith(AUXILIARY)
        text = "the rule was activated" if is_activation else f"{self._shown(atom)} is asserted"
        if firing is None:
            if origin := self._engine.asserted_by(address):
                return Explanation(
                    "asserted", f"{text} by {origin[0]}", Truth.TRUE, atom, origin[0]
                )
            return Explanation("fact", f"{self._shown(atom)} is given", Truth.TRUE, atom)
        step = Explanation("asserted", text, Truth.TRUE, triple)
        if rule := firing.rule:
            step.text += f" by {'the else-action of ' * firing.failed}rule {rule.name}"
            step.text += f": {self._prose(firing.description)}" if firing.description else ""
            step.rule, step.position = rule.name, rule.position
            named = (pair for pair in firing.bindings.items() if type(pair[0]) is Universal)
            step.bindings = {local_name(name.name): value for name, value in named}
        else:
            step.text += f" by {_CONCEALED[firing.secrecy]}"
        self._waiting.append((step, firing))
        return step

    def _unstated(self, firing: Firing) -> list[Explanation]:
        """The part of a condition that no fact stands for."""
        if firing.rule is None:
            return []
        condition: Formula = firing.filled(firing.rule.condition)
        if firing.failed:
            text = f"{self._spelling.term(condition)} had no match when the stage closed"
            return [Explanation("false", text, Truth.FALSE)]
        computed = (t for t in condition.triples if type(t[1]) is Iri and t[1] in RELATIONS)
        texts = (_shortened(self._spelling.triple(triple)) for triple in computed)
        return [Explanation("holds", f"{text} holds", Truth.TRUE) for text in texts]

    def _prose(self, description: tuple[Value, ...]) -> str:
        words = (
            part if type(part) is String else self._spelling.term(part) for part in description
        )
        return " ".join(" ".join(words).split()).replace(" ,", ",").replace(" .", ".")

    def _shown(self, atom: Atom) -> str:
        return self._spelling.triple(as_triple(*row_of(atom)))

    def absence(self, goal: Atom) -> Explanation:
        step = Explanation("false", f"{self._shown(goal)} is not in the closure", Truth.FALSE, goal)
        for branch in self.open if goal.predicate == VALUE else ():
            assert branch.instance is not None
            effects = branch.instance.then if branch.role == "then" else branch.instance.otherwise
            heads = (_fitting(atom, goal) for effect in effects for atom in effect.triples)
            step.children += [self.progress(branch, head) for head in heads if head is not None]
        return step

    def progress(self, branch: Branch, bindings: dict[str, Value]) -> Explanation:
        instance = branch.instance
        assert instance is not None
        activation = guard(branch.plan, instance)
        body: list[Condition] = [*filter(None, [activation]), *instance.conditions]
        lead = f"the {branch.role}-action of rule {instance.name}"
        step = Explanation("failed", lead, Truth.FALSE, None, instance.name, instance.rule.position)
        stuck = next(
            (c for n, c in enumerate(body, 1) if not self._holds(body[:n], bindings)), None
        )
        if stuck is not None and stuck is activation:
            step.text += ": the rule was not activated" + " for these values" * bool(bindings)
        elif branch.role == "else":
            counts = {profile.rule: profile.firings for profile in self._engine.profile()}
            fired = sum(counts[n] for n, other in self._firings.branches.items() if other is branch)
            if fired and not bindings:
                step.kind, step.truth = "matched", Truth.TRUE
                step.text += f" fired {fired} time{'s' * (fired != 1)}"
            else:
                step.text += " did not fire" + ": its condition matched" * (stuck is None)
        elif stuck is None:
            step.kind, step.truth, step.text = "matched", Truth.TRUE, f"{lead}: its condition holds"
        else:
            step.text += f": no match gets past {self._obstacle(stuck, bindings)}"
        return step

    def _holds(self, body: list[Condition], bindings: dict[str, Value]) -> bool:
        return bool(self._engine.query(And(tuple(body)), (), bindings=bindings))

    def _obstacle(self, condition: Condition, bindings: dict[str, Value]) -> str:
        if type(condition) is Atom:
            args = (bindings.get(a.name, a) if type(a) is Variable else a for a in condition.args)
            return self._shown(Atom(VALUE, tuple(args)))
        calls = (part for part in walk(condition) if type(part) is Call and len(part.args) > 1)
        names = (call.args[1] for call in calls if type(call.args[1]) is Iri)
        return next(map(self._spelling.term, names), "a quoted graph")


def _fitting(head: Atom, goal: Atom) -> dict[str, Value] | None:
    """The values that `head` needs to be `goal`, as far as both are plain."""
    bindings: dict[str, Value] = {}
    for term, wanted in zip(head.args, goal.args, strict=True):
        if variables(wanted):
            continue
        if type(term) is Variable:
            term = bindings.setdefault(term.name, wanted)
        is_value = not isinstance(term, Record) and not variables(term)
        if is_value and identity(term) != identity(wanted):
            return None
    return bindings


def _shortened(text: str) -> str:
    """A built-in's argument may be a whole document."""
    return text if len(text) <= 200 else f"{text[:100]} ... {text[-95:]}"
