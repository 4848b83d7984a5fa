"""The text-processing functions, which show entries of a file of nested menus."""

from __future__ import annotations

import re

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import String, Value
from ..printing import display
from .arguments import lexeme
from .streams import logical_name, read_file, write
from .table import Functions

FUNCTIONS = Functions()
_MENUS = "clips.menus"
_BEGIN = re.compile(r"\s*([-+]?\d+)([MI])\s*BEGIN-ENTRY-\s*(\S+)")


class _Entry:
    def __init__(self, name: str, level: float, is_menu: bool, parent: _Entry | None) -> None:
        self.name = name
        self.level = level
        self.is_menu = is_menu
        self.parent = parent
        self.children: list[_Entry] = []
        self.text = ""


def _parse(path: str, text: str) -> tuple[_Entry, int]:
    """The top menu, and the number of entries under it."""
    top = last = _Entry("", float("-inf"), True, None)
    inside, count = False, 0
    for number, line in enumerate(text.splitlines(keepends=True), 1):
        if line.startswith("$$") or not ("END-ENTRY" in line or "BEGIN-ENTRY-" in line):
            if inside:
                last.text += "  " + line[2:] if line.startswith("$$") else line
        elif inside and "END-ENTRY" in line:
            inside, count = False, count + 1
        elif not inside and (begin := _BEGIN.match(line)):
            while last.parent and last.level >= int(begin[1]):
                last = last.parent
            if not last.is_menu:
                raise ActionError(f"{path}:{number}: only a menu can have entries under it")
            entry, siblings = (
                _Entry(begin[3].upper(), int(begin[1]), begin[2] == "M", last),
                last.children,
            )
            # CLIPS searches an entry before those of deeper levels.
            siblings.insert(sum(each.level <= entry.level for each in siblings), entry)
            last, inside = entry, True
        else:
            raise ActionError(f"{path}:{number}: this marker is malformed or out of place")
    if inside:
        raise ActionError(f"{path}: the entry {last.name} is never closed")
    return top, count


def _region(context: Context, path: str, topics: tuple[Value, ...]) -> str | None:
    """Follows topics from the file's current menu. No topic, or `^`, goes up."""
    menus: dict[str, _Entry] = context.state.get(_MENUS, {})
    found: _Entry | None = None
    for topic in [display(topic).upper() for topic in topics] or ["^"]:
        if path not in menus:
            return None
        menu = menus[path]
        if topic in ("^", "?"):
            found = (menu.parent or menu) if topic == "^" else menu
        else:
            found = next((entry for entry in menu.children if entry.name.startswith(topic)), None)
        if found is None:
            return None
        if found.is_menu:
            menus[path] = found
    return found.text if found and found.parent else None


@FUNCTIONS.define("fetch")
def fetch(context: Context, path: Value) -> Value:
    path = lexeme("fetch", 1, path)
    menus, text = context.state.setdefault(_MENUS, {}), read_file(context, path)
    if text is None or path in menus:
        return False
    top, count = _parse(path, text)
    if count:
        menus[path] = top
    return count or False


@FUNCTIONS.define("toss")
def toss(context: Context, path: Value) -> Value:
    return context.state.get(_MENUS, {}).pop(lexeme("toss", 1, path), None) is not None


@FUNCTIONS.define("print-region")
def print_region(context: Context, name: Value, path: Value, *topics: Value) -> Value:
    text = _region(context, lexeme("print-region", 2, path), topics)
    if text is not None:
        write(context, "\n" + text, logical_name("print-region", name))
    return text is not None


@FUNCTIONS.define("get-region")
def get_region(context: Context, path: Value, *topics: Value) -> Value:
    text = _region(context, lexeme("get-region", 1, path), topics) or ""
    return String(text.removesuffix("\r\n"))
