"""Ready-made predicates on a field."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any

from .conditionalelement import ConditionalElement
from .fieldconstraint import P

__all__ = [
    "BETWEEN", "CALL", "CONTAINS", "EQ", "GE", "GT", "ILIKE", "IS", "IS_NOT", "LE", "LIKE", "LT",
    "NE", "REGEX", "TRUTH",
]  # fmt: skip


def _predicate(test: Callable[[Any], Any], *operands: Any) -> P:
    if any(isinstance(operand, ConditionalElement) for operand in operands):
        raise TypeError("an operator takes values; to compare with a variable, use TEST")
    return P(test)


def _comparing(compare: Callable[[Any, Any], Any]) -> Callable[[Any], P]:
    return lambda operand: _predicate(lambda field: compare(field, operand), operand)


TRUTH = P(bool)
LT, LE, EQ = map(_comparing, (operator.lt, operator.le, operator.eq))
NE, GE, GT = map(_comparing, (operator.ne, operator.ge, operator.gt))
IS, IS_NOT, CONTAINS = map(_comparing, (operator.is_, operator.is_not, operator.contains))


def BETWEEN(a: Any, b: Any) -> P:
    """Both ends are included."""
    return _predicate(lambda field: a <= field <= b, a, b)


def REGEX(pattern: Any, flags: int = 0) -> P:
    """The field begins with a match."""
    return P(re.compile(pattern, flags).match)


def LIKE(pattern: str) -> P:
    """The field matches a pattern with the shell's wildcards."""
    return P(lambda field: fnmatchcase(field, pattern))


def ILIKE(pattern: str) -> P:
    """`LIKE`, in any letter case."""
    return P(lambda field: fnmatchcase(field.lower(), pattern.lower()))


class _Call:
    """`CALL.startswith("a")` calls that method of the field."""

    def __getattr__(self, method: str) -> Callable[..., P]:
        return lambda *args, **keywords: _predicate(
            operator.methodcaller(method, *args, **keywords), *args, *keywords.values()
        )


CALL = _Call()
