"""What docs/limits.md allows works, and what is far past it is refused."""

import io
import subprocess

import pytest

import tertium

# A program with something nested n deep, from which the atom `ok` follows.
NESTED = {
    "clips call": lambda n: f"(defrule r (test (> {'(+ 1 ' * n}0{')' * n} 0)) => (assert (ok)))",
    "clips not": lambda n: (
        f"(defrule r {'(not (and ' * (n // 2)}(a){'))' * (n // 2)} => (assert (ok)))"
    ),
    "jess curly": lambda n: (
        "(deftemplate t (slot x)) (deffacts f (t (x 1)))"
        f"(defrule r (t {{{'(' * n}x > 0{')' * n}}}) => (assert (ok)))"
    ),
    "swsl term": lambda n: f"p({'f(' * n}a{')' * n}). ok :- p({'f(' * n}?X{')' * n}).",
    "swsl formula": lambda n: f"a. ok :- {'(a and (b or ' * (n // 2)}a{'))' * (n // 2)}.",
    "prolog term": lambda n: f"p({'f(' * n}a{')' * n}). ok :- p({'f(' * n}X{')' * n}).",
    "asp term": lambda n: f"p({'f(' * n}a{')' * n}). ok :- p({'f(' * n}X{')' * n}).",
    "kif formula": lambda n: f"(a) (<= (ok) {'(and (a) (or (b) ' * (n // 2)}(a){'))' * (n // 2)})",
}


@pytest.mark.parametrize("name", NESTED)
def test_nesting_within_the_limit(name):
    session = tertium.loads(NESTED[name](242), name.split()[0]).session()
    session.run()
    assert session.facts("ok") == [tertium.Fact("ok")]


@pytest.mark.parametrize("depth", [300, 200_000])
@pytest.mark.parametrize("name", NESTED)
def test_nesting_past_the_limit(name, depth):
    with pytest.raises(tertium.InputError, match="nested too deeply") as caught:
        tertium.loads(NESTED[name](depth), name.split()[0])
    assert caught.value.position


@pytest.mark.parametrize(
    ("format", "chain"),
    [
        (
            "clips",
            lambda ns: "".join(f"(if (= ?x {n}) then {-n} else " for n in ns) + "0" + ")" * len(ns),
        ),
        ("clips", lambda ns: "(switch ?x " + "".join(f"(case {n} then {-n})" for n in ns) + ")"),
        ("jess", lambda ns: "(if " + " elif ".join(f"(= ?x {n}) then {-n}" for n in ns) + ")"),
    ],
)
def test_long_chains_of_branches(format, chain):
    def printed(size):
        text = f"(deffunction f (?x) {chain(range(size))}) (printout t (f {size - 1}))"
        tertium.loads(text, format).session(stdout=(output := io.StringIO()))
        return output.getvalue()

    assert printed(3000) == "-2999"
    with pytest.raises(tertium.InputError, match="more than 10,000 branches"):
        printed(10_002)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("swsl", "ok :- " + "(a <==> " * 40 + "b" + ")" * 40 + "."),
        ("prolog", "ok(X) :- n(N), X is " + "(" * 40 + "N" + " div 7)" * 40 + "."),
        (
            "asp",
            "#const c0 = 99.\n" + "".join(f"#const c{n + 1} = c{n}*c{n}.\n" for n in range(40)),
        ),
    ],
    ids=["equivalence", "div", "constants"],
)
def test_what_doubles_at_each_level_is_refused(format, text):
    with pytest.raises(tertium.InputError, match=r"repeats more than|too long"):
        tertium.loads(text, format)


TEXT, PATTERN = "a" * 60 + "!", "^(a|aa)+$"
BACKTRACKING = {
    "jess": f'(defrule r => (regexp "{PATTERN}" "{TEXT}"))',
    "n3": "@prefix string: <http://www.w3.org/2000/10/swap/string#> ."
    f'<a:s> <a:p> "{TEXT}". {{ ?s <a:p> ?t. ?t string:matches "{PATTERN}" }} => {{ ?s a <a:C> }}.',
    "sparql": f'ASK {{ FILTER(REGEX("{TEXT}", "{PATTERN}")) }}',
    "rifps": "Document(Prefix(pred <http://www.w3.org/2007/rif-builtin-predicate#>) Group("
    f'_p("{TEXT}") Forall ?t (_q(?t) :- And(_p(?t) External(pred:matches(?t "{PATTERN}"))))))',
}


@pytest.mark.parametrize("format", BACKTRACKING)
def test_a_regular_expression_keeps_the_time_limit(format):
    with pytest.raises(tertium.LimitError, match="time limit"):
        tertium.loads(
            BACKTRACKING[format], format, limits=tertium.Limits(seconds=0.2)
        ).session().run()


def test_rdf_results_count_what_they_cannot_hold(write, cli):
    done = cli("run", write("p.swsl", "wide(a,b,c). wide(d,e,f)."), "--format", "nt")
    assert done.stdout == ""
    assert "2 of wide" in done.stderr


def test_long_integers_are_shown_in_every_format(write):
    write("p.swsl", f"n(1{'0' * 3000}). m(?Y) :- n(?X) and ?Y is ?X * ?X.")
    for format in ("swsl", "clips", "asp", "csv"):
        command = ["tertium", "run", "p.swsl", "--derived", "--format", format]
        assert "1" + "0" * 6000 in subprocess.check_output(command, text=True)


def test_an_integer_cannot_grow_without_end():
    with pytest.raises(tertium.LimitError, match="100,000 digits"):
        tertium.loads("n(2). n(?Y) :- n(?X) and ?Y is ?X * ?X.", "swsl").session().run()


def test_an_empty_literal_of_a_numeric_type():
    text = '<a:s> <a:p> ""^^<http://www.w3.org/2001/XMLSchema#integer> .'
    assert '""^^' in tertium.loads(text, "nt").session().dumps("rifps")
