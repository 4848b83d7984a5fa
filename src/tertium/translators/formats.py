"""The table of languages. A row names a module, which is imported when it is first needed."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from ..model.errors import InputError
from ..model.program import Program
from ..model.reading import Reading
from ..model.record import Record, replace
from ..model.source import Source
from .decoding import as_unicode


class Format(Record):
    """A language. These fields name functions in `module`, or in `other.module:function`:

        reader     (Source, Reading) -> Program     that source's statements alone
        writer     (Program) -> str
        library    () -> Library                    the functions of Call.library == name
        goal       (Source, Reading) -> Condition   a rule's body
        show       (Atom) -> str                    one fact, to be followed by `full_stop`
        show_rows  (predicate, rows) -> list[str]   optional: `show` for many tuples or dicts
        envelope   (str) -> str                     optional: a document around a result's lines
        held       (groups) -> (groups, Diagnostic) optional: the part of a result that it can hold
        includes   (Source, Reading) -> list        optional: what to read first, each as a source,
                                                    its Format or None, and its base or None

    `marks` is a regular expression that only this language's files match, and chooses among
    languages that share a suffix; the first of them is the default. `opening` is one for the start
    of a file, after any comments, and serves when the suffix says nothing. `recognise` names a
    function of the text, for where `marks` would not do.

    The engines of a `production` language know no well-founded negation, so a logic program is
    made into production rules before it is written in one.

    A `quiet` language prints no result in production semantics unless it is asked to. One that
    `keeps_bytes` passes a legacy code page through to its output. With `cons_lists`, a caller's
    lists become the lists of `model.logic`, and not multifields. A `defeasible` language
    has theories of defeasible logic, and shows their results with tags.
    """

    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    reader: str | None = "read"
    writer: str | None = None
    library: str | None = None
    goal: str | None = None
    show: str | None = None
    show_rows: str | None = None
    envelope: str | None = None
    held: str | None = None
    full_stop: str = ""
    marks: str | None = None
    opening: str | None = None
    recognise: str | None = None
    production: bool = False
    quiet: bool = False
    keeps_bytes: bool = False
    cons_lists: bool = False
    #: It holds rows of facts, which are read once all the rules are, and results too.
    tabular: bool = False
    defeasible: bool = False
    #: Its writer takes compiled rules. They are "ground" from the facts up, or else may be left
    #: to wait for their callers: "on-demand".
    clauses: str | None = None
    includes: str | None = None
    #: Names a function that shows results as the bindings of each goal: (answers by goal) -> str.
    answers: str | None = None

    def function(self, role: str) -> Callable[..., Any]:
        """The function that the field named `role` points to."""
        target: str | None = getattr(self, role)
        if target is None:
            able = ", ".join(name for name, row in FORMATS.items() if getattr(row, role))
            raise InputError(_LACKS[role].format(self.name), hint=f"choose from {able}")
        module, _, name = target.rpartition(":")
        module = module or self.module
        if module.startswith("."):
            module = __name__.rpartition(".")[0] + module
        __import__(module)
        function: Callable[..., Any] = getattr(sys.modules[module], name)
        return function

    def read(self, source: Source, reading: Reading) -> Program:
        source, warnings = (source, ()) if self.keeps_bytes else as_unicode(source)
        program: Program = self.function("reader")(source, reading)
        return replace(program, diagnostics=warnings + program.diagnostics) if warnings else program


_LACKS = {
    "reader": "{} cannot be read",
    "writer": "programs cannot be written in {}",
    "library": "{} has no functions",
    "goal": "goals cannot be written in {}",
    "show": "results cannot be shown in {}",
}

_CLIPS = Format(
    "clips",
    ".clips",
    (".clp", ".clips", ".bat", ".fct"),
    writer=".clips.writer:write",
    library="functions",
    goal="read_goal",
    show="show",
    show_rows=".clips.spelling:show_rows",
    opening=r"\(",
    quiet=True,
    keeps_bytes=True,
    production=True,
)

_RIF = Format(
    "rifps",
    ".rif",
    (".rifps", ".rifprd"),
    reader=".rif.documents:read",
    writer="write_presentation",
    goal=".rif.documents:read_goal",
    show=".rif.writing.presentation:show",
    show_rows=".rif.writing.presentation:show_rows",
    opening=r"(?:Document|Group|Prefix)\s*\(|\(\*",
    marks=r"\A\s*(?:\(\*(?s:.*?)\*\)\s*)?(?:Document|Group|Prefix)\s*\((?![^\n]*\.\s*\n)",
)

_NT = Format(
    "nt",
    ".rdf",
    (".nt",),
    reader="read_ntriples",
    writer=".rdf.writing:write_ntriples",
    goal="read_goal",
    show=".rdf.writing:show",
    show_rows=".rdf.writing:show_rows",
    held=".rdf.writing:held",
)

_N3 = Format(
    "n3",
    ".air.documents",
    (".n3", ".ttl"),
    writer=".air.writing:write",
    library=".air.builtins:library",
    goal="read_goal",
    show=".n3.spelling:show",
    show_rows=".n3.spelling:show_rows",
    opening=r"@(?:prefix|base|forAll|forSome|keywords)|(?:PREFIX|BASE)\s",
    marks=r"}\s*(?:=>|<=|log:implies)\s*{|@for(?:All|Some)\s|/amord/air#>[\s\S]*{",
)

_RULEML = Format(
    "ruleml",
    ".ruleml.reader",
    (".ruleml", ".rml", ".xml"),
    writer=".ruleml.writer:write",
    library=".ruleml:library",
    goal="read_goal",
    show=".swsl:show",
    show_rows=".ruleml.writer:show_rows",
    envelope=".ruleml.writer:envelope",
    includes=".ruleml.includes:includes",
    cons_lists=True,
    opening="<",
    # DR-DEVICE has a dialect of its own.
    marks=r"\A(?![\s\S]*r(?:uletype|df_import)=)[\s\S]*?"
    r"<(?:\w+:)?(?:[Rr]ulebase|RuleML|Assert|Protect|Query|answerSet)[\s>/]",
)

_OWL = Format(
    "owl",
    ".owl.reader",
    (".owl", ".rdfs"),
    writer=".swrl.writer:write",
    goal="read_goal",
    show=".swsl:show",
    show_rows=".swrl.writer:show_rows",
    held=".swrl.writer:held",
)

_ROWS = (
    _CLIPS,
    replace(_CLIPS, name="clips6.30", suffixes=(), reader="read_630", writer=None, opening=None),
    replace(
        _CLIPS,
        name="jess",
        module=".jess",
        suffixes=(".jess", ".clp"),
        writer="write",
        show=".clips:show",
        recognise=".jess.recognition:is_jess",
    ),
    Format(
        "swsl",
        ".swsl",
        (".swsl",),
        writer="write",
        library="library",
        goal="read_goal",
        show="show",
        show_rows="show_rows",
        full_stop=".",
        cons_lists=True,
        opening=r"""[\w{?'"$]""",
    ),
    _RIF,
    replace(
        _RIF,
        name="rif",
        suffixes=(".rif", ".xml"),
        writer="write_xml",
        library=".rif.builtins:library",
        show_rows=".rif.writing.markup:show_rows",
        envelope=".rif.writing.markup:envelope",
        opening=r"<[?!]|<[\w:]+\s",
        marks=r"""xmlns(?::\w+)?\s*=\s*["'](?:&rif;|http://www.w3.org/2007/rif#)["']""",
    ),
    Format(
        "prolog",
        ".prolog.reader",
        (".pl", ".p", ".pro", ".prolog"),
        writer=".prolog.writer:write",
        goal="read_goal",
        show=".prolog.writer:show",
        full_stop=".",
        cons_lists=True,
        opening=r":-\s*[a-z]|[a-z]",
        marks=r"(?m)^:-\s*(?:table|dynamic|auto_table)\b|^[^?\n]*:-[^?]*?(?:\\\+|\btnot\()",
        clauses="on-demand",
    ),
    Format(
        "asp",
        ".asp.reader",
        (".lp", ".asp", ".sm"),
        writer=".asp:write",
        goal="read_goal",
        show=".asp.writer:show",
        full_stop=".",
        cons_lists=True,
        clauses="ground",
    ),
    Format(
        "kif",
        ".kif.reader",
        (".kif",),
        writer=".kif.writer:write",
        goal="read_goal",
        show=".kif.writer:show",
        cons_lists=True,
        opening=r"\(",
        marks=r"(?m)^\((?:<=|=>)\s+\(",
        clauses="on-demand",
    ),
    _NT,
    replace(
        _NT,
        name="turtle",
        suffixes=(".ttl", ".turtle"),
        reader="read_turtle",
        writer=".rdf.writing:write_turtle",
        opening=r"@(?:prefix|base)|(?:PREFIX|BASE)\s|<\w+:[^\s>]*>\s*<\w+:",
        marks=r"(?m)^\s*(?:PREFIX|BASE)\s",
    ),
    Format(
        "rdfxml",
        ".rdf",
        (".rdf", ".xml"),
        reader="read_rdfxml",
        writer=".rdf.writing:write_rdfxml",
        goal="read_goal",
        show=".rdf.writing:show",
        show_rows=".rdf.writing:show_xml_rows",
        envelope=".rdf.writing:envelope",
        held=".rdf.writing:held",
        opening="<",
        marks=r"<(?:\w+:)?RDF\s",
    ),
    Format("csv", ".tables", (".csv",), tabular=True),
    Format("tsv", ".tables", (".tsv", ".tab"), tabular=True),
    Format("xlsx", ".tables", (".xlsx", ".xlsm", ".xls"), tabular=True),
    Format("parquet", ".tables", (".parquet", ".pq"), tabular=True),
    Format("jsonl", ".tables", (".jsonl", ".ndjson"), recognise="recognise_json", tabular=True),
    Format(
        "json",
        ".tables",
        (".json",),
        reader="read_json",
        writer=".jsonform:write",
        opening=r'\{\s*"(?:format|\$schema)"\s*:|\[\s*\{\s*"',
        recognise="recognise_json",
        tabular=True,
    ),
    _N3,
    replace(_N3, name="air", suffixes=(".air",), opening=None),
    replace(
        _N3,
        name="sparql",
        suffixes=(".rq", ".sparql"),
        reader=".air.sparql:read",
        writer=None,
        opening=None,
    ),
    Format(
        "jsonld",
        ".rdf.jsonld",
        (".jsonld", ".json"),
        writer="write",
        goal=".air.documents:read_goal",
        show=".rdf.writing:show",
        show_rows="show_rows",
        envelope="envelope",
        held=".rdf.writing:held",
        marks=r'"@(?:context|id|graph)"\s*:',
    ),
    Format(
        "durable",
        ".durable",
        (".json", ".jsonl"),
        library="library",
        marks=r'"run"\s*:|\$(?:state|flow)"\s*:|"ruleset"\s*:',
        quiet=True,
    ),
    _RULEML,
    replace(
        _RULEML,
        name="ruleml0.8",
        suffixes=(),
        writer=".ruleml.writer:write_courteous",
        library=None,
        show_rows=".ruleml.writer:show_courteous_rows",
        envelope=".ruleml.writer:courteous_envelope",
        opening=None,
    ),
    Format("answerset", ".ruleml.writer", reader=None, answers="answer_set"),
    _OWL,
    replace(_OWL, name="swrl", suffixes=(".swrl", ".xml"), opening="<", marks="2003/11/swrlx"),
    Format(
        "dr-device",
        ".dr_device",
        (".clp", ".clips", ".ruleml", ".xml"),
        library="library",
        goal="read_goal",
        show="show",
        opening=r"[(<]",
        marks=r"\((?:(?:defeasible|strict|deductive)rule\s+[^\s(]|import-rdf\s)"
        r"|\((?<![^\n]\()(?:defeater|defeasible-rule|strict-rule)\s|rdf_import="
        r"|ruletype=.[ds]",
        defeasible=True,
    ),
    Format(
        "dfl",
        ".dfl",
        (".dfl", ".xml"),
        writer="write",
        goal="read_goal",
        show="show",
        opening=r"<|>>|[-=~]>|\w+\s*:",
        marks=r"(?m)^\s*(?:>>|(?:\w+\s*:[-\w\s,]*)?[=~]>[-\w ]+$|<theory\b)",
        defeasible=True,
    ),
    Format("python", "tertium.rules.callbacks", reader=None, library="library"),
)

FORMATS: dict[str, Format] = {row.name: row for row in _ROWS}
