"""RuleML's documents and statements, from version 0.8 to 1.0."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Not, Or, Test, Unify
from ...model.errors import Diagnostic, InputError
from ...model.formulas import conjunction
from ...model.logic import Implies
from ...model.nesting import require_shallow, with_room
from ...model.program import Facts, Mutex, Program, Query, Rule, Statement, Table
from ...model.reading import Reading
from ...model.record import replace, rewrite, walk
from ...model.scoping import binders_first
from ...model.source import Source
from ...model.terms import Term, Variable, substitute, variables
from .. import swsl
from ..owl.merging import with_addresses
from ..swrl import builtins
from ..xmltree import Element
from .attachments import attached
from .formulas import FormulaReader, is_ground
from .tags import children, spelt, tag, text_of

#: Relations that are built in where the rules do not define them, with their names in SWRL.
INFORMAL = {
    **{name: name for name in builtins.ARITHMETIC},
    **dict.fromkeys(("greater", ">"), "greaterThan"),
    **dict.fromkeys(("less", "<"), "lessThan"),
    **dict.fromkeys(("greater-or-equal", ">="), "greaterThanOrEqual"),
    **dict.fromkeys(("less-or-equal", "<="), "lessThanOrEqual"),
}
#: SweetRules' label of a rule that has none.
_NO_LABEL = "emptyLabel"
_GROUPS = ("ruleml", "rulebase", "assert", "protect", "and")
_BEYOND = {
    "retract": "withdraws statements",
    "entails": "relates two rule bases",
    "integrity": "is a constraint in first-order logic",
    "reaction": "is a reaction rule",
    "do": "is a reaction rule's action",
}


def read(source: Source, reading: Reading) -> Program:
    reader = _Reader(source, reading)
    reader.guarded(reader.root)
    return reader.program()


def read_goal(source: Source, reading: Reading) -> Condition:
    """A formula or a query in RuleML, or else a goal in SWSL-Rules, which is easier to type."""
    if not source.text.lstrip().startswith("<"):
        return with_addresses(swsl.read_goal(source, reading), reading.earlier)
    reader = _Reader(source, replace(reading, keep_going=False))
    root = reader.statement = reader.root
    if any(tag(element) == "query" for element in root.iter()):
        reader.guarded(root)
    else:
        goal = with_room(lambda: reader.body(root), lambda: reader.position(root))
        reader.statements.append(Query(goal))
    match reader.program().statements:
        case [Query(goal)]:
            return goal
    raise reader.error(root, "a goal is one query, and nothing else")


class _Reader(FormulaReader):
    def __init__(self, source: Source, reading: Reading) -> None:
        super().__init__(source, reading)
        self.statements: list[Statement] = []
        self.facts: list[Atom | Table] = []
        self.attachments: list[Element] = []
        self.faults: list[Diagnostic] = []

    def guarded(self, element: Element) -> None:
        def attempt() -> None:
            self.statement, self.label = element, None
            self.lookups, self.molecules, self.renamed, self.fresh_count = [], [], {}, 0
            self.read(element)

        try:
            with_room(attempt, lambda: self.position(element))
        except InputError as error:
            if not self.reading.keep_going:
                raise
            fault = Diagnostic("syntax", error.message, error.position, None, error.hint, True)
            self.faults.append(fault)

    def read(self, element: Element) -> None:
        name = tag(element)
        if element.get("ruletype") or element.get("rdf_import"):
            raise self.error(element, "these rules are defeasible", "use --from dr-device")
        if name in _BEYOND:
            raise self.error(element, f"{spelt(element)} {_BEYOND[name]}, which is beyond rules")
        if name in _GROUPS:
            for child in children(element):
                if tag(child) not in ("oid", "rbaseincludes"):
                    self.guarded(child)
        elif name == "query":
            self.query(element)
        elif name == "mutex":
            self.mutex(element)
        elif name in ("sens", "effe"):
            self.attachments.append(element)
        elif name == "answerset":
            self.facts += map(self.answer, children(element))
        elif name == "forall" and len(parts := children(element)) > 1:
            *declared, inner = parts
            for variable in declared:
                if tag(variable) == "oid":
                    self.label = self.term(self.only(variable))
                elif tag(variable) != "var":
                    raise self.unexpected(variable, "a variable", ("Var",))
                else:
                    self.variable(variable)
            self.statement = inner
            self.rule(inner, None, inner) if tag(inner) == "and" else self.read(inner)
        elif name in ("implies", "fact"):
            label, body, head = self.halves(element)
            if label is not None:
                self.label = self.term(label)
            self.rule(element, body, head)
        elif name == "equivalent":
            first, second = self.exactly(element, 2)
            self.rule(element, first, second)
            self.rule(element, second, first)
        elif element is self.root and name not in ("atom", "hterm", "equal", "neg"):
            raise self.unexpected(element, "a RuleML document", ("RuleML", "rulebase", "Assert"))
        else:
            self.rule(element, None, element)

    def rule(self, element: Element, body: Element | None, head: Element | None) -> None:
        position = self.position(element)
        if head is None and body is None:
            raise self.error(element, f"{spelt(element)} has no head")
        concluded: Any
        if head is None:
            self.warn(element, "constraint", "a rule without a head is read as a constraint")
        if head is None or (tag(head) == "or" and not children(head)):
            name, concluded = "constraint", Atom(logic.VIOLATED, position=position)
        else:
            name, concluded = "", self.head(head)
        label = None if self.label == _NO_LABEL else self.label
        parts: tuple[Any, ...] = concluded.conditions if type(concluded) is And else (concluded,)
        lookups = list(self.lookups)
        condition = conjunction([And() if body is None else self.body(body), *lookups])
        for part in parts:
            if type(part) is Atom and part.predicate == logic.EQUAL and len(part.args) == 2:
                for side, other in (part.args, part.args[::-1]):
                    if type(side) is Variable and side.name not in variables((other, condition)):
                        message = f"this equation makes everything equal, through {side.name}"
                        raise InputError(f"{message}, which is beyond rules", part.position)
        is_plain = label is None and not name and condition == And()
        if is_plain and all(type(part) is Atom and is_ground(part) for part in parts):
            self.facts += parts
        elif parts:
            name = name or (_name(parts[0]) if label is None else swsl.show_term(label))
            actions = tuple([Assert(part) if type(part) is Atom else part for part in parts])
            self.statements.append(Rule(name, condition, actions, label=label, position=position))

    def query(self, element: Element) -> None:
        for part in children(element):
            if tag(part) != "oid":
                goal = self.body(self.only(part) if tag(part) == "body" else part)
                self.statements.append(Query(goal, self.position(part)))

    def mutex(self, element: Element) -> None:
        roles = {tag(part): part for part in children(element)}
        if "oppo" not in roles or roles.keys() - {"oppo", "mgiv", "oid"}:
            raise self.error(element, "a mutex has its opposers in oppo, and may have an mgiv")
        opposers = self.head(self.only(roles["oppo"]))
        atoms: tuple[Any, ...] = opposers.conditions if type(opposers) is And else ()
        if len(atoms) != 2 or any(type(atom) is not Atom for atom in atoms):
            raise self.error(roles["oppo"], "a mutex opposes two literals")
        given = [self.body(self.only(roles["mgiv"]))] if "mgiv" in roles else []
        condition = conjunction([*given, *self.lookups])
        self.statements.append(Mutex(atoms[0], atoms[1], condition, self.position(element)))

    def answer(self, element: Element) -> Atom:
        if tag(element) != "answer":
            raise self.unexpected(element, "an answer", ("answer",))
        slots: dict[str, Term] = {}
        for binding in children(element):
            roles = {tag(part): self.only(part) for part in children(binding)}
            if roles.keys() != {"bvar", "bsubstitution"}:
                raise self.error(binding, "a binding has a BVar and a BSubstitution")
            slots[text_of(roles["bvar"])] = self.term(roles["bsubstitution"])
        name = "undefinedAnswer" if element.get("truth") == "undefined" else "answer"
        atom = Atom(name, (), tuple(slots.items()), position=self.position(element))
        if not is_ground(atom):
            raise self.error(element, "an answer binds its variables to values")
        return atom

    def program(self) -> Program:
        facts = (*self.facts, *self.sorts)
        stated = [Facts(facts, position=facts[0].position)] if facts else []
        known = (*self.reading.earlier.statements, *stated, *self.statements)
        rules = [*self.statements, *attached(self, self.attachments, known)]
        defined = set(_defined((*known, *rules))) if rules else set()
        return Program(
            (*stated, *[_settled(rule, defined) for rule in rules]),
            "ruleml",
            "well-founded",
            auxiliary=frozenset(defined & {logic.VIOLATED}),
            diagnostics=(*self.faults, *self.warnings.values()),
        )


def _defined(statements: tuple[Statement, ...]) -> Iterator[str]:
    for statement in statements:
        if type(statement) is Facts:
            yield from (fact.predicate for fact in statement.facts)
        else:
            actions = getattr(statement, "actions", getattr(statement, "term", ()))
            yield from (part.predicate for part in walk(actions) if type(part) is Atom)


def _settled(statement: Any, defined: set[str]) -> Any:
    """Gives their meaning to the conditions that depend on what the whole rule base defines."""

    def is_open(part: Any) -> bool:
        name = part.predicate if type(part) is Atom else None
        return name not in defined and (name == logic.EQUAL or name in INFORMAL)

    def change(part: Any) -> Any:
        if not is_open(part):
            return part
        if part.predicate == logic.EQUAL and len(part.args) == 2:
            meaning = Unify(part.args[0], part.args[1], part.position)
        elif len(part.args) == (3 if part.predicate in builtins.ARITHMETIC else 2):
            meaning = builtins.meaning(INFORMAL[part.predicate], part.args, part.position)
        else:
            return part
        return Not(meaning) if part.neg else meaning

    require_shallow(statement)
    field = "given" if type(statement) is Mutex else "condition"
    condition = getattr(statement, field)
    if any(map(is_open, walk(condition))):
        condition = rewrite(condition, change)
    statement = replace(
        statement, **{field: binders_first(condition, getattr(statement, "actions", ()))}
    )
    if type(statement) is Rule and statement.condition != And():
        # RuleML's rules are universally closed, and need not be range-restricted.
        heads = tuple([action for action in statement.actions if type(action) is Assert])
        if free := variables(heads).keys() - _ranged(statement.condition):
            return substitute(statement, {n: Variable(n + logic.UNIVERSAL) for n in free})
    return statement


def _ranged(condition: Any) -> set[str]:
    if type(condition) in (And, Or) and condition.conditions:
        join = set.union if type(condition) is And else set.intersection
        return join(*map(_ranged, condition.conditions))
    return set() if type(condition) in (Not, Test) else set(variables(condition))


def _name(conclusion: Any) -> str:
    """A rule without a label is called after what it concludes."""
    while type(conclusion) is not Atom:
        if type(conclusion) is Implies:
            conclusion = conclusion.then
        elif type(conclusion) in (And, Or) and conclusion.conditions:
            conclusion = conclusion.conditions[0]
        else:
            return "true"
    return "neg " * conclusion.neg + conclusion.predicate
