"""The functions that lowered rules call, and the built-ins that read documents or run rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from ...model.conditions import And
from ...model.context import Builtin, Context, Library
from ...model.errors import ActionError, InputError, NotAllowedError
from ...model.logic import VALUE
from ...model.program import Facts, Rule, Table
from ...model.reading import Reading
from ...model.record import identity
from ...model.source import Source
from ...model.terms import VOID, Iri, String, Value
from ..addresses import Documents
from ..n3.builtins import RELATIONS, Relation
from ..n3.builtins.logic import conjunction
from ..n3.builtins.table import define, formula, iri, single, text
from ..n3.parser import Parser
from ..n3.patterns import Patterns
from ..n3.spelling import Spelling
from ..n3.terms import NAMESPACES, Formula, folded, mapped, named_lists, standard
from ..rdf.terms import Terms, Triple
from ..regexes import time_regexes
from ..xpath import UNFIT, items
from .policy import Policy, Surroundings
from .vocabulary import Vocabulary

_OWL = """
{ ?a owl:sameAs ?b } => { ?b owl:sameAs ?a } .
{ ?a owl:sameAs ?b . ?a ?p ?o } => { ?b ?p ?o } .
{ ?a owl:sameAs ?b . ?s ?a ?o } => { ?s ?b ?o } .
{ ?a owl:sameAs ?b . ?s ?p ?a } => { ?s ?p ?b } .
{ ?a owl:equivalentClass ?b } => { ?a rdfs:subClassOf ?b . ?b rdfs:subClassOf ?a } .
{ ?a owl:equivalentProperty ?b } => { ?a rdfs:subPropertyOf ?b . ?b rdfs:subPropertyOf ?a } .
{ ?a rdfs:subClassOf ?b . ?b rdfs:subClassOf ?c } => { ?a rdfs:subClassOf ?c } .
{ ?a rdfs:subClassOf ?b . ?s a ?a } => { ?s a ?b } .
{ ?a rdfs:subPropertyOf ?b . ?b rdfs:subPropertyOf ?c } => { ?a rdfs:subPropertyOf ?c } .
{ ?a rdfs:subPropertyOf ?b . ?s ?a ?o } => { ?s ?b ?o } .
{ ?p rdfs:domain ?c . ?s ?p ?o } => { ?s a ?c } .
{ ?p rdfs:range ?c . ?s ?p ?o } => { ?o a ?c } .
{ ?a owl:inverseOf ?b } => { ?b owl:inverseOf ?a } .
{ ?a owl:inverseOf ?b . ?s ?a ?o } => { ?o ?b ?s } .
{ ?p a owl:SymmetricProperty . ?s ?p ?o } => { ?o ?p ?s } .
{ ?p a owl:TransitiveProperty . ?a ?p ?b . ?b ?p ?c } => { ?a ?p ?c } .
"""


def library() -> Library:
    return {
        "holds": Builtin(_holds),
        "objects": Builtin(lambda *args: _solve("objects", *args)),
        "subjects": Builtin(lambda *args: _solve("subjects", *args)),
        "triples": Builtin(_triples),
        "quote": Builtin(_quote),
        "blank": Builtin(_blank),
        "refute": Builtin(_refute),
        "import": Builtin(_import),
        "adopt": Builtin(_adopt),
    }


def _once(context: Context, key: tuple[Value, ...], compute: Callable[[], Value]) -> Value:
    """A session gets one answer to a question, however often it asks."""
    answers, name = context.state.setdefault("n3", {}), identity(key)
    if name not in answers:
        answers[name] = compute()
    return answers[name]


def _solve(
    role: str, context: Context, around: Surroundings, name: str, known: Value
) -> tuple[Value, ...]:
    relation = RELATIONS[name]
    time_regexes(context)
    solver = getattr(relation, role)
    if relation.listed == (role == "subjects") and type(known) in (Iri, str):
        known = around.lists.get(known, known)
    try:
        if relation.reaches:
            found = _once(context, (name, known), lambda: tuple(solver(context, around, known)))
            return tuple(found)
        return tuple(solver(known))
    except UNFIT:
        return ()


def _holds(
    context: Context, around: Surroundings, name: str, subject: Value, target: Value
) -> bool:
    relation = RELATIONS[name]
    time_regexes(context)
    try:
        if relation.test:
            return bool(relation.test(subject, target))
        role, known, wanted = "objects", subject, target
        if not relation.objects:
            role, known, wanted = "subjects", target, subject
        found = _solve(role, context, around, name, known)
        if relation.scoped:
            pattern = formula(wanted)
            return any(_includes(context, around, f, pattern) != relation.negated for f in found)
        return any(relation.same(value, wanted) for value in found)
    except UNFIT:
        return False


def _includes(context: Context, around: Surroundings, graph: Formula, pattern: Formula) -> bool:
    """For a pattern that is known only now."""
    asked = Formula([(graph, standard("log:includes"), pattern)])
    conditions = Patterns(asked, (), around).conditions()
    return bool(context.apart(()).query(And(tuple(conditions)), ()))


def _triples(_: Context, graph: Value, places: Any, values: Any) -> tuple[Triple, ...]:
    return graph.having(places, values) if type(graph) is Formula else ()


def _quote(_: Context, graph: Formula, names: Any, values: Any) -> Value:
    bindings = dict(zip(names, values, strict=True))
    return mapped(graph, lambda leaf: leaf if type(leaf) is String else bindings.get(leaf, leaf))


def _blank(context: Context, label: str, values: Value) -> Value:
    from hashlib import blake2b

    # Named by what it stands for, so that sessions and nested closures agree on it.
    digest = blake2b(ascii((label, _spelt(values))).encode(), digest_size=8)
    return f"_:s{digest.hexdigest()}"


def _spelt(values: Value) -> str:
    return Spelling().term(values)


def _refute(_: Context) -> Value:
    raise ActionError("a rule that implies false has matched")


def _reading(context: Context, around: Surroundings) -> Reading:
    return Reading(context.sandbox, maps=around.maps)


def _fetched(context: Context, load: Callable[[], Value]) -> Value:
    """A document that cannot be had matches nothing, but one that is forbidden ends the run."""
    try:
        return load()
    except InputError as error:
        if error.message.endswith("is not allowed"):
            raise NotAllowedError(error.message, hint=error.hint) from None
        print(f"warning: {error}", file=context.sandbox.stderr)
        return None


def _semantics(context: Context, around: Surroundings, subject: Value) -> Value:
    from .documents import fetch

    if type(subject) is Formula:
        return subject
    return _fetched(context, lambda: fetch(iri(subject), _reading(context, around))[0])


def _content(context: Context, around: Surroundings, subject: Value) -> Value:
    documents = Documents(_reading(context, around))
    return _fetched(context, lambda: String(documents.load(iri(subject)).text))


def parsed(words: str, base: str = "urn:tertium:text", prefixes: Any = None) -> Formula:
    from .documents import mark

    source = Source("<string>", words)
    parser = Parser(source, base, Terms(source, mark(words)), prefixes)
    return Formula(folded(parser.document()), parser.local)


def _parsed_as_n3(subject: Value) -> Value:
    try:
        return parsed(text(subject))
    except InputError:
        return None


def _rules_in(graph: Iterable[Triple]) -> Vocabulary:
    found = Vocabulary(list(graph), lambda _: None)
    for fault in found.faults:
        raise fault
    return found


def _closure(context: Context, around: Surroundings, graph: Formula, *data: Formula) -> Formula:
    """The rules in `data` do not run."""
    from .documents import compiled

    found, inner = _rules_in(graph.triples), Surroundings(around.maps)
    facts = [*found.facts, *[triple for other in data for triple in other.triples]]
    inner.lists = named_lists(facts)
    rules = compiled(found.policy, _reading(context, around), inner, "")
    session = context.apart((*rules.statements, Facts((Table(VALUE, (), list(facts)),))))
    session.run()
    atoms = map(session.fact, session.facts(VALUE))
    return Formula([atom.args for atom in atoms if atom], graph.local)


def _conclusion(context: Context, around: Surroundings, subject: Value) -> Value:
    return _closure(context, around, formula(subject))


def _justified(context: Context, around: Surroundings, subject: Value) -> Value:
    facts, rules = (
        [formula(_semantics(context, around, document)) for document in items(documents)]
        for documents in items(subject)
    )
    return _closure(context, around, conjunction(*rules), *facts)


def _owl_closure(context: Context, around: Surroundings, subject: Value) -> Value:
    rules = _owl_rules()
    closure = _closure(context, around, rules, formula(subject))
    return Formula([triple for triple in closure.triples if triple not in rules.triples])


@cache
def _owl_rules() -> Formula:
    return parsed(_OWL, prefixes=NAMESPACES)


def _start(context: Context, around: Surroundings, policy: Policy, hides: bool, name: str) -> Value:
    """Adds rules to the running session, unless it has them."""
    from .documents import compiled, mark

    if hides:
        policy.rules = {n: rule._replace(secrecy="hidden") for n, rule in policy.rules.items()}
    program = compiled(policy, _reading(context, around), around, mark(f"{hides}{name}"))
    for rule in program.statements:
        if type(rule) is Rule and rule.name not in context.definitions(Rule):
            context.define(rule)
        elif type(rule) is Facts:
            for atom in rule.facts:
                context.assert_fact(atom)  # type: ignore[arg-type]
    return VOID


def _import(context: Context, around: Surroundings, hides: bool, address: Value) -> Value:
    from .documents import fetch

    if type(address) is not Iri:
        raise ActionError(f"air:import needs an IRI, not {_spelt(address)}")

    def start() -> Value:
        policy = fetch(address, _reading(context, around))[1]
        return _start(context, around, policy, hides, address)

    return _once(context, ("import", hides, address), start)


def _adopt(context: Context, around: Surroundings, hides: bool, triple: Triple) -> Value:
    return _start(context, around, _rules_in([triple]).policy, hides, _spelt(triple))


def _endpoint(context: Context, around: Surroundings, subject: Value) -> Value:
    from .endpoints import ask

    address, query = items(subject)
    return ask(text(address), text(query), context.sandbox)


def _evaluated(subject: Value) -> Value:
    from .expressions import evaluate

    return evaluate(*items(subject))


def _passes(subject: Value, wanted: Value) -> bool:
    from .expressions import passes

    return passes(*items(subject)) is wanted


define("log:semantics", Relation(single(_semantics), reaches=True))
define("log:content", Relation(single(_content), reaches=True))
define("log:parsedAsN3", Relation(single(_parsed_as_n3)))
define("log:conclusion", Relation(single(_conclusion), reaches=True))
define("log:supports", Relation(single(_conclusion), reaches=True, scoped=True))
define("air:justifies", Relation(single(_justified), reaches=True, scoped=True))
define("air:owlEntails", Relation(single(_owl_closure), reaches=True, scoped=True))
define("sparql:queryEndpoint", Relation(single(_endpoint), reaches=True))
define("sparql:filter", Relation(test=_passes))
define("sparql:value", Relation(single(_evaluated)))
