"""Times whole processes, from a CSV file to an answer or an index, beside DuckDB and sqlite3.

usage: loading.py TAMIS FLIGHTS.csv

It needs 8 GB in the temporary folder.
"""

import csv
import math
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

WHERE = "origin = 'SFO' and delay > 60"
SCHEMA = "create table t (date text, delay int, distance int, origin text, destination text)"
TURNS = 5
CAP_BYTES = 10**9
COPIES_FOR_5_GB = 52

# The options of `tamis query`, and the SQL. Neither leaves the order of its answer open.
QUESTIONS = {
    "Count": ([WHERE, "--count"], f"select count(*) from t where {WHERE}"),
    "Grouped mean": (
        ["--group-by", "origin", "--mean", "delay", "--order-by", "origin"],
        "select origin, count(*), avg(delay) from t group by origin order by origin",
    ),
    "Top 10": (
        ["--order-by", "delay desc,distance", "--limit", "10", "--select", "delay,distance,origin"],
        "select delay, distance, origin from t order by delay desc, distance limit 10",
    ),
}

DUCKDB = """
import csv, duckdb, sys
duckdb.sql("set enable_progress_bar = false")
rows = duckdb.sql(sys.argv[1].replace(" from t ", f" from read_csv('{sys.argv[2]}') ")).fetchall()
csv.writer(sys.stdout).writerows(rows)
"""


class Run(NamedTuple):
    rows: list[list[str]]
    seconds: float
    megabytes: float


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))


def run(command: list[str], is_capped: bool = False) -> Run:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as printed:
        limit = cap_memory if is_capped else None
        process = subprocess.Popen(command, stdout=printed, preexec_fn=limit)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if process.returncode != 0:
            sys.exit(f"failed: {command}")
        printed.seek(0)
        rows = list(csv.reader(printed))
    has_header = len(rows) > 1 and "--format" in command
    return Run(rows[1:] if has_header else rows, seconds, usage.ru_maxrss * 1024 / 1e6)


def agree(ours: list[list[str]], theirs: list[list[str]]) -> bool:
    cells = [[cell for row in rows for cell in row] for rows in (ours, theirs)]
    return all(a == b or math.isclose(float(a), float(b)) for a, b in zip(*cells, strict=True))


def report(label: str, name: str, runs: list[Run], unit: float) -> None:
    seconds = statistics.median(each.seconds for each in runs)
    peak = max(each.megabytes for each in runs)
    print(f"| {label} | {name} | {seconds:.2f} | {seconds / unit:.2f} | {peak:.0f} |", flush=True)


def compare(label: str, contenders: dict[str, list[str]]) -> None:
    turns = [{name: run(command) for name, command in contenders.items()} for _ in range(TURNS)]
    if not all(agree(turns[0]["tamis"].rows, each.rows) for t in turns for each in t.values()):
        sys.exit(f"the answers differ: {label}")
    ours = statistics.median(turn["tamis"].seconds for turn in turns)
    for name in contenders:
        report(label, name, [turn[name] for turn in turns], ours)


def ask(tamis: str, path: Path, question: str) -> list[str]:
    return [tamis, "query", str(path), *QUESTIONS[question][0], "--format", "csv"]


def contenders_for(tamis: str, path: Path, question: str) -> dict[str, list[str]]:
    duckdb = [sys.executable, "-c", DUCKDB, QUESTIONS[question][1], str(path)]
    return {"tamis": ask(tamis, path, question), "DuckDB": duckdb}


def repeat(flights: Path, copies: int, path: Path) -> Path:
    with flights.open("rb") as source, path.open("wb") as larger:
        larger.write(header := source.readline())
        for _ in range(copies):
            source.seek(len(header))
            shutil.copyfileobj(source, larger)
    os.sync()
    return path


def compare_builds(tamis: str, files: dict[str, Path], output: Path) -> None:
    runs: dict[str, list[Run]] = {label: [] for label in files}
    for _ in range(TURNS):
        for label, path in files.items():
            runs[label].append(run([tamis, "build", str(path), "-o", str(output)]))
            output.unlink()
            os.sync()
    first = statistics.median(each.seconds for each in next(iter(runs.values())))
    for label in files:
        report(f"Build, {label}", "tamis", runs[label], first)


def main(tamis: str, flights: Path, folder: Path) -> None:
    print("Ratios are to tamis's time, and for a build to that of the flights.\n")
    print("| Work | Program | Seconds | Ratio | Peak MB |\n|---|---|--:|--:|--:|")
    load = f".import --csv --skip 1 '{flights}' t"
    sqlite = {"sqlite3": ["sqlite3", ":memory:", SCHEMA, load, QUESTIONS["Count"][1]]}
    compare("Count, the flights", contenders_for(tamis, flights, "Count") | sqlite)
    larger = repeat(flights, 10, folder / "larger.csv")
    for question in QUESTIONS:
        compare(f"{question}, ten times over", contenders_for(tamis, larger, question))
    compare_builds(tamis, {"the flights": flights, "ten times over": larger}, folder / "out.tamis")

    [[count]] = run(ask(tamis, flights, "Count")).rows
    largest = repeat(flights, COPIES_FOR_5_GB, larger)
    for question in QUESTIONS:
        capped = run(ask(tamis, largest, question), is_capped=True)
        if question == "Count" and capped.rows != [[str(int(count) * COPIES_FOR_5_GB)]]:
            sys.exit("the count of the largest file is wrong")
        report(f"{question}, 5 GB under a 1 GB cap", "tamis", [capped], capped.seconds)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2]), Path(scratch))
