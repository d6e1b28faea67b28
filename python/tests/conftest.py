import json
import lzma
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


@pytest.fixture(scope="session")
def flights_csv(tmp_path_factory):
    """All the flights if they are at hand, or else the sample of them."""
    packed = SHARED / "data/flights-3m.csv.xz"
    if not packed.exists():
        return ROOT / "data/flights-sample.csv"
    path = tmp_path_factory.mktemp("flights") / "flights.csv"
    with lzma.open(packed) as source, path.open("wb") as target:
        shutil.copyfileobj(source, target)
    return path


@pytest.fixture(scope="session")
def flight_cases():
    path = SHARED / "cases/flights.jsonl"
    if not path.exists():
        pytest.skip("the cases for the flights are absent")
    return [json.loads(line) for line in path.read_text().splitlines()]
