"""Finds all that is wrong with a program, without running it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .engine import Limits
from .loading import Data, File, Loader, Options, Python, loader_for, name_of
from .model.conditions import Atom
from .model.errors import Diagnostic, Error, near_spelling
from .model.program import Command, Program, Statement, Table
from .model.record import replace, walk

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .session import Session

# Each fault that compiling finds costs another compilation.
_MOST_FAULTS = 100
_MOST_SECONDS = 60


def check(*files: File | Python | Data, **options: Unpack[Options]) -> list[Diagnostic]:
    """Every error and warning, in the order of the files and lines. Takes what `load` takes."""
    loader, others = loader_for(files, options, keep_going=True)
    found: list[Diagnostic] = []
    names = []
    for file in others:
        try:
            names.append(name_of(file))
            loader.take(file)
        except Error as error:
            found.append(_diagnostic("unreadable", error))
    found += loader.reading.earlier.diagnostics
    try:
        found += _analysed(loader, loader.with_data())
    except Error as error:
        found.append(_diagnostic("error", error))

    def place(diagnostic: Diagnostic) -> tuple[int, str, int]:
        if (position := diagnostic.position) is None:
            return -1, "", 0
        name = position.source.name
        return names.index(name) if name in names else len(names), name, position.offset

    return sorted({(place(d), d.message): d for d in found}.values(), key=place)


def goal_warnings(session: Session) -> list[Diagnostic]:
    """For each predicate of the goals that is in no rule or fact, and so may be misspelt."""
    parts = walk(session._reading.earlier.statements)
    known = {part.predicate for part in parts if isinstance(part, Atom | Table)}
    known.update(session.counts())
    return [
        Diagnostic(
            "unknown-predicate",
            f"no rule or fact mentions {atom.predicate}",
            atom.position,
            hint=near_spelling(atom.predicate, known),
        )
        for atom in walk(tuple(session._goals))
        if type(atom) is Atom and atom.predicate.isidentifier() and atom.predicate not in known
    ]


def _analysed(loader: Loader, program: Program) -> list[Diagnostic]:
    """Compiles the program, again without each statement that is at fault."""
    faults = []
    for _ in range(_MOST_FAULTS):
        try:
            rules = loader.build(program)
        except Error as error:
            faults.append(_diagnostic("error", error))
            culprit = _statement_at(error, program)
            if culprit is None:
                return faults
            others = tuple([s for s in program.statements if s is not culprit])
            program = replace(program, statements=others)
        else:
            from .wfs.duplicates import duplicate_warnings

            remarks = [*_remarks(loader, program), *duplicate_warnings(program)]
            return [*faults, *rules.warnings, *remarks]
    return [*faults, Diagnostic("too-many", f"stopped after {_MOST_FAULTS} errors")]


def _remarks(loader: Loader, program: Program) -> list[Diagnostic]:
    if program.semantics == "production":
        from .wfs.order_check import order_warnings

        return order_warnings(program)
    from .wfs.layers.checks import has_checks

    if not has_checks(program):
        return []
    # Constraints are about the model. It takes no command and no effect to compute that.
    logic = tuple([s for s in program.statements if type(s) is not Command or s.declares])
    limits = loader.options.get("limits", Limits())
    limits = replace(limits, seconds=limits.seconds or _MOST_SECONDS)
    try:
        return loader.build(replace(program, statements=logic)).session(limits=limits).violations()
    except Error as error:
        message = f"the constraints could not be checked: {error.message}"
        return [Diagnostic("unchecked", message, error.position, error.rule, error.hint)]


def _statement_at(error: Error, program: Program) -> Statement | None:
    at = error.position
    before = [
        (position.offset, index)
        for index, statement in enumerate(program.statements)
        if at and (position := statement.position)
        if position.source is at.source and position.offset <= at.offset
    ]
    return program.statements[max(before)[1]] if before else None


def _diagnostic(code: str, error: Error) -> Diagnostic:
    return Diagnostic(code, error.message, error.position, error.rule, error.hint, is_error=True)
