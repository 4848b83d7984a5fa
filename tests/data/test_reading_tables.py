import csv
import io
import random
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import Enum

import pytest

import tertium
from tertium import Fact, Table
from tertium.data import reader_for, with_settings
from tertium.model.program import Program
from tertium.translators.tables import blocks, reader


class Tier(Enum):
    GOLD = "gold"
    SILVER = "silver"


@dataclass
class Customer:
    id: str
    full_name: str
    spent: Decimal
    tier: Tier
    since: date
    vip: bool = False


HEADER = "id,full_name,spent,tier,since,vip\n"
ZOE = "007,Zoë Müller,1234.50,gold,2024-03-15,true\n"
BOB = '12,"Smith, Bob",99.95,silver,2023-11-02,\n'
CLEAN = HEADER + ZOE + BOB
CUSTOMERS = [
    Customer("007", "Zoë Müller", Decimal("1234.50"), Tier.GOLD, date(2024, 3, 15), True),
    Customer("12", "Smith, Bob", Decimal("99.95"), Tier.SILVER, date(2023, 11, 2)),
]
GERMAN = (
    "Kunden;;;;;\r\n;;;;;\r\nID;Full Name;Spent;Tier;Since;VIP\r\n"
    "007;Zoë Müller;1.234,50 €;Gold;15.03.2024;yes\r\n;;;;;\r\n"
    "12;Smith, Bob;99,95 €;SILVER;02.11.2023;no\r\n"
)
SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "german": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "sep": "sep=|\n" + CLEAN.replace(",", "|").replace("Smith|", "Smith,"),
    "tabs": CLEAN.replace(",", "\t").replace("Smith\t", "Smith,"),
    "title": "Customers, by id\n\n# exported today\n" + CLEAN,
    "title of four cells": "Customers,2024,by,id\n\n" + CLEAN,
    "joined": HEADER + ZOE + "\n" + HEADER + BOB,
    "spaces": CLEAN.replace(",", " , ").replace("Smith ,  ", "Smith, ").replace('" ,', '",'),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "american": CLEAN.replace("1234.50", '"$1,234.50"')
    .replace("2024-03-15", "3/15/2024")
    .replace("2023-11-02", "11/2/2023"),
}
POLICY = """
(deftemplate order (slot id (type INTEGER) (default ?NONE)) (slot total (type FLOAT) (range 0.0 ?VARIABLE))
  (slot note (type STRING)) (slot state (allowed-symbols new done)) (multislot tags (default a))
  (slot serial (default-dynamic (gensym*))))
(defrule large (order (id ?id) (total ?t&:(> ?t 100)) (note "rush")) => (println ?id " " ?t))
"""  # noqa: E501


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "SIZE", 500)
    monkeypatch.setattr(reader, "SIZE", 500)


def rows(text, rules="", language="swsl", **settings):
    table = Table("t", io.StringIO(text), **settings)
    given = [io.StringIO(rules)] if rules else []
    facts = tertium.load(*given, table, format=language if rules else None).session().facts("t")
    return [fact.slots or fact.args for fact in facts]


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(write, name):
    rules = tertium.load(Customer, write("Customers.CSV", SAVED[name]))
    assert rules.session().facts(Customer) == CUSTOMERS
    assert [w.code for w in rules.warnings] == ["encoding"] * (name == "german")


@pytest.mark.parametrize(
    ("content", "message", "place"),
    [
        (CLEAN.replace("99.95", "n/a"), "spent takes a number, not 'n/a'", "3:17"),
        (CLEAN.replace("99.95", ""), "spent needs a value", "3:17"),
        (CLEAN.replace("gold", "golf"), "did you mean gold", "2:24"),
        (CLEAN.replace("03-15", "02-30"), "since takes a date", "2:29"),
        (CLEAN.replace("2023-11-02", "02/11/2023"), "day or the month first", "3:30"),
        (CLEAN.replace("spent", "spend"), "did you mean spent", "1:14"),
        (CLEAN.replace("spent", "paid"), "needs a column spent", "1:1"),
        (CLEAN.replace("vip", "ID"), "two columns for id", "1:31"),
        (CLEAN.replace('"', ""), "7 cells, and the header has 6", "3:1"),
        (CLEAN + "13,Cut", "2 cells", "4:1"),
        (CLEAN.replace('Bob"', "Bob"), "never closed", "3:1"),
        (CLEAN.replace("Zoë Müller", '"Z\nM"').replace("99.95", "x"), "a number", "4:17"),
        (ZOE + BOB, "no header", "1:1"),
        (CLEAN.replace("1234.50", "$1").replace("99.95", "€2"), "amounts in", None),
        ("id;full_name;spent;tier;since\n1;A;1.234;gold;2024-01-01", "1234 or a fraction", "2:5"),
        (CLEAN.replace("Zoë Müller", "Рене").encode("cp1251"), "not UTF-8", "2:5"),
    ],
)
def test_what_cannot_be_read_is_named_in_place(write, content, message, place):
    with pytest.raises(tertium.InputError, match=message) as caught:
        tertium.load(Customer, write("customers.csv", content))
    assert place is None or str(caught.value.position) == f"customers.csv:{place}"


def test_settings_decide_what_a_file_does_not(write):
    content = "id;full_name;spent;tier;since\n1;Рене;1.234;gold;01/02/2024".encode("cp1251")
    table = Table(
        "customer", write("a.txt", content), encoding="cp1251", decimal=",", dates="%d/%m/%Y"
    )
    assert tertium.load(Customer, table).session().facts(Customer) == [
        Customer("1", "Рене", Decimal(1234), Tier.GOLD, date(2024, 2, 1))
    ]


def test_untyped_cells_are_what_the_rules_would_spell():
    text = "a,b,c,d,e,f,g\n7,0.10,TRUE,,+4930,1E5,10.0.0.1\n"
    texts = {"c": True, "d": None, "e": "+4930", "f": "1E5", "g": "10.0.0.1"}
    assert rows(text) == [{"a": 7, "b": Decimal("0.10"), **texts}]
    assert rows(text, "p(1).") == [{"a": 7, "b": 0.1, **texts}]
    assert rows(text, "p(1).", exact=True)[0]["b"] == Decimal("0.10")


def test_leading_zeros_make_text_of_a_column_and_of_those_that_refer_to_it(write, small_blocks):
    write("customers.csv", "id,n\n" + "".join(f"{i},1\n" for i in range(500, 900)) + "007,1\n")
    write("orders.csv", "customer_id,n\n600,2\n")
    session = tertium.load("orders.csv", "customers.csv").session()
    assert {type(fact["id"]) for fact in session.facts("customers")} == {str}
    assert session.facts("orders") == [Fact("orders", customer_id="600", n=2)]


@pytest.mark.parametrize("spelling", ["true", "TRUE"])
def test_truth_values_are_spelled_as_the_rules_spell_them(write, spelling):
    write("p.swsl", f"good(?I) :- t(id->?I, vip->{spelling}).")
    write("t.csv", "id,vip\n1,true\n2,TRUE\n3,False\n")
    session = tertium.load("p.swsl", "t.csv", write("t.json", '{"id": 4, "vip": true}')).session()
    session.run()
    assert sorted(fact[0] for fact in session.facts("good")) == [1, 2, 4]


def test_an_unnamed_index_and_a_title_without_a_template():
    assert rows(",a\n0,x\n") == [{"column1": 0, "a": "x"}]
    assert rows("Report,2024\n\na,b,c\n1,2,3\n") == [{"a": 1, "b": 2, "c": 3}]


def test_remarks(write):
    write("p.swsl", "big(?I) :- order(id->?I, amount->?A) and ?A > 5.")
    write("orders.csv", "id,amout\n1,5\n2,6\n3,7\nTotal,18\n")
    warnings = tertium.load("p.swsl", "orders.csv", write("odrer.csv", "x\n1\n")).warnings
    assert [(w.code, w.position.line) for w in warnings] == [
        ("unused-column", 1), ("mixed-column", 5), ("total-row", 5), ("unused-table", 1),
    ]  # fmt: skip


@pytest.mark.parametrize("commands", ["", "(reset) (run)"])
def test_a_template_types_data_in_any_order_of_files(write, cli, commands):
    write("orders.csv", "id,total,note,state,tags,serial\n01,250,rush,DONE,x;y,\n2,7,12,,,s\n")
    write("policy.txt", "(clear)" * bool(commands) + POLICY + commands)
    done = cli("run", "orders.csv", "policy.txt", "--from", "clips", "--format", "clips")
    assert done.stdout == (
        "1 250.0\n"
        '(order (id 1) (total 250.0) (note "rush") (state done) (tags x y) (serial gen1))\n'
        '(order (id 2) (total 7.0) (note "12") (state new) (tags a) (serial s))\n'
    )


def test_check_finds_broken_constraints(write):
    (found,) = tertium.check(write("p.clp", POLICY), write("order.csv", "id,total\n1,-5\n"))
    assert (found.is_error, str(found.position)) == (True, "order.csv:2:3")
    assert "at least 0.0" in found.message


def test_positional_predicates_take_columns_in_order():
    for text in ("from,to\n1,2\n2,3\n", "1,2\n2,3\n"):
        assert rows(text, "p(?X) :- t(?X,?Y).") == [(1, 2), (2, 3)]


def test_a_table_is_named_on_the_command_line(write, cli):
    write("2024.csv", "id\n7\n")
    assert cli("run", "order=2024.csv").stdout == "order(id->7).\n"
    assert "no such file" in cli("run", "order=2025.csv").stderr


@dataclass
class Address:
    city: str
    moved: date | None = None


@dataclass
class Person:
    born: datetime | None
    home: Address
    debts: list[Decimal] = field(default_factory=list)


PERSON = '{"born": null, "home": {"city": "Ulm", "moved": "2020-01-02"}, "debts": [0.10, "2"]}'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("person.json", f"[\n{PERSON}\n]"),
        ("person.json", PERSON),
        ("all.json", f'{{"persons": [{PERSON}]}}'),
        ("person.jsonl", f"{PERSON}\r\n\r\n{PERSON}".encode("utf-16")),
        ("person.json", f"{PERSON}\n{PERSON}\n"),
    ],
)
def test_json(write, name, text):
    session = tertium.load(Person, write(name, text)).session()
    expected = Person(None, Address("Ulm", date(2020, 1, 2)), [Decimal("0.10"), Decimal(2)])
    assert session.facts(Person) == [expected]
    assert '"home": {"city": "Ulm", "moved": "2020-01-02"}' in session.dumps("jsonl")


def test_json_keeps_its_own_types_and_is_flat_for_other_languages(write):
    write("t.json", '[{"run": "12", "a": {"b": 1.5}, "c": [1]}, {"run": 12}]')
    assert tertium.load(write("p.swsl", "p."), "t.json").session().facts("t") == [
        Fact("t", **{"run": "12", "a.b": 1.5, "c": [1]}),
        Fact("t", **{"run": 12, "a.b": None, "c": None}),
    ]


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("order.json", '[{"id": 1},\n {"id": "x"}]', "2:9"),
        ("order.json", '[{"id": 1},\n 5]', "2:2"),
        ("order.jsonl", '{"id": 1}\n\n{"id": 1.5}\n', "3:8"),
        ("order.jsonl", '{"id": 1}\n{"id": \n', "2:8"),
    ],
)
def test_faults_in_json(write, name, text, place):
    with pytest.raises(tertium.InputError) as caught:
        tertium.load(write("p.clp", POLICY), write(name, text))
    assert str(caught.value.position) == f"{name}:{place}"


@pytest.mark.parametrize("semantics", ["production", "well-founded"])
def test_a_session_takes_tables_as_one_batch(write, tmp_path, semantics):
    session = tertium.load(Customer, semantics=semantics).session()
    with pytest.raises(tertium.InputError):
        session.add(tmp_path / write("customer.csv", CLEAN + "x\n"))
    assert session.facts(Customer) == []
    session.add(CLEAN, format="csv")
    session.run()
    assert session.facts(Customer) == CUSTOMERS
    session.remove(Table("customer", io.StringIO(HEADER + BOB)))
    session.run()
    assert session.facts(Customer) == CUSTOMERS[:1]


def test_a_stream_reads_no_further_than_it_is_asked(small_blocks):
    file = io.BytesIO(b"a\n" + b"1\n" * 5000)
    first = next(reader_for(Program()).stream(*with_settings(Table("t", file), None)))
    assert first.rows[0] == (1,)
    assert file.tell() <= 1000


@pytest.mark.parametrize("seed", range(12))
def test_random_files_read_as_the_csv_module_writes_them(seed, small_blocks):
    chance = random.Random(seed)
    marks = ["", "", " b", "é", *(['"', ",", ";", "\n", "\n\n"] if seed % 2 else [])]
    expected = [
        {
            "n": n - 50,
            "text": f"a{chance.choice(marks)}{chance.randrange(999)}",
            "money": Decimal(chance.randrange(-9999, 9999)).scaleb(-2),
            "gap": chance.choice([None, n, n]),
        }
        for n in range(300)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, expected[0], delimiter=",;\t"[seed % 3])
    writer.writeheader()
    writer.writerows(expected)
    data = io.BytesIO(text.getvalue().encode(["utf-8", "utf-16"][seed % 4 == 3]))
    assert [f.slots for f in tertium.load(Table("t", data)).session().facts("t")] == expected


@pytest.mark.parametrize("cls", [None, int, float, Decimal, str])
@pytest.mark.parametrize("odd", ["", " 5 ", "-", "1.", "1-2", "1,5", "TRUE", "'=1", "x ", "2.0"])
def test_bulk_conversion_agrees_with_one_cell_at_a_time(cls, odd):
    from tertium.rules.templates import FieldSlot
    from tertium.translators.tables.columns import Column
    from tertium.translators.tables.converters import Style
    from tertium.translators.tables.spellings import Calendar, CellError, Numerals

    def converted(convert):
        style = Style(Numerals(".", ","), Calendar(None), True, True, None, False, None)
        try:
            return repr(list(convert(Column("c", cls and FieldSlot("c", cls=cls), style))))
        except CellError as error:
            return error.message

    for spelling in ("{}", "{}.25", "w{}"):
        plain = [spelling.format(n) for n in range(40)]
        for cells in ([*plain, odd], [odd, *plain], [*plain, odd, plain[0]]):
            each = converted(lambda column, cells=cells: map(column.value, cells))
            in_bulk = converted(lambda column, cells=cells: column.values(cells, {str}))
            assert in_bulk == each or ("takes" in in_bulk and "takes" in each)
