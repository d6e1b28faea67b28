"""The list of a partitioned table's files, with the bounds of their values.

It is itself a .tamis file, with a row for each partition: `file`, `rows`, and for each attribute
`min(a)`, `max(a)` and `gaps(a)`, which says whether some row has no value within those. The bounds
have the attribute's type, and so its order. `origin(a)` is the Arrow type that the values came in.
"""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from . import _core
from ._arguments import Record
from ._column_types import EMPTY, ColumnType, plain_order, to_arrow, types_of
from ._table import FrozenTable, Table

FILE_NAME = "manifest.tamis"


@dataclass(frozen=True)
class Description:
    """What a build needs to know of one partition's file."""

    types: dict[str, ColumnType]
    #: The columns in which some row has a value.
    filled: set[str]
    #: Its row in the manifest.
    entry: Record


def describe(table: FrozenTable, file: str) -> Description:
    types, filled = types_of(table), set()
    entry: Record = {"file": file, "rows": len(table)}
    for name, kind in types.items():
        [figures] = table.summarize(min=name, max=name, threads=1)
        least, greatest = figures[f"min({name})"], figures[f"max({name})"]
        quoted = '"' + name.replace('"', '""') + '"'
        missing = table.count(f"{quoted} is null", threads=1)
        if missing < len(table):
            filled.add(name)
        gaps = least is None or missing != 0
        if not gaps and not kind.unit:
            # NaN is in no range. Times have nothing like it, and not all have a query's spelling.
            gaps = table.count(f"not {quoted} >= ?", least, threads=1) != 0
        entry[f"gaps({name})"] = gaps
        entry[f"origin({name})"] = table._origin_of(name) if name in filled else None
        if least is not None and kind.stored == "float32" and not kind.logical:
            # A query's digits may round to the next float by way of a double.
            least = np.nextafter(np.float32(least), np.float32(-np.inf))
            greatest = np.nextafter(np.float32(greatest), np.float32(np.inf))
        entry[f"min({name})"], entry[f"max({name})"] = least, greatest
    return Description(types, filled, entry)


def table_of(types: Mapping[str, ColumnType], records: Sequence[Record]) -> Table:
    """Unlike `Table.of_types`, this keeps logical types and the order of categories."""
    columns = {
        name: to_arrow([record.get(name) for record in records], kind)
        for name, kind in types.items()
    }
    return Table(pa.table(columns))


def write(folder: Path, partitions: Sequence[Description]) -> None:
    """The partitions must agree in their types."""
    types = {"file": ColumnType("text"), "rows": ColumnType("int64")}
    for name, kind in partitions[0].types.items():
        types[f"min({name})"] = types[f"max({name})"] = kind.with_many(False)
        types[f"gaps({name})"] = ColumnType("boolean")
        types[f"origin({name})"] = ColumnType("text")
    table_of(types, [partition.entry for partition in partitions]).save(folder / FILE_NAME)


class Manifest:
    def __init__(self, folder: Path) -> None:
        self._table = FrozenTable.open(folder / FILE_NAME)
        entries = self._table.get(range(len(self._table)), ["file", "rows"])
        self.files = [folder / Path(entry["file"]).name for entry in entries]
        #: The number of each partition's first row, and of all rows.
        self.starts = np.cumsum([0, *(entry["rows"] for entry in entries)])
        #: Of single values, also where a row holds a list of them.
        self.types = {
            name[4:-1]: kind
            for name, kind in types_of(self._table).items()
            if name.startswith("min(")
        }
        # With no row, Arrow would export no array, and so no categories.
        self._schema = table_of(self.types, [{}])._table

    def learn_lists_from(self, partitions: Iterable[FrozenTable]) -> None:
        """Only the partitions say which attributes are many-valued: any in which one has a type."""
        lists: set[str] = set()
        unknown = {name for name, kind in self.types.items() if kind != EMPTY}
        for partition in partitions:
            found = {name: kind for name, kind in partition.types.items() if kind != "empty"}
            lists.update(name for name, kind in found.items() if kind.startswith("list of "))
            unknown -= found.keys()
            if not unknown:
                break
        if lists:
            types = {name: kind.with_many(name in lists) for name, kind in self.types.items()}
            self._schema = table_of(types, [{}])._table

    @property
    def schema(self) -> Table:
        """A table with the attributes of the partitions, and one row that has no values."""
        return Table._of(self._schema)

    def origins(self) -> dict[str, str]:
        """Those on which all partitions with a value agree, but for the unit of times."""
        origins, stored = {}, self._table.types
        for name in self.types:
            if f"origin({name})" in stored:
                found = self._table.values(f"origin({name})", threads=1)
                if len({re.sub(r"\bts[smun]:", "ts:", origin, count=1) for origin in found}) == 1:
                    origins[name] = found[0]
        return origins

    def attributes_among(self, names: Iterable[str]) -> list[str]:
        """Those of the names that mean an attribute, as it is spelled."""
        return [self._schema.name_of(name) for name in names if self._is_name(name)]

    def _is_name(self, operand: str) -> bool:
        try:
            self._schema.name_of(operand)
        except _core.QueryError:
            return False
        return True

    def attributes_of(self, operand: str) -> list[str]:
        """The attribute with this name, or else those in this expression. Raises QueryError."""
        self._schema.records([0], [operand], _core.Options(1, ""))
        names = [operand] if self._is_name(operand) else _core.attributes_in(operand)
        return [self._schema.name_of(name) for name in names]

    def ascending(self, operand: str, values: Collection[Any], time_zone: str) -> list[Any]:
        """Distinct values of an attribute or expression, in the order that one table gives them."""
        types = {name: self.types[name] for name in self.attributes_of(operand)}
        orders = {kind.categories for kind in types.values()}
        if len(orders) == 1 and (categories := orders.pop()):
            # An expression that keeps their order gives only these, or a constant for a gap.
            records = [dict.fromkeys(types, category) for category in (*categories, None)]
            known = table_of(types, records).values(operand, threads=1, time_zone=time_zone)
            places = {value: place for place, value in enumerate(known)}
            if all(value in places for value in values):
                return sorted(values, key=places.__getitem__)
        return sorted(values, key=plain_order)

    def partitions_for(self, query: str, parameters: Sequence[Any], time_zone: str) -> list[int]:
        """Those that may hold a match. Raises QueryError, whether or not there are any."""
        parsed, options = _core.Query(query, parameters), _core.Options(1, time_zone)
        self._schema.count(parsed, options)
        parts = self._table._table
        rows = parts.find(
            self._schema.on_bounds(parsed, parts, options), [], sys.maxsize, 0, options
        )
        return [int(row) for row in rows]
