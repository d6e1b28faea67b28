"""Summaries, plans and frames of a partitioned table, and building one from files."""

import datetime as dt
import math
import random

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from arrow_samples import assert_same, sample
from dask_frames import partitioned

import tamis
import tamis.dask
from tamis import _parquet_parts


def build_from(folder, data, cuts):
    """The partitions end before these rows."""
    paths = []
    for first, end in zip([0, *cuts], [*cuts, len(data)], strict=True):
        paths.append(folder / f"{len(paths)}.arrow")
        pyarrow.feather.write_feather(data.slice(first, end - first), paths[-1])
    return tamis.dask.build(paths, folder / "table")


@pytest.fixture(scope="module")
def of_all_types(tmp_path_factory):
    data = sample(random.Random(1), 120)
    return data, build_from(tmp_path_factory.mktemp("types"), data, [1, 50, 50])


@pytest.fixture(scope="module")
def sales(tmp_path_factory):
    r = random.Random(2)

    def column(draw, kind=None):
        return pa.array([None if r.random() < 0.1 else draw() for _ in range(3000)], kind)

    levels = column(lambda: r.randrange(3), pa.int32())
    data = pa.table(
        {
            "row": range(3000),
            "shop": column(lambda: r.choice(["b", "a", "é", "Z"])),
            "level": pa.DictionaryArray.from_arrays(levels, ["lo", "mid", "hi"], ordered=True),
            "count": column(lambda: r.randrange(3)),
            "n": column(lambda: r.randrange(-50, 50)),
            "big": column(lambda: r.randrange(-(2**63), 2**63)),
            "price": column(lambda: r.randrange(10**5) / 100),
            "x": column(lambda: r.uniform(-1, 1) * 10.0 ** r.randrange(-20, 20)),
            "odd": column(lambda: r.choice([math.nan, 1.5, 5e-324, 0.0, -2.0])),
            "far": column(lambda: r.choices([math.inf, -math.inf, 1.0], [1, 1, 900])[0]),
            "at": column(lambda: r.randrange(10**8), pa.timestamp("s")),
            "tags": column(lambda: r.choices([1, 2, 3], k=r.randrange(4))),
        }
    )
    return tamis.FrozenTable(data), build_from(
        tmp_path_factory.mktemp("sales"), data, [7, 900, 2000]
    )


def outcome(table, *query, **asked):
    """With the type and every digit of each value, and the order of the columns."""
    try:
        return repr(table.summarize(*query, **asked))
    except tamis.LimitError as error:
        return str(error)


NUMBERS = ["n", "price", "x", "odd", "far", "n * price", "n / 7", "n * n"]


@pytest.mark.parametrize(
    "group_by",
    [
        (),
        "shop",
        "level",
        ["odd", "shop"],
        "tags",
        "count",
        "n",
        "month(at)",
        "coalesce(level, 'lo')",
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"sum": NUMBERS, "mean": [*NUMBERS, "big"], "min": ["level", "odd", "at"], "max": "tags"},
        {"sum": "big"},
        {"mean": "big * 4"},
        {"sum": "tags", "mean": "tags * 2"},
        {"median": "x", "count_distinct": "shop", "quantile": {"at": [0.1, 0.9]}, "sum": "x"},
        {"having": "count > 1", "max": ["SHOP", "upper(shop)"]},
        {"having": "count(*) > 30 and mean(price) > 500 or max(N) < 0"},
    ],
    ids=lambda asked: ",".join(asked),
)
def test_a_summary_is_that_of_one_table_to_the_last_digit(sales, group_by, asked):
    whole, parts = sales
    how = {"group_by": group_by, "time_zone": "Asia/Tokyo", **asked}
    for query in (["true"], ["row > ? and n > 40", 900], ["row < 0"], ["n * n = 2"]):
        assert outcome(parts, *query, **how) == outcome(whole, *query, **how)


def test_every_type_is_grouped_and_totalled_as_in_one_table(of_all_types):
    data, parts = of_all_types
    whole = tamis.FrozenTable(data)
    for name, kind in whole.types.items():
        numbers = name if kind.startswith(("int", "uint", "float", "boolean", "empty")) else ()
        asked = {"group_by": "bool", "min": name, "max": name, "mean": numbers}
        assert outcome(parts, **asked) == outcome(whole, **asked), name
        assert outcome(parts, group_by=name) == outcome(whole, group_by=name), name


def test_sums_cancel_across_partitions_without_loss(tmp_path):
    frame = partitioned(
        {"x": [1e308, 1e308, 1.0], "n": [2**62] * 3}, {"x": [-1e308] * 2, "n": [-(2**63)] * 2}
    )
    [found] = tamis.dask.build(frame, tmp_path).summarize(sum=["x", "n"])
    assert (found["sum(x)"], found["sum(n)"]) == (1.0, -(2**62))


def test_partitions_in_which_a_column_has_no_type_are_summed_up_too(tmp_path):
    """The first release wrote such folders."""
    columns = {"x": [0.5, 0.25], "tags": [[1, 1], [2]]}
    tamis.dask.build(partitioned(columns, columns, columns), tmp_path)
    nulls = tamis.FrozenTable(pa.table({"x": pa.nulls(2), "tags": pa.nulls(2)}))
    for path in sorted(tmp_path.glob("*-*.tamis"))[::2]:
        nulls.save(path)
    parts = tamis.dask.PartitionedTable(tmp_path)
    assert parts.types == {"x": "float64", "tags": "list of int64"}
    assert parts.summarize(sum=["x", "coalesce(x, 1)"]) == [
        {"count": 6, "sum(x)": 0.75, "sum(coalesce(x, 1))": 4.75}
    ]
    assert parts.summarize(sum="tags") == [{"count": 6, "sum(tags)": 4}]
    assert parts.to_arrow([5, 2]).to_pydict() == {"x": [None, 0.5], "tags": [None, [1, 1]]}


def test_counts_sums_means_and_extremes_bring_no_rows_here(sales, monkeypatch):
    whole, parts = sales
    monkeypatch.delattr(tamis.dask, "_matching_columns")
    asked = {"group_by": "shop", "sum": "x", "mean": "n", "min": "at", "having": "count > 400"}
    assert parts.summarize("n in ?", iter(range(40)), **asked) == whole.summarize(
        "n in ?", range(40), **asked
    )


@pytest.mark.parametrize(
    "asked", [{"sum": "shop"}, {"group_by": "shoe"}, {"having": "n > 1"}, {"quantile": {"n": 2}}]
)
def test_a_faulty_summary_is_refused_even_if_no_partition_is_read(sales, asked):
    whole, parts = sales
    with pytest.raises(tamis.QueryError) as expected:
        whole.summarize(**asked)
    with pytest.raises(tamis.QueryError) as found:
        parts.summarize("row < 0", **asked)
    assert str(found.value) == str(expected.value)


def test_a_plan_names_the_partitions_that_it_reads(sales):
    _, parts = sales
    lines = parts.explain("row >= ?", 1000, order_by="n", limit=3).splitlines()
    assert [line for line in lines if line[0] != " "] == [
        "reads 2 of 4 partitions",
        "partition 2:",
        "partition 3:",
    ]
    assert any("row" in line for line in lines)
    with pytest.raises(tamis.QueryError, match="shoe"):
        parts.explain("row < 0", order_by="shoe")


def test_types_and_frames_are_those_of_one_table(of_all_types):
    data, parts = of_all_types
    whole = tamis.FrozenTable(data)
    for described in ("types", "logical_types", "categories"):
        assert getattr(parts, described) == getattr(whole, described)
    assert_same(pa.table(parts), data)
    for rows in (np.int64([]), np.int64([119, 0, 60, 0, 3])):
        assert_same(parts.to_arrow(rows), data.take(rows))
    asked = ([70, 2], ["int8 * 2", "ordered string", "date32[day]", "1 + 1"])
    pd.testing.assert_frame_equal(parts.to_pandas(*asked), whole.to_pandas(*asked))
    polars.testing.assert_frame_equal(parts.to_polars(*asked), whole.to_polars(*asked))
    with pytest.raises(IndexError):
        parts.to_arrow([120])
    with pytest.raises(tamis.QueryError, match="shoe"):
        parts.to_arrow([0], "shoe")


def test_a_zone_is_kept_only_if_the_partitions_agree_on_it(tmp_path):
    def part(zone, unit):
        return {"at": pd.to_datetime([0], utc=True).tz_convert(zone).as_unit(unit)}

    same = tamis.dask.build(partitioned(part("CET", "s"), part("CET", "ms")), tmp_path / "a")
    assert same.to_arrow()["at"].type == pa.timestamp("ms", "CET")
    mixed = tamis.dask.build(partitioned(part("CET", "s"), part("EET", "s")), tmp_path / "b")
    assert mixed.to_arrow()["at"].to_pylist() == [dt.datetime(1970, 1, 1)] * 2


def test_a_large_parquet_file_is_cut_at_its_row_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(_parquet_parts, "_PARTITION_ROWS", 25)
    frame = pd.DataFrame({"n": range(100), "deep": [[[1]]] * 100}, pd.RangeIndex(5, 105, name="k"))
    frame.to_parquet(tmp_path / "f", row_group_size=10)
    parts = tamis.dask.build(tmp_path / "f", tmp_path / "table", columns=["n", "k"])
    assert parts.partitions_for("n >= 60") == [2, 3]
    assert parts.to_arrow().to_pydict() == {"n": list(range(100)), "k": list(range(5, 105))}


def test_a_folder_that_dask_wrote_keeps_its_order(tmp_path):
    dd.from_pandas(pd.DataFrame({"n": range(24)}), npartitions=12).to_parquet(
        tmp_path / "in", write_metadata_file=True
    )
    parts = tamis.dask.build(tmp_path / "in", tmp_path / "table")
    assert parts.to_arrow().to_pydict() == {"n": list(range(24))}


def test_the_keys_in_the_names_of_folders_are_columns(tmp_path):
    data = pa.table({"n": [1, 2, 3], "year": [9, 10, None], "city": ["a/b", "7", "São Paulo"]})
    pq.write_to_dataset(data, tmp_path / "in", ["year", "city"])
    parts = tamis.dask.build(str(tmp_path / "in"), tmp_path / "table")
    assert_same(parts.to_arrow(), data)
    assert parts.partitions_for("year = 10") == [1]


def test_files_whose_types_differ_get_a_common_one(tmp_path):
    pl.DataFrame({"n": [1]}).write_parquet(tmp_path / "a")
    pl.DataFrame({"n": [0.5], "s": ["x"]}).write_parquet(tmp_path / "b")
    parts = tamis.dask.build([tmp_path / "a", tmp_path / "b"], tmp_path / "table")
    assert parts.to_arrow().to_pydict() == {"n": [1, 0.5], "s": [None, "x"]}


def test_what_is_no_parquet_is_refused_before_the_folder_is_made(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "text").write_text("n\n1\n")
    (tmp_path / "cut").write_bytes(b"PAR1\x15\0\0")
    for source, error, message in [
        (tmp_path / "absent", tamis.IoError, "No such file"),
        (tmp_path / "empty", tamis.FormatError, "has no files"),
        (tmp_path / "text", tamis.FormatError, "no Parquet or Arrow file"),
        (tmp_path / "cut", tamis.FormatError, "cannot read the Parquet file"),
        ([], ValueError, "at least one file"),
        (pd.DataFrame({"n": [1]}), TypeError, "expected a Dask DataFrame"),
    ]:
        with pytest.raises(error, match=message):
            tamis.dask.build(source, tmp_path / "table")
    assert not (tmp_path / "table").exists()
