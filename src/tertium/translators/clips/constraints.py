"""What a slot may hold."""

from __future__ import annotations

from enum import Enum

from ...model.program import Slot
from ...model.record import identity
from ...model.terms import InstanceName, String, Value
from .printing import show, show_fields, type_name

# In the order in which a default is derived.
TYPES = (
    "SYMBOL", "STRING", "INTEGER", "FLOAT", "INSTANCE-NAME", "INSTANCE-ADDRESS", "FACT-ADDRESS",
    "EXTERNAL-ADDRESS",
)  # fmt: skip


class Placeholder(Enum):
    """The default of a slot that takes only addresses."""

    FACT = "<Dummy Fact>"
    INSTANCE = "<Dummy Instance>"
    EXTERNAL = "<Pointer-C-(nil)>"

    def __str__(self) -> str:
        return self.value


_PLAIN_DEFAULTS = {
    "STRING": String(""),
    "INTEGER": 0,
    "FLOAT": 0.0,
    "INSTANCE-NAME": InstanceName("nil"),
    **{f"{placeholder.name}-ADDRESS": placeholder for placeholder in Placeholder},
}


class ClipsSlot(Slot):
    """Its `allowed` values say nothing about values of the `unrestricted` types. The `facets` are
    the author's own annotations."""

    unrestricted: tuple[str, ...] = ()
    facets: tuple[tuple[str, Value], ...] = ()


def is_constrained(slot: Slot) -> bool:
    return bool(slot.types or slot.allowed) or slot.range != (None, None)


def violation(slot: Slot, value: Value) -> str | None:
    """Why a slot cannot hold a value, which is a tuple for a multislot."""
    if type(value) is not tuple:
        return field_violation(slot, value)
    problems = (field_violation(slot, field) for field in value)
    return count_violation(slot, len(value), len(value)) or next(filter(None, problems), None)


def count_violation(slot: Slot, least: int, most: int | None) -> str | None:
    """Why a multislot cannot hold any number of fields from `least` to `most`."""
    low, high = slot.cardinality
    if low is not None and most is not None and most < low:
        return f"slot {slot.name} takes at least {low} value{'s' * (low != 1)}"
    if high is not None and least > high:
        return f"slot {slot.name} takes at most {high} value{'s' * (high != 1)}"
    return None


def field_violation(slot: Slot, value: Value) -> str | None:
    kind = f"{value.name}-ADDRESS" if type(value) is Placeholder else type_name(value)
    low, high = slot.range
    if slot.types and kind not in slot.types:
        wanted = f"a value of type {' or '.join(slot.types)}"
    elif (
        slot.allowed
        and kind not in getattr(slot, "unrestricted", ())
        and identity(value) not in map(identity, slot.allowed)
    ):
        wanted = f"one of {show_fields(slot.allowed)}"
    elif kind in ("INTEGER", "FLOAT") and low is not None and value < low:
        wanted = f"a number of at least {show(low)}"
    elif kind in ("INTEGER", "FLOAT") and high is not None and value > high:
        wanted = f"a number of at most {show(high)}"
    else:
        return None
    return f"slot {slot.name} takes {wanted}, not {show(value)}"


def derived_default(slot: Slot) -> Value:
    """The first allowed value of the slot's first type, or else a bound of its range."""
    kind = next(kind for kind in TYPES if not slot.types or kind in slot.types)
    candidates = [value for value in slot.allowed if type_name(value) == kind]
    if kind in ("INTEGER", "FLOAT"):
        convert = int if kind == "INTEGER" else float
        candidates += [convert(bound) for bound in slot.range if bound is not None]
    value = candidates[0] if candidates else _PLAIN_DEFAULTS.get(kind)
    return (value,) * (slot.cardinality[0] or 0) if slot.multi else value
