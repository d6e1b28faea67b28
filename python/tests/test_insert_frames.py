"""A frame is inserted as its records would be."""

import datetime as dt
import random
import uuid

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from arrow_samples import assert_same, sample

import tamis


def rain():
    return tamis.Table(pa.table({"city": ["Oslo"], "rain": [3]}), unique="city")


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
def test_columns_go_by_name_and_rows_take_the_free_numbers(make):
    table = rain()
    assert table.insert(make({"rain": [1.0, None], "city": ["Lima", "Pune"]})) == [1, 2]
    table.erase("city = 'Oslo'")
    assert table.insert(make({"rain": [5, 6]})) == [0, 3]
    assert table.insert(make({"rain": []})) == []
    assert table.to_arrow().to_pydict() == {
        "city": [None, "Lima", "Pune", None],
        "rain": [5, 1, None, 6],
    }


def test_every_type_is_inserted_unchanged():
    data = sample(random.Random(1), 200)
    table = tamis.Table(data.slice(0, 50))
    assert table.insert(data.slice(50, 100)) == list(range(50, 150))
    table.insert(tamis.FrozenTable(data.slice(150)))
    assert_same(table.to_arrow(), data)


def test_values_keep_their_meaning_in_a_column_of_another_type():
    key, hour = uuid.UUID(int=2**100 + 5), dt.timedelta(hours=1)
    noon = dt.datetime(2024, 1, 1, 12, tzinfo=dt.timezone(hour))
    own = {"wait": pa.duration("s"), "waits": pa.list_(pa.duration("s")), "at": pa.timestamp("s")}
    empty = pa.schema({**own, "id": pa.string(), "tags": pa.list_(pa.string())}).empty_table()
    record = {"wait": hour, "waits": [hour], "at": noon, "id": key, "tags": "a"}
    table = tamis.Table(empty)
    table.insert([record])
    table.insert(pd.DataFrame([record]))
    first, second = table.get([0, 1])
    assert first == second and (second["waits"], second["id"]) == ([3600], str(key))


def test_a_named_index_is_a_column_and_an_unnamed_one_is_not():
    frame = pd.DataFrame({"city": ["a", "b", "c", "d"], "rain": [1, 2, 0, 4]})
    table = rain()
    table.insert(frame[frame["rain"] > 0])
    table.insert(frame[2:3].set_index("city"))
    assert table.values("city") == ["Oslo", "a", "b", "c", "d"]


@pytest.mark.parametrize("series", [pd.Series, pl.Series])
def test_a_series_of_records_is_still_records(series):
    assert rain().insert(series([{"city": "Lima", "rain": 1}])) == [1]


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ({"city": ["a"], "snow": [1]}, tamis.QueryError, "snow"),
        ({"rain": [1, 2.5]}, tamis.ConstraintError, "record 1.*2.5"),
        ({"rain": ["wet"]}, tamis.ConstraintError, "rain"),
        ({"rain": [[1, 2]]}, tamis.ConstraintError, "rain"),
        ({"rain": [dt.timedelta(1)]}, tamis.ConstraintError, "rain"),
        ({"city": ["Lima", "Oslo"]}, tamis.ConstraintError, "unique"),
        ({"city": [[["a"]]]}, tamis.FormatError, "lists of lists"),
    ],
)
def test_a_frame_that_does_not_fit_changes_nothing(columns, error, message):
    table = rain()
    with pytest.raises(error, match=message):
        table.insert(pa.table(columns))
    assert table.get(table.find()) == [{"city": "Oslo", "rain": 3}]


def test_categories_of_durations_in_another_unit_are_refused():
    def waits(unit):
        listed = pa.array([2, 1], pa.duration(unit))
        return pa.table({"v": pa.DictionaryArray.from_arrays([0], listed, ordered=True)})

    with pytest.raises(tamis.ConstraintError, match=r"counts s, but .* count ms"):
        tamis.Table(waits("s")).insert(waits("ms"))


def test_a_table_can_take_its_own_rows_and_a_transaction_undoes_it():
    table = tamis.Table(pa.table({"n": [1, 2]}))
    with pytest.raises(KeyError), table.transaction():
        assert table.insert(table) == [2, 3]
        assert table.to_arrow()["n"].to_pylist() == [1, 2, 1, 2]
        raise KeyError
    assert len(table) == 2
