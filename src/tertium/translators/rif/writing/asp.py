"""A production program in the encoding of Damásio, Alferes and Leite, for clingo 5.

Each answer set is one run. A rule is picked in one step, its actions take one transitional step
each, and the run is over in a step that neither acts nor picks. A bound on the steps takes the
place of the paper's incremental solving, which clingo's Python package does not offer by itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from itertools import count

from ....model.actions import Assert
from ....model.conditions import Atom, Condition, Exists, Member, Not, Or, Test, Unify
from ....model.errors import InputError
from ....model.formulas import conjuncts
from ....model.logic import MEMBER, SUBCLASS, VALUE
from ....model.program import Program, Rule
from ....model.record import walk
from ....model.terms import Call, Iri, String, Term, Variable, variables
from ... import xsd
from .. import entailment, steps
from ..builtins import ATTEMPT
from ..resolution import bound_variables, instance_variables
from ..rules import rule_of
from ..strategies import ENTAILMENT, FORWARD_CHAINING
from .abstract import production_of
from .expressions import ARITHMETIC, COMPARISONS
from .foreign import Adoption

_HEADER = """\
% Run this with `clingo FILE 0`. Each answer set shows the final state of one run.
% A run has to end within `steps`, which `-c steps=N` sets; if none does, there is no answer set.
#const steps = {steps}.
#show.
#show state(F) : state(F,steps).
#defined fact/2. #defined action/2. #defined instance/3. #defined fireable/2.
#defined priority/2. #defined length/2.
"""

_SEMANTICS = """
% Change and states
step(1..steps).
fact(F,K) :- fact(F,K-1), not retract(F,K-1), step(K).
fact(F,K) :- assert(F,K-1), step(K).
state(F,K) :- fact(F,K), step(K).

% Actions
assert(F,K) :- action(assert(F),K).
retract(F,K) :- action(retract(F),K).
retract(isa(O,C),K) :- action(retract_object(O),K), fact(isa(O,C),K).
retract(frame(O,S,V),K) :- action(retract_object(O),K), fact(frame(O,S,V),K).
retract(frame(O,S,V),K) :- action(retract_slots(O,S),K), fact(frame(O,S,V),K).
transitional(K+J) :- instance(Id,_,K), length(Id,M), J = 1..M.

% Picking and halting
pickable(R,K) :- fireable(R,K), not rejected(R,K).
choosing(K) :- pickable(_,K), not transitional(K).
{ picked(R,K) } :- pickable(R,K), choosing(K).
:- choosing(K), #count { R : picked(R,K) } != 1.
final(K) :- step(K), not transitional(K), not choosing(K).
:- not final(steps).

% Strategies
rejected(R,K) :- rejected(R,K,_).
inactive(R,K,N) :- st_element(_,N), st_element(S,M), M < N, rejected(R,K,S).
active(R,K,S) :- fireable(R,K), st_element(S,N), not inactive(R,K,N).

rejected(R,K,refraction) :- picked(R,K-1), fireable(R,K).
rejected(R,K,refraction) :- rejected(R,K-1,refraction), transitional(K), step(K).
rejected(R,K,refraction) :- rejected(R,K-1,refraction), fireable(R,K).

offered(P,K) :- active(rule(Id,S),K,priority), priority(Id,P).
rejected(rule(Id,S),K,priority) :- fireable(rule(Id,S),K), priority(Id,P), offered(Q,K), P < Q.

% since(R,T,K): in step K, R has been fireable from step T on.
since(R,K,K) :- fireable(R,K), not fireable(R,K-1).
since(R,T,K) :- fireable(R,K), since(R,T,K-1).
dated(T,K,S) :- active(R,K,S), since(R,T,K).
beaten(T-1,K,recency) :- dated(T,K,recency).
beaten(T-1,K,recency) :- beaten(T,K,recency), T > 1.
beaten(T+1,K,breadth) :- dated(T,K,breadth).
beaten(T+1,K,breadth) :- beaten(T,K,breadth), T < K.
rejected(R,K,S) :- since(R,T,K), beaten(T,K,S).
"""
_LEAST_STEPS, _MOST_STEPS = 30, 200

_WRAPPERS = {VALUE: "frame", MEMBER: "isa", SUBCLASS: "sub"}
_OPERATORS = {
    **{ARITHMETIC[own]: own for own in "+-*"},
    ARITHMETIC["div"]: "/",
    ARITHMETIC["mod"]: "\\",
    "func:numeric-integer-mod": "\\",
}
_RELATIONS = {rif: own.replace("<>", "!=") for own, rif in COMPARISONS.items()}
_VERBS = {
    steps.RETRACT_FACT: "retract",
    steps.RETRACT_SLOT: "retract_slots",
    steps.RETRACT_OBJECT: "retract_object",
}


def write(program: Program) -> str:
    if program.semantics == "well-founded":
        raise InputError("the encoding in ASP is for production programs, and this is a logic one")
    adoption = Adoption(program)
    # A round trip through the syntax gives foreign rules the order and the form of RIF's own.
    own = {s.name for s in program.statements if type(s) is Rule and s.strategy}
    rules = [rule if rule.name in own else _normal(rule) for rule in adoption.rules]
    rules += [rule for rule in entailment.rules(entailment.HIERARCHY) if rule.name not in own]
    terms = [row for _, row in adoption.rows]
    terms += [v for part in walk(tuple(rules)) for v in vars(part).values()]
    encoder = _Encoder(any(type(value) is Decimal for value in _leaves(tuple(terms))))
    strategy = next((r.strategy for r in rules if r.strategy != ENTAILMENT), FORWARD_CHAINING)
    lengths = {
        rule.name: sum(not steps.is_declaration(action) for action in steps.atomic(rule.actions))
        for rule in rules
        if rule.strategy != ENTAILMENT
    }
    # A guess: every rule fires once for each fact.
    horizon = (len(adoption.rows) + 1) * sum(length + 1 for length in lengths.values())
    lines = [_HEADER.format(steps=min(max(horizon, _LEAST_STEPS), _MOST_STEPS))]
    if encoder.has_decimals:
        lines.append("% n(M,E) is the number M / 10^E. Like all of clingo's, M has 32 bits.")
    lines += [f"st_element({element},{place})." for place, element in enumerate(strategy, 1)]
    lines += [f"fact({encoder.atom(Atom(*fact), [])},0)." for fact in adoption.rows]
    for rule in rules:
        if rule.strategy != ENTAILMENT:
            name, length = _quoted(rule.name), lengths[rule.name]
            lines.append(f"priority({name},{rule.salience}). length({name},{length}).")
    lines.append(_SEMANTICS)
    for rule in rules:
        try:
            lines += [*encoder.rule(rule), ""]
        except InputError as error:
            error.position, error.rule = error.position or rule.position, rule.name
            raise
    return "\n".join(lines)


def _normal(rule: Rule) -> Rule:
    return rule_of(production_of(rule), rule.name, rule.strategy, rule.salience)


def _leaves(term: Term) -> Iterator[Term]:
    if type(term) is tuple:
        for part in term:
            yield from _leaves(part)
    else:
        yield term


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _applied(name: str, *args: str) -> str:
    return f"{name}({','.join(args)})" if args else name


def _clause(head: str, body: list[str]) -> str:
    return f"{head} :- {', '.join(body)}." if body else f"{head}."


class _Encoder:
    """Terms that compute add what that takes to a `body`."""

    def __init__(self, has_decimals: bool) -> None:
        self.has_decimals = has_decimals
        self._numbers = count(1)
        self._names: dict[str, str] = {}
        self._clauses: list[str] = []

    def atom(self, atom: Atom, body: list[str]) -> str:
        args = [self._term(arg, body) for arg in atom.args]
        if atom.predicate in _WRAPPERS:
            return _applied(_WRAPPERS[atom.predicate], *args)
        return _applied("atom", _quoted(atom.predicate), *args)

    def _term(self, term: Term, body: list[str]) -> str:
        kind = type(term)
        if kind is Variable:
            stem = "".join(filter(str.isalnum, term.name.encode("ascii", "ignore").decode()))
            return self._names.setdefault(term.name, f"V{len(self._names)}_{stem}")
        if kind is Call:
            return self._computed(term, body)
        if kind is tuple:
            return _applied("list", *(self._term(item, body) for item in term))
        if kind is int or kind is Decimal:
            places = 0 if kind is int else -term.as_tuple().exponent
            if not -(1 << 31) <= (digits := int(term * 10**places)) < 1 << 31:
                raise InputError(f"clingo's integers have 32 bits, too few for {term}")
            return f"n({digits},{places})" if self.has_decimals else str(digits)
        if kind is float:
            raise InputError(f"clingo has no floating-point numbers, such as {term}")
        if kind is String:
            return _quoted(term)
        if literal := xsd.lexical(term):
            return _applied("literal", *map(_quoted, literal))
        return _applied("iri" if kind is Iri else "local", _quoted("nil" if term is None else term))

    def _aligned(self, call: Call, body: list[str]) -> tuple[str, str, str]:
        """The digits of two numbers at one scale, and that scale."""
        left, right = (self._term(arg, body) for arg in call.args)
        if not self.has_decimals:
            return left, right, "0"
        n = next(self._numbers)
        body += [f"n(A{n},E{n}) = {left}", f"n(B{n},F{n}) = {right}"]
        return f"(A{n}*10**F{n})", f"(B{n}*10**E{n})", f"(E{n}+F{n})"

    def _computed(self, call: Call, body: list[str]) -> str:
        name = call.function.removesuffix(ATTEMPT)
        if name == "func:make-list":
            return self._term(call.args, body)
        if name not in _OPERATORS:
            raise InputError(f"clingo has no counterpart of {name}", call.position)
        (left, right, scale), operator = self._aligned(call, body), _OPERATORS[name]
        if not self.has_decimals:
            return f"({left}{operator}{right})"
        n = next(self._numbers)
        digits, scale = f"{left}{operator}{right}", "0" if operator == "/" else scale
        if operator == "*":
            digits = f"{left.partition('*')[0]}*{right[1:].partition('*')[0]})"
        # Z is the number of zeros to drop. 0**X is 1 where X is 0, and otherwise 0.
        body += [f"M{n} = {digits}", f"Z{n} = 0..{scale}", f"Z{n} < 9", f"M{n}\\(10**Z{n}) = 0"]
        body.append(f"({scale}-Z{n})*0**|M{n}\\(10**(Z{n}+1))| = 0")
        return f"n(M{n}/10**Z{n},{scale}-Z{n})"

    def _condition(self, condition: Condition, body: list[str], known: set[str]) -> None:
        for part in conjuncts(condition):
            match part:
                case Atom():
                    body.append(f"state({self.atom(part, body)},K)")
                case Unify(left, right) | Member(left, right):
                    body.append(f"{self._term(left, body)} = {self._term(right, body)}")
                case Test(False):
                    body.append("#false")
                case Test(call):
                    if call.function not in _RELATIONS:
                        message = f"clingo has no counterpart of {call.function}"
                        raise InputError(message, call.position)
                    # Unlike a comparison, a difference has no value for what is no number.
                    left, right, _ = self._aligned(call, body)
                    body.append(f"{left}-{right} {_RELATIONS[call.function]} 0")
                case Or() | Not() | Exists():
                    body.append(self._auxiliary(part, body, known))
            known |= bound_variables(part)

    def _auxiliary(self, part: Or | Not | Exists, before: list[str], known: set[str]) -> str:
        """Lloyd and Topor's predicate for a subformula. What comes before it makes it safe."""
        shared = [v for n, v in variables(part).items() if n in known | bound_variables(part)]
        name = {Or: "or", Not: "arg", Exists: "exists"}[type(part)] + str(next(self._numbers))
        head = _applied(name, *(self._term(variable, []) for variable in shared), "K")
        for branch in part.conditions if isinstance(part, Or) else (part.condition,):
            body = list(before)
            self._condition(branch, body, set(known))
            self._clauses.append(_clause(head, body))
        return f"not {head}" if type(part) is Not else head

    def rule(self, rule: Rule) -> list[str]:
        self._names, self._clauses, body = {}, [], ["step(K)"]
        self._condition(rule.condition, body, set())
        clauses, name = self._clauses, _quoted(rule.name)
        if rule.strategy == ENTAILMENT:
            heads = [f"state({self.atom(action.atom, body)},K)" for action in rule.actions]
            return [*clauses, *(_clause(head, body) for head in heads)]
        bound = [self._term(variable, []) for variable in instance_variables(rule.condition)]
        instance = f"rule({name},{_applied('subs', *bound)})"
        clauses.append(_clause(f"fireable({instance},K)", body))
        body = [f"picked({instance},K)"]
        actions = list(steps.atomic(rule.actions))
        for number, action in enumerate(filter(steps.is_declaration, actions), 1):
            bound.append(variable := self._term(action.parts[0], []))
            if action.form == steps.NEW:
                body.append(f"{variable} = obj({name},{number},K)")
                continue
            frame = self.atom(Atom(VALUE, (*action.parts[1:], action.parts[0])), body)
            chosen, before = f"value({name},{number},{variable},K)", ", ".join(body)
            some = f"state({frame},K)".replace(f",{variable})", ",_)")
            clauses.append(f"{{ {chosen} }} :- {before}, state({frame},K).")
            clauses.append(f":- {before}, {some}, #count {{ {variable} : {chosen} }} != 1.")
            body.append(chosen)
        binding = _applied("subs", *bound)
        clauses.append(_clause(f"instance({name},{binding},K)", body))
        for step, action in enumerate([a for a in actions if not steps.is_declaration(a)], 1):
            body = [f"instance({name},{binding},K-{step})", "step(K)"]
            clauses.append(_clause(f"action({self._action(action, body)},K)", body))
        return clauses

    def _action(self, action: Term, body: list[str]) -> str:
        if type(action) is Assert:
            return f"assert({self.atom(action.atom, body)})"
        if type(action) is Call:
            return f"execute({self._uninterpreted(action)})"
        if getattr(action, "form", None) not in _VERBS:
            raise InputError("clingo has no counterpart of an action of this rule")
        parts = (
            self.atom(p, body) if type(p) is Atom else self._term(p, body) for p in action.parts
        )
        return _applied(_VERBS[action.form], *parts)

    def _uninterpreted(self, term: Term) -> str:
        if type(term) is not Call:
            return self._term(term, [])
        return _applied("external", _quoted(term.function), *map(self._uninterpreted, term.args))
