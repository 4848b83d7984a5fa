"""Facts, normal rules and constraints. What calls for a search is refused by name."""

from __future__ import annotations

import re
from itertools import product
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Not, Or, Test, Unify
from ...model.errors import InputError
from ...model.formulas import conjunction
from ...model.logic import Aggregation
from ...model.nesting import require_repeatable
from ...model.program import Facts, Program, Rule, Statement, Table
from ...model.reading import Reading
from ...model.record import replace
from ...model.scoping import binders_first
from ...model.source import Source
from ...model.terms import Compound, Term, Variable, substitute, variables
from ..clausal.names import AUXILIARY, NEGATED
from ..clausal.reading import core
from .terms import TermParser

_RELATIONS = ("=", "==", "!=", "<>", "<", "<=", ">", ">=")
_AFTER_A_TERM = {*_RELATIONS, "+", "-", "*", "/", "\\", "..", "**", "mod", "{"}
_AGGREGATES = {"#count": "count", "#sum": "sum", "#min": "min", "#max": "max"}
_CONSTANT = re.compile(r"(?m)(?:#|^\s*)const\s+[a-z]")
_SEARCH = "Tertium computes the well-founded model, and does not search for answer sets"


def read(source: Source, reading: Reading | None = None) -> Program:
    return _Parser(source, reading).read()


def read_goal(source: Source, reading: Reading | None = None) -> Condition:
    """A rule's body, with or without a full stop."""
    parser = _Parser(source, reading)
    return parser.guarded(parser.read_goal)


class _Parser(TermParser):
    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source, reading)
        self._shown: dict[Any, tuple[int, int]] = {}
        self._between: str | None = None
        #: Each aggregate of this statement, with its function and its elements.
        self._aggregates: dict[Variable, tuple[str, list[tuple[Any, Any]], int]] = {}

    def read(self) -> Program:
        self._read_constants()
        self.each(self._statement, self.skip_clause)
        defined = self._defined()
        if any((NEGATED + name, arity) in defined for name, arity in defined):
            self.statements = [new for old in self.statements for new in _uncontested(old)]
        for name, arity in defined:
            if (NEGATED + name, arity) in defined:
                args = _anything(arity)
                at = defined[NEGATED + name, arity]
                both = And((Atom(name, args), Atom(NEGATED + name, args)))
                self.add_rule(Atom(logic.VIOLATED), both, at, at)
        whole = (g for g in self._shown if type(g) is Atom and g.args == _anything(len(g.args)))
        hidden = defined.keys() - {(goal.predicate, len(goal.args)) for goal in whole}
        visible = [name for name, _ in hidden if not name.startswith((AUXILIARY, logic.VIOLATED))]
        for goal, span in self._shown.items() if visible else ():
            self.add_query(goal, *span)
        return self.program()

    def read_goal(self) -> Condition:
        bodies = [self._finished(body, ()) for body in self._bodies()]
        self.take(".")
        if self.token.kind != "eof":
            raise self.expected("`,` or the end of the goal")
        if self.statements:
            raise self.error("this aggregate or interval can stand only in a file", 0)
        return binders_first(bodies[0] if len(bodies) == 1 else Or(tuple(bodies)))

    def _read_constants(self) -> None:
        """They hold in the whole file, also above their definitions."""
        if not _CONSTANT.search(self.source.text):
            return
        while self.token.kind != "eof":
            start = self.token.start
            try:
                if self._is_constant():
                    self.guarded(self._constant)
            except InputError:
                pass  # It is reported when its turn comes.
            self.skip_clause(start)
        self.seek(0)

    def _ahead(self) -> str:
        return self.source.text[self.token.start : self.token.start + 60]

    def _is_constant(self) -> bool:
        return bool(re.match(r"#const\b|const\s+[a-z]", self._ahead()))

    def _constant(self) -> None:
        self.advance()
        if self.token.kind != "name":
            raise self.expected("a name")
        _, name, at = self.advance()
        self.expect("=")
        value, *others = self.terms()
        if others or variables(value):
            raise self.error("a constant has one value", at)
        self.expect(".", "a full stop")
        require_repeatable(value, self.position(at))
        self.meanings[name] = value

    def _defined(self) -> dict[tuple[str, int], int]:
        defined: dict[tuple[str, int], int] = {}
        for statement in self.program().statements:
            atoms: list[Any] = [statement.actions[0].atom] if type(statement) is Rule else []
            if type(statement) is Facts:
                atoms = [next(f.atoms(), None) if type(f) is Table else f for f in statement.facts]
            for atom in filter(None, atoms):
                key = atom.predicate, len(atom.args or atom.slots)
                defined.setdefault(key, atom.position.offset if atom.position else 0)
        return defined

    def _refusal(self, what: str, at: int) -> InputError:
        return self.error(f"{what} is not supported", at, _SEARCH)

    def _statement(self) -> None:
        self.ranges, self._aggregates = {}, {}
        kind, text, start = self.token
        if table := self.simple_facts():
            self.add_facts(table)
        elif self._is_constant():
            self._constant()
        elif kind == "directive" and text != "#false":
            self._directive()
        elif text == ":~":
            raise self._refusal("a weak constraint", start)
        elif re.match(r"(?:compute|minimize|maximize)[\s\w]*[{\[]", self._ahead()):
            raise self._refusal(f"the statement {text}", start)
        else:
            self._rule(start)

    def _rule(self, start: int) -> None:
        heads = [Atom(logic.VIOLATED, position=self.position(start))]
        if re.match(r"\w*\s*(?:[<>]?=?\s*)[{\[]", self._ahead()):
            raise self._refusal("a choice rule", start)
        if self.token.text != ":-" and not self.take("#false"):
            heads = self.atoms()
        if self.token.text in (";", "|", ",", ":", "{"):
            what = "a choice rule" if self.token.text == "{" else "a disjunction in a head"
            raise self._refusal(what, self.token.start)
        has_body = self.take(":-")
        bodies = self._bodies() if has_body and self.token.kind != "stop" else [()]
        self.expect(".", "`,` or a full stop" if has_body else "`:-` or a full stop")
        for head, body in self.combinations([heads, bodies], start):
            ranges = [(v.name, *self.ranges.get(v, (v, v))) for v in variables(head).values()]
            if ranges and not body and all(type(n) is int for _, *ends in ranges for n in ends):
                self.require_few(max(high - low for _, low, high in ranges), start)
                numbers = self.combinations([range(lo, hi + 1) for _, lo, hi in ranges], start)
                self._add_instances(head, [name for name, *_ in ranges], numbers, start)
            else:
                self.add_rule(head, self._finished(body, head), start, self.end)

    def _add_instances(
        self, head: Atom, names: list[str], rows: list[tuple[int, ...]], start: int
    ) -> None:
        if head.args == tuple(map(Variable, names)) and not head.predicate.startswith(NEGATED):
            self.add_facts(Table(head.predicate, (), rows, position=head.position))
            return
        for row in rows:
            instance = substitute(head, dict(zip(names, row, strict=True)))
            self.add_rule(instance, And(), start, self.end)

    def _directive(self) -> None:
        _, name, start = self.advance()
        if name == "#show" and self.token.kind != "stop":
            self._show(start)
        elif name in ("#show", "#defined") or (name == "#program" and self.token.text == "base"):
            self.skip_clause(start)
        elif name in ("#minimize", "#maximize", "#external", "#heuristic", *_AGGREGATES):
            raise self._refusal(name, start)
        else:
            raise self.error(f"{name} is not supported", start)

    def _show(self, start: int) -> None:
        atom = self.atoms()[0]
        if not atom.args and self.take("/"):
            if self.token.kind != "integer" or len(self.token.text) > 3:
                raise self.expected("a number of arguments")
            goals = [replace(atom, args=_anything(int(self.advance().text)))]
        else:
            bodies = self._bodies() if self.take(":") else [()]
            if any(atom not in body for body in bodies):
                raise self.error(
                    "#show of a term that is no atom of its body is not supported", start
                )
            goals = [self._finished(body, ()) for body in bodies]
        self.expect(".", "a full stop")
        for goal in goals:
            self._shown.setdefault(goal, (start, self.end))

    def _bodies(self, separators: tuple[str, ...] = (",", ";")) -> list[tuple[Any, ...]]:
        at, choices = self.token.start, []
        while True:
            literals = self._literals()
            if ";" in separators and self.take(":"):
                pairs = product(literals, self._bodies((",",)))
                literals = [conjunction([Not(And((*given, Not(then)))) for then, given in pairs])]
            choices.append(literals)
            if not any(map(self.take, separators)):
                return self.combinations(choices, at)

    def _literals(self) -> list[Any]:
        _, text, at = self.token
        if self.take("not"):
            return [Not(literal) for literal in self._literals()]
        if text in ("#true", "#false"):
            return [And() if self.advance().text == "#true" else Or(())]
        if text in ("{", "["):
            raise self.error(
                "a cardinality constraint is not supported", at, "write #count { ... }"
            )
        if re.match(r"(?:-\s*)?_*[a-z]", self._ahead()):
            atoms = self.atoms()
            if self.token.text not in _AFTER_A_TERM and self.token.kind != "directive":
                return atoms
            self.seek(at)
        sides, relations = [self._operands()], []
        while self.token.text in _RELATIONS or self.token.text in _AGGREGATES:
            relations.append(self.advance().text if self.token.text in _RELATIONS else "<=")
            sides.append(self._operands())
        if not relations:
            if self.token.text in ("{", "["):
                self._literals()
            raise self.expected("a comparison")
        return [
            conjunction([_compared(*three) for three in zip(t, relations, t[1:], strict=False)])
            for t in self.combinations(sides, at)
        ]

    def _operands(self) -> list[Term]:
        if self.token.text in ("#inf", "#sup") and self.source.text.endswith("!=", 0, self.end):
            return [Compound(self.advance().text, ())]
        if self.token.text not in _AGGREGATES:
            return self.terms()
        _, name, at = self.advance()
        self.expect("{")
        elements: list[tuple[Any, Any]] = []
        while self.token.text != "}":
            items = [self.terms()]
            while self.take(","):
                items.append(self.terms())
            bodies = self._bodies((",",)) if self.take(":") else [()]
            elements += product(self.combinations(items, at), bodies)
            if not self.take(";"):
                break
        self.expect("}", "`,`, `;` or `}`")
        result = self.fresh("Result")
        self._aggregates[result] = _AGGREGATES[name], elements, at
        return [result]

    def _finished(self, body: tuple[Any, ...], head: Any) -> Any:
        """`body` with what gives its aggregates and intervals their values."""
        outer = variables((head, tuple([p for p in body if type(p) is not Not])))
        used = variables((head, body))
        more = [self._aggregation(v, set(outer)) for v in self._aggregates if v.name in used]
        return conjunction([*self._intervals((head, body)), *body, *more])

    def _intervals(self, node: object) -> list[Atom]:
        found = []
        for variable in variables(node).values():
            if bounds := self.ranges.get(variable):
                found += self._intervals(bounds)
                found.append(Atom(self._counter(), (*bounds, variable)))
        return found

    def _counter(self) -> str:
        if self._between is None:
            name = self._between = self.hidden("between")
            low, high, last, number = map(Variable, ("Low", "High", "Last", "Number"))
            at = self.end
            self.add_rule(Atom(name, (low, high, low)), _compared(low, "<=", high), at, at)
            step = (_compared(last, "<", high), Unify(number, core("+", last, 1)))
            body = And((Atom(name, (low, high, last)), *step))
            self.add_rule(Atom(name, (low, high, number)), body, at, at)
        return self._between

    def _aggregation(self, result: Variable, outer: set[str]) -> Aggregation:
        """ASP aggregates a set of tuples, and the model every match."""
        function, elements, at = self._aggregates[result]
        own = {name: self.fresh(name) for name in variables(tuple(elements)) if name not in outer}
        conditions = [conjunction([*self._intervals((i, b)), *b]) for i, b in elements]
        if len(elements) == 1:
            items, body = elements[0]
            bound = variables(tuple([part for part in body if type(part) is not Not])).keys()
            listed = {term.name for term in items if type(term) is Variable}
            if function in ("min", "max") or bound <= listed | outer:
                item, condition = substitute((items[0], conditions[0]), own)
                return Aggregation(result, function, item, (), condition, self.position(at))
        name, item = self.hidden("tuple"), self.fresh("Item")
        shared = tuple([v for n, v in variables(tuple(elements)).items() if n in outer])
        for (items, _), condition in zip(elements, conditions, strict=True):
            head = Atom(name, (*shared, items[0], logic.make_list(items[1:])))
            self.add_rule(head, condition, at, self.end)
        tuples = Atom(name, (*shared, item, self.fresh()))
        return Aggregation(result, function, item, (), tuples, self.position(at))


def _uncontested(statement: Statement) -> list[Statement]:
    """A negated fact would contest its opposite, as in a logic program with priorities, and both
    would go. ASP concludes both and is then inconsistent, which a rule without a body says."""
    if type(statement) is not Facts:
        return [statement]
    negated = [f for f in statement.facts if type(f) is Atom and f.predicate.startswith(NEGATED)]
    others = tuple(
        [f for f in statement.facts if type(f) is Table or not f.predicate.startswith(NEGATED)]
    )
    rules = [
        Rule(atom.predicate, And(), (Assert(atom),), position=atom.position) for atom in negated
    ]
    return [replace(statement, facts=others), *rules]


def _anything(arity: int) -> tuple[Variable, ...]:
    return tuple([Variable(f"X{place + 1}") for place in range(arity)])


def _compared(left: Term, relation: str, right: Term) -> Any:
    if type(right) is Compound and not right.args:
        # The least or greatest of nothing has no value here, so no value is #inf or #sup.
        return And()
    if relation in ("=", "=="):
        return Unify(left, right)
    if relation in ("!=", "<>"):
        return Test(core("neq", left, right))
    operands = (left, right) if "<" in relation else (right, left)
    return Test(core("less-equal" if "=" in relation else "less", *operands))
