"""Rows on their way out of a table, to Arrow, pandas, Polars and notebooks."""

import copy
import datetime as dt
import gc
import random
import re
import subprocess
import sys
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pytest
from arrow_samples import assert_same, sample

import tamis

ROOT = Path(__file__).parents[2]
RAIN = pa.table({"city": ["Oslo", "Lima", None], "rain": [3, None, 9]})
either_form = pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])


@either_form
@pytest.mark.parametrize(("seed", "size"), [(1, 0), (2, 1), (3, 65), (4, 300), (5, 9000)])
def test_every_type_comes_back_as_it_went_in(form, seed, size):
    r = random.Random(seed)
    data = sample(r, size)
    table = form(data)
    assert_same(table.to_arrow(), data)
    assert_same(pa.table(table), data)
    for count in (0, min(size, 3), 2 * size):
        rows = np.array([r.randrange(size) for _ in range(count)], np.int64)
        assert_same(table.to_arrow(rows), data.take(rows))


@either_form
def test_rows_from_many_chunks_come_in_the_order_asked(form):
    r = np.random.default_rng(7)
    numbers = r.integers(0, 2 ** np.repeat([4, 12, 30, 60], 40_000))
    data = pa.table(
        {
            "n": pa.array(numbers, mask=numbers % 7 == 0),
            "price": numbers % 10_000 / 100,
            "text": pa.array(numbers % 50_000, mask=numbers % 5 == 0).cast(pa.string()),
        }
    )
    table = form(data)
    for rows in (table.find("n > 9"), table.find(order_by="price"), r.integers(0, 160_000, 99)):
        assert_same(table.to_arrow(rows), data.take(rows))


def test_types_outlast_copies_and_changes_of_form():
    data = sample(random.Random(6), 20)
    table = tamis.Table(data)
    for other in (
        copy.copy(table),
        copy.deepcopy(table),
        table.freeze().thaw(),
        tamis.Table(table),
    ):
        assert_same(other.to_arrow(), data)


def test_a_tamis_file_gives_the_types_that_it_stores(tmp_path):
    data = pa.table(
        {
            "at": pa.array([5], pa.timestamp("ms", "Asia/Tokyo")),
            "day": pa.array([1], pa.date32()),
            "n": pa.array([1], pa.int8()),
            "raw": [b"\xff"],
            "wait": pa.array([1], pa.duration("us")),
        }
    )
    tamis.Table(data).save(tmp_path / "t.tamis")
    stored = [pa.timestamp("ms"), pa.timestamp("s"), pa.int64(), pa.binary(), pa.duration("us")]
    expected = data.cast(pa.schema(zip(data.column_names, stored, strict=True)))
    assert_same(tamis.FrozenTable.open(tmp_path / "t.tamis").to_arrow(), expected)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/data/version-*.tamis")), ids=str)
def test_files_written_from_cpp_export_what_get_gives(path):
    table = tamis.FrozenTable.open(path)
    data = table.to_arrow()
    data.validate(full=True)
    assert data.column_names == list(table.types)
    records = table.get(table.find())
    for name, kind in table.types.items():
        cells = [record[name] for record in records]
        assert data[name].is_null().to_pylist() == [cell is None for cell in cells]
        if kind == "compound":
            assert [cell and tuple(cell.values()) for cell in data[name].to_pylist()] == cells


@pytest.mark.parametrize(
    ("kind", "written", "wider"),
    [
        (pa.int8(), 128, pa.int64()),
        (pa.uint32(), -1, pa.int64()),
        (pa.date32(), dt.datetime(2024, 1, 1, 12), pa.timestamp("s")),
        (pa.time32("s"), dt.timedelta(days=1), pa.duration("s")),
        (pa.decimal128(5, 2), 0.125, pa.float64()),
        (pa.decimal128(5, 2), 1000.0, pa.float64()),
        (pa.decimal128(5, 2), float("inf"), pa.float64()),
        (pa.decimal128(2, 0), 100, pa.int64()),
        (pa.binary(2), b"abc", pa.binary()),
        (pa.uuid(), b"short", pa.binary()),
        (pa.string(), b"\xed\xa0\x80", pa.binary()),
    ],
)
def test_a_value_beyond_the_loaded_type_widens_it_and_is_not_altered(kind, written, wider):
    table = tamis.Table(pa.table({"v": pa.array([None], kind)}))
    table.insert([{"v": written}])
    assert table.to_arrow()["v"].equals(pa.chunked_array([[None, written]], wider))


def test_other_layouts_come_back_in_the_plain_one():
    data = {
        "view": (pa.array(["a"], pa.string_view()), pa.array(["a"])),
        "runs": (
            pa.RunEndEncodedArray.from_arrays([1], pa.array([4], "int8")),
            pa.array([4], "int8"),
        ),
        "half": (pa.array(np.float16([1.5])), pa.array([1.5], pa.float32())),
        "large": (pa.array([[1, None, 1]], pa.large_list(pa.int64())), pa.array([[1, 1]])),
        "empty": (pa.array([[]], pa.list_(pa.int64())), pa.array([None], pa.list_(pa.int64()))),
        "wide": (
            pa.array([Decimal("1.5")], pa.decimal256(50, 1)),
            pa.array([Decimal("1.5")], pa.decimal128(38, 1)),
        ),
    }
    table = tamis.Table(pa.table({name: given for name, (given, _) in data.items()}))
    assert_same(table.to_arrow(), pa.table({name: out for name, (_, out) in data.items()}))
    nested = tamis.Table(pa.table({"s": pa.array([{"a": 1}], pa.struct([("a", pa.int8())]))}))
    assert_same(nested.to_arrow(), pa.table({"s.a": pa.array([1], pa.int8())}))


def test_values_that_are_no_category_follow_the_categories():
    table = tamis.Table(pd.DataFrame({"v": pd.Categorical(["lo"], ["lo", "hi"], ordered=True)}))
    table.insert([{"v": "z"}, {"v": "b"}, {}])
    assert table.to_pandas()["v"].cat.categories.tolist() == ["lo", "hi", "b", "z"]
    assert table.to_polars()["v"].to_list() == ["lo", "z", "b", None]


def test_nan_stays_apart_from_null():
    table = tamis.Table(pa.table({"v": pa.array([np.nan, None, 1.0]).dictionary_encode()}))
    assert str(table.to_arrow()["v"].to_pylist()) == "[nan, None, 1.0]"
    assert table.to_pandas()["v"].isna().tolist() == [True, True, False]


def test_a_frame_of_pandas_comes_back_equal():
    frame = pd.DataFrame(
        {
            "n": np.int32([1, 2, 3]),
            "big": pd.array([2**62 + 1, None, 3], "Int64"),
            "small": pd.array([1, None, 3], "UInt8"),
            "flag": pd.array([True, None, False], "boolean"),
            "x": [0.5, np.nan, 2],
            "text": ["a", None, "é"],
            "raw": [b"a", None, b"\xff"],
            "at": pd.to_datetime(["2024-03-31 01:30", None, "2024-07-01 00:00"]).tz_localize("CET"),
            "day": [dt.date(2024, 1, 2), None, dt.date(1, 1, 1)],
            "clock": [dt.time(9, 30), None, dt.time(0, 0, 0, 1)],
            "wait": pd.to_timedelta([1, None, 3], unit="s"),
            "kind": pd.Categorical(["b", None, "a"]),
            "level": pd.Categorical(["lo", None, "lo"], ["lo", "mid", "hi"], ordered=True),
            "id": [uuid.UUID(int=0), None, uuid.UUID(int=2**127)],
            "price": [Decimal("1.10"), None, Decimal("-0.07")],
        }
    )
    table = tamis.FrozenTable(frame)
    pd.testing.assert_frame_equal(table.to_pandas(), frame)
    assert table.to_pandas([2, 1], "big")["big"].tolist() == [3, pd.NA]
    changed = table.to_pandas()
    for name in changed:
        changed.loc[0, name] = changed[name][2]
    assert (changed["n"][0], table.count("n = 3")) == (3, 1)


def test_a_frame_of_polars_comes_back_equal():
    frame = pl.DataFrame(
        {
            "n": pl.Series([1, None], dtype=pl.UInt16),
            "text": ["a" * 30, None],
            "raw": [b"a", None],
            "at": pl.Series([dt.datetime(2024, 1, 1), None]).dt.replace_time_zone("Asia/Tokyo"),
            "day": [dt.date(2024, 1, 2), None],
            "clock": [dt.time(9, 30), None],
            "wait": [dt.timedelta(1), None],
            "kind": pl.Series(["b", None], dtype=pl.Categorical),
            "level": pl.Series(["lo", None], dtype=pl.Enum(["lo", "a;b", "é"])),
            "levels": pl.Series([["lo", "hi"], None], dtype=pl.List(pl.Enum(["lo", "hi"]))),
            "tags": [["a", "a"], None],
            "price": pl.Series([Decimal("1.10"), None], dtype=pl.Decimal(9, 2)),
            "nothing": [None, None],
        }
    )
    table = tamis.Table(frame)
    polars.testing.assert_frame_equal(table.to_polars(), frame)
    polars.testing.assert_frame_equal(pl.DataFrame(table), frame)
    polars.testing.assert_frame_equal(table.to_polars([]), frame.clear())


def test_every_type_reaches_pandas_and_polars_with_its_values():
    data = sample(random.Random(8), 40)
    table = tamis.FrozenTable(data)
    frame = table.to_pandas()
    for name in data.column_names:
        assert frame[name].isna().tolist() == data[name].is_null().to_pylist(), name
    found = table.to_polars()
    for name in data.column_names:
        column = data[name]
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        assert found[name].null_count() == column.null_count, name
        # Polars has no negative scale, so those are floats, which may round.
        if "[ns" not in name and "-3)" not in name and name != "uuid":
            expected = column.to_pylist() if "+05" in name else pl.Series(column).to_list()
            assert found[name].to_list() == expected, name


@either_form
def test_expressions_are_columns(form):
    at = pa.array([dt.datetime(2024, 12, 31, 23, 30), None], pa.timestamp("ms"))
    table = form(pa.table({"a": [2, 2**62], "s": ["x", None], "at": at, "l": [[1, 2], [3]]}))
    kinds = {
        "a + 1": pa.int64(),
        "a * 2": pa.uint64(),
        "a * 8": pa.float64(),
        "a / 4": pa.float64(),
        "upper(s)": pa.string(),
        "year(at)": pa.int64(),
        "at + 1": pa.timestamp("ms"),
        "l * 2": pa.list_(pa.int64()),
        "A": pa.int64(),
    }
    found = table.to_arrow([1, 0], list(kinds), time_zone="Europe/Oslo")
    assert found.schema == pa.schema(kinds)
    assert found.to_pylist() == table.get([1, 0], list(kinds), time_zone="Europe/Oslo")
    assert found["year(at)"].to_pylist() == [None, 2025]
    assert table.summarize("a < 9", sum="a * a") == [{"count": 1, "sum(a * a)": 4}]


def test_groups_keep_the_types_of_their_keys_and_extremes():
    days = pa.array([1, 1, 2], pa.date32())
    table = tamis.Table(pa.table({"day": days, "n": pa.array([1, 2, 3], pa.int8())}))
    groups = table.group_table(group_by="DAY", sum="n", max="n").to_arrow()
    assert groups.schema.types == [pa.date32(), pa.int64(), pa.int64(), pa.int8()]


def test_erased_rows_are_left_out_and_cannot_be_asked_for():
    table = tamis.Table(RAIN)
    table.erase("city = 'Lima'")
    assert_same(table.to_arrow(), RAIN.take([0, 2]))
    with pytest.raises(IndexError, match="no row 1"):
        table.freeze().to_arrow([1])


def test_an_export_outlives_writes_and_its_table():
    table = tamis.Table(RAIN)
    reader, column = pa.RecordBatchReader.from_stream(table), table.to_arrow()["city"]
    table.__arrow_c_stream__()  # Never read.
    table.update(0, {"city": "Pune"})
    del table
    gc.collect()
    assert_same(reader.read_all(), RAIN)
    assert column.equals(RAIN["city"])


def test_duckdb_reads_a_table_through_the_protocol():
    assert duckdb.from_arrow(tamis.Table(RAIN)).sum("rain").fetchall() == [(12,)]


@pytest.mark.parametrize(
    "rows",
    [
        [2, 0],
        (2, 0),
        range(2, -1, -2),
        iter([2, 0]),
        np.uint32([2, 1, 0])[::2],
        np.int8([2, 0]),
        pa.array([2, 0]),
        pd.Index([2, 0]),
        pl.Series([2, 0]),
    ],
)
def test_rows_may_be_any_integers(rows):
    assert_same(tamis.Table(RAIN).to_arrow(rows), RAIN.take([2, 0]))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([3],), IndexError, "no row 3"),
        (([-1],), IndexError, "numbered from 0"),
        (([2**70],), IndexError, "numbered from 0"),
        ((np.int64([2**32]),), IndexError, "numbered from 0"),
        ((np.array([True, False, True]),), TypeError, "not a mask"),
        ((np.array([0.0]),), TypeError, "integer"),
        ((np.array([[0, 1]]),), TypeError, "integer"),
        ((pa.array([0, None]),), TypeError, "integer"),
        (("rain > 1",), TypeError, "row numbers.*find"),
        (([], "rainn"), tamis.QueryError, "rainn"),
        (([0], "city * 2"), tamis.QueryError, "city"),
    ],
)
def test_bad_rows_and_columns_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        tamis.FrozenTable(RAIN).to_arrow(*arguments)


def test_polars_needs_no_pyarrow_and_the_others_say_that_they_do():
    program = """if True:
        import sys
        sys.modules["pyarrow"] = None
        import polars, tamis
        table = tamis.Table(polars.DataFrame({"a": [1]}))
        table.insert(polars.DataFrame({"a": [2]}))
        print(table.to_polars()["a"].to_list())
        for call in (table.to_arrow, table.to_pandas):
            try:
                call()
            except ImportError as error:
                print(error)
    """
    assert subprocess.check_output([sys.executable, "-c", program], text=True).splitlines() == [
        "[1, 2]",
        "to_arrow needs pyarrow: pip install pyarrow",
        "to_pandas needs pyarrow: pip install pyarrow",
    ]


def test_a_notebook_shows_the_first_rows_with_their_numbers():
    table = tamis.Table(pa.table({"n": range(2000)}))
    table.erase("n = 0")
    page = table._repr_html_()
    assert re.findall(r"<th>(\d+)</th><td>\1</td>", page) == [str(n) for n in range(1, 11)]
    assert "Table of 1,999 rows" in page
    assert "0 rows" in tamis.Table.of_types({"n": "int64"})._repr_html_()


def test_a_notebook_gets_no_markup_from_names_or_values():
    texts = [b"<script>alert(1)</script>", b"\xff & $x$", b"y" * 10_000]
    page = tamis.FrozenTable(
        pa.table({"<img src=x>": texts, "l": [["<b>"], None, None]})
    )._repr_html_()
    assert not {"script", "img", "b"} & set(re.findall(r"<(\w+)", page))
    assert "&lt;script&gt;" in page and r"\xff &amp; <span>$</span>x" in page
    assert len(page.encode()) < 1000


def test_a_notebook_spells_values_as_what_they_stand_for():
    data = {
        "id": pa.array([bytes(16)], pa.uuid()),
        "day": pa.array([1], pa.date32()),
        "at": pa.array([0], pa.timestamp("s", "Asia/Tokyo")),
        "wait": pa.array([[5]], pa.list_(pa.duration("ms"))),
    }
    assert re.findall("<td>(.*?)</td>", tamis.Table(pa.table(data))._repr_html_()) == [
        str(uuid.UUID(int=0)),
        "1970-01-02",
        "1970-01-01 00:00:00 UTC",
        "[5 ms]",
    ]


def test_the_version_is_that_of_the_project():
    assert f"project(tamis VERSION {tamis.__version__} " in (ROOT / "CMakeLists.txt").read_text()
