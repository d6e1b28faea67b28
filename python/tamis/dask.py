"""Tables beyond one machine: a .tamis file for each partition of a Dask DataFrame.

Dask does all scheduling and retrying, on whichever client or scheduler is current. The folder must
have the same path on every worker and here.
"""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, MappingView, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

try:
    import pyarrow  # noqa: F401
    from dask.base import compute
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("tamis.dask needs Dask and PyArrow: pip install 'tamis[dask]'") from error

from ._core import IoError
from ._folder import Build, Snapshot, open_cached
from ._manifest import table_of
from ._order import OrderBy, desc, page, sort_keys
from ._partitions import write_partitions
from ._table import AnyPath, FrozenTable, Names, Record, name_list, row_numbers

__all__ = ["PartitionedTable", "build"]

Answer = TypeVar("Answer")
#: A worker gets the path.
Partition: TypeAlias = Path | FrozenTable

# Dask gives each task one thread.
_THREADS = 1


def _opened(part: Partition) -> FrozenTable:
    return open_cached(part) if isinstance(part, Path) else part


def _count(part: Partition, query: str, parameters: Sequence[Any], zone: str) -> int:
    return _opened(part).count(query, *parameters, threads=_THREADS, time_zone=zone)


def _facets(
    part: Partition, query: str, parameters: Sequence[Any], zone: str, attribute: str
) -> list[tuple[Any, int]]:
    return _opened(part).facets(attribute, query, *parameters, threads=_THREADS, time_zone=zone)


def _values(
    part: Partition, query: str, parameters: Sequence[Any], zone: str, attribute: str
) -> list[Any]:
    return _opened(part).values(attribute, query, *parameters, threads=_THREADS, time_zone=zone)


def _as_key(value: Any) -> Any:
    """One object stands for NaN, which equals no other."""
    return value if value == value else np.nan


def _reusable(parameter: Any) -> Any:
    """An iterator gives its items only once, and a dict's view cannot be sent to a worker."""
    is_lazy = isinstance(parameter, MappingView) or not isinstance(parameter, Collection)
    return list(parameter) if is_lazy and isinstance(parameter, Iterable) else parameter


def _order_by(keys: list[tuple[str, bool]]) -> OrderBy:
    return [desc(name) if descends else name for name, descends in keys]


def _first_rows(
    part: Partition,
    query: str,
    parameters: Sequence[Any],
    zone: str,
    keys: list[tuple[str, bool]],
    attributes: list[str],
    limit: int,
) -> tuple[NDArray[np.uint32], list[Record]]:
    """The rows, and for each the attributes that the order reads."""
    table = _opened(part)
    rows = table.find(
        query, *parameters, order_by=_order_by(keys), limit=limit, threads=_THREADS, time_zone=zone
    )
    return rows, table.get(rows, attributes) if attributes else []


def _records(part: Partition, rows: Iterable[int], columns: Names, zone: str) -> list[Record]:
    return _opened(part).get(rows, columns, time_zone=zone)


def _resolved(folder: AnyPath) -> Path:
    return Path(os.fsdecode(folder)).resolve()


def build(
    frame: Any, folder: AnyPath, *, columns: Names = (), on: Names = ()
) -> "PartitionedTable":
    """Indexes a Dask DataFrame, as `FrozenTable` does one table. A named index is a column too.

    The folder holds the table that was there, if any, until the new one is complete. Raises
    ConstraintError if no one type holds a column's values in all the partitions.
    """
    with Build(_resolved(folder)) as attempt:
        attempt.commit(write_partitions(attempt, frame, name_list(columns), name_list(on)))
    return PartitionedTable(attempt.folder)


class PartitionedTable:
    """Has the reads of `FrozenTable`. Rows are numbered from 0 through all the partitions.

    Each call runs one task for each partition whose bounds allow a match. The table keeps the rows
    that it was opened with: once its folder is rebuilt, it reads them in this process.
    """

    def __init__(self, folder: AnyPath) -> None:
        """Opens what `build` wrote."""
        self._snapshot = Snapshot(_resolved(folder))
        self._manifest = self._snapshot.manifest

    def __len__(self) -> int:
        return int(self._manifest.starts[-1])

    def partitions_for(self, query: str, *parameters: Any, time_zone: str = "") -> list[int]:
        """The partitions that the query would read."""
        return self._manifest.partitions_for(query, parameters, time_zone)

    def _run(
        self, task: Callable[..., Answer], arguments: Mapping[int, Sequence[Any]]
    ) -> dict[int, Answer]:
        """Calls the task on each of these partitions, with its arguments."""
        if not self._snapshot.is_replaced():
            # Each as one opaque value, or Dask would search the arguments for its own objects.
            distinct = {id(value): value for values in arguments.values() for value in values}
            opaque = {key: delayed(value, traverse=False) for key, value in distinct.items()}
            calls = [
                delayed(task)(self._manifest.files[number], *(opaque[id(v)] for v in values))
                for number, values in arguments.items()
            ]
            try:
                return dict(zip(arguments, compute(*calls), strict=True))
            except IoError:
                if not self._snapshot.is_replaced():
                    raise
        parts = self._snapshot.held(list(arguments))
        with ThreadPoolExecutor() as pool:
            answers = pool.map(lambda part, values: task(part, *values), parts, arguments.values())
            return dict(zip(arguments, answers, strict=True))

    def _ask(
        self,
        task: Callable[..., Answer],
        query: str,
        parameters: Sequence[Any],
        zone: str,
        *more: Any,
    ) -> dict[int, Answer]:
        parameters = [_reusable(parameter) for parameter in parameters]
        numbers = self._manifest.partitions_for(query, parameters, zone)
        return self._run(task, dict.fromkeys(numbers, (query, parameters, zone, *more)))

    def count(self, query: str = "true", *parameters: Any, time_zone: str = "") -> int:
        return sum(self._ask(_count, query, parameters, time_zone).values())

    def find(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.int64]:
        """The numbers of the matching rows. With a limit, no partition sends more than it needs."""
        keys = sort_keys(order_by)
        attributes = sorted({name for key, _ in keys for name in self._manifest.attributes_of(key)})
        limit, offset = page(limit, offset)
        parts = self._ask(
            _first_rows, query, parameters, time_zone, keys, attributes, limit + offset
        )
        starts = self._manifest.starts
        rows: NDArray[np.int64] = np.concatenate(
            [
                np.empty(0, np.int64),
                *(found.astype(np.int64) + starts[number] for number, (found, _) in parts.items()),
            ]
        )
        if not attributes:
            return rows[offset:][:limit]
        # Each partition lists its ties by row, and the partitions are in order, so ties stay so.
        records = [record for _, some in parts.values() for record in some]
        types = {
            name: self._manifest.types[name].with_many(
                any(isinstance(record[name], list) for record in records)
            )
            for name in attributes
        }
        best = table_of(types, records)
        return rows[
            best.find(order_by=_order_by(keys), limit=limit, offset=offset, time_zone=time_zone)
        ]

    def facets(
        self, attribute: str, query: str = "true", *parameters: Any, time_zone: str = ""
    ) -> list[tuple[Any, int]]:
        """Each value among the matches and its count, the most frequent first."""
        self._manifest.attributes_of(attribute)  # Refuses a bad one before any task runs.
        counts: Counter[Any] = Counter()
        for facets in self._ask(_facets, query, parameters, time_zone, attribute).values():
            counts.update({_as_key(value): count for value, count in facets})
        values = self._manifest.ascending(attribute, counts, time_zone)
        return sorted(((value, counts[value]) for value in values), key=lambda facet: -facet[1])

    def values(
        self, attribute: str, query: str = "true", *parameters: Any, time_zone: str = ""
    ) -> list[Any]:
        """The distinct values among the matches, ascending. They suit another query's `in ?`."""
        self._manifest.attributes_of(attribute)  # Refuses a bad one before any task runs.
        parts = self._ask(_values, query, parameters, time_zone, attribute).values()
        distinct = {_as_key(value) for part in parts for value in part}
        return self._manifest.ascending(attribute, distinct, time_zone)

    def get(self, rows: Iterable[int], columns: Names = (), *, time_zone: str = "") -> list[Record]:
        """The values of these rows. Raises IndexError."""
        wanted = np.array(row_numbers(rows), np.int64)
        if np.any((wanted < 0) | (wanted >= len(self))):
            raise IndexError(f"the table has rows 0 to {len(self) - 1}")
        starts, names = self._manifest.starts, name_list(columns)
        homes = np.searchsorted(starts, wanted, side="right") - 1
        arguments = {
            number: (wanted[homes == number] - starts[number], names, time_zone)
            for number in np.unique(homes).tolist()
        }
        found = {number: iter(part) for number, part in self._run(_records, arguments).items()}
        return [next(found[number]) for number in homes]
