"""A Dex that threads may share."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Final, Generic, TypeVar

from readerwriterlock import rwlock

from ._dex import Attribute, Dex, Query
from ._order import OrderBy

T = TypeVar("T")

READERS: Final = "readers"
"""The priority under which waiting readers go first, so writers may starve."""
WRITERS: Final = "writers"
"""The priority under which waiting writers go first, so readers may starve."""
FAIR: Final = "fair"
"""The priority under which readers and writers take turns."""


def _lock_for(priority: str) -> rwlock.RWLockable:
    if priority == READERS:
        return rwlock.RWLockRead()
    if priority == WRITERS:
        return rwlock.RWLockWrite()
    if priority == FAIR:
        return rwlock.RWLockFair()
    raise ValueError(f"priority must be {READERS!r}, {WRITERS!r} or {FAIR!r}, not {priority!r}")


@contextmanager
def _holding(lock: rwlock.Lockable) -> Iterator[None]:
    with lock:
        yield


class ConcurrentDex(Generic[T]):
    """Has the methods of `Dex`, each under a lock that many readers or one writer may hold.

    For several steps at once, hold `read_lock()` or `write_lock()` and use the Dex in `box`.
    """

    def __init__(
        self,
        objs: Iterable[T] | None = None,
        on: Iterable[Attribute] | None = None,
        priority: str = READERS,
    ) -> None:
        """`priority` says who goes first when both wait: READERS, WRITERS, or FAIR for neither."""
        self.priority = priority
        """The priority that it was made with."""
        self.lock = _lock_for(priority)
        """The lock itself, from the package readerwriterlock."""
        self.box: Dex[T] = Dex(objs, on)
        """The index inside. Use it only while you hold one of the locks."""

    def read_lock(self) -> AbstractContextManager[None]:
        """For a `with` block that reads `box`. Other readers may hold it too."""
        return _holding(self.lock.gen_rlock())

    def write_lock(self) -> AbstractContextManager[None]:
        """For a `with` block that changes `box`. No other thread holds it meanwhile."""
        return _holding(self.lock.gen_wlock())

    def add(self, obj: T) -> None:
        """As `Dex.add`, under the write lock."""
        with self.lock.gen_wlock():
            self.box.add(obj)

    def remove(self, obj: T) -> None:
        """As `Dex.remove`, under the write lock."""
        with self.lock.gen_wlock():
            self.box.remove(obj)

    def update(self, obj: T) -> None:
        """As `Dex.update`, under the write lock."""
        with self.lock.gen_wlock():
            self.box.update(obj)

    def __getitem__(self, query: dict[Any, Any]) -> list[T]:
        with self.lock.gen_rlock():
            return self.box[query]

    def find(
        self,
        query: Query = "true",
        *parameters: Any,
        order_by: OrderBy = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[T]:
        """As `Dex.find`, under the read lock."""
        with self.lock.gen_rlock():
            return self.box.find(query, *parameters, order_by=order_by, limit=limit, offset=offset)

    def count(self, query: Query = "true", *parameters: Any) -> int:
        """As `Dex.count`, under the read lock."""
        with self.lock.gen_rlock():
            return self.box.count(query, *parameters)

    def get_values(self, attr: Attribute) -> set[Any]:
        """As `Dex.get_values`, under the read lock."""
        with self.lock.gen_rlock():
            return self.box.get_values(attr)

    def __contains__(self, obj: object) -> bool:
        with self.lock.gen_rlock():
            return obj in self.box

    def __iter__(self) -> Iterator[T]:
        with self.lock.gen_rlock():
            return iter(self.box)

    def __len__(self) -> int:
        with self.lock.gen_rlock():
            return len(self.box)

    def __getstate__(self) -> dict[str, Any]:
        with self.lock.gen_rlock():
            return {**vars(self), "lock": None, "box": self.box.__getstate__()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.lock = _lock_for(self.priority)
        self.box = Dex.__new__(Dex)
        self.box.__setstate__(state["box"])
