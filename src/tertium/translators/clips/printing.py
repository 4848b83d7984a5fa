"""How CLIPS writes values and facts."""

from __future__ import annotations

from ...model.conditions import Atom
from ...model.terms import VOID, Compound, InstanceName, String, Value


def float_text(number: float) -> str:
    text = f"{number:.15g}"
    return text if "." in text or "e" in text else f"{text}.0"


def quoted(text: str) -> str:
    """A string as source text."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def show(value: Value, readable: bool = False) -> str:
    """A value as the prompt echoes it. `readable` text scans back: strings are escaped, and an
    address, which cannot be read, becomes a string or the instance's name."""
    kind = type(value)
    if kind is str:
        return value  # type: ignore[no-any-return]
    if kind is int:
        return str(value)
    if kind is String:
        return quoted(value) if readable else f'"{value}"'
    if kind is float:
        return float_text(value)
    if kind is tuple:
        return f"({show_fields(value, readable)})"
    if kind is bool:
        return "TRUE" if value else "FALSE"
    if value is None:
        return "nil"
    if kind is InstanceName:
        return f"[{value}]"
    if value is VOID:
        return ""
    if kind is Compound:
        return show((value.functor, *value.args), readable)
    if isinstance(value, str):
        return str(value)
    if readable and is_instance_address(value):
        return f"[{value.name}]"
    text = f"<Fact-{value.index}>" if is_fact_address(value) else str(value)
    return quoted(text) if readable else text


def show_fields(values: tuple[Value, ...], readable: bool = False) -> str:
    return " ".join([show(value, readable) for value in values])


def display(value: Value) -> str:
    """A value as `printout` writes it: a string on its own has no quotes."""
    return str(value) if type(value) is String else show(value)


def show_slot(name: str, value: Value, readable: bool = False) -> str:
    return show((name, *value) if type(value) is tuple else (name, value), readable)


def show_fact(atom: Atom, readable: bool = False, name: str | None = None) -> str:
    """A ground atom on one line, under `name` if its predicate is not what the author wrote."""
    parts = [name or atom.predicate]
    parts += [show(value, readable) for value in atom.args]
    parts += [show_slot(slot, value, readable) for slot, value in atom.slots]
    return f"({' '.join(parts)})"


def is_fact_address(value: Value) -> bool:
    return type(getattr(value, "index", None)) is int


def is_instance_address(value: Value) -> bool:
    return getattr(type(value), "is_cool_instance", False)


_TYPE_NAMES = {
    str: "SYMBOL",
    bool: "SYMBOL",
    type(None): "SYMBOL",
    String: "STRING",
    int: "INTEGER",
    float: "FLOAT",
    tuple: "MULTIFIELD",
    InstanceName: "INSTANCE-NAME",
    type(VOID): "VOID",
}


def type_name(value: Value) -> str:
    """The primitive type of a value, such as SYMBOL or FACT-ADDRESS."""
    if name := _TYPE_NAMES.get(type(value)):
        return name
    if isinstance(value, str):
        return "SYMBOL"
    if is_instance_address(value):
        return "INSTANCE-ADDRESS"
    return "FACT-ADDRESS" if is_fact_address(value) else "EXTERNAL-ADDRESS"
