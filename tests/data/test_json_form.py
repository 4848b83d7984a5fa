import importlib
import io
import json
import math
import pkgutil
import random
import sys
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import make_schema
import pytest

import tertium
from tertium import model
from tertium.model.logic import make_list
from tertium.model.program import Program
from tertium.model.record import Record, identity
from tertium.model.terms import VOID, Compound, InstanceName, Iri, String
from tertium.translators.jsonform import programs, records
from tertium.translators.jsonform.decoder import Decoder
from tertium.translators.jsonform.encoder import Encoder
from tertium.translators.xsd import Literal

HERE = Path(__file__).parent
STORED = HERE / "version1"
PROGRAMS = [
    *sorted(HERE.parent.glob("clips/programs/*.clp")),
    *sorted(HERE.parent.glob("clips/cool/programs/*.clp")),
    *sorted(HERE.parents[1].glob("examples/*/*.swsl")),
]
# These are no part of a program, or are stored as something else.
NOT_STORED = {"Builtin", "Diagnostic", "Reading", "Words", "Program"}


def outcome(rules):
    out = io.StringIO()
    session = rules.session(stdout=out, stderr=out, stdin=io.StringIO())
    session.run()
    return out.getvalue(), session.dumps()


def document(*statements, **head):
    return json.dumps(
        {"format": "tertium-rules", "version": 1, **head, "statements": statements}, indent=1
    )


def variable(name):
    return {"type": "Variable", "name": name}


def atom(predicate, *args):
    return {"type": "Atom", "predicate": predicate, "args": args}


def rule(condition, *actions):
    return {"type": "Rule", "name": "r", "condition": condition, "actions": actions}


def test_every_record_and_field_of_the_model_is_in_the_format():
    """If this fails, add the record or field to jsonform/records.py and run make_schema.py. A new
    field needs a default. Renaming or removing one needs a new version, and a way to read 1."""
    for module in pkgutil.iter_modules(model.__path__):
        found = vars(importlib.import_module(f"tertium.model.{module.name}"))
        for name, cls in found.items():
            is_own = isinstance(cls, type) and cls.__module__ == found["__name__"]
            if is_own and issubclass(cls, Record) and cls is not Record and name not in NOT_STORED:
                assert name in records.FIELDS
    for name, fields in records.FIELDS.items():
        if issubclass(cls := records.class_of(name), Record | tuple):
            assert tuple(fields) == cls.__match_args__, name
    assert {*programs.HEAD, "statements", "diagnostics"} == set(Program.__match_args__)


def test_the_fields_of_cools_constructs_are_in_the_format():
    encoder, text = Encoder(), "(defclass A (is-a USER) (slot s)) (defmessage-handler A h ())"
    text += "(definstances d) (defmethod m ((?x A)))"
    encoder.encode(tertium.loads(text, "clips")._description[0].earlier.statements)
    found = {type(made).__name__: set(vars(made)) for _, made in encoder._shared.values()}
    assert found == {name: set(records.FIELDS[name]) for name in records.SHARED}


def test_what_version_1_has_stays_as_it_is():
    """A file leaves out what is a default, so a changed default would change stored rules."""
    for name, stored in json.loads((STORED / "records.json").read_text()).items():
        defaults = Encoder().encode(list(records.defaults_of(name).items()))
        assert stored["fields"].items() <= records.FIELDS[name].items()
        assert all(default in defaults for default in stored["defaults"])
        assert set(records.FIELDS[name]) - set(stored["fields"]) <= set(records.defaults_of(name))


def test_the_published_schema_is_current():
    assert json.loads(make_schema.PATH.read_text()) == make_schema.schema()


@pytest.mark.parametrize("name", ["shop.json", "game.json"])
def test_the_schema_takes_stored_files_and_refuses_damaged_ones(name):
    validator = pytest.importorskip("jsonschema").Draft202012Validator
    validator.check_schema(make_schema.schema())
    text = (STORED / name).read_text()
    validator(make_schema.schema()).validate(json.loads(text))
    assert not validator(make_schema.schema()).is_valid(json.loads(text.replace("args", "argz")))


def test_files_of_version_1_still_run():
    assert outcome(tertium.load(STORED / "shop.json"))[0] == "1 125.0 rush gift wrap 3 \n"
    lines = outcome(tertium.load(STORED / "game.json"))[1].splitlines()
    assert {"win(c).", "undefined win(a).", "price(c,5).", "path([1,2,3,4,5,6,7])."} <= set(lines)
    assert "big(123456789012345678901234567890)." in lines
    assert "price(c,10)." not in lines


def assert_round_trip(rules):
    text = rules.dumps("json")
    again = tertium.loads(text, writable=".")
    assert again.dumps("json") == text
    assert outcome(again) == outcome(rules)


@pytest.mark.parametrize("path", PROGRAMS[::2], ids=lambda path: path.name)
def test_a_stored_program_does_what_its_source_does(path, write):
    assert_round_trip(tertium.load(path, writable="."))


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("jess", "(bind ?n 2) (defrule r (p ?x) => (printout t (* ?x 2) crlf)) (assert (p 4))"),
        ("dfl", ">> bird\nr1: bird => flies\nr2: bird => -flies\nr1 > r2\n"),
        (
            "rifps",
            "Document(Prefix(e <http://e.example/>) Group(e:p(1.50)"
            ' e:p("2024-01-02"^^<http://www.w3.org/2001/XMLSchema#date>)'
            " Forall ?x (e:q(?x) :- e:p(?x))))",
        ),
    ],
)
def test_other_languages(language, text):
    assert_round_trip(tertium.loads(text, language))


@pytest.mark.parametrize(
    "value",
    [
        *("a", String("a"), Iri("urn:a"), InstanceName("a"), True, None, VOID, "\udce9"),
        *(1, 1.0, -0.0, 0.1, 1e300, math.inf, 2**53 + 1, Decimal("1.50"), b"\0\xff"),
        *(date(2024, 2, 29), time(1, 2), timedelta(-3, 0, 1), UUID(int=5), frozenset({1, "a"})),
        *(datetime(2024, 1, 2, tzinfo=timezone.utc), Literal("P1D", "urn:t"), (1, ("a", ()))),
        *(Compound("f", (1.0, Compound("g", ()))), make_list(range(5000))),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_keep_their_kind(value):
    # JavaScript and jq write 1.0 back as 1, and round large integers.
    text = json.dumps(Encoder().encode(value), allow_nan=False)
    data = json.loads(text, parse_int=lambda n: int(float(n)), parse_float=as_javascript)
    assert identity(Decoder().decode(data)) == identity(value)


def as_javascript(text):
    return int(float(text)) if float(text).is_integer() else float(text)


def test_rules_written_by_hand():
    facts = {"type": "Facts", "facts": [atom("p", {"decimal": "1.50"})]}
    copy = rule(atom("p", variable("x")), {"type": "Assert", "atom": atom("q", variable("x"))})
    session = tertium.loads(document(facts, copy)).session()
    session.run()
    assert session.facts("q") == [tertium.Fact("q", Decimal("1.50"))]


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        (document(version=2), "of version 2", '"version"'),
        (document(version="1"), "need a version", '"version"'),
        (document(semantics="well-funded"), "did you mean well-founded", '"semantics"'),
        (document(language="os"), "no language named os", '"language"'),
        (document({"type": "Rul"}), "did you mean Rule", "{"),
        (document({"type": "Module"}), "Module needs the field name", "{"),
        (document({"type": "Module", "nam": "A"}), "did you mean name", '"nam"'),
        (document({"type": "Module", "name": 1}), "expected text, not 1", '"name"'),
        (document(rule(variable("x"))), "Variable cannot stand here", '"condition"'),
        (document(rule(atom("p", {"date": "May"}))), '"May" is no date', "{"),
        (document(rule(atom("p", {"ref": 3}))), "has the id 3", "{"),
        (document(rule(atom("p"), {"type": "Call", "function": "f", "library": "os"})), "os", "{"),
        (document()[:-2], "this is not JSON", ""),
    ],
)
def test_faults_are_named_in_place(text, message, line):
    with pytest.raises(tertium.InputError, match=message) as caught:
        tertium.loads(text, "json")
    assert line in caught.value.position.line_text


def test_a_file_cannot_name_what_is_imported_or_called():
    sys.modules.pop("this", None)
    for term in (
        {"type": "this.s"},
        {"this": "s"},
        {"type": "Call", "function": "s", "library": "this"},
        {"type": "Call", "function": "call", "library": "python"},
    ):
        with pytest.raises(tertium.InputError):
            tertium.loads(document({"type": "Command", "term": term})).session()
    assert "this" not in sys.modules


def test_stored_rules_stay_in_the_sandbox(write):
    write("secret.txt", "a")
    text = tertium.loads('(open "secret.txt" f)', "clips").dumps("json")
    with pytest.raises(tertium.NotAllowedError):
        tertium.loads(text).session()


def test_damaged_files_get_an_error_of_ours():
    chance = random.Random(1)
    junk = [None, 1, "x", [], [[]], {}, variable("v"), atom("p"), {"ref": 0}, {"chain": []}]
    for _ in range(150):
        data = node = json.loads((STORED / "game.json").read_text())
        key = "statements"
        while isinstance(node[key], list | dict) and node[key] and chance.random() < 0.85:
            node = node[key]
            key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        node[key] = chance.choice(junk)
        try:
            rules = tertium.loads(json.dumps(data))
        except tertium.InputError:
            continue
        assert rules.semantics == "well-founded"


def test_python_is_refused_by_name():
    from dataclasses import make_dataclass

    from tertium.rules import rule, var

    @rule(var(make_dataclass("Order", [("id", int)])))
    def notify():
        pass

    with pytest.raises(tertium.InputError, match=r"in Python cannot be stored.*order is a class"):
        tertium.load(notify).dumps("json")
