"""The `tamis` command: hands over to the compiled program, unless a file needs PyArrow.

This file is also installed outside the package, as `_tamis_command`, so that the command starts
without importing NumPy. It must therefore import nothing of the package, and nothing slow, before
it has seen such a file.
"""

import os
import stat
import sys

_DATA_COMMANDS = ("query", "build", "info", "shell")


def _may_be_columnar(path: str) -> bool:
    """True of every Parquet or Arrow file, and of no text. A pipe is not opened, nor used up."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            return False
        with open(path, "rb", buffering=0) as file:
            head = os.pread(file.fileno(), 8, 0)
    except OSError:
        return False
    is_marked = head.startswith((b"PAR1", b"PARE", b"ARROW1", b"FEA1")) and 0 in head
    return is_marked or head.startswith((b"PAR1\x15", b"\xff\xff\xff\xff"))


def main(package: str | None = None) -> int:
    """Returns an exit status, unless the program takes over. `package` is the folder of `_core`."""
    if package is None:
        package = os.path.join(os.path.dirname(os.path.dirname(__file__)), "tamis")
    program = os.path.join(package, "bin", "tamis")
    words = sys.argv[1:]
    try:
        if words and words[0] in _DATA_COMMANDS and any(map(_may_be_columnar, words[1:])):
            from tamis._command_columnar import prepare

            prepared = prepare(program, words)
            if isinstance(prepared, int):
                return prepared
            words = prepared
        os.execv(program, ["tamis", *words])
    except OSError as error:
        print(f'tamis: cannot run "{program}": {error.strerror}', file=sys.stderr)
        return 1
