"""Reads Jess's expressions. Jess looks functions and variables up only when it gets to them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property

from ...model.actions import Bind, ForEach
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.program import MAIN, Facts, Function, Statement, Table
from ...model.record import walk
from ...model.source import Position, Source
from ...model.terms import Call, Global, Spread, Term, Variable, substitute
from ..clips.expressions import Dialect, Reader, check_count, find_variable
from ..clips.scope import Scope
from ..clips.syntax import Form, Node
from .syntax import Curly, Regex

_SIGNATURE = r'\(\s*deffunction\s+([^\s()]+)\s*(?:"(?:[^"\\]|\\.)*"\s*)?\(([^()]*)\)'


class JessText(str):
    """A statement's source, known to be Jess. It is empty for what the reader made up."""

    __slots__ = ()


def core(function: str, *args: Term, position: Position | None = None) -> Call:
    return Call(function, args, "core", position)


def jess(function: str, *args: Term, position: Position | None = None) -> Call:
    return Call(function, args, "jess", position)


class JessReader(Reader):
    """`hidden` collects the definitions that must precede the statement being read. `refusals`
    are the Java calls, and `doubts` what fails only if the program gets there."""

    def __init__(
        self, source: Source, scope: Scope, dialect: Dialect, functions: Iterable[str] = ()
    ) -> None:
        super().__init__(source, scope, dialect, functions)
        self.hidden: list[Statement] = []
        self.refusals: list[Diagnostic] = []
        self.doubts: list[Diagnostic] = []
        #: The calls of functions that nothing has defined yet, and whether each is a command.
        self.unknown_calls: list[tuple[Call, str | None, bool]] = []
        #: The variables that are known to hold a lambda.
        self.lambdas: set[str] = set()
        #: What `break` and `continue` do in the innermost loop, or else in the body.
        self.jumps: dict[str, Term] = {}
        #: The patterns of this rule that start no backward chaining.
        self.explicit: set[int] = set()
        self.in_pattern = False

    @cached_property
    def announced(self) -> dict[str, tuple[int, int | None]]:
        """How many arguments each function of this source takes, wherever it is defined."""
        code = re.sub(r'("(?:[^"\\]|\\.)*")|;[^\n]*', lambda m: '""' * bool(m[1]), self.parser.text)
        found = {}
        for name, listed in re.findall(_SIGNATURE, code):
            count = len(listed.split()) - ("$?" in listed)
            found[name] = (count, None if "$?" in listed else count)
        return found

    @cached_property
    def advised(self) -> set[str]:
        return set(re.findall(r"\(defadvice\s+(?:before|after)\s+([^\s()]+)", self.parser.text))

    def define(self, function: Function) -> None:
        """Adds a function that the program did not write."""
        self.hidden.append(function)
        self.scope.note(function, read_here=True)

    def refuse(self, what: str, form: Form, hint: str) -> Term:
        position = self.position(form)
        self.refusals.append(Diagnostic("java", what, position, self.rule, hint, is_error=True))
        return None

    def term(self, node: Node) -> Term:
        if type(node) is Curly:
            position = Position(self.source, node.offset)
            raise InputError("a test in braces belongs in a template's pattern", position)
        return str(node) if type(node) is Regex and not self.in_pattern else super().term(node)

    def call(self, form: Form) -> Term:
        in_pattern, self.in_pattern = self.in_pattern, False
        try:
            return self._call(form)
        finally:
            self.in_pattern = in_pattern

    def _call(self, form: Form) -> Term:
        from .forms import FORMS
        from .java import is_static_member, method_call, static_member

        name = form[0] if form else None
        if isinstance(name, (Variable, Global, Form)):
            return method_call(self, form, 0)
        if not form:
            return ()
        if type(name) is not str:
            raise self.expected("the name of a function", form, 0)
        self.called.add(name)
        if not self.is_own(name):
            if name in FORMS:
                return FORMS[name](self, form)
            if is_static_member(name):
                return static_member(self, form)
            if name in self.dialect.constructs and name != "do-backward-chaining":
                raise self.unknown_function(name, form)
        return self.function_call(name, self.arguments(form), self.position(form))

    def is_own(self, name: str) -> bool:
        """Whether the program or its caller defines it. A command sees only what is above it."""
        is_defined = name in self.scope.arities or name in self.functions
        return is_defined or (not self.in_command and name in self.announced)

    def function_call(self, name: str, args: tuple[Term, ...], position: Position | None) -> Term:
        if name in self.advised or f"advice for {name}" in self.scope.arities:
            return jess("call advised", name, *args, position=position)
        return self.plain_call(name, args, position)

    def plain_call(self, name: str, args: tuple[Term, ...], position: Position | None) -> Term:
        if not self.is_own(name):
            if (term := self.dialect.built_in(self, name, args, position)) is not None:
                return term
            call = Call(name, args, "", position)
            self.unknown_calls.append((call, self.rule, self.in_command))
            return call
        least, most = self.scope.arities.get(name) or self.announced.get(name, (0, None))
        if Spread not in map(type, args):
            self.count(name, len(args), least, position)
        return Call(name, args[:most], "", position)

    def count(self, name: str, count: int, least: int, position: Position | None) -> None:
        """Jess minds only too few arguments."""
        try:
            check_count(name, count, least, None, position)
        except InputError as error:
            if self.in_command:
                raise
            self.doubts.append(Diagnostic("arguments", error.message, position, self.rule))

    def global_variable(self, name: str) -> Global:
        self.awaited.add(name)
        return Global(name)

    def _unknown_variable(self, name: str) -> Term:
        owner, _, slot = name.rpartition(".")
        if not (owner and slot):
            return super()._unknown_variable(name)
        return core("slot", self.owner(owner), self.slot_of(owner, slot))

    def owner(self, name: str) -> Term:
        """The fact before the dot of a dotted variable."""
        is_global = len(name) > 2 and name[0] == name[-1] == "*"
        return self.term(Global(name[1:-1]) if is_global else Variable(name))

    def slot_of(self, owner: str, slot: str) -> str:
        template = self.scope.templates.get(self.addresses.get(owner, ""))
        if template and not template.open and slot not in (known := self.scope.slots(template)):
            heirs = [t for t in self.scope.templates.values() if t.parent]
            if not any(slot in self.scope.slots(heir) for heir in heirs):
                message = f"{template.name} has no slot named {slot}, as ?{owner}.{slot} needs"
                raise InputError(message, hint=near_spelling(slot, known))
        return "implied" if slot == "__data" else slot

    def predicate(self, form: Form) -> str:
        """Naming another module is enough to make an ordered fact's relation there."""
        module, _, name = self.symbol(form, 0, "the name of a template").rpartition("::")
        scope = self.scope
        if module and module not in scope.modules:
            hint = near_spelling(module, scope.modules)
            raise self.error(f"there is no module named {module}", form, 0, hint)
        module = module or scope.current
        homes = (scope.names("deftemplate", each) for each in (module, MAIN))
        found = next((names[name] for names in homes if name in names), None)
        found = found or scope.declare("deftemplate", name, module)
        scope.used.add(found)
        home = scope.home("deftemplate", found)
        is_foreign = home != scope.current and found not in scope.templates
        if is_foreign and f"relation {found}" not in scope.names("deffacts", home):
            self.hidden.append(self.pin(found))
        return found

    def pin(self, relation: str) -> Facts:
        """Later readers put a relation in the module that first uses it: here, for no facts."""
        home = self.scope.home("deftemplate", relation)
        name = self.scope.declare("deffacts", f"relation {relation}", home)
        return Facts((Table(relation, (), []),), name, home)

    @contextmanager
    def jumping(self, jumps: dict[str, Term]) -> Iterator[None]:
        outer, self.jumps = self.jumps, jumps
        try:
            yield
        finally:
            self.jumps = outer

    def with_outer_variables(self, form: Form, actions: tuple[Term, ...]) -> tuple[Term, ...]:
        """A body also sees the variables of the top level, until it binds its own."""
        names, self._unbound = dict.fromkeys(self._unbound), []
        fetched = []
        for name in names:
            if name in self.variables:
                fetched.append(Bind(Variable(name), jess("outer variable", name, False)))
                continue
            place, index = find_variable(form, name) or (form, None)
            position = self.position(place, index)
            loops = (part for part in walk(actions) if type(part) is ForEach)
            if any(name == each.name for p in loops for each in (p.variable, p.index) if each):
                raise InputError(f"the variable ?{name} is bound only in its loop", position)
            fetch = jess("outer variable", name, True, position=position)
            actions = substitute(actions, {name: fetch})
            if not re.search(rf"\(\s*bind\s+\$?\?{re.escape(name)}[\s(]", self.parser.text):
                hint = near_spelling(f"?{name}", [f"?{known}" for known in self.variables])
                message = f"the variable ?{name} is not bound"
                self.doubts.append(Diagnostic("unbound", message, position, self.rule, hint))
        return (*fetched, *actions)

    def forget_unbound(self, names: set[str]) -> None:
        """For the variables of a lambda, which end with it."""
        self._unbound = [name for name in self._unbound if name not in names]
