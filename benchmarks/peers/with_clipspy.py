"""CLIPS 6.4. `run` imports nothing but clipspy, so that its start is as quick as it can be."""

import sys
import time

import clips


def run(path):
    environment = clips.Environment()
    environment.load(path)
    environment.reset()
    environment.run()


def decide(path):
    from tasks import numbers, time_decisions

    data = numbers(path)
    environment = clips.Environment()
    for construct in data["clips"].split("(def")[1:]:
        environment.build(f"(def{construct}")
    order, customer, rebate = map(environment.find_template, ("order", "customer", "rebate"))

    def one(region, amount, tier):
        environment.reset()
        customer.assert_fact(id=1, tier=tier)
        order.assert_fact(customer=1, region=region, amount=amount)
        environment.run()
        return [fact["rule"] for fact in rebate.facts()]

    time_decisions(one, data["cases"])


def timed_run(*paths):
    environment = clips.Environment()
    programs = [path for path in paths if not path.endswith(".fct")]
    for path in programs:
        environment.load(path)
    began = time.perf_counter()
    environment.reset()
    for path in paths[len(programs) :]:
        environment.eval(f'(load-facts "{path}")')
    firings = environment.run()
    seconds = time.perf_counter() - began
    facts = environment.eval("(length$ (get-fact-list *))")
    environment.eval(
        f'(printout t "{firings} firings, {facts} facts" crlf "seconds {seconds}" crlf)'
    )


{"run": run, "decide": decide, "timed_run": timed_run}[sys.argv[1]](*sys.argv[2:])
