"""The formats of files, and how to notice that a file is in another."""

import enum
import re
import warnings
from pathlib import Path

import numpy as np


class Format(enum.StrEnum):
    PACKED = "packed"
    PACKED_LSB = "packed-lsb"
    UNPACKED = "unpacked"
    TEXT = "text"
    INT8 = "int8"
    UINT8 = "uint8"
    FLOAT32 = "float32"
    NPY = "npy"

    @property
    def packed(self) -> bool:
        return self in (Format.PACKED, Format.PACKED_LSB)

    @property
    def soft(self) -> bool:
        return self in (Format.INT8, Format.UINT8, Format.FLOAT32)


_SUFFIXES = {
    ".txt": Format.TEXT,
    ".csv": Format.TEXT,
    ".i8": Format.INT8,
    ".s8": Format.INT8,
    ".soft": Format.INT8,
    ".u8": Format.UINT8,
    ".f32": Format.FLOAT32,
    ".npy": Format.NPY,
}
_CONTAINERS = {
    rb"\x93NUMPY": "a .npy file; give --from npy",
    rb"RIFF....WAVE": "a WAV file; demodulate it to soft symbols first",
    rb"\x1f\x8b\x08[\x00\x08]....[\x00\x02\x04][\x03\xff]": "compressed; pipe it through zcat",
}
_ENOUGH_TO_JUDGE = 64


def format_of(path: Path, given: Format | None) -> Format:
    return given or _SUFFIXES.get(path.suffix.lower(), Format.PACKED)


def check_holds_bits(form: Format, option: str) -> None:
    if form.soft:
        raise ValueError(
            f"a message is bits, but {form} holds soft values; "
            f"give {option} packed, packed-lsb, unpacked, text or npy"
        )


def check_label(head: bytes, form: Format, name: str) -> None:
    """Refuse received data that is plainly in another format, and warn if it seems to be."""
    if form == Format.NPY:
        return
    for signature, advice in _CONTAINERS.items():
        if re.match(signature, head, re.DOTALL):
            raise ValueError(f"{name} is not {form} data, but {advice}")
    if form != Format.TEXT and (likely := _likely_format(head, form)):
        warnings.warn(
            f"{name} is read as {form}, but looks like {likely}; if it is, give --from {likely}",
            stacklevel=1,
        )


def _likely_format(head: bytes, form: Format) -> Format | None:
    octets = np.frombuffer(head, np.uint8)
    if np.count_nonzero(octets) < _ENOUGH_TO_JUDGE:
        return None
    if not head.strip(b"01 ,\t\r\n") and b"0" in head and b"1" in head:
        return Format.TEXT
    if not head.strip(b"\0\1"):
        return None if form == Format.UNPACKED else Format.UNPACKED
    # Floats of one scale have few exponents, which fill every fourth byte.
    words = octets[: octets.size // 4 * 4].reshape(-1, 4)
    words = words[words.any(axis=1)]
    ordinary = np.mean(np.abs((words[:, 3] & 0x7F) - 60.0) < 12)
    if form == Format.FLOAT32:
        return Format.INT8 if ordinary < 0.5 and len(set(words[:, 3].tolist())) > 24 else None
    if ordinary > 0.98 and np.mean(np.abs((words[:, 2] & 0x7F) - 60.0) < 12) < 0.4:
        return Format.FLOAT32
    return None
