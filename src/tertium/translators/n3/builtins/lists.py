"""list:, and rdf:first and rdf:rest of a list."""

from __future__ import annotations

from collections.abc import Iterator

from ....model.terms import Value
from ...xpath import distinct, items
from .numbers import is_equal
from .table import Relation, define, is_same, single, spread


def _remove(subject: Value) -> Value:
    members, unwanted = items(subject)
    return tuple([member for member in items(members) if not is_same(member, unwanted)])


def _member_at(subject: Value) -> Value:
    members, index = items(subject)
    return items(members)[index] if type(index) is int and index >= 0 else None


def _splits(whole: Value) -> Iterator[Value]:
    return ((whole[:cut], whole[cut:]) for cut in range(len(items(whole)) + 1))


for _prefix in ("list", "rdf"):
    define(f"{_prefix}:first", Relation(lambda subject: items(subject)[:1], listed=0))
    define(f"{_prefix}:rest", Relation(lambda s: [s[1:]] if items(s) else [], listed=0))
define("list:last", Relation(lambda subject: items(subject)[-1:], listed=0))
define("list:member", Relation(distinct, listed=0))
define("list:in", Relation(subjects=distinct, listed=1))
define("list:length", Relation(single(lambda s: len(items(s))), same=is_equal, listed=0))
define("list:iterate", Relation(lambda subject: enumerate(items(subject)), listed=0))
define("list:append", Relation(spread(lambda *lists: sum(lists, ()), items), _splits, listed=0))
define("list:memberAt", Relation(single(_member_at)))
define("list:remove", Relation(single(_remove)))
define("list:removeDuplicates", Relation(single(distinct), listed=0))
