"""Reads facts: those of `assert`, of `deffacts` and of fact files."""

from __future__ import annotations

from ...model.conditions import Atom
from ...model.errors import InputError, near_spelling
from ...model.program import Facts, Slot, Table, Template
from ...model.record import Record
from ...model.source import Position
from ...model.terms import Multifield, Term
from .constraints import count_violation, field_violation, is_constrained
from .expressions import Reader
from .scope import local
from .syntax import Form, is_word, spelling

# After this many facts of one predicate, it pays to compile a pattern for those that follow.
_SAMPLE = 32
# And after this many of any predicates, one for each shape.
_MANY = 100


def read_fact(reader: Reader, form: Form) -> Atom:
    predicate = reader.predicate(form)
    template = reader.scope.templates.get(predicate)
    if template is None:
        return Atom(predicate, _ordered_fields(reader, form), position=reader.position(form))
    slots = {}
    for slot, item in named_slots(reader, template, form, 1):
        slots[slot.name] = slot_value(reader, slot, item)
    for slot in template.slots:
        if slot.required and slot.name not in slots:
            raise reader.error(f"slot {slot.name} of {local(predicate)} needs a value", form)
    return Atom(predicate, (), tuple(slots.items()), position=reader.position(form))


def _ordered_fields(reader: Reader, form: Form) -> tuple[Term, ...]:
    try:
        return field_terms(reader, form)
    except InputError as error:
        if error.message.startswith("there is no function") and type(form[1]) is Form:
            error.hint = no_template_hint(reader, spelling(form[0]), error.hint)
        raise


def no_template_hint(reader: Reader, name: str, otherwise: str | None = None) -> str:
    """For a fact or pattern that seems to have slots although it has no template."""
    scope = reader.scope
    for template in scope.templates.values():
        if local(template.name) == name:
            return f"module {scope.current} does not import {name} from {template.module}"
    near = near_spelling(name, map(local, scope.templates))
    if near or not otherwise:
        return f"there is no template named {name}" + (f": {near}" if near else "")
    return f"{otherwise} Or does {name} lack a deftemplate?"


def named_slots(
    reader: Reader, template: Template, form: Form, start: int
) -> list[tuple[Slot, Form]]:
    """The `(slot ...)` items of a fact, a pattern or a `modify`."""
    slots = reader.scope.slots(template)
    named: dict[str, tuple[Slot, Form]] = {}
    for index in range(start, len(form)):
        item = form[index]
        if type(item) is not Form:
            raise reader.expected(f"a slot of {local(template.name)} in parentheses", form, index)
        name = item[0] if item and type(item[0]) is str else reader.symbol(item, 0, "a slot's name")
        slot = slots.get(name) or (Slot(name) if template.open else None)
        if slot is None:
            raise no_such_slot(reader, template, name, item, 0)
        if name in named:
            raise reader.error(f"slot {name} is given twice", item, 0)
        named[name] = slot, item
    return list(named.values())


def no_such_slot(
    reader: Reader, template: Template, name: str, form: Form, index: int | None
) -> InputError:
    names = [slot.name for slot in template.slots]
    hint = near_spelling(name, names) or f"its slots are: {', '.join(names) or 'none'}"
    return reader.error(f"{local(template.name)} has no slot named {name}", form, index, hint)


def field_terms(reader: Reader, form: Form) -> tuple[Term, ...]:
    """The values after a form's first word. Old programs write `=` before a call."""
    terms = reader.terms(form)
    if "=" not in form or len(form) < 3:
        return terms
    following = [*form[2:], None]
    return tuple(
        term
        for term, node, after in zip(terms, form[1:], following, strict=True)
        if not (is_word(node, "=") and type(after) is Form)
    )


def slot_value(reader: Reader, slot: Slot, form: Form) -> Term:
    """The value that `(name values...)` gives a slot, checked as far as it is constant."""
    terms = field_terms(reader, form)
    if not slot.multi and len(terms) != 1:
        hint = "declare it as a multislot" if terms else None
        raise reader.error(f"slot {slot.name} takes one value, not {len(terms)}", form, None, hint)
    if not reader.scope.checks_constraints:
        return Multifield(terms) if slot.multi else terms[0]
    if is_constrained(slot):
        for term in terms:
            if not isinstance(term, Record) and (problem := field_violation(slot, term)):
                raise reader.error(problem, form, 1)
    if not slot.multi:
        return terms[0]
    known = sum(not isinstance(term, Record) for term in terms)
    if problem := count_violation(slot, known, known if known == len(terms) else None):
        raise reader.error(problem, form)
    return terms if known == len(terms) else Multifield(terms)


def read_facts(reader: Reader, offset: int) -> tuple[tuple[Atom | Table, ...], int]:
    """The facts from `offset` up to anything else, and the offset of that."""
    parser, text = reader.parser, reader.source.text
    facts: list[Atom | Table] = []
    alike: list[Form] = []
    patience = _SAMPLE
    shapes = None
    offset = parser.skip(offset)
    while text.startswith("(", offset):
        form = parser.form(offset)
        with reader.body(form):
            atom = read_fact(reader, form)
        if alike and alike[-1][0] != form[0]:
            alike.clear()
        facts.append(atom)
        alike.append(form)
        offset = form.end
        if len(alike) >= patience:
            from .tables import read_table

            table, offset = read_table(reader, atom.predicate, alike[-_SAMPLE:], offset)
            facts += [table] if table else []
            patience = _SAMPLE if table else patience * 2
            alike.clear()
        elif len(facts) > _MANY and (len(alike) == 1 or patience > _SAMPLE):
            from .shapes import Shapes

            shapes = shapes or Shapes(reader)
            shapes.learn(form, atom)
            offset = shapes.read(offset, patience if patience == _SAMPLE else len(text), facts)
        offset = parser.skip(offset)
    return tuple(facts), offset


def read_deffacts(reader: Reader, offset: int) -> tuple[Facts, int]:
    """Reads from the text, since a form for a million facts would be slow to build."""
    parser, text = reader.parser, reader.source.text
    form = Form()
    form.offset = form.end = offset
    offset = parser.skip(offset + 1)
    while offset < len(text) and text[offset] not in "()":
        node, offset = parser.node(offset)
        form.append(node)
        offset = parser.skip(offset)
    if len(form) < 2:
        form = parser.form(form.offset)
    name, start = reader.header(form)
    if start < len(form):
        raise reader.expected("a fact in parentheses", form, start)
    facts, offset = read_facts(reader, offset)
    if not text.startswith(")", offset):
        whole = parser.form(form.offset)
        stray = next(i for i in range(start, len(whole)) if type(whole[i]) is not Form)
        raise reader.expected("a fact in parentheses", whole, stray)
    form.end = offset + 1
    scope = reader.scope
    name = scope.declare("deffacts", name)
    return Facts(facts, name, scope.current, reader.position(form), reader.text(form)), form.end


def read_fact_file(reader: Reader) -> tuple[Atom | Table, ...]:
    facts, offset = read_facts(reader, 0)
    if offset < len(reader.source.text):
        raise InputError("expected a fact in parentheses", Position(reader.source, offset))
    return facts
