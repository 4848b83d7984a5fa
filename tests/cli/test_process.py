"""The command as a process: its streams, its signals and its start."""

import os
import signal
import subprocess
import sys
from subprocess import PIPE

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and signals")

LOOP = "(deffacts a (n 0)) (defrule up ?f <- (n ?x) => {} (retract ?f) (assert (n (+ ?x 1))))"


def run(*args, **options):
    options = {"stdout": PIPE, "stderr": PIPE, "input": b"", "timeout": 60, **options}
    return subprocess.run(["tertium", *args], check=False, **options)


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_a_legacy_code_page_prints_back_unchanged(write, locale):
    word = "Привет".encode("cp1251")
    program = write(
        "a.CLP", b'(defrule a =>\r\n (printout t "%s" (eq (read) %s) crlf))' % (word, word)
    )
    done = run("run", program, input=word + b"\n", env={**os.environ, "LC_ALL": locale})
    assert (done.stdout, done.stderr) == (word + b"TRUE\n", b"")


def test_a_program_on_standard_input():
    assert run("run", "-", input=b"p :- naf q.").stdout == b"p.\n"


@pytest.mark.parametrize(
    "text",
    [LOOP.format("(printout t ?x crlf)"), "n(0). n(?Y) :- n(?X) and ?X < 99999 and ?Y = ?X + 1."],
)
def test_a_closed_pipe_ends_quietly(write, text):
    with subprocess.Popen(["tertium", "run", write("a", text)], stdout=PIPE, stderr=PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.wait(60), child.stderr.read()) == (141, b"")


def test_ctrl_c_stops_the_kernel(write):
    program = write("a.clp", '(printout stderr "going" crlf)' + LOOP.format(""))

    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(["tertium", "run", program], stderr=PIPE, preexec_fn=listen) as child:
        try:
            assert child.stderr.readline() == b"going\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.2)
            child.send_signal(signal.SIGINT)
            assert (child.wait(30), child.stderr.read()) == (130, b"tertium: interrupted\n")
        finally:
            child.kill()


@pytest.mark.parametrize("text", ["p.", LOOP.format("(printout t ?x crlf)")])
def test_a_full_disk_is_reported(write, text):
    with open("/dev/full", "wb") as full:
        done = run("run", write("a", text), stdout=full)
    assert done.returncode == 1
    assert done.stderr.lower().count(b"no space left") == 1


def test_a_failed_write_keeps_the_old_file(write, tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    facts = write("a.swsl", " ".join(f"p({n})." for n in range(100)))
    args = ("translate", facts, "--to", "swsl", "-o", write("old.swsl", "old."))
    done = run(*args, preexec_fn=small_disk, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    assert (done.returncode, (tmp_path / "old.swsl").read_text()) == (1, "old.")
    assert b"cannot write old.swsl" in done.stderr
    assert sorted(os.listdir()) == ["a.swsl", "old.swsl"]


def test_output_keeps_links_and_modes(cli, write, tmp_path):
    target = tmp_path / write("target.swsl", "old.")
    target.chmod(0o600)
    os.symlink(target, "link.swsl")
    cli("translate", write("a.swsl", "p."), "--to", "swsl", "-o", "link.swsl")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("p.\n", 0o600)


def test_a_terminal_shows_progress_and_then_clears_it(write):
    import pty

    ours, theirs = pty.openpty()
    command = ["tertium", "run", write("a.clp", LOOP.format("")), "--max-seconds", "1.4"]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs), open(ours, "rb", 0) as terminal:
        os.close(theirs)
        shown = b""
        while b"error" not in shown:
            shown += terminal.read(4096)
    *_, progress, blank, error = shown[: shown.index(b"error")].split(b"\r")
    assert b" firings, 1 s" in progress
    assert (blank, error[:5]) == (b" " * len(progress), b"a.clp")


def test_a_small_clips_program_imports_nothing_heavy(write):
    program = write(
        "a.clp", '(deftemplate p (slot a)) (defrule a (not (p)) => (printout t "hi " crlf))'
    )
    script = (
        "import sys; before = set(sys.modules); from tertium.cli import main;"
        f"main(['run', {program!r}]); print(*set(sys.modules) - before)"
    )
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"dataclasses", "inspect", "pathlib", "shutil", "json", "decimal", "networkx", "lark"}
    assert {"hi", "tertium.engine"} <= set(imported)
    assert not {*heavy, "tertium.wfs", "tertium.translators.swsl"} & set(imported)
