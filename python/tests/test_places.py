import math

import numpy as np
import pyarrow as pa
import pytest

import tamis

XY = ("x", "y")


@pytest.fixture
def points():
    random = np.random.default_rng(19)
    return random.integers(0, 60, size=(800, 2))


@pytest.mark.parametrize("form", [tamis.Table, tamis.FrozenTable])
@pytest.mark.parametrize("places", [[], [XY]])
def test_agrees_with_numpy(points, form, places):
    teams = np.arange(len(points)) % 3
    table = form(
        pa.table({"x": points[:, 0], "y": points[:, 1] * 1.0, "team": teams}), places=places
    )
    squares = ((points - [20, 30]) ** 2).sum(axis=1)
    assert list(table.find("distance(x, y, ?, ?) <= ?", 20, 30, 5)) == list(
        np.flatnonzero(squares <= 25)
    )

    nearest = [row for row in np.argsort(squares, kind="stable") if teams[row] != 1][:9]
    assert list(table.find_nearest("team != ?", 1, place=XY, centre=(20, 30), count=9)) == nearest
    assert list(table.find("team != 1", order_by="distance(x, y, 20, 30)", limit=9)) == nearest

    close = ((points[:, None] - points[None]) ** 2).sum(axis=2) <= 4
    found = table.find_pairs(place=XY, radius=2)
    assert sorted(found.tolist()) == np.argwhere(np.triu(close, 1)).tolist()
    assert table.find_pairs("false", place=XY, radius=2).shape == (0, 2)


def test_a_place_is_saved_and_follows_writes(tmp_path):
    table = tamis.Table.of_types({"x": "float64", "y": "float64"}, places=[XY])
    table.insert([{"x": 0, "y": 0}, {"x": 9, "y": 9}, {"x": 1}])
    table.update(0, {"x": 50})
    table.save(tmp_path / "points.tamis")
    opened = tamis.FrozenTable.open(tmp_path / "points.tamis")
    assert opened.places == [XY]
    assert list(opened.find_nearest(place=XY, centre=(0, 0), count=5)) == [1, 0]
    assert "lookup place" in opened.explain("distance(x, y, 0, 0) < 3")


def test_bad_input_names_its_cause():
    data = pa.table({"x": [1.0], "y": [2.0], "name": ["a"]})
    table = tamis.FrozenTable(data)
    with pytest.raises(tamis.ConstraintError, match='"name" holds text'):
        tamis.Table(data, places=[("x", "name")])
    with pytest.raises(TypeError, match="list of places"):
        tamis.Table(data, places=XY)
    with pytest.raises(tamis.QueryError, match="2 coordinates, found 3"):
        table.find_nearest(place=XY, centre=(0, 0, 0), count=1)
    with pytest.raises(tamis.QueryError, match="found NaN"):
        table.find_pairs(place=XY, radius=math.nan)
    with pytest.raises(ValueError, match="negative"):
        table.find_nearest(place=XY, centre=(0, 0), count=-1)
