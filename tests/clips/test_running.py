"""Files, permissions, older programs and the prompt, through the command line."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tertium import Fact, loads
from tertium.cli import main
from tertium.cli.shell import completer

HELLO = '(defrule hello => (printout t "héllo" crlf))\n'
OLD = """(deftemplate n (slot v))
(deffacts d (n (v 1)))
(deffunction atan2 (?x) own)
(defrule start ?i <- (initial-fact) ?n <- (n (v 1)) =>
  (retract ?i) (modify ?n (v 2))
  (printout t (nth 1 (create$ a)) (member b (create$ a b)) (length (create$ a)) (atan2 1) crlf))
(reset)
(facts)
(run)
(facts)
(clear)
(assert (a))
(facts)
(exit)
"""
OLD_OUTPUT = """f-0     (initial-fact)
f-1     (n (v 1))
For a total of 2 facts.
a21own
f-2     (n (v 2))
For a total of 1 fact.
f-0     (initial-fact)
f-1     (a)
For a total of 2 facts.
"""


@pytest.fixture
def tertium(tmp_path, monkeypatch, capsysbinary):
    """Writes files into a working directory, runs a command, and gives all that came of it."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def run(command, files=None, stdin=""):
        for name, content in (files or {}).items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        status = main(command.split())
        out, err = capsysbinary.readouterr()
        return status, out.decode(errors="surrogateescape"), err.decode()

    return run


@pytest.mark.parametrize(
    "content",
    [
        f"; comment\n{HELLO}".replace("\n", "\r\n").encode(),
        f"; comment\n{HELLO}".replace("\n", "\r").encode(),
        HELLO.encode("utf-16"),
        HELLO.encode("utf-8-sig") + b"\x1a",
    ],
)
def test_files_as_found(tertium, content):
    assert tertium("run A.CLP", {"A.CLP": content}) == (0, "héllo\n", "")


def test_a_legacy_code_page_prints_back_unchanged(tmp_path):
    (tmp_path / "a.clp").write_bytes(HELLO.encode("cp1252"))
    code = "import tertium.cli; tertium.cli.main(['run', 'a.clp'])"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.stdout.rstrip() == b"h\xe9llo"


def test_a_batch_file_finds_its_files_beside_it(tertium):
    files = {
        "../kb/go.bat": '(load "rules.clp")\n(reset)\n(load-facts data.fct)\n(run) (exit 4)',
        "../kb/rules.clp": "(deftemplate n (slot v)) (defrule r (n (v ?v)) => (println ?v))",
        "../kb/data.fct": "(n (v 1))",
    }
    assert tertium("run ../kb/go.bat", files) == (4, "%*\n1\n", "")
    assert tertium("run ../kb/rules.clp ../kb/data.fct") == (0, "1\n", "")


def test_batch_echoes_takes_answers_and_goes_on_after_an_error(tertium):
    files = {"a.bat": '(batch "b.bat")', "b.bat": "(read)\nyes\n(div 1 0)\n(+ 1\n 2)\n"}
    _, out, err = tertium("run a.bat", files)
    assert out == "CLIPS> (read)\nyes\nyes\nCLIPS> (div 1 0)\nCLIPS> (+ 1\n 2)\n3\n"
    assert "zero" in err


@pytest.mark.parametrize("command", ["load", "batch", "batch*", "load-facts", "save", "save-facts"])
def test_other_folders_need_permission(tertium, command):
    files = {"a.clp": f'({command} "../other")', "../other": "; private"}
    status, out, err = tertium("run a.clp", files)
    assert (status, out, Path("../other").read_text()) == (1, "", "; private")
    assert "--allow files" in err
    assert tertium("run a.clp --allow files")[0] == 0


@pytest.mark.parametrize("name", ['"a.clp"', '(str-cat "a.clp")'])
def test_a_file_that_loads_itself(tertium, name):
    status, _, err = tertium("run a.clp", {"a.clp": f"(batch* {name})"})
    assert status in (1, 2) and "loads itself" in err


def test_faults_that_clips_only_mentions_do_not_stop_the_program(tertium):
    text = '(retract 9) (undefrule none) (load-facts "none") (focus NONE) (println done)'
    text += "(deffacts d (a =(reset))) (defrule r => (clear)) (defrule s (a) => (print fired))"
    status, out, err = tertium("run a.clp", {"a.clp": text})
    assert (status, out, err.count("warning: ")) == (0, "done\nfired", 5)


def test_dynamic_constraint_checking(tertium):
    text = "(deftemplate t (slot s (type INTEGER))) (defrule r => (assert (t (s (/ 1 2)))))"
    assert tertium("run a.clp", {"a.clp": text})[0] == 0
    status, _, err = tertium(
        "run a.clp", {"a.clp": f"(set-dynamic-constraint-checking TRUE){text}"}
    )
    assert status == 1 and "INTEGER" in err


def test_an_old_program(tertium):
    assert tertium("run a.clp --from clips6.30", {"a.clp": OLD}) == (0, OLD_OUTPUT, "")
    _, out, err = tertium("run a.clp")
    assert "a21own" not in out and "--from clips6.30" in err


@pytest.mark.skipif(not shutil.which("clips"), reason="needs the clips 6.30 command")
def test_the_old_output_is_that_of_clips(tmp_path):
    (tmp_path / "a.bat").write_text(f"(unwatch compilations)\n{OLD}")
    command = ["clips", "-f2", tmp_path / "a.bat"]
    done = subprocess.run(command, input="", capture_output=True, text=True, timeout=30)
    assert done.stdout == OLD_OUTPUT


def test_check_looks_into_loaded_files(tertium):
    files = {
        "a.bat": "(load b.clp)\n(load c.clp)",
        "b.clp": "(defrule r => (f))\n(defrule s => (g))",
    }
    status, _, err = tertium("check a.bat", files)
    assert status == 2
    assert all(part in err for part in ("b.clp:1:16", "b.clp:2:16", "c.clp cannot be read"))


def test_results_and_goals_in_clips_syntax(tertium):
    text = r'(deftemplate t (slot s) (multislot m)) (deffacts d (t (s "a\"")) (n 1 2) (n 3 4))'
    assert tertium("run a.clp --query (t)", {"a.clp": text})[1] == '(t (s "a\\"") (m))\n'


def test_shell(tertium):
    typed = '(defrule r (a ?x)\n => (println "got " ?x))\n(assert (a (read)))\n7\n(nope)\n)\n'
    typed += '(run)\n(bind ?v "s")\n?v\n(exit 3)\n(facts)\n'
    status, out, err = tertium("shell", stdin=typed)
    assert (status, out) == (3, '<Fact-1>\ngot 7\n"s"\n"s"\n')
    assert "no function named nope" in err and "closes nothing" in err


def test_shell_loads_files_and_waits(tertium):
    assert tertium("shell a.clp", {"a.clp": HELLO}, "(rules)\n(run)\n")[1].endswith(".\nhéllo\n")


def test_completion():
    complete = completer(lambda: ["facts", "fact-index", "run"])
    assert [complete("fa", index) for index in range(3)] == ["facts", "fact-index", None]


def test_shell_at_a_terminal_completes_and_keeps_history(tmp_path):
    pty = pytest.importorskip("pty")
    pytest.importorskip("readline")
    ours, theirs = pty.openpty()
    code = "import sys, tertium.cli; sys.exit(tertium.cli.main(['shell']))"
    environment = {**os.environ, "XDG_STATE_HOME": str(tmp_path), "TERM": "dumb"}
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=theirs, stdout=theirs, env=environment
    ) as shell:
        os.close(theirs)
        seen = b""
        for count, line in enumerate(
            [b"(deffunction zebra () 42)\n", b"(zeb\t)\n", b"(exit)\n"], 1
        ):
            while seen.count(b"CLIPS> ") < count:
                seen += os.read(ours, 1000)
            os.write(ours, line)
        assert shell.wait(20) == 0
    os.close(ours)
    assert b"\n42\r\n" in seen
    assert "(zebra" in (tmp_path / "tertium" / "history").read_text()


def test_a_small_program_imports_neither_cool_nor_the_commands(tmp_path):
    (tmp_path / "a.clp").write_text(HELLO)
    code = "import sys, tertium.cli; tertium.cli.main(['run', 'a.clp']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b".clips.patterns" in done.stdout
    assert b".cool" not in done.stdout and b".commands." not in done.stdout


def test_check_lists_what_needs_permission_or_differs(tertium):
    text = '(defrule r => (system ls) (open "../x" x "w") (open "y" y "w"))\n(watch statistics)'
    status, out, _ = tertium("check a.clp --json", {"a.clp": text})
    codes = [finding["code"] for finding in json.loads(out)["findings"]]
    assert (status, codes) == (0, ["permission", "permission", "differs"])


def test_a_callers_text_stays_one_value():
    session = loads("(deftemplate t (slot s) (multislot m))", "clips").session()
    session.add(Fact("v", "a b", ") (x", "", "12", "?x", "plain", 1, 1.0), Fact("t", s="a;b"))
    lines = ['(t (s "a;b") (m))', '(v "a b" ") (x" "" "12" "?x" plain 1 1.0)']
    assert sorted(session.dumps("clips").splitlines()) == lines


@pytest.mark.parametrize("layout", ["(n {0} a)", "(t (s {0}) (u {0}.5))", "(t (s {0}))"])
def test_load_facts_in_bulk(tertium, layout):
    data = "\n".join(map(layout.format, range(100)))
    text = (
        '(deftemplate t (slot s) (slot u)) (print (load-facts "d") " " (length$ (get-fact-list)))'
    )
    assert tertium("run a.clp", {"a.clp": text, "d": data}) == (0, "100 100", "")


def test_eval_calls_the_callers_functions():
    out = io.StringIO()
    rules = loads('(print (eval "(double 2)"))', "clips", functions={"double": lambda x: 2 * x})
    rules.session(stdout=out)
    assert out.getvalue() == "4"
