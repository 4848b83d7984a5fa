import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import pytest

import tertium
from tertium import Fact, Table

openpyxl = pytest.importorskip("openpyxl")


@dataclass
class Payment:
    id: str
    amount: Decimal
    day: date
    count: int | None
    note: str
    tags: list[str]


NOTES = ["=1+1", "+49 30", "-x", "@a", "'=b", "#N/A", 'a "b",\nc', "é", "_x0041_", "a\x01b"]
PAYMENTS = [
    Payment(f"{n:03}", Decimal("-0.10") * n, date(2024, 1, n), n % 2 or None, note, ["a b"] * n)
    for n, note in enumerate(NOTES, 1)
] + [Payment("9", Decimal("12345678901234567.89"), date(1850, 1, 1), 2**60, "x", [])]
GAME = "move(a,b). move(b,a). done. win(who->?X) :- move(?X,?Y) and naf win(who->?Y)."


@pytest.fixture
def session():
    session = tertium.load(Payment).session()
    session.add(PAYMENTS)
    return session


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "xlsx", "parquet"])
def test_what_is_written_reads_back(session, tmp_path, suffix):
    session.dump(path := tmp_path / f"payment.{suffix}")
    assert tertium.load(Payment, path).session().facts(Payment) == PAYMENTS


@pytest.mark.parametrize("suffix", ["csv", "json", "jsonl", "xlsx", "parquet"])
def test_several_predicates_read_back(write, cli, suffix):
    write("p.swsl", "edge(1,2). edge(2,3). done. order(id->7,note->rush).")
    assert cli("run", "p.swsl", "-o", f"out.{suffix}").stdout == ""
    assert cli("run", f"out.{suffix}").stdout == cli("run", "p.swsl").stdout


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_frames_out_and_in(session, library):
    frame = session.frame(Payment, library)
    assert len(frame) == len(PAYMENTS)
    other = tertium.load(Payment).session()
    assert len(other.frame(Payment, library).columns) == 6
    other.add(frame)
    assert other.facts(Payment) == PAYMENTS
    assert tertium.load(Payment, Table("payment", frame)).session().facts(Payment) == PAYMENTS


def test_pandas_gaps_indexes_and_narrow_floats():
    import pandas

    frame = pandas.DataFrame(
        {
            "id": [1, 2],
            "n": [3, None],
            "price": pandas.array([19.99, 0.1], dtype="float32"),
            "at": pandas.to_datetime(["2024-01-02", None]),
        }
    ).set_index("id")
    first, second = tertium.load(Table("t", frame)).session().facts("t")
    assert repr(first) == repr(Fact("t", id=1, n=3, price=19.99, at=datetime(2024, 1, 2)))
    assert second == Fact("t", id=2, n=None, price=0.1, at=None)
    with pytest.raises(tertium.InputError, match="cannot tell which type of fact"):
        tertium.load(Payment).session().add(frame)


def test_text_stays_text_in_spreadsheets(session, tmp_path):
    rows = list(csv.DictReader(io.StringIO(session.dumps("csv"))))
    assert [row["note"] for row in rows[:5]] == ["'=1+1", "'+49 30", "'-x", "'@a", "''=b"]
    assert rows[0]["amount"] == "-0.10"
    session.dump(tmp_path / "a.xlsx")
    assert not re.search(
        b"<f[ >]", zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")
    )
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["payment"]
    assert (sheet["E2"].value, sheet["E2"].data_type, sheet["B2"].value) == ("=1+1", "s", -0.1)


def test_json_has_money_with_all_its_digits(session):
    last = json.loads(session.dumps("json"), parse_float=Decimal)["payment"][-1]
    assert last["amount"] == Decimal("12345678901234567.89")


def test_undefined_conclusions_are_marked_and_never_read_as_true(write, cli):
    write("game.swsl", GAME)
    text = cli("run", "game.swsl", "--format", "csv", "--query", "win(who->?X)").stdout
    assert sorted(text.splitlines()) == ["_truth,who", "undefined,a", "undefined,b"]
    assert "undefined conclusion" in cli("run", write("win.csv", text)).stderr
    assert cli("run", "game.swsl", "--format", "csv", "--query", "win(who->c)").stdout == "who\n"


def test_a_bad_output_is_refused_before_the_run(write, cli):
    write("p.clp", '(defrule r => (println "ran"))')
    for options in (["--format", "xlsx"], ["--format", "cvs", "-o", "a.csv"]):
        done = cli("run", "p.clp", *options)
        assert (done.returncode, done.stdout) == (2, "")


def test_rows_are_sorted_with_numbers_before_text():
    session = tertium.loads("p(b,1). p(10,1). p(9,2). p(9,1.5). p(f(a),0).", "swsl").session()
    assert session.dumps("csv") == "_1,_2\n9,1.5\n9,2\n10,1\nb,1\nf(a),0\n"
    session = tertium.loads("(deffacts f (p 2) (p 10) (p 1))", "clips").session()
    assert session.dumps("tsv") == "_1\n1\n2\n10\n"


def test_a_carriage_return_is_quoted():
    session = tertium.loads("", "swsl").session()
    session.add(Fact("p", a=1, b="x"), Fact("p", a=2, b="y\rz"))
    assert session.dumps("csv") == 'a,b\n1,x\n2,"y\rz"\n'


def test_workbooks_as_people_make_them(tmp_path):
    rows = [
        ["Orders of May"],
        [],
        [None, "ID", "Total", "Day"],
        [],
        [None, 7, 0.1 + 0.2, date(2024, 5, 1)],
    ]
    book = workbook(
        path := tmp_path / "may.xlsx", order=rows, rate=[["n"], ["12"]], old=[["n"], [1]]
    )
    book["order"]["B5"].number_format = "00000"
    book["old"].sheet_state = "hidden"
    book.save(path)
    assert tertium.load(path).session().facts() == [
        Fact("order", ID="00007", Total=Decimal("0.3"), Day=date(2024, 5, 1)),
        Fact("rate", n=12),
    ]
    assert tertium.load(Table("x", path, sheet="old")).session().facts() == [Fact("x", n=1)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=1+1", "never been computed"), ("#DIV/0!", "holds the error"), ("x", "takes a number")],
)
def test_faults_in_workbooks_name_their_cell(write, cell, message):
    workbook("t.xlsx", Sheet1=[["n"], [1], [cell]])
    with pytest.raises(tertium.InputError, match=f"t.xlsx, sheet Sheet1, cell A3: .*{message}"):
        tertium.load(write("p.clp", "(deftemplate t (slot n (type NUMBER)))"), "t.xlsx")


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("cell", "is_computed"),
    [
        ('<c s="0" r="B2"><f>1+1</f></c>', False),
        ('<c r="B2">\n  <f t="shared" si="0"/>\n  <v/>\n</c>', False),
        ('<c r="B2" t="str"><f>A1</f></c>', False),
        ('<c r="B2" t="str"><f>""</f><v></v></c>', True),
        ('<c r="B2"><f t="shared" si="0"/><v>2</v></c>', True),
    ],
)
def test_formulas_as_other_programs_write_them(write, prefix, cell, is_computed):
    workbook("plain.xlsx", Sheet1=[["id", "n"], [1, 7]])
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as edited:
        for name in plain.namelist():
            text = plain.read(name).decode()
            if name.endswith("sheet2.xml"):
                text = re.sub('<c r="B2".*?</c>', cell, text)
                text = re.sub(r"(</?)(?=\w)", rf"\1{prefix}", text)
                text = text.replace("xmlns=", "xmlns:x=") if prefix else text
            edited.writestr(name, text)
    if is_computed:
        assert len(tertium.load("t.xlsx").session().facts()) == 1
    else:
        with pytest.raises(tertium.InputError, match=r"cell B2: .* never been computed"):
            tertium.load("t.xlsx")


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_damaged_files(session, tmp_path, suffix):
    session.dump(path := tmp_path / f"a.{suffix}")
    for content in (path.read_bytes()[:-40], b"a,b\n"):
        path.write_bytes(content)
        with pytest.raises(tertium.InputError, match="this is no"):
            tertium.load(path)


def test_a_missing_library_names_its_extra(session, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(tertium.InputError, match=r"tertium\[xlsx\]"):
        session.dump(tmp_path / "a.xlsx")


def test_csv_needs_no_optional_library(write):
    write("t.csv", "a\n1\n")
    code = "import sys, tertium; tertium.load('t.csv').session().dumps('csv'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "polars", "pyarrow", "openpyxl", "numpy"}.isdisjoint(loaded)
