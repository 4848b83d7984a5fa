"""The scalable defeasible theories, from text to model. The time a rule takes should not grow."""

import gc
import time

import pytest

import tertium

from .theories import THEORIES


def microseconds_a_rule(theory, rules):
    lines, conclusion = theory(rules)
    text = "\n".join(lines)
    gc.collect()
    began = time.process_time()
    session = tertium.loads(text, "dfl").session()
    session.run()
    tags = session.tags(conclusion[3:])
    seconds = time.process_time() - began
    assert conclusion[:2] in tags
    return seconds / sum(":" in line for line in lines) * 1e6


@pytest.mark.parametrize("name", THEORIES)
def test_scalable_theory(name, scaled, note):
    theory, sizes = THEORIES[name], (scaled(10_000), scaled(100_000))
    microseconds_a_rule(theory, 200)
    small, large = (microseconds_a_rule(theory, size) for size in sizes)
    figure = f"{small:.0f} µs a rule at {sizes[0]:,} rules, {large:.0f} at {sizes[1]:,}"
    note(f"defeasible theory: {name}", figure, large < min(200, 2 * small))
