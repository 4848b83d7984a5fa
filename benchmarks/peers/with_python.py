"""The decision as a plain loop: the reference for the engines' answers."""

from tasks import main, numbers, time_decisions


def decide(path):
    data = numbers(path)
    rules = list(enumerate(data["rules"]))

    def one(region, amount, tier):
        return [
            n
            for n, (r, low, high, t) in rules
            if r == region and low <= amount < high and t == tier
        ]

    time_decisions(one, data["cases"])


main(decide)
