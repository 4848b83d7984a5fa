"""Sorts the statements of an update by what has to be done with them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from ..model.actions import Assert, Block
from ..model.conditions import Atom
from ..model.errors import InputError
from ..model.program import (
    Command,
    Facts,
    Function,
    GlobalVariable,
    Module,
    Mutex,
    Query,
    Rule,
    Statement,
    Table,
    Template,
    Theory,
)
from ..model.record import replace
from ..model.terms import Multifield, Term
from .knowledge import Knowledge
from .passes import Item
from .storage import Fact

Declaration: TypeAlias = Template | Function | GlobalVariable | Module


class Batch:
    def __init__(self, statements: Iterable[Statement | Fact], knowledge: Knowledge) -> None:
        self.logic: list[Item] = []
        self.facts: list[Fact] = []
        self.declarations: list[Declaration] = []
        for statement in statements:
            match statement:
                case Rule() | Mutex() | Query():
                    self.logic.append(statement)
                case Atom() | Table():
                    self.facts.append(statement)
                case Facts():
                    self.facts += statement.facts
                case Theory():
                    message = "defeasible rules can be added only to a defeasible theory"
                    raise InputError(message, statement.position)
                case Command():
                    if not (actions := asserts(statement.term)):
                        raise InputError(
                            "a command cannot be part of an update", statement.position
                        )
                    self.facts += [_evaluated(action, knowledge) for action in actions]
                case _:
                    self.declarations.append(statement)


def asserts(term: Term) -> tuple[Assert, ...]:
    """The parts of a command that does nothing but assert."""
    parts = term.body if type(term) is Block else (term,)
    return parts if all(type(part) is Assert for part in parts) else ()


def _evaluated(action: Assert, knowledge: Knowledge) -> Atom:
    evaluate, atom = knowledge.engine.evaluate, action.atom
    args = evaluate(Multifield(atom.args)) if action.splice else tuple(map(evaluate, atom.args))
    return replace(atom, args=args, slots=tuple((n, evaluate(term)) for n, term in atom.slots))


@contextmanager
def declaring(declarations: Sequence[Declaration], knowledge: Knowledge) -> Iterator[None]:
    """Defines the `declarations`, and takes them back if the block raises."""
    engine = knowledge.engine
    replaced: list[tuple[Declaration, Declaration | None]] = []
    try:
        for declaration in declarations:
            earlier = engine.definitions(type(declaration)).get(declaration.name)
            if earlier != declaration:
                engine.define(declaration)
                replaced.append((declaration, earlier))
                if type(declaration) is Function:
                    knowledge.functions()[declaration.name] = declaration
        yield
    except BaseException:
        for declaration, earlier in reversed(replaced):
            if earlier is None:
                engine.undefine(type(declaration), declaration.name)
            else:
                engine.define(earlier)
            if type(earlier) is Function:
                knowledge.functions()[earlier.name] = earlier
        raise
