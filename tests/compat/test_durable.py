"""durable-rules' JSON on its own: actions, state, charts, the command line, and refusals."""

import json

import pytest

import tertium
from tertium import ActionError, Fact, InputError
from tertium.compat.durable import Host, MessageNotHandledException, MessageObservedException


def on(**filters):
    return {"all": [{name.replace("_not", "$not"): each} for name, each in filters.items()]}


def host_of(rulesets, **actions):
    return Host(tertium.loads(json.dumps(rulesets), "durable", functions=actions))


def one_rule(rule, note=lambda c: c.m.n):
    fired = []
    return host_of({"set": {"r": rule | {"run": "a"}}}, a=lambda c: fired.append(note(c))), fired


@pytest.mark.parametrize(
    ("verb", "expected"), [("post", ["CA US"]), ("assert_fact", ["CA US", "US CA"])]
)
def test_an_event_is_consumed_and_a_fact_is_not(verb, expected):
    rule = on(first={"t": "buy"}, second={"$neq": {"place": {"first": "place"}}})
    host, fired = one_rule(rule, lambda c: f"{c.first.place} {c.second.place}")
    for place in ("US", "CA"):
        getattr(host, verb)("set", {"t": "buy", "place": place})
    assert fired == expected
    assert (len(host.get_facts("set")), host.get_pending_events("set")) == (
        2 * (verb != "post"),
        [],
    )


def test_identity_and_contexts():
    host, fired = one_rule(on(m={"$ex": {"n": 1}}))
    host.assert_facts("set", [{"n": 1}, {"n": 1, "sid": "other"}, {"n": 2, "id": 7}])
    for duplicate in ({"n": 1}, {"n": 3, "id": 7}):
        with pytest.raises(MessageObservedException):
            host.assert_fact("set", duplicate)
    with pytest.raises(MessageNotHandledException):
        host.post("set", {"unheard": 1})
    with pytest.raises(InputError, match="did you mean set"):
        host.post("sett", {"n": 1})
    host.retract_fact("set", {"id": 7})
    host.delete_state("set", "other")
    assert (sorted(fired), host.get_facts("set")) == ([1, 1, 2], [{"n": 1}])
    assert host.get_facts("set", "other") == host.get_pending_events("set") == []


def test_a_negation_opens_only_when_the_last_blocker_goes():
    host, fired = one_rule(on(m={"t": "a"}, b_not={"t": "b"}))
    host.assert_facts("set", [{"t": "b", "n": 1}, {"t": "b", "n": 2}, {"t": "a", "n": 3}])
    host.retract_fact("set", {"t": "b", "n": 1})
    assert fired == []
    host.retract_fact("set", {"t": "b", "n": 2})
    assert fired == [3]


def test_a_leading_negation_waits_for_a_retraction():
    host, fired = one_rule(on(m_not={"$ex": {"name": 1}}), lambda c: "empty")
    host.assert_fact("set", {"name": "book"})
    assert fired == []
    host.retract_fact("set", {"name": "book"})
    assert fired == ["empty"]


@pytest.mark.parametrize(
    ("setting", "expected"), [("count", [[4, 3], [2, 1]]), ("cap", [[4, 3], [2, 1], [0]])]
)
def test_batches(setting, expected):
    host, fired = one_rule(on(m={"t": "a"}) | {setting: 2}, lambda c: [each.n for each in c.m])
    host.post_batch("set", [{"t": "a", "n": n} for n in range(5)])
    assert fired == expected


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ({"v": 5}, [0, 1, 2]),
        ({"v": None}, [3]),
        ({"$neq": {"v": None}}, [0, 1, 2, 4, 5, 6]),
        ({"v": "nil"}, [4]),
        ({"$mt": {"v": "%d%.0+|true"}}, [1, 5]),
        ({"$or": [{"$gt": {"v": 4}}, {"$lt": {"v": 6}}]}, [0, 1, 2, 4, 5]),
        ({"$gt": {"v": "40"}}, [0, 1, 2, 4]),
        ({"$iany": {"v": {"$iall": {"$i.rows": {"$gt": {"$i": {"$m": "n"}}}}}}}, [6]),
    ],
)
def test_filters(test, expected):
    host, fired = one_rule(on(m=test))
    values = [5, 5.0, "5", None, "nil", True, [{"rows": [1]}, {"rows": [7, 8]}]]
    for n, value in enumerate(values):
        host._runtime.send("post", "set", {"n": n, "v": value})
    host.session.run()
    assert sorted(fired) == expected


def test_state_and_other_rulesets():
    def count(c):
        c.s.n += 1
        c.post("log", {"n": c.s.n})

    seen = []
    counter = {"r": on(m={"$and": [{"$lt": {"n": 3}}, {"$s": 1}]}) | {"run": "count"}}
    log = {"r": on(m={"$ex": {"n": 1}}) | {"run": "log"}}
    host = host_of({"counter": counter, "log": log}, count=count, log=lambda c: seen.append(c.m.n))
    assert host.update_state("counter", {"n": 0, "sid": 4})["n"] == 3
    assert sorted(seen) == [1, 2, 3]


def test_an_exception_is_raised_unless_a_rule_looks_for_it():
    def handle(c):
        c.s.handled, c.s.exception = c.s.exception, None

    failing = {"r": on(m={"t": "a"}) | {"run": "fail"}}
    actions = {"fail": lambda c: 1 / 0, "handle": handle}
    with pytest.raises(ActionError, match=r"ZeroDivisionError.*set\.r"):
        host_of({"set": failing}, **actions).post("set", {"t": "a"})
    handler = on(m={"$and": [{"$ex": {"exception": 1}}, {"$s": 1}]}) | {"run": "handle"}
    state = host_of({"set": failing | {"h": handler}}, **actions).post("set", {"t": "a"})
    assert "division by zero" in state["handled"] and "exception" not in state


def test_nested_states():
    def trigger(subject, to):
        return {"t_0": on(m={"s": subject}) | {"to": to, "run": "note"}}

    inner = {"enter": trigger("enter", "process"), "process": trigger("go", "process")}
    chart = {"work": trigger("cancel", "canceled") | {"$chart": inner}, "canceled": {}}
    fired = []
    host = host_of({"worker$state": chart}, note=lambda c: fired.append(c.m.s))
    for subject in ("enter", "go", "go", "cancel", "go"):
        host.post("worker", {"s": subject})
    assert fired == ["enter", "go", "go", "cancel"]


RULES = json.dumps({"expense": {"big": on(m={"$gt": {"amount": 100}}) | {"run": "review"}}})


def test_facts_of_the_session_are_facts_of_the_ruleset():
    fired = []
    host = host_of(json.loads(RULES), review=lambda c: fired.append(c.m.amount))
    host.session.add(Fact("expense", amount=amount) for amount in (50, 200, 300))
    host.session.run()
    host.session.remove(Fact("expense", amount=200))
    assert (sorted(fired), host.get_facts("expense")) == ([200, 300], [{"amount": 300}])


@pytest.mark.parametrize("flags", [["--from", "durable"], []])
def test_the_command_line_prints_the_actions(cli, write, flags):
    lines = (json.dumps({"ruleset": "expense", "post": {"amount": n}}) for n in (200, 5, 200, 300))
    done = cli("run", write("rules.json", RULES), write("day.jsonl", "\n".join(lines)), *flags)
    printed = list(map(json.loads, done.stdout.splitlines()))
    assert done.returncode == 0
    assert [(each["action"], each["matches"][0]["m"]["amount"]) for each in printed] == [
        ("review", amount) for amount in (200, 200, 300)
    ]


@pytest.mark.parametrize(
    ("text", "at", "message"),
    [
        ('{"s": {"r": {"all": [{"m": {"$t": "T"}}], "run": "go"}}}', '"$t"', "timers"),
        ('{"s": {"r": {"all": [{"m": {"$gtt": {"a": 1}}}], "run": "go"}}}', '"$gtt', r"mean \$gt"),
        ('{"s": {"r": {"all": [{"m": {"a": {"x": "b"}}}], "run": "go"}}}', '"x"', "named x"),
        ('{"s": {"r": {"all": [{"m": {"$mt": {"a": "(%q"}}}], "run": "go"}}}', '"a"', "no pattern"),
        ('{"s": {"r": {"all": [{"m": {"a": 1}}], "run": "goo"}}}', '"run"', "did you mean go"),
        ('{"s": {"r": {"all": [], "run": "go"}}}', '"all"', "at least one"),
        ('{"s": {"r": {"all": [{"m": {}}], "prio": 1, "run": "go"}}}', '"prio"', "mean pri"),
        ('{"s": {"r": {"all": [{"m": {}}], "cap": "2", "run": "go"}}}', '"cap"', "an integer"),
        ('{"s": {"r": {"run": "go"}}}', '"r"', "needs"),
        ('{"s": {"r": {}, "r" : {}}}', '"r" :', "twice"),
        ('{"s$state": {"a": {"t": {"to": "bb"}}, "b": {}}}', '"to"', "did you mean b"),
        ('{"s$flow": {"a": {}, "b": {}}}', '"s$flow', "one start"),
        ('[{"ruleset": "s", "post": {}}]', '"ruleset"', "no ruleset"),
        ('{"s": {,}}', ",", "no JSON"),
        ("7", "7", "an object"),
    ],
)
def test_refusals(text, at, message):
    with pytest.raises(InputError, match=message) as caught:
        tertium.loads(text, "durable", functions={"go": print})
    assert caught.value.position.offset == text.index(at)
