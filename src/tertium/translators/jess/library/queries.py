"""Queries, and the methods of the objects that Jess hands to a program."""

from __future__ import annotations

from collections.abc import Callable

from ....model.conditions import Atom, Condition
from ....model.context import Context
from ....model.errors import ActionError, near_spelling
from ....model.program import Function
from ....model.terms import String, Value, Variable
from ...clips.library.arguments import lexeme, wrong
from ...clips.library.table import Functions
from ...clips.printing import is_fact_address
from ...clips.scope import local
from ...clips.tokens import symbol
from ..printing import display

FUNCTIONS = Functions()
#: A query is a hidden function whose name begins so.
QUERY = "query "
#: Holds a query's arguments while backward chaining works for it.
ASKED = "query asked"


class Defquery:
    """`names` are the variables that a result has, and `facts` those of its patterns' facts."""

    def __init__(
        self,
        name: str,
        condition: Condition,
        parameters: list[str],
        names: list[str],
        facts: list[str],
        chains: bool,
    ) -> None:
        self.name, self.condition, self.parameters = name, condition, parameters
        self.names, self.facts, self.chains = names, facts, chains


class Token:
    """The facts of one match. As in Jess, number 0 stands for the query's own trigger."""

    def __init__(self, facts: list[Value]) -> None:
        self.facts = [None, *facts]

    def __str__(self) -> str:
        return "<Java-Object:jess.Token>"


class Results:
    """What `run-query*` gives, or with `as_tokens` the iterator that `run-query` does."""

    def __init__(self, query: Defquery, rows: list[tuple[Value, ...]]) -> None:
        self.query, self.rows = query, rows
        self.taken = 0
        self.as_tokens = False

    def __str__(self) -> str:
        return f"<Java-Object:{'java.util.Iterator' if self.as_tokens else 'jess.QueryResult'}>"

    def advance(self) -> Value:
        self.taken += 1
        if not self.as_tokens:
            return self.taken <= len(self.rows)
        return Token([self.value(name) for name in self.query.facts])

    def value(self, name: str) -> Value:
        query = self.query
        if not 0 < self.taken <= len(self.rows):
            raise ActionError(f"the results of {query.name} are at no match", hint="call next")
        if name not in query.names:
            hint = near_spelling(name, [known for known in query.names if " " not in known])
            raise ActionError(f"the query {query.name} has no variable ?{name}", hint=hint)
        return self.rows[self.taken - 1][query.names.index(name)]


@FUNCTIONS.define("answer query")
def answer_query(context: Context, query: Value, most: Value, *args: Value) -> Value:
    from .running import run

    asked = context.assert_fact(Atom(ASKED, (query.name, *args))) if query.chains else None
    if most:
        run(context, most)
    if asked is not None:
        context.retract(asked)
    bindings = dict(zip(query.parameters, args, strict=True))
    terms = list(map(Variable, query.names))
    return Results(query, context.query(query.condition, terms, bindings=bindings))


@FUNCTIONS.define("run-query*")
def run_query_star(context: Context, name: Value, *args: Value) -> Value:
    functions, name = context.definitions(Function), local(lexeme("run-query*", 1, name))
    if (function := functions.get(QUERY + name)) is None:
        known = [each.removeprefix(QUERY) for each in functions if each.startswith(QUERY)]
        raise ActionError(f"there is no query named {name}", hint=near_spelling(name, known))
    if len(args) != (count := len(function.parameters)):
        raise ActionError(f"the query {name} takes {count} argument(s), not {len(args)}")
    return context.call(function.name, args)


@FUNCTIONS.define("run-query")
def run_query(context: Context, name: Value, *args: Value) -> Value:
    results = run_query_star(context, name, *args)
    results.as_tokens = True
    return results


@FUNCTIONS.define("count-query-results")
def count_query_results(context: Context, name: Value, *args: Value) -> Value:
    return len(run_query_star(context, name, *args).rows)


@FUNCTIONS.define("elements of")
def elements_of(context: Context, values: Value) -> Value:
    if type(values) is Results and values.as_tokens:
        return tuple([values.advance() for _ in values.rows[values.taken :]])
    if type(values) is not tuple:
        raise wrong("foreach", 2, "a list or an iterator", values)
    return values


def _getter(context: Context, method: str) -> Callable[[Value], Value] | None:
    from .values import float_, integer

    if method in ("getInt", "getLong", "getShort", "getByte"):
        return lambda value: integer(context, value)
    getters: dict[str, Callable[[Value], Value]] = {
        **dict.fromkeys(("get", "getObject"), lambda value: value),
        **dict.fromkeys(("getDouble", "getFloat"), lambda value: float_(context, value)),
        "getString": lambda value: String(display(value)),
        "getSymbol": lambda value: symbol(display(value)),
        "getBoolean": lambda value: value is not False,
    }
    return getters.get(method)


@FUNCTIONS.define("call method")
def call_method(context: Context, target: Value, method: Value, *args: Value) -> Value:
    from .calling import Closure, apply

    match target, method, *args:
        case Closure(), *_:
            return apply(context, target, method, *args)
        case Results(), "next":
            return target.advance()
        case Results(), "hasNext":
            return target.taken < len(target.rows)
        case Results(), "close":
            return None
        case Results(), _, name if getter := _getter(context, method):
            return getter(target.value(display(name)))
        case Token(facts=facts), "fact", int(place) if 0 <= place < len(facts):
            return facts[place]
        case Token(facts=facts), "topFact":
            return facts[-1]
        case Token(facts=facts), "size":
            return len(facts)
        case _ if is_fact_address(target):
            return _of_fact(context, target, method, args)
        case _, "toString" | "getMessage" | "getDetail":
            return String(display(target))
    raise _no_method(target, method, args)


def _of_fact(context: Context, fact: Value, method: str, args: tuple[Value, ...]) -> Value:
    from .listing import fact_text, qualified
    from .running import fact_slot_value

    atom = context.fact(fact)
    match method, *args:
        case ("getFactId",):
            return fact.index
        case "getSlotValue", slot:
            return fact_slot_value(context, fact, slot)
        case ("getName",) if atom:
            return String(qualified(context, atom.predicate))
        case ("toString",) if atom:
            return String(fact_text(context, atom))
        case "get", int(place) if atom and 0 <= place < max(1, len(atom.slots)):
            return atom.slots[place][1] if atom.slots else atom.args
    raise _no_method(fact, method, args)


def _no_method(target: Value, method: str, args: tuple[Value, ...]) -> ActionError:
    return ActionError(
        f"{display(target)[:60]} has no method {method} for these {len(args)} argument(s)",
        hint=f'register a Python function that takes the object: functions={{"{method}": ...}}',
    )
