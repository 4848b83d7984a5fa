import io

import pytest

import tertium
from tertium import Fact

CONFLICT = """
{a} open(?X) :- asked(?X).
{b} shut(?X) :- alarm(?X).
!- open(?X) and shut(?X).
alarm(1).
"""
ORDERS = """
(deftemplate order (slot id) (slot amount (default 5)))
(deffacts orders (order (id 7) (amount 20)))
(defrule big (order (id ?i) (amount ?a&:(> ?a 10))) => (assert (big ?i)))
"""


def load(folder, files, **options):
    for name, text in files.items():
        (folder / name).write_text(text)
    return tertium.load(*[folder / name for name in files], readable=folder, **options)


def finished(rules):
    session = rules.session(stdout=io.StringIO())
    session.run()
    return session


@pytest.mark.parametrize(
    "commands",
    [
        "(assert (open 1) (open 2))",
        '(assert-string "(open 1)") (assert-string "(open 2)")',
        '(load-facts "{}/open.fct")',
        '(reset) (load-facts "{}/open.fct") (run)',
        "(loop-for-count (?i 2) (assert (open ?i)))",
        "(deffunction give (?i) (assert (open ?i))) (give 1) (give 2)",
        '(defrule give (alarm 1) => (load-facts "{}/open.fct"))',
    ],
)
def test_a_mutex_holds_however_a_fact_is_given(tmp_path, commands):
    (tmp_path / "open.fct").write_text("(open 1) (open 2)")
    files = {"doors.swsl": CONFLICT, "give.clp": commands.format(tmp_path.as_posix())}
    session = finished(load(tmp_path, files))
    assert (session.facts("open"), session.facts("shut")) == ([Fact("open", 2)], [])
    session.remove("alarm(1)", "open(2)")
    session.run()
    assert session.facts("open") == [Fact("open", 1)]


@pytest.mark.parametrize("semantics", ["production", "well-founded"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_template_serves_other_languages_in_any_order_of_files(tmp_path, semantics, order):
    files = {
        "due.swsl": "order(id->9). due(?X,?A) :- order(id->?X,amount->?A).",
        "orders.clp": ORDERS,
        "order.csv": "id,amount\n8,30\n",
    }
    session = finished(load(tmp_path, dict([*files.items()][::order]), semantics=semantics))
    expected = "big(7).\nbig(8).\ndue(7,20).\ndue(8,30).\ndue(9,5).\n"
    assert session.dumps("swsl", derived=True) == expected


def test_negation_that_another_file_makes_procedural_is_warned_of(tmp_path):
    files = {"orders.clp": ORDERS, "late.swsl": "late(?X) :- order(id->?X) and naf paid(?X)."}
    (warning,) = load(tmp_path, files).warnings
    assert (warning.code, warning.rule) == ("mixed-semantics", "late")
    assert load(tmp_path, files, semantics="production").warnings == ()
    assert load(tmp_path, dict(reversed(files.items()))).warnings == ()
