"""Unique keys, composites and cursors."""

import copy
import datetime
import uuid

import pandas as pd
import pyarrow as pa
import pytest

import tamis
from tamis import desc

FORMS = pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])
RECORDS = [{"number": 1000 + i, "account": f"a{i % 20}", "day": i * 7 % 31} for i in range(600)]
DATA = pa.Table.from_pylist(RECORDS)
TYPES = {"number": "int64", "account": "text", "day": "int64"}
KEYS = {"unique": ["number", ("day", "account")], "composites": [("account", "day")]}


def all_pages(table, *query, between=lambda rows: None, **order):
    rows, cursor = table.page(*query, limit=7, **order)
    seen = []
    while len(rows):
        seen += rows.tolist()
        between(rows)
        rows, cursor = table.page(*query, limit=7, after=cursor, **order)
    return seen


@FORMS
def test_every_way_to_make_a_table_has_its_keys(form, tmp_path):
    DATA.to_pandas().to_csv(tmp_path / "t.csv", index=False)
    built = form(DATA, **KEYS)
    built.save(tmp_path / "t.tamis")
    typed = tamis.Table.of_types(TYPES, **KEYS)
    typed.insert(RECORDS)
    read, opened = form.read(tmp_path / "t.csv", **KEYS), form.open(tmp_path / "t.tamis")
    for table in (built, read, opened, copy.copy(built), typed, typed.freeze().thaw()):
        assert table.unique == KEYS["unique"]
        assert table.composites == [("account", "day"), ("day", "account")]
        assert table.find_by("number", 1003) == RECORDS[3]
        assert table.find_by("number", 5) is None


@FORMS
def test_a_composite_shows_in_the_plan_and_changes_no_answer(form, tmp_path):
    plain = form(DATA)
    plain.save(tmp_path / "t.tamis")
    query, order = "account = 'a3' and day > 9", {"order_by": desc("day"), "limit": 3}
    assert "composite" not in plain.explain(query, **order)
    added = form.open(tmp_path / "t.tamis", composites=KEYS["composites"])
    for table in (form(DATA, composites=KEYS["composites"]), added):
        assert "composite" in table.explain(query, **order)
        assert table.find(query, **order).tolist() == plain.find(query, **order).tolist()


@FORMS
@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"unique": "account"}, tamis.ConstraintError, "account"),
        ({"unique": "account", "on": "day"}, tamis.ConstraintError, "account"),
        ({"unique": "numbr"}, tamis.QueryError, "number"),
        ({"unique": "number", "columns": "day"}, tamis.ConstraintError, "not among the columns"),
        ({"composites": [("account", "dai")]}, tamis.ConstraintError, "dai"),
        ({"composites": [("account",)]}, tamis.ConstraintError, "composite"),
        ({"composites": ("account", "day")}, TypeError, "list of composites"),
    ],
)
def test_a_key_that_cannot_be_is_refused(form, keys, error, message):
    with pytest.raises(error, match=message):
        form(DATA, **keys)


@FORMS
def test_a_unique_pair_may_not_repeat_unless_it_lacks_a_value(form):
    assert len(form(pa.table({"a": [1, 1], "b": [None, None]}), unique=[("a", "b"), "b"])) == 2
    with pytest.raises(tamis.ConstraintError):
        form(pa.table({"a": [1, 1], "b": [2, 2]}), unique=[("a", "b")])


@FORMS
def test_find_by_takes_what_a_cell_does(form):
    key, noon = uuid.UUID(int=7), datetime.datetime(2026, 3, 1, 12)
    table = form(pd.DataFrame({"key": [key], "at": [noon], "n": [1]}), unique=["key", "at"])
    assert table.find_by("KEY", key)["n"] == table.find_by("at", noon)["n"] == 1
    with pytest.raises(tamis.QueryError, match="unique"):
        table.find_by("n", 1)
    for wrong in (None, 2.5):
        with pytest.raises(tamis.QueryError):
            table.find_by("at", wrong)


@FORMS
def test_exists_tells_whether_any_row_matches(form):
    table = form(DATA)
    assert table.exists() is True
    assert table.exists("day = ?", 30)
    assert not table.exists("day = ?", 31)


def test_upsert_replaces_a_whole_row_in_place_or_adds_one():
    table = tamis.Table(DATA, **KEYS)
    table.reserve(1000)
    assert table.upsert("number", {"number": 1003, "account": "new"}) == 3
    assert table.upsert("number", {"number": 7, "day": 1}) == 600
    assert table.get([3]) == [{"number": 1003, "account": "new", "day": None}]
    assert len(table) == 601


def test_a_refused_write_changes_nothing():
    table = tamis.Table(DATA, **KEYS)
    with pytest.raises(tamis.ConstraintError):
        table.upsert("number", RECORDS[0] | {"number": 1001})
    with pytest.raises(tamis.QueryError, match="unique"):
        table.upsert("day", RECORDS[0])
    with pytest.raises(tamis.QueryError, match="unknown"):
        table.upsert("number", {"number": 1000, "dai": 1})
    with pytest.raises(ValueError, match="negative"):
        table.reserve(-1)
    with pytest.raises(tamis.LimitError):
        table.reserve(2**40)
    assert table.get(range(len(table))) == RECORDS


@FORMS
@pytest.mark.parametrize("order_by", [None, "day", [desc("account"), "day"]])
def test_pages_join_up_to_the_whole_order(form, order_by):
    table = form(DATA, **KEYS)
    whole = table.find("day < ?", 9, order_by=order_by).tolist()
    assert all_pages(table, "day < ?", 9, order_by=order_by) == whole


def test_erasing_what_was_read_makes_pages_skip_nothing():
    table = tamis.Table(DATA, **KEYS)
    whole = table.find(order_by=desc("day")).tolist()

    def erase_last(rows):
        table.erase("number = ?", 1000 + int(rows[-1]))

    assert all_pages(table, order_by=desc("day"), between=erase_last) == whole


def test_a_cursor_is_text_that_fits_only_its_own_order():
    table = tamis.FrozenTable(DATA)
    cursor = table.page(order_by="day", limit=1).cursor
    assert table.page("false", order_by="day", limit=1, after=cursor).cursor == cursor
    with pytest.raises(tamis.QueryError, match="another order"):
        table.page(order_by=desc("day"), limit=1, after=cursor)
    with pytest.raises(tamis.QueryError, match="cursor"):
        table.page(order_by="day", limit=1, after="not one")
