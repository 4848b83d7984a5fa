"""SWRL's built-ins and data ranges, which RuleML uses too. A function's result comes first."""

from __future__ import annotations

from functools import reduce
from typing import Any

from ...model.conditions import And, Atom, Member, Test, Unify
from ...model.errors import InputError, near_spelling
from ...model.source import Position
from ...model.terms import Call, Term
from .. import xsd

SWRLB = "http://www.w3.org/2003/11/swrlb#"

#: Each comparison's primitive, and the order in which it takes the arguments.
COMPARISONS = {
    "equal": ("equal", 1),
    "notEqual": ("neq", 1),
    "lessThan": ("less", 1),
    "lessThanOrEqual": ("less-equal", 1),
    "greaterThan": ("less", -1),
    "greaterThanOrEqual": ("less-equal", -1),
}
ARITHMETIC = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "integerDivide": "div",
    "mod": "mod",
}
#: The data ranges that the kernel can test.
RANGES = {
    xsd.XS + "string": "is-string",
    xsd.XS + "integer": "is-integer",
    xsd.XS + "double": "is-float",
    "http://www.w3.org/2002/07/owl#real": "is-number",
    "urn:tertium:symbol": "is-symbol",
}

# XPath's functions, as RIF's library has them.
_XPATH = {
    "booleanNot": "func:not",
    "stringConcat": "func:concat",
    "substring": "func:substring",
    "stringLength": "func:string-length",
    "upperCase": "func:upper-case",
    "lowerCase": "func:lower-case",
    "substringBefore": "func:substring-before",
    "substringAfter": "func:substring-after",
    "replace": "func:replace",
    "contains": "pred:contains",
    "startsWith": "pred:starts-with",
    "endsWith": "pred:ends-with",
    "matches": "pred:matches",
    "subtractDates": "func:subtract-dates",
    "subtractTimes": "func:subtract-times",
    "subtractDateTimesYieldingDayTimeDuration": "func:subtract-dateTimes",
}
for _kind in ("yearMonthDuration", "dayTimeDuration"):
    _title = _kind[0].upper() + _kind[1:]
    for _verb, _link in (("add", "to"), ("subtract", "from")):
        _XPATH[f"{_verb}{_title}s"] = f"func:{_verb}-{_kind}s"
        for _time in ("dateTime", "date", *["time"] * (_kind == "dayTimeDuration")):
            _name = f"{_verb}{_title}{_link.title()}{_time[0].upper()}{_time[1:]}"
            _XPATH[_name] = f"func:{_verb}-{_kind}-{_link}-{_time}"
# Those of the library "ruleml".
OWN = (
    *("abs", "ceiling", "floor", "round", "roundHalfToEven", "pow", "sin", "cos", "tan"),
    *("normalizeSpace", "stringEqualIgnoreCase", "containsIgnoreCase", "tokenize"),
)
_NAMES = {function: name for name, function in _XPATH.items()}
_TESTS = ("stringEqualIgnoreCase", "containsIgnoreCase")
_IS_LITERAL = "pred:is-literal-"


def meaning(name: str, args: tuple[Term, ...], position: Position | None) -> Any:
    """The condition that the built-in of this local name stands for."""
    from .. import library

    def expect(least: int, most: int | None) -> None:
        if len(args) < least or (most is not None and len(args) > most):
            wanted = (
                least if least == most else f"{least} to {most}" if most else f"{least} or more"
            )
            raise InputError(f"swrlb:{name} takes {wanted} arguments, not {len(args)}", position)

    if name in COMPARISONS:
        expect(2, 2)
        function, direction = COMPARISONS[name]
        return Test(Call(function, args[::direction], "core", position))
    if name in ARITHMETIC:
        expect(3, None if name in ("add", "multiply") else 3)
        return Unify(args[0], computed(ARITHMETIC[name], args[1:], position), position)
    if name in ("unaryPlus", "unaryMinus"):
        expect(2, 2)
        return Unify(args[0], computed("+-"[name == "unaryMinus"], (0, args[1]), position))
    if name not in _XPATH and name not in OWN:
        hint = near_spelling(name, [*COMPARISONS, *ARITHMETIC, *_XPATH, *OWN])
        raise InputError(f"the built-in swrlb:{name} is not supported", position, hint=hint)
    function, home = (name, "ruleml") if name in OWN else (_XPATH[name], "rif")
    builtin = library(home)[function]
    if name in _TESTS or function.startswith("pred:"):
        expect(builtin.least, builtin.most)
        return Test(Call(function, args, home, position))
    expect(builtin.least + 1, builtin.most and builtin.most + 1)
    return Member(args[0], Call(function + "?" * (home == "rif"), args[1:], home, position))


def computed(operator: str, operands: tuple[Term, ...], position: Position | None) -> Term:
    return reduce(lambda left, right: Call(operator, (left, right), "core", position), operands)


def in_range(datatype: str, term: Term, position: Position | None) -> Any:
    """The test that `term` is of `datatype`, or None if that is no known datatype."""
    if datatype in RANGES:
        return Test(Call(RANGES[datatype], (term,), "core", position))
    if datatype == xsd.RDFS + "Literal":
        return And()
    if datatype.startswith(xsd.XS):
        from .. import library

        if (test := _IS_LITERAL + datatype.removeprefix(xsd.XS)) in library("rif"):
            return Test(Call(test, (term,), "rif", position))
    return None


def as_atoms(node: Any) -> Any:
    """For `rewrite`: undoes `meaning` and `in_range` where other languages have no such call."""
    match node:
        case Member(result, Call(function, args, "rif" | "ruleml")):
            args = (result, *args)
        case Test(Call(function, args, "rif" | "ruleml")):
            if function.startswith(_IS_LITERAL) and "-not-" not in function:
                return Atom(xsd.XS + function.removeprefix(_IS_LITERAL), args)
        case Test(Call(function, args, "core")) if function in RANGES.values():
            return Atom(next(name for name, test in RANGES.items() if test == function), args)
        case _:
            return node
    name = function if function in OWN else _NAMES.get(function.removesuffix("?"))
    return Atom(SWRLB + name, args) if name else node


def comparison(function: str) -> str:
    """The built-in for one of the kernel's comparisons."""
    return SWRLB + next(name for name, pair in COMPARISONS.items() if pair == (function, 1))
