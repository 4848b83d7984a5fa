"""A program keeps its conclusions from any language to any other and back.

The languages come from the registry, so a new one is tested as soon as it has a row there.
"""

import random
import re
from functools import cache
from itertools import product

import pytest
from random_programs import program_text, random_program
from real_engines import model, translated

import tertium
from tertium.translators import FORMATS, LINKED

LANGUAGES = sorted(name for name, row in FORMATS.items() if row.reader and row.writer)
NODES = [f'_"http://example.org/{name}"' for name in "abcd"]
PROPERTIES = [f'_"http://example.org/{name}"' for name in "pqr"]


def normal(rng):
    return program_text(*random_program(rng, 2), rng)


def horn(rng):
    def atom(terms):
        return f"{rng.choice('pqr')}({rng.choice(terms)},{rng.choice(terms)})"

    lines = [f"{atom('abc')}." for _ in range(6)]
    for _ in range(4):
        body = f"{rng.choice('pqr')}(?X,?Y) and {atom(['?X', '?Y', '?Z', 'a'])}"
        lines.append(f"{atom(['?X', '?Y', 'b'])} :- {body}.")
    return "\n".join(lines)


def triples(rng, rules=0):
    def frame(subjects, objects):
        return f"{rng.choice(subjects)}[{rng.choice(PROPERTIES)}->{rng.choice(objects)}]"

    values = NODES if rules else [*NODES, 7, '"text"']
    lines = [f"{frame(NODES, values)}." for _ in range(7)]
    for _ in range(rules):
        body = f"{frame(['?X'], ['?Y'])} and {frame(['?Y', '?X'], ['?Z'])}"
        lines.append(f"{frame(['?X', '?Z'], ['?Y', '?Z'])} :- {body}.")
    return "\n".join(lines)


def triple_rules(rng):
    return triples(rng, 3)


def propositions(rng):
    lines = [f"{name}." for name in rng.sample("abcdef", 2)]
    for _ in range(5):
        head, *body = rng.sample("abcdef", rng.randint(2, 3))
        lines.append(f"{head} :- {' and '.join(body)}.")
    return "\n".join(lines)


#: From the most demanding to the least.
FRAGMENTS = (normal, horn, triple_rules, triples, propositions)
#: Nothing less may these take. Any other language has to take some fragment.
COMPLETE = {"swsl", "prolog", "asp", "kif", "clips", "jess", "json", "ruleml"}


def conclusions(text, language):
    """What a production language calls `undefined p` is undefined."""
    found = {}
    for atom, truth in model(text, language).items():
        if undefined := re.match(r"'undefined (\w+)'(.*)", atom):
            atom, truth = "".join(undefined.groups()), "UNDEFINED"
        found[atom] = truth
    return found


def sample(fragment, seed):
    return fragment(random.Random(seed))


@cache
def takes(language, fragment):
    """A language that refuses a fragment, or warns that it changes it, does not take it."""
    if language in LINKED and fragment not in (triples, triple_rules):
        return False  # They encode other atoms as triples, which stay triples.
    try:
        rules = [tertium.loads(sample(fragment, seed), "swsl") for seed in range(3)]
        notes = {note.code for each in rules for note in each.differences(language)}
        return all(each.dumps(language) for each in rules) and notes <= {"stable-models"}
    except tertium.InputError:
        return False


@cache
def start(language, fragment):
    source = sample(fragment, language)
    return translated(source, "swsl", language), conclusions(source, "swsl")


@pytest.mark.parametrize("language", LANGUAGES)
def test_there_and_back(language):
    fragments = [fragment for fragment in FRAGMENTS if takes(language, fragment)]
    assert fragments == list(FRAGMENTS) if language in COMPLETE else fragments
    for fragment, seed in product(fragments, range(2)):
        source = sample(fragment, seed)
        text = translated(source, "swsl", language)
        assert conclusions(text, language) == conclusions(source, "swsl"), (source, text)


@pytest.mark.parametrize("first", LANGUAGES[:-1])
def test_each_pair(first):
    faults = []
    for second in LANGUAGES:
        shared = (f for f in FRAGMENTS if takes(first, f) and takes(second, f))
        if first >= second or (fragment := next(shared, None)) is None:
            continue
        text, expected = start(first, fragment)
        for here, there in ((first, second), (second, first)):
            try:
                # Production rules would go to ASP as an encoding of their runs.
                options = {"semantics": "well-founded"} if there == "asp" else {}
                text = translated(text, here, there, **options)
                assert conclusions(text, there) == expected
            except (tertium.Error, AssertionError) as error:
                reason = str(error).partition("\n")[0][:200]
                faults.append(
                    f"{first}, {second}: {here} to {there}, {fragment.__name__}: {reason}"
                )
                break
    if faults:
        pytest.fail("\n".join(faults))
