"""From a recording or a live link to frames."""

import threading
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._code import CodeLike
from .._receiving.receiver import LockStatus
from .._receiving.samples import Modulation, slices
from .._receiving.tracker import Lock, Tracker
from ._channel import Channel
from ._frame import Frame
from ._link import MARKER, Link
from ._outer_code import Randomize, SymbolBasis
from ._synchroniser import Synchroniser

DEFAULT_MARKER_ERRORS = 4
# A lock's ends are known to a few blocks, so it is relied on only this far inside them.
_GUARD = 1024


class Receiver(LockStatus):
    """Find and repair frames as their values arrive, in constant memory.

    It takes the options of `decode_frames`. While good frames follow each other, only their
    alignment is decoded. A search decodes every one that could be right, so a frame needs no lock
    of its own. How the input is cut into chunks changes nothing. Calls from several threads take
    turns. A copy or a pickle goes on from the same place.

    Examples
    --------
    >>> import numpy as np
    >>> from convolutional.ccsds import encode_frames
    >>> values = 1.0 - 2.0 * encode_frames([b"first frame", b"and another"])
    >>> receiver = Receiver(frame_bytes=11)
    >>> frames = [frame for chunk in np.split(values, 4) for frame in receiver.feed(chunk)]
    >>> [frame.data for frame in frames + receiver.flush()]
    [b'first frame', b'and another']
    """

    STORED = ("_tracker", "_channel", "_synchroniser", "_locks")

    def __init__(
        self,
        code: CodeLike = "ccsds",
        *,
        frame_bytes: int | None = None,
        interleave: int = 1,
        basis: SymbolBasis = "dual",
        randomize: Randomize = True,
        differential: bool = False,
        marker_errors: int = DEFAULT_MARKER_ERRORS,
        modulation: Modulation = "bpsk",
        correctable: int = 16,
        marker: bytes = MARKER,
        crc: bool = False,
        kernel: str | None = None,
    ) -> None:
        link_options: dict[str, Any] = {
            "code": code,
            "frame_bytes": frame_bytes,
            "interleave": interleave,
            "basis": basis,
            "randomize": randomize,
            "differential": differential,
            "correctable": correctable,
            "marker": marker,
            "crc": crc,
        }
        self._link = Link(**link_options)
        self._tracker = Tracker(code, modulation, None, kernel, deep=True)
        self._options = link_options | {
            "marker": self._link.marker,
            "marker_errors": marker_errors,
            "modulation": modulation,
            "kernel": kernel,
        }
        self._lock = threading.Lock()
        self._restart()

    def _restart(self) -> None:
        self._tracker.restart()
        self._channel = Channel(self._link, self._tracker, self._options["marker_errors"])
        self._synchroniser = Synchroniser(self._channel)
        # The locks that the synchroniser has yet to leave.
        self._locks: list[Lock] = []

    def feed(self, values: ArrayLike) -> list[Frame]:
        """Take any number of soft values, and return the frames that are now complete."""
        return self._feed(self._checked(values))

    def _feed(self, recording: NDArray[Any]) -> list[Frame]:
        tracker, frames = self._tracker, []
        with self._lock:
            if tracker.history.ended:
                self._restart()
            for part in slices(recording, tracker.hypotheses.modulation):
                self._locks += tracker.feed(part)
                frames += self._search(tracker.settled - self._synchroniser.ahead - _GUARD)
        return frames

    def flush(self) -> list[Frame]:
        """Return the remaining frames. The next `feed` begins a new stream."""
        with self._lock:
            if self._tracker.history.ended:
                return []
            self._locks += self._tracker.flush()
            return self._search(self._tracker.history.stop)

    def _search(self, horizon: int) -> list[Frame]:
        synchroniser, frames = self._synchroniser, []
        while synchroniser.searched < horizon:
            lock, inside, stop = self._locks[0] if self._locks else None, None, horizon
            if lock:
                enter = lock.start + synchroniser.behind + _GUARD
                leave = horizon if lock.stop is None else lock.stop - synchroniser.ahead - _GUARD
                if synchroniser.searched >= leave:
                    del self._locks[0]
                    continue
                inside, stop = (None, enter) if synchroniser.searched < enter else (lock, leave)
            frames += synchroniser.advance(min(stop, horizon), inside)
        self._tracker.forget(synchroniser.searched - synchroniser.behind - self._tracker.run_up)
        return frames
