"""The exceptions of ducks, where a program written for it looks for them."""

from ._names import AttributeNotFoundError, MissingAttribute

__all__ = ["AttributeNotFoundError", "MissingAttribute"]
