"""The programs here and in ../cool print what CLIPS 6.4 prints, which is kept beside each."""

import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent
PROGRAMS = sorted([*FOLDER.glob("library/programs/*.clp"), *FOLDER.glob("cool/programs/*.clp")])
each_program = pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)


@each_program
def test_output(program, write, cli):
    done = cli("run", "--from", "clips", write(program.name, program.read_bytes()))
    assert (done.stdout, done.stderr) == (program.with_suffix(".out").read_text("utf-8"), "")


@each_program
def test_the_recording_is_that_of_clips(program, tmp_path):
    pytest.importorskip("clips")
    command = [sys.executable, FOLDER / "oracle.py", program]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, timeout=30)
    assert (done.stdout, done.stderr) == (program.with_suffix(".out").read_bytes(), b"")
