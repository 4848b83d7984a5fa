"""experta 1.9.4."""

import collections
import collections.abc

from tasks import main, numbers, time_decisions

# Its pinned frozendict uses a name that Python 3.10 removed.
collections.Mapping = collections.abc.Mapping

from experta import MATCH, Fact, KnowledgeEngine, P, Rule  # noqa: E402


class Order(Fact):
    pass


class Customer(Fact):
    pass


class Edge(Fact):
    pass


class Path(Fact):
    pass


def engine_of(rules):
    return type("Rules", (KnowledgeEngine,), {f"rule_{n}": r for n, r in enumerate(rules)})()


def decide(path):
    data, found = numbers(path), []

    def rule(number, region, low, high, tier):
        order = Order(customer=MATCH.c, region=region, amount=P(lambda a: low <= a < high))
        return Rule(order, Customer(id=MATCH.c, tier=tier))(lambda self, c: found.append(number))

    engine = engine_of(rule(n, *row) for n, row in enumerate(data["rules"]))

    def one(region, amount, tier):
        found.clear()
        engine.reset()
        engine.declare(Customer(id=1, tier=tier), Order(customer=1, region=region, amount=amount))
        engine.run()
        return found[:]

    time_decisions(one, data["cases"])


def pricing(path):
    data, rebates = numbers(path), []

    def rule(region, low, high, weight, tier, percent):
        amount = MATCH.a & P(lambda a: low <= a < high)
        order = Order(
            region=region, customer=MATCH.c, amount=amount, weight=P(lambda w: w <= weight)
        )
        matching = Rule(order, Customer(id=MATCH.c, tier=tier))
        return matching(lambda self, a, c: rebates.append(a * percent // 100))

    engine = engine_of(rule(*row) for row in data["rules"])
    engine.reset()
    engine.declare(*[Customer(id=i, tier=tier) for i, tier in enumerate(data["tiers"])])
    slots = ("customer", "region", "amount", "weight")
    rows = (dict(zip(slots, row, strict=True)) for row in data["orders"])
    engine.declare(*[Order(id=i, **row) for i, row in enumerate(rows)])
    engine.run()
    print(len(rebates), "rebates worth", sum(rebates))


def closure(path):
    base = Rule(Edge(MATCH.x, MATCH.y))(lambda self, x, y: self.declare(Path(x, y)))
    joined = Rule(Path(MATCH.x, MATCH.y), Edge(MATCH.y, MATCH.z))
    engine = engine_of([base, joined(lambda self, x, y, z: self.declare(Path(x, z)))])
    engine.reset()
    engine.declare(*[Edge(*edge) for edge in numbers(path)["edges"]])
    engine.run()
    print(sum(isinstance(fact, Path) for fact in engine.facts.values()), "paths")


main(decide, pricing, closure)
