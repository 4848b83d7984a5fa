"""Reads `try` and `with-open-file`, which came with CLIPS 6.4.2."""

from __future__ import annotations

from ....model.actions import Bind, Block, Catch, Ensure, If
from ....model.terms import Call, Sugar, Term
from ..expressions import FormReader, Reader
from ..syntax import Form, is_word


def _try(reader: Reader, form: Form) -> Term:
    """Its value says whether an action failed."""
    split = next((at for at, node in enumerate(form) if is_word(node, "catch")), len(form))
    body, handler = reader.terms(form, 1, split), reader.terms(form, split + 1)
    expansion = Catch(Block((*body, False)), reader.made_up("error"), Block((*handler, True)))
    return Sugar("try", (body, handler), expansion)


def _with_open_file(reader: Reader, form: Form) -> Term:
    """Its value says whether the file could be opened."""
    opening = reader.subform(form, 1, "(file logical-name mode)")
    if len(opening) not in (2, 3):
        raise reader.expected("(file logical-name mode)", form, 1)
    (path, name, *mode), body = reader.terms(opening, 0), reader.terms(form, 2)
    stream, position = reader.made_up("stream"), reader.position(form)
    opened = Call("open", (path, Bind(stream, name), *mode), "clips", position)
    using = Ensure(Block((*body, True)), Call("close", (stream,), "clips", position))
    return Sugar("with-open-file", ((path, name, *mode), body), If(opened, using))


FORMS: dict[str, FormReader] = {"try": _try, "with-open-file": _with_open_file}
