"""Judge whether values hold a code, by the evidence for their nearest codeword.

Beating noise is not enough to name a code. Uncoded values can be biased, repeated, filtered or
periodic, and some codes fit that well. So the codeword must also beat the plain model, which
predicts each sign from its place in a short period and from the values just before it. The
prediction is linear, so it cannot learn a parity check.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._code import Code
from .._code.framing import Framing
from .._support.arrays import Bits, Soft
from .blocks import cusum
from .cycle import Cycle
from .evidence import BLOCK, CERTAINTY, Levels, Scores, evidence_by_trust, levels_of
from .hypotheses import MAX_OFFSETS
from .idle import idle_bits
from .nearest import Nearest
from .samples import Modulation, real_values
from .synchronize import follow

# Enough to tell a code at the edge of decoding from noise, and quick to decode.
SAMPLE_VALUES = 1 << 15
# Chance costs a short frame that still decodes fewer bits of evidence than this.
_BAD_LUCK = 20
# Below this misfit few bits are decoded wrongly. At rate 1/2 it is an Eb/N0 of about 3 dB.
_STRONG = 0.55
# Above this one, a signal no longer decodes.
_DECODABLE = 0.75
# One misfit is clearly less than another below this share of it.
_CLEARLY = 0.7
# The plain model's periods are the rails of QPSK, and the bits of a byte and of a wider number.
_PERIODS = (2, 8, 64)
# It looks back over a byte.
_LOOK_BACK = 8
# In bits. A weight gains 0.72 by chance, and more where there are few values to fit it to.
_WEIGHT_COST = 2


class Fit(NamedTuple):
    """The evidence for a codeword, in bits. Each figure is for the trust that suits it best."""

    # Against noise, of all the values.
    total: float = 0.0
    # Against noise, of the best stretch; and what that would have, were no sign in doubt.
    peak: float = 0.0
    perfect: float = 0.0
    # Against the plain model too, of the best stretch without its idle data.
    telling: float = 0.0
    # The signs that the codeword contradicts.
    wrong: int = 0

    @property
    def misfit(self) -> float:
        """The share of the code's redundancy that errors use up: 0 if clean, and 1 for noise."""
        return 1 - self.peak / self.perfect if self.found else 1.0

    @property
    def found(self) -> bool:
        """Whether the values fit better than noise could. Idle data does."""
        return self.peak > CERTAINTY

    @property
    def absent(self) -> bool:
        """Whether noise explains the values better, and they are enough to be sure of that."""
        return not self.found and self.total < -_BAD_LUCK

    @property
    def shows_code(self) -> bool:
        """Whether no plain model will do."""
        return self.telling > CERTAINTY

    @property
    def decodable(self) -> bool:
        """Whether to decode with a code that the user has named. Idle data will do for that."""
        return self.shows_code or self.misfit < _DECODABLE

    @property
    def strong(self) -> bool:
        return self.shows_code and self.misfit < _STRONG

    def beats(self, other: "Fit") -> bool:
        """Tell whether this way of taking some values is clearly better than another."""
        gain = (other.misfit - self.misfit) * self.perfect
        closer = self.misfit < _CLEARLY * other.misfit and gain > CERTAINTY
        return self.shows_code and (closer or not other.telling)


def weigh(
    code: Code, levels: Levels, message: Bits, coded: Bits, rate: float, block: int = BLOCK
) -> Fit:
    """Weigh a message and its codeword. To name them costs `rate` bits for each value."""
    starts = np.arange(0, levels.size, block)
    sizes = np.diff(starts, append=levels.size)
    signed = np.add.reduceat(levels != 0, starts, dtype=np.intp)
    # Silence costs nothing, as it is the same under every message.
    costs = np.minimum(rate * sizes, signed)
    agreements = levels * (1 - 2 * coded.view(np.int8))
    scores = evidence_by_trust(agreements, block) - costs
    sums, firsts = cusum(scores)
    trust, stop = np.unravel_index(sums.argmax(), sums.shape)
    fit = Fit(
        total=float(scores.sum(axis=1).max()),
        peak=float(sums.max()),
        perfect=float((signed - costs)[firsts[trust, stop] : stop].sum()),
        wrong=int(np.count_nonzero(agreements < 0)),
    )
    if not fit.found:
        return fit
    piece, cycle = block * (SAMPLE_VALUES // block), Cycle(code).values
    plain = [_plain(levels[at : at + piece], cycle, block) for at in range(0, levels.size, piece)]
    # Idle data fits some of all possible codes by chance, so it can speak only for a standard.
    idle = idle_bits(message, counts_once=code.name is not None)
    steps = (starts * (message.size / levels.size)).astype(np.intp)
    bits = np.diff(steps, append=idle.size).clip(1)
    busy = 1 - np.add.reduceat(idle, steps, dtype=np.intp) / bits
    return fit._replace(telling=float(cusum((scores - np.concatenate(plain)) * busy)[0].max()))


def _plain(levels: Levels, cycle: int, block: int) -> Scores:
    """Return each block's evidence for the best plain model, where that beats noise."""
    best, evidence = 0.0, np.zeros(-(-levels.size // block))
    for period in {math.lcm(cycle, each) for each in _PERIODS}:
        cost = _WEIGHT_COST * period * (_LOOK_BACK + 1)
        if cost < levels.size:
            agreements = np.rint(levels * _predicted(levels, period).clip(-1, 1))
            scores = evidence_by_trust(agreements, block)
            if (net := scores.sum(axis=1) - cost).max() > best:
                best, evidence = net.max(), np.maximum(scores[net.argmax()], 0)
    return evidence


def _predicted(levels: Levels, period: int) -> NDArray[np.float32]:
    """Predict the signs by least squares, with weights and a bias for each place in a period."""
    padded = np.pad(levels, (_LOOK_BACK, -levels.size % period)).astype(np.float32)
    windows = sliding_window_view(padded, _LOOK_BACK + 1).reshape(-1, period, _LOOK_BACK + 1)
    known = windows.transpose(1, 2, 0).copy()
    # The value that is to be predicted gives its row to the bias.
    signs, known[:, -1] = np.sign(known[:, -1:]), 1
    # The identity keeps the equations solvable where values repeat exactly.
    products = known @ known.transpose(0, 2, 1) + np.eye(_LOOK_BACK + 1)
    weights = np.linalg.solve(products, known @ signs.transpose(0, 2, 1)).astype(np.float32)
    return (weights.transpose(0, 2, 1) @ known).T.ravel()[: levels.size]


class FitTest:
    """Weighs frames of `frame_bits` that lie back to back, or with 0 a stream.

    With a `modulation`, a stream's alignment is looked for. Otherwise the values must begin with a
    frame or a cycle of the puncturing.
    """

    def __init__(
        self,
        code: Code,
        termination: str | None = None,
        frame_bits: int = 0,
        modulation: Modulation | None = None,
    ) -> None:
        self._code, self._cycle, self._frame_bits = code, Cycle(code), frame_bits
        self._modulation = modulation if self._cycle.values <= MAX_OFFSETS else None
        framing = Framing(code, termination)
        self._frames, self._stream = Nearest(code, framing.termination), Nearest(code, "continuous")
        # A frame that may start in any state has so many more bits to choose.
        self._free_bits = code.memory * framing.open_start
        # The values of a frame, or of a stream's cycle.
        self.unit = self._cycle.values
        if frame_bits:
            self.unit = framing.coded_length(framing.message_steps(frame_bits))
        # Of all that `watch` has weighed.
        self.fit = Fit()

    def weigh(self, values: Soft) -> Fit:
        code = self._code
        if self._modulation and (tracker := follow(code, values, self._modulation)).bursts:
            values = tracker.alignments()[0].apply(values)
        levels = levels_of(real_values(values, self._modulation or "bpsk"))
        if not levels.any():
            return Fit()
        if not self._frame_bits or levels.size < self.unit:
            return weigh(code, levels, *self._stream.decode_stream(levels), float(code.rate))
        rows = levels[: levels.size // self.unit * self.unit].reshape(-1, self.unit)
        message, coded = self._frames.decode(rows, self._frame_bits)
        rate = (self._frame_bits + self._free_bits) / self.unit
        # A short frame is a block of its own, so that a lone good one stands out from noise.
        block = min(self.unit, BLOCK)
        return weigh(code, rows.ravel(), message.ravel(), coded.ravel(), rate, block)

    def watch(self, chunks: Iterable[Soft]) -> Iterator[Soft]:
        """Pass chunks on, and add their weight to `fit` until the code is found."""
        batch = self.unit * max(SAMPLE_VALUES // self.unit, 1)
        held: Soft = np.empty(0, np.int8)
        for chunk in chunks:
            yield chunk
            if not self.fit.found:
                held = np.concatenate([held, chunk])
            while held.size >= batch and not self.fit.found:
                self._add(self.weigh(held[:batch]))
                held = held[batch:]
        if not self.fit.found:
            self._add(self.weigh(held))

    def _add(self, fit: Fit) -> None:
        self.fit = fit._replace(total=self.fit.total + fit.total, wrong=self.fit.wrong + fit.wrong)
