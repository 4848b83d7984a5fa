"""SWRL's rules, from their form in RDF."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model import logic
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.terms import Iri, Term, Value, Variable, variables
from .. import xsd
from ..owl.classes import CONTRADICTION, Classes, Consequence, value_of
from ..owl.graph import NIL, OWL, SWRL, Graph, Outside, local
from ..rdf.terms import TYPE
from . import builtins

_PAIRS = {"SameIndividualAtom": logic.EQUAL, "DifferentIndividualsAtom": OWL + "differentFrom"}


def name(graph: Graph, node: Value) -> str:
    labels = graph.about(node).get(xsd.RDFS + "label")
    return str(labels[0]) if labels else local(node) if type(node) is Iri else "swrl"


def consequences(classes: Classes, node: Value) -> list[Consequence]:
    """A rule is no axiom that may be left out, so whatever is wrong with it is an error."""
    graph = classes.graph
    classes.begin()
    try:
        return list(_Rule(classes, node).consequences())
    except (Outside, RecursionError) as reason:
        message = f"this rule cannot be read: {reason}"
        raise InputError(message, graph.position(node), name(graph, node)) from None
    except InputError as error:
        error.rule = name(graph, node)
        raise


class _Rule:
    def __init__(self, classes: Classes, node: Value) -> None:
        self.classes, self.graph, self.node = classes, classes.graph, node
        self.variables: dict[Value, Variable] = {}

    def atoms(self, side: str) -> list[Value]:
        return self.graph.items(self.graph.about(self.node).get(SWRL + side, [NIL])[0])

    def consequences(self) -> Iterator[Consequence]:
        body = [self.condition(atom) for atom in self.atoms("body")]
        if not self.atoms("head"):
            yield body, CONTRADICTION
        for atom in self.atoms("head"):
            kind = self.kind(atom)
            if kind == "BuiltinAtom":
                raise Outside("a built-in cannot be concluded")
            if kind in ("ClassAtom", "DataRangeAtom"):
                found = self.classes.consequences(self.described(atom), self.argument(atom, 1))
            else:
                found = iter([([], self.condition(atom))])
            for part in found:
                if isinstance(part, Outside):
                    raise part
                conditions = [*body, *part[0]]
                if loose := variables(part[1]).keys() - variables(tuple(conditions)).keys():
                    raise Outside(f"?{min(loose)} is in its head and not in its body")
                yield conditions, part[1]

    def kind(self, atom: Value) -> str:
        kinds = [str(kind) for kind in self.graph.about(atom).get(TYPE, ())]
        return next((local(k) for k in kinds if k.startswith(SWRL) and k != SWRL + "Atom"), "")

    def described(self, atom: Value) -> Value:
        role = "classPredicate" if self.kind(atom) == "ClassAtom" else "dataRange"
        return self.graph.one(atom, SWRL + role)

    def term(self, node: Value) -> Term:
        if not self.graph.is_a(node, SWRL + "Variable"):
            return value_of(node)
        if node not in self.variables:
            word = local(node)
            # Class expressions name their own variables Y1, Y2 and so on.
            is_taken = word[:1] == "Y" and word[1:].isdigit()
            is_taken |= any(other.name == word for other in self.variables.values())
            self.variables[node] = Variable(f"{word}#{len(self.variables)}" if is_taken else word)
        return self.variables[node]

    def argument(self, atom: Value, number: int) -> Term:
        return self.term(self.graph.one(atom, f"{SWRL}argument{number}"))

    def condition(self, atom: Value) -> Any:
        graph, kind = self.graph, self.kind(atom)
        if kind in ("ClassAtom", "DataRangeAtom"):
            return self.classes.condition(self.described(atom), self.argument(atom, 1))
        if kind == "BuiltinAtom":
            function = str(graph.one(atom, SWRL + "builtin"))
            if not function.startswith(builtins.SWRLB):
                raise Outside(f"the built-in {function} is not supported")
            args = tuple(map(self.term, graph.items(graph.one(atom, SWRL + "arguments"))))
            return builtins.meaning(local(function), args, graph.position(self.node))
        if kind not in (*_PAIRS, "IndividualPropertyAtom", "DatavaluedPropertyAtom"):
            raise Outside(f"{kind or 'a node without a type'} is no kind of atom")
        ends = self.argument(atom, 1), self.argument(atom, 2)
        if kind in _PAIRS:
            return Atom(_PAIRS[kind], ends)
        return self.classes.link(graph.one(atom, SWRL + "propertyPredicate"), *ends)
