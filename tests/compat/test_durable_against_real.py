"""Random rulesets and charts give the same firings here as in durable-rules 2.0.28."""

import json
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

import tertium
from tertium.compat.durable import Host, MessageNotHandledException, MessageObservedException

pytest.importorskip("durable")

CASES = 30
ACTIONS = [f"a{number}" for number in range(12)]
PATTERNS = ["a.*", "[a-c]+%d", "(ab|b)c?", "%l{2,3}", ".*%u", "[^a]%w"]
TEXTS = ["ab", "abc", "b1", "bC", "a", "b", "cab7"]


def comparison(random, path, operand):
    operator = random.choice(["", "$neq", "$lt", "$lte", "$gt", "$gte"])
    return {operator: {path: operand}} if operator else {path: operand}


def simple_filter(random):
    number = random.randrange(4)
    arithmetic = random.choice(["$add", "$sub", "$mul", "$div"])
    return random.choice(
        [
            comparison(random, random.choice(["x", "y", "in.z"]), number),
            comparison(random, "x", {arithmetic: {"$l": {"$m": "y"}, "$r": number + 1}}),
            {random.choice(["$ex", "$nex"]): {"text": 1}},
            {random.choice(["$mt", "$imt"]): {"text": random.choice(PATTERNS)}},
            {random.choice(["$iall", "$iany"]): {"list": comparison(random, "$i", number)}},
            comparison(random, "y", str(number)),
            {"$or": [{"x": number}, {"x": number + 1}]},
        ]
    )


def message(random, number, kinds):
    content = {"n": number, "t": random.choice(kinds), "x": random.randrange(4)}
    content["y"] = random.randrange(4)
    optional = {
        "text": random.choice(TEXTS),
        "in": {"z": random.randrange(4)},
        "list": [random.randrange(4) for _ in range(random.randrange(3))],
        "sid": 1,
    }
    return content | {key: value for key, value in optional.items() if random.random() < 0.6}


def sequence(random, kinds):
    """Each filter takes another kind of message, since durable-rules leaves it to hash values
    which of two filters sees a message first."""
    items = []
    for place, kind in enumerate(kinds):
        tests = [{"t": kind}]
        if place and random.random() < 0.6:
            tests.append(comparison(random, "x", {"m0": "y"}))
        elif random.random() < 0.6:
            tests.append(simple_filter(random))
        items.append({f"m{place}": {"$and": tests}})
    return items


def filters(random):
    rules = {
        f"r{n}": {"all": [{"m": {"$and": [{"t": "a"}, simple_filter(random)]}}], "run": ACTIONS[n]}
        for n in range(4)
    }
    return {"set": rules}, [["assert_fact", "set", message(random, n, "a")] for n in range(12)]


def joins(random):
    rules = {}
    for number in range(3):
        rule = {"all": sequence(random, random.sample("abc", random.randint(1, 2)))}
        if len(rule["all"]) == 1 and random.random() < 0.4:
            rule[random.choice(["count", "cap"])] = 2
        rules[f"r{number}"] = rule | {"run": ACTIONS[number], "pri": random.randrange(3)}
    steps, facts = [], []
    for number in range(14):
        content, verb = message(random, number, "abc"), random.choice(["post", "assert_fact"])
        steps.append([verb, "set", content])
        facts += [content] * (verb == "assert_fact")
        if facts and random.random() < 0.2:
            steps.append(["retract_fact", "set", facts.pop(random.randrange(len(facts)))])
    return {"set": rules}, steps


def choices(random):
    """Events alone: durable-rules runs the action again for the facts of the other choice."""
    ways = [{f"{kind}$all": sequence(random, kind)} for kind in random.sample("abc", 2)]
    rulesets = {"set": {"r": {"any": ways, "run": ACTIONS[0]}}}
    return rulesets, [["post", "set", message(random, n, "abc")] for n in range(12)]


def negations(random):
    """One blocker at a time: durable-rules opens a negation when any of several goes."""
    first, second = sequence(random, "ab")
    rule = {"all": [first, {"m1$not": second["m1"]}], "run": ACTIONS[0]}
    steps, blocker = [], None
    for number in range(12):
        if random.random() < 0.5:
            steps.append(["assert_fact", "set", message(random, number, "a")])
        elif blocker:
            steps.append(["retract_fact", "set", blocker])
            blocker = None
        else:
            steps.append(["assert_fact", "set", blocker := message(random, number, "b")])
    return {"set": {"r": rule}}, steps


def charts(random):
    def on(kind):
        return {"all": [{"m": {"t": kind}}]}

    actions, names = iter(ACTIONS), ["p", "q", "r"]
    if random.random() < 0.5:
        chart = {"start": {"t": on("a") | {"to": "p", "run": next(actions)}}}
        for name, onward in zip(names, "qrp", strict=True):
            ways = zip(random.sample("abc", 2), (onward, random.choice(names)), strict=True)
            chart[name] = {f"t{k}": on(k) | {"to": to, "run": next(actions)} for k, to in ways}
        rulesets = {"set$state": chart}
    else:
        chart = {"start": {"to": {"p": on("a")}}}
        for name, onward in zip(names, "qrp", strict=True):
            ways = zip((random.choice(names), onward), random.sample("abc", 2), strict=True)
            chart[name] = {"run": next(actions), "to": {to: on(kind) for to, kind in ways}}
        rulesets = {"set$flow": chart}
    return rulesets, [["post", "set", message(random, n, "abc")] for n in range(12)]


def ours(rulesets, steps):
    def action(name):
        def record(c):
            fired.append([name, [c._named] if c._named else [each._d for each in c.m]])

        return record

    functions = {name: action(name) for name in ACTIONS}
    host = Host(tertium.loads(json.dumps(rulesets), "durable", functions=functions))
    outcomes = []
    for verb, ruleset, content in steps:
        outcomes.append(fired := [])
        try:
            getattr(host, verb)(ruleset, content)
        except (MessageNotHandledException, MessageObservedException) as error:
            fired.append([type(error).__name__, []])
    return outcomes


def numbered(outcomes):
    """Each match as the numbers of its messages."""

    def numbers(match):
        named = {"m": match} if "n" in match else match
        return sorted((key, each["n"]) for key, each in named.items() if "n" in each)

    return [[(name, list(map(numbers, matches))) for name, matches in step] for step in outcomes]


@pytest.mark.parametrize("generate", [filters, joins, choices, negations, charts])
def test_the_same_actions_run_in_the_same_order(generate):
    cases = [generate(Random(seed)) for seed in range(CASES)]
    command = [sys.executable, Path(__file__).with_name("real_durable.py")]
    done = subprocess.run(command, input=json.dumps(cases), capture_output=True, text=True)
    expected = list(map(json.loads, done.stdout.splitlines()))
    assert len(expected) == CASES and expected.count(None) < CASES / 4, done.stderr
    assert (
        sum(name in ACTIONS for case in expected for step in case or () for name, _ in step) > CASES
    )
    for case, outcomes in zip(cases, expected, strict=True):
        found = ours(*case)
        assert outcomes is None or numbered(found) == numbered(outcomes), json.dumps(case)
