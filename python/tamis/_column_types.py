"""The types of a partitioned table's columns: which one partitions can share, and casts to it."""

import dataclasses
import datetime
import graphlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from ._core import ConstraintError
from ._table import FrozenTable

_LIST_OF = "list of "
_NANOSECONDS_IN = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
_INTEGERS = {"int64": range(-(2**63), 2**63), "uint64": range(2**64)}
_EPOCH = datetime.datetime(1970, 1, 1)
_MICROSECOND = datetime.timedelta(microseconds=1)

_TimeOrDuration: TypeAlias = datetime.datetime | np.datetime64 | datetime.timedelta | np.timedelta64


class InexactCast(ValueError):
    """A type cannot hold a value without altering it."""


@dataclasses.dataclass(frozen=True)
class ColumnType:
    #: The type of one value, as `types` names it.
    stored: str
    many: bool = False
    #: As in `logical_types` and `categories`.
    logical: str = ""
    categories: tuple[Any, ...] = ()

    def __str__(self) -> str:
        name = f"ordered {self.stored}" if self.logical == "category" else self.logical
        return (_LIST_OF if self.many else "") + (name or self.stored)

    @property
    def unit(self) -> str:
        """Of a time or duration; otherwise empty."""
        return self.logical.partition("duration_")[2] or self.stored.partition("time_")[2]

    @property
    def family(self) -> tuple[str, bool, str]:
        """Equal for types whose values can stand in one column."""
        is_number = self.stored in _INTEGERS or self.stored.startswith("float")
        stored = "number" if is_number else self.stored.partition("_")[0]
        return stored, self.many, self.logical.partition("_")[0]

    def with_many(self, many: bool) -> "ColumnType":
        return dataclasses.replace(self, many=many)


EMPTY = ColumnType("empty")


def types_of(table: FrozenTable) -> dict[str, ColumnType]:
    logical, categories = table.logical_types, table.categories
    return {
        name: ColumnType(
            kind.removeprefix(_LIST_OF),
            kind.startswith(_LIST_OF),
            logical.get(name, ""),
            tuple(categories.get(name, ())),
        )
        for name, kind in table.types.items()
    }


def _merged_order(name: str, orders: Iterable[Sequence[Any]]) -> tuple[Any, ...]:
    """The one order of all the categories that agrees with each of `orders`."""
    sorter: graphlib.TopologicalSorter[Any] = graphlib.TopologicalSorter()
    for order in orders:
        for position, category in enumerate(order):
            sorter.add(category, *order[max(position - 1, 0) : position])

    def refusal(fault: str, categories: Sequence[Any]) -> ConstraintError:
        return ConstraintError(
            f'the partitions of column "{name}" {fault} of the categories {categories[0]!r} and '
            f"{categories[1]!r}; give it one dtype that lists them all"
        )

    try:
        sorter.prepare()
    except graphlib.CycleError as cycle:
        raise refusal("disagree on the order", cycle.args[1]) from None
    merged: list[Any] = []
    while lowest := sorter.get_ready():
        if len(lowest) > 1:
            raise refusal("do not settle the order", lowest)
        merged += lowest
        sorter.done(*lowest)
    return tuple(merged)


def _candidates(name: str, types: Sequence[ColumnType]) -> list[ColumnType]:
    """The types that may hold the values of all these, best first."""
    if len({kind.family for kind in types}) > 1:
        return []
    first = types[0]
    if first.logical == "category":
        order = _merged_order(name, (kind.categories for kind in types))
        first = dataclasses.replace(first, categories=order)
    stored = {kind.stored for kind in types}
    if first.unit:
        units = itertools.dropwhile(
            lambda unit: all(kind.unit != unit for kind in types), _NANOSECONDS_IN
        )
        if first.stored == "int64":
            return [dataclasses.replace(first, logical=f"duration_{unit}") for unit in units]
        return [dataclasses.replace(first, stored=f"time_{unit}") for unit in units]
    if len(stored) == 1:
        return [first]
    numbers = list(_INTEGERS) if stored <= _INTEGERS.keys() else ["float64", *_INTEGERS]
    return [dataclasses.replace(first, stored=number) for number in numbers]


def common_type(
    name: str, types: Iterable[ColumnType], obstacle_to: Callable[[ColumnType], str]
) -> ColumnType:
    """The best type for a column whose partitions have these. Raises ConstraintError.

    `obstacle_to` says why a type does not hold every value, or nothing if it does.
    """
    distinct = list(dict.fromkeys(types))
    if len(distinct) == 1:
        return distinct[0]
    obstacles = []
    for candidate in _candidates(name, distinct):
        obstacle = obstacle_to(candidate)
        if not obstacle:
            return candidate
        obstacles.append(f", and {obstacle}")
    both = " and ".join(sorted(set(map(str, distinct))))
    raise ConstraintError(
        f'column "{name}" is {both} in different partitions{"".join(obstacles)}; give it one dtype'
    )


def _nanoseconds(value: int | _TimeOrDuration, unit: str) -> int:
    """Since 1970 for a time. An integer counts `unit`s."""
    if isinstance(value, datetime.timedelta):
        return value // _MICROSECOND * 1000
    if isinstance(value, np.timedelta64):
        return int(value.astype(np.int64)) * _NANOSECONDS_IN[np.datetime_data(value.dtype)[0]]
    if isinstance(value, datetime.datetime):
        return (value - _EPOCH) // _MICROSECOND * 1000
    if isinstance(value, np.datetime64):
        unit = np.datetime_data(value.dtype)[0]
        unit = unit if unit in _NANOSECONDS_IN else "s"
        value = int(value.astype(f"datetime64[{unit}]").astype(np.int64))
    return value * _NANOSECONDS_IN[unit]


def as_key(value: Any) -> Any:
    """One object stands for NaN, which equals no other."""
    return value if value == value else np.nan


def plain_order(value: Any) -> tuple[bool, Any]:
    """A key that sorts a read's values as the engine does where there are no categories."""
    if isinstance(value, str):
        return False, value.encode("utf-8", "surrogateescape")
    if isinstance(value, _TimeOrDuration):
        return False, _nanoseconds(value, "")
    return value != value, value


def _flat_array(values: Sequence[Any], target: ColumnType, source_unit: str) -> pa.Array:
    """Of single values, each None or as `get` gives it."""

    def array(arrow_type: pa.DataType, cast: Callable[[Any], Any]) -> pa.Array:
        return pa.array([None if value is None else cast(value) for value in values], arrow_type)

    def refusal(value: Any) -> InexactCast:
        return InexactCast(f"{target.with_many(False)} cannot hold {value}")

    def ticks(value: Any) -> int:
        count, rest = divmod(_nanoseconds(value, source_unit), tick)
        if rest != 0 or count not in _INTEGERS["int64"]:
            raise refusal(f"{value} {source_unit}" if isinstance(value, int) else value)
        return count

    def integer(value: float) -> int:
        if value % 1 != 0 or int(value) not in _INTEGERS[target.stored]:
            raise refusal(value)
        return int(value)

    def real(value: float) -> float:
        if isinstance(value, int) and float(value) != value:
            raise refusal(value)
        return float(value)

    if target.logical == "category":
        positions = {category: position for position, category in enumerate(target.categories)}
        return pa.DictionaryArray.from_arrays(
            array(pa.int32(), positions.__getitem__),
            _flat_array(target.categories, ColumnType(target.stored), ""),
            ordered=True,
        )
    if target.unit:
        tick = _NANOSECONDS_IN[target.unit]
        return array((pa.duration if target.logical else pa.timestamp)(target.unit), ticks)
    if target.stored == "text":
        arrow_type = pa.uuid() if target.logical == "uuid" else pa.large_binary()
        return array(arrow_type, lambda text: text.encode("utf-8", "surrogateescape"))
    if target.stored in _INTEGERS:
        return array(pa.type_for_alias(target.stored), integer)
    if target.stored.startswith("float"):
        return array(pa.type_for_alias(target.stored), real)
    return pa.array(values, pa.bool_() if target.stored == "boolean" else pa.null())


def to_arrow(cells: Sequence[Any], target: ColumnType, source: ColumnType = EMPTY) -> pa.Array:
    """An array that tamis reads as `target`. Raises InexactCast.

    The cells are as `get` gives them for a column of `source`, or by default of `target`.
    """
    unit = source.unit or target.unit
    if not target.many:
        return _flat_array(cells, target, unit)
    lists = [cell if isinstance(cell, list) else [] if cell is None else [cell] for cell in cells]
    return pa.LargeListArray.from_arrays(
        np.cumsum([0, *map(len, lists)]),
        _flat_array(list(itertools.chain.from_iterable(lists)), target, unit),
    )
