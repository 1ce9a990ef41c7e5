"""The bits of a recording under one hypothesis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._code.states import cells_of
from .._decoding.viterbi.decoder import Decoder
from .._decoding.viterbi.stream import Stream
from .._encoding.encoder import Encoder
from .._support.arrays import Bits, Soft
from .cycle import Cycle
from .evidence import Codeword
from .history import History
from .hypotheses import MAX_SKEW, Hypothesis


class Source(NamedTuple):
    """What the tracks of one recording share."""

    history: History
    code: Code
    encoder: Encoder
    decoder: Decoder
    depth: int
    cycle: Cycle


class Track:
    """Decodes what enters the registers, from about `start` on, as far as it is asked to.

    With `origin`, a step that begins a cycle and the trellis's state before it, it begins there
    instead. Past the end of the recording it decodes erasures, which leaves the last state free.
    """

    STORED = ("_decoding", "_start", "_fed", "_bits")

    def __init__(
        self,
        source: Source,
        hypothesis: Hypothesis,
        start: int,
        origin: tuple[int, int] | None = None,
    ) -> None:
        self.hypothesis, self._source = hypothesis, source
        self._cycle, self._k = source.cycle, source.code.k
        self._stream = Stream(source.decoder, source.depth, origin[1] if origin else 0)
        # Every track decides its bits in the same blocks, whatever its start.
        grid = np.lcm(source.depth, self._cycle.steps).item()
        early = self.step_at(start) - self._cycle.lead
        first = origin[0] if origin else early // grid * grid
        # The position up to which the stream has its values, and the bits that it has decided.
        self._fed = self.position(first)
        self._bits = History(np.uint8, first * self._k)
        if self._fed < start and not origin:
            self._bits.append(self._stream.feed(np.zeros(start - self._fed, np.int8)))
            self._fed = start
        # Before this position the stream got erasures.
        self._start = self._fed
        # Where the values that were turned last begin, and they: most are read again.
        self._latest: tuple[int, Soft] = self._fed, np.empty(0, np.int8)

    @property
    def _decoding(self) -> tuple[Any, ...]:
        return self.hypothesis, self._stream.__getstate__()

    @_decoding.setter
    def _decoding(self, state: tuple[Any, ...]) -> None:
        self.hypothesis = Hypothesis(*state[0])
        self._stream.__setstate__(state[1])

    def position(self, step: int) -> int:
        """Step 0 begins at the hypothesis's offset. Steps and positions may be negative."""
        cycle = self._cycle
        cycles, rest = divmod(step, cycle.steps)
        return self.hypothesis.offset + cycles * cycle.values + cycle.puncturing.sent_before(rest)

    def positions(self, steps: NDArray[np.int64]) -> NDArray[np.int64]:
        cycles, rest = np.divmod(steps, self._cycle.steps)
        return np.asarray(self.position(0) + cycles * self._cycle.values + self._cycle.starts[rest])

    def step_at(self, position: int) -> int:
        """Return the first step that begins at `position` or later."""
        cycles, rest = divmod(position - self.hypothesis.offset, self._cycle.values)
        return cycles * self._cycle.steps + self._cycle.puncturing.steps_reaching(rest)

    def cycle_at(self, position: int) -> int:
        """Return the step that begins the first cycle at `position` or later."""
        return -((self.hypothesis.offset - position) // self._cycle.values) * self._cycle.steps

    def values(self, start: int, stop: int) -> Soft:
        history, (first, latest) = self._source.history, self._latest
        if first <= start <= stop <= first + latest.size and not history.ended:
            return latest[start - first : stop - first]
        return self.hypothesis.values(history, start, stop)

    def extend(self, step: int) -> None:
        """Decide the bits before `step`. The history must reach `look_ahead` past it, or end."""
        if step * self._k > self._bits.stop:
            self._feed(self.position(step + 2 * self._source.depth + self._cycle.steps))

    def ended_in_zero(self, start: int, stop: int) -> "Track":
        """Decide the steps from `start` again, given that the state before `stop` is 0."""
        cycle, k = self._cycle, self._k
        first = start - start % cycle.steps
        before = self.bits(first - cycle.lead, first).reshape(-1, k)
        cells = enumerate(cells_of(self._source.code))
        state = sum(int(before[-1 - age, register]) << place for place, (register, age) in cells)
        track = Track(self._source, self.hypothesis, 0, (first, state))
        values = self.values(self.position(first), self.position(stop))
        track._bits = History(np.uint8, (first - cycle.lead) * k)
        track._bits.append(np.append(before, track._stream.decode(values, stop - first, True, 0)))
        return track

    def bits(self, first: int, stop: int) -> Bits:
        self.extend(stop)
        return self._bits.between(first * self._k, stop * self._k)

    def codeword(self, start: int, stop: int) -> Codeword:
        """Return what the decided bits send between two positions."""
        first = self.cycle_at(start) - self._cycle.steps - self._cycle.lead
        last = self.step_at(stop)
        octets = np.packbits(self.bits(first, last))[np.newaxis]
        coded = self._source.encoder.encode(octets, last - first)[0]
        return Codeword(coded, start - self.position(first))

    def forget(self, position: int) -> None:
        self._bits.forget(self.step_at(position) * self._k)

    def _feed(self, stop: int) -> None:
        stream, start, history = self._stream, self._fed, self._source.history
        if stop <= start:
            return
        # Reading the undecided values again is cheaper than joining them to the new ones.
        if start - stream.pending.size >= max(self._start, history.start + MAX_SKEW + 1):
            start, stream.pending = start - stream.pending.size, stream.pending[:0]
        first = max(start - (stop - start) // 16, min(history.start + MAX_SKEW + 1, start))
        self._latest = first, self.hypothesis.values(history, first, stop)
        self._bits.append(stream.feed(self._latest[1][start - first :]))
        self._fed = stop


def look_ahead(depth: int, cycle: Cycle) -> int:
    """Return the values by which a track reads past the bits that it is asked for."""
    return cycle.puncturing.sent_before(2 * depth + 3 * cycle.steps) + 2 * MAX_SKEW
