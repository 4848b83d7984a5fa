"""`graph`, `diff`, duplicate rules, `formats`, and languages from other packages."""

import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from test_manual import BLOCK, MANUAL

import tertium

GAME = """move(a,b). move(b,a). move(b,c).
win(?X) :- move(?X,?Y) and naf win(?Y).
stuck(?Y) :- move(?_,?Y) and naf moves(?Y).
moves(?X) :- move(?X,?_).
fine(?X) :- moves(?X) and naf stuck(?X).
"""


def test_strata_and_negative_cycles():
    assert tertium.loads(GAME, "swsl").graph("text").splitlines() == [
        "stratum 0: move, moves, win",
        "stratum 1: stuck",
        "stratum 2: fine",
        "cycle through negation: win",
    ]


def test_dot_marks_negation_and_its_cycles(write, cli):
    lines = [line.strip() for line in cli("graph", write("g.swsl", GAME)).stdout.splitlines()]
    assert '"win" -> "win" [style="dashed", color="#c62828"];' in lines
    assert '"moves" -> "stuck" [style="dashed"];' in lines
    assert '"move" -> "moves";' in lines


def test_names_stay_text_in_a_drawing(write, cli):
    name = '<b>&"\\'
    source = write("g.swsl", GAME + "'<b>&\"\\\\'(?X) :- win(?X).")
    assert cli("graph", source, "-o", "g.svg").returncode == 0
    texts = [node.text for node in ElementTree.parse("g.svg").iterfind(".//{*}text")]
    assert {name, "win", "stratum 2"} <= set(texts)
    assert '"win" -> "<b>&\\"\\\\";' in cli("graph", source).stdout


@pytest.mark.parametrize(
    ("language", "text", "line"),
    [
        ("swsl", "p :- a. neg p :- p.", "cycle through negation: p"),
        ("swsl", "p :- a. q :- b. !- p and q.", "stratum 1: p, q"),
        ("swsl", "?X[a->1] :- ?X:c and naf ?X[b->1].", "stratum 1: [a->]"),
        ("clips", "(defrule r ?f <- (a) (b) => (retract ?f))", "cycle through negation: a"),
        ("dfl", ">> a\nr1: a => b", "stratum 0"),
    ],
)
def test_what_counts_as_a_dependency(language, text, line):
    assert line in tertium.loads(text, language).graph("text")


def test_diff_of_two_sets_of_facts(write, cli):
    rules = write("rules.swsl", "win(?X) :- move(?X,?Y) and naf win(?Y).")
    old, new = write("old.pl", "move(a,b)."), write("new.lp", "move(a,b). move(b,a).")
    done = cli("diff", old, new, "--with", rules, "--derived")
    assert (done.returncode, done.stdout) == (
        1,
        "- win(a).\n+ undefined win(a).\n+ undefined win(b).\n",
    )
    done = cli("diff", old, new, "--with", rules, "--query", "win(b)", "--format", "json")
    assert json.loads(done.stdout) == [{"atom": "win(b)", "old": "false", "new": "undefined"}]


def test_diff_sees_through_languages_and_output(write, cli):
    clips = """(deftemplate o (slot b) (slot a)) (deffacts f (o (a 1) (b 2)))
        (defrule r (o (a ?x)) => (assert (p ?x)) (printout t hello crlf))"""
    files = write("a.clp", clips), write("b.swsl", "o(a->1,b->2). p(1).")
    done = cli("diff", *files)
    assert (done.returncode, done.stdout) == (0, "")
    assert cli("diff", files[0]).returncode == 2


@pytest.mark.parametrize(
    ("name", "first", "second", "same"),
    [
        ("a.swsl", "p(?X) :- q(?X,?Y) and naf r(?Y).", "p(?A) :- naf r(?B) and q(?A,?B).", True),
        ("a.swsl", "p(?X) :- q(?X,?Y).", "p(?X) :- q(?Y,?X).", False),
        ("a.swsl", "p :- q(1).", "p :- q(1.0).", False),
        ("a.swsl", "{a} p :- q.", "{b} p :- q.", False),
        ("a.pl", "p(X) :- q(X,_), r(X).", "p(Y) :- r(Y), q(Y,_).", True),
        (
            "a.clp",
            "(defrule a (p ?x) => (assert (q ?x)))",
            "(defrule b (p ?y) => (assert (q ?y)))",
            True,
        ),
        (
            "a.clp",
            "(defrule a (p ?x) (not (q ?x)) => (halt))",
            "(defrule b (not (q ?x)) (p ?x) => (halt))",
            False,
        ),
        (
            "a.clp",
            "(defrule a (p) => (halt))",
            "(defrule b (declare (salience 1)) (p) => (halt))",
            False,
        ),
    ],
)
def test_duplicate_rules(write, name, first, second, same):
    found = [
        d for d in tertium.check(write(name, f"{first}\n{second}")) if d.code == "duplicate-rule"
    ]
    assert [(d.position.line, f"{name}:1:1" in d.message) for d in found] == [(2, True)] * same


def test_the_manual_has_the_registrys_table(cli):
    manual = (Path(__file__).parents[2] / "docs" / "translating.md").read_text(encoding="utf-8")
    table = cli("formats", "--format", "markdown").stdout
    assert table in manual, "paste in what `tertium formats --format markdown` prints"
    rows = {row["language"]: row for row in json.loads(cli("formats", "--format", "json").stdout)}
    assert (rows["prolog"]["to"], rows["durable"]["to"]) == (True, False)


def test_a_package_adds_a_language(write, tmp_path):
    files = {title: text for _, title, text in BLOCK.findall(MANUAL["docs/translating.md"])}
    write("arrows.py", files["arrows.py"])
    write("arrows-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: arrows\nVersion: 1\n")
    entries = files["pyproject.toml"].replace("project.entry-points.", "").replace('"', "")
    entries += "broken = arrows:LOST\nswsl = arrows:ARROWS\n"
    write("arrows-1.dist-info/entry_points.txt", entries)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))

    def run(*args):
        environment = {**os.environ, "PYTHONPATH": path}
        return subprocess.run(["tertium", *args], env=environment, capture_output=True, text=True)

    assert "edge(a,b)." in run("translate", write("g.arrows", "a>b"), "--to", "prolog").stdout
    listing = run("formats")
    assert "arrows " in listing.stdout
    assert "broken of arrows:LOST cannot be loaded" in listing.stderr
    assert "that name is taken" in listing.stderr
