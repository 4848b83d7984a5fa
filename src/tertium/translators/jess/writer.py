"""Writes a program as Jess 7 text. What was read from Jess keeps its author's own layout."""

from __future__ import annotations

from ...model import actions
from ...model.actions import Bind, Block, Count, ForEach
from ...model.conditions import Aggregate, Atom
from ...model.program import (
    MAIN,
    Facts,
    Function,
    GlobalVariable,
    Module,
    Program,
    Slot,
    Statement,
    Template,
)
from ...model.record import Record, replace
from ...model.terms import (
    VOID,
    Call,
    InstanceName,
    Spread,
    String,
    Sugar,
    Term,
    Value,
    Variable,
    substitute,
)
from ..clips.writer import functions
from ..clips.writer.layout import Node, Prefixed, Stack
from ..clips.writer.programs import ProgramWriter
from .calls import SHARED, function_names
from .java import is_static_member
from .library import INITIAL_FACT
from .reader import JessText, core, jess
from .syntax import value_of

_COMPARISONS = {"equal": "=", "less": "<", "less-equal": "<="}
_RENAMED = {
    "length": "length$",
    "gensym": "gensym*",
    "funcall": "apply",
    "load": "batch",
    "load*": "batch",
    "batch*": "batch",
}
_CONTROLS = {"tab": "\t", "vtab": "\v", "ff": "\f"}


class JessWriter(ProgramWriter):
    language = "Jess"
    keywords = ProgramWriter.keywords | {"accumulate", "explicit", "unique"}

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._module = MAIN
        self._built_in = frozenset(function_names())

    def source_text(self, statement: Statement) -> str | None:
        text = getattr(statement, "text", None)
        if type(text) is not JessText:
            if type(statement) in (Template, Facts) and statement.name == INITIAL_FACT:  # type: ignore[union-attr]
                return ""
            is_prelude = getattr(getattr(statement, "term", None), "function", "") == "use dialect"
            self._module = ""
            return "" if is_prelude else None
        if text and self.has_modules and not self._module:
            self._module = getattr(statement, "module", MAIN)
            return f"(set-current-module {self._module})\n{text}"
        return text

    def is_symbol(self, text: str) -> bool:
        is_odd = text[:1] == "/" or "/*" in text or "{" in text or "}" in text
        return super().is_symbol(text) and (text == "/" or not is_odd) and value_of(text) == text

    def is_built_in(self, name: str) -> bool:
        return name in self._built_in or is_static_member(name)

    def declarations(self, function: Function) -> list[str]:
        return []

    def preamble(self, statements: list[Statement]) -> list[str]:
        """An ordered fact belongs to the first module that mentions it, which has to be MAIN."""
        own = [s for s in statements if type(getattr(s, "text", None)) is not JessText]
        names = self.ordered_relations(own) if self.has_modules else []
        return [f"(deftemplate {name} (declare (ordered TRUE)))" for name in names]

    def adapted(self, statements: list[Statement]) -> list[Statement]:
        return statements

    def heading(self, keyword: str, name: str, module: str, text: str | None) -> list[Node]:
        heading = super().heading(keyword, name, module, text)
        return [keyword, name, *heading[2:]] if keyword == "deffunction" else heading

    def property(self, name: str) -> Node:
        return [name, "TRUE"]

    def defglobal(self, variable: GlobalVariable) -> Node:
        return ["defglobal", f"?*{self.name(variable.name)}*", "=", self.term(variable.initial)]

    def defmodule(self, module: Module) -> Node:
        return super().defmodule(module)[:-1]

    def deftemplate(self, template: Template) -> Node:
        parent = self.templates.get(template.parent or "")
        own = tuple([slot for slot in template.slots if not parent or slot not in parent.slots])
        node = super().deftemplate(replace(template, slots=own))
        assert isinstance(node, Stack)
        if parent:
            node[2:2] = ["extends", self.relation(Atom(parent.name))]
            node.kept += 2
        return node

    def required(self) -> list[Node]:
        return []

    def constraints(self, slot: Slot) -> list[Node]:
        """Jess has no ranges or cardinalities, which CLIPS checks only in constants anyway."""
        found: list[Node] = []
        types = set(slot.types)
        group = {"NUMBER": {"INTEGER", "FLOAT"}, "LEXEME": {"SYMBOL", "STRING"}}
        group.update({name: {name} for name in ("INTEGER", "FLOAT", "SYMBOL", "STRING")})
        found += [["type", name] for name, members in group.items() if members == types]
        if self._allowed(slot):
            found.append(["allowed-values", *self.terms(slot.allowed)])
        return found

    def _allowed(self, slot: Slot) -> tuple[Value, ...]:
        """Jess's list covers values of every type, the default among them."""
        is_outside = not slot.multi and not slot.required and slot.default not in slot.allowed
        return () if is_outside or getattr(slot, "unrestricted", None) else slot.allowed

    def implied_default(self, slot: Slot) -> Value:
        return () if slot.multi else next(iter(self._allowed(slot)), None)

    def pattern(self, atom: Atom) -> Node:
        return self.own_pattern(atom)

    def aggregate(self, aggregate: Aggregate) -> Node:
        values, reduce = aggregate.values, aggregate.reduce
        parts = (Bind(values, ()), Bind(values, core("list", values, aggregate.item)), reduce)
        if type(reduce) is Sugar and reduce.form == "accumulate":
            parts = reduce.parts
        elif type(reduce) is Call and reduce.function == "length":
            parts = (Bind(values, 0), Bind(values, core("+", values, 1)), values)
        items = ["accumulate", *self.terms(parts), self.condition(aggregate.condition)]
        return Prefixed(f"{self.variable(aggregate.result)} <- ", items)

    def value(self, value: Value) -> str:
        if type(value) is InstanceName:
            self.refuse(f"the instance name [{value}]")
        text = super().value(value)
        return text + "L" if type(value) is int and not -(2**31) <= value < 2**31 else text

    def void(self) -> Node:
        return "nil"

    def action(self, action: Record) -> Node:
        match action:
            case Spread():
                self.refuse("expand$")
            case Bind(_, value) if value is VOID:
                self.refuse("bind without a value")
            case Bind(_, Call("outer variable")):
                return "nil"
            case actions.Catch(body, variable, handler):
                renamed = {variable.name: Variable("ERROR")} if variable else {}
                handling = self.actions(substitute(handler, renamed))
                return Stack(["try"], [*self.actions(body), "catch", *handling])
            case actions.Ensure(body, cleanup):
                return Stack(["try"], [*self.actions(body), "finally", *self.actions(cleanup)])
        return super().action(action)

    def count(self, loop: Count) -> Node:
        variable, last = loop.variable or self._made_up("count"), loop.last
        start: Term = Bind(variable, loop.first)
        if isinstance(last, Record):
            last = self._made_up("last")
            start = Block((start, Bind(last, loop.last)))
        test = core("<=", variable, last)
        step: Node = ["++", self.variable(variable)]
        return Stack(["for", self.term(start), self.term(test), step], self.actions(loop.body))

    def _made_up(self, purpose: str) -> Variable:
        variable = Variable(purpose + " " * (1 + len(self._variables)))
        self.variable(variable)
        return variable

    def for_each(self, loop: ForEach) -> Node:
        if loop.index is None:
            variable = self.variable(loop.variable or self._made_up("item"))
            return Stack(["foreach", variable, self.term(loop.values)], self.actions(loop.body))
        body = Block((Bind(loop.index, core("+", loop.index, 1)), loop.body))
        return self.term(Block((Bind(loop.index, 0), replace(loop, index=None, body=body))))

    def sugar(self, sugar: Sugar) -> Node:
        if sugar.form in ("assert", "printout", "print", "println"):
            return super().sugar(sugar)
        if "fact" in sugar.form or "instance" in sugar.form:
            self.refuse(sugar.form, hint="write a defquery in its place")
        return self.term(sugar.expansion)

    def primitive(self, call: Call) -> Node:
        name, args = call.function, call.args
        if name in _COMPARISONS:
            return [_COMPARISONS[name], *self.terms(args)]
        if name == "fact-index":
            return ["call", *self.terms(args), "getFactId"]
        if name == "fact-exists":
            self.refuse("the function fact-existp", call)
        if name == "slot" and args[1] == "implied":
            call = replace(call, args=(args[0], "__data"))
        return super().primitive(call)

    def call(self, call: Call) -> Node:
        if call.function == "outer variable":
            return self.variable(Variable(call.args[0]))
        if call.library in ("", "core"):
            return super().call(call)
        if call.library == "jess" and call.function in ("elements of", "compare by"):
            return super().call(call)
        same = call if call.library == "jess" else _in_jess(call)
        if type(same) is not Call:
            return self.refuse(functions.described(call), call) if same is None else self.term(same)
        if same.library == "core":
            return self.primitive(same)
        if " " in same.function:
            self.refuse(functions.described(call), call)
        return [same.function, *self.terms(same.args)]


def _in_jess(call: Call) -> Term:
    """The same as a term of Jess's own functions, or None."""
    plain = functions.in_clips(call) if call.library == "clips" else None
    if plain is None:
        return None
    name, args = _RENAMED.get(plain.function, plain.function), plain.args
    if name in ("print", "println"):
        name, args = "printout", ("t", *args, *["crlf"] * (name == "println"))
    if name == "printout":
        name_of = "t" if args[0] == "stdout" else "WSTDERR" if args[0] == "stderr" else args[0]
        printed = [
            String(_CONTROLS[a]) if type(a) is str and a in _CONTROLS else a for a in args[1:]
        ]
        return jess(name, name_of, *printed)
    if name == "random" and len(args) == 2:
        span = core("+", core("-", args[1], args[0]), 1)
        return core("+", args[0], core("mod", jess(name), span))
    if name in ("deg-rad", "rad-deg"):
        above, below = (jess("pi"), 180) if name == "deg-rad" else (180, jess("pi"))
        return core("/", core("*", args[0], above), below)
    if name == "str-compare" and len(args) > 2:
        return None
    is_shared = name in SHARED or name in functions.COMMON
    others = ("retract", "random", "open", "save-facts", *_RENAMED.values())
    return jess(name, *args) if is_shared or name in others else None
