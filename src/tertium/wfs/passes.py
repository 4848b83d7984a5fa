"""What a pass from model to model looks like to the reasoner."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..model.conditions import Atom, Condition
from ..model.errors import Diagnostic
from ..model.program import Mutex, Query, Rule
from ..model.record import Record

COURTEOUS = 50


class Given(Record):
    """Says that there are facts like `atom`, whose arguments or slots are distinct variables.

    Facts never go through a pass. To have them stored in another form, a pass gives
    `replace(given, atom=...)` over the same variables in place of `given`; when it changes its
    mind, it removes the one and adds the other, and the reasoner moves the facts.
    """

    atom: Atom
    origin: Atom


Item: TypeAlias = Rule | Mutex | Given | Query


class Change(NamedTuple):
    """What is removed is equal to something added earlier. Removals come first."""

    added: Sequence[Item] = ()
    removed: Sequence[Item] = ()


class Pass:
    """A rewriting that keeps up with changes to its input. This one changes nothing.

    A rule in the input has one `Assert` as its actions, or else no `Assert` at all: then it is an
    effect rule, of which only the condition is to be rewritten. A rule in the output has the
    `name`, `position` and `origin` of the rule that it came from. What a pass leaves alone it
    hands on as the same object.
    """

    #: Low numbers run first. Explanations speak of the rules as they are before `COURTEOUS`.
    order = COURTEOUS

    #: Whether a goal can be answered only while it is in the input, as a `Query`.
    on_demand = False

    #: What the pass has to remark on the program as it is now.
    warnings: Sequence[Diagnostic] = ()

    def update(self, change: Change) -> Change | None:
        """The change to the output. The first call adds the whole program; a later one may give
        None, and a new instance then gets the whole program. An instance that has raised or given
        None is not used again."""
        return change

    def copy(self) -> Pass:
        """An instance whose updates do not affect this one."""
        return self

    def goal(self, condition: Condition) -> Condition:
        """What to ask of the output's model, to learn what `condition` asks of the input's."""
        return condition

    def rewrites(self, predicate: str) -> bool:
        """Whether `restore` changes any atom of this predicate of the output."""
        return False

    def restore(self, atom: Atom) -> Atom | None:
        """The conclusion of the input that one of the output stands for, if any."""
        return atom
