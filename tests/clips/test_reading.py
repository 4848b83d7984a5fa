"""What the reader makes of a text, and what it says about a faulty one."""

import random
from pathlib import Path

import pytest

import tertium
from tertium.model.conditions import Equals, Field, Satisfies
from tertium.model.errors import InputError
from tertium.model.program import Program, Table, Words
from tertium.model.reading import Reading
from tertium.model.record import walk
from tertium.model.sandbox import Sandbox
from tertium.model.source import Source
from tertium.model.terms import Call, InstanceName, String, Variable
from tertium.translators import clips
from tertium.translators.clips import facts, programs

ORDER = "(deftemplate order (slot amount (type INTEGER) (range 0 9)) (multislot tags))\n"


def read(text, **options):
    return clips.read(Source("f.clp", text), Reading(Sandbox(), **options))


def test_constants():
    (group,) = read('(deffacts d (a 1 +2 1. 1e3 1e -  "x\\"y" [i] nil a<b é;c\n))').statements
    values = (1, 2, 1.0, 1000.0, "1e", "-", String('x"y'), InstanceName("i"), None, "a", "<b", "é")
    assert [(type(v), v) for v in group.facts[0].args] == [(type(v), v) for v in values]


def test_a_leading_variable_stands_apart_from_the_alternatives():
    (rule,) = read("(defrule r (a ?y ?x&1|~?y&:(> ?x 2) b $?) =>)").statements
    x, y = Variable("x"), Variable("y")
    alternatives = ((Equals(1),), (Equals(y, True), Satisfies(Call(">", (x, 2), "core"))))
    assert rule.condition.conditions[0].args == (y, Field(x, alternatives), "b", Field(multi=True))


# The first ^ marks the place that the error must point at.
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n^(defrule r (a) =>\n(defrule s =>)", "never closed.*line 3"),
        ('(defrule r => (print ^"x))', "string is never closed"),
        ("(defrule r =>)^)", "closes nothing"),
        ("^just some words", "expected a construct"),
        ("^(defrule r (a) (print x))", "no =>"),
        ("(defrule r => (^printuot t 1))", "did you mean printout"),
        ("(^defrul r (a ?x&1) => )", "did you mean defrule"),
        ("(defrule r => (^f))\n(deffunction f ())", "defined further down"),
        ("(defrule r (a ?name) => (print ^?nam))", r"\?nam is not bound.*did you mean \?name"),
        ("(defrule r (not (a ?x)) (test (> ^?x 1)) =>)", r"\?x is not bound"),
        ("(defrule r (a ?x&:(> ?x ^?y) ?y) =>)", r"\?y is not bound"),
        ("(deffunction f (?a) (print ^?b))", r"\?b is not bound"),
        ("(deffunction f (?a))\n^(f 1 2)", "exactly 1 argument"),
        ("(deffunction ^if ())", "built in"),
        ("(deffunction f (^$?a ?b))", "parameter"),
        ("(defrule r => (if TRUE ^(print 1)))", "expected then"),
        ("(^defrule\xa0r =>)", "no-break space"),
        ("(defrule r => ^(break))", "outside any loop"),
        ("(defrule r => (print a ^& b))", "belongs in a pattern"),
        ("(defrule r ?f <- ^(not (a)) =>)", "no address"),
        ("(defrule r (declare (salience ^10001)) =>)", "10000"),
        ("(defrule r (declare (^salence 1)) =>)", "did you mean salience"),
        ("^(defrule r (a) (logical (b)) =>)", "logical"),
        ("(defrule r ?f <- (a) => (modify ^?f (x 1)))", "ordered fact"),
        (ORDER + "(defrule r (order (^amuont 1)) =>)", "did you mean amount"),
        (ORDER + "(defrule r ?f <- (order) => (modify ?f (^tag)))", "did you mean tags"),
        (ORDER + "(defrule r (ordr ^(amount 1)) =>)", "did you mean order"),
        (ORDER + "(defrule r (order ^(amount $?a)) =>)", "exactly one value"),
        (ORDER + "(defrule r (order (amount ^big)) =>)", "never match"),
        (ORDER + "(deffacts d (order (amount ^10)))", "at most 9"),
        (ORDER + "(deffacts d (order ^(amount 1 2)))", "takes one value"),
        (ORDER + "(deffacts d (order (amount 1) (^amount 2)))", "twice"),
        (ORDER + "(deffacts d (order) ^stray)", "expected a fact"),
        (ORDER + "(deffacts d (order))\n^(deftemplate order (slot id))", "in use"),
        ("(deffacts d (late 1))\n^(deftemplate late (slot id))", "in use"),
        ("(deftemplate t (slot s (default ?NONE)))\n(assert ^(t))", "needs a value"),
        ("(deftemplate t (slot s (type ^INTGER)))", "did you mean INTEGER"),
        ("(deftemplate t (slot s (allowed-symbols a) (default ^b)))", "one of a"),
        ("(deftemplate t (slot s (type STRING) ^(range 1 2)))", "conflicts"),
        ("(deftemplate t (multislot s (cardinality 2 3) ^(default 1)))", "at least 2"),
        ("(defrule ^NONE::r =>)", "no module named NONE"),
        ("(defmodule A (import ^MAIN ?ALL))", "exports nothing"),
        ("(deffunction f ())\n(defmodule A)\n(defrule r => (^f))", "does not import it from MAIN"),
        ("(defrule r => ^(constructs-to-c x 1))", "does not have constructs-to-c"),
        ("(any-factp ((?f ^none)) TRUE)", "no template named none"),
        ("(+ 1 " * 256 + "^" + "(+ 1 " * 3000 + "1" + ")" * 3256, "nested too deeply"),
    ],
    ids=lambda value: value[-40:],
)
def test_faults(text, words):
    with pytest.raises(InputError, match=f"(?s){words}") as caught:
        read(text.replace("^", "", 1))
    assert caught.value.position.offset == text.index("^")


def test_keep_going_reports_every_fault_and_keeps_the_rest():
    text = """(defrule a => (nope))
        (defrule b (initial-fact) =>) stray
        (defrule c (x
        (defrule d => (print ?*missing*))"""
    program = read(text, keep_going=True)
    found = sorted((d.position.line, d.code, d.is_error) for d in program.diagnostics)
    assert found == [
        (1, "error", True),
        (2, "initial-fact", False),
        (2, "stray-text", False),
        (3, "error", True),
        (4, "unknown-global", False),
    ]
    assert [rule.name for rule in program.statements] == ["b", "d"]


def test_nested_queries_are_read_in_linear_time():
    text = "(assert (a))" + "(do-for-all-facts ((?f a)) TRUE " * 30 + "(run)" + ")" * 30
    assert read(text, keep_going=True).runs_itself


def test_no_warning_if_the_program_asserts_initial_fact_itself():
    assert read("(defrule r (initial-fact) =>) (deffacts d (initial-fact))").diagnostics == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(reset) (run)", True),
        ("(deffunction go () (run))", False),
        ("(deffunction go () (run)) (deffunction main () (go)) (main)", True),
        ('(eval "(run)")', True),
        ("(assert (run))", False),
    ],
)
def test_runs_itself(text, expected):
    assert read(text).runs_itself is expected


def test_a_later_source_sees_the_earlier_ones():
    earlier = read("(deffacts d (n 1)) (defmodule A) (deftemplate t (slot s)) (deffunction f ())")
    (rule,) = read("(defrule r (t (s 1)) (n ?) => (f))", earlier=earlier).statements
    assert rule.module == "A"
    assert [atom.predicate for atom in rule.condition.conditions] == ["t", "A::n"]


def test_a_goal_sees_every_module():
    earlier = read("(defmodule A) (deftemplate t (slot s)) (defmodule B)")
    goal = clips.read_goal(Source("goal", "(t (s ?x))"), Reading(Sandbox(), earlier))
    assert (goal.predicate, goal.slots) == ("t", (("s", Variable("x")),))


def atoms(program):
    parts = program.statements[-1].facts
    return [a for part in parts for a in (part.atoms() if type(part) is Table else [part])]


CELLS = {
    "integer": ["0", "-7", "007", "123456789012345678"],
    "symbol": ["a", "b-1", "TRUE", "nil"],
    "float": ["1.5", "-0.25"],
    "string": ['"a (b) ;c"', '""'],
    "odd": ["1e3", "+1", "a.b", "a,b", "1234567890123456789", '"q\\"q"', "[i]", "é", "-"],
}


@pytest.mark.parametrize("seed", range(30))
def test_facts_read_in_bulk_are_those_read_singly(seed, monkeypatch):
    rng = random.Random(seed)
    kinds = rng.choices(list(CELLS)[: rng.choice([2, 4])], k=rng.randint(1, 3))
    shape = (
        "(t (a.{0} {1}) (b{0} {2}) (c{0} {3}))" if seed % 5 == 0 else "(t (a{0} {1}) (b{0} {2}))"
    )

    def fact():
        cells = [rng.choice(CELLS["odd" if rng.random() < 0.004 else kind]) for kind in kinds]
        return shape.format("", *(cells * 3)) if seed % 2 == 0 else f"(row {' '.join(cells)})"

    text = "(deftemplate t (slot a) (slot a.) (slot b) (slot c)) (deffacts d\n"
    text += "".join(fact() + rng.choice(["\n", " "] * 200 + [";x\n"]) for _ in range(400)) + ")"
    in_bulk = read(text)
    monkeypatch.setattr(facts, "_SAMPLE", 10**9)
    assert any(type(part) is Table for part in in_bulk.statements[-1].facts)
    assert atoms(in_bulk) == atoms(read(text))


@pytest.mark.parametrize("wrong", ["10", "-1", "big"])
def test_constraints_hold_for_facts_read_in_bulk(wrong):
    rows = "".join(f"(order (amount {n % 10}))\n" for n in range(200))
    assert type(read(f"{ORDER}(deffacts d {rows})").statements[-1].facts[-1].rows) is Words
    with pytest.raises(InputError, match=f"not {wrong}") as caught:
        read(f"{ORDER}(deffacts d {rows}(order (amount {wrong}))\n{rows})")
    assert caught.value.position.line == 202


@pytest.mark.parametrize(
    "layout",
    [
        '(defrule r{n} "{word}" (a {word} ?x&:(> ?x {n})) => (println "{word}" (+ ?x {n}.5)))',
        "(defrule r{n} (a ?x) => (if ?x then {rare} (printout {rare} (+ {n} 1))))",
        "(defrule r{n} (declare (salience {n})) (a) =>)",
        "(defrule r{n} ({word} 1) => (assert (b {n})))",
        "(defrule r{n} (order (amount {digit})) => (switch {n} (case {digit} then {word})))",
    ],
)
def test_rules_read_in_bulk_are_those_read_singly(layout, monkeypatch):
    def rule(n):
        rare = {40: "else", 50: "nil"}.get(n, f"s{n}")
        return layout.format(n=n, word="w" * (n % 7 + 1), digit=n % 10, rare=rare)

    def places(program):
        parts = walk(program.statements)
        return [(str(getattr(p, "position", "")), getattr(p, "text", "")) for p in parts]

    text = ORDER + "\n".join(map(rule, range(120)))
    in_bulk = read(text)
    monkeypatch.setattr(programs, "_SAMPLE", 10**9)
    assert in_bulk == read(text)
    assert places(in_bulk) == places(read(text))


def test_damaged_programs_are_refused_without_a_crash():

    rng = random.Random(1)
    texts = [path.read_text() for path in sorted(Path(__file__).parent.glob("programs/*.clp"))]
    pieces = ["(", ")", "()", "?x", "$?", "&", "~", '"', "1", "nil", "=>", "<-", "?*g*", ""]
    refused = 0
    for _ in range(400):
        words = rng.choice(texts).replace("(", "( ").replace(")", " )").split(" ")
        for _ in range(4):
            words[rng.randrange(len(words))] = rng.choice(pieces)
        program = read(" ".join(words), keep_going=True)
        assert isinstance(program, Program)
        refused += any(d.is_error and str(d) for d in program.diagnostics)
    assert refused > 200


def test_many_interleaved_facts_are_read_as_single_ones_are():
    template = "(deftemplate c (slot id (range 0 999)) (slot name) (multislot tags))"
    names = ['"a b"', "x", "-1.5", '"q\\"q"', "TRUE", "[i]", "1e3", "(+ 1 2)"]
    facts = []
    for i in range(400):
        name, tags = names[i * i % 11 % len(names)], " t" * (i % 3)
        facts += [f"(c (id {i}) (name {name}) (tags{tags}))", f"(o {i} {name})"][: 1 + i % 7]

    def read(text):
        return list(map(repr, tertium.loads(template + text, format="clips").session().facts()))

    singly = "".join(f"(deffacts d{i} {fact})" for i, fact in enumerate(facts))
    assert read(f"(deffacts d {' '.join(facts)})") == read(singly)
    with pytest.raises(tertium.InputError, match=r":2:"):
        read(f"(deffacts d {' '.join(facts)}\n(c (id 1000) (name x) (tags)))")
