"""RIF rules in the terms of the other languages' writers.

CLIPS and Jess retract only what a pattern has matched. So a block is cut wherever it looks a fact
up by value, and goes on in a rule of high salience whose pattern finds that fact.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import count

from ....model.actions import Assert, Bind, Retract
from ....model.conditions import And, Atom, Condition, Equals, Field, Logical, Member, Test, Unify
from ....model.errors import Diagnostic, InputError
from ....model.formulas import conjuncts
from ....model.logic import MEMBER, SUBCLASS, VALUE, make_list
from ....model.program import Command, Facts, Program, Rule, Statement, Table, Template
from ....model.record import Record, replace, rewrite, walk
from ....model.source import Position
from ....model.terms import Call, Multifield, String, Term, Variable, variables
from ... import xsd
from .. import entailment, steps
from ..builtins import ATTEMPT
from ..effects import Effects, helping
from ..resolution import AUXILIARY, bound_variables
from ..strategies import BREADTH, ENTAILMENT, FORWARD_CHAINING, address_of
from ..syntax import MOST_PRIORITY
from .expressions import ARITHMETIC, CASTS, COMPARISONS, GUARDS, ON_STRINGS

_PRIMITIVES = {
    **{rif: own for table in (ARITHMETIC, GUARDS, CASTS) for own, rif in table.items()},
    "func:numeric-integer-mod": "mod",
    "pred:literal-not-identical": "neq",
    "pred:is-literal-decimal": "is-number",
}
_COMPARISONS = {rif: own for own, rif in COMPARISONS.items()}
_FUNCTIONS = {rif: own for own, rif in ON_STRINGS.items()} | {"xs:string": "str-cat"}
_STEP, _FOUND = Variable("rif-step"), Variable("rif-fact")


def _core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


class Export:
    """`program` as the writer of `language` can take it, and the `differences` in meaning."""

    def __init__(self, program: Program, language: str) -> None:
        self._language = language
        self._is_clips = language.startswith(("clips", "jess"))
        self._notes: dict[tuple[str, str | None], Diagnostic] = {}
        self._position: Position | None = None
        statements = list(program.statements)
        templates = (s for s in statements if type(s) is Template)
        self._multislots = {(t.name, s.name) for t in templates for s in t.slots if s.multi}
        facts = (fact for s in statements if type(s) is Facts for fact in s.facts)
        hierarchy = entailment.rules(entailment.HIERARCHY)
        statements = [s for s in statements if type(s) is not Rule or s not in hierarchy]
        if self._is_clips and any(fact.predicate == SUBCLASS for fact in facts):
            statements += hierarchy
        rules = [s for s in statements if type(s) is Rule]
        self._effects = Effects(rules)
        own = [rule.salience for rule in rules if rule.strategy not in ((), ENTAILMENT)]
        top = max([MOST_PRIORITY - 3, *own])
        self._continuing, self._finding, self._entailing = range(top + 1, top + 4)
        found = [new for statement in statements for new in self._statement(statement)]
        if self._is_clips and any(BREADTH in rule.strategy for rule in rules):
            found.insert(0, Command(Call("set-strategy", ("breadth",), "clips")))
        auxiliary = program.auxiliary - AUXILIARY
        self.program = replace(program, statements=tuple(found), auxiliary=auxiliary)
        self.differences = list(self._notes.values())

    def _note(self, message: str, rule: str | None = None) -> None:
        note = Diagnostic("translation", message, self._position, rule)
        self._notes.setdefault((message, rule), note)

    def _refusal(self, what: str) -> InputError:
        return InputError(f"{self._language} has no {what}", self._position)

    def _statement(self, statement: Statement) -> Iterator[Statement]:
        self._position = statement.position
        if type(statement) is Facts:
            atoms = (a for f in statement.facts for a in (f.atoms() if type(f) is Table else [f]))
            if facts := tuple(map(self._atom, atoms)):  # type: ignore[arg-type]
                yield replace(statement, facts=facts)
        elif type(statement) is Rule and statement.strategy:
            try:
                yield from self._rules(statement)
            except InputError as error:
                error.rule = statement.name
                raise
        else:
            yield statement

    # Terms

    def _atom(self, atom: Atom) -> Atom:
        slots = tuple([(name, self._slot(atom, name, value)) for name, value in atom.slots])
        args = tuple(map(self._term, atom.args))
        return replace(atom, args=args, slots=slots)

    def _slot(self, atom: Atom, name: str, value: Term) -> Term:
        if (atom.predicate, name) not in self._multislots or not self._is_clips:
            return self._term(value)
        if type(value) is tuple:
            return Multifield(tuple(map(self._term, value)))
        return Multifield(
            (replace(value, multi=True) if type(value) is Variable else self._term(value),)
        )

    def _term(self, term: Term) -> Term:
        kind = type(term)
        if kind is Call:
            return self._call(term)
        if kind is tuple:
            return make_list(map(self._term, term))
        if kind is Decimal:
            self._note(f"{self._language} has no exact decimals, so they become floats")
            return float(term)
        if kind is xsd.Literal:
            self._note(f"{self._language} has no {term.datatype}, so its values become strings")
            return String(term.text)
        return term

    def _call(self, call: Call) -> Term:
        if call.library == "core" and call.function == "tuple":
            return self._term(call.args[0])
        name, args = call.function.removesuffix(ATTEMPT), tuple(map(self._term, call.args))
        if call.library != "rif":
            return replace(call, args=args)
        if name in _COMPARISONS and not self._is_clips:
            relation = _COMPARISONS[name]
            lenient = {"=": "equal", "<>": "equal"}.get(
                relation, "less" + "-equal" * ("=" in relation)
            )
            test = _core(lenient, *args[:: -1 if relation[0] == ">" else 1])
            return _core("not", test) if relation == "<>" else test
        if name in _COMPARISONS:
            # On what is no number RIF's comparison is false, where the other is an error.
            guards = [_core("is-number", arg) for arg in args if type(arg) is Variable]
            test = _core(_COMPARISONS[name], *args)
            return _core("and", *guards, test) if guards else test
        if name == ARITHMETIC["/"]:
            self._note(f"{self._language} has no exact decimals, so they become floats")
        if name in _PRIMITIVES:
            own = _PRIMITIVES[name]
            return _core(f"wrap{own}" if self._is_clips and own in ("+", "-", "*") else own, *args)
        if self._is_clips and self._multislots and args and type(args[0]) is Variable:
            # Lists are multifields only where they came from a template's multislots.
            if name == "func:count":
                return _core("length", *args)
            if name == "func:get" and type(args[1]) is int and args[1] >= 0:
                return _core("nth", args[1] + 1, args[0])
        if name == "act:print" and self._is_clips:
            return Call("printout", ("t", *args, "crlf"), "clips")
        if name in _FUNCTIONS and self._is_clips:
            return Call(_FUNCTIONS[name], args, "clips")
        raise self._refusal(f"counterpart of {name}")

    # Rules

    def _rules(self, rule: Rule) -> Iterator[Rule]:
        if not self._is_clips:
            if any(type(action) is not Assert for action in rule.actions):
                raise self._refusal("action but Assert")
            if any(not change.is_gain for change in helping(rule.condition)):
                message = "Not becomes well-founded negation, which no order of firing affects"
                self._note(message, rule.name)
            heads = tuple([Assert(self._atom(action.atom)) for action in rule.actions])
            yield replace(
                rule,
                condition=self._condition(rule.condition),
                actions=heads,
                salience=0,
                strategy=(),
            )
            return
        self._compare(rule)
        condition, salience = And(tuple(conjuncts(self._condition(rule.condition)))), rule.salience
        if rule.strategy == ENTAILMENT:
            condition, salience = And((Logical(condition),)), self._entailing
        first = Rule(rule.name, condition, (), salience, position=rule.position)
        bound = bound_variables(rule.condition)
        known = [variable for name, variable in variables(rule.actions).items() if name in bound]
        yield from self._blocks(first, list(steps.atomic(rule.actions)), known)

    def _condition(self, condition: Condition) -> Condition:
        def change(part: Record) -> Record:
            if type(part) is Member:
                return Unify(self._term(part.pattern), self._term(part.values))
            if type(part) is Unify:
                return Unify(self._term(part.left), self._term(part.right))
            if type(part) is Test:
                return Test(self._term(part.term))
            return self._atom(part) if type(part) is Atom else part

        changed: Condition = rewrite(condition, change)
        return changed

    def _compare(self, rule: Rule) -> None:
        if rule.strategy == ENTAILMENT:
            return
        if rule.strategy[:2] != FORWARD_CHAINING[:2]:
            raise self._refusal(f"strategy like {address_of(rule.strategy)}")
        differs = partial(self._note, rule=rule.name)
        self._note(
            f"conflict resolution differs: {self._language} refracts tuples of facts and not "
            "bindings, and breaks ties of salience by the order of facts and rules"
        )
        if self._effects.order_matters and self._effects.has_several_matches(rule.condition):
            differs("conflict resolution differs: this fires for each match, not for each binding")
        if self._effects.can_interrupt(rule.condition):
            differs(
                "conflict resolution differs: this fires again if one action block makes its "
                "condition false and then true"
            )

    def _blocks(self, rule: Rule, actions: list[Term], known: list[Variable]) -> Iterator[Rule]:
        name, numbers = rule.name, count(1)
        body: list[Term] = []
        for action in actions:
            form = steps.form_of(action)
            if form == steps.NEW:
                body.append(Bind(action.parts[0], Call("gensym*", (), "clips")))
            elif type(action) is Assert:
                body.append(Assert(self._atom(action.atom)))
            elif form is None:
                body.append(self._term(action))
            elif addressed := self._addressed(rule, action, body):
                rule = addressed
            else:
                step = Atom("rif-step", (String(name), number := next(numbers), *known))
                yield replace(rule, actions=(*body, Assert(step)))
                pending, body = replace(step, address=_STEP), [Retract((_STEP,))]
                rule = Rule(f"{name}-step{number}", And((pending,)), (), self._continuing)
                sought = [_as_pattern(self._atom(atom)) for atom in _sought(action)]
                if form == steps.SLOT_VALUE:
                    yield replace(rule, name=f"{rule.name}-none", actions=tuple(body))
                    rule = replace(rule, condition=And((pending, *sought)), salience=self._finding)
                else:
                    for place, pattern in enumerate(sought, 1):
                        both = And((step, replace(pattern, address=_FOUND)))
                        yield Rule(
                            f"{rule.name}-retract{place}",
                            both,
                            (Retract((_FOUND,)),),
                            self._finding,
                        )
            known += action.parts[:1] if steps.is_declaration(action) else ()
        yield replace(rule, actions=tuple(body))

    def _addressed(self, rule: Rule, action: Term, body: list[Term]) -> Rule | None:
        """Retracts one of the rule's own patterns by its address, if nothing has replaced it."""
        if action.form != steps.RETRACT_FACT:
            return None
        target, parts = self._atom(action.parts[0]), conjuncts(rule.condition)
        asserted = {part.predicate for part in walk(tuple(body)) if type(part) is Atom}
        if target not in parts or target.predicate in asserted:
            return None
        index = parts.index(target)
        parts[index] = replace(target, address=Variable(f"rif-fact{index + 1}"))
        body.append(Retract((parts[index].address,)))
        return replace(rule, condition=And(tuple(parts)))


def _sought(action: Term) -> list[Atom]:
    if action.form == steps.RETRACT_FACT:
        return [action.parts[0]]
    if action.form == steps.SLOT_VALUE:
        return [Atom(VALUE, (*action.parts[1:], action.parts[0]))]
    if action.form == steps.RETRACT_SLOT:
        return [Atom(VALUE, (*action.parts, Field()))]
    return [Atom(MEMBER, (*action.parts, Field())), Atom(VALUE, (*action.parts, Field(), Field()))]


def _as_pattern(atom: Atom) -> Atom:
    def field(term: Term) -> Term:
        return Field(None, ((Equals(term),),)) if type(term) is Call else term

    slots = tuple([(name, field(value)) for name, value in atom.slots])
    return replace(atom, args=tuple(map(field, atom.args)), slots=slots)
