"""Runs cases on durable-rules itself, each in a process of its own because it can crash.

Standard input has a list of `[rulesets, steps]`. Each line of output has one case's firings,
or null after a crash.
"""

import json
import os
import sys

from durable import engine


class Host(engine.Host):
    def __init__(self, rulesets):
        self.fired = []
        super().__init__(rulesets)

    def _run(self):
        """No threads: they are for timers."""

    def get_action(self, name):
        def action(c):
            named = vars(c).get("_m")
            matches = [named] if named is not None else [each._d for each in c.m]
            self.fired.append([name, matches])

        return action


def run(rulesets, steps):
    host, outcomes = Host(rulesets), []
    for verb, ruleset, message in steps:
        try:
            getattr(host, verb)(ruleset, message)
        except (engine.MessageNotHandledException, engine.MessageObservedException) as error:
            host.fired.append([type(error).__name__, []])
        outcomes.append(host.fired)
        host.fired = []
    print(json.dumps(outcomes), flush=True)


for case in json.load(sys.stdin):
    if os.fork() == 0:
        run(*case)
        os._exit(0)
    if os.wait()[1]:
        print("null", flush=True)
