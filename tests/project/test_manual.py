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
MANUAL = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for pattern in ("README.md", "docs/*.md", "examples/README.md", "benchmarks/README.md")
    for path in sorted(ROOT.glob(pattern))
}
PAGES = [page for page, text in MANUAL.items() if re.search("^```(pycon|console)$", text, re.M)]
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
    blocks = BLOCK.findall(MANUAL[page])
    assert {"pycon", "console"} & {kind for kind, *_ in blocks}
    variables = {}
    for kind, title, text in blocks:
        if title:
            write(title, text)
        elif kind == "pycon":
            run_doctest(text, page, variables)
        elif kind == "console":
            run_console(text)


def test_no_code_block_is_passed_over():
    for page, text in MANUAL.items():
        blocks = BLOCK.findall(text)
        assert 2 * len(blocks) == len(re.findall("^```", text, re.MULTILINE)), page
        for kind, title, code in blocks:
            is_setup = kind == "sh" and re.search("pip install|pytest|python tests/", code)
            is_run = page in PAGES and (title or kind in ("pycon", "console"))
            assert is_run or is_setup or kind == "text", f"{page}: {code}"


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\((docs/[\w-]+\.md)", (ROOT / "README.md").read_text("utf-8")))
    assert linked == {f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md")}


def prose(text):
    return re.sub(r"^```.*?^```$", "", text, flags=re.MULTILINE | re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.+)", prose(path.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page, text in MANUAL.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", re.sub("`.*?`", "", prose(text))):
            name, _, anchor = link.partition("#")
            target = (ROOT / page).parent / name if name else ROOT / page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page}: {link}")
    assert broken == []
