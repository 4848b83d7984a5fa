import csv
import io
import json
import os
import pty
import random
import subprocess
import threading

import pytest

import tertium
from tertium import Fact, InputError, Table
from tertium.batching import sorting

CLIPS = """
(deftemplate line (slot order) (slot item) (slot count))
(deftemplate price (slot item) (slot cents))
(deftemplate cost (slot order) (slot item) (slot cents))
(defrule cost (line (order ?o) (item ?i) (count ?n)) (price (item ?i) (cents ?c))
  => (assert (cost (order ?o) (item ?i) (cents (div ?c ?n)))))
"""
LOGIC = """
dear(?O) :- line(order->?O, item->?I, count->?N) and price(item->?I, cents->?C) and ?C * ?N > 900.
cheap(?O) :- line(order->?O) and naf dear(?O).
odd(?O) :- line(order->?O, count->7) and naf odd(?O).
"""
LINES = "order,item,count\n2,pen,2\n1,ink,0\n3,ink,7\n2,ink,1\n"
PRICES = "item,cents\npen,100\nink,700\n"


@pytest.fixture
def files(write):
    for name, text in [("r.clp", CLIPS), ("r.swsl", LOGIC)]:
        write(name, text)
    return write("line.csv", LINES), write("price.csv", PRICES)


@pytest.mark.parametrize(("text", "items"), [(CLIPS, 5), (LOGIC, 5), (LOGIC, 300)])
@pytest.mark.parametrize("workers", [1, 2])
def test_each_decision_is_that_of_a_session_of_its_own(text, items, workers, monkeypatch):
    monkeypatch.setattr("tertium.translators.tables.reader.ROWS", 37)
    monkeypatch.setattr(sorting, "_BLOCK", 5)
    monkeypatch.setattr(sorting, "_RUN", 30)
    chance = random.Random(items)
    prices = [{"item": f"i{n}", "cents": chance.randrange(500)} for n in range(items)]
    lines = [
        {"order": chance.randrange(60), "item": f"i{chance.randrange(5)}", "count": n % 8 + 1}
        for n in range(200)
    ]
    rules = tertium.loads(text, "clips" if text is CLIPS else "swsl")
    found = list(
        rules.batch(Table("line", lines), Table("price", prices), by="order", workers=workers)
    )
    assert [each.key for each in found] == sorted({line["order"] for line in lines})
    for decision in found:
        session = rules.session()
        session.add(Fact("price", **price) for price in prices)
        session.add(Fact("line", **line) for line in lines if line["order"] == decision.key)
        session.run()
        assert sorted(decision.facts, key=repr) == sorted(session.facts(derived=True), key=repr)
        assert decision.undefined == session.facts(None, tertium.Truth.UNDEFINED)


@pytest.mark.parametrize("seed", range(20))
def test_chunks_are_a_stable_sort_that_cuts_no_case(seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(sorting, "_BLOCK", chance.randint(1, 9))
    monkeypatch.setattr(sorting, "_RUN", chance.randint(1, 60))
    rows = [(chance.randrange(3 ** (seed % 7)), place) for place in range(300)]
    rows = sorted(rows, reverse=seed % 3 == 1) if seed % 3 else rows
    sorter = sorting.Sorter(io.BytesIO())
    for row in rows:
        sorter.add([row[0]], 0, [row])
    chunks = list(sorter.chunks(chance.randint(1, 20)))
    assert [row for chunk in chunks for row in chunk.rows] == sorted(rows, key=lambda row: row[0])
    assert sum(chunk.cases() for chunk in chunks) == len({key for key, _ in rows})


def test_a_slot_that_the_header_lacks_fails_its_case(cli, write):
    rules = '(deftemplate b (slot y)) (defrule r (a 2) => (assert-string "(c 1 2)"))'
    files = write("r.clp", rules), write("a.csv", "k\n1\n2\n")
    done = cli("batch", *files, "--by", "k", "--format", "csv")
    assert done.returncode == 1
    assert done.stderr.startswith("k=2: error: the header has been written, without a column")


def test_a_case_does_not_take_the_programs_own_fact_with_it():
    text = "q(?K,?X) :- ask(?K) and p(?X). p(1)." + "".join(f" pad({n})." for n in range(300))
    tables = Table("p", [{"k": 1}, {"k": 2}]), Table("ask", [{"k": 1}, {"k": 3}])
    found = tertium.loads(text, "swsl").batch(*tables, by="k", workers=1)
    assert [each.facts for each in found] == [[Fact("q", 1, 1)], [], [Fact("q", 3, 1)]]


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_failing_case_loses_no_other(cli, files, workers):
    done = cli("batch", "r.clp", *files, "--by", "order", "--format", "csv", "--workers", workers)
    assert done.returncode == 1
    assert done.stdout.splitlines() == [
        "_predicate,_key,order,item,cents",
        "cost,2,2,ink,700",
        "cost,2,2,pen,50",
        "cost,3,3,ink,100",
    ]
    assert done.stderr.startswith("order=1: r.clp:6:")
    assert done.stderr.endswith("3 cases, 1 failed\n")


def test_formats(cli, files):
    def printed(*options):
        done = cli("batch", "r.swsl", *files, "--by", "order", "--workers", "1", *options)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    assert printed() == "cheap(1).\ncheap(2).\ndear(3).\nundefined odd(3).\n"
    assert printed("--query", "dear(?X)") == "dear(3).\n"
    assert printed("--query", "line(count->7)") == "line(order->3,item->ink,count->7).\n"
    assert printed("--format", "counts") == "cheap 2 0\ndear 1 0\nodd 0 1\n"
    last = {"_predicate": "odd", "_truth": "undefined", "_key": 3, "_1": 3}
    assert json.loads(printed("--format", "jsonl").splitlines()[-1]) == last
    table = list(csv.DictReader(io.StringIO(printed("--format", "tsv")), delimiter="\t"))
    assert table[-1] == {name: str(value) for name, value in last.items()}


def test_a_program_that_runs_itself_sees_each_case_first(cli, write):
    rules = """(deftemplate order (slot id))
        (defrule none (not (order)) => (println "no order"))
        (defrule some (order (id ?id)) => (println ?id " " (gensym)))
        (reset) (run) (exit)"""
    done = cli("batch", write("r.clp", rules), write("order.csv", "id\n2\n1\n"), "--by", "id")
    assert (done.returncode, done.stdout) == (0, "1 gen1\n2 gen1\n")


def test_keys_of_positional_facts_and_of_columns_that_the_rules_lack(write):
    rules = tertium.loads(
        "(deftemplate b (slot y)) (defrule r (a ?k ?x) (b (y ?y)) => (assert (c ?k ?x ?y)))",
        "clips",
    )
    tables = write("a.csv", "Case,x\n7,p\n007,q\n"), write("b.csv", "y,case\n1,007\n2,7\n")
    with pytest.warns(UserWarning, match="left out"):
        found = {each.key: each.facts for each in rules.batch(*tables, by="case", workers=1)}
    assert found == {7: [Fact("c", "7", "p", 2)], "007": [Fact("c", "007", "q", 1)]}


def test_rows_without_a_key_are_a_failure_and_not_shared():
    rules = tertium.loads("n(?V) :- a(v->?V).", "swsl")
    rows = [{"v": 1}, {"k": "x", "v": 2}, {"k": None, "v": 3}]
    good, bad = rules.batch(Table("a", rows), by="k", workers=1)
    assert (good.key, good.facts) == ("x", [Fact("n", 2)])
    assert (bad.key, str(bad.error)) == (None, "2 rows have no k")


def test_a_limit_holds_for_each_case():
    text = "(defrule up (n ?k ?x&:(<> ?x 0)) => (assert (n ?k (- ?x 1))))"
    rules = tertium.loads(text, "clips", limits=tertium.Limits(firings=10))
    rows = [{"k": 1, "x": 9}, {"k": 2, "x": -1}, {"k": 3, "x": 9}]
    errors = [type(each.error) for each in rules.batch(Table("n", rows), by="k", workers=2)]
    assert errors == [type(None), tertium.LimitError, type(None)]


def fatal(key):
    if key == 13:
        os._exit(1)
    return key


def test_a_case_that_kills_its_worker_is_the_only_one_lost(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    text = "(defrule r (a ?k) => (assert (b (fatal ?k))))"
    rules = tertium.loads(text, "clips", functions={"fatal": fatal})
    found = list(rules.batch(Table("a", [{"k": n} for n in range(130)]), by="k", workers=2))
    assert [each.key for each in found] == list(range(130))
    assert [(each.key, str(each.error)) for each in found if not each.facts] == [
        (13, "the worker died on this case")
    ]


def test_workers_that_are_started_afresh(files, monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    found = tertium.load("r.swsl").batch(*files, by="order", workers=2)
    assert [each.key for each in found] == [1, 2, 3]
    rules = tertium.load("r.swsl", functions={"f": lambda: 1})
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        list(rules.batch(*files, by="order", workers=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("line.csv --by ordre", "did you mean order?"),
        ("--by order", "a batch needs data"),
        ("line.csv --by order --workers 0", "from 1 to 1024"),
        ("line.csv --by order --workers 2 --scheduler x", "only one of the two"),
        ("line.csv --by order --format xlsx", "cannot be written case by case"),
        ("line.csv --by order --query dear(", "<goal>"),
        ("line=cut.csv --by order", "cut.csv:6"),
    ],
)
def test_bad_input_comes_before_any_result(cli, files, write, options, message):
    write("cut.csv", LINES + "4,pen\n")
    done = cli("batch", "r.swsl", *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_table_without_rows(cli, files, write):
    write("line.csv", "order,item,count\n")
    done = cli("batch", "r.swsl", *files, "--by", "order", "--format", "csv")
    assert (done.returncode, done.stdout) == (0, "_predicate,_truth,_key,_1\n")


def test_a_terminal_gets_a_progress_bar(files, write):
    write("line.csv", "order,item,count\n" + "".join(f"{n},pen,1\n" for n in range(8000)))
    terminal, its_end = pty.openpty()
    command = ["tertium", "batch", "r.swsl", *files, "--by", "order", "--workers", "1"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=its_end, check=True)
    shown = os.read(terminal, 100_000).decode()
    os.close(terminal), os.close(its_end)
    assert "% " in shown
    assert shown.endswith("8,000 cases, 0 failed\r\n")
    assert done.stdout.count(b"\n") == 8000
