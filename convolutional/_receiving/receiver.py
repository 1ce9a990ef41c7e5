"""From a recording or a live link to bits."""

import functools
import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._code import Code, CodeLike, as_code
from .._code.framing import Framing
from .._code.settings import default, setting_of
from .._codec import Codec
from .._support.arrays import Bits
from .._support.checks import choice, flag, integer
from . import stored
from .alignment import Alignment
from .hypotheses import Hypothesis
from .samples import Modulation, as_recording, slices
from .track import Track
from .tracker import Lock, Tracker

# The first lock's alignment applies this far back; until then the output waits for one.
_FIRST_RUN_UP = 1 << 18
# Paths from all first states have merged within so many values.
_ENOUGH_TO_JUDGE = 512
# A few soft values can all be 0 or 1 by chance; this many cannot.
_ENOUGH_TO_WARN = 256


class LockStatus:
    """What both receivers tell of their lock, and how they pickle.

    After `flush`, the lock is the last stream's.
    """

    _tracker: Tracker
    # The constructor's arguments, and what makes calls from several threads take turns.
    _options: dict[str, Any]
    _lock: threading.Lock

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            state = stored.VERSION, stored.store(self, {})
        return functools.partial(type(self), **self._options), (), state

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        if state[0] > stored.VERSION:
            raise ValueError("this receiver was pickled by a later release; upgrade convolutional")
        stored.restore(state[1], self, self._tracker.source, {})

    @property
    def locked(self) -> bool:
        """Whether the latest values fit the code. It trails them by up to 4096 values."""
        return self._tracker.lock is not None

    @property
    def bursts(self) -> list[Alignment]:
        """An alignment for each lock so far. Its `stop` is None while it lasts."""
        return list(self._tracker.bursts)

    @property
    def channel_error_rate(self) -> float | None:
        """The share of the signs that the decoder overruled in the locks; None before any.

        Without a lock, a `convolutional.Receiver` counts the values as they stand.
        """
        signed, wrong = self._sign_counts()
        return wrong / signed if signed else None

    def _sign_counts(self) -> list[int]:
        return list(self._tracker.signs.tolist())

    def _checked(self, values: ArrayLike) -> NDArray[Any]:
        """Look for hard bits in the first chunk, if it is long enough to tell."""
        history = self._tracker.history
        first = history.ended or not history.stop
        return as_recording(values, warn=first and np.size(values) >= _ENOUGH_TO_WARN, stacklevel=4)


class Receiver(LockStatus):
    """Decode a link whose alignment is unknown and may change, in constant memory.

    It finds and follows the offset, the puncturing phase, the polarity and the orientation of
    the constellation. Values between two locks are decoded too, so the output keeps pace with the
    input, to within a cycle of the puncturing at each change. How the input is cut into chunks
    changes nothing. Calls from several threads take turns. A pickle or a copy goes on from the
    same place.

    Parameters
    ----------
    code : Code, Codec or str
    modulation : {"bpsk", "qpsk", "oqpsk"}
        Values are complex, or real with I and Q interleaved. "bpsk" takes the real part of complex
        ones. With "oqpsk", Q may be a symbol early or late.
    differential : bool
        Undo NRZ-M: a bit is 1 where the decoded level changes. This also settles the polarity.
    depth : int, optional
        As for `StreamDecoder`.
    termination : {"continuous", "truncated", "zero-tail"}
        A "zero-tail" stream starts and ends in state 0, and its tail is left out. Any other is
        taken to start there only if its first values fit that as well as any state. By default
        that which a `Codec` was given, else "continuous".
    aligned : bool
        The first value begins a step, and none is lost: do not search.
    kernel : str, optional
        One of `kernels()`; by default the first.

    Examples
    --------
    >>> import numpy as np
    >>> from convolutional import Codec
    >>> message = np.random.default_rng(1).integers(0, 2, 3000)
    >>> symbols = (1.0 - 2.0 * Codec("ccsds").encode(message)).view(complex)
    >>> receiver = Receiver("ccsds", modulation="qpsk")
    >>> bits = np.append(receiver.feed(symbols * 1j), receiver.flush())
    >>> receiver.locked, np.array_equal(bits, message) or np.array_equal(bits, 1 - message)
    (True, True)
    """

    STORED = ("_tracker", "_track", "_step", "_handovers", "_latest", "_signs")

    def __init__(
        self,
        code: CodeLike,
        *,
        modulation: Modulation = "bpsk",
        differential: bool = False,
        depth: int | None = None,
        termination: str = default("continuous"),
        aligned: bool = False,
        kernel: str | None = None,
    ) -> None:
        # A tail-biting frame, too, starts and ends anywhere.
        inherited = setting_of(code, "termination", termination)
        termination = "continuous" if inherited == "tail-biting" != termination else inherited
        self._options = {
            "code": code,
            "modulation": modulation,
            "differential": differential,
            "depth": depth,
            "termination": termination,
            "aligned": aligned,
            "kernel": kernel,
        }
        choice("termination", termination, ("continuous", "truncated", "zero-tail"))
        self._framing, self._aligned = Framing(code, termination), flag("aligned", aligned)
        self._tracker = Tracker(
            code, modulation, depth, kernel, search=not aligned, starts_at_zero=self._starts_at_zero
        )
        self._differential = flag("differential", differential)
        self._feedback = _feedback_taps(as_code(code))
        self._lock = threading.Lock()
        self._restart()

    def _restart(self) -> None:
        self._tracker.restart()
        # The track that gives the bits from `_step` on, and where others will take over.
        self._track: Track | None = None
        self._step = 0
        self._handovers: list[tuple[int, Track]] = []
        # The last lock that began.
        self._latest: Lock | None = None
        # Before any lock: the values with a sign, and with a wrong one, as they stand.
        self._signs = np.zeros(2, np.int64)

    def _sign_counts(self) -> list[int]:
        return list((self._tracker.signs if self._latest else self._signs).tolist())

    def feed(self, values: ArrayLike) -> Bits:
        """Take any number of soft values, and return the bits that are now decided."""
        tracker, recording, pieces = self._tracker, self._checked(values), []
        with self._lock:
            if tracker.history.ended:
                self._restart()
            for part in slices(recording, tracker.hypotheses.modulation):
                self._plan(tracker.feed(part))
                waiting = not (self._track or self._aligned)
                stop = tracker.settled - (_FIRST_RUN_UP if waiting else 2 * tracker.run_up)
                if stop > 0:
                    pieces += self._emit(stop)
                    tracker.forget(stop - 2 * tracker.run_up)
        return np.concatenate([np.empty(0, np.uint8), *pieces])

    def flush(self, *, length: int | None = None) -> Bits:
        """Return the remaining bits. The next `feed` begins a new stream.

        Parameters
        ----------
        length : int, optional
            The message bits of an unbroken stream, if padding follows it or the puncturing
            leaves its last steps open.
        """
        if length is not None:
            steps = -(-integer("length", length, minimum=0) // self._framing.k)
            values = 0 if self._tracker.history.ended else self._tracker.history.stop
            if self._framing.coded_length(steps) > values:
                raise ValueError(f"the stream has only {values} values, too few for {length} bits")
        return self._finish(self._whole_steps if length is None else lambda values: length)

    def _whole_steps(self, values: int) -> int | None:
        framing = self._framing
        steps = framing.puncturing.steps_reaching(values) - framing.tail
        return steps * framing.k if steps >= 0 and framing.coded_length(steps) == values else None

    def _finish(self, message_bits: Callable[[int], int | None]) -> Bits:
        """End the stream. `message_bits` tells what so many values hold, if they end properly."""
        tracker, framing = self._tracker, self._framing
        with self._lock:
            if tracker.history.ended:
                self._restart()
            total = tracker.history.stop

            def end_of(hypothesis: Hypothesis) -> int:
                length = message_bits(total - hypothesis.offset)
                if length is None:
                    return total
                return hypothesis.offset + framing.coded_length(-(-length // framing.k))

            self._plan(tracker.flush(end_of))
            if self._track is None:
                tracker.history.end_at(end_of(Hypothesis()))
            elif (
                len(self._handovers) == 1
                and self._handovers[0][1].hypothesis == self._track.hypothesis
            ):
                self._handovers = [
                    each for each in self._handovers if each[0] < total - tracker.run_up
                ]
            pieces = self._emit(max([total - tracker.run_up, *(at for at, _ in self._handovers)]))
            assert self._track is not None
            track, length = self._track, message_bits(total - self._track.hypothesis.offset)
            tracker.history.end_at(end_of(track.hypothesis))
            if length is None:
                if framing.tail and total:
                    warnings.warn(
                        "the input does not end with a whole tail, so none was removed: it was cut "
                        'short, or needs the termination "continuous"',
                        stacklevel=3,
                    )
                return np.concatenate([*pieces, self._take(track.step_at(total))])
            steps, first = -(-length // framing.k), self._step
            if framing.tail:
                early = max(first - tracker.cycle.lead - 1, 0)
                self._track = track.ended_in_zero(min(early, steps), steps + framing.tail)
            last = self._take(steps, framing.tail)[: max(length - first * framing.k, 0)]
            return np.concatenate([*pieces, last])

    def _starts_at_zero(self, hypothesis: Hypothesis) -> bool:
        framing, history = self._framing, self._tracker.history
        if framing.termination == "zero-tail":
            return True
        steps = framing.puncturing.steps_reaching(_ENOUGH_TO_JUDGE)
        signs = np.sign(hypothesis.values(history, 0, framing.coded_length(steps))).astype(np.int8)
        from_zero, from_any = (
            codec.decode(
                signs < 0, erasures=signs == 0, length=steps * framing.k, return_metric=True
            )[1]
            for codec in self._from_zero_and_any
        )
        return bool(from_zero <= from_any)

    @functools.cached_property
    def _from_zero_and_any(self) -> tuple[Codec, Codec]:
        code = self._framing.code
        return Codec(code, termination="truncated"), Codec(code, termination="continuous")

    def _plan(self, locks: list[Lock]) -> None:
        """Let each new lock's track take over, a little ahead of it."""
        run_up = self._tracker.run_up
        for lock in locks:
            if self._track is None:
                self._track = self._tracker.new_track(lock.track.hypothesis, 0)
            last_stop = (self._latest and self._latest.stop) or 0
            start = max(lock.start - run_up, (last_stop + lock.start) // 2)
            # The start of the stream is left to a track that knows of the termination.
            start = start if self._latest else max(start, run_up)
            self._handovers = [each for each in self._handovers if each[0] < start]
            self._handovers.append((start, lock.track))
            self._latest = lock

    def _emit(self, stop: int) -> list[Bits]:
        pieces = []
        if self._track is None:
            self._track = self._tracker.new_track(Hypothesis(), 0)
        while self._handovers and self._handovers[0][0] <= stop:
            position, track = self._handovers.pop(0)
            position = max(position, self._track.position(self._step))
            step = track.cycle_at(position)
            pieces.append(self._take(self._track.step_at(track.position(step))))
            self._track, self._step = track, step
        return [*pieces, self._take(self._track.step_at(stop))]

    def _take(self, stop: int, tail: int = 0) -> Bits:
        """Return the message from `_step` to `stop`."""
        track, first, k = self._track, self._step, self._framing.k
        assert track is not None
        stop = self._step = max(stop, first)
        if not self._latest and (start := track.position(first)) < (
            end := min(track.position(stop + tail), self._tracker.history.stop)
        ):
            values = track.values(start, end)
            self._signs += track.codeword(start, end).count_signs(values, [0, values.size])[:, 0]
        early = self._tracker.cycle.lead + 1 if self._feedback or self._differential else 0
        bits = track.bits(first - early, stop)
        track.forget(min(track.position(first), self._tracker.settled) - self._tracker.run_up)
        if self._feedback:
            bits = self._feedback.encode(bits)
        if self._differential:
            return bits[early * k :] ^ bits[early * k - 1 : -1]
        return bits[early * k :]


def _feedback_taps(code: Code) -> Codec | None:
    """Return the rate-1 code that turns what enters the registers back into the message."""
    if not code.feedback:
        return None
    rows = [[taps * (i == j) for j in range(code.k)] for i, taps in enumerate(code.feedback)]
    return Codec(Code(code.constraint_length, rows), termination="truncated")
