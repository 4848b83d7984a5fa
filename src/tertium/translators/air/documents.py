"""Reads N3 documents, and links the rules of several into one plan."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from zlib import crc32

from ...model.conditions import And, Condition
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.logic import VALUE
from ...model.program import Command, Facts, Program, Rule, Statement, Table
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Source
from ...model.terms import Iri, Value
from .. import rdf
from ..addresses import Documents, base_of, resolve
from ..n3.parser import Parser
from ..n3.patterns import Patterns
from ..n3.terms import NAMESPACES, Formula, folded, local_name, named_lists
from ..rdf.terms import Terms, Triple, is_blank
from . import builtins as builtins  # Conditions are compiled against the whole table.
from .instances import Plan
from .policy import Policy, PolicyRule, Surroundings
from .stages import CLOSE, branch_of, staged
from .vocabulary import PLAIN_RULES, Vocabulary

SUFFIXES = (".n3", ".air", *rdf.SUFFIXES)

_PREFIX = re.compile(r"(?i)(?:^|[\s.])@?prefix\s+([\w.-]*):\s*<([^<>\s]*)>")
_TYPED = ("<text>", "<goal>")


def read(source: Source, reading: Reading) -> Program:
    """The rules stay a `Policy` until `link` has seen every document."""
    is_addition = source.name in _TYPED and bool(reading.earlier.statements)
    scope = mark(source.text) if is_addition else str(len(reading.earlier.statements) or "")
    prefixes = prefixes_of(reading) if is_addition else None
    parser = Parser(source, base_of(source, reading), Terms(source, scope), prefixes)
    found = Vocabulary(folded(parser.document()), parser.mention)
    remarks = [*parser.terms.warnings, *found.warnings, *_reported(found.faults, reading)]
    statements: list[Statement] = [rdf.as_facts(found.facts, source)]
    policy = found.policy
    if policy.rules or policy.sets:
        statements.append(Command(policy, declares=True))
    is_air = any(name != PLAIN_RULES for name in policy.sets)
    return Program(tuple(statements), "air" if is_air else "n3", diagnostics=tuple(remarks))


def read_goal(source: Source, reading: Reading) -> Condition:
    """A graph pattern, with the program's prefixes. Braces and the last full stop may be left."""
    closed = Source(source.name, f"{source.text}\n.")
    text = source if source.text.rstrip().endswith(".") else closed
    parser = Parser(text, base_of(source, reading), Terms(source, "goal"), prefixes_of(reading))
    if source.text.strip()[:1] + source.text.strip()[-1:] == "{}":
        parser = Parser(
            Source(source.name, re.sub(r"\.?\s*}\s*$", " .", source.text.replace("{", " ", 1))),
            parser.base,
            parser.terms,
            parser.prefixes,
        )
    pattern = Formula(parser.document(), parser.local)
    if not pattern.triples:
        raise InputError("a goal needs a subject, a predicate and an object", parser.mention(None))
    return And(tuple(Patterns(pattern, (), Surroundings(reading.maps)).conditions()))


def prefixes_of(reading: Reading) -> dict[str, str]:
    """Those that the program's documents declare. The first declaration of each counts."""
    places = (s.position for s in reading.earlier.statements if type(s) is Facts)
    sources = {id(p.source): p.source for p in places if p}.values()
    prefixes: dict[str, str] = {}
    for source in sources:
        for prefix, address in _PREFIX.findall(source.text, 0, 50_000):
            prefixes.setdefault(prefix, resolve(address, base_of(source, reading)))
    for source in list(sources)[:1]:
        prefixes.setdefault("", resolve("#", base_of(source, reading)))
    return {**NAMESPACES, **prefixes}


def mark(text: str) -> str:
    return f"{crc32(text.encode('utf-8', 'replace')):08x}"


def link(parts: Sequence[Program], reading: Reading, added: Source | None = None) -> list[Program]:
    """`parts` with their policies as production rules, which go in the first that has one.

    A text that is `added` to a session gets names of its own.
    """
    policies = [[policy for s in part.statements if (policy := _policy(s))] for part in parts]
    if not any(policies):
        return list(parts)
    whole, surroundings = Policy(), Surroundings(reading.maps)
    for policy in (policy for found in policies for policy in found):
        whole.include(policy)
    linked = [_with_lists(part, surroundings) for part in parts]
    program = compiled(whole, reading, surroundings, mark(added.text) if added else "")
    languages = [p.language for p, found in zip(parts, policies, strict=True) if found]
    language = "air" if "air" in languages else "n3"
    first = next(index for index, found in enumerate(policies) if found)
    linked[first] = replace(linked[first], language=language, semantics="production").merged(
        program
    )
    return linked


def as_monotonic(part: Program) -> Program:
    """For well-founded semantics, which has neither stages nor secrets."""
    statements = []
    for statement in part.statements:
        if (branch := branch_of(statement)) and type(statement) is Rule:
            instance = branch.instance
            if not instance or branch.role != "then" or instance.secrecy != "open":
                raise InputError(
                    "else-actions, priorities and hidden rules need production semantics",
                    statement.position,
                    instance.name if instance else None,
                    "name the policy first, or make a logic program with translate --to swsl",
                )
            statement = replace(statement, origin=None)
        statements.append(statement)
    return replace(part, statements=tuple(statements))


def compiled(policy: Policy, reading: Reading, surroundings: Surroundings, tag: str) -> Program:
    remarks = _reported(_pull(policy, reading), reading)
    plan = Plan(policy, surroundings, tag)
    remarks += [*dict.fromkeys(plan.warnings), *_reported(plan.faults, reading)]
    if policy.rules and not plan.instances:
        first = next(iter(policy.rules.values()))
        message = "no rule is in an air:RuleSet, so none runs"
        remarks.append(Diagnostic("unused-rules", message, first.position))
    earlier = reading.earlier.statements if tag else ()
    has_machinery = any(type(rule) is Rule and rule.name == CLOSE for rule in earlier)
    return replace(staged(plan, has_machinery), diagnostics=tuple(remarks))


def fetch(address: str, reading: Reading) -> tuple[Formula, Policy]:
    """The graph of a document in any syntax of RDF, and the rules in it."""
    source = Documents(reading).load(address, suffixes=SUFFIXES)
    terms, base = Terms(source, mark(address)), address.partition("#")[0]
    if rdf.syntax_of(source) == "rdfxml":
        graph = folded(rdf.triples(source, base, terms))
        return Formula(graph, [n for t in graph for n in t if is_blank(n)]), Policy()
    parser = Parser(source, base, terms)
    graph = folded(parser.document())
    found = Vocabulary(graph, parser.mention)
    _reported(found.faults, reading)
    return Formula(graph, parser.local), found.policy


def _policy(statement: Statement) -> Policy | None:
    is_policy = type(statement) is Command and type(statement.term) is Policy
    return statement.term if is_policy else None  # type: ignore[union-attr]


def _with_lists(part: Program, surroundings: Surroundings) -> Program:
    """Without its policies, and with RDF's lists as the terms that N3 has for them."""

    def fold(table: Table) -> Table:
        rows: list[Triple] = table.rows  # type: ignore[assignment]
        if (graph := folded(rows)) is rows and part.language not in ("n3", "air"):
            return table
        surroundings.lists |= named_lists(graph)
        return replace(table, rows=graph)

    statements = [s for s in part.statements if not _policy(s)]
    for index, group in enumerate(statements):
        if type(group) is Facts:
            facts = (
                fold(f) if type(f) is Table and f.predicate == VALUE else f for f in group.facts
            )
            statements[index] = replace(group, facts=tuple(facts))
    return replace(part, statements=tuple(statements))


def _pull(policy: Policy, reading: Reading) -> list[InputError]:
    """Fetches the rules that are used and not defined, from the documents that their IRIs name."""
    faults, fetched, seen = [], set(), set()
    waiting: list[Value] = [node for members in policy.sets.values() for node in members]
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        hint = None
        if node not in policy.rules and type(node) is Iri:
            hint = near_spelling(local_name(node), [rule.name for rule in policy.rules.values()])
            try:
                if (address := node.partition("#")[0]) not in fetched:
                    fetched.add(address)
                    other = fetch(address, reading)[1]
                    policy.rules = other.rules | policy.rules
                    policy.mentions = other.mentions | policy.mentions
            except InputError as error:
                hint = hint or "; ".join(filter(None, (error.message, error.hint)))
        if node not in policy.rules:
            name = local_name(node) if type(node) is Iri else repr(node)
            message = f"the rule {name} is used but not defined"
            faults.append(InputError(message, policy.mentions.get(node), hint=hint))
            policy.rules[node] = PolicyRule(node, name, Formula())
        waiting += policy.rules[node].nested()
    return faults


def _reported(faults: Iterable[InputError], reading: Reading) -> list[Diagnostic]:
    for fault in () if reading.keep_going else faults:
        raise fault
    return [Diagnostic("faulty-rule", f.message, f.position, f.rule, f.hint, True) for f in faults]
