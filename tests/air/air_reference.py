"""The staged closure, step by step and without a network, and random policies to try it on.

A rule is (condition, then, otherwise); an action is (triples, numbers of rules). A variable
starts with `?`.
"""

from itertools import pairwise

NODES, PROPERTIES, VARIABLES = (":a", ":b", ":c"), (":p", ":q", ":r"), ("?x", "?y", "?z")


def matches(condition, bindings, facts):
    if not condition:
        yield bindings
        return
    candidates = facts
    for at, term in enumerate(condition[0]):
        if (value := bindings.get(term, term))[0] != "?":
            candidates = [fact for fact in candidates if fact[at] == value]
    for fact in candidates:
        found = dict(bindings)
        pairs = zip(condition[0], fact, strict=True)
        if all((found.setdefault(t, v) if t[0] == "?" else t) == v for t, v in pairs):
            yield from matches(condition[1:], found, facts)


def closure(rules, levels, given):
    facts, active, judged = set(given), set(), set()

    def fire(action, bindings):
        facts.update(tuple(bindings.get(term, term) for term in triple) for triple in action[0])
        active.update((child, frozenset(bindings.items())) for child in action[1])

    def found(instance):
        return list(matches(rules[instance[0]][0], dict(instance[1]), list(facts)))

    for top_rules in levels:
        active.update((number, frozenset()) for number in top_rules)
        while True:
            size = None
            while size != (size := (len(facts), len(active))):
                for instance in list(active):
                    for bindings in found(instance):
                        fire(rules[instance[0]][1], bindings)
            failed = [instance for instance in active - judged if not found(instance)]
            judged |= active
            if not failed:
                break
            for number, bindings in failed:
                fire(rules[number][2], dict(bindings))
    return facts


def random_triple(rng, variables):
    nodes = [*NODES, *variables, *variables]
    predicate = rng.choice([*PROPERTIES * 12, *variables[:1]])
    return rng.choice(nodes), predicate, rng.choice(nodes)


def random_policy(rng):
    rules, needs = [], []

    def action(bound, depth):
        triples = [random_triple(rng, sorted(bound)) for _ in range(rng.choice((0, 1, 1, 2)))]
        children = [rule(bound, depth + 1) for _ in range(rng.randrange(3) if depth < 2 else 0)]
        reusable = [n for n, need in enumerate(needs) if need is not None and need <= bound]
        if reusable and rng.random() < 0.25:
            children.append(rng.choice(reusable))
        return triples, children

    def rule(bound, depth):
        number = len(rules)
        rules.append(None)
        needs.append(bound)  # From here on a nested rule may lead back to this one.
        condition = [random_triple(rng, VARIABLES) for _ in range(rng.choice((1, 1, 2)))]
        matched = bound | {term for triple in condition for term in triple if term[0] == "?"}
        then = action(matched, depth)
        rules[number] = condition, then, action(bound, depth) if rng.random() < 0.7 else ([], [])
        return number

    levels = [[rule(set(), 0) for _ in range(rng.randint(1, 2))] for _ in range(rng.randint(1, 2))]
    return rules, levels, {random_triple(rng, []) for _ in range(rng.randrange(7))}


def as_air(rules, levels, given):
    def graph(triples):
        return " . ".join(map(" ".join, triples))

    def action(triples, children):
        return (
            f"[ air:assert {{ {graph(triples)} }}{''.join(f'; air:rule :r{n}' for n in children)} ]"
        )

    lines = [f"{graph([triple])} ." for triple in sorted(given)]
    for level, top_rules in enumerate(levels):
        lines += [f":set{level} a air:RuleSet ; air:rule :r{number} ." for number in top_rules]
    lines += [f":set{a} air:hasHigherPriority :set{b} ." for a, b in pairwise(range(len(levels)))]
    for number, (condition, then, otherwise) in enumerate(rules):
        other = f" ; air:else {action(*otherwise)}" if any(otherwise) else ""
        lines.append(
            f":r{number} air:if {{ {graph(condition)} }} ; air:then {action(*then)}{other} ."
        )
    return "\n".join(lines)
