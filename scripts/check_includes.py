#!/usr/bin/env python3
"""Fails on an include that goes against the layers or closes a cycle between folders.

usage: scripts/check_includes.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

LIBRARY = ["storage", "query", "engine"]  # Each may use those before it.
FRONT_ENDS = ["cli", "python"]
INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<(tamis/[^>]+)>|<([^>]*[./][^>]*)>)', re.M)


def is_installed(path: Path) -> bool:
    return path.parts[1] == "include"


def folder_of(path: Path) -> str:
    """A layer's installed headers count as one folder, since its templates need `detail`."""
    return f"{path.parts[0]}/include" if is_installed(path) else str(path.parent)


def includes_of(root: Path, source: Path) -> Iterator[tuple[str, Path | None]]:
    """Each include but the standard library's, with the file of ours that it names."""
    for quoted, public, foreign in INCLUDE.findall((root / source).read_text()):
        candidates = [root / layer / "include" / public for layer in LIBRARY] if public else []
        if quoted:
            candidates = [root / source.parent / quoted, root / quoted]
        found = next((path for path in candidates if path.is_file()), None)
        yield quoted or public or foreign, found and found.resolve().relative_to(root)


def fault_in(source: Path, target: Path | None) -> str | None:
    if is_installed(source) and (target is None or not is_installed(target)):
        return "a public header may include only the standard library and other public headers"
    if target is None or target.parts[0] == source.parts[0]:
        return None
    layer, used = source.parts[0], target.parts[0]
    if layer in FRONT_ENDS:
        return None if is_installed(target) else "a front end may include only public headers"
    return None if used in LIBRARY[: LIBRARY.index(layer)] else f"{layer} may not use {used}"


def faults_under(root: Path) -> Iterator[str]:
    # For each folder, those that it uses, and one include that shows it.
    uses: dict[str, dict[str, str]] = {}
    for layer in LIBRARY + FRONT_ENDS:
        for path in sorted((root / layer).rglob("*")):
            if path.suffix not in (".h", ".cc"):
                continue
            source = path.relative_to(root)
            for name, target in includes_of(root, source):
                include = f"{source} includes {name}"
                if fault := fault_in(source, target):
                    yield f"{include}: {fault}"
                elif target and folder_of(target) != folder_of(source):
                    uses.setdefault(folder_of(source), {}).setdefault(folder_of(target), include)
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        cycle = error.args[1]
        steps = [uses[user][used] for used, user in pairwise(cycle)]
        yield "\n  ".join(["folders include each other:", *steps])


def main() -> int:
    faults = list(faults_under(Path(sys.argv[1] if len(sys.argv) > 1 else ".").resolve()))
    print("\n".join(faults) or "The includes follow the layers, and close no cycle.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
