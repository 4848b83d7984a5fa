"""Calls whose arguments are not simply evaluated in turn: control, and changes to facts.

A form that the model has no record for becomes `Sugar`, with these parts:

    assert    the `Assert` of each fact, if there are several
    switch    the value, then a pair of value and `Block` for each case, then the default if any
    timer     the `Block`
"""

from __future__ import annotations

from ...model.actions import (
    Assert,
    Bind,
    Block,
    Break,
    Count,
    ForEach,
    If,
    Modify,
    Retract,
    Return,
    While,
)
from ...model.record import Record
from ...model.terms import VOID, Call, Global, Multifield, Spread, Sugar, Term, Variable
from .expressions import FormReader, Reader, check_count
from .facts import field_terms, named_slots, read_fact, slot_value
from .scope import local
from .syntax import Form, head, is_word


def _bind(reader: Reader, form: Form) -> Term:
    target = form[1] if len(form) > 1 else None
    if not isinstance(target, (Variable, Global)):
        raise reader.expected("a variable", form, 1)
    values = reader.terms(form, 2)
    value = VOID if not values else values[0] if len(values) == 1 else Multifield(values)
    if isinstance(target, Global):
        return Bind(reader.global_variable(target.name), value)
    owner, _, slot = target.name.partition(":")
    if slot and owner in reader.slot_writers:
        return reader.slot_writers[owner](slot, values)
    reader.addresses.pop(target.name, None)
    return Bind(reader.bind(target), value)


def _if(reader: Reader, form: Form) -> Term:
    """A chain of `else (if ...)` can be long, so it is read in a loop."""
    branches = []
    while True:
        test = reader.argument(form, 1, "a condition")
        if len(form) < 3 or not is_word(form[2], "then"):
            raise reader.expected("then", form, 2)
        split = next((i for i in range(3, len(form)) if is_word(form[i], "else")), len(form))
        branches.append((test, reader.block(form, 3, split)))
        if split != len(form) - 2 or head(form[-1]) != "if":
            break
        form = form[-1]
    term = If(*branches.pop(), reader.block(form, split + 1) if split < len(form) else False)
    for branch in reversed(branches):
        term = If(*branch, term)
    return term


def after_do(form: Form, index: int) -> int:
    return index + (index < len(form) and is_word(form[index], "do"))


def _while(reader: Reader, form: Form) -> Term:
    return While(reader.argument(form, 1, "a condition"), reader.loop_body(form, after_do(form, 2)))


def _loop_for_count(reader: Reader, form: Form) -> Term:
    span = form[1] if len(form) > 1 else None
    start, position = after_do(form, 2), reader.position(form)
    if type(span) is not Form or not span or type(span[0]) is not Variable:
        last = reader.argument(form, 1, "a count, or (?variable first last)")
        return Count(None, 1, last, reader.loop_body(form, start), position)
    if len(span) not in (2, 3):
        raise reader.expected("(?variable last) or (?variable first last)", form, 1)
    first, last = (1, *reader.terms(span))[-2:]
    with reader.shadowing(span[0].name) as (variable,):
        return Count(variable, first, last, reader.loop_body(form, start), position)


def _each(reader: Reader, form: Form, name: str, values: Term, start: int) -> Term:
    with reader.shadowing(name, f"{name}-index") as (variable, index):
        body = reader.loop_body(form, start)
    counted = f"?{name}-index" in reader.text(form)
    return ForEach(variable, index if counted else None, values, body, reader.position(form))


def _foreach(reader: Reader, form: Form) -> Term:
    if len(form) < 2 or type(form[1]) is not Variable:
        raise reader.expected("a variable", form, 1)
    values = reader.argument(form, 2, "a multifield")
    return _each(reader, form, form[1].name, values, after_do(form, 3))


def _progn_each(reader: Reader, form: Form) -> Term:
    span = form[1] if len(form) > 1 else None
    if type(span) is Form and span and type(span[0]) is Variable:
        if len(span) > 2:
            raise reader.expected("a closing parenthesis", span, 2)
        return _each(reader, form, span[0].name, reader.argument(span, 1, "a multifield"), 2)
    values = reader.argument(form, 1, "a multifield")
    return ForEach(None, None, values, reader.loop_body(form, 2), reader.position(form))


def _switch(reader: Reader, form: Form) -> Term:
    value = reader.argument(form, 1)
    cases = []
    default: tuple[Term, ...] = ()
    for index in range(2, len(form)):
        case = form[index]
        if head(case) == "default" and index == len(form) - 1:
            default = (reader.block(case, 1),)
        elif head(case) != "case":
            raise reader.expected("(case VALUE then ...) or a last (default ...)", form, index)
        elif len(case) < 3 or not is_word(case[2], "then"):
            raise reader.expected("then", case, min(2, len(case)))
        else:
            cases.append((reader.argument(case, 1), reader.block(case, 3)))
    reader.admit_chain(len(cases), form)
    subject = reader.made_up("switch")
    choice = default[0] if default else False
    for label, actions in reversed(cases):
        choice = If(Call("eq", (subject, label), "core"), actions, choice)
    return Sugar("switch", (value, *cases, *default), Block((Bind(subject, value), choice)))


def _break(reader: Reader, form: Form) -> Term:
    check_count("break", len(form) - 1, 0, 0, reader.position(form))
    if not reader.loops:
        raise reader.error("break stands outside any loop", form)
    return Break()


def _return(reader: Reader, form: Form) -> Term:
    check_count("return", len(form) - 1, 0, 1, reader.position(form))
    return Return(*reader.terms(form))


def _expand(reader: Reader, form: Form) -> Term:
    check_count("expand$", len(form) - 1, 1, 1, reader.position(form))
    return Spread(reader.argument(form, 1))


def _timer(reader: Reader, form: Form) -> Term:
    body, start, now = reader.block(form, 1), reader.made_up("timer"), Call("time", (), "clips")
    return Sugar("timer", (body,), Block((Bind(start, now), body, Call("-", (now, start), "core"))))


def _assert(reader: Reader, form: Form) -> Term:
    actions = []
    for index in range(1, max(2, len(form))):
        atom = read_fact(reader, reader.subform(form, index, "a fact in parentheses"))
        actions.append(Assert(atom, any(isinstance(arg, Record) for arg in atom.args)))
    if len(actions) == 1:
        return actions[0]
    return Sugar("assert", tuple(actions), Block(tuple(actions)))


def _retract(reader: Reader, form: Form) -> Term:
    position = reader.position(form)
    check_count("retract", len(form) - 1, 1, None, position)
    facts = reader.terms(form)
    # The function also takes `*`, and only warns about an index that names no fact.
    if all(isinstance(fact, Record) and type(fact) is not Spread for fact in facts):
        return Retract(facts, position)
    return Call("retract", facts, "clips", position)


def _modify(reader: Reader, form: Form) -> Term:
    fact = reader.argument(form, 1, "a fact's address or index")
    predicate = reader.addresses.get(fact.name) if type(fact) is Variable else None
    slots = []
    if template := reader.scope.templates.get(predicate or ""):
        for slot, item in named_slots(reader, template, form, 2):
            slots.append((slot.name, slot_value(reader, slot, item)))
    elif predicate and len(form) > 2:
        hint = "retract it and assert another, or give it a deftemplate"
        raise reader.error(f"{local(predicate)} is an ordered fact, without slots", form, 1, hint)
    else:
        for index in range(2, len(form)):
            item = reader.subform(form, index, "a slot in parentheses")
            name = reader.symbol(item, 0, "a slot's name")
            slots.append((name, Multifield(field_terms(reader, item))))
    return Modify(fact, tuple(slots), form[0] == "duplicate", reader.position(form))


def _fact_query(reader: Reader, form: Form) -> Term:
    from .queries import fact_query

    return fact_query(reader, form)


FORMS: dict[str, FormReader] = {
    "bind": _bind,
    "if": _if,
    "while": _while,
    "loop-for-count": _loop_for_count,
    "foreach": _foreach,
    "progn$": _progn_each,
    "progn": lambda reader, form: reader.block(form, 1),
    "switch": _switch,
    "break": _break,
    "return": _return,
    "expand$": _expand,
    "timer": _timer,
    "assert": _assert,
    "retract": _retract,
    "modify": _modify,
    "duplicate": _modify,
    "any-factp": _fact_query,
    "find-fact": _fact_query,
    "find-all-facts": _fact_query,
    "do-for-fact": _fact_query,
    "do-for-all-facts": _fact_query,
    "delayed-do-for-all-facts": _fact_query,
}
