"""Draws the seven queries of a table that bench/run printed.

usage: chart.py < TABLE > docs/performance.svg
"""

import math
import sys

QUERIES = ["fruit", "route", "hub", "west", "ranges", "week", "either"]
PEERS = {
    "roaring": ("CRoaring 0.2", "#d55e00"),
    "pyroaring": ("pyroaring", "#e69f00"),
    "loop": ("Loop", "#555555"),
    "duckdb": ("DuckDB", "#009e73"),
    "multiindex": ("MultiIndex", "#0072b2"),
    "sqlite": ("SQLite", "#cc79a7"),
}
LEFT, TOP, DECADE, LINE = 80, 70, 200, 30


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.0f}" cy="{y:.0f}" r="6" fill="{colour}" fill-opacity="0.85"/>'


def main() -> None:
    header, *rows = (
        [cell.strip() for cell in line.split("|")] for line in sys.stdin if "|" in line
    )
    ratios = {row[1]: dict(zip(header, row, strict=False)) for row in rows}
    bottom = TOP + LINE * len(QUERIES)
    width, height = LEFT + 3 * DECADE + 40, bottom + 30
    shapes = [
        f'<rect width="{width}" height="{height}" fill="white"/>',
        text(width / 2, 20, "How many times as long as a frozen tamis index each peer takes"),
    ]
    for power in range(4):
        x = LEFT + power * DECADE
        shapes.append(f'<path d="M{x} {TOP - 10}V{bottom}" stroke="#bbb"/>')
        shapes.append(text(x, bottom + 18, str(10**power) if power else "1 (tamis)"))
    for number, (label, colour) in enumerate(PEERS.values()):
        x = LEFT + number * 108
        shapes += [dot(x, 42, colour), text(x + 10, 46, label, "start")]
    for number, query in enumerate(QUERIES):
        y = TOP + LINE * number + 10
        shapes.append(text(LEFT - 12, y + 4, query, "end"))
        for peer, (_, colour) in PEERS.items():
            shapes.append(dot(LEFT + DECADE * math.log10(float(ratios[query][peer])), y, colour))
    print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}"', end=" ")
    print(f'width="{width}" font-family="sans-serif" font-size="13">', *shapes, "</svg>", sep="\n")


if __name__ == "__main__":
    main()
