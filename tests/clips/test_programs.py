"""Each program in programs/ prints what CLIPS 6.4 prints, which is kept beside it."""

import io
import subprocess
import sys
from pathlib import Path

import pytest

import tertium

HERE = Path(__file__).parent
PROGRAMS = sorted((HERE / "programs").glob("*.clp"))
each_program = pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(text):
    out, err = io.StringIO(), io.StringIO()
    rules = tertium.loads(text, "clips", writable=".", readable=HERE)
    rules.session(stdout=out, stderr=err)
    assert err.getvalue() == ""
    return out.getvalue()


@each_program
def test_read_ahead_of_the_run(program):
    assert printed(program.read_text()) == program.with_suffix(".out").read_text()


@each_program
def test_read_during_the_run(program):
    text = f'(batch* (str-cat "{program.as_posix()}"))'
    assert printed(text) == program.with_suffix(".out").read_text()


@each_program
def test_the_expected_output_is_that_of_clips(program):
    pytest.importorskip("clips")
    done = subprocess.run(
        [sys.executable, HERE / "oracle.py", program], capture_output=True, text=True, timeout=30
    )
    assert (done.stdout, done.stderr) == (program.with_suffix(".out").read_text(), "")
