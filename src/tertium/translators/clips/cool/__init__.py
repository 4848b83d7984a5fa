"""COOL, CLIPS's object language, and generic functions.

The engine knows nothing of either. A construct becomes hidden functions for its bodies and a
command that declares it to the session's `World`; a rule matches an instance's `Mirror` fact.
Hidden names have a space in them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ....model.conditions import Condition
from ....model.context import Context
from ....model.program import Command
from ....model.source import Position
from ....model.terms import Call, Term, Variable
from ..library.table import LazyFunctions

if TYPE_CHECKING:
    from ..expressions import ConstructReader, FormReader, Reader
    from ..scope import Scope
    from ..syntax import Form

STATE = "clips.cool"
DECLARE = "cool declare"


def _reader(module: str, function: str) -> Callable[[Reader, Form], Any]:
    return lambda reader, form: getattr(import_module(f".{module}", __name__), function)(
        reader, form
    )


CONSTRUCTS: dict[str, ConstructReader] = {
    "defclass": _reader("defclass", "defclass"),
    "definstances": _reader("forms", "definstances"),
    "defmessage-handler": _reader("procedures", "defmessage_handler"),
    "defgeneric": _reader("procedures", "defgeneric"),
    "defmethod": _reader("procedures", "defmethod"),
}

_QUERIES = (
    "any-instancep", "find-instance", "find-all-instances", "do-for-instance",
    "do-for-all-instances", "delayed-do-for-all-instances",
)  # fmt: skip
FORMS: dict[str, FormReader] = {
    **dict.fromkeys(_QUERIES, _reader("forms", "instance_query")),
    **{
        f"{active}{verb}-instance": _reader("forms", function)
        for active in ("", "active-")
        for function, verbs in (
            ("make_instance", ("make", "initialize")),
            ("change_instance", ("modify", "duplicate", "message-modify", "message-duplicate")),
        )
        for verb in verbs
    },
    "object-pattern-match-delay": _reader("forms", "match_delay"),
    "set-class-defaults-mode": _reader("defclass", "defaults_mode"),
}

FUNCTIONS = LazyFunctions(
    __name__,
    {
        "declarations": [DECLARE],
        "lifecycle": [
            *("cool enter", "cool leave", "cool begin", "cool override", "cool finish"),
            *("cool make", "cool change", "cool name", "unmake-instance"),
        ],
        "access": [
            *("cool read", "cool write", "cool slot", "cool set", "cool members", "cool alive"),
            *("cool cursor", "cool next"),
            *"""send next-handlerp call-next-handler override-next-handler dynamic-get dynamic-put
            get put init-slots delete-instance ppinstance slot-replace$ slot-insert$ slot-delete$
            slot-direct-replace$ slot-direct-insert$ slot-direct-delete$ mv-slot-replace
            mv-slot-insert mv-slot-delete direct-mv-replace direct-mv-insert direct-mv-delete type
            class instancep instance-namep instance-addressp instance-existp instance-name
            instance-address symbol-to-instance-name instance-name-to-symbol""".split(),  # noqa: SIM905
        ],
        "dispatch": [
            *("call generic", "call-next-method", "next-methodp", "override-next-method"),
            *("call-specific-method", "preview-generic", "get-method-restrictions"),
        ],
        "inspection": """class-existp superclassp subclassp class-abstractp class-reactivep
            class-slots class-superclasses class-subclasses message-handler-existp slot-existp
            slot-facets slot-sources slot-types slot-allowed-values slot-allowed-classes slot-range
            slot-cardinality slot-writablep slot-initablep slot-publicp slot-direct-accessp
            slot-default-value describe-class browse-classes get-class-defaults-mode
            set-class-defaults-mode""",
        "listing": [
            *(
                pattern.format(kind, plural)
                for kind, plural in (("class", "es"), ("instances", ""), ("generic", "s"))
                for pattern in (
                    "list-def{}{}", "get-def{}-list", "ppdef{}", "undef{}", "def{}-module",
                )
            ),
            *"""list-defmessage-handlers get-defmessage-handler-list ppdefmessage-handler
            undefmessage-handler preview-send list-defmethods get-defmethod-list ppdefmethod
            undefmethod instances""".split(),  # noqa: SIM905
        ],
        "storage": """save-instances load-instances restore-instances bsave-instances
            bload-instances""",
    },
)  # fmt: skip


def read_pattern(reader: Reader, form: Form, address: Variable | None) -> Condition:
    from .patterns import object_pattern

    return object_pattern(reader, form, address)


def generic_call(
    reader: Reader, name: str, args: tuple[Term, ...], position: Position | None
) -> Term:
    return Call("call generic", (name, *args), "clips", position)


def note(scope: Scope, command: Command) -> None:
    """Takes account of a construct that an earlier source declared."""
    if type(command.term) is Call and command.term.function == DECLARE:
        from .names import declare

        declare(scope, command.term.args[0])


def restore(scope: Scope, context: Context) -> None:
    """Tells a scope of a running session's constructs."""
    if world := context.state.get(STATE):
        from .declarations import declared
        from .names import declare

        for construct in declared(world):
            declare(scope, construct)


def save_text(context: Context, module: str) -> Iterable[str]:
    """The source text of a module's constructs, each after those that it needs."""
    if STATE not in context.state:
        return ()
    from .listing import source_text

    return source_text(context.state[STATE], module)


def watch(context: Context, item: str, on: bool, names: Iterable[str] = ()) -> None:
    """Hears of a change to a watch item. The session keeps the details."""
    if STATE not in context.state:
        return
    if on:
        context.state[STATE].traced.add(item)
    elif not names:
        context.state[STATE].traced.discard(item)
