"""Why an atom is true, false or undefined in the well-founded model, in the author's rules."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ...model.collector import collector_paused
from ...model.conditions import Aggregate, And, Atom, Condition, Member, Not, Or, Unify
from ...model.errors import LimitError
from ...model.program import Mutex, Program, Query, Rule
from ...model.record import Record, rewrite, walk
from ...model.terms import Compound, Truth, Variable, substitute, variables
from .. import layers
from ..explanation import Explanation
from ..heads import conclusion
from ..knowledge import Knowledge
from ..layers.hilog import APPLIES
from ..matching import is_ground, match_fact
from ..names import AUXILIARY, with_neg
from ..ordering import is_computed
from ..passes import COURTEOUS, Change
from ..scopes import atoms
from ..sensors import EPOCH, sensed_atom
from ..wording import Wording
from .cycles import Cycles
from .evidence import Bindings, Evidence, Failure, Premise, key_of
from .explainer import Explainer, Heads, Way, attribute, author
from .opposition import Opposer, Opposition
from .places import Places

_MOST_RULES = 20
_LONGEST_CYCLE = 8


def explain(
    knowledge: Knowledge, goal: Atom, show: Callable[[Atom], str] | None, program: Program
) -> Explanation:
    with knowledge.asking(Query(condition := layers.expand_goal(goal))), collector_paused():
        try:
            return _Prover(knowledge, show, program).explain(condition)
        except RecursionError:
            raise LimitError("a formula or a term is nested too deeply to be explained") from None


class _Prover(Explainer):
    def __init__(
        self, knowledge: Knowledge, show: Callable[[Atom], str] | None, program: Program
    ) -> None:
        self._knowledge = knowledge
        compiler = self._compiler = knowledge.compiler
        evidence = Evidence(knowledge.engine, partial(compiler.goal, start=COURTEOUS), self._lift)
        # A predicate that is evaluated on demand has only the atoms that its callers asked for.
        evidence.reorders = all(
            each.order < COURTEOUS or not each.on_demand for each in compiler.passes
        )
        super().__init__(evidence, Wording(show, lambda atom: self._written(atom) or atom))
        change = Change(compiler.items())
        for each in compiler.instances():
            if each.order < COURTEOUS:
                change = each.update(change) or change
        rules = [
            item
            for item in change.added
            if type(item) is Rule and conclusion(item) and not _copies_facts(item)
        ]
        self._heads = Heads((rule, rule.actions[0]) for rule in rules)
        self._opposition = None
        if any(kind.order == COURTEOUS for kind in compiler.kinds):
            mutexes = [item for item in change.added if type(item) is Mutex]
            self._opposition = Opposition(evidence, self._heads, mutexes, self._given_like)
        self._places = Places(program)
        self._hidden: set[Explanation] = set()
        self._cycles = Cycles(evidence, self._heads, self._opposition, self._is_given)

    def explain(self, goal: Condition) -> Explanation:
        condition = self._compiler.goal(goal, stop=COURTEOUS)
        truth = self.evidence.truth(condition, {})
        if truth is Truth.FALSE:
            steps = self.refutation(condition, {}, Way())
        elif truth is Truth.TRUE:
            steps = self.reasons(
                next(self.evidence.supports(condition, {}, lambda _: True))[1], Way()
            )
        else:
            match = self.evidence.matches(condition, {}, possible=True)[0]
            literals = self.evidence.literals(condition, {})
            doubts = (atom for part in literals for atom, _ in self.evidence.doubts(part, match))
            steps = [self.step(next(doubts), Way())]
        self.finish()
        kind = {Truth.TRUE: "holds", Truth.FALSE: "false", Truth.UNDEFINED: "undefined"}[truth]
        text = f"{Wording(self.wording.show).condition(goal)} is {truth.name.lower()}"
        root = Explanation(kind, text, truth, children=steps)  # type: ignore[arg-type]
        self._splice_hidden(root)
        return root.children[0] if len(root.children) == 1 else root

    # Between the engine's atoms, those of the rules here, and the author's

    def _lift(self, atom: Atom) -> Atom | None:
        lifted: Atom | None = atom
        for each in reversed(self._compiler.passes):
            if lifted is not None and each.order >= COURTEOUS:
                lifted = each.restore(lifted)
        return lifted and with_neg(lifted)

    def _written(self, atom: Atom) -> Atom | None:
        return self._compiler.restore(atom, stop=COURTEOUS)

    def _is_given(self, atom: Atom) -> bool:
        written = self._written(atom) or atom
        return is_ground(written) and self._knowledge.storage.is_given(
            self.evidence.engine, written
        )

    def _given_like(self, pattern: Atom) -> list[Atom]:
        if is_ground(pattern):
            return [pattern] if self._is_given(pattern) else []
        stored = self._knowledge.storage.store(self._written(pattern) or pattern)
        found = Evidence(self.evidence.engine).matches(stored, {}, possible=False)
        return list(filter(self._is_given, (substitute(pattern, match) for match in found)))

    def _splice_hidden(self, root: Explanation) -> None:
        """Steps about auxiliary predicates give way to the steps that they rest on."""
        for step in root.walk() if self._hidden else ():
            shown: dict[str, Explanation] = {}
            seen = set()
            stack = step.children[::-1]
            while stack:
                child = stack.pop()
                if child not in self._hidden:
                    shown.setdefault(f"{child.text}{id(child.position)}", child)
                elif id(child) not in seen:
                    seen.add(id(child))
                    stack += child.children[::-1]
            step.children = list(shown.values())

    def text(self, literal: Condition, bindings: Bindings) -> str:
        def unsensed(node: Record) -> object:
            is_sensed = type(node) is Or and any(map(self._sensed, walk(node.conditions[1:2])))
            return node.conditions[0] if type(node) is Or and is_sensed else node

        return super().text(
            rewrite(literal, unsensed) if self._compiler.sensors else literal, bindings
        )

    def _sensed(self, literal: object) -> Atom | None:
        return sensed_atom(literal, self._compiler.sensors) if type(literal) is Member else None

    def holds(self, literal: Condition, bindings: Bindings, way: Way) -> Explanation:
        if sensed := self._sensed(literal):
            atom = substitute(sensed, bindings)
            return Explanation("sensed", f"{self.wording.atom(atom)} is sensed", Truth.TRUE, atom)
        step = super().holds(literal, bindings, way)
        if _is_scaffolding(literal):
            step.children = []
            self._hidden.add(step)
        return step

    def failed_rule(
        self, rule: Rule, bindings: Bindings, failure: Failure, way: Way
    ) -> Explanation:
        step = super().failed_rule(rule, bindings, failure, way)
        literal = failure.literal
        unwritten = (a for a, _ in atoms(literal) if a.predicate != EPOCH and not self._written(a))
        if _is_scaffolding(literal) or any(unwritten):
            step.text = f"rule {step.rule} fails"
        return step

    def fails(self, literal: Condition, bindings: Bindings, way: Way) -> list[Explanation]:
        if sensed := self._sensed(literal):
            atom = substitute(sensed, bindings)
            text = f"{self.wording.atom(atom)} is not sensed"
            return [Explanation("sensed", text, Truth.FALSE, atom)]
        return super().fails(literal, bindings, way)

    # Atoms

    def begin(self, atom: Atom) -> Explanation:
        truth = self.evidence.atom_truth(atom)
        written = self._written(atom)
        text = f"{self.wording.atom(atom)} is {truth.name.lower()}"
        step = Explanation("derived", text, truth, written)
        if truth is not Truth.TRUE:
            step.kind = "false" if truth is Truth.FALSE else "undefined"
        if written is None or atom.predicate.startswith(APPLIES):
            self._hidden.add(step)
        return step

    def fill(self, step: Explanation, atom: Atom, way: Way) -> None:
        if step.truth is Truth.TRUE:
            self._prove(step, atom, way)
        elif step.truth is Truth.FALSE:
            self._refute(step, atom, way)
        else:
            self._doubt(step, atom, way)
        if step in self._hidden:
            # Of an auxiliary atom's reasons, only the author's atoms mean anything to the author.
            inner = [c for child in step.children for c in (child, *child.children)]
            self._hidden.update(c for c in inner if c.kind in ("holds", "failed"))

    def _prove(self, step: Explanation, atom: Atom, way: Way) -> None:
        opposers = self._opposition.opposers(atom) if self._opposition else []
        label = None
        if self._is_given(atom):
            step.kind, step.text = "fact", f"{self.wording.atom(atom)} is given"
            if step.atom is not None:
                self._hidden.discard(step)
            step.position = self._places.find(step.atom or atom)
        elif found := self._derivation(atom, opposers):
            rule, match, premises = found
            label = substitute(rule.label, match)
            step.text += f" by rule {author(rule).name}"
            attribute(step, rule, match)
            step.children = self.reasons(premises, way._replace(proving=self._age(atom)))
        elif atom.predicate.startswith(AUXILIARY):
            step.kind, step.text = "fact", f"{self.wording.atom(atom)} is given"
        for opposer in opposers[:_MOST_RULES]:
            step.children.append(self._beaten(opposer, label))

    def _derivation(
        self, atom: Atom, opposers: list[Opposer]
    ) -> tuple[Rule, Bindings, list[Premise]] | None:
        """An instance that is not overridden, and whose premises do not rest on `atom`."""
        age = self._age(atom)

        def is_older(premise: Atom) -> bool:
            other = self._age(premise)
            return not age or not other or other[0] != age[0] or other[1] < age[1]

        for accept in (is_older, lambda premise: key_of(premise) != key_of(atom)):
            for rule, _, body, bindings in self._heads.candidates(atom):
                for match, premises in self.evidence.supports(body, bindings, accept):
                    label = substitute(rule.label, match)
                    if not (self._opposition and self._opposition.refuter(opposers, label)):
                        return rule, match, premises
        return None

    def _age(self, atom: Atom) -> tuple[int, int] | None:
        """The atom's component, and its place among that component's derivations."""
        engine = self.evidence.engine
        stored = self._compiler.goal(atom, start=COURTEOUS)
        if type(stored) is not Atom or not is_ground(stored):
            return None
        if (address := engine.locate(stored)) is None:
            return None
        component = self._knowledge.network.graph.stratum(stored.predicate).id
        return component, -1 if engine.is_given(address) else engine.stamp(address)

    def _refute(self, step: Explanation, atom: Atom, way: Way) -> None:
        if self._is_given(atom):
            step.children.append(self._defeat(atom, None, {}, way))
        failed = []
        for rule, head, body, bindings in self._heads.candidates(atom):
            if not self.evidence.can_ask(body, bindings):
                text = f"rule {author(rule).name} needs more of the arguments to be known"
                step.children.append(Explanation("failed", text, Truth.FALSE))
                attribute(step.children[-1], rule, bindings)
                continue
            if failure := self.evidence.failure(body, bindings):
                failed.append((rule, bindings, self._earlier(body, bindings, failure, way)))
                continue
            for match in self.evidence.matches(body, bindings, possible=True)[:_MOST_RULES]:
                instance = atom if is_ground(atom) else substitute(head, match)
                if match_fact(atom, instance, []) is not None and is_ground(instance):
                    defeat = self._defeat(instance, rule, match, way)
                    if all(defeat.text != other.text for other in step.children):
                        step.children.append(defeat)
        if len(failed) > _MOST_RULES:
            failed.sort(key=lambda entry: -entry[2].passed)
        step.children += [self.failed_rule(*entry, way) for entry in failed[:_MOST_RULES]]
        if (others := len(failed) - _MOST_RULES) > 0:
            text = f"and {others} more rule{'s' * (others > 1)} that got no further"
            step.children.append(Explanation("failed", text, Truth.FALSE))
        if not step.children:
            step.text += ": no fact or rule gives it"

    def _earlier(self, body: Condition, bindings: Bindings, failure: Failure, way: Way) -> Failure:
        """Another failure of `body`, if this one is due to the atom being proved or a later one."""
        literals = self.evidence.literals(body, bindings)
        while way.proving and type(literal := failure.literal) is Not:
            if type(literal.condition) is not Atom:
                break
            age = self._age(substitute(literal.condition, failure.matches[0]))
            if not age or age[0] != way.proving[0] or age[1] < way.proving[1]:
                break
            literals = [*literals[: failure.passed], *literals[failure.passed + 1 :]]
            if (other := self.evidence.failure(body := And(tuple(literals)), bindings)) is None:
                break
            failure, literals = other, self.evidence.literals(body, bindings)
        return failure

    # Priorities

    def _defeat(self, atom: Atom, rule: Rule | None, match: Bindings, way: Way) -> Explanation:
        """Why a candidate for `atom` comes to nothing."""
        who = f"rule {author(rule).name}" if rule else "the given fact"
        step = Explanation("failed", f"{who} gives other values", Truth.FALSE)
        if rule:
            attribute(step, rule, match)
        if (opposition := self._opposition) is None:
            return step
        opposers = opposition.opposers(atom)
        label = rule and substitute(rule.label, match)
        if winner := opposition.refuter(opposers, label):
            step.kind, step.text = "overridden", f"{who} is overridden by {_who(winner)}"
            priority = opposition.priority(winner.label, label)[0]
            step.children = [self._candidacy(winner, way), self.step(priority, Way(aside=True))]
        elif rival := next(
            (o for o in opposers if o.truth is Truth.TRUE and not opposition.is_refuted(o)), None
        ):
            step.kind = "conflict"
            step.text = f"{who} is in conflict with {_who(rival)}, and no priority decides"
            step.children = [self._candidacy(rival, way)]
        return step

    def _candidacy(self, opposer: Opposer, way: Way) -> Explanation:
        atom, written = self.wording.atom(opposer.atom), self._written(opposer.atom)
        if opposer.rule is None:
            position = self._places.find(written or opposer.atom)
            step = Explanation("fact", f"{atom} is given", opposer.truth, written, None, position)
        else:
            step = Explanation(
                "holds", f"{_who(opposer)} argues for {atom}", opposer.truth, written
            )
            attribute(step, opposer.rule, opposer.bindings)
        for _, premises in self.evidence.supports(
            opposer.condition, opposer.bindings, lambda _: True
        ):
            step.children = self.reasons(premises, way._replace(from_false=False))
            break
        return step

    def _beaten(self, opposer: Opposer, label: object) -> Explanation:
        assert self._opposition
        step = self._defeat(opposer.atom, opposer.rule, opposer.bindings, Way(aside=True))
        priority, truth = self._opposition.priority(label, opposer.label)
        if truth is Truth.TRUE:
            step.children = [self.step(priority, Way(aside=True))]
            step.text = f"it overrides {_who(opposer)}"
        step.kind, step.atom = "overrides", self._written(opposer.atom)
        step.text += f" (for {self.wording.atom(opposer.atom)})"
        return step

    # Undefined atoms

    def _doubt(self, step: Explanation, atom: Atom, way: Way) -> None:
        doubt, cycle = self._cycles.follow(atom)
        if doubt is None:
            return
        if doubt.candidate:
            rule, _, body, bindings = doubt.candidate
            step.text += f" by rule {author(rule).name}"
            attribute(step, rule, doubt.match)
            for literal in self.evidence.literals(body, bindings):
                if self.evidence.truth(literal, doubt.match) is Truth.TRUE:
                    premises = self.evidence.support(literal, doubt.match, lambda _: True)
                    step.children += self.reasons(premises or (), Way(aside=True))
        if doubt.opposer:
            step.text += f", against {_who(doubt.opposer)}"
        elif doubt.negated:
            step.text += f", through {self.wording.condition(Not(doubt.atom))}"
        if cycle:
            step.children.append(self._cycle(cycle))
        else:
            step.children.append(self.step(doubt.atom, way))

    def _cycle(self, cycle: list[tuple[Atom, bool]]) -> Explanation:
        shown = [(a, n) for a, n in cycle if not a.predicate.startswith(AUXILIARY)] or cycle
        hidden = len(shown) > _LONGEST_CYCLE
        ends = [*shown[: _LONGEST_CYCLE - 1], shown[-1]] if hidden else shown
        links = [self.wording.condition(Not(atom) if negated else atom) for atom, negated in ends]
        if hidden:
            links.insert(-1, f"({len(shown) - _LONGEST_CYCLE} more)")
        text = f"a cycle through negation: {' -> '.join(links)}"
        return Explanation("cycle", text, Truth.UNDEFINED, self._written(shown[0][0]))


def _copies_facts(rule: Rule) -> bool:
    return rule.name == "given" and rule.position is None


def _is_scaffolding(literal: Condition) -> bool:
    """Whether a literal only hands a value to a variable that a reader or a pass made up."""
    match literal:
        case Unify(left, right):
            made_up = any("#" in name for name in variables(literal))
            return made_up and not is_computed(left) and not is_computed(right)
        case Not(Unify(_, Compound("_front"))):
            return True
        case Aggregate(result=variable) | Member(values=Variable() as variable):
            return variable.name.endswith("#groups")
    return False


def _who(opposer: Opposer) -> str:
    return f"rule {author(opposer.rule).name}" if opposer.rule else "a given fact"
