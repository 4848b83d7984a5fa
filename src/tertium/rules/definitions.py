"""Rules and mutexes as Python objects: conditions, and a function whose parameters are bound."""

from __future__ import annotations

import inspect
import linecache
import re
from collections.abc import Callable, Iterable, Mapping
from functools import update_wrapper
from typing import Any, Generic, Literal, ParamSpec, TypeVar, get_args, get_origin

from ..session import Session
from .callbacks import Callback
from .expressions import (
    Condition,
    all_of,
    keywords_for,
    named_by,
    node_of,
    parameters_of,
    unknown_parameter,
)
from .hints import Declared, resolved
from .kinds import Kind, find_kind
from .memory import Memory
from .nodes import Node, constant
from .places import caller_position, caller_scope, misuse
from .scopes import check_scopes

_P = ParamSpec("_P")
_R = TypeVar("_R", covariant=True)


class Rule(Generic[_P, _R]):
    """What `rule` makes of a function. Calling it calls the function, which helps in tests."""

    __rule__ = True
    __name__: str
    __qualname__: str

    def __init__(
        self,
        function: Callable[_P, _R],
        condition: Node,
        options: Options,
        scope: Mapping[str, Any],
    ) -> None:
        if isinstance(function, Rule) or not callable(function):
            raise misuse("rule decorates a function, and only once", "for alternatives, use `|`")
        if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
            raise misuse("an action cannot be async")
        self.__name__ = self.__qualname__ = "rule"
        update_wrapper(self, function)
        self.name: str = options.name or self.__name__
        self._condition, self._options = condition, options
        scope = {**getattr(function, "__globals__", {}), **scope}
        self._arguments = arguments = _bind(function, condition, scope)
        self._action = Callback(
            function, tuple([Memory if n is _SESSION else n.hint for n in arguments.values()])
        )
        self._action.names = keywords_for(function, list(arguments))
        self._takes_session = _SESSION in arguments.values()
        returns = inspect.signature(function).return_annotation
        self._concludes = tuple(dict.fromkeys(_kinds_in(returns, scope)))
        self._roots = (condition, *arguments.values(), *options.watch)
        self._names = {
            value.__node__: name for name, value in scope.items() if isinstance(value, Condition)
        }
        check_scopes(self._roots)
        self._callbacks = _adopt(self, [self._action], self._roots)

    def __call__(self, *args: _P.args, **keywords: _P.kwargs) -> _R:
        result: _R = self._action.function(*args, **keywords)
        return result

    def __reduce__(self) -> str:
        return self.__qualname__

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"


class Options:
    def __init__(self, **options: Any) -> None:
        self.position = caller_position()
        self.name: str | None = options["name"]
        self.salience: int = options["salience"]
        self.group: str | None = options["group"]
        self.auto_focus: bool = options["auto_focus"]
        self.no_loop: bool = options["no_loop"]
        self.logical: bool = options["logical"]
        self.label: str | None = options["label"]
        self.watch = tuple([node_of(each) for each in _several(options["watch"])])
        self.overrides = tuple(map(_label, _several(options["overrides"])))
        if type(self.salience) is not int:
            raise misuse(f"a salience must be an integer, not {self.salience!r}")
        for option in ("name", "group", "label"):
            if options[option] is not None and type(options[option]) is not str:
                raise misuse(f"a {option} must be text, not {options[option]!r}")
        if any(node.op not in ("var", "field") for node in self.watch):
            raise misuse("watch takes variables and their fields")


def rule(
    *conditions: object,
    salience: int = 0,
    group: str | None = None,
    auto_focus: bool = False,
    no_loop: bool = False,
    watch: object = (),
    logical: bool = False,
    label: str | None = None,
    overrides: str | Rule[..., Any] | Iterable[str | Rule[..., Any]] = (),
    name: str | None = None,
) -> Callable[[Callable[_P, _R]], Rule[_P, _R]]:
    """Makes a function the action of a rule, which fires once for each match of the conditions.

    A parameter takes the value of the variable or expression of its name, and `session` takes the
    session. Facts that the function returns or yields are added, and what it assigns to the fields
    of its facts modifies them.

    salience    of two rules that can fire, the one with the higher goes first
    group       the rule waits until `Session.focus` names its group
    auto_focus  its group comes into focus whenever it can fire
    no_loop     its own action never makes it fire again
    watch       further fields, or whole variables, whose changes make it fire again
    logical     the facts that it adds last only as long as its match
    label       its name in priorities, which rules may share; by default, its `name`
    overrides   the rules or labels that give way to it where a `mutex` opposes them
    """
    if len(conditions) == 1 and _is_action(conditions[0]):
        raise misuse("rule takes conditions", "without any, write @rule()")
    condition, scope = all_of(conditions), caller_scope()
    options = Options(
        name=name,
        salience=salience,
        group=group,
        auto_focus=auto_focus,
        no_loop=no_loop,
        watch=watch,
        logical=logical,
        label=label,
        overrides=overrides,
    )
    return lambda function: Rule(function, condition, options, scope)


class Mutex:
    """What `mutex` gives."""

    __rule__ = True

    def __init__(self, first: Node, second: Node, condition: Node) -> None:
        self._sides, self._condition = (first, second), condition
        self._roots = (first, second, condition)
        self._position = caller_position()
        check_scopes(self._roots)

    def __repr__(self) -> str:
        return f"<Mutex of {self._sides[0].detail} and {self._sides[1].detail}>"


def mutex(first: object, second: object, /, *where: object) -> Mutex:
    """Two variables whose facts cannot both be concluded where the conditions hold. Of two such
    conclusions, that of the rule that `overrides` the other stands; failing that, neither does."""
    sides = node_of(first), node_of(second)
    if sides[0] is sides[1] or any(side.op != "var" for side in sides):
        raise misuse("a mutex takes two different variables, and then conditions")
    return Mutex(*sides, all_of(where))


_SESSION = constant(None)


def _is_action(value: object) -> bool:
    """Whether `rule` was used as a decorator without its parentheses."""
    if not inspect.isfunction(value):
        return False
    line = linecache.getline(value.__code__.co_filename, value.__code__.co_firstlineno)
    return re.fullmatch(r"\s*@(\w+\.)*rule\s*(#.*\s*)?", line) is not None


def _several(value: Any) -> list[Any]:
    is_one = isinstance(value, str | Condition) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def _label(loser: object) -> str:
    if isinstance(loser, Rule):
        return loser._options.label or loser.name
    if not isinstance(loser, str):
        raise misuse(f"overrides takes rules and labels, not {loser!r}")
    return loser


def _bind(
    function: Callable[..., Any], condition: Node, scope: Mapping[str, Any]
) -> dict[str, Node]:
    """The node for each of the function's parameters that the rule supplies."""
    bound: dict[str, Node] = {}
    by_type: dict[str, Kind] = {}
    for parameter in parameters_of(function):
        name, annotation = parameter.name, resolved(parameter.annotation, scope)
        kind = find_kind(annotation) if isinstance(annotation, type) else None
        if node := named_by(parameter, scope):
            bound[name] = node
        elif parameter.default is not parameter.empty:
            continue
        elif name == "session" or annotation is Session:
            bound[name] = _SESSION
        elif kind:
            by_type[name], bound[name] = kind, _SESSION
        else:
            raise unknown_parameter(name, scope)
    matched = condition.variables(into_scopes=False)
    for name, kind in by_type.items():
        free = [v for v in matched or condition.variables() if v not in bound.values()]
        free = [v for v in free if issubclass(v.detail.cls, kind.cls) or v.detail is kind] or [
            v for v in condition.variables() if v.detail is kind and v not in bound.values()
        ]
        if len(free) > 1:
            hint = "give the parameter the name of the one that is meant"
            raise misuse(f"{name} could be any of {len(free)} variables for {kind.name}", hint)
        bound[name] = free[0] if free else Node("var", detail=kind, type=Declared(kind.cls, False))
    mentioned = condition.variables()
    for name, node in bound.items():
        unused = [v for v in matched if v.detail is node.detail and v not in bound.values()]
        if node.op == "var" and node not in mentioned and unused:
            raise misuse(
                f"the conditions are about another variable for {node.detail.name} than {name}",
                f"rename the parameter, or list {name} among the conditions to pair the two",
            )
    return bound


def _kinds_in(annotation: Any, scope: Mapping[str, Any]) -> list[Kind]:
    """The classes of fact in an annotation such as `A | None` or `Iterator[A | B]`."""
    annotation = resolved(annotation, scope)
    if (origin := get_origin(annotation)) is not None:
        args = () if origin is Literal else get_args(annotation)
        return [kind for arg in args for kind in _kinds_in(arg, scope)]
    kind = find_kind(annotation) if isinstance(annotation, type) else None
    return [kind] if kind and not kind.open else []


def _adopt(owner: object, callbacks: list[Callback], roots: Iterable[Node]) -> list[Callback]:
    callbacks += [node.detail for root in roots for node in root.walk() if node.op == "call"]
    for index, callback in enumerate(callbacks):
        callback.owner = callback.owner or (owner, index)
    return callbacks
