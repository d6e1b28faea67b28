"""Random expressions on real data. The SQL differs only where docs/queries.md says it must."""

import random
from pathlib import Path

import duckdb
import pytest

import tamis

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared/data"
FILES = [ROOT / "data/flights-sample.csv", SHARED / "airports.csv", SHARED / "birdstrikes.csv"]
SORTS = {"int64": "integer", "float64": "real", "text": "text", "time_s": "time"}


class Expressions:
    """Each is a pair: our text, and the SQL."""

    def __init__(self, seed, table, database, zone):
        self.random, self.database, self.zone = random.Random(seed), database, zone
        self.names = {sort: [] for sort in SORTS.values()}
        for name, kind in table.types.items():
            self.names[SORTS[kind]].append(f'"{name}"')
        self.names = {sort: names for sort, names in self.names.items() if names}

    def forms(self, sort):
        """Both spellings, and the sorts of the arguments."""
        local = f"timezone('{self.zone}', timezone('UTC', {{0}}))"
        unit = self.random.choice(["year", "quarter", "month", "week", "day"])
        start = (
            f"timezone('UTC', timezone('{self.zone}', date_trunc('{unit}', {local})::timestamp))"
        )
        number = self.random.choice(["integer", "real"])
        same = {
            "integer": [(f"({{0}} {sign} {{1}})", "integer", "integer") for sign in "+-&|"]
            + [
                ("({0} * {1})", "integer", "integer"),
                ("abs({0})", "integer"),
                ("length({0})", "text"),
            ],
            "real": [(f"({{0}} {sign} {{1}})", "real", number) for sign in "+-*"]
            + [(f"{name}({{0}})", "real") for name in ("floor", "ceil", "round", "-")]
            + [("round({0}, 2)", "real"), ("sqrt(abs({0}))", number)],
            "text": [(f"{name}({{0}})", "text") for name in ("lower", "upper", "trim")],
            "time": [],
        }[sort] + [("coalesce({0}, {1})", sort, sort)]
        parts = {"weekday": "isodow"} | {
            name: name for name in ("year", "month", "day", "hour", "minute")
        }
        different = {
            "integer": [
                ("({0} % {1})", "({0} % nullif({1}, 0))", "integer", "integer"),
                ("({0} - {1})", "date_diff('second', {1}, {0})::hugeint", "time", "time"),
            ]
            + [
                (f"{ours}({{0}})", f"{theirs}({local})::hugeint", "time")
                for ours, theirs in parts.items()
            ],
            "real": [("({0} / {1})", "({0}::double / nullif({1}, 0)::double)", number, "integer")],
            "text": [],
            "time": [
                (f"date_trunc('{unit}', {{0}})", start, "time"),
                (
                    "({0} + {1} % 99999)",
                    "({0} + to_seconds(({1} % 99999)::bigint))",
                    "time",
                    "integer",
                ),
            ],
        }[sort]
        return [(form[0], *form) for form in same] + different

    def expression(self, sort, depth):
        forms = [
            form
            for form in self.forms(sort)
            if all(each in self.names or each in ("integer", "real") for each in form[2:])
        ]
        if depth > 0 and self.random.random() < 0.8:
            ours, sql, *sorts = self.random.choice(forms)
            parts = [self.expression(each, depth - 1) for each in sorts]
            return ours.format(*(part[0] for part in parts)), sql.format(
                *(part[1] for part in parts)
            )
        if sort in self.names and (sort in ("text", "time") or self.random.random() < 0.7):
            name = self.random.choice(self.names[sort])
            return name, name + ("::hugeint" if sort == "integer" else "")
        value = (
            self.random.randint(-9, 60) * 0.25 if sort == "real" else self.random.randint(-9, 60)
        )
        return f" {value}", f"({value})::{'double' if sort == 'real' else 'hugeint'}"

    def any_expression(self, depth):
        sort = self.random.choice([*self.names, "integer", "real"])
        return sort, *self.expression(sort, depth)

    def condition(self):
        """Our text, the SQL, and the parameters of both."""
        sort, ours, sql = self.any_expression(2)
        sign = self.random.choice(["=", "!=", "<", "<=", ">", ">="])
        offset = self.random.randrange(3000)
        [value] = self.database.execute(f"select {sql} from t limit 1 offset {offset}").fetchone()
        choice = self.random.random()
        if value is None:
            return f"{ours} is null", f"{sql} is null", []
        if sort == "text" and choice < 0.3:
            return (
                f"{ours} ilike ?",
                f"coalesce({sql} ilike ?, false)",
                [f"%{value[1:3].swapcase()}_%"],
            )
        if sort == "text" and choice < 0.5:
            pattern = self.random.choice(["^{}.*[aeO]$", "^{}?[A-M]", "(?i){}\\w|^Z"]).format(
                value[0] if value[0].isalnum() else "a"
            )
            return f"{ours} matches ?", f"coalesce(regexp_matches({sql}, ?), false)", [pattern]
        other, other_sql = self.expression(sort, 1) if choice > 0.7 else ("?", "?")
        test = f"coalesce({sql} {sign.lstrip('!')} {other_sql}, false)"
        return (
            f"{ours} {sign} {other}",
            f"not {test}" if sign == "!=" else test,
            [value] * (other == "?"),
        )


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def loaded(request):
    if not request.param.exists():
        pytest.skip("the shared data is absent")
    table = tamis.Table.read(request.param)
    types = {"int64": "bigint", "float64": "double", "text": "varchar", "time_s": "timestamp"}
    columns = {name: types[kind] for name, kind in table.types.items()}
    database = duckdb.connect(config={"threads": 1})
    database.execute(
        "create table t as from read_csv(?, columns = ?, header = true)",
        [str(request.param), columns],
    )
    return table, table.freeze(), database


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago"])
def test_conditions_match_the_same_rows(loaded, zone):
    table, frozen, database = loaded
    expressions = Expressions(len(table) + len(zone), table, database, zone)
    for _ in range(120):
        ours, sql, parameters = expressions.condition()
        expected = (
            database.execute(f"select rowid from t where {sql} order by 1", parameters)
            .fetchnumpy()["rowid"]
            .tolist()
        )
        for form in (table, frozen):
            assert form.find(ours, *parameters, time_zone=zone).tolist() == expected, (
                ours,
                parameters,
            )


def test_groups_have_the_same_figures(loaded):
    table, frozen, database = loaded
    expressions = Expressions(len(table), table, database, "Europe/Oslo")
    for turn in range(25):
        _, key, key_sql = expressions.any_expression(1)
        ours, sql = expressions.expression(("integer", "real")[turn % 2], 2)
        expected = database.execute(
            f"select {key_sql}, count(*), sum({sql}), min({sql}), count(distinct {sql}), "
            f"quantile_cont({sql}::double, 0.3) from t "
            "group by 1 having count(*) > 1 order by 1 nulls last"
        ).fetchall()
        groups = (table, frozen)[turn % 3 % 2].summarize(
            group_by=f"({key})",
            sum=f"(({ours}))",
            min=f"(({ours}))",
            count_distinct=f"(({ours}))",
            quantile={f"(({ours}))": 0.3},
            having="count > 1",
            time_zone="Europe/Oslo",
        )
        found = [tuple(group.values()) for group in groups]
        assert [row[:2] for row in found] == [row[:2] for row in expected], key
        figures = [figure for row in expected for figure in row[2:]]
        assert [figure for row in found for figure in row[2:]] == pytest.approx(
            figures, rel=1e-9, abs=1e-6
        ), ours
