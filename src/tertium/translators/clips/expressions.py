"""Reads expressions, and keeps track of the variables that they may use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from ...model.actions import Block
from ...model.conditions import Condition
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.program import MAIN, Statement
from ...model.record import Record
from ...model.source import Position, Source
from ...model.terms import Call, Global, Spread, String, Term, Variable
from .printing import show
from .scope import Scope
from .syntax import SHALLOW, Form, Mark, Node, Parser, head, spelling

ConstructReader: TypeAlias = "Callable[[Reader, Form], Iterable[Statement]]"
FormReader: TypeAlias = "Callable[[Reader, Form], Term]"
PatternReader: TypeAlias = "Callable[[Reader, Form, Variable | None], Condition]"

_PLAIN = frozenset({str, int, String})


class Dialect(Record):
    """What sets one language of the CLIPS family apart.

    Each table maps the first word of a form to its reader. `special_form` does so for calls, and
    gives None for any other name. `built_in(reader, name, args, position)` gives None for a
    function that does not exist. No deffunction may take a name that `is_reserved`.
    `prelude` starts every program, and follows every `clear`.
    The commands that `includes` names read a file in silence, so that a reader can do it for them.
    """

    name: str
    constructs: Mapping[str, ConstructReader]
    patterns: Mapping[str, PatternReader]
    special_form: Callable[[str], FormReader | None]
    built_in: Callable[[Reader, str, tuple[Term, ...], Position | None], Term | None]
    function_names: Callable[[], Iterable[str]]
    is_reserved: Callable[[str], bool]
    rule_properties: tuple[str, ...] = ("salience", "auto-focus")
    prelude: tuple[Statement, ...] = ()
    parser: type[Parser] = Parser
    includes: tuple[str, ...] = ("load", "load*", "batch*")
    old: bool = False


class Reader:
    """The state of reading one source.

    `variables` holds what each variable in sight stands for. While `slot_readers` has an entry for
    `x`, it gives the meaning of `?x:slot`, and `slot_writers` that of `(bind ?x:slot values...)`.
    """

    def __init__(
        self, source: Source, scope: Scope, dialect: Dialect, functions: Iterable[str] = ()
    ) -> None:
        self.source = source
        self.scope = scope
        self.dialect = dialect
        self.functions = frozenset(functions)
        self.parser = dialect.parser(source)
        self.diagnostics: list[Diagnostic] = []
        self.variables: dict[str, Term] = {}
        self.slot_readers: dict[str, Callable[[str], Term]] = {}
        self.slot_writers: dict[str, Callable[[str, tuple[Term, ...]], Term]] = {}
        # The template of each variable that is known to hold a fact's address.
        self.addresses: dict[str, str] = {}
        # The functions called so far, and the globals that were used before any definition.
        self.called: set[str] = set()
        self.awaited: set[str] = set()
        self.rule: str | None = None
        self.loops = 0
        self.in_command = False
        self._unbound: list[str] = []
        self._made_up = 0
        # Most calls are like an earlier one in name and number of arguments.
        self._primitives: dict[tuple[str, int], str] = {}
        self._special_forms: dict[str, FormReader | None] = {}

    def position(self, form: Form, index: int | None = None) -> Position:
        """Of a form, or of one of its items, which is slower to find."""
        offset = form.offset if index is None else self.parser.locate(form, index)
        return Position(self.source, offset)

    def text(self, form: Form) -> str:
        return self.source.text[form.offset : form.end]

    def error(
        self, message: str, form: Form, index: int | None = None, hint: str | None = None
    ) -> InputError:
        return InputError(message, self.position(form, index), self.rule, hint)

    def expected(self, what: str, form: Form, index: int) -> InputError:
        found = spelling(form[index])[:40] if index < len(form) else "the closing parenthesis"
        return self.error(f"expected {what}, but found {found}", form, index)

    def warn(self, code: str, message: str, form: Form, hint: str | None = None) -> None:
        self.diagnostics.append(Diagnostic(code, message, self.position(form), self.rule, hint))

    def symbol(self, form: Form, index: int, what: str) -> str:
        """The item at `index`, which must be a name."""
        if index < len(form):
            node = form[index]
            if type(node) is str:
                return node
            if node is None or type(node) is bool:
                return show(node)
        raise self.expected(what, form, index)

    def subform(self, form: Form, index: int, what: str) -> Form:
        """The item at `index`, which must be in parentheses."""
        if index < len(form) and type(node := form[index]) is Form:
            return node
        raise self.expected(what, form, index)

    def header(self, form: Form) -> tuple[str, int]:
        """A construct's local name, and the index after its comment. A module before the name
        becomes the current one."""
        name = self.symbol(form, 1, f"the name of the {form[0]}")
        if "::" in name:
            module, _, name = name.partition("::")
            if module not in self.scope.modules:
                hint = near_spelling(module, self.scope.modules)
                raise self.error(f"there is no module named {module}", form, 1, hint)
            if not name or "::" in name:
                raise self.expected("MODULE::name", form, 1)
            self.scope.current = module
        return name, 3 if len(form) > 2 and type(form[2]) is String else 2

    def term(self, node: Node) -> Term:
        kind = type(node)
        if kind is Variable:
            return self.variables.get(node.name) or self._unknown_variable(node.name)
        if kind is Form:
            return self.call(node)
        if kind is Global:
            return self.global_variable(node.name)
        if kind is Mark:
            raise InputError(f"{node.value} belongs in a pattern, not in an expression")
        return node

    def terms(self, form: Form, start: int = 1, stop: int | None = None) -> tuple[Term, ...]:
        try:
            return tuple([n if type(n) in _PLAIN else self.term(n) for n in form[start:stop]])
        except InputError as error:
            if error.position is None:
                marks = [i for i in range(start, len(form)) if type(form[i]) is Mark]
                error.position = self.position(form, marks[0] if marks else None)
            raise

    def arguments(self, form: Form) -> tuple[Term, ...]:
        args = self.terms(form)
        if not self.scope.spreads:
            return args
        return tuple(
            Spread(arg) if type(node) is Variable and node.multi else arg
            for arg, node in zip(args, form[1:], strict=True)
        )

    def argument(self, form: Form, index: int, what: str = "an expression") -> Term:
        if index >= len(form) or type(form[index]) is Mark:
            raise self.expected(what, form, index)
        return self.term(form[index])

    def block(self, form: Form, start: int, stop: int | None = None) -> Term:
        return Block(self.terms(form, start, stop))

    def admit_chain(self, branches: int, form: Form) -> None:
        if branches > SHALLOW:
            from .nesting import admit_chain

            admit_chain(branches, self.position(form))

    def loop_body(self, form: Form, start: int) -> Term:
        """Actions among which `break` is allowed."""
        self.loops += 1
        try:
            return self.block(form, start)
        finally:
            self.loops -= 1

    def call(self, form: Form) -> Term:
        name = form[0] if form else None
        if type(name) is not str:
            raise self.expected("the name of a function", form, 0)
        primitive = self._primitives.get((name, len(form)))
        if primitive and not self.scope.has_generics:
            return Call(primitive, self.arguments(form), "core", Position(self.source, form.offset))
        self.called.add(name)
        special = self._special_forms.get(name)
        if name not in self._special_forms and not self._is_defined(name):
            special = self._special_forms[name] = self.dialect.special_form(name)
        if special and not self._is_defined(name):
            return special(self, form)
        try:
            args = self.arguments(form)
        except InputError:
            # A misspelt `if` or `assert` makes nonsense of its arguments: name the cause.
            if not self._is_defined(name) and name not in self.dialect.function_names():
                raise self.unknown_function(name, form) from None
            raise
        term = self.function_call(name, args, Position(self.source, form.offset))
        if term is None:
            raise self.unknown_function(name, form)
        is_primitive = type(term) is Call and term.library == "core" and term.args is args
        if is_primitive and Spread not in map(type, args) and self.dialect.is_reserved(name):
            self._primitives[name, len(form)] = term.function
        return term

    def _is_defined(self, name: str) -> bool:
        scope = self.scope
        return bool(
            name in self.functions
            or (scope.arities and scope.find("deffunction", name))
            or (scope.has_generics and scope.find("defgeneric", name))
        )

    def function_call(
        self, name: str, args: tuple[Term, ...], position: Position | None
    ) -> Term | None:
        """None if there is no such function. The program's own hide the built-in ones."""
        scope = self.scope
        if scope.has_generics and (generic := scope.find("defgeneric", name)):
            from .cool import generic_call

            return generic_call(self, generic, args, position)
        if scope.arities and (defined := scope.find("deffunction", name)):
            if not any(type(arg) is Spread for arg in args):
                check_count(name, len(args), *scope.arities.get(defined, (0, None)), position)
            return Call(defined, args, "", position)
        if name in self.functions:
            return Call(name, args, "", position)
        return self.dialect.built_in(self, name, args, position)

    def unknown_function(self, name: str, form: Form) -> InputError:
        scope = self.scope
        homes = [module for module in scope.modules if name in scope.names("deffunction", module)]
        if homes:
            hint: str | None = f"module {scope.current} does not import it from {homes[0]}"
        elif name in self.dialect.constructs:
            hint = "a construct must stand at the top level: is a parenthesis missing before it?"
        elif f"(deffunction {name} " in self.source.text[form.end :]:
            hint = f"it is defined further down: declare it first, as in (deffunction {name} ())"
        else:
            known = [*self.dialect.function_names(), *scope.visible("deffunction"), *self.functions]
            hint = near_spelling(name, [*known, *self.dialect.constructs])
        return self.error(f"there is no function named {name}", form, 0, hint)

    def global_variable(self, name: str) -> Global:
        """CLIPS looks a global up when it is evaluated, so it may be defined later."""
        found = self.scope.find("defglobal", name)
        if found is None:
            self.awaited.add(name)
        return Global(found or name)

    def _unknown_variable(self, name: str) -> Term:
        owner, _, slot = name.partition(":")
        if slot and owner in self.slot_readers:
            return self.slot_readers[owner](slot)
        self._unbound.append(name)
        return Variable(name)

    def bind(self, variable: Variable) -> Variable:
        """Puts a variable in sight, to the end of the construct."""
        plain = Variable(variable.name) if variable.multi else variable
        bound: Variable = self.variables.setdefault(variable.name, plain)
        return bound

    def made_up(self, purpose: str) -> Variable:
        """A variable that no program can name."""
        self._made_up += 1
        return Variable(f"{purpose} {self._made_up}")

    @contextmanager
    def shadowing(self, *names: str) -> Iterator[tuple[Variable, ...]]:
        """Variables that exist only inside a loop, and leave their namesakes outside alone."""
        outer = {name: self.variables[name] for name in names if name in self.variables}
        addresses = {name: self.addresses.pop(name) for name in names if name in self.addresses}
        suffix = ""
        if outer or any(name in self._unbound for name in names):
            self._made_up += 1
            suffix = f"_{self._made_up}"
        inner = tuple([Variable(name + suffix) for name in names])
        self.variables.update(zip(names, inner, strict=True))
        try:
            yield inner
        finally:
            for name in names:
                self.variables.pop(name, None)
                self.addresses.pop(name, None)
            self.variables.update(outer)
            self.addresses.update(addresses)

    @contextmanager
    def body(self, form: Form, parameters: Iterable[str] = ()) -> Iterator[None]:
        """A rule, function or handler: only its parameters and what it binds are in sight."""
        saved = self.variables, self.addresses, self._unbound, self.loops
        self.variables = {name: Variable(name) for name in parameters}
        self.addresses, self._unbound, self.loops = {}, [], 0
        try:
            yield
            self.check_bound(form)
        finally:
            self.variables, self.addresses, self._unbound, self.loops = saved

    def check_bound(self, form: Form, hint: str | None = None) -> None:
        """Refuses the variables that `form` used and that nothing has bound by now."""
        if not self._unbound:
            return
        names, self._unbound = self._unbound, []
        for name in names:
            if name not in self.variables:
                hint = near_spelling(f"?{name}", [f"?{known}" for known in self.variables]) or hint
                place, index = find_variable(form, name) or (form, None)
                raise self.error(f"the variable ?{name} is not bound", place, index, hint)

    def allow_unbound(self) -> None:
        """For commands, whose variables an earlier command may have bound."""
        self._unbound.clear()

    def predicate(self, form: Form) -> str:
        """The engine's name for the template or relation that a fact or pattern begins with."""
        name = head(form) or self.symbol(form, 0, "the name of a template or relation")
        scope = self.scope
        # With one module, nothing need be known of the relations in earlier sources.
        is_plain = len(scope.modules) == 1 and "::" not in name
        found = scope.declare("deftemplate", name) if is_plain else scope.find("deftemplate", name)
        if found is None:
            if "::" in name:
                raise self.error(f"there is no template named {name}", form, 0)
            # A later reader tells a relation's module from the construct that first used it,
            # and a command has no module.
            bare = not self.in_command or scope.current == MAIN
            found = scope.declare("deftemplate", name, bare=bare)
        scope.used.add(found)
        return found


def check_count(
    name: str, count: int, least: int, most: int | None, position: Position | None
) -> None:
    if count < least or (most is not None and count > most):
        bound, limit = ("at least", least) if count < least else ("at most", most)
        wanted = f"{'exactly' if least == most else bound} {limit} argument{'s' * (limit != 1)}"
        raise InputError(f"{name} takes {wanted}, not {count}", position)


def find_variable(form: Form, name: str) -> tuple[Form, int] | None:
    """The form and index of a variable's first occurrence."""
    for index, node in enumerate(form):
        if type(node) is Variable and node.name == name:
            return form, index
        if type(node) is Form and (found := find_variable(node, name)):
            return found
    return None
