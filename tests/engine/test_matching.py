"""The network against a naive matcher, while facts and rules come and go."""

import random
from collections import Counter

import pytest

from tertium.engine import Engine
from tertium.model.conditions import (
    Aggregate,
    And,
    Atom,
    Exists,
    Forall,
    Member,
    Not,
    Or,
    Test,
)
from tertium.model.context import Builtin
from tertium.model.program import Rule, Slot, Template
from tertium.model.sandbox import Sandbox
from tertium.model.terms import Call, Compound, Variable, variables

VALUES = [1, 2, 1.0, "a", Compound("f", (1,)), Compound("f", (2,)), 2**60]


def random_atom(rng, bound):
    def term():
        roll = rng.random()
        if roll < 0.2:
            return rng.choice(VALUES)
        variable = Variable(rng.choice("xyz"))
        bound.add(variable.name)
        return Compound("f", (variable,)) if roll < 0.3 else variable

    if rng.random() < 0.4:
        return Atom(
            "t", slots=tuple((name, term()) for name in rng.sample("pq", rng.randint(1, 2)))
        )
    return Atom(rng.choice("ab"), tuple(term() for _ in range(rng.randint(1, 2))))


def random_condition(rng, bound, depth):
    def several(names):
        return And(tuple(random_condition(rng, names, depth - 1) for _ in range(rng.randint(1, 2))))

    known = [Variable(name) for name in sorted(bound)]
    kind = rng.randrange(14) if depth else -1
    if kind in (0, 1):
        return Not(several(set(bound)))
    if kind == 2:
        return Exists(several(set(bound)))
    if kind == 3:
        inner = set(bound)
        return Forall(random_atom(rng, inner), several(inner))
    if kind == 4:
        # What only one side binds must not be used later, so each side has names of its own.
        sides = (Exists(several(set(bound))), Not(several(set(bound))))
        return Or(sides)
    if kind == 5 and known:
        return Test(Call(rng.choice(["eq", "neq"]), tuple(rng.choices(known, k=2)), "core"))
    if kind == 6:
        count = Call("length", (Variable("all"),), "core")
        group = Aggregate(Variable("z"), 0, several(set(bound)), Variable("all"), count)
        bound.add("z")
        return group
    if kind == 7:
        bound.add("y")
        return Member(Variable("y"), (*known[:2], 2))
    return random_atom(rng, bound)


def same(a, b):
    return type(a) is type(b) and a == b


def unify(pattern, value, bindings):
    if bindings is None:
        return None
    if isinstance(pattern, Variable):
        if pattern.name in bindings:
            return bindings if same(bindings[pattern.name], value) else None
        return {**bindings, pattern.name: value}
    if isinstance(pattern, Compound) and isinstance(value, Compound):
        return unify(pattern.args[0], value.args[0], bindings)
    return bindings if same(pattern, value) else None


def solutions(condition, facts, bindings):
    def value(term):
        return bindings[term.name] if isinstance(term, Variable) else term

    def kept(truth):
        return [bindings] if truth else []

    match condition:
        case Atom():
            found = []
            for fact in facts:
                if (fact.predicate, len(fact.args)) == (condition.predicate, len(condition.args)):
                    slots = [(term, dict(fact.slots)[name]) for name, term in condition.slots]
                    result = bindings
                    for term, field in [*zip(condition.args, fact.args, strict=True), *slots]:
                        result = unify(term, field, result)
                    found.append(result)
        case And(parts):
            found = [bindings]
            for part in parts:
                found = [more for some in found for more in solutions(part, facts, some)]
        case Or(parts):
            found = [some for part in parts for some in solutions(part, facts, bindings)]
        case Not(inner):
            found = kept(not solutions(inner, facts, bindings))
        case Exists(inner):
            found = kept(solutions(inner, facts, bindings))
        case Forall(given, then):
            found = kept(all(solutions(then, facts, b) for b in solutions(given, facts, bindings)))
        case Test(call):
            found = kept(same(*map(value, call.args)) == (call.function == "eq"))
        case Member(pattern, values):
            found = [unify(pattern, value(term), bindings) for term in values]
        case Aggregate(result, _, inner):
            found = [unify(result, len(solutions(inner, facts, bindings)), bindings)]
    return [some for some in found if some is not None]


@pytest.mark.parametrize("seed", range(40))
def test_the_network_finds_what_a_naive_matcher_finds(seed):
    rng, fired, rules = random.Random(seed), [], {}
    library = {"note": Builtin(lambda _, *args: fired.append(repr(args)))}
    engine = Engine(lambda _: library, Sandbox())
    engine.define(Template("t", (Slot("p"), Slot("q"))))
    for _ in range(60):
        roll, addresses = rng.random(), engine.facts()
        if roll < 0.15 or not rules:
            bound, name = set(), f"r{rng.randrange(5)}"
            parts = tuple(random_condition(rng, bound, 2) for _ in range(rng.randint(1, 3)))
            shown = tuple(variables(parts)[name] for name in sorted(bound))
            rules[name] = Rule(name, And(parts), (Call("note", (name, *shown), "test"),))
            engine.define(rules[name])
        elif roll < 0.18:
            engine.undefine(Rule, rules.pop(rng.choice(sorted(rules))).name)
        elif roll < 0.35 and addresses:
            engine.retract(rng.choice(addresses))
        elif roll < 0.5 and engine.facts("t"):
            engine.modify(rng.choice(engine.facts("t")), {rng.choice("pq"): rng.choice(VALUES)})
        elif roll < 0.65:
            engine.add("t", {"p": rng.choice(VALUES), "q": rng.choice(VALUES)})
        else:
            engine.add(rng.choice("ab"), tuple(rng.choices(VALUES, k=rng.randint(1, 2))))

        fired.clear()
        engine.copy().run()
        facts = [engine.fact(address) for address in engine.facts()]
        expected = Counter(
            repr((name, *(found[variable.name] for variable in rule.actions[0].args[1:])))
            for name, rule in rules.items()
            for found in solutions(rule.condition, facts, {})
        )
        assert Counter(fired) == expected
