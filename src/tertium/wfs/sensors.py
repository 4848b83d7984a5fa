"""Python functions as predicates.

A sensed atom becomes a call among the conditions. The call also takes the number of the current
run, which it reads from a fact; a new number makes the engine ask again what it needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from ..model.conditions import And, Atom, Condition, Field, Member, Or
from ..model.errors import ActionError, InputError
from ..model.program import Mutex, Query, Rule
from ..model.record import Record, identity, replace
from ..model.terms import Call, Term, Value, Variable, variables
from .clauses import without_calls
from .heads import conclusion
from .names import AUXILIARY
from .ordering import Unbound, UnsafeError, ordered
from .passes import Change, Item, Pass
from .scopes import atoms

EPOCH = AUXILIARY + "epoch"
SENSE = AUXILIARY + "sense"


class Sensor(Record):
    """`function` takes the values of the `bound` positions (from 0) or slots, in that order.

    It gives a bool if the atom has no other arguments. Otherwise it gives their values, for each
    answer: as a tuple, a dict of slots, or alone if there is only one.
    """

    predicate: str
    function: Callable[..., Any]
    bound: tuple[int | str, ...] = ()


class Sensing(Pass):
    """A sensed atom holds if it is a fact or a conclusion, or if any sensor says so whose bound
    arguments the body can supply."""

    order = -1

    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors
        self._predicates = {sensor.predicate for sensor in sensors}

    def update(self, change: Change) -> Change:
        return Change(list(map(self._item, change.added)), list(map(self._item, change.removed)))

    def goal(self, condition: Condition) -> Condition:
        return self._expanded(condition, ())

    def _item(self, item: Item) -> Item:
        if isinstance(item, Mutex):
            given = self._expanded(item.given, variables((item.first, item.second)))
            return item if given is item.given else replace(item, given=given)
        if not isinstance(item, (Rule, Query)):
            return item
        try:
            condition = self._expanded(item.condition, ())
        except UnsafeError as error:
            if isinstance(item, Query):
                raise
            error.rule = item.name
            try:
                # The rule's callers may bind what its body does not.
                condition = self._expanded(item.condition, variables(conclusion(item)))
            except UnsafeError:
                raise error from None
        return item if condition is item.condition else replace(item, condition=condition)

    def _expanded(self, condition: Condition, known: Iterable[str]) -> Condition:
        if self._predicates.isdisjoint(atom.predicate for atom, _ in atoms(condition)):
            return condition
        serials = count()

        def expand(atom: Atom, bound: frozenset[str], patient: bool) -> Condition:
            return self._calls(atom, bound, patient, Variable(f"run#s{next(serials)}"))

        condition = without_calls(condition, set(variables(condition)))
        expanders = dict.fromkeys(self._predicates, expand)
        return And(tuple(ordered(condition, known=known, expanders=expanders)))

    def _calls(
        self, atom: Atom, bound: frozenset[str], patient: bool, epoch: Variable
    ) -> Condition:
        if atom.neg:
            return atom
        terms: dict[int | str, Term] = {**dict(enumerate(atom.args)), **dict(atom.slots)}
        ways: list[Condition] = []
        lacking: set[str] = set()
        for number, sensor in enumerate(self._sensors):
            if sensor.predicate != atom.predicate:
                continue
            inputs = tuple(terms.get(key, Field()) for key in sensor.bound)
            if any(type(term) is Field for term in inputs):
                continue
            if unbound := variables(inputs).keys() - bound:
                lacking |= unbound
                continue
            free = tuple(key for key in terms if key not in sensor.bound)
            call = Call(SENSE, (epoch, number, free, *inputs), position=atom.position)
            # The constant keeps the pattern from being empty.
            member = Member((True, *(terms[key] for key in free)), call)
            ways.append(And((Atom(EPOCH, (epoch,)), member)))
        if lacking and (patient or not ways):
            raise Unbound(lacking)
        if not ways:
            message = f"{atom.predicate} lacks an argument that its sensor needs"
            raise InputError(message, atom.position)
        return Or((atom, *ways))


def sensed_atom(member: Member, sensors: Sequence[Sensor]) -> Atom | None:
    """The atom that `member` asks a sensor about, if that is what it does."""
    call = member.values
    if type(call) is not Call or call.function != SENSE:
        return None
    _, number, free, *inputs = call.args
    sensor = sensors[number]
    terms = dict(zip((*sensor.bound, *free), (*inputs, *member.pattern[1:]), strict=True))
    if any(isinstance(key, str) for key in terms):
        return Atom(sensor.predicate, slots=tuple((str(key), t) for key, t in terms.items()))
    return Atom(sensor.predicate, tuple(terms[key] for key in sorted(terms)))


class Answers:
    """What a session's sensors have said in each run. It is the function that sensed atoms call."""

    def __init__(self) -> None:
        self.sensors: tuple[Sensor, ...] = ()
        self.epoch = 0
        self._said: dict[int, dict[object, list[Any]]] = {}

    def copy(self) -> Answers:
        other = Answers()
        other.sensors, other.epoch = self.sensors, self.epoch
        other._said = {epoch: dict(said) for epoch, said in self._said.items()}
        return other

    def any_given(self) -> bool:
        return bool(self._said.get(self.epoch))

    def forget_earlier(self) -> None:
        self._said = {self.epoch: self._said.get(self.epoch, {})}

    def __call__(
        self, epoch: int, number: int, free: tuple[int | str, ...], *inputs: Value
    ) -> tuple[Value, ...]:
        sensor = self.sensors[number]
        said = self._said.setdefault(epoch, {})
        question = (number, identity(inputs))
        if question not in said:
            said[question] = _listed(sensor.function(*inputs))
        return tuple((True, *_picked(sensor, answer, free)) for answer in said[question])


def _listed(reply: Any) -> list[Any]:
    if reply is None or reply is False:
        return []
    if reply is True:
        return [()]
    if isinstance(reply, (str, bytes, Mapping)) or not isinstance(reply, Iterable):
        return [reply]
    return list(reply)


def _picked(sensor: Sensor, answer: Any, free: tuple[int | str, ...]) -> tuple[Value, ...]:
    if isinstance(answer, Mapping):
        if all(key in answer for key in free):
            return tuple(answer[key] for key in free)
    elif isinstance(answer, (tuple, list)):
        if len(answer) == len(free):
            return tuple(answer)
    elif len(free) == 1:
        return (answer,)
    elif not free and answer in (True, 1):
        return ()
    wanted = f"values for {', '.join(map(str, free))}" if free else "True or False"
    raise ActionError(f"the sensor for {sensor.predicate} gave {answer!r} instead of {wanted}")
