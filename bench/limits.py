"""Runs the command past each limit, and on hard inputs at two sizes, in 4 GB and a minute each.

tamis_bench_collisions has the keys that collide, which no text file could hold.

usage: limits.py TAMIS
"""

import bz2
import gzip
import io
import json
import lzma
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Job:
    """A file, and a query with its options; with no query, the file is built into an index."""

    content: bytes
    query: str | None = None
    options: str = "--count"


def joined(count: int, item: str, between: str = "\n") -> str:
    return between.join(item.replace("#", str(number)) for number in range(count))


def column(count: int, item: str) -> bytes:
    return f"a\n{joined(count, item)}".encode()


def zstd(content: bytes) -> bytes:
    return subprocess.run(["zstd"], input=content, capture_output=True, check=True).stdout


def zipped(content: bytes, times: int) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", content * times)
    return packed.getvalue()


def lists(length: int, names: str) -> bytes:
    """Two rows, in which each name has a list."""
    return 2 * (json.dumps({name: list(range(length)) for name in names}) + "\n").encode()


PAST_A_LIMIT: dict[str, Callable[[], Job]] = {
    "Attributes": lambda: Job(b"a" + b"," * 50_000_000),
    "Record": lambda: Job(b"a\n" + b"x" * (2**30 + 1)),
    "Query text": lambda: Job(b"a\n1", "a = '" + "x" * 2**26 + "'"),
    "Query nesting": lambda: Job(b"a\n1", "(" * 100_000),
    "Conditions": lambda: Job(b"a\n1", " or ".join(["a=1"] * 5_000_000)),
    "Values in a query": lambda: Job(b"a\n1", f"a in ({'1,' * 20_000_000}1)"),
    "Regular expressions": lambda: Job(b"a\nx", joined(5_000, r"a matches '\pL{300}#'", " or ")),
    "One regular expression": lambda: Job(b"a\nx", "a matches '" + r"\pL{1000}" * 1000 + "'"),
    "Parts of an expression": lambda: Job(b"a\n1", f"coalesce({'a,' * 1_000_000}a) > 1"),
    "Groups of a row": lambda: Job(lists(100, "abcdef"), "true", "--group-by a,b,c,d,e,f"),
    "Pattern": lambda: Job(b"a\nx", f"a like '{'_%' * 10_000}'"),
    "JSON depth": lambda: Job(b'{"a":' * 100_000 + b"1" + b"}" * 100_000),
    "JSON path": lambda: Job(
        f"""{{"{"k" * 100_000}":{{{joined(20_000, '"#":1', ",")}}}}}""".encode()
    ),
    "Cells": lambda: Job(joined(20_000, '{"c#":1}').encode()),
    "Unpacked gzip": lambda: Job(gzip.compress(b"x" * 2**24) * 60),
    "Unpacked zstd": lambda: Job(zstd(b"x" * 2**24) * 60),
    "Unpacked xz": lambda: Job(lzma.compress(b"x" * 2**24) * 60),
    "Unpacked bzip2": lambda: Job(bz2.compress(b"x" * 2**24) * 60),
    "Unpacked zip": lambda: Job(zipped(b"x" * 2**24, 30)),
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
    "Computed conditions": (
        5_000,
        lambda n: Job(column(10**4, "#"), joined(n, "a * a % 100003 = #1", " or ")),
    ),
    "Parts of an expression, in sevens": (
        100,
        lambda n: Job(column(10**6, "#"), f"coalesce({joined(n, 'a / (a - a) + #', ',')}) > 1"),
    ),
    "Regular expressions": (
        1_000,
        lambda n: Job(column(10**4, "word#"), joined(n, "a matches 'd#[xy]'", " or ")),
    ),
    "Computed sort keys": (
        500,
        lambda n: Job(
            column(10**4, "#"), "true", f"--limit 1 --order-by {joined(n, 'a*0+#', ',')}"
        ),
    ),
    "Aggregates": (500, lambda n: Job(column(10**4, "#"), "true", joined(n, "--sum a+#", " "))),
    "Groups": (300_000, lambda n: Job(column(n, "#"), "true", "--limit 1 --group-by a --median a")),
    "Values in two lists, one grouped by and one summed": (
        500,
        lambda n: Job(lists(n, "ab"), "true", "--limit 1 --group-by a --sum b"),
    ),
    "Wildcards, on texts 20 times as long": (
        500,
        lambda n: Job(column(1000, "a" * 20 * n + "#"), f"a like '{'%a_' * n}%b%'"),
    ),
}


REFUSALS = ("at most", "limit", "more than", "would hold over")


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def run(tamis: str, job: Job, folder: Path) -> tuple[int, float, int, str]:
    """The exit status, seconds, peak megabytes and messages."""
    data, typed, peak = folder / "data", folder / "typed", folder / "peak"
    data.write_bytes(job.content)
    # The shell takes a query of any length, as an argument could not.
    typed.write_text(f"{job.query} {job.options}\n")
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
        if status != 1 or not any(word in messages for word in REFUSALS):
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
