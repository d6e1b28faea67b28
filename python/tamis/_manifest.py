"""The list of a partitioned table's files, with the bounds of their values.

It is itself a .tamis file, with a row for each partition: `file`, `rows`, and for each attribute
`min(a)`, `max(a)` and `gaps(a)`, which says whether some row has no value within those.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._table import FrozenTable, Record, Table

FILE_NAME = "manifest.tamis"
LIST_OF = "list of "


@dataclass(frozen=True)
class Description:
    """What a manifest needs to know of one partition."""

    types: dict[str, str]
    entry: Record


def describe(table: FrozenTable, file: str) -> Description:
    entry: Record = {"file": file, "rows": len(table)}
    for name, kind in table.types.items():
        [figures] = table.summarize(min=name, max=name)
        least, greatest = figures[f"min({name})"], figures[f"max({name})"]
        quoted = '"' + name.replace('"', '""') + '"'
        entry[f"gaps({name})"] = least is None or table.count(f"not {quoted} >= ?", least) != 0
        if least is not None and kind.endswith("float32"):
            # A query's digits may round to the next float by way of a double.
            least = np.nextafter(np.float32(least), np.float32(-np.inf))
            greatest = np.nextafter(np.float32(greatest), np.float32(np.inf))
        entry[f"min({name})"], entry[f"max({name})"] = least, greatest
    return Description(table.types, entry)


def _common_type(name: str, partitions: Sequence[Description]) -> str:
    kinds = {partition.types.get(name, "absent") for partition in partitions}
    known = {kind for kind in kinds if not kind.endswith("empty")} or {"empty"}
    if len(known) > 1:
        both = " and ".join(sorted(known))
        raise _core.ConstraintError(
            f'column "{name}" is {both} in different partitions; give it one dtype'
        )
    return known.pop().removeprefix(LIST_OF)


def write(folder: Path, partitions: Sequence[Description]) -> None:
    types = {"file": "text", "rows": "int64"}
    for name in dict.fromkeys(name for partition in partitions for name in partition.types):
        kind = _common_type(name, partitions)
        types |= {f"min({name})": kind, f"max({name})": kind, f"gaps({name})": "boolean"}
    table = Table.of_types(types)
    table.insert(partition.entry for partition in partitions)
    table.save(folder / FILE_NAME)


class Manifest:
    def __init__(self, folder: Path) -> None:
        self._table = FrozenTable.open(folder / FILE_NAME)
        entries = self._table.get(range(len(self._table)), ["file", "rows"])
        self.files = [folder / Path(entry["file"]).name for entry in entries]
        #: The number of each partition's first row, and of all rows.
        self.starts = np.cumsum([0, *(entry["rows"] for entry in entries)])
        #: Of single values, also where a row holds a list of them.
        self.types = {
            name[4:-1]: kind for name, kind in self._table.types.items() if name.startswith("min(")
        }
        self._schema = Table.of_types(self.types)._table

    def name_of(self, attribute: str) -> str:
        """The attribute that a query would mean by this name. Raises QueryError."""
        return self._schema.name_of(attribute)

    def partitions_for(self, query: str, parameters: Sequence[Any]) -> list[int]:
        """Those that may hold a match. Raises QueryError, whether or not there are any."""
        parsed = _core.Query(query, parameters)
        self._schema.count(parsed, 1)
        rows = self._table._table.find(self._schema.on_bounds(parsed), [], sys.maxsize, 0, 1)
        return [int(row) for row in rows]
