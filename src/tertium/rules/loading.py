"""A rule base from rules, classes and modules in Python, with or without files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

from .. import translators
from ..loading import Loader, Options
from ..model import program as model
from ..model.errors import InputError, near_spelling
from ..model.program import Function, Program, Statement, Template
from ..model.reading import Reading
from ..model.record import replace, walk
from ..model.terms import Call, Truth
from ..rulebase import RuleBase
from ..session import Session
from .compiler import Compiler, Definition, has_priorities, kinds_of
from .definitions import Mutex, Rule
from .groups import focuses_itself, keep_main
from .kinds import Kind, Named, kind_of
from .memory import Memory
from .templates import templates_for
from .terms import LOOKUP


class _PythonRuleBase(RuleBase):
    """Its actions have to find their session, from the first fact on."""

    __slots__ = ("_focuses_itself",)

    def __init__(self, reading: Reading, *rest: Any) -> None:
        super().__init__(reading, *rest)
        self._focuses_itself = focuses_itself(reading.earlier.statements)

    def session(self, *, start: bool = True, **options: Any) -> Session:
        session = super().session(start=False, **options)
        Memory.of(session)
        if self._focuses_itself:
            keep_main(session._engine)
        if start:
            session.start()
        return session

    def __reduce__(self) -> tuple[Any, ...]:
        return _PythonRuleBase, self._description


class PythonLoader(Loader):
    """Files are read with the classes' templates in view, and the rules are compiled last."""

    builds = _PythonRuleBase

    def __init__(self, items: Iterable[Any], options: Options, keep_going: bool = False) -> None:
        super().__init__(options, keep_going)
        items = list(_flattened(items))
        found = [item for item in items if isinstance(item, Rule | Mutex)]
        self._definitions: list[Definition] = list(dict.fromkeys(found))
        self._kinds = [kind_of(item) for item in items if isinstance(item, type)]
        self._kinds += [kind for each in self._definitions for kind in kinds_of(each)]
        _check_names(self._kinds)
        ruling = [item for item in items if not isinstance(item, type)]
        self._leads = bool(found) and ruling[0] is found[0]
        self.files = [item for item in ruling if not isinstance(item, Rule | Mutex)]
        templates = templates_for(self._kinds, lambda _: None, True, False)
        self.reading = replace(self.reading, earlier=Program(tuple(templates)))

    def program(self) -> Program:
        if not self.options.get("semantics"):
            if any(map(has_priorities, self._definitions)):
                self.options = {**self.options, "semantics": "well-founded"}
            elif self._leads or not any(map(_has_rules, self.parts)):
                self.options = {**self.options, "semantics": "production"}
        files = super().program()
        is_production = files.semantics == "production"
        cons_lists = bool(files.language) and translators.named(files.language or "").cons_lists
        known = {s.name: s for s in files.statements if isinstance(s, Template)}
        templates = templates_for(self._kinds, known.get, is_production, cons_lists)
        compiler = Compiler(files.statements, is_production, cons_lists)
        taken = {s.name for s in files.statements if type(s) is model.Rule}
        rules: list[Statement] = []
        for definition in self._definitions:
            name = _unique(definition.name, taken) if isinstance(definition, Rule) else None
            rules += compiler.statements(definition, name)
        _check_labels(self._definitions, (*files.statements, *rules))
        # Commands come last, so that a file's own `(run)` finds the rules.
        statements = files.statements
        last = max((i for i, s in enumerate(statements) if isinstance(s, Template)), default=-1)
        cut = next(
            (i for i, s in enumerate(statements) if i > last and type(s) is model.Command),
            len(statements),
        )
        own = (*_helpers(rules), *rules)
        return replace(files, statements=(*templates, *statements[:cut], *own, *statements[cut:]))


def addition(definition: Any, session: Session) -> list[Statement]:
    """What adds a rule or a mutex to a running session, or removes it."""
    engine, cons_lists = session._engine, session._lists is not None
    is_production = Memory.of(session).is_production
    compiler = Compiler(session._reading.earlier.statements, is_production, cons_lists)
    statements = compiler.statements(definition)
    templates = templates_for(kinds_of(definition), engine.template, is_production, cons_lists)
    for template in templates:
        if session._rows(template.name, Truth.TRUE, False):
            raise InputError(
                f"a rule about {template.name} comes too late: there are such facts already",
                hint="give their class to tertium.load",
            )
    if focuses_itself(statements):
        keep_main(engine)
    helpers = [f for f in _helpers(statements) if f.name not in engine.definitions(Function)]
    return [*templates, *helpers, *statements]


def _flattened(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        if isinstance(item, ModuleType):
            found = [value for value in vars(item).values() if isinstance(value, Rule | Mutex)]
            if not found:
                raise InputError(f"the module {item.__name__} has no rules")
            yield from found
        elif isinstance(item, list | tuple):
            yield from _flattened(item)
        else:
            yield item


def _check_names(kinds: list[Kind]) -> None:
    """A class that was defined again, as in a notebook, is still the same type of fact."""
    seen: dict[str, str] = {}
    for kind in kinds:
        name = f"{kind.cls.__module__}.{kind.cls.__qualname__}"
        if not isinstance(kind, Named) and seen.setdefault(kind.predicate, name) != name:
            raise InputError(
                f"{seen[kind.predicate]} and {name} are both the type of fact {kind.predicate}",
                hint='give one of them another with __predicate__ = "name"',
            )


def _has_rules(part: Program) -> bool:
    return any(type(statement) is model.Rule for statement in part.statements)


def _unique(name: str, taken: set[str]) -> str:
    """Rules that a loop makes share their function's name, and must not replace each other."""
    found = name if name not in taken else f"{name}#{len(taken) + 1}"
    taken.add(found)
    return found


def _helpers(rules: list[Statement]) -> list[Function]:
    calls = (node for node in walk(tuple(rules)) if type(node) is Call)
    return [LOOKUP] if any(call.function == LOOKUP.name for call in calls) else []


def _check_labels(definitions: list[Definition], statements: Iterable[Statement]) -> None:
    labels = {s.label for s in statements if type(s) is model.Rule and isinstance(s.label, str)}
    for rule in definitions:
        for loser in rule._options.overrides if isinstance(rule, Rule) else ():
            if loser not in labels and isinstance(rule, Rule):
                raise InputError(
                    f"there is no rule or label {loser} to override",
                    rule._options.position,
                    rule.name,
                    near_spelling(loser, labels),
                )
