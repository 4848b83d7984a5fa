import io
import math

import pytest

import tertium

PROGRAM = """(import java.util.*)
(deftemplate order (declare (from-class Order)))
(defrule r (n ?n) =>
  (bind ?list (new java.util.ArrayList))
  (?list add (Math.sqrt ?n))
  (call ?list add (call java.lang.Math abs -2))
  (printout t (?list toString)))
(definstance order ?o)
"""


def test_check_lists_every_use_of_java():
    found = tertium.check(io.StringIO(PROGRAM), format="jess")
    assert [(d.position.line, d.position.column, d.message.split(": ")[-1]) for d in found] == [
        (2, 29, "Tertium cannot read the Java class Order"),
        (4, 15, "new java.util.ArrayList"),
        (5, 3, "the method add of ?list"),
        (5, 14, "Math.sqrt"),
        (6, 3, "the method add of ?list"),
        (6, 19, "java.lang.Math.abs"),
        (8, 1, "definstance"),
    ]
    assert all(d.is_error for d in found)


def test_nothing_runs_before_the_refusal(write, cli):
    done = cli("run", write("a.clp", "(printout t early)\n(bind ?d (new java.util.Date))"))
    assert (done.returncode, done.stdout) == (2, "")
    assert "a.clp:2:10" in done.stderr
    assert "java.util.Date" in done.stderr


def test_python_functions_stand_in():
    class Items:
        def __init__(self):
            self.items = []

        def __str__(self):
            return str(self.items)

    functions = {
        "ArrayList": Items,
        "add": lambda target, value: target.items.append(value),
        "Math.sqrt": math.sqrt,
        "Math.abs": abs,
    }
    lines = PROGRAM.splitlines()
    printed = io.StringIO()
    rules = tertium.loads("\n".join([lines[0], *lines[2:7]]), "jess", functions=functions)
    session = rules.session(stdout=printed)
    session.add(tertium.Fact("n", 9))
    session.run()
    assert printed.getvalue() == "[3.0, 2]"


def test_java_in_text_that_is_read_later_is_refused_too():
    with pytest.raises(tertium.ActionError, match=r"System\.exit"):
        tertium.loads('(eval "(System.exit 0)")', "jess").session()


def test_shell_commands_need_permission():
    with pytest.raises(tertium.Error, match="not allowed"):
        tertium.loads("(system echo hello)", "jess").session()
