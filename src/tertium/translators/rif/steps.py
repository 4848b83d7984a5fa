"""RIF's actions as terms. Each is an `Assert`, a `Call` or a `Sugar` that keeps its RIF form."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...model.actions import Assert, Bind, Block, If, Retract, Return, While
from ...model.conditions import Atom
from ...model.logic import MEMBER, VALUE
from ...model.terms import Call, Spread, Sugar, Term, Variable

RETRACT_FACT = "Retract(fact)"  # atom
RETRACT_SLOT = "Retract(object slot)"  # object, slot
RETRACT_OBJECT = "Retract(object)"  # object
MODIFY = "Modify"  # one frame for each slot
NEW = "New"  # variable
SLOT_VALUE = "action variable"  # variable, object, slot


def _core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


def _find(predicate: str, arity: int, *keys: Term) -> Call:
    return _core("find", predicate, arity, *keys)


def retract_fact(atom: Atom) -> Sugar:
    found = _find(atom.predicate, len(atom.args), *atom.args)
    if atom.slots:
        found = Call("find named", (atom.predicate, *atom.slots), "rif")
    return Sugar(RETRACT_FACT, (atom,), Retract((Spread(found),)))


def retract_slot(subject: Term, slot: Term) -> Sugar:
    return Sugar(RETRACT_SLOT, (subject, slot), Retract((Spread(_find(VALUE, 3, subject, slot)),)))


def retract_object(subject: Term) -> Sugar:
    found = (Spread(_find(MEMBER, 2, subject)), Spread(_find(VALUE, 3, subject)))
    return Sugar(RETRACT_OBJECT, (subject,), Retract(found))


def modify(frames: tuple[Atom, ...]) -> Sugar:
    removals = (retract_slot(*frame.args[:2]) for frame in frames)
    return Sugar(MODIFY, frames, Block((*removals, *map(Assert, frames))))


def new(variable: Variable) -> Sugar:
    """A blank node. The facts may be those of an earlier run, with its objects among them."""
    draw = Bind(variable, Call("new", (), "rif"))
    facts = _core("list", _find(VALUE, 3, variable), _find(MEMBER, 2, variable))
    return Sugar(NEW, (variable,), Block((draw, While(_core("neq", facts, ()), draw))))


def slot_value(variable: Variable, subject: Term, slot: Term) -> Sugar:
    """Binds the slot's oldest value. If it has none, the block does nothing."""
    fields = _core("slot", _core("nth", 1, variable), "implied")
    body = (
        Bind(variable, _find(VALUE, 3, subject, slot)),
        If(_core("eq", variable, ()), Return()),
        Bind(variable, _core("nth", 3, fields)),
    )
    return Sugar(SLOT_VALUE, (variable, subject, slot), Block(body))


def form_of(action: Term) -> str | None:
    return action.form if type(action) is Sugar else None


def is_declaration(action: Term) -> bool:
    return form_of(action) in (NEW, SLOT_VALUE)


def atomic(actions: Iterable[Term]) -> Iterator[Term]:
    """`Modify` is a retraction followed by an assertion."""
    for action in actions:
        if form_of(action) != MODIFY:
            yield action
        else:
            yield from getattr(action.expansion, "body", (action.expansion,))
