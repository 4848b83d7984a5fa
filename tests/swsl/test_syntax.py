"""Reading, spelling and writing, none of which needs the engine."""

import datetime
import decimal
import random

import pytest

import tertium
from tertium.model.actions import Assert, Retract
from tertium.model.conditions import And, Atom, Equals, Field, Not, Satisfies
from tertium.model.errors import InputError
from tertium.model.logic import as_tuple
from tertium.model.program import Facts, Program, Rule, Slot, Table, Template, Words
from tertium.model.reading import Reading
from tertium.model.record import identity
from tertium.model.sandbox import Sandbox
from tertium.model.source import Source
from tertium.model.terms import Call, Compound, Iri, String, Variable
from tertium.translators import swsl


def read(text, **options):
    return swsl.read(Source("test.swsl", text), Reading(Sandbox(), **options))


def facts(text):
    groups = [group for statement in read(text).statements for group in statement.facts]
    return [a for group in groups for a in (group.atoms() if type(group) is Table else [group])]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("123", 123),
        ("-7", -7),
        ("34.9", 34.9),
        ("45e-11", 45e-11),
        ("123456789012345678901234567890", 123456789012345678901234567890),
        ("_Abc9", "_Abc9"),
        ("größe", "größe"),
        ("and", "and"),
        ("'abc'", "abc"),
        (r"'a\'b\\c // /* .'", "a'b\\c // /* ."),
        (r'"say \"hi\". "', String('say "hi". ')),
        (r'"two\nlines"', String("two\nlines")),
        ('_"http://w3.org/"', Iri("http://w3.org/")),
        ("TRUE", True),
        ("nil", None),
        ('_string("abc")', String("abc")),
        ("_integer(321)", 321),
        ("_decimal(1.5)", 1.5),
        ("_float(3)", 3.0),
        ("_date(2005,7,18)", Compound("_date", (2005, 7, 18))),
        ("[]", ()),
    ],
)
@pytest.mark.parametrize("layout", ["p({}).", "p ( {}\n) ."])
def test_constants(text, value, layout):
    (fact,) = facts(layout.format(text))
    assert identity(fact.args) == identity((value,))
    assert facts(swsl.show(fact) + ".") == [fact]


def test_prefixes_are_macros_and_reach_later_sources():
    program = read('prefix w = "http://w3.org/"\np(w#x, w#"TR/a%20"). w#q(a).')
    shown = [swsl.show(fact) for fact in program.statements[0].facts]
    assert shown == ['p(_"http://w3.org/x",_"http://w3.org/TR/a%20")', '_"http://w3.org/q"(a)']
    goal = swsl.read_goal(Source("goal", "w#q(a)"), Reading(Sandbox(), program))
    assert goal == Atom("http://w3.org/q", ("a",))


def test_comments_nest_and_keep_positions():
    with pytest.raises(InputError, match=r"test\.swsl:3:12: "):
        read("/* a /* b */ it's\n*/ p(a). // q(\n/* */ r(a) s.")
    assert facts("p(a)./* x */q(b).// y") == [Atom("p", ("a",)), Atom("q", ("b",))]


def test_lists():
    (fact,) = facts("p([a,[1,2]|[c]]).")
    assert swsl.show(fact) == "p([a,[1,2],c])"
    assert as_tuple(as_tuple(fact.args[0])[1]) == (1, 2)


def test_a_long_run_of_facts_stays_text():
    text = "".join(f"move({i},n{i}).\n" for i in range(1000))
    (table,) = read(text).statements[0].facts
    assert type(table.rows) is Words
    assert list(table.rows) == [(i, f"n{i}") for i in range(1000)]


@pytest.mark.parametrize("seed", range(10))
def test_the_short_cut_for_facts_agrees_with_the_parser(seed):
    rng = random.Random(seed)
    odd = ["1.5", "-3", '"a, b"', "'x y'", "f(a)", "1" * 19, "TRUE", "1e3", "é", "007", "_x"]
    statements = []
    for _ in range(600):
        cells = [rng.choice(odd) if rng.random() < 0.003 else str(rng.randrange(99)) for _ in "ab"]
        name = "pp" if rng.random() < 0.003 else "p"
        statements.append((name, cells[: 1 if rng.random() < 0.003 else 2]))
    end = rng.choice([".\n", ". ", ".\n\n"])
    fast = "".join(f"{name}({','.join(cells)}){end}" for name, cells in statements).rstrip()
    slow = "".join(f"{name} ({','.join(cells)}) .\n" for name, cells in statements)
    assert facts(fast) == facts(slow)


@pytest.mark.parametrize(
    "text",
    [
        'neg p(1, "a,b").',
        'o(id->7, name -> "x->1, y->2").',
        "o(nil->1).",
        "a:b.",
        "1::'x y'[m->-1, nil->TRUE].",
        'a[m->_"urn:x",n->1.5].',
    ],
)
def test_the_short_cuts_for_other_facts_agree_with_the_parser(text):
    assert facts(f"{text} {text}") == facts(f"{text[:-1]} .") * 2


def test_deep_terms_are_read_and_shown():
    for text in ("s(" * 10_000 + "z" + ")" * 10_000, "[" + ",".join("a" * 10_000) + "]"):
        (fact,) = facts(f"p({text}).")
        assert swsl.show(fact) == f"p({text})"


def test_rows_are_shown_like_atoms():
    rows = [(1, "a b"), (1.0, String("a b")), (True, (1, 2)), {"id": 7, "a-b": None}, ()]
    assert swsl.show_rows("neg p", rows) == [
        "neg p(1,'a b')",
        'neg p(1.0,"a b")',
        "neg p(TRUE,[1,2])",
        "neg p(id->7,'a-b'->nil)",
        "neg p",
    ]


def test_python_values_are_shown():
    values = (datetime.date(2005, 1, 2), decimal.Decimal("1.50"), float("inf"), "a\nb\x1b")
    assert swsl.show(Atom("p", values)) == r"""p(_date(2005,1,2),1.50,_float("INF"),'a\nb\u001b')"""


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("q(a).\np :- q(a) and and r.", "2:15", "expected a formula"),
        ("p(a)\nq(b).", "2:1", "full stop or an `and` missing"),
        ("p(a)", "1:5", "the end of the text"),
        ("p(a, .", "1:6", "expected a term"),
        ("p :- not q.", "1:10", "negation is written naf"),
        ("p :- q adn r.", "1:8", "did you mean and"),
        ('p("a).', "1:3", "never closed"),
        ("/* /* */ p.", "1:1", "never closed"),
        ("p(3a).", "1:3", "not a number"),
        ("p(well-known).", "1:7", "needs numbers"),
        ('prefix xsd = "x". p(xds#a).', "1:21", "did you mean xsd"),
        ("p(a).q(b).", "1:1", "needs a space"),
        ("{?X} p(?X) :- q(?X).", "1:2", "label"),
        ("p :- neg naf q.", "1:6", "one atom"),
        ("p or q.", "1:1", "`or` cannot stand in a head"),
        ("naf p.", "1:1", "written neg"),
        ("a = b.", "1:1", ":=:"),
        ("?X :- p(?X).", "1:1", "head cannot be a variable"),
        ("!- p and q and r.", "1:1", "two literals"),
        ("p(a->1, a->2).", "1:1", "named twice"),
        ("p :- forall ?X (q(?X)).", "1:6", "which values ?X"),
        ("p(${forall ?X (a(?X) ==> b)}).", "1:5", "reified"),
        ("c[m{3:1} => t].", "1:4", "cardinality"),
        ("p(?N) :- ?N = cont{?X | q(?X)}.", "1:15", "did you mean count"),
        ("p :- insert{q}.", "1:6", "Transaction Logic"),
        ("p :- hypothetically(q).", "1:6", "Transaction Logic"),
        ("p(?X | ?R) :- q.", "1:6", "rest-variables"),
        ("attachment p/2 f(integer).", "1:1", "attachments"),
        ("p :- " + "(" * 2000 + "q" + ")" * 2000 + ".", "1:1", "too deeply"),
    ],
)
def test_faults(text, place, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert str(caught.value.position) == f"test.swsl:{place}"
    assert words in str(caught.value)


def test_keep_going_reports_every_statement():
    program = read("p(. q(a). r :- . s :- q(a).", keep_going=True)
    assert [d.position.column for d in program.diagnostics] == [3, 16]
    assert len(program.statements) == 2


EVERYTHING = r"""
{offer(?X)} neg p(?X,"s",'a b',1.5) :- q(?X,[?H|?T]) and naf neg r(?H) and ?T != [].
!- p(?X) and neg q(?Y) | ?X < ?Y and naf s(?X).
!- a and b.
a(?X) and b(?X) :- c(?X) and (d(?X) or e(?X) and f).
(a(?X) <== b(?X)) and c :- d.
a(?X) :- b(?X) and forall ?Y (c(?X,?Y) ==> d(?Y) or e(?Y)).
a(?Y) :- b(?X) and ?Y = (?X + 1) * 2 - (3 - ?X) mod 4 and ?Y >= -1.
a(?X) :- b(?X) and (if c(?X) then d(?X) else (e and f)).
closure(?P)(?X,?Y) :- ?P(?X,?Y) and ?X and neg ?P(?Y,?_).
f(?X) :=: g :- ?X:c and c::d and ?X[m(1)->-2] and ?X[*b] and ?X[b=>] and c[m{1:*}*=>t].
john[believes->${(p(?X) ==> a[b->c]) and naf (q or neg r)}].
john[knows->${p(?X):-q(?X) and ?X!=1}].
order(id->7,amount->f(unit->eur,1)).
p(-_duration(1,2,3,4,5,6)).
:- p(?X) and naf q(?X).
?- p(?X) and ?X > 3.
"""


@pytest.mark.parametrize("text", EVERYTHING.strip().splitlines())
def test_what_is_written_reads_back_the_same(text):
    program = read(text)
    assert read(swsl.write(program)).statements == program.statements


def test_damaged_programs_give_errors_and_no_crashes():
    rng = random.Random(1)
    lines = EVERYTHING.strip().splitlines()
    refused = 0
    for _ in range(3000):
        line, other = rng.choices(lines, k=2)
        at, start = rng.randrange(len(line)), rng.randrange(len(other))
        text = line[:at] + other[start : start + rng.randrange(5)] + line[at + rng.randrange(4) :]
        try:
            program = read(text)
        except InputError as error:
            assert str(error).startswith("test.swsl:1:")
            refused += 1
        else:
            read(swsl.write(program))
    assert 1000 < refused < 2900


def test_patterns_of_production_rules_are_written_as_formulas():
    x, y = Variable("x"), Variable("y")
    large = Field(y, ((Satisfies(Call(">", (y, 5), "core")), Equals(7, negated=True)),))
    order = Atom("order", slots=(("id", x), ("amount", large)))
    rule = Rule("r", And((Not(Atom("closed", (x,))), order)), (Assert(Atom("big", (x,))),))
    template = Template("order", (Slot("id"), Slot("amount", default=0)))
    given = Facts((Atom("order", slots=(("id", 1),)),))
    assert swsl.write(Program((template, given, rule))).splitlines() == [
        "order(id->1,amount->0).",
        "big(?x) :- naf closed(?x1) and order(id->?x,amount->?y) and ?y > 5 and ?y != 7.",
    ]


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (Retract((1,)), "the action retract"),
        (Call("printout", ("t",), "clips"), "the action printout"),
        (Assert(Atom("p", (Call("upcase", ("a",), "clips"),))), "the function upcase"),
    ],
)
def test_the_writer_refuses_by_name(action, words):
    with pytest.raises(InputError, match=f"{words} cannot be written.*in rule r"):
        swsl.write(Program((Rule("r", Atom("q"), (action,)),)))


def test_endless_parentheses_are_refused():
    with pytest.raises(tertium.InputError, match="nested too deeply"):
        tertium.loads(f"p :- {'(' * 200_000}q{')' * 200_000}.", format="swsl")
