"""The acceptance cases of ../shared/cases."""

import subprocess
import sys

import pytest

FOLDERS = ("errors", "negation", "clips", "courteous", "swsl", "rif")


@pytest.mark.skipif(sys.version_info < (3, 11), reason="their runner needs tomllib")
@pytest.mark.parametrize("folder", FOLDERS)
def test_cases(shared, folder):
    command = [sys.executable, shared / "cases" / "run.py", shared / "cases" / folder]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
