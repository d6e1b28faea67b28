"""The command on Parquet and Arrow files, which reach the program as a .tamis file with no name."""

import fcntl
import os
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ._columnar_files import ColumnarFile, columnar_file, columnar_files, read_together
from ._command_words import TEXT_OPTIONS, CommandLine, parse, split_names
from ._core import Error, FormatError, IoError
from ._table import FrozenTable

_BAD_INPUT = 1
_BAD_USAGE = 2
_NO_FILE = "/dev/null/no-such-file"
_NO_COLUMN = "\0"


class _UsageError(Exception):
    pass


def prepare(program: str, words: list[str]) -> list[str] | int:
    """The words to run the program with, or the exit status if there is nothing left to do."""
    line = parse(words)
    paths = [os.fsencode(file) for file in line.files]
    if not any(map(columnar_file, paths)):
        return words
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if (status := _answer_without_data(program, line)) is not None:
        return status
    try:
        files = columnar_files(paths)
        _check_usage(line, files)
        table = _load(program, line, files)
        if line.command != "build":
            return line.with_file(_path_of(_unnamed_copy(table, files[0])))
        output = line.options["--output"][-1]
        table.save(output)
        _note(f"wrote {len(table)} rows of {len(table.types)} attributes to {output}")
        return 0
    except MemoryError:
        _note("tamis: out of memory: the columns in use must fit in it")
        return _BAD_INPUT
    except (_UsageError, Error, ImportError) as error:
        _note(f"tamis: {error}")
        return _BAD_USAGE if isinstance(error, _UsageError) else _BAD_INPUT


def _note(text: str) -> None:
    """Spells out control characters, since a column's name could command the terminal."""
    shown = (c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    print("".join(shown), file=sys.stderr)


def _path_of(descriptor: int) -> str:
    return f"/proc/self/fd/{descriptor}"


def _try(program: str, words: list[str], *descriptors: int) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        [program, *words], stdin=subprocess.DEVNULL, capture_output=True, pass_fds=descriptors
    )


def _answer_without_data(program: str, line: CommandLine) -> int | None:
    """Lets the program give its help, or refuse options and syntax, before a long read.

    Returns None if it got as far as opening the file.
    """
    trial = _try(program, line.with_file(_NO_FILE))
    if trial.returncode == _BAD_INPUT and _NO_FILE.encode() in trial.stderr:
        return None
    sys.stdout.buffer.write(trial.stdout)
    sys.stderr.buffer.write(trial.stderr.replace(_NO_FILE.encode(), os.fsencode(line.files[0])))
    return trial.returncode if trial.returncode >= 0 else _BAD_INPUT


def _check_usage(line: CommandLine, files: list[ColumnarFile]) -> None:
    if misplaced := TEXT_OPTIONS & line.options.keys():
        raise _UsageError(f"{min(misplaced)} applies only to text files, and not to {files[0]}")
    output = line.value("--output")
    if output is None or output == "-" or not os.path.exists(output):
        return
    if any(os.path.samefile(output, file.path) for file in files):
        raise _UsageError(f'the output "{output}" is also an input; choose another name')


def _load(program: str, line: CommandLine, files: list[ColumnarFile]) -> FrozenTable:
    threads = int(line.value("--threads") or 0)
    data = _read(line, files, threads)
    names = data.column_names
    on = split_names(line.options.get("--on", []), names)
    composites = [split_names([given], names) for given in line.options.get("--composite", [])]
    for given, members in zip(line.options.get("--composite", []), composites, strict=True):
        if len(members) < 2:
            raise _UsageError(
                f'--composite takes two or more names with commas between, but found "{given}"'
            )
    try:
        if line.command != "build" or on:
            data = _without_unreadable(data, on, files)
        data = _without_unneeded(data, program, line, files[0])
        # One question does not repay an index.
        if line.command == "query" and not (line.value("--output") or "").endswith(".tamis"):
            if threads == 0:
                return FrozenTable._unindexed(data)
            on = data.column_names[:1]
        return FrozenTable(data, on=on, composites=composites, threads=threads)
    except FormatError as error:
        raise FormatError(_naming(files, error)) from error


def _naming(files: list[ColumnarFile], error: Exception) -> str:
    subject = f"{files[0]} and the others" if files[1:] else str(files[0])
    return str(error).replace("the Arrow data", subject, 1)


def _read(line: CommandLine, files: list[ColumnarFile], threads: int) -> Any:
    """A table of PyArrow, with structs flattened. Columns that the answer cannot need are nulls."""
    read = partial(read_together, unite="--union-by-name" in line.options, option="--union-by-name")
    if line.names_its_columns and all(file.format == "Parquet file" for file in files):
        names = read(files, [_NO_COLUMN], [], threads).column_names
        data = read(files, [_NO_COLUMN, *filter(line.may_need, names)], [], threads)
        if len(set(names)) == len(names):
            data = data.select(names)
    else:
        data = read(files, [], [], threads)

    import pyarrow as pa

    while any(map(pa.types.is_struct, data.schema.types)):
        data = data.flatten()
    nulls = pa.nulls(data.num_rows)
    named = zip(data.column_names, data.columns, strict=True)
    return pa.table(
        [cells if line.may_need(name) else nulls for name, cells in named], data.column_names
    )


def _without_unneeded(data: Any, program: str, line: CommandLine, source: ColumnarFile) -> Any:
    """Even nulls take long to load. They stay only if the program refuses the question when it is
    asked of no rows, since its hint about a misspelt name draws on all the names.
    """
    needed = [i for i, name in enumerate(data.column_names) if line.may_need(name)]
    if len(needed) == data.num_columns:
        return data
    descriptor = _unnamed_copy(FrozenTable(data.slice(0, 0), threads=1), source)
    trial = _try(program, line.with_file(_path_of(descriptor), keeps_output=False), descriptor)
    os.close(descriptor)
    return data.select(needed or [0]) if trial.returncode == 0 else data


def _without_unreadable(data: Any, on: list[str], files: list[ColumnarFile]) -> Any:
    """Leaves out, with a note, each column that tamis has no type for, unless it is in `on`."""
    no_rows = data.slice(0, 0)

    def refusal(columns: list[str]) -> FormatError | None:
        try:
            FrozenTable(no_rows, columns=columns, threads=1)
        except FormatError as error:
            return error
        return None

    if refusal([]) is None:
        return data
    required = {name.casefold() for name in on}
    left_out = set()
    for name in dict.fromkeys(data.column_names):
        if name.casefold() not in required and (error := refusal([name])):
            _note(f'note: left out "{name}": {_naming(files, error)}')
            left_out.add(name)
    return data.select([i for i, name in enumerate(data.column_names) if name not in left_out])


def _unnamed_copy(table: FrozenTable, source: ColumnarFile) -> int:
    """An inheritable descriptor of the table as a .tamis file, which lasts as long as it does."""
    try:
        with _guarded_folder() as folder:
            path = os.path.join(folder, "table.tamis")
            table.save(path)
            with open(path, "rb") as file:
                # Never 0, 1 or 2, even if the caller closed those.
                return fcntl.fcntl(file, fcntl.F_DUPFD, 3)
    except (OSError, IoError) as error:
        cause = getattr(error, "strerror", None) or str(error).rpartition(": ")[2]
        raise IoError(
            f"cannot make a temporary copy of {source}: {cause}; TMPDIR chooses the folder for it"
        ) from error


@contextmanager
def _guarded_folder() -> Iterator[str]:
    """A private folder, which is removed however this process ends.

    `save` needs a path. So another process, out of reach of signals to our group, waits for the
    end of a pipe that only we hold, and then removes the folder.
    """
    folder = os.path.join(tempfile.gettempdir(), f"tamis-{secrets.token_hex(16)}")
    remover = [
        "/bin/sh",
        "-c",
        'trap "" HUP INT TERM; read -r _; command -p rm -rf -- "$0"',
        folder,
    ]
    with subprocess.Popen(remover, stdin=subprocess.PIPE, start_new_session=True):
        os.mkdir(folder, 0o700)
        yield folder
