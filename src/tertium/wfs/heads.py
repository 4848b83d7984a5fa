"""Splits a rule's actions into conclusions, one a rule, and the effects that wait for the model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NoReturn

from ..model.actions import (
    Assert,
    Bind,
    Block,
    Break,
    Count,
    ForEach,
    If,
    Modify,
    Retract,
    Return,
    While,
)
from ..model.conditions import And, Atom, Condition, Member, Test, Unify
from ..model.errors import InputError
from ..model.program import MAIN, Function, Rule
from ..model.record import Record, replace, rewrite, walk
from ..model.source import Position
from ..model.terms import Call, Compound, Global, Sugar, Term, Variable, substitute, variables
from .scopes import fresh_name, parts_of

# A conclusion may be derived any number of times, so it cannot wait for input, write, or count.
_IMPURE = frozenset(
    ("gensym", "gensym*", "random", "time", "read", "readline", "read-number", "get-char")
) | {"printout", "print", "println"}
# These give facts that no rule's text shows, or run code that may.
_GIVING = frozenset(("assert-string", "str-assert", "load-facts", "bload-facts")) | frozenset(
    ("eval", "funcall", "batch", "batch*", "send", "call generic")
)
_USE_PRODUCTION = "run it with --semantics production"


def split_head(rule: Rule, functions: Mapping[str, Function]) -> list[Rule]:
    """A rule with a single `Assert` for each conclusion of `rule`, then one for its effects."""
    actions = rule.actions
    origin = rule.origin or rule
    if Call in map(type, parts_of(rule.condition)):
        for node, _ in reached(rule.condition, functions):
            if _reads_facts(node):
                _refuse(rule, "a fact-set query in a condition", getattr(node, "position", None))
    if actions and all(type(a) is Assert and _is_data(a.atom) for a in actions):
        if len(actions) == 1:
            return [rule]
        return [replace(rule, actions=(action,), origin=origin) for action in actions]
    actions = rewrite(actions, lambda node: node.expansion if type(node) is Sugar else node)
    _refuse_changes(rule, actions, functions)
    reader = _Conclusions(rule, functions)
    reader.read(Block(actions), {}, (), nested=False)
    rules = [
        replace(rule, condition=And((rule.condition, *steps)), actions=(action,), origin=origin)
        for steps, action in reader.found
    ]
    if reader.has_effect or not rules:
        effects = rewrite(actions, lambda node: False if type(node) is Assert else node)
        rules.append(replace(rule, actions=effects, module=MAIN, auto_focus=False, origin=origin))
    return rules


def conclusion(rule: Rule) -> Atom | None:
    """The head of a rule that has been split, or None for an effect rule."""
    actions = rule.actions
    return actions[0].atom if len(actions) == 1 and type(actions[0]) is Assert else None


def may_give_facts(effects: Term, functions: Mapping[str, Function]) -> bool:
    nodes = (node for node, _ in reached(effects, functions))
    return any(type(node) is Call and node.function in _GIVING for node in nodes)


def _reads_facts(node: Record) -> bool:
    """What a function reads of working memory is in no dependency graph."""
    return type(node) is Call and node.library == "core" and node.function == "facts"


def _is_data(atom: Atom) -> bool:
    for term in atom.args or [term for _, term in atom.slots]:
        if type(term) is not Variable and isinstance(term, Record):
            return all(type(node) in (Atom, Compound, Variable) for node in walk(atom))
    return True


def reached(term: Term, functions: Mapping[str, Function]) -> Iterator[tuple[Record, str | None]]:
    """Each record that evaluating `term` may reach, and the function that it stands in."""
    seen = set()
    stack: list[tuple[Term, str | None]] = [(term, None)]
    while stack:
        term, owner = stack.pop()
        for node in walk(term):
            yield node, owner
            if type(node) is Call and not node.library and node.function not in seen:
                seen.add(node.function)
                if function := functions.get(node.function):
                    stack.append((function.body, function.name))


def _refuse_changes(rule: Rule, actions: Term, functions: Mapping[str, Function]) -> None:
    for node, owner in reached(actions, functions):
        where = f" (in function {owner})" if owner else ""
        if isinstance(node, (Retract, Modify)):
            verb = "retract"
            if isinstance(node, Modify):
                verb = "duplicate" if node.duplicate else "modify"
            _refuse(rule, f"{verb}{where}", node.position)
        if type(node) is Assert and owner:
            _refuse(rule, f"assert{where}", node.atom.position)


def _refuse(rule: Rule, what: str, position: Position | None) -> NoReturn:
    message = f"{what} has no meaning under well-founded semantics"
    raise InputError(message, position or rule.position, rule.name, _USE_PRODUCTION)


class _Unknown(Record):
    """Stands for a value that only running the actions would give."""

    cause: str


class _Conclusions:
    """Follows a rule's actions, turning the way to each `Assert` into conditions."""

    def __init__(self, rule: Rule, functions: Mapping[str, Function]) -> None:
        self.found: list[tuple[list[Condition], Assert]] = []
        self.has_effect = False
        self._rule = rule
        self._functions = functions
        self._taken = set(variables(rule))
        self._definitions: dict[str, Term] = {}
        self._changed_globals = {
            node.target.name
            for node, _ in reached(rule.actions, functions)
            if type(node) is Bind and type(node.target) is Global
        }
        self._may_have_left = False

    def read(
        self, action: Term, values: dict[str, Term], guards: tuple[Condition, ...], nested: bool
    ) -> None:
        """`values` gives each variable that an action has bound, in terms of the conditions."""
        match action:
            case Block(body):
                for part in body:
                    self.read(part, values, guards, nested)
            case Assert():
                self._refuse_asserts(action.atom)
                self._conclude(substitute(action, values), guards)
            case Bind(Variable() as target, Assert() as inner):
                self.read(inner, values, guards, nested)
                values[target.name] = _Unknown("the address that an assert gives")
            case Bind(Variable() as target, value):
                self._refuse_asserts(value)
                self.has_effect |= self._impure(value) is not None
                bound = substitute(value, values)
                self._forget(value, values, "a bind inside an expression")
                self._bind(target, bound, values, nested)
            case If():
                self._branch(action, values, guards, nested)
            case ForEach() if _asserts(action):
                self._loop(action, values, guards)
            case Record():
                self._refuse_asserts(action)
                self._forget(action, values, "a variable that a loop binds")
                self._may_have_left |= any(type(n) in (Return, Break) for n in walk(action))
                self.has_effect = True

    def _bind(self, target: Variable, value: Term, values: dict[str, Term], nested: bool) -> None:
        # In a branch the value is written out, since it may fail where the branch is not taken.
        if not nested and isinstance(value, Record):
            name = fresh_name(target.name, self._taken)
            self._definitions[name] = value
            value = Variable(name, position=target.position)
        values[target.name] = value

    def _branch(
        self, action: If, values: dict[str, Term], guards: tuple[Condition, ...], nested: bool
    ) -> None:
        self._refuse_asserts(action.test)
        self.has_effect |= self._impure(action.test) is not None
        test = substitute(action.test, values)
        self._forget(action.test, values, "a bind inside an expression")
        then, otherwise = dict(values), dict(values)
        self.read(action.then, then, (*guards, Test(test)), True)
        self.read(action.otherwise, otherwise, (*guards, Test(Call("not", (test,), "core"))), True)
        for name in {**then, **otherwise}:
            if then.get(name, self) is not otherwise.get(name, self):
                variable = Variable(name)
                merged = If(test, then.get(name, variable), otherwise.get(name, variable))
                self._bind(variable, merged, values, nested)

    def _loop(self, loop: ForEach, values: dict[str, Term], guards: tuple[Condition, ...]) -> None:
        self._refuse_asserts(loop.values)
        self._may_have_left |= any(type(n) in (Return, Break) for n in walk(loop))
        item = Variable(fresh_name(loop.variable.name if loop.variable else "item", self._taken))
        member = Member(item, substitute(loop.values, values))
        self._forget(loop, values, "a variable that a loop binds")
        inner = dict(values)
        if loop.variable:
            inner[loop.variable.name] = item
        if loop.index:
            inner[loop.index.name] = _Unknown("a loop's index")
        self.read(loop.body, inner, (*guards, member), True)

    def _conclude(self, action: Assert, guards: tuple[Condition, ...]) -> None:
        position = action.atom.position
        if self._may_have_left:
            _refuse(self._rule, "an assert after return or break", position)
        needed = set(variables((guards, action)))
        steps: list[Condition] = []
        for name, value in reversed(self._definitions.items()):
            if name in needed:
                needed.update(variables(value))
                steps.insert(0, Unify(Variable(name), value, position))
        steps += guards
        cause = self._impure((*steps, action))
        if any(map(_reads_facts, (node for node, _ in reached((*steps, action), self._functions)))):
            cause = "a fact-set query"
        elif any(type(node) in (Bind, Count, ForEach, While) for node in walk((*steps, action))):
            cause = "a bind or a loop inside an expression"
        if cause:
            _refuse(self._rule, f"an assert that depends on {cause}", position)
        self.found.append((steps, action))

    def _impure(self, term: Term) -> str | None:
        for node, _ in reached(term, self._functions):
            if type(node) is _Unknown:
                return node.cause
            if type(node) is Call and node.library and node.function in _IMPURE:
                return node.function
            if type(node) is Global and node.name in self._changed_globals:
                return f"the changing global {node.name}"
        return None

    def _refuse_asserts(self, term: Term) -> None:
        for node in walk(term):
            if type(node) is Assert:
                _refuse(self._rule, "an assert inside a loop or an expression", node.atom.position)

    @staticmethod
    def _forget(term: Term, values: dict[str, Term], cause: str) -> None:
        for node in walk(term):
            if type(node) is Bind and type(node.target) is Variable:
                values[node.target.name] = _Unknown(cause)


def _asserts(term: Term) -> bool:
    return any(type(node) is Assert for node in walk(term))
