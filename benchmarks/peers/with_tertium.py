"""The tasks that use Tertium from Python. For the others, the harness calls `tertium run`."""

import time

from tasks import main, numbers, time_decisions

import tertium


def decide(path):
    data = numbers(path)
    rules = tertium.loads(data["clips"], format="clips")

    def one(region, amount, tier):
        session = rules.session()
        session.add(tertium.Fact("customer", id=1, tier=tier))
        session.add(tertium.Fact("order", customer=1, region=region, amount=amount))
        session.run()
        return [fact["rule"] for fact in session.facts("rebate")]

    time_decisions(one, data["cases"])


def timed_run(*paths):
    """Times the reset, the loading of any .fct file and the run, but not the reading of rules."""
    programs = [path for path in paths if not path.endswith(".fct")]
    rules = tertium.load(*programs, readable=".")
    commands = "".join(f'(load-facts "{path}")' for path in paths if path not in programs)
    began = time.perf_counter()
    session = rules.session()
    session.add(commands)
    firings = session.run().firings
    seconds = time.perf_counter() - began
    print(firings, "firings,", sum(true for true, _ in session.counts().values()), "facts")
    print("seconds", seconds)


main(decide, timed_run)
