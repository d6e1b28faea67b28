"""Tables among threads, signals and the end of the interpreter."""

import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import tamis


def start(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_readers_that_always_overlap_let_a_writer_in():
    table = tamis.Table(pa.table({"n": np.arange(200_000) * 31 % 997}))
    written, gave_up = threading.Event(), threading.Event()
    reading = threading.Barrier(7)

    def read():
        reading.wait()
        while not written.is_set() and not gave_up.is_set():
            table.find(order_by="n", threads=1)

    readers = [threading.Thread(target=read) for _ in range(6)]
    patience = threading.Timer(60, gave_up.set)
    for thread in (*readers, patience):
        thread.start()
    reading.wait()
    for row in range(5):
        time.sleep(0.01)
        table.update(row, {"n": -1})
    written.set()
    patience.cancel()
    for thread in readers:
        thread.join()
    assert not gave_up.is_set()
    assert table.count("n = -1") == 5


def test_a_query_sees_each_write_whole_and_no_write_is_lost():
    table = tamis.Table(pa.table({"a": np.zeros(20_000, int), "b": np.zeros(20_000, int)}))

    def write(first):
        for row in range(first, 400, 2):
            table.update(row * 50, {"a": 1, "b": -1})

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, first) for first in (0, 1)]
        while not all(writer.done() for writer in writers):
            [totals] = table.summarize(sum=["a", "b"])
            assert totals["sum(a)"] == -totals["sum(b)"]
    assert table.count("a = 1 and b = -1") == 400


def test_a_stream_is_read_on_the_thread_that_asked():
    cursor = sqlite3.connect(":memory:").execute("values (1), (2)")
    batches = (pa.record_batch({"n": list(row)}) for row in cursor)
    stream = pa.RecordBatchReader.from_batches(pa.schema({"n": pa.int64()}), batches)
    assert len(tamis.Table(stream)) == 2


def test_ctrl_c_inside_a_stream_is_still_ctrl_c():
    def batches():
        yield pa.record_batch({"n": [1]})
        signal.raise_signal(signal.SIGINT)

    # A process that a shell starts in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            tamis.Table(pa.RecordBatchReader.from_batches(pa.schema({"n": pa.int64()}), batches()))
    finally:
        signal.signal(signal.SIGINT, previous)


INTERRUPTED = """
import itertools, signal, sys, time, numpy, pyarrow, tamis
signal.signal(signal.SIGINT, signal.default_int_handler)
{prepare}
try:
    print(flush=True)
    {work}
except KeyboardInterrupt:
    print(tamis.Table(pyarrow.table(dict(n=[1, 2]))).count("n > 1"))
"""

# None of these would end by itself.
LONG_WORK = {
    "stream": (
        "batch = pyarrow.record_batch(dict(n=[1]))",
        "tamis.Table(pyarrow.RecordBatchReader.from_batches(batch.schema,"
        " itertools.repeat(batch)))",
    ),
    "index": (
        "values = pyarrow.array(numpy.random.default_rng(1).random(500_000))\n"
        "data = pyarrow.table({str(i): values for i in range(4)})",
        "while True: tamis.Table(data)",
    ),
    "file": ("", "tamis.FrozenTable.read(sys.argv[1])"),
    "objects": ("", "tamis.Dex(itertools.repeat(dict(n=1)), ['n'])"),
}


@pytest.mark.parametrize(("prepare", "work"), LONG_WORK.values(), ids=LONG_WORK)
def test_ctrl_c_ends_a_build_and_leaves_tamis_usable(prepare, work, tmp_path):
    os.mkfifo(tmp_path / "silent")
    with start(INTERRUPTED.format(prepare=prepare, work=work), tmp_path / "silent") as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("1\n", "")
            assert process.returncode == 0
        finally:
            process.kill()


def test_signals_are_handled_while_a_table_is_indexed():
    values = pa.array(np.random.default_rng(2).random(100_000))
    handled, columns, took = [], 1, 0.0
    previous = signal.signal(signal.SIGVTALRM, lambda *_: handled.append(time.monotonic()))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, 0.005)
    try:
        # Grows until the build is long, however fast the machine is.
        while took < 0.5:
            columns *= 2
            data = pa.table({str(i): values for i in range(columns)})
            began = time.monotonic()
            table = tamis.Table(data, threads=1)
            took = time.monotonic() - began
            del table
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert any(began + took / 2 < moment < began + took * 0.9 for moment in handled)


DAEMON = """
import fractions, threading, time, types, uuid, numpy, pyarrow, tamis
# Exported beforehand: PyArrow's own code can abort the process if a daemon thread is in it at exit.
capsules = pyarrow.record_batch(dict(n=numpy.arange(50_000) % 97)).__arrow_c_array__()
data = types.SimpleNamespace(__arrow_c_array__=lambda: capsules)
table = tamis.Table(data)
def slowly(obj):
    time.sleep(0.001)
    return obj
ranked = tamis.Dex([fractions.Fraction(n, 9) for n in range(30)], on=[slowly])
names = tamis.Table.of_types(dict(id='text'))
running = threading.Barrier(9)
def repeat(work):
    work()
    running.wait()
    while True:
        work()
for work in (
    lambda: table.find("n > 5"),
    lambda: table.count("n > ?", fractions.Fraction(1, 3)),
    lambda: names.count("id = ?", uuid.UUID(int=5)),
    lambda: table.summarize(group_by="n"),
    lambda: table.update(0, dict(n=1)),
    lambda: tamis.FrozenTable(data),
    lambda: tamis.Dex([1, 2], on=[slowly]),
    lambda: ranked.count({slowly: {'<': fractions.Fraction(7, 3)}}),
):
    threading.Thread(target=repeat, args=[work], daemon=True).start()
running.wait()
time.sleep(0.05)
"""


def test_the_process_ends_cleanly_while_daemon_threads_work():
    for _ in range(4):
        with start(DAEMON) as process:
            assert (process.communicate(), process.returncode) == (("", ""), 0)
