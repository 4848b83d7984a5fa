"""Each layer's meaning, by the definitions of SWSL-Rules 1.0, section 2."""

import pytest

import tertium

XSD = '_"http://www.w3.org/2001/XMLSchema"'
STAFF = """
works(ann,sales,30). works(bob,sales,30). works(cy,lab,50). dept(sales). dept(lab). dept(hq).
"""

# A program, a goal, and the answers with spaces between them.
CASES = {
    "arithmetic": (
        "n(7). r(?X+1, ?Y, ?X div 2, -?X mod 4, ?X/2) :- n(?X) and ?Y = 2*(?X-1).",
        "r(?,?,?,?,?)",
        "r(8,12,3,-3,3.5)",
    ),
    "comparisons": (
        'n(1). n(2.0). n(3). n(a). r(?X) :- ?X > 1, ?X =< 3, ?X != 3, n(?X). r("b") :- "a" < "b".',
        "r(?X)",
        'r("b") r(2.0)',
    ),
    "identity is not numeric equality": ("r(1) :- 1 = 1.0. r(2) :- 1 == 1.0.", "r(?X)", "r(2)"),
    "unification": (
        "p(f(a,b)). r(?Y,?Z) :- p(?X), ?X = f(?Y,?), g(?Z,1) = g(c,?W).",
        "r(?,?)",
        "r(a,c)",
    ),
    "disunification": ("p(f(a)). p(g(a)). r(?X) :- p(?X), ?X != f(?_).", "r(?X)", "r(g(a))"),
    "lists": ("p([a,b,c]). r(?H,?T) :- p([?,?H|?T]).", "r(?,?)", "r(b,[c])"),
    "built-ins": (
        "n(1). n(2). r(?X,?Y) :- lessThan(?X,?Y), n(?X), n(?Y), notEquals(?X,?Y), true.",
        "r(?,?)",
        "r(1,2)",
    ),
    "own built-ins": (
        "lessThan(2,1). r(1) :- lessThan(2,1). r(2) :- lessThan(1,2).",
        "r(?)",
        "r(1)",
    ),
    "naf before its binder": ("p(a). p(b). q(a). r(?X) :- naf q(?X) and p(?X).", "r(?)", "r(b)"),
    "naf over a formula": (
        "p(a). p(b). p(c). s(a,1). q(b). r(?X) :- p(?X) and naf (s(?X,?Y) or q(?X)).",
        "r(?)",
        "r(c)",
    ),
    "and binds tighter than or": (
        "a. r(1) :- a or b and c. r(2) :- (a or b) and c.",
        "r(?)",
        "r(1)",
    ),
    "implications in a head": (
        "a(1). b(2). go. (r(?X) <== a(?X)) and (b(?Y) ==> r(?Y)) :- go. a(?X) ==> r(f(?X)).",
        "r(?)",
        "r(1) r(2) r(f(1))",
    ),
    "a bi-implication in a head": (
        "a(1). b(2). a(?X) <==> b(?X).",
        "a(?X) and b(?X)",
        "a(1) a(2) b(1) b(2)",
    ),
    "implications in a body": (
        "n(1). n(2). n(3). a(1). a(2). b(2). b(3). "
        "r(to,?X) :- n(?X), (a(?X) ==> b(?X)). r(iff,?X) :- n(?X), (a(?X) <==> b(?X)).",
        "r(?,?)",
        "r(iff,2) r(to,2) r(to,3)",
    ),
    "quantifiers do not commute": (
        "n(1). n(2). e(1,2). e(2,1). "
        "r(ae) :- forall ?X (n(?X) ==> exist ?Y (e(?X,?Y))). "
        "r(ea) :- exist ?Y (n(?Y) and forall ?X (e(?X,?Y) <== n(?X))).",
        "r(?)",
        "r(ae)",
    ),
    "a quantifier hides an outer variable": (
        "p(a). q(b). s(b). r(?X) :- p(?X), exist ?X (q(?X)), forall ?X (q(?X) ==> s(?X)).",
        "r(?)",
        "r(a)",
    ),
    "forall without an implication": (
        "p(a). p(b). e(a,1). r(?X) :- p(?X), forall ?Y (naf e(?X,?Y)).",
        "r(?)",
        "r(b)",
    ),
    "recursion through forall": (
        "n(a). n(b). n(c). e(a,b). e(c,c). r(?X) :- n(?X), forall ?Y (e(?X,?Y) ==> r(?Y)).",
        "r(a) or r(b)",
        "r(a) r(b)",
    ),
    "forty disjunctions": (
        "n(1). a(1). r(?X) :- n(?X)" + "".join(f", (a(?X) or b{i}(?X))" for i in range(40)) + ".",
        "r(?)",
        "r(1)",
    ),
    "if-then-else": (
        "n(-1). n(0). n(4). r(?X,?S) :- n(?X) and "
        "if ?X < 0 then ?S = minus else if ?X = 0 then ?S = zero else ?S = plus.",
        "r(?,?)",
        "r(-1,minus) r(0,zero) r(4,plus)",
    ),
    "a test binds for its branch": (
        "p(a). p(b). nick(a,al). r(?N) :- p(?X), if nick(?X,?Y) then ?N = ?Y else ?N = ?X.",
        "r(?)",
        "r(al) r(b)",
    ),
    "if-then-else in a head": (
        "p(1). p(2). (if ?X > 1 then r(big) else r(?X)) :- p(?X).",
        "r(?)",
        "r(1) r(big)",
    ),
    "a variable predicate": ("p(a,b). q(a,b). s(b,a). r(?P) :- ?P(a,b).", "r(?)", "r(p) r(q)"),
    "a variable predicate in a goal": ("p(a). q(a). s(b).", "?P(a)", "p(a) q(a)"),
    "a variable functor": ("p(f(a)). r(?F(b)) :- p(?F(a)).", "r(?)", "r(f(b))"),
    "a variable predicate in a head": (
        "symmetric(e). e(a,b). d(a,b). ?P(?Y,?X) :- symmetric(?P), ?P(?X,?Y).",
        "e(?,?) or d(?,?)",
        "d(a,b) e(a,b) e(b,a)",
    ),
    "a predicate that only data names": (
        "kind(cat,tom). ?P(?X) :- kind(?P,?X).",
        "cat(?)",
        "cat(tom)",
    ),
    "a variable formula": ("p(a). q(p(a)). q(p(b)). r(?X) :- q(?X) and ?X.", "r(?)", "r(p(a))"),
    "call": ("call(?X) :- ?X. p(a). r(1) :- call(p(a)). r(2) :- call(call(p(b))).", "r(?)", "r(1)"),
    "calling a formula with a variable": (
        "call(?X) :- ?X. solve(?G) :- call(?G). p(a). p(b). q(b). r(1,?Y) :- call(call(p(?Y))). "
        "r(2,?Y) :- solve(${p(?Y) and naf q(?Y)}).",
        "r(?,?)",
        "r(1,a) r(1,b) r(2,a)",
    ),
    "calling a reified formula": (
        "p. a[m->1]. f(1,${p and naf q}). f(2,${q or a[m->1]}). f(3,${p ==> q}). f(4,${neg p}). "
        "r(?N) :- f(?N,?F) and ?F.",
        "r(?)",
        "r(1) r(2)",
    ),
    "a generic closure": (
        "closure(?P)(?X,?Y) :- ?P(?X,?Y). closure(?P)(?X,?Y) :- ?P(?X,?Z), closure(?P)(?Z,?Y). "
        "up(a,b). up(b,c). other(a,z).",
        "closure(up)(a,?Y)",
        "closure(up)(a,b) closure(up)(a,c)",
    ),
    "equality is an equivalence": ("a :=: b. c :=: b.", "a :=: ?X", "a:=:b a:=:c"),
    "equality is reflexive": ("r(1) :- f(a) :=: f(a). r(2) :- a :=: b.", "r(?)", "r(1)"),
    "equals substitute": ("bob :=: father(tom). p(bob).", "p(?)", "p(bob) p(father(tom))"),
    "congruence": (
        "a :=: b. p(g(a)). q(g(b)). "
        "r(1) :- p(g(b)). r(2) :- p(?X), q(?X). r(3) :- h(a,c) :=: h(b,c). r(4) :- g(a) = g(b).",
        "r(?)",
        "r(1) r(2) r(3)",
    ),
    "a goal's own spelling": ("a :=: b. p(g(a)).", "p(g(b))", "p(g(b))"),
    "congruence keeps arities apart": (
        "f(a) :=: g(c). p(f(a,x)). q(g(c,x)). r(1). r(2) :- p(?X), q(?X).",
        "r(?)",
        "r(1)",
    ),
    "cyclic equations": (
        "a :=: f(a). p(a). r(1) :- p(f(f(f(a)))). r(2) :- p(g(a)).",
        "r(?)",
        "r(1)",
    ),
    "derived equations": (
        "p(1,2). p(2,3). q(1). q(2). q(3). f(a,?X) :=: g(?Y,b) :- p(?X,?Y). "
        "r(?X,?Y) :- f(a,?X) :=: g(?Y,b) and q(?Y).",
        "r(?,?)",
        "r(1,2) r(2,3)",
    ),
    "equality under naf": (
        "a :=: b. n(b). n(c). p(g(a)). r(?X) :- n(?X), naf p(g(?X)).",
        "r(?)",
        "r(c)",
    ),
    "equality with priorities": (
        "x :=: y. {hi} p(x). {lo} neg p(y). overrides(hi,lo). p(u). neg p(v). u :=: v.",
        "p(?X) or neg p(?X)",
        "p(x) p(y)",
    ),
    "grouping and sets": (
        "a[m -> {1,2}, b and n(x) -> 3, e -> {}].",
        "a[?M->?V] or a[?M]",
        "a[b] a[m->1] a[m->2] a[n(x)->3]",
    ),
    "or in a molecule": (
        "a[m->1]. b[n->2]. c[m->2]. r(?X) :- ?X[m->1 or n->2].",
        "r(?)",
        "r(a) r(b)",
    ),
    "nesting": (
        "p(f(a[b->c])). d[e->g[h->i]]:k. r :- p(f(a)), a[b->c], d:k, d[e->g], g[h->i].",
        "r",
        "r",
    ),
    "a molecule as a functor": ("a[b->c](q). r :- a(q) and a[b->c].", "r", "r"),
    "paths": (
        "a[b->c]. c[d->e, x->y]. e[f*->g]. r(a.b.d) :- true. r(?V) :- ?V = a.b[x->y].d!f. "
        "r(?M) :- a.?M.x = y.",
        "r(?)",
        "r(b) r(e) r(g)",
    ),
    "a path under naf": ("a[b->c]. p(d). r :- naf p(a.b), naf p(a.z).", "r", "r"),
    "the class hierarchy": ("x:a. a::b. b::c.", "x:?C or a::?C", "a::b a::c x:a x:b x:c"),
    "alternative classes": ("x:a. y:b. z:c. r(?X) :- ?X:(a or b).", "r(?)", "r(x) r(y)"),
    "signatures are inherited": (
        "c[m *=> t, b *=>, k{1:2} *=> t]. d::c[m *=> u]. x:d.",
        "x[?M => ?T] or x[?M =>] or d[m *=> ?T] or d[?M => ?T]",
        "d[m*=>t] d[m*=>u] x[b=>] x[k=>t] x[m=>t] x[m=>u]",
    ),
    "values are overridden": (
        "c[m *-> {1,2}]. d::c. e::d[m *-> 3]. x:d. y:e. z:e[m -> 4]. c[n -> 5].",
        "?X[?M -> ?V]",
        "c[n->5] x[m->1] x[m->2] y[m->3] z[m->4]",
    ),
    "subclasses inherit the inheritable form": (
        "c[m *-> 1]. d::c.",
        "d[m *-> ?] or d[m -> ?]",
        "d[m*->1]",
    ),
    "a conflict cancels, and a diamond does not": (
        "t[m *-> 0, n *-> 0]. a::t[m *-> 1]. b::t[m *-> 2]. x:a. x:b.",
        "x[?M -> ?V]",
        "x[n->0]",
    ),
    "a derived value overrides": (
        "c[m *-> 1, k *-> 7]. x:c. y:c. p(x). ?X[m -> ?V] :- p(?X), ?X[k -> ?V].",
        "?X[m -> ?V]",
        "x[m->7] y[m->1]",
    ),
    "Boolean methods": (
        "bird[*flies]. penguin::bird. neg penguin[*flies]. "
        "a:bird. b:penguin. c:bird. neg c[flies].",
        "?X[flies]",
        "a[flies]",
    ),
    "a class for each feature": (
        "Off(?F)[?F *-> null]. c[m *-> 1, n *-> 2]. d::c. d::Off(m). x:d. y:Off(k).",
        "x[?M -> ?V] or y[?M -> ?V]",
        "x[n->2] y[k->null]",
    ),
    "frames with priorities": (
        "{a} x[m->1]. {b} x[m->2]. overrides(b,a). !- ?O[m->?V] and ?O[m->?W] | ?V != ?W.",
        "x[m->?]",
        "x[m->2]",
    ),
    "HiLog with priorities": (
        "k(p). {a} ?P(x) :- k(?P). {b} neg p(x). overrides(a,b). r(?P) :- ?P(x).",
        "r(?)",
        "r(p)",
    ),
    "reification hides a molecule": ("a[b -> ${c[d->e]}].", "?X[?M->?V]", "a[b->${c[d->e]}]"),
    "a reified atom is its term": ("a(${p(x)}). r :- a(p(x)).", "r", "r"),
    "a reified rule": ("k(${h(1) :- b(1), c}). r(?H) :- k(${?H :- ?B and c}).", "r(?)", "r(h(1))"),
    "modus ponens with variables": (
        "j[b->${p(a)}]. j[b->${p(?X) ==> q(?X)}]. j[b->?A] :- j[b->${?B ==> ?A}], j[b->?B]. "
        "r(1) :- j[b->q(a)]. r(2) :- j[b->q(c)].",
        "r(?)",
        "r(1)",
    ),
    "Skolem constants": (
        "a(_#1) and b(_#1) and c(_#) and d(_#). e(_#1). "
        "r(1) :- a(?X), b(?X). r(2) :- c(?X), d(?X). r(3) :- a(?X), e(?X).",
        "r(?)",
        "r(1)",
    ),
    "Skolem functions": (
        "t(1). t(2). s(_#(?Y),?Y) :- t(?Y). r(?N) :- ?N = count{?X | s(?X,?)}.",
        "r(?)",
        "r(2)",
    ),
    "type tests": ('p(1). p("a"). p(1.5). r(?X) :- p(_integer(?X)).', "r(?)", "r(1)"),
    "dates are ordered": ("r :- _date(2005,9,1) < _date(2005,10,1).", "r", "r"),
    "aggregates": (
        STAFF + "r(count{?E | works(?E,?,?)}, sum{?S | works(?,?,?S)}, min{?S | works(?,?,?S)}, "
        "max{?E | works(?E,?,?)}, avg{?S | works(?,sales,?S)}).",
        "r(?,?,?,?,?)",
        "r(3,110,30,cy,30.0)",
    ),
    "collections": (
        STAFF + "r(?A,?B) :- ?A = collectset{?S | works(?,?,?S)}, "
        "?B = collectbag{?S | works(?,?,?S)}.",
        "r(?,?)",
        "r([30,50],[30,30,50])",
    ),
    "groups": (
        STAFF + "r(?D,?T) :- ?T = sum{?S [?D] | works(?,?D,?S)}.",
        "r(?,?)",
        "r(lab,50) r(sales,60)",
    ),
    "empty groups": (
        STAFF
        + "r(?D) :- count{?E | works(?E,?D,?)} = 0, dept(?D). r(?M) :- ?M = max{?S | no(?S)}.",
        "r(?)",
        "r(hq)",
    ),
    "nested aggregates": (
        STAFF + "r(?M) :- ?M = max{?T | dept(?D), ?T = sum{?S | works(?,?D,?S)}}.",
        "r(?)",
        "r(60)",
    ),
    "an aggregate from frames to frames": (
        "c[item *-> {1,2}]. x:c. y:c[item -> 5]. "
        "?X[total -> ?T] :- ?X:c, ?T = sum{?V | ?X[item -> ?V]}.",
        "?X[total -> ?T]",
        "x[total->3] y[total->5]",
    ),
    "an aggregate over a generic closure": (
        "tc(?P)(?X,?Y) :- ?P(?X,?Y). tc(?P)(?X,?Y) :- ?P(?X,?Z), tc(?P)(?Z,?Y). "
        "e(a,b). e(b,c). r(?X,?N) :- e(?X,?), ?N = count{?Y | tc(e)(?X,?Y)}.",
        "r(?,?)",
        "r(a,2) r(b,1)",
    ),
    "named arguments": (
        "order(id->7, amount->20). r(who->?X) :- order(amount->20, id->?X), order(id->?X).",
        "r(who->?)",
        "r(who->7)",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_meaning(name, ask):
    text, goal, answers = CASES[name]
    assert ask(text, goal) == answers.split()


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_the_written_program_has_the_same_model(name, compile, model):
    text = CASES[name][0]
    written = tertium.loads(text, format="swsl").dumps("swsl", compile=compile)
    assert model(written) == model(text)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("_date(2005,1,1)", "2005-01-01"),
        ("_dateTime(2005,10,29,15,55,40)", "2005-10-29T15:55:40"),
        ("_time(8,5,1.5,-330)", "08:05:01.5-05:30"),
        ("_gYearMonth(-44,3)", "-0044-03"),
        ("_gMonthDay(2,29)", "--02-29"),
        ("_duration(1,2,3,10,30,0)", "P1Y2M3DT10H30M"),
        ("-_duration(0,0,120,0,0,0)", "-P120D"),
        ("_boolean(true)", "true"),
        ("321", "321"),
        ("1.5", "1.5"),
        ('"2005-02-30"', "2005-02-30"),
    ],
)
def test_serialize_works_both_ways(value, text, model):
    program = f"""
        text(?T) :- _serialize({value}, {XSD}, ?T).
        value(?V) :- _serialize(?V, {XSD}, ?T) and text(?T).
    """
    assert model(program) == [f'text("{text}")', f"value({value})"]


def test_python_functions_are_terms_and_tests():
    text = "n(1). n(2). r(f(double(?X))) :- n(?X) and even(?X). :- n(2)."
    functions = {"double": lambda n: 2 * n, "even": lambda n: n % 2 == 0}
    session = tertium.loads(text, format="swsl", functions=functions).session()
    assert session.dumps().split() == ["n(1).", "n(2).", "r(f(4))."]


def test_a_production_program_is_written_with_the_same_model(model):
    rules = tertium.loads(
        """
        (deftemplate o (slot a (default 1)) (multislot m))
        (deffacts start (o (m 1 2)) (o (a 2)) (u 1) (v 1))
        (defrule r (o (a ?x&~2|3)) (exists (k ?x ?)) (forall (u ?z) (v ?z))
          => (assert (z ?x (+ ?x 1)) (o (a 5))))
        (reset) (assert (k 1 a) (k 1 b)) (run)
        """,
        format="clips",
    )
    expected = [line.removesuffix(".") for line in rules.session().dumps("swsl").splitlines()]
    assert "z(1,2)" in expected
    assert model(rules.dumps("swsl")) == expected


def test_an_aggregate_must_be_stratified(model):
    with pytest.raises(tertium.Error, match="cannot aggregate over"):
        model("p(1). p(?N) :- ?N = count{?X | p(?X)}.")


def test_layers_follow_updates():
    session = tertium.loads("r(?P) :- ?P(a). s :- lessThan(1,2). x:c.", format="swsl").session()
    before = session.dumps()
    # A predicate stays the program's own once it has had facts, so lessThan gets a rule.
    additions = ["p(a).", "c[m *-> 1].", "a :=: b.", "lessThan(5,6) :- x:c.", "x[m -> 2]."]
    conclusions = ["r(p)", "x[m->1]", "p(b)", "naf s", "naf x[m->1]"]
    for text, conclusion in zip(additions, conclusions, strict=True):
        assert session.truth(conclusion) is tertium.Truth.FALSE
        session.add(text)
        assert session.truth(conclusion) is tertium.Truth.TRUE
    session.remove(*additions)
    assert session.dumps() == before


@pytest.mark.parametrize(
    ("name", "goal", "words"),
    [
        ("values are overridden", "x[m->1]", "c[m*->1]"),
        ("values are overridden", "y[m->1]", "y:e"),
        ("a variable predicate", "r(p)", "p(a,b)"),
        ("a generic closure", "closure(up)(a,c)", "up(b,c)"),
        ("equals substitute", "p(father(tom))", "bob:=:father(tom)"),
        ("call", "r(1)", "p(a)"),
    ],
)
def test_explanations_speak_of_the_authors_formulas(name, goal, words):
    text = str(tertium.loads(CASES[name][0], format="swsl").session().explain(goal))
    assert words in text
    assert "aux" not in text


def findings(text, tmp_path):
    path = tmp_path / "checked.swsl"
    path.write_text(text)
    return [(f.position.line, f.message) for f in tertium.check(path) if f.is_error]


def test_constraints(tmp_path):
    text = "age(ann,30). age(bob,-1).\n:- age(?P,?A) and ?A < 0.\n:- age(cy,?)."
    assert findings(text, tmp_path) == [(2, "this constraint is violated for ?P = bob, ?A = -1")]


def test_types_and_cardinalities(tmp_path):
    text = """prefix xsd = "http://www.w3.org/2001/XMLSchema#".
        married[spouse {1:1} *=> married, age *=> xsd#integer, likes(married) *=>].
        ann:married[spouse -> {bob,rob}, age -> 30, likes(bob)]. bob :=: rob.
        bob:married[spouse -> {ann,rex}].
        cy:married[age -> old, likes(rex)].
    """
    found = {message for _, message in findings(text, tmp_path) if not message.startswith("rob")}
    assert found == {
        "bob has 2 values for spouse, but its cardinality is at most 1",
        "bob[spouse->rex]: rex is not of the type married",
        "cy has 0 values for spouse, but its cardinality is at least 1",
        'cy[age->old]: old is not of the type _"http://www.w3.org/2001/XMLSchema#integer"',
        "cy[likes(rex)]: the arguments do not fit likes(married)",
    }
