"""The functions on multifields that the kernel does not evaluate itself."""

from __future__ import annotations

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import String, Value
from ..printing import show, show_fields
from ..tokens import scan_all
from .arguments import flatten, integer, lexeme, multifield, same, wrong
from .streams import encode
from .table import Functions

FUNCTIONS = Functions()
Fields = tuple[Value, ...]


def replaced(function: str, values: Value, first: Value, last: Value, new: Fields) -> Fields:
    fields = multifield(function, 1, values)
    if not 1 <= integer(function, 2, first) <= integer(function, 3, last) <= len(fields):
        span = f"position {first}" if first == last else f"the range {first}..{last}"
        raise ActionError(f"{function}: {span} is outside a multifield of {len(fields)}")
    return fields[: first - 1] + flatten(new) + fields[last:]


def inserted(function: str, values: Value, place: Value, new: Fields) -> Fields:
    fields = multifield(function, 1, values)
    if integer(function, 2, place) < 1:
        raise ActionError(f"{function}: positions count from 1, so {place} is outside")
    return fields[: place - 1] + flatten(new) + fields[place - 1 :]


def _holds_at(fields: Fields, start: int, run: Fields) -> bool:
    return bool(run) and same(fields[start : start + len(run)], run)


@FUNCTIONS.define("delete$")
def delete(context: Context, values: Value, first: Value, last: Value) -> Value:
    return replaced("delete$", values, first, last, ())


@FUNCTIONS.define("replace$", least=4)
def replace(context: Context, values: Value, first: Value, last: Value, *new: Value) -> Value:
    return replaced("replace$", values, first, last, new)


@FUNCTIONS.define("insert$", least=3)
def insert(context: Context, values: Value, place: Value, *new: Value) -> Value:
    return inserted("insert$", values, place, new)


@FUNCTIONS.define("delete-member$", least=2)
def delete_member(context: Context, values: Value, *unwanted: Value) -> Value:
    fields = multifield("delete-member$", 1, values)
    for run in unwanted:
        if type(run) is not tuple:
            kind = type(run)
            fields = tuple([field for field in fields if field != run or type(field) is not kind])
            continue
        # Closing a gap can bring the run together again, so it is sought at the end of what stays.
        kept: list[Value] = []
        for field in fields:
            kept.append(field)
            if run and same(tuple(kept[-len(run) :]), run):
                del kept[-len(run) :]
        fields = tuple(kept)
    return fields


@FUNCTIONS.define("replace-member$", least=3)
def replace_member(context: Context, values: Value, new: Value, *unwanted: Value) -> Value:
    fields = multifield("replace-member$", 1, values)
    runs = [flatten([run]) for run in unwanted]
    result: list[Value] = []
    start = 0
    while start < len(fields):
        run = next((run for run in runs if _holds_at(fields, start, run)), ())
        result.append(new if run else fields[start])
        start += len(run) or 1
    return flatten(result)


@FUNCTIONS.define("subsetp", "subset")
def subsetp(context: Context, some: Value, others: Value) -> Value:
    present = {(type(field), field) for field in multifield("subsetp", 2, others)}
    return all((type(field), field) in present for field in multifield("subsetp", 1, some))


def _sets(function: str, values: Fields) -> list[dict[tuple[type, Value], None]]:
    """Each multifield's distinct fields, in order."""
    checked = [multifield(function, place, each) for place, each in enumerate(values, 1)]
    return [dict.fromkeys((type(field), field) for field in each) for each in checked]


@FUNCTIONS.define("union$")
def union(context: Context, *values: Value) -> Value:
    members = {member: None for each in _sets("union$", values) for member in each}
    return tuple([field for _, field in members])


@FUNCTIONS.define("intersection$")
def intersection(context: Context, *values: Value) -> Value:
    first, *others = _sets("intersection$", values) or [{}]
    return tuple([member[1] for member in first if all(member in each for each in others)])


@FUNCTIONS.define("difference$", least=1)
def difference(context: Context, *values: Value) -> Value:
    first, *others = _sets("difference$", values)
    return tuple([member[1] for member in first if not any(member in each for each in others)])


def _string(text: Value) -> str:
    """Refusing a symbol is what ends a loop on `(explode$ (readline))` at the end of input."""
    if type(text) is not String:
        raise wrong("explode$", 1, "a string", text)
    return text


@FUNCTIONS.define("explode$")
def explode(context: Context, text: Value) -> Value:
    return scan_all(_string(text))


@FUNCTIONS.define("explode$~6.30", "str-explode")
def old_explode(context: Context, text: Value) -> Value:
    return scan_all(_string(text), old=True)


@FUNCTIONS.define("implode$", "str-implode")
def implode(context: Context, values: Value) -> Value:
    fields = multifield("implode$", 1, values)
    return String(show_fields(tuple([f if type(f) is String else show(f) for f in fields]), True))


@FUNCTIONS.define("length", "length$~6.30")
def length(context: Context, value: Value) -> Value:
    return len(value if type(value) is tuple else encode(lexeme("length", 1, value)))


@FUNCTIONS.define("mv-subseq")
def mv_subseq(context: Context, first: Value, last: Value, values: Value) -> Value:
    start, end = integer("mv-subseq", 1, first) - 1, integer("mv-subseq", 2, last)
    return multifield("mv-subseq", 3, values)[max(start, 0) : max(end, 0)]


@FUNCTIONS.define("mv-replace")
def mv_replace(context: Context, place: Value, values: Value, new: Value) -> Value:
    place = integer("mv-replace", 1, place)
    return replaced("mv-replace", multifield("mv-replace", 2, values), place, place, (new,))


@FUNCTIONS.define("mv-delete")
def mv_delete(context: Context, place: Value, values: Value) -> Value:
    place = integer("mv-delete", 1, place)
    return replaced("mv-delete", multifield("mv-delete", 2, values), place, place, ())
