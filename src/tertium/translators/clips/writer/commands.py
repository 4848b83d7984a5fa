"""Fits a program's top-level commands to what CLIPS can do with a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ....model.actions import Assert, Bind, Count, ForEach
from ....model.conditions import Atom
from ....model.program import Command, Facts, GlobalVariable, Statement
from ....model.record import Record, rewrite, walk
from ....model.terms import Call, Global, Sugar, Variable, substitute, variables

_OUTER = "outer variable"


def with_globals(statements: list[Statement], fresh: Callable[[str], str]) -> list[Statement]:
    """Under `batch*`, a variable ends with its command. One that must last becomes a global."""
    commands = [s for s in statements if type(s) is Command]
    bound = {
        part.target.name
        for part in walk(tuple(commands))
        if type(part) is Bind and type(part.target) is Variable
    }
    uses = Counter(name for command in commands for name in _free(command))
    rest = tuple([s for s in statements if type(s) is not Facts])
    fetched = {c.args[0] for c in walk(rest) if type(c) is Call and c.function == _OUTER}
    lasting = [
        name for name in sorted(bound) if " " not in name and (uses[name] > 1 or name in fetched)
    ]
    if not lasting and not fetched:
        return statements
    globals_ = {name: Global(fresh(name)) for name in lasting}

    def fetch(node: Record) -> object:
        if type(node) is not Call or node.function != _OUTER:
            return node
        name, is_needed = node.args
        return globals_.get(name, Global(f"unbound {name}") if is_needed else None)

    result: list[Statement] = [GlobalVariable(each.name, None) for each in globals_.values()]
    for statement in statements:
        if type(statement) is Command:
            own = {name: globals_[name] for name in _free(statement) if name in globals_}
            statement = substitute(statement, own)
        result.append(rewrite(statement, fetch) if fetched else statement)
    # MAIN's own definition has to come before anything in it.
    if statements and getattr(statements[0], "ports", None):
        result.insert(0, result.pop(len(globals_)))
    return result


def _free(command: Command) -> set[str]:
    loops = [part.variable for part in walk(command) if type(part) in (Count, ForEach)]  # type: ignore[attr-defined]
    return variables(command).keys() - variables(tuple(loops)).keys()


def with_asserts_as_facts(statements: list[Statement]) -> list[Statement]:
    """The reset that a program implies keeps what its commands asserted; CLIPS's own does not."""
    commands = [s for s in statements if type(s) is Command and not s.declares]
    kept = {id(command): _asserted(command) for command in commands}
    if not all(kept.values()):
        return statements
    facts = tuple([atom for atoms in kept.values() for atom in atoms])
    return [s for s in statements if id(s) not in kept] + [Facts(facts)] * bool(facts)


def _asserted(command: Command) -> list[Atom]:
    term = command.term
    actions = term.parts if type(term) is Sugar and term.form == "assert" else (term,)
    return [action.atom for action in actions if type(action) is Assert and not variables(action)]
