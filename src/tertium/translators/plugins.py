"""Languages that other packages add through the entry point group `tertium.formats`."""

from __future__ import annotations

from functools import cache
from importlib.metadata import entry_points

from ..model.errors import Diagnostic
from . import FORMATS, Format

GROUP = "tertium.formats"


@cache
def discover() -> dict[str, Diagnostic]:
    """Adds them to `FORMATS`. Gives the reason for each that could not be added, by its name."""
    faults = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        name = entry.name.lower()
        try:
            if name in FORMATS:
                raise ValueError("that name is taken")
            row = entry.load()
            if not isinstance(row, Format) or row.name != name:
                raise TypeError(f"it should be a tertium.translators.Format named {name}")
            FORMATS[name] = row
        except Exception as error:  # One broken package must not take the other languages with it.
            message = f"the language {name} of {entry.value} cannot be loaded: {error}"
            faults[name] = Diagnostic("plugin", message)
    return faults
