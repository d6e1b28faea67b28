"""The keywords of `read`."""

from collections.abc import Mapping
from typing import Any

# In the order of tamis::ColumnType.
_COLUMN_TYPES = ["text", "integer", "number", "boolean", "date"]


def _delimiter(given: str) -> dict[str, Any]:
    if given == "blanks":
        return {"blanks": True}
    if given == "tab":
        return {"delimiter": "\t"}
    if len(given) != 1 or not given.isascii():
        raise ValueError(f"delimiter is one ASCII character, 'tab' or 'blanks', not {given!r}")
    return {"delimiter": given}


def _column_type(given: str) -> int:
    if given not in _COLUMN_TYPES:
        raise ValueError(f"a column's type is one of {', '.join(_COLUMN_TYPES)}, not {given!r}")
    return _COLUMN_TYPES.index(given)


def read_options(
    delimiter: str | None, types: Mapping[str, str] | None, **others: Any
) -> dict[str, Any]:
    """Those that were given, as the compiled module takes them. Raises ValueError."""
    options = {name: value for name, value in others.items() if value is not None}
    if options.get("decimal", ".") not in (".", ","):
        raise ValueError(f"decimal is '.' or ',', not {options['decimal']!r}")
    if options.get("skip", 0) < 0 or options.get("footer", 0) < 0:
        raise ValueError("skip and footer must not be negative")
    if delimiter is not None:
        options |= _delimiter(delimiter)
    if types is not None:
        options["types"] = [(name, _column_type(kind)) for name, kind in types.items()]
    return options


def refuse_text_options(options: Mapping[str, Any], file: str) -> None:
    """For a file that is no text. `options` is what `read_options` gave."""
    for name, value in options.items():
        if value or name in ("quotes", "decimal"):
            keyword = "delimiter" if name == "blanks" else name
            raise ValueError(f"{keyword} applies only to text files, and not to {file}")
