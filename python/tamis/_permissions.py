"""Who may use a file, for handing on to one that takes its place under another name."""

import errno
import functools
import operator
import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_ACL = "system.posix_acl_access"
_ACL_HEADER_BYTES = 4
#: A tag, rights, and a user or group.
_ACL_ENTRY = struct.Struct("<HHI")
_ACL_MASK = 0x10
_UNKNOWN = -1


def _acl_of(file: Path | int) -> bytes | None:
    try:
        return os.getxattr(file, _ACL)
    except OSError as error:
        if error.errno in (errno.ENODATA, errno.ENOTSUP):
            return None
        raise


def _within_owners_rights(mode: int, acl: bytes | None) -> tuple[int, bytes | None]:
    """The mask stays, because Linux ignores an ACL whose mask is empty, and so what it denies."""
    most = mode >> 6
    if not acl:
        return mode & most * 0o111, None
    entries = (
        _ACL_ENTRY.pack(tag, rights if tag == _ACL_MASK else rights & most, who)
        for tag, rights, who in _ACL_ENTRY.iter_unpack(acl[_ACL_HEADER_BYTES:])
    )
    return mode & (0o770 | most), acl[:_ACL_HEADER_BYTES] + b"".join(entries)


@dataclass(frozen=True)
class Permissions:
    owner: int
    group: int
    mode: int
    acl: bytes | None

    @staticmethod
    def of(path: Path) -> "Permissions":
        status = path.stat()
        return Permissions(status.st_uid, status.st_gid, status.st_mode & 0o777, _acl_of(path))

    @staticmethod
    def common_to(paths: Iterable[Path]) -> "Permissions | None":
        """What every one of these files allows. None if none of them exists."""
        each = set()
        for path in paths:
            with suppress(FileNotFoundError):
                each.add(Permissions.of(path))
        if len(each) <= 1:
            return next(iter(each), None)
        owners, groups = {one.owner for one in each}, {one.group for one in each}
        acls = {one.acl for one in each}
        mode = functools.reduce(operator.and_, (one.mode for one in each))
        return Permissions(
            owners.pop() if len(owners) == 1 else _UNKNOWN,
            groups.pop() if len(groups) == 1 else _UNKNOWN,
            mode if len(acls) == 1 else mode & 0o700,
            acls.pop() if len(acls) == 1 else None,
        )

    def give_to(self, descriptor: int) -> None:
        """Applies them to a file of mode 0600. What the system refuses leaves it less open."""
        # A user who may not give a file away may still give it to a group of theirs.
        for owner in (self.owner, _UNKNOWN):
            with suppress(OSError):
                os.fchown(descriptor, owner, self.group)
                break
        mode, acl, now = self.mode, self.acl, os.fstat(descriptor)
        if now.st_uid != self.owner:
            # The old owner now counts as one of the group or of the others.
            mode, acl = _within_owners_rights(mode, acl)
        if now.st_gid != self.group:
            # People move between the group and the others, so both get what both had.
            shared = 0 if acl else mode >> 3 & mode & 0o7
            mode, acl = mode & 0o700 | shared << 3 | shared, None
        with suppress(OSError):
            if acl:
                os.setxattr(descriptor, _ACL, acl)
            elif _acl_of(descriptor):  # Inherited from the folder.
                os.removexattr(descriptor, _ACL)
            os.fchmod(descriptor, mode)
