"""Encode and decode convolutional codes."""

from ._checks import LimitError
from ._code import Code
from ._standards import Standard, standards

__all__ = ["Code", "LimitError", "Standard", "standards"]
