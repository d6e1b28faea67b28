"""What the calls of a table take, and its form for the compiled module."""

import functools
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core

FilePath: TypeAlias = str | os.PathLike[str]
AnyPath: TypeAlias = FilePath | bytes | os.PathLike[bytes]
Names: TypeAlias = str | Sequence[str]
Composites: TypeAlias = Iterable[Sequence[str]]
Places: TypeAlias = Iterable[Sequence[str]]
#: Each is an attribute's name, or several names whose values are unique together.
Unique: TypeAlias = str | Iterable[Names]
Quantiles: TypeAlias = Mapping[str, float | Sequence[float]]
Record: TypeAlias = dict[str, Any]


@functools.lru_cache(typed=True)
def call_options(threads: int, time_zone: str) -> _core.Options:
    """Making them anew would add a tenth to a small query."""
    return _core.Options(threads, time_zone)


def name_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def split_keys(
    unique: Unique, composites: Composites
) -> tuple[list[str], list[tuple[list[str], bool]]]:
    """The unique attributes, and each composite with whether it is unique."""
    groups = list(composites)
    if any(isinstance(group, str) for group in groups):
        raise TypeError('expected a list of composites, as in composites=[("a", "b")]')
    keys = [[unique]] if isinstance(unique, str) else [name_list(key) for key in unique]
    return [key[0] for key in keys if len(key) == 1], [
        *((list(group), False) for group in groups),
        *((key, True) for key in keys if len(key) != 1),
    ]


def row_numbers(rows: Iterable[int]) -> list[int]:
    given = list(rows)
    if any(isinstance(row, bool | np.bool_) for row in given):
        raise TypeError("expected row numbers, not a mask; numpy.flatnonzero gives them")
    return [operator.index(row) for row in given]


def encoded_path(path: AnyPath) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError(f"the path {name!r} has a null byte")
    return name


def check_rows(rows: Iterable[int]) -> None:
    if not all(0 <= row < 2**32 for row in rows):
        raise IndexError("rows are numbered from 0, and below 2**32")


def integer_array(rows: Iterable[int]) -> NDArray[Any]:
    """As `row_numbers`, but an array of integers is not walked in Python."""
    if isinstance(rows, str):
        raise TypeError("expected row numbers, not text; `find` gives those of a query")
    if hasattr(rows, "__array__"):
        rows = np.asanyarray(rows)
        if type(rows) is np.ndarray and rows.ndim == 1 and rows.dtype.kind in "iu":
            return rows
    return np.array(row_numbers(rows), object)


def row_array(rows: Iterable[int]) -> NDArray[np.uint32]:
    given = integer_array(rows)
    if given.dtype != np.uint32 and len(given):
        check_rows([int(given.min()), int(given.max())])
    return np.ascontiguousarray(given, np.uint32)
