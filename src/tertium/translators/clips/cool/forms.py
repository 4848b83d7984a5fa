"""Reads the calls on instances that have a syntax of their own, and `definstances`."""

from __future__ import annotations

from ....model.actions import Bind, Block, Ensure, While
from ....model.program import Statement
from ....model.record import walk
from ....model.source import Position
from ....model.terms import VOID, Call, Multifield, Sugar, Term, Variable
from ..expressions import Reader
from ..queries import Members, set_query
from ..syntax import Form, is_word
from .constructs import Definstances, declaration, hidden_function
from .names import find_class, read_class

_ONLY_READ = ("cool read", "cool slot", "str-cat", "sym-cat", "instance-name")
_MAY_MAKE = ("cool make", "cool begin", "cool change", "send", "call generic", "eval", "funcall")


def _call(position: Position, step: str, *args: Term) -> Call:
    return Call(f"cool {step}", args, "clips", position)


def _delayed(position: Position, delay: bool, body: Term) -> Term:
    return Block((_call(position, "enter", delay), Ensure(body, _call(position, "leave", delay))))


def _class(reader: Reader, form: Form, index: int) -> Term:
    """A class's key, or an expression for its name."""
    term = reader.argument(form, index, "the name of a class")
    # A command may follow one that defines the class only when it runs.
    if type(term) is not str or (reader.in_command and not find_class(reader.scope, term)):
        return term
    return read_class(reader, form, index).key


def _overrides(reader: Reader, form: Form, start: int) -> list[tuple[Term, Term]]:
    pairs = []
    for index in range(start, len(form)):
        item = reader.subform(form, index, "a slot with its value, as in (age 4)")
        pairs.append(
            (reader.argument(item, 0, "the name of a slot"), Multifield(reader.terms(item)))
        )
    return pairs


def _has_effects(term: Term) -> bool:
    return any(
        type(part) is Call and part.library != "core" and part.function not in _ONLY_READ
        for part in walk(term)
    )


def _making(reader: Reader, form: Form, start: int, delay: bool, again: bool = False) -> Term:
    position = reader.position(form)

    def has_of(index: int) -> bool:
        return index < len(form) and is_word(form[index], "of")

    if again:
        name, of, start = reader.argument(form, start, "an instance"), VOID, start + 1
    elif has_of(start + 1):
        name, of, start = reader.argument(form, start), _class(reader, form, start + 2), start + 3
    elif has_of(start):
        name, of, start = _call(position, "name"), _class(reader, form, start + 1), start + 2
    else:
        raise reader.expected("the word `of` and a class", form, min(start + 1, len(form)))
    pairs = _overrides(reader, form, start)
    flat = tuple(term for pair in pairs for term in pair)
    if not _has_effects(flat):
        return _call(position, "make", delay, name, of, *flat)
    # CLIPS creates the instance first, and stores each override before it evaluates the next.
    instance = _call(position, "begin", name, of)
    for pair in pairs:
        instance = _call(position, "override", instance, *pair)
    return _delayed(position, delay, _call(position, "finish", instance))


def make_instance(reader: Reader, form: Form) -> Term:
    """Also reads `initialize-instance`, and the active form of each."""
    return _making(reader, form, 1, not form[0].startswith("active-"), "initialize" in form[0])


def change_instance(reader: Reader, form: Form) -> Term:
    """Reads `modify-instance` and `duplicate-instance`, active or by message or both."""
    position, words = reader.position(form), form[0].split("-")
    subjects, start = [reader.argument(form, 1, "an instance")], 2
    if "duplicate" in words:
        if len(form) > 2 and is_word(form[2], "to"):
            subjects.append(reader.argument(form, 3, "the name of the copy"))
            start = 4
        else:
            subjects.append(_call(position, "name"))
    message = f"{'message' if 'message' in words else 'direct'}-{words[-2]}"
    flat = [term for pair in _overrides(reader, form, start) for term in pair]
    return _call(position, "change", "active" not in words, message, *flat, *subjects)


def match_delay(reader: Reader, form: Form) -> Term:
    body = reader.terms(form)
    return Sugar(form[0], body, _delayed(reader.position(form), True, Block(body)))


def definstances(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    active = len(form) > 2 and is_word(form[2], "active")
    if active:
        start = 4 if len(form) > 3 and isinstance(form[3], str) else 3
    with reader.body(form):
        body = [
            _making(reader, reader.subform(form, index, "(name of CLASS slots...)"), 0, not active)
            for index in range(start, len(form))
        ]
    scope = reader.scope
    group = Definstances(scope.declare("definstances", name), scope.current, reader.text(form))
    function = hidden_function(reader, form, group.function, Block(tuple(body)))
    return [function, declaration(reader, form, group)]


def instance_query(reader: Reader, form: Form) -> Term:
    position, module = reader.position(form), reader.scope.current

    def live_loop(variable: Variable, source: Term, body: Term, actions: Term) -> Term | None:
        """CLIPS also visits the instances that the actions make."""
        calls = [part for part in walk(actions) if type(part) is Call]
        if not any(call.function in _MAY_MAKE or not call.library for call in calls):
            return None
        cursor = reader.made_up("cursor")
        start = Bind(cursor, _call(position, "cursor", *source.args))
        return Block((start, While(Bind(variable, _call(position, "next", cursor)), body)))

    members = Members(
        lambda member, index: _call(position, "members", _class(reader, member, index), module),
        lambda variable: _call(position, "alive", variable),
        lambda variable, slot: _call(position, "slot", variable, slot),
        live_loop,
        lambda variable, slot, values: _call(position, "set", variable, slot, *values),
    )
    return set_query(reader, form, members)
