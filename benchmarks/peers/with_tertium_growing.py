"""The measurements of test_growth.py that need a process of their own."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

from tasks import main

import tertium
from tertium import Fact

RULES = {
    "production": "(defrule owed (order ?id ?name) (not (paid ?id)) => (printout t ?name))",
    "well-founded": "(defrule owed (order ?id ?name) (not (paid ?id)) => (assert (owed ?name)))",
}


def unmatched(rules, facts):
    """Each rule wants a region and amounts that no fact has."""
    text = "(deftemplate order (slot id) (slot region) (slot amount))" + "".join(
        f"(defrule r{n} (order (region r{n % 50}) (amount ?a&:(>= ?a {n})&:(< ?a {n + 5}))) =>)"
        for n in range(int(rules))
    )
    base = tertium.loads(text, format="clips")
    orders = [Fact("order", id=n, region=f"r{n % 100}", amount=-1 - n) for n in range(int(facts))]
    passes = []
    for _ in range(5):
        session = base.session()
        began = time.perf_counter()
        for order in orders:
            session.add(order)
        passes.append(time.perf_counter() - began)
    print(session.run().firings, len(session.facts("order")))
    print("seconds", min(passes) / len(orders))


def churn(semantics, pairs):
    session = tertium.loads(RULES[semantics], format="clips", semantics=semantics).session()
    for number in range(int(pairs)):
        fact = Fact("order", number, f"name-{number}")
        session.add(fact)
        if semantics == "well-founded" and number % 100 == 0:
            session.run()
        session.remove(fact)
    session.run()
    print(len(session.facts()))


def sessions(semantics, count):
    rules = tertium.loads(RULES[semantics], format="clips", semantics=semantics)
    for number in range(int(count)):
        session = rules.session()
        session.add(Fact("order", number, f"name-{number}"), Fact("paid", number))
        session.run()
    print(len(session.facts("owed")))


def threads(path, count):
    rules = tertium.load(path)

    def work(_):
        with open(os.devnull, "w") as nowhere:
            return rules.session(stdout=nowhere).run().firings

    with ThreadPoolExecutor(int(count)) as pool:
        began = time.perf_counter()
        print(*pool.map(work, range(4)))
        print("seconds", time.perf_counter() - began)


main(unmatched, churn, sessions, threads)
