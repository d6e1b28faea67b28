"""Indexed tables, from Arrow data or from files."""

import copy
import functools
import operator
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core, _frames
from ._order import OrderBy, page, sort_keys
from ._read_options import read_options

FilePath: TypeAlias = str | os.PathLike[str]
AnyPath: TypeAlias = FilePath | bytes | os.PathLike[bytes]
Names: TypeAlias = str | Sequence[str]
Composites: TypeAlias = Iterable[Sequence[str]]
Places: TypeAlias = Iterable[Sequence[str]]
#: Each is an attribute's name, or several names whose values are unique together.
Unique: TypeAlias = str | Iterable[Names]
Quantiles: TypeAlias = Mapping[str, float | Sequence[float]]
Record: TypeAlias = dict[str, Any]

Form = TypeVar("Form", bound="_Reader")


class Page(NamedTuple):
    """Row numbers, and the cursor that asks for those that follow."""

    rows: NDArray[np.uint32]
    cursor: str


@functools.lru_cache(typed=True)
def _options(threads: int, time_zone: str) -> _core.Options:
    """Making them anew would add a tenth to a small query."""
    return _core.Options(threads, time_zone)


def name_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _keys(unique: Unique, composites: Composites) -> tuple[list[str], list[tuple[list[str], bool]]]:
    """The unique attributes, and each composite with whether it is unique."""
    groups = list(composites)
    if any(isinstance(group, str) for group in groups):
        raise TypeError('expected a list of composites, as in composites=[("a", "b")]')
    keys = [[unique]] if isinstance(unique, str) else [name_list(key) for key in unique]
    return [key[0] for key in keys if len(key) == 1], [
        *((list(group), False) for group in groups),
        *((key, True) for key in keys if len(key) != 1),
    ]


def _with_places(table: _core.Table, places: Places) -> _core.Table:
    for place in places:
        if isinstance(place, str):
            raise TypeError('expected a list of places, as in places=[("x", "y")]')
        table = table.with_place(list(place))
    return table


def row_numbers(rows: Iterable[int]) -> list[int]:
    given = list(rows)
    if any(isinstance(row, bool | np.bool_) for row in given):
        raise TypeError("expected row numbers, not a mask; numpy.flatnonzero gives them")
    return [operator.index(row) for row in given]


def _encoded(path: AnyPath) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError(f"the path {name!r} has a null byte")
    return name


def _check_rows(rows: Iterable[int]) -> None:
    if not all(0 <= row < 2**32 for row in rows):
        raise IndexError("rows are numbered from 0, and below 2**32")


def _cells(record: Mapping[str, Any], types: Mapping[str, str]) -> list[Any]:
    if unknown := record.keys() - types.keys():
        raise _core.QueryError(f"unknown attributes {sorted(unknown)}; the table has {list(types)}")
    return [record.get(name) for name in types]


def _figures(functions: list[Names], quantile: Quantiles | None) -> list[tuple[int, str, float]]:
    """`functions` is in the engine's order, and ends with the median, which is a quantile."""
    figures = [
        (number, name, 0.5) for number, names in enumerate(functions) for name in name_list(names)
    ]
    for name, fractions in (quantile or {}).items():
        figures += [(len(functions) - 1, name, float(each)) for each in np.atleast_1d(fractions)]
    return figures


class _Reader:
    """Queries are text, with a parameter for each `?`. All work is done without the GIL.

    An expression may stand for any attribute that is read. `time_zone` is that of calendar
    functions, and of the times that a query's text writes without an offset; by default UTC.
    """

    _is_frozen: ClassVar[bool]

    def __init__(
        self,
        data: Any,
        *,
        columns: Names = (),
        on: Names = (),
        unique: Unique = (),
        composites: Composites = (),
        places: Places = (),
        threads: int = 0,
    ) -> None:
        """Copies a table of pandas, Polars, PyArrow, or anything else that exports to Arrow.

        It takes `columns`, or all. If `on` names any, only those are indexed and the rest scanned.
        `unique=["a", ("b", "c")]` lets no value of a repeat, nor any pair of b and c.
        `composites=[("a", "b")]` speeds up equality on a with a range or an order on b.
        `places=[("x", "y")]` speeds up boxes, distances and neighbours.
        """
        loaded, indexed = name_list(columns), name_list(on)
        load = _core.LoadOptions(loaded, indexed, *_keys(unique, composites), threads)
        exported = _frames.export(data, loaded, indexed)
        try:
            table = _core.Table.from_arrow(exported, self._is_frozen, load)
        except _core.IoError as error:
            # All that Arrow passes on of a stream's exception is its text.
            if str(error).rstrip().endswith("KeyboardInterrupt"):
                raise KeyboardInterrupt from None
            raise
        self._table = _with_places(table, places)

    @classmethod
    def _of(cls: type[Form], table: _core.Table) -> Form:
        made = cls.__new__(cls)
        made._table = table
        return made

    @classmethod
    def read(
        cls: type[Form],
        *paths: AnyPath,
        columns: Names = (),
        on: Names = (),
        unique: Unique = (),
        composites: Composites = (),
        places: Places = (),
        threads: int = 0,
        delimiter: str | None = None,
        quotes: bool | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        date_format: str | None = None,
        types: Mapping[str, str] | None = None,
        no_header: bool = False,
        skip: int | None = None,
        footer: int | None = None,
        pad_rows: bool = False,
        records: str | None = None,
        comment: str | None = None,
        null: Names = (),
    ) -> Form:
        """Reads CSV, TSV, JSON or JSON Lines files, as the tamis command does.

        The keywords from `delimiter` on are that command's options, and its notes are warnings.
        """
        options = read_options(
            delimiter,
            types,
            quotes=quotes,
            encoding=encoding,
            decimal=decimal,
            date_format=date_format,
            no_header=no_header,
            skip=skip,
            footer=footer,
            pad_rows=pad_rows,
            records=records,
            comment=comment,
            null=name_list(null),
        )
        names = [_encoded(path) for path in paths]
        load = _core.LoadOptions(
            name_list(columns), name_list(on), *_keys(unique, composites), threads
        )
        notes: list[str] = []
        table = _core.Table.read(names, options, cls._is_frozen, load, notes)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(_with_places(table, places))

    @classmethod
    def open(
        cls: type[Form], path: AnyPath, *, composites: Composites = (), places: Places = ()
    ) -> Form:
        """Opens a .tamis file. A FrozenTable maps it, at once; a Table builds its indexes anew.

        It has the file's composites, places and unique keys. Any more are built in memory.
        """
        _, added = _keys((), composites)
        table = _core.Table.open(_encoded(path), added).in_form(cls._is_frozen)
        return cls._of(_with_places(table, places))

    def save(self, path: AnyPath) -> None:
        """Writes a .tamis file. The path holds its old content or all of the new."""
        self._table.save(_encoded(path))

    def __copy__(self: Form) -> Form:
        """An independent table. It is cheap: the two share their memory until one changes."""
        made = self._of(self._table.in_form(self._is_frozen))
        vars(made).update(vars(self) | vars(made))
        return made

    def __deepcopy__(self: Form, memo: dict[int, Any]) -> Form:
        made = memo[id(self)] = self.__copy__()
        memo[id(made._table)] = made._table
        vars(made).update(copy.deepcopy(vars(made), memo))
        return made

    @property
    def types(self) -> dict[str, str]:
        """Each attribute's type, such as `int64`, `time_us` or `list of text`."""
        return dict(self._table.types())

    @property
    def logical_types(self) -> dict[str, str]:
        """What some attributes stand for, such as `category`, `uuid` or `duration_us`."""
        return {name: kind for name, kind, _ in self._table.logical_types()}

    @property
    def categories(self) -> dict[str, list[Any]]:
        """For each attribute of the logical type `category`, its categories, lowest first."""
        described = self._table.logical_types()
        return {name: list(listed) for name, kind, listed in described if kind == "category"}

    @property
    def composites(self) -> list[tuple[str, ...]]:
        """The members of each composite index, the unique ones included."""
        return [tuple(members) for members, _ in self._table.composites()]

    @property
    def places(self) -> list[tuple[str, ...]]:
        """The attributes of each spatial index."""
        return [tuple(axes) for axes in self._table.places()]

    @property
    def unique(self) -> list[str | tuple[str, ...]]:
        """The attributes, and then the groups of attributes, whose values cannot repeat."""
        groups = (tuple(members) for members, is_unique in self._table.composites() if is_unique)
        return [*self._table.unique_names(), *groups]

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} rows: {', '.join(self.types)}>"

    def find(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """The numbers of the matching rows, ascending unless ordered otherwise.

        The array is a read-only view of the engine's own result.
        """
        return self._table.find(
            _core.Query(query, parameters),
            sort_keys(order_by),
            *page(limit, offset),
            _options(threads, time_zone),
        )

    def page(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int,
        after: str | None = None,
        threads: int = 0,
        time_zone: str = "",
    ) -> Page:
        """As `find`, going on `after` the cursor of an earlier page with the same `order_by`.

        No unchanged row is repeated or skipped, whatever is written between pages.
        """
        most, _ = page(limit, 0)
        parsed = _core.Query(query, parameters)
        return Page(
            *self._table.page(
                parsed, sort_keys(order_by), most, after or "", _options(threads, time_zone)
            )
        )

    def find_nearest(
        self,
        query: str = "true",
        *parameters: Any,
        place: Sequence[str],
        centre: Iterable[float],
        count: int,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """The `count` matches whose `place` is nearest the centre, nearest first and ties by row.

        Distance is planar. Rows with a missing or NaN coordinate are left out.
        """
        if operator.index(count) < 0:
            raise ValueError("the count must not be negative")
        return self._table.nearest(
            _core.Query(query, parameters),
            name_list(place),
            [float(coordinate) for coordinate in centre],
            min(operator.index(count), 2**32),
            _options(threads, time_zone),
        )

    def find_pairs(
        self,
        query: str = "true",
        *parameters: Any,
        place: Sequence[str],
        radius: float,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """Each two matches at most `radius` apart, as a line of two rows with the lower first.

        The lines are in no order.
        """
        parsed = _core.Query(query, parameters)
        return self._table.pairs(
            parsed, name_list(place), float(radius), _options(threads, time_zone)
        )

    def find_by(self, attribute: str, value: Any) -> Record | None:
        """The record with this value in a unique attribute, if there is one."""
        values = self._table.find_by(attribute, value)
        return None if values is None else dict(zip(self.types, values, strict=True))

    def exists(self, query: str = "true", *parameters: Any, time_zone: str = "") -> bool:
        """Whether any row matches. It stops at the first."""
        return self._table.exists(_core.Query(query, parameters), _options(0, time_zone))

    def count(
        self, query: str = "true", *parameters: Any, threads: int = 0, time_zone: str = ""
    ) -> int:
        return self._table.count(_core.Query(query, parameters), _options(threads, time_zone))

    def explain(
        self,
        query: str,
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        time_zone: str = "",
    ) -> str:
        """Runs the query, and describes its steps. `limit` counts only with `order_by`."""
        most, _ = page(limit, 0)
        return self._table.explain(
            _core.Query(query, parameters), sort_keys(order_by), most, _options(0, time_zone)
        )

    def get(self, rows: Iterable[int], columns: Names = (), *, time_zone: str = "") -> list[Record]:
        """The values of these rows, with None where they are missing. Raises IndexError."""
        names = name_list(columns) or list(self.types)
        numbers = row_numbers(rows)
        _check_rows(numbers)
        return [
            dict(zip(names, values, strict=True))
            for values in self._table.records(numbers, names, _options(0, time_zone))
        ]

    def facets(
        self,
        attribute: str,
        query: str = "true",
        *parameters: Any,
        threads: int = 0,
        time_zone: str = "",
    ) -> list[tuple[Any, int]]:
        """Each value among the matches and its count, the most frequent first."""
        return self._table.facets(
            _core.Query(query, parameters), attribute, _options(threads, time_zone)
        )

    def values(
        self,
        attribute: str,
        query: str = "true",
        *parameters: Any,
        threads: int = 0,
        time_zone: str = "",
    ) -> list[Any]:
        """The distinct values among the matches, ascending. They suit another query's `in ?`."""
        return self._table.values(
            _core.Query(query, parameters), attribute, _options(threads, time_zone)
        )

    def summarize(
        self,
        query: str = "true",
        *parameters: Any,
        group_by: Names = (),
        sum: Names = (),
        min: Names = (),
        max: Names = (),
        mean: Names = (),
        count_distinct: Names = (),
        median: Names = (),
        quantile: Quantiles | None = None,
        having: str = "true",
        threads: int = 0,
        time_zone: str = "",
    ) -> list[Record]:
        """One record for each group of matches, or one for them all.

        It has the attributes grouped by, `count`, and figures named like `mean(delay)`.
        `quantile={"delay": [0.9, 0.99]}` gives two. `having="count > 5"` keeps only some groups.
        """
        figures = _figures([sum, min, max, mean, count_distinct, median], quantile)
        parsed, kept = _core.Query(query, parameters), _core.Query(having, ())
        return self._table.groups(
            parsed, name_list(group_by), figures, kept, _options(threads, time_zone)
        )

    def group_table(
        self,
        query: str = "true",
        *parameters: Any,
        group_by: Names = (),
        sum: Names = (),
        min: Names = (),
        max: Names = (),
        mean: Names = (),
        count_distinct: Names = (),
        median: Names = (),
        quantile: Quantiles | None = None,
        having: str = "true",
        threads: int = 0,
        time_zone: str = "",
    ) -> "FrozenTable":
        """What `summarize` gives, as a table with a row for each group.

        For many groups it is far faster, and it can be ordered, filtered and saved like any other.
        """
        figures = _figures([sum, min, max, mean, count_distinct, median], quantile)
        parsed, kept = _core.Query(query, parameters), _core.Query(having, ())
        return FrozenTable._of(
            self._table.group_table(
                parsed, name_list(group_by), figures, kept, _options(threads, time_zone)
            )
        )


class Table(_Reader):
    """An indexed table that can change. Threads may share it. A failed write changes nothing."""

    _is_frozen = False

    @classmethod
    def of_types(
        cls,
        types: Mapping[str, str],
        *,
        unique: Unique = (),
        composites: Composites = (),
        places: Places = (),
    ) -> "Table":
        """An empty table with these attributes, typed as in `types`."""
        table = _core.Table.of_types(list(types.items()), *_keys(unique, composites))
        return cls._of(_with_places(table, places))

    def insert(self, records: Iterable[Mapping[str, Any]]) -> list[int]:
        """Adds rows, and returns their numbers. What is left out or None is missing."""
        types = self.types
        return self._table.insert([_cells(record, types) for record in records])

    def upsert(self, attribute: str, record: Mapping[str, Any]) -> int:
        """Replaces the whole row that has the record's value in a unique attribute, or adds one.

        Returns the row's number, which a replaced row keeps.
        """
        return self._table.upsert(attribute, _cells(record, self.types))

    def reserve(self, rows: int) -> None:
        """Makes room for this many rows in all."""
        if operator.index(rows) < 0:
            raise ValueError("the number of rows must not be negative")
        self._table.reserve(rows)

    def update(self, row: int, values: Mapping[str, Any]) -> None:
        """Sets some attributes of one row. Raises IndexError if there is no such row."""
        _check_rows([operator.index(row)])
        self._table.update(row, list(values), list(values.values()))

    def erase(self, query: str, *parameters: Any) -> int:
        """Erases the matches, and returns how many. Later insertions reuse their numbers."""
        return self._table.erase(_core.Query(query, parameters))

    def transaction(self) -> AbstractContextManager[None]:
        """Makes the writes of a `with` block all or nothing: an exception undoes them.

        Until it ends, other threads read the table as it was, and wait to write. Blocks may nest.
        """
        return _core.Transaction(self._table)

    def freeze(self) -> "FrozenTable":
        return FrozenTable._of(self._table.in_form(True))


class FrozenTable(_Reader):
    """A smaller and faster table that cannot change."""

    _is_frozen = True

    def thaw(self) -> Table:
        return Table._of(self._table.in_form(False))
