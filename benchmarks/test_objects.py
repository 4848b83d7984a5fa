"""COOL beside CLIPS: messages, generic functions and rules on objects."""

import pytest

from .harness import TERTIUM, Entrant, script

CLASSES = """
(defclass COUNTER (is-a USER) (slot count (default 0)))
(defmessage-handler COUNTER add (?n) (bind ?self:count (+ ?self:count ?n)))
(defmethod step ((?c COUNTER) (?n INTEGER)) (+ ?n 1))
(definstances counters (c of COUNTER))
"""
RULES = {
    "messages": "(defrule r => (loop-for-count {0} (send [c] add 1)) (send [c] print))",
    "methods": "(defrule r => (bind ?n 0) (while (< ?n {0}) (bind ?n (step [c] ?n))) (println ?n))",
    "patterns": """(defrule r ?c <- (object (count ?n&:(< ?n {0}))) => (send ?c put-count (+ ?n 1)))
        (defrule done ?c <- (object (count {0})) => (send ?c print))""",
}


@pytest.mark.parametrize("name", RULES)
def test_objects(compare, scaled, tmp_path, name):
    size, program = scaled(200_000), tmp_path / "objects.clp"
    program.write_text(CLASSES + RULES[name].format(size))
    ours = Entrant("Tertium", [TERTIUM, "run", program])
    compare(f"COOL {name} {size}", ours, [Entrant("CLIPS", script("clipspy", "run", program))])
