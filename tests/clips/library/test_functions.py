"""What the recorded programs cannot show: input, faults, the sandbox and the old functions."""

import io
import subprocess
import sys

import pytest

import tertium


def run(text, stdin="", language="clips", **options):
    out = io.StringIO()
    rules = tertium.loads(text, language, **options)
    rules.session(stdin=io.StringIO(stdin), stdout=out, stderr=io.StringIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("calls", "typed", "values"),
    [
        ("(read) (read) (read)", '\n ; note\n1 dropped\n"a b" c', '(1 "a b" EOF)'),
        ("(readline) (readline) (readline)", " a b \n\n", '(" a b " "" EOF)'),
        ("(read-number) (read-number) (read-number)", "\n 2.5 x\nten\n", "(2.5 FALSE EOF)"),
        ("(get-char) (unget-char 98) (read t)", "ax\n", "(97 98 bx)"),
        ("(read) (read)", "TRUE\n(a)\n", "(TRUE ()"),
    ],
)
def test_the_terminal(calls, typed, values):
    assert run(f"(print (create$ {calls}))", typed) == values


# The expected values are those of CLIPS 6.30.
@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("(nth 2 (mv-append a b)) (member b (create$ a b)) (length abc) (wordp a)", "b23TRUE"),
        ('(str-implode (str-explode "a (")) (subset (create$) (create$ a))', 'a "("TRUE'),
        ("(mv-subseq 2 9 (create$ a b)) (mv-delete 1 (create$ a b))", "(b)(b)"),
        ("(mv-replace 1 (create$ a b) c) (sequencep 1)", "(c b)FALSE"),
    ],
)
@pytest.mark.parametrize("language", ["clips", "clips6.30"])
def test_the_dropped_functions(expression, value, language):
    assert run(f"(printout t {expression})", language=language) == value


def test_where_6_30_differs():
    text = (
        '(printout t (round 2.5) (length$ "ab") (str-index "" "ab") (explode$ "?x") (read-number))'
    )
    assert run('(format t "%3s %" "ñ")', language="clips6.30") == " ñ %"
    assert run(text, "x\n", "clips6.30") == '223("?x")*** READ ERROR ***'


def test_a_program_may_define_a_newer_or_dropped_function():
    text = "(deffunction atan2 (?y ?x) mine) (deffunction nth (?n) ?n) (print (atan2 1 1) (nth 2))"
    assert run(text) == "mine2"


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("(sqrt -1)", "sqrt is not defined for -1"),
        ("(log (sym-cat a))", "argument 1 of log must be a number, not a"),
        ("(str-cat a (create$ b))", "argument 2 of str-cat"),
        ("(delete$ (create$ a) 1 2)", "1..2 is outside"),
        ("(explode$ (readline))", "must be a string, not EOF"),
        ('(format t "%d")', "1 directive"),
        ('(format t "%z" 1)', "no directive %z"),
        ('(format t "%99999999999d" 1)', "too wide"),
        ("(funcall nothing)", "name of a function"),
        ("(read nowhere)", "logical name nowhere"),
        ('(open "f" t)', "already in use"),
    ],
)
def test_faults(expression, words):
    with pytest.raises(tertium.ActionError, match=words):
        run(expression)


def test_a_printout_to_no_stream_only_warns(write, cli):
    done = cli("run", write("f.clp", '(printout "lost" crlf) (print kept)'))
    assert (done.returncode, done.stdout) == (0, "kept")
    assert "logical name lost" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        '(open "../secret" f)',
        '(open "link" f "w")',
        '(remove "../secret")',
        '(rename "../secret" "mine")',
        '(chdir "..")',
        '(dribble-on "../secret")',
        '(fetch "../secret")',
        '(save-instances "../secret")',
        '(system "echo > ../secret")',
    ],
)
def test_the_sandbox(call, tmp_path, monkeypatch):
    secret, inside = tmp_path / "secret", tmp_path / "inside"
    secret.write_text("kept")
    inside.mkdir()
    (inside / "link").symlink_to(secret)
    monkeypatch.chdir(inside)
    with pytest.raises(tertium.NotAllowedError):
        run(call, writable=".")
    assert secret.read_text() == "kept"


def test_a_permitted_command():
    assert run('(print (system "echo " hi "; exit 2"))', allow=["shell"]) == "hi\n512"


def test_a_file_that_is_never_closed_and_its_legacy_bytes(write, cli, tmp_path):
    write("sub/in.txt", b"caf\xe9\n")
    text = '(chdir sub) (open "in.txt" i) (open "out.txt" o "w") (printout o (upcase (read i)))'
    cli("run", write("f.clp", text))
    assert (tmp_path / "sub/out.txt").read_bytes() == b"CAF\xe9"


def test_a_small_program_imports_only_what_it_uses():
    script = (
        "import sys, tertium; tertium.loads('(printout t (+ 1 2))', 'clips').session();"
        "print(*sorted(m.split('.')[-1] for m in sys.modules if '.library.' in m or 'cool' in m))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "3arguments output streams table\n"


def test_try_goes_on_after_a_failure():
    text = (
        "(deffunction f (?x) (try (sqrt ?x) (print no) catch (print (get-error)))) (print (f -1))"
    )
    assert run(text) == "DOMAIN_ERRORTRUE"
