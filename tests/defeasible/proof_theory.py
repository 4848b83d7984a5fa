"""Defeasible logic by its inference conditions, on ground theories, with no thought for speed.

A literal is text, and `-` before it is its negation. The conditions are those of Antoniou,
Billington, Governatori and Maher, with team defeat. `well_founded` adds that literals which only
support each other are refuted.
"""

from typing import NamedTuple


class Rule(NamedTuple):
    name: str
    body: tuple
    arrow: str
    head: str


def complement(literal):
    return literal[1:] if literal.startswith("-") else f"-{literal}"


def as_dfl(facts, rules, superior):
    lines = [f">> {fact}" for fact in facts]
    lines += [f"{r.name}: {', '.join(r.body)} {r.arrow} {r.head}" for r in rules]
    return "\n".join([*lines, *(f"{a} > {b}" for a, b in superior)])


def conclusions(literals, facts, rules, superior, propagate=False, well_founded=True):
    """Pairs of a tag and a literal. The tag `s` is for support."""
    known = set()
    attack = "s" if propagate else "d"

    def having(head, *arrows):
        return [r for r in rules if r.head == head and (not arrows or r.arrow in arrows)]

    def applies(rule, level):
        return all((f"+{level}", each) in known for each in rule.body)

    def discarded(rule, level, unfounded=()):
        return any((f"-{level}", each) in known or each in unfounded for each in rule.body)

    def proved(level, q):
        team, against = having(q, "->", "=>"), having(complement(q))
        if level == "D":
            return q in facts or any(applies(r, "D") for r in having(q, "->"))
        if ("+D", q) in known:
            return True
        if level == "s":
            return any(
                applies(r, "s")
                and all(discarded(s, "d") or (s.name, r.name) not in superior for s in against)
                for r in team
            )
        return (
            any(applies(r, "d") for r in team)
            and ("-D", complement(q)) in known
            and all(
                discarded(s, attack)
                or any(applies(t, "d") and (t.name, s.name) in superior for t in team)
                for s in against
            )
        )

    def refuted(level, q, unfounded):
        team, against = having(q, "->", "=>"), having(complement(q))
        if level == "D":
            return q not in facts and all(discarded(r, "D", unfounded) for r in having(q, "->"))
        if ("-D", q) not in known:
            return False
        if level == "s":
            return all(
                discarded(r, "s", unfounded)
                or any(applies(s, "d") and (s.name, r.name) in superior for s in against)
                for r in team
            )
        return (
            all(discarded(r, "d", unfounded) for r in team)
            or ("+D", complement(q)) in known
            or any(
                applies(s, attack)
                and all(discarded(t, "d") or (t.name, s.name) not in superior for t in team)
                for s in against
            )
        )

    while True:
        before = len(known)
        for level in "Dds":
            known |= {(f"+{level}", q) for q in literals if proved(level, q)}
            failing = {q for q in literals if well_founded or refuted(level, q, ())}
            while well_founded and (
                saved := {q for q in failing if not refuted(level, q, failing)}
            ):
                failing -= saved
            known |= {(f"-{level}", q) for q in failing}
        if len(known) == before:
            return known


def tags(known, literal):
    return tuple(
        next((sign + level for sign in "+-" if (sign + level, literal) in known), f"?{level}")
        for level in "Dd"
    )
