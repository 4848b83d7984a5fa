import pytest

import tertium


def _lines(text, query=None):
    session = tertium.loads(text, format="swsl", query=query).session()
    session.run()
    return [line.removesuffix(".") for line in session.dumps("swsl").splitlines()]


@pytest.fixture
def model():
    """The conclusions of a program, or those that answer a query, without their full stops."""
    return _lines


@pytest.fixture
def ask():
    """The answers to a goal. They must be the same from the whole model and on demand."""

    def answers(text, goal):
        session = tertium.loads(text, format="swsl").session()
        lines = [line.removesuffix(".") for line in session.dumps("swsl", query=goal).splitlines()]
        assert _lines(text, goal) == lines
        return lines

    return answers


@pytest.fixture
def well_founded():
    """Van Gelder's alternating fixpoint over ground rules (head, positive, negative)."""

    def least(rules, assumed):
        known = set()
        while True:
            new = {h for h, pos, neg in rules if known >= set(pos) and assumed.isdisjoint(neg)}
            if new <= known:
                return known
            known |= new

    def lines(rules):
        true = set()
        while (larger := least(rules, possible := least(rules, true))) != true:
            true = larger
        shown = [sorted(a for a in atoms if type(a) is str) for atoms in (true, possible - true)]
        return shown[0] + [f"undefined {atom}" for atom in shown[1]]

    return lines
