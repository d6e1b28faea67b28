"""Expressions through each of the package's interfaces."""

import datetime as dt
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tamis
import tamis.dask
from tamis import desc

ORDERS = [
    {
        "n": 0,
        "due": dt.date(2024, 1, 31),
        "sent": dt.date(2024, 2, 1),
        "price": Decimal("2.5"),
        "who": "Åsa",
        "paid": True,
    },
    {
        "n": 1,
        "due": dt.date(2024, 3, 1),
        "sent": dt.date(2024, 2, 1),
        "price": Decimal(4),
        "who": "bo",
        "paid": False,
    },
    {
        "n": 2,
        "due": dt.date(2023, 3, 1),
        "sent": None,
        "price": Decimal(1),
        "who": "åke",
        "paid": True,
    },
]


@pytest.mark.parametrize("kind", [tamis.Dex, tamis.FrozenDex])
def test_a_dex_computes_with_values_that_it_holds_as_codes(kind):
    dex = kind(ORDERS, list(ORDERS[0]))

    def found(*query, **options):
        return [order["n"] for order in dex.find(*query, **options)]

    assert found("sent > due") == [0]
    assert found("not sent > due and price in ?", {Decimal(4), Decimal(9)}) == [1]
    assert found("year(due) = 2024 and price * ? > n + 5", Decimal("2.5")) == [0, 1]
    assert found("sent - due > ? or n + 1 = 3", dt.timedelta(hours=23)) == [0, 2]
    assert found("paid and who ilike 'Å%' and who matches ?", "e$") == [2]
    assert found(order_by=[desc("month(due)"), "-n"]) == [2, 1, 0]
    assert found("price * 2 > 2", order_by="n * -1", limit=1) == [1]
    assert dex.count("day(due) = 1") == 2
    with pytest.raises(tamis.QueryError, match="'bo'"):
        dex.find("who = bo")
    paths = kind([{"path": [1, 2], "at": (3, 4)}], ["path", "at"])
    assert paths.count("path = ? and at IN ? and not 1 = length('in ?')", [1, 2], ((3, 4),)) == 1
    with pytest.raises(TypeError, match="expression"):
        tamis.Dex([{"at": (1, 2)}], ["at"]).find("at + 1 > 0")


def test_in_takes_any_collection_and_parameters_reach_expressions():
    table = tamis.Table(pd.DataFrame({"a": [1, 2, 3], "b": [2, 2, 9]}))
    for items in (
        [1, 3],
        (1, 3),
        {1, 3},
        range(1, 4, 2),
        np.array([1, 3]),
        pd.Series([1, 3]),
        [Decimal(1), Decimal("2.5"), 3],
    ):
        assert table.find("a in ?", items).tolist() == [0, 2]
    assert table.find("a in ?", table.values("b")).tolist() == [1]
    assert table.count("a in ?", []) == 0
    assert table.find("a * ? < b and b < ?", Decimal("1.5"), 10**30).tolist() == [0, 2]
    assert table.get([2], ["a", "b / a"]) == [{"a": 3, "b / a": 3.0}]
    assert table.summarize(
        sum="a * b", median="a", quantile={"b": [0, 0.75]}, count_distinct="b"
    ) == [
        {
            "count": 3,
            "sum(a * b)": 33,
            "count_distinct(b)": 2,
            "median(a)": 2,
            "quantile(b, 0)": 2,
            "quantile(b, 0.75)": 5.5,
        }
    ]


def test_dask_prunes_partitions_by_expressions_and_loses_no_row(tmp_path):
    count = 400
    frame = pd.DataFrame(
        {
            "t": pd.date_range("2023-10-01", periods=count, freq="D"),
            "a": np.arange(count),
            "x": [np.nan if i == 7 else i / 4 for i in range(count)],
            "w": [f"{'abcd'[i // 100]}{i}" for i in range(count)],
        }
    )
    whole = tamis.FrozenTable(frame)
    with dask.config.set(scheduler="synchronous"):
        parts = tamis.dask.build(dd.from_pandas(frame, npartitions=4), tmp_path / "parts")
        for query, partitions in {
            "year(t) = 2023": [0],
            "not year(t) = 2024": [0],
            "a * 2 + 1 < 300 and x * 2 > 60": [1],
            "x + a is null": [0],
            "x > a + 1": [0],
            "w matches '^c.*5$'": [2],
            "not w matches '^c'": [0, 1, 2, 3],
            "a % 7 = 0": [0, 1, 2, 3],
        }.items():
            assert parts.partitions_for(query) == partitions, query
            assert parts.find(query).tolist() == whole.find(query).tolist(), query
        zone = {"time_zone": "America/New_York"}
        assert parts.partitions_for("date(t) = '2024-01-08'", **zone) == [1]
        assert parts.find("date(t) = '2024-01-08'", **zone).tolist() == [100]
        order = {"order_by": [desc("a % 7"), "hour(t) - x"], "limit": 9, **zone}
        assert parts.find(**order).tolist() == whole.find(**order).tolist()
        assert parts.facets("month(t)") == whole.facets("month(t)")
        assert parts.get([399], "upper(w)") == [{"upper(w)": "D399"}]


@pytest.mark.parametrize("kind", [tamis.Table, tamis.FrozenTable])
@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_a_difference_of_times_is_exact_beside_a_duration(kind, unit):
    count = 5000
    millis = np.arange(count)

    def times(values):
        return pa.array(values, pa.timestamp("ms")).cast(pa.timestamp(unit))

    lengths = pa.array(millis, pa.duration("ms"))
    table = kind(
        pa.table(
            {
                "a": times(millis * 0),
                "b": times(millis),
                "d": lengths,
                "n": lengths.cast(pa.duration("ns")),
                "s": pa.array(millis * 0 + 7, pa.duration("s")),
            }
        )
    )
    for query in [
        "b - a = d",
        "n = b - a",
        "b - a between d and n",
        "abs(a - b) = d",
        "-(b - a) = -d",
        "(b - a) * 3 = d * 3",
        "(b - a) / 4 = d / 4",
        "b - a + s = d + s",
        "b - a + 7 = d + s",
        "(b - a) + (b - a) + (b - a) = d * 3",
        "b - a - d = 0",
        "b - a - n = 0",
        "(b - a) % s = d",
        "coalesce(b - a, 0) = d",
        "coalesce(b - a, d) = d",
        "round(b - a, 3) = d",
        "a + (b - a) = b",
    ]:
        assert table.count(query) == count, query
    length = dt.timedelta(milliseconds=1001)
    assert table.find("b - a >= '0:00:01.001'", limit=1).tolist() == [1001]
    assert table.count("b - a < ?", length) == 1001
    assert table.find("b - a = ?", length).tolist() == [1001]
    assert table.find("b - a in ('0:00:01.001', '0:00:09')").tolist() == [1001]
    assert table.find("b - a in ?", [length, 1.003, 2]).tolist() == [1001, 1003, 2000]
    assert table.count("b - a not in ?", [length, 1.003, 2]) == count - 3
    assert table.get([1500], ["b - a", "b - a + s"]) == [{"b - a": 1.5, "b - a + s": 8.5}]


def test_a_long_difference_of_times_keeps_its_nanoseconds():
    ticks = [2**60, 2**60 + 1]
    times = {"a": pa.array([0, 0], pa.timestamp("ns")), "b": pa.array(ticks, pa.timestamp("ns"))}
    table = tamis.FrozenTable(pa.table({**times, "d": pa.array(ticks[:1] * 2, pa.duration("ns"))}))
    lengths = [np.timedelta64(tick, "ns") for tick in ticks]
    assert table.find("b - a > d").tolist() == [1]
    assert table.count("a + (b - a) = b") == 2
    assert table.values("b - a") == lengths
    assert table.find("b - a in ?", [lengths[1], dt.timedelta(0)]).tolist() == [1]


def test_a_semi_join_of_durations_goes_by_their_length():
    def durations(counts, unit):
        return tamis.FrozenTable(pa.table({"d": pa.array(counts, pa.duration(unit))}))

    millis, seconds = durations([2000, 2], "ms"), durations([2], "s")
    nanos = durations([2_000_001, 2_000_000, -1], "ns")
    assert seconds.values("d") == [dt.timedelta(seconds=2)]
    for operand in ("d", "d + 0", "d / 1"):
        assert millis.find("d in ?", seconds.values(operand)).tolist() == [0]
        assert millis.find("d in ?", nanos.values(operand)).tolist() == [1]
        assert nanos.count("d in ?", nanos.values(operand)) == 3
    assert seconds.values("d / d") == [1]
    assert seconds.facets("d") == [(2, 1)]


def test_a_decimal_is_exact_on_either_side_of_integers():
    table = tamis.Table(pa.table({"a": [2**53 + 1], "b": [2**53 + 1], "z": [0]}))
    for query, count in {
        "9007199254740993.0 between a and b": 1,
        "9007199254740992.5 between a and b": 0,
        "9007199254740992.5 between z and a": 1,
        "9007199254740993.5 between z and a": 0,
        "9007199254740993.5 between a and a + 1": 1,
        "-0.5 between z and a": 0,
        "9007199254740993.0 in (9007199254740993, 1)": 1,
        "9007199254740993.0 in (9007199254740992, 1)": 0,
    }.items():
        assert table.count(query) == count, query


def test_in_reads_an_iterator_once():
    table = tamis.Table(pa.table({"a": [1, 2, 3]}))
    assert table.count("a * 0.5 in ?", iter([Decimal("0.5"), Decimal("1.5")])) == 2
    assert tamis.Dex([{"a": 1}, {"a": 2}], "a").count("a + 1 in ?", iter([2, 3])) == 2


@pytest.mark.parametrize("kind", [tamis.Dex, tamis.FrozenDex])
def test_a_dex_refuses_to_round_an_integer(kind):
    def pairs(*values):
        return kind([{"a": a, "b": b} for a, b in values], ["a", "b"])

    for large, other in [(2**63, -1), (2**70, 1), (2**53, 0.5)]:
        with pytest.raises(TypeError, match="exactly"):
            pairs((large, large + 1), (other, other)).find("a < b")
    unsigned = pairs((2**63, 2**63 + 1), (1, 1), (2**63 + 1, 0), (0, 1))
    assert unsigned.count("a < b") == 2
    assert [pair["a"] for pair in unsigned.find(order_by=desc("a - 1"))] == [2**63 + 1, 2**63, 1, 0]
    assert pairs((pd.Timedelta(1), pd.Timedelta(2)), (pd.Timedelta(5),) * 2).count("a < b") == 1


@pytest.mark.parametrize("boolean", [bool, np.bool_])
def test_bools_in_a_dex_are_no_numbers(boolean):
    flags = [{"ok": boolean(True), "n": 0}, {"ok": boolean(False), "n": 1}, {"ok": None, "n": 2}]
    dex = tamis.Dex(flags, ["ok", "n"])
    assert dex.find("coalesce(ok, false)") == dex.find("true = ok") == flags[:1]
    assert dex.find("coalesce(ok, true) and n > 0") == flags[2:]
    assert [flag["n"] for flag in dex.find(order_by="coalesce(ok, false)")] == [1, 2, 0]
    with pytest.raises(tamis.QueryError, match="booleans"):
        dex.find("ok + 1 = 2")


def test_a_dex_points_at_the_fault_in_an_order():
    dex = tamis.Dex(ORDERS, list(ORDERS[0]))
    for order in ["foo(n)", "n+", "year(due) + nope", "lower(nope)", "lower(n)", "lower(due)"]:
        with pytest.raises(tamis.QueryError, match="at column"):
            dex.find(order_by=order)
    for name in ["nope", "first-name", "N"]:
        with pytest.raises(tamis.exceptions.AttributeNotFoundError):
            dex.find(order_by=name)


@pytest.fixture
def parts_and_whole(tmp_path):
    data = pa.table(
        {
            "m": [[1.0, np.nan], [2.0], [3.0], [4.0]],
            "k": [[1], [2], [3], [4]],
            "c": pa.DictionaryArray.from_arrays([1, 2, 0, None], ["lo", "mid", "hi"], ordered=True),
            "t": pa.array([10**9, 2, 1, 2 * 10**9], pa.timestamp("ns")),
            "d": pa.array([1000, 1, -5, 1], pa.duration("ns")),
            "a": [1, 2, 3, 4],
        }
    )
    frame = data.to_pandas(
        types_mapper=lambda kind: None if pa.types.is_dictionary(kind) else pd.ArrowDtype(kind)
    )
    with dask.config.set(scheduler="synchronous"):
        yield (
            tamis.dask.build(dd.from_pandas(frame, npartitions=2), tmp_path / "parts"),
            tamis.FrozenTable(data),
        )


def test_dask_takes_an_iterator_for_in(parts_and_whole):
    parts, _ = parts_and_whole
    for items in (iter([1, 4]), (n for n in [1, 4]), {1: 0, 4: 0}.keys()):
        assert parts.find("a in ?", items).tolist() == [0, 3]


def test_dask_knows_which_attributes_are_lists(parts_and_whole):
    parts, _ = parts_and_whole
    for query in ["m + 0 = nan", "abs(m) in (nan, 9)", "m = nan"]:
        assert parts.find(query).tolist() == [0], query
    assert parts.find("not m * 2 = nan").tolist() == [1, 2, 3]
    assert parts.partitions_for("m * 2 > 5") == [1]
    with pytest.raises(tamis.QueryError, match="many-valued"):
        parts.count("m > k + 100")


def test_dask_orders_facets_and_values_as_one_table(parts_and_whole):
    parts, whole = parts_and_whole
    categories = ["c", "(c)", "coalesce(c, c)", "coalesce(c, 'a')", "upper(c)", "length(c)"]
    for operand in [*categories, "t", "t + 0", "t + d", "d", "-d", "t - date(t)", "m", "m * 2"]:
        assert repr(parts.facets(operand)) == repr(whole.facets(operand)), operand
        assert repr(parts.values(operand)) == repr(whole.values(operand)), operand
    assert parts.values("c", "a < ?", 4) == ["lo", "mid", "hi"]
    assert parts.values("a", "a > 9") == []
    with pytest.raises(tamis.QueryError, match="nope"):
        parts.values("nope", "false")


def test_a_table_of_groups_has_what_summarize_gives_and_can_be_ordered():
    table = tamis.Table(pa.Table.from_pylist(ORDERS))
    asked = {"group_by": "month(due)", "sum": "price", "max": "who", "quantile": {"n": 0.9}}
    groups = table.group_table("n >= ?", 0, **asked)
    records = table.summarize(**asked)
    assert groups.get(range(len(groups))) == records
    dearest = groups.find(order_by=desc("sum(price)"), limit=1)
    assert groups.get(dearest) == [max(records, key=lambda record: record["sum(price)"] or 0)]
    assert len(table.group_table(having="count > 99", **asked)) == 0
