"""`read` of Parquet and Arrow files."""

import datetime as dt
import os
import random
import sys
import threading

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from arrow_samples import assert_same, sample

import tamis

RAIN = pa.table({"city": ["Oslo", "Lima", None], "rain": [3, None, 9]})


def write_stream(data, path):
    with pa.ipc.new_stream(str(path), data.schema) as writer:
        writer.write_table(data, max_chunksize=2)


WRITERS = {
    "parquet": lambda data, path: pq.write_table(data, path, row_group_size=2),
    "arrow": lambda data, path: pyarrow.feather.write_feather(data, path, "uncompressed"),
    "packed arrow": lambda data, path: pyarrow.feather.write_feather(data, path, "zstd"),
    "stream": write_stream,
    "old feather": lambda data, path: pyarrow.feather.write_feather(data, path, version=1),
}
any_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@any_writer
@pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])
def test_the_content_tells_the_format(tmp_path, write, form):
    write(RAIN, tmp_path / "rain")
    path = os.fsencode(tmp_path) + b"/\xff.csv"
    os.rename(tmp_path / "rain", path)
    table = form.read(path, unique="city", composites=[("city", "rain")])
    assert (type(table), table.unique, table.composites) == (form, ["city"], [("city", "rain")])
    assert_same(table.to_arrow(), RAIN)


@any_writer
def test_a_file_without_rows_has_its_columns(tmp_path, write):
    write(RAIN.slice(0, 0), tmp_path / "none")
    assert tamis.Table.read(tmp_path / "none").types == {"city": "text", "rain": "int64"}


def test_every_type_is_read_as_pyarrow_reads_it(tmp_path):
    data = sample(random.Random(1), 50)
    write_stream(data, tmp_path / "arrow")
    assert_same(tamis.Table.read(tmp_path / "arrow").to_arrow(), data)
    pq.write_table(data.select([n for n in data.column_names if "-3)" not in n]), tmp_path / "pq")
    assert_same(tamis.Table.read(tmp_path / "pq").to_arrow(), pq.read_table(tmp_path / "pq"))


@pytest.mark.parametrize("mark", ["PAR1", "FEA1", "ARROW1"])
def test_text_that_starts_and_ends_like_such_a_file_is_text(tmp_path, mark):
    (tmp_path / "t").write_text(f"{mark},b\n1,{mark}")
    assert tamis.Table.read(tmp_path / "t").get([0]) == [{mark: 1, "b": mark}]


def test_looking_for_the_format_takes_nothing_from_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=["n\n1\n"], daemon=True).start()
    assert tamis.Table.read(tmp_path / "pipe").get([0]) == [{"n": 1}]


@pytest.mark.parametrize("write", [WRITERS["parquet"], write_stream])
def test_only_the_columns_asked_for_must_be_readable(tmp_path, write):
    write(
        pa.table({"deep": [[[1]]], "s": [{"a": 1, "b": 2}], "N": [3], "x.y": [4]}), tmp_path / "f"
    )
    table = tamis.Table.read(tmp_path / "f", columns=["n", "s.b", "x.y"], on="n")
    assert table.get([0]) == [{"N": 3, "s.b": 2, "x.y": 4}]
    with pytest.raises(tamis.FormatError, match='"deep" has lists of lists'):
        tamis.Table.read(tmp_path / "f")
    with pytest.raises(tamis.QueryError, match='"deep"'):
        tamis.Table.read(tmp_path / "f", columns="deap")


def test_files_of_pandas_and_polars_are_read_as_their_frames_are(tmp_path):
    levels = pd.Categorical(["lo", "hi"], ["lo", "mid", "hi"], ordered=True)
    frame = pd.DataFrame(
        {"level": levels, "month": pd.period_range("2024-01", periods=2, freq="M")}
    )
    for indexed in (
        frame,
        frame.set_index("level"),
        frame.set_axis(pd.RangeIndex(9, 5, -2, name="k")),
    ):
        indexed.to_parquet(tmp_path / "f")
        found = tamis.Table.read(tmp_path / "f").to_pandas()
        pd.testing.assert_frame_equal(found, tamis.Table(indexed).to_pandas())
    enums = pl.DataFrame({"level": pl.Series(["hi"], dtype=pl.Enum(["lo", "hi"]))})
    for write in (enums.write_parquet, enums.write_ipc):
        write(tmp_path / "f")
        assert tamis.Table.read(tmp_path / "f").categories == {"level": ["lo", "hi"]}


def test_the_far_times_of_spark_do_not_wrap_around(tmp_path):
    end = dt.datetime(9999, 12, 31)
    pq.write_table(pa.table({"t": [end]}), tmp_path / "f", use_deprecated_int96_timestamps=True)
    assert tamis.Table.read(tmp_path / "f").get([0]) == [{"t": end}]


def read_both(tmp_path, first, second):
    pq.write_table(pa.table(first), tmp_path / "a")
    write_stream(pa.table(second), tmp_path / "b")
    return tamis.Table.read(tmp_path / "a", tmp_path / "b")


def test_several_files_are_one_table_with_columns_matched_by_name(tmp_path):
    table = read_both(tmp_path, {"n": [1], "s": [None]}, {"s": ["a"], "n": [2.5]})
    assert table.to_arrow().to_pydict() == {"n": [1, 2.5], "s": [None, "a"]}


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"n": [1]}, {"n": [1], "m": [2]}, 'only one has the column "m"'),
        ({"n": [1]}, {"n": ["a"]}, "types differ"),
        ({"n": [2**53 + 1]}, {"n": [0.5]}, "types differ"),
        ({"n": [-1]}, {"n": pa.array([2**63], pa.uint64())}, "types differ"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(tmp_path, first, second, message):
    with pytest.raises(tamis.FormatError, match=message):
        read_both(tmp_path, first, second)


def test_text_and_its_options_do_not_go_with_such_a_file(tmp_path):
    pq.write_table(RAIN, tmp_path / "a")
    (tmp_path / "b").write_text("city,rain\nPune,1\n")
    with pytest.raises(tamis.FormatError, match=r'b" together with the Parquet file'):
        tamis.Table.read(tmp_path / "b", tmp_path / "a")
    with pytest.raises(tamis.IoError, match="No such file"):
        tamis.Table.read(tmp_path / "a", tmp_path / "absent")
    for option in ({"delimiter": "blanks"}, {"quotes": False}, {"types": {"rain": "text"}}):
        with pytest.raises(ValueError, match=f"{next(iter(option))} applies only to text"):
            tamis.Table.read(tmp_path / "a", **option)


@pytest.mark.parametrize("name", ["parquet", "arrow", "stream"])
def test_a_damaged_file_is_refused_by_name_or_read_and_never_crashes(tmp_path, name):
    path = tmp_path / "damaged"
    WRITERS[name](RAIN.append_column("tags", pa.array([["a", "b"], None, ["c"]])), path)
    whole, r, refused = path.read_bytes(), random.Random(1), 0
    path.write_bytes(whole[:-21])
    with pytest.raises(tamis.FormatError, match=r"cannot read the .*damaged"):
        tamis.Table.read(path)
    for _ in range(200):
        at = r.randrange(8, len(whole))
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << r.randrange(8)]) + whole[at + 1 :])
        try:
            tamis.Table.read(path).to_arrow().validate(full=True)
        except (tamis.FormatError, MemoryError):
            refused += 1
    assert refused > 20


def test_without_pyarrow_the_error_says_what_to_install(tmp_path, monkeypatch):
    pq.write_table(RAIN, tmp_path / "rain")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r'Parquet file ".*rain" needs PyArrow: pip install'):
        tamis.Table.read(tmp_path / "rain")
