"""A filter on one message, as a pattern and its tests."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from ...model.actions import Bind, Block, ForEach, If
from ...model.conditions import Atom, Condition, Test
from ...model.errors import near_spelling
from ...model.terms import Call, String, Term, Variable
from .document import Part
from .messages import FORMS, KEY, LIBRARY, MISSING, SELF, SID, TEXT, VALUE
from .patterns import compiled

SID_VARIABLE = Variable(SID)

_ORDERINGS = {"$lt": "less", "$lte": "less-equal", "$gt": "less", "$gte": "less-equal"}
_OPERATORS = (*_ORDERINGS, "$eq", "$neq", "$ex", "$nex", "$mt", "$imt", "$iall", "$iany")
_ARITHMETIC = ("$add", "$sub", "$mul", "$div")
_TIMERS = ("$t", "$timerName", "$time", "$baseTime")
_ITEM = "$i"


def core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


def durable(function: str, *args: Term) -> Call:
    return Call(function, args, LIBRARY)


class Pattern:
    """One message of a rule. It gains a slot whenever a filter reads one of its properties."""

    def __init__(self, predicate: str, number: int, read: dict[str, None]) -> None:
        self._predicate, self._number, self._read = predicate, number, read
        self.message = Variable(f"{SELF} {number}")
        self.slots: dict[str, Term] = {}

    def slot(self, name: str) -> Term:
        self._read[name] = None
        return self.slots.setdefault(name, Variable(f"{name} {self._number}"))

    def require(self, name: str, term: Term) -> bool:
        """Has the kernel hash on a slot, unless that is taken."""
        self._read[name] = None
        return self.slots.setdefault(name, term) is term

    def atom(self) -> Atom:
        slots = sorted(self.slots.items(), key=lambda slot: type(slot[1]) is Variable)
        return Atom(self._predicate, (), (*slots, (SID, SID_VARIABLE), (SELF, self.message)))


class Filter:
    """`earlier` has the rule's named messages so far. Without it, what depends on them is taken to
    hold, which tells whether a message can ever match."""

    def __init__(self, pattern: Pattern, earlier: dict[str, Pattern] | None) -> None:
        self._pattern, self._earlier = pattern, earlier
        self._item: Variable | None = None
        self._serials = count()

    def conditions(self, part: Part) -> Iterator[Condition]:
        for member in part.members().values():
            if member.key == "$and":
                for each in member.items():
                    yield from self.conditions(each)
            elif member.key.startswith("$") and member.key != "$s":
                yield Test(self._member(member))
            elif _is_computed(member):
                yield Test(self._compare("$eq", member))
            else:
                key = self._operand(member, KEY)
                if not self._pattern.require(KEY + member.key, key):
                    yield Test(self._compare("$eq", member))
                elif isinstance(member.value, dict):
                    yield Test(core("neq", key, MISSING))

    def test(self, part: Part) -> Term:
        return core("and", *map(self._member, part.members().values()))

    def _member(self, member: Part) -> Term:
        key = member.key
        if key in ("$and", "$or"):
            return core(key[1:], *map(self.test, member.items()))
        if key in _OPERATORS:
            if not (operands := member.members()):
                member.fail(f"{key} needs a property")
            return core("and", *[self._compare(key, each) for each in operands.values()])
        if key.startswith("$") and key.partition(".")[0] not in ("$s", _ITEM, *_TIMERS):
            hint = near_spelling(key, ("$and", "$or", *_OPERATORS))
            member.fail(f"there is no operator {key}", hint)
        return self._compare("$eq", member)

    def _own(self, path: str, form: str, part: Part) -> Term:
        if path in _TIMERS:
            part.fail(
                f"timers ({path}) are not supported",
                "have the caller post an event when the time has come",
            )
        head, _, rest = path.partition(".")
        if head != _ITEM:
            return self._pattern.slot(form + path)
        if self._item is None:
            part.fail(f"{_ITEM} has a meaning only inside $iall and $iany")
        return durable("property", self._item, String(rest), String(form))

    def _compare(self, operator: str, member: Part) -> Term:
        form = {"$eq": KEY, "$neq": KEY, "$mt": TEXT, "$imt": TEXT}.get(operator, VALUE)
        left = self._own(member.key, form, member)
        is_there = core("neq", left, MISSING)
        if operator in ("$ex", "$nex"):
            return is_there if operator == "$ex" else core("not", is_there)
        if operator in ("$mt", "$imt"):
            try:
                compiled(member.of_type(str), operator == "$imt")
            except ValueError as error:
                member.fail(f"this is no pattern: {error}")
            return durable("matches", left, String(member.value), operator == "$imt")
        if operator in ("$iall", "$iany"):
            return self._items(left, member, operator == "$iall")
        right = self._operand(member, form)
        if self._earlier is None and _is_correlated(member.value):
            return is_there
        if operator == "$eq":
            return core("and", is_there, core("eq", left, right))
        has_value = core("neq", left, MISSING, None)
        if operator == "$neq":
            return core("and", has_value, core("neq", right, left, MISSING))
        args = (left, right) if operator.startswith("$l") else (right, left)
        # A number and a text are compared as two texts.
        is_mixed = core("neq", *[core("is-string", arg) for arg in args])
        as_texts = core(_ORDERINGS[operator], *[durable("text", arg) for arg in args])
        ordered = If(is_mixed, as_texts, core(_ORDERINGS[operator], *args))
        return core("and", has_value, core("neq", right, None), ordered)

    def _items(self, array: Term, member: Part, wants_all: bool) -> Term:
        serial = next(self._serials)
        outer, self._item = self._item, Variable(f"item {serial}")
        result = Variable(f"result {serial}")
        test = self.test(member)
        decides = If(core("not", test) if wants_all else test, Bind(result, not wants_all))
        loop = Block((Bind(result, wants_all), ForEach(self._item, None, array, decides), result))
        self._item = outer
        return core("and", core("is-multifield", array), core("neq", array, ()), loop)

    def _operand(self, part: Part, form: str) -> Term:
        if isinstance(part.value, list):
            part.fail("an array cannot be compared", "use $iall or $iany")
        if not isinstance(part.value, dict):
            return FORMS[form](part.value)
        member = part.only_member()
        if member.key in _ARITHMETIC:
            if len(sides := member.members(("$l", "$r"))) != 2:
                member.fail(f"{member.key} needs $l and $r")
            args = [self._operand(sides[side], VALUE) for side in ("$l", "$r")]
            result = durable(member.key[1:], *args)
            return durable("key", result) if form == KEY else result
        if member.key in ("$m", _ITEM):
            return self._own(member.of_type(str), form, member)
        if self._earlier is None:
            return MISSING
        if member.key not in self._earlier:
            hint = near_spelling(member.key, [*self._earlier, *_ARITHMETIC])
            member.fail(f"no message before this one is named {member.key}", hint)
        return self._earlier[member.key].slot(form + member.of_type(str))


def _is_computed(member: Part) -> bool:
    value = member.value
    return isinstance(value, dict) and any(key.startswith("$") for key in value)


def _is_correlated(operand: object) -> bool:
    return isinstance(operand, dict) and any(
        not key.startswith("$") or _is_correlated(inner) for key, inner in operand.items()
    )
