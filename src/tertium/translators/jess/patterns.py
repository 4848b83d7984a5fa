"""The conditions that Jess has beyond CLIPS's.

The `reduce` of an `accumulate` is `Sugar`, whose parts are the initializer, action and result.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ...model.actions import Bind, Block, ForEach
from ...model.conditions import Aggregate, And, Atom, Condition, Equals, Field, Satisfies, Test
from ...model.errors import InputError, near_spelling
from ...model.record import Record, replace, walk
from ...model.terms import Call, Multifield, String, Sugar, Term, Variable, substitute, variables
from ..clips import patterns
from ..clips.expressions import PatternReader, Reader
from ..clips.scope import local
from ..clips.syntax import Form, head
from .curly import CurlyReader
from .reader import JessReader, core, jess
from .regexes import compiled
from .syntax import Curly, Regex


def _fact_pattern(reader: JessReader, form: Form, address: Variable | None) -> Condition:
    curlies = [node for node in form if type(node) is Curly]
    plain = form
    if curlies:
        plain = Form(node for node in form if type(node) is not Curly)
        plain.offset, plain.end = form.offset, form.end
    reader.in_pattern = True
    try:
        atom = patterns.fact_pattern(reader, plain, address)
    finally:
        reader.in_pattern = False
    assert type(atom) is Atom
    if "/" in reader.text(form):
        args = tuple([_matching(reader, form, term) for term in atom.args])
        slots = tuple([(name, _matching(reader, form, term)) for name, term in atom.slots])
        atom = replace(atom, args=args, slots=slots)
    return _with_tests(reader, form, atom, curlies) if curlies else atom


def _matching(reader: JessReader, form: Form, term: Term) -> Term:
    """A field's pattern, in which each regular expression has become a test."""
    if type(term) is Multifield:
        return Multifield(tuple([_matching(reader, form, item) for item in term.items]))
    field = Field(None, ((Equals(term),),)) if type(term) is Regex else term
    if type(field) is not Field:
        return term
    if not any(type(c.term) is Regex for group in field.alternatives for c in group):
        return term
    variable = field.variable or reader.made_up("text")

    def test(constraint: Equals | Satisfies) -> Equals | Satisfies:
        if type(constraint.term) is not Regex:
            return constraint
        try:
            compiled(expression := String(constraint.term[1:-1]))
        except ValueError as error:
            raise reader.error(str(error), form) from None
        call = jess("regexp", expression, variable, position=reader.position(form))
        return Satisfies(call, constraint.negated)

    return Field(variable, tuple([tuple(map(test, group)) for group in field.alternatives]))


def _with_tests(reader: JessReader, form: Form, atom: Atom, curlies: list[Curly]) -> Condition:
    template = reader.scope.templates.get(atom.predicate)
    if template is None:
        hint = near_spelling(local(atom.predicate), map(local, reader.scope.templates))
        raise reader.error(f"{local(atom.predicate)} has no slots to test", form, None, hint)
    known, slots = reader.scope.slots(template), dict(atom.slots)
    named: dict[str, Variable] = {}

    def variable_of(name: str) -> Term:
        if name in known and name not in named:
            own = slots.get(name)
            own = own.variable if type(own) is Field else own
            named[name] = own if type(own) is Variable else reader.made_up(name)
        return named.get(name)

    tests: list[Term] = []
    for curly in curlies:
        infix = CurlyReader(reader, curly, variable_of)
        tests += infix.conjuncts()
        if infix.stranger:
            name, position = infix.stranger
            message = f"{local(template.name)} has no slot named {name}"
            raise InputError(message, position, hint=near_spelling(name, known))
    reader.check_bound(form)
    for name, variable in named.items():
        if name not in slots:
            slots[name] = _equated(variable, tests, named) if not known[name].multi else None
            if slots[name] is None:
                multi = known[name].multi
                slots[name] = Multifield((replace(variable, multi=True),)) if multi else variable
        elif type(slots[name]) is Field:
            slots[name] = replace(slots[name], variable=variable)
        elif type(slots[name]) is Multifield:
            raise reader.error(f"the multislot {name} has both a pattern and a curly test", form)
        elif slots[name] is not variable:
            tests = list(substitute(tuple(tests), {variable.name: slots[name]}))
    atom = replace(atom, slots=tuple(slots.items()))
    return And((atom, *map(Test, tests))) if tests else atom


def _equated(variable: Variable, tests: list[Term], own: Mapping[str, Variable]) -> Term:
    """What a slot must equal, if that is all that is asked of it: the network can hash on that."""
    using = [test for test in tests if variable.name in variables(test)]
    if len(using) != 1 or using[0].function != "eq" or using[0].args[0] is not variable:
        return None
    value = using[0].args[1]
    is_known = type(value) is Call or not isinstance(value, Record)
    if value is None or not is_known or variables(value).keys() & {v.name for v in own.values()}:
        return None
    tests.remove(using[0])
    return value


def _accumulate(reader: JessReader, form: Form, address: Variable | None) -> Condition:
    if len(form) < 5:
        raise reader.error(
            "accumulate takes an initializer, an action, a result and a pattern", form
        )
    result = address or reader.made_up("accumulated")
    outer = {name: term for name, term in reader.variables.items() if term is not address}
    addresses = dict(reader.addresses)
    reader.variables = dict(outer)
    found = patterns.conditions(reader, form, 4)
    if any(type(part) is Aggregate for part in walk(found)):
        raise reader.error("one accumulate cannot stand inside another", form)
    matched = reader.variables.keys() - outer.keys()
    first, action, last = parts = reader.terms(form, 1, 4)
    reader.check_bound(form)
    reader.variables, reader.addresses = {**outer, result.name: result}, addresses
    taken = [Variable(name) for name in variables(action) if name in matched]
    row, rows = reader.made_up("row"), reader.made_up("rows")
    unpack = [Bind(v, core("nth", place, row)) for place, v in enumerate(taken, 1)]
    fold = Block((first, ForEach(row, None, rows, Block((*unpack, action))), last))
    condition = found[0] if len(found) == 1 else And(found)
    return Aggregate(result, core("tuple", *taken), condition, rows, Sugar(form[0], parts, fold))


def _wrapper(reader: JessReader, form: Form, address: Variable | None) -> Condition:
    """`explicit` keeps a pattern from backward chaining, and `unique` means nothing any more."""
    inner = reader.subform(form, 1, "a pattern")
    if form[0] == "explicit":
        reader.explicit.add(inner.offset)
    return PATTERNS[head(inner) or ""](reader, inner, address)


def _wrapper_or_fact(reader: JessReader, form: Form, address: Variable | None) -> Condition:
    is_wrapper = len(form) == 2 and type(form[1]) is Form
    if is_wrapper and reader.scope.find("deftemplate", form[0]) is None:
        return _wrapper(reader, form, address)
    return _fact_pattern(reader, form, address)


class _Patterns(Mapping[str, PatternReader]):
    """Whatever is no conditional element is a fact's pattern, which is Jess's too."""

    def __init__(self, elements: dict[str, Any]) -> None:
        self._elements = elements

    def __getitem__(self, name: str) -> PatternReader:
        read: PatternReader = self._elements.get(name, _fact_pattern)
        return read

    def __iter__(self) -> Iterator[str]:
        return iter(self._elements)

    def __len__(self) -> int:
        return len(self._elements)


def _logical(reader: Reader, form: Form, address: Variable | None) -> Condition:
    return replace(patterns.PATTERNS["logical"](reader, form, address), lenient=False)


PATTERNS = _Patterns(
    {
        **{name: read for name, read in patterns.PATTERNS.items() if name != "object"},
        "logical": _logical,
        "accumulate": _accumulate,
        "explicit": _wrapper_or_fact,
        "unique": _wrapper_or_fact,
    }
)
