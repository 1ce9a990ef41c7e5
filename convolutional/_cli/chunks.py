"""Cut and join streams of arrays."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Chunk = NDArray[Any]


def in_rows(chunks: Iterable[Chunk], width: int) -> Iterator[Chunk]:
    """Yield matrices of whole rows, then any remainder as one shorter row."""
    held: list[Chunk] = []
    size = 0
    for chunk in chunks:
        held.append(chunk)
        size += chunk.size
        if size >= width:
            joined = np.concatenate(held)
            size %= width
            held = [joined[joined.size - size :]]
            yield joined[: joined.size - size].reshape(-1, width)
    if size:
        yield np.concatenate(held)[np.newaxis]


def between(chunks: Iterable[Chunk], start: int, stop: int | None) -> Iterator[Chunk]:
    """Yield the items from `start` to `stop`, but read to the end, so that all is checked."""
    position = 0
    for chunk in chunks:
        part = chunk[max(start - position, 0) : None if stop is None else max(stop - position, 0)]
        position += chunk.size
        if part.size:
            yield part
