"""A normal program as production rules, with a salience for each stratum."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.actions import Assert
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.program import MAIN, Command, Facts, Program, Query, Rule, Statement, Template
from ...model.record import Record, replace, rewrite
from ...model.terms import Call, Sugar, variables
from ..graph import DependencyGraph
from ..heads import conclusion
from ..names import AUXILIARY, without_neg
from ..scopes import atoms
from .alternation import alternating

_STEP = 100
_HIGHEST_SALIENCE = 10_000


def as_productions(program: Program) -> Program:
    """`program` is what the passes gave. After a reset and a run, working memory has its true
    atoms, and `undefined p` for each undefined `p`. Effects run once for each true match."""
    statements = [_plain(s, program.auxiliary) for s in loadable(program.statements)]
    rules = [s for s in statements if type(s) is Rule]
    clauses = [(rule, head.predicate) for rule in rules if (head := conclusion(rule))]
    effects = [rule for rule in rules if conclusion(rule) is None]
    parents = {s.name: s.parent for s in statements if type(s) is Template and s.parent}
    graph = DependencyGraph()
    uses: dict[str, list[tuple[str, bool]]] = {}
    for rule, head_name in clauses:
        uses.setdefault(head_name, []).extend((a.predicate, n) for a, n in atoms(rule.condition))
    for child, parent in parents.items():
        uses.setdefault(parent, []).append((child, False))
    for name, used in uses.items():
        graph.link(name, [p for p, _ in used], [p for p, negative in used if negative])
    graph.settle()
    open_ = [name for name in uses if graph.three_valued(name)]
    levels = _levels(graph, uses)
    settled = [(rule, levels[name]) for rule, name in clauses if not graph.three_valued(name)]
    result = [s for s in statements if type(s) not in (Rule, Command)]
    floor = 0 if open_ else max((r.salience for r in effects if type(r.salience) is int), default=0)
    if not open_ and any(type(rule.salience) is not int for rule in effects):
        floor = _HIGHEST_SALIENCE - 1 - max(levels.values(), default=0)
    top = max((level for _, level in settled), default=0) + 1
    step = max(1, min(_STEP, (_HIGHEST_SALIENCE - floor) // top))
    for rule, level in sorted(settled, key=lambda pair: pair[1]):
        result.append(replace(rule, salience=floor + (top - level) * step, module=MAIN))
    if open_:
        undecided = [rule for rule, name in clauses if graph.three_valued(name)]
        result += alternating(undecided, effects, open_, statements)
    else:
        result += effects
    result += [s for s in statements if type(s) is Command]
    return Program(tuple(result), semantics="production")


def _levels(graph: DependencyGraph, uses: dict[str, list[tuple[str, bool]]]) -> dict[str, int]:
    """The most negations on any path from a predicate down to the facts."""
    levels: dict[str, int] = {}
    for stratum in sorted(set(map(graph.stratum, uses)), key=lambda stratum: stratum.rank):
        members = stratum.predicates
        used = (use for name in members for use in uses.get(name, ()))
        level = max((levels.get(name, 0) + negative for name, negative in used), default=0)
        levels.update(dict.fromkeys(members, level))
    return levels


def _plain(statement: Statement, auxiliary: frozenset[str]) -> Statement:
    """Without its source text, and with all that an atom means in its predicate's name."""

    def change(node: Record) -> object:
        name = getattr(node, "predicate", None)
        if name in auxiliary and name != "initial-fact":
            return replace(node, predicate=AUXILIARY + name)
        return without_neg(node) if type(node) is Atom else node

    if auxiliary - {"initial-fact"}:
        statement = rewrite(statement, change)
    return replace(statement, text=None) if hasattr(statement, "text") else statement


def loadable(statements: tuple[Statement, ...]) -> Iterator[Statement]:
    """What commands assert becomes facts, and the reset and the run are left to the user."""
    has_run = False
    given: list[Atom] = []
    for statement in statements:
        if type(statement) is Query:
            continue
        if type(statement) is not Command or statement.declares:
            yield statement
            continue
        term = statement.term
        actions = term.parts if type(term) is Sugar and term.form == "assert" else (term,)
        name = term.function if type(term) is Call and term.library else None
        if name == "run":
            has_run = True
        elif name == "set-current-module" or (name == "reset" and not has_run):
            given = [] if name == "reset" else given
        elif not has_run and all(type(a) is Assert and not variables(a) for a in actions):
            given += [action.atom for action in actions]
        else:
            message = "this command has no place among rules that compute one well-founded model"
            hint = "only reset, run and asserts before the run do: move it into a rule"
            raise InputError(message, statement.position, hint=hint)
    if given:
        yield Facts(tuple(given))
