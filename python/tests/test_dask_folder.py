"""What a partitioned table's folder holds through rebuilds and faults."""

import datetime as dt
import errno
import itertools
import os
import shutil
import struct
import uuid
from pathlib import Path

import dask
import numpy as np
import pytest
from dask_frames import partitioned

import tamis
import tamis.dask
from tamis import _folder, desc
from tamis.dask import PartitionedTable

ACL = "system.posix_acl_access"
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def build(folder, *parts):
    return tamis.dask.build(partitioned(*({"n": part} for part in parts)), folder)


def values(table):
    return [record["n"] for record in table.get(table.find())]


def parts_in(folder):
    return sorted(folder.glob("*-*.tamis"))


def test_a_folder_of_the_first_release_opens_whole(tmp_path):
    shutil.copytree(Path(__file__).with_name("version-1.dask"), tmp_path, dirs_exist_ok=True)
    table = PartitionedTable(tmp_path)
    records = table.get(range(len(table)))
    assert {name: [record[name] for record in records] for name in records[0]} == {
        "n": [1, 2, None, 4, 5, 6],
        "x": np.float32([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]).tolist(),
        "name": ["ant", "bee", None, None, "eel", "fox"],
        "day": [dt.datetime(2024, 1, day) for day in range(1, 7)],
        "tags": [["a"], ["a", "b"], None, ["c"], ["b"], ["d"]],
        "size": ["small", "large", "medium", "small", "large", "large"],
        "wait": [1, 2, 3, 4, 5, 6],
    }
    assert table.partitions_for("day >= '2024-01-04' and wait <= 4") == [1]
    assert table.find("x = 0.3 or name != 'ant'", order_by=desc("tags")).tolist() == [5, 3, 1, 4, 2]
    assert table.facets("size") == [("large", 3), ("small", 2), ("medium", 1)]
    build(tmp_path, [1])
    assert len(list(tmp_path.iterdir())) == 2


def test_a_folder_with_logical_types_opens_whole():
    table = PartitionedTable(Path(__file__).with_name("version-2.dask"))
    assert table.get(range(len(table))) == [
        {"size": size, "id": uuid.UUID(int=row).bytes.decode(), "wait": row + 1}
        for row, size in enumerate(["small", "medium", "large", "large"])
    ]
    assert table.find(order_by=desc("size")).tolist() == [2, 3, 1, 0]
    assert table.partitions_for("size >= 'large'") == [1]
    assert table.partitions_for("id = ?", uuid.UUID(int=1)) == [0]
    assert table.find("wait > ?", dt.timedelta(seconds=2.5)).tolist() == [2, 3]


def test_an_open_table_keeps_its_rows_through_rebuilds(tmp_path):
    asked = build(tmp_path, [1, 2], [3, 4])
    untouched = PartitionedTable(tmp_path)
    rows = asked.find("n < 3").tolist()
    for new in ([5.5], ["six", "seven"]):
        assert values(build(tmp_path, new)) == new
        assert len(list(tmp_path.iterdir())) == 2
        for table in (asked, untouched):
            assert table.get(rows) == [{"n": 1}, {"n": 2}]
            assert (len(table), table.count("n > 2")) == (4, 2)
            assert table.find(order_by=desc("n"), limit=3).tolist() == [3, 2, 1]
            assert table.facets("n", "n > 3") == [(4, 1)]
    shutil.rmtree(tmp_path)
    assert values(untouched) == [1, 2, 3, 4]


def once_before(monkeypatch, owner, name, action):
    original = getattr(owner, name)

    def replacement(*arguments):
        monkeypatch.setattr(owner, name, original)
        action()
        return original(*arguments)

    monkeypatch.setattr(owner, name, replacement)


def test_a_rebuild_during_a_query_does_not_change_its_answer(tmp_path, monkeypatch):
    table = build(tmp_path, [1, 2], [3, 4])
    assert table.count("n = 1") == 1
    once_before(monkeypatch, tamis.dask, "open_cached", lambda: build(tmp_path, [5], [6]))
    assert table.count("n > 0") == 4


def test_a_rebuild_while_a_table_opens_gives_the_new_one(tmp_path, monkeypatch):
    build(tmp_path, [1, 2], [3, 4])
    once_before(monkeypatch, _folder._manifest, "table_of", lambda: build(tmp_path, [5], [6]))
    assert values(PartitionedTable(tmp_path)) == [5, 6]


def test_of_two_builds_at_once_the_last_to_finish_stays(tmp_path, monkeypatch):
    build(tmp_path, [1])
    once_before(monkeypatch, _folder.Build, "commit", lambda: build(tmp_path, [2]))
    build(tmp_path, [3], [4])
    assert values(PartitionedTable(tmp_path)) == [3, 4]
    assert len(list(tmp_path.iterdir())) == 3


def test_files_that_a_server_has_dropped_are_not_read(tmp_path, monkeypatch):
    def stale(*arguments):
        raise OSError(errno.ESTALE, "Stale file handle")

    table = build(tmp_path, [1])
    build(tmp_path, [2])
    monkeypatch.setattr(os, "open", stale)
    with pytest.raises(tamis.IoError, match="open it again"):
        table.count()


def test_a_worker_lets_go_of_an_earlier_build(tmp_path):
    assert build(tmp_path, [1], [2]).count() == 2
    old = parts_in(tmp_path)[0].name
    assert old in Path("/proc/self/maps").read_text(errors="replace")
    assert build(tmp_path, [3]).count() == 1
    assert old not in Path("/proc/self/maps").read_text(errors="replace")


def test_a_task_that_outlasts_a_failed_build_leaves_no_file(tmp_path):
    with _folder.Build(tmp_path) as attempt:
        table = tamis.Table.of_types({"n": "int64"}).freeze()
    with pytest.raises(tamis.IoError, match="no build is running"):
        attempt.save(table, "00000")
    assert not list(tmp_path.iterdir())


class Faults:
    """Counts the moments before and after each step on a file, and raises at the chosen ones.

    A save that raises afterwards is one that renamed its file and could not sync the folder.
    """

    def __init__(self, monkeypatch, error, moments):
        self.error, self.moments, self.now, self.raised = error, moments, 0, []
        for owner, name in [
            (tamis.Table, "save"),
            (tamis.FrozenTable, "save"),
            (tamis.FrozenTable, "open"),
            (Path, "touch"),
            (Path, "unlink"),
            (os, "fchmod"),
        ]:
            monkeypatch.setattr(owner, name, self._wrapped(owner, name))

    def _wrapped(self, owner, name):
        original = getattr(owner, name)

        def step(*arguments, **options):
            self._pass(f"before {owner.__name__}.{name}")
            result = original(*arguments, **options)
            self._pass(f"after {owner.__name__}.{name}")
            return result

        return step

    def _pass(self, moment):
        self.now += 1
        if self.now in self.moments:
            self.raised.append(moment)
            raise self.error


@pytest.mark.parametrize(
    ("error", "span"),
    [(tamis.IoError, 1), (tamis.IoError, 1000), (KeyboardInterrupt, 1)],
    ids=["one fault", "a lasting fault", "an interrupt"],
)
def test_a_fault_at_any_step_loses_nothing(error, span, tmp_path, monkeypatch):
    old, new, first_faults = [1, 2], [3, 4.5], set()
    for moment in itertools.count(1):
        folder = tmp_path / str(moment)
        build(folder, old)
        old_parts, old_manifest = parts_in(folder), (folder / "manifest.tamis").read_bytes()
        with monkeypatch.context() as patch:
            faults = Faults(patch, error, range(moment, moment + span))
            try:
                build(folder, new[:1], new[1:])
                allowed = [new]
            except error:
                allowed = [old, new]
        if not faults.raised:
            break
        first_faults.add(faults.raised[0])
        assert values(PartitionedTable(folder)) in allowed, faults.raised
        if faults.raised[0] == "after Table.save":
            assert values(PartitionedTable(folder)) == new
            after_power_cut = shutil.copytree(folder, tmp_path / "power cut")
            (after_power_cut / "manifest.tamis").write_bytes(old_manifest)
            assert values(PartitionedTable(after_power_cut)) == old
        elif span == 1 and faults.raised[0] == "before Table.save":
            assert parts_in(folder) == old_parts
        if span == 1 and error is tamis.IoError:
            build(folder, [5])
            assert len(parts_in(folder)) == 1, faults.raised
    assert {"before Table.save", "after Table.save", "before Path.unlink"} <= first_faults


def acl(*, group, named_user):
    """Gives the owner rw, and the others nothing."""
    anyone = 2**32 - 1
    entries = [(1, 6, anyone), (2, named_user, 4321), (4, group, anyone), (16, 6, anyone)]
    return struct.pack("<I", 2) + b"".join(
        struct.pack("<HHI", *entry) for entry in [*entries, (32, 0, anyone)]
    )


def set_acl(path, value, name=ACL):
    try:
        os.setxattr(path, name, value)
    except OSError as error:
        pytest.skip(f"this file system has no ACLs: {error}")


def permissions(paths):
    return {
        (
            path.stat().st_uid,
            path.stat().st_gid,
            path.stat().st_mode & 0o777,
            os.getxattr(path, ACL) if ACL in os.listxattr(path) else None,
        )
        for path in paths
    }


@pytest.mark.parametrize(
    "restrict",
    [
        lambda path: path.chmod(0o400),
        lambda path: path.chmod(0o660),
        lambda path: set_acl(path, acl(group=0, named_user=4)),
        pytest.param(lambda path: os.chown(path, 1234, 5678), marks=needs_root),
    ],
    ids=["private", "shared", "acl", "owner"],
)
def test_a_rebuild_keeps_who_may_use_the_files(restrict, tmp_path):
    build(tmp_path, [1])
    for path in tmp_path.iterdir():
        restrict(path)
    before = permissions(tmp_path.iterdir())
    build(tmp_path, [2], [2.5], [3])
    assert permissions(tmp_path.iterdir()) == before


def test_new_parts_inherit_no_acl_that_the_old_ones_lacked(tmp_path):
    build(tmp_path, [1])
    before = permissions(parts_in(tmp_path))
    set_acl(tmp_path, acl(group=4, named_user=6), "system.posix_acl_default")
    build(tmp_path, [2])
    assert permissions(parts_in(tmp_path)) == before


def modes_after_rebuild(folder):
    build(folder, [3], [4])
    return {(mode, acl) for _, _, mode, acl in permissions(parts_in(folder))}


def test_new_parts_allow_only_what_every_old_one_did(tmp_path):
    build(tmp_path, [1], [2])
    for path, mode in zip(parts_in(tmp_path), [0o664, 0o640], strict=True):
        path.chmod(mode)
    assert modes_after_rebuild(tmp_path) == {(0o640, None)}
    set_acl(parts_in(tmp_path)[1], acl(group=0, named_user=4))
    assert modes_after_rebuild(tmp_path) == {(0o600, None)}


@needs_root
@pytest.mark.parametrize(("old", "new"), [(0o640, 0o600), (0o604, 0o600), (0o664, 0o644)])
def test_a_group_that_cannot_be_kept_hands_its_rights_to_no_other(old, new, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    build(tmp_path, [1])
    for path in parts_in(tmp_path):
        os.chown(path, -1, 5678)
        path.chmod(old)
    monkeypatch.setattr(os, "fchown", refuse)
    assert modes_after_rebuild(tmp_path) == {(new, None)}
