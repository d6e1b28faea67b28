"""Random columns of every Arrow type that comes back from a table as it went in."""

import decimal
import math
import struct

import pyarrow as pa

WORDS = ["", "a", "Oslo", "naïve", "北京", "🙂", "a\0b", "3;low", "x" * 40]
TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _integers(kind):
    bits = kind.bit_width
    low, end = (-(2 ** (bits - 1)), 2 ** (bits - 1)) if str(kind)[0] == "i" else (0, 2**bits)
    return kind, lambda r: r.choice([low, end - 1, r.randrange(100), r.randrange(low, end)])


def _real(r):
    any_double = struct.unpack("d", r.randbytes(8))[0]
    return r.choice([math.inf, -math.inf, 0.0, 5e-324, any_double if any_double < 0 else 0.1])


def _decimals(precision, scale):
    most = 10 ** min(precision, 15)
    return (
        pa.decimal128(precision, scale),
        lambda r: decimal.Decimal(r.choice([0, most - 1, r.randrange(1 - most, most)])).scaleb(
            -scale
        ),
    )


def _times(unit, per_second):
    day = 86_400 * per_second
    ticks = lambda r: r.randrange(-(10**9) * per_second, 4 * 10**9 * per_second)  # noqa: E731
    yield pa.timestamp(unit), ticks
    yield pa.timestamp(unit, "Europe/Oslo"), ticks
    yield pa.duration(unit), ticks
    clock = pa.time32 if unit in ("s", "ms") else pa.time64
    yield clock(unit), lambda r: r.choice([0, day - 1, r.randrange(day)])


#: Each type, and a function that draws a value of it.
FLAT = dict(
    [
        (pa.null(), lambda r: None),
        (pa.bool_(), lambda r: r.random() < 0.5),
        *(_integers(pa.type_for_alias(f"{u}int{n}")) for u in ("", "u") for n in (8, 16, 32, 64)),
        (pa.float32(), lambda r: r.choice([math.inf, r.uniform(-9, 9)])),
        (pa.float64(), _real),
        *(_decimals(*digits) for digits in [(5, 2), (18, 0), (38, 10), (15, 15), (9, -3)]),
        (pa.string(), lambda r: r.choice(WORDS)),
        (pa.large_string(), lambda r: str(r.random())),
        (pa.binary(), lambda r: r.choice([b"", b"plain", r.randbytes(3)])),
        (pa.large_binary(), lambda r: b"plain"),
        (pa.binary(3), lambda r: r.randbytes(3)),
        (pa.date32(), lambda r: r.randrange(-30_000, 30_000)),
        (pa.date64(), lambda r: r.randrange(-30_000, 30_000) * 86_400_000),
        (pa.timestamp("us", "+05:30"), lambda r: r.randrange(10**15)),
        *(pair for unit in TICKS_IN_A_SECOND.items() for pair in _times(*unit)),
    ]
)


def sample(r, rows):
    """A table with a column, and a column of lists, of each type. Some columns have nulls."""

    def cells(draw):
        gaps = r.choice([0, 0.1, 0.9])
        return [None if r.random() < gaps else draw(r) for _ in range(rows)]

    def lists_of(draw):
        return cells(lambda r: [draw(r) for _ in range(r.randint(1, 3))])

    columns = {}
    for kind, draw in FLAT.items():
        columns[str(kind)] = pa.array(cells(draw), kind)
        if kind != pa.null():
            columns[f"lists of {kind}"] = pa.array(lists_of(draw), pa.list_(kind))
    columns["uuid"] = pa.array(cells(lambda r: r.randbytes(16)), pa.uuid())
    columns["prices"] = pa.array(cells(lambda r: r.randrange(10**5) / 100), pa.float64())
    for kind, values in {
        "string": WORDS,
        "binary": [b"\xff", b"b", b"a"],
        "int16": [30, 10, 20],
        "float64": [2.5, -1.0],
        "date32": [5, 3, 4],
        "duration[ms]": [5, 3, 4],
    }.items():
        codes = pa.array(cells(lambda r, of=values: r.randrange(len(of))), pa.int32())
        listed = pa.array(values, pa.type_for_alias(kind))
        columns[f"ordered {kind}"] = pa.DictionaryArray.from_arrays(codes, listed, ordered=True)
        columns[f"coded {kind}"] = pa.DictionaryArray.from_arrays(codes, listed)
    return pa.table(columns)


def assert_same(found, expected):
    """In types and values, and in the categories of ordered dictionaries."""
    found.validate(full=True)
    assert found.schema == expected.schema
    for name in expected.column_names:
        ours, theirs = found[name], expected[name]
        if pa.types.is_dictionary(theirs.type):
            if theirs.type.ordered and len(theirs):
                assert ours.chunk(0).dictionary == theirs.chunk(0).dictionary, name
            ours, theirs = (column.cast(column.type.value_type) for column in (ours, theirs))
        assert ours.equals(theirs), name
