"""Times tamis and ducks on two million dicts, each index in a process of its own.

usage: objects.py
"""

import ctypes
import gc
import multiprocessing
import random
import statistics
import time
from pathlib import Path
from typing import Any

import ducks

import tamis

CHOICES: dict[str, list[Any]] = {
    "size": list(range(1, 101)),
    "species": ["apple", "banana", "cherry", "grape", "kiwi"],
    "colour": ["red", "orange", "yellow", "green", "purple"],
    "shape": ["round", "oval", "curved", "flat"],
}
QUERY = {"size": 42, "species": "grape", "colour": "green", "shape": "oval"}
RANDOM = random.Random(1)
FRUIT = [
    {name: RANDOM.choice(values) for name, values in CHOICES.items()} for _ in range(2_000_000)
]


def resident_megabytes() -> float:
    """After handing back what is free, and less what is shared with files."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]) / 1024


def measure(kind: Any) -> tuple[list[int], list[float]]:
    """The answer; and seconds to build, microseconds to ask, and megabytes."""
    before = resident_megabytes()
    start = time.perf_counter()
    index = kind(FRUIT, list(CHOICES))
    build = time.perf_counter() - start
    memory = resident_megabytes() - before
    times: list[float] = []
    while sum(times) < 2:
        start = time.perf_counter()
        found = index[QUERY]
        times.append(time.perf_counter() - start)
    return sorted(map(id, found)), [build, statistics.median(times) * 1e6, memory]


def main() -> None:
    expected = sorted(id(fruit) for fruit in FRUIT if fruit == QUERY)
    print(f"{len(expected)} of {len(FRUIT)} match.\n")
    print("| Index | Figure | tamis | ducks | Ratio |\n|---|---|--:|--:|--:|")
    for name in ("Dex", "FrozenDex"):
        with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
            (ours, our_figures), (theirs, their_figures) = (
                pool.apply(measure, [getattr(library, name)]) for library in (tamis, ducks)
            )
        if not ours == theirs == expected:
            raise SystemExit(f"the answers of {name} differ")
        for label, our, their in zip(
            ("build, s", "query, µs", "memory, MB"), our_figures, their_figures, strict=True
        ):
            print(f"| {name} | {label} | {our:.1f} | {their:.1f} | {their / our:.1f} |")


if __name__ == "__main__":
    main()
