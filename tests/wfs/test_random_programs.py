"""Random programs against a naive reference and SWI-Prolog. TERTIUM_SEEDS=n runs n times more."""

import io
import os
import random
import re
import shutil
import subprocess
from itertools import product

import pytest
from random_programs import (
    ARITIES,
    CONSTANTS,
    atom_text,
    clips_text,
    formula_text,
    ground_model,
    model_of,
    program_text,
    random_fact,
    random_program,
    random_rule,
    rule_text,
    well_founded,
)

import tertium
from tertium import Fact, InputError, Truth

SCALE = int(os.environ.get("TERTIUM_SEEDS", "1"))
ATOMS = [atom_text(p, args) for p, n in ARITIES.items() for args in product(CONSTANTS, repeat=n)]
MUTEXES = [
    "!- p(?X) and q(?X).",
    "!- u(?X) and u(?Y) | ?X != ?Y.",
    "!- s and neg q(?X) | f(?X).",
    "!- r(?X,a) and p(?X) | naf t.",
]
REFUSED = ["bad(?X) :- naf p(?X).", "n(?N) :- ?N = count{?X | n(?X)}."]


def started(text):
    session = tertium.loads(text, format="swsl").session()
    session.run()
    return session


def check_model(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = program_text(facts, rules, rng)
    assert model_of(started(text)) == well_founded(facts, rules), f"seed {seed}:\n{text}"


def check_final(seed, depth):
    """A model that is computed only once takes short cuts, which later queries must not see."""
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = program_text(facts, rules, rng)
    session = tertium.loads(text, format="swsl").session(start=False)
    session.start(final=True)
    session.run()
    assert model_of(session) == well_founded(facts, rules), f"seed {seed}:\n{text}"
    _, body = random_rule(rng, depth)
    expected = well_founded(facts, [*rules, (("atom", "goal", ()), body)]).get("goal")
    goal = formula_text(body, rng)
    assert session.truth(goal).name.lower() == (expected or "false"), f"{text}\n?- {goal}"


def check_clips(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = clips_text(facts, rules, rng)
    session = tertium.loads(text, format="clips", semantics="well-founded").session()
    assert model_of(session) == well_founded(facts, rules), f"seed {seed}:\n{text}"


def check_compiled(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = program_text(facts, rules, rng)
    compiled = tertium.loads(text, format="swsl").dumps("swsl", compile=True)
    assert model_of(started(compiled)) == well_founded(facts, rules), f"seed {seed}:\n{compiled}"


def check_query(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = program_text(facts, rules, rng)
    session = started(text)
    for _ in range(4):
        _, body = random_rule(rng, depth)
        expected = well_founded(facts, [*rules, (("atom", "goal", ()), body)]).get("goal")
        goal = formula_text(body, rng)
        assert session.truth(goal).name.lower() == (expected or "false"), f"{text}\n?- {goal}"


def clauses_of(session):
    lines = tertium.translators.named("swsl").function("writer")(session._compiled())
    return sorted(line for line in lines.splitlines() if line)


def check_updates(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    facts, written, rules = set(facts), rules, {}

    def is_new(text):
        """Texts that differ only in brackets may be the same rule."""
        return all(re.sub("[()]", "", text) != re.sub("[()]", "", other) for other in rules)

    for rule in written:
        if is_new(line := rule_text(rule, rng)):
            rules[line] = rule

    def text():
        return "\n".join([*(f"{atom_text(*fact)}." for fact in sorted(facts)), *rules])

    log = [text()]
    base = tertium.loads(text(), format="swsl")
    session, before = base.session(), {}
    first = well_founded(facts, rules.values())
    for _ in range(8):
        added, removed = [], []
        for _ in range(rng.choice((0, 1, 1, 2))):
            if rng.random() < 0.5 and facts:
                facts.remove(fact := rng.choice(sorted(facts)))
                removed.append(f"{atom_text(*fact)}.")
            elif rules:
                del rules[gone := rng.choice(list(rules))]
                removed.append(gone)
        for _ in range(rng.choice((0, 1, 1, 3))):
            if rng.random() < 0.5:
                facts.add(fact := random_fact(rng))
                added.append(f"{atom_text(*fact)}.")
            elif is_new(line := rule_text(rule := random_rule(rng, depth), rng)):
                added.append(line)
                rules[line] = rule
        log.append(f"remove {removed} add {added}")
        session.update(add=added, remove=removed)
        if rng.random() < 0.25:
            continue
        report = session._reasoner.run()
        expected = well_founded(facts, rules.values())
        assert model_of(session) == expected, "\n".join(log)
        reported = [(atom_text(p, row), a.name.lower(), b.name.lower()) for p, row, a, b in report]
        pairs = [(a, before.get(a, "false"), expected.get(a, "false")) for a in ATOMS]
        assert sorted(reported) == sorted(p for p in pairs if p[1] != p[2]), "\n".join(log)
        before = expected
    assert clauses_of(session) == clauses_of(started(text())), "\n".join(log)
    assert model_of(base.session()) == first


def random_courteous(rng, depth):
    """A fact, a rule, a priority or a mutex, each with classical negation now and then."""
    sign, label = rng.choice(("", "", "neg ")), rng.choice(("", "{x} ", "{y} ", "{z} "))
    roll = rng.random()
    if roll < 0.4:
        return f"{sign}{atom_text(*random_fact(rng))}."
    if roll < 0.5:
        return "overrides({},{}).".format(*sorted(rng.sample("xyz", 2)))
    if roll < 0.6:
        return rng.choice(MUTEXES)
    return label + sign + rule_text(random_rule(rng, depth), rng)


def check_courteous_updates(seed, depth):
    rng = random.Random(seed)
    texts = {}

    def some_new(most):
        new = {}
        for text in (random_courteous(rng, depth) for _ in range(rng.randint(0, most))):
            if (key := re.sub("[()]", "", text)) not in texts:
                texts[key] = new[key] = text
        return list(new.values())

    log = [" ".join(some_new(10))]
    session = started(log[0])
    before = model_of(session)
    for _ in range(6):
        gone = rng.sample(sorted(texts), min(len(texts), rng.randint(0, 2)))
        removed = [texts.pop(key) for key in gone]
        added = some_new(3)
        log.append(f"remove {removed} add {added}")
        if rng.random() < 0.3:
            with pytest.raises(InputError):
                session.update(add=[*added, rng.choice(REFUSED)], remove=removed)
            assert model_of(session) == before, "\n".join(log)
        session.update(add=added, remove=removed)
        changed = {(fact.predicate, fact.args) for fact, _, _ in session.run()}
        fresh = started(" ".join(texts.values()))
        model = model_of(session)
        assert model == model_of(fresh), "\n".join(log)
        differing = {atom for atom, _ in model.items() ^ before.items()}
        assert {atom_text(*atom) for atom in changed} == differing, "\n".join(log)
        true = {atom for atom, truth in model.items() if truth == "true"}
        assert not any(f"neg {atom}" in true for atom in true)
        if MUTEXES[0] in texts.values():
            assert not any({f"p({c})", f"q({c})"} <= true for c in CONSTANTS)
        before = model
    for goal in (*model, *rng.sample(ATOMS, 3)):
        explanation = session.explain(goal)
        where = f"{' '.join(texts.values())}\n{explanation}"
        assert explanation.truth.name.lower() == model.get(goal, "false"), where
        assert "aux " not in str(explanation) and "other values" not in str(explanation), where
        assert explanation.truth is not Truth.UNDEFINED or "a cycle" in str(explanation), where
        assert explanation.kind != "derived" or explanation.rule, where
    assert clauses_of(session) == clauses_of(fresh), "\n".join(log)


INTERPRETER = """
    (defrule one (unary ?h ?a) (holds ?a) => (assert (holds ?h)))
    (defrule two (binary ?h ?a ?b) (holds ?a) (holds ?b) => (assert (holds ?h)))
    (defrule none (default ?h ?a) (not (holds ?a)) => (assert (holds ?h)))
    (defrule mixed (mixed ?h ?a ?b) (holds ?a) (not (holds ?b)) => (assert (holds ?h)))
    (defrule tell (holds ?a) => (printout t ?a " "))"""


def check_large_updates(seed, depth):
    """Ground rules as data for an interpreter: long cycles, many rounds, and an effect."""
    rng = random.Random(seed)
    atoms = [f"n{number}" for number in range(6 * 2**depth)]
    sizes = {"holds": 1, "unary": 2, "binary": 3, "default": 2, "mixed": 3}
    rules = tertium.loads(INTERPRETER, format="clips", semantics="well-founded")
    printed, facts, before = io.StringIO(), set(), {}
    session = rules.session(stdout=printed)
    for step in range(30):
        for _ in range(rng.randint(1, 3) if step else len(atoms)):
            if len(facts) > len(atoms) * rng.uniform(1, 2.5):
                facts.remove(fact := rng.choice(sorted(facts)))
                session.remove(Fact(*fact))
            else:
                (kind,) = rng.choices(list(sizes), (1, 6, 3, 4, 4))
                facts.add(fact := (kind, *rng.choices(atoms, k=sizes[kind])))
                session.add(Fact(*fact))
        session.run()
        clauses = set()
        for kind, *names in facts:
            head, *body = [("holds", (name,)) for name in names]
            split = len(body) - (kind in ("default", "mixed"))
            clauses.add((head, tuple(body[:split]), tuple(body[split:])))
        model = ground_model(clauses)
        assert {a: t for a, t in model_of(session).items() if "holds" in a} == model, (seed, step)
        new = [atom for atom, truth in model.items() if truth == "true" != before.get(atom)]
        assert sorted(f"holds({name})" for name in printed.getvalue().split()) == sorted(new)
        printed.seek(printed.truncate(0))
        before = model


def check_explanations(seed, depth):
    rng = random.Random(seed)
    facts, rules = random_program(rng, depth)
    text = program_text(facts, rules, rng)
    session, model = started(text), well_founded(facts, rules)
    given = {atom_text(*fact) for fact in facts}
    for goal in {*model, *rng.sample(ATOMS, 4)} - given:
        explanation = session.explain(goal)
        where = f"{text}\n{explanation}"
        assert explanation.truth.name.lower() == model.get(goal, "false"), where
        steps = list(explanation.walk())
        assert not any("aux " in step.text or "other values" in step.text for step in steps), where
        if explanation.truth is Truth.UNDEFINED:
            assert any(s.kind == "cycle" and "naf" in s.text for s in steps), where
        if explanation.truth is Truth.TRUE:
            assert is_well_founded(explanation, given), where
    assert model_of(session) == model


def is_well_founded(proof, given, above=()):
    """Every true atom is given or has a rule, and none rests on itself."""
    if proof.kind == "fact":
        return atom_text(proof.atom.predicate, proof.atom.args) in given
    if proof.kind != "derived" or "not followed" in proof.text:
        return True
    premises = (is_well_founded(child, given, (*above, proof)) for child in proof.children)
    return proof not in above and proof.rule is not None and all(premises)


@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize(
    ("check", "seeds"),
    [
        (check_model, 60),
        (check_final, 100),
        (check_clips, 30),
        (check_compiled, 15),
        (check_query, 10),
        (check_updates, 12),
        (check_courteous_updates, 10),
        (check_large_updates, 10),
        (check_explanations, 12),
    ],
)
def test_agrees_with_the_naive_reference(check, seeds, depth):
    for seed in range(seeds * SCALE):
        check(seed, depth)


@pytest.mark.parametrize(("seed", "depth"), [(278, 1), (2790, 2)])
def test_components_of_one_rank_that_share_a_join(seed, depth):
    check_final(seed, depth)


def prolog_text(number, facts, rules):
    def literal(formula):
        match formula:
            case "atom", predicate, args:
                return atom_text(f"{predicate}{number}", args)
            case "differ", left, right:
                return f"{left} \\== {right}"
            case "not", inner:
                return f"tnot({literal(inner)})"

    lines = []
    for predicate, arity in ARITIES.items():
        lines.append(f":- table {predicate}{number}/{arity}.")
        lines.append(f"{atom_text(f'{predicate}{number}', ['_'] * arity)} :- fail.")
    lines += [f"{literal(('atom', *fact))}." for fact in facts]
    lines += [f"{literal(head)} :- {', '.join(map(literal, body))}." for head, (_, body) in rules]
    for predicate, arity in ARITIES.items():
        args = ["X", "Y"][:arity]
        goal, shown = atom_text(f"{predicate}{number}", args), atom_text(predicate, args)
        lines.append(f"go :- call_delays({goal}, D), tell({number}, {shown}, D), fail.")
    return "\n".join(lines)


@pytest.mark.skipif(not shutil.which("swipl"), reason="SWI-Prolog is not installed")
def test_agrees_with_swi_prolog_tabling(tmp_path):
    programs = [random_program(random.Random(seed), 0) for seed in range(150 * SCALE)]
    script = tmp_path / "programs.pl"
    script.write_text(
        ":- style_check(-discontiguous).\n:- style_check(-singleton).\n"
        "tell(N, A, D) :- (D == true -> T = true ; T = undefined),"
        " format('~w ~w ~w~n', [N, A, T]).\n"
        + "\n".join(prolog_text(number, *program) for number, program in enumerate(programs))
        + "\ngo.\n"
    )
    command = ["swipl", "-q", "-g", "go", "-t", "halt", str(script)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    expected = [{} for _ in programs]
    for number, atom, truth in map(str.split, output.splitlines()):
        expected[int(number)][atom] = truth
    assert any("undefined" in model.values() for model in expected)
    for (facts, rules), model in zip(programs, expected, strict=True):
        text = program_text(facts, rules, random.Random(0))
        assert model_of(started(text)) == model, text
