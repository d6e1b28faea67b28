"""What both the compiled module and the Python classes refer to."""

from collections.abc import Iterator
from datetime import date, datetime, timezone
from decimal import Decimal
from typing import Final

__all__ = ["ANY", "AttributeNotFoundError", "Decimal", "MissingAttribute", "time_like"]


class MissingAttribute(Exception):
    """Raise it in an attribute's function for an object that has no such value."""


class AttributeNotFoundError(Exception):
    """A query names an attribute that is not indexed."""


class _Any:
    """Equals every value in a query, None included, so that it tests for the attribute."""

    def __iter__(self) -> Iterator[object]:
        return iter(())  # In ducks it is an empty set, so `{"in": ANY}` matches nothing.

    def __repr__(self) -> str:
        return "ANY"

    def __reduce__(self) -> str:
        return "ANY"


ANY: Final = _Any()
"""As a condition in a dict query, it matches every object that has the attribute."""


def time_like(sample: date, text: str) -> date:
    """What ISO 8601 text means, in a form that compares with the sample."""
    time = sample.fromisoformat(text.replace("Z", "+00:00"))
    if not isinstance(sample, datetime) or not isinstance(time, datetime):
        return time
    aware = time.astimezone(timezone.utc) if time.tzinfo else time.replace(tzinfo=timezone.utc)
    return aware if sample.tzinfo else aware.replace(tzinfo=None)
