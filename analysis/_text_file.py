"""Turn the bytes of a text file, as any editor or spreadsheet saved it, into lines."""

import codecs
import re

from convolutional import LimitError

from ._limits import MAX_FILE_BYTES, MAX_FILE_LINES

# UTF-32 goes first: one of its marks begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a"),
    }
)


def text_lines(data: bytes) -> list[str]:
    """Return the lines, with plain spaces for no-break ones and without invisible marks."""
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MiB; split it")
    if data.startswith(_WORKBOOKS):
        raise ValueError("the file is a workbook or an archive; save the sheet as CSV")
    text = _decode(data)
    if "\0" in text:
        raise ValueError("the file is not text; save it as UTF-8")
    lines = re.split(r"\r\r\n|\r\n?|\n", text, maxsplit=MAX_FILE_LINES)
    if len(lines) > MAX_FILE_LINES:
        raise LimitError(f"the file is past the limit of {MAX_FILE_LINES:,} lines; split it")
    return [line if line.isascii() else line.translate(_TYPOGRAPHY) for line in lines]


def _decode(data: bytes) -> str:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and 0 in data:
        # Unmarked UTF-16: digits and spaces have a zero for their high byte.
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # Only names and comments can be outside ASCII, so the choice of a code page spoils no code.
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            offset = error.start
    raise ValueError(f"the file is not valid {encoding} text at byte {offset}; save it as UTF-8")
