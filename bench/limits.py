"""Runs the command past each limit, and on hard inputs at two sizes, in 4 GB and a minute each.

tamis_bench_collisions has the keys that collide, which no text file could hold.

usage: limits.py TAMIS
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Job:
    """A file, and the query to count; with none, the file is built into an index."""

    content: bytes
    query: str | None = None


def joined(count: int, item: str, between: str = "\n") -> str:
    return between.join(item.replace("#", str(number)) for number in range(count))


def column(count: int, item: str) -> bytes:
    return f"a\n{joined(count, item)}".encode()


PAST_A_LIMIT: dict[str, Callable[[], Job]] = {
    "Attributes": lambda: Job(b"a" + b"," * 50_000_000),
    "Record": lambda: Job(b"a\n" + b"x" * (2**30 + 1)),
    "Query text": lambda: Job(b"a\n1", "a = '" + "x" * 2**26 + "'"),
    "Query nesting": lambda: Job(b"a\n1", "(" * 100_000),
    "Conditions": lambda: Job(b"a\n1", " or ".join(["a=1"] * 5_000_000)),
    "Values in a query": lambda: Job(b"a\n1", f"a in ({'1,' * 20_000_000}1)"),
    "Pattern": lambda: Job(b"a\nx", f"a like '{'_%' * 10_000}'"),
    "JSON depth": lambda: Job(b'{"a":' * 100_000 + b"1" + b"}" * 100_000),
    "JSON path": lambda: Job(
        f"""{{"{"k" * 100_000}":{{{joined(20_000, '"#":1', ",")}}}}}""".encode()
    ),
    "Cells": lambda: Job(joined(20_000, '{"c#":1}').encode()),
    "Unpacked gzip": lambda: Job(gzip.compress(b"x" * 2**24) * 60),
}

HARD_INPUTS: dict[str, tuple[int, Callable[[int], Job]]] = {
    "Rows, all equal": (1_000_000, lambda n: Job(column(n, "same"))),
    "Rows, all distinct texts": (1_000_000, lambda n: Job(column(n, "k#"))),
    "Rows, all distinct numbers": (1_000_000, lambda n: Job(column(n, "7#13"))),
    "Columns": (5_000, lambda n: Job(f"{joined(n, 'c#', ',')}\n{joined(n, '#', ',')}".encode())),
    "Bytes in a value": (10_000_000, lambda n: Job(column(1, "x" * n))),
    "Values in a list": (
        200_000,
        lambda n: Job(column(10**5, "#"), f"a in ({joined(n, '#0', ',')})"),
    ),
    "Conditions": (20_000, lambda n: Job(column(10**5, "#"), joined(n, "a = #0", " or "))),
    "Wildcards, on texts 20 times as long": (
        500,
        lambda n: Job(column(1000, "a" * 20 * n + "#"), f"a like '{'%a_' * n}%b%'"),
    ),
}


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def run(tamis: str, job: Job, folder: Path) -> tuple[int, float, int, str]:
    """The exit status, seconds, peak megabytes and messages."""
    data, typed, peak = folder / "data", folder / "typed", folder / "peak"
    data.write_bytes(job.content)
    # The shell takes a query of any length, as an argument could not.
    typed.write_text(f"{job.query} --count\n")
    command = ["shell", str(data)] if job.query else ["build", str(data), "-o", f"{data}.tamis"]
    start = time.perf_counter()
    with typed.open() as lines:
        done = subprocess.run(
            ["time", "--quiet", "-f%M", f"-o{peak}", tamis, *command],
            stdin=lines,
            capture_output=True,
            text=True,
            errors="replace",
            preexec_fn=cap,
        )
    return done.returncode, time.perf_counter() - start, int(peak.read_text()) // 1024, done.stderr


def main(tamis: str, folder: Path) -> None:
    print("| Limit | Refused in, s | MB |\n|---|--:|--:|")
    for name, make in PAST_A_LIMIT.items():
        status, seconds, megabytes, messages = run(tamis, make(), folder)
        if status != 1 or not any(word in messages for word in ("at most", "limit", "more than")):
            sys.exit(f"{name} gave status {status}: {messages[-500:]}")
        print(f"| {name} | {seconds:.2f} | {megabytes} |")
    print("\n| Input | Size | s | MB | Ten times that, s | MB |\n|---|--:|--:|--:|--:|--:|")
    for name, (size, make_of) in HARD_INPUTS.items():
        figures = ""
        for count in (size, 10 * size):
            status, seconds, megabytes, messages = run(tamis, make_of(count), folder)
            if status != 0:
                sys.exit(f"{name} gave status {status}: {messages[-500:]}")
            figures += f" {seconds:.2f} | {megabytes} |"
        print(f"| {name} | {size:,} |{figures}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
