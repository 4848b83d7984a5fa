"""Rulesets as rules of the model.

durable-rules keeps a queue of matches for each rule, and serves the queues in the order of `pri`.
So each of its rules becomes two: one notes each match for as long as that holds, and the other,
whose salience is its place in the order, runs the action on the newest of those.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import count
from typing import Any

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Logical, Not, Test
from ...model.errors import Error, near_spelling
from ...model.program import Facts, Function, Program, Rule, Statement, Template
from ...model.reading import Reading
from ...model.source import Source
from ...model.terms import Compound, String, Term, Variable
from . import charts
from .charts import Definition
from .document import Part, documents
from .filters import SID_VARIABLE, Filter, Pattern, core, durable
from .messages import SID, predicate
from .runtime import INPUT, VERBS, Step

# Noting matches comes before any action, and reading the next message of a file after all.
_NOTING, _READING = 10_000, -10_000_000
_ROLES = ("message", "state", "match", "ready", "blocked")
_MOST_SEQUENCES = 10_000

#: The filters of one way to match a rule, each with its name and whether it is negated.
_Sequence = list[tuple[str, Part, bool]]


def read_program(source: Source, reading: Reading) -> Program:
    statements: list[Statement] = []
    inputs: list[Part] = []
    earlier = {s.name for s in reading.earlier.statements if type(s) is Function}
    auxiliary = {INPUT}
    for document in documents(source):
        if isinstance(document.value, list):
            inputs += document.items()
        elif document.members().keys() & set(VERBS) and "ruleset" in document.value:
            inputs.append(document)
        else:
            for part in document.members().values():
                ruleset = _Ruleset(part, reading)
                if predicate(ruleset.name, "slots") in earlier:
                    part.fail(f"there is a ruleset named {ruleset.name} already")
                earlier.add(predicate(ruleset.name, "slots"))
                statements += ruleset.statements()
                auxiliary.update(predicate(ruleset.name, role) for role in _ROLES)
    if inputs:
        statements += _script(inputs, earlier)
    return Program(tuple(statements), "durable", "production", auxiliary=frozenset(auxiliary))


def _script(inputs: list[Part], functions: set[str]) -> Iterator[Statement]:
    """Messages that are sent one by one, each when the actions of the one before are done."""
    prefix = predicate("", "slots")
    known = [name.removeprefix(prefix) for name in functions if name.startswith(prefix)]
    atoms = []
    for part in inputs:
        members = part.members(("ruleset", *VERBS))
        ruleset = members.pop("ruleset", None)
        if ruleset is None or len(members) != 1:
            part.fail(f'a message needs "ruleset" and one of {", ".join(VERBS)}')
        if ruleset.of_type(str) not in known:
            hint = near_spelling(ruleset.value, known) or "give the file of rules first"
            ruleset.fail(f"there is no ruleset named {ruleset.value}", hint)
        ((verb, content),) = members.items()
        place = String(f"{part.position.source.name} {part.position.offset}")
        text = String(json.dumps(content.of_type(dict)))
        atoms.append(Atom(INPUT, (place, verb, String(ruleset.value), text)))
    yield Facts(tuple(atoms), position=inputs[0].position)
    waiting = Atom(INPUT, tuple(map(Variable, "abcd")))
    yield Rule(INPUT, waiting, (durable("read"),), _READING)


class _Ruleset:
    def __init__(self, part: Part, reading: Reading) -> None:
        self._part, self._functions = part, reading.functions
        name, _, form = part.key.rpartition("$")
        reader = {"state": charts.statechart, "flow": charts.flowchart}.get(form if name else "")
        self.name = name if reader else part.key
        self._moves_first = reader is charts.flowchart
        self._definitions = (reader or charts.ruleset)(part)
        self._read: dict[str, None] = {}
        self._numbers = count()
        # Every filter, on one message.
        self._any = self._pattern()
        self._interests: list[Term] = []

    def _pattern(self) -> Pattern:
        return Pattern(predicate(self.name, "message"), next(self._numbers), self._read)

    def _atom(self, role: str, *args: Term) -> Atom:
        return Atom(predicate(self.name, role), (*args, SID_VARIABLE))

    def statements(self) -> list[Statement]:
        rules: list[Statement] = []
        ranked = sorted(self._definitions, key=lambda each: _setting(each, "pri", 0))
        for rank, definition in enumerate(ranked):
            try:
                rules += self._rules(definition, rank)
            except Error as error:
                error.rule = error.rule or f"{self.name}.{definition.name}"
                raise
        name, position, fact = String(self.name), self._part.position, Variable("fact")
        unwanted = Test(core("not", core("or", *self._interests)))
        discard = durable("discard", name, SID_VARIABLE, self._any.message)
        some = Atom(predicate(self.name, "message"), (), ((SID, SID_VARIABLE),))
        given = Logical(Atom(self.name, address=fact))
        return [
            Function(predicate(self.name, "slots"), (), None, tuple(map(String, self._read))),
            Template(self.name, (), open=True, position=position),
            *rules,
            Rule(f"{self.name} discard", And((self._any.atom(), unwanted)), (discard,), _NOTING),
            Rule(f"{self.name} start", some, (durable("start", name, SID_VARIABLE),), _NOTING + 1),
            Rule(f"{self.name} receive", given, (durable("receive", name, fact),), _NOTING + 2),
        ]

    def _rules(self, definition: Definition, rank: int) -> Iterator[Rule]:
        name, position = f"{self.name}.{definition.name}", definition.part.position
        size, most = _setting(definition, "count", 0), _setting(definition, "cap", 0)
        step = Step(
            self.name,
            definition.name,
            self._action(definition.action),
            size or 1,
            size or most or 1,
            size > 1 or bool(most and not size),
            definition.source,
            definition.target,
            self._moves_first,
        )
        forms = [definition.settings[key] for key in ("all", "any") if key in definition.settings]
        if len(forms) > 1:
            forms[1].fail('a rule has "all" or "any", and not both')
        for number, sequence in enumerate(_sequences(forms[0]) if forms else [[]]):
            title = f"{name} match {number}"
            parts, named = self._sequence(sequence, _setting(definition, "dist", 1) != 0)
            if definition.source is not None:
                parts.insert(0, self._atom("state", String(definition.source)))
            elif sequence[0][2]:
                # Such a rule waits for something to have blocked it, and to have gone.
                blocker, _ = self._sequence([(*sequence[0][:2], False)], False)
                blocked = self._atom("blocked", title)
                yield Rule(f"{title} blocked", And(tuple(blocker)), (Assert(blocked),), _NOTING)
                parts.insert(0, blocked)
            messages = tuple([Compound(String(key), (message,)) for key, message in named])
            note = durable("note", step, SID_VARIABLE, number, messages)
            yield Rule(title, Logical(And(tuple(parts))), (note,), _NOTING, position=position)
        ready = self._atom("ready", String(definition.name))
        noted = self._atom("match", String(definition.name), Variable("number"))
        yield Rule(f"{name} ready", noted, (Assert(ready),), _NOTING)
        yield Rule(name, ready, (durable("serve", step, SID_VARIABLE),), -rank, position=position)

    def _action(self, action: Part | None) -> tuple[str, bool] | None:
        """The action's name, and whether it is bound. With no functions at all, none has to be."""
        if action is None:
            return None
        name = action.of_type(str)
        if self._functions and name not in self._functions:
            hint = near_spelling(name, self._functions) or "add it to functions="
            action.fail(f"there is no action named {name}", hint)
        return name, bool(self._functions)

    def _sequence(
        self, sequence: _Sequence, distinct: bool
    ) -> tuple[list[Condition], list[tuple[str, Variable]]]:
        earlier: dict[str, Pattern] = {}
        named: list[tuple[str, Variable]] = []
        steps: list[tuple[Pattern, list[Condition], bool]] = []
        for name, part, negated in sequence:
            pattern = self._pattern()
            tests = list(Filter(pattern, earlier).conditions(part))
            self._interests.append(Filter(self._any, None).test(part))
            if distinct and named:
                tests.append(Test(core("neq", pattern.message, *[each for _, each in named])))
            steps.append((pattern, tests, negated))
            if not negated:
                earlier[name] = pattern
                named.append((name, pattern.message))
        # Only now is it known which slots the later filters read.
        parts = [(And((pattern.atom(), *tests)), negated) for pattern, tests, negated in steps]
        return [Not(part) if negated else part for part, negated in parts], named


def _sequences(part: Part) -> list[_Sequence]:
    """The ways to match an array under "all" or "any", or under a name that ends in one."""
    choices = []
    for item in part.items() or part.fail(f"{part.key} needs at least one filter"):
        member = item.only_member()
        name, _, form = member.key.rpartition("$")
        if form in ("all", "any") and member.key != form:
            choices.append(_sequences(member))
        else:
            negated = form == "not" and member.key != form
            choices.append([[(name if negated else member.key, member, negated)]])
    if part.key.endswith("any"):
        return [sequence for choice in choices for sequence in choice]
    sequences: list[_Sequence] = [[]]
    for choice in choices:
        if len(sequences) * len(choice) > _MOST_SEQUENCES:
            part.fail(f"this has over {_MOST_SEQUENCES:,} alternatives")
        sequences = [first + rest for first in sequences for rest in choice]
    return sequences


def _setting(definition: Definition, key: str, default: int) -> int:
    if (part := definition.settings.get(key)) is None:
        return default
    value: Any = part.of_type(int)
    if value < 0 and key != "pri":
        part.fail(f"{key} cannot be negative")
    return int(value)
