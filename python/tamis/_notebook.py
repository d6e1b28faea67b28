"""A table's first rows as HTML, for notebooks."""

import datetime
import html
import uuid
from typing import Any

from . import _core
from ._arguments import call_options
from ._base import Base
from ._frames import duration_unit, value_format

_ROWS = 10
_COLUMNS = 50
_CHARACTERS = 80


def _spelled(value: Any, logical: str, origin: str) -> str:
    """Of a value as `get` gives it."""
    if isinstance(value, list):
        items = (_spelled(item, logical, origin) for item in value[:_CHARACTERS])
        return f"[{', '.join(items)}]"
    if logical == "uuid" and len(raw := value.encode(errors="surrogateescape")) == 16:
        return str(uuid.UUID(bytes=raw))
    if unit := logical.partition("duration_")[2] or duration_unit(origin):
        return f"{value} {unit}"
    loaded_as = value_format(origin)
    is_date = loaded_as.startswith("td") and isinstance(value, datetime.datetime)
    if is_date and value.time() == datetime.time():
        return str(value.date())
    has_zone = loaded_as.startswith("ts") and not loaded_as.endswith(":")
    return f"{value} UTC" if has_zone else str(value)


def _escaped(text: str) -> str:
    if len(text) > _CHARACTERS:
        text = text[: _CHARACTERS - 1] + "…"
    # A notebook is stored as UTF-8, and it would typeset what lies between two dollar signs.
    valid = text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return html.escape(valid).replace("$", "<span>$</span>")


def _extent(count: int, most_shown: int, noun: str) -> str:
    text = f"{count:,} {noun}{'' if count == 1 else 's'}"
    return text if count <= most_shown else f"{text} ({most_shown} shown)"


def first_rows(table: Base) -> str:
    snapshot = table._table.in_form(table._is_frozen)
    types, logical = table.types, table.logical_types
    names = list(types)[:_COLUMNS]
    options = call_options(1, "")
    rows = snapshot.find(_core.Query("true", ()), [], _ROWS, 0, options).tolist()

    def cell(name: str, value: Any) -> str:
        if value is None:
            return "<td><i>null</i></td>"
        text = _spelled(value, logical.get(name, ""), table._origins.get(name, ""))
        return f"<td>{_escaped(text)}</td>"

    head = "".join(
        f"<th>{_escaped(name)}<br><small>{logical.get(name, types[name])}</small></th>"
        for name in names
    )
    body = "".join(
        f"<tr><th>{row}</th>{''.join(map(cell, names, values))}</tr>"
        for row, values in zip(rows, snapshot.records(rows, names, options), strict=True)
    )
    height, width = _extent(len(snapshot), _ROWS, "row"), _extent(len(types), _COLUMNS, "column")
    return (
        f"<table><thead><tr><th></th>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"<p>{_escaped(type(table).__name__)} of {height} and {width}</p>"
    )
