"""Writes the XML syntax, valid by RIF-PRD's schema."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ....model.conditions import And, Atom, Not, Or, Test, Unify
from ....model.errors import InputError
from ....model.logic import MEMBER, SUBCLASS, VALUE, as_tuple
from ....model.record import replace
from ....model.rows import Row, atom_of
from ....model.terms import Call, Compound, Iri, Term, Variable
from ...xmltree import escape
from ..syntax import (
    FACT,
    MOST_PRIORITY,
    RIF,
    SUBCLASS_OF,
    Action,
    Document,
    Formula,
    Group,
    Production,
    Some,
    conjunction,
)
from .presentation import constant, external, frames_joined, operator, slot_annotations

_OPENING = f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{RIF}">\n'
_ORDERED = frozenset({"args", "slot", "items", "actionVar", "actions"})
_LINKS = {MEMBER: ("Member", "instance", "class"), SUBCLASS: ("Subclass", "sub", "super")}
_WIDTH = 120


class Node(NamedTuple):
    tag: str
    children: tuple[Node | str, ...]


def _node(tag: str, *children: Node | str) -> Node:
    return Node(f'{tag} ordered="yes"' if tag in _ORDERED else tag, children)


def _line(node: Node | str) -> str:
    if isinstance(node, str):
        return node
    return f"<{node.tag}>{''.join(map(_line, node.children))}</{node.tag.partition(' ')[0]}>"


def _lines(node: Node | str, indent: int) -> Iterator[str]:
    margin = " " * indent
    if isinstance(node, str):
        yield margin + node
    elif len(node.children) <= 1 and len(line := _line(node)) <= _WIDTH:
        yield margin + line
    else:
        yield f"{margin}<{node.tag}>"
        for child in node.children:
            yield from _lines(child, indent + 2)
        yield f"{margin}</{node.tag.partition(' ')[0]}>"


def _term(term: Term) -> Node | str:
    if type(term) is Variable:
        return f"<Var>{escape(term.name)}</Var>"
    if type(term) is Call:
        return _external("Expr", term)
    if type(term) is tuple or type(term) is Compound:
        items = as_tuple(term)
        if items is None and type(term) is Compound:
            return _application("Expr", term.functor, term.args)
        return _node("List", _node("items", *map(_term, items or ())))
    text, space = constant(term)
    return f'<Const type="{escape(space)}">{escape(text)}</Const>'


def _application(tag: str, head: Term, args: tuple[Term, ...]) -> Node:
    given = [_node("args", *map(_term, args))] if args else []
    return _node(tag, _node("op", _term(head)), *given)


def _external(tag: str, call: Call) -> Node:
    return _node("External", _node("content", _application(tag, external(call), call.args)))


def _frame(rows: list[tuple[Term, ...]]) -> Node:
    slots = (_node("slot", _term(name), _term(value)) for _, name, value in rows)
    return _node("Frame", _node("object", _term(rows[0][0])), *slots)


def _fact(predicate: str, row: Row) -> Node:
    if isinstance(row, dict):
        named = (_node("slot", f"<Name>{escape(k)}</Name>", _term(v)) for k, v in row.items())
        return _node("Atom", _node("op", _term(operator(predicate))), *named)
    if predicate == VALUE and len(row) == 3:
        return _frame([row])
    if predicate in _LINKS and len(row) == 2:
        tag, left, right = _LINKS[predicate]
        return _node(tag, _node(left, _term(row[0])), _node(right, _term(row[1])))
    return _application("Atom", operator(predicate), row)


def _declared(declared: Iterable[Variable]) -> list[Node]:
    return [_node("declare", _term(variable)) for variable in declared]


def _formula(formula: Formula) -> Node:
    match formula:
        case Atom(predicate, args):
            return _fact(predicate, args)
        case And(parts):
            runs = frames_joined(parts)
            nodes = [_frame([f.args for f in r]) if r[1:] else _formula(r[0]) for r in runs]
            return (
                nodes[0] if len(nodes) == 1 else _node("And", *(_node("formula", n) for n in nodes))
            )
        case Or(parts):
            return _node("Or", *(_node("formula", _formula(part)) for part in parts))
        case Not(inner):
            return _node("INeg", _node("formula", _formula(inner)))
        case Some(declared, inner):
            return _node("Exists", *_declared(declared), _node("formula", _formula(inner)))
        case Unify(left, right):
            return _node("Equal", _node("left", _term(left)), _node("right", _term(right)))
        case Test(call):
            return _external("Atom", call)
    raise InputError(f"RIF has no {type(formula).__name__}")


def _action(action: Action) -> Node:
    first = action.targets[0]
    if action.verb == "Execute":
        return _node("Execute", _node("target", _application("Atom", external(first), first.args)))
    targets = [_formula(And(action.targets))] if type(first) is Atom else map(_term, action.targets)
    return _node(action.verb, _node("target", *targets))


def _identifier(name: str | None) -> list[Node]:
    return [_node("id", _term(Iri(name)))] if name else []


def _rule(rule: Production) -> Node:
    if rule.is_bare:
        node = _formula(And(rule.actions[0].targets))
    else:
        declarations = (
            _node("actionVar", _term(d.variable), _formula(d.frame) if d.frame else "<New/>")
            for d in rule.declarations
        )
        node = _node("Do", *declarations, _node("actions", *map(_action, rule.actions)))
    if rule.conditions:
        condition = _formula(conjunction(rule.conditions))
        node = _node("Implies", _node("if", condition), _node("then", node))
    if rule.variables:
        node = _node("Forall", *_declared(rule.variables), _node("formula", node))
    return Node(node.tag, (*_identifier(rule.name), *node.children))


def _group(group: Group, meta: Iterable[Node] = (), facts: Iterable[str] = ()) -> Node:
    behavior = [_node("ConflictResolution", escape(group.strategy))] if group.strategy else []
    behavior += [] if group.priority is None else [_node("Priority", str(group.priority))]
    sentences = (_group(s) if isinstance(s, Group) else _rule(s) for s in group.sentences)
    return _node(
        "Group",
        *_identifier(group.name),
        *meta,
        *([_node("behavior", *map(_line, behavior))] if behavior else []),
        *(_node("sentence", sentence) for sentence in sentences),
        *facts,
    )


def write(document: Document) -> str:
    frames = slot_annotations(document)
    meta = [_node("meta", _formula(And(tuple(frames))))] if frames else []
    group = document.group
    if members := [Atom(*fact) for fact in document.rows if _is_membership(*fact)]:
        first = Group((_initial(members),), priority=MOST_PRIORITY)
        group = replace(group, sentences=(first, *group.sentences))
    facts = (_sentence(*fact) for fact in document.rows if not _is_membership(*fact))
    payload = _node("payload", _group(group, meta, facts))
    return _OPENING + "".join(f"{line}\n" for line in _lines(payload, 2)) + "</Document>\n"


def _is_membership(predicate: str, row: Row) -> bool:
    return predicate == MEMBER and isinstance(row, tuple) and len(row) == 2


def _initial(facts: list[Atom]) -> Production:
    return Production(tuple([Action("Assert", (fact,)) for fact in facts]), name=FACT)


def _sentence(predicate: str, row: Row) -> str:
    if _is_membership(predicate, row):
        return _line(_node("sentence", _rule(_initial([atom_of(predicate, row)]))))
    return _line(_node("sentence", _fact(SUBCLASS_OF if predicate == SUBCLASS else predicate, row)))


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    return [_sentence(predicate, row) for row in rows]


def envelope(lines: str) -> str:
    return f"{_OPENING}<payload><Group>\n{lines}</Group></payload>\n</Document>\n"
