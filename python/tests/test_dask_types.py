"""A partitioned table answers as one table of all its rows, whatever the partitions' dtypes."""

import datetime as dt
import itertools
import uuid
from decimal import Decimal

import dask
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from dask_frames import partitioned

import tamis
import tamis.dask
from tamis import desc

SIZES = ["small", "medium", "large", "huge"]
IDS = [uuid.UUID(int=n << 120 | n) for n in (0x00, 0x31, 0x61, 0x80, 0xFF)]
FAR = dt.datetime(9999, 12, 31)
DAY = dt.datetime(2024, 1, 1)


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def typed(values, arrow_type):
    return pd.arrays.ArrowExtensionArray(pa.array(values, arrow_type))


def ordered(values, categories):
    return pd.Categorical(values, categories, ordered=True)


def uuids(ids):
    return typed([one and one.bytes for one in ids], pa.uuid())


def months(*names):
    return pd.PeriodIndex(names, freq="M")


def build(parts, folder):
    return tamis.dask.build(partitioned(*({"v": part} for part in parts)), folder)


def assert_same_answers(table, whole, operands):
    rows = range(len(whole))
    assert repr(table.get(rows)) == repr(whole.get(rows))
    assert repr(table.facets("v")) == repr(whole.facets("v"))
    for key, limit in itertools.product(["v", desc("v")], [None, 2]):
        page = {"order_by": key, "limit": limit}
        assert table.find(**page).tolist() == whole.find(**page).tolist()
    questions = [("v is null",), ("v is not null",)]
    for sign, operand in itertools.product(["", "not "], operands):
        questions += [(f"{sign}v {test} ?", operand) for test in ("=", "<", "<=", ">", ">=")]
    for question in questions:
        assert table.find(*question).tolist() == whole.find(*question).tolist(), question


# The partitions, one array of all their rows, and what to compare with.
UNITED = {
    "int and float": ([[1, 2], [2.5, None]], [1.0, 2.0, 2.5, None], [2, 2.5]),
    "large int and whole floats": (
        [[2**53 + 1], [2.0**53, None]],
        [2**53 + 1, 2**53, None],
        [2**53, 2**53 + 1],
    ),
    "int and large uint": (
        [[1], np.uint64([2**64 - 1])],
        pa.array([1, 2**64 - 1], pa.uint64()),
        [-1, 2**64 - 2],
    ),
    "negative int and small uint": ([[-1], np.uint64([2**63 - 1])], [-1, 2**63 - 1], [0]),
    "float32 and float64": (
        [np.float32([0.1]), [0.1]],
        [float(np.float32(0.1)), 0.1],
        [0.1, float(np.float32(0.1))],
    ),
    "float32 and int": ([np.float32([0.5]), [2**24 + 1]], [0.5, 2.0**24 + 1], [2**24]),
    "nan and int": ([typed([np.nan], pa.float64()), [1]], [np.nan, 1.0], [1, np.nan]),
    "decimals": ([[Decimal(3)], [Decimal("0.1")]], [3.0, 0.1], [0.1]),
    "null floats and text": ([[np.nan], ["a", "b"], [None]], [None, "a", "b", None], ["a"]),
    "null floats and large int": ([[np.nan], [2**53 + 1]], [None, 2**53 + 1], [2**53]),
    "null times and booleans": ([[pd.NaT], [True, False]], [None, True, False], [True]),
    "only nulls": ([[None], [np.nan]], pa.nulls(2, pa.float64()), [1]),
    "no type": ([[None], [None]], pa.nulls(2), [1, "a"]),
    "no rows": ([np.float64([]), ["a"], np.int64([])], ["a"], ["a"]),
    "bytes and null": ([[b"\xff"], [np.nan]], [b"\xff", None], [b"\xff"]),
    "lists": ([[[1, 9], []], [[2.5]], [np.nan]], [[1.0, 9.0], [], [2.5], None], [2, 9]),
    "time units": (
        [typed([-1, 1], pa.timestamp("s")), typed([10**9 + 1], pa.timestamp("ns"))],
        pa.array([-(10**9), 10**9, 10**9 + 1], pa.timestamp("ns")),
        ["1970-01-01 00:00:01", "1970-01-01 00:00:01.000000001"],
    ),
    "a date beyond nanoseconds": (
        [[FAR.date()], typed([DAY], pa.timestamp("ns", "Asia/Tokyo"))],
        [FAR, DAY],
        [DAY, FAR],
    ),
    "unordered categories": (
        [pd.Categorical(["b", "c"]), pd.Categorical(["a"]), ["b"], pd.Categorical([None])],
        ["b", "c", "a", "b", None],
        ["b"],
    ),
    "duration units": (
        [typed([2, -1], pa.duration("s")), typed([1500, None], pa.duration("ms"))],
        pa.array([2000, -1000, 1500, None], pa.duration("ms")),
        [dt.timedelta(seconds=2), dt.timedelta(microseconds=1_500_001), 1500],
    ),
    "a duration beyond nanoseconds": (
        [typed([10**10], pa.duration("s")), typed([1000], pa.duration("ns"))],
        pa.array([10**16, 1], pa.duration("us")),
        [dt.timedelta(days=1)],
    ),
    "ordered categories": (
        [ordered(part, SIZES) for part in (["large", "small"], ["medium", None], ["huge"])],
        pa.array(ordered(["large", "small", "medium", None, "huge"], SIZES)),
        SIZES,
    ),
    "overlapping ordered categories": (
        [ordered(["huge", "medium"], SIZES[1:]), [None], ordered(["small"], SIZES[:2])],
        pa.array(ordered(["huge", "medium", None, "small"], SIZES)),
        SIZES,
    ),
    "ordered numbers": (
        [ordered([3, 1], [3, 1, 2]), ordered([2, 0.5], [2, 0.5])],
        pa.array(ordered([3, 1, 2, 0.5], [3, 1, 2, 0.5])),
        [3, 1, 2, 0.5],
    ),
    "uuids": (
        [uuids(IDS[3:]), [None], uuids(IDS[:3])],
        pa.array(uuids([*IDS[3:], None, *IDS[:3]])),
        [*IDS, str(IDS[1]), IDS[3].hex.upper(), IDS[2].bytes],
    ),
    "periods": (
        [months("2024-02", "2023-12"), pd.PeriodIndex(["2024-01-15"], freq="D"), months(None)],
        [dt.datetime(2024, 2, 1), dt.datetime(2023, 12, 1), dt.datetime(2024, 1, 15), None],
        [DAY, "2024-02-01"],
    ),
}


@pytest.mark.parametrize("case", UNITED)
def test_answers_are_those_of_one_table(case, tmp_path):
    parts, rows, operands = UNITED[case]
    table = build(parts, tmp_path)
    assert_same_answers(table, tamis.FrozenTable(pa.table({"v": rows})), operands)
    assert len(list(tmp_path.iterdir())) == len(parts) + 1


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ([[1], ["one"]], "int64 and text"),
        ([[1], [True]], "boolean and int64"),
        ([[1], [DAY]], "int64 and time"),
        ([[1], [[1]]], "int64 and list of int64"),
        ([[2**53 + 1], [0.5]], "float64 cannot hold 9007199254740993, and int64 cannot hold 0.5"),
        ([[2**53 + 1], [np.inf]], "int64 cannot hold inf"),
        ([[-1], np.uint64([2**63])], "uint64 cannot hold -1"),
        ([[FAR.date()], typed([1], pa.timestamp("ns"))], "time_ns cannot hold 9999-12-31"),
        ([[1], [dt.timedelta(1)]], "duration_.s and int64"),
        ([uuids(IDS), ["text"]], "text and uuid"),
        ([ordered(["small"], SIZES), ["small"]], "ordered text and text"),
        ([ordered(["small"], SIZES), ordered(["small"], SIZES[::-1])], "disagree on the order"),
        ([ordered(["small"], SIZES[:2]), ordered(["large"], SIZES[2:])], "do not settle the order"),
    ],
)
def test_what_no_type_holds_is_refused_by_name(parts, complaint, tmp_path):
    with pytest.raises(tamis.ConstraintError, match=f'column "v".*{complaint}'):
        build(parts, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("case", "question", "read"),
    [
        ("ordered categories", ("v >= 'large'",), [0, 2]),
        ("ordered categories", ("v <= 'small'",), [0]),
        ("ordered categories", ("v = 'huge'",), [2]),
        ("uuids", ("v = ?", str(IDS[1])), [2]),
        ("duration units", ("v > ?", dt.timedelta(seconds=1.6)), [0]),
        ("periods", ("v >= '2024-01-20'",), [0]),
    ],
)
def test_bounds_are_in_the_order_of_their_column(case, question, read, tmp_path):
    assert build(UNITED[case][0], tmp_path).partitions_for(*question) == read


@pytest.mark.parametrize("case", ["ordered categories", "uuids"])
def test_a_text_outside_the_order_equals_nothing(case, tmp_path):
    table = build(UNITED[case][0], tmp_path)
    assert (table.count("v = 'other'"), table.count("v != 'other'")) == (0, len(table))


def test_a_cast_leaves_the_other_columns_as_they_were(tmp_path):
    others = {
        "flag": [True, None],
        "bytes": [b"\xff\0", b""],
        "x": np.float32([0.1, np.inf]),
        "t": typed([1, -(2**62)], pa.timestamp("ns")),
        "far": typed([10**12, -(10**11)], pa.timestamp("s")),
        "tags": [["b", "a", "b"], None],
        "point": [{"x": 1}, None],
        "size": ordered(["large", "small"], SIZES),
        "id": uuids(IDS[3:]),
        "wait": typed([5, None], pa.duration("ms")),
    }
    frame = partitioned({"n": [1, 2], **others}, {"n": [0.5, 1.5], **others})
    table = tamis.dask.build(frame, tmp_path, on="N")
    assert table.get([0, 1], "n") == [{"n": 1}, {"n": 2}]
    records = [{**record, "n": None} for record in table.get(range(4))]
    assert repr(records[:2]) == repr(records[2:])
    cast = tamis.FrozenTable.open(min(tmp_path.glob("*-cast-*")))
    kept = tamis.FrozenTable.open(min(tmp_path.glob("*-00001.tamis")))
    assert (cast.types, cast.logical_types) == (kept.types, kept.logical_types)
    assert cast.categories == kept.categories


@pytest.mark.parametrize("options", [{}, {"columns": "p.x"}, {"on": "p.x"}], ids=str)
def test_a_column_that_a_partition_lacks_is_missing_there(options, tmp_path):
    frame = partitioned({"p": [None]}, {"p": [{"x": 1}]}, {"p": [{"y": 2}]}, {"p": []})
    table = tamis.dask.build(frame, tmp_path, **options)
    assert table.find("p.x is null").tolist() == [0, 2]
    assert table.get([1]) == [{"p.x": 1} if "columns" in options else {"p.x": 1, "p.y": None}]


@pytest.mark.parametrize("option", ["columns", "on"])
def test_a_name_that_no_partition_has_is_refused(option, tmp_path):
    with pytest.raises(tamis.QueryError, match="nmae"):
        tamis.dask.build(partitioned({"name": [1]}, {"name": [2]}), tmp_path, **{option: "nmae"})
    assert not list(tmp_path.iterdir())


def test_a_column_that_is_left_out_cannot_fail_the_build(tmp_path):
    frame = partitioned({"n": [1, 2], "mixed": [1, "two"]})
    assert tamis.dask.build(frame, tmp_path, columns="n").count("n = 2") == 1


def test_only_a_named_index_is_a_column(tmp_path):
    def first_row(index):
        return tamis.dask.build(partitioned(pd.DataFrame({"n": 5}, index)), tmp_path).get([0])

    assert first_row(pd.RangeIndex(10, 12, name="id")) == [{"n": 5, "id": 10}]
    assert first_row(pd.Index([7, 3, 4])) == [{"n": 5}]
    assert first_row(pd.Index([7, 3, 4], name=0)) == [{"n": 5, "0": 7}]
