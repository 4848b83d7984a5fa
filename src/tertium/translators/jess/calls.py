"""Which primitive or function each of Jess's built-in names stands for."""

from __future__ import annotations

from ...model.actions import Block
from ...model.context import Builtin
from ...model.record import Record
from ...model.source import Position
from ...model.terms import Call, Global, Sugar, Term, Variable
from ..clips import commands, library
from ..clips.expressions import Reader
from .forms import FORMS, telling_duplicates
from .library import FUNCTIONS
from .reader import JessReader, core, jess

# These mean what they do in CLIPS.
_SHARED = """+ - * / div mod abs min max and or not eq neq integerp floatp numberp symbolp stringp
    lexemep multifieldp evenp oddp create$ length$ nth$ member$ first$ rest$ subseq$ delete$
    insert$ replace$ subsetp str-index str-length readline close gensym* gensym setgen pi exit halt
    cos sin tan acos asin atan cosh sinh tanh pop-focus get-focus-stack clear-focus-stack
    list-focus-stack get-strategy set-strategy get-salience-evaluation set-salience-evaluation
    get-reset-globals undeffacts external-addressp"""
_ALIASES = {"list": "create$", "listp": "multifieldp", "longp": "integerp", "eq*": "="}
SHARED = frozenset(_SHARED.split())
# These only tune Jess's own implementation.
_IGNORED = ("set-node-index-hash", "set-multithreaded-io", "set-value-class")
_NUMERIC = ("wrap+", "wrap-", "wrap*", "/", "div", "mod", "abs", "min", "max", "length", "integer")
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_INDEXES = {"nth$": (0,), "insert$": (1,), "subseq$": (1, 2), "delete$": (1, 2), "replace$": (1, 2)}
_ON_CURRENT_MODULE = ("facts", "rules", "agenda", "list-deftemplates")


def built_in(
    reader: Reader, name: str, args: tuple[Term, ...], position: Position | None
) -> Term | None:
    assert isinstance(reader, JessReader)
    name = _ALIASES.get(name, name)
    if name in ("not", "eq", "neq", "and", "or", "printout"):
        args = tuple(map(telling_duplicates, args))
    if name in _COMPARISONS and len(args) > 1:
        return comparison(name, args, position)
    if name in ("integer", "float") and len(args) == 1 and _is_number(args[0]):
        return core(name, *args, position=position)
    if places := _INDEXES.get(name):
        args = tuple([_as_index(a, position) if i in places else a for i, a in enumerate(args)])
    if name in _IGNORED:
        return True
    if name == "get-current-module":
        return reader.scope.current
    if name == "fact-slot-value" and len(args) == 2 and type(args[1]) is str:
        return core("slot", args[0], reader.slot_of("", args[1]), position=position)
    if name in _ON_CURRENT_MODULE and not args:
        args = (reader.scope.current,)
    if name == "printout" and args:
        return _printing_in_order(args, position)
    if name in FUNCTIONS:
        return _call(reader, name, FUNCTIONS[name], args, position, "jess")
    if name in SHARED:
        table = library.FUNCTIONS if name in library.FUNCTIONS else commands.FUNCTIONS
        return _call(reader, name, table[name], args, position, "clips")
    return None


def _call(
    reader: JessReader,
    name: str,
    builtin: Builtin,
    args: tuple[Term, ...],
    position: Position | None,
    home: str,
) -> Term:
    """Jess ignores the arguments that a function has no use for."""
    least = 1 if name in ("+", "-", "*", "and", "or") else builtin.least
    if len(args) < least:
        reader.count(name, len(args), least, position)
        return jess("too few", name, position=position)
    if len(args) == 1 and name in ("+", "-", "*"):
        return args[0]
    if isinstance(builtin.implementation, str):
        return Call(builtin.implementation, args[: builtin.most], "core", position)
    return Call(name, args[: builtin.most], home, position)


def _is_number(term: Term) -> bool:
    if type(term) is Call:
        return term.library == "core" and term.function in (*_NUMERIC, "float")
    return type(term) in (int, float)


def _as_index(term: Term, position: Position | None) -> Term:
    """Jess takes a float for a position in a list, and drops its fraction."""
    is_whole = type(term) is int or (type(term) is Call and term.function in ("length", "integer"))
    return term if is_whole else core("integer", term, position=position)


def _computes(term: Term) -> bool:
    is_slot = type(term) is Call and term.library == "core" and term.function == "slot"
    return isinstance(term, Record) and not (isinstance(term, Variable | Global) or is_slot)


def comparison(name: str, args: tuple[Term, ...], position: Position | None) -> Term:
    """Jess compares text as well as numbers."""
    if name in ("=", "<>") and len(args) == 2:
        equal = core("equal", *args, position=position)
        if all(map(_is_number, args)):
            return core(name, *args, position=position)
        return equal if name == "=" else core("not", equal)
    if any(map(_is_number, args)):
        return core(name, *args, position=position)
    if len(args) > 2 or (name[0] == ">" and all(map(_computes, args))):
        return jess("compare by", name, *args, position=position)
    ordered = args if name[0] == "<" else args[::-1]
    return core("less-equal" if "=" in name else "less", *ordered, position=position)


def _printing_in_order(args: tuple[Term, ...], position: Position | None) -> Term:
    """Each argument is printed before the next is evaluated, which may itself print or read."""
    router, *values = args
    runs: list[list[Term]] = [[]]
    for value in values:
        if runs[-1] and _computes(value) and not _is_number(value):
            runs.append([])
        runs[-1].append(value)
    if len(runs) == 1 or _computes(router):
        return jess("printout", *args, position=position)
    steps = [jess("printout", router, *run, position=position) for run in runs]
    return Sugar("printout", args, Block(tuple(steps)))


def function_names() -> list[str]:
    names = [*FORMS, *SHARED, *_ALIASES, *_IGNORED, *_COMPARISONS, *FUNCTIONS, "get-current-module"]
    return sorted({name for name in names if " " not in name})
