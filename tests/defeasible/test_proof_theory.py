"""Random theories against the inference conditions, through both forms of the meta-program."""

import os
import random

import pytest
from proof_theory import Rule, as_dfl, complement, conclusions, tags

import tertium

ROUNDS = int(os.environ.get("TERTIUM_ROUNDS", "1"))
MODES = ["block", "propagate"]


def random_theory(rng, argument=""):
    literals = [
        sign + name + argument for name in "abcde"[: rng.randint(2, 5)] for sign in ("", "-")
    ]
    rules = [
        Rule(
            f"r{number}",
            tuple(rng.sample(literals, rng.choice([0, 0, 1, 1, 1, 2, 3]))),
            rng.choice(["->", "=>", "=>", "=>", "=>", "~>"]),
            rng.choice(literals),
        )
        for number in range(rng.randint(1, 12))
    ]
    superior = [
        (first.name, second.name)
        for index, first in enumerate(rules)
        for second in rules[:index]
        if rng.random() < (0.5 if first.head == complement(second.head) else 0.05)
    ]
    return literals, rng.sample(literals, rng.choice([0, 0, 1, 2])), rules, superior


def tags_in(session, literals):
    return {literal: session.tags(literal) for literal in literals}


def expected(literals, facts, rules, superior, mode):
    known = conclusions(literals, facts, rules, superior, mode == "propagate")
    return {literal: tags(known, literal) for literal in literals}


@pytest.mark.parametrize("mode", MODES)
def test_ground_theories(mode):
    seen = set()
    for seed in range(80 * ROUNDS):
        literals, *theory = random_theory(random.Random(seed), ["", "(k,1)"][seed % 2])
        session = tertium.loads(as_dfl(*theory), "dfl", ambiguity=mode).session()
        found = tags_in(session, literals)
        assert found == expected(literals, *theory, mode), as_dfl(*theory)
        seen.update(found.values())
        # Whatever the proof theory concludes without unfounded sets holds as well.
        plain = conclusions(literals, *theory, mode == "propagate", well_founded=False)
        assert all(tag in found[literal] for tag, literal in plain if tag[1] != "s")
        for line in session.dumps().splitlines():
            assert line[:2] in found[line[3:]]
    assert seen == {("+D", "+d"), ("-D", "+d"), ("-D", "-d"), ("-D", "?d")}


def with_variables(rng):
    """A theory about ?x, and its instances for two constants with facts of their own."""
    literals, _, rules, superior = random_theory(rng, "(?x)")
    rules = [rule._replace(body=("thing(?x)", *rule.body)) for rule in rules]

    def instances(texts):
        return [text.replace("?x", constant) for constant in "mn" for text in texts]

    ground = [
        Rule(r.name, tuple(b.replace("?x", c) for b in r.body), r.arrow, r.head.replace("?x", c))
        for r in rules
        for c in "mn"
    ]
    facts = [*instances(["thing(?x)"]), *rng.sample(instances(literals), rng.randint(0, 3))]
    return instances([*literals, "thing(?x)"]), facts, rules, ground, superior


@pytest.mark.parametrize("mode", MODES)
def test_rules_with_variables_stand_for_their_instances(mode):
    for seed in range(30 * ROUNDS):
        literals, facts, rules, ground, superior = with_variables(random.Random(seed))
        text = as_dfl(facts, rules, superior)
        session = tertium.loads(text, "dfl", ambiguity=mode).session()
        assert tags_in(session, literals) == expected(literals, facts, ground, superior, mode), text


def in_clips(literal):
    atom = f"({literal.lstrip('-')} (id ?x))"
    return f"(not {atom})" if literal.startswith("-") else atom


@pytest.mark.parametrize("mode", MODES)
def test_naf_is_the_papers_emulation(mode):
    """`naf q` is a literal that holds by default, and that a superior rule from q denies."""
    keywords = {"->": "strictrule", "=>": "defeasiblerule", "~>": "defeater"}
    for seed in range(20 * ROUNDS):
        rng = random.Random(seed)
        literals, facts, rules, superior = random_theory(rng)
        text = f"(deffacts f (thing (id k)) {' '.join(map(in_clips, facts))})".replace("?x", "k")
        emulated, ranks = [], list(superior)
        for rule in rules:
            body, name = " ".join(map(in_clips, rule.body)), rule.name
            if rng.random() < 0.4:
                absent = tuple(rng.sample(literals, rng.randint(1, 2)))
                body += f" (naf (and {' '.join(map(in_clips, absent))}))"
                emulated += [Rule("yes", (), "=>", name), Rule("no", absent, "=>", f"-{name}")]
                rule = rule._replace(body=(*rule.body, name))
            emulated.append(rule)
            inferior = " ".join(b for a, b in superior if a == name)
            text += f"\n({keywords[rule.arrow]} {name} (declare (superior {inferior}))"
            text += f" (thing (id ?x)) {body} => {in_clips(rule.head)})"
        session = tertium.loads(text, "dr-device", ambiguity=mode).session()
        every = [*literals, *(sign + rule.name for rule in rules for sign in ("", "-"))]
        wanted = expected(every, facts, emulated, [*ranks, ("no", "yes")], mode)
        for literal in literals:
            assert session.tags(in_clips(literal)) == wanted[literal], (literal, text)


@pytest.mark.parametrize("mode", MODES)
def test_updates_give_what_a_fresh_theory_does(mode):
    for seed in range(10 * ROUNDS):
        rng = random.Random(seed)
        literals, facts, rules, ground, superior = with_variables(rng)
        # Rules come as they are or as an instance, so predicates move between the two forms.
        pool = [(rule, [g for g in ground if g.name == rule.name]) for rule in rules[:2]]
        pool += [(rule, [rule]) for rule in ground[4:]]
        present = rng.sample(pool, len(pool) // 2)
        text = as_dfl(facts, [rule for rule, _ in present], superior)
        session, given = tertium.loads(text, "dfl", ambiguity=mode).session(), set(facts)
        model = {fact: new for fact, _, new in session.run()}
        for _ in range(6):
            if (choice := rng.random()) < 0.45:
                (session.remove if (fact := rng.choice(literals)) in given else session.add)(fact)
                given ^= {fact}
            elif choice < 0.9:
                entry = rng.choice(pool)
                (session.remove if entry in present else session.add)(as_dfl([], entry[:1], []))
                (present.remove if entry in present else present.append)(entry)
            else:
                session.reset()
                given, model = set(facts), {}
            model.update({fact: new for fact, _, new in session.run()})
            instances = [rule for _, each in present for rule in each]
            wanted = expected(literals, given, instances, superior, mode)
            assert tags_in(session, literals) == wanted, seed
            true = {fact for fact, truth in model.items() if truth is tertium.Truth.TRUE}
            assert true == set(session.facts()), seed


@pytest.mark.parametrize("mode", MODES)
def test_explanations_agree_with_the_tags_and_go_round_no_circle(mode):
    def depth(step, above=()):
        assert step not in above
        premises = [child for child in step.children if child.kind in ("derived", "fact")]
        return 1 + max((depth(child, (*above, step)) for child in premises), default=0)

    for seed in range(12 * ROUNDS):
        literals, facts, rules, ground, superior = with_variables(random.Random(seed))
        text = as_dfl(facts, ground if seed % 2 else rules, superior)
        session = tertium.loads(text, "dfl", ambiguity=mode).session()
        for literal in literals[:6]:
            step = session.explain(literal)
            assert step.truth is session.truth(literal)
            assert (step.kind == "fact") == (literal in facts), text
            assert step.children or "no rule is for it" in step.text or step.kind == "fact", text
            assert depth(step) <= len(literals)


def test_written_theories_and_compiled_ones_conclude_the_same():
    for seed in range(8 * ROUNDS):
        _, facts, rules, ground, superior = with_variables(random.Random(seed))
        base = tertium.loads(as_dfl(facts, ground if seed % 2 else rules, superior), "dfl")
        again = tertium.loads(base.dumps("dfl"), "dfl")
        assert again.session().dumps() == base.session().dumps()
        compiled = tertium.loads(base.dumps("swsl"), "swsl").session().dumps("swsl")
        assert compiled == base.session().dumps("swsl")
