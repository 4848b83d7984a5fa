"""Random rules on objects fire in the order that they do in CLIPS 6.4."""

import io
import os
import random

import pytest

import tertium

clips = pytest.importorskip("clips")

CLASSES = """
(defclass A (is-a USER) (slot x (default 1)) (slot y (default 1)) (multislot m))
(defclass B (is-a A))
(defclass C (is-a A) (slot z (default 1)))
"""


def field(pick, bound):
    fresh = f"?v{len(bound)}"
    choices = ["1", "2", "?", fresh, fresh, "~1", "1|2", f"{fresh}&:(> {fresh} 1)", *bound[-2:]]
    choice = pick.choice(choices)
    if choice.startswith(fresh):
        bound.append(fresh)
    return choice


def pattern(pick, bound):
    if pick.random() < 0.15:
        return f"(f {field(pick, bound)})"
    slots = [f"(is-a {pick.choice(['A', 'A', 'B', 'C', 'B|C', '~B'])})"] * (pick.random() < 0.8)
    for slot in pick.sample(["x", "y", "m"], pick.randint(0, 2)):
        shape = pick.choice(["{}", "$? {} $?", "{} $?", "$?"]) if slot == "m" else "{}"
        slots.append(f"({slot} {shape.format(field(pick, bound) if '{}' in shape else '')})")
    return f"(object {' '.join(slots)})"


def rule(pick, number):
    bound, conditions = [], []
    for place in range(pick.randint(1, 3)):
        if place and pick.random() < 0.25:
            conditions.append(f"({pick.choice(['not', 'exists'])} {pattern(pick, bound[:])})")
        else:
            conditions.append(f"?p{place} <- {pattern(pick, bound)}")
            bound.insert(0, "?")
    shown = " ".join(word for word in bound if word != "?")
    places = " ".join(each.split()[0] for each in conditions if each.startswith("?"))
    return f"(defrule r{number} {' '.join(conditions)} => (println r{number} {places} {shown}))"


def change(pick, made):
    def values():
        fields = " ".join(pick.choices("123", k=pick.randint(0, 3)))
        slots = [f"(x {pick.randint(1, 3)})", f"(y {pick.randint(1, 3)})", f"(m {fields})"]
        return " ".join(pick.sample(slots, pick.randint(1, 3)))

    kind = pick.random() if made else 0
    if kind < 0.4:
        made.append(f"[i{pick.getrandbits(24)}]")
        return f"(make-instance {made[-1]} of {pick.choice('ABC')} {values()})"
    if kind < 0.6:
        return f"(send {pick.choice(made)} put-{pick.choice('xy')} {pick.randint(1, 3)})"
    if kind < 0.8:
        return f"({pick.choice(['', 'active-'])}modify-instance {pick.choice(made)} {values()})"
    if kind < 0.9:
        return f"(assert (f {pick.randint(1, 3)}))"
    return f"(unmake-instance {made.pop(pick.randrange(len(made)))})"


def program(seed):
    pick, made = random.Random(seed), []
    lines = [CLASSES, *(rule(pick, number) for number in range(pick.randint(2, 6)))]
    for _ in range(3):
        changes = " ".join(change(pick, made) for _ in range(pick.randint(1, 4)))
        lines += [f"({pick.choice(['progn', 'progn', 'object-pattern-match-delay'])} {changes})"]
        lines += ["(run)"]
    return "\n".join(lines)


class Capture(clips.Router):
    def __init__(self):
        super().__init__("capture", 40)
        self.text = ""

    def query(self, name):
        return name in ("stdout", "stderr")

    def write(self, name, text):
        self.text += text


def printed_by_clips(text, path):
    path.write_text(text + "\n")
    environment, capture = clips.Environment(), Capture()
    environment.add_router(capture)
    environment.batch_star(str(path))
    return capture.text


def printed(text):
    out = io.StringIO()
    tertium.loads(text, "clips").session(stdout=out)
    return out.getvalue()


def test_the_order_of_firing(tmp_path):
    for seed in range(int(os.environ.get("TERTIUM_PROGRAMS", "100"))):
        text = program(seed)
        assert printed(text) == printed_by_clips(text, tmp_path / "program.clp"), text
