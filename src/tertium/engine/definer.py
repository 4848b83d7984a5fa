"""Defining and undefining: from the model's statements to the kernel's network and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from ..model.actions import Bind, Block
from ..model.conditions import Atom
from ..model.context import Builtin, Library
from ..model.errors import Error, InputError, near_spelling
from ..model.primitives import PRIMITIVES
from ..model.program import Definition, Facts, Function, GlobalVariable, Rule, Table, Template
from ..model.source import Position
from ..model.terms import VOID, Call, Global, Multifield, Term, Value
from . import rules
from ._kernel import Compiled
from .assertions import assertions
from .catalog import Catalog
from .code import ABSENT, Code
from .expressions import Expressions, is_ground
from .host import Host, attributed

_D = TypeVar("_D", bound=Definition)

_CORE = {name: Builtin(name, least, most) for name, (least, most) in PRIMITIVES.items()}


class Definer(Host):
    _libraries: Callable[[str], Library]
    _well_founded: bool
    #: The caller's functions, which outlast a `clear`.
    _functions: Mapping[str, Callable[..., Value]]
    _owns_catalog = False
    _needs_reset = True
    _variables: dict[str, Value] | None = None
    #: While a saved session is being defined again: what its definitions came to.
    _recalled: dict[tuple[str, ...], Value] | None = None

    def _own_catalog(self) -> Catalog:
        if not self._owns_catalog:
            self._catalog, self._owns_catalog = self._catalog.copy(), True
        return self._catalog

    def builtin(self, call: Call) -> Builtin:
        library = _CORE if call.library == "core" else self._libraries(call.library)
        builtin = library.get(call.function)
        if builtin is None:
            hint = near_spelling(call.function, library)
            raise InputError(f"there is no function {call.function}", call.position, hint=hint)
        if builtin.draws:
            self._set("eager", True)
        return builtin

    def template(self, predicate: str) -> Template | None:
        return self._catalog.definitions[Template].get(predicate)

    def global_variable(self, name: str) -> GlobalVariable | None:
        return self._catalog.definitions[GlobalVariable].get(name)

    def relation(
        self, predicate: str, slots: Sequence[str], position: Position | None
    ) -> tuple[int, list[int]]:
        template = self.template(predicate)
        named = bool(slots) or template is not None
        relation, indexes = self._relation(predicate, named, slots)
        if template is not None and None in indexes:
            raise unknown_slot(template, slots[indexes.index(None)], position)
        return relation, indexes

    def definitions(self, kind: type[_D]) -> Mapping[str, _D]:
        return self._catalog.definitions[kind]

    def register(self, name: str, function: Callable[..., Value]) -> None:
        self._functions = {**self._functions, name: function}
        self._set_function(name, function)

    def evaluate(self, term: Term, bindings: dict[str, Value] | None = None) -> Value:
        if bindings is None:
            # An evaluation that is under way may hold the same empty dict.
            bindings = self._variables = {} if self._variables is None else self._variables
        scope = Expressions(self)
        code = scope.lower(term)
        values = [VOID] * len(scope.initial)
        for name, index in scope.locals.items():
            values[index] = bindings.get(name, VOID)
        try:
            return self._evaluate(code, values)
        finally:
            for name, index in scope.locals.items():
                if values[index] is VOID:
                    bindings.pop(name, None)
                else:
                    bindings[name] = values[index]

    def add_facts(self, facts: Iterable[Atom | Table]) -> None:
        code, count = self._assertions(facts)
        self._evaluate(code, [VOID] * count)

    def _assertions(self, facts: Iterable[Atom | Table]) -> tuple[Code, int]:
        scope = Expressions(self)
        return assertions(scope, facts), scope.end_frame()

    def define(self, definition: Definition) -> None:
        catalog, kind, name = self._own_catalog(), type(definition), definition.name
        if name is None:
            catalog.unnamed += 1
            name = f" {catalog.unnamed}"
        try:
            self._install(definition, name)
        except Error as error:
            error.position = error.position or definition.position
            raise
        except RecursionError:
            raise InputError("this is nested too deeply", definition.position) from None
        self._needs_reset = True
        if kind is not Rule:
            self._record(definition, name)
        self._tell("define", definition)

    def _record(self, definition: Definition, name: str) -> None:
        named = self._own_catalog().definitions[type(definition)]
        # A definition moves to the end when it is replaced, except where that changes a meaning.
        if isinstance(definition, Facts | Rule | Template):
            named.pop(name, None)
        named[name] = definition

    def _install(self, definition: Definition, name: str) -> None:
        if isinstance(definition, Rule):
            self._install_rule(definition)
        elif isinstance(definition, Facts):
            compiled = self._compile(*self._assertions(definition.facts))
            self._own_catalog().initializers[Facts].pop(name, None)
            self._own_catalog().initializers[Facts][name] = compiled
        elif isinstance(definition, GlobalVariable):
            compiled = self._compiled(Bind(Global(name), Block((definition.initial,))))
            if self._recalled is None:
                self._execute(compiled)
            self._own_catalog().initializers[GlobalVariable][name] = compiled
        elif isinstance(definition, Template):
            self._install_template(definition)
        elif isinstance(definition, Function):
            scope = Expressions(self)
            for parameter in (*definition.parameters, *filter(None, [definition.rest])):
                scope.declare(parameter.name)
            body, variadic = scope.lower(definition.body), definition.rest is not None
            self._set_function(
                name, (len(definition.parameters), variadic, scope.end_frame(), body)
            )

    def _once(self, term: Term, *key: str) -> Value:
        value = self.evaluate(term, {}) if self._recalled is None else self._recalled[key]
        self._own_catalog().evaluated[key] = value
        return value

    def _compiled(self, term: Term) -> Compiled:
        scope = Expressions(self)
        return self._compile(scope.lower(term), scope.end_frame())

    def _install_template(self, template: Template) -> None:
        slots = []
        for slot in template.slots:
            default: list[Code] = []
            if slot.dynamic:
                default = [Expressions(self).test(slot.default)]
            elif slot.multi and slot.default is None:
                default = [()]
            elif is_ground(slot.default):
                default = [slot.default]
            else:
                term = slot.default
                is_wrapped = type(term) is Multifield and len(term.items) == 1
                default = [
                    self._once(term.items[0] if is_wrapped else term, template.name, slot.name)
                ]
            if slot.required or (template.open and slot.default is None):
                default = []
            slots.append((slot.name, slot.multi, default, slot.types == ("STRING",)))
        parent = self._relation(template.parent, True, ())[0] if template.parent else None
        flags = (template.open, template.slot_specific, template.hidden)
        self._add_template((template.name, slots, parent, *flags))

    def _module(self, name: str) -> int:
        if name not in self._catalog.modules:
            self._own_catalog().modules.append(name)
        return self._catalog.modules.index(name)

    def _install_rule(self, rule: Rule) -> None:
        views = rules.certain if self._well_founded else rules.two_valued
        try:
            salience = (
                rule.salience
                if type(rule.salience) is int
                else self._once(rule.salience, rule.name)
            )
            if type(salience) is not int or abs(salience) >= 1 << 63:
                raise InputError(f"a salience must be an integer, not {salience}")
            group, module = len(self._catalog.groups), self._module(rule.module)
            described = rules.productions(rule, self, views, group, module, salience)
        except Error as error:
            raise attributed(error, rule) from None
        self.undefine(Rule, rule.name)
        catalog = self._own_catalog()
        catalog.groups.append(rule.name)
        # The rule is in even if one of its tests fails on the facts that are already there.
        self._record(rule, rule.name)
        self._add_rule(rule, described, catalog.productions.setdefault(rule.name, []))

    def undefine(self, kind: type[Definition], name: str) -> None:
        definition = self._catalog.definitions[kind].get(name)
        if definition is None:
            return
        catalog = self._own_catalog()
        if kind is Rule:
            # Copies of a catalog share its lists.
            productions = catalog.productions[name] = catalog.productions[name].copy()
            while productions:
                self._check_changeable()
                self._remove_rule(productions.pop())
            del catalog.productions[name]
        elif kind is Template:
            self._drop_template(name)
        elif kind is Function:
            self._set_function(name, self._functions.get(name))
        elif kind is GlobalVariable:
            self._evaluate(["set-global", name, ABSENT], [])
        del catalog.definitions[kind][name]
        catalog.initializers.get(kind, {}).pop(name, None)
        self._tell("undefine", definition)

    def add_clause(self, rule: Rule) -> int:
        """Adds a rule of a logic program, and gives a handle for removing it.

        Its action is one `Assert`, and its condition has no `Or` on top and binds each variable
        before it is used. Trailing tests wait until the lower components are complete. A `Not`
        over a three-valued predicate holds one positional atom whose variables are all bound.
        Its predicates must have been placed, and it must be added again when they move.
        """
        handles: list[int] = []
        try:
            self._add_rule(rule, [rules.clause(rule, self, self._component)], handles)
        except Error as error:
            for handle in handles:
                self._remove_rule(handle)
            raise attributed(error, rule) from error.__cause__
        self._own_catalog().clauses[handles[0]] = rule
        return handles[0]

    def remove_clause(self, handle: int) -> None:
        self._check_changeable()
        del self._own_catalog().clauses[handle]
        self._remove_rule(handle)


def unknown_slot(template: Template, slot: str, position: Position | None = None) -> InputError:
    hint = near_spelling(slot, (known.name for known in template.slots))
    return InputError(f"{template.name} has no slot {slot}", position, hint=hint)
