import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "check_includes.py"
SOUND = {
    "storage/include/tamis/value.h": "#include <vector>",
    "storage/a/a.h": "#include <tamis/value.h>\n#include <fmt/core.h>",
    "storage/b/b.h": '#include "storage/a/a.h"',
    "storage/c/c.h": '#include "storage/b/b.h"',
    "query/include/tamis/query.h": "#include <tamis/value.h>",
    "query/plan.h": '#include "storage/c/c.h"',
    "cli/main.cc": "#include <tamis/query.h>",
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return subprocess.run([sys.executable, SCRIPT, root], capture_output=True, text=True)


def test_includes_that_follow_the_layers_pass(tmp_path):
    assert check(tmp_path, SOUND).returncode == 0


@pytest.mark.parametrize(
    ("name", "include", "cause"),
    [
        ("storage/a/x.cc", '"query/plan.h"', "storage may not use query"),
        ("storage/a/x.cc", "<tamis/query.h>", "storage may not use query"),
        ("storage/a/x.cc", '"storage/c/c.h"', "folders include each other"),
        ("storage/a/x.cc", '"../b/b.h"', "folders include each other"),
        ("cli/x.cc", '"storage/a/a.h"', "only public headers"),
        ("query/include/tamis/x.h", '"query/plan.h"', "a public header may"),
        ("query/include/tamis/x.h", "<fmt/core.h>", "a public header may"),
    ],
)
def test_a_wrong_include_is_named(tmp_path, name, include, cause):
    result = check(tmp_path, SOUND | {name: f"#include {include}"})
    assert result.returncode == 1
    assert cause in result.stdout
    assert f"{name} includes" in result.stdout
