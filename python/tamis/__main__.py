"""`python -m tamis` is the `tamis` command."""

import os
import sys

from . import _core
from ._command import main

if __name__ == "__main__":
    sys.exit(main(os.path.dirname(_core.__file__)))
