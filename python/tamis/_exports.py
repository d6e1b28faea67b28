"""The rows of a table as a frame of Arrow, pandas or Polars."""

import importlib
import re
import uuid
from collections.abc import Callable, Iterable
from typing import Any

from . import _notebook
from ._arguments import Names, call_options, name_list, row_array
from ._base import Base


class _Stream:
    """A capsule, as consumers of Arrow take one. It can be read once."""

    def __init__(self, capsule: object) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


def _library(name: str, call: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"{call} needs {name}: pip install {name}") from error


def _pandas_series(column: Any) -> Any:
    """As PyArrow converts it, except where that would alter a value or fail."""
    import pandas as pd
    import pyarrow as pa
    import pyarrow.compute as pc

    kind = column.type
    if pa.types.is_dictionary(kind) and pa.types.is_floating(kind.value_type):
        if pc.any(pc.is_nan(column.chunk(0).dictionary)).as_py():  # No category may be NaN.
            return column.cast(kind.value_type).to_pandas()
    elif column.null_count and pa.types.is_integer(kind):
        dtype = pd.api.types.pandas_dtype(str(kind).replace("uint", "UInt").replace("int", "Int"))
        return pd.Series(dtype.__from_arrow__(column))
    elif column.null_count and pa.types.is_boolean(kind):
        return pd.Series(pd.BooleanDtype().__from_arrow__(column))
    elif getattr(kind, "extension_name", "") == "arrow.uuid":
        spelled = column.chunk(0).storage.to_pylist()
        return pd.Series([item and uuid.UUID(bytes=item) for item in spelled], dtype=object)
    try:
        return column.to_pandas()
    except (ValueError, OverflowError, NotImplementedError):
        # No Python object holds a time of day in nanoseconds, or a date after the year 9999.
        return pd.Series(pd.arrays.ArrowExtensionArray(column))


def _polars_origin(origin: str) -> str:
    """Polars refuses a zone that is an offset of no whole hours, and a negative scale."""
    origin = re.sub(r"(?<=ts[smun]:)[+-]\d\d:?(?!00)\d\d$", "UTC", origin)
    return re.sub(r"d:\d+,-.*", "", origin)


class Exports(Base):
    """A column gets the type that it was loaded from, as far as its values still fit.

    An expression may stand for a column, and `time_zone` is that of its calendar functions. A row
    that the table lacks is an IndexError.
    """

    def _export(
        self,
        rows: Iterable[int] | None,
        columns: Names,
        time_zone: str,
        adapt: Callable[[str], str] = str,
    ) -> object:
        names = dict.fromkeys(name_list(columns) or self.types)
        return self._table.export(
            None if rows is None else row_array(rows),
            [(name, adapt(self._origin_of(name))) for name in names],
            call_options(0, time_zone),
        )

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The whole table as it is now. Casting to the requested schema is left to the consumer."""
        return self._export(None, (), "")

    def to_arrow(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """These rows in this order, or all, as a `pyarrow.Table` of these columns, or all."""
        reader = _library("pyarrow", "to_arrow").RecordBatchReader
        return reader.from_stream(_Stream(self._export(rows, columns, time_zone))).read_all()

    def to_pandas(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """As `to_arrow`, for pandas. Integers and booleans with gaps get its nullable dtypes."""
        _library("pyarrow", "to_pandas")
        pd = _library("pandas", "to_pandas")
        data = self.to_arrow(rows, columns, time_zone=time_zone)
        series = dict(zip(data.column_names, map(_pandas_series, data.columns), strict=True))
        # A copy, since a view of Arrow's memory is read-only.
        return pd.DataFrame(series, index=pd.RangeIndex(data.num_rows), copy=True)

    def to_polars(
        self, rows: Iterable[int] | None = None, columns: Names = (), *, time_zone: str = ""
    ) -> Any:
        """As `to_arrow`, for Polars. It needs no PyArrow."""
        pl = _library("polars", "to_polars")
        return pl.DataFrame(_Stream(self._export(rows, columns, time_zone, _polars_origin)))

    def _repr_html_(self) -> str:
        return _notebook.first_rows(self)
