"""Parquet and Arrow files, which PyArrow decodes."""

import json
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np

from ._core import FormatError, IoError
from ._frames import columns_to_load, without_unnamed_index

Format: TypeAlias = Literal["Parquet file", "Arrow file", "Arrow stream", "Feather file"]

_MARK_BYTES = 8


def _format_of(path: bytes) -> Format | None:
    """None for any other file, and for what cannot be read twice: a look would eat from a pipe."""
    try:
        if path == b"-" or not stat.S_ISREG(os.stat(path).st_mode):
            return None
        with open(path, "rb") as file:
            head = file.read(_MARK_BYTES)
            file.seek(max(file.seek(0, os.SEEK_END) - _MARK_BYTES, 0))
            tail = file.read()
    except OSError:
        return None  # The reader of text says why.

    def is_framed_by(mark: bytes) -> bool:
        # Text may begin and end so too, but has no zero byte, as the size of a footer has.
        return head.startswith(mark) and tail.endswith(mark) and b"\0" in tail

    if head.startswith(b"PAR1\x15") or is_framed_by(b"PAR1") or is_framed_by(b"PARE"):
        return "Parquet file"
    if head == b"ARROW1\0\0":
        return "Arrow file"
    if head.startswith(b"\xff\xff\xff\xff"):
        return "Arrow stream"
    return "Feather file" if is_framed_by(b"FEA1") else None


@dataclass(frozen=True)
class ColumnarFile:
    path: bytes
    format: Format

    def __str__(self) -> str:
        return f'the {self.format} "{os.fsdecode(self.path)}"'

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """Gives PyArrow's errors the file's name, and tamis's classes."""
        try:
            import pyarrow as pa
        except ImportError as error:
            raise ImportError(f"reading {self} needs PyArrow: pip install pyarrow") from error
        try:
            with pa.OSFile(self.path) as source:
                yield source
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, UnicodeError) as error:
            # PyArrow also reports damaged content as an OSError, but with no number.
            kind = IoError if getattr(error, "errno", None) else FormatError
            raise kind(f"cannot read {self}: {str(error).strip()}") from error

    def row_group_sizes(self) -> list[int]:
        """For a Parquet file."""
        with self._opened() as source:
            footer = _parquet_reader(source).metadata
            return [footer.row_group(group).num_rows for group in range(footer.num_row_groups)]

    def read(
        self, columns: list[str], on: list[str], threads: int, groups: range | None = None
    ) -> Any:
        """A table of PyArrow. Columns that the load leaves out are nulls, there for their names.

        `groups` are the row groups to read of a Parquet file; by default all.
        """
        with self._opened() as source:
            import pyarrow as pa

            if self.format == "Parquet file":
                reader = _parquet_reader(source)
                schema = reader.schema_arrow
                wanted = columns_to_load(schema.names, columns, on)
                footer = reader.metadata
                groups = range(footer.num_row_groups) if groups is None else groups
                chosen = [name for name in dict.fromkeys(schema.names) if name in wanted]
                data = reader.read_row_groups(groups, chosen if columns else None, threads != 1)
                first = sum(footer.row_group(group).num_rows for group in range(groups.start))
                total = footer.num_rows
            else:
                whole = _read_arrow(source, self.format)
                schema, first, total = whole.schema, 0, whole.num_rows
                wanted = columns_to_load(schema.names, columns, on)
                data = whole.select([i for i, name in enumerate(schema.names) if name in wanted])
            # The engine trusts offsets and codes, so a damaged one would take it out of bounds.
            data.validate(full=True)
            rows = data.num_rows
            left_out = [name for name in schema.names if name not in data.column_names]
            for name in left_out:
                data = data.append_column(name, pa.nulls(rows))
            for name, numbers in _range_index(schema, total):
                part = numbers[first : first + rows]
                data = data.append_column(
                    name, pa.array(np.arange(part.start, part.stop, part.step))
                )
            return data


def _parquet_reader(source: Any) -> Any:
    import pyarrow.parquet as pq

    # As nanoseconds, Spark's times would wrap around outside the years 1678 to 2261.
    return pq.ParquetFile(source, coerce_int96_timestamp_unit="us", page_checksum_verification=True)


def _read_arrow(source: Any, kind: Format) -> Any:
    import pyarrow as pa
    import pyarrow.feather

    if kind == "Feather file":
        return pyarrow.feather.read_table(source)
    return (pa.ipc.open_file if kind == "Arrow file" else pa.ipc.open_stream)(source).read_all()


def _range_index(schema: Any, rows: int) -> list[tuple[str, range]]:
    """A named RangeIndex of pandas, which is stored as a note and not as a column."""
    try:
        [level] = json.loads(schema.metadata[b"pandas"])["index_columns"]
        name, numbers = level["name"], range(level["start"], level["stop"], level["step"])
    except (TypeError, KeyError, ValueError):
        return []
    # The note outlives a filter of the rows, and then no longer fits them.
    is_usable = name is not None and str(name) not in schema.names and len(numbers) == rows
    return [(str(name), numbers)] if is_usable else []


def columnar_file(path: bytes) -> ColumnarFile | None:
    kind = _format_of(path)
    return ColumnarFile(path, kind) if kind else None


def columnar_files(paths: Sequence[bytes]) -> list[ColumnarFile]:
    """All of them, or none if none is a Parquet or Arrow file. Raises FormatError or IoError."""
    found = [columnar_file(path) for path in paths]
    files = [file for file in found if file]
    if files and None in found:
        other = paths[found.index(None)]
        refuse_other(other, f"together with {files[0]}")
    return files


def refuse_other(path: bytes, context: str) -> NoReturn:
    """For a path that had to be a Parquet or Arrow file."""
    subject = f'cannot read "{os.fsdecode(path)}"'
    try:
        os.close(os.open(path, os.O_RDONLY | os.O_NONBLOCK))
    except OSError as error:
        raise IoError(f"{subject}: {error.strerror}") from None
    raise FormatError(f"{subject} {context}: it is no Parquet or Arrow file")


def _spelt_alike(tables: list[Any]) -> list[Any]:
    """Each name as in the first table that has it, unless a table has several such spellings."""
    spellings: dict[str, str] = {}

    def respelt(table: Any) -> Any:
        folded = [name.casefold() for name in table.column_names]
        if len(set(folded)) != len(folded):
            return table
        return table.rename_columns(list(map(spellings.setdefault, folded, table.column_names)))

    return [respelt(table) for table in tables]


def read_together(
    files: list[ColumnarFile],
    columns: list[str],
    on: list[str],
    threads: int,
    unite: bool = False,
    option: str = "union_by_name=True",
) -> Any:
    """One table of PyArrow, with the rows of the files in order, and their columns by name.

    With `unite`, a file's rows are null in the columns that it lacks. Messages call that `option`.
    """
    tables = [file.read(columns, on, threads) for file in files]
    if len(tables) == 1:
        return tables[0]
    import pyarrow as pa

    # Whether pandas stores an unnamed index depends on how each frame was filtered.
    common = set.intersection(*(set(table.column_names) for table in tables))
    tables = [without_unnamed_index(table, keep=common) for table in tables]
    if unite:
        tables = _spelt_alike(tables)
    for file, table in zip(files, tables, strict=True):
        if not unite and (odd := set(table.column_names) ^ set(tables[0].column_names)):
            raise FormatError(
                f'cannot read {file} together with {files[0]}: only one has the column "{min(odd)}"'
                f"; use {option} to unite them"
            )
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError) as error:
        raise FormatError(
            f"cannot read {files[0]} together with the others, as their types differ: {error}"
        ) from error
