"""Whole rules for the kernel: productions, the clauses of logic programs, and queries."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..model.actions import Assert, Bind, Modify, Retract, Return
from ..model.conditions import Atom, Condition, Test, Unify
from ..model.errors import InputError
from ..model.program import Rule
from ..model.record import walk
from ..model.terms import Call, Compound, Term, Variable
from .alternatives import Conjunct, Quantified, alternatives
from .code import ENVELOPE, LOWER, UPPER, Code
from .expressions import Expressions, Vocabulary, is_ground
from .joins import Chain, Views, constant, equations, take_apart

#: A relation's component, and whether that is three-valued.
Components = Callable[[int], tuple[int, bool]]

# Tests that cannot fail may run before the lower components are complete.
_HARMLESS = frozenset({"eq", "neq", "equal", "less", "less-equal", "not", "and", "or"})


def two_valued(_relation: int, negated: bool) -> int:
    return LOWER


def certain(_relation: int, negated: bool) -> int:
    return UPPER if negated else LOWER


def possible(_relation: int, negated: bool) -> int:
    return LOWER if negated else UPPER


def productions(
    rule: Rule, vocabulary: Vocabulary, views: Views, group: int, module: int, salience: int
) -> list[Code]:
    """One production for each of the rule's alternatives."""
    dynamic = [] if type(rule.salience) is int else [Expressions(vocabulary).test(rule.salience)]
    declared = (group, module, salience, dynamic, rule.auto_focus, rule.no_loop)
    described = []
    for parts in alternatives(rule.condition):
        scope = Expressions(vocabulary)
        chain = Chain(scope, views)
        chain.extend(parts)
        complexity = chain.complexity
        joins = chain.finish()
        logical = None if chain.supporting is None else len(joins) - chain.supporting
        scope.copies = True
        actions = ["block", scope.lower_all(rule.actions)]
        consumes = bool(parts) and _consumes(rule.actions, parts[0])
        facts = (
            complexity,
            logical,
            chain.lenient,
            consumes,
            scope.initial,
            scope.end_frame(),
            actions,
        )
        described.append((joins, "production", *declared, *facts))
    return described


def _consumes(actions: Sequence[Term], pattern: Conjunct) -> bool:
    """Whether the actions are sure to retract the pattern's fact, or to change it."""
    if not isinstance(pattern, Atom) or pattern.address is None:
        return False
    address, required = pattern.address, dict(pattern.slots)

    def is_address(term: Term) -> bool:
        return type(term) is Variable and term.name == address.name

    for action in actions:
        if type(action) is Retract and any(map(is_address, action.facts)):
            return True
        if type(action) is Modify and is_address(action.fact) and not action.duplicate:
            changes = ((required.get(name, address), _sole(value)) for name, value in action.slots)
            return any(is_ground(old) and is_ground(new) and old != new for old, new in changes)
        if any(
            type(p) is Return or (type(p) is Bind and is_address(p.target)) for p in walk(action)
        ):
            break
    return False


def _sole(term: Term) -> Term:
    items = getattr(term, "items", None)
    return items[0] if type(items) is tuple and len(items) == 1 else term


def query(
    condition: Condition,
    terms: Sequence[Term],
    vocabulary: Vocabulary,
    views: Views,
    parameters: int,
) -> list[Code]:
    """The condition starts with a pattern for the relation that carries the `parameters`."""

    def view(relation: int, negated: bool) -> int:
        return LOWER if relation == parameters else views(relation, negated)

    described = []
    for parts in alternatives(condition):
        scope = Expressions(vocabulary)
        chain = Chain(scope, view, apart=True)
        chain.extend(parts)
        described.append((chain.finish(), "query", [scope.test(term) for term in terms]))
    return described


def clause(rule: Rule, vocabulary: Vocabulary, components: Components) -> Code:
    head: Assert = rule.actions[0]
    scope = Expressions(vocabulary)

    def component_of(atom: Atom) -> tuple[int, bool]:
        return components(scope.relation_of(atom, [name for name, _ in atom.slots])[0])

    own, three_valued = component_of(head.atom)

    def view(relation: int, negated: bool) -> int:
        component, is_three_valued = components(relation)
        if component == own:
            return ENVELOPE
        return UPPER if is_three_valued and not negated else LOWER

    branches = alternatives(rule.condition)
    if len(branches) != 1:
        raise InputError("a clause cannot have alternatives")
    matched, negations = [], []
    for part in branches[0]:
        atom = _negated_atom(part) if three_valued else None
        component, is_open = component_of(atom) if atom else (-1, False)
        if atom and is_open:
            negations.append((atom, component == own))
        # What a lower component has made true still blocks in the network.
        if component != own:
            matched.append(part)

    end = len(matched)
    while end and isinstance(matched[end - 1], Test | Unify):
        end -= 1
    while end < len(matched) and _is_harmless(matched[end]):
        end += 1
    chain = Chain(scope, view)
    chain.extend(matched[:end])
    joins = chain.finish()
    guard = [test for part in matched[end:] for test in _guard(scope, part)]
    patterns = [(len(joins) - level, *components(relation)) for level, relation in chain.patterns]
    premises = [(up, component == own) for up, component, is_open in patterns if is_open]
    recursive = any(component == own for _, component, _ in patterns)
    literals = [(*scope.fields(atom, splice=False), local) for atom, local in negations]
    conclusion = (*scope.fields(head.atom, head.splice), True)
    return (joins, "clause", conclusion, scope.end_frame(), guard, recursive, premises, literals)


def _negated_atom(part: Conjunct) -> Atom | None:
    if isinstance(part, Quantified) and not part.exists and len(part.conjuncts) == 1:
        return only if isinstance(only := part.conjuncts[0], Atom) else None
    return None


def _is_harmless(part: Conjunct) -> bool:
    return isinstance(part, Test) and all(
        type(node) in (Variable, Compound)
        or (type(node) is Call and node.library == "core" and node.function in _HARMLESS)
        for node in walk(part.term)
    )


def _guard(scope: Expressions, part: Conjunct) -> list[Code]:
    if isinstance(part, Test):
        return [scope.lower(part.term)]
    assert isinstance(part, Unify)
    tests = []
    for pattern, value in equations(scope, part):
        code, index = scope.lower(value), scope.declare(None)
        name = pattern.name if type(pattern) is Variable else ""
        tests.append(["block", [["set-local", index, code], True]])
        tests += take_apart(
            scope, pattern, constant(["local", index, name, part.position]), scope.lower
        )
    return tests
