"""Times DuckDB, Polars and pyroaring on one thread, for tamis_bench, which checks their answers.

It reads queries.tsv and fruit.csv from $TAMIS_PEERS_FOLDER, and leaves results.tsv there.
"""

import os
import re
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ["POLARS_MAX_THREADS"] = "1"

import duckdb
import numpy as np
import polars as pl
import pyroaring

Method = Callable[[], Any]
DATE = re.compile(r"'(\d{4}-\d\d-\d\d[ \d:]*)'")


def seconds(date: str) -> int:
    return int(np.datetime64(date, "s").astype(np.int64))


def read_table(name: str, folder: Path) -> pl.DataFrame:
    """In the narrowest types, with dates as seconds."""
    if name == "fruit":
        return pl.read_csv(folder / "fruit.csv").cast(pl.UInt8).with_row_index("id")
    flights = pl.read_csv(os.environ["TAMIS_PEERS_FLIGHTS"])
    return flights.with_columns(
        pl.col("date").str.to_datetime().dt.epoch("s").cast(pl.Int32),
        pl.col("delay", "distance").cast(pl.Int16),
    ).with_row_index("id")


class DuckDb:
    description = (
        f"DuckDB {duckdb.__version__} in memory, "
        "the best of text, enum and compressed columns, to NumPy"
    )

    def __init__(self, frame: pl.DataFrame) -> None:
        self.database = duckdb.connect(config={"threads": 1})
        self.database.register("source", frame.to_arrow())
        self.database.execute("attach ':memory:' as packed (compress)")
        self.tables = ["plain", "packed.plain"]
        for table in self.tables:
            self.database.execute(f"create table {table} as from source")
        self.database.execute("checkpoint packed")
        if "origin" in frame.columns:
            self.database.execute(
                "create type airport as enum "
                "(select origin from plain union select destination from plain order by 1); "
                "create table coded as select * replace "
                "(origin::airport as origin, destination::airport as destination) from plain"
            )
            self.tables.append("coded")

    def methods(self, name: str, where: str) -> Iterator[Method]:
        select, rest = {
            "count": ("count(*)", ""),
            "top 10": ("id", "order by delay desc, id limit 10"),
            "facets": ("count(*)", "group by origin order by 1 desc"),
        }.get(name, ("id", ""))
        for table in self.tables:
            if table == "coded":
                where = re.sub(r"(?<!like )('[A-Z]{3}')", r"\1::airport", where)
            sql = f"select {select} as answer from {table} where {where} {rest}"
            yield lambda sql=sql: self.database.execute(sql).fetchnumpy()["answer"]  # type: ignore[misc]


class Polars:
    description = f"Polars {pl.__version__}, lazy, the better of text and enum columns"

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frames = [frame.rechunk()]
        if "origin" in frame.columns:
            airports = pl.concat([frame["origin"], frame["destination"]]).unique().sort()
            self.frames.append(
                frame.with_columns(pl.col(pl.String).cast(pl.Enum(airports))).rechunk()
            )

    def methods(self, name: str, where: str) -> Iterator[Method]:
        # Its SQL reads `not a <= b` as `(not a) <= b`, and has no `like` for enums.
        condition = pl.sql_expr(re.sub(r"not (\w+ [<>=]+ \d+)", r"not (\1)", where))
        for frame in self.frames[: 1 if " like " in where else None]:
            matches = frame.lazy().filter(condition)
            plan = matches.select("id")
            if name == "count":
                plan = matches.select(pl.len())
            elif name == "top 10":
                plan = matches.top_k(10, by=["delay", "id"], reverse=[False, True]).select("id")
            elif name == "facets":
                plan = matches.group_by("origin").len().select("len").sort("len", descending=True)
            yield lambda plan=plan: plan.collect().to_series().to_numpy()  # type: ignore[misc]


class PyRoaring:
    description = (
        f"pyroaring {pyroaring.__version__} with CRoaring {pyroaring.__croaring_version__}, "
        "a bitmap per value, bitmap algebra only"
    )

    def __init__(self, frame: pl.DataFrame) -> None:
        self.bitmaps = {
            column: {
                value: pyroaring.FrozenBitMap(rows)
                for value, rows in frame.group_by(column).agg("id").sort(column).iter_rows()
            }
            for column in frame.columns[1:]
        }
        self.values = {column: np.array(list(bitmaps)) for column, bitmaps in self.bitmaps.items()}
        self.lists = {column: list(bitmaps.values()) for column, bitmaps in self.bitmaps.items()}

    def between(self, column: str, low: int, high: int = 2**31) -> pyroaring.FrozenBitMap:
        first, end = np.searchsorted(self.values[column], [low, high + 1])
        return pyroaring.FrozenBitMap.union(*self.lists[column][first:end])

    def methods(self, name: str, where: str) -> Iterator[Method]:
        by, between = self.bitmaps, self.between
        origin, to = by.get("origin", {}), by.get("destination", {})
        week = seconds("2001-03-01"), seconds("2001-03-08") - 1
        algebra: dict[str, Callable[[], pyroaring.FrozenBitMap]] = {
            "fruit": lambda: by["size"][42] & by["species"][3] & by["colour"][3] & by["shape"][1],
            "route": lambda: origin["SFO"] & to["JFK"],
            "hub": lambda: origin["ORD"] & between("delay", 61) & between("distance", 500, 1000),
            "west": lambda: (
                ((origin["SFO"] | origin["LAX"] | origin["SEA"]) - to["JFK"] - to["ORD"])
                & between("delay", -(2**15), -1)
            ),
            "ranges": lambda: between("delay", 15, 120) & between("distance", 1001),
            "week": lambda: between("date", *week) & between("delay", 181),
            "either": lambda: (origin["ATL"] | to["ATL"]) & between("delay", 31),
        }
        if name in algebra:
            yield lambda: algebra[name]().to_array()


def median_microseconds(method: Method) -> float:
    times: list[float] = []
    while len(times) < 5 or (sum(times) < 0.2 and len(times) < 1000):
        start = time.perf_counter()
        method()
        times.append(time.perf_counter() - start)
    return statistics.median(times) * 1e6


def main() -> None:
    folder = Path(os.environ["TAMIS_PEERS_FOLDER"])
    queries = [line.split("\t") for line in (folder / "queries.tsv").read_text().splitlines()]
    with (folder / "results.tsv").open("w") as results:
        for table in dict.fromkeys(table for _, table, _ in queries):
            frame = read_table(table, folder)
            for kind in (DuckDb, Polars, PyRoaring):
                peer: DuckDb | Polars | PyRoaring = kind(frame)
                for name, _, text in (query for query in queries if query[1] == table):
                    methods = list(
                        peer.methods(name, DATE.sub(lambda date: str(seconds(date[1])), text))
                    )
                    if not methods:
                        continue
                    answers = [np.asarray(method(), dtype=np.uint64) for method in methods]
                    [(rows, total)] = {(len(answer), int(answer.sum())) for answer in answers}
                    best = min(map(median_microseconds, methods))
                    print(
                        kind.__name__.lower(),
                        peer.description,
                        name,
                        rows,
                        total,
                        best,
                        sep="\t",
                        file=results,
                    )


if __name__ == "__main__":
    main()
