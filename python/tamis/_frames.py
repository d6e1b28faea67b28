"""Data frames on their way to Arrow, where their own export would lose or invent something."""

import datetime
import re
import sys
import uuid
from collections.abc import Container, Iterator
from typing import Any, Protocol, TypeAlias

import numpy as np

from ._core import FormatError

_CONVERSION_ERRORS = (TypeError, ValueError, OverflowError, NotImplementedError)


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class _ArrowArray(Protocol):
    def __arrow_c_array__(self) -> object: ...


Frame: TypeAlias = _ArrowStream | _ArrowArray


def is_frame(data: object) -> bool:
    """A series exports to Arrow too, but it is a sequence of its items."""
    if _is_a(data, "pandas", "Series") or _is_a(data, "polars", "Series"):
        return False
    exports = hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")
    return exports or _is_a(data, "pandas", "DataFrame")


def is_unnamed_index(column: str) -> bool:
    """Whether it is a name that PyArrow or Dask gives to a level of an index that has none."""
    return re.fullmatch(r"__index_level_\d+__|__null_dask_index__", column) is not None


def without_unnamed_index(data: Any, keep: Container[str] = ()) -> Any:
    """Filtering a frame of pandas leaves it with such an index, which is none of its data."""
    if _is_a(data, "pandas", "DataFrame"):
        data = _from_pandas(data, [], [])
    if not _is_a(data, "pyarrow", "Table"):
        return data
    names = enumerate(data.column_names)
    return data.select([i for i, name in names if name in keep or not is_unnamed_index(name)])


def value_format(origin: str) -> str:
    """The Arrow format in a column's origin, such as `tsu:UTC`."""
    return origin.removeprefix("ordered ").removeprefix("dictionary ")


def duration_unit(origin: str) -> str:
    """Of durations and times of day; otherwise empty."""
    spelled = value_format(origin)
    units = {"s": "s", "m": "ms", "u": "us", "n": "ns"}
    return units[spelled[2]] if spelled.startswith(("tD", "tt")) else ""


def export(data: Any, columns: list[str], on: list[str]) -> object:
    """The capsule of an Arrow stream, or the capsules of a schema and an array."""
    if _is_a(data, "pandas", "DataFrame"):
        data = _from_pandas(data, columns, on)
    elif _is_a(data, "polars", "DataFrame"):
        _refuse_objects(data.schema, columns)
    if _is_a(data, "pyarrow", "Table") and data.num_rows == 0:
        # Its stream would have no batch, and so no dictionary to tell the categories.
        pa = sys.modules["pyarrow"]
        empties = [
            column.combine_chunks() if column.num_chunks else pa.nulls(0, column.type)
            for column in data.columns
        ]
        batch = pa.RecordBatch.from_arrays(empties, schema=data.schema)
        return batch.__arrow_c_array__()
    if hasattr(data, "__arrow_c_stream__"):
        return data.__arrow_c_stream__()
    if hasattr(data, "__arrow_c_array__"):
        return data.__arrow_c_array__()
    raise TypeError(
        "expected a table of pandas, Polars or PyArrow, or another that exports to Arrow"
    )


def _is_a(data: object, module: str, kind: str) -> bool:
    """Imports nothing: a module that was never imported has no instances."""
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))


def _needed(names: list[str], wanted: list[str]) -> set[str]:
    """The columns that these names may mean, in whole or as a member of a struct."""
    needed: set[str] = set()
    for one in wanted:
        folded = one.casefold() + "."
        near = (name for name in names if folded.startswith(name.casefold() + "."))
        needed.update([one] if one in names else near)
    return needed


def columns_to_load(names: list[str], columns: list[str], on: list[str]) -> set[str]:
    """Those of a frame's columns that a load with these keywords looks into."""
    members = [name for name in on if name not in names]
    return _needed(names, columns + members) if columns else set(names)


def _refusal(name: str, reason: str) -> FormatError:
    return FormatError(f'cannot read the data frame: column "{name}" {reason}')


def _refuse_objects(schema: Any, columns: list[str]) -> None:
    """Polars would export the addresses of Python objects as if they were bytes."""
    loaded = _needed(list(schema), columns) if columns else set(schema)
    for name, dtype in schema.items():
        if name in loaded and dtype == sys.modules["polars"].Object:
            raise _refusal(name, "holds Python objects; leave it out or convert it")


def _label(name: object) -> str:
    """What PyArrow calls a column of pandas, with escapes for what UTF-8 cannot hold."""
    if isinstance(name, tuple):
        return str(tuple(_label(part) for part in name))
    spelled = name if isinstance(name, bytes) else str(name).encode(errors="backslashreplace")
    return spelled.decode(errors="backslashreplace")


def _pandas_columns(frame: Any) -> Iterator[tuple[str, Any]]:
    """The columns, and then each level of the index but an unnamed range."""
    names = [_label(name) for name in frame.columns]
    for name, (_, values) in zip(names, frame.items(), strict=True):
        yield name, values
    for number, level in enumerate(frame.index.names):
        values = frame.index.get_level_values(number) if frame.index.nlevels > 1 else frame.index
        if level is not None and _label(level) not in names:
            yield _label(level), values
        elif level is not None or not _is_a(frame.index, "pandas", "RangeIndex"):
            yield f"__index_level_{number}__", values


def _time_array(values: Any, is_duration: bool) -> Any:
    """Of objects. PyArrow would cut each to the first one's precision, and count numbers in it."""
    import pandas as pd
    import pyarrow as pa

    def exact(item: Any) -> Any:
        if isinstance(item, datetime.timedelta if is_duration else datetime.datetime):
            return item
        if is_duration:
            if isinstance(item, np.timedelta64):
                return pd.Timedelta(item)
        elif isinstance(item, pd.Period):
            return item.start_time
        elif isinstance(item, np.datetime64):
            return pd.Timestamp(item)
        elif isinstance(item, datetime.date):
            return datetime.datetime.combine(item, datetime.time())
        raise TypeError(f"{item!r} is not a {'duration' if is_duration else 'time'}")

    objects, missing = np.asarray(values), np.asarray(pd.isna(values))
    kinds = set(map(type, objects[~missing]))
    if kinds in ({datetime.date}, {datetime.datetime}, {datetime.timedelta}):
        return pa.array(values, from_pandas=True)
    items = [None if gap else exact(item) for item, gap in zip(objects, missing, strict=True)]
    finest = "nanoseconds" if is_duration else "nanosecond"
    unit = "ns" if any(getattr(item, finest, 0) for item in items) else "us"
    return pa.array(items, (pa.duration if is_duration else pa.timestamp)(unit))


def _with_members(cell: Any, name: str, wanted: list[str]) -> Any:
    """The cell of this name, with None for each member of a dict that is not wanted."""
    folded = name.casefold() + "."
    if any(folded.startswith(one.casefold() + ".") for one in wanted):
        return cell
    if not any(one.casefold().startswith(folded) for one in wanted):
        return None
    if not isinstance(cell, dict):
        return cell
    return {key: _with_members(item, f"{name}.{key}", wanted) for key, item in cell.items()}


def _pandas_array(values: Any) -> Any:
    import pandas as pd
    import pyarrow as pa

    if isinstance(values.dtype, pd.CategoricalDtype):
        coded = values.array
        labels = coded.categories
        if isinstance(labels, pd.IntervalIndex):  # As pandas.cut makes them.
            labels = labels.map(str)
        elif (
            coded.ordered and len(labels) and all(isinstance(label, uuid.UUID) for label in labels)
        ):
            # A column has one logical type, and as bytes they would match no spelling.
            labels = labels.map(str)
        codes = pa.array(coded.codes, mask=coded.codes < 0)
        dictionary = _pandas_array(labels)
        if isinstance(dictionary, pa.ChunkedArray):
            dictionary = dictionary.combine_chunks()
        return pa.DictionaryArray.from_arrays(codes, dictionary, ordered=coded.ordered)
    if values.dtype == object:
        first = next((item for item in values if pd.isna(item) is not True), None)
        if isinstance(first, uuid.UUID):
            spelled = [None if pd.isna(item) else uuid.UUID(str(item)).bytes for item in values]
            return pa.array(spelled, pa.uuid())
        if isinstance(first, datetime.date | datetime.timedelta | pd.Period):
            return _time_array(values, isinstance(first, datetime.timedelta))
    return pa.array(values, from_pandas=True)


def _loaded_array(name: str, values: Any, wanted: list[str]) -> Any:
    """Dropping the other members of dicts is slow, so it is done only if they are in the way."""
    try:
        return _pandas_array(values)
    except _CONVERSION_ERRORS:
        if not wanted or values.dtype != object:
            raise
        return _pandas_array(values.map(lambda cell: _with_members(cell, name, wanted)))


def _from_pandas(frame: Any, columns: list[str], on: list[str]) -> Any:
    """Converts only what is to be loaded. The others stay as nulls, for their names."""
    import pyarrow as pa

    found = list(_pandas_columns(frame))
    names = [name for name, _ in found]
    loaded = columns_to_load(names, columns, on)
    left_out = pa.nulls(len(frame))
    arrays = []
    for name, values in found:
        try:
            arrays.append(_loaded_array(name, values, columns) if name in loaded else left_out)
        except _CONVERSION_ERRORS as error:
            raise _refusal(
                name, f"has no Arrow type; leave it out or convert it: {error}"
            ) from error
    return pa.Table.from_arrays(arrays, names) if arrays else pa.Table.from_pandas(frame)
