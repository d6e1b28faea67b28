import copy
import datetime
import gc
import random
import sys
import threading
import types
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tamis
from tamis import desc

LONG = "longer than twelve bytes"
NOON = datetime.datetime(1969, 12, 31, 12)


def loaded(data):
    """The type and values of column v, which must be the same in both forms of table."""
    first, second = (
        (table.types["v"], [row["v"] for row in table.get(range(len(table)))])
        for table in (tamis.Table(data), tamis.FrozenTable(data))
    )
    assert first == second
    return first


# An Arrow type, values in it, the type that tamis gives them, and the values if those differ.
LAYOUTS = [
    (pa.null(), [None, None], "empty", None),
    (pa.bool_(), [True, False], "boolean", None),
    *(
        (pa.type_for_alias(f"int{bits}"), [-(2 ** (bits - 1)), 5], "int64", None)
        for bits in (8, 16, 32, 64)
    ),
    *((pa.type_for_alias(f"uint{bits}"), [2**bits - 1, 5], "int64", None) for bits in (8, 16, 32)),
    (pa.uint64(), [2**64 - 1, 5], "uint64", None),
    (pa.float16(), list(np.float16([-1.5, 2**-24, np.inf])), "float32", None),
    (pa.float32(), [0.25, -np.inf], "float32", None),
    (pa.float64(), [0.1, 1e300], "float64", None),
    (pa.decimal128(20, 0), [Decimal(-7), Decimal(2**62)], "int64", None),
    (pa.decimal128(5, 2), [Decimal("-0.10"), Decimal("19.99")], "float64", [-0.1, 19.99]),
    (pa.decimal32(5, 2), [Decimal("0.07")], "float64", [0.07]),
    *(
        (kind, ["", "é", "twelve bytes", LONG], "text", None)
        for kind in (pa.string(), pa.large_string(), pa.string_view())
    ),
    *(
        (kind, [b"ab", b"\xff\0"], "text", ["ab", "\udcff\0"])
        for kind in (pa.binary(), pa.large_binary(), pa.binary_view(), pa.binary(2))
    ),
    (pa.date32(), [NOON.date()], "time_s", [NOON.replace(hour=0)]),
    (pa.date64(), [NOON.date()], "time_ms", [NOON.replace(hour=0)]),
    *((pa.timestamp(unit), [NOON], f"time_{unit}", None) for unit in ("s", "ms", "us", "ns")),
    (pa.timestamp("ns"), [1], "time_ns", [np.datetime64(1, "ns")]),
    (
        pa.timestamp("s", "Asia/Tokyo"),
        [NOON.replace(tzinfo=datetime.timezone.utc)],
        "time_s",
        [NOON],
    ),
    (pa.time32("ms"), [5], "int64", None),
    (pa.time64("ns"), [2**40], "int64", None),
    (pa.duration("us"), [-5], "int64", None),
    (pa.dictionary(pa.int8(), pa.string()), ["a", LONG], "text", None),
    (pa.dictionary(pa.uint32(), pa.int64()), [7, 8], "int64", None),
    (pa.run_end_encoded(pa.int16(), pa.string()), ["a", "a", "b"], "text", None),
    *(
        (kind(pa.int8()), [[1, None, 2], [], [3]], "list of int64", [[1, 2], None, [3]])
        for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
    ),
    (pa.list_(pa.string(), 2), [["a", "b"], ["c", "d"]], "list of text", None),
]


@pytest.mark.parametrize(
    ("kind", "values", "name", "expected"), LAYOUTS, ids=lambda value: str(value)[:24]
)
def test_every_layout_reads_with_nulls_slices_and_chunks(kind, values, name, expected):
    array = pa.array([*values, None] * 7, kind)
    wanted = [*(expected or values), None] * 7
    assert loaded(pa.record_batch({"v": array})) == (name, wanted)
    chunks = pa.chunked_array([array[9:], array[:0], array[1:4]])
    assert loaded(pa.table({"v": chunks})) == (name, wanted[9:] + wanted[1:4])


def test_each_chunk_has_its_own_dictionary_which_may_hold_null():
    chunks = [
        pa.DictionaryArray.from_arrays([1, 0], pa.array(words)[1:])
        for words in (["-", "a", "b"], ["-", None, "a"])
    ]
    assert loaded(pa.table({"v": pa.chunked_array(chunks)})) == ("text", ["b", "a", "a", None])


def test_a_null_struct_hides_its_members_wherever_it_is_sliced():
    inner = pa.StructArray.from_arrays(
        [pa.array(range(6))[1:]], ["n"], mask=pa.array([False, False, False, True, False])
    )
    table = tamis.Table(pa.StructArray.from_arrays([inner[1:]], ["s"])[1:])
    assert table.get(range(3)) == [{"s.n": 3}, {"s.n": None}, {"s.n": 5}]


def test_frames_of_pandas_and_polars_load_alike():
    columns = {"n": [1.5, None], "word": ["a", LONG], "when": [NOON, None], "tags": [["x"], []]}
    frames = [
        pd.DataFrame(columns).astype({"word": "category"}),
        pl.DataFrame(columns),
        pl.DataFrame(columns).cast({"word": pl.Categorical}),
    ]
    for frame in frames:
        table = tamis.FrozenTable(frame)
        assert table.get([1]) == [{"n": None, "word": LONG, "when": None, "tags": None}]
        assert (
            table.count(
                "tags = 'x' and \"when\" = ? and n < ?", pd.Timestamp(NOON, tz="UTC"), np.int8(2)
            )
            == 1
        )


def test_a_type_with_no_counterpart_is_refused_only_if_loaded():
    data = pa.table(
        {
            "n": [1],
            "m": pa.array([[("k", 1)]], pa.map_(pa.string(), pa.int8())),
            "d": pa.array([Decimal(10**20)]),
            "e": pa.array([Decimal("9007199254740993.00")]),
        }
    )
    assert len(tamis.Table(data, columns="n")) == 1
    for name in "mde":
        with pytest.raises(tamis.FormatError, match=f'column "{name}"'):
            tamis.Table(data, columns=name)
    with pytest.raises(TypeError, match="Arrow"):
        tamis.Table({"n": [1]})


def test_a_stream_may_run_python_and_its_failure_is_reported():
    def batches():
        yield pa.record_batch({"n": [1]})
        raise ValueError("the source broke")

    with pytest.raises(OSError, match="the source broke"):
        tamis.Table(pa.RecordBatchReader.from_batches(pa.schema({"n": pa.int64()}), batches()))


def test_scalars_of_numpy_pandas_and_decimal_are_values():
    table = tamis.Table(pa.table({"n": [2**53, 2**53 + 1], "t": pa.array([1, 2], "timestamp[ns]")}))
    for operand in (np.int64(2**53 + 1), Decimal(2**53 + 1)):
        assert list(table.find("n = ?", operand)) == [1]
    assert table.count("n < ? and t > ?", Decimal("Infinity"), np.datetime64(1, "ns")) == 1
    table.insert([{"n": pd.NA, "t": pd.NaT}, {"t": np.datetime64("NaT")}])
    assert list(table.find("n is missing and t is missing")) == [2, 3]
    for operand in (np.timedelta64(1), np.timedelta64(1, "ns"), np.clongdouble(1)):
        with pytest.raises(TypeError, match="no type"):
            table.find("n = ?", operand)
    for rows in (np.array([True, False]), [1.5]):
        with pytest.raises(TypeError):
            table.get(rows)


def test_rows_are_a_view_that_outlives_the_table():
    rows = tamis.Table(pa.table({"n": range(1000)})).find("n >= 500")
    gc.collect()
    assert (rows.dtype, rows.flags.owndata, rows.flags.writeable, rows.sum()) == (
        np.uint32,
        False,
        False,
        sum(range(500, 1000)),
    )


def test_a_table_changes_freezes_and_comes_back_from_a_file(tmp_path):
    table = tamis.Table.of_types({"name": "text", "tags": "list of int64"})
    assert table.insert([{"name": "a", "tags": [1, 2]}, {"name": "b"}, {"tags": [2]}]) == [0, 1, 2]
    table.update(2, {"name": "c"})
    with pytest.raises(tamis.ConstraintError):
        table.update(2, {"name": "d", "tags": ["x"]})
    assert table.erase("name = ?", "b") == 1
    table.save(tmp_path / "t.tamis")
    for form in (
        table.freeze().thaw(),
        tamis.FrozenTable.open(tmp_path / "t.tamis"),
        tamis.Table.open(tmp_path / "t.tamis"),
    ):
        assert form.get(form.find("tags = 2", order_by=desc("name")), "name") == [
            {"name": "c"},
            {"name": "a"},
        ]
        with pytest.raises(IndexError):
            form.get([1])


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_and_its_original_change_apart(duplicate):
    table = tamis.Table(pa.table({"n": [1, 2, 3]}))
    table.labels = ["first"]
    other = duplicate(table)
    other.update(0, {"n": 7})
    table.erase("n = 3")
    assert table.facets("n") == [(1, 1), (2, 1)]
    assert other.facets("n") == [(2, 1), (3, 1), (7, 1)]
    assert other.labels == ["first"]
    assert (other.labels is table.labels) == (duplicate is copy.copy)
    frozen = duplicate(other.freeze())
    assert (type(frozen), len(frozen)) == (tamis.FrozenTable, 3)


@pytest.mark.parametrize("row", [-1, np.int64(-1), 1, 2**32, 2**70])
def test_a_row_that_is_not_there_is_an_index_error(row):
    table = tamis.Table(pa.table({"n": [1]}))
    with pytest.raises(IndexError):
        table.update(row, {"n": 2})
    with pytest.raises(IndexError):
        table.get([row])


def test_other_threads_run_during_a_build_and_a_query():
    data = pa.table({"n": np.random.default_rng(1).random(400_000)})
    table = tamis.FrozenTable(data)
    # Exported beforehand, since PyArrow lets go of the GIL too.
    stream = data.__arrow_c_stream__()
    exported = types.SimpleNamespace(__arrow_c_stream__=lambda: stream)
    interval = sys.getswitchinterval()
    # So long that another thread runs only if this one lets go of the GIL.
    sys.setswitchinterval(1000)
    try:
        for work in (lambda: tamis.Table(exported), lambda: table.find(order_by="n")):
            go, ran = threading.Event(), []
            other = threading.Thread(target=lambda go=go, ran=ran: go.wait() and ran.append(True))
            other.start()
            go.set()
            work()
            assert ran
            other.join()
    finally:
        sys.setswitchinterval(interval)


def test_the_flights_agree_with_duckdb(flights_csv):
    frame = pl.read_csv(flights_csv, try_parse_dates=True)
    database = duckdb.connect()
    database.from_arrow(frame.with_row_index("id").to_arrow()).create("flights")
    tables = [tamis.FrozenTable(frame), tamis.Table.read(flights_csv, on="origin")]
    chance = random.Random(7)

    def condition(depth):
        if depth > 0 and chance.random() < 0.7:
            word = chance.choice([" and ", " and ", " or "])
            both = word.join(condition(depth - 1) for _ in range(2))
            return f"{chance.choice(['', '', 'not '])}({both})"
        name = chance.choice(frame.columns)
        values = (frame[chance.randrange(len(frame)), name] for _ in range(2))
        a, b = (repr(value if isinstance(value, int) else str(value)) for value in values)
        return f"{name} " + chance.choice(
            [f"= {a}", f"!= {a}", f"< {a}", f">= {a}", f"in ({a}, {b})", f"between {a} and {b}"]
        )

    for turn in range(30):
        table, where = tables[turn % 2], condition(2)

        def ask(select, rest, where=where):
            return database.execute(f"select {select} from flights where {where} {rest}")

        assert np.array_equal(table.find(where), ask("id", "").fetchnumpy()["id"]), where
        assert (
            table.facets("origin", where)
            == ask("origin, count(*)", "group by 1 order by 2 desc, 1").fetchall()
        )
        top = table.find(where, order_by=[desc("delay"), "origin"], limit=20)
        assert [(row,) for row in top] == ask(
            "id", "order by delay desc, origin, id limit 20"
        ).fetchall()
        groups = table.summarize(where, group_by="destination", sum="delay", max="date")
        assert [tuple(group.values()) for group in groups] == ask(
            "destination, count(*), sum(delay), max(date)", "group by 1 order by 1"
        ).fetchall()
