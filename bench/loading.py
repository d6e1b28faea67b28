"""Times whole processes, from a CSV file to a printed count: tamis, sqlite3 and DuckDB.

usage: loading.py TAMIS FLIGHTS.csv
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WHERE = "origin = 'SFO' and delay > 60"
SCHEMA = "create table t (date text, delay int, distance int, origin text, destination text)"


def commands(tamis: str, path: Path) -> dict[str, list[str]]:
    sql = f"select count(*) from read_csv('{path}') where {WHERE}"
    duckdb = f"import duckdb; print(duckdb.sql({sql!r}).fetchall()[0][0])"
    return {
        "tamis": [tamis, "query", str(path), WHERE, "--count"],
        "DuckDB": [sys.executable, "-c", duckdb],
        "sqlite3": [
            "sqlite3",
            ":memory:",
            SCHEMA,
            f".import --csv --skip 1 '{path}' t",
            f"select count(*) from t where {WHERE}",
        ],
    }


def run(command: list[str]) -> tuple[int, float, float]:
    """The count that it prints, its seconds and its peak megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        _, _, usage = os.wait4(process.pid, 0)
        printed, _ = process.communicate()
    return int(printed.split()[-1]), time.perf_counter() - start, usage.ru_maxrss / 1024


def compare(label: str, contenders: dict[str, list[str]]) -> None:
    runs = [{name: run(command) for name, command in contenders.items()} for _ in range(3)]
    [count] = {count for turn in runs for count, _, _ in turn.values()}
    seconds = {name: statistics.median(turn[name][1] for turn in runs) for name in contenders}
    for name, taken in seconds.items():
        ratio, peak = taken / seconds["tamis"], runs[0][name][2]
        print(f"| {label} | {name} | {count} | {taken:.2f} | {ratio:.1f} | {peak:.0f} |")


def main(tamis: str, flights: Path) -> None:
    print("| File | Program | Count | Seconds | Ratio | Peak MB |\n|---|---|--:|--:|--:|--:|")
    compare("flights", commands(tamis, flights))
    with tempfile.NamedTemporaryFile(suffix=".csv") as larger, flights.open("rb") as source:
        larger.write(header := source.readline())
        for _ in range(10):
            source.seek(len(header))
            shutil.copyfileobj(source, larger)
        larger.flush()
        compare(
            "ten times that",
            {
                name: command
                for name, command in commands(tamis, Path(larger.name)).items()
                if name != "sqlite3"
            },
        )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]))
