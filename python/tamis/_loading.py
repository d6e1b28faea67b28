"""Making a table of a frame, of files or of a pickle, and storing it."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from . import _core, _frames
from ._arguments import (
    AnyPath,
    Composites,
    Names,
    Places,
    Unique,
    encoded_path,
    name_list,
    split_keys,
)
from ._base import Base
from ._columnar_files import columnar_files, read_together
from ._read_options import read_options, refuse_text_options

Form = TypeVar("Form", bound="Loading")

_PICKLE_VERSION = 1


def with_places(table: _core.Table, places: Places) -> _core.Table:
    for place in places:
        if isinstance(place, str):
            raise TypeError('expected a list of places, as in places=[("x", "y")]')
        table = table.with_place(list(place))
    return table


def load_frame(
    data: Any, frozen: bool, load: _core.LoadOptions, columns: list[str], on: list[str]
) -> tuple[_core.Table, dict[str, str]]:
    """The table, and the origins of its columns. `columns` and `on` are those of `load`."""
    origins: dict[str, str] = {}
    try:
        table = _core.Table.from_arrow(_frames.export(data, columns, on), frozen, load, origins)
    except _core.IoError as error:
        # All that Arrow passes on of a stream's exception is its text.
        if str(error).rstrip().endswith("KeyboardInterrupt"):
            raise KeyboardInterrupt from None
        raise
    return table, {name: origins[name] for name, _ in table.types()}


class Loading(Base):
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
        load = _core.LoadOptions(loaded, indexed, *split_keys(unique, composites), threads)
        table, self._origins = load_frame(data, self._is_frozen, load, loaded, indexed)
        self._table = with_places(table, places)

    @classmethod
    def _unindexed(cls: type[Form], data: Any) -> Form:
        """For data that is read only once."""
        return cls._of(*load_frame(data, cls._is_frozen, _core.LoadOptions.unindexed(), [], []))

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
        union_by_name: bool = False,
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
        """Reads text files as the tamis command does, or with PyArrow, Parquet and Arrow files.

        The content tells the format. The keywords from `delimiter` on are that command's options
        for text, and its notes are warnings. With `union_by_name`, the files may differ in their
        columns.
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
        names = [encoded_path(path) for path in paths]
        loaded, indexed = name_list(columns), name_list(on)
        load = _core.LoadOptions(loaded, indexed, *split_keys(unique, composites), threads)
        if files := columnar_files(names):
            refuse_text_options(options, str(files[0]))
            data = read_together(files, loaded, indexed, threads, union_by_name)
            table, origins = load_frame(data, cls._is_frozen, load, loaded, indexed)
            return cls._of(with_places(table, places), origins)
        notes: list[str] = []
        options["union_by_name"] = union_by_name
        table = _core.Table.read(names, options, cls._is_frozen, load, notes)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(with_places(table, places))

    @classmethod
    def open(
        cls: type[Form], path: AnyPath, *, composites: Composites = (), places: Places = ()
    ) -> Form:
        """Opens a .tamis file. A FrozenTable maps it, at once; a Table builds its indexes anew.

        It has the file's composites, places and unique keys. Any more are built in memory.
        """
        _, added = split_keys((), composites)
        table = _core.Table.open(encoded_path(path), added).in_form(cls._is_frozen)
        return cls._of(with_places(table, places))

    def save(self, path: AnyPath) -> None:
        """Writes a .tamis file. The path holds its old content or all of the new."""
        self._table.save(encoded_path(path))

    def __getstate__(self) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(prefix="tamis-") as folder:
            path = Path(folder, "pickled.tamis")
            self._table.save(encoded_path(path))
            content = path.read_bytes()
        own = ("_table", "_origins")
        return {
            "version": _PICKLE_VERSION,
            "file": content,
            "origins": dict(self._origins),
            "vars": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _PICKLE_VERSION:
            raise _core.FormatError(
                f"cannot unpickle the table: it has version {state['version']}, and this tamis "
                f"reads up to {_PICKLE_VERSION}; upgrade tamis"
            )
        self._table = _core.Table.from_bytes(state["file"]).in_form(self._is_frozen)
        self._origins = state["origins"]
        vars(self).update(state["vars"])
