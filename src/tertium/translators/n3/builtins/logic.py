"""log: on terms and formulas."""

from __future__ import annotations

from ....model.terms import Iri, String, Value
from ... import xsd
from ...addresses import is_absolute
from ...xpath import items
from ..spelling import Spelling
from ..terms import Formula, standard
from .table import Relation, define, formula, iri, is_same, single, spread, text


def conjunction(*formulas: Formula) -> Formula:
    local = frozenset[Value]().union(*[part.local for part in formulas])
    return Formula([triple for part in formulas for triple in part.triples], local)


def _raw_type(value: Value) -> Iri:
    if type(value) in (Formula, tuple):
        return standard("log:Formula" if type(value) is Formula else "rdf:List")
    return standard("log:Literal" if xsd.lexical(value) else "log:Other")


def _typed(subject: Value) -> Value:
    lexical, datatype = items(subject)
    return xsd.value_of(text(lexical), iri(datatype))


def _untyped(literal: Value) -> Value:
    parts = xsd.lexical(literal)
    return parts and (String(parts[0]), Iri(parts[1]))


def _untagged(literal: Value) -> Value:
    parts = xsd.parts(literal)
    return (String(parts.text), String(parts.language)) if parts and parts.language else None


def _named(address: Value) -> Iri | None:
    return Iri(address) if type(address) is String and is_absolute(address) else None


def _n3_string(subject: Value) -> String:
    return String("".join(f"{Spelling().triple(t)} .\n" for t in formula(subject).triples))


_tagged = spread(lambda words, language: xsd.value_of(words, language=language), text)
_quoted = single(formula)

define("log:equalTo", Relation(lambda subject: [subject], lambda target: [target]))
define("log:notEqualTo", Relation(test=lambda subject, target: not is_same(subject, target)))
define("log:includes", Relation(_quoted, scoped=True))
define("log:notIncludes", Relation(_quoted, scoped=True, negated=True))
define("log:conjunction", Relation(spread(conjunction, formula), listed=0))
define("log:rawType", Relation(single(_raw_type)))
define("log:uri", Relation(single(lambda subject: String(iri(subject))), single(_named)))
define("log:racine", Relation(single(lambda subject: Iri(iri(subject).partition("#")[0]))))
define("log:dtlit", Relation(single(_typed), single(_untyped)))
define("log:langlit", Relation(_tagged, single(_untagged)))
define("log:n3String", Relation(single(_n3_string)))
