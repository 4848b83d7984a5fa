"""Runs the code blocks of the manual, a page at a time, in a folder that holds examples/.

    ```any title="NAME"   is written to that file
    ```pycon              is a doctest; a page's blocks share their variables
    ```console            `$ command` lines, each followed by what it prints on both streams

In expected output, `...` stands for any text.
"""

import doctest
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = (
    "README.md",
    "docs/api.md",
    "docs/cli.md",
    "docs/jess.md",
    "docs/prolog.md",
    "docs/translating.md",
    "docs/rif.md",
    "docs/rdf.md",
    "docs/ruleml.md",
    "docs/owl.md",
    "docs/air.md",
    "docs/defeasible.md",
    "docs/writing-clips.md",
    "examples/README.md",
    "docs/python-rules.md",
    "docs/experta.md",
    "docs/durable.md",
    "docs/saving.md",
    "docs/batches.md",
    "docs/reports.md",
)
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS


def run_doctest(text, page, variables):
    test = doctest.DocTestParser().get_doctest(text, variables, page, page, 0)
    failures = []
    doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
        test, out=failures.append, clear_globs=False
    )
    assert not failures, "".join(failures)
    variables.update(test.globs)


def run_console(text):
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        printed = subprocess.run(
            command, shell=True, encoding="utf-8", check=False, **streams
        ).stdout
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), (
            f"$ {command}\n{printed}"
        )


@pytest.mark.parametrize("page", PAGES)
def test_code_blocks(page, write, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    assert {"pycon", "console"} & {kind for kind, *_ in blocks}
    variables = {}
    for kind, title, text in blocks:
        if title:
            write(title, text)
        elif kind == "pycon":
            run_doctest(text, page, variables)
        elif kind == "console":
            run_console(text)


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\((docs/[\w-]+\.md)", (ROOT / "README.md").read_text("utf-8")))
    assert linked == {f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md")}
