"""Indexes of objects in pickle files."""

import os
import pickle
import uuid
from pathlib import Path
from typing import Any, TypeAlias

from ._concurrent import ConcurrentDex
from ._dex import Dex, FrozenDex
from ._permissions import Permissions

AnyDex: TypeAlias = Dex[Any] | FrozenDex[Any] | ConcurrentDex[Any]


def save(box: AnyDex, filepath: str | bytes | os.PathLike[str]) -> None:
    """Pickles the objects and attributes. If that fails, the file keeps what it had."""
    given = Path(os.fsdecode(filepath))
    if given.exists() and not given.is_file():
        # A rename would put a file in the place of the pipe or device.
        with given.open("wb") as stream:
            pickle.dump(box, stream, pickle.HIGHEST_PROTOCOL)
        return
    target = given.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    permissions = Permissions.of(target) if target.exists() else None
    # Private until it has the old file's permissions: whoever opened it could go on reading.
    mode = 0o600 if permissions else 0o666
    try:
        with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
            if permissions:
                permissions.give_to(file.fileno())
            pickle.dump(box, file, pickle.HIGHEST_PROTOCOL)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def load(filepath: str | bytes | os.PathLike[str]) -> AnyDex:
    """Reads what `save` wrote.

    Unpickling can run any code, so load only files that you trust.
    """
    with open(filepath, "rb") as file:
        box = pickle.load(file)
    if not isinstance(box, Dex | FrozenDex | ConcurrentDex):
        raise TypeError(
            f"{os.fsdecode(filepath)} holds a {type(box).__name__}, not an index of tamis"
        )
    return box
