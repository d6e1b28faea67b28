"""The files in a partitioned table's folder, as builds replace each other.

Each build has a random stamp, with which the names of all its files begin, so a name never comes
to mean other rows. Saving the manifest switches from one build to the next.
"""

import errno
import os
import threading
import uuid
import weakref
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from . import _manifest
from ._core import Error, IoError
from ._permissions import Permissions
from ._table import FrozenTable

_STAMP_LENGTH = 12
_ANY_STAMP = "[0-9a-f]" * _STAMP_LENGTH
# Linux allows a process 65,530 mappings by default.
_MOST_HELD_FILES = 16_384
_MOST_CACHED_FILES = 256


def _stamp_of(path: Path) -> str:
    return path.name[:_STAMP_LENGTH]


def _current_files(folder: Path) -> list[Path]:
    try:
        (folder / _manifest.FILE_NAME).stat()
    except FileNotFoundError:
        return []
    return _manifest.Manifest(folder).files


class Build:
    """One attempt to put a table in a folder. Workers get copies, to save their partitions."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._stamp = uuid.uuid4().hex[:_STAMP_LENGTH]
        self._running = folder / f"{self._stamp}.running"
        self._permissions = Permissions.common_to(_current_files(folder)) or Permissions.common_to(
            [folder / _manifest.FILE_NAME]
        )
        self._replaced: set[str] = set()
        self._committed: list[Path] = []

    def __enter__(self) -> "Build":
        self._running.touch()
        return self

    def save(self, table: FrozenTable, label: str) -> _manifest.Description:
        """May run twice, even at once: a save replaces its file whole."""
        path = self.folder / f"{self._stamp}-{label}.tamis"
        try:
            if self._permissions is not None:
                # A save keeps the permissions of the file that it replaces.
                descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o600)
                try:
                    self._permissions.give_to(descriptor)
                finally:
                    os.close(descriptor)
            table.save(path)
        finally:
            self._discard_if_late(path)
        return _manifest.describe(table, path.name)

    def _discard_if_late(self, path: Path) -> None:
        """Dask lets a task run on after another has failed, and so after the clean-up."""
        if not self._running.exists() and path not in _current_files(self.folder):
            path.unlink(missing_ok=True)
            raise IoError(f"no build is running in {str(self.folder)!r}, as this worker sees it")

    def commit(self, partitions: Sequence[_manifest.Description]) -> None:
        """Makes these the folder's table, and removes those of earlier builds."""
        marks = self.folder.glob(f"{_ANY_STAMP}.ended")
        self._replaced = set(map(_stamp_of, _current_files(self.folder)))
        earlier = self._replaced | set(map(_stamp_of, marks))
        _manifest.write(self.folder, partitions)
        self._committed = [self.folder / partition.entry["file"] for partition in partitions]
        self._remove(earlier)

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        with suppress(OSError):
            self._running.unlink()
        # A save can fail after its rename, so only the manifest tells which files are in use.
        try:
            named = self._committed or _current_files(self.folder)
        except (OSError, Error):
            self._mark_ended({self._stamp, *self._replaced})
            return
        if failure is not None and self._replaced and self._replaced != set(map(_stamp_of, named)):
            # The folder may not be on disk yet, and a power cut would bring the old manifest back.
            self._mark_ended(self._replaced)
        self._remove([self._stamp], but=named)

    def _remove(self, stamps: Iterable[str], but: Iterable[Path] = ()) -> None:
        kept = set(but)
        for stamp in stamps:
            try:
                for path in self.folder.glob(f"{_ANY_STAMP}-*.tamis"):
                    if _stamp_of(path) == stamp and path not in kept:
                        path.unlink(missing_ok=True)
                for mark in ("running", "ended"):
                    (self.folder / f"{stamp}.{mark}").unlink(missing_ok=True)
            except OSError:
                self._mark_ended([stamp])

    def _mark_ended(self, stamps: Iterable[str]) -> None:
        """Leaves the files of these builds for the next one that succeeds to remove.

        That one cannot simply remove all others, as some may belong to a build that still runs.
        """
        for stamp in stamps:
            with suppress(OSError):
                (self.folder / f"{stamp}.ended").touch()


class Snapshot:
    """The build that a folder holds now. Its files stay mapped here, and so outlast a rebuild."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / _manifest.FILE_NAME
        while True:
            try:
                # While it is open, no later manifest can have the same inode.
                self._descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
            except OSError as error:
                raise IoError(f"cannot open {str(self._path)!r}: {error.strerror}") from None
            close = weakref.finalize(self, os.close, self._descriptor)
            self._identity = os.fstat(self._descriptor)
            self.manifest = _manifest.Manifest(folder)
            self._held: dict[int, FrozenTable] = {}
            for number, path in enumerate(self.manifest.files[:_MOST_HELD_FILES]):
                # A damaged file fails only the calls that read it.
                with suppress(Error):
                    self._held[number] = FrozenTable.open(path)
            self.manifest.learn_lists_from(self._held.values())
            if not self.is_replaced():
                return
            close()

    def is_replaced(self) -> bool:
        try:
            return not os.path.samestat(self._identity, self._path.stat())
        except FileNotFoundError:
            return True

    def held(self, numbers: Sequence[int]) -> list[FrozenTable]:
        """These partitions, whether or not their files still have names. Raises IoError."""
        if self._is_stale() or not all(number in self._held for number in numbers):
            raise IoError(f"the table in {str(self._path.parent)!r} was replaced; open it again")
        return [self._held[number] for number in numbers]

    def _is_stale(self) -> bool:
        """NFS keeps no file that another machine removed, and reading its mapping raises SIGBUS."""
        try:
            # Unlike fstat, an open asks the server.
            os.close(os.open(f"/proc/self/fd/{self._descriptor}", os.O_RDONLY))
        except OSError as error:
            return error.errno == errno.ESTALE
        return False


# The least recently used comes first.
_cache: dict[Path, FrozenTable] = {}
_cache_lock = threading.Lock()


def open_cached(path: Path) -> FrozenTable:
    """For workers. Closes the files of the folder's other builds, which frees their disk space."""
    with _cache_lock:
        table = _cache.pop(path, None)
        if table is None:
            table = FrozenTable.open(path)
            for other in list(_cache):
                is_outdated = _stamp_of(other) != _stamp_of(path) and other.parent == path.parent
                if is_outdated or len(_cache) >= _MOST_CACHED_FILES:
                    del _cache[other]
        _cache[path] = table
        return table
