"""The public suites, and what the other test files share."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

import tertium

SUITES = Path(__file__).parents[3] / "shared" / "suites"
REPOSITORY = "http://www.w3.org/2005/rules/test/repository/tc/"
PREFIX = "Prefix(ex <http://e.test/>)"


class Case(NamedTuple):
    name: str
    kind: str
    premise: Path
    conclusion: Path | None

    def load(self):
        folder = self.premise.parent
        return tertium.load(self.premise, maps={f"{REPOSITORY}{self.name}/": folder})


def cases():
    for suite in ("rif", "rif-extra"):
        index = SUITES / suite / "index.tsv"
        rows = (
            csv.DictReader(index.read_text().splitlines(), delimiter="\t") if index.exists() else ()
        )
        for row in rows:
            premises, conclusions = row["input_files"].split(";"), row["expected_file"].split(";")
            for place, premise in enumerate(premises):
                conclusion = None if conclusions == ["-"] else index.parent / conclusions[place]
                yield Case(row["test"], row["kind"], index.parent / premise, conclusion)


def document(text, behavior=""):
    return f"Document({PREFIX}\nGroup {behavior} (\n{text}\n))"


def load(text, behavior="", **options):
    return tertium.loads(document(text, behavior), "rifps", **options)


def outcome(rules):
    """The printed lines, and the session after its run."""
    printed = io.StringIO()
    session = rules.session(stdout=printed, limits=tertium.Limits(firings=10_000))
    session.run()
    return printed.getvalue().splitlines(), session


def holds(session, goal):
    return session.truth(goal, format="rifps") is tertium.Truth.TRUE
