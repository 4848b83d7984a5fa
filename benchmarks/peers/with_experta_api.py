"""One program, on experta or on Tertium. Runs as: SCRIPT TASK MODULE SIZE SEED."""

import collections
import collections.abc
import sys
import time
from importlib import import_module
from random import Random

from tasks import main, time_decisions

# experta's pinned frozendict uses a name that Python 3.10 removed.
collections.Mapping = collections.abc.Mapping
api = import_module(sys.argv[2])


class Order(api.Fact):
    pass


class Customer(api.Fact):
    pass


def engine_of(rules):
    return type("Rules", (api.KnowledgeEngine,), {f"rule_{n}": r for n, r in enumerate(rules)})()


def join(_, size, seed):
    """Each order has one customer. Timed from the reset to the end of the run."""
    ids, found = list(range(int(size))), []
    Random(int(seed)).shuffle(ids)
    pair = api.Rule(Order(id=api.MATCH.o, customer=api.MATCH.c), Customer(id=api.MATCH.c))
    engine = engine_of([pair(lambda self, o, c: found.append((o, c)))])
    began = time.perf_counter()
    engine.reset()
    for number, customer in enumerate(ids):
        engine.declare(Customer(id=number), Order(id=number, customer=customer))
    engine.run()
    seconds = time.perf_counter() - began
    print(found)
    print("seconds", seconds)


def decide(_, size, seed):
    """Rules on a region, a range of amounts and a tier. Timed for a reset, two facts and a run."""
    random, found = Random(int(seed)), []

    def rule(number):
        low = random.randrange(900)
        amount = api.P(lambda amount: low <= amount < low + 300)
        order = Order(customer=api.MATCH.c, region=random.randrange(10), amount=amount)
        customer = Customer(id=api.MATCH.c, tier=random.randrange(4))
        return api.Rule(order, customer)(lambda self, c: found.append(number))

    engine = engine_of(map(rule, range(int(size))))

    def one(region, amount, tier):
        found.clear()
        engine.reset()
        engine.declare(Customer(id=1, tier=tier), Order(customer=1, region=region, amount=amount))
        engine.run()
        return found[:]

    time_decisions(one, [[random.randrange(most) for most in (10, 1000, 4)] for _ in range(100)])


main(join, decide)
