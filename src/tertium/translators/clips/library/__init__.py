"""CLIPS's standard functions, other than those on facts, rules, modules and constructs.

A name that ends in `~6.30` is the old variant of a function. No program can spell it.
"""

from __future__ import annotations

from ....model.context import Builtin
from ....model.errors import InputError
from ....model.source import Position
from ....model.terms import Call, Spread, Term
from .table import LazyFunctions

OLD = "~6.30"

# The functions that the kernel evaluates itself.
PRIMITIVES: dict[str, Builtin] = {
    **{name: Builtin(f"wrap{name}", 2) for name in ("+", "-", "*")},
    **{name: Builtin(name, 2) for name in ("and", "or", "eq", "neq", "/", "div")},
    **{name: Builtin(name, 2) for name in ("=", "<>", "<", "<=", ">", ">=")},
    **{name: Builtin(name, 1, 1) for name in ("not", "abs", "integer", "float")},
    **{
        f"{kind}p": Builtin(f"is-{kind}", 1, 1)
        for kind in "integer float number symbol string lexeme multifield even odd".split()  # noqa: SIM905
    },
    "min": Builtin("min", 1),
    "max": Builtin("max", 1),
    "mod": Builtin("mod", 2, 2),
    "create$": Builtin("list"),
    "length$": Builtin("length", 1, 1),
    "nth$": Builtin("nth", 2, 2),
    "member$": Builtin("member", 2, 2),
    "first$": Builtin("first", 1, 1),
    "rest$": Builtin("rest", 1, 1),
    "subseq$": Builtin("subseq", 3, 3),
}
_SYNONYMS = {
    "!=": "<>",
    "mv-append": "create$",
    "nth": "nth$",
    "member": "member$",
    "wordp": "symbolp",
    "sequencep": "multifieldp",
}

FUNCTIONS = LazyFunctions(
    __name__,
    {
        "output": "printout print println",
        "formatting": "format format~6.30 set-locale",
        "reading": "read read~6.30 readline read-number read-number~6.30 get-char unget-char",
        "files": "open close flush rewind tell seek put-char remove rename chdir dribble-on"
        " dribble-off",
        "strings": "str-cat sym-cat str-length str-compare upcase lowcase sub-string str-index"
        " str-byte-length str-index~6.30 str-replace string-to-field string-to-field~6.30",
        "multifields": "delete$ replace$ insert$ delete-member$ replace-member$ subsetp explode$"
        " explode$~6.30 implode$ length length$~6.30 subset str-explode str-implode mv-subseq"
        " mv-replace mv-delete union$ intersection$ difference$",
        "mathematics": "cos sin tan sec csc cot acos asin atan atan2 asec acsc acot cosh sinh tanh"
        " sech csch coth acosh asinh atanh asech acsch acoth exp log log10 sqrt ** pi deg-rad"
        " rad-deg deg-grad grad-deg round round~6.30 random seed",
        "calling": "funcall sort",
        "symbols": "gensym gensym* setgen",
        "environment": "time local-time gm-time system system~6.30 operating-system exit void"
        " get-error set-error clear-error external-addressp pointerp conserve-mem release-mem"
        " mem-used mem-requests",
        "lookup": "fetch toss print-region get-region",
    },
    **PRIMITIVES,
    **{old: PRIMITIVES[new] for old, new in _SYNONYMS.items()},
)

# Some version of CLIPS lacks each of these, so a program may well define its own.
REPLACEABLE = frozenset(
    """mv-append nth member wordp sequencep length subset str-explode str-implode mv-subseq
    mv-replace mv-delete print println atan2 str-replace flush rewind tell seek chdir unget-char
    local-time gm-time void get-error set-error clear-error external-addressp
    operating-system union$ intersection$ difference$ str-byte-length""".split()  # noqa: SIM905
)


# Calls with a syntax of their own, which `forms.FORMS` reads. They too may be replaced.
FORM_NAMES = ("try", "with-open-file")


def call(name: str, args: tuple[Term, ...], position: Position | None, old: bool = False) -> Term:
    """The term that calls one of `FUNCTIONS`, as CLIPS 6.30 has it if `old`."""
    variant = name + OLD if old and name + OLD in FUNCTIONS else name
    builtin = FUNCTIONS[variant]
    check_count(name, builtin, args, position)
    if isinstance(builtin.implementation, str):
        return Call(builtin.implementation, args, "core", position)
    if name in ("printout", "print", "println"):
        from .output import printing_in_order

        return printing_in_order(name, args, position)
    return Call(variant, args, "clips", position)


def check_count(
    name: str, builtin: Builtin, args: tuple[Term, ...], position: Position | None
) -> None:
    least, most = builtin.least, builtin.most
    if least <= len(args) and (most is None or len(args) <= most):
        return
    if any(type(arg) is Spread for arg in args):
        return
    bound = least if len(args) < least else most
    limit = "exactly" if least == most else "at least" if len(args) < least else "at most"
    plural = "" if bound == 1 else "s"
    raise InputError(f"{name} takes {limit} {bound} argument{plural}, not {len(args)}", position)
