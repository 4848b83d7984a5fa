"""Gives Tertium damaged files and random operations. All that it may raise is `tertium.Error`.

    python tests/fuzzing/fuzz.py TARGET [--seconds 300] [--seed 0] [--samples FOLDER]

A target is a format, `saved` sessions, or the `operations` of a session. A case follows from its
seed and the samples alone, so `--seed N --seconds 0` repeats one, and prints its input.
"""

import argparse
import faulthandler
import io
import json
import os
import random
import re
import resource
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from functools import cache
from pathlib import Path

import tertium
from tertium.saving import container
from tertium.translators import FORMATS

ROOT = Path(__file__).parents[2]
LIMITS = tertium.Limits(firings=2000, facts=5000, seconds=1, recursion=200, term_depth=60)
WRITERS = [name for name, row in FORMATS.items() if row.writer]
RESULTS = [name for name, row in FORMATS.items() if row.show] + ["csv", "json", "counts"]
BINARY = ("xlsx", "parquet")
TARGETS = [name for name, row in FORMATS.items() if row.reader] + ["saved", "operations"]

TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*"|<[^<>\s]*>|[?$]*[\w.-]*\w|\s+|:-|->|=>|.', re.DOTALL)
ODD = (
    *("", "0", "-1", "1e999", "9" * 30, "1.5", "-0.0", '""', "\0", "\ufeff", "é", "\U0001f600"),
    *("nil", "null", "true", "[]", "{}", "()", "\\", "\n", '"', "'", "?", "_", "%", "NaN"),
)
ODD_JSON = (None, True, 0, -1, 1, 2**31, 2**70, 1.5, "", "a", [], [[]], [0], {}, {"type": "Atom"})


@cache
def samples(format):
    """The manual's files, the examples, and their translations and results."""
    found = []
    for rules in _programs():
        with suppress(tertium.Error):
            if format in BINARY:
                with tempfile.TemporaryDirectory() as folder:
                    _session(rules).dump(path := Path(folder, f"facts.{format}"))
                    found.append(path.read_bytes())
            elif FORMATS[format].writer:
                found.append(rules.dumps(format))
            else:
                found.append(_session(rules).dumps(format))
    suffixes = FORMATS[format].suffixes or FORMATS[format.rstrip("0123456789.")].suffixes
    return found + [text for name, text in _files() if name.endswith(suffixes)]


@cache
def _files():
    block = re.compile(r'^```\w+ title="(.+?)"\n(.*?)^```$', re.MULTILINE | re.DOTALL)
    pages = sorted(ROOT.glob("docs/*.md"))
    files = [pair for page in pages for pair in block.findall(page.read_text("utf-8"))]
    paths = [path for path in sorted(ROOT.glob("examples/*/*.*")) if path.suffix != ".py"]
    return files + [(path.name, path.read_text("utf-8")) for path in paths]


@cache
def _programs():
    found = []
    for name, text in _files():
        with suppress(tertium.Error):
            found.append(tertium.loads(text, name=name, limits=LIMITS))
    return found


def _session(rules):
    return rules.session(stdin=io.StringIO(), stdout=io.StringIO(), stderr=io.StringIO())


def damaged(rng, texts):
    text = rng.choice(texts)
    if isinstance(text, bytes):
        data = bytearray(text)
        for _ in range(rng.randint(1, 4)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        return bytes(data)
    if rng.random() < 0.8:
        with suppress(ValueError):
            return json.dumps(damaged_json(rng, json.loads(text)))
    if text.startswith("<") and rng.random() < 0.5:
        return _damaged_markup(rng, text, rng.choice(texts))
    tokens, others = TOKEN.findall(text), TOKEN.findall(rng.choice(texts)) or [""]
    for _ in range(rng.choice((1, 1, 1, 2, 2, 4))):
        tokens = tokens or [""]
        own, foreign = _span(rng, tokens), others[_span(rng, others)]
        # A token of the same kind, or a bracketed group, gets past the parser more often.
        kin = [t for t in (*tokens, *others) if _kind(t) == _kind(tokens[own.start])]
        changes = ([], tokens[own] * 2, foreign, [*tokens[own], " ", *foreign], [rng.choice(ODD)])
        tokens[own] = rng.choice((*changes, tokens[_span(rng, tokens)], *[[rng.choice(kin)]] * 4))
    return "".join(tokens)


def _kind(token):
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "0", token[:1]))


def _span(rng, tokens):
    start = end = rng.choice([i for i, token in enumerate(tokens) if token.strip()] or [0])
    depth = 0
    for end in range(start, len(tokens)):
        depth += (tokens[end] in ("(", "[", "{")) - (tokens[end] in (")", "]", "}"))
        if depth <= 0:
            break
    return slice(start, end + 1)


def _damaged_markup(rng, text, other):
    element = re.compile(r"(?=(<([\w:]+)[^<>]*?(?:/>|>.*?</\2>)))", re.DOTALL)
    own, foreign = list(element.finditer(text)), element.findall(text + other)
    if not own:
        return text[: rng.randrange(len(text))]
    old, new = rng.choice(own), rng.choice(foreign)
    renamed = re.sub(f"(</?){old[2]}\\b", f"\\g<1>{new[1]}", old[1])
    change = rng.choice(("", old[1] * 2, new[0], old[1] + new[0], f"<{old[2]}/>", renamed))
    return text[: old.start(1)] + change + text[old.end(1) :]


def damaged_json(rng, document):
    holder = [document]
    places = [(holder, 0)]
    for parent, key in places:
        if isinstance(node := parent[key], list | dict):
            places += [(node, k) for k in (node if isinstance(node, dict) else range(len(node)))]
    parent, key = rng.choice(places)
    values = [p[k] for p, k in places]
    kin = [value for value in values if type(value) is type(parent[key])]
    if parent is not holder and rng.random() < 0.2:
        del parent[key]
    else:
        parent[key] = json.loads(json.dumps(rng.choice(rng.choice((ODD_JSON, values, kin, kin)))))
    return holder[0]


def use(rng, session):
    with suppress(tertium.Error):
        session.run()
    facts = session.facts()
    steps = [
        lambda: session.dumps(),
        lambda: session.dumps(rng.choice(RESULTS)),
        lambda: facts and str(session.explain(rng.choice(facts))),
        lambda: facts and (session.remove(rng.choice(facts)), session.run()),
        lambda: session.fork().run(),
        lambda: session.violations(),
    ]
    for step in rng.sample(steps, 2):
        with suppress(tertium.Error):
            step()


def read(rng, format, texts, note):
    note(text := damaged(rng, texts))
    if isinstance(text, bytes):
        rules = tertium.load(io.BytesIO(text), format=format, limits=LIMITS)
    else:
        semantics = rng.choice((*[None] * 6, "production", "well-founded"))
        rules = tertium.loads(text, format, limits=LIMITS, semantics=semantics)
    with suppress(tertium.Error):
        rules.dumps(rng.choice(WRITERS))
    use(rng, _session(rules))


def restore(rng, note):
    rules = rng.choice(_programs())
    session = _session(rules)
    session.run(*[rng.randrange(5)] * (rules.semantics == "production"))
    with tempfile.TemporaryDirectory() as folder:
        session.save(path := Path(folder, "session"))
        document = damaged_json(rng, container.read(path))
        note(json.dumps(document))
        container.write(path, document)
        use(rng, rules.restore(path, stdout=io.StringIO()))


def operate(rng, note):
    import random_programs as logic
    from production_programs import Generator

    if rng.random() < 0.5:
        generator = Generator(rng.randrange(10**9))
        format, forms = "clips", generator.program()
        text = "\n".join(form for form in forms if form.startswith("(def"))
        pieces = [f"(assert {generator.fact()})" for _ in range(8)]
        pieces += [generator.rule(f"r{rng.randrange(8)}") for _ in range(4)]
        pieces += ["(reset)", "(refresh-agenda)", "(set-strategy lex)", "(set-strategy breadth)"]
    else:
        format, text = "swsl", logic.program_text(*logic.random_program(rng, 2), rng)
        pieces = [logic.atom_text(*logic.random_fact(rng)) + "." for _ in range(8)]
        pieces += [logic.rule_text(logic.random_rule(rng, 1), rng) for _ in range(6)]
    note("\n".join((text, *pieces)))
    rules = tertium.loads(text, format, limits=LIMITS)
    sessions = [_session(rules)]

    def restored(session):
        with tempfile.TemporaryDirectory() as folder:
            session.save(path := Path(folder, "session"))
            return rules.restore(path, stdout=io.StringIO())

    steps = [
        *[lambda s: s.add(*rng.sample(pieces, rng.randint(1, 3)))] * 4,
        lambda s: s.remove(rng.choice(pieces)),
        lambda s: s.remove(rng.choice([*s.facts(), ()])),
        lambda s: s.remove(rule=f"r{rng.randrange(8)}"),
        lambda s: s.update(add=rng.choice(pieces), remove=s.facts()[: rng.randrange(4)]),
        lambda s: s.run(*[rng.randrange(9)] * (format == "clips")),
        lambda s: use(rng, s),
        lambda s: s.reset(),
        lambda s: sessions.append(s.fork()),
        lambda s: sessions.append(restored(s)),
    ]
    for _ in range(30):
        with suppress(tertium.Error):
            rng.choice(steps)(rng.choice(sessions))


def run_case(target, seed, more=(), note=len):
    rng = random.Random(f"{target} {seed}")
    with suppress(tertium.Error):
        if target == "operations":
            operate(rng, note)
        elif target == "saved":
            restore(rng, note)
        else:
            read(rng, target, [*samples(target), *more], note)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=300, help="of processor time")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--samples", type=Path, help="a folder of further files in this format")
    options = parser.parse_args()
    more = (
        [path.read_text("utf-8") for path in sorted(options.samples.iterdir())]
        if options.samples
        else []
    )
    sys.path += [str(ROOT / "tests/engine"), str(ROOT / "tests/wfs")]
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    faulthandler.enable()
    seed, seen = options.seed, set()
    while seed == options.seed or time.process_time() < options.seconds:
        # After a crash or a hang, this line tells the case.
        os.write(2, b"\rseed %d " % seed)
        faulthandler.dump_traceback_later(20, exit=True)
        try:
            run_case(options.target, seed, more, len if options.seconds else print)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (kind := (type(error), last.filename, last.lineno)) not in seen:
                seen.add(kind)
                print(f"\nseed {seed}:", *traceback.format_exception(error, limit=-5), flush=True)
        seed += 1
    print(f"\n{options.target}: {seed - options.seed:,} cases, {len(seen)} kinds of failure")
    return bool(seen)


if __name__ == "__main__":
    sys.exit(main())
