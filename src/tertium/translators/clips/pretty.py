"""Lays a construct out as CLIPS's `ppdefrule` and its kin do."""

from __future__ import annotations

from ...model.source import Source
from ...model.terms import String, Variable
from .scope import local
from .syntax import Form, Mark, Node, Parser, head, is_word, spelling

_STEP = 3
# How many items follow the keyword on the first line. The others get a line each.
_BLOCKS = {
    "if": 1, "while": 1, "loop-for-count": 1, "foreach": 2, "progn$": 1, "progn": 0, "switch": 1,
    "any-factp": 1, "find-fact": 1, "find-all-facts": 1, "do-for-fact": 1, "do-for-all-facts": 1,
    "delayed-do-for-all-facts": 1, "any-instancep": 1, "find-instance": 1, "find-all-instances": 1,
    "do-for-instance": 1, "do-for-all-instances": 1, "delayed-do-for-all-instances": 1,
}  # fmt: skip
_OVERRIDING = ("make-instance", "initialize-instance", "modify-instance", "duplicate-instance")
_GROUPS = {"and": "(and ", "or": "(or  ", "not": "(not "}


def reformat(text: str, module: str) -> str:
    form = Parser(Source("", text)).form(0)
    keyword = form[0]
    if keyword == "defglobal":
        return f"(defglobal {module} {_line(form[1:3], 0)} {_node(form[3], 0)})\n"
    name = spelling(form[1])
    first = f"({keyword} {name if keyword == 'defmodule' else f'{module}::{local(name)}'}"
    items = form[2:]
    if keyword in ("defmessage-handler", "defmethod"):
        while type(items[0]) not in (Form, String):
            first += f" {spelling(items.pop(0))}"
    if items and type(items[0]) is String:
        first += f" {spelling(items.pop(0))}"
    if keyword == "defrule":
        arrow = next(index for index, item in enumerate(items) if is_word(item, "=>"))
        lines = [*_conditions(items[:arrow], _STEP), "=>"]
        lines += [_node(action, _STEP) for action in items[arrow + 1 :]]
    elif keyword == "definstances":
        lines = [_instance(item, _STEP) if type(item) is Form else item for item in items]
    elif keyword == "defclass":
        lines = [_broken(item, 2 if "slot" in item[0] else len(item), _STEP) for item in items]
    else:
        lines = [_node(item, _STEP) for item in items]
    return _stacked([first, *lines], _STEP) + ")\n"


def _stacked(lines: list[str], indent: int) -> str:
    return ("\n" + " " * indent).join(lines)


def _line(items: list[Node], indent: int) -> str:
    text = ""
    for index, item in enumerate(items):
        is_old_call = index > 1 and is_word(items[index - 1], "=") and type(item) is Form
        text += " " * (index > 0 and not is_old_call) + _node(item, indent)
    return text


def _broken(form: Form, count: int, indent: int) -> str:
    """The items after the first `count` get a line each."""
    lines = [_node(item, indent + _STEP) for item in form[count:]]
    return "(" + _stacked([_line(form[:count], indent), *lines], indent + _STEP) + ")"


def _instance(form: Form, indent: int) -> str:
    named = next((index + 2 for index, item in enumerate(form) if is_word(item, "of")), 2)
    return _broken(form, named, indent)


def _node(node: Node, indent: int) -> str:
    if type(node) is not Form:
        return spelling(node)
    keyword = head(node)
    if keyword == "assert":
        return f"(assert {_stacked([_node(fact, indent + 8) for fact in node[1:]], indent + 8)})"
    if keyword and keyword.endswith(_OVERRIDING):
        return _instance(node, indent)
    if keyword not in _BLOCKS:
        return f"({_line(node, indent)})"
    count = _BLOCKS[keyword] + 1
    says_do = count < len(node) and is_word(node[count], "do")
    first = "(" + _line(node[: count + says_do], indent + _STEP * (keyword in ("while", "switch")))
    if keyword in ("loop-for-count", "progn$") and not says_do:
        first += " "
    show = _case if keyword == "switch" else _node
    lines = [show(item, indent + _STEP) for item in node[count + says_do :]]
    return _stacked([first, *lines], indent + _STEP) + ")"


def _case(case: Form, indent: int) -> str:
    count = 3 if case[0] == "case" else 1
    first = "(" + _line(case[:count], indent) + " " * (count == 1)
    lines = [_node(item, indent + _STEP) for item in case[count:]]
    return _stacked([first, *lines], indent + _STEP) + ")"


def _conditions(items: list[Node], indent: int) -> list[str]:
    lines, prefix = [], ""
    for item in items:
        if type(item) is Variable or is_word(item, "<-"):
            prefix += spelling(item) + " "
        else:
            lines.append(prefix + _condition(item, indent))
            prefix = ""
    return lines


def _condition(form: Form, indent: int) -> str:
    keyword = head(form) or ""
    if keyword in _GROUPS:
        return _GROUPS[keyword] + _stacked(_conditions(form[1:], indent + 5), indent + 5) + ")"
    if keyword in ("exists", "forall", "logical"):
        return _stacked([f"({keyword}", *_conditions(form[1:], indent + 5)], indent + 5) + ")"
    if keyword == "object":
        return "(object " + _stacked([_pattern(slot) for slot in form[1:]], indent + 7) + ")"
    return _node(form, indent) if keyword in ("test", "declare") else _pattern(form)


def _pattern(form: Form) -> str:
    text, joined = "(", True
    for index, item in enumerate(form):
        is_call = index > 1 and form[index - 1] in (":", "=") and type(item) is Form
        if not (joined or is_call or item is Mark.AND or item is Mark.OR):
            text += " "
        text += _pattern(item) if type(item) is Form and not is_call else _node(item, _STEP)
        joined = item is Mark.AND or item is Mark.OR or item is Mark.NOT
    return text + ")"
