"""On a real cluster of worker processes, on loopback."""

import os
import random
import signal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask_frames import partitioned
from distributed import Client, LocalCluster, WorkerPlugin

import tamis
import tamis.dask
from tamis import desc


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=50,
        ) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


def lose_a_worker_at(client, prefix, mark):
    """Kills the worker that is first to finish such a task, before it can hand over the result."""

    class Killer(WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "memory" and str(key).startswith(prefix):
                try:
                    mark.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client.wait_for_workers(2, timeout=120)
    client.register_plugin(Killer(), name="killer")


def test_workers_read_parquet_and_send_summaries_and_frames(client, tmp_path, monkeypatch):
    frame = pd.DataFrame({"k": pd.Categorical(list("abcabc")), "x": [0.1, 0.2, 0.3] * 2})
    monkeypatch.chdir(tmp_path)
    frame[:4].to_parquet("a")
    frame[4:].to_parquet("b")
    parts, whole = tamis.dask.build(["a", "b"], "table"), tamis.FrozenTable(frame)
    for asked in ({"sum": "x", "max": "x"}, {"median": "x"}):
        assert parts.summarize(group_by="k", **asked) == whole.summarize(group_by="k", **asked)
    pd.testing.assert_frame_equal(parts.to_pandas(), frame)


def test_the_flights_cases_hold_though_workers_are_lost(
    client, flights_csv, flight_cases, tmp_path
):
    frame = dd.read_csv(flights_csv, blocksize="12MB", parse_dates=["date"])
    lose_a_worker_at(client, "_write_partition", tmp_path / "lost building")
    parts = tamis.dask.build(frame, tmp_path / "flights")
    whole = tamis.FrozenTable.read(flights_csv)
    lose_a_worker_at(client, "_first_rows", tmp_path / "lost asking")
    for case in flight_cases:
        query = case["query"]
        rows = parts.find(query)
        assert (len(rows), rows.sum(), parts.count(query)) == (
            case["count"],
            case["sum"],
            case["count"],
        )
        assert np.array_equal(rows, whole.find(query))
        assert parts.facets("origin", query) == whole.facets("origin", query)
        top = {"order_by": [desc("delay"), "origin"], "limit": 10, "offset": 3}
        assert np.array_equal(parts.find(query, **top), whole.find(query, **top))
    assert (tmp_path / "lost building").exists() and (tmp_path / "lost asking").exists()
    assert (
        len(parts.partitions_for("date between '2001-03-01' and '2001-03-08'"))
        <= 2
        < frame.npartitions
    )


def test_a_task_that_fails_raises_its_own_error(client, tmp_path):
    parts = tamis.dask.build(dd.from_pandas(pd.DataFrame({"n": range(9)}), 3), tmp_path)
    assert parts.get([8, 0, 7]) == [{"n": 8}, {"n": 0}, {"n": 7}]
    parts = tamis.dask.build(dd.from_pandas(pd.DataFrame({"n": range(9)}), 3), tmp_path)
    min(tmp_path.glob("*-00001.tamis")).write_bytes(b"damaged")
    assert parts.count("n < 2") == 2
    with pytest.raises(tamis.FormatError, match="00001"):
        parts.count()


def test_workers_cast_partitions_and_never_mix_two_builds(client, tmp_path):
    folder = tmp_path / os.fsdecode(b"caf\xe9")
    old = tamis.dask.build(partitioned({"n": [1, 2]}, {"n": [2.5]}, {"n": [None]}), folder)
    assert old.count("n < 2.5") == 2  # Only the first partition is now in a worker's cache.
    new = tamis.dask.build(partitioned({"n": [7]}, {"n": [8, 9]}), folder)
    for _ in range(2):
        assert old.facets("n") == [(1.0, 1), (2.0, 1), (2.5, 1)]
        assert new.facets("n") == [(7, 1), (8, 1), (9, 1)]
    assert tamis.dask.PartitionedTable(os.fsencode(folder)).get([2]) == [{"n": 9}]
    damaged = tamis.dask.build(partitioned({"n": [1]}), folder)
    min(folder.glob("*-00000.tamis")).write_bytes(b"damaged")
    with pytest.raises(tamis.FormatError, match="00000"):
        damaged.count()


def test_no_partition_with_a_match_is_skipped(tmp_path):
    chance = random.Random(3)
    rising = np.arange(120) // 4
    frame = pd.DataFrame(
        {
            "n": pd.array(
                [
                    None if chance.random() < 0.03 or 40 <= i < 50 else n
                    for i, n in enumerate(rising)
                ],
                "Int64",
            ),
            "f": np.float32(rising / 10),
            "big": 2**53 + rising,
            "t": pd.to_datetime(rising),
            "s": [f"{n:02}" for n in rising],
        }
    )
    literals = {
        "n": lambda n: chance.choice([n, n + 0.5]),
        "f": lambda n: n / 10,
        "big": lambda n: f"{2**53 + n}{chance.choice(['', '.5'])}",
        "t": lambda n: f"'1970-01-01 00:00:00.{n:09}'",
        "s": lambda n: f"'{n:02}'",
    }

    def condition(depth):
        if depth > 0 and chance.random() < 0.6:
            both = chance.choice([" and ", " or "]).join(condition(depth - 1) for _ in range(2))
            return f"{chance.choice(['', 'not '])}({both})"
        name = chance.choice(list(literals))
        a, b = (literals[name](chance.randrange(31)) for _ in range(2))
        tests = [f"{operator} {a}" for operator in ("=", "!=", "<", "<=", ">", ">=")]
        return f"{name} " + chance.choice(
            [*tests, f"in ({a}, {b})", f"not between {a} and {b}", "is null", "is not null"]
        )

    whole = tamis.FrozenTable(frame)
    with dask.config.set(scheduler="synchronous"):
        parts = tamis.dask.build(dd.from_pandas(frame, 12), tmp_path)
        skipped = 0
        for _ in range(1500):
            query = condition(2)
            read = parts.partitions_for(query)
            assert set(whole.find(query) // 10) <= set(read), query
            skipped += 12 - len(read)
        assert skipped > 3000
        for name in literals:
            assert np.array_equal(parts.find(order_by=desc(name)), whole.find(order_by=desc(name)))
            assert parts.facets(name) == whole.facets(name)
        with pytest.raises(tamis.QueryError, match="text"):
            parts.count("false and s > 1")


def test_a_failed_build_leaves_the_table_that_was_there(tmp_path):
    def frame(*parts):
        return dd.from_map(
            lambda values: pd.DataFrame({"v": values}), parts, enforce_metadata=False
        )

    with dask.config.set(scheduler="synchronous"):
        tamis.dask.build(frame([1], [2]), tmp_path)
        tamis.dask.build(frame([3], [4, 5]), tmp_path)
        with pytest.raises(tamis.ConstraintError, match="one dtype"):
            tamis.dask.build(frame([6], ["seven"]), tmp_path)
        assert tamis.dask.PartitionedTable(tmp_path).count("v > 3") == 2
    assert len(list(tmp_path.iterdir())) == 3
