"""The package's `tamis` command: a launcher of the program, which adds Parquet and Arrow files."""

import os
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import tamis
from tamis import _command_words

COMMAND = Path(sys.executable).with_name("tamis")
PROGRAM = Path(tamis._core.__file__).parent / "bin/tamis"

RAIN = pa.table(
    {
        "city": ["Oslo", "Lima", "Pune", "Oslo"],
        "Rain": [3, None, 9, 5],
        'a, "b"': [1.5, 2.5, 3.5, 4.5],
        "wind": [7, 8, 6, 5],
    }
)
RAIN_CSV = 'city,Rain,"a, ""b""",wind\nOslo,3,1.5,7\nLima,,2.5,8\nPune,9,3.5,6\nOslo,5,4.5,5\n'


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Works in a folder with the rain in two formats, and gives that for temporary files."""
    monkeypatch.chdir(tmp_path)
    pq.write_table(RAIN, "rain.parquet")
    Path("rain.csv").write_text(RAIN_CSV)
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    yield folder
    assert not list(folder.iterdir())


def run(*words, program=COMMAND, **options):
    return subprocess.run([program, *words], capture_output=True, text=True, timeout=60, **options)


def output(*words, **options):
    done = run(*words, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal(status, *words, **options):
    done = run(*words, **options)
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    assert "Traceback" not in done.stderr and "/proc/" not in done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["--version"],
        ["query", "rain.csv", "rain > 3"],
        ["query", "rain.csv", "rain >"],
        ["query", "absent.csv", "true"],
        ["query", "rain.csv", "rain > 3", "--select", "rain.parquet"],
        ["verify", "rain.parquet"],
    ],
)
def test_other_input_gets_exactly_the_programs_answer(words):
    ours, its = run(*words), run(*words, program=PROGRAM)
    assert (ours.returncode, ours.stdout, ours.stderr) == (its.returncode, its.stdout, its.stderr)


def test_the_package_runs_as_the_command(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(PROGRAM.parents[2]))
    words = ["-m", "tamis", "query", "rain.parquet", "rain > 3", "--count"]
    assert output(*words, program=sys.executable) == "2\n"


@pytest.mark.parametrize("header", ["n", "PAR1", "PARENT", "ARROW1"])
def test_text_is_read_without_importing_the_package(header, monkeypatch):
    Path("text.parquet").write_text(f"{header}\n1\n")
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run("query", "text.parquet", f"{header} = 1", "--count")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.stdout == "1\n"
    assert "_tamis_command" in imported
    assert not imported & {"tamis", "numpy", "pyarrow", "subprocess"}


def test_looking_for_parquet_takes_nothing_from_a_pipe():
    for name in ("-", "/dev/stdin"):
        assert output("query", name, "rain > 3", "--count", input=RAIN_CSV) == "2\n"


@pytest.mark.parametrize(
    "words",
    [
        ["true"],
        ["rain > 3", "--count"],
        ["true", "--count"],
        ["-rain < -3", "--rows"],
        ["true", "--select", "CITY", "--order-by=wind desc", "--limit", "2"],
        ['"a, ""b""" > 2', "--select", 'a, "b"'],
        ["true", "--group-by", "city", "--sum", "rain", "wind * 2", "--having", "max(wind) < 8"],
        ["--mean", "wind", "--threads", "1", "--", "rain > 3"],
    ],
)
def test_parquet_gives_the_answer_that_csv_does(words):
    as_csv = ["--format", "csv", *words]
    assert output("query", "rain.parquet", *as_csv) == output("query", "rain.csv", *as_csv)


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write(table)


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather, write_stream])
def test_the_format_is_found_from_the_content(write):
    write(RAIN, "data.csv")
    name = os.fsdecode(b"-\xff.csv")
    os.rename("data.csv", name)
    assert output("query", "--rows", "--", name, "rain > 3") == "2\n3\n"


def test_rows_are_numbered_through_several_files():
    pq.write_table(RAIN.select([3, 2, 1, 0]), "more")
    assert output("query", "rain.parquet", "--rows", "more", "rain = 9") == "2\n6\n"


def test_the_query_may_be_left_out():
    assert output("query", "rain.parquet", "--count") == "4\n"
    assert output("query", "rain.parquet", "rain.parquet", "--count") == "8\n"
    pq.write_table(RAIN, "true")
    assert output("query", "rain.parquet", "true", "--count") == "4\n"


def test_the_answer_can_go_to_a_file():
    output("query", "-o", "wet.csv", "rain.parquet", "rain > 3", "--select", "city")
    assert Path("wet.csv").read_text() == "city\nPune\nOslo\n"
    output("query", "rain.parquet", "rain > 3", "-o", "wet.tamis")
    assert tamis.FrozenTable.open("wet.tamis").values("wind") == [5, 6]


def test_files_with_different_columns_are_united_only_on_request():
    pq.write_table(pa.table({"rain": [2.5], "snow": [1]}), "snow.parquet")
    words = ["rain.parquet", "snow.parquet", "rain < 4", "--select", "rain,snow", "--format=csv"]
    assert '"snow.parquet"' in refusal(1, "query", *words)
    assert output("query", "--union-by-name", *words) == "Rain,snow\n3.0,\n2.5,1\n"


def test_a_file_with_no_rows_keeps_its_columns():
    pq.write_table(RAIN.slice(0, 0), "none.parquet")
    assert output("query", "none.parquet", "rain > 3", "--count") == "0\n"


def test_members_of_structs_have_dotted_names():
    pq.write_table(pa.table({"p": [{"x": 1, "q": {"y": 2}}, None], "n": [1, 2]}), "p.parquet")
    assert output("query", "p.parquet", "p.q.y = 2", "--rows") == "0\n"


def test_a_column_that_is_not_needed_is_not_read():
    damaged = bytearray(Path("rain.parquet").read_bytes())
    start = pq.read_metadata("rain.parquet").row_group(0).column(3).data_page_offset
    damaged[start : start + 8] = b"\xff" * 8
    Path("damaged.parquet").write_bytes(damaged)
    assert output("query", "damaged.parquet", "rain > 3", "--count") == "2\n"
    assert '"damaged.parquet"' in refusal(1, "query", "damaged.parquet", "wind > 3", "--count")


def test_a_wide_file_takes_no_more_memory_than_the_columns_in_use():
    # From a small process, since a child's peak starts at its parent's.
    measure = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

    def peak_kilobytes(columns):
        numbers = pa.nulls(500_000, pa.int8())
        pq.write_table(pa.table({f"c{i}_": numbers for i in range(columns)}), "wide.parquet")
        words = ["-c", measure, COMMAND, "query", "wide.parquet", "c0_ > 0", "--rows"]
        return int(output(*words, program=sys.executable))

    assert peak_kilobytes(200) < peak_kilobytes(1) + 100_000


def test_a_misspelt_name_is_compared_with_every_column():
    words = ["wnd > 3", "--count"]
    assert refusal(1, "query", "rain.parquet", *words) == refusal(1, "query", "rain.csv", *words)


def test_info_and_the_shell_read_parquet():
    assert output("info", "rain.parquet").startswith("4 rows, 4 attributes")
    assert output("shell", "rain.parquet", input="rain > 3 --count\nwind = 8 --rows\n") == "2\n1\n"


def test_build_takes_the_programs_options():
    options = ["--on", 'rain, "a, ""b"""', "--composite", "city,wind"]
    done = run("build", "rain.parquet", "-oparquet.tamis", *options)
    assert (done.returncode, done.stderr) == (0, "wrote 4 rows of 4 attributes to parquet.tamis\n")
    output("build", "rain.csv", "-o", "csv.tamis", *options)
    assert output("info", "parquet.tamis") == output("info", "csv.tamis")
    assert "two or more" in refusal(2, "build", "rain.parquet", "-o", "x", "--composite", "city")
    assert '"snow"' in refusal(1, "build", "rain.parquet", "-o", "x", "--on", "snow")


@pytest.mark.parametrize(
    "words",
    [
        ["build", "rain.parquet", "-o", "rain.csv"],
        ["build", "-o", "rain.parquet", "rain.csv"],
        ["build", "rain.parquet", "-o", "rain.parquet"],
        ["query", "rain.parquet", "true", "-o", "link"],
    ],
)
def test_the_output_never_replaces_data(words):
    os.symlink("rain.parquet", "link")
    refusal(2, *words)
    assert Path("rain.csv").read_text() == RAIN_CSV
    assert pq.read_table("rain.parquet") == RAIN


def test_a_column_without_a_type_in_tamis_is_left_out_unless_all_are_indexed():
    pq.write_table(RAIN.append_column("grid", pa.array([[[1]]] * 4)), "grid.parquet")
    assert run("query", "grid.parquet", "rain > 3", "--count").stderr == ""
    for words in (["info"], ["build", "-o", "x.tamis", "--on", "rain"]):
        done = run(*words, "grid.parquet")
        assert done.returncode == 0
        assert re.match('note: left out "grid": .*"grid.parquet"', done.stderr)
    for options in ([], ["--on", "grid"]):
        assert '"grid.parquet"' in refusal(1, "build", "grid.parquet", "-o", "y.tamis", *options)


def test_refusals_name_the_users_file():
    Path("cut.parquet").write_bytes(Path("rain.parquet").read_bytes()[:100])
    assert '"cut.parquet"' in refusal(1, "info", "cut.parquet")
    assert '"rain.csv"' in refusal(1, "query", "rain.parquet", "rain.csv", "true")
    assert '"absent.parquet"' in refusal(1, "info", "rain.parquet", "absent.parquet")
    assert '"rain.parquet"' in refusal(2, "info", "rain.parquet", "--skip", "1")


def test_usage_and_syntax_are_checked_before_the_file_is_read():
    Path("cut.parquet").write_bytes(b"PAR1\x15")
    assert "--limt" in refusal(2, "query", "cut.parquet", "true", "--limt", "3")
    assert "cut.parquet" not in refusal(1, "query", "cut.parquet", "rain >")
    assert output("query", "cut.parquet", "--help") == output("query", "--help")


def test_without_pyarrow_the_error_says_what_to_install(monkeypatch, tmp_path):
    Path("pyarrow.py").write_text("raise ModuleNotFoundError('No module named pyarrow')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert re.search('"rain.parquet".*pip install pyarrow', refusal(1, "info", "rain.parquet"))
    assert output("query", "rain.csv", "rain > 3", "--count") == "2\n"


def test_no_room_for_the_temporary_file_is_a_clear_error():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    message = refusal(1, "info", "rain.parquet", preexec_fn=limit_files)
    assert re.search('"rain.parquet": File too large.*TMPDIR', message)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_temporary_file_has_no_name_while_the_program_runs(scratch):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([COMMAND, "shell", "rain.parquet"], bufsize=0, **pipes) as shell:
        shell.stdin.write(b"--count\n")
        assert shell.stdout.readline() == b"4\n"
        assert not list(scratch.iterdir())


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_process_killed_while_it_writes_leaves_no_temporary_file(number, scratch, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(PROGRAM.parents[2]))
    stalls_after_saving = """
import runpy, time, tamis
save = tamis.FrozenTable.save
tamis.FrozenTable.save = lambda *given: (save(*given), time.sleep(60))
runpy.run_module("tamis", run_name="__main__")
"""
    words = [sys.executable, "-c", stalls_after_saving, "info", "rain.parquet"]
    with subprocess.Popen(
        words,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: list(scratch.glob("*/*.tamis")))
        os.killpg(process.pid, number)
    assert process.returncode == -number
    wait_until(lambda: not list(scratch.iterdir()))


@pytest.mark.parametrize("command", ["query", "build", "info", "shell"])
def test_the_launcher_knows_the_programs_options(command):
    general, _, reading = output(command, "--help", program=PROGRAM).partition("\nReading")
    listed = re.findall(r"^  (-\S+)((?: \S+)*)", general + reading, re.MULTILINE)
    assert len(listed) > 10
    for names, rest in listed:
        # A flag's help may follow after one space too, and starts with a capitalised word.
        takes_value = bool(rest) and not re.match(r" [A-Z][a-z]", rest)
        for name in re.findall(r"--[a-z-]+", names):
            assert (name not in _command_words.FLAGS) == takes_value, name
            assert (name in _command_words.AGGREGATES) == (" ..." in rest), name
            is_for_text = f"  {names}" in reading and name != "--union-by-name"
            assert (name in _command_words.TEXT_OPTIONS) == is_for_text, name
