"""durable-rules 2.0.28. README.md beside this folder tells why it is used in just this way."""

from contextlib import suppress

from durable.engine import MessageNotHandledException, MessageObservedException
from durable.lang import assert_fact, c, m, retract_fact, ruleset, when_all
from tasks import main, numbers, time_decisions

_RULES_PER_SET = 100


def rulesets(rules, define):
    names = []
    for first in range(0, len(rules), _RULES_PER_SET):
        names.append(f"rules{first}")
        with ruleset(names[-1]):
            for number, row in enumerate(rules[first : first + _RULES_PER_SET], first):
                define(number, *row)
    return names


def send(change, names, facts):
    for name in names:
        for fact in facts:
            with suppress(MessageNotHandledException):
                change(name, fact)


def with_customer(order, tier):
    customer = (m.kind == "customer") & (m.tier == tier) & (m.key == c.order.customer)
    return when_all(c.order << order, c.customer << customer)


def orders(region, low, high):
    return (m.kind == "order") & (m.region == region) & (m.amount >= low) & (m.amount < high)


def decide(path):
    data, found = numbers(path), []

    def define(number, region, low, high, tier):
        with_customer(orders(region, low, high), tier)(lambda _: found.append(number))

    names = rulesets(data["rules"], define)

    def one(region, amount, tier):
        found.clear()
        customer = {"kind": "customer", "key": 1, "tier": tier}
        order = {"kind": "order", "customer": 1, "region": region, "amount": amount}
        send(assert_fact, names, (customer, order))
        send(retract_fact, names, (customer, order))
        return found[:]

    time_decisions(one, data["cases"])


def pricing(path):
    data, rebates = numbers(path), []

    def define(_, region, low, high, weight, tier, percent):
        matching = with_customer(orders(region, low, high) & (m.weight <= weight), tier)
        matching(lambda match: rebates.append(match.order.amount * percent // 100))

    slots = ("customer", "region", "amount", "weight")
    rows = (dict(zip(slots, row, strict=True)) for row in data["orders"])
    facts = [{"kind": "customer", "key": i, "tier": tier} for i, tier in enumerate(data["tiers"])]
    facts += [{"kind": "order", "key": i, **row} for i, row in enumerate(rows)]
    send(assert_fact, rulesets(data["rules"], define), facts)
    print(len(rebates), "rebates worth", sum(rebates))


def closure(path):
    paths = set()

    def conclude(match, start, end):
        if (start, end) not in paths:
            paths.add((start, end))
            with suppress(MessageObservedException):
                match.assert_fact({"kind": "path", "start": start, "end": end})

    with ruleset("closure"):
        when_all(m.kind == "edge")(lambda match: conclude(match, match.m.start, match.m.end))
        onward = (m.kind == "edge") & (m.start == c.path.end)
        step = when_all(c.path << (m.kind == "path"), c.edge << onward)
        step(lambda match: conclude(match, match.path.start, match.edge.end))
    edges = [{"kind": "edge", "start": a, "end": b} for a, b in numbers(path)["edges"]]
    send(assert_fact, ["closure"], edges)
    print(len(paths), "paths")


main(decide, pricing, closure)
