"""Reads files and texts of any mix of languages into one rule base."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import IO, TYPE_CHECKING, Any, TypeAlias, TypedDict, get_args

from . import translators
from .engine import Limits
from .model.collector import collector_paused
from .model.errors import InputError, near_spelling
from .model.program import Program, Rule, Semantics, Theory
from .model.reading import Reading
from .model.record import replace
from .model.sandbox import Sandbox
from .model.source import Source
from .rulebase import RuleBase, check_limits
from .texts import adapted, graph_source, is_graph
from .translators.decoding import decode, from_text, read_source

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import rules

File: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes]"
Python: TypeAlias = "rules.Rule[..., Any] | rules.Mutex | type | ModuleType | Sequence[Python]"


class Options(TypedDict, total=False):
    """The keyword arguments of `load`, `loads` and `check`.

    format      the language, where suffix and content should not decide
    semantics   "production" or "well-founded", instead of the language's own
    ambiguity   "block" or "propagate", for a defeasible theory
    functions   Python functions that rules may call, by name
    limits      bounds on each run
    allow       permissions: files, shell, network, python
    readable    folders whose files the rules may read without `allow`
    writable    folders in which they may also write
    base        the IRI that relative ones are resolved against
    maps        for a prefix of addresses, the folder that serves them
    query       the only goal that will be asked, so that only what it needs is computed;
                True for the goals that the program itself states, if any
    """

    format: str | None
    semantics: Semantics | None
    ambiguity: str | None
    functions: Mapping[str, Callable[..., Any]]
    limits: Limits
    allow: Iterable[str]
    readable: Iterable[str | os.PathLike[str]]
    writable: Iterable[str | os.PathLike[str]]
    base: str | None
    maps: Mapping[str, str | os.PathLike[str]]
    query: str | bool | None


def load(*files: File | Python, **options: Unpack[Options]) -> RuleBase:
    """One rule base from paths or open files, each in whatever language, and from rules in Python,
    modules of them, and classes of facts. See `Options`."""
    loader, others = loader_for(files, options)
    return _load(loader, map(source_of, others))


def loads(
    text: str | bytes, format: str | None = None, *, name: str = "<text>", **options: Any
) -> RuleBase:
    """A rule base from source text, which messages call `name`. The options are `load`'s."""
    source = _text_source(text, name)
    return _load(Loader({"format": format, **options}), [source])  # type: ignore[typeddict-item]


def loader_for(
    items: Sequence[Any], options: Options, keep_going: bool = False
) -> tuple[Loader, Sequence[File]]:
    """A loader that has taken in what is written in Python, and the files that it is to read."""
    if not any(map(_is_python, items)):
        return Loader(options, keep_going), items
    from .rules.loading import PythonLoader

    loader = PythonLoader(items, options, keep_going)
    return loader, loader.files


def _is_python(item: object) -> bool:
    if isinstance(item, list | tuple):
        return any(map(_is_python, item))
    return isinstance(item, type | ModuleType) or hasattr(type(item), "__rule__")


def _load(loader: Loader, sources: Iterable[Source]) -> RuleBase:
    with collector_paused():
        for source in sources:
            loader.read(source)
        return loader.build(loader.program())


def source_of(file: File) -> Source:
    if isinstance(file, str | os.PathLike):
        path = os.fsdecode(file)
        if "\n" in path:
            raise InputError("load takes paths", hint="for source text, use tertium.loads")
        return read_source(path)
    if is_graph(file):
        return graph_source(file)
    if not hasattr(file, "read"):
        hint = "for several, write load(*paths)" if isinstance(file, Iterable) else None
        raise InputError(f"expected a path or an open file, not {type(file).__name__}", hint=hint)
    return _text_source(file.read(), str(getattr(file, "name", "<file>")))


def _text_source(text: str | bytes, name: str) -> Source:
    if isinstance(text, bytes):
        return decode(text, name)
    if not isinstance(text, str):
        hint = "for a file, use tertium.load"
        raise InputError(f"expected source text, not {type(text).__name__}", hint=hint)
    return from_text(text, name)


def _reading_for(options: Options) -> Reading:
    """Checks the options, and gives what the first reader starts from."""
    for name in options:
        _choose("option", name, Options.__annotations__)
    if semantics := options.get("semantics"):
        _choose("semantics", semantics, get_args(Semantics))
    _choose("ambiguity", ambiguity := options.get("ambiguity") or "block", ("block", "propagate"))
    if format := options.get("format"):
        translators.named(format).function("reader")
    check_limits(options.get("limits", Limits()))
    functions = options.get("functions", {})
    if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
        raise InputError("functions must map each name to a function")
    maps = tuple((prefix, os.fspath(folder)) for prefix, folder in options.get("maps", {}).items())
    sandbox = Sandbox(
        [name for names in _several(options.get("allow")) for name in names.split(",") if name],
        [*_several(options.get("readable")), *[folder for _, folder in maps]],
        _several(options.get("writable")),
    )
    reading = Reading(sandbox, functions=frozenset(functions), base=options.get("base"), maps=maps)
    return replace(reading, propagate=ambiguity == "propagate")


def _several(value: Any) -> list[str]:
    """A lone string must not be taken for its letters: "/" would be one of the folders."""
    lone = isinstance(value, str | os.PathLike)
    return [os.fspath(item) for item in ([value] if lone else value or ())]


def _choose(kind: str, name: str, known: Iterable[str]) -> None:
    if name not in known:
        hint = near_spelling(str(name), known) or f"choose from {', '.join(known)}"
        raise InputError(f"there is no {kind} named {name}", hint=hint)


class Loader:
    """Reads sources one after another, each with the earlier ones in view."""

    builds: type[RuleBase] = RuleBase

    def __init__(self, options: Options, keep_going: bool = False) -> None:
        self.options = options
        self.reading = replace(_reading_for(options), keep_going=keep_going)
        self.parts: list[Program] = []

    def read(self, source: Source) -> None:
        name = self.options.get("format")
        language = translators.named(name) if name else translators.detect(source)
        part = language.read(source, self.reading)
        self.parts.append(part)
        self.reading = replace(self.reading, earlier=self.reading.earlier.merged(part))

    def program(self) -> Program:
        """The whole, in the language and semantics of the first source that holds rules."""
        parts = translators.linked(self.parts, self.reading)
        ruling = (p for p in parts if any(type(s) in (Rule, Theory) for s in p.statements))
        first = next(ruling, self.reading.earlier)
        semantics = self.options.get("semantics") or first.semantics or "production"
        whole = Program((), first.language, semantics)
        for part in parts:
            whole = whole.merged(adapted(part, whole))
        return whole

    def build(self, program: Program) -> RuleBase:
        return self.builds(
            replace(self.reading, earlier=program, keep_going=False),
            dict(self.options.get("functions", {})),
            self.options.get("limits", Limits()),
            self.options.get("query"),
        )
