"""Finds Python objects, or the rows of a table, by their attributes."""

from . import exceptions
from ._concurrent import FAIR, READERS, WRITERS, ConcurrentDex
from ._core import ConstraintError, Error, FormatError, IoError, LimitError, QueryError
from ._dex import Dex, FrozenDex
from ._names import ANY, AttributeNotFoundError, MissingAttribute
from ._order import desc
from ._pickling import load, save
from ._table import FrozenTable, Page, Table

__version__ = "0.1.0"

__all__ = [
    "ANY",
    "FAIR",
    "READERS",
    "WRITERS",
    "AttributeNotFoundError",
    "ConcurrentDex",
    "ConstraintError",
    "Dex",
    "Error",
    "FormatError",
    "FrozenDex",
    "FrozenTable",
    "IoError",
    "LimitError",
    "MissingAttribute",
    "Page",
    "QueryError",
    "Table",
    "desc",
    "exceptions",
    "load",
    "save",
]
