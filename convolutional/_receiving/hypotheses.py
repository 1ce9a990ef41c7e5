"""The ways in which a code's steps can lie in a recording.

With QPSK, the even values of a recording are one rail and the odd ones the other. Rotations negate
one rail or both, and swap them. A swap, a file that begins on a Q, and the half-symbol delay of
OQPSK all come to the same thing: one rail is early, and the other late.
"""

import itertools
from typing import NamedTuple

import numpy as np

from .._code import Code
from .._support.arrays import Soft, with_room_to_negate
from .._support.checks import LimitError
from .blocks import orient
from .history import History
from .nearest import Nearest
from .samples import Modulation

# A search decodes every offset, so its time grows with them.
MAX_OFFSETS = 1024
MAX_SKEW = 2
_SKEWS = {"bpsk": (0,), "qpsk": (0, 1, -1), "oqpsk": (0, 1, -1, 2, -2)}


class Hypothesis(NamedTuple):
    """The fields of an `Alignment`, with an `offset` in the first cycle."""

    offset: int = 0
    inverted: bool = False
    skew: int = 0
    conjugated: bool = False

    def values(self, history: History, start: int, stop: int) -> Soft:
        """Return a stretch of the recording, in the order and with the signs that were sent."""
        if not (self.skew or self.conjugated) or stop <= start:
            plain = history.between(start, stop)
            return -with_room_to_negate(plain) if self.inverted else plain
        pairs = history.between(start - start % 2 - MAX_SKEW, stop + stop % 2 + MAX_SKEW)
        even, odd = 1 - 2 * self.inverted, 1 - 2 * (self.inverted != self.conjugated)
        if pairs.itemsize > 1 and min(even, odd) < 0:
            pairs = with_room_to_negate(pairs)
        result = np.empty(pairs.size - 2 * MAX_SKEW, pairs.dtype)
        if not orient(pairs, self.skew, even, odd, result):
            result = np.empty_like(result, np.int16)
            orient(pairs.astype(np.int16), self.skew, even, odd, result)
        return result[start % 2 :][: stop - start]


class Hypotheses:
    """Every hypothesis for a code and a modulation.

    Where a pattern of signs turns each codeword into another, no decoder can tell two hypotheses
    apart. `distinct` has one of each such set, and `twins` gives the others, but for those whose
    bits are merely the complement.
    """

    def __init__(
        self, code: Code, modulation: Modulation, kernel: str | None, *, search: bool
    ) -> None:
        self.code, self.modulation = code, modulation
        # Decoding what enters the registers keeps one wrong bit from spoiling all that follow.
        self.nearest = Nearest(code.replace(feedback=None), "continuous", kernel=kernel)
        self.codec, self.cycle = self.nearest.codec, self.nearest.cycle
        self.polarity_shows = not self._is_codeword([1])
        if search and self.cycle.values > MAX_OFFSETS:
            raise LimitError(
                f"this code's puncturing repeats after {self.cycle.values} values, past the limit "
                f"of {MAX_OFFSETS} offsets to try; find the start of a frame from its sync word"
            )
        rails = (False,) if modulation == "bpsk" else (False, True)
        # By the parity of the offset: the changes of (inverted, conjugated) that do not show.
        hidden = [[(True, False)] * (not self.polarity_shows) for _ in range(2)]
        for first in range(2) if modulation != "bpsk" else ():
            if self._is_codeword([first, 1 - first]):
                hidden[first].append((False, True))
                hidden[1 - first].append((True, True))
        transparent = code.k == 1 and all(g.bit_count() % 2 for g in code.generators[0])
        # Where I and Q carry the same output, a swap is no other hypothesis, and would only tie.
        outputs = list(zip(*code.generators, strict=True))
        symmetric = not code.puncture and outputs[::2] == outputs[1::2]

        self.twins: dict[Hypothesis, list[Hypothesis]] = {}
        for conjugated, inverted, skew, offset in itertools.product(
            rails, (False, True), _SKEWS[modulation], range(self.cycle.values if search else 1)
        ):
            if symmetric and skew == (-1 if offset % 2 else 1):
                continue
            same = [
                Hypothesis(offset, inverted ^ a, skew, conjugated ^ b)
                for a, b in hidden[offset % 2]
            ]
            if not any(other in self.twins for other in same):
                twins = [other for other in same if not (transparent and other.inverted)]
                self.twins[Hypothesis(offset, inverted, skew, conjugated)] = twins
        self.distinct = list(self.twins)

    def _is_codeword(self, pattern: list[int]) -> bool:
        """Tell whether the code without its inversions can send a pattern for ever.

        The states that can go on sending it form an affine space, which loses a dimension with
        each two cycles until it is empty or stays as it is.
        """
        cycles = 2 * (self.code.memory + 2)
        inversions = self.codec.encode(np.zeros(cycles * self.cycle.steps * self.code.k, np.uint8))
        bits = np.resize(np.array(pattern, np.uint8), inversions.size) ^ inversions
        return np.array_equal(self.nearest.decode_stream(1 - 2 * bits.view(np.int8))[1], bits)
