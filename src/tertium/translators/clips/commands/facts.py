"""Listing, inspecting, saving and loading facts."""

from __future__ import annotations

from ....model.actions import Assert
from ....model.conditions import Atom
from ....model.context import Context, FactAddress
from ....model.errors import ActionError, InputError, near_spelling
from ....model.program import Table, Template, Words
from ....model.record import Record, identity
from ....model.source import Source
from ....model.terms import VOID, String, Value
from ..facts import read_fact, read_fact_file
from ..library.arguments import integer, lexeme, wrong
from ..library.streams import logical_name, write, write_file
from ..library.table import Functions
from ..printing import is_fact_address, show_fact, show_slot
from ..scope import local
from .session import complain, is_shown, modules_named, reader_of, scope_of, state, tally

FUNCTIONS = Functions()


def fact_text(atom: Atom, readable: bool = False) -> str:
    return show_fact(atom, readable, local(atom.predicate))


def _address(context: Context, function: str, fact: Value) -> FactAddress | None:
    if type(fact) is not int and not is_fact_address(fact):
        raise wrong(function, 1, "a fact's address or index", fact)
    return context.address(fact) if type(fact) is int else fact


def _atom(context: Context, function: str, fact: Value) -> Atom | None:
    address = _address(context, function, fact)
    atom = None if address is None else context.fact(address)
    if atom is None:
        complain(context, f"{function}: there is no fact f-{getattr(fact, 'index', fact)}")
    return atom


def _in_sight(
    context: Context, modules: list[str], imported: bool = True
) -> list[tuple[FactAddress, Atom]]:
    scope = scope_of(context)
    verdicts: dict[str, bool] = {}
    found = []
    for address in context.facts():
        atom = context.fact(address)
        assert atom is not None
        if (name := atom.predicate) not in verdicts:
            scope.note_relation(name)
            verdicts[name] = is_shown(name) and any(
                scope.home("deftemplate", name) == module
                or (imported and scope.find("deftemplate", local(name), module) == name)
                for module in modules
            )
        if verdicts[name]:
            found.append((address, atom))
    return found


@FUNCTIONS.define("facts")
def facts(context: Context, *args: Value) -> Value:
    module = args[0] if args and type(args[0]) is str else None
    numbers = [integer("facts", i, arg) for i, arg in enumerate(args, 1) if i > 1 or not module]
    if len(numbers) > 3 or any(number < 0 for number in numbers):
        raise ActionError("facts takes a module, a first and a last index, and a count")
    first, last, most = (*numbers, None, None, None)[:3]
    lines = [
        f"{f'f-{address.index}':7} {fact_text(atom)}\n"
        for address, atom in _in_sight(context, modules_named(context, "facts", module))
        if address.index >= (first or 0) and (last is None or address.index <= last)
    ][:most]
    write(context, "".join(lines) + tally(len(lines), "fact"))
    return VOID


@FUNCTIONS.define("get-fact-list")
def get_fact_list(context: Context, module: Value = None) -> Value:
    modules = modules_named(context, "get-fact-list", module)
    return tuple(address for address, _ in _in_sight(context, modules))


@FUNCTIONS.define("ppfact")
def ppfact(context: Context, fact: Value, stream: Value = "t", brief: Value = False) -> Value:
    atom = _atom(context, "ppfact", fact)
    if atom is None:
        return VOID
    text = fact_text(atom)
    if atom.slots:
        template = context.definitions(Template).get(atom.predicate)
        defaults = {s.name: s.default for s in template.slots if not s.required} if template else {}
        lines = [
            show_slot(name, value)
            for name, value in atom.slots
            if brief is False or identity(defaults.get(name, VOID)) != identity(value)
        ]
        text = "(" + " \n   ".join([local(atom.predicate), *lines]) + ")"
    if stream is None:
        return String(text)
    write(context, text + "\n", logical_name("ppfact", stream, 2))
    return VOID


@FUNCTIONS.define("retract", least=1)
def retract(context: Context, *facts: Value) -> Value:
    for fact in facts:
        if type(fact) is str and fact == "*":
            for address in context.facts():
                if (atom := context.fact(address)) and is_shown(atom.predicate):
                    context.retract(address)
        elif (found := _address(context, "retract", fact)) is not None:
            context.retract(found)
        else:
            complain(context, f"retract: there is no fact f-{fact}")
    return VOID


@FUNCTIONS.define("assert-string", "str-assert")
def assert_string(context: Context, text: Value) -> Value:
    reader = reader_of(context, Source("<fact>", lexeme("assert-string", 1, text)))
    reader.in_command = True
    try:
        offset = reader.parser.skip(0)
        if not text.startswith("(", offset):
            raise InputError("a fact stands in parentheses")
        atom = read_fact(reader, reader.parser.form(offset))
    except InputError as error:
        message = f"cannot read the fact {text[:60]!r}: {error.message}"
        raise ActionError(message, hint=error.hint) from None
    return context.evaluate(Assert(atom, splice=True), {})


@FUNCTIONS.define("fact-addressp")
def fact_addressp(context: Context, value: Value) -> Value:
    return is_fact_address(value)


@FUNCTIONS.define("fact-existp")
def fact_existp(context: Context, fact: Value) -> Value:
    address = _address(context, "fact-existp", fact)
    return address is not None and context.fact(address) is not None


@FUNCTIONS.define("fact-index-to-fact")
def fact_index_to_fact(context: Context, index: Value) -> Value:
    return context.address(integer("fact-index-to-fact", 1, index)) or False


@FUNCTIONS.define("fact-relation")
def fact_relation(context: Context, fact: Value) -> Value:
    atom = _atom(context, "fact-relation", fact)
    return local(atom.predicate) if atom else False


def _slots(context: Context, atom: Atom) -> dict[str, Value]:
    is_ordered = not atom.slots and atom.predicate not in context.definitions(Template)
    return {"implied": atom.args} if is_ordered else dict(atom.slots)


@FUNCTIONS.define("fact-slot-names")
def fact_slot_names(context: Context, fact: Value) -> Value:
    atom = _atom(context, "fact-slot-names", fact)
    return tuple(_slots(context, atom)) if atom else False


@FUNCTIONS.define("fact-slot-value")
def fact_slot_value(context: Context, fact: Value, slot: Value) -> Value:
    atom = _atom(context, "fact-slot-value", fact)
    if atom is None:
        return False
    name, slots = lexeme("fact-slot-value", 2, slot), _slots(context, atom)
    if name not in slots:
        message = f"{local(atom.predicate)} has no slot named {name}"
        raise ActionError(message, hint=near_spelling(name, slots))
    return slots[name]


def predicate_named(context: Context, function: str, value: Value) -> str:
    name, scope = lexeme(function, 1, value), scope_of(context)
    if (found := scope.find("deftemplate", name)) is None:
        hint = near_spelling(name, scope.visible("deftemplate"))
        raise ActionError(f"there is no template named {name}", hint=hint)
    return found


@FUNCTIONS.define("facts of")
def facts_of(context: Context, names: Value) -> Value:
    """For a query whose templates are computed."""
    names = names if type(names) is tuple else (names,)
    predicates = [predicate_named(context, "a query", name) for name in names]
    return tuple(address for predicate in predicates for address in context.facts(predicate))


@FUNCTIONS.define("save-facts", "bsave-facts")
def save_facts(context: Context, path: Value, reach: Value = "local", *names: Value) -> Value:
    if reach not in ("local", "visible"):
        raise wrong("save-facts", 2, "local or visible", reach)
    chosen = {predicate_named(context, "save-facts", name) for name in names}
    lines = [
        fact_text(atom, readable=True) + "\n"
        for _, atom in _in_sight(context, [scope_of(context).current], reach == "visible")
        if not chosen or atom.predicate in chosen
    ]
    if write_file(context, lexeme("save-facts", 1, path), "".join(lines)):
        return state(context).old or len(lines)
    complain(context, f"save-facts cannot write {path}")
    return False if state(context).old else -1


def _length(table: Table) -> int:
    if isinstance(table.rows, Words):
        return table.rows.content.count("(") // (1 + len(table.slots))
    return len(table.rows)


@FUNCTIONS.define("load-facts", "bload-facts")
def load_facts(context: Context, path: Value) -> Value:
    from .loading import source_named

    source = source_named(context, "load-facts", path)
    if source is None:
        return False if state(context).old else -1
    reader = reader_of(context, source)
    reader.in_command = True
    try:
        found = read_fact_file(reader)
    except InputError as error:
        raise ActionError(error.message, error.position, hint=error.hint) from None
    count = 0
    for part in found:
        if isinstance(part, Table):
            context.evaluate(part, {})
            count += _length(part)
        elif any(isinstance(value, Record) for value in (*part.args, *dict(part.slots).values())):
            raise ActionError("a file of facts can hold only constants", part.position)
        else:
            context.assert_fact(part)
            count += 1
    context.state.pop("clips.gensym.taken", None)
    return state(context).old or count
