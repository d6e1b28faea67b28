"""Expressions through each of the package's interfaces."""

import datetime as dt
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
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
