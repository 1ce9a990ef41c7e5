"""Read and repair the blocks at a site and after it, before anything is decided about them."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._code.puncturing import Puncturing
from .._codec import Codec
from .._support.arrays import Bits
from ._channel import Channel, Site
from ._outer_code import Octets

# The steps decoded on either side of a frame: two traceback depths of the usual codes.
_MARGIN = 192
# Each further pass is a chance for (255, 239) to miscorrect, so there it keeps a margin.
_LIMIT_ON_LATER_PASSES = {16: 16, 8: 6}


class Candidate(NamedTuple):
    """What lies at a site. Both blocks are as on the line, with the randomiser on."""

    site: Site
    next_site: Site
    received: Octets
    block: Octets  # after correction
    data: bytes
    repaired: bool  # whether Reed-Solomon and the CRC pass it, if the link has them
    idle: bool  # see OuterCode.is_idle
    corrected: int  # in bytes
    error_rate: float
    marker_errors: int
    next_marker_errors: int


def read_candidates(channel: Channel, site: Site, count: int) -> list[Candidate]:
    """Read up to `count` frames in a row, as long as markers show that they go on.

    Taking many at once is what makes a steady link fast. It changes none of them.
    """
    link, head, size = channel.link, len(channel.link.marker), channel.link.frame_bits
    octets = np.zeros((count + 1, size // 8), np.uint8)
    bits = channel.bits(site.hypothesis, site.bit, site.bit + count * size + 8 * head)
    octets.ravel()[: bits.size // 8] = np.packbits(bits) ^ np.uint8(255 * site.complemented)
    errors = (np.unpackbits(octets[:, :head], axis=1) != link.marker_bits).sum(axis=1)
    unmarked = (errors[1:-1] > channel.tolerance) & (errors[2:] > channel.tolerance)
    count = 1 + int(np.append(unmarked, True).argmax())

    steps = site.bit + size * np.arange(count + 1, dtype=np.int64)
    places = zip(
        channel.tracks[site.hypothesis].positions(steps).tolist(), steps.tolist(), strict=True
    )
    sites = [Site(position, site.hypothesis, bit, site.complemented) for position, bit in places]
    received = octets[:count, head:]
    blocks, words = link.correct(received)
    for row in np.flatnonzero(words.any(axis=1) & ~words.all(axis=1)):
        blocks[row], words[row] = _correct_by_pinning(channel, sites[row], blocks[row], words[row])
    repaired = words.all(axis=1) & link.passes_crc(blocks)
    return list(
        map(
            Candidate,
            sites,
            sites[1:],
            received,
            blocks,
            map(np.ndarray.tobytes, link.data_of(blocks)),
            repaired.tolist(),
            link.is_idle(blocks).tolist(),
            (blocks != received).sum(axis=1, dtype=np.int16).tolist(),
            channel.error_rates(site, blocks).tolist() if repaired.any() else [0.0] * count,
            errors.tolist(),
            errors[1:].tolist(),
        )
    )


def _correct_by_pinning(
    channel: Channel, site: Site, block: Octets, words: NDArray[np.bool_]
) -> tuple[Octets, NDArray[np.bool_]]:
    """Decode again with the repaired codewords known, which cuts short the errors in the rest."""
    link, polarity, pinned = channel.link, np.uint8(255 * site.complemented), 0
    while pinned < words.sum() < words.size:
        pinned, known = words.sum(), np.resize(words, block.size).repeat(8)
        bits = _decode_again(channel, site, np.unpackbits(block ^ polarity), known)
        again = (np.packbits(bits) ^ polarity)[np.newaxis]
        (block,), (words,) = link.correct(again, _LIMIT_ON_LATER_PASSES[link.correctable])
    return block, words


def _decode_again(channel: Channel, site: Site, bits: Bits, known: NDArray[np.bool_]) -> Bits:
    """Return the likeliest bits of a block that equal `bits` where those are `known`."""
    link, cycle, track = channel.link, channel.tracker.cycle, channel.tracks[site.hypothesis]
    bit = site.bit + link.marker_bits.size
    first = (bit - _MARGIN) // cycle.steps * cycle.steps
    steps = bit + bits.size + _MARGIN - first
    sent = np.column_stack([cycle.puncturing.flags(steps), np.ones(steps, bool)])
    received = track.values(track.position(first), track.position(first + steps))
    values = np.zeros(sent.shape, np.result_type(received, np.float32))
    values[:, :-1][sent[:, :-1]] = received
    values[bit - first :][: bits.size, -1] = np.where(known, np.where(bits, -np.inf, np.inf), 0)
    codec = _with_plain_output(
        link.code, link.differential, channel.tracker.hypotheses.codec.kernel
    )
    levels = codec.decode_soft(values[sent], length=steps)[bit - first - 1 :][: bits.size + 1]
    return link.bits_of(levels)


@functools.lru_cache(maxsize=2)
def _with_plain_output(code: Code, differential: bool, kernel: str) -> Codec:
    """Add an output that sends each bit as it is, so that an infinite value can pin it."""
    cells = max(code.memory, 1)
    generators = [g << cells - code.memory for g in code.generators[0]]
    keep = Puncturing(code).flags(code.period).T.tolist()
    wider = Code(
        cells + 1,
        [*generators, (0b11 if differential else 0b10) << cells - 1],
        invert=code.invert and [*code.invert, False],
        puncture=[*keep, [1] * code.period],
    )
    return Codec(wider, termination="continuous", kernel=kernel)
