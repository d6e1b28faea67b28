"""What ducks does not have, or does not promise."""

import copy
import gc
import os
import pickle
import struct
import threading
import weakref
from datetime import date, datetime, timezone
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tamis
from tamis import desc

KINDS = [tamis.Dex, tamis.FrozenDex, tamis.ConcurrentDex]


class Thing:
    def __init__(self, **values):
        vars(self).update(values)

    def __lt__(self, other):
        return self.rank < other.rank


def initial(person):
    return person["name"][0]


PEOPLE = [
    {"name": "Ada", "born": date(1815, 12, 10), "age": 36, "debt": 10**30},
    {"name": "Alan", "born": date(1912, 6, 23), "age": 41.5, "debt": 1},
    {"name": "Grace", "born": date(1906, 12, 9), "age": None},
    {"name": "Edsger", "age": float("nan")},
]
ON = ["name", "born", "age", "debt", initial]


def names(found):
    return " ".join(person["name"] for person in found)


@pytest.mark.parametrize("kind", KINDS)
def test_text_queries_reach_every_sort_of_value(kind):
    people = kind(PEOPLE, ON)
    assert names(people.find("name like 'Al%' or born < '1900-01-01'")) == "Ada Alan"
    assert names(people.find("born between ? and ?", date(1900, 1, 1), date(1910, 1, 1))) == "Grace"
    assert names(people.find("debt > 5 or not (initial = ? or age is null)", "A")) == "Ada Edsger"
    assert people.count("age > 40 and debt in (1, ?)", 10**30) == 1
    with pytest.raises(tamis.QueryError, match="born"):
        people.find("bron > 1")
    with pytest.raises(TypeError):
        people.find("name > 1")


@pytest.mark.parametrize("kind", KINDS)
def test_order_and_limit_put_missing_values_last(kind):
    people = kind(PEOPLE, ON)
    assert names(people.find(order_by=desc("age"))) == "Alan Ada Grace Edsger"
    assert (
        names(people.find({}, order_by=[initial, desc("born")], limit=2, offset=1)) == "Ada Edsger"
    )
    with pytest.raises(ValueError, match="negative"):
        people.find(limit=-1)


def test_order_follows_values_added_out_of_order():
    dex = tamis.Dex([{"v": (5,)}, {"v": (9,)}], "v")
    dex.add({"v": (7,)})
    assert [obj["v"] for obj in dex.find(order_by="v")] == [(5,), (7,), (9,)]


def test_every_condition_holds_where_ducks_drops_one():
    dex = tamis.Dex([{"v": v} for v in range(4)], "v")
    assert dex[{"v": {"ne": 1, "not in": [2], "<": None}}] == [{"v": 0}, {"v": 3}]


def test_values_are_told_apart_by_equality_and_come_back_as_they_were():
    first, second = Thing(rank=1), Thing(rank=1)
    dex = tamis.Dex([{"v": first, "n": np.int64(3), "b": True}, {"v": second}], ["v", "n", "b"])
    assert dex.count({"v": second}) == dex.count({"n": 3.0}) == dex.count({"b": 1}) == 1
    assert [type(*dex.get_values(name)) for name in "nb"] == [np.int64, bool]


def matches(values, query, *parameters):
    found = tamis.Dex([{"v": value} for value in values], "v").find(query, *parameters)
    return [obj["v"] for obj in found]


def test_what_differs_from_itself_is_in_no_range_and_spoils_none():
    one, two, three = map(pd.Timestamp, (1, 2, 3))
    assert matches([three, pd.NaT, one, two], "v < ?", three) == [one, two]
    assert matches([one], "v >= ?", pd.NaT) == matches([1], "v >= ?", np.float32("nan")) == []


def test_a_literal_keeps_its_digits():
    assert matches([2**53, 2**53 + 1], "v = 9007199254740993.0") == [2**53 + 1]
    assert matches([2**70, 2**70 + 1], f"v = {2**70 + 1}") == [2**70 + 1]
    assert matches([Decimal("0.1")], "v = 0.1") == [Decimal("0.1")]
    assert matches([0.1, 1e23], "v in (0.1, 1e23)") == [0.1, 1e23]


def test_values_that_only_python_can_order_take_patterns_times_and_lists():
    assert matches(np.array(["ab", "b"]), "v like ?", np.str_("a%")) == ["ab"]
    assert matches([(1, [1]), (2, [2])], "v > ?", (1, [1])) == [(2, [2])]
    for zone in (None, timezone.utc):
        noon = datetime(2020, 1, 1, 12, tzinfo=zone)
        assert matches([noon], "v = '2020-01-01 12:00' and v = '2020-01-01T13:00+01:00'") == [noon]


def test_a_frozen_result_is_a_flat_array_even_of_sequences():
    found = tamis.FrozenDex([(1, 2), (3, 4)], [len])[{len: 2}]
    assert (found.shape, found.dtype, found[1]) == ((2,), object, (3, 4))


def test_a_failed_write_changes_nothing():
    obj = {"t": (1,), "n": 1}
    dex = tamis.Dex([obj, {"t": (2,), "n": 2}], ["t", "n"])
    for values in ({"t": (3,), "n": "x"}, {"t": "x", "n": 3}):
        obj.update(values)
        with pytest.raises(TypeError):
            dex.update(obj)
        with pytest.raises(TypeError):
            dex.add(dict(values))
    assert (len(dex), dex.get_values("t"), dex[{"n": 1}]) == (2, {(1,), (2,)}, [obj])


def test_objects_and_their_values_are_released_when_removed():
    thing = Thing(value=Thing(rank=1))
    dex = tamis.Dex([thing], "value")
    old_value = weakref.ref(thing.value)
    thing.value = Thing(rank=2)
    assert old_value() is not None
    dex.update(thing)
    assert old_value() is None
    watched = [weakref.ref(thing), weakref.ref(thing.value)]
    dex.remove(thing)
    del thing
    assert [reference() for reference in watched] == [None, None]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", ["object", "value", "function"])
def test_a_cycle_through_an_index_is_collected(kind, way):
    def make():
        link = Thing(rank=1)
        obj = {"v": link if way == "value" else 1, "link": link if way == "object" else None}
        link.index = kind([obj], ["v", (lambda obj: link.rank) if way == "function" else len])
        obj["v"] = None
        return weakref.ref(link)

    watched = make()
    gc.collect()
    assert watched() is None


def test_finalisers_may_use_the_index():
    class Owner:
        def __init__(self):
            self.cycle, self.obj = self, {"v": 1}
            dex.add(self.obj)

        def __del__(self):
            dex.remove(self.obj)

    class Witness(Thing):
        def __del__(self):
            seen.append((obj in dex, dex.count()))

    dex, seen = tamis.Dex(on=["v", "w"]), []
    for _ in range(3000):
        Owner()
        dex[{"v": {">": 0, "<": 2}}]
    gc.collect()
    obj = {"v": 1, "w": Witness(rank=1)}
    dex.add(obj)
    obj.update(v=1.5, w=None)
    dex.update(obj)
    assert seen == [(True, 1)]


@pytest.mark.parametrize("kind", KINDS)
def test_an_object_that_holds_its_index_can_be_copied(kind):
    thing = Thing(v=1)
    thing.index = kind([thing, Thing()], "v")
    twin = copy.deepcopy(thing)
    assert (list(twin.index[{"v": 1}]), twin.index.count("v is missing")) == ([twin], 1)


def test_a_comparison_that_writes_to_the_index_is_refused():
    class Meddler:
        def __gt__(self, other):
            dex.remove(obj)

    obj = {"v": (1,)}
    dex = tamis.Dex([obj], "v")
    with pytest.raises(RuntimeError, match="being used"):
        dex[{"v": Meddler()}]
    assert obj in dex


@pytest.mark.parametrize("kind", KINDS)
def test_save_and_load_keep_the_class_and_the_answers(kind, tmp_path):
    path = tmp_path / "people.pickle"
    tamis.save(kind(PEOPLE, ON), path)
    with pytest.raises(Exception, match="lambda"):
        tamis.save(kind(PEOPLE, [lambda person: 1]), path)
    for people in (tamis.load(path), copy.deepcopy(tamis.load(path))):
        assert (type(people), names(people[{initial: "A"}])) == (kind, "Ada Alan")
    assert list(tmp_path.iterdir()) == [path]


def test_save_keeps_the_owner_group_and_acl_of_the_file_that_it_replaces(tmp_path):
    path, attribute = tmp_path / "people.pickle", "system.posix_acl_access"
    path.touch()
    if os.geteuid() == 0:
        os.chown(path, 1201, 1202)
    # The owner and user 1203 may read and write, but the group may not, though the mode shows so.
    entries = [(0x01, 6, -1), (0x02, 6, 1203), (0x04, 0, -1), (0x10, 6, -1), (0x20, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, attribute, acl)
    except OSError:
        pytest.skip("the file system has no ACLs")

    def permissions():
        status = path.stat()
        return status.st_uid, status.st_gid, status.st_mode, os.getxattr(path, attribute)

    before = permissions()
    tamis.save(tamis.Dex(PEOPLE, ON), path)
    assert (permissions(), len(tamis.load(path))) == (before, len(PEOPLE))


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("has_acl", [False, True])
def test_an_owner_that_cannot_be_kept_gains_no_right(has_acl, tmp_path, monkeypatch):
    def acl(rights):
        entries = [(1, 4, -1), (2, rights, 1201), (4, rights, -1), (16, 6, -1), (32, rights, -1)]
        return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)

    def refuse(*arguments):
        raise PermissionError

    path, attribute = tmp_path / "people.pickle", "system.posix_acl_access"
    path.touch()
    os.chown(path, 1201, -1)
    path.chmod(0o466)
    if has_acl:
        try:
            os.setxattr(path, attribute, acl(6))
        except OSError:
            pytest.skip("the file system has no ACLs")
    monkeypatch.setattr(os, "fchown", refuse)
    tamis.save(tamis.Dex(PEOPLE, ON), path)
    assert path.stat().st_mode & 0o777 == (0o464 if has_acl else 0o444)
    if has_acl:
        assert os.getxattr(path, attribute) == acl(4)


def test_save_writes_into_a_pipe_and_does_not_replace_it(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        tamis.save(tamis.Dex(PEOPLE, ON), path)
        assert path.is_fifo()
        assert len(pickle.load(pipe)) == len(PEOPLE)


def test_a_pickle_of_the_first_release_loads_for_good():
    saved = pickle.loads((Path(__file__).parent / "version-1.pickle").read_bytes())
    assert [type(index) for index in saved] == KINDS
    for index in saved:
        assert (list(index[{"a": 1, len: 1}]), index.count("a is missing")) == ([{"a": 1}], 1)


@pytest.mark.parametrize("priority", [tamis.READERS, tamis.WRITERS, tamis.FAIR])
def test_readers_never_see_half_of_a_locked_write(priority):
    pair = [{"side": (0,)}, {"side": (1,)}]
    dex = tamis.ConcurrentDex(pair, "side", priority=priority)
    halfway, counts = threading.Event(), []

    def read():
        halfway.wait()
        counts.append(len(dex[{"side": (0,)}]))

    reader = threading.Thread(target=read)
    reader.start()
    with dex.write_lock():
        for obj in pair:
            obj["side"] = (1 - obj["side"][0],)
            dex.box.update(obj)
            halfway.set()
            reader.join(0.05)
    reader.join()
    assert counts == [1]
    with dex.read_lock():
        assert dex.box[{"side": (0,)}] == [pair[1]]
