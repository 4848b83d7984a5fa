"""Reads a rule base from its forms, whichever syntax they came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ...model.conditions import Atom
from ...model.defeasible import PROPERTY, REACHES, DefeasibleRule, Export, Part, Prefix
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.program import Facts, Program, Statement, Theory
from ...model.reading import Reading
from ...model.record import Record, replace
from ...model.source import Position, Source
from ...model.terms import Term
from ..clips.constructs import CONSTRUCTS
from ..clips.scope import Scope
from ..clips.syntax import Form, head, is_word, spelling
from . import rules
from .patterns import DEFEASIBLE, ObjectReader, slot_forms
from .resources import Importer, path_rules, schema_rules

LANGUAGE = "dr-device"

_OF_CLIPS = ("deftemplate", "deffunction", "defglobal")
_PARTS: dict[str, Callable[[ObjectReader, Form], list[Part]]] = {
    **dict.fromkeys((*rules.KINDS, "strict-rule", "defeasible-rule"), rules.rule),
    "competing_rules": rules.competition,
    "conflict": rules.conflict,
}
_ATTRIBUTE_RULE = "it changes objects in place; conclude a class of its own with a deductiverule"
_REFUSED = {
    **dict.fromkeys(("derivedattrule", "aggregateattrule"), _ATTRIBUTE_RULE),
    "defrule": "put production rules in a file of their own, after this one",
}


class RuleBaseReader:
    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.reading = source, reading
        self.reader = reader = ObjectReader(source, Scope(), DEFEASIBLE, reading.functions)
        reader.prefixes, reader.stated, reader.subclasses = [], set(), {}
        self.parts: list[Part] = []
        self._statements: list[Statement] = []
        self._defaults: dict[str, dict[str, Term]] = {}
        self._importer: Importer | None = None
        for statement in reading.earlier.statements:
            if type(statement) is Theory:
                self._recall(statement.parts)
            elif type(statement) is Facts:
                reader.stated.update(fact.predicate for fact in statement.facts)
            else:
                reader.scope.note(statement)

    def _recall(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if type(part) is Prefix:
                self.reader.prefixes.append(part)
            elif type(part) is DefeasibleRule:
                self.reader.stated.add(part.head.predicate)

    def forms(self) -> list[Form]:
        """Those of the CLIPS-like syntax."""
        parser, found = self.reader.parser, []
        offset = parser.skip(0)
        while offset < len(self.source.text):
            node, end = parser.node(offset)
            if type(node) is not Form:
                message = f"expected a construct in parentheses, but found {spelling(node)[:40]}"
                hint = "a comment begins with a semicolon"
                raise InputError(message, Position(self.source, offset), hint=hint)
            found.append(node)
            offset = parser.skip(end)
        return found

    def read(self, forms: list[Form]) -> Program:
        reader = self.reader
        reader.stated.update(name for form in forms for name in _stated(form))
        # What a pattern means depends on the data's prefixes, and on the classes.
        for form in sorted(forms, key=lambda form: head(form) not in ("import-rdf", "defclass")):
            reader.rule = None
            try:
                self._construct(form)
            except RecursionError:
                raise InputError("this is nested too deeply", reader.position(form)) from None
            except InputError as error:
                error.position = error.position or reader.position(form)
                error.rule = error.rule or reader.rule
                if not self.reading.keep_going:
                    raise
                details = error.position, error.rule, error.hint
                reader.diagnostics.append(Diagnostic("error", error.message, *details, True))
        if importer := self._importer:
            self._statements += importer.facts
            self.parts += importer.prefixes
            reader.diagnostics += importer.warnings
        if (importer or reader.uses_rdf) and PROPERTY not in reader.stated:
            self.parts += schema_rules()
        if reader.uses_paths and REACHES not in reader.stated:
            self.parts += path_rules()
        if self.parts:
            self._statements.append(Theory(tuple(self.parts), Position(self.source, 0)))
        diagnostics = tuple(reader.diagnostics)
        return Program(tuple(self._statements), LANGUAGE, "well-founded", diagnostics=diagnostics)

    def _construct(self, form: Form) -> None:
        reader = self.reader
        keyword = reader.symbol(form, 0, "the name of a construct")
        if keyword in _PARTS:
            self.parts += _PARTS[keyword](reader, form)
        elif keyword in _OF_CLIPS:
            for statement in CONSTRUCTS[keyword](reader, form):
                reader.scope.note(statement, read_here=True)
                self._statements.append(statement)
        elif keyword in _OWN:
            _OWN[keyword](self, form)
        else:
            hint = _REFUSED.get(keyword) or near_spelling(keyword, [*_PARTS, *_OF_CLIPS, *_OWN])
            raise reader.error(f"{keyword} is not supported in a defeasible theory", form, 0, hint)

    def _import(self, form: Form) -> None:
        importer = self._importer = self._importer or Importer(self.source, self.reading)
        for index in range(1, max(2, len(form))):
            importer.load(self._text(form, index), self.reader.position(form))
        self.reader.prefixes += importer.prefixes

    def _export(self, form: Form) -> None:
        address, *classes = (self._text(form, index) for index in range(1, max(2, len(form))))
        self.parts.append(Export(address, tuple(classes), self.reader.position(form)))

    def _text(self, form: Form, index: int) -> str:
        if index < len(form) and isinstance(form[index], str):
            return str(form[index])
        raise self.reader.expected("a name", form, index)

    def _facts(self, form: Form) -> None:
        reader = self.reader
        start = 1 if form[0] == "assert" else reader.header(form)[1]
        read = self._instance if form[0] == "definstances" else self._fact
        with reader.body(form):
            facts = [read(reader.subform(form, i, "a fact")) for i in range(start, len(form))]
        self._statements.append(Facts(tuple(facts), position=reader.position(form)))

    def _fact(self, form: Form) -> Atom:
        atom = rules.literal(self.reader, form)
        if any(isinstance(term, Record) for term in (*atom.args, *dict(atom.slots).values())):
            raise self.reader.error("a fact holds only values", form)
        return atom

    def _instance(self, form: Form) -> Atom:
        """An object is known by its values, so its name has no part in it."""
        start = 1 if form and is_word(form[0], "of") else 2
        if len(form) <= start or not is_word(form[start - 1], "of"):
            raise self.reader.error("expected (NAME of CLASS SLOT...)", form)
        rest = Form(form[start:])
        rest.offset, rest.end = form.offset, form.end
        atom = self._fact(rest)
        slots = self._defaults.get(atom.predicate, {}) | dict(atom.slots)
        return replace(atom, slots=tuple(slots.items()))

    def _class(self, form: Form) -> None:
        """Rules need only a class's parents and defaults."""
        reader = self.reader
        name, start = reader.header(form)
        defaults = self._defaults.setdefault(name, {})
        for item in (reader.subform(form, i, "a slot") for i in range(start, len(form))):
            if head(item) == "is-a":
                for parent in (reader.symbol(item, i, "a class") for i in range(1, len(item))):
                    reader.subclasses.setdefault(parent, []).append(name)
                    defaults.update(self._defaults.get(parent, {}) | defaults)
            elif head(item) in ("slot", "single-slot", "multislot"):
                slot = reader.symbol(item, 1, "the name of a slot")
                for facet, values in slot_forms(reader, item, 2):
                    is_constant = len(values) == 2 and isinstance(values[1], str | int | float)
                    if facet == "default" and is_constant:
                        defaults[slot] = values[1]

    def _nothing(self, form: Form) -> None:
        """The model is always computed, and `explain` gives its proofs."""


_OWN: dict[str, Callable[[RuleBaseReader, Form], None]] = {
    "import-rdf": RuleBaseReader._import,
    "export-rdf": RuleBaseReader._export,
    "defclass": RuleBaseReader._class,
    **dict.fromkeys(("deffacts", "assert", "definstances"), RuleBaseReader._facts),
    **dict.fromkeys(("export-proof", "reset", "run"), RuleBaseReader._nothing),
}


def _stated(form: Form) -> Iterator[str]:
    """The classes of a construct's facts or conclusions."""
    items = form[1:] if head(form) in ("deffacts", "assert", "definstances") else []
    if head(form) in _PARTS and "=>" in form:
        items = form[form.index("=>") + 1 :]
    for item in items:
        if type(item) is Form:
            yield from (word for word in item[:3] if type(word) is str)
