"""The model as JSON, which is a stored format.

records, values   what version 1 consists of
encoder, decoder  any record or value to and from JSON's own types
programs          the document around a program's statements
text              parsing, positions and layout
"""

from __future__ import annotations

import re

from ...model.program import Program
from ...model.reading import Reading
from ...model.source import Source

FORMAT = "tertium-rules"
_MARK = rf'"format"\s*:\s*"{FORMAT}"'


def holds_rules(source: Source) -> bool:
    """Whether a JSON file has rules, and not rows."""
    return FORMAT in source.text and re.search(_MARK, source.text) is not None


def read(source: Source, reading: Reading) -> Program:
    from ...model.errors import InputError
    from . import programs, text

    document = text.parse(source)
    if type(document) is not dict or document.get("format") != FORMAT:
        raise InputError(f'{source.name}: rules in JSON are an object with "format": "{FORMAT}"')
    return programs.read(document, source)


def write(program: Program) -> str:
    from . import programs

    return programs.write(program)
