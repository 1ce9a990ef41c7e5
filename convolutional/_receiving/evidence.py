"""The one measure of whether values hold a code: the evidence for it against noise.

The evidence is the Fano metric of the Viterbi path, in bits. A value that is read as wrong with
probability p adds log2(2(1 - p)) - rate if the path agrees with its sign, and log2(2p) - rate
if not. Each p comes from the magnitudes alone. So when the signs are independent coin tosses,
2^evidence summed over all paths from one state is a martingale, and the chance that any of them
ever gains e bits is at most 2^-e: whatever the code, the scale or the distribution of the noise.

How fast p falls with the magnitude is the trust. A live receiver must set it beforehand. With all
the values at hand the best of 32 is taken, which loosens the bound by 5 bits.
"""

import functools
import hashlib
import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.arrays import Bits, Soft
from . import blocks
from .history import History
from .hypotheses import MAX_OFFSETS, Hypotheses
from .idle import is_idle

Scores = NDArray[np.float64]
Levels = NDArray[np.int8]

BLOCK = blocks.USUAL_BLOCK
# Bits of evidence that show a code. Noise gains them from any one block with a chance below 2^-28.
CERTAINTY = 28
# The values that a search decodes in one piece: many, as each piece pays for a free first state.
_WINDOW = 4096
# Signs are trusted as on a channel whose capacity exceeds the rate by this share of the room.
_HEADROOM = 0.25
# A wrong hypothesis that loses fewer bits in a block would take too long to lose its lock.
_LOOK_ALIKE = 2
# At a longer lag, too little of a block overlaps itself.
_LONGEST_LAG = 3 * BLOCK // 4
# In standard deviations. It is low, as to miss a block of data only delays a lock.
_FILTERED = 2.5
# The sizes of Gaussian noise, in a typical block.
_NOISE = np.array(
    [round(32 * NormalDist().inv_cdf((i + 128.5) / 256)) for i in range(128)], np.int8
)

# A slope is the log-likelihood ratio of one level, in bits. The tables have a row for each.
_SLOPES = np.geomspace(0.002, 16, 128)
_RATIOS = np.minimum(np.outer(_SLOPES, np.arange(blocks.LEVELS)), 64)
_GAIN = 1 - np.log2(1 + 2**-_RATIOS)
_GAINS = (blocks.ONE * _GAIN).astype(np.int16)
_CAPACITIES = (blocks.ONE * (_GAIN - _RATIOS / (1 + 2**_RATIOS))).astype(np.int16)
# For every fourth slope: the evidence of a level from -LEVELS on, positive if a guess is right.
_BY_TRUST = 1 - np.logaddexp2(0, -np.outer(_SLOPES[3::4], np.arange(-blocks.LEVELS, blocks.LEVELS)))


def levels_of(values: Soft, block: int = BLOCK) -> Levels:
    levels = np.empty(values.size, np.int8)
    blocks.quantise(values, block, levels)
    return levels


def evidence_by_trust(agreements: NDArray[Any], block: int) -> Scores:
    """Return the evidence by trust and block, of levels that are positive if a guess is right."""
    width, count = _BY_TRUST.shape[1], -(-agreements.size // block)
    cells = np.arange(agreements.size) // block * width + agreements + blocks.LEVELS
    counts = np.bincount(cells.astype(np.intp), minlength=count * width).reshape(count, width)
    return np.asarray(_BY_TRUST @ counts.T.astype(np.float64))


class Codeword(NamedTuple):
    """Packed bits, but for the first `skip`."""

    octets: Bits
    skip: int

    def count_signs(self, values: Soft, edges: ArrayLike) -> NDArray[np.int64]:
        """Return two rows: between each two edges, the values with a sign, and with a wrong one."""
        if values.itemsize > 1:
            values = (values > 0).view(np.int8) - (values < 0).view(np.int8)
        return blocks.tally(values, *self, np.asarray(edges, np.intp), with_sizes=False)[:2]


class Evidence:
    """Scores blocks of `block` values."""

    def __init__(self, hypotheses: Hypotheses) -> None:
        self._hypotheses, self._code = hypotheses, hypotheses.code
        # Whole cycles and whole symbols.
        unit = math.lcm(hypotheses.cycle.values, 1 if hypotheses.modulation == "bpsk" else 2)
        self.block = unit * -(-BLOCK // unit) if unit <= 2 * MAX_OFFSETS else BLOCK
        self.window = self.block * max(_WINDOW // self.block, 1)
        rate = float(self._code.rate)
        target = rate + _HEADROOM * min(1 - rate, 2 * rate)
        self._scorer = blocks.Scorer(self.block, rate, target, _SLOPES, _CAPACITIES, _GAINS, _NOISE)

    def weigh(self, values: Soft, coded: Codeword) -> tuple[Scores, NDArray[np.int64]]:
        """Return each block's evidence for a codeword, and its signs: all, and the wrong ones."""
        levels = values if values.itemsize == 1 else levels_of(values, self.block)
        tallies = self._tally(levels, coded)
        return self._scorer.score(levels, tallies), tallies[:2]

    def _tally(self, levels: Levels, coded: Codeword) -> NDArray[np.int64]:
        edges = np.arange(0, levels.size + self.block, self.block, dtype=np.intp)
        edges[-1] = levels.size
        return blocks.tally(levels, *coded, edges)

    def weigh_all(self, values: Soft) -> tuple[Scores, Levels]:
        """Return the evidence by hypothesis and block, and each block's quantised values.

        `values` starts at the start of a block, and is whole windows or less than one. Each window
        is decoded on its own.
        """
        distinct, cycle = self._hypotheses.distinct, self._hypotheses.cycle
        count = -(-values.size // self.block)
        windows, size = max(values.size // self.window, 1), count * self.block
        width, levels = size // windows, History(np.int8)
        levels.append(levels_of(values, self.block))
        slopes, ceilings = self._scorer.trust_all(levels.between(0, values.size))

        rows = np.zeros((len(distinct), windows, width + cycle.values), np.int8)
        places = [
            slice(-h.offset % cycle.values, -h.offset % cycle.values + width) for h in distinct
        ]
        for row, place, hypothesis in zip(rows, places, distinct, strict=True):
            row[:, place] = hypothesis.values(levels, 0, size).reshape(windows, width)
        flat = rows.reshape(-1, rows.shape[2])
        length = flat.shape[1] // cycle.values * cycle.steps * self._code.k
        _, codewords = self._hypotheses.nearest.decode(flat, length)
        scores = np.empty((len(distinct), count))
        for score, row, coded, place in zip(
            scores, rows, codewords.reshape(rows.shape), places, strict=True
        ):
            codeword = Codeword(np.packbits(coded[:, place]), 0)
            metrics = self._tally(row[:, place].ravel(), codeword)[2]
            score[:] = ceilings - slopes * metrics
        # Each window chooses its first state afresh.
        scores[:, :: count // windows] -= self._code.memory
        return scores, levels.between(0, size).reshape(count, self.block)

    @functools.cached_property
    def has_look_alikes(self) -> bool:
        """Whether a wrong hypothesis can fit a clean signal about as well as noise does, or better.

        Some codes of low rate resemble themselves after a slip.
        """
        hypotheses = self._hypotheses
        steps = hypotheses.cycle.puncturing.steps_reaching(self.window)
        message = np.unpackbits(np.frombuffer(hashlib.shake_128().digest(steps), np.uint8))
        coded = hypotheses.codec.encode(message[: steps * self._code.k])[: self.window]
        scores, _ = self.weigh_all(1 - 2 * coded.view(np.int8))
        return bool(scores[1:].mean(axis=1).max(initial=-np.inf) > -_LOOK_ALIKE)

    def idle(self, levels: Levels) -> NDArray[np.bool_]:
        """Flag the blocks, a row each, that a carrier, a tone or a filter could have made."""
        # Within one step, a code with equal generators repeats itself by design.
        stride = 1 if self._code.puncture else self._code.n
        lags = range(stride, max(_LONGEST_LAG, stride + 1), stride)
        flags = is_idle(levels, self.block, lags)[:, 0]
        return flags | self._filtered(np.sign(levels)) if stride > 1 else flags

    def _filtered(self, signs: Levels) -> NDArray[np.bool_]:
        """Flag the blocks whose neighbours are alike in more places than equal generators explain.

        Such a code fits filtered noise better than white noise.
        """
        n, distinct = self._code.n, len(set(zip(*self._code.generators, strict=True)))
        if distinct == n:
            return np.zeros(len(signs), np.bool_)
        period = n if self._hypotheses.modulation == "bpsk" else math.lcm(n, 2)
        products = signs[:, 1:] * signs[:, :-1]
        by_place = np.stack([products[:, i::period].sum(axis=1) for i in range(period)], axis=1)
        weakest = np.abs(by_place).argsort(axis=1)[:, : period // n * distinct]
        sums = np.take_along_axis(by_place, weakest, axis=1).sum(axis=1)
        return np.asarray(np.abs(sums) > _FILTERED * math.sqrt(self.block * distinct / n))
