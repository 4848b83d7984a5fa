"""Reads the conditions of a rule. A class needs no template, and one with a prefix is RDF's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...model.conditions import And, Atom, Condition, Field, Not, Or, Test, Unify
from ...model.defeasible import INSTANCE, IS_NAMED, PROPERTY, REACHES, Prefix
from ...model.record import replace
from ...model.terms import Call, InstanceName, Iri, String, Term, Variable
from ..clips import patterns as clips
from ..clips.dialects import CLIPS
from ..clips.expressions import PatternReader, Reader
from ..clips.syntax import Form, Mark, Node, head
from .resources import LIBRARY, STANDARD

_ANY_MANY = Field(multi=True)


class ObjectReader(Reader):
    """`stated` has the classes that the rule base itself has objects or conclusions of."""

    prefixes: list[Prefix]
    stated: set[str]
    subclasses: dict[str, list[str]]
    uses_rdf = uses_paths = False

    def fresh(self, purpose: str) -> Variable:
        """Numbered within its rule, so that the same text always gives the same rule."""
        variable = Variable(f"{purpose}#{len(self.variables)}")
        self.variables[variable.name] = variable
        return variable

    def resource(self, name: str, tests: list[Condition]) -> Term:
        """What a prefixed name stands for. Only the data can say that for certain: rule bases
        bind prefixes carelessly, since DR-DEVICE compares them as text."""
        prefix, _, local = name.rpartition(":")
        certain = [p.namespace for p in self.prefixes if p.name == prefix and p.certain]
        spaces = dict.fromkeys(certain or ([STANDARD[prefix]] if prefix in STANDARD else ()))
        if len(spaces) == 1:
            return Iri(next(iter(spaces)) + local)
        variable = self.fresh("name")
        if spaces:
            options = [Call("eq", (variable, Iri(space + local)), "core") for space in spaces]
            tests.append(Test(Call("or", tuple(options), "core")))
        else:
            others = {p.namespace for p in self.prefixes if p.name != prefix}
            others |= set(STANDARD.values())
            others -= {p.namespace for p in self.prefixes if p.name == prefix}
            names = map(String, (local, *sorted(others)))
            tests.append(Test(Call(IS_NAMED, (variable, *names), LIBRARY)))
        return variable


def has_slots(form: Form) -> bool:
    return len(form) > 1 and type(form[1]) is Form


def slot_forms(reader: Reader, form: Form, start: int = 1) -> Iterator[tuple[str, Form]]:
    seen = set()
    for index in range(start, len(form)):
        item = reader.subform(form, index, "a slot in parentheses")
        name = reader.symbol(item, 0, "the name of a slot")
        if name in seen:
            raise reader.error(f"slot {name} is given twice", item, 0)
        seen.add(name)
        yield name, item


def _is_rdf(name: Node) -> bool:
    return type(name) is Variable or (type(name) is str and ":" in name and "::" not in name)


def _pattern(reader: Reader, form: Form, address: Variable | None) -> Condition:
    assert isinstance(reader, ObjectReader)
    if not form or not _is_rdf(form[0]):
        atom = _literal(reader, form, address)
        names = [atom.predicate]
        for name in names:
            names += [each for each in reader.subclasses.get(name, ()) if each not in names]
        return Or((*[replace(atom, predicate=n) for n in names],)) if len(names) > 1 else atom
    found = _resource(reader, form, address)
    if address is None and head(form) in reader.stated and all(map(head, form[1:])):
        return Or((_literal(reader, form, None), found))
    return found


def _literal(reader: Reader, form: Form, address: Variable | None) -> Atom:
    if address is not None:
        # An object that is no resource is known by its values alone.
        del reader.variables[address.name]
    name = reader.symbol(form, 0, "the name of a class")
    if name in reader.scope.templates:
        atom = clips.fact_pattern(reader, form, None)
        assert type(atom) is Atom
        return atom
    if not has_slots(form):
        return Atom(name, clips.fields(reader, form), position=reader.position(form))
    slots = [(slot, _value(reader, item)) for slot, item in slot_forms(reader, form)]
    return Atom(name, slots=tuple(slots), position=reader.position(form))


def _value(reader: Reader, form: Form) -> Term:
    """A pattern is about one of a slot's values, so `$?` around it changes nothing."""
    found = [field for field in clips.fields(reader, form) if field != _ANY_MANY]
    if not found and len(form) > 1:
        return Field()
    if len(found) != 1 or getattr(found[0], "multi", False):
        hint = "a pattern matches each value in turn; name the slot again for a second value"
        raise reader.error("expected a pattern for exactly one value", form, None, hint)
    return found[0]


def _resource(reader: ObjectReader, form: Form, address: Variable | None) -> Condition:
    reader.uses_rdf = True
    subject = address or reader.fresh("object")
    tests: list[Condition] = []
    kind = _name(reader, form, 0, tests)
    found: list[Condition] = [Atom(INSTANCE, (subject, kind)), *tests]
    for index in range(1, len(form)):
        item = reader.subform(form, index, "a slot in parentheses")
        if head(item) == "uri":
            tests, value = [], _value(reader, item)
            if type(value) is Field:
                raise reader.expected("a variable or a name", item, 1)
            value = reader.resource(value, tests) if isinstance(value, str) else value
            found += [Unify(value, subject), *tests]
        else:
            found += _path(reader, item, subject)
    return And(tuple(found))


def _path(reader: ObjectReader, item: Form, subject: Term) -> list[Condition]:
    """A path is read from right to left, as functions are composed. `$?` is any steps or none."""
    is_path = bool(item) and type(item[0]) is Form
    steps, count = (item[0], len(item[0])) if is_path else (item, 1)
    found: list[Condition] = []
    for index in reversed(range(max(count, 1))):
        tests: list[Condition] = []
        is_open = index < len(steps) and steps[index] is Mark.ANY_MANY
        name = () if is_open else (_name(reader, steps, index, tests),)
        value = reader.fresh("step") if index else _value(reader, item)
        if type(value) is InstanceName:
            value = reader.resource(value, tests)
        reader.uses_paths |= is_open
        predicate = REACHES if is_open else PROPERTY
        found += [Atom(predicate, (subject, *name, value), position=reader.position(item)), *tests]
        subject = value
    return found


def _name(reader: ObjectReader, form: Form, index: int, tests: list[Condition]) -> Term:
    node = form[index] if index < len(form) else Mark.AND
    if node is Mark.ANY:
        return reader.fresh("name")
    if type(node) is Variable and not node.multi:
        return reader.bind(node)
    if type(node) in (Variable, Form):
        message = "a path that is repeated or bound to a variable is not supported"
        raise reader.error(message, form, index, "use $?, or a recursive deductiverule")
    return reader.resource(reader.symbol(form, index, "the name of a class or property"), tests)


def _strong_negation(reader: Reader, form: Form, address: Variable | None) -> Condition:
    inner = reader.subform(form, 1, "a pattern in parentheses")
    if len(form) > 2 or head(inner) in _CONNECTIVES:
        hint = "for negation as failure, write naf"
        raise reader.error(f"{form[0]} is strong negation, and takes one pattern", form, None, hint)
    return replace(_literal(reader, inner, address), neg=True)


def _naf(reader: Reader, form: Form, address: Variable | None) -> Condition:
    found = clips.PATTERNS["exists"](reader, form, address)
    return Not(found.condition)  # type: ignore[union-attr]


_CONNECTIVES: dict[str, PatternReader] = {
    **{name: clips.PATTERNS[name] for name in ("and", "or", "exists", "forall", "test")},
    "not": _strong_negation,
    "neg": _strong_negation,
    "naf": _naf,
}


class _Patterns(Mapping[str, PatternReader]):
    """Any word that is no connective begins a pattern."""

    def __init__(self, connectives: Mapping[str, PatternReader]) -> None:
        self._connectives = connectives

    def __getitem__(self, word: str) -> PatternReader:
        return self._connectives.get(word, _pattern)

    def __iter__(self) -> Iterator[str]:
        return iter(self._connectives)

    def __len__(self) -> int:
        return len(self._connectives)


DEFEASIBLE = replace(CLIPS, patterns=_Patterns(_CONNECTIVES))
#: R-DEVICE has no strong negation, and its `not` is negation as failure.
DEDUCTIVE = replace(CLIPS, patterns=_Patterns({**_CONNECTIVES, "not": _naf}))
