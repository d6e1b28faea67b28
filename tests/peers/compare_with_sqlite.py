#!/usr/bin/env python3
"""Asks tamis and SQLite the same seeded random orderings and aggregates, and compares.

usage: compare_with_sqlite.py TAMIS QUERIES FILE...     (CSV, or GeoJSON with `features`)
"""

import csv
import json
import math
import random
import re
import sqlite3
import subprocess
import sys
from pathlib import Path

NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


def read_csv(path):
    with path.open(newline="") as file:
        names, *rows = csv.reader(file)
    columns = []
    for cells in zip(*rows, strict=True):
        given = set(cells) - {""}
        convert = str
        if all(NUMBER.fullmatch(cell) for cell in given):
            convert = float if any("." in cell for cell in given) else int
        columns.append([convert(cell) if cell else None for cell in cells])
    return dict(zip(names, columns, strict=True))


def read_features(path):
    records = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    return {f"properties.{name}": [record[name] for record in records] for name in records[0]}


def literal(value):
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


class Questions:
    """Makes pairs of a line for `tamis shell` and the SQL that should answer alike."""

    def __init__(self, columns, seed):
        self.columns = columns
        self.random = random.Random(seed)
        kinds = {name: {type(value) for value in values} for name, values in columns.items()}
        self.numeric = [name for name, kind in kinds.items() if str not in kind]

    def names(self, most):
        return self.random.sample(list(self.columns), self.random.randint(1, most))

    def condition(self):
        # No negation: that is where the two differ, on purpose, about missing values.
        terms = []
        for name in self.names(2):
            value = self.random.choice(self.columns[name])
            operator = self.random.choice(["<", "<=", ">", ">=", ">=", "="])
            terms.append(
                f'"{name}" ' + ("is null" if value is None else f"{operator} {literal(value)}")
            )
        return self.random.choice([" and ", " or "]).join(terms)

    def ordering(self):
        where = self.condition()
        keys = [f'"{name}" {self.random.choice(["asc", "desc"])}' for name in self.names(3)]
        limit = self.random.choice([1, 10, 100, 2000])
        offset = self.random.choice([0, 0, 7, 900])
        shown = ",".join(f'"{name}"' for name in self.columns)
        order = "".join(f"{key} nulls last, " for key in keys)
        page = f"--limit {limit} --offset {offset}"
        return (
            f"{where} --order-by '{','.join(keys)}' {page} --select '{shown}'",
            f"select * from t where {where} order by {order} rowid limit {limit} offset {offset}",
        )

    def summary(self):
        where = self.condition()
        number, other = self.random.choice(self.numeric), self.names(1)[0]
        line = f"{where} --count --sum '{number}' --min '{other}' --max '{other}' --mean '{number}'"
        figures = f'count(*), sum("{number}"), min("{other}"), max("{other}"), avg("{number}")'
        if self.random.random() < 0.25:
            return line, f"select {figures} from t where {where}"
        names = [f'"{name}"' for name in self.names(2)]
        keys = ",".join(names)
        order = "".join(f", {name} nulls last" for name in names)
        return (
            f"{line} --group-by '{keys}' --limit 500",
            f"select {keys}, {figures} from t where {where} group by {keys} "
            f"order by count(*) desc {order} limit 500",
        )


def agree(ours, theirs):
    if isinstance(theirs, float) and ours is not None:
        return math.isclose(ours, theirs, rel_tol=1e-11, abs_tol=1e-9)
    # A time at midnight may be printed as its date.
    return ours == theirs or theirs == f"{ours} 00:00"


def compare(tamis, count, path):
    columns = read_features(path) if path.suffix == ".json" else read_csv(path)
    database = sqlite3.connect(":memory:")
    database.execute("create table t ({})".format(",".join(f'"{name}"' for name in columns)))
    marks = ",".join("?" * len(columns))
    database.executemany(f"insert into t values ({marks})", zip(*columns.values(), strict=True))

    questions = Questions(columns, seed=path.name)
    pairs = [questions.summary() if i % 2 else questions.ordering() for i in range(count)]
    script = "".join(f"{line} --format json\n" for line, _ in pairs)
    run = subprocess.run([tamis, "shell", path], input=script, capture_output=True, text=True)
    if run.returncode != 0:
        sys.exit(run.stderr)

    answers = re.findall(r"^\[\]$|^\[$.*?^\]$", run.stdout, re.MULTILINE | re.DOTALL)
    wrong = rows = 0
    for (line, sql), answer in zip(pairs, answers, strict=True):
        ours = [list(record.values()) for record in json.loads(answer)]
        theirs = database.execute(sql).fetchall()
        rows += len(theirs)
        if len(ours) != len(theirs) or not all(
            len(a) == len(b) and all(map(agree, a, b)) for a, b in zip(ours, theirs, strict=True)
        ):
            print(f"{path.name}: {line}\n  tamis:  {ours[:2]}\n  SQLite: {theirs[:2]}")
            wrong += 1
    print(f"{path.name}: {count - wrong} of {count} answers agree, over {rows} rows")
    return wrong == 0 and rows > 0


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    results = [compare(sys.argv[1], int(sys.argv[2]), Path(name)) for name in sys.argv[3:]]
    sys.exit(0 if all(results) else 1)
