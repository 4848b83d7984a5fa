import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

TESTS = Path(__file__).parent

# Tests import the helper modules beside them by name.
sys.path[:0] = sorted({str(path.parent) for path in TESTS.rglob("test_*.py")})
# `tertium` and `python` in a subprocess are this environment's, whether or not it is activated.
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")


@pytest.fixture(scope="session")
def shared():
    """The papers, cases and suites, which are kept beside the checkout."""
    folder = TESTS.parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared folder")
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Makes files in a fresh working directory, and gives their names."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def cli(capsys):
    """Runs a `tertium` command in this process."""
    from tertium.cli import main

    def cli(*args):
        status = main(list(map(os.fspath, args)))
        return subprocess.CompletedProcess(args, status, *capsys.readouterr())

    return cli
