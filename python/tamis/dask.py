"""Tables beyond one machine: a .tamis file for each partition of a Dask DataFrame.

Dask does all scheduling and retrying, on whichever client or scheduler is current. The folder must
have the same path on every worker and here.
"""

import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

try:
    import pyarrow as pa
    from dask.base import compute
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("tamis.dask needs Dask and PyArrow: pip install 'tamis[dask]'") from error

from . import _manifest
from ._order import OrderBy, desc, page, sort_keys
from ._table import FilePath, FrozenTable, Names, Record, Table, name_list, row_numbers

__all__ = ["PartitionedTable", "build"]

Answer = TypeVar("Answer")

# Dask gives each task one thread.
_THREADS = 1


def _write_partition(frame: Any, path: Path, columns: Names, on: Names) -> _manifest.Description:
    """May run twice, even at once: a save replaces its file whole."""
    data = pa.Table.from_pandas(frame, preserve_index=any(frame.index.names))
    table = FrozenTable(data, columns=columns, on=on, threads=_THREADS)
    table.save(path)
    return _manifest.describe(table, path.name)


@lru_cache(maxsize=256)
def _opened(path: Path) -> FrozenTable:
    """No two builds use one name, so a file that is open is never out of date."""
    return FrozenTable.open(path)


def _count(path: Path, query: str, parameters: Sequence[Any]) -> int:
    return _opened(path).count(query, *parameters, threads=_THREADS)


def _facets(
    path: Path, query: str, parameters: Sequence[Any], attribute: str
) -> list[tuple[Any, int]]:
    return _opened(path).facets(attribute, query, *parameters, threads=_THREADS)


def _first_rows(
    path: Path, query: str, parameters: Sequence[Any], keys: list[tuple[str, bool]], limit: int
) -> tuple[NDArray[np.uint32], list[Record]]:
    """The rows, and for each the values that it is ordered by, named by position."""
    table = _opened(path)
    order_by = [desc(name) if descends else name for name, descends in keys]
    rows = table.find(query, *parameters, order_by=order_by, limit=limit, threads=_THREADS)
    records = table.get(rows, [name for name, _ in keys]) if keys else []
    return rows, [{str(i): record[name] for i, (name, _) in enumerate(keys)} for record in records]


def _records(path: Path, rows: Iterable[int], columns: Names) -> list[Record]:
    return _opened(path).get(rows, columns)


def build(
    frame: Any, folder: FilePath, *, columns: Names = (), on: Names = ()
) -> "PartitionedTable":
    """Indexes a Dask DataFrame, as `FrozenTable` does one table. A named index is a column too.

    The folder holds the table that was there, if any, until the new one is complete.
    """
    place = Path(folder).resolve()
    place.mkdir(parents=True, exist_ok=True)
    old_files = _manifest.Manifest(place).files if (place / _manifest.FILE_NAME).exists() else []
    stamp = uuid.uuid4().hex[:12]
    parts = {
        place / f"{stamp}-{number:05}.tamis": part for number, part in enumerate(frame.to_delayed())
    }
    tasks = [
        delayed(_write_partition)(part, path, name_list(columns), name_list(on))
        for path, part in parts.items()
    ]
    try:
        _manifest.write(place, compute(*tasks))
    except Exception:
        for path in parts:
            path.unlink(missing_ok=True)
        raise
    for path in old_files:
        path.unlink(missing_ok=True)
    return PartitionedTable(place)


class PartitionedTable:
    """Has the reads of `FrozenTable`. Rows are numbered from 0 through all the partitions.

    Each call runs one task for each partition whose bounds allow a match.
    """

    def __init__(self, folder: FilePath) -> None:
        """Opens what `build` wrote."""
        self._manifest = _manifest.Manifest(Path(folder).resolve())

    def __len__(self) -> int:
        return int(self._manifest.starts[-1])

    def partitions_for(self, query: str, *parameters: Any) -> list[int]:
        """The partitions that the query would read."""
        return self._manifest.partitions_for(query, parameters)

    def _ask(
        self, task: Callable[..., Answer], query: str, parameters: Sequence[Any], *more: Any
    ) -> dict[int, Answer]:
        numbers = self._manifest.partitions_for(query, parameters)
        # As one opaque value, or Dask would search the arguments for its own objects.
        arguments = [
            delayed(argument, traverse=False) for argument in (query, list(parameters), *more)
        ]
        answers = compute(
            *(delayed(task)(self._manifest.files[number], *arguments) for number in numbers)
        )
        return dict(zip(numbers, answers, strict=True))

    def count(self, query: str = "true", *parameters: Any) -> int:
        return sum(self._ask(_count, query, parameters).values())

    def find(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> NDArray[np.int64]:
        """The numbers of the matching rows. With a limit, no partition sends more than it needs."""
        keys = [(self._manifest.name_of(name), descends) for name, descends in sort_keys(order_by)]
        limit, offset = page(limit, offset)
        parts = self._ask(_first_rows, query, parameters, keys, limit + offset)
        starts = self._manifest.starts
        rows: NDArray[np.int64] = np.concatenate(
            [
                np.empty(0, np.int64),
                *(found.astype(np.int64) + starts[number] for number, (found, _) in parts.items()),
            ]
        )
        if not keys:
            return rows[offset:][:limit]
        # Each partition lists its ties by row, and the partitions are in order, so ties stay so.
        best = Table.of_types(
            {
                str(i): _manifest.LIST_OF + self._manifest.types[name]
                for i, (name, _) in enumerate(keys)
            }
        )
        best.insert(record for _, records in parts.values() for record in records)
        by_position = [desc(str(i)) if descends else str(i) for i, (_, descends) in enumerate(keys)]
        return rows[best.find(order_by=by_position, limit=limit, offset=offset)]

    def facets(
        self, attribute: str, query: str = "true", *parameters: Any
    ) -> list[tuple[Any, int]]:
        """Each value among the matches and its count, the most frequent first."""
        name = self._manifest.name_of(attribute)
        counts: Counter[Any] = Counter()
        for facets in self._ask(_facets, query, parameters, name).values():
            # One object stands for NaN, which equals no other.
            counts.update({value if value == value else np.nan: count for value, count in facets})
        totals = list(counts.items())
        table = Table.of_types({"value": self._manifest.types[name], "count": "int64"})
        table.insert({"value": value, "count": count} for value, count in totals)
        return [totals[row] for row in table.find(order_by=[desc("count"), "value"])]

    def get(self, rows: Iterable[int], columns: Names = ()) -> list[Record]:
        """The values of these rows. Raises IndexError."""
        wanted = np.array(row_numbers(rows), np.int64)
        if np.any((wanted < 0) | (wanted >= len(self))):
            raise IndexError(f"the table has rows 0 to {len(self) - 1}")
        starts, files = self._manifest.starts, self._manifest.files
        homes = np.searchsorted(starts, wanted, side="right") - 1
        numbers = np.unique(homes)
        tasks = [
            delayed(_records)(
                files[number], wanted[homes == number] - starts[number], name_list(columns)
            )
            for number in numbers
        ]
        found = dict(zip(numbers, map(iter, compute(*tasks)), strict=True))
        return [next(found[number]) for number in homes]
