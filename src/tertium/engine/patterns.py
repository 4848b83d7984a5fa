"""One pattern, divided between the alpha network and its join.

Patterns that share alpha nodes hear of a fact in another order than those that do not, and that
order decides ties. So a pattern gets a node exactly where CLIPS gives it one: for each field with
a test of its own, and for each of several multifield wildcards in one slot.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..model.conditions import Atom, Equals, Field, Satisfies
from ..model.record import Record
from ..model.terms import Compound, Multifield, Term, Variable
from .code import FILTER, GROUPED, Code, Join, Place, Step, at, complexity, conjuncts, core
from .expressions import Expressions, is_ground

#: Code for a sequence, or for a place in one, given how far up its row is.
_Relative = Callable[[int], Code]

# How a test was written, for `Join.spell` and for the alpha nodes' positions.
_REPEATED, _CONSTRAINT, _CALL = 1, 2, 3


def parts_of(
    pattern: Compound | tuple[Term, ...], whole: Place
) -> tuple[_Relative, list[tuple[Term, Place]]]:
    """The test that a value has a pattern's shape, and each part of the pattern with its place."""
    kind, parts = (
        ("list", pattern)
        if isinstance(pattern, tuple)
        else ("term", (pattern.functor, *pattern.args))
    )

    def pick(index: int) -> Place:
        return lambda up: ["pick", (kind, at(whole, up)), ("start", index)]

    def fits(up: int) -> Code:
        return ["fits", (kind, at(whole, up)), ("start", len(parts)), True]

    return fits, [(part, pick(index)) for index, part in enumerate(parts)]


def _is_multi(item: Term) -> bool:
    return type(item) in (Variable, Field) and bool(item.multi)


def _constants(item: Term) -> list[Term]:
    """The values that a field allows, if it only lists some."""
    if type(item) is not Field:
        return [item] if is_ground(item) else []
    parts = [part for parts in item.alternatives for part in parts]
    is_plain = all(type(p) is Equals and not p.negated and is_ground(p.term) for p in parts)
    is_list = is_plain and item.variable is None and len(parts) == len(item.alternatives)
    return [part.term for part in parts] if is_list else []


class Pattern:
    """Fills in `join` for one atom, and binds the atom's variables in `scope`."""

    def __init__(self, scope: Expressions, join: Join) -> None:
        self._scope = scope
        self._join = join
        self._steps: list[Step] = []
        self._keys: list[Code] = []
        self._marks = 0
        self.complexity = 1

    def lower(self, atom: Atom, view: Callable[[int], int], apart: bool) -> int:
        """Gives the relation. A pattern that is kept `apart` shares no node with a rule's."""
        scope, steps = self._scope, self._steps
        template = None if atom.args else scope.vocabulary.template(atom.predicate)
        relation, indexes = scope.relation_of(atom, [name for name, _ in atom.slots])
        if atom.address is not None:
            self._variable(atom.address, lambda up: ["address", up], Step([], []))
        if template is None and not atom.slots:
            self._sequence(atom.args, 0, lambda up: ("row", up), is_row=True)
        slots = template.slots if template else ()
        is_hidden = template is not None and template.hidden
        is_open = template is None or (template.open and not is_hidden)
        untested, kinds = [], []
        for index, (_, item) in zip(indexes, atom.slots, strict=True):
            before = len(steps)
            is_multi = index < len(slots) and slots[index].multi
            if type(item) is Variable and not (is_open or is_multi or item.name in scope.bound):
                scope.bound[item.name] = (scope.level, index)
                continue
            if is_hidden and index == 0 and (kinds := _constants(item)):
                continue
            if type(item) is Multifield or (is_multi and _is_multi(item)):
                items = item.items if type(item) is Multifield else (item,)
                self._sequence(items, index, _list_in(index, is_multi), is_row=False)
            else:
                self._keep(self._field(item, index, Step([index, 0], [])))
            if is_open and len(steps) == before:
                untested.append(["has", index])
            elif is_open and steps[before].split:
                steps.insert(before, Step([index, 0], [["has", index]]))
            elif is_open:
                steps[before].tests.insert(0, ["has", index])
        # Any test may read a variable from the untested slots.
        if not steps or (untested and steps[0].split):
            steps.insert(0, Step([0, 0, 0], []))
        steps[0].tests[:0] = untested
        if is_hidden:
            for step in steps:
                step.placement = GROUPED
            steps.append(Step([0, 0], []))
            steps[-1].placement, steps[-1].kinds = FILTER, kinds
        if apart:
            steps[0].position.append(1 << 31)
        reads = sorted(indexes) if template is not None and template.slot_specific else []
        described = [step.described([], []) for step in steps[:-1]]
        described.append(steps[-1].described(self._keys, reads))
        self._join.source = ("pattern", relation, view(relation), described)
        return relation

    def _keep(self, steps: list[Step]) -> None:
        for step in steps:
            if step.tests or step.selection or step.split:
                self._steps.append(step)

    def _sequence(
        self, items: Sequence[Term], slot: int, sequence: _Relative, is_row: bool
    ) -> None:
        multis = [_is_multi(item) for item in items]
        wildcards = sum(multis)
        singles = len(items) - wildcards
        length = ["fits", sequence(0), ("start", singles), not wildcards]
        if not items:
            self._steps.append(Step([slot, 1], [length]))
            return
        first = len(self._steps)
        base: tuple[str, int] = ("start", 0)
        offset = 0
        for index, item in enumerate(items):
            step = Step([slot, index + 1], [length] if index == 0 and singles else [])
            place: Place
            start = _anchor(base, offset)
            if not multis[index]:
                place = offset if is_row and base[0] == "start" else _pick(sequence, start)
                offset += 1
            else:
                left = len(items) - index - 1 - sum(multis[index + 1 :])
                if wildcards == 1:
                    base = ("end", left)
                else:
                    step.split = (sequence(0), start(0), left, False)
                    base = ("mark", self._marks)
                    self._marks += 1
                offset = 0
                place = _slice(sequence, start, _anchor(base, 0))
            self._keep(self._field(item, place, step))
        if len(self._steps) > first:
            last = self._steps[-1]
            last.position.append(0)
            if last.split:
                last.split = (*last.split[:3], True)
            elif wildcards > 1:
                last.tests.insert(0, ["fits", sequence(0), _anchor(base, offset)(0), True])

    def _field(self, item: Term, place: Place, step: Step) -> list[Step]:
        """The steps for one field: `step`, and more if the field is taken apart or also tested."""
        if type(item) is Variable:
            self._variable(item, place, step)
        elif type(item) is Field:
            if item.variable is not None:
                self._variable(item.variable, place, step)
            if item.alternatives:
                return self._constraints(item.alternatives, place, step)
        elif is_ground(item):
            self.complexity += 1
            step.selection = (at(place, 0), item)
        elif type(item) is Compound or type(item) is tuple:
            fits, parts = parts_of(item, place)
            step.tests.append(fits(0))
            inner = (self._field(part, where, Step(step.position[:2], [])) for part, where in parts)
            return [step, *(part_step for steps in inner for part_step in steps)]
        else:
            code, is_outer = self._lowered(item)
            self._equate(at(place, 0), code, step, is_outer)
        return [step]

    def _variable(self, variable: Variable, place: Place, step: Step) -> None:
        scope = self._scope
        earlier = scope.bound.get(variable.name)
        if earlier is not None:
            self._equate(
                at(place, 0), scope.of_binding(earlier), step, 0 <= earlier[0] < scope.level
            )
        scope.bound[variable.name] = (scope.level, place)

    def _equate(self, field: Code, other: Code, step: Step, is_outer: bool | None) -> None:
        """`is_outer` is None if `other` depends on this pattern as well as on earlier ones."""
        self.complexity += 1
        if is_outer is False:
            step.position.append(_REPEATED)
            step.tests.append(core("eq", field, other))
            return
        self._join.spell(_REPEATED)
        if is_outer:
            self._keys.append(field)
            self._join.keys.append(other)
        else:
            self._join.tests.append(core("eq", field, other))

    def _lowered(self, term: Term) -> tuple[Code, bool | None]:
        """Code, and whether it reads only earlier patterns (True), none of them, or both (None)."""
        scope = self._scope
        start = len(scope.read)
        code = scope.test(term)
        is_outer = is_own = False
        for level, _ in scope.read[start:]:
            is_outer |= level < scope.level
            is_own |= level == scope.level
        return code, None if is_outer and is_own else is_outer

    def _constraint(self, constraint: Equals | Satisfies, place: Place) -> tuple[Code, bool]:
        """Code for a constraint, and whether it belongs in the join."""
        code, is_outer = self._lowered(constraint.term)
        if type(constraint) is Equals:
            code = core("neq" if constraint.negated else "eq", at(place, 0), code)
        elif constraint.negated:
            code = core("not", code)
        self.complexity += complexity(code)
        return code, is_outer is not False

    def _constraints(
        self, alternatives: Sequence[Sequence[Equals | Satisfies]], place: Place, step: Step
    ) -> list[Step]:
        if len(alternatives) > 1:
            lowered = [[self._constraint(part, place) for part in parts] for parts in alternatives]
            options = (
                core("and", *(code for code, _ in parts)) if len(parts) > 1 else parts[0][0]
                for parts in lowered
            )
            in_join = any(is_joined for parts in lowered for _, is_joined in parts)
            self._add_test(core("or", *options), _CONSTRAINT, None if in_join else step)
            return [step]
        rest = step
        for constraint in alternatives[0]:
            is_plain = type(constraint) is Equals and not isinstance(constraint.term, Record)
            if is_plain and not constraint.negated and step.selection is None:
                self.complexity += 1
                step.selection = (at(place, 0), constraint.term)
                rest = Step(step.position[:2], [])
                continue
            code, in_join = self._constraint(constraint, place)
            is_call = type(constraint) is Satisfies or not (
                is_plain or type(constraint.term) is Variable
            )
            for test in conjuncts(code):
                self._add_test(test, _CALL if is_call else _CONSTRAINT, None if in_join else rest)
        return [step] if rest is step else [step, rest]

    def _add_test(self, test: Code, spelling: int, step: Step | None) -> None:
        if step is None:
            self._join.tests.append(test)
            self._join.spell(spelling)
        else:
            step.tests.append(test)
            step.position.append(spelling)


def _list_in(index: int, is_multi: bool) -> _Relative:
    if is_multi:
        return lambda up: ("list", ["field", up, index])
    return lambda up: ("list", core("list", ["field", up, index]))


def _anchor(base: tuple[str, int], offset: int) -> _Relative:
    kind, number = base
    if kind == "mark":
        return lambda up: (kind, up, number, offset)
    return lambda _: (kind, offset if kind == "start" else number - offset)


def _pick(sequence: _Relative, anchor: _Relative) -> Place:
    return lambda up: ["pick", sequence(up), anchor(up)]


def _slice(sequence: _Relative, start: _Relative, end: _Relative) -> Place:
    return lambda up: ["slice", sequence(up), start(up), end(up)]
