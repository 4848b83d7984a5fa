"""experta's API on its own: what it keeps, and the answers that it corrects."""

import logging
import subprocess
import sys

import pytest

from tertium.compat.experta import (
    AND,
    AS,
    BETWEEN,
    CALL,
    CONTAINS,
    EXISTS,
    FORALL,
    GT,
    ILIKE,
    MATCH,
    NOT,
    OR,
    REGEX,
    TEST,
    DefFacts,
    Fact,
    Field,
    InitialFact,
    KnowledgeEngine,
    L,
    P,
    Rule,
    unwatch,
    watch,
)
from tertium.compat.experta.strategies import DepthStrategy
from tertium.compat.experta.utils import frozendict, frozenlist


def started(*conditions, facts=()):
    """An engine with one rule, which notes its variables in `fired`."""
    act = Rule(*conditions)(lambda self, **variables: self.fired.append(variables))
    engine = type("Engine", (KnowledgeEngine,), {"act": act})()
    engine.fired = []
    engine.reset()
    engine.declare(*[fact.copy() for fact in facts])
    engine.run()
    return engine


STUDENTS = [Fact(student="ann"), Fact(student="bo"), Fact(passed="ann"), Fact(passed="cy")]
student, passed = Fact(student=MATCH.s), Fact(passed=MATCH.s)


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ([EXISTS(Fact(student="bo"), Fact(passed="bo"))], []),
        ([EXISTS(student, passed)], [{}]),
        ([student, EXISTS(passed)], [{"s": "ann"}]),
        ([EXISTS(OR(student, passed))], [{}]),
        ([FORALL(student, passed)], []),
        ([student, FORALL(Fact(student=MATCH.s), passed)], [{"s": "ann"}]),
        ([FORALL(student, TEST(lambda s: len(s) > 1))], [{}]),
        ([NOT(AND(Fact(student=MATCH.s & L("bo")), passed))], [{}]),
        ([NOT(Fact(student="bo"), Fact(passed="bo"))], [{}]),
        ([NOT(NOT(student))], [{}]),
        ([NOT(AND(student, NOT(passed)))], []),
        ([student, NOT(TEST(lambda s: s == "bo"))], [{"s": "ann"}]),
        ([TEST(lambda: True), Fact(student="bo")], [{}]),
        ([Fact(student=P(bool)), Fact(student=P(bool))], [{}] * 4),
        ([Fact(student="s" << ~L("ann"))], [{"s": "bo"}]),
        ([Fact(passed=~MATCH.s), Fact(student=MATCH.s & L("ann"))], [{"s": "ann"}]),
    ],
)
def test_quantifiers_and_the_other_corrected_answers(conditions, expected):
    assert started(*conditions, facts=STUDENTS).fired == expected


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (CALL.startswith("A") | REGEX("b.$"), ["bo", "Ann"]),
        (ILIKE("a*") & ~CONTAINS("x"), ["Ann"]),
        (BETWEEN("b", "c") & GT("bo"), ["box"]),
    ],
)
def test_operators(constraint, expected):
    engine = started(Fact(MATCH.x & constraint), facts=map(Fact, ["Ann", "bo", "box"]))
    assert [each["x"] for each in engine.fired] == expected


class Light(Fact):
    colour = Field(str, mandatory=True)
    lanes = Field([int], default=list)


class Crossing(KnowledgeEngine):
    @DefFacts()
    def lights(self, colour="red"):
        yield Light(colour=colour)

    @Rule(AS.light << Light(colour="red"), salience=1)
    def turn(self, light):
        self.modify(light, colour="green", lanes=[1], plan={"next": ["amber"]})

    @Rule(Light(plan__next__0=MATCH.colour))
    def announce(self, colour):
        self.declare(Fact(colour))
        self.halt()


def test_a_whole_engine():
    first, second = Crossing(), Crossing()
    first.reset()
    second.reset(colour="blue", unused=1)
    first.run()
    second.run()
    assert list(first.facts) == [0, 2, 3]
    initial, light, announced = first.facts.values()
    assert (type(initial), announced[0], second.facts[1]["lanes"]) == (InitialFact, "amber", [])
    assert (type(light["lanes"]), type(light["plan"])) == (frozenlist, frozendict)
    assert light.as_dict() == {"colour": "green", "lanes": [1], "plan": {"next": ["amber"]}}
    assert first.declare(Fact("amber")) is None
    assert [rule.__name__ for rule in first.get_rules()] == ["announce", "turn"]


def test_what_is_refused():
    engine = Crossing()
    engine.reset()
    light = engine.facts[1]
    for error, attempt in [
        (ValueError, lambda: engine.declare(Light())),
        (ValueError, lambda: engine.modify(light, lanes=["one"])),
        (TypeError, lambda: engine.declare(Fact(x=MATCH.x))),
        (KeyError, lambda: engine.declare(Fact(a__b=1))),
        (IndexError, lambda: engine.retract(9)),
        (RuntimeError, lambda: light.update({"colour": "blue"})),
        (TypeError, lambda: Fact(bytearray())),
    ]:
        with pytest.raises(error):
            attempt()
    assert list(engine.facts) == [0, 1]


def test_a_pattern_matches_its_exact_class():
    assert started(Fact(colour="red"), facts=[Light(colour="red")]).fired == []


def test_a_variable_can_join_a_fact_to_a_field():
    engine = started(AS.parent << Fact(name=MATCH.name), Fact(parent=MATCH.parent))
    engine.declare(Fact(name="other"))
    engine.declare(Fact(parent=engine.declare(Fact(name="root"))))
    engine.run()
    assert [each["name"] for each in engine.fired] == ["root"]


def test_a_predicates_exception_comes_as_it_is():
    engine = started(Fact(x=MATCH.x & GT(1)))
    with pytest.raises(TypeError, match="not supported"):
        engine.declare(Fact(x=None), Fact(x=2))
    engine.retract(1)
    engine.run()
    assert engine.fired == [{"x": 2}]


def test_a_fact_that_one_rule_declares_and_retracts_is_never_matched():
    class Engine(KnowledgeEngine):
        @Rule()
        def flicker(self):
            self.retract(self.declare(Fact("ghost")))

        @Rule(Fact("ghost"))
        def haunted(self):
            pytest.fail("an activation survived its fact")

    engine = Engine()
    engine.reset()
    engine.run()
    assert engine.facts.last_index == 2


def test_another_strategy_and_rules_added_later():
    class OldestFirst(DepthStrategy):
        def get_key(self, activation):
            return -min(fact.__factid__ for fact in activation.facts)

    class Engine(KnowledgeEngine):
        __strategy__ = OldestFirst

    engine, fired = Engine(), []
    Engine.note = Rule(Fact(MATCH.x))(lambda self, x: fired.append(x))
    engine.matcher.build_network()
    engine.reset()
    engine.declare(*map(Fact, "abc"))
    engine.run()
    assert fired == list("abc")


def test_watchers(caplog):
    engine = Crossing()
    engine.reset()
    watch("RULES", level=logging.INFO)
    try:
        engine.run(1)
    finally:
        unwatch("RULES")
    assert caplog.messages == ["FIRE 1 turn: <f-1>"]


def test_experta_is_not_needed():
    code = (
        "import sys; sys.modules['experta'] = sys.modules['frozendict'] = None\n"
        "from tertium.compat.experta import *\n"
        "from tertium.compat.experta.matchers.rete import ReteMatcher\n"
        "engine = KnowledgeEngine(); engine.reset(); print(engine.facts, watchers.FACTS.name)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == "<f-0>: InitialFact() experta.watchers.FACTS\n"
