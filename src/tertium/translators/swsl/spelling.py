"""Terms, atoms and formulas as text. Terms have no spaces in them and may be of any depth."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...model import logic
from ...model.conditions import (
    Aggregate,
    And,
    Atom,
    Exists,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Test,
    Unify,
)
from ...model.logic import Aggregation, IfThenElse, Implies
from ...model.record import Record
from ...model.terms import (
    Call,
    Compound,
    InstanceName,
    Iri,
    String,
    Term,
    Value,
    Variable,
    variables,
)
from .terms import PRECEDENCE, SHORTHANDS
from .tokens import KEYWORDS

_RESERVED = KEYWORDS | {"hypothetically", *SHORTHANDS}
_UNSAFE = re.compile(r"[\\'\"\x00-\x1f\x7f-\x9f\u2028\u2029]")
_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\"}
_RELATIONS = {"less": "<", "less-equal": "<=", "equal": "==", "neq": "!=", "eq": "="}
_INFIX = {"and": " and ", "or": " or "}

# The text around and between the arguments of each reserved predicate.
_FORMS: dict[str, tuple[str, ...]] = {
    logic.MEMBER: ("", ":", ""),
    logic.SUBCLASS: ("", "::", ""),
    logic.EQUAL: ("", ":=:", ""),
    logic.VALUE: ("", "[", "->", "]"),
    logic.BOOLEAN: ("", "[", "]"),
    logic.SIGNATURE: ("", "[", "=>", "]"),
    logic.BOOLEAN_SIGNATURE: ("", "[", "=>]"),
    logic.CARDINALITY: ("", "[", "{", ":", "}=>", "]"),
    logic.INHERITABLE[logic.VALUE]: ("", "[", "*->", "]"),
    logic.INHERITABLE[logic.BOOLEAN]: ("", "[*", "]"),
    logic.INHERITABLE[logic.SIGNATURE]: ("", "[", "*=>", "]"),
    logic.INHERITABLE[logic.BOOLEAN_SIGNATURE]: ("", "[", "*=>]"),
    logic.INHERITABLE[logic.CARDINALITY]: ("", "[", "{", ":", "}*=>", "]"),
}
_RESERVED_PREDICATES = {*_FORMS, logic.APPLY, logic.HOLDS}


class _Text(str):
    """Finished text among the terms that are still to be spelt."""

    __slots__ = ()


class _Formula(tuple[Term]):
    """A reified formula that is to be spelt without `${}` around it."""

    __slots__ = ()


class Universal(Record):
    """A `Forall` of which it is known which variables are its own."""

    names: tuple[Variable, ...]
    formula: Implies


_OPEN, _COMMA, _CLOSE = _Text("("), _Text(","), _Text(")")


def show(atom: Atom) -> str:
    """A fact or a pattern, without a full stop."""
    sign = "neg " if atom.neg else ""
    if atom.slots:
        slots = ",".join([f"{_symbol(name)}->{show_term(value)}" for name, value in atom.slots])
        return f"{sign}{_predicate(atom.predicate)}({slots})"
    if atom.predicate in (logic.APPLY, logic.HOLDS) and atom.args:
        return sign + _spell([_Formula((logic.as_term(Atom(atom.predicate, atom.args)),))])
    if _is_form(atom.predicate, atom.args):
        return sign + _spell(_form(atom.predicate, atom.args))
    name = sign + _predicate(atom.predicate)
    return f"{name}({','.join(map(show_term, atom.args))})" if atom.args else name


def show_rows(predicate: str, rows: Iterable[tuple[Value, ...] | Mapping[str, Value]]) -> list[str]:
    """As `show`, for many facts. The predicate `neg p` is the classical negation of `p`."""
    plain = predicate.removeprefix("neg ")
    neg = plain != predicate
    table: list[Any] = list(rows)
    sizes = set(map(len, table))
    if (
        set(map(type, table)) != {tuple}
        or len(sizes) > 1
        or plain in _RESERVED_PREDICATES
        or 0 in sizes
    ):
        atoms = (
            Atom(plain, row, neg=neg)
            if isinstance(row, tuple)
            else Atom(plain, (), (*row.items(),), neg=neg)
            for row in table
        )
        return list(map(show, atoms))
    opening = f"{'neg ' * neg}{_predicate(plain)}("
    columns = [_column([row[place] for row in table]) for place in range(sizes.pop())]
    return [f"{opening}{cells})" for cells in map(",".join, zip(*columns, strict=True))]


def _column(values: list[Value]) -> Iterable[str]:
    # Equal values of other types, such as 1.0 and TRUE for 1, must not share a spelling.
    if set(map(type, values)) <= {int, str}:
        spellings = {value: _leaf(value) or "" for value in set(values)}
        return map(spellings.__getitem__, values)
    return map(show_term, values)


def show_term(term: Term) -> str:
    return _leaf(term) or _spell([term])


def _leaf(term: Term) -> str | None:
    kind = type(term)
    if kind is str:
        return _symbol(term)
    if kind is int and term.bit_length() < 2000:
        return str(term)
    if kind is Variable:
        return f"?{term.name.partition('#')[0]}"
    if kind in (Compound, tuple, Call, _Formula):
        return None
    if kind is String:
        return _quoted(term, '"')
    if kind is Iri:
        return "_" + _quoted(term, '"')
    if kind is float:
        text = repr(term)
        return text if text[-1].isdigit() else f'_float("{text.upper().replace("NAN", "NaN")}")'
    if kind is bool or term is None:
        return "nil" if term is None else str(term).upper()
    return _other(term)


def _other(value: Any) -> str:
    """A value that only other languages and Python have."""
    from datetime import date, datetime, time
    from decimal import Decimal

    if isinstance(value, InstanceName):
        return _symbol(f"[{value}]")
    if isinstance(value, str):
        return _symbol(value)
    if isinstance(value, int | Decimal) and Decimal(value).is_finite():
        return format(Decimal(value), "f")
    if isinstance(value, date | time):
        day = (value.year, value.month, value.day) if isinstance(value, date) else ()
        if not isinstance(value, datetime | time):
            return show_term(Compound("_date", day))
        second = value.second + value.microsecond / 1e6 if value.microsecond else value.second
        zone = value.utcoffset()
        offset = () if zone is None else (int(zone.total_seconds()) // 60,)
        fields = (*day, value.hour, value.minute, second, *offset)
        return show_term(Compound("_dateTime" if day else "_time", fields))
    return _quoted(str(value), "'")


def _symbol(text: str) -> str:
    if text not in _RESERVED and text.replace("_", "a").isalnum() and text.isidentifier():
        return str(text)
    return _quoted(text, "'")


def _predicate(name: str) -> str:
    return show_term(logic.predicate_term(str(name)) if ":" in name else str(name))


def _quoted(text: str, quote: str) -> str:
    def escape(match: re.Match[str]) -> str:
        mark = match.group()
        if mark in "'\"":
            return "\\" + mark if mark == quote else mark
        return _ESCAPES.get(mark) or f"\\u{ord(mark):04x}"

    return quote + _UNSAFE.sub(escape, text) + quote


def _spell(parts: list[Any]) -> str:
    text = []
    waiting = parts[::-1]
    while waiting:
        part = waiting.pop()
        leaf = part if type(part) is _Text else _leaf(part)
        if leaf is None:
            waiting += reversed(_parts(part))
        else:
            text.append(leaf)
    return "".join(text)


def _parts(term: Any) -> list[Any]:
    if type(term) is _Formula:
        return _formula_parts(term[0])
    if type(term) is tuple:
        return [_Text("["), *_listed(term), _Text("]")]
    if type(term) is Call:
        return _call_parts(term)
    functor, args = term.functor, term.args
    if type(functor) is str:
        if functor == logic.CONS and len(args) == 2:
            items, rest = logic.split_list(term)
            tail = [] if type(rest) is tuple and not rest else [_Text("|"), rest]
            return [_Text("["), *_listed(items), *tail, _Text("]")]
        if _is_form(functor, args) or logic.CONNECTIVES.get(functor) == len(args):
            return [_Text("${"), _Formula((term,)), _Text("}")]
        if functor == "-" and len(args) == 1 and getattr(args[0], "functor", "") == "_duration":
            return [_Text("-"), args[0]]
    return [*_tight(functor), _OPEN, *_listed(args), _CLOSE]


def _listed(items: Iterable[Term]) -> list[Any]:
    parts: list[Any] = []
    for item in items:
        if type(item) is Compound and item.functor == logic.NAMED and len(item.args) == 2:
            parts += (item.args[0], _Text("->"), item.args[1], _COMMA)
        else:
            parts += (item, _COMMA)
    return parts[:-1]


def _tight(term: Term) -> list[Any]:
    loose = type(term) is Call or (type(term) in (int, float) and term < 0)
    return [_OPEN, term, _CLOSE] if loose else [term]


def _call_parts(call: Call) -> list[Any]:
    level = PRECEDENCE.get(call.function)
    if level is None or len(call.args) < 2:
        return [_Text(call.function), _OPEN, *_listed(call.args), _CLOSE]
    parts: list[Any] = []
    for arg in call.args:
        loose = type(arg) is Call and PRECEDENCE.get(arg.function, 3) < level + bool(parts)
        parts += (*((_OPEN, arg, _CLOSE) if loose else (arg,)), _Text(f" {call.function} "))
    return parts[:-1]


def _is_form(predicate: str, args: tuple[Term, ...]) -> bool:
    return len(_FORMS.get(predicate, ())) == len(args) + 1


def _form(predicate: str, args: tuple[Term, ...]) -> list[Any]:
    parts: list[Any] = []
    for arg, after in zip(args, _FORMS[predicate][1:], strict=True):
        if after.startswith("}") and arg == logic.UNBOUNDED:
            arg = _Text(arg)
        parts += (*([arg] if after == "]" else _tight(arg)), _Text(after))
    return parts


def _formula_parts(term: Term) -> list[Any]:
    if type(term) is not Compound or type(term.functor) is not str:
        return [term]
    functor, args = term.functor, term.args
    if _is_form(functor, args):
        return _form(functor, args)
    if logic.CONNECTIVES.get(functor) != len(args):
        return [term]
    if len(args) == 1:
        return [_Text(f"{functor} "), *_operand(args[0])]
    if functor not in ("and", "or", "==>", ":-"):
        return [args[0], _Text(functor), args[1]]
    chained = functor in _INFIX and getattr(args[1], "functor", None) == functor
    right = [_Formula((args[1],))] if chained else _operand(args[1])
    return [*_operand(args[0]), _Text(_INFIX.get(functor, functor)), *right]


def _operand(term: Term) -> list[Any]:
    loose = type(term) is Compound and term.functor in ("and", "or", "==>", ":-")
    return [_OPEN, _Formula((term,)), _CLOSE] if loose else [_Formula((term,))]


def show_condition(condition: Any, level: int = 0) -> str:
    """A formula. `level` says what it is an operand of: 1 implication, 2 `or`, 3 `and`, 4 `naf`."""
    text, binding = _condition(condition)
    return f"({text})" if binding <= level else text


def _condition(condition: Any) -> tuple[str, int]:
    match condition:
        case Atom():
            return show(condition), 5
        case And([only]) | Or([only]) | Logical(only):
            return _condition(only)
        case And([]) | Or([]):
            return str(type(condition) is And).upper(), 5
        case And(parts):
            return " and ".join([show_condition(part, 2) for part in parts]), 3
        case Or(parts):
            return " or ".join([show_condition(part, 1) for part in parts]), 2
        case Not(inner):
            return f"naf {show_condition(inner, 4)}", 5
        case Exists(inner):
            return _condition(Not(Not(inner)))
        case Universal(names, formula):
            return f"forall {','.join(map(show_term, names))} ({show_condition(formula)})", 5
        case Forall(given, then):
            names = tuple([v for name, v in variables(given).items() if name[:2] != "_#"])
            formula = Implies(given, then)
            return _condition(Universal(names, formula) if names else formula)
        case Implies(given, then):
            return f"{show_condition(given, 1)} ==> {show_condition(then, 1)}", 1
        case IfThenElse(test, then, otherwise):
            text = f"if {show_condition(test, 1)} then {show_condition(then, 3)}"
            return text + f" else {show_condition(otherwise, 3)}" * (otherwise != And()), 2
        case Unify(left, right):
            return f"{show_term(left)} = {show_term(right)}", 4
        case Test(term):
            return _test(term)
        case Member(pattern, Call(function, args, "swsl")) if type(pattern) is tuple:
            if function == "deserialize":
                return show(Atom("_serialize", (*pattern, *args))), 5
            return show(Atom(f"_{function}", (*args, *pattern))), 5
        case Member(pattern, values):
            return show(Atom("_element", (values, pattern))), 5
        case Aggregate(result, item, inner, _, reduce):
            function = getattr(reduce, "function", "aggregate")
            function = {"length": "count", "distinct": "collectset"}.get(function, function)
            return _condition(Aggregation(result, function, item, (), inner))
        case Aggregation(result, function, item, groups, inner):
            grouping = f" [{','.join(map(show_term, groups))}]" if groups else ""
            text = f"{function}{{{show_term(item)}{grouping} | {show_condition(inner)}}}"
            return f"{show_term(result)} = {text}", 4
    return repr(condition), 5


def _test(term: Term) -> tuple[str, int]:
    if type(term) is Call and len(term.args) == 2:
        left, right = term.args
        relation = _RELATIONS.get(term.function, term.function)
        if not relation[0].isalpha():
            if relation in ("<", "<=") and type(left) not in (Variable, Call):
                left, relation, right = right, relation.replace("<", ">"), left
            return f"{show_term(left)} {relation} {show_term(right)}", 4
    return show_term(term), 5
