"""Times how fast a million matches leave a table for Arrow, beside PyArrow's own `take`.

usage: PYTHONPATH=build/python bench/export.py FLIGHTS.csv

The ratio is tamis's time over PyArrow's. It stops if any two answers differ, in values or types.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow
import pyarrow.csv

import tamis

MATCHES = 1_000_000
RUNS = 15
QUERY = "delay > 0"


def median_seconds(calls: list[Callable[[], Any]]) -> list[float]:
    """The calls take turns, so that a busy moment slows them alike."""
    taken: list[list[float]] = [[] for _ in calls]
    for _ in range(RUNS):
        for call, seconds in zip(calls, taken, strict=True):
            start = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in taken]


def main(path: str) -> None:
    # In one chunk, which is where `take` is fastest.
    data = pyarrow.csv.read_csv(path).combine_chunks()
    print("| Table | Rows | Matches | Columns | tamis ms | take ms | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for form in (tamis.FrozenTable, tamis.Table):
        table = form(data)
        for label, order in (("ascending", None), ("by distance", "distance")):
            rows = table.find(QUERY, order_by=order, limit=MATCHES)
            calls: list[Callable[[], Any]] = [
                partial(table.to_arrow, rows),
                partial(data.take, pyarrow.array(rows)),
            ]
            if not calls[0]().equals(calls[1]()):
                sys.exit(f"{form.__name__}, rows {label}: the answers differ")
            ours, theirs = median_seconds(calls)
            print(
                f"| {form.__name__} | {label} | {len(rows):,} | {data.num_columns} "
                f"| {ours * 1e3:.1f} | {theirs * 1e3:.1f} | {ours / theirs:.2f} |"
            )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
