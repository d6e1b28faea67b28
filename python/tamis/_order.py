"""The `order_by`, `limit` and `offset` of every `find`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Descending:
    attribute: Any


def desc(attribute: Any) -> Descending:
    """Stands in `order_by` for an attribute whose greatest value comes first."""
    return Descending(attribute)


OrderBy: TypeAlias = Any | Descending | Sequence[Any | Descending] | None


def sort_keys(order_by: OrderBy) -> list[tuple[Any, bool]]:
    """Each attribute, and whether it descends."""
    if order_by is None:
        return []
    keys = order_by if isinstance(order_by, list | tuple) else [order_by]
    return [(key.attribute, True) if isinstance(key, Descending) else (key, False) for key in keys]


def page(limit: int | None, offset: int) -> tuple[int, int]:
    if offset < 0 or (limit is not None and limit < 0):
        raise ValueError("limit and offset must not be negative")
    return sys.maxsize if limit is None else limit, offset
