"""Times an analyst's questions in tamis, DuckDB and Polars, and checks that the answers agree.

All three are called from Python, with their tables in memory. Each peer counts at its best form.
"""

import argparse
import ctypes
import functools
import itertools
import lzma
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ["POLARS_MAX_THREADS"] = "1"

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from batch_cases import AS_RANGES, BATCH, EXPRESSIONS, Case

import tamis

ROOT = Path(__file__).parents[1]
Method = Callable[[], Any]
#: In the order of the figures that `summarize` gives.
SQL_FUNCTIONS = {
    "sum": "sum({})",
    "max": "max({})",
    "mean": "avg({})",
    "count_distinct": "count(distinct {})",
    "median": "median({})",
}
MOST_RATIO = 20
ROUNDS = 7
TURN_MILLISECONDS = 30


def read_table(name: str, flights: Path, folder: Path) -> pa.Table:
    if name == "flights":
        with lzma.open(flights) if flights.suffix == ".xz" else flights.open("rb") as text:
            return pyarrow.csv.read_csv(text)
    if not (folder / "lineitem.parquet").exists():
        generator = Path(sys.executable).with_name("tpchgen-cli")
        subprocess.run([generator, "parquet", "-s1", "-Tlineitem", f"-o{folder}"], check=True)
    table = pyarrow.parquet.read_table(folder / "lineitem.parquet")
    types = [pa.string() if kind == pa.string_view() else kind for kind in table.schema.types]
    return (
        pl.DataFrame(table).to_arrow().cast(pa.schema(zip(table.column_names, types, strict=True)))
    )


def sql_of(case: Case, table: str, regex: str) -> str:
    def spelt(text: str) -> str:
        text = re.sub(r"(hour|month)\(date\)", r"extract(\1 from date)", text)
        text = re.sub(r"('\d{4}-\d\d-\d\d')", r"date \1", text)
        return re.sub(r"(\w+) matches ('.*')", regex + r"(\1, \2)", text)

    source = f"from {table} where {spelt(case.where)}"
    if case.top:
        return f"select id {source} order by {case.top} desc, id limit 10"
    if not case.summary:
        return f"select id {source}"
    keys = [spelt(key) for key in case.summary.get("group_by", [])]
    figures = [
        form.format(name)
        for function, form in SQL_FUNCTIONS.items()
        for name in case.summary.get(function, [])
    ]
    columns = ", ".join(
        f"{column} as c{i}" for i, column in enumerate([*keys, "count(*)", *figures])
    )
    return f"select {columns} {source}" + (f" group by {', '.join(keys)}" if keys else "")


def few_valued_texts(frame: pl.DataFrame) -> list[str]:
    return [
        name
        for name, kind in frame.schema.items()
        if kind == pl.String and frame[name].head(100_000).n_unique() < 1000
    ]


def narrowed(frame: pl.DataFrame) -> pl.DataFrame:
    integers = [name for name, kind in frame.schema.items() if kind == pl.Int64]
    return frame.with_columns(frame[name].shrink_dtype() for name in integers).with_row_index("id")


class DuckDb:
    """With text, with enums, and compressed."""

    def __init__(self, data: pa.Table) -> None:
        frame = narrowed(pl.DataFrame(data))
        self.database = duckdb.connect(config={"threads": 1})
        self.database.register("source", frame.to_arrow())
        self.database.execute(
            "create table plain as from source; attach ':memory:' as packed (compress)"
        )
        self.database.execute("create table packed.plain as from plain; checkpoint packed")
        texts = few_valued_texts(frame)
        words = " union ".join(f"select {name} from plain" for name in texts)
        self.database.execute(f"create type word as enum ({words} order by 1)")
        casts = ", ".join(f"{name}::word as {name}" for name in texts)
        self.database.execute(f"create table coded as select * replace ({casts}) from plain")

    def methods(self, case: Case) -> Iterator[Method]:
        for table in ("plain", "packed.plain", "coded"):
            sql = sql_of(case, table, "regexp_matches")
            if table == "coded":
                sql = re.sub(r"('[A-Z ]+')", r"\1::word", sql)
            yield lambda sql=sql: self.database.sql(sql).to_arrow_table()  # type: ignore[misc]


class Polars:
    """With text and with enums, in memory and streaming. Decimals are doubles, which is faster."""

    def __init__(self, data: pa.Table) -> None:
        frame = narrowed(pl.DataFrame(data))
        frame = frame.with_columns(pl.selectors.decimal().cast(pl.Float64)).rechunk()
        texts = few_valued_texts(frame)
        words = pl.Enum(pl.concat([frame[name] for name in texts]).unique().sort())
        self.context = pl.SQLContext(
            plain=frame, coded=frame.with_columns(pl.col(texts).cast(words)).rechunk()
        )

    def methods(self, case: Case) -> Iterator[Method]:
        searches = re.search("like|matches", case.where)
        for table in ("plain",) if searches else ("plain", "coded"):
            plan = self.context.execute(sql_of(case, table, "regexp_like"))
            for engine in ("in-memory", "streaming"):
                yield functools.partial(plan.collect, engine=engine)


def our_method(table: tamis.FrozenTable, case: Case, threads: int) -> Method:
    if case.summary:
        summarize = table.group_table if "group_by" in case.summary else table.summarize
        return lambda: summarize(case.where, **case.summary, threads=threads)
    order: dict[str, Any] = {"order_by": tamis.desc(case.top), "limit": 10} if case.top else {}
    return lambda: table.find(case.where, **order, threads=threads)


def canonical(answer: Any, case: Case) -> pl.DataFrame:
    is_ours = isinstance(answer, tamis.FrozenTable)
    frame = pl.DataFrame(answer.get(range(len(answer))) if is_ours else answer)
    frame.columns = [f"c{i}" for i in range(frame.width)]
    frame = frame.with_columns(
        pl.selectors.temporal().cast(pl.Date),
        (pl.selectors.enum() | pl.selectors.categorical()).cast(pl.String),
        pl.selectors.numeric().cast(pl.Float64),
    )
    return frame if case.top else frame.sort(frame.columns)


def require_same(ours: pl.DataFrame, theirs: pl.DataFrame, who: str) -> None:
    agrees = ours.shape == theirs.shape and all(
        np.allclose(a, b, rtol=1e-9, atol=0) if a.dtype == pl.Float64 else a.equals(b)
        for a, b in zip(ours, theirs, strict=True)
    )
    if not agrees:
        sys.exit(f"the answers differ: {who}\n{ours}\n{theirs}")


def timed(method: Method) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = method()
    return (time.perf_counter() - start) * 1000, answer


def median_milliseconds(*methods: Method) -> list[float]:
    """They take turns, so that a slow spell of the machine does not fall on one side of a ratio."""
    times: list[list[float]] = [[] for _ in methods]
    for _ in range(ROUNDS):
        for method, own in zip(methods, times, strict=True):
            turn = [timed(method)[0]]
            while sum(turn) < TURN_MILLISECONDS:
                turn.append(timed(method)[0])
            own.append(statistics.median(turn))
    return [statistics.median(own) for own in times]


def contenders(methods: Iterator[Method], case: Case, ours: pl.DataFrame) -> list[Method]:
    """Checks the answer of each form, and keeps those that may be the fastest."""
    trials = []
    for method in methods:
        taken, answer = timed(method)
        require_same(ours, canonical(answer, case), case.name)
        trials.append((min(taken, timed(method)[0]), method))
    least = min(taken for taken, _ in trials)
    return [method for taken, method in trials if taken < 1.4 * least]


def use_avx512(wanted: bool) -> None:
    """Through Highway's own switch, in the library that tamis has loaded."""
    above_avx2 = (1 << 9) - 1
    ctypes.CDLL("libhwy.so.1")["_ZN3hwy14DisableTargetsEl"](
        ctypes.c_int64(0 if wanted else above_avx2)
    )


class Contest:
    def __init__(self, data: pa.Table, with_peers: bool) -> None:
        self.table = tamis.FrozenTable(data)
        self.timings: list[tuple[Case, float]] = []
        self.has_avx512 = "AVX3" in self.table.explain("true")
        self.peers: list[DuckDb | Polars] = [DuckDb(data), Polars(data)] if with_peers else []

    def run(self, case: Case) -> tuple[float, float]:
        """Prints a row. Returns our speed to the better peer's, with all kernels and with AVX2."""
        method = our_method(self.table, case, 1)
        answer = canonical(method(), case)

        def with_avx2() -> Any:
            use_avx512(False)
            found = method()
            use_avx512(True)
            return found

        on_two = our_method(self.table, case, 2)
        require_same(answer, canonical(on_two(), case), f"{case.name} on two threads")
        if self.has_avx512:
            require_same(answer, canonical(with_avx2(), case), f"{case.name} with AVX2")
        forms = [contenders(peer.methods(case), case, answer) for peer in self.peers]
        ours, two, narrow, *rest = median_milliseconds(
            method, on_two, with_avx2 if self.has_avx512 else method, *itertools.chain(*forms)
        )
        narrow = narrow if self.has_avx512 else ours
        self.timings.append((case, ours))
        figures = iter(rest)
        theirs = [min(itertools.islice(figures, len(own))) for own in forms] or [math.nan] * 2
        times = " | ".join(f"{figure:,.2f}" for figure in (ours, *theirs))
        best, avx2 = min(theirs) / ours, min(theirs) / narrow
        print(f"| {case.name} | {times} | {best:.1f} | {avx2:.1f} | {ours / two:.2f} |", flush=True)
        return best, avx2


def run_cases(cases: list[Case], contest_on: Callable[[str], Contest]) -> None:
    print("\n| Question | ms | DuckDB | Polars | To the faster | With AVX2 | Two threads |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    ratios = [contest_on(case.table).run(case) for case in cases]
    for kernels, column in zip(("all kernels", "AVX2"), zip(*ratios, strict=True), strict=False):
        mean = math.exp(statistics.fmean(math.log(min(ratio, MOST_RATIO)) for ratio in column))
        print(
            f"With {kernels}: geometric mean {mean:.1f}, each capped at {MOST_RATIO}; "
            f"least {min(column):.1f}."
        )


def compare_with_ranges(table: tamis.FrozenTable) -> None:
    for pair in AS_RANGES:
        methods = [functools.partial(table.find, query, threads=1) for query in pair]
        if not np.array_equal(methods[0](), methods[1]()):
            sys.exit(f"the answers differ: {pair}")
        computed, written = (taken * 1000 for taken in median_milliseconds(*methods))
        print(f"`{pair[0]}` takes {computed:.0f} µs, and as a range {written:.0f}.")


def compare_loading(data: pa.Table) -> None:
    def load() -> None:
        with duckdb.connect(config={"threads": 1}) as database:
            database.register("source", data)
            database.execute("create table t as from source")

    ours, theirs = (
        taken / 1000
        for taken in median_milliseconds(lambda: tamis.FrozenTable(data, threads=1), load)
    )
    print(
        f"\nIndexing lineitem from Arrow takes {ours:.1f} s, "
        f"{ours / theirs:.1f} times DuckDB's {theirs:.1f} s to load it."
    )


def compare_with_bandwidth(timings: list[tuple[Case, float]], table: pa.Table) -> None:
    """For the slowest questions, the size of their columns over their time."""
    words = np.ones(2**26, np.uint64)
    [taken] = median_milliseconds(words.max)
    print(f"\nOne thread reads memory at {words.nbytes / taken / 1e6:.1f} GB/s.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "columns.tamis")
        for case, milliseconds in sorted(timings, key=lambda timing: -timing[1])[:3]:
            # With only `id` indexed, the file has the columns and dictionaries and little else.
            names = [name for name in table.column_names if name in repr(case)]
            tamis.FrozenTable(
                table.select(names).append_column("id", pa.nulls(len(table))), on="id"
            ).save(path)
            size = path.stat().st_size
            rate = size / milliseconds / 1e6
            print(f"{case.name}: {size / 1e6:.0f} MB of columns, at {rate:.1f} GB/s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="expressions, batch or loading; by default all")
    parser.add_argument("--only", default="", help="a pattern for the names of questions")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument(
        "--flights",
        type=Path,
        default=os.environ.get("TAMIS_FLIGHTS", ROOT.parent / "shared/data/flights-3m.csv.xz"),
    )
    parser.add_argument("--folder", type=Path, default=ROOT / "build/bench", help="for lineitem")
    options = parser.parse_args()
    parts = options.parts or ["expressions", "batch", "loading"]
    data_of = functools.cache(lambda name: read_table(name, options.flights, options.folder))
    contest_on = functools.cache(lambda name: Contest(data_of(name), not options.no_peers))

    def chosen(cases: list[Case]) -> list[Case]:
        has_flights = options.flights.exists()
        return [
            case
            for case in cases
            if re.search(options.only, case.name) and (has_flights or case.table != "flights")
        ]

    kernels = tamis.FrozenTable(pa.table({"a": [1]})).explain("true").split(", ")[-1].strip()
    print(f"tamis with {kernels}, DuckDB {duckdb.__version__} and Polars {pl.__version__}")
    if not options.flights.exists():
        print("The questions on the flights are skipped: give their file with --flights.")
    elif "expressions" in parts:
        run_cases(chosen(EXPRESSIONS), contest_on)
        compare_with_ranges(contest_on("flights").table)
    if "batch" in parts:
        run_cases(chosen(BATCH), contest_on)
        compare_with_bandwidth(contest_on("lineitem").timings, data_of("lineitem"))
    if "loading" in parts:
        compare_loading(data_of("lineitem"))


if __name__ == "__main__":
    main()
