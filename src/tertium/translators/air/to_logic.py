"""A policy as a stratified logic program, whose model is the staged closure.

Each stage has predicates of its own: for the triples, for the active instances of each rule, and
for those whose condition holds. Only an else-action negates, and it concludes in the next stage.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Not
from ...model.errors import Diagnostic, InputError
from ...model.logic import VALUE, make_list
from ...model.program import Facts, Program, Rule, Statement, Table
from ...model.record import Record, identity, replace, rewrite, walk
from ...model.terms import Call, Iri, Term, Variable, substitute, variables
from ..n3.terms import IMPLIED_BY, IMPLIES, Formula, local_name
from .instances import Effect, Instance, Plan
from .stages import STARTED, branch_of

_TRIPLE = (Variable("S"), Variable("P"), Variable("O"))
_MOST_RULES = 1_000_000


def plan_of(program: Program) -> Plan | None:
    return next((b.plan for s in program.statements if (b := branch_of(s))), None)


def as_logic(program: Program, count_stages: Callable[[], int]) -> Program:
    """`count_stages` runs the program. It is asked only if the rules set no bound themselves."""
    plan = plan_of(program)
    assert plan is not None
    for instance in plan.instances:
        _check(instance)
    statements: list[Statement] = []
    for statement in program.statements:
        if type(statement) is Facts:
            statements += _given(statement)
        elif not branch_of(statement):
            message = "AIR's rules cannot be translated together with another language's"
            raise InputError(message, statement.position)
    stages = stage_bound(plan) or count_stages()
    last = stages * (1 + max(instance.level or 0 for instance in plan.instances))
    if last * len(plan.instances) > _MOST_RULES:
        raise InputError(f"a logic program for these {last:,} stages would be too large")
    for stage in range(1, last + 1):
        for instance in plan.instances:
            statements += _rules(instance, stage, last, stages)
        following = Atom(VALUE, _TRIPLE) if stage == last else _triple(_TRIPLE, stage + 1)
        statements.append(_rule("persistence", following, _triple(_TRIPLE, stage)))
    if last == 1:
        # Without negation the triples need no copy, so `statements` ends with a rule too many.
        statements = [rewrite(statement, _as_frame) for statement in statements[:-1]]
    rules = tuple([statement for statement in statements if type(statement) is Rule])
    staged = {part.predicate for part in walk(rules) if type(part) is Atom} - {VALUE}
    return Program(tuple(statements), "swsl", "well-founded", auxiliary=frozenset(staged))


def _as_frame(part: Record) -> Record:
    is_triple = type(part) is Atom and part.predicate == "triple_1"
    return replace(part, predicate=VALUE) if is_triple else part


def differences(plan: Plan) -> Iterator[Diagnostic]:
    if any(instance.secrecy != "open" for instance in plan.instances):
        yield Diagnostic("translation", "hidden and ellipsed rules become ordinary ones")
    if stage_bound(plan) is None:
        message = "the number of stages depends on the facts; there are enough for those given"
        yield Diagnostic("translation", message)


def stage_bound(plan: Plan) -> int | None:
    """How many stages a level can take. None if a failure can lead to another of the same rule."""
    if not any(instance.otherwise for instance in plan.instances):
        return 1
    import networkx

    graph: Any = networkx.DiGraph()
    for instance in plan.instances:
        for role, effects in (("then", instance.then), ("else", instance.otherwise)):
            node = (instance, role)
            graph.add_edge((instance, "active"), node)
            for effect in effects:
                graph.add_edges_from((node, (other, "active")) for other in effect.activated)
                fed = (other for other in plan.instances if _can_feed(effect, other))
                graph.add_edges_from((node, (other, "then")) for other in fed)
    components, stages = networkx.condensation(graph), dict[int, int]()
    for part in networkx.topological_sort(components):
        members = components.nodes[part]["members"]
        failing = [instance for instance, role in members if role == "else" and instance.otherwise]
        if len(members) > 1 and any(instance.parameters for instance in failing):
            return None
        earlier = max((stages[other] for other in components.predecessors(part)), default=1)
        stages[part] = earlier + len(failing)
    return max(stages.values())


def _can_feed(effect: Effect, instance: Instance) -> bool:
    def fit(first: Term, second: Term) -> bool:
        return bool(variables((first, second))) or identity(first) == identity(second)

    patterns = [part for part in walk(tuple(instance.conditions)) if type(part) is Atom]
    return any(all(map(fit, a.args, b.args)) for a in effect.triples for b in patterns)


def _check(instance: Instance) -> None:
    effects = instance.then + instance.otherwise
    triples = tuple([atom for effect in effects for atom in effect.triples])
    what = None
    for part in walk((*instance.conditions, *triples)):
        if type(part) is Call:
            named = [local_name(arg) for arg in part.args[1:2] if type(arg) is Iri]
            plain = "a new blank node" if part.function == "blank" else "a quoted graph"
            what = what or (f"the built-in {named[0]}" if named else plain)
        elif type(part) is Atom and any(type(arg) is Formula for arg in part.args):
            what = what or "a quoted graph"
    if instance.rule.refutes or any(effect.imports for effect in effects):
        what = "a conclusion of false" if instance.rule.refutes else "air:import"
    if what:
        message = f"{what} has no translation to a logic program"
        raise InputError(message, instance.rule.position, instance.rule.name)


def _given(group: Facts) -> Iterator[Facts]:
    facts = []
    for fact in group.facts:
        for atom in fact.atoms() if isinstance(fact, Table) else [fact]:
            if atom.predicate != VALUE:
                facts += [] if atom.predicate.startswith(STARTED) else [atom]
            elif not any(type(arg) is Formula for arg in _shallow(atom.args)):
                facts.append(_triple(atom.args, 1))
            elif atom.args[1] not in (IMPLIES, IMPLIED_BY):
                raise InputError("a quoted graph has no place in a logic program", atom.position)
    if facts:
        yield Facts(tuple(facts), position=group.position)


def _shallow(term: Term) -> list[Term]:
    return [leaf for part in term for leaf in _shallow(part)] if type(term) is tuple else [term]


def _term(term: Term) -> Term:
    return make_list(map(_term, term)) if type(term) is tuple else term


def _triple(args: tuple[Term, ...], stage: int) -> Atom:
    return Atom(f"triple_{stage}", tuple(map(_term, args)))


def _about(kind: str, instance: Instance, stage: int) -> Atom:
    name = "".join(c if c.isalnum() and c.isascii() else "_" for c in instance.name)
    return Atom(f"{kind}_{name}_{instance.number}_{stage}", instance.args)


def _rules(instance: Instance, stage: int, last: int, stages: int) -> Iterator[Statement]:
    active, name = _about("active", instance, stage), instance.name
    body = [_triple(part.args, stage) for part in instance.conditions if type(part) is Atom]
    guard = [] if instance.level == 0 else [active]
    if instance.level and stage == 1 + instance.level * stages:
        yield Facts((active,))
    for head in _heads(instance.then, stage):
        yield _rule(name, head, *guard, *body)
    if stage < last and guard:
        yield _rule(name, _about("active", instance, stage + 1), active)
    if stage < last and instance.otherwise:
        holds = _about("holds", instance, stage)
        yield _rule(name, holds, *guard, *body)
        for head in _heads(instance.otherwise, stage + 1):
            yield _rule(name, head, *guard, Not(holds))


def _heads(effects: list[Effect], stage: int) -> Iterator[Atom]:
    for effect in effects:
        yield from (_triple(atom.args, stage) for atom in effect.triples)
        yield from (
            _about("active", other, stage) for other in effect.activated if other.level != 0
        )


def _rule(name: str, head: Atom, *body: Condition) -> Rule:
    """Variables get short names, since theirs are IRIs."""
    rule, short = Rule(name, And(body), (Assert(head),)), dict[str, Term]()
    for long in variables(rule):
        new = "".join(c for c in local_name(long) if c.isalnum() and c.isascii()).lstrip(
            "0123456789"
        )
        while not new or Variable(new) in short.values():
            new += "V"
        short[long] = Variable(new)
    renamed: Rule = substitute(rule, short)
    return renamed
