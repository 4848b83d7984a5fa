import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import tertium
from tertium import Fact, InputError, Truth
from tertium.saving import container

FIXTURES = Path(__file__).parent / "version1"
TEXT = "(defrule r (a ?x) => (assert (b ?x)))"


@pytest.fixture
def rules():
    return tertium.loads(TEXT, "clips")


@pytest.fixture
def saved(rules, tmp_path):
    session = rules.session()
    session.add("(a 1)")
    session.save(tmp_path / "saved")
    return tmp_path / "saved"


def test_a_production_session_of_version_1():
    """It was saved after two firings."""
    output = io.StringIO()
    session = tertium.load(FIXTURES / "depot.clp").restore(
        FIXTURES / "depot.session", stdout=output
    )
    session.run()
    assert output.getvalue() == "gen3 ships 1: 3 in all, 4 left\n"
    session.remove("(order (id 2) (size 2))")
    assert session.facts("shipped") == [Fact("shipped", 3), Fact("shipped", 1)]


def test_a_well_founded_session_of_version_1():
    """It was saved after a run, and then `move(c,d).` was added."""
    wins = []
    session = tertium.load(FIXTURES / "game.swsl").restore(
        FIXTURES / "game.session", setup=lambda session: session.add_effector("win", wins.append)
    )
    assert session.run().true == [Fact("move", "c", "d"), Fact("win", "c")]
    assert wins == ["c"]
    assert session.truth("win(a)") is Truth.UNDEFINED


def test_every_truncation_and_every_changed_byte_is_noticed(rules, saved):
    whole = saved.read_bytes()
    for length in range(1, len(whole), 7):
        saved.write_bytes(whole[:length])
        with pytest.raises(InputError, match="is cut short"):
            rules.restore(saved)
        saved.write_bytes(whole[:length] + bytes([whole[length] ^ 1]) + whole[length + 1 :])
        with pytest.raises(InputError):
            rules.restore(saved)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x80\x04K\x01.", "is no saved session"),
        (b"tertium-session 2 anything\n", "of version 2"),
        (container.pack({}).replace(b"\n", b"\r\n"), "copied as text"),
        (container.pack({}) + b"more", "checksum"),
        (container.pack({}), "holds no session"),
    ],
)
def test_foreign_files(rules, saved, content, message):
    saved.write_bytes(content)
    with pytest.raises(InputError, match=message):
        rules.restore(saved)


def test_paths_that_cannot_be_used(rules, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        rules.restore(tmp_path / "missing")
    with pytest.raises(tertium.Error, match="cannot write"):
        rules.session().save(tmp_path / "missing" / "file")
    with pytest.raises(InputError, match="expected a path"):
        rules.session().save(1)


@pytest.mark.parametrize(
    "changes",
    [
        {"objects": [["pathlib:Path", {}]]},
        {"dialects": {"constant": "builtins:print"}},
        {"dialects": {"method": [{"session": True}, "run"]}},
        {"dialects": {"foreign": 0}},
        {"memory": {"facts": 3}},
    ],
)
def test_a_file_can_name_only_what_is_in_the_tables(rules, saved, changes):
    document = json.loads(saved.read_bytes().partition(b"\n")[2])
    saved.write_bytes(container.pack(document | changes))
    with pytest.raises(InputError, match="holds no session"):
        rules.restore(saved)


def test_a_changed_rule_base_is_named_but_layout_does_not_count(saved):
    same = tertium.loads("; A comment.\n" + TEXT.replace(" =>", "\n  =>"), "clips", name="moved")
    assert same.restore(saved).run().firings == 1
    for text, hint in [
        (TEXT.replace("(b", "(c"), "rule r differs"),
        (TEXT + "(defrule s =>)", "rule s is new"),
        ("", "rule r is gone"),
    ]:
        with pytest.raises(InputError, match=f"saved with another rule base\n  {hint}"):
            tertium.loads(text, "clips").restore(saved)
    with pytest.raises(InputError, match="semantics"):
        tertium.loads(TEXT, "clips", semantics="well-founded").restore(saved)


def test_functions_have_to_be_given_again(rules, saved):
    session = rules.session()
    session.register("twice", lambda x: 2 * x)
    session.add("(defrule s (b ?x) => (assert (c (twice ?x))))", "(a 4)")
    session.save(saved)
    with pytest.raises(InputError, match="saved with the function twice"):
        rules.restore(saved)
    restored = rules.restore(saved, setup=lambda s: s.register("twice", lambda x: 2 * x))
    restored.run()
    assert restored.facts("c") == [Fact("c", 8)]


def test_an_open_file_and_a_running_session_are_refused(write):
    session = tertium.loads('(open "log.txt" log "w")', "clips", writable=".").session()
    for attempt in (lambda: session.save("saved"), session.fork):
        with pytest.raises(InputError, match="the file log is open"):
            attempt()
    session.add("(close log)")
    session.register("save-now", lambda: session.save("saved"))
    session.add("(defrule r => (save-now))")
    with pytest.raises(tertium.Error, match="while it is running"):
        session.run()


def test_an_effector_cannot_save_in_the_middle_of_a_run(tmp_path):
    session = tertium.loads("p.", "swsl").session()
    session.add_effector("p", lambda: session.save(tmp_path / "saved"))
    with pytest.raises(InputError, match="while it is running"):
        session.run()


# Writing past the limit on a file's size kills the process, in the middle of its write.
KILLED = """
import resource, signal, sys, tertium
session = tertium.loads(sys.argv[1], "clips").session()
session.add([tertium.Fact("a", n) for n in range(5000)])
import tertium.saving.sessions
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
session.save(sys.argv[2])
"""


@pytest.mark.skipif(os.name != "posix", reason="it needs resource limits")
def test_a_process_that_is_killed_while_it_saves_leaves_the_old_file(rules, saved):
    done = subprocess.run([sys.executable, "-B", "-c", KILLED, TEXT, saved], check=False)
    assert done.returncode == -signal.SIGXFSZ
    assert [draft.stat().st_size for draft in saved.parent.glob(".*.tmp")] == [50_000]
    assert rules.restore(saved).facts() == [Fact("a", 1)]
