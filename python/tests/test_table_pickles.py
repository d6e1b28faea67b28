import datetime as dt
import pickle
import random
import tempfile
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pytest
from arrow_samples import assert_same, sample

import tamis

#: What version-1-tables.pickle holds, as a Table and as a FrozenTable, without row 1.
STORED = pa.table(
    {
        "id": pa.array([1, 2, 3], pa.int16()),
        "at": pa.array([0, 1, None], pa.timestamp("ms", "Europe/Oslo")),
        "day": [dt.date(2024, 2, 29), None, dt.date(1969, 1, 1)],
        "level": pa.DictionaryArray.from_arrays(
            pa.array([1, 0, 0], pa.int32()), ["low", "high"], ordered=True
        ),
        "kind": pa.array(["a", "b", None]).dictionary_encode(),
        "price": pa.array([Decimal("1.10"), None, Decimal("-2.05")], pa.decimal128(6, 2)),
        "tags": [[b"a", b"b"], None, [b"c"]],
        "x": [0.5, 1.5, 2.5],
    }
)


class Labelled(tamis.Table):
    pass


def restored(table, protocol=pickle.DEFAULT_PROTOCOL):
    return pickle.loads(pickle.dumps(table, protocol))


@pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])
@pytest.mark.parametrize("size", [0, 100])
def test_every_type_survives_a_pickle(form, size):
    data = sample(random.Random(size), size)
    table = restored(form(data))
    assert type(table) is form
    assert_same(table.to_arrow(), data)


def test_pickles_of_the_first_version_load_whole():
    tables = pickle.loads(Path(__file__).with_name("version-1-tables.pickle").read_bytes())
    assert [type(table) for table in tables] == [tamis.Table, tamis.FrozenTable]
    for table in tables:
        assert_same(table.to_arrow(), STORED.take([0, 2]))
        assert table.find("level < 'high'").tolist() == [2]
        assert (table.unique, table.composites, table.places) == (
            ["id"],
            [("kind", "at")],
            [("id", "x")],
        )
    assert tables[0].note == "kept"
    assert tables[0].insert([{"id": 9}]) == [1]
    with pytest.raises(tamis.ConstraintError):
        tables[0].insert([{"id": 9}])


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_subclass_keeps_its_class_and_attributes(protocol):
    table = Labelled(STORED)
    table.owner = [table]
    other = restored(table, protocol)
    assert type(other) is Labelled and other.owner[0] is other
    other.erase("true")
    assert len(table) == 3


def test_a_pickle_needs_neither_the_opened_file_nor_a_temporary_one(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tamis.Table(STORED).save(tmp_path / "t.tamis")
    pickled = pickle.dumps(tamis.FrozenTable.open(tmp_path / "t.tamis"))
    (tmp_path / "t.tamis").unlink()
    assert pickle.loads(pickled).count("tags = 'c'") == 1
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])
def test_a_later_version_or_damage_is_refused(form):
    state = form(STORED).__getstate__()
    with pytest.raises(tamis.FormatError, match=r"version 2.*upgrade"):
        form.__new__(form).__setstate__(state | {"version": 2})
    with pytest.raises(tamis.FormatError, match="declares"):
        form.__new__(form).__setstate__(state | {"file": state["file"][:-1]})
