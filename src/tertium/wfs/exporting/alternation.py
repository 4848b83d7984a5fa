"""The alternating fixed point, as production rules.

Module CL derives what is certainly true, as plain facts that only grow. Module CH derives what is
possibly true, afresh in each round. Each reads its negations from the other's facts. Rules in
MAIN give them the focus in turn until CL finds nothing new. Module EF then notes what is possible
but not true as undefined, and runs the effects.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.actions import Assert, Retract
from ...model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Logical,
    Not,
    Or,
)
from ...model.errors import InputError
from ...model.formulas import conjuncts
from ...model.program import Facts, Module, Rule, Statement, Table, Template
from ...model.record import replace, walk
from ...model.terms import Call, Multifield, Term, Variable, variables
from ..clauses import clause
from ..names import AUXILIARY
from ..scopes import atoms, certain

LOW, HIGH, EFFECTS = "wfs CL", "wfs CH", "wfs EF"
#: The names of the rules that are no part of the program begin so.
DRIVER = "wfs "
POSSIBLY = f"{AUXILIARY}possibly "
UNDEFINED = "undefined "
INNER, DOMAIN = f"{AUXILIARY}inner ", f"{AUXILIARY}domain "
PHASE, CHANGED = f"{AUXILIARY}phase", f"{AUXILIARY}changed"

_FACT, _STATE = Variable("fact"), Variable("state")


def alternating(
    clauses: list[Rule], effects: list[Rule], open_: list[str], statements: Sequence[Statement]
) -> list[Statement]:
    """`open_` are the predicates that may be undefined, and `clauses` the rules for them."""
    bounds = _Bounds(open_)
    clauses = [flat for rule in clauses for flat in bounds.flattened(rule)]
    templates = {s.name: s for s in statements if type(s) is Template}
    shapes = list(_shapes([*statements, *clauses], bounds.open, templates))
    result: list[Statement] = [*map(Module, (HIGH, LOW, EFFECTS))]
    for name, template in templates.items():
        if template.parent and {name, template.parent} & bounds.open:
            message = (
                f"{name} extends a template, and recursion through negation reaches one of them"
            )
            raise InputError(message, template.position)
        if name in bounds.open:
            result += [replace(template, name=p + name, text=None) for p in (POSSIBLY, UNDEFINED)]
    result += _driver()
    for number, shape in enumerate(shapes, 1):
        result += _bookkeeping(shape, f"{shape.predicate} {number}")
    for rule in clauses:
        head = rule.actions[0]
        high = And((_phase("CH"), bounds.estimate(rule.condition, True)))
        possible = replace(head, atom=bounds.estimate(head.atom, True))
        result.append(_in(HIGH, replace(rule, name=DRIVER + rule.name), high, possible))
    for rule in clauses:
        if not rule.actions[0].atom.predicate.startswith(DOMAIN):
            result.append(_in(LOW, rule, bounds.estimate(rule.condition, False), *rule.actions))
    for rule in effects:
        condition = bounds.estimate(rule.condition, False)
        result.append(replace(rule, condition=condition, module=EFFECTS, auto_focus=False))
    return result


def _in(module: str, rule: Rule, condition: Condition, *actions: Term) -> Rule:
    return replace(rule, condition=condition, actions=actions, module=module, salience=0)


def _phase(name: str, address: Variable | None = None) -> Atom:
    return Atom(PHASE, (name,), address=address)


def _driver() -> Iterator[Statement]:
    """These have the lowest salience in MAIN, so each waits until all else there has fired."""

    def step(name: str, before: str, after: str, module: str | None, *more: Condition) -> Rule:
        facts = (_STATE, *[c.address for c in more if type(c) is Atom])
        focus = [Call("focus", (module,), "clips")] if module else []
        actions = (Retract(facts), Assert(_phase(after)), *focus)
        return Rule(DRIVER + name, And((_phase(before, _STATE), *more)), actions, -1)

    yield Facts((_phase("clear"),), f"{DRIVER}start")
    yield step("find the possible", "clear", "CH", HIGH)
    yield step("find the true", "CH", "CL", LOW)
    yield step("repeat", "CL", "clear", None, Atom(CHANGED, address=_FACT))
    yield step("finish", "CL", "undefined", None, Not(Atom(CHANGED)))
    yield step("run the effects", "undefined", "EF", EFFECTS)
    yield step("tidy up", "EF", "tidy", None)
    yield Rule(f"{DRIVER}end", _phase("tidy", _STATE), (Retract((_STATE,)),), -1)


def _bookkeeping(atom: Atom, name: str) -> Iterator[Rule]:
    """`atom` matches the facts of one shape, and makes a copy of each."""

    def copy(prefix: str) -> Assert:
        return Assert(replace(atom, predicate=prefix + atom.predicate), splice=True)

    possible = copy(POSSIBLY).atom
    clearing = Or((_phase("clear"), _phase("tidy")))
    held = replace(possible, address=_FACT)
    yield Rule(f"{DRIVER}clear {name}", And((clearing, held)), (Retract((_FACT,)),))
    if not atom.predicate.startswith(AUXILIARY):
        undefined = And((_phase("undefined"), possible, Not(atom)))
        yield Rule(f"{DRIVER}undefined {name}", undefined, (copy(UNDEFINED),))
    yield Rule(f"{DRIVER}keep {name}", And((_phase("CH"), atom)), (copy(POSSIBLY),), module=HIGH)
    yield Rule(f"{DRIVER}notice {name}", atom, (Assert(Atom(CHANGED)),), module=LOW)


def _shapes(
    statements: Sequence[Statement], open_: set[str], templates: dict[str, Template]
) -> Iterator[Atom]:
    """For each predicate that may be undefined, patterns that between them match all its facts."""
    found: dict[tuple[str, tuple[str, ...]], None] = {}
    for statement in statements:
        made = [node.atom for node in walk(statement) if type(node) is Assert]
        for fact in statement.facts if type(statement) is Facts else made:
            if fact.predicate in open_:
                names = fact.slots if isinstance(fact, Table) else dict(fact.slots)
                is_closed = fact.predicate in templates and not templates[fact.predicate].open
                found[fact.predicate, () if is_closed else tuple(sorted(names))] = None
    for predicate, slots in found:
        template = templates.get(predicate)
        if not slots and template is None:
            yield Atom(predicate, (Variable("fields", multi=True),))
            continue
        if any(p == predicate and set(slots) < set(others) for p, others in found):
            message = f"{predicate} may be undefined, and its facts have different sets of slots"
            raise InputError(message, hint="give every fact and head of it the same slots")
        multi = {slot.name: slot.multi for slot in template.slots} if template else {}
        patterns = [
            (name, Multifield((Variable(name, True),)) if multi.get(name) else Variable(name))
            for name in slots or multi
        ]
        yield Atom(predicate, slots=tuple(patterns))


class _Bounds:
    def __init__(self, open_: list[str]) -> None:
        self.open = set(open_)
        self._made = 0

    def estimate(self, condition: Condition, high: bool) -> Condition:
        """What is possibly true if `high`, and else what is certainly true."""
        match condition:
            case Atom(predicate) if high and predicate in self.open:
                return replace(condition, predicate=POSSIBLY + predicate)
            case And(parts) | Or(parts):
                return type(condition)(tuple([self.estimate(part, high) for part in parts]))
            case Not(inner):
                return Not(self.estimate(inner, not high))
            case Exists(inner):
                return Exists(self.estimate(inner, high))
            case Logical(inner):
                return self.estimate(inner, high)
            case Forall(given, then):
                return Forall(self.estimate(given, not high), self.estimate(then, high))
        return condition

    def _depends(self, condition: Condition, negatively: bool = False) -> bool:
        return any(a.predicate in self.open and (n or not negatively) for a, n in atoms(condition))

    def flattened(self, rule: Rule) -> Iterator[Rule]:
        """Under two negations, CH would need the last round's possible atoms, which are gone. So
        the inner condition gets a predicate, over a domain that CH fills in its first round."""
        extra: list[Rule] = []
        yield replace(rule, condition=self._flat(rule, rule.condition, [], extra))
        for made in extra:
            yield from [made] if made.name.startswith(DOMAIN) else self.flattened(made)

    def _flat(
        self, rule: Rule, condition: Condition, before: list[Condition], extra: list[Rule]
    ) -> Condition:
        match condition:
            case And():
                parts: list[Condition] = []
                for part in conjuncts(condition):
                    parts.append(self._flat(rule, part, before + parts, extra))
                return And(tuple(parts))
            case Or(branches):
                return Or(tuple([self._flat(rule, part, before, extra) for part in branches]))
            case Exists(inner):
                return Exists(self._flat(rule, inner, before, extra))
            case Aggregate() if self._depends(condition):
                message = "cannot aggregate over what recursion can leave undefined"
                raise InputError(message, rule.position, rule.name)
            case Forall(given, then):
                return self._flat(rule, Not(And((given, Not(then)))), before, extra)
            case Not(inner) if self._depends(inner, negatively=True):
                self._made += 1
                shared = certain(And(tuple(before))).intersection(variables(inner))
                args = tuple(map(Variable, sorted(shared)))
                domain, head = (Atom(f"{kind}{self._made}", args) for kind in (DOMAIN, INNER))
                self.open.add(head.predicate)
                for atom, body in (domain, before), (head, [domain, inner]):
                    extra.append(replace(clause(rule, Assert(atom), body), name=atom.predicate))
                return Not(head)
        return condition
