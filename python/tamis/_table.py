"""The two forms of an indexed table, and the writes of the one that can change.

Pickles name these classes by this module.
"""

import operator
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, cast

from . import _core, _frames
from ._arguments import Composites, Places, Unique, check_rows, split_keys
from ._exports import Exports
from ._loading import Loading, with_places
from ._reads import Page, Reads

__all__ = ["FrozenTable", "Page", "Table"]


def _refuse_unknown(given: Mapping[str, Any], types: Mapping[str, str]) -> None:
    if unknown := given.keys() - types.keys():
        raise _core.QueryError(f"unknown attributes {sorted(unknown)}; the table has {list(types)}")


def _cells(record: Mapping[str, Any], types: Mapping[str, str]) -> list[Any]:
    _refuse_unknown(record, types)
    return [record.get(name) for name in types]


class Table(Loading, Reads, Exports):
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
        table = _core.Table.of_types(list(types.items()), *split_keys(unique, composites))
        return cls._of(with_places(table, places))

    def insert(self, records: Iterable[Mapping[str, Any]] | _frames.Frame) -> list[int]:
        """Adds records or the rows of a frame, and returns their numbers.

        What is left out or None is missing. A frame is anything that the constructor takes.
        """
        if _frames.is_frame(records):
            return self._insert_frame(records)
        types = self.types
        return self._table.insert(
            [_cells(record, types) for record in cast(Iterable[Mapping[str, Any]], records)]
        )

    def _insert_frame(self, frame: object) -> list[int]:
        types = self.types
        source = Table._unindexed(_frames.without_unnamed_index(frame, keep=types))
        _refuse_unknown(source.types, types)
        for name in source.categories:
            # As categories, durations are plain counts, which another unit would misread.
            given, own = (_frames.duration_unit(table._origin_of(name)) for table in (source, self))
            own = self.logical_types.get(name, "").partition("duration_")[2] or own
            if given and own and given != own:
                raise _core.ConstraintError(
                    f'attribute "{name}" counts {own}, but the frame has categories that count '
                    f"{given}; convert them first"
                )
        return self._table.insert_rows(source._table)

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
        check_rows([operator.index(row)])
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
        """A copy that cannot change, with the same rows and row numbers."""
        return FrozenTable._of(self._table.in_form(True), self._origins)


class FrozenTable(Loading, Reads, Exports):
    """A smaller and faster table that cannot change."""

    _is_frozen = True

    def thaw(self) -> Table:
        """A copy that can change, with the same rows and row numbers."""
        return Table._of(self._table.in_form(False), self._origins)
