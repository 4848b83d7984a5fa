"""experta's programs, unchanged but for their import."""

import pytest

from .harness import Entrant, script


@pytest.mark.parametrize(("task", "size", "target"), [("join", 2000, 50), ("decide", 200, 10)])
def test_experta_api(compare, pytestconfig, scaled, task, size, target):
    args = str(scaled(size)), str(pytestconfig.getoption("seed"))
    ours = Entrant("Tertium", script("experta_api", task, "tertium.compat.experta", *args))
    experta = Entrant("experta", script("experta_api", task, "experta", *args), target)
    compare(f"experta's API, {task} {scaled(size)}", ours, [experta])
