"""Keeps Python's cycle collector out of the way while a program is built."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 200_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading and compiling make many lasting objects, and collecting would double their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY and not gc.get_freeze_count():
                # This makes them old without the scan that the next allocation would start.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
