"""Whatever public_api.txt promises still works. Additions pass.

A line is a name with any parameters, `CLASS:BASE`, a command's option or a format's role. Running
this file adds what is new to the list, and refuses if a promise is broken.
"""

import argparse
import inspect
import re
import sys
from collections.abc import Mapping
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import pytest

import tertium
from tertium.cli import COMMANDS
from tertium.loading import Options
from tertium.translators import FORMATS

PROMISES = Path(__file__).with_name("public_api.txt")
MODULES = ("tertium", "tertium.rules", "tertium.compat.durable", "tertium.compat.experta")
PROTOCOLS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")
# What users catch a class as, or use it as. Its other bases are free to change.
BASES = (
    Exception,
    Mapping,
    dict,
    str,
    tuple,
    tertium.Error,
    tertium.ActionError,
    tertium.InputError,
)
ROLES = ("reader", "writer", "goal")


def is_ours(value, package="tertium"):
    return getattr(value, "__module__", "").startswith(package)


def parameters(function):
    """As in `(a, /, b=, *rest, c=)`: without types, defaults, `self` or private ones."""
    kept = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls") and not re.match("_[a-z]", each.name)
    ]
    return str(inspect.Signature(kept)).replace("=0", "=")


def members(path, kind):
    for base in reversed(kind.__mro__):
        if base is not kind and base in BASES:
            yield f"{path}:{base.__name__}", ""
        if not is_ours(base):
            continue
        for name in (*vars(base), *inspect.get_annotations(base)):
            if not name.startswith("_") or name in PROTOCOLS:
                value = getattr(kind, name, None)
                yield f"{path}.{name}", parameters(value) if inspect.isroutine(value) else ""


def python_surface():
    for module in map(import_module, MODULES):
        own = [name for name in dir(module) if not name.startswith("_")]
        for name in getattr(module, "__all__", own):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if not hasattr(module, "__all__") and not is_ours(value, "tertium.compat"):
                continue
            if inspect.isclass(value):
                yield path, parameters(value.__init__) if is_made_by_users(value) else ""
                yield from members(path, value)
            else:
                yield path, parameters(value) if inspect.isfunction(value) else ""
    for name in Options.__annotations__:
        yield f"tertium.load.{name}", ""


def is_made_by_users(kind):
    """The others come from calls, so their constructors are free to change."""
    return kind.__name__ in ("Fact", "Field", "Host", "Table")


def command_surface():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"tertium.cli.{name}").configure(parser)
        yield f"$ tertium {name}", ""
        for action in parser._actions:
            for option in action.option_strings:
                yield f"$ tertium {name} {option}", "()" if action.nargs == 0 else "(value, /)"
                for choice in action.choices or ():
                    yield f"$ tertium {name} {option} {choice}", ""
    for name, row in FORMATS.items():
        for role in ROLES:
            if getattr(row, role):
                yield f"format {name} {role}", ""


def surface():
    return dict((*python_surface(), *command_surface()))


def promises():
    lines = PROMISES.read_text(encoding="utf-8").splitlines()
    return dict(re.fullmatch(r"([^(]+)(.*)", line).groups() for line in lines)


def parse(text):
    function = eval(f"lambda {text[1:-1].replace('=', '=0')}: 0")
    return list(inspect.signature(function).parameters.values())


def takes_the_same_calls(old, new):
    if not old or not new:
        return old == new or not old
    old, new = parse(old), parse(new)
    by_name = {each.name: each for each in new}
    kept = set()
    for place, was in enumerate(old):
        if was.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            now = next((each for each in new if each.kind == was.kind), None)
            if was.kind == Parameter.VAR_POSITIONAL and now and new.index(now) != place:
                return False
        elif was.kind == Parameter.KEYWORD_ONLY:
            now = by_name.get(was.name)
        else:
            now = new[place] if place < len(new) else None
            if was.kind != Parameter.POSITIONAL_ONLY and now and now.name != was.name:
                return False
        if now is None or now.kind not in (was.kind, Parameter.POSITIONAL_OR_KEYWORD):
            return False
        if was.default is not was.empty and now.default is now.empty:
            return False
        kept.add(now.name)
    return all(
        each.name in kept
        or each.default is not each.empty
        or each.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        for each in new
    )


def broken(promised, present):
    return [
        f"{name}{old} is " + (f"now {name}{present[name]}" if name in present else "gone")
        for name, old in promised.items()
        if name not in present or not takes_the_same_calls(old, present[name])
    ]


def test_every_promise_is_kept():
    promised = promises()
    assert {"tertium.Session.run", "tertium.rules.var", "$ tertium run --query"} <= set(promised)
    assert broken(promised, surface()) == []


def test_what_only_an_instance_shows():
    limits = tertium.Limits(firings=1, facts=2, seconds=3, recursion=4, term_depth=5)
    assert limits == tertium.Limits(1, 2, 3, 4, 5)
    assert tertium.Compound("f", (1,)) == tertium.Compound(functor="f", args=(1,))
    with pytest.raises(tertium.InputError) as caught:
        tertium.loads("p(", "swsl")
    assert {"message", "position", "rule", "hint"} <= set(dir(caught.value))


def test_a_name_may_come_but_not_go():
    assert broken({"a": ""}, {"a": "", "b": "(x)"}) == []
    assert broken({"a": "", "b": "(x)"}, {"a": ""}) == ["b(x) is gone"]


@pytest.mark.parametrize(
    ("old", "new", "compatible"),
    [
        ("(a)", "(a, b=, *rest, c=, **more)", True),
        ("(a)", "(a=)", True),
        ("(a, /)", "(b)", True),
        ("(*, a=, b=)", "(b=, *, a=)", True),
        ("(*files)", "(*paths)", True),
        ("(a, b=)", "(a)", False),
        ("(a)", "(b)", False),
        ("(a, b)", "(b, a)", False),
        ("(a=)", "(a)", False),
        ("(a)", "(a, *, b)", False),
        ("(a)", "(*, a)", False),
        ("(a)", "(a, /)", False),
        ("(*, a=)", "()", False),
        ("(*rest)", "(a=, *rest)", False),
        ("(**options)", "()", False),
        ("()", "", False),
    ],
)
def test_which_signatures_take_the_same_calls(old, new, compatible):
    assert takes_the_same_calls(old, new) is compatible


if __name__ == "__main__":
    present = surface()
    if faults := broken(promises(), present):
        sys.exit("\n".join(faults))
    lines = sorted(f"{name}{text}\n" for name, text in present.items())
    PROMISES.write_text("".join(lines), encoding="utf-8")
