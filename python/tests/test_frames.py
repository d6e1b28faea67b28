"""What data frames and Arrow's richer types become."""

import datetime
import uuid
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tamis
from tamis import desc

RANKS = ["private", "sergeant", "major", "général;1"]
SOLDIERS = ["major", "private", None, "général;1", "sergeant"]


def column(table, name="v"):
    return [record[name] for record in table.get(range(len(table)), name)]


def ordered_chunk(values, dictionary):
    codes = pa.array([None if value is None else dictionary.index(value) for value in values], "i1")
    return pa.DictionaryArray.from_arrays(codes, dictionary, ordered=True)


def every_form(data, folder):
    table = tamis.Table(data)
    table.save(folder / "t.tamis")
    opened = tamis.FrozenTable.open(folder / "t.tamis")
    return [table, tamis.FrozenTable(data), table.freeze(), opened, opened.thaw()]


RANKED = {
    "pandas": pd.DataFrame({"v": pd.Categorical(SOLDIERS, RANKS, ordered=True)}),
    "index": pd.DataFrame(index=pd.CategoricalIndex(SOLDIERS, RANKS, ordered=True, name="v")),
    "polars": pl.DataFrame({"v": pl.Series(SOLDIERS, dtype=pl.Enum(RANKS))}),
    "chunks": pa.table(
        {
            "v": pa.chunked_array(
                [
                    ordered_chunk(SOLDIERS[:3], ["private", "major"]),
                    ordered_chunk(SOLDIERS[3:], RANKS[1:]),
                    ordered_chunk([], RANKS[:2]),
                ]
            )
        }
    ),
}


@pytest.mark.parametrize("data", RANKED.values(), ids=RANKED)
def test_categories_are_listed_even_with_no_rows(data):
    table = tamis.Table(data)
    assert (table.types, table.logical_types) == ({"v": "text"}, {"v": "category"})
    assert (table.categories, column(table)) == ({"v": RANKS}, SOLDIERS)
    if not isinstance(data, pa.Table):
        assert tamis.Table(data[:0]).categories == {"v": RANKS}


@pytest.mark.parametrize("data", RANKED.values(), ids=RANKED)
def test_the_order_of_categories_holds_in_every_form(data, tmp_path):
    for table in every_form(data, tmp_path):
        assert table.categories == {"v": RANKS}
        assert list(table.find("v > 'private' and v <= ?", "major")) == [0, 4]
        assert list(table.find(order_by="v")) == [1, 4, 0, 3, 2]
        assert list(table.find(order_by=desc("v"), limit=2)) == [3, 0]
        assert list(table.find("v like '%r%t'")) == [4]
        assert table.summarize(min="v", max="v") == [
            {"count": 5, "min(v)": "private", "max(v)": "général;1"}
        ]


def test_the_order_holds_for_numbers_lists_members_and_bins():
    grades = tamis.Table(pd.DataFrame({"v": pd.Categorical([1, 5, 3], [5, 3, 1], ordered=True)}))
    assert (list(grades.find("v > 3")), list(grades.find(order_by="v"))) == ([0], [1, 2, 0])
    rank = pl.Enum(RANKS)
    nested = pl.DataFrame(
        {"held": [["private"], ["private", "major"]], "now": [{"v": "major"}, {"v": "private"}]},
        schema={"held": pl.List(rank), "now": pl.Struct({"v": rank})},
    )
    table = tamis.FrozenTable(nested)
    assert list(table.find("held > 'sergeant'")) == list(table.find("now.v < 'sergeant'")) == [1]
    bins = tamis.Table(pd.DataFrame({"v": pd.cut([50, 3, 7], [0, 5, 10, 100])}))
    assert list(bins.find("v > '(0, 5]'", order_by="v")) == [2, 0]


def test_a_category_that_was_not_listed_sorts_last():
    table = tamis.Table(RANKED["pandas"])
    [row] = table.insert([{"v": "cook"}])
    assert list(table.find("v is not null", order_by="v"))[-1] == row
    assert (table.count("v = 'cook'"), table.count("v >= 'private'")) == (1, 4)


def test_dictionaries_that_contradict_each_other_are_refused():
    chunks = [ordered_chunk(["a"], ["a", "b"]), ordered_chunk(["a"], ["b", "a"])]
    with pytest.raises(tamis.FormatError, match=r'"v" has chunks .* different orders'):
        tamis.Table(pa.table({"v": pa.chunked_array(chunks)}))


def test_categories_with_no_order_are_plain_text():
    for frame in (
        pd.DataFrame({"v": pd.Categorical(SOLDIERS, RANKS)}),
        pl.DataFrame({"v": pl.Series(SOLDIERS, dtype=pl.Categorical)}),
    ):
        table = tamis.Table(frame)
        assert (table.logical_types, table.categories) == ({}, {})
        assert list(table.find(order_by="v")) == [3, 0, 1, 4, 2]


FREQUENCIES = [
    *("Y", "Y-JAN", "Y-JUN", "3Y", "Q", "Q-JAN", "Q-MAR", "Q-NOV", "M", "2M"),
    *(f"W-{day}" for day in ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")),
    *("2W", "B", "D", "h", "15min", "s", "ms", "us", "ns"),
]


@pytest.mark.filterwarnings("ignore:Period.*deprecated")
@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_a_period_of_any_frequency_is_its_first_instant(frequency):
    starts = ("1899-02-27 23:59:58", "1969-12-24", "2024-02-25 13:00:00.5")
    periods = [p for start in starts for p in pd.period_range(start, periods=9, freq=frequency)]
    frame = pd.DataFrame({"v": pd.PeriodIndex([*periods, None], freq=frequency)})
    for data in (frame, pa.table(frame)):
        table = tamis.FrozenTable(data)
        assert [pd.Timestamp(time) for time in column(table)[:-1]] == [
            period.start_time for period in periods
        ]
        assert list(table.find("v is null")) == [27]
        assert list(table.find("v = ?", periods[11])) == [11]


def test_periods_may_be_an_index_categories_or_of_mixed_frequencies():
    months = pd.period_range("2031-12", periods=2, freq="M", name="i")
    mixed = [pd.Period("2031", "Y"), pd.Period("2032-01-01", "D")]
    table = tamis.Table(pd.DataFrame({"c": pd.Categorical(months), "m": mixed}, index=months))
    for name in "icm":
        assert list(table.find(f"{name} >= '2032-01-01'")) == [1]


DAY = datetime.date(2031, 5, 6)
NOON = datetime.datetime(2031, 5, 6, 12)
NANOSECOND = pd.Timedelta(1, "ns")


@pytest.mark.parametrize(
    "objects",
    [
        [DAY, NOON],
        [NOON, DAY],
        [NOON, pd.Period("2031", "Y")],
        [datetime.date.max, NOON.replace(tzinfo=datetime.timezone(datetime.timedelta(hours=2)))],
        [pd.Timestamp(NOON), pd.Timestamp(NOON, tz="Asia/Tokyo") + NANOSECOND],
        [NOON, np.datetime64("2031-05-06T12:00:00.000000001")],
        [datetime.timedelta(0), NANOSECOND],
        [datetime.timedelta(1), np.timedelta64(1, "ns")],
    ],
    ids=str,
)
def test_times_among_objects_keep_their_own_precision(objects):
    gaps = [None, np.nan, pd.NaT]
    table = tamis.Table(pd.DataFrame({"v": pd.Series(objects + gaps, dtype=object)}))
    assert [list(table.find("v = ?", item)) for item in objects] == [[0], [1]]
    assert table.count("v is null") == len(gaps)


@pytest.mark.parametrize("first", [DAY, NOON, pd.Period("2031", "Y"), NANOSECOND], ids=str)
def test_a_number_among_times_is_refused(first):
    with pytest.raises(tamis.FormatError, match=r'"v" .* 5 is not a'):
        tamis.Table(pd.DataFrame({"v": pd.Series([first, 5], dtype=object)}))


def test_a_period_of_an_unknown_frequency_is_refused():
    about = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "X"}'}
    data = pa.table([[1]], pa.schema([pa.field("v", pa.int64(), metadata=about)]))
    with pytest.raises(tamis.FormatError, match='"v" has periods of the unknown frequency "X"'):
        tamis.Table(data)


def test_objects_in_polars_are_refused_by_name_unless_left_out():
    frame = pl.DataFrame({"n": [4], "Pet": pl.Series([{1}], dtype=pl.Object)})
    for columns in ((), "pet", ["n", "Pet"]):
        with pytest.raises(tamis.FormatError, match='"Pet" holds Python objects'):
            tamis.Table(frame, columns=columns)
    assert tamis.Table(frame, columns="n").get([0]) == [{"n": 4}]


KEYS = [uuid.UUID("f81d4fae-7dec-11d0-a765-00a0c91e6bf6"), None, uuid.UUID(int=255)]
KEY_BYTES = [key and key.bytes for key in KEYS]


@pytest.mark.parametrize(
    "data",
    [pa.table({"v": pa.array(KEY_BYTES, pa.uuid())}), pd.DataFrame({"v": KEYS})],
    ids=["arrow", "pandas"],
)
def test_a_uuid_is_found_by_any_spelling(data, tmp_path):
    key = KEYS[0]
    for table in every_form(data, tmp_path):
        assert table.logical_types == {"v": "uuid"}
        for spelled in (key, key.bytes, key.hex, key.urn, str(key).upper(), f"{{{key}}}"):
            assert list(table.find("v = ?", spelled)) == [0]
        assert list(table.find(f"v = '{key}'")) == [0]
        assert list(table.find("v < ?", key)) == [2]
        assert "v" in table.explain("v = ?", key.bytes)
    table = tamis.Table(data)
    table.insert([{"v": key}, {"v": str(key)}])
    table.update(1, {"v": key.bytes})
    assert table.facets("v")[0] == (key.bytes.decode(errors="surrogateescape"), 4)


def test_uuids_as_ordered_categories_keep_their_order_and_spelling():
    order = [KEYS[0], KEYS[2]]
    table = tamis.Table(pd.DataFrame({"v": pd.Categorical(KEYS, order, ordered=True)}))
    for spelled in (KEYS[0], str(KEYS[0])):
        assert list(table.find("v = ?", spelled)) == [0]
        assert list(table.find("v > ?", spelled)) == [2]


def test_a_uuid_object_finds_itself_among_plain_bytes_or_text():
    for values in (KEY_BYTES, [key and str(key) for key in KEYS]):
        table = tamis.Table(pa.table({"v": values}))
        assert list(table.find("v in (?, 'x')", KEYS[2])) == [2]
        assert list(table.find("v != ?", KEYS[2])) == [0, 1]


def test_a_column_of_pandas_that_cannot_be_converted_matters_only_if_loaded():
    frame = pd.DataFrame(
        {
            "N": [1, 2],
            "s": [{"a": 1}, {"a": 2}],
            "n": [[], 3],
            "big": [2**70, 1],
            "z": [1j, 2j],
            "sparse": pd.arrays.SparseArray([0, 1]),
        },
        index=pd.Index([object(), 1], name="i"),
    )
    frame = pd.concat([frame, frame["z"]], axis="columns")
    assert tamis.Table(frame, columns=["N", "S.a"], on=["N", "z"]).get([1]) == [{"N": 2, "s.a": 2}]
    for name in ("n", "big", "z", "sparse", "i"):
        with pytest.raises(tamis.FormatError, match=f'column "{name}"'):
            tamis.Table(frame, columns=name)
    with pytest.raises(tamis.QueryError, match='did you mean "sparse"'):
        tamis.Table(frame, columns="sparce")


def test_a_member_that_is_left_out_cannot_fail_the_load():
    cells = [{"a": {"n": 1, "bad": 1j}, "b": 1}, {"a": {"n": 2}, "b": "two"}, None]
    frame = pd.DataFrame({"s": cells})
    assert column(tamis.Table(frame, columns="S.a.n"), "s.a.n") == [1, 2, None]
    with pytest.raises(tamis.FormatError, match='column "s"'):
        tamis.Table(frame, columns=["s.a.n", "s.b"])


@pytest.mark.parametrize(
    ("name", "shown"), [(b"caf\xe9", r"caf\xe9"), ("caf\udce9", r"caf\udce9")], ids=["bytes", "str"]
)
def test_a_name_that_is_not_utf8_is_escaped(name, shown):
    frame = pd.DataFrame([[1, 2]], columns=pd.Index(["n", name], dtype=object))
    assert tamis.Table(frame, columns="n").get([0]) == [{"n": 1}]
    assert tamis.Table(frame).get([0]) == [{"n": 1, shown: 2}]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.RangeIndex(2), {}),
        (pd.RangeIndex(2, name="k"), {"k": 1}),
        (pd.RangeIndex(9, 3, -3, name=0), {"0": 6}),
        (pd.Index(["a", "b"]), {"__index_level_0__": "b"}),
        (pd.RangeIndex(2, name="v"), {"__index_level_0__": 1}),
        (pd.MultiIndex.from_product([["a"], range(2)], names=["j", "k"]), {"j": "a", "k": 1}),
        (
            pd.MultiIndex.from_product([range(2), ["a"]], names=["j", None]),
            {"j": 1, "__index_level_1__": "a"},
        ),
    ],
)
def test_every_named_level_of_an_index_is_a_column(index, expected):
    assert tamis.Table(pd.DataFrame({"v": [7, 8]}, index=index)).get([1]) == [{"v": 8, **expected}]


def test_pandas_loads_as_its_own_export_does():
    frame = pd.DataFrame(
        {
            ("a", 1): pd.array([1, None], "Int8"),
            b"b": [np.nan, 0.5],
            3: pd.to_datetime(["2020-05-01 10:00", None]).tz_localize("Asia/Tokyo"),
            "c": pd.Categorical([2.5, None]),
            "d": [datetime.date(2020, 1, 2), None],
            "e": [None, None],
            "f": [np.arange(2), None],
            "g": pd.array(["x", None], "string[pyarrow]"),
            "h": pd.Categorical([None, None]),
            "i": pd.interval_range(0, 2),
        },
        index=pd.to_datetime(["2001-01-01", "2001-01-02"]),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyArrow remarks on the names.
        exported = tamis.Table(pa.table(frame))
    table = tamis.Table(frame)
    assert (table.types, table.get([0, 1])) == (exported.types, exported.get([0, 1]))


def test_lists_of_lists_are_refused_if_loaded():
    coded = pa.DictionaryArray.from_arrays([0], pa.array([[1]]))
    for lists in (
        pa.array([[[1], [2]]]),
        pa.array([[[1]]], pa.large_list(pa.list_(pa.int8(), 1))),
        pa.ListArray.from_arrays([0, 1], coded),
    ):
        data = pa.table({"n": [1], "v": lists})
        assert len(tamis.Table(data, columns="n")) == 1
        with pytest.raises(tamis.FormatError, match='"v" has lists of lists'):
            tamis.Table(data)


def test_decimals_of_256_bits_follow_the_rules_of_the_others():
    def load(spellings, scale):
        values = pa.array([Decimal(text) for text in spellings], pa.decimal256(76, scale))
        return column(tamis.Table(pa.table({"v": values})))

    wholes = [-(2**63), -(10**9), -1, 0, 10**18, 2**63 - 1]
    assert load(wholes, 0) == wholes
    fractions = ["-19.99", "0", "1e-40", "-1.25e35", "0.30000000000000004", "4294967296"]
    assert load(fractions, 40) == [float(text) for text in fractions]
    for value, scale in ((2**63, 0), (-(2**200), 0), ("1." + "0" * 39 + "1", 40)):
        with pytest.raises(tamis.FormatError, match='column "v" has'):
            load([value], scale)


def test_a_long_batch_is_read_whole_with_its_nulls():
    rows = 2**19 + 5
    numbers = np.arange(rows + 3)
    batch = pa.StructArray.from_arrays([pa.array(numbers)], ["v"], mask=pa.array(numbers == rows))
    table = tamis.Table(batch[3:], on="v")
    assert len(table) == rows
    assert table.get([0, 2**19, rows - 3]) == [{"v": 3}, {"v": 2**19 + 3}, {"v": None}]
