"""What every table holds, and its description and copies."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from . import _core

Form = TypeVar("Form", bound="Base")


class Base:
    _is_frozen: ClassVar[bool]

    _table: _core.Table
    #: For each column that was loaded from Arrow, the type that it had there, which says more than
    #: the engine keeps. The engine spells these, and reads them on export. It never changes.
    _origins: Mapping[str, str]

    @classmethod
    def _of(cls: type[Form], table: _core.Table, origins: Mapping[str, str] | None = None) -> Form:
        made = cls.__new__(cls)
        made._table = table
        made._origins = origins or {}
        return made

    def _origin_of(self, operand: str) -> str:
        """Empty for an expression."""
        try:
            return self._origins.get(self._table.name_of(operand), "")
        except _core.QueryError:
            return ""

    def __copy__(self: Form) -> Form:
        """An independent table. It is cheap: the two share their memory until one changes."""
        made = self._of(self._table.in_form(self._is_frozen), self._origins)
        vars(made).update(vars(self) | vars(made))
        return made

    def __deepcopy__(self: Form, memo: dict[int, Any]) -> Form:
        made = memo[id(self)] = self.__copy__()
        memo[id(made._table)] = made._table
        vars(made).update(copy.deepcopy(vars(made), memo))
        return made

    @property
    def types(self) -> dict[str, str]:
        """Each attribute's type, such as `int64`, `time_us` or `list of text`."""
        return dict(self._table.types())

    @property
    def logical_types(self) -> dict[str, str]:
        """What some attributes stand for, such as `category`, `uuid` or `duration_us`."""
        return {name: kind for name, kind, _ in self._table.logical_types()}

    @property
    def categories(self) -> dict[str, list[Any]]:
        """For each attribute of the logical type `category`, its categories, lowest first."""
        described = self._table.logical_types()
        return {name: list(listed) for name, kind, listed in described if kind == "category"}

    @property
    def composites(self) -> list[tuple[str, ...]]:
        """The members of each composite index, the unique ones included."""
        return [tuple(members) for members, _ in self._table.composites()]

    @property
    def places(self) -> list[tuple[str, ...]]:
        """The attributes of each spatial index."""
        return [tuple(axes) for axes in self._table.places()]

    @property
    def unique(self) -> list[str | tuple[str, ...]]:
        """The attributes, and then the groups of attributes, whose values cannot repeat."""
        groups = (tuple(members) for members, is_unique in self._table.composites() if is_unique)
        return [*self._table.unique_names(), *groups]

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} rows: {', '.join(self.types)}>"
