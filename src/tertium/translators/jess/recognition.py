"""Tells Jess from CLIPS. Every `.clp` file comes through here, so most must leave at once."""

from __future__ import annotations

import re

_FUNCTIONS = """defquery defadvice do-backward-chaining accumulate lambda run-query run-query*
    count-query-results run-until-halt ++ -- eq* regexp fact-id complement$
    list-function$ retract-string load-function load-package definstance require require* provide
    jess-version-string jess-version-number set-node-index-hash listp longp"""
# These are also likely names of relations, so they count only where a value is bound.
_COMMON_WORDS = ("list", "map", "filter", "apply", "asc", "long", "bag")
_WORDS = (" extends ", "elif", "no-loop", "slot-specific", "backchain-reactive", "from-class")
_SIGNS = (
    "{",
    "/*",
    "(import ",
    "(new ",
    "(call ",
    "(for ",
    "catch",
    "finally",
    "(ordered ",
    "(store ",
    *_WORDS,
)

_SKIPPED = r'"[^"\\]*(?:\\.[^"\\]*)*"|;[^\n]*'
_SYNTAX = r"""
    \{[\s(]*[\w.-]+\s*(?:[<>]=?|==|!=|<>)[^{}]*\}
  | \(deftemplate\s+\S+\s+(?:""\s+)?extends\s
  | \(declare\s*(?:\([^()]*\)\s*)*
    \((?:no-loop|slot-specific|backchain-reactive|ordered|from-class)\s
  | \selif\s+[(?]
  | \(for\s+\(bind\s | \?ERROR\b | \sfinally\s+\(
  | \(import\s+[a-z]\w*\.[\w.*]+\s*\)
  | \((?:new|call)\s+(?:[a-z]\w*\.){2,}[A-Z]
  | \(bind\s+\S+\s+\((?:new|call)\s+[A-Z?]
  | ^\(store\s
  | \((?:System|Math|Integer|Double|String|Thread)\.[a-zA-Z_]+[\s)]
"""
_CLIPS_ONLY = r"""
    \((?:is-a|loop-for-count|do-for-all-facts|do-for-fact|find-all-facts|any-factp|progn\$
      |with-open-file|difference\$|make-instance|defmessage-handler|defmethod|defgeneric|definstances)\s
  | \((?:export|import\s+\S+)\s+(?:\?ALL|def[a-z]+\s)
"""


def is_jess(text: str) -> bool:
    """Whether the text, outside its strings and comments, has something that only Jess has."""
    called = [name for name in _FUNCTIONS.split() if f"({name}" in text]
    called += [name for name in _COMMON_WORDS if f"({name} " in text]
    has_no_ports = "(defmodule" in text and "(export" not in text
    if not (called or has_no_ports or any(sign in text for sign in _SIGNS) or _has_odd_word(text)):
        return False
    code = re.sub(rf"(?s){_SKIPPED}|/\*.*?\*/", _placeholder, text)
    if re.search(_CLIPS_ONLY, code, re.VERBOSE):
        return False
    return bool(
        re.search(r"(?:^|[\s()])/\*\*/", code)
        or re.search(_SYNTAX, code, re.VERBOSE | re.MULTILINE)
        or any(_is_called(name, code) for name in called)
        or _has_dotted_variable(code)
        or _has_regular_expression(code)
        or (has_no_ports and _sees_across_modules(code))
    )


def _has_odd_word(text: str) -> bool:
    return re.search(r"\?[\w-]+\.[a-zA-Z]|/\s*\)", text) is not None


def _placeholder(skipped: re.Match[str]) -> str:
    return {'"': '""', ";": "", "/": "/**/"}[skipped[0][0]]


def _is_called(name: str, code: str) -> bool:
    """A CLIPS program may have a function, a template or a relation of the same name."""
    word = re.escape(name)
    if re.search(rf"\(def(?:function|template)\s+(?:\S+::)?{word}[\s(]|slot\s+{word}[\s)]", code):
        return False
    if name in ("accumulate", "lambda"):
        return re.search(r"<-\s*\(accumulate\s+\(|\(lambda\s+\((?:\$?\?|\))", code) is not None
    if name in _COMMON_WORDS:
        return re.search(rf"\((?:bind\s+\S+|foreach\s+\S+|return)\s+\({word}\s", code) is not None
    if name in ("require", "provide"):
        return re.search(rf"(?m)^\({word}\s", code) is not None
    is_asserted = re.search(rf"\(assert\s*\({word}[\s)]", code)
    return not is_asserted and re.search(rf"\({word}[\s)]", code) is not None


def _has_dotted_variable(code: str) -> bool:
    """`?x.y` is a slot if `?x` is an address, and only a name like any other in CLIPS."""
    for owner in set(re.findall(r"\?([\w-]+)\.[a-zA-Z]", code)):
        dotted = rf"\?{owner}\.[\w-]+"
        if re.search(rf"\?{owner}\s*<-", code) and not re.search(rf"{dotted}\s*<-", code):
            return True
    return False


def _sees_across_modules(code: str) -> bool:
    """Whether a module uses a template that CLIPS would have it import."""
    if re.search(r"\([\w-]+::[\w-]+[\s)]", code):
        return True
    first, _, later = re.split(r"\(defmodule\s+(?!MAIN[\s)])()", code + "(defmodule -", maxsplit=1)
    declared = r"\(deftemplate\s+(?:\S+::)?([^\s()]+)"
    names = set(re.findall(declared, first)) - set(re.findall(declared, later))
    return not re.search(r"\(def\w+\s+MAIN::", later) and not names.isdisjoint(
        re.findall(r"\(([^\s()]+)\s+\(", later)
    )


def _has_regular_expression(code: str) -> bool:
    return re.search(r"[ &~]/[^\s/]*(?:\.[*+]|\][*+]?|\w\+)[^\s/]*/\s*\)", code) is not None
