"""Tables beyond one machine: a .tamis file for each partition of a frame or of Parquet files.

Dask does all scheduling and retrying, on whichever client or scheduler is current. The folder must
have the same path on every worker and here.
"""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, MappingView, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

try:
    import pyarrow as pa
    from dask.base import compute
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("tamis.dask needs Dask and PyArrow: pip install 'tamis[dask]'") from error

from ._arguments import AnyPath, Names, Quantiles, Record, integer_array, name_list
from ._column_types import as_key
from ._core import IoError, Query, QueryError
from ._folder import Build, Snapshot, open_cached
from ._manifest import table_of
from ._order import OrderBy, desc, page, sort_keys
from ._parquet_parts import parts_of
from ._partial_totals import Group, Key, Request, merge, summarize_part
from ._partitions import write_partitions
from ._table import FrozenTable, Table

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


def _columns(part: Partition, rows: Iterable[int] | None, attributes: list[str]) -> Any:
    """In Arrow types that depend on no value, and so are the same for every partition."""
    table = _opened(part)
    texts = {name: "Z" for name, kind in table.types.items() if kind.endswith("text")}
    return FrozenTable._of(table._table, texts).to_arrow(rows, attributes)


def _matching_columns(
    part: Partition, query: str, parameters: Sequence[Any], zone: str, attributes: list[str]
) -> Any:
    rows = _opened(part).find(query, *parameters, threads=_THREADS, time_zone=zone)
    return _columns(part, rows, attributes)


def _partial_totals(
    part: Partition, query: str, parameters: Sequence[Any], zone: str, request: Request
) -> dict[Key, Group] | None:
    return summarize_part(_opened(part), query, parameters, zone, request)


def _explain(
    part: Partition,
    query: str,
    parameters: Sequence[Any],
    zone: str,
    keys: list[tuple[str, bool]],
    limit: int | None,
) -> str:
    return _opened(part).explain(
        query, *parameters, order_by=_order_by(keys), limit=limit, time_zone=zone
    )


def _table_of_counts(counts: list[int]) -> Table:
    return Table._unindexed(pa.table({"count": pa.array(counts, pa.int64())}))


def _parts(source: Any) -> list[Any]:
    if hasattr(source, "to_delayed"):
        return list(source.to_delayed())
    paths = list(source) if isinstance(source, list | tuple | Iterator) else [source]
    if not all(isinstance(path, str | bytes | os.PathLike) for path in paths):
        raise TypeError("expected a Dask DataFrame, or the paths of Parquet files or their folders")
    return [delayed(part, traverse=False) for part in parts_of(paths)]


def _resolved(folder: AnyPath) -> Path:
    return Path(os.fsdecode(folder)).resolve()


def build(
    frame: Any, folder: AnyPath, *, columns: Names = (), on: Names = ()
) -> "PartitionedTable":
    """Indexes a Dask DataFrame, as `FrozenTable` does one table. A named index is a column too.

    In place of the frame it takes a Parquet or Arrow file, a folder of them, or a list of those,
    which the workers then read.

    The folder holds the table that was there, if any, until the new one is complete. Raises
    ConstraintError if no one type holds a column's values in all the partitions.
    """
    parts = _parts(frame)
    with Build(_resolved(folder)) as attempt:
        attempt.commit(write_partitions(attempt, parts, name_list(columns), name_list(on)))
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

    @property
    def types(self) -> dict[str, str]:
        """Each attribute's type, which is the same in every partition."""
        return self._manifest.schema.types

    @property
    def logical_types(self) -> dict[str, str]:
        """What some attributes stand for, as `FrozenTable.logical_types` has it."""
        return self._manifest.schema.logical_types

    @property
    def categories(self) -> dict[str, list[Any]]:
        """The order of each ordered category, as `FrozenTable.categories` has it."""
        return self._manifest.schema.categories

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
        """How many rows match, in all the partitions."""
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
            counts.update({as_key(value): count for value, count in facets})
        values = self._manifest.ascending(attribute, counts, time_zone)
        return sorted(((value, counts[value]) for value in values), key=lambda facet: -facet[1])

    def values(
        self, attribute: str, query: str = "true", *parameters: Any, time_zone: str = ""
    ) -> list[Any]:
        """The distinct values among the matches, ascending. They suit another query's `in ?`."""
        self._manifest.attributes_of(attribute)  # Refuses a bad one before any task runs.
        parts = self._ask(_values, query, parameters, time_zone, attribute).values()
        distinct = {as_key(value) for part in parts for value in part}
        return self._manifest.ascending(attribute, distinct, time_zone)

    def explain(
        self,
        query: str,
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        time_zone: str = "",
    ) -> str:
        """Runs the query, and describes which partitions it reads and its steps in each."""
        self._manifest.schema.explain("false", order_by=order_by, limit=limit, time_zone=time_zone)
        plans = self._ask(_explain, query, parameters, time_zone, sort_keys(order_by), limit)
        lines = [f"reads {len(plans)} of {len(self._manifest.files)} partitions"]
        for number, plan in plans.items():
            lines += [f"partition {number}:", *(f"  {line}" for line in plan.splitlines())]
        return "\n".join(lines) + "\n"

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
        time_zone: str = "",
    ) -> list[Record]:
        """What one table of all the rows gives, to the last digit.

        The workers make counts, sums, means and extremes. For any other figure, for a sum or mean
        of lists, and for a `having` on more than `count`, they send the values of the matches here.
        """
        request = Request(*map(name_list, (group_by, sum, min, max, mean)))
        others = {"count_distinct": name_list(count_distinct), "median": name_list(median)}
        asked: dict[str, Any] = {**vars(request), **others, "quantile": quantile, "having": having}
        # It refuses a faulty request before any task runs.
        of_no_rows = self._manifest.schema.summarize("false", **asked, time_zone=time_zone)
        parameters = tuple(map(_reusable, parameters))
        if not self.partitions_for(query, *parameters, time_zone=time_zone):
            return of_no_rows
        unmergeable = [*others["count_distinct"], *others["median"], *(quantile or ())]
        if not unmergeable and self._adds_up(request, having):
            found = self._ask(_partial_totals, query, parameters, time_zone, request).values()
            parts = [part for part in found if part is not None]
            if len(parts) == len(found):
                ascending = partial(self._manifest.ascending, time_zone=time_zone)
                records = merge(parts, request, ascending)
                counts = _table_of_counts([record[request.count_heading] for record in records])
                return [records[row] for row in counts.find(having)]
        operands = [*request.group_by, *(name for _, name in request.figures), *unmergeable]
        attributes = self._attributes_in(operands, Query(having, ()).attributes())
        columns = self._ask(_matching_columns, query, parameters, time_zone, attributes)
        return self._gathered(columns.values()).summarize(**asked, time_zone=time_zone)

    def _adds_up(self, request: Request, having: str) -> bool:
        """Whether the summaries of the partitions are enough to answer it."""
        types = self.types
        summed = [
            name
            for operand in request.sum + request.mean
            for name in self._manifest.attributes_of(operand)
        ]
        if any(types[name].startswith("list of ") for name in summed):
            return False
        if len(set(request.headings)) < len(request.headings):
            return False
        if not set(Query(having, ()).attributes()) <= {"count"} - set(request.group_by):
            return False
        try:
            _table_of_counts([]).count(having)
        except QueryError:  # It calls an aggregate.
            return False
        return True

    def _attributes_in(self, operands: Iterable[str], names: Iterable[str] = ()) -> list[str]:
        """Also those among `names`. It gives at least one, since a table needs a column."""
        found = [name for operand in operands for name in self._manifest.attributes_of(operand)]
        found += self._manifest.attributes_among(names)
        return list(dict.fromkeys(found)) or list(self._manifest.types)[:1]

    def _gathered(self, parts: Iterable[Any]) -> Table:
        """One table in this process, of what `_columns` gave."""
        data = pa.concat_tables(parts, promote_options="permissive")
        return Table._of(Table._unindexed(data)._table, self._manifest.origins())

    def _locate(self, rows: Iterable[int]) -> tuple[NDArray[np.intp], dict[int, NDArray[np.int64]]]:
        """The partition of each row, and for each of those its own numbers of the rows."""
        wanted = integer_array(rows)
        if np.any((wanted < 0) | (wanted >= len(self))):
            raise IndexError(f"the table has rows 0 to {len(self) - 1}")
        wanted, starts = wanted.astype(np.int64), self._manifest.starts
        homes = np.searchsorted(starts, wanted, side="right") - 1
        numbers = np.unique(homes).tolist()
        return homes, {number: wanted[homes == number] - starts[number] for number in numbers}

    def _fetched(
        self, rows: Iterable[int] | None, columns: Names
    ) -> tuple[Table, NDArray[np.intp] | None]:
        """A table with what these columns need of these rows, and its numbers for them."""
        names = name_list(columns)
        attributes = self._attributes_in(names) if names else list(self._manifest.types)
        own: Mapping[int, NDArray[np.int64] | None] = dict.fromkeys(
            range(len(self._manifest.files))
        )
        order = None
        if rows is not None:
            homes, own = self._locate(rows)
            order = np.empty_like(homes)
            order[np.argsort(homes, kind="stable")] = np.arange(len(homes))
        if not own:
            return Table._of(self._manifest.schema._table, self._manifest.origins()), order
        parts = self._run(_columns, {number: (some, attributes) for number, some in own.items()})
        return self._gathered(parts.values()), order

    def to_arrow(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """These rows in this order, or all, as one `pyarrow.Table` in this process."""
        table, order = self._fetched(rows, columns)
        return table.to_arrow(order, columns, time_zone=time_zone)

    def to_pandas(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """As `to_arrow`, for pandas."""
        table, order = self._fetched(rows, columns)
        return table.to_pandas(order, columns, time_zone=time_zone)

    def to_polars(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """As `to_arrow`, for Polars."""
        table, order = self._fetched(rows, columns)
        return table.to_polars(order, columns, time_zone=time_zone)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The whole table, which is first gathered in this process."""
        table, _ = self._fetched(None, ())
        return table.__arrow_c_stream__(requested_schema)

    def get(self, rows: Iterable[int], columns: Names = (), *, time_zone: str = "") -> list[Record]:
        """The values of these rows. Raises IndexError."""
        homes, own = self._locate(rows)
        names = name_list(columns)
        arguments = {number: (some, names, time_zone) for number, some in own.items()}
        found = {number: iter(part) for number, part in self._run(_records, arguments).items()}
        return [next(found[number]) for number in homes]
