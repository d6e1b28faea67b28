"""Writes the partitions of a table as files that agree in their columns and types.

Only the values tell which type holds a column exactly, and the frame may be too large to keep or
costly to compute again. So each partition is saved as it comes, and those that turn out to differ
from the common types are cast from their files.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa
from dask.base import compute
from dask.delayed import delayed

from ._column_types import EMPTY, ColumnType, InexactCast, common_type, to_arrow
from ._core import QueryError
from ._folder import Build
from ._manifest import Description
from ._parquet_parts import FilePart
from ._table import FrozenTable


def _write_partition(
    build: Build, number: int, part: Any, columns: list[str], on: list[str]
) -> tuple[Description, dict[str, str]]:
    """Also gives the complaint about each name that this partition lacks, as others may have it."""
    if isinstance(part, FilePart):
        data = part.read(columns, on)
    else:
        is_named = any(name is not None for name in part.index.names)
        data = part if is_named else part.reset_index(drop=True)
    unknown = {}
    try:
        table = FrozenTable(data, columns=columns, on=on, threads=1)
    except QueryError:
        for name in columns + on:
            try:
                FrozenTable(data, columns=name, threads=1)
            except QueryError as error:
                unknown[name] = str(error)
        known = [name for name in columns if name not in unknown]
        if columns and not known:
            # Only the number of rows is wanted, but a table needs a column.
            data = pa.table({"": pa.nulls(len(data))})
        indexed = [name for name in on if known == columns and name not in unknown]
        table = FrozenTable(data, columns=known, on=indexed, threads=1)
    description = build.save(table, f"{number:05}")
    if columns and unknown.keys() >= set(columns):
        description.types.clear()
    return description, unknown


def _cast_column(build: Build, partition: Description, name: str, target: ColumnType) -> pa.Array:
    rows = partition.entry["rows"]
    if name not in partition.filled:
        return to_arrow([None] * rows, target)
    table = FrozenTable.open(build.folder / partition.entry["file"])
    cells = [record[name] for record in table.get(range(rows), name)]
    return to_arrow(cells, target, partition.types[name])


def _obstacle(build: Build, partition: Description, name: str, target: ColumnType) -> str:
    """Why the cast would fail, if it would. A task that raised would be logged as a fault."""
    try:
        _cast_column(build, partition, name, target)
    except InexactCast as obstacle:
        return str(obstacle)
    return ""


def _cast_partition(
    build: Build, number: int, partition: Description, types: dict[str, ColumnType], on: list[str]
) -> Description:
    data = pa.table({name: _cast_column(build, partition, name, types[name]) for name in types})
    # `on` may also name columns that were left out.
    schema, indexed = FrozenTable(data.slice(0, 0))._table, []
    for name in on:
        with suppress(QueryError):
            indexed.append(schema.name_of(name))
    cast = build.save(FrozenTable(data, on=indexed, threads=1), f"cast-{number:05}")
    cast.entry.update({f"origin({name})": partition.entry.get(f"origin({name})") for name in types})
    return cast


def _common_types(build: Build, partitions: Sequence[Description]) -> dict[str, ColumnType]:
    """A partition in which a column has no value has no say in its type, unless none has any."""

    def obstacle_to(name: str, target: ColumnType) -> str:
        obstacles = compute(
            *(
                delayed(partial(_obstacle, build, partition, name, target))()
                for partition in partitions
                if name in partition.filled and partition.types[name] != target
            )
        )
        return next(filter(None, obstacles), "")

    names = dict.fromkeys(name for partition in partitions for name in partition.types)
    types = {}
    for name in names:
        found = [partition.types[name] for partition in partitions if name in partition.types]
        if filled := [part.types[name] for part in partitions if name in part.filled]:
            types[name] = common_type(name, filled, partial(obstacle_to, name))
        # Where a column of structs is all null, it shows under its own name, not its members'.
        elif len(found) == len(partitions) or not any(n.startswith(f"{name}.") for n in names):
            types[name] = next((kind for kind in found if kind.stored != EMPTY.stored), found[0])
    return types


def write_partitions(
    build: Build, parts: Sequence[Any], columns: list[str], on: list[str]
) -> list[Description]:
    """Each part is a delayed frame of pandas, or a delayed FilePart.

    Raises QueryError for a name that no partition has, and ConstraintError.
    """
    written = compute(
        *(
            delayed(_write_partition)(build, number, part, columns, on)
            for number, part in enumerate(parts)
        )
    )
    for name in columns + on:
        if all(name in unknown for _, unknown in written):
            raise QueryError(written[0][1][name])
    partitions = [partition for partition, _ in written]
    types = _common_types(build, partitions)
    casts = {
        number: delayed(partial(_cast_partition, build, number, partition, types, on))()
        for number, partition in enumerate(partitions)
        if partition.types != types
    }
    for number, partition in zip(casts, compute(*casts.values()), strict=True):
        partitions[number] = partition
    return partitions
