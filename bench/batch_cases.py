"""The questions that batch.py times, each as tamis asks it and in SQL."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Case:
    name: str
    table: str
    where: str = "true"
    #: Keywords of `summarize`. With none, the answer is the matching rows.
    summary: dict[str, Any] = field(default_factory=dict)
    #: What the ten rows to find have most of.
    top: str = ""


_DISCOUNTED = "l_extendedprice * (1 - l_discount)"
_SHIPPED_IN_1994 = "{0} >= '1994-01-01' and {0} < '1995-01-01'"


def _lineitem(name: str, where: str = "true", **summary: Any) -> Case:
    return Case(name, "lineitem", where, summary)


def _flights(name: str, where: str = "true", **summary: Any) -> Case:
    return Case(name, "flights", where, summary)


EXPRESSIONS = [
    _flights("Late for the distance", "delay / distance > 0.5"),
    _flights("Two texts compared", "origin < destination"),
    _flights("An hour of the day", "hour(date) = 7"),
    _flights("A regular expression", "origin matches '^[A-M].[A-F]'"),
    _flights("Median by month", group_by=["month(date)"], median=["delay"]),
]

#: Each pair should take the same time.
AS_RANGES = [
    (
        "year(date) = 2001 and origin = 'SFO'",
        "date >= '2001-01-01' and date < '2002-01-01' and origin = 'SFO'",
    ),
    ("date(date) = '2001-03-26'", "date >= '2001-03-26' and date < '2001-03-27'"),
]

BATCH = [
    _lineitem(
        "Q1",
        "l_shipdate <= '1998-09-02'",
        group_by=["l_returnflag", "l_linestatus"],
        sum=["l_quantity", "l_extendedprice", _DISCOUNTED, f"{_DISCOUNTED} * (1 + l_tax)"],
        mean=["l_quantity", "l_extendedprice", "l_discount"],
    ),
    _lineitem(
        "Q6",
        _SHIPPED_IN_1994.format("l_shipdate")
        + " and l_discount between 0.05 and 0.07 and l_quantity < 24",
        sum=["l_extendedprice * l_discount"],
    ),
    _lineitem(
        "Q12",
        "l_shipmode in ('MAIL', 'SHIP') and l_commitdate < l_receiptdate "
        "and l_shipdate < l_commitdate and " + _SHIPPED_IN_1994.format("l_receiptdate"),
        group_by=["l_shipmode"],
    ),
    _lineitem("Q14", "l_shipdate >= '1995-09-01' and l_shipdate < '1995-10-01'", sum=[_DISCOUNTED]),
    _lineitem(
        "Q15",
        "l_shipdate >= '1996-01-01' and l_shipdate < '1996-04-01'",
        group_by=["l_suppkey"],
        sum=[_DISCOUNTED],
    ),
    _lineitem(
        "Q19",
        "l_shipmode in ('AIR', 'REG AIR') and l_shipinstruct = 'DELIVER IN PERSON' and "
        "(l_quantity between 1 and 11 or l_quantity between 10 and 20 "
        "or l_quantity between 20 and 30)",
        sum=[_DISCOUNTED],
    ),
    *(
        _lineitem(
            f"Sum of {share}%", f"l_partkey <= {round(share * 2000)}", sum=["l_extendedprice"]
        )
        for share in (0.01, 1, 10, 50)
    ),
    _lineitem("Sum of 100%", sum=["l_extendedprice"]),
    _flights("Sum of every delay", sum=["delay"]),
    _lineitem("4 groups", group_by=["l_shipinstruct"], sum=["l_extendedprice"]),
    _flights("229 groups", group_by=["origin"], mean=["delay"], max=["delay"]),
    _lineitem("2,526 groups of dates", group_by=["l_shipdate"], sum=["l_quantity"]),
    _flights("3,399 groups of pairs", group_by=["origin", "destination"], mean=["delay"]),
    _lineitem("200,000 groups", group_by=["l_partkey"], sum=["l_quantity"]),
    _lineitem("1,500,000 groups", group_by=["l_orderkey"], sum=["l_quantity"]),
    _lineitem("Distinct parts", count_distinct=["l_partkey"]),
    _lineitem("Distinct prices", count_distinct=["l_extendedprice"]),
    _flights("Distinct in groups", group_by=["origin"], count_distinct=["destination"]),
    Case("Top 10 prices", "lineitem", "l_shipdate > '1993-01-01'", top="l_extendedprice"),
    Case("Top 10 computed", "lineitem", "l_returnflag = 'N'", top=_DISCOUNTED),
    _lineitem("Two substrings", "l_comment like '%special%requests%'"),
    _lineitem("A substring in any case", "l_comment ilike '%Furiously EXPRESS%'"),
    _lineitem("A regular expression", "l_comment matches 'bold (pinto|dolphins?) +[a-f]'"),
]
