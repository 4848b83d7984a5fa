import io
import random
import re

import pytest
from lxml import etree
from ruleml_markup import conclusions

import tertium

VALUES = [
    "a",
    "b",
    "1",
    "2",
    "'1'",
    "' a<'",
    '"a"',
    "1.0",
    '_"http://x/#a"',
    "f(a)",
    "[a,1]",
    "nil",
    "TRUE",
]


def random_program(seed):
    pick = random.Random(seed)
    values = pick.sample(VALUES, 3)

    def literal(*terms):
        x, y = pick.choice(terms), pick.choice(terms)
        forms = [f"p({x})", f"q({x})", f"r({x},{y})", f"s(k->{x},l->{y})", f"{x}[m->{y}]"]
        return pick.choice(["", "", "neg "]) + pick.choice(forms)

    def condition(depth=0):
        terms = ["?X", "?Y", values[0]]
        if depth < 2 and pick.random() < 0.3:
            joined = pick.choice([" or ", " and "]).join(condition(depth + 1) for _ in "12")
            return f"{pick.choice(['', 'naf '])}({joined})"
        tests = ["?X != ?Y", "?X = ?Y", "?X < ?Y", "naf r(?X,?_)", "forall ?Z (p(?Z) ==> r(?X,?Z))"]
        return pick.choice([literal(*terms), f"naf {literal(*terms)}"] * 2 + [pick.choice(tests)])

    lines = [f"d({value})." for value in values] + [f"{literal(*values)}." for _ in range(4)]
    for _ in range(5):
        label = pick.choice(["", "{l1} ", "{l2} ", "{l(?X)} "])
        lines.append(f"{label}{literal('?X', '?Y')} :- d(?X) and d(?Y) and {condition()}.")
    extras = [
        "overrides(l1,l2).",
        "!- p(?X) and q(?Y) | ?X != ?Y.",
        f"overrides(l({values[0]}),l1).",
    ]
    return "\n".join(lines + pick.sample(extras, 2))


def assert_round_trip(text, format):
    written = tertium.loads(text, "swsl").dumps(format)
    expected = conclusions(text, "swsl")
    assert conclusions(written) == expected
    assert conclusions(tertium.loads(written, "ruleml").dumps("swsl"), "swsl") == expected


@pytest.mark.parametrize("seed", range(20))
def test_random_programs_keep_their_conclusions(seed):
    assert_round_trip(random_program(seed), ("ruleml", "ruleml0.8")[seed % 2])


BOTH = [
    "n(7). m(?Y) :- n(?X) and ?Y = (?X + 1) * 2 - ?X mod 4 / 2.",
    "l([a,b,c]). t(?T) :- l([?_|?T]). e(?E) :- l(?L) and _element(?L,?E).",
    "a :=: b. p(a). q(?X) :- p(?X) and ?X = b.",
    "c[m*->1]. o:c. d::c. c[n{0:2}=>t]. o[flag]. c[k=>t].",
    'p(1). p(a). p("s"). i(_integer(?X)) :- p(?X). s(_symbol(?X)) :- p(?X).',
    "p(1). p(2). q(1). r(?X,?Y) :- p(?X) and if q(?X) then ?Y = y else ?Y = n.",
    "p(f(z->1,a->2), ${q(a) and naf r}, '', \" x\\n\"). '12'(a). ' p'(a).",
    "p(a). :- p(b). {l} q(a). ?- p(?X) and q(?X).",
]
CURRENT = [
    "e(a,b). c(?P)(?X,?Y) :- k(?P) and ?P(?X,?Y). k(e). f(${e(a,b)}). h(?F) :- f(?F) and ?F.",
    "b(1). d. (a(?X) <== b(?X)) and c :- d.",
]


@pytest.mark.parametrize(
    ("text", "format"),
    [(text, "ruleml") for text in BOTH + CURRENT] + [(text, "ruleml0.8") for text in BOTH],
)
def test_each_layer_survives(text, format):
    assert_round_trip(text, format)


def test_production_rules_are_written_as_logic():
    text = "(deftemplate o (slot n)) (deffacts f (o (n 3)))"
    text += "(defrule r (o (n ?n&:(> ?n 2))) => (assert (big ?n)))"
    assert conclusions(tertium.loads(text, "clips").dumps("ruleml")) == ["big(3).", "o(n->3)."]


@pytest.mark.parametrize(
    ("text", "format", "what"),
    [
        ("n(?N) :- ?N = count{?X | p(?X)}.", "ruleml", "an aggregate"),
        ("p(?X) :- q(?P) and ?P(?X).", "ruleml0.8", "HiLog"),
        ("p(?X) :- add(?X,1,2).", "ruleml", "the relation add"),
    ],
)
def test_what_cannot_be_written_is_named(text, format, what):
    with pytest.raises(tertium.InputError, match=f"{what}.* cannot be written in RuleML"):
        tertium.loads(text, "swsl").dumps(format)


def test_the_courteous_dialect_meets_its_dtd(shared):
    text = (shared / "suites/ruleml/0.8/dtd/ruleml-sclpquery-monolith.dtd").read_text()
    entities = '<!ENTITY % URI "CDATA"><!ENTITY % bool "yes|no">'
    dtd = etree.DTD(io.StringIO(entities + re.sub(r"(?s)<!--.*?-->|<[?].*?>", "", text)))
    program = (
        "{a} neg p(f(?X)) :- q(?X) and (naf r(?X) or ?X > 1). q(2). !- p(?X) and q(?X). ?- p(a)."
    )
    written = tertium.loads(program, "swsl").dumps("ruleml0.8")
    assert dtd.validate(etree.fromstring(written.encode())), dtd.error_log


def test_plain_rules_meet_the_schema_of_version_1(shared):
    schema = etree.XMLSchema(file=str(shared / "suites/ruleml/1.0/xsd/nafhornlog.xsd"))
    program = 'p(f(?X),[a|?X]) :- q(n->?X) and (naf r(?X,"s") or ?X > 1). q(n->2). ?- r(a).'
    written = tertium.loads(program, "swsl").dumps("ruleml")
    assert schema.validate(etree.fromstring(written.encode())), schema.error_log
