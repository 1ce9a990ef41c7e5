"""Weigh a repaired block against the other codewords that the same values could come from.

Reed-Solomon is cyclic, so a codeword that is read some bytes early or late is often another, and at
full length so is its complement. Shortening does not prevent that: the bytes that move into the
fill need only be zero. Only a marker tells which of them was sent, and only if nothing broke
between the marker and the rest: no values lost or gained, and no slip of the carrier.

Such codewords agree in the middle of the frame. So each is encoded again, between its two markers,
and asked how well it can explain the soft values at the ends, given breaks wherever it likes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ._breaks import best_total
from ._candidates import Candidate
from ._channel import Channel, Site
from ._link import Link
from ._outer_code import Octets

# What a break costs, in nats: it is taken to strike at one value in 160,000. After most breaks the
# signal goes on as before. A slip to one given other place or polarity is 1000 times rarer still.
BREAK, _SLIP = 12.0, 7.0
# From so many values of exactly 0 in a row on, each costs these nats. So a silent byte counts as a
# break, but regular short erasures do not outweigh the signal between them.
_SILENCE, _SILENT = 8, 3.0
# The log-likelihood ratios that a typical value may have, from a weak signal to a clean one.
_RELIABILITIES = np.geomspace(1, 12, 8)
# No value counts for more than so many typical ones, so that a spike decides nothing.
_LOUDEST = 3
_VALUES_TO_CALIBRATE = 1024
# A byte other than zero counts as fill if it makes up this share of a block.
_SHARE_OF_FILL = 1 / 8
# One such byte ends the parity by luck in 1 frame of 256. It counts for enough to put in doubt a
# frame that leads by no more than a break. Several settle the matter.
_ONE_BYTE_OF_FILL = 9.0


class Reading(NamedTuple):
    """A codeword, and the site at which it would have to lie."""

    site: Site
    block: Octets


class Likelihood:
    """Scores frames by the values around a candidate, in nats over signs that are random.

    If a frame was `expected` at its site, then that is where the signal was before any break.
    """

    def __init__(
        self, channel: Channel, candidate: Candidate, markers: list[Site], expected: bool = False
    ) -> None:
        self._channel, self._site, self._expected = channel, candidate.site, expected
        self._marker = np.packbits(channel.link.marker_bits)
        # Only from the first marker to the last, or a reading could gain from a neighbour's fill.
        first, last = (
            [each for each in markers if abs(each.bit - end.bit) <= channel.reach] or [end]
            for end in (candidate.site, candidate.next_site)
        )
        self.start = min(first).position
        stop = channel.moved(max(last), 8 * self._marker.size).position
        self._size = stop - self.start

        # The block itself shows how far a value can be trusted, whatever the noise and the scale.
        values = channel.values(self._site, self.start, stop)
        signs = self._signs(candidate.block, self._site)
        inside = np.flatnonzero((signs[0] != 0) & (values != 0))
        inside = inside[:: 1 + inside.size // _VALUES_TO_CALIBRATE]
        typical = np.sort(np.abs(values[inside]))[(inside.size - 1) // 2] if inside.size else 1
        with np.errstate(over="ignore"):
            values = np.clip(values / typical, -_LOUDEST, _LOUDEST)
        agreement = max(values[inside] * signs[:, inside], key=np.sum)
        ratios = values * _RELIABILITIES[_gain(np.outer(_RELIABILITIES, agreement)).sum(1).argmax()]
        silent = np.convolve(values == 0, np.ones(_SILENCE), "same") == _SILENCE
        # Each value's gain where a 1 was sent, where nothing is known, and where a 0 was sent.
        of_zero = np.where(silent, -_SILENT, _gain(ratios))
        self._gains = np.column_stack([of_zero - ratios, np.zeros(ratios.size), of_zero])

    def gains(self, block: Octets, site: Site) -> NDArray[np.float64]:
        """Return each value's gain if the block lies at the site: a row for each open polarity."""
        return self._gains[np.arange(self._size), self._signs(block, site) + 1]

    def score(self, block: Octets, others: set[Site]) -> float:
        """Return how well a block explains the values, if breaks may move it to `others`."""
        sites, size = [self._site, *others - {self._site}], self._channel.link.frame_bits
        signs = np.concatenate([self._signs(block, site) for site in sites])
        rows = len(signs) // len(sites)
        ends = [self._channel.moved(site, size).position - self.start for site in sites]
        columns = np.array(ends, np.intp).repeat(rows)
        first_rows = rows if self._expected else len(signs)
        return best_total(signs, columns, first_rows, self._gains, BREAK, _SLIP)

    def _signs(self, block: Octets, site: Site) -> NDArray[np.int8]:
        start, signs = self._channel.signs(site, np.append(block, self._marker))
        rows, offset = np.zeros((len(signs), self._size), np.int8), start - self.start
        signs = signs[:, max(-offset, 0) : max(self._size - offset, 0)]
        rows[:, max(offset, 0) :][:, : signs.shape[1]] = signs
        return rows


def _gain(ratios: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the log of twice the chance of a sign, from its log-likelihood ratio."""
    return np.asarray(np.log(2 / (1 + np.exp(-ratios))))


def leads_rivals(
    channel: Channel, candidate: Candidate, markers: list[Site], expected: bool, lead: float
) -> bool:
    """Tell whether a candidate is `lead` nats likelier than each rival. `markers` lie around it."""
    link, ours = channel.link, Reading(candidate.site, candidate.block)
    # The shifts that markers witness. Each is the frame's own or the next, whichever is nearer.
    half = link.frame_bits // 2
    witnessed = {(each.bit - ours.site.bit + half) % link.frame_bits - half for each in markers}
    rivals, repeats = [], set()
    for reading in _readings(channel, candidate, witnessed):
        if (reading.block == ours.block).all():
            repeats.add(reading.site)
        else:
            rivals.append(reading)
    if not rivals:
        return True
    likelihood = Likelihood(channel, candidate, markers, expected)
    our_score = likelihood.score(ours.block, repeats)
    for rival in rivals:
        shift = rival.site.bit - ours.site.bit
        earlier, later = (ours, rival) if shift > 0 else (rival, ours)
        either = _score_as_miscounted(likelihood, earlier, later) if shift in witnessed else 0
        needed = lead + max(likelihood.score(rival.block, {rival.site}), either)
        needed -= math.copysign(_odds_from_fill(link, earlier, later), shift)
        # Our block seldom needs a slip to win. It may take the rival's, or the opposite one, which
        # is what the rival looks like when it is laid at our site.
        slips = {rival.site, channel.moved(rival.site, -2 * shift)}
        if max(our_score, either) < needed and likelihood.score(ours.block, slips) < needed:
            return False
    return True


def _score_as_miscounted(likelihood: Likelihood, earlier: Reading, later: Reading) -> float:
    """Suppose that the transmitter sent too few bytes between two markers, or too many.

    Both readings then describe the very same signal, so this score belongs to both.
    """
    shift, rest = divmod(later.site.bit - earlier.site.bit, 8)
    if rest or not shift or earlier.site.complemented != later.site.complemented:
        return 0
    too_few = likelihood.gains(later.block[:-shift], later.site)
    too_many = likelihood.gains(np.append(earlier.block, later.block[-shift:]), earlier.site)
    return float(np.concatenate([too_few, too_many]).sum(axis=1).max()) - BREAK - _SLIP


def _odds_from_fill(link: Link, earlier: Reading, later: Reading) -> float:
    """Return the nats by which the earlier reading is likelier, whatever the values.

    The bytes that begin its data end the later one's parity. Data is often zeros or other fill, in
    which a break leaves no trace, but parity hardly ever is.
    """
    if link.randomize or not (shift := (later.site.bit - earlier.site.bit) // 8):
        return 0
    counts = np.bincount(later.block)
    is_fill = later.block == (
        counts.argmax() if counts.max() > _SHARE_OF_FILL * counts.sum() else 0
    )
    # A codeword that is nothing but fill has it in its parity too.
    telling = np.resize(~is_fill.reshape(-1, link.interleave).all(axis=0), is_fill.size)
    parity = slice(max(link.frame_bytes, is_fill.size - shift), None)
    moved = is_fill[parity][telling[parity]]
    if 2 * moved.sum() <= moved.size:
        return 0
    return _ONE_BYTE_OF_FILL if moved.size == 1 else math.inf


def _readings(channel: Channel, candidate: Candidate, witnessed: set[int]) -> Iterator[Reading]:
    """Yield the codewords that the block turns into when it is rotated or complemented."""
    link, site = channel.link, candidate.site
    # A block that is read early needs a correction at its start for each byte, and one that is read
    # late at its end. After any sign of a break, allow for one more that is right by chance.
    damage = _damage_at_ends(candidate)
    broken = any(damage) or candidate.marker_errors > channel.tolerance
    early, late = (count + broken for count in damage)
    if not link.randomize:
        # Fill that moves round needs none. Two bytes of it in each codeword are proof enough.
        first, last = (
            min(np.argmax(block != block[0]).item(), 2 * link.interleave)
            for block in (candidate.block, candidate.block[::-1])
        )
        early, late = max(early, first), max(late, last)
    bits = np.unpackbits(candidate.block)
    shifts = sorted(
        s for s in witnessed.union(range(-8 * late, 8 * early + 1)) if abs(s) < bits.size
    )
    rotations = sliding_window_view(np.tile(bits, 2), bits.size)[np.mod(shifts, bits.size)]
    rotated = np.packbits(rotations, axis=1)
    for complement in (False,) if link.differential else (False, True):
        blocks, words = link.correct(~rotated if complement else rotated)
        for row in np.flatnonzero(words.all(axis=1)):
            moved = channel.moved(site, shifts[row])
            yield Reading(moved._replace(complemented=site.complemented != complement), blocks[row])


def _damage_at_ends(candidate: Candidate) -> list[int]:
    """Count the corrections at the block's start, and at its end, while most bytes need one."""
    changed = candidate.block != candidate.received
    counts = np.cumsum([changed, changed[::-1]], axis=1)
    return list(np.where(2 * counts > np.arange(changed.size), counts, 0).max(axis=1).tolist())
