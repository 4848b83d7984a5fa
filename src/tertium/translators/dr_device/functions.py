"""What rules over RDF and aggregates call. Authors' own calls are CLIPS's."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal

from ...model.context import Builtin, Context, Library
from ...model.defeasible import IS_NAMED
from ...model.errors import ActionError
from ...model.record import identity
from ...model.terms import VOID, Iri, String, Value
from .. import xsd

Values = tuple[Value, ...]


def local_name(address: str) -> str:
    return address[max(map(address.rfind, "#/:")) + 1 :]


def _is_named(_: Context, resource: Value, name: str, *others: str) -> bool:
    """Whether `name` is the local name, under a namespace that no other prefix stands for."""
    if type(resource) is not Iri or local_name(resource) != name:
        return False
    return resource[: -len(name)] not in others


def _slot_value(_: Context, node: Value) -> Value:
    """Rules know integers, floats and strings. Any other literal is its text."""
    if type(node) is Decimal:
        return float(node)
    if type(node) is bool:
        return String(str(node).lower())
    if type(node) is not xsd.Literal:
        return node
    if node.datatype == xsd.FLOAT:
        try:
            return float(node.text)
        except ValueError:
            pass
    return String(node.text.rpartition("@")[0] if node.datatype == xsd.PLAIN else node.text)


def _in_range(context: Context, node: Value, datatype: Value) -> Value:
    """Plain text is a number if its property's range says so."""
    if type(node) is String and type(datatype) is Iri and xsd.is_known(datatype):
        try:
            number = _slot_value(context, xsd.value_of(node, datatype))
        except ValueError:
            return node
        if type(number) in (int, float):
            return number
    return _slot_value(context, node)


def _numbers(name: str, reduce: Callable[[Values], Value]) -> Builtin:
    def aggregate(_: Context, values: Values) -> Value:
        for value in values:
            if type(value) not in (int, float):
                raise ActionError(f"{name} takes numbers, and {value!r} is none")
        return reduce(tuple(sorted(values))) if values else VOID

    return Builtin(aggregate, 1, 1)


def _order(value: Value) -> tuple[bool, Value]:
    return (False, value) if type(value) in (int, float) else (True, str(value))


AGGREGATES: Library = {
    "count": Builtin(lambda _, values: len(set(map(identity, values))), 1, 1),
    "sum": _numbers("sum", sum),
    "avg": _numbers("avg", lambda values: sum(values) / len(values)),
    "min": Builtin(lambda _, values: min(values, key=_order, default=VOID), 1, 1),
    "max": Builtin(lambda _, values: max(values, key=_order, default=VOID), 1, 1),
    "list": Builtin(lambda _, values: tuple(sorted(values, key=_order)), 1, 1),
}

FUNCTIONS: Library = {
    **AGGREGATES,
    IS_NAMED: Builtin(_is_named, 2),
    "slot-value": Builtin(_slot_value, 1, 1),
    "in-range": Builtin(_in_range, 2, 2),
}
