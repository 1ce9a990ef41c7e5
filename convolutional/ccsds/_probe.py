"""Find the options of a link from its decoded bits, and prove them by decoding frames."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._receiving.idle import linear_share
from .._support.arrays import Bits
from ._frame import Frame
from ._link import MARKER, Link
from ._outer_code import CRC, MAX_FRAME_BYTES, MAX_INTERLEAVE, Octets, OuterCode, Randomize
from ._probe_markers import Recurrence, find_recurrence

__all__ = ["MARKER", "Finding", "find_link"]

# Returns the frames of a link that have their data.
Decode = Callable[[Link], list[Frame]]

_RANDOMISERS: tuple[Randomize, ...] = (True, False, "long")
_CODEWORD = 255
# A marker may have one wrong bit in so many. With one in `_SURE`, it is hardly ever chance.
_LIKELY, _SURE = 10, 32
# A marker counts this much less for each wrong bit, as noise imitates it so much more often.
_PER_ERROR = 1 / 32
# The blocks that are searched: after the standard marker, and after each of many guessed ones.
_BLOCKS, _BLOCKS_OF_A_GUESS = 12, 3
# Only every fourth length is tried, as the decoder turns a few bytes past the end into zeros.
_STRIDE = 4
# The likeliest links are proved by decoding the whole recording, which is slow.
_TRIED = 6
# The bits by which one randomiser must make the data more regular than the others.
_PLAINER = 100


class Finding(NamedTuple):
    """A link with its frames; or, failing that, a word that recurs."""

    link: Link | None = None
    frames: int = 0
    notes: tuple[str, ...] = ()
    recurrence: Recurrence | None = None


class Block(NamedTuple):
    """The bytes from a marker to the next, if `closed`, or to the end of the burst."""

    marker_errors: int
    octets: Octets
    closed: bool


def find_link(messages: dict[Code, list[Bits]], decode: Decode) -> Finding:
    """`messages` has the bits of every burst, under each code that the values leave open."""
    decode = functools.cache(decode)
    links = [Link(code, differential=nrz_m) for code in messages for nrz_m in (False, True)]
    found = {link: _blocks(link, messages[link.code]) for link in links}
    link = max(
        found, key=lambda link: sum(_PER_ERROR**block.marker_errors for block in found[link])
    )
    blocks = found[link]
    if finding := _checked({link: blocks}, _BLOCKS, decode) or _unchecked(link, blocks, decode):
        return finding
    if blocks and not blocks[0].marker_errors:
        note = (
            f"The CCSDS marker occurs{' after NRZ-M decoding' * link.differential}, but neither "
            "Reed-Solomon, a CRC nor a regular spacing shows the length of a frame."
        )
        return Finding(notes=(note,))
    words = {code: find_recurrence(np.concatenate(bits)) for code, bits in messages.items()}
    guesses = [
        Link(code, marker=marker, differential=differential)
        for code, word in words.items()
        for marker, differential in (word.markers if word else ())
    ]
    # Where nothing tells a marker's last byte from the data's first, four bytes are the usual.
    guesses.sort(key=lambda guess: abs(len(guess.marker) - len(MARKER)))
    found = {guess: _blocks(guess, messages[guess.code]) for guess in guesses}
    regular = next((word for word in words.values() if word and word.period), None)
    return _checked(found, _BLOCKS_OF_A_GUESS, decode) or Finding(recurrence=regular)


def _blocks(link: Link, messages: list[Bits]) -> list[Block]:
    """Return what follows each marker, the surest first."""
    size, blocks = link.marker_bits.size, []
    for levels in messages:
        bits = link.bits_of(np.insert(levels, 0, 0))
        hits = link.markers_in(bits, size // _LIKELY)
        sure = np.array([at for at, _, errors in hits if errors <= size // _SURE], np.intp)
        for at, inverted, errors in hits:
            later = sure[np.searchsorted(sure, at + size) :]
            body = bits[at + size : later[0] if later.size else None][: 8 * MAX_FRAME_BYTES + 8]
            octets = np.packbits(body[: body.size // 8 * 8] ^ np.uint8(inverted))
            closed = later.size > 0 and octets.size <= MAX_FRAME_BYTES
            blocks.append(Block(errors, octets[:MAX_FRAME_BYTES], closed))
    return sorted(blocks, key=lambda block: block.marker_errors)


def _checked(found: dict[Link, list[Block]], count: int, decode: Decode) -> Finding | None:
    """Return the link for which Reed-Solomon vouches best, or else a CRC."""
    sample = [(link, block) for link, blocks in found.items() for block in _spread(blocks, count)]
    for likeliest in (_by_reed_solomon, _by_crc):
        links = [link for link, _ in likeliest(sample).most_common(_TRIED)]
        links = [link for link in links if _is_proved(link, decode(link))]
        if links:
            best = max(links, key=lambda link: _spare_bytes(link, decode(link)))
            return _settle(best, decode) if best.correctable else Finding(best, len(decode(best)))
    return None


def _is_proved(link: Link, frames: list[Frame]) -> bool:
    """Among all the guesses at a marker, one frame may be chance."""
    if link.marker == MARKER or len({frame.data for frame in frames}) != 1:
        return bool(frames)
    if len(frames) == 1 or not link.correctable:
        return False
    # A beacon repeats one frame. So does fill, which is a codeword after almost any guess, but
    # in place of parity it has a shift register's sequence.
    block = link.encode(np.frombuffer(frames[0].data or b"", np.uint8))
    return linear_share(np.unpackbits(block[link.frame_bytes :])) == 0


def _spread(blocks: list[Block], count: int) -> list[Block]:
    """Choose from all over the recording, as neighbours are weak or idle together."""
    sure = sum(block.marker_errors <= 1 for block in blocks)
    return (blocks[: sure : max(sure // count, 1)] + blocks[sure:])[:count]


def _by_reed_solomon(sample: list[tuple[Link, Block]]) -> Counter[Link]:
    """Count the parity that is left over in each link under which a first codeword decodes."""
    layouts = list(itertools.product(sample, range(MAX_INTERLEAVE, 0, -1), _RANDOMISERS))
    words, sizes = np.zeros((len(layouts), _CODEWORD), np.uint8), np.zeros(len(layouts), np.intp)
    for row, ((_, block), depth, randomize) in enumerate(layouts):
        word = _derandomised(block.octets[: _CODEWORD * depth], randomize)[::depth]
        words[row, : word.size], sizes[row] = word, word.size
    spare: Counter[Link] = Counter()
    for correctable, basis in itertools.product((16, 8), ("dual", "conventional")):
        outer = OuterCode(correctable=correctable, basis=basis)  # type: ignore[arg-type]
        for row, word in _codewords(outer, words, sizes).items():
            (link, _), depth, randomize = layouts[row]
            sent = word ^ _mask(randomize)[::depth][:_CODEWORD]
            # The randomiser's sequence is a codeword, so fill is one under the wrong randomiser.
            fills = np.array([sent ^ _mask(other)[::depth][:_CODEWORD] for other in _RANDOMISERS])
            if outer.is_idle(fills).any():
                continue
            # The last byte of the parity may be 0 by chance.
            end = np.trim_zeros(word, "b").size
            for size in range(end, min(end + 1, _CODEWORD) + 1):
                errors = int(np.count_nonzero(word[:size] != words[row, :size]))
                options = {"correctable": correctable, "basis": basis, "randomize": randomize}
                data = (size - 2 * correctable) * depth
                trial = replace(link, frame_bytes=data, interleave=depth, **options)  # type: ignore[arg-type]
                spare[trial] += (correctable - errors) * depth
    return spare


def _codewords(outer: OuterCode, words: Octets, sizes: np.ndarray) -> dict[int, Octets]:
    """Return, by row, the codeword with which it begins, and zeros after that."""
    found = {}
    for size in range(_CODEWORD, 2 * outer.correctable, -_STRIDE):
        rows = np.flatnonzero(sizes + _STRIDE > size)
        prefixes = np.ascontiguousarray(words[rows, :size])
        # A margin of two keeps chance from passing the shorter code.
        repaired = outer.reed_solomon.correct(prefixes, 1, outer.correctable - 2)[:, 0] >= 0
        for row, word in zip(rows[repaired].tolist(), prefixes[repaired], strict=True):
            if word.any():
                found[row] = np.pad(word, (0, _CODEWORD - size))
    return found


def _by_crc(sample: list[tuple[Link, Block]]) -> Counter[Link]:
    """Count the different frames that end in their CRC, for each link in which enough do."""
    passes: dict[Link, set[bytes]] = {}
    for (link, block), randomize in itertools.product(sample, _RANDOMISERS):
        data = _derandomised(block.octets, randomize).tobytes()
        for size in _crc_lengths(data):
            trial = replace(link, correctable=0, frame_bytes=size, randomize=randomize, crc=True)
            # A pass just where the next marker begins counts as one more.
            at_marker = [b""] * (block.closed and size == len(data))
            passes.setdefault(trial, set()).update([data[:size], *at_marker])
    # One pass may be chance, and so may two among all the guesses at a marker.
    return Counter(
        {
            link: len(seen)
            for link, seen in passes.items()
            if len(seen) > 1 + (link.marker != MARKER)
        }
    )


def _crc_lengths(data: bytes) -> list[int]:
    """Return the lengths at which a frame ends in its CRC. Zeros after one would pass too."""
    # A prefix passes if its 1s, weighed from a fixed end, cancel the initial value.
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    bits[: CRC.degree] ^= 1
    passes = np.bitwise_xor.accumulate(bits * _crc_weights()[: bits.size])[7::8] == 0
    return (np.flatnonzero(passes[2:] & ~passes[1:-1]) + 3).tolist()


@functools.cache
def _crc_weights() -> NDArray[np.uint64]:
    return CRC._syndromes(8 * MAX_FRAME_BYTES)[0]


def _spare_bytes(link: Link, frames: list[Frame]) -> tuple[int, int]:
    """Return the check bytes that corrections did not use up, and the length to break a tie."""
    checks = link.block_bytes - link.frame_bytes + 2 * link.crc
    spare = sum(checks - 2 * (frame.corrected or 0) for frame in frames)
    return spare, link.frame_bytes + len(link.marker)


def _settle(link: Link, decode: Decode) -> Finding:
    """At full length, a codeword can stay one when it is randomised or complemented."""
    randomisers = [link.randomize] if link.randomize == "long" else [True, False]
    markers = [link.marker]
    if link.marker != MARKER and not link.differential:
        markers.append(bytes(255 - byte for byte in link.marker))
    rivals = [replace(link, randomize=r, marker=m) for r in randomisers for m in markers]
    data = {
        rival: [frame.data or b"" for frame in decode(rival)]
        for rival in rivals
        if 2 * len(decode(rival)) > len(decode(link))
    }
    for rival, frames in data.items():
        # A CRC that passes has the last word.
        if not any(CRC._of_bytes(np.frombuffer(frame, np.uint8)) for frame in frames):
            return Finding(replace(rival, crc=True), len(frames))
    best, notes = _plainest(data)
    zeros = link.marker.endswith(b"\0") or not any(frame[0] for frame in data[link])
    if link.marker != MARKER and not link.randomize and zeros:
        notes = (
            "Zeros follow the marker, and no check shows how many of them belong to the data. "
            "The frames may be shifted by some bytes.",
            *notes,
        )
    if len({rival.marker for rival in data}) > 1:
        notes += (
            "No check shows the polarity, so the marker and the data may both be complemented. "
            "This choice gives the data more zeros.",
        )
    return Finding(best, len(data[best]), notes)


def _unchecked(link: Link, blocks: list[Block], decode: Decode) -> Finding | None:
    """Take the length of a frame from the spacing of the markers."""
    blocks = [block for block in blocks if block.marker_errors <= 1]
    spacings = Counter(block.octets.size for block in blocks if block.closed and block.octets.size)
    if not spacings:
        return None
    size = min(spacings, key=lambda size: (-spacings[size], size))
    link, notes = _plainest(
        {
            replace(link, correctable=0, frame_bytes=size, randomize=randomize): [
                _derandomised(block.octets[:size], randomize).tobytes() for block in blocks
            ]
            for randomize in _RANDOMISERS
        }
    )
    notes += (
        "Neither Reed-Solomon nor a CRC vouches for the frames. Their length is the spacing of the "
        "markers, so they may end in fill or in the parity of another code.",
    )
    return Finding(link, len(decode(link)), notes) if decode(link) else None


def _plainest(data: dict[Link, list[bytes]]) -> tuple[Link, tuple[str, ...]]:
    """Choose the link that leaves the most uneven bytes, as telemetry has, and the fewest ones."""
    savings, ones = {}, {}
    for link, frames in data.items():
        # A byte that stays the same from frame to frame does so under any randomiser.
        distinct = {pair for frame in frames for pair in enumerate(frame)}
        counts = np.array(list(Counter(byte for _, byte in distinct).values()))
        savings[link.randomize] = counts @ np.log2(256 * counts / counts.sum())
        ones[link] = sum(byte.bit_count() for _, byte in distinct) / len(distinct)
    best, *others = sorted(savings, key=lambda randomize: -savings[randomize])
    notes: tuple[str, ...] = ()
    if others and savings[best] - savings[others[0]] > _PLAINER:
        notes = ("No check shows the randomiser; this choice makes the data the most regular.",)
    elif others:
        best = True
        notes = (
            "No check shows whether the randomiser is used, and the data looks random either way. "
            "It is taken to be, as on most links.",
        )
    return min((link for link in data if link.randomize == best), key=ones.__getitem__), notes


def _derandomised(octets: Octets, randomize: Randomize) -> Octets:
    return octets ^ _mask(randomize)[: octets.size]


@functools.cache
def _mask(randomize: Randomize) -> Octets:
    return OuterCode(MAX_FRAME_BYTES, randomize=randomize, correctable=0).mask
