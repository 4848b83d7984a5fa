"""XSB's tests of well-founded negation, from tests/xsb/wfs_tests of SWI-Prolog/swipl-devel."""

import os
from pathlib import Path

import pytest

import tertium
from tertium import Truth
from tertium.model.source import Source
from tertium.translators.prolog.syntax import Node, TermParser

FOLDER = os.environ.get("XSB_WFS_TESTS")
# Its subgoal e(B,0) has no end of answers. XSB never asks it, as an earlier clause succeeds.
ENDLESS = {"p29.P"}


def spelt(term):
    if type(term) is not Node:
        return str(term)
    return f"{term.name}({','.join(map(spelt, term.args))})" if term.args else term.name


def items(cells):
    return [spelt(cells.args[0]), *items(cells.args[1])] if cells else []


def agrees(path):
    """A file starts with query(Name, Goal, Subgoals, TrueOnes, UndefinedOnes)."""
    text = path.read_text(encoding="utf-8")
    query = TermParser(Source(path.name, text[text.index("query(") :]), None).term()
    goals, true, undefined = map(items, query.args[2:])
    text += "".join(f"\n?- {goal}." for goal in goals)
    try:
        session = tertium.loads(text, "prolog", query=True).session()
        session.run()
    except tertium.LimitError:
        return False
    expected = dict.fromkeys(undefined, Truth.UNDEFINED) | dict.fromkeys(true, Truth.TRUE)
    return all(session.truth(goal) is expected.get(goal, Truth.FALSE) for goal in goals)


@pytest.mark.skipif(not FOLDER, reason="XSB_WFS_TESTS does not name the suite's folder")
def test_each_subgoal_has_the_truth_that_the_suite_states():
    paths = sorted(Path(FOLDER).glob("p*.P"))
    assert len(paths) >= 72
    assert {path.name for path in paths if not agrees(path)} == ENDLESS
