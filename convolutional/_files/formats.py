"""The formats of files, and how to notice from the bytes alone that a file is in another."""

import enum
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._support.containers import container_of


class Format(enum.StrEnum):
    PACKED = "packed"
    PACKED_LSB = "packed-lsb"
    UNPACKED = "unpacked"
    TEXT = "text"
    NPY = "npy"
    INT8 = "int8"
    UINT8 = "uint8"
    INT16 = "int16"
    FLOAT32 = "float32"
    FLOAT64 = "float64"
    COMPLEX64 = "complex64"
    SIGMF = "sigmf"

    @property
    def packed(self) -> bool:
        return self in (Format.PACKED, Format.PACKED_LSB)

    @property
    def hard(self) -> bool:
        return self.packed or self == Format.UNPACKED

    @property
    def soft(self) -> bool:
        return not self.hard and not self.hard_or_soft

    @property
    def hard_or_soft(self) -> bool:
        return self in (Format.TEXT, Format.NPY)


class FormatWarning(UserWarning):
    """A file's bytes look like those of another format."""


class Reading(NamedTuple):
    """One way to take a file: its format, a digitiser's levels, and whether positive means 1."""

    format: Format
    levels: int | None = None
    inverted: bool = False


_SUFFIXES = {
    ".txt": Format.TEXT,
    ".csv": Format.TEXT,
    ".npy": Format.NPY,
    **dict.fromkeys((".i8", ".s8", ".soft"), Format.INT8),
    ".u8": Format.UINT8,
    ".f32": Format.FLOAT32,
}
# Version 0.1 took these for packed bits, and files that it wrote must still open.
_ONCE_PACKED = {
    **dict.fromkeys((".s", ".cs8"), Format.INT8),
    ".cu8": Format.UINT8,
    **dict.fromkeys((".i16", ".s16", ".cs16"), Format.INT16),
    ".f64": Format.FLOAT64,
    **dict.fromkeys((".cf32", ".c64"), Format.COMPLEX64),
    **dict.fromkeys((".sigmf-meta", ".sigmf-data"), Format.SIGMF),
}
_SIGMF_METADATA = re.compile(rb'\s*\{.{0,999}"core:(datatype|streams)"', re.DOTALL)
_ENOUGH_TO_JUDGE = 64


def coded_format(path: Path) -> Format:
    """Return the format that a suffix stands for, in a file of coded bits or received values."""
    return _ONCE_PACKED.get(path.suffix.lower()) or message_format(path)


def message_format(path: Path) -> Format:
    return _SUFFIXES.get(path.suffix.lower(), Format.PACKED)


def once_packed(path: Path) -> bool:
    return path.suffix.lower() in _ONCE_PACKED


def reading_of(path: Path, given: Format | None, levels: int | None, inverted: bool) -> Reading:
    form = given or coded_format(path)
    if levels and form.hard:
        if given:
            raise ValueError(f"{given} holds bits, not levels; uint8 holds a level in each byte")
        form = Format.UINT8
    return Reading(form, levels, inverted)


def check_label(head: bytes, reading: Reading, name: str) -> None:
    """Refuse received data that is plainly in another format, and warn if it seems to be."""
    form = reading.format
    if form == Format.SIGMF:
        return
    found = container_of(head)
    if head.startswith(np.lib.format.MAGIC_PREFIX) and form != Format.NPY:
        found = "a .npy file", 'give format="npy"'
    elif _SIGMF_METADATA.match(head):
        found = "SigMF metadata", "name a .sigmf-meta or -data file"
    if found:
        raise ValueError(f"{name} is not {form} data, but {found[0]}; {found[1]}")
    if form.hard_or_soft or reading.levels:
        return
    if (likely := _likely_format(head[:4096], form)) not in (None, form):
        warnings.warn(
            f'{name} is read as {form}, but looks like {likely}; if it is, give format="{likely}"',
            FormatWarning,
            stacklevel=1,
        )


def _likely_format(head: bytes, form: Format) -> Format | None:
    octets = np.frombuffer(head, np.uint8)
    if np.count_nonzero(octets) < _ENOUGH_TO_JUDGE:
        return None
    if not head.strip(b"0123456789+-.eE ,;\t\r\n") and len(set(head)) > 1 and b"1" in head:
        return Format.TEXT
    if form not in (Format.INT16, Format.FLOAT64):
        if not head.strip(b"\0\1"):
            return Format.UNPACKED
        if not head.strip(b"\0\xff") and np.mean(octets[1:] != octets[:-1]) > 0.1:
            return Format.UINT8
    # Floats of one scale have few exponents, which fill every fourth byte.
    words = octets[: octets.size // 4 * 4].reshape(-1, 4)
    words = words[words.any(axis=1)]
    ordinary = np.mean(np.abs((words[:, 3] & 0x7F) - 60.0) < 12)
    if form in (Format.FLOAT32, Format.COMPLEX64):
        return Format.INT8 if ordinary < 0.4 and len(set(words[:, 3].tolist())) > 24 else None
    if form in (Format.INT16, Format.FLOAT64):
        return None
    if ordinary > 0.98 and np.mean(np.abs((words[:, 2] & 0x7F) - 60.0) < 12) < 0.4:
        return Format.FLOAT32
    return None
