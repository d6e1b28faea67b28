"""Python's numbers, times and durations as parameters and as cells."""

import datetime
import math
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tamis

RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def check_against_python(values, kind, operands):
    table = tamis.FrozenTable(pa.table({'a "b"': pa.array(values, kind)}))

    def check(condition, holds, *parameters):
        expected = [row for row, value in enumerate(values) if holds(value, *parameters)]
        assert list(table.find(f'"a ""b""" {condition}', *parameters)) == expected, parameters

    for operand in operands:
        for symbol, relation in RELATIONS.items():
            check(f"{symbol} ?", relation, operand)
        for other in operands:
            check("between ? and ?", lambda value, low, high: low <= value <= high, operand, other)
            check("in (?, ?)", lambda value, *listed: value in listed, operand, other)


HUGE = [2**64, 2**64 + 1, -(2**63) - 1, 10**400, -(10**5000)]


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([-(2**63), -1, 0, 1, 2**60, 2**60 + 1, 2**63 - 1], pa.int64()),
        ([0, 1, 2**60, 2**64 - 2, 2**64 - 1], pa.uint64()),
    ],
)
def test_any_number_compares_exactly_with_integers(values, kind):
    decimals = [f"{2**60}.5", f"{2**64 - 2}.5", "0." + "9" * 30, "1E-999", "-1e999999", "1.000"]
    fractions = [Fraction(2**61 + 1, 2), Fraction(-1, 3), 1 + Fraction(1, 7**2000), Fraction(1)]
    operands = [*map(Decimal, [*decimals, "Infinity"]), *fractions, Fraction(10**400), *HUGE[:4]]
    check_against_python(values, kind, operands)


def test_an_int_of_any_size_compares_exactly_with_floats():
    values = [-math.inf, -(2.0**63), 0.5, 2.0**64, math.nextafter(2.0**64, math.inf), math.inf]
    check_against_python(values, pa.float64(), HUGE)


def test_a_decimal_or_fraction_finds_the_float_that_its_digits_would():
    table = tamis.Table(pa.table({"x": [0.1, 1 / 3], "y": pa.array([0.1, 2], pa.float32())}))
    assert list(table.find("x = ? and y = ?", Decimal("0.10"), Fraction(1, 10))) == [0]
    assert list(table.find("x in (7, ?)", Fraction(1, 3))) == [1]
    assert table.count("x < ?", Decimal("NaN")) == 0


def test_an_exact_parameter_leaves_the_rest_of_its_condition_as_it_was():
    table = tamis.Table(pa.table({"n": [[2**60], [1, 9], [5]], "s": ["?", "a", "b"]}))
    half = Decimal("4.5")
    assert list(table.find(f"n between ? and {2**60 - 1}.5 and s != '?'", half)) == [1, 2]
    assert list(table.find("n between ? and ?", half, Fraction(11, 2))) == [2]
    for query, operand in (("s < ?", half), ("s like ?", half), ("n = ?", (0,))):
        with pytest.raises(tamis.QueryError):
            table.find(query, operand)


def test_a_number_is_not_rounded_into_an_integer_cell():
    table = tamis.Table.of_types({"n": "int64", "x": "float64", "ns": "list of uint64"})
    table.insert([{"n": Decimal(2**60 + 1), "x": Fraction(1, 4), "ns": [Fraction(6, 2)]}])
    for values in ({"n": Decimal(f"{2**60}.5")}, {"ns": [1, 1 + Fraction(1, 10**30)]}):
        with pytest.raises(tamis.ConstraintError):
            table.insert([values])
        with pytest.raises(tamis.ConstraintError):
            table.update(0, values)
    assert table.get(range(len(table))) == [{"n": 2**60 + 1, "x": 0.25, "ns": [3]}]


@pytest.mark.parametrize("unit", ["Y", "M", "3M", "W", "D", "h", "m", "s", "10ms", "us", "ns"])
@pytest.mark.parametrize("count", [-13, 0, 54])
def test_a_datetime64_of_any_unit_is_its_first_instant(unit, count):
    operand = np.datetime64(count, unit)
    ticks = int(operand.astype("datetime64[ns]").astype("int64"))
    table = tamis.Table(pa.table({"t": pa.array([ticks - 1, ticks, ticks + 1], "timestamp[ns]")}))
    table.insert([{"t": operand}])
    assert list(table.find("t = ?", operand)) == [1, 3]
    assert list(table.find("t > ?", operand)) == [2]


def test_a_datetime64_may_be_finer_or_further_than_any_column():
    table = tamis.Table(pa.table({"t": pa.array([-1, 0, 1, 2], "timestamp[ns]")}))
    for operand, below, equal in (
        (np.datetime64(1000, "ps"), 2, 1),
        (np.datetime64(1001, "ps"), 3, 0),
        (np.datetime64(-1, "as"), 1, 0),
        (np.datetime64("123456-01-01"), 4, 0),
        (np.datetime64(-(10**9), "Y"), 0, 0),
    ):
        counts = [table.count(f"t {symbol} ?", operand) for symbol in ("<", "=", "<=", ">")]
        assert counts == [below, equal, below + equal, 4 - below - equal]
    with pytest.raises(tamis.ConstraintError, match="finer"):
        table.update(0, {"t": np.datetime64(1, "fs")})
    assert tamis.Table(pa.table({"t": ["2020-01-02"]})).count("t = ?", np.datetime64(18263, "D"))


@pytest.mark.parametrize(("unit", "ticks"), [("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)])
def test_a_duration_is_compared_and_stored_by_its_length(unit, ticks, tmp_path):
    table = tamis.Table(pa.table({"d": pa.array([-90 * ticks, 0, 90 * ticks], pa.duration(unit))}))
    table.save(tmp_path / "t.tamis")
    opened = tamis.FrozenTable.open(tmp_path / "t.tamis")
    assert (opened.types, opened.logical_types) == ({"d": "int64"}, {"d": f"duration_{unit}"})
    assert list(opened.find("d > ?", pd.Timedelta(90 * 10**9 - 1))) == [2]
    assert opened.count("d >= ?", pd.Timedelta(90 * 10**9 + 1)) == 0
    for span in (datetime.timedelta(minutes=1.5), np.timedelta64(3, "30s"), pd.Timedelta("90s")):
        assert list(opened.find("d = ?", span)) == [2]
        assert list(opened.find("d > ?", -span)) == [1, 2]
        [row] = table.insert([{"d": span}])
        table.update(1, {"d": -span})
        assert table.get([1, row]) == [{"d": -90 * ticks}, {"d": 90 * ticks}]
    assert opened.count("d between ? and ?", datetime.timedelta.min, datetime.timedelta.max) == 3
    assert list(opened.find("d >= ?", np.timedelta64(1, "ps"))) == [2]
    assert list(opened.find("d = ?", 90 * ticks)) == [2]


def test_a_duration_that_has_no_place_is_refused():
    table = tamis.Table(pa.table({"d": pa.array([1], pa.duration("s")), "n": [1]}))
    second = datetime.timedelta(seconds=1)
    for values in ({"d": second / 2}, {"n": second}):
        with pytest.raises(tamis.ConstraintError):
            table.update(0, values)
    with pytest.raises(tamis.QueryError):
        table.find("n = ?", second)
    for operand in (np.timedelta64(1, "M"), datetime.time(1, tzinfo=datetime.timezone.utc)):
        with pytest.raises(TypeError, match="no type"):
            table.find("d < ?", operand)
    table.update(0, {"d": np.timedelta64("NaT")})
    assert table.count("d is missing") == 1


def test_ordered_categories_of_durations_still_take_a_duration():
    spans = pd.Categorical(pd.to_timedelta(["2h", "5min"]), ordered=True)
    assert list(tamis.Table(pd.DataFrame({"d": spans})).find("d > ?", pd.Timedelta("1h"))) == [0]


@pytest.mark.parametrize("kind", [pa.time32("s"), pa.time32("ms"), pa.time64("ns")])
def test_a_time_of_day_is_the_duration_since_midnight(kind):
    table = tamis.Table(pa.table({"t": pa.array([datetime.time(9, 30), datetime.time(17)], kind)}))
    table.insert([{"t": datetime.time(23, 59, 59)}])
    assert list(table.find("t > ?", datetime.time(16, 59, 59, 999_999))) == [1, 2]
    assert list(table.find("t = ?", datetime.timedelta(hours=9.5))) == [0]
