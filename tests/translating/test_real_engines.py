"""What is written is checked by SWI-Prolog and clingo, and they check what is read."""

import random

import pytest
from random_programs import ARITIES, program_text, random_program
from real_engines import answer_sets, model, needs_swipl, swipl_models, translated

import tertium


def goals(arities):
    return [f"{name}({','.join('_' * n)})" if n else name for name, n in arities.items()]


def random_texts(count):
    for seed in range(count):
        rng = random.Random(seed)
        yield program_text(*random_program(rng, seed % 3), rng)


def with_priorities(rng):
    def literal():
        return f"{rng.choice(('', 'neg '))}{rng.choice('pqu')}(?X)"

    lines = ["f(a). f(b). e(a,b)."]
    for label in range(rng.randint(3, 7)):
        body = [rng.choice(("f(?X)", "e(?X,?_)")), rng.choice(("", "naf ")) + literal()]
        lines.append(f"{{r{label}}} {literal()} :- {' and '.join(body[: rng.randint(1, 2)])}.")
    lines += [f"overrides(r{rng.randrange(6)},r{rng.randrange(6)})." for _ in range(3)]
    return "\n".join([*lines, "!- p(?X) and q(?X)."])


PROGRAMS = [*random_texts(60), *(with_priorities(random.Random(seed)) for seed in range(12))]

COMPUTING = """
works(ann,sales,30). works(bob,sales,30). works(cy,it,-7). dept(sales). dept(it). dept(hr).
total(?D,?S) :- ?S = sum{?P [?D] | works(?_,?D,?P)}.
size(?D,?N) :- dept(?D) and ?N = count{?W | works(?W,?D,?_)}.
top(?D,?M) :- dept(?D) and ?M = max{?P | works(?_,?D,?P)}.
parts(?W, ?P div 4, ?P mod 4, 2 - (?P - 1) * -3) :- works(?W,?_,?P).
before(?A,?B) :- dept(?A) and dept(?B) and ?A < ?B.
rich(?D) :- dept(?D) and forall ?P (works(?_,?D,?P) ==> ?P >= 30).
"""
COMPUTED = {"works": 3, "dept": 1, "total": 2, "size": 2, "top": 2, "parts": 4, "before": 2}
COMPUTED["rich"] = 1


@needs_swipl
def test_swi_prolog_finds_the_same_true_and_undefined_atoms(tmp_path):
    asked = goals(ARITIES | {f"'neg {name}'": 1 for name in "pqu"})
    texts = [translated(text, "swsl", "prolog") for text in PROGRAMS]
    found = swipl_models(tmp_path, [(text, asked) for text in texts])
    assert sum("UNDEFINED" in answers.values() for answers in found) > 5
    for source, text, answers in zip(PROGRAMS, texts, found, strict=True):
        ours = {a: t for a, t in model(source, "swsl").items() if not a.startswith("overrides")}
        assert {atom.replace("'", ""): truth for atom, truth in answers.items()} == ours, text


def test_each_answer_set_lies_between_the_true_and_the_possible_atoms():
    kinds = set()
    for source in PROGRAMS:
        rules = tertium.loads(source, "swsl")
        text = rules.dumps("asp")
        ours = {atom.replace("neg ", "-"): truth for atom, truth in model(source, "swsl").items()}
        true = {atom for atom, truth in ours.items() if truth == "TRUE"}
        found = answer_sets(text)
        assert all(true <= each <= ours.keys() for each in found), text
        if len(true) == len(ours):
            assert found == [true], text
        else:
            assert "stable-models" in [note.code for note in rules.differences("asp")]
        kinds.add(min(len(found), 2))
    assert kinds == {0, 1, 2}


@needs_swipl
def test_arithmetic_and_aggregates_in_swi_prolog(tmp_path):
    source = (
        COMPUTING
        + """
        mean(?D,?M) :- dept(?D) and ?M = avg{?P | works(?_,?D,?P)}.
        bag(?L) :- ?L = collectbag{?P | works(?_,?_,?P)}.
        half(?P / 2) :- works(?_,?_,?P).
        odd(1). odd(a). odd(2.5). odd(f(1)). small(?X) :- odd(?X) and ?X < 2.
    """
    )
    text = translated(source, "swsl", "prolog")
    asked = goals(COMPUTED | {"mean": 2, "bag": 1, "half": 1, "odd": 1, "small": 1})
    assert swipl_models(tmp_path, [(text, asked)]) == [model(source, "swsl")]
    assert model(text, "prolog") == model(source, "swsl")


def test_arithmetic_and_aggregates_in_clingo():
    text = translated(COMPUTING, "swsl", "asp")
    assert answer_sets(text) == [set(model(COMPUTING, "swsl"))]
    assert model(text, "asp") == model(COMPUTING, "swsl")


@needs_swipl
def test_names_that_prolog_keeps_for_itself_stay_data(tmp_path):
    source = """
        halt. ':-'(halt). term_expansion(a,b). end_of_file. atom(x). dynamic.
        table(is,'a\\nb\\'\\\\').
        is(mod,'é'). ok(?X) :- halt and end_of_file and dynamic and ':-'(?X) and naf shell(?X).
        ok(?X) :- is(?X,?_) and ?X != table and atom(x) and table(?_,?_).
    """
    text = translated(source, "swsl", "prolog")
    assert swipl_models(tmp_path, [(text, ["ok(_)"])]) == [{"ok(halt)": "TRUE", "ok(mod)": "TRUE"}]


@needs_swipl
def test_prolog_is_read_as_swi_prolog_reads_it(tmp_path):
    text = r"""
        :- op(700, xfx, likes).
        :- table r/2, loop/0.
        n(-7). n(7). n(0'a). n(0x10). n(1_000).
        ann likes bob.  /* a comment */
        r(who, X) :- X likes _.
        r(divide, [A,B,C,D]) :- n(X), A is X mod -3, B is X rem 3, C is X // 2, D is X div 2.
        r(sum, Y) :- Y is 2 + 3 * 4 - - 1 - abs(-2) + max(1, 5).
        r(sign(X), S) :- n(X), ( X > 0 -> S = plus ; S = minus ).
        r(count, N) :- aggregate_all(count, n(_), N).
        r(most, N) :- findall(X, n(X), L), max_list(L, N).
        r(size, N) :- length([a,b,c], N).
        r(range, X) :- between(2, 4, X), \+ member(X, [3]).
        r(split, f(A,B)) :- append(A, B, [1,2]).
        r(back, L) :- reverse([1,2,3], L).
        r(all, yes) :- forall(n(X), integer(X)).
        r(order, f(X,Y)) :- member(X, [1,a,g(1)]), member(Y, [2,b,g(2)]), X @< Y.
        r(text, 'a\x62\\143\') :- atom('it''s'), string("s"), call(n, 7).
        r(loop, yes) :- loop.
        loop :- tnot(loop).
    """
    ours = {atom: truth for atom, truth in model(text, "prolog").items() if atom.startswith("r(")}
    assert swipl_models(tmp_path, [(text, ["r(_,_)"])]) == [ours]


@pytest.mark.parametrize(
    "text",
    [
        "p(1..n). #const n = 3. q(X;X+10) :- p(X). r(a,(b;c)). s(1..2,3..4).",
        "n(3). p(X) :- X = 1..N, n(N). q(X/2,-X\\2,|1-X|) :- p(X), X != 2. r(-7/2,-7\\2).",
        "e(1,a). e(1,b). e(2,a). c(N) :- N = #count { X : e(X,_) }.",
        "e(1,a). e(2,a). m(N) :- #max { X : e(X,_) } = N.",
        "e(1,a). e(1,b). e(2,a). s(S) :- S = #sum { X,Y : e(X,Y); 5 }.",
        "e(1,a). e(1,b). e(2,a). t :- 2 <= #count { Y : e(_,Y) } < 3.",
        "e(1,a). e(2,a). k(a). k(b). n(K,N) :- k(K), N = #count { X : e(X,K) }.",
        "p(1). p(2). q(1). all :- q(X) : p(X). some :- p(X) : q(X); p(2).",
        "%* a\nblock *% p(a). q(X) :- p(X), not r(X,_). r(b,b). t :- not not p(a), #true.",
        "p(1). p(2). least(X) :- p(X), not less(X). less(X) :- p(X); p(Y); Y < X.",
    ],
)
def test_asp_is_read_as_clingo_reads_it(text):
    assert answer_sets(text) == [set(model(text, "asp"))]
