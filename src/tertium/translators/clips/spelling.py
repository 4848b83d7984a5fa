"""Atoms in CLIPS's syntax, for results, traces and explanations."""

from __future__ import annotations

from ...model.conditions import Atom, Field
from ...model.terms import Call, Compound, Global, Multifield, Term, Variable
from .printing import show
from .scope import local


def atom_text(atom: Atom) -> str:
    slots = [f"({_fields((name, term))})" for name, term in atom.slots]
    text = f"({' '.join([_fields((local(atom.predicate), *atom.args)), *slots])})"
    return f"(neg {text})" if atom.neg else text


def _fields(terms: tuple[Term, ...]) -> str:
    return " ".join(filter(None, map(_field, terms)))


def _field(term: Term) -> str:
    match term:
        case Variable(name, multi):
            return f"{'$' * multi}?{name}"
        case Global(name):
            return f"?*{local(name)}*"
        case Field(variable, _, multi):
            return _field(variable) if variable else "$?" if multi else "?"
        case Multifield(items) | (tuple() as items):
            return _fields(items)
        case Call(first, args) | Compound(first, args):
            return f"({_fields((first, *args))})"
    return show(term, readable=True)
