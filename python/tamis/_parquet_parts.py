"""Cuts Parquet and Arrow files into the partitions of a table, which workers read."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ._arguments import AnyPath, encoded_path
from ._columnar_files import ColumnarFile, columnar_file, refuse_other
from ._core import FormatError, IoError
from ._frames import without_unnamed_index

#: A partition takes whole row groups until it has so many rows.
_PARTITION_ROWS = 2_000_000


@dataclass(frozen=True)
class FilePart:
    file: ColumnarFile
    groups: range | None
    #: The columns that only the names of its folders give, as in `year=2024/`, with their value.
    constants: dict[str, Any]

    def read(self, columns: list[str], on: list[str]) -> Any:
        data = without_unnamed_index(self.file.read(columns, on, 1, self.groups), columns + on)
        for name, value in self.constants.items():
            if name not in data.column_names:
                data = data.append_column(name, pa.repeat(value, data.num_rows))
        return data


def _natural_order(path: str) -> list[str | int]:
    """Dask's `part.10.parquet` follows its `part.9.parquet`."""
    return [int(run) if i % 2 else run for i, run in enumerate(re.split("([0-9]+)", path))]


def _folder_keys(relative: str) -> dict[str, str | None]:
    """As Hive, Spark and PyArrow write them."""
    named = (part.partition("=") for part in relative.split(os.sep)[:-1] if "=" in part)
    return {
        unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for name, _, value in named
    }


def _files_in(folder: str) -> list[tuple[bytes, dict[str, Any]]]:
    """At any depth, but for names that start with `.` or `_`, which writers use for their notes."""

    def refuse(error: OSError) -> None:
        raise IoError(f'cannot list "{error.filename}": {error.strerror}')

    paths = []
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if name[0] not in "._" or "=" in name]
        paths += [os.path.join(parent, name) for name in files if name[0] not in "._"]
    if not paths:
        raise FormatError(f'cannot build from the folder "{folder}": it has no files')
    paths.sort(key=_natural_order)
    keys = [_folder_keys(os.path.relpath(path, folder)) for path in paths]
    texts = {
        name
        for found in keys
        for name, value in found.items()
        if value is not None and not re.fullmatch("-?[0-9]{1,18}", value)
    }
    return [
        (
            os.fsencode(path),
            {
                name: value if value is None or name in texts else int(value)
                for name, value in found.items()
            },
        )
        for path, found in zip(paths, keys, strict=True)
    ]


def _runs_of_groups(sizes: list[int]) -> Iterator[range]:
    """At least one, so that a file without rows still gives its columns."""
    first = rows = 0
    for group, size in enumerate(sizes):
        if rows >= _PARTITION_ROWS:
            yield range(first, group)
            first, rows = group, 0
        rows += size
    yield range(first, len(sizes))


def parts_of(paths: Iterable[AnyPath]) -> list[FilePart]:
    """Of these files and folders, in order. Raises FormatError or IoError."""
    parts = []
    # A worker has a current folder of its own.
    for given in (os.path.abspath(encoded_path(path)) for path in paths):
        found = _files_in(os.fsdecode(given)) if os.path.isdir(given) else [(given, {})]
        for path, constants in found:
            file = columnar_file(path) or refuse_other(path, "as a partition")
            is_parquet = file.format == "Parquet file"
            runs = _runs_of_groups(file.row_group_sizes()) if is_parquet else [None]
            parts += [FilePart(file, groups, constants) for groups in runs]
    if not parts:
        raise ValueError("expected at least one file to build from")
    return parts
