"""Summaries that each partition makes of its own rows, and that add up to those of one table.

The engine sums without rounding, and rounds once at the end. Adding rounded sums would give other
last digits, so a partition sends its sums as integers of any size.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._arguments import Record
from ._column_types import as_key
from ._core import LimitError
from ._table import FrozenTable

#: Every double is a whole number of 2**-_FRACTION_BITS, even with a mantissa of 53 bits.
_FRACTION_BITS = 1126
_LIMB_BITS = 32

Key: TypeAlias = tuple[Any, ...]
#: Puts distinct values of an attribute or expression in the order that one table gives them.
Ascending: TypeAlias = Callable[[str, Collection[Any]], list[Any]]


@dataclass(frozen=True)
class Request:
    """The operands of `sum` and `mean` have one value in a row."""

    group_by: list[str]
    sum: list[str]
    min: list[str]
    max: list[str]
    mean: list[str]

    @property
    def count_heading(self) -> str:
        return "count(*)" if "count" in self.group_by else "count"

    @property
    def figures(self) -> list[tuple[str, str]]:
        """Each function and its operand, in the order of a record."""
        functions = {"sum": self.sum, "min": self.min, "max": self.max, "mean": self.mean}
        return [(function, name) for function, names in functions.items() for name in names]

    @property
    def headings(self) -> list[str]:
        figures = (f"{function}({name})" for function, name in self.figures)
        return [*self.group_by, self.count_heading, *figures]


@dataclass
class Total:
    """The exact sum of some numbers."""

    is_real: bool
    values: int = 0
    #: For reals, of the finite ones, in units of 2**-_FRACTION_BITS.
    units: int = 0
    infinite: float = 0.0

    def add(self, other: "Total") -> None:
        # In a folder of the first release, a column has no type where it has no value.
        if other.is_real and not self.is_real:
            self.is_real, self.units = True, self.units << _FRACTION_BITS
        self.values += other.values
        self.units += other.units << (_FRACTION_BITS if self.is_real != other.is_real else 0)
        self.infinite += other.infinite

    def sum(self, name: str) -> float | None:
        if not self.values or self.infinite:
            return self.infinite or None
        if not self.is_real:
            if not -(2**63) <= self.units < 2**64:
                raise LimitError(f'the sum of "{name}" overflows 64 bits')
            return self.units
        try:
            return self.units / (1 << _FRACTION_BITS)
        except OverflowError:
            raise LimitError(f'the sum of "{name}" overflows a double') from None

    def mean(self) -> float | None:
        """By way of a long double, as in the engine."""
        if not self.values or self.infinite:
            return self.infinite or None
        total = np.ldexp(np.longdouble(self.units), -_FRACTION_BITS if self.is_real else 0)
        return float(total / np.longdouble(self.values)) + 0.0


@dataclass
class Group:
    count: int = 0
    totals: dict[str, Total] = field(default_factory=dict)
    #: By heading, the extreme of each partition that has one.
    extremes: dict[str, list[Any]] = field(default_factory=dict)

    def add(self, other: "Group") -> None:
        self.count += other.count
        for name, total in other.totals.items():
            self.totals.setdefault(name, Total(total.is_real)).add(total)
        for heading, values in other.extremes.items():
            self.extremes.setdefault(heading, []).extend(values)


def _numbers(column: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """An Arrow column as 64-bit numbers, and which of them are values."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _numbers(column.cast(kind.value_type))
    wide = pa.float64() if pa.types.is_floating(kind) else pa.int64()
    numbers = (column if kind == pa.uint64() else column.cast(wide)).fill_null(0).to_numpy()
    return numbers, column.is_valid().to_numpy() & (numbers == numbers)


def _totals(
    numbers: NDArray[Any], counts: NDArray[np.int64], groups: NDArray[np.intp], size: int
) -> list[Total]:
    """For each of so many groups. Each number occurs `counts` times, and `groups` ascends."""
    is_real = numbers.dtype.kind == "f"
    totals = [Total(is_real) for _ in range(size)]
    shifts: NDArray[Any] = np.zeros(len(numbers), np.int64)
    if is_real:
        is_infinite = np.isinf(numbers)
        for group, number in zip(groups[is_infinite], numbers[is_infinite].tolist(), strict=True):
            totals[group].infinite += number
        fractions, exponents = np.frexp(np.where(is_infinite, 0, numbers))
        numbers, shifts = np.ldexp(fractions, 53).astype(np.int64), exponents + _FRACTION_BITS - 53
    # A partition has fewer than 2**32 rows, so no sum of limbs overflows.
    runs = np.flatnonzero(np.diff(groups, prepend=-1) | np.diff(shifts, prepend=-1))
    high = (numbers >> numbers.dtype.type(_LIMB_BITS)) * counts.astype(numbers.dtype)
    low = numbers.astype(np.uint32) * counts.astype(np.uint64)
    sums = (np.add.reduceat(terms, runs).tolist() for terms in (counts, high, low))
    for group, shift, count, upper, lower in zip(
        groups[runs].tolist(), shifts[runs].tolist(), *sums, strict=True
    ):
        totals[group].values += count
        totals[group].units += ((upper << _LIMB_BITS) + lower) << shift
    return totals


def summarize_part(
    table: FrozenTable, query: str, parameters: Sequence[Any], zone: str, request: Request
) -> dict[Key, Group] | None:
    """None if an expression gives integers that no one type holds, which only the engine adds."""
    how: dict[str, Any] = {"threads": 1, "time_zone": zone}
    records = table.summarize(
        query, *parameters, group_by=request.group_by, min=request.min, max=request.max, **how
    )
    extremes = [f"{kind}({name})" for kind, name in request.figures if kind in ("min", "max")]
    groups = [
        Group(
            record[request.count_heading],
            extremes={name: [record[name]] for name in extremes if record[name] is not None},
        )
        for record in records
    ]
    ends = np.cumsum([group.count for group in groups])
    for name in dict.fromkeys(request.sum + request.mean):
        # Each group is cut up by the operand's value, and the pieces come in the groups' order.
        pieces = table.group_table(query, *parameters, group_by=[*request.group_by, name], **how)
        declared, _ = table.group_table("false", group_by=name, **how).types.items()
        if declared[1] == "int64" and pieces.types[declared[0]] == "float64":
            return None
        values, sizes = pieces.to_arrow(None, [declared[0], list(pieces.types)[-1]]).columns
        (numbers, has_value), counts = _numbers(values), sizes.to_numpy()
        owners = np.searchsorted(ends, np.cumsum(counts))
        totals = _totals(numbers[has_value], counts[has_value], owners[has_value], len(groups))
        for group, total in zip(groups, totals, strict=True):
            group.totals[name] = total
    keys = (tuple(record[name] for name in request.group_by) for record in records)
    return dict(zip(keys, groups, strict=True))


def merge(parts: list[dict[Key, Group]], request: Request, ascending: Ascending) -> list[Record]:
    """What `summarize` gives for the rows of all the parts. Raises LimitError."""
    merged: dict[Key, Group] = {}
    for part in parts:
        for key, group in part.items():
            merged.setdefault(tuple(map(as_key, key)), Group()).add(group)

    def ranks(operand: str, values: set[Any]) -> dict[Any, float]:
        ordered = ascending(operand, values - {None})
        return {None: math.inf} | {value: rank for rank, value in enumerate(ordered)}

    def figure(function: str, name: str) -> Callable[[Group], Any]:
        if function == "sum":
            return lambda group: group.totals[name].sum(name)
        if function == "mean":
            return lambda group: group.totals[name].mean()
        heading, best = f"{function}({name})", min if function == "min" else max
        found = {value for group in merged.values() for value in group.extremes.get(heading, ())}
        rank = ranks(name, found)
        return lambda group: best(group.extremes.get(heading, [None]), key=rank.__getitem__)

    orders = [ranks(name, {key[i] for key in merged}) for i, name in enumerate(request.group_by)]
    figures = [figure(function, name) for function, name in request.figures]
    headings, records = request.headings, []
    for key in sorted(merged, key=lambda key: list(map(dict.__getitem__, orders, key))):
        group = merged[key]
        values = (*key, group.count, *(figure_of(group) for figure_of in figures))
        records.append(dict(zip(headings, values, strict=True)))
    return records
