"""Random programs fire the same rules in the same order here as in experta 1.9.4.

They keep to what experta gets right. `test_experta.py` has the rest.
"""

import collections
import collections.abc
from inspect import ismodule
from random import Random

import pytest

from tertium.compat import experta as ours


@pytest.fixture(scope="module")
def real():
    with pytest.MonkeyPatch.context() as patch:
        # Its pinned frozendict uses a name that Python 3.10 removed.
        patch.setattr(collections, "Mapping", collections.abc.Mapping, raising=False)
        return pytest.importorskip("experta")


VALUES = [0, 1, 1.0, True, 2, "a", "nil", None, (1, 2)]
KEYS = ["x", "y", 0]


class Program:
    """One seed gives one program, whichever module it is written with."""

    def __init__(self, api, seed):
        self.api, self.random, self.log = api, Random(seed), []
        base = type("A", (api.Fact,), {})
        self.classes = [base, type("B", (base,), {"y": api.Field(object, default=1)})]
        rules = {f"r{number}": self.rule(number) for number in range(4)}
        self.engine = type("Engine", (api.KnowledgeEngine,), rules)()

    def value(self):
        return self.random.choice(VALUES[: self.random.choice([3, 5, 9])])

    def fact(self):
        random = self.random
        args = [self.value()] * (random.random() < 0.8)
        slots = {key: self.value() for key in "xy" if random.random() < 0.9}
        return random.choice(self.classes)(*args, **slots, d={"e": [self.value()]}, tag="t")

    def constraint(self, bound, binding):
        api, random, value = self.api, self.random, self.value()
        name = random.choice("uvw")
        options = [
            lambda: value if value is not None else api.W(),
            lambda: ~api.L(value),
            lambda: api.L("a") | api.L(1),
            lambda: api.P(lambda field: field != value) & api.TRUTH,
            lambda: binding.add(name) or getattr(api.MATCH, name),
            lambda: binding.add(name) or getattr(api.MATCH, name) & api.NE(value),
            lambda: binding.add(name) or getattr(api.MATCH, name),
        ]
        if name in bound:
            options.append(lambda: ~getattr(api.MATCH, name))
        return random.choice(options)()

    def pattern(self, bound, binds=True):
        api, binding = self.api, set()
        keys = self.random.sample([*KEYS, "d__e__0"], self.random.randint(1, 2))
        fields = {key: self.constraint(bound, binding) for key in keys}
        # experta takes two equal patterns of a rule for one, so each gets a test of its own.
        fields["tag"] = api.P(lambda _: True)
        bound |= binding if binds else set()
        return self.random.choice(self.classes).from_iter(fields.items())

    def rule(self, number):
        api, random, bound = self.api, self.random, set()
        conditions = [api.AS.first << self.pattern(bound)]
        for _ in range(random.randrange(3)):
            choice = random.random()
            if choice < 0.45:
                conditions.append(self.pattern(bound))
            elif choice < 0.75:
                conditions.append(api.NOT(self.pattern(bound, binds=False)))
            elif choice < 0.85:
                conditions.append(api.EXISTS(random.choice(self.classes)(x=self.value() or 0)))
            else:
                conditions.append(api.TEST(lambda u, v: u != v))
        effect, fact, value = random.randrange(6), self.fact(), self.value()

        def act(engine, first, **variables):
            self.log.append((number, first.__factid__, variables))
            if effect == 0:
                engine.retract(first)
            elif effect == 1:
                engine.modify(first, x=value)
            elif effect == 2:
                engine.declare(fact.copy())

        # Rules that tie go by their hash values in experta.
        return api.Rule(*conditions, salience=random.randrange(3) * 4 + number)(act)

    def run(self):
        engine, random = self.engine, self.random
        engine.reset()
        for _ in range(4):
            engine.declare(*[self.fact() for _ in range(3)])
            if len(engine.facts) > 1 and random.random() < 0.5:
                engine.retract(random.choice(list(engine.facts)[1:]))
            for _ in range(12):
                engine.strategy.update_agenda(engine.agenda, *engine.get_activations())
                keys = [activation.key for activation in engine.agenda.activations]
                self.log.append(keys)
                # Which of two matches of the same facts comes first is left to hash values too.
                if len(keys) > 1 and keys[-1] == keys[-2]:
                    return self.log
                engine.run(1)
            self.log.append({index: fact.as_dict() for index, fact in engine.facts.items()})
        return self.log


def removing_reliably(real):
    """experta looks at two of the activations that tie with one that has gone. Among three or
    more, hash values decide whether it finds that one, so its own runs would differ."""
    update = real.strategies.DepthStrategy._update_agenda

    def update_agenda(strategy, agenda, added, removed):
        for activation in removed:
            activation.key = strategy.get_key(activation)
            if activation in agenda.activations:
                agenda.activations.remove(activation)
        update(strategy, agenda, added, [])

    return update_agenda


@pytest.mark.parametrize("first", range(0, 100, 50))
def test_random_programs(real, first, monkeypatch):
    monkeypatch.setattr(real.strategies.DepthStrategy, "_update_agenda", removing_reliably(real))
    firings = 0
    for seed in range(first, first + 50):
        expected = Program(real, seed).run()
        assert Program(ours, seed).run() == expected, seed
        firings += sum(type(entry) is tuple for entry in expected)
    assert firings > 200


def public(owner):
    return {name for name in dir(owner) if not name.startswith("_")}


def test_the_same_names(real):
    assert public(real) <= public(ours)
    assert len([name for name in public(real) if not ismodule(getattr(real, name))]) == 34
    for name in ("KnowledgeEngine", "Fact", "Rule", "Field"):
        assert public(getattr(real, name)) <= public(getattr(ours, name))
