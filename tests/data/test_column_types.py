"""The types of Arrow, pandas and polars that Python has no equal for."""

import json
from collections import namedtuple
from datetime import datetime, time, timezone

import pytest

import tertium
from tertium import Fact, Table

pa = pytest.importorskip("pyarrow")
polars = pytest.importorskip("polars")
pytest.importorskip("pandas")

LIBRARIES = {"arrow": pa.table, "pandas": pa.Table.to_pandas, "polars": polars.from_arrow}


def read(column, library):
    frame = LIBRARIES[library](pa.table({"v": column}))
    return json.loads(tertium.load(Table("t", frame)).session().dumps("json"))["t"][0]["v"]


@pytest.mark.parametrize("library", LIBRARIES)
def test_narrow_floats_keep_their_digits(library):
    assert read(pa.array([19.99], pa.float32()).dictionary_encode(), library) == 19.99
    assert read(pa.array([[19.99]], pa.list_(pa.float32())), library) == [19.99]


@pytest.mark.parametrize("library", ["arrow", "polars"])
def test_structs_and_maps_are_objects(library):
    struct = pa.struct([("a", pa.float32()), ("b", pa.float64())])
    cell = {"a": 19.99, "b": 0.123456789012}
    assert read(pa.array([cell], struct), library) == cell
    assert read(pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int64())), library) == {"a": 1}


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_date_beyond_python_is_refused(library):
    with pytest.raises(tertium.InputError, match="out of range"):
        read(pa.array([2**60], pa.timestamp("us")), library)


def written(values, library):
    session = tertium.loads("", "swsl").session()
    session.add(*[Fact("p", v=value) for value in values])
    frame = session.frame("p", library)
    return frame["v"].to_pylist() if library == "arrow" else frame["v"].to_list()


@pytest.mark.parametrize("library", ["arrow", "polars"])
def test_no_time_zone_is_lost(library):
    naive = datetime(2024, 5, 1, 9)
    zoned = naive.replace(tzinfo=timezone.utc)
    assert written([zoned], library) == [zoned]
    assert written([naive, zoned], library) == [naive.isoformat(), zoned.isoformat()]
    assert written([time(9, tzinfo=timezone.utc)], library) == ["09:00:00+00:00"]


@pytest.mark.parametrize("library", ["arrow", "polars"])
def test_text_that_is_no_unicode_is_refused(library):
    with pytest.raises(tertium.InputError, match="cannot hold a value of p"):
        written(["\ud800"], library)


def test_an_object_is_printed_as_pairs(cli, write):
    done = cli("run", write("sale.jsonl", '{"shop": {"name": "kiosk", "at": {"floor": 2}}}'))
    assert done.stdout == "sale(shop->[[at,[[floor,2]]],[name,kiosk]]).\n"


def test_a_list_is_printed_alike_beside_objects():
    session = tertium.loads("p([a,[b]]).", "swsl").session()
    before = session.dumps("clips")
    assert session.facts(namedtuple("Other", "n")) == []
    assert session.dumps("clips") == before
