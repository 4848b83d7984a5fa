"""Seeded random CLIPS programs whose rules print every firing, and both engines' runs of them."""

import faulthandler
import io
import os
import random

import clips

import tertium

STRATEGIES = ["depth", "breadth", "lex", "mea", "complexity", "simplicity", "random"]
TEMPLATES = [
    "(deftemplate s (slot p (default 1)) (slot q (default 2)))",
    "(deftemplate t (slot p (default 1)) (slot q (default 1)) (multislot m))",
    "(deftemplate phase (slot p (default 1)))",
]
SLOTS = {"s": "pq", "t": "pq", "phase": "p"}
ARITIES = {"a": 1, "b": 2, "c": 2}
FIRINGS = 61


class Generator:
    """Few names and values, so that patterns are often shared and facts often meet."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.conditions = []

    def chance(self, probability):
        return self.rng.random() < probability

    def value(self):
        return str(self.rng.randint(1, 3))

    def operand(self, bound):
        return self.rng.choice(sorted(bound)) if bound and self.chance(0.6) else self.value()

    def test(self, bound):
        function = self.rng.choice(["<", ">=", "neq", "eq", "<>"])
        return f"({function} {self.operand(bound)} {self.operand(bound)})"

    def field(self, bound):
        roll = self.rng.random()
        if roll < 0.2:
            return self.value()
        if roll < 0.3:
            return "?"
        if roll < 0.36:
            return f"~{self.operand(bound)}"
        if roll < 0.4:
            return f"{self.value()}|{self.operand(bound)}"
        variable = "?" + self.rng.choice("xyz")
        earlier = set(bound) - {variable}
        bound.add(variable)
        if roll < 0.47:
            return f"{variable}&:{self.test(bound)}"
        if roll < 0.52:
            return f"{variable}&~{self.operand(earlier)}"
        if roll < 0.54:
            return f"{variable}&=(- 4 {self.operand(earlier)})"
        return variable

    def fields(self, bound, count):
        wildcards = ["$?", "$?", "$?m", "$?n"]
        return [
            self.rng.choice(wildcards) if self.chance(0.4) else self.field(bound)
            for _ in range(count)
        ]

    def pattern(self, bound):
        name = self.rng.choice([*ARITIES, *SLOTS])
        if name in SLOTS:
            slots = self.rng.sample(SLOTS[name], self.rng.randint(0, len(SLOTS[name])))
            parts = [f"({slot} {self.field(bound)})" for slot in slots]
            if name == "t" and self.chance(0.4):
                parts.append(f"(m {' '.join(self.fields(bound, self.rng.randint(0, 3)))})")
        elif self.chance(0.15):
            parts = self.fields(bound, self.rng.randint(1, 3))
        else:
            parts = [self.field(bound) for _ in range(ARITIES[name])]
        return f"({' '.join([name, *parts])})"

    def several(self, bound, depth, least=1):
        return " ".join(self.condition(bound, depth) for _ in range(self.rng.randint(least, 2)))

    def condition(self, bound, depth):
        roll = self.rng.random() if depth else 1
        if roll < 0.13:
            return f"(not {self.condition(set(bound), depth - 1)})"
        if roll < 0.18:
            return f"(not (and {self.several(set(bound), depth - 1)}))"
        if roll < 0.24:
            return f"(exists {self.several(set(bound), depth - 1)})"
        if roll < 0.28:
            inner = set(bound)
            return f"(forall {self.pattern(inner)} {self.several(inner, depth - 1)})"
        if roll < 0.34:
            options = [set(bound), set(bound)]
            text = " ".join(self.condition(option, depth - 1) for option in options)
            bound |= options[0] & options[1]
            return f"(or {text})"
        if roll < 0.41:
            return f"(test {self.test(bound)})"
        return self.pattern(bound)

    def fact(self, bound=()):
        name = self.rng.choice([*ARITIES, *SLOTS])
        if name in ARITIES:
            return f"({name} {' '.join(self.operand(bound) for _ in range(ARITIES[name]))})"
        slots = [f"({slot} {self.operand(bound)})" for slot in SLOTS[name]]
        if name == "t":
            slots.append(f"(m {' '.join(self.value() for _ in range(self.rng.randint(0, 3)))})")
        return f"({name} {' '.join(slots)})"

    def left_side(self):
        """Conditions, each with the variables bound so far. Some start as an earlier rule does."""
        parts = []
        if self.conditions and self.chance(0.4):
            earlier = self.rng.choice(self.conditions)
            parts = earlier[: self.rng.randint(1, len(earlier))]
        elif self.chance(0.3):
            parts = [(f"(phase (p {self.value()}))", frozenset())]
        for _ in range(self.rng.randint(0 if parts else 1, 3)):
            bound = set(parts[-1][1] if parts else ())
            parts.append((self.condition(bound, 2), frozenset(bound)))
        self.conditions.append(parts)
        return [text for text, _ in parts], parts[-1][1]

    def rule(self, name):
        texts, bound = self.left_side()
        shown, actions = sorted(bound), []
        for index, text in enumerate(texts):
            predicate = text[1:-1].split()[0]
            if predicate not in ARITIES and predicate not in SLOTS:
                continue
            texts[index] = f"?f{index} <- {text}"
            shown.append(f"(fact-index ?f{index})")
            roll = self.rng.random() / (3 if predicate == "phase" else 1)
            if roll < 0.15:
                actions.append(f"(retract ?f{index})")
            elif roll < 0.3 and predicate in SLOTS:
                change = f"(modify ?f{index} (p {self.operand(bound)}))"
                actions.append(
                    change if index == 0 else f"(if (fact-existp ?f{index}) then {change})"
                )
        asserts = [f"(assert {self.fact(bound)})" for _ in range(self.rng.randint(0, 2))]
        if self.chance(0.15):
            count = self.rng.randint(1, len(texts))
            texts[:count] = [f"(logical {' '.join(texts[:count])})"]
            actions = actions + asserts
        else:
            actions = asserts + actions
        salience = f"(declare (salience {self.rng.randint(-1, 1)}))" if self.chance(0.25) else ""
        printing = " ".join(f'" " {term}' for term in shown)
        body = " ".join([f'(printout t "{name}" {printing} crlf)', *actions])
        return f"(defrule {name} {salience} {' '.join(texts)}\n  => {body})"

    def program(self):
        rules = [self.rule(f"r{number}") for number in range(self.rng.randint(2, 7))]
        facts = " ".join(self.fact() for _ in range(self.rng.randint(5, 20)))
        strategy = self.rng.choice(STRATEGIES) if self.chance(0.4) else "depth"
        seed = ["(seed 7)"] if strategy == "random" else []
        commands = [f"(set-strategy {strategy})", *seed, "(reset)", f"(run {FIRINGS})", "(facts)"]
        return [*TEMPLATES, *rules, f"(deffacts start {facts})", *commands]


class Capture(clips.Router):
    def __init__(self):
        super().__init__("capture", 50)
        self.text = {"stdout": "", "stderr": "", "stdwrn": ""}

    def query(self, name):
        return name in self.text

    def write(self, name, message):
        self.text[name] += message


def run_clips(program):
    """What CLIPS prints, or None if it refuses the program, stops with an error or crashes.

    A few of these programs do crash it, so it runs in a child process.
    """
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            faulthandler.disable()
            os.write(writing, (_run_clips(program) or "").encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        output = pipe.read()
    os.waitpid(child, 0)
    return output or None


def _run_clips(program):
    environment, capture = clips.Environment(), Capture()
    environment.add_router(capture)
    try:
        for form in program:
            (environment.build if form.startswith("(def") else environment.eval)(form)
    except clips.CLIPSError:
        return None
    return None if capture.text["stderr"] else capture.text["stdout"]


def run_tertium(program):
    output = io.StringIO()
    tertium.loads("\n".join(program), format="clips").session(stdout=output)
    return output.getvalue()
