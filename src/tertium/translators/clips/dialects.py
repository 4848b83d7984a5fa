"""CLIPS 6.4 and CLIPS 6.30, and the table of all their functions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...model.conditions import Atom
from ...model.context import Builtin
from ...model.errors import InputError
from ...model.program import Command, Facts, Template
from ...model.record import replace
from ...model.source import Position
from ...model.terms import Call, Sugar, Term
from . import commands, library
from .constructs import CONSTRUCTS
from .expressions import Dialect, FormReader, Reader
from .forms import FORMS
from .patterns import PATTERNS

INITIAL_FACT = "initial-fact"
_NATIVE = "it works on the inside of CLIPS itself"
_PROFILE = "`tertium run --stats` gives a profile by rule"
_UNSUPPORTED = {
    **dict.fromkeys(("constructs-to-c", "show-joins", "show-aht", "options"), _NATIVE),
    **dict.fromkeys(("new", "call"), "register a Python function in its place"),
    **dict.fromkeys(("profile", "profile-info", "profile-reset"), _PROFILE),
    **dict.fromkeys(("get-profile-percent-threshold", "set-profile-percent-threshold"), _PROFILE),
    **dict.fromkeys(("join-activity", "join-activity-reset"), _PROFILE),
    **dict.fromkeys(("timetag", "get-function-restrictions"), _NATIVE),
    **dict.fromkeys(("dependencies", "dependents"), "`tertium explain` shows what a fact rests on"),
}


def _cool_functions() -> Mapping[str, Builtin]:
    from . import cool

    return cool.FUNCTIONS


class _AllFunctions(Mapping[str, Builtin]):
    """COOL comes last, so that programs without objects never import it."""

    def __getitem__(self, name: str) -> Builtin:
        for table in library.FUNCTIONS, commands.FUNCTIONS:
            if name in table:
                return table[name]
        return _cool_functions()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(
            {**dict.fromkeys([*library.FUNCTIONS, *commands.FUNCTIONS, *_cool_functions()])}
        )

    def __len__(self) -> int:
        return sum(1 for _ in self)


FUNCTIONS = _AllFunctions()


def _special_form(name: str) -> FormReader | None:
    if name in FORMS or name in library.FUNCTIONS or name in commands.FUNCTIONS:
        return FORMS.get(name)
    if name in library.FORM_NAMES:
        from .library import forms

        return forms.FORMS[name]
    from . import cool

    return cool.FORMS.get(name)


def _built_in(
    reader: Reader, name: str, args: tuple[Term, ...], position: Position | None
) -> Term | None:
    if name in library.FUNCTIONS:
        return library.call(name, args, position, reader.dialect.old)
    if name in _UNSUPPORTED:
        raise InputError(f"Tertium does not have {name}", position, hint=_UNSUPPORTED[name])
    builtin = FUNCTIONS.get(name)
    if builtin is None:
        return None
    library.check_count(name, builtin, args, position)
    if isinstance(builtin.implementation, str):
        return Call(builtin.implementation, args, "core", position)
    if name == "clear" and not reader.in_command and reader.dialect.patterns is PATTERNS:
        return Sugar(name, (), Call("clear refused", (), "clips", position))
    return Call(name, args, "clips", position)


def _function_names() -> list[str]:
    from . import cool

    names = [*FORMS, *library.FORM_NAMES, *cool.FORMS, *FUNCTIONS, *_UNSUPPORTED]
    return [name for name in names if " " not in name and "~" not in name]


def _is_reserved(name: str) -> bool:
    return name in FORMS or (name in library.FUNCTIONS and name not in library.REPLACEABLE)


CLIPS = Dialect(
    "clips", CONSTRUCTS, PATTERNS, _special_form, _built_in, _function_names, _is_reserved
)
CLIPS_630 = replace(
    CLIPS,
    name="clips6.30",
    old=True,
    prelude=(
        Template(INITIAL_FACT, ()),
        Facts((Atom(INITIAL_FACT),), INITIAL_FACT),
        Command(Call("use dialect", ("clips6.30",), "clips"), declares=True),
    ),
)
# What `use dialect` may name.
DIALECTS = {dialect.name: dialect for dialect in (CLIPS, CLIPS_630)}
