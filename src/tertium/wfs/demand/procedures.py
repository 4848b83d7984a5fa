"""Rules seen from their callers: which a call can reach, and which variables it binds in them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ...model.conditions import And, Atom, Condition, Not, Unify
from ...model.formulas import conjuncts
from ...model.logic import APPLY, UNIVERSAL
from ...model.program import Query, Rule
from ...model.record import Record, identity, replace, walk
from ...model.terms import Compound, Term, Variable, substitute, variables
from ..clauses import without_calls
from ..layers.formulas import atoms_in, heads_of, subformulas, with_atoms
from ..layers.hilog import APPLIES, IS_TRUE
from ..layers.shapes import values_of
from ..layers.unifiers import apart, names_in, resolved, unifier
from ..names import NEGATED
from ..ordering import UnsafeError, ordered
from ..scopes import certain, exposed, fresh_name, separated

Names = frozenset[str]
NOTHING: Names = frozenset()
_MARK = "#callee"


class Procedure:
    """A rule or a query, with what is known of it whatever the rest of the program."""

    def __init__(self, item: Rule | Query, general: tuple[Procedure, ...] = ()) -> None:
        self.item = item
        #: For an instance of a rule: that rule, after those whose instances led to this one.
        self.general = general
        self.head = next(iter(heads_of(item)), None)
        self._safe: dict[Names, bool] = {}

    @cached_property
    def parameters(self) -> Names:
        return frozenset(variables(self.head))

    @cached_property
    def is_plain(self) -> bool:
        """The common case, told cheaply: a safe conjunction of literals over flat terms."""
        bound: set[str] = set()
        for literal in (*conjuncts(self.item.condition), Not(self.head or And())):
            atom = literal.condition if type(literal) is Not else literal
            if type(atom) is not Atom or not is_flat(atom):
                return False
            names = {term.name for term in values_of(atom) if type(term) is Variable}
            if atom is literal:
                bound |= names
            elif not names <= bound:
                return False
        return not self._generic

    @cached_property
    def body(self) -> Condition:
        """The condition with no calls in its atoms, and with local variables named apart."""
        if self.is_plain:
            return self.item.condition
        body = without_calls(self.item.condition, set(variables(self.item)))
        return separated(body, self.head, self.parameters - exposed(body))

    @cached_property
    def atoms(self) -> list[Atom]:
        return atoms_in(self.item.condition)

    @cached_property
    def pattern(self) -> dict[str | int, Term]:
        """The head's terms by slot or place, with variables that no caller has."""
        assert self.head is not None
        return dict(zip(_places(self.head), apart(values_of(self.head), _MARK), strict=True))

    @cached_property
    def builds(self) -> bool:
        """Whether its conclusions can have terms that are new, so that recursion may never end."""
        terms = values_of(self.head) if self.head else ()
        return any(type(t) is not Variable and variables(t) for t in terms) or any(
            type(part) is Unify and any(map(is_built, (part.left, part.right)))
            for part in subformulas(self.item.condition)
        )

    @cached_property
    def _generic(self) -> Names:
        """Variables that range over all predicates or formulas and that the head wraps again.
        Trying each would find the rule's own conclusions, and never end."""
        names: set[str] = set()
        head = self.head
        functor = head.args[0] if head and head.predicate.removeprefix(NEGATED) == APPLY else None
        for atom in self.atoms:
            if atom.predicate == IS_TRUE:
                names |= {t.name for t in atom.args if type(t) is Variable} & self.parameters
            elif atom.predicate.startswith(APPLIES) and type(functor) is Compound:
                names |= variables(functor).keys() & variables(atom.args[0]).keys()
        if not names:
            return NOTHING

        def blanked(atom: Atom) -> Atom:
            ranges = atom.predicate == IS_TRUE or atom.predicate.startswith(APPLIES)
            return replace(atom, args=atom.args[1:]) if ranges else atom

        return frozenset(names - certain(with_atoms(self.item.condition, blanked)))

    def is_safe(self, bound: Names) -> bool:
        """Whether it has finitely many instances once a caller has given these variables."""
        if self.is_plain:
            return True
        if bound not in self._safe:
            self._safe[bound] = self._generic <= bound and self._binds_the_rest(bound)
        return self._safe[bound]

    def _binds_the_rest(self, bound: Names) -> bool:
        try:
            ordered(self.body, self.head or (), bound)
        except UnsafeError:
            return False
        return True

    @cached_property
    def is_slip(self) -> bool:
        """Whether an unsafe rule looks like a mistake rather than like a definition for callers:
        an argument of its head is in no other argument, atom or equation."""
        if not self.is_safe(self.parameters) or self.head is None:
            return True
        conditions = subformulas(self.body)
        if len(conditions) == 1 and not variables(self.body) and type(self.body) is not Atom:
            return False
        in_head = [node.name for node in walk(self.head) if type(node) is Variable]
        used = certain(self.body) | self._generic | {n for n in in_head if n.endswith(UNIVERSAL)}
        return any(
            type(term) is Variable and in_head.count(term.name) == 1 and term.name not in used
            for term in values_of(self.head)
        )


def is_flat(atom: Atom) -> bool:
    return all(type(term) is Variable or not isinstance(term, Record) for term in values_of(atom))


def is_built(term: Term) -> bool:
    return isinstance(term, Record) and type(term) is not Variable and bool(variables(term))


def _places(atom: Atom) -> Iterable[str | int]:
    return [slot for slot, _ in atom.slots] or range(len(atom.args))


class Match(NamedTuple):
    """What a call passes to a rule: a term for each variable that it binds there, in terms of
    the caller's variables and of those that the `equations` bind. Of other variables it may
    know the form: `outlines` has a compound for each, with variables of its own."""

    callee: Procedure
    passed: dict[str, Term]
    equations: tuple[Unify, ...]
    outlines: tuple[tuple[str, Term], ...]


def match(atom: Atom, bound: Names, callee: Procedure) -> Match | None:
    head = callee.pattern
    if not atom.slots and len(atom.args) != len(head):
        return None
    terms = apart(values_of(atom), "")
    pairs = [(head[p], term) for p, term in zip(_places(atom), terms, strict=True) if p in head]
    bindings = unifier(pairs)
    if bindings is None:
        return None
    given = {name: resolved(Variable(name), bindings) for name in sorted(names_in(*terms) & bound)}
    known = names_in(*given.values())
    values = {v: resolved(Variable(v + _MARK), bindings) for v in sorted(callee.parameters)}
    passed = {name: term for name, term in values.items() if names_in(term) <= known}
    outlined = tuple([(n, t) for n, t in values.items() if n not in passed and type(t) is Compound])
    taken = set(variables(callee.item)) if outlined else set()
    own = {name: Variable(fresh_name("Part#", taken)) for name in variables(outlined)}
    return Match(
        callee,
        passed,
        tuple([Unify(term, Variable(name)) for name, term in given.items() if name in bindings]),
        substitute(outlined, own),
    )


class Index:
    """The rules of one predicate, by the constants and functors of their heads."""

    def __init__(self) -> None:
        self.procedures: list[Procedure] = []
        self._places: dict[str | int, dict[object, list[Procedure]]] = {}

    def candidates(self, atom: Atom) -> list[Procedure]:
        best = self.procedures
        for place, term in zip(_places(atom), values_of(atom), strict=True):
            if (key := _key(term)) is not None:
                groups = self._by(place)
                if len(groups.get(key, ())) + len(groups[None]) < len(best):
                    best = groups.get(key, []) + groups[None]
        return best

    def _by(self, place: str | int) -> dict[object, list[Procedure]]:
        if place not in self._places:
            groups = self._places[place] = {None: []}
            for procedure in self.procedures:
                key = _key(procedure.pattern[place]) if place in procedure.pattern else None
                groups.setdefault(key, []).append(procedure)
        return self._places[place]


def _key(term: Term) -> object:
    if type(term) is Compound:
        return (Compound, len(term.args))
    return None if isinstance(term, Record) else identity(term)
