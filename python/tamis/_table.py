"""Indexed tables, from Arrow data or from files."""

import copy
import operator
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core, _frames
from ._order import OrderBy, page, sort_keys
from ._read_options import read_options

FilePath: TypeAlias = str | os.PathLike[str]
AnyPath: TypeAlias = FilePath | bytes | os.PathLike[bytes]
Names: TypeAlias = str | Sequence[str]
Record: TypeAlias = dict[str, Any]

Form = TypeVar("Form", bound="_Reader")


def name_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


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


class _Reader:
    """Queries are text, with a parameter for each `?`. All work is done without the GIL."""

    _is_frozen: ClassVar[bool]

    def __init__(self, data: Any, *, columns: Names = (), on: Names = (), threads: int = 0) -> None:
        """Copies a table of pandas, Polars, PyArrow, or anything else that exports to Arrow.

        It takes `columns`, or all. If `on` names any, only those are indexed and the rest scanned.
        """
        loaded, indexed = name_list(columns), name_list(on)
        exported = _frames.export(data, loaded, indexed)
        try:
            self._table = _core.Table.from_arrow(
                exported, self._is_frozen, loaded, indexed, threads
            )
        except _core.IoError as error:
            # All that Arrow passes on of a stream's exception is its text.
            if str(error).rstrip().endswith("KeyboardInterrupt"):
                raise KeyboardInterrupt from None
            raise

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
        notes: list[str] = []
        table = _core.Table.read(
            names, options, cls._is_frozen, name_list(columns), name_list(on), threads, notes
        )
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(table)

    @classmethod
    def open(cls: type[Form], path: AnyPath) -> Form:
        """Opens a .tamis file. A FrozenTable maps it, at once; a Table builds its indexes anew."""
        return cls._of(_core.Table.open(_encoded(path)).in_form(cls._is_frozen))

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
    ) -> NDArray[np.uint32]:
        """The numbers of the matching rows, ascending unless ordered otherwise.

        The array is a read-only view of the engine's own result.
        """
        return self._table.find(
            _core.Query(query, parameters), sort_keys(order_by), *page(limit, offset), threads
        )

    def count(self, query: str = "true", *parameters: Any, threads: int = 0) -> int:
        return self._table.count(_core.Query(query, parameters), threads)

    def explain(self, query: str, *parameters: Any) -> str:
        """Runs the query, and describes its steps."""
        return self._table.explain(_core.Query(query, parameters))

    def get(self, rows: Iterable[int], columns: Names = ()) -> list[Record]:
        """The values of these rows, with None where they are missing. Raises IndexError."""
        names = name_list(columns) or list(self.types)
        numbers = row_numbers(rows)
        _check_rows(numbers)
        return [
            dict(zip(names, values, strict=True)) for values in self._table.records(numbers, names)
        ]

    def facets(
        self, attribute: str, query: str = "true", *parameters: Any, threads: int = 0
    ) -> list[tuple[Any, int]]:
        """Each value among the matches and its count, the most frequent first."""
        return self._table.facets(_core.Query(query, parameters), attribute, threads)

    def summarize(
        self,
        query: str = "true",
        *parameters: Any,
        group_by: Names = (),
        sum: Names = (),
        min: Names = (),
        max: Names = (),
        mean: Names = (),
        threads: int = 0,
    ) -> list[Record]:
        """One record for each group of matches, or one for them all.

        It has the attributes grouped by, `count`, and figures named like `mean(delay)`.
        """
        wanted = {"sum": sum, "min": min, "max": max, "mean": mean}
        figures = [
            (number, function, name)
            for number, (function, names) in enumerate(wanted.items())
            for name in name_list(names)
        ]
        keys = name_list(group_by)
        header = [
            *keys,
            "count(*)" if "count" in keys else "count",
            *(f"{function}({name})" for _, function, name in figures),
        ]
        groups = self._table.groups(
            _core.Query(query, parameters),
            keys,
            [(number, name) for number, _, name in figures],
            threads,
        )
        return [
            dict(zip(header, (*key, count, *values), strict=True)) for key, count, values in groups
        ]


class Table(_Reader):
    """An indexed table that can change. Threads may share it. A failed write changes nothing."""

    _is_frozen = False

    @classmethod
    def of_types(cls, types: Mapping[str, str]) -> "Table":
        """An empty table with these attributes, typed as in `types`."""
        return cls._of(_core.Table.of_types(list(types.items())))

    def insert(self, records: Iterable[Mapping[str, Any]]) -> list[int]:
        """Adds rows, and returns their numbers. What is left out or None is missing."""
        types = self.types
        rows = []
        for record in records:
            if unknown := record.keys() - types.keys():
                raise _core.QueryError(
                    f"unknown attributes {sorted(unknown)}; the table has {list(types)}"
                )
            rows.append([record.get(name) for name in types])
        return self._table.insert(rows)

    def update(self, row: int, values: Mapping[str, Any]) -> None:
        """Sets some attributes of one row. Raises IndexError if there is no such row."""
        _check_rows([operator.index(row)])
        self._table.update(row, list(values), list(values.values()))

    def erase(self, query: str, *parameters: Any) -> int:
        """Erases the matches, and returns how many. Later insertions reuse their numbers."""
        return self._table.erase(_core.Query(query, parameters))

    def freeze(self) -> "FrozenTable":
        return FrozenTable._of(self._table.in_form(True))


class FrozenTable(_Reader):
    """A smaller and faster table that cannot change."""

    _is_frozen = True

    def thaw(self) -> Table:
        return Table._of(self._table.in_form(False))
