"""How long an integer may get. Squaring doubles its length, faster than a limit on time can see."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, TypeVar

from .errors import LimitError

if TYPE_CHECKING:
    from decimal import Decimal

MOST_DIGITS = 100_000

_T = TypeVar("_T")
_TOO_LONG = f"an integer has more than {MOST_DIGITS:,} digits"
_MOST_BITS = MOST_DIGITS * 10 // 3
# Python spells no more than 4,300 digits unless it is told to.
_ORDINARY_BITS = 14_000


def admitted(value: _T) -> _T:
    """Refuses an integer that is too long, and lets Python spell any other."""
    if isinstance(value, int) and (bits := value.bit_length()) > _ORDINARY_BITS:
        if bits > _MOST_BITS:
            raise LimitError(_TOO_LONG)
        if 0 < getattr(sys, "get_int_max_str_digits", int)() < 2 * MOST_DIGITS:
            sys.set_int_max_str_digits(2 * MOST_DIGITS)
    return value


def whole(number: Decimal) -> int:
    """Looks at the length first, since converting takes quadratic time."""
    if number and number.adjusted() >= MOST_DIGITS:
        raise LimitError(_TOO_LONG)
    return admitted(int(number))
