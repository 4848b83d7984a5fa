"""Reads files and texts of any mix of languages into one rule base."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import IO, TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict, get_args

from . import translators
from .engine import Limits
from .facts import is_table
from .model.collector import collector_paused
from .model.errors import InputError, near_spelling
from .model.program import Program, Rule, Semantics, Theory
from .model.reading import Reading
from .model.record import replace
from .model.sandbox import Sandbox
from .model.source import Source
from .rulebase import RuleBase, check_limits
from .texts import adapted, graph_source, is_graph
from .translators import Format
from .translators.decoding import decode, from_text, read_source

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import rules
    from .data import Table

File: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes]"
Data: TypeAlias = "Table | Frame"
Python: TypeAlias = "rules.Rule[..., Any] | rules.Mutex | type | ModuleType | Sequence[Python]"


class Frame(Protocol):
    """A table of pandas, polars or Arrow."""

    @property
    def columns(self) -> Any: ...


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


def load(*files: File | Python | Data, **options: Unpack[Options]) -> RuleBase:
    """One rule base from paths or open files, each in whatever language, and from rules in Python,
    modules of them, and classes of facts. Tables and frames give facts. See `Options`."""
    loader, others = loader_for(files, options)
    return _load(loader, others)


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


def _load(loader: Loader, files: Iterable[File | Source]) -> RuleBase:
    with collector_paused():
        for file in files:
            loader.take(file)
        return loader.build(loader.with_data())


def name_of(file: object) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fsdecode(file)
    return "" if is_table(file) else str(getattr(file, "name", "<file>"))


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
    served = options.get("maps") or {}
    if not isinstance(served, Mapping) or not all(isinstance(prefix, str) for prefix in served):
        raise InputError("maps must map each prefix of addresses to a folder")
    maps = tuple((prefix, _text(folder)) for prefix, folder in served.items())
    sandbox = Sandbox(
        [name for names in _several(options.get("allow")) for name in names.split(",") if name],
        [*_several(options.get("readable")), *[folder for _, folder in maps]],
        _several(options.get("writable")),
    )
    reading = Reading(sandbox, functions=frozenset(functions), base=options.get("base"), maps=maps)
    return replace(reading, propagate=ambiguity == "propagate")


def _several(value: Any) -> list[str]:
    """A lone string must not be taken for its letters: "/" would be one of the folders."""
    if value is None:
        return []
    lone = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    return [_text(item) for item in ([value] if lone else value)]


def _text(value: object) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"expected a name or a path, not {value!r}")
    return os.fsdecode(value)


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
        self._includers: list[Program] = []
        self._tables: list[tuple[object, str | None]] = []

    def take(self, file: File | Source) -> None:
        """Reads rules now, and keeps data until their templates are known."""
        if is_table(file):
            self._tables.append((file, None))
            return
        told = self._told(name_of(file))
        # A file in JSON may hold rules, so it has to be looked into.
        if told and told.tabular and not told.recognise:
            self._tables.append((file, told.name))
        else:
            self.read(file if isinstance(file, Source) else source_of(file), told)

    def _told(self, name: str) -> Format | None:
        """The option `format` names a language for rules or a format for data, and leaves the
        files of the other sort to their suffixes."""
        suffix, format = os.path.splitext(name)[1].lower(), self.options.get("format")
        own = [row for row in translators.FORMATS.values() if suffix in row.suffixes]
        if format:
            chosen = translators.named(format)
            if not own or chosen in own or any(row.tabular for row in own) == chosen.tabular:
                return chosen
        return own[0] if len(own) == 1 else None

    def read(self, source: Source, language: Format | None = None) -> None:
        language = language or self._told(source.name) or translators.detect(source)
        included = language.function("includes")(source, self.reading) if language.includes else ()
        if included:
            # A document that only includes others still sets the semantics.
            self._includers.append(Program((), language.name, "well-founded"))
            self.parts.append(self._includers[-1])
        for other, told, base in included:
            self._read(other, told or translators.detect(other), base or self.reading.base)
        self._read(source, language, self.reading.base)

    def _read(self, source: Source, language: Format, base: str | None) -> None:
        if language.tabular:
            from .translators.jsonform import holds_rules

            if language.name != "json" or not holds_rules(source):
                self._tables.append((source, language.name))
                return
        part = language.read(source, replace(self.reading, base=base))
        self.parts.append(part)
        self.reading = replace(self.reading, earlier=self.reading.earlier.merged(part))

    def program(self) -> Program:
        """The whole, in the language and semantics of the first source that holds rules."""
        parts = translators.linked(self.parts, self.reading)
        if any(part.language in ("ruleml", "owl") for part in parts):
            from .translators.owl.merging import merged

            parts = merged(parts)
        ruling = (
            p
            for p in parts
            if any(type(s) in (Rule, Theory) for s in p.statements)
            or any(p is includer for includer in self._includers)
        )
        first = next(ruling, self.reading.earlier)
        semantics = self.options.get("semantics") or first.semantics or "production"
        whole = Program((), first.language, semantics)
        for part in parts:
            whole = whole.merged(adapted(part, whole))
        if len({part.language for part in parts}) <= 1:
            return whole
        from .mixing import negation_warnings, templates_first

        warnings = () if self.options.get("semantics") else negation_warnings(parts, semantics)
        return replace(templates_first(whole), diagnostics=whole.diagnostics + warnings)

    def with_data(self) -> Program:
        """The `program`, and the facts of the tables."""
        if not self._tables:
            return self.program()
        from .data import with_tables

        return with_tables(self.program(), self._tables)

    def build(self, program: Program) -> RuleBase:
        return self.builds(
            replace(self.reading, earlier=program, keep_going=False),
            dict(self.options.get("functions", {})),
            self.options.get("limits", Limits()),
            self.options.get("query"),
        )
