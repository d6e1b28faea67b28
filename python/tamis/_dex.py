"""Indexes of Python objects, with the interface of ducks."""

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._names import MissingAttribute
from ._order import OrderBy, page, sort_keys

T = TypeVar("T")
Found = TypeVar("Found")

Attribute: TypeAlias = Hashable | Callable[[Any], Any]
Query: TypeAlias = dict[Any, Any] | str


def _field_names(on: Iterable[Attribute] | None) -> dict[Attribute, bytes]:
    """What each attribute is called in a text query. A str keeps its own name."""
    attributes = dict.fromkeys([on] if isinstance(on, str) else on or ())
    if not attributes:
        raise ValueError("`on` must have at least one attribute")
    taken = {attribute for attribute in attributes if isinstance(attribute, str)}
    names: dict[Attribute, bytes] = {}
    for attribute in attributes:
        name = str(getattr(attribute, "__name__", attribute))
        while name in taken and not isinstance(attribute, str):
            name += "_"
        taken.add(name)
        names[attribute] = name.encode(errors="surrogatepass")
    return names


class _Reader(Generic[T, Found]):
    _is_frozen: bool

    def __init__(
        self, objs: Iterable[T] | None = None, on: Iterable[Attribute] | None = None
    ) -> None:
        """Indexes `objs` on each of `on`: a dict key, an attribute's name, or a function.

        An object may lack any of them. The values of one attribute must be comparable with `<`,
        apart from None.
        """
        objects = () if objs is None else objs
        self._index = _core.ObjectIndex(
            objects, _field_names(on), MissingAttribute, self._is_frozen, None
        )

    def __getitem__(self, query: dict[Any, Any]) -> Found:
        """The objects that meet every condition of `{attribute: condition}`.

        A condition is a value, a list of values, or a dict from operators to their operands.
        """
        if not isinstance(query, dict):
            raise TypeError(f"expected a dict but got {type(query).__name__}; text goes to find()")
        found: Found = self._index.find(query, (), (), sys.maxsize, 0)
        return found

    def find(
        self,
        query: Query = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> Found:
        """The matches of a dict, or of a text query with a parameter for each `?`."""
        found: Found = self._index.find(
            query, parameters, sort_keys(order_by), *page(limit, offset)
        )
        return found

    def count(self, query: Query = "true", *parameters: Any) -> int:
        """How many objects match, without listing them."""
        return self._index.count(query, parameters)

    def get_values(self, attr: Attribute) -> set[Any]:
        """The distinct values of an attribute, as they were when indexed."""
        return self._index.values_of(attr)

    def __contains__(self, obj: object) -> bool:
        """By identity, not equality."""
        return self._index.contains(obj)

    def __iter__(self) -> Iterator[T]:
        """Over the objects that are there now; the index may change meanwhile."""
        objects: Iterable[T] = self._index.find({}, (), (), sys.maxsize, 0)
        return iter(objects)

    def __len__(self) -> int:
        return len(self._index)

    def __getstate__(self) -> dict[str, Any]:
        # With the values, since an object that refers to the index may be restored after it.
        return {
            "objects": list(self),
            "on": self._index.attributes(),
            "values": self._index.indexed_values(),
            "vars": {name: value for name, value in vars(self).items() if name != "_index"},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        names = _field_names(state["on"])
        self._index = _core.ObjectIndex(
            state["objects"], names, MissingAttribute, self._is_frozen, state["values"]
        )
        vars(self).update(state["vars"])


class Dex(_Reader[T, list[T]]):
    """An index of objects that can change. A write that raises changes nothing."""

    _is_frozen = False

    def add(self, obj: T) -> None:
        """Does nothing if the object is there already."""
        self._index.add(obj)

    def remove(self, obj: T) -> None:
        """Raises KeyError if it is not there. The object may have changed since it was indexed."""
        self._index.remove(obj)

    def update(self, obj: T) -> None:
        """Reads the object's attributes again. Raises KeyError if it is not there."""
        self._index.update(obj)


class FrozenDex(_Reader[T, NDArray[np.object_]]):
    """A smaller index that cannot change. Matches come as a NumPy array, in the objects' order."""

    _is_frozen = True
