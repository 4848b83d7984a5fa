"""What Prolog, ASP and KIF keep, what they refuse, and how they say so."""

import random

import pytest
from real_engines import model, translated

import tertium
from tertium import Fact, InputError, Truth

LANGUAGES = ("prolog", "asp", "kif")

FEATURES = {
    "names": """'Big Bird'('a b',"s\\n\\"\\\\",_"http://x.org/a#b",nil,TRUE,'not',listof,'?x','12').
        big_Bird(a_b). length(a,b). 'and'(x). q(?X) :- 'Big Bird'(?X,?_,?_,?_,?_,?_,?_,?_,?_).""",
    "numbers": "n(1.5). n(1e22). n(-3). n(12345678901234567890). m(?X) :- n(?X).",
    "slots": """order(id->1,amount->2). order(id->2). order(a,b).
        priced(?X) :- order(id->?X,amount->?_). known(?X) :- order(id->?X).
        copy(key->?X) :- known(?X) and naf order(id->?X,amount->2).""",
    "frames": "o:c[m->1]. c::d. d[k*->2]. has(?X,?V) :- ?X:d and ?X[k->?V].",
    "priorities": """{a} fly(?X) :- bird(?X). {b} neg fly(?X) :- penguin(?X). overrides(b,a).
        bird(t). bird(s). penguin(t). odd(?X) :- neg fly(?X). never :- neg bird(s).""",
    "hilog": "e(a,b). e(b,c). c(?P)(?X,?Y) :- r(?P) and ?P(?X,?Y). r(e). t(f(a)(b)).",
    "equality": "bob :=: robert. rich(bob).",
    "lists": """append([],?L,?L). append([?H|?T],?L,[?H|?R]) :- append(?T,?L,?R).
        both(?X) :- append([1],[f(2)],?X).""",
    "guarded negation": """n(1). n(5). u(?X) :- n(?X) and naf u(?X).
        v(?X) :- u(?X) and naf (?X > 3 or ?X = 0).""",
    "a caller's value under or": """e(b,b). f(c). p(a). p(b). u :- naf u.
        q(?X) :- p(?X) and naf (f(?X) and u or naf e(?X,?X)).""",
    "constraint": "p(1). :- p(2).",
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_keeps_its_conclusions(feature, language):
    text = translated(FEATURES[feature], "swsl", language)
    expected = model(FEATURES[feature], "swsl")
    assert model(text, language) == expected, text
    assert model(translated(text, language, language), language) == expected


@pytest.mark.parametrize("language", ["prolog", "kif"])
def test_clips_templates_and_constraints_on_fields(language):
    source = """(deftemplate order (slot id) (slot state (default open)))
        (deffacts given (order (id 1)) (order (id 2) (state held)) (order (id 3)) (paid 3))
        (defrule due (order (id ?i&:(> ?i 0)) (state ~held)) (not (paid ?i))
          => (assert (due (+ ?i 10))))"""
    rules = tertium.loads(source, "clips")
    assert model(rules.dumps(language), language) == model(source, "clips")
    assert [note.code for note in rules.differences(language)] == ["semantics"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_literals_of_rdf_come_back(language):
    source = '<http://e/a> <http://e/p> "chat"@fr, "2020-01-02"^^<{}date> .'
    source = source.format("http://www.w3.org/2001/XMLSchema#")
    back = translated(translated(source, "turtle", language), language, "nt")
    assert back == translated(source, "turtle", "nt")


@pytest.mark.parametrize("language", LANGUAGES)
def test_queries_come_back(language):
    text = translated("p(1). p(2). q(2). ?- p(?X) and naf q(?X).", "swsl", language)
    session = tertium.loads(text, language).session()
    session.run()
    assert session.dumps("swsl") == "p(1).\n"


def test_rules_that_wait_for_a_caller_are_written_as_they_are():
    text = "len([],0).\nlen([_|T],N) :- len(T,M), N is M + 1.\n"
    assert translated(text, "prolog", "prolog") == ":- table len/2.\n\n" + text
    notes = tertium.loads(text, "prolog").differences("asp")
    assert [note.code for note in notes] == ["on-demand"]


def test_two_translations_can_be_read_together(write):
    sources = [f"{a}(1). {b}(?X) :- {a}(?X) and naf ({a}(?X) and {a}({n})) ." for a, b, n in
               (("a", "b", 1), ("c", "d", 2))]  # fmt: skip
    files = [write(f"{i}.lp", translated(text, "swsl", "asp")) for i, text in enumerate(sources)]
    session = tertium.load(*files).session()
    session.run()
    assert session.dumps("swsl", derived=True) == "d(1).\n"


@pytest.mark.parametrize(
    ("language", "text", "goal", "shown"),
    [
        ("prolog", "p('A b',[1]). w :- \\+ w.", "p(X,[_]), \\+ q", "p('A b',[1]).\nundefined w.\n"),
        (
            "asp",
            '-p("A b",(1,2)). w :- not w.',
            "-p(X,_), not q",
            '-p("A b",(1,2)).\nundefined w.\n',
        ),
        (
            "kif",
            "(not (p a)) (<= w (unprovable w))",
            "(not (p ?X))",
            "(not (p a))\nundefined (w)\n",
        ),
    ],
)
def test_goals_and_results_are_in_the_language(language, text, goal, shown):
    session = tertium.loads(text, language).session()
    session.run()
    assert session.dumps() == shown
    assert [list(answer) for answer in session.query(goal)] == [["X"]]


def test_a_session_takes_prolog():
    session = tertium.loads("late(X) :- order(X), \\+ paid(X).", "prolog").session()
    session.add("order(7).", Fact("order", 8), "paid(8)")
    session.run()
    assert session.facts("late") == [Fact("late", 7)]
    assert session.truth("late(8)") is Truth.FALSE
    assert "order(7)" in str(session.explain("late(7)"))


@pytest.mark.parametrize(
    ("language", "rules"),
    [
        ("prolog", "a(X) :- f(X) ; \\+ e(X,X). q(X) :- p(X), a(X)."),
        ("swsl", "a(?X) :- f(?X) or naf e(?X,?X). q(?X) :- p(?X) and a(?X)."),
    ],
)
def test_a_callers_value_reaches_a_negation_in_any_alternative(language, rules):
    found = model(f"e(b,b). p(a). p(b). {rules}", language)
    assert [atom for atom in found if atom.startswith("q")] == ["q(a)"]


def test_a_program_may_define_a_library_predicate():
    assert model("in(X) :- member(X,club). member(ann,club).", "prolog").keys() == {
        "in(ann)",
        "member(ann,club)",
    }


def test_kif_sentences():
    text = """; people
        (parent Ann Bob) (parent Bob Cy) (age Ann 70) (age Bob 45) (not (rich Bob))
        (forall (?x ?y) (=> (parent ?x ?y) (and (ancestor ?x ?y) (child ?y))))
        (<= (ancestor ?x ?z) (parent ?x ?y) (ancestor ?y ?z))
        (=> (AND (age ?x ?n) (> (- ?n 5) 60)) (old ?x))
        (<= (modest ?x) (not (rich ?x)))
        (<= (leaf ?x) (child ?x) (not (exists (?y) (parent ?x ?y))))
        (<= (proud ?x) (age ?x ?n) (forall (?y) (=> (parent ?x ?y) (leaf ?y))))"""
    session = tertium.loads(text, "kif").session()
    session.run()
    assert session.dumps("swsl", derived=True).split() == [
        *("ancestor(Ann,Bob).", "ancestor(Ann,Cy).", "ancestor(Bob,Cy).", "child(Bob)."),
        *("child(Cy).", "leaf(Cy).", "modest(Bob).", "old(Ann).", "proud(Bob)."),
    ]


def test_kif_says_when_not_is_failure():
    rules = tertium.loads("(p a) (<= (q ?x) (p ?x) (not (r ?x)))", "kif")
    assert [warning.code for warning in rules.warnings] == ["kif-not"]


def test_asp_constraints_and_contradictions_are_reported(write):
    found = tertium.check(write("a.lp", "p(1).\n-p(1).\n:- p(X), X > 0.\n"))
    assert [(d.is_error, d.position.line) for d in found] == [(True, 2), (True, 3)]


@pytest.mark.parametrize(
    ("language", "text", "column", "message"),
    [
        ("prolog", "p :- q, !.", 9, "the cut"),
        ("prolog", "p :- assertz(q).", 6, "assertz/1 is not supported"),
        ("prolog", "p :- writeln(q).", 6, "writeln/1 is not supported"),
        ("prolog", "p(X) :- ( q(X) -> true ).", 16, "first value of X"),
        ("prolog", "s --> a.", 3, "a grammar rule"),
        ("prolog", ":- table p(_,min).", 10, "tabling with modes"),
        ("prolog", ":- consult(x).", 4, "loads a file"),
        ("prolog", "p(X) :- X is sin(1).", 14, "sin/1"),
        ("prolog", "p(a) q(b).", 6, "expected an operator or a full stop"),
        ("prolog", "p(a)", 5, "not the end of the text"),
        ("prolog", "p('a).", 3, "never ends"),
        ("prolog", "p('\\q').", 4, "no escape"),
        ("prolog", "a, b.", 2, "cannot be defined"),
        ("asp", "{ a; b }.", 1, "a choice rule"),
        ("asp", "1 { a } 2 :- b.", 1, "a choice rule"),
        ("asp", "a | b.", 3, "a disjunction in a head"),
        ("asp", ":~ a. [1]", 1, "a weak constraint"),
        ("asp", "#minimize { 1 : a }.", 1, "#minimize"),
        ("asp", "#script (python) x #end.", 1, "#script"),
        ("asp", "compute 1 { a }.", 1, "compute"),
        ("asp", "a :- 2 { b; c }.", 8, "a cardinality constraint"),
        ("asp", "p(1..9999999999999999999999).", 1, "more than"),
        ("asp", "p(@f(1)).", 3, "@ is not supported"),
        ("kif", "(or (p a) (q a))", 1, "a conclusion with or"),
        ("kif", "(=> (p ?x) (exists (?y) (q ?y)))", 12, "a conclusion with exists"),
        ("kif", "(defrelation p)", 1, "defrelation"),
        ("kif", "(p @row)", 4, "a sequence variable"),
        ("kif", "(p 'a)", 4, "a quotation"),
        ("kif", "(p (a)", 1, "never closed"),
    ],
)
def test_reading_refuses_by_name_and_place(language, text, column, message):
    with pytest.raises(InputError, match=message) as refusal:
        tertium.loads(text, language)
    assert refusal.value.position.column == column


@pytest.mark.parametrize(
    ("source", "text", "target", "message"),
    [
        ("clips", "\n(defrule r (p) => (printout t hi))", "prolog", "the action printout"),
        ("clips", "\n(defrule r ?f <- (p) => (retract ?f))", "kif", "retract"),
        ("clips", "\n(defrule r (p $?x) => (assert (q)))", "prolog", "multifield"),
        ("clips", "\n(defrule r (p ?x) => (assert (q (sqrt ?x))))", "kif", "the function sqrt"),
        ("swsl", "\nbob :=: father(tom).", "prolog", "equality with compound terms"),
        ("swsl", "\nq(?X / 2) :- p(?X).", "asp", "the function /"),
        ("swsl", "q(?X) :- p(?X) and ?X > 1.\np(1.5).", "asp", "1.5, which is no 32-bit integer"),
        ("swsl", "\nq(?L) :- ?L = collectset{?X | p(?X)}.", "asp", "collectset"),
        ("swsl", "\nq(?N) :- ?N = count{?X | p(?X)}.", "kif", "an aggregate"),
    ],
)
def test_writing_refuses_by_name_and_place(source, text, target, message):
    with pytest.raises(InputError, match=message) as refusal:
        translated(text, source, target)
    assert refusal.value.position.line == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.pl", "p(.\nq :- !.\nr.\ns t."), ("a.lp", "p(.\n{a}.\nr.\ns t."),
     ("a.kif", "(p 'a)\n(or)\n(r)\n(p @x)")],
)  # fmt: skip
def test_check_lists_every_fault(write, name, text):
    assert [d.position.line for d in tertium.check(write(name, text))] == [1, 2, 4]


@pytest.mark.parametrize("language", LANGUAGES)
def test_damaged_text_gives_an_error_and_no_traceback(language):
    rng = random.Random(language)
    texts = [translated(source, "swsl", language) for source in FEATURES.values()]
    for text in rng.choices(texts, k=150):
        at, other = rng.randrange(len(text)), rng.randrange(len(text))
        damaged = text[:at] + text[other : other + rng.randrange(4)] + text[at + rng.randrange(4) :]
        try:
            tertium.loads(damaged, language)
        except InputError as error:
            assert error.position is not None, damaged
    with pytest.raises(InputError, match="nested too deeply"):
        tertium.loads(
            "(p " * 30_000 + ")" * 30_000 if language == "kif" else "p(" * 30_000, language
        )
