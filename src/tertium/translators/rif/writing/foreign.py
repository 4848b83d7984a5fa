"""Rules of other languages as RIF rules.

A template's facts become atoms with an argument for each slot. Unlike objects made by `New()`,
these keep a working memory's set semantics. Every field of a pattern gets a variable and every
alternative a rule, so that a binding stands for one tuple of facts.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

from ....model import actions as acts
from ....model import conditions as conds
from ....model import logic
from ....model.conditions import And, Atom, Condition, Exists, Not, Or, Test, Unify
from ....model.errors import Diagnostic, InputError
from ....model.formulas import alternatives
from ....model.program import (
    MAIN,
    Command,
    Facts,
    GlobalVariable,
    Program,
    Rule,
    Statement,
    Table,
    Template,
)
from ....model.record import Record, replace, rewrite, walk
from ....model.source import Position
from ....model.terms import Call, Multifield, String, Sugar, Term, Variable, variables
from .. import steps
from ..rules import evaluated
from ..strategies import BREADTH, FORWARD_CHAINING
from ..syntax import MOST_PRIORITY, MULTI, Rows
from .expressions import Expressions, refusal

_IMPLIED_COMMANDS = ("reset", "run", "clear", "exit")
_REPORTING_COMMANDS = ("facts", "agenda", "watch", "unwatch", "rules")
_MOLECULES = (logic.VALUE, logic.MEMBER, logic.SUBCLASS)
_UNSPEAKABLE = {logic.EQUAL, logic.APPLY, logic.HOLDS, logic.OVERRIDES, *logic.MOLECULES}


class Adoption:
    """A program's `rules` and `rows` with nothing but RIF in them, and the `differences`."""

    def __init__(self, program: Program) -> None:
        self.rules: list[Rule] = []
        self.rows: Rows = []
        self.slots: dict[str, tuple[str, ...]] = {}
        self.differences: list[Diagnostic] = []
        self._program = program
        self._templates: dict[str, Template] = {}
        self._globals: dict[str, Term] = {}
        self._is_breadth = self._has_run = False
        self._numbers = count(1)
        self._names = {s.name for s in program.statements if type(s) is Rule and s.strategy}
        for statement in program.statements:
            try:
                self._statement(statement)
            except InputError as error:
                error.position = error.position or statement.position
                error.rule = statement.name if type(statement) is Rule else None
                raise
        self._compare([s for s in program.statements if type(s) is Rule and not s.strategy])

    def _note(self, message: str, position: Position | None, rule: str | None = None) -> None:
        self.differences.append(Diagnostic("translation", message, position, rule))

    def _compare(self, foreign: list[Rule]) -> None:
        if self._is_breadth:
            breadth = (*FORWARD_CHAINING[:2], BREADTH)
            self.rules = [replace(rule, strategy=breadth) for rule in self.rules]
        if not foreign or self._program.semantics == "well-founded":
            return
        self._note(
            "conflict resolution differs: RIF leaves the order of instances with the same priority "
            "and recency to the engine, and all initial facts are equally recent",
            foreign[0].position,
        )
        for rule in foreign:
            kinds = set(map(type, walk(rule.actions)))
            if acts.Modify in kinds or {acts.Retract, acts.Assert} <= kinds:
                self._note(
                    "conflict resolution differs: if these actions take a fact away and put an "
                    "equal one back, RIF's refraction does not let its rules fire again",
                    rule.position,
                    rule.name,
                )

    def _statement(self, statement: Statement) -> None:
        if self._has_run and isinstance(statement, Facts | Rule):
            raise refusal("definitions after a run")
        if type(statement) is Template:
            if statement.parent or statement.hidden:
                raise refusal("templates that extend others")
            self._templates[statement.name] = statement
            self.slots[statement.name] = tuple([MULTI * s.multi + s.name for s in statement.slots])
        elif type(statement) is GlobalVariable:
            self._globals[statement.name] = Expressions(self._globals).term(statement.initial)
        elif type(statement) is Facts:
            for fact in statement.facts:
                for atom in fact.atoms() if isinstance(fact, Table) else [fact]:
                    self._fact(atom)
        elif type(statement) is Rule:
            self.rules += self._own(statement) if statement.strategy else self._foreign(statement)
        elif type(statement) is Command:
            self._command(statement)
        else:
            kind = type(statement).__name__.lower()
            raise refusal({"query": "queries", "mutex": "mutexes"}.get(kind, kind + "s"))

    def _fact(self, atom: Atom) -> None:
        head = self._head(atom, Expressions(self._globals))
        if variables(head):
            raise refusal("facts with variables")
        self.rows.append((head.predicate, evaluated(head.args)))

    def _command(self, command: Command) -> None:
        term = command.term
        name = term.function if type(term) is Call else getattr(term, "form", "this")
        parts = term.parts if name == "assert" and type(term) is Sugar else (term,)
        if all(type(part) is acts.Assert for part in parts) and not self._has_run:
            for part in parts:
                self._fact(part.atom)
        elif name == "set-strategy" and term.args[0] in ("depth", "breadth"):
            self._is_breadth = term.args[0] == "breadth"
        elif name in _REPORTING_COMMANDS:
            self._note(f"RIF has no commands, so ({name}) is left out", command.position)
        elif name in _IMPLIED_COMMANDS and not term.args and (name == "exit" or not self._has_run):
            self._has_run |= name == "run"
        else:
            raise refusal("COOL" if name.startswith("cool ") else f"command like {name}")

    def _own(self, rule: Rule) -> list[Rule]:
        def change(part: Record) -> Record:
            if type(part) is Atom and part.slots:
                return replace(part, args=tuple([value for _, value in part.slots]), slots=())
            return part

        return [rewrite(rule, change)]

    # Rules

    def _foreign(self, rule: Rule) -> Iterator[Rule]:
        if rule.module != MAIN or rule.auto_focus:
            raise refusal("modules")
        if rule.no_loop:
            raise refusal("no-loop")
        priority = evaluated(Expressions(self._globals).term(rule.salience))
        if type(priority) is not int or abs(priority) > MOST_PRIORITY:
            raise refusal(f"priority {priority}")
        condition = rule.condition
        has_negation = any(type(part) in (Not, conds.Forall) for part in walk(condition))
        if has_negation and self._program.semantics == "well-founded":
            raise refusal("well-founded negation")
        taken = self._names
        for alternative in alternatives(condition):
            scope = Expressions(self._globals)
            adopted = And(tuple([self._condition(part, scope) for part in alternative]))
            actions = tuple(self._actions(rule, rule.actions, scope))
            names = (f"{rule.name}-{number}" if number > 1 else rule.name for number in count(1))
            taken.add(name := next(name for name in names if name not in taken))
            yield Rule(name, adopted, actions, priority, strategy=FORWARD_CHAINING)

    def _condition(self, condition: Any, scope: Expressions) -> Condition:
        match condition:
            case Atom():
                return self._pattern(condition, scope)
            case And(parts) | Or(parts):
                return type(condition)(tuple([self._condition(part, scope) for part in parts]))
            case Not(inner) | Exists(inner):
                return type(condition)(self._condition(inner, scope))
            case conds.Forall(given, then):
                return self._condition(Not(And((given, Not(then)))), scope)
            case Test(term):
                return scope.condition(term)
            case Unify(left, right):
                return Unify(scope.term(left), scope.term(right))
        kinds = {conds.Logical: "logical support", conds.Member: "functions that bind variables"}
        raise refusal(kinds.get(type(condition), f"{type(condition).__name__} conditions"))

    def _pattern(self, atom: Atom, scope: Expressions) -> Condition:
        tests: list[Condition] = []

        def field(item: Term) -> Term:
            if type(item) is Multifield:
                if len(item.items) == 1 and getattr(item.items[0], "multi", False):
                    whole = field(replace(item.items[0], multi=False))
                    scope.lists.add(whole.name)
                    return whole
                return tuple(map(field, item.items))
            if getattr(item, "multi", False):
                raise refusal("patterns with multifield wildcards", atom.position)
            if type(item) is not conds.Field:
                return scope.term(item)
            variable = Variable(item.variable.name if item.variable else f"_{next(self._numbers)}")
            options = [And(tuple([test(variable, c) for c in o])) for o in item.alternatives]
            tests.extend([Exists(Or(tuple(options)))] if len(options) > 1 else options)
            return variable

        def test(variable: Variable, constraint: Any) -> Condition:
            is_equation = type(constraint) is conds.Equals
            term = constraint.term
            holds = Unify(variable, scope.term(term)) if is_equation else scope.condition(term)
            return Not(holds) if constraint.negated else holds

        given = dict(atom.slots)
        items = [given.get(name, conds.Field()) for name in self._slots_of(atom)] or atom.args
        pattern = Atom(atom.predicate, tuple(map(field, items)))
        if atom.address is not None:
            scope.facts[atom.address.name] = pattern
        return And((pattern, *tests))

    def _slots_of(self, atom: Atom) -> tuple[str, ...]:
        if atom.neg:
            raise refusal("classical negation", atom.position)
        if atom.predicate in _UNSPEAKABLE and atom.predicate not in _MOLECULES:
            raise refusal(f"predicate like {atom.predicate}", atom.position)
        if atom.slots and atom.predicate not in self.slots:
            parts = (part for part in walk(self._program.statements) if type(part) in (Atom, Table))
            named = (part.slots for part in parts if part.predicate == atom.predicate)  # type: ignore[attr-defined]
            names = (slot if type(slot) is str else slot[0] for slots in named for slot in slots)
            self.slots[atom.predicate] = tuple(dict.fromkeys(names))
        marked = () if atom.args else self.slots.get(atom.predicate, ())
        return tuple([name.removeprefix(MULTI) for name in marked])

    def _head(self, atom: Atom, scope: Expressions, old: tuple[Term, ...] = ()) -> Atom:
        names, given = self._slots_of(atom), dict(atom.slots)
        template = self._templates.get(atom.predicate)
        args = [scope.term(arg) for arg in atom.args]
        for index, name in enumerate(names):
            slot = template.slots[index] if template else None
            if name not in given and old:
                args.append(old[index])
            elif name in given or slot is not None:
                value = given.get(name, slot and slot.default)
                args.append(scope.slot_value(value, bool(slot and slot.multi)))
            else:
                raise refusal(f"facts of {atom.predicate} that lack the slot {name}", atom.position)
        return Atom(atom.predicate, tuple(args))

    def _actions(self, rule: Rule, actions: tuple[Term, ...], scope: Expressions) -> list[Term]:
        found: list[Term] = []
        line: list[Term] = []
        for action in _flat(actions):
            if type(action) is acts.Assert:
                if action.splice and any(map(scope.is_list, action.atom.args)):
                    raise refusal("ordered facts of varying length", action.atom.position)
                found.append(acts.Assert(self._head(action.atom, scope)))
            elif type(action) is acts.Retract:
                atoms = list(map(scope.fact, action.facts))
                if any(atom.predicate in (logic.MEMBER, logic.SUBCLASS) for atom in atoms):
                    raise refusal("retraction of a single membership", action.position)
                found += map(steps.retract_fact, atoms)
            elif type(action) is acts.Modify:
                old = scope.fact(action.fact)
                new = self._head(Atom(old.predicate, slots=action.slots), scope, old.args)
                if not action.duplicate:
                    found.append(steps.retract_fact(old))
                    scope.facts[action.fact.name] = new
                found.append(acts.Assert(new))
            elif type(action) is acts.Bind and type(action.target) is Variable:
                scope.bind(action.target, action.value)
            elif (items := _printed(action)) is not None:
                for item in items:
                    if type(item) is str and item == "crlf":
                        found.append(_print(line))
                    else:
                        line.append(
                            scope.term(_CONTROLS.get(item, item) if type(item) is str else item)
                        )
            else:
                raise refusal(_name_of(action), getattr(action, "position", None))
        if line:
            self._note(
                "act:print ends the line that this rule leaves open", rule.position, rule.name
            )
            found.append(_print(line))
        return found


_CONTROLS = {"tab": String("\t"), "vtab": String("\v"), "ff": String("\f")}


def _name_of(action: Term) -> str:
    if type(action) is Call:
        return f"action like {action.function}"
    if type(action) is acts.Bind:
        return "variables that change, such as this global"
    return f"action like {type(action).__name__.lower()}"


def _printed(action: Term) -> tuple[Term, ...] | None:
    """What an action writes to the terminal."""
    if type(action) is not Call:
        return None
    if action.function == "printout" and action.args[0] in ("t", "stdout"):
        return action.args[1:]
    return {"print": action.args, "println": (*action.args, "crlf")}.get(action.function)


def _print(line: list[Term]) -> Call:
    """Takes what the line has so far."""
    parts, line[:] = tuple(line), []
    is_text = len(parts) == 1 and type(parts[0]) is String
    texts = (p if type(p) is String else Call("xs:string", (p,), "rif") for p in parts)
    text = parts[0] if is_text else Call("func:concat", tuple(texts), "rif")
    return Call("act:print", (text if parts else String(""),), "rif")


def _flat(actions: tuple[Term, ...]) -> Iterator[Term]:
    for action in actions:
        if type(action) is Sugar:
            yield from _flat((action.expansion,))
        else:
            yield from _flat(action.body) if type(action) is acts.Block else (action,)
