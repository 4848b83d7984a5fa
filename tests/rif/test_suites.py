"""W3C's test cases and those of ClipsRIFInterpreter, in both syntaxes and through both writers."""

from pathlib import Path

import pytest
from lxml import etree
from rif_cases import cases

import tertium

OWL = "the profile OWL-Direct is not supported"
#: The error that each of these gets, although the suite expects it to load.
REFUSED = {
    "Modeling_Brain_Anatomy": OWL,
    "Non-Annotation_Entailment": OWL,
    "OWL_Combination_Vocabulary_Separation_Inconsistency_1": OWL,
    "assign_var15": r"nothing binds \?list",
}
#: These have the opposite outcome.
SLIPS = {"AssertRetract-premise.rifps", "failed_assign_var2-input.rifps"}
REASONS = {
    "Core_NonSafeness": "unsafe",
    "Core_NonSafeness_2": "unsafe",
    "failed_assign_var1": "unsafe",
    "No_free_variables": r"\?price is free",
    "Multiple_Context_Error": "both a predicate and an individual",
    "OWL_Combination_Invalid_DL_Import": OWL,
    "RDF_Combination_Invalid_Profiles_1": OWL,
    "RDF_Combination_Invalid_Constant_1": "rif:iri",
}

CASES = list(cases())
RUNNING = [case for case in CASES if case.name not in REFUSED | REASONS]
each = pytest.mark.parametrize


def name_of(case):
    return case.premise.name


@pytest.fixture(scope="module")
def schema(shared):
    """The schema's import of xml.xsd is served from here."""

    class Resolver(etree.Resolver):
        def resolve(self, url, public_id, context):
            if url.endswith("/xml.xsd"):
                return self.resolve_string(
                    '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace='
                    '"http://www.w3.org/XML/1998/namespace"><attribute name="lang"/></schema>',
                    context,
                )

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Resolver())
    return etree.XMLSchema(etree.parse(shared / "suites/rif/schema/PRD.xsd", parser))


def is_expected(case):
    return (case.kind == "PositiveEntailmentTest") != (case.premise.name in SLIPS)


@each("case", [case for case in CASES if case not in RUNNING], ids=name_of)
def test_rejected(case):
    with pytest.raises(tertium.InputError, match=(REFUSED | REASONS)[case.name]) as caught:
        case.load()
    assert caught.value.position is not None


@each("case", RUNNING, ids=name_of)
def test_outcome(case):
    session = case.load().session(limits=tertium.Limits(firings=10_000))
    if case.conclusion:
        assert session.entails(case.conclusion) == is_expected(case)
    else:
        assert (case.kind == "PositiveSyntaxTest") != (case.premise.name in SLIPS)
        session.run()


@each("syntax", ["rif", "rifps"])
@each("case", RUNNING, ids=name_of)
def test_round_trip(case, syntax, schema):
    rules = case.load()
    text = rules.dumps(syntax)
    if syntax == "rif":
        schema.assertValid(etree.fromstring(text.encode()))
    again = tertium.loads(text)
    assert again.language == syntax
    first, second = rules.session(), again.session()
    if case.name.startswith(("Chaining", "Factorial")):
        first.run(20), second.run(20)
    else:
        first.run(), second.run()
    assert second.dumps("rifps") == first.dumps("rifps")
    result = first.dumps("rif")
    schema.assertValid(etree.fromstring(result.encode()))
    assert tertium.loads(result).session().dumps("rifps") == first.dumps("rifps")


def test_the_manual_lists_every_exception(shared):
    manual = (Path(__file__).parents[2] / "docs" / "rif.md").read_text()
    assert CASES
    assert all(
        name.split("-premise")[0].split("-input")[0] in manual for name in [*REFUSED, *SLIPS]
    )
