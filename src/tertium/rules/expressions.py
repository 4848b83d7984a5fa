"""What a variable and its fields stand for while a rule is defined: operators build nodes."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import Enum
from numbers import Number
from typing import Any, NoReturn

from ..model.errors import near_spelling
from .callbacks import Callback
from .hints import UNKNOWN, Declared
from .kinds import Kind, TypedDictKind, find_kind
from .nodes import BOOLEAN, Node, connective, constant, negation
from .places import caller_scope, misuse

_CONDITIONS = frozenset({"==", "!=", "<", "<=", "in", "and", "or", "not", "truth", "exists"})


class Condition:
    """Holds or does not, for each match. Combine conditions with `&`, `|` and `~`."""

    __slots__ = ("__node__",)

    def __init__(self, node: Node) -> None:
        self.__node__ = node

    def __and__(self, other: object) -> Condition:
        return Condition(connective("and", condition_of(self), condition_of(other)))

    def __rand__(self, other: object) -> Condition:
        return Condition(connective("and", condition_of(other), condition_of(self)))

    def __or__(self, other: object) -> Condition:
        return Condition(connective("or", condition_of(self), condition_of(other)))

    def __ror__(self, other: object) -> Condition:
        return Condition(connective("or", condition_of(other), condition_of(self)))

    def __invert__(self) -> Condition:
        if self.__node__.op == "var":
            raise misuse("a variable cannot be negated", "for no such fact, write ~exists(...)")
        return Condition(negation(condition_of(self)))

    def __bool__(self) -> NoReturn:
        raise misuse(
            "a condition has no truth value until the rule runs, so Python's `and`, `or`, `not`,"
            " `if`, `in` and chained comparisons cannot take it",
            "write (a) & (b), (a) | (b), ~(a) and is_in(x, values), or put the test in a lambda",
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.__node__.op}>"


def _comparison(op: str, mirrored: bool = False) -> Any:
    def compare(self: Condition, other: object) -> Condition:
        left, right = self.__node__, node_of(other)
        if op in ("==", "!="):
            left, right = _comparable(left, right), _comparable(right, left)
        return Condition(Node(op, *((right, left) if mirrored else (left, right)), type=BOOLEAN))

    return compare


def _arithmetic(op: str, mirrored: bool = False) -> Any:
    def compute(self: Condition, other: object) -> Expression:
        left, right = self.__node__, node_of(other)
        args = (right, left) if mirrored else (left, right)
        return Expression(Node(op, *args, type=_result(op, *args)))

    return compute


def _refusal(what: str, hint: str) -> Any:
    def refuse(*_: object) -> NoReturn:
        raise misuse(f"{what} needs a value, and there is none until the rule runs", hint)

    return refuse


class Expression(Condition):
    """A variable, a field, or something computed from them."""

    __slots__ = ()

    __eq__, __ne__ = _comparison("=="), _comparison("!=")
    __lt__, __gt__ = _comparison("<"), _comparison("<", mirrored=True)
    __le__, __ge__ = _comparison("<="), _comparison("<=", mirrored=True)
    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", mirrored=True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", mirrored=True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", mirrored=True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", mirrored=True)
    __floordiv__, __rfloordiv__ = _arithmetic("//"), _arithmetic("//", mirrored=True)
    __mod__, __rmod__ = _arithmetic("%"), _arithmetic("%", mirrored=True)
    __pow__, __rpow__ = _arithmetic("**"), _arithmetic("**", mirrored=True)

    __contains__ = _refusal("`in`", "write is_in(x, values)")
    __hash__ = _refusal("a set or a dict", "write is_in(x, values), or call(table.get, x)")
    __iter__ = _refusal("a loop", "put it in a lambda")
    __len__ = _refusal("len", "write call(len, x)")
    __int__ = __index__ = __float__ = _refusal("a conversion", "write call(int, x), or a lambda")
    __format__ = __str__ = _refusal("formatting", "write call(str, x), or a lambda")

    def __neg__(self) -> Any:
        return -1 * self

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Expression:
        return Expression(Node("abs", self.__node__, type=self.__node__.type))

    def __round__(self, *digits: int) -> Expression:
        return Expression(calling(round, self.__node__, *map(node_of, digits)))

    def __getattr__(self, name: str) -> Expression:
        if name.startswith("_"):
            raise AttributeError(name)
        return Expression(_attribute(self.__node__, name))

    def __getitem__(self, key: object) -> Expression:
        node = self.__node__
        if isinstance(key, str):
            return Expression(_attribute(node, key))
        if node.op == "var" and node.detail.open:
            raise misuse("a variable matches facts with named fields, so a key must be a name")
        return Expression(calling(operator.getitem, node, node_of(key)))

    def __call__(self, *args: object, **keywords: object) -> Expression:
        node = self.__node__
        if node.op != "attribute":
            raise misuse("only a method can be called", "write call(function, x), or a lambda")
        method = _Method(node.detail, tuple(keywords))
        return Expression(calling(method, *node.args, *map(node_of, (*args, *keywords.values()))))


class _Method:
    """Calls a method of its first argument. Like an attribute, it gives None for None."""

    def __init__(self, name: str, keywords: tuple[str, ...]) -> None:
        self.name, self.keywords = name, keywords

    def __call__(self, owner: Any, *args: Any) -> Any:
        if owner is None:
            return None
        split = len(args) - len(self.keywords)
        named = dict(zip(self.keywords, args[split:], strict=True))
        return getattr(owner, self.name)(*args[:split], **named)


def _attribute(owner: Node, name: str) -> Node:
    cls, optional = owner.type
    kind: Kind | None = owner.detail if owner.op == "var" else find_kind(cls or object)
    if kind and (kind.open or name in kind.fields):
        found = kind.type_of(name)
        op = "field" if owner.op == "var" else "attribute"
        return Node(op, owner, detail=name, type=Declared(found.cls, found.optional or optional))
    # Only a class without instance attributes of its own is known in full.
    is_known = cls and (kind or not (cls.__dictoffset__ or issubclass(cls, Mapping)))
    if cls and is_known and (isinstance(kind, TypedDictKind) or not hasattr(cls, name)):
        known = [*(kind.fields if kind else ()), *dir(cls)]
        raise misuse(f"{cls.__name__} has no field {name}", near_spelling(name, known))
    return Node("attribute", owner, detail=name)


def _result(op: str, left: Node, right: Node) -> Declared:
    classes = {left.type.cls, right.type.cls}
    cls: type | None = None
    if classes == {int} and op != "**":
        cls = float if op == "/" else int
    elif classes <= {int, float, Decimal} and op != "**":
        cls = Decimal if Decimal in classes else float
    return Declared(cls, left.type.optional or right.type.optional)


def _comparable(node: Node, other: Node) -> Node:
    """A constant in the type of the field that it is compared with, which it must be able to
    equal."""
    cls, value = other.type.cls, node.detail
    if node.op != "constant" or cls is None or value is None or isinstance(value, cls):
        return node
    if issubclass(cls, Enum):
        for member in cls:
            if member == value:
                return constant(member)
        raise misuse(f"a {cls.__name__} never equals {value!r}", "compare with one of its members")
    if cls is Decimal and type(value) is float:
        return constant(Decimal(repr(value)))
    is_text, holds_text = type(value) is str, cls is str
    if (is_text and issubclass(cls, Number)) or (holds_text and type(value) in (int, float)):
        raise misuse(f"a field of type {cls.__name__} never equals {value!r}")
    return node


def equality(left: Node, right: Node) -> Node:
    return Node("==", _comparable(left, right), _comparable(right, left), type=BOOLEAN)


def calling(function: Callable[..., Any], *args: Node, type: Declared = UNKNOWN) -> Node:
    callback = Callback(function, tuple([arg.hint for arg in args]))
    return Node("call", *args, detail=callback, type=type)


def node_of(value: object) -> Node:
    """The node for a value in an expression. A list or a tuple may hold further expressions."""
    if isinstance(value, Condition):
        return value.__node__
    if kind := find_kind(type(value)):
        if any(node_of(item).op != "constant" for item in kind.row(value).values()):
            raise misuse("an object cannot be built of expressions", "compare field by field")
    elif isinstance(value, list | tuple):
        items = [node_of(item) for item in value]
        if any(item.op != "constant" for item in items):
            return Node("tuple", *items, type=Declared(type(value), False))
    return constant(value)


def condition_of(value: object) -> Node:
    if isinstance(value, Condition):
        node = value.__node__
        if node.op in _CONDITIONS or node.op == "var":
            return node
        if node.type.cls is bool:
            return Node("==", node, constant(True), type=BOOLEAN)
        return Node("truth", node, type=BOOLEAN)
    if isinstance(value, bool):
        raise misuse(
            f"this condition is {value} before the rule ever runs",
            "`is` cannot take a field: write `== None` or `!= None`",
        )
    if isinstance(value, type):
        raise misuse(
            f"{value.__name__} is a class and no condition", f"write var({value.__name__})"
        )
    if not callable(value):
        raise misuse(
            f"expected a condition, not {value!r}",
            "`&` and `|` bind more tightly than comparisons: write (a > 1) & (b < 2)",
        )
    scope = caller_scope()
    args: dict[str, Node] = {}
    for parameter in parameters_of(value):
        if found := named_by(parameter, scope):
            args[parameter.name] = found
        elif parameter.default is parameter.empty:
            raise unknown_parameter(parameter.name, scope)
    node = calling(value, *args.values())
    node.detail.names = keywords_for(value, list(args))
    return Node("truth", node, type=BOOLEAN)


def all_of(conditions: tuple[object, ...]) -> Node:
    return connective("and", *map(condition_of, conditions))


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def keywords_for(function: Callable[..., Any], names: list[str]) -> tuple[str, ...] | None:
    """`names`, unless they are the leading parameters, which are quicker to pass by position."""
    leading = [p.name for p in parameters_of(function) if p.kind is not p.KEYWORD_ONLY]
    return None if leading[: len(names)] == names else tuple(names)


def named_by(parameter: inspect.Parameter, scope: Mapping[str, Any]) -> Node | None:
    """The expression that is a parameter's default, or else has its name where it is written."""
    has_default = parameter.default is not parameter.empty
    found = parameter.default if has_default else scope.get(parameter.name)
    return found.__node__ if isinstance(found, Condition) else None


def unknown_parameter(name: str, scope: Mapping[str, Any]) -> Exception:
    if name == "self":
        return misuse("a rule is a function and not a method", "keep its state in a closure")
    known = [key for key, value in scope.items() if isinstance(value, Condition)]
    hint = near_spelling(name, known) or f"define it first, as in {name} = var(SomeClass)"
    return misuse(f"there is no variable or expression named {name}", hint)
