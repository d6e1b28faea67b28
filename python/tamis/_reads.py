"""The queries of a table."""

import operator
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Names, Quantiles, Record, call_options, check_rows, name_list, row_numbers
from ._base import Base
from ._order import OrderBy, page, sort_keys

if TYPE_CHECKING:
    from ._table import FrozenTable


class Page(NamedTuple):
    """Row numbers, and the cursor that asks for those that follow."""

    rows: NDArray[np.uint32]
    """The numbers of the rows on this page, in order."""
    cursor: str
    """Give it as `after` for the next page."""


def _figures(functions: list[Names], quantile: Quantiles | None) -> list[tuple[int, str, float]]:
    """`functions` is in the engine's order, and ends with the median, which is a quantile."""
    figures = [
        (number, name, 0.5) for number, names in enumerate(functions) for name in name_list(names)
    ]
    for name, fractions in (quantile or {}).items():
        figures += [(len(functions) - 1, name, float(each)) for each in np.atleast_1d(fractions)]
    return figures


class Reads(Base):
    """Queries are text, with a parameter for each `?`. All work is done without the GIL.

    An expression may stand for any attribute that is read. `time_zone` is that of calendar
    functions, and of the times that a query's text writes without an offset; by default UTC.
    """

    def find(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """The numbers of the matching rows, ascending unless ordered otherwise.

        The array is a read-only view of the engine's own result.
        """
        return self._table.find(
            _core.Query(query, parameters),
            sort_keys(order_by),
            *page(limit, offset),
            call_options(threads, time_zone),
        )

    def page(
        self,
        query: str = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int,
        after: str | None = None,
        threads: int = 0,
        time_zone: str = "",
    ) -> Page:
        """As `find`, going on `after` the cursor of an earlier page with the same `order_by`.

        No unchanged row is repeated or skipped, whatever is written between pages.
        """
        most, _ = page(limit, 0)
        parsed = _core.Query(query, parameters)
        return Page(
            *self._table.page(
                parsed, sort_keys(order_by), most, after or "", call_options(threads, time_zone)
            )
        )

    def find_nearest(
        self,
        query: str = "true",
        *parameters: Any,
        place: Sequence[str],
        centre: Iterable[float],
        count: int,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """The `count` matches whose `place` is nearest the centre, nearest first and ties by row.

        Distance is planar. Rows with a missing or NaN coordinate are left out.
        """
        if operator.index(count) < 0:
            raise ValueError("the count must not be negative")
        return self._table.nearest(
            _core.Query(query, parameters),
            name_list(place),
            [float(coordinate) for coordinate in centre],
            min(operator.index(count), 2**32),
            call_options(threads, time_zone),
        )

    def find_pairs(
        self,
        query: str = "true",
        *parameters: Any,
        place: Sequence[str],
        radius: float,
        threads: int = 0,
        time_zone: str = "",
    ) -> NDArray[np.uint32]:
        """Each two matches at most `radius` apart, as a line of two rows with the lower first.

        The lines are in no order.
        """
        parsed = _core.Query(query, parameters)
        return self._table.pairs(
            parsed, name_list(place), float(radius), call_options(threads, time_zone)
        )

    def find_by(self, attribute: str, value: Any) -> Record | None:
        """The record with this value in a unique attribute, if there is one."""
        values = self._table.find_by(attribute, value)
        return None if values is None else dict(zip(self.types, values, strict=True))

    def exists(self, query: str = "true", *parameters: Any, time_zone: str = "") -> bool:
        """Whether any row matches. It stops at the first."""
        return self._table.exists(_core.Query(query, parameters), call_options(0, time_zone))

    def count(
        self, query: str = "true", *parameters: Any, threads: int = 0, time_zone: str = ""
    ) -> int:
        """How many rows match, without listing them."""
        return self._table.count(_core.Query(query, parameters), call_options(threads, time_zone))

    def explain(
        self,
        query: str,
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        time_zone: str = "",
    ) -> str:
        """Runs the query, and describes its steps. `limit` counts only with `order_by`."""
        most, _ = page(limit, 0)
        return self._table.explain(
            _core.Query(query, parameters), sort_keys(order_by), most, call_options(0, time_zone)
        )

    def get(self, rows: Iterable[int], columns: Names = (), *, time_zone: str = "") -> list[Record]:
        """The values of these rows, with None where they are missing. Raises IndexError."""
        names = name_list(columns) or list(self.types)
        numbers = row_numbers(rows)
        check_rows(numbers)
        return [
            dict(zip(names, values, strict=True))
            for values in self._table.records(numbers, names, call_options(0, time_zone))
        ]

    def facets(
        self,
        attribute: str,
        query: str = "true",
        *parameters: Any,
        threads: int = 0,
        time_zone: str = "",
    ) -> list[tuple[Any, int]]:
        """Each value among the matches and its count, the most frequent first."""
        return self._table.facets(
            _core.Query(query, parameters), attribute, call_options(threads, time_zone)
        )

    def values(
        self,
        attribute: str,
        query: str = "true",
        *parameters: Any,
        threads: int = 0,
        time_zone: str = "",
    ) -> list[Any]:
        """The distinct values among the matches, ascending. They suit another query's `in ?`."""
        return self._table.values(
            _core.Query(query, parameters), attribute, call_options(threads, time_zone)
        )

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
        threads: int = 0,
        time_zone: str = "",
    ) -> list[Record]:
        """One record for each group of matches, or one for them all.

        It has the attributes grouped by, `count`, and figures named like `mean(delay)`.
        `quantile={"delay": [0.9, 0.99]}` gives two. `having="count > 5"` keeps only some groups.
        """
        figures = _figures([sum, min, max, mean, count_distinct, median], quantile)
        parsed, kept = _core.Query(query, parameters), _core.Query(having, ())
        return self._table.groups(
            parsed, name_list(group_by), figures, kept, call_options(threads, time_zone)
        )

    def group_table(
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
        threads: int = 0,
        time_zone: str = "",
    ) -> "FrozenTable":
        """What `summarize` gives, as a table with a row for each group.

        For many groups it is far faster, and it can be ordered, filtered and saved like any other.
        """
        from ._table import FrozenTable  # Which derives from this class.

        figures = _figures([sum, min, max, mean, count_distinct, median], quantile)
        parsed, kept = _core.Query(query, parameters), _core.Query(having, ())
        by = name_list(group_by)
        groups = self._table.group_table(
            parsed, by, figures, kept, call_options(threads, time_zone)
        )
        # Only the keys and the extremes are values of the columns that they come from.
        origins = {
            self._table.name_of(key): self._origin_of(key) for key in by if self._origin_of(key)
        }
        for name, origin in self._origins.items():
            origins |= {f"min({name})": origin, f"max({name})": origin}
        return FrozenTable._of(
            groups, {name: origins[name] for name, _ in groups.types() if name in origins}
        )
