"""What CLIPS 6.4 calls the primitives, and the functions of its older and its Java relative."""

from __future__ import annotations

from collections.abc import Callable

from ....model.terms import Call, String, Term
from .. import library

PRIMITIVES = {
    **{str(builtin.implementation): name for name, builtin in library.PRIMITIVES.items()},
    **{name: name for name in ("+", "-", "*", "halt", "fact-index")},
    "slot": "fact-slot-value",
    "fact-exists": "fact-existp",
}
#: What makes up the two arguments that these need.
NEUTRAL = {"+": 0, "-": 0, "*": 1, "and": True, "or": False}

_COMPARISON = """(if (and (numberp ?a) (numberp ?b)) then (return ({0} ?a ?b)))
   (if (and (lexemep ?a) (lexemep ?b)) then (return ({0} (str-compare ?a ?b) 0)))
   {1}"""
#: The bodies of the primitives that CLIPS lacks, whose parameters are ?a and ?b.
DEFINITIONS = {
    "equal": "(if (and (numberp ?a) (numberp ?b)) then (= ?a ?b) else (eq ?a ?b))",
    "less": _COMPARISON.format("<", "FALSE"),
    "less-equal": _COMPARISON.format("<=", "(eq ?a ?b)"),
}

#: Definitions of the functions that CLIPS 6.4 dropped.
STAND_INS = {
    name: f"(deffunction {name} ({parameters}) {body})"
    for name, parameters, body in (
        ("length", "?x", "(if (multifieldp ?x) then (length$ ?x) else (str-length ?x))"),
        ("nth", "?n ?list", "(nth$ ?n ?list)"),
        ("member", "?x ?list", "(member$ ?x ?list)"),
        ("subset", "?some ?list", "(subsetp ?some ?list)"),
        ("wordp", "?x", "(symbolp ?x)"),
        ("sequencep", "?x", "(multifieldp ?x)"),
        ("str-explode", "?text", "(explode$ ?text)"),
        ("str-implode", "?list", "(implode$ ?list)"),
        ("mv-append", "$?list", "?list"),
        ("mv-subseq", "?first ?last ?list", "(subseq$ ?list ?first ?last)"),
        ("mv-replace", "?n ?list ?x", "(replace$ ?list ?n ?n ?x)"),
        ("mv-delete", "?n ?list", "(delete$ ?list ?n ?n)"),
    )
}

#: These do the same in CLIPS and in Jess, but for the layout of what they print.
COMMON = frozenset(
    """printout format str-cat sym-cat str-compare sub-string upcase lowcase read explode$ implode$
    integer float round ** sqrt exp log log10 time reset clear run focus get-focus undefrule
    set-current-module set-reset-globals fact-slot-value eval build assert-string load-facts facts
    rules agenda list-deftemplates watch unwatch ppdefrule ppdeffacts ppdeffunction
    ppdeftemplate""".split()  # noqa: SIM905
)


def _clips(function: str, *args: Term) -> Call:
    return Call(function, args, "clips")


def _renamed(function: str) -> Callable[..., Term]:
    return lambda *args: _clips(function, *args)


_OLD: dict[str, Callable[..., Term]] = {
    "subset": _renamed("subsetp"),
    "str-explode": _renamed("explode$"),
    "str-implode": _renamed("implode$"),
    "str-assert": _renamed("assert-string"),
    "mv-subseq": lambda first, last, values: _clips("subseq$", values, first, last),
    "mv-replace": lambda place, values, new: _clips("replace$", values, place, place, new),
    "mv-delete": lambda place, values: _clips("delete$", values, place, place),
    "show progress": lambda marks: _clips("printout", "t", marks, "crlf"),
}
_JESS: dict[str, Callable[..., Term]] = {
    **{name: _renamed(name) for name in COMMON},
    "long": _renamed("integer"),
    "batch": _renamed("batch*"),
    "run-until-halt": _renamed("run"),
    "e": lambda: _clips("exp", 1),
    "random": lambda: _clips("random", 0, 65535),
    "elements of": lambda values: values,
    "compare by": lambda name, *args: _clips(name, *args),
    "open": lambda path, name, mode="r": _clips("open", path, name, _as_string(mode)),
}
_FEATURES = {
    "make closure": "a lambda",
    "answer query": "a defquery",
    "call method": "a method call",
    "call advised": "defadvice",
    "add advice": "defadvice",
    "change slots": "a slot's name in a variable",
    "read later": "a form that only running the program makes readable",
    "facts": "a query over facts",
    "facts of": "a query over facts",
    "call generic": "a generic function",
    "tuple": "a nested list",
}


def _as_string(term: Term) -> Term:
    return String(term) if type(term) is str else term


def in_clips(call: Call) -> Term:
    """The same as a term of CLIPS 6.4's own functions, or None."""
    name = "length" if call.function == f"length${library.OLD}" else call.function
    name = name.removesuffix(library.OLD)
    if call.library == "clips" and name not in _OLD:
        return None if " " in name else _clips(name, *call.args)
    convert = {"clips": _OLD, "jess": _JESS}.get(call.library, {}).get(name)
    return convert(*call.args) if convert else None


def described(call: Call) -> str:
    if call.function.startswith("cool "):
        return "COOL's classes and instances"
    return _FEATURES.get(call.function) or f"the function {call.function}"
