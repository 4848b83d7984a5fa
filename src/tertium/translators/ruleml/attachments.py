"""Sensors and effectors as rules. A sensor's rule waits for a caller, and an effector's acts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from ...model.actions import Assert
from ...model.conditions import Atom, Member
from ...model.program import Facts, Rule, Statement, Table
from ...model.record import walk
from ...model.terms import Call, String, Term, Variable
from ..swrl.builtins import COMPARISONS
from ..xmltree import Element
from .tags import children, reference, spelt, tag, text_of
from .terms import TermReader

_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


def attached(
    reader: TermReader, elements: list[Element], known: tuple[Statement, ...]
) -> Iterator[Rule]:
    """The `text` of each rule is the statement that it stands for."""
    if not elements:
        return
    sizes = _sizes(known)
    for element in elements:
        name = str(reader.name(reader.only(_part(reader, element, "op"))))
        procedure = reader.only(_part(reader, element, "aproc"))
        modes = next((children(part) for part in element if tag(part) == "modli"), None)
        used = sorted(sizes.get(name, ()))
        if tag(element) == "sens":
            rules = _sensors(reader, name, procedure, modes, used)
        else:
            rules = _effectors(reader, name, procedure, used)
        text = etree.tostring(element, encoding="unicode", with_tail=False)
        for condition, action in rules:
            position = reader.position(element)
            yield Rule(f"{tag(element)} {name}", condition, (action,), position=position, text=text)


def is_attachment(statement: Statement) -> bool:
    return type(statement) is Rule and bool(re.match(r"<(sens|effe)\b", statement.text or ""))


def _sizes(statements: tuple[Statement, ...]) -> dict[str, set[int]]:
    sizes: dict[str, set[int]] = {}
    for statement in statements:
        for part in statement.facts if type(statement) is Facts else walk(statement):
            if type(part) is Atom and not part.slots:
                sizes.setdefault(part.predicate, set()).add(len(part.args))
            elif type(part) is Table and not part.slots:
                for row in part.rows:
                    sizes.setdefault(part.predicate, set()).add(len(row))
                    break
    return sizes


def _part(reader: TermReader, element: Element, name: str) -> Element:
    for part in element.iter():
        if tag(part) == name.lower():
            return part
    raise reader.error(element, f"{spelt(element)} lacks its {name}")


def _variables(size: int) -> tuple[Variable, ...]:
    return tuple([Variable(f"Arg{place + 1}") for place in range(size)])


def _names(reader: TermReader, procedure: Element) -> list[str]:
    """What the caller may have named the Python function that stands for this procedure."""
    if tag(procedure) == "jproc":
        owner, method = (text_of(_part(reader, procedure, name)) for name in ("clas", "meth"))
        return [f"{owner}.{method}", method]
    if tag(procedure) == "uproc":
        return [text_of(procedure) or reference(procedure) or ""]
    raise reader.unexpected(procedure, "a jproc, a uproc or an effector's wsproc", ())


def _function(reader: TermReader, procedure: Element) -> str:
    names = _names(reader, procedure)
    name = next((name for name in names if name in reader.reading.functions), names[0])
    if name not in reader.reading.functions:
        hint = f'in Python, pass functions={{"{name}": ...}}'
        reader.warn(procedure, "attachment", f"no function stands for the procedure {name}", hint)
    return name


def _sensors(
    reader: TermReader, name: str, procedure: Element, modes: list[Element] | None, used: list[int]
) -> Iterator[tuple[Any, Term]]:
    is_supplied = not reader.reading.functions.isdisjoint(_names(reader, procedure))
    if name.removesuffix("s") in COMPARISONS and not is_supplied:
        return
    for mode in modes or ():
        if tag(mode) != "bmode" or mode.get("val", "free") not in ("bound", "free"):
            raise reader.error(mode, 'a binding mode is a <bmode> whose val is "bound" or "free"')
    function = _function(reader, procedure)
    given = [[mode.get("val") == "bound" for mode in modes]] if modes else []
    for is_bound in given or [[True] * size for size in used]:
        args = _variables(len(is_bound))
        bound = tuple([arg for arg, flag in zip(args, is_bound, strict=True) if flag])
        free = [arg for arg in args if arg not in bound]
        reply = Call(function, bound, "", reader.position(procedure))
        rows = Call("answers", (function, len(free), reply), "ruleml", reply.position)
        yield Member((True, *free), rows), Assert(Atom(name, args))


def _effectors(
    reader: TermReader, name: str, procedure: Element, used: list[int]
) -> Iterator[tuple[Any, Term]]:
    position = reader.position(procedure)
    if tag(procedure) != "wsproc":
        function = _function(reader, procedure)
        if not used:
            reader.warn(procedure, "attachment", f"no rule so far concludes {name} by position")
        for args in map(_variables, used):
            yield Atom(name, args), Call(function, args, "", position)
        return
    end = _part(reader, procedure, "endPointAddress")
    address = reference(end) or text_of(end)
    if not re.match(r"https?://[^/]", address):
        raise reader.error(end, "a web service's address starts with http:// or https://")
    operation = text_of(_part(reader, procedure, "operationName"))
    parameters = (part for part in procedure.iter() if tag(part) == "parameter")
    names = [p.get("parameterName") or text_of(p) or f"in{n}" for n, p in enumerate(parameters)]
    for word in (operation, *names):
        if not _XML_NAME.fullmatch(word):
            raise reader.error(procedure, f"{word!r} cannot name an operation or a parameter")
    if used and len(names) not in used:
        message = f"{operation} has {len(names)} parameters, and {name} has {used[0]} arguments"
        raise reader.error(procedure, message)
    namespace = text_of(_part(reader, procedure, "targetNamespace"))
    service = (String(address), String(namespace), operation, tuple(names))
    args = _variables(len(names))
    yield Atom(name, args), Call("invoke", (*service, *args), "ruleml", position)
