"""Follow a recording from lock to lock, in constant memory.

Both gaining a lock and losing it are Page's cumulative-sum test on the evidence, which also tells
where the change took place. Without a lock every hypothesis is decoded; with one, only its own,
unless the code has look-alikes that a slip could turn it into.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._code import Code, CodeLike, as_code, setting_of
from .._decoding.simd.dispatch import choose_kernel
from .._decoding.viterbi.decoder import Decoder
from .._encoding.encoder import Encoder
from .._support.arrays import Soft
from .._support.checks import choice
from .alignment import Alignment
from .blocks import cusum, find_loss
from .evidence import CERTAINTY, Evidence
from .history import History
from .hypotheses import Hypotheses, Hypothesis
from .samples import MODULATIONS, Modulation
from .track import Source, Track, look_ahead

# The bits by which a hypothesis must lead every other to lock. Two that fit equally well drift
# apart like a random walk, so it also needs so many standard deviations of that.
_LEAD, _DRIFT = 20, 4
# The bits that lose a lock: twice those that gain one, so that a weak signal keeps it.
_LOSS = 2 * CERTAINTY
# A limited depth now and then splices two paths, which fits far worse than noise for a moment.
_WORST_BLOCK = -_LOSS // 4
# These two keep the memory constant.
_MAX_DECODES_AT_ONCE = 256
_MAX_UNDECIDED_BLOCKS = 2048
# In values. A burst's start is known to a few blocks, and its track must have settled before it.
_MIN_RUN_UP = 1024


@dataclass
class Lock:
    """Values from `start` to `stop` fit the track, to within a block. No `stop`: they still do."""

    STORED = ("track", "start", "stop")

    track: Track
    start: int
    stop: int | None = None


@functools.lru_cache(maxsize=2)
def _prepare(
    code: Code, modulation: Modulation, kernel: str, search: bool
) -> tuple[Hypotheses, Evidence]:
    """These never change, and take longer to make than a short burst takes to decode."""
    hypotheses = Hypotheses(code, modulation, kernel, search=search)
    return hypotheses, Evidence(hypotheses)


class Tracker:
    """Its user calls `forget` when it has done with the values and the bits of a stretch."""

    STORED = (
        *("history", "lock", "bursts", "totals", "signs"),
        *("_began", "_first", "_sure_until", "_scores", "_idle", "_block_signs"),
    )

    def __init__(
        self,
        code: CodeLike,
        modulation: Modulation,
        depth: int | None,
        kernel: str | None,
        *,
        search: bool = True,
        deep: bool = False,
        starts_at_zero: Callable[[Hypothesis], bool] | None = None,
    ) -> None:
        self._searches, self._starts_at_zero = search, starts_at_zero
        kernel = setting_of(code, "kernel", kernel)
        choice("modulation", modulation, MODULATIONS)
        self.hypotheses, self.evidence = _prepare(
            as_code(code), modulation, choose_kernel(kernel), search
        )
        self.cycle = self.hypotheses.cycle
        depth, feed_forward = setting_of(code, "depth", depth), self.hypotheses.codec.code
        self.encoder = Encoder(feed_forward, 8 // feed_forward.k)
        self._decoder = Decoder(feed_forward, kernel)
        self._depth = self._decoder.stream_depth(depth)
        if deep and depth is None:
            # A whole number of the kernel's spans, at which the depth costs no frames.
            self._depth = min(64 * -(-self._depth // 32), self._decoder.max_depth)
        self.look_ahead = look_ahead(self._depth, self.cycle)
        # A lock's track has settled down this far before the lock begins.
        self.run_up = max(
            _MIN_RUN_UP, self.look_ahead + self.cycle.puncturing.sent_before(self.cycle.lead)
        )
        # A lock must also pay for naming its first state and its hypothesis.
        self._threshold = CERTAINTY + feed_forward.memory + math.log2(len(self.hypotheses.distinct))
        self.restart()

    def restart(self) -> None:
        self.history = History(np.int8)
        self.lock: Lock | None = None
        self.bursts: list[Alignment] = []
        # Each hypothesis's evidence outside the locks; the signs inside them, and the wrong ones.
        self.totals = np.zeros(len(self.hypotheses.distinct))
        self.signs = np.zeros(2, np.int64)
        # The block at which the latest lock became certain.
        self._sure_until = 0
        self._begin(0)

    def _begin(self, block: int) -> None:
        """Start on the next search or the next lock."""
        # The scores of the blocks from `_first` on, where a lock may yet start or stop.
        self._first = self._began = block
        self._scores = np.empty((self.totals.size if self._weighs_all else 1, 0))
        # For the same blocks: in a search, which are idle; in a lock, the signs and the wrong ones.
        self._idle = np.empty(0, np.bool_)
        self._block_signs = np.empty((2, 0), np.int64)

    @property
    def _weighs_all(self) -> bool:
        return not self.lock or self.evidence.has_look_alikes

    @property
    def source(self) -> Source:
        code = self.hypotheses.codec.code
        return Source(self.history, code, self.encoder, self._decoder, self._depth, self.cycle)

    @property
    def settled(self) -> int:
        """No lock will start or stop before this value, other than those already known."""
        if not self._searches:
            return self.history.stop
        return min(self._first * self.evidence.block, self.history.stop)

    def alignments(self) -> list[Alignment]:
        """Return the bursts' alignments within one cycle, the one that held for longest first."""
        held: Counter[Alignment] = Counter()
        for burst in self.bursts:
            whole = replace(burst, offset=burst.offset % self.cycle.values, stop=None)
            held[whole] += (burst.stop or 0) - burst.offset
        return [alignment for alignment, _ in held.most_common()]

    def new_track(self, hypothesis: Hypothesis, start: int) -> Track:
        # Only a known first state tells apart the messages that a catastrophic code sends alike.
        known = start <= 0 == hypothesis.offset and self._starts_at_zero
        origin = (0, 0) if known and known(hypothesis) else None
        return Track(self.source, hypothesis, start, origin)

    def feed(self, values: Soft) -> list[Lock]:
        """Return the locks that have newly begun. Each gets its `stop` when it ends."""
        self.history.append(values)
        return self._run()

    def flush(self, end_of: Callable[[Hypothesis], int] | None = None) -> list[Lock]:
        """`end_of` tells where the values end, if padding may follow them."""
        self.history.ended = True
        begun = self._run(end_of)
        if self.lock:
            self._settle(find_loss(self._scores[:1], math.inf)[1])
            self._close(self.lock)
        return begun

    def forget(self, position: int) -> None:
        position = min(position, self.settled - 3 * self.run_up)
        self.history.forget(position)
        if self.lock:
            self.lock.track.forget(position)

    def _run(self, end_of: Callable[[Hypothesis], int] | None = None) -> list[Lock]:
        begun, block, window = [], self.evidence.block, self.evidence.window
        while self._searches:
            if self.lock and end_of:
                self.history.end_at(end_of(self.lock.track.hypothesis))
            start = (self._first + self._scores.shape[1]) * block
            ready = self.history.stop - start
            if self.lock and not self.history.ended:
                ready -= self.look_ahead
            # Work past the next change is wasted, so take more at once only as none comes.
            size = min(ready, max(4 * (start - self._began * block), window))
            if self._weighs_all:
                size = min(size, window * max(_MAX_DECODES_AT_ONCE // self.totals.size, 1))
            if size >= window:
                size -= size % (window if self._weighs_all else block)
            elif size <= 0 or not self.history.ended:
                break
            if self.lock:
                self._watch(self.lock, start, start + size)
            elif lock := self._search(start, start + size):
                begun.append(lock)
        return begun

    def _search(self, start: int, stop: int) -> Lock | None:
        scores, levels = self.evidence.weigh_all(self.history.between(start, stop))
        self.totals += scores.sum(axis=1)
        flags = scores.max(axis=0) > 0
        flags[flags] = self.evidence.idle(levels[flags])
        self._idle = np.append(self._idle, flags)
        self._scores = np.concatenate([self._scores, scores], axis=1)
        # Idle data keeps a lock, but is no reason to gain one: a carrier looks the same.
        sums, starts = cusum(np.where(self._idle & (self._scores > 0), 0, self._scores))
        ranked = np.sort(sums, axis=0)
        runner_up = ranked[-2] if len(ranked) > 1 else 0
        lead = _LEAD + _DRIFT * np.sqrt(runner_up)
        clear = (ranked[-1] >= self._threshold) & (ranked[-1] - runner_up >= lead)
        if not clear.any():
            self._settle(starts[:, -1].min())
            return None
        leader = sums[:, clear.argmax()].argmax()
        first = self._first + int(starts[leader, clear.argmax()])
        self._sure_until = self._first + int(clear.argmax())
        start = first * self.evidence.block
        track = self.new_track(self.hypotheses.distinct[leader], start - 2 * self.run_up)
        self.lock = lock = Lock(track, start)
        self.bursts.append(self.alignment(track.hypothesis, start))
        self._begin(first)
        return lock

    def _watch(self, lock: Lock, start: int, stop: int) -> None:
        coded = lock.track.codeword(start, stop)
        scores, signs = self.evidence.weigh(lock.track.values(start, stop), coded)
        leads = np.maximum(scores[np.newaxis], _WORST_BLOCK)
        if self._weighs_all:
            others = self.evidence.weigh_all(self.history.between(start, stop))[0]
            own = self.hypotheses.distinct.index(lock.track.hypothesis)
            leads = np.concatenate([leads, np.delete(others[own] - others, own, axis=0)])
        # The blocks that gained the lock cannot lose it, so every lock gets further.
        if (sure := self._sure_until - start // self.evidence.block) > 0:
            leads[:, :sure] = _LOSS
        self._scores = np.concatenate([self._scores, leads], axis=1)
        self._block_signs = np.concatenate([self._block_signs, signs], axis=1)
        lost, blocks = find_loss(self._scores, _LOSS)
        self._settle(blocks, at_most=not lost)
        if lost:
            self._close(lock)
            self.lock = None
            self._begin(self._first)

    def _close(self, lock: Lock) -> None:
        lock.stop = self.settled
        stop = min(lock.stop + self.evidence.block, self.history.stop)
        self.bursts[-1] = self.alignment(lock.track.hypothesis, lock.start, stop)

    def _settle(self, blocks: int | np.intp, *, at_most: bool = True) -> None:
        """Be done with the first blocks; `at_most` also keeps the undecided ones few."""
        blocks = max(int(blocks), (self._scores.shape[1] - _MAX_UNDECIDED_BLOCKS) * at_most)
        self.signs += self._block_signs[:, :blocks].sum(axis=1)
        self._scores, self._block_signs = self._scores[:, blocks:], self._block_signs[:, blocks:]
        self._idle = self._idle[blocks:]
        self._first += blocks

    def alignment(self, hypothesis: Hypothesis, start: int, stop: int | None = None) -> Alignment:
        """Describe a lock, with a block's margin before it."""
        offset, inverted, skew, conjugated = hypothesis
        twins = self.hypotheses.twins[hypothesis]
        return Alignment(
            max(start - self.evidence.block, 0) + offset,
            inverted if self.hypotheses.polarity_shows else None,
            True,
            stop,
            self.hypotheses.modulation,
            skew,
            None if any(twin.conjugated != conjugated for twin in twins) else conjugated,
        )
