"""zen-engine. A decision table has no joins, so Python looks up each order's customer for it."""

import json

import zen
from tasks import main, numbers, time_decisions


def table(fields, rows):
    """Each row has a test for each field, and then its result. Every matching row counts."""
    columns = [*fields, "result"]
    content = {
        "hitPolicy": "collect",
        "inputs": [{"id": name, "name": name, "field": name} for name in fields],
        "outputs": [{"id": "result", "name": "result", "field": "result"}],
        "rules": [
            {"_id": str(number), **dict(zip(columns, map(str, row), strict=True))}
            for number, row in enumerate(rows)
        ],
    }
    nodes = [
        {"id": "in", "name": "in", "type": "inputNode"},
        {"id": "table", "name": "table", "type": "decisionTableNode", "content": content},
        {"id": "out", "name": "out", "type": "outputNode"},
    ]
    edges = [
        {"id": "a", "sourceId": "in", "targetId": "table"},
        {"id": "b", "sourceId": "table", "targetId": "out"},
    ]
    decision = zen.ZenEngine().create_decision(json.dumps({"nodes": nodes, "edges": edges}))

    def evaluate(*values):
        found = decision.evaluate(dict(zip(fields, values, strict=True)))["result"]
        return [int(row["result"]) for row in found]

    return evaluate


def decide(path):
    data = numbers(path)
    rules = enumerate(data["rules"])
    rows = [(region, f"[{low}..{high})", tier, n) for n, (region, low, high, tier) in rules]
    time_decisions(table(("region", "amount", "tier"), rows), data["cases"])


def pricing(path):
    data = numbers(path)
    rows = [
        (region, f"[{low}..{high})", f"<= {weight}", tier, f"floor(amount * {percent} / 100)")
        for region, low, high, weight, tier, percent in data["rules"]
    ]
    evaluate, tiers = table(("region", "amount", "weight", "tier"), rows), data["tiers"]
    rebates = [r for customer, *order in data["orders"] for r in evaluate(*order, tiers[customer])]
    print(len(rebates), "rebates worth", sum(rebates))


main(decide, pricing)
