"""Rules and mutexes as statements of the model, for one semantics and among one program's texts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..lists import LISTS
from ..model import program as model
from ..model.actions import Assert
from ..model.conditions import And, Atom, Condition, Logical, Member, Unify
from ..model.errors import Error, InputError
from ..model.logic import OVERRIDES
from ..model.program import MAIN, Facts, Statement, Template
from ..model.record import Record
from ..model.terms import String, Term, Variable
from .definitions import Mutex, Rule
from .kinds import Kind
from .patterns import Lowering, fields_read
from .terms import python
from .values import RESERVED, freeze

Definition = Rule[..., Any] | Mutex


def kinds_of(definition: Definition) -> list[Kind]:
    matched = [v.detail for root in definition._roots for v in root.variables()]
    return matched + list(getattr(definition, "_concludes", ()))


def has_priorities(definition: Definition) -> bool:
    return isinstance(definition, Mutex) or bool(definition._options.overrides)


class Compiler:
    def __init__(self, others: Iterable[Statement], is_production: bool, cons_lists: bool) -> None:
        self._is_production, self._cons_lists = is_production, cons_lists
        others = tuple(others)
        # A caller's text goes in as a string where the program knows it only as one.
        texts = {(type(text), text) for text in _texts(others)}
        self._strings = RESERVED | {
            t for cls, t in texts if cls is String and (str, t) not in texts
        }
        self._string_slots = {
            (template.name, slot.name)
            for template in others
            if isinstance(template, Template)
            for slot in template.slots
            if slot.types == ("STRING",)
        }

    def _constant(self, value: Any, as_string: bool = False) -> Term:
        def spelled(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(spelled, value))
            is_string = type(value) is str and (as_string or value in self._strings)
            return String(value) if is_string else value

        value = spelled(freeze(value))
        return LISTS.inward((value,))[0] if self._cons_lists else value

    def _lowering(self, definition: Definition, wholes: Iterable[Any], position: Any) -> Lowering:
        if not self._is_production:
            wholes = [v for root in definition._roots for v in root.variables()]
        fields = fields_read(definition._roots, wholes)
        names = getattr(definition, "_names", {})
        return Lowering(
            fields, names, self._constant, self._string_slots, self._is_production, position
        )

    def statements(self, definition: Definition, name: str | None = None) -> list[Statement]:
        if isinstance(definition, Mutex):
            position = definition._position
        else:
            position, name = definition._options.position, name or definition.name
        try:
            if self._is_production and has_priorities(definition):
                hint = 'load with semantics="well-founded", or order the rules with salience'
                raise InputError("priorities have no meaning in production semantics", hint=hint)
            if isinstance(definition, Rule):
                return list(self._rule(definition, name or definition.name))
            lowering = self._lowering(definition, (), position)
            (first, second), given = lowering.opposers(definition._sides, definition._condition)
            return [model.Mutex(first, second, given, position)]
        except Error as error:
            error.position, error.rule = position, name
            raise

    def _rule(self, rule: Rule[..., Any], name: str) -> Iterator[Statement]:
        options, arguments = rule._options, rule._arguments.values()
        # A logical conclusion rests on whatever its action may have read.
        wholes = [*options.watch, *(arguments if options.logical else ())]
        lowering = self._lowering(rule, wholes, options.position)
        body = lowering.conjunction(rule._condition, [*arguments, *options.watch])
        args = [lowering.terms.argument(argument) for argument in arguments]
        label = options.label or rule.name

        def made(condition: Condition, action: Term) -> model.Rule:
            return model.Rule(
                name,
                condition,
                (action,),
                salience=options.salience,
                module=options.group or MAIN,
                auto_focus=options.auto_focus,
                no_loop=options.no_loop,
                label=None if self._is_production else label,
                position=options.position,
            )

        if self._is_production or not rule._concludes:
            whole = And(tuple(body))
            is_logical = options.logical and self._is_production
            yield made(Logical(whole) if is_logical else whole, python("act", rule._action, *args))
        elif rule._takes_session:
            raise InputError(
                "under well-founded semantics a rule that concludes cannot use the session",
                hint="move its effects to a rule that returns None",
            )
        else:
            kinds = tuple(dict.fromkeys(k for kind in rule._concludes for k in kind.family()))
            for kind in kinds:
                rows = Variable(f"{name}()")
                values = tuple([Variable(f"{name}().{field}") for field in kind.fields])
                call = python("conclude", rule._action, kind, kinds, *args)
                slots = tuple(zip(kind.fields, values, strict=True))
                yield made(
                    And((*body, Unify(rows, call, options.position), Member(values, rows))),
                    Assert(Atom(kind.predicate, (), slots, position=options.position)),
                )
        if options.overrides:
            atoms = [Atom(OVERRIDES, (label, loser)) for loser in options.overrides]
            yield Facts(tuple(atoms), position=options.position)


def _texts(statements: tuple[Statement, ...]) -> Iterator[str]:
    """The constants of text in a program, apart from its names of things and its bulk data."""
    stack: list[Any] = list(statements)
    while stack:
        node = stack.pop()
        if type(node) is tuple:
            stack += node
        elif isinstance(node, str):
            yield node
        elif isinstance(node, Record):
            stack += [getattr(node, field) for field in node._compared if field not in _NAMES]


_NAMES = frozenset({"name", "function", "library", "module", "form", "content"})
