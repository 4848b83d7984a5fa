"""Random rule sets: what the engine does is one of the runs that clingo finds in the encoding."""

import os
import random
import re

import pytest
from rif_cases import load, outcome

import tertium

clingo = pytest.importorskip("clingo")

ROUNDS = int(os.environ.get("TERTIUM_ROUNDS", "80"))
ORDERS = ["refraction,priority,{}", "refraction,{},priority", "priority,refraction,{}"]
ORDERS += ["priority,{},refraction", "{},priority,refraction", "{},refraction,priority"]


class RuleSet:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        # Rules meet often only if they speak of few things.
        self.kinds = self.rng.choice(["pq", "pf", "ff", "pqf", "pf#", "pqff#"])

    def term(self, names):
        return self.rng.choice([*names, *names, "1", "2"])

    def atom(self, names, kinds=None):
        kind = self.rng.choice(kinds or self.kinds)
        first, second = self.term(names), self.term(names)
        if kind == "f":
            return f"{first}[{self.rng.choice('778')} -> {second}]"
        return f"{first} # {self.rng.choice('56')}" if kind == "#" else f"_{kind}({first})"

    def formula(self, names, depth):
        kind = self.rng.choice(
            ["atom", "atom", "Or", "And", "Not", "Exists"] if depth else ["atom"]
        )
        if kind == "Exists":
            return f"Exists ?e{depth} ({self.formula([*names, f'?e{depth}'], depth - 1)})"
        if kind == "atom":
            return self.atom(names)
        parts = (self.formula(names, depth - 1) for _ in range(1 if kind == "Not" else 2))
        return f"{kind}({' '.join(parts)})"

    def action(self, names):
        atom = self.atom(names, self.kinds.replace("#", ""))
        return self.rng.choice(
            [
                *[f"Assert({self.atom(names)})"] * 3,
                *[f"Retract({atom})", f"Retract({atom}) Assert({atom})"] * 2,
                f"Assert({atom}) Retract({atom})",
                f"Modify({self.atom(names, 'f')})",
                f"Retract({self.term(names)} 7)",
                f"Retract({self.term(names)})",
            ]
        )

    def rule(self, number):
        rng = self.rng
        names = rng.choice([[], ["?x"], ["?x"]])
        condition = " ".join(self.formula(names, 2) for _ in range(rng.choice([1, 1, 2])))
        if rng.random() < 0.3:
            condition = f"Or({self.atom(names)} {self.atom(names)})"
        declared = f"(?v {self.term(names)}[7 -> ?v])" * (rng.random() < 0.2)
        usable = names + ["?v"] * bool(declared)
        actions = " ".join(self.action(usable) for _ in range(rng.randint(1, 3)))
        shown = f'Execute(act:print(func:concat("{number}" {"".join(names) or 0})))'
        rule = f"If And({condition}) Then Do({declared} {shown} {actions})"
        rule = f"Group {rng.choice('001')} (Forall ?x ({rule}))"
        try:
            load(rule)
        except tertium.InputError as error:
            assert "unsafe" in error.message
            return self.rule(number)
        return rule

    def rules(self):
        rng = self.rng
        facts = [self.atom([]) for _ in range(rng.randint(2, 6))] + ["5 ## 6"] * rng.randint(0, 1)
        order = rng.choice(ORDERS[:1] * 6 + ORDERS).format(
            rng.choice(["recency"] * 3 + ["breadth"])
        )
        text = "\n".join([*map(self.rule, range(1, rng.randint(3, 5))), *facts])
        return text, f"<urn:tertium:strategy:{order}>"


def final_states(encoding, steps, printed):
    """Those of the runs that print these lines."""
    said = 'action(execute(external("act:print",external("func:concat",R,X))),K)'
    trace = f"said(N,R,X) :- {said}, N = #count {{ J : action(execute(_),J), J <= K }}."
    trace += "".join(
        f':- not said({n},"{line[0]}",{line[1]}).' for n, line in enumerate(printed, 1)
    )
    trace += f":- said({len(printed) + 1},_,_)."
    control = clingo.Control(["0", "--project=show", "-c", f"steps={steps}", "--warn=none"])
    control.add("base", [], encoding + trace)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return [{str(s.arguments[0]) for s in model.symbols(shown=True)} for model in models]


def state_of(session):
    names = {"[->]": "frame(", ":": "isa(", "::": "sub("}
    return {
        names.get(fact.predicate, f'atom("{fact.predicate}",') + ",".join(map(str, fact.args)) + ")"
        for fact in session.facts()
    }


@pytest.mark.parametrize("batch", range(4))
def test_our_run_is_one_of_clingos(batch):
    firings = 0
    for seed in range(batch, ROUNDS, 4):
        text, strategy = RuleSet(seed).rules()
        rules = load(text, strategy)
        try:
            printed, session = outcome(rules)
        except tertium.LimitError:
            continue
        if len(printed) <= 7:
            firings += len(printed)
            states = final_states(rules.dumps("asp"), 8 * len(printed) + 10, printed)
            assert state_of(session) in states, f"seed {seed}, {strategy}: {printed}\n{text}"
            for syntax in ("rif", "rifps"):
                lines, again = outcome(tertium.loads(rules.dumps(syntax)))
                if (lines, state_of(again)) != (printed, state_of(session)):
                    states = final_states(rules.dumps("asp"), 8 * len(lines) + 10, lines)
                    assert state_of(again) in states, f"seed {seed} as {syntax}"
    assert firings > ROUNDS / 8


def solve(rules):
    control = clingo.Control(["0", "--project=show", "--warn=none"])
    control.add("base", [], rules.dumps("asp"))
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return sorted(sorted(map(str, model.symbols(shown=True))) for model in models)


def test_each_tie_is_an_answer_set():
    rules = load("Forall ?x (If And(_p(?x) Not(_done())) Then And(_won(?x) _done())) _p(1) _p(2)")
    winners = [re.findall(r'"won",(\d)', "".join(state)) for state in solve(rules)]
    assert winners == [["1"], ["2"]]


def test_decimals_are_exact():
    rules = load("""
        Forall ?v (If _price(?v) Then Do(
          Assert(_net(func:numeric-multiply(?v 0.95))) Assert(_sum(func:numeric-add(?v 0.5)))))
        _price(2000) _price(1.5)""")
    (state,) = solve(rules)
    assert re.findall(r'"(?:net|sum)",n\((.*?)\)', "".join(state)) == [
        *("1425,3", "1900,0", "2,0", "20005,1")
    ]


def test_clips_rules_are_encoded_too():
    text = """(deftemplate c (slot n)) (deffacts f (c (n 0)))
              (defrule up ?c <- (c (n ?n&:(< ?n 3))) => (modify ?c (n (+ ?n 1))))"""
    assert solve(tertium.loads(text, "clips")) == [['state(atom("c",3))']]


def test_what_clingo_cannot_compute_is_refused():
    with pytest.raises(tertium.InputError, match="no counterpart of func:upper-case"):
        load("Forall ?x (_q(func:upper-case(?x)) :- _p(?x))").dumps("asp")
