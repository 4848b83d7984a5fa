from pathlib import Path

import pytest
from ruleml_markup import atom, conclusions, document, tag

import tertium

EXAMPLE = Path(__file__).parents[2] / "examples" / "lead-time"
NOTICE = [
    'noticeDays(_"http://example.org/supply#po1234567",14).',
    'noticeDays(_"http://example.org/supply#po5678901",2).',
]


def including(*names, more=""):
    return tag("rulebase", *[f'<rbaseincludes href="{name}"/>' for name in names], more)


@pytest.mark.parametrize(
    "names",
    ["all.ruleml", "rules.ruleml supply.owl orders.jess", "orders.jess supply.owl rules.ruleml"],
)
def test_ordering_lead_time(cli, names):
    files = [EXAMPLE / name for name in names.split()]
    result = cli("run", *files, "--format", "swsl", "--query", "noticeDays(?O,?D)")
    assert result.stdout.splitlines() == NOTICE


@pytest.mark.parametrize("format", ["ruleml", "ruleml0.8", "swsl"])
def test_the_merged_whole_can_be_written(format):
    rules = tertium.load(EXAMPLE / "all.ruleml", readable=[EXAMPLE])
    assert conclusions(rules.dumps(format), format) == NOTICE


def test_a_cycle_is_named(cli, write):
    write("b.ruleml", including("sub/c.ruleml"))
    write("sub/c.ruleml", including("../b.ruleml"))
    result = cli("run", write("a.ruleml", including("b.ruleml")))
    assert result.returncode == 2
    assert "cycle: b.ruleml -> c.ruleml -> b.ruleml" in result.stderr


def test_a_document_that_is_included_twice_is_read_once(cli, write):
    write("d.swsl", "q(?X) :- p(?X).")
    for name in "bc":
        write(f"{name}.ruleml", including("d.swsl"))
    result = cli("translate", write("a.ruleml", including("b.ruleml", "c.ruleml")), "--to", "swsl")
    assert result.stdout == "q(?X) :- p(?X).\n"


def test_includes_are_well_founded_whatever_they_are_in(cli, write):
    write("r.clp", "(defrule r (p ?x) (not (q ?x)) => (assert (q ?x)))")
    result = cli(
        "run", write("a.ruleml", including("r.clp", more=atom("p", "1"))), "--format", "swsl"
    )
    assert result.stdout == "p(1).\nundefined q(1).\n"


def test_includes_need_permission(write):
    write("b.ruleml", document(atom("b")))
    with pytest.raises(tertium.InputError, match="not allowed"):
        tertium.load(write("a.ruleml", including("b.ruleml")))
    session = tertium.load("a.ruleml", readable=["."]).session()
    assert session.dumps("swsl") == "b.\n"
    with pytest.raises(tertium.InputError, match="cannot include"):
        session.add(including("b.ruleml"))


def test_a_missing_include_has_a_position(cli, write):
    result = cli("run", write("a.ruleml", including("gone.owl")))
    assert "a.ruleml:1:11" in result.stderr
    assert "not found" in result.stderr
