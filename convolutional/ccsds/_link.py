"""The options of a CCSDS link, and its transmitter."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._code import Code, CodeLike, as_code
from .._receiving.correlator import correlate
from .._stream_encoder import StreamEncoder
from .._support.arrays import Bits, as_bytes
from .._support.checks import flag
from ._outer_code import Octets, OuterCode

MARKER = b"\x1a\xcf\xfc\x1d"


@dataclass(frozen=True, init=False)
class Link(OuterCode):
    """All that both ends must agree on, checked: the outer code, and what follows it."""

    code: Code
    differential: bool
    marker: bytes

    def __init__(
        self,
        code: CodeLike = "ccsds",
        *,
        differential: bool = False,
        marker: bytes = MARKER,
        **outer: Any,
    ) -> None:
        vars(self).update(
            code=as_code(code),
            differential=flag("differential", differential),
            marker=as_bytes("marker", marker).tobytes(),
        )
        if self.code.k > 1 or self.code.feedback:
            raise ValueError(
                'the inner code must have one input and no feedback, like "ccsds" or "ccsds-3/4", '
                f"not {self.code}"
            )
        if not 2 <= len(self.marker) <= 8:
            raise ValueError(f"a marker has 2 to 8 bytes, not {len(self.marker)}")
        super().__init__(**outer)

    @functools.cached_property
    def marker_bits(self) -> Bits:
        return np.unpackbits(np.frombuffer(self.marker, np.uint8))

    @functools.cached_property
    def frame_bits(self) -> int:
        """The distance from one marker to the next."""
        return 8 * (len(self.marker) + self.block_bytes)

    def bits_of(self, levels: Bits) -> Bits:
        """Undo any NRZ-M in what the inner decoder gave, for which the first level is needed."""
        return levels[1:] ^ levels[:-1] if self.differential else levels[1:]

    def markers_in(self, bits: Bits, errors: int) -> list[tuple[int, bool, int]]:
        """Return the place of each marker, whether it is complemented, and its wrong bits."""
        hits = correlate(1 - 2 * bits.view(np.int8), self.marker_bits, errors)
        return [hit for hit in hits if not (self.differential and hit[1])]

    def line_octets(self, blocks: Octets, level: int = 0) -> Octets:
        """Return what the inner encoder gets for a block, or for each, after a bit of `level`."""
        octets = np.empty((*blocks.shape[:-1], len(self.marker) + blocks.shape[-1]), np.uint8)
        octets[..., : len(self.marker)] = np.frombuffer(self.marker, np.uint8)
        octets[..., len(self.marker) :] = blocks
        if self.differential:
            # NRZ-M is a running parity: first within each byte, then from byte to byte.
            for shift in (1, 2, 4):
                octets ^= octets >> shift
            odd = octets & 1
            octets ^= (np.bitwise_xor.accumulate(odd, -1) ^ odd ^ np.uint8(level)) * np.uint8(255)
        return octets


class Transmitter:
    """Turns frames into one unbroken stream of coded bits."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._encoder = StreamEncoder(link.code)
        self._level = 0  # the last bit that the encoder got, from which NRZ-M goes on

    def send(self, data: Octets) -> Bits:
        """With a CRC, `data` is the frame without it."""
        bits = np.unpackbits(self._link.line_octets(self._link.encode(data), self._level))
        self._level = int(bits[-1])
        return self._encoder.feed(bits)
