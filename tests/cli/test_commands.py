import json

import pytest

GAME = "win(?X) :- move(?X,?Y) and naf win(?Y).\nmove(a,b). move(b,a). move(c,d).\n"
HELLO = (
    '(deffacts a (n 1))\n(defrule hello (n ?x) => (printout t "hello " ?x crlf) (assert (m ?x)))\n'
)
FOREVER = "(deffacts a (n 0))\n(defrule forever ?f <- (n ?x) => (retract ?f) (assert (n (+ ?x 1))))"


@pytest.mark.parametrize(
    ("args", "printed"),
    [
        ("hello.clp", "hello 1\n"),
        ("hello.clp --format SWSL", "hello 1\nm(1).\nn(1).\n"),
        ("--derived hello.clp --format clips", "hello 1\n(m 1)\n"),
        ("hello.clp --query m(?X)", "hello 1\n(m 1)\n"),
        ("hello.clp --semantics well-founded", "hello 1\n(m 1)\n(n 1)\n"),
        ("game.swsl --derived", "win(c).\nundefined win(a).\nundefined win(b).\n"),
        ("game.swsl --query move(?X,a)", "move(b,a).\n"),
        ("game.swsl --format counts more.txt", "move 4 0\nwin 2 0\n"),
        ("game.swsl --query ?N=count{?X|move(?X,?Y)}", "?N = 3.\n"),
        ("game.swsl --query naf(win(a))", "undefined true.\n"),
        ("game.swsl --query naf(win(c))", ""),
        ("game.swsl goal.swsl", "win(c).\n"),
        ("swsl.clp --from swsl", "p.\n"),
    ],
)
def test_run(cli, write, args, printed):
    for name, text in {
        "hello.clp": HELLO,
        "game.swsl": GAME,
        "more.txt": "move(b,d).",
        "goal.swsl": "?- win(c).",
        "swsl.clp": "p.",
    }.items():
        write(name, text)
    done = cli("run", *args.split())
    assert (done.returncode, done.stdout, done.stderr) == (0, printed, "")


def test_lines_are_sorted_by_code_point(cli, write):
    lines = ["neg z(1).", "p(10).", "p(9).", "p(B).", "p(a).", "p(a,1).", "p.", "pq."]
    assert cli("run", write("a.swsl", " ".join(reversed(lines)))).stdout.splitlines() == sorted(
        lines
    )


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        ("", 2, "usage: tertium COMMAND"),
        ("rnu a.clp", 2, "did you mean run"),
        ("a.clp", 2, "tertium run a.clp"),
        ("run", 2, "FILE"),
        ("run .", 2, "is a directory"),
        ("run a.clp --trase", 2, "did you mean --trace"),
        ("run a.clp --format count", 2, "did you mean counts"),
        ("run a.clp --from clisp", 2, "did you mean clips"),
        ("run a.clp --allow shell,fils", 2, "did you mean files"),
        ("run a.clp --max-firings many", 2, "expected a whole number"),
        ("run a.clp --max-seconds nan", 2, "positive number"),
        ("run a.clp --map nowhere", 2, "PREFIX=FOLDER"),
        ("run a.clp --query (n", 2, "<goal>:1"),
        ("run a.clp --max-firings 1,000", 3, "a.clp:2:1: error:"),
        ("run a.clp --max-seconds 0.05", 3, "forever"),
        ("translate a.clp --to cobol", 2, "no language named cobol"),
    ],
)
def test_failures(cli, write, args, status, message):
    write("a.clp", FOREVER)
    done = cli(*args.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr


def test_help_and_version(cli):
    from importlib.metadata import PackageNotFoundError, version

    assert "--max-firings" in cli("help", "run").stdout == cli("run", "--help").stdout
    try:
        assert cli("--version").stdout == f"tertium {version('tertium')}\n"
    except PackageNotFoundError:
        pytest.skip("tertium is not installed")


def test_the_programs_exit_status_is_passed_on(cli, write):
    assert cli("run", write("a.clp", "(defrule end => (exit 7))")).returncode == 7


def test_files_beside_the_rules_can_be_read_but_not_written(cli, write, tmp_path, monkeypatch):
    data = tmp_path / write("rules/data.txt", "secret")
    reader = tmp_path / write("rules/a.clp", f'(open "{data}" f) (printout t (read f)) (close f)')
    writer = tmp_path / write("rules/b.clp", f'(open "{data}" f "w") (printout f new) (close f)')
    monkeypatch.chdir((tmp_path / write("work/empty", "")).parent)
    assert cli("run", reader).stdout == "secret"
    refused = cli("run", writer)
    assert (refused.returncode, data.read_text()) == (1, "secret")
    assert "--allow files" in refused.stderr
    assert (cli("run", writer, "--allow", "files").returncode, data.read_text()) == (0, "new")


def test_trace(cli, write):
    done = cli("run", write("a.clp", HELLO), "--trace")
    assert (done.stdout, done.stderr) == (
        "hello 1\n",
        "==> f-1 (n 1)\nFIRE 1 hello: f-1\n==> f-2 (m 1)\n",
    )
    assert "round 1 of win" in cli("run", write("a.swsl", GAME), "--trace").stderr


def test_stats_point_at_the_expensive_rule(cli, write):
    facts = "".join(f"(n {n})" for n in range(200))
    rules = (
        "(defrule cheap (n 1) =>) (defrule dear (n ?x) (n ?y) (test (= (+ ?x ?y) -1)) (n ?z) =>)"
    )
    rules += "(defrule pairs (n ?x) (n ?y) => (assert (sum (+ ?x ?y))))"
    lines = cli(
        "run", write("a.clp", f"(deffacts a {facts}) {rules}"), "--stats"
    ).stderr.splitlines()
    assert lines[0].startswith("40,001 firings")
    assert (lines[2].split()[0], lines[2].split()[-1]) == ("40,000", "pairs")


def test_stats_survive_a_limit(cli, write):
    done = cli("run", write("a.clp", FOREVER), "--stats", "--max-firings", "10")
    assert (done.returncode, done.stderr[:10]) == (3, "10 firings")


def test_check_reports_everything_and_runs_nothing(cli, write):
    text = "(deftemplate o (slot id))\n(defrule a (o (di 1)) =>)\n"
    text += '(defrule b => (nosuch))\n(printout t "ran")'
    done = cli("check", write("a.clp", text))
    assert (done.returncode, done.stdout) == (2, "")
    assert all(part in done.stderr for part in ("a.clp:2:", "a.clp:3:", "2 errors, 0 warnings"))
    report = json.loads(cli("check", "a.clp", "--format", "json").stdout)
    places = [(f["file"], f["line"], f["severity"], f["rule"]) for f in report["findings"]]
    assert places == [("a.clp", 2, "error", "a"), ("a.clp", 3, "error", "b")]


def test_constraints_fail_a_check_and_are_remarked_on_by_a_run(cli, write):
    program = write("a.swsl", "age(ann,-1).\n:- age(?Who,?Age) and ?Age < 0.")
    checked, ran = cli("check", program), cli("run", program)
    assert (checked.returncode, ran.returncode) == (2, 0)
    assert "a.swsl:2:1: error: this constraint is violated for ?Who = ann" in checked.stderr
    assert "a.swsl:2:1: warning: this constraint is violated" in ran.stderr


def test_check_warns_of_rule_order_and_still_passes(cli, write):
    text = (
        "(defrule k (f ?x) (not (h ?x)) => (assert (k ?x))) (defrule h (f ?x) => (assert (h ?x)))"
    )
    done = cli("check", write("a.clp", text), "--json")
    assert (done.returncode, json.loads(done.stdout)["warnings"]) == (0, 1)
    assert cli("check", "a.clp", "--semantics", "well-founded").stderr == "0 errors, 0 warnings\n"


@pytest.mark.parametrize("more", [(), ("--compile",)])
def test_a_translation_has_the_same_conclusions(cli, write, more):
    text = "{a} p(?X) :- q(?X). {b} neg p(?X) :- r(?X). overrides(b,a). q(1). q(2). r(2)."
    assert (
        cli("translate", write("a.swsl", text), "--to", "swsl", "-o", "b.swsl", *more).returncode
        == 0
    )
    assert cli("run", "b.swsl", "--query", "p(?X)").stdout == "p(1).\n"
    assert ("{a}" in cli("translate", "a.swsl", "--to", "swsl", *more).stdout) == (not more)


def test_explain(cli, write):
    tree = cli("explain", write("a.swsl", GAME), "--goal", "win(c)").stdout
    assert all(part in tree for part in ("win(c)", "a.swsl:1", "move(c,d)"))
    done = cli("explain", write("a.clp", HELLO), "--goal", "(m 1)", "--json")
    assert (json.loads(done.stdout)["steps"][0]["rule"], done.stderr) == ("hello", "hello 1\n")


def test_a_goal_in_an_infinite_model_can_be_explained(cli, write):
    done = cli("explain", write("a.swsl", "nat(z). nat(s(?X)) :- nat(?X)."), "--goal", "nat(s(z))")
    assert (done.returncode, done.stdout[:17]) == (0, "nat(s(z)) is true")
