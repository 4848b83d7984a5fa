"""RIF-PRD and RIF Core, in XML and in the presentation syntax.

A document is read to `syntax`, and from there to plain rules of the model that carry a
`strategy`. Writers and the well-founded semantics take those as they are; a production session
first has `resolution` lower them.
"""

from __future__ import annotations

from ...model.errors import Diagnostic
from ...model.program import Program, Rule

#: The languages whose writers take RIF rules as they are.
_OWN = ("rif", "rifps", "asp")


def write_xml(program: Program) -> str:
    from .writing import abstract, markup

    return markup.write(abstract.document_of(program, for_schema=True))


def write_presentation(program: Program) -> str:
    from .documents import prefixes_of
    from .writing import abstract, presentation

    return presentation.write(abstract.document_of(program), prefixes_of(program))


def exported(program: Program, language: str) -> Program:
    """`program` for the writer of `language`, which need not know RIF's rules and values."""
    if language in _OWN or not _is_involved(program):
        return program
    from .writing.export import Export

    return Export(program, language).program


def differences(program: Program, language: str) -> list[Diagnostic]:
    """What writing `program` in `language` changes in its meaning, where RIF is on either side."""
    if language in _OWN[:2]:
        from .writing.foreign import Adoption

        return Adoption(program).differences
    if language in _OWN or not _is_involved(program):
        return []
    from .writing.export import Export

    return Export(program, language).differences


def _is_involved(program: Program) -> bool:
    return program.language in _OWN[:2] or any(
        type(s) is Rule and s.strategy for s in program.statements
    )
