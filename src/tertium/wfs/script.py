"""What a program defines for all its sessions, and what each session executes for itself.

A program that calls `(run)` is followed in order from its first command on, and each `(run)`
solves and then runs the effects. In any other, the order of definitions does not matter: they are
all compiled beforehand, and the commands come after the implied reset.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import groupby, takewhile

from ..model.collector import collector_paused
from ..model.conditions import Condition
from ..model.program import Command, Facts, Function, Mutex, Program, Query, Rule, Statement
from ..model.record import replace
from ..model.terms import Call
from . import layers
from .batch import Batch, asserts, declaring
from .heads import split_head
from .knowledge import Knowledge
from .storage import shapes_of

_LOGIC = (Rule, Mutex, Query)


class Script:
    def __init__(self, program: Program, knowledge: Knowledge, goals: Sequence[Condition]) -> None:
        """Compiles and defines whatever the sessions can share."""
        self.program = program
        engine = knowledge.engine
        shared, later = _divided(program)
        functions = knowledge.functions()
        functions.update({s.name: s for s in program.statements if type(s) is Function})
        logic = [s for s in shared if isinstance(s, _LOGIC)]
        groups = [s for s in shared if type(s) is Facts]
        unshared = engine.prepare([s for s in shared if not isinstance(s, (*_LOGIC, Facts))])
        if unshared:
            later, logic, groups = [*unshared, *logic, *groups, *later], [], []
        self._later = later
        for statement in later:
            for part in layers.expand(statement) if type(statement) is Rule else ():
                if type(part) is Rule:
                    split_head(part, functions)
        asked = [Query(layers.expand_goal(goal)) for goal in goals]
        with collector_paused():
            knowledge.load([*logic, *asked], (fact for group in groups for fact in group.facts))
        for group in groups:
            engine.define(_stored(group, knowledge))
        engine.freeze()

    @property
    def has_commands(self) -> bool:
        return bool(self._later)

    def start(self, knowledge: Knowledge) -> None:
        engine = knowledge.engine
        if not self._later:
            engine.start((), self.program.runs_itself)
            self.after_reset(knowledge)
            return
        head = 0
        knowledge.has_unseen_facts = True

        def solve() -> None:
            knowledge.adopt()
            knowledge.solve()

        engine.before_run = solve
        engine.listen("clear", knowledge.clear)
        try:
            if not self.program.runs_itself:
                head = sum(1 for _ in takewhile(_is_definition, self._later))
                self._execute(self._later[:head], knowledge)
                engine.start((), False)
                self.after_reset(knowledge)
            self._execute(self._later[head:], knowledge)
            knowledge.adopt()
        finally:
            engine.before_run = None
            engine.listen("clear", knowledge.clear, on=False)

    def after_reset(self, knowledge: Knowledge) -> None:
        """A reset has put the program's facts where they belonged when they were defined."""
        if knowledge.storage is not knowledge.defined_storage:
            groups = (s for s in self.program.statements if type(s) is Facts)
            knowledge.expect(shapes_of(fact for group in groups for fact in group.facts))
            knowledge.defined_storage.move(knowledge.engine, knowledge.storage)
        knowledge.give_epoch()

    def define_groups(self, names: Container[str], knowledge: Knowledge) -> None:
        """In place of `start`, for a restored session: only the facts that a reset gives."""
        groups = [s for s in self._later if type(s) is Facts and (not s.name or s.name in names)]
        self._define(groups, knowledge)

    def _execute(self, statements: Sequence[Statement], knowledge: Knowledge) -> None:
        engine = knowledge.engine
        for are_commands, run in groupby(statements, lambda s: type(s) is Command):
            if engine.exit_status is not None:
                return
            if not are_commands:
                self._define(list(run), knowledge)
                continue
            for command in run:
                assert type(command) is Command
                if knowledge.compiler.passes and asserts(command.term):
                    knowledge.update(given=Batch([command], knowledge).facts)
                elif engine.exit_status is None:
                    engine.start([command], True)
                    if _calls(command, "reset"):
                        self.after_reset(knowledge)

    def _define(self, statements: Sequence[Statement], knowledge: Knowledge) -> None:
        batch = Batch((s for s in statements if type(s) is not Facts), knowledge)
        with declaring(batch.declarations, knowledge):
            knowledge.update(batch.logic)
        for group in statements:
            if type(group) is Facts:
                knowledge.expect(shapes_of(group.facts))
                knowledge.engine.define(_stored(group, knowledge))
                knowledge.defined_storage = knowledge.storage

    def compiled(self, knowledge: Knowledge, started: bool) -> Program:
        """The ordinary program that is run. Once `started`, it has the facts as they are now."""
        program = self.program
        rest = [s for s in program.statements if not isinstance(s, (*_LOGIC, Facts))]
        facts: list[Facts]
        if started:
            knowledge.forget_unused_shapes()
            engine = knowledge.engine
            given = (engine.fact(address) for address in engine.facts() if engine.is_given(address))
            domains = set(knowledge.network.domains.values())
            facts = [Facts(tuple(f for f in given if f and f.predicate not in domains))]
            rest = list(filter(_is_definition, rest))
        else:
            if self._later:
                knowledge = knowledge.copy(knowledge.engine.copy())
                self._define([s for s in self._later if type(s) is not Command], knowledge)
            facts = [_stored(s, knowledge) for s in program.statements if type(s) is Facts]
        goals = (s for s in program.statements if type(s) is Query)
        queries = [
            replace(
                q, condition=knowledge.compiler.goal(layers.expand_goal(q.condition)), text=None
            )
            for q in goals
        ]
        statements = (
            *filter(_is_definition, rest),
            *facts,
            *_named_apart(knowledge.network.clauses()),
            *(s for s in rest if not _is_definition(s) and not _calls(s, "clear")),
            *queries,
        )
        return replace(
            program,
            statements=statements,
            semantics="well-founded",
            runs_itself=program.runs_itself and not started,
        )


def _is_definition(statement: Statement) -> bool:
    return type(statement) is not Command or statement.declares


def _calls(statement: Statement, function: str) -> bool:
    term = statement.term if type(statement) is Command else None
    return type(term) is Call and term.function == function


def _divided(program: Program) -> tuple[list[Statement], list[Statement]]:
    statements = list(program.statements)
    commands = [s for s in statements if not _is_definition(s)]
    if not commands:
        return statements, []
    if program.runs_itself:
        shared = list(takewhile(_is_definition, statements))
        return shared, statements[len(shared) :]
    # Nothing has run by the time of a (clear), so what it removes need not be compiled.
    cleared = max((i + 1 for i, s in enumerate(statements) if _calls(s, "clear")), default=0)
    output = [s for s in statements[:cleared] if _calls(s, "printout")]
    kept = statements[cleared:]
    return list(filter(_is_definition, kept)), output + [s for s in kept if not _is_definition(s)]


def _stored(group: Facts, knowledge: Knowledge) -> Facts:
    storage = knowledge.storage
    if not storage.patterns:
        return group
    return replace(group, facts=tuple(storage.store_all(group.facts)), text=None)


def _named_apart(rules: Iterable[Rule]) -> Iterator[Rule]:
    """In some languages a rule replaces its namesake."""
    uses: Counter[str] = Counter()
    for rule in rules:
        name = rule.name
        while uses[name]:
            uses[rule.name] += 1
            name = f"{rule.name}-{uses[rule.name]}"
        uses[name] += 1
        yield replace(rule, name=name, label=None, text=None)
