"""Run a receiver over the input, and report on its lock."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .. import ccsds
from .._receiving.alignment import Alignment
from .._receiving.cycle import Cycle
from .._receiving.receiver import LockStatus, Receiver
from .._support.arrays import Bits, Soft
from .channel_errors import ChannelErrors
from .layout import Layout
from .verdict import NothingFoundError

# The values that may only fill the last byte of a file.
_PADDING = 7
_IDENTIFY = "`convolutional-analysis identify FILE` finds them"


class LockLog:
    """Tells of each lock and each loss once."""

    def __init__(self, receiver: LockStatus, cycle: Cycle, tell: Callable[[str], None]) -> None:
        self._receiver, self._cycle, self._tell = receiver, cycle, tell
        self._begun = self._ended = self._values = 0

    def watch(self, chunks: Iterable[Soft]) -> Iterator[Soft]:
        for values in chunks:
            self._values += values.size
            yield values

    def update(self) -> None:
        bursts = self._receiver.bursts
        for index, burst in enumerate(bursts[self._ended :], self._ended):
            if index == self._begun:
                self._begun += 1
                offset = burst.offset % self._cycle.values
                self._tell(
                    f"lock near value {burst.offset - offset}: offset {offset}, {_turn(burst)}"
                )
            if burst.stop is not None:
                self._ended += 1
                if burst.stop < self._values - _PADDING:
                    self._tell(f"lock lost near value {burst.stop}")

    def share(self) -> str:
        locked = reached = 0
        for burst in self._receiver.bursts:
            locked += (burst.stop or 0) - max(burst.offset, reached)
            reached = burst.stop or 0
        total = reached if reached >= self._values - _PADDING else self._values
        return f"locked on {100 * locked / max(total, 1):.1f}% of the input"


def _turn(burst: Alignment) -> str:
    parts = ["polarity " + {None: "unknown", True: "inverted", False: "normal"}[burst.inverted]]
    if burst.skew:
        parts.append("I and Q swapped" if burst.skew == 1 else f"I and Q skewed by {burst.skew}")
    if burst.conjugated is not False:
        parts.append("Q inverted" if burst.conjugated else "sign of Q unknown")
    return ", ".join(parts)


class BitStream:
    def __init__(self, receiver: Receiver, layout: Layout, tell: Callable[[str], None]) -> None:
        self._receiver, self._layout = receiver, layout
        self.log = LockLog(receiver, Cycle(layout.code), tell)

    @property
    def tally(self) -> ChannelErrors:
        return ChannelErrors(*self._receiver._sign_counts())

    @property
    def locked(self) -> bool:
        return bool(self._receiver.bursts)

    def decode(self, chunks: Iterable[Soft], length: int | None) -> Iterator[Bits]:
        for values in self.log.watch(chunks):
            bits = self._receiver.feed(values)
            self.log.update()
            yield bits
        bits = self._receiver._finish(lambda values: self._layout.message_length(values, length))
        self.log.update()
        yield bits
        if any(burst.conjugated is None for burst in self._receiver.bursts):
            warnings.warn(
                "this code cannot show a quarter turn, which adds a periodic pattern to the bits; "
                "a marker settles it",
                stacklevel=1,
            )


class Chain:
    def __init__(
        self, receiver: ccsds.Receiver, layout: Layout, tell: Callable[[str], None]
    ) -> None:
        self._receiver = receiver
        self.log = LockLog(receiver, Cycle(layout.code), tell)
        self._good = self._unchecked = self._lost = self._cut_off = self._corrected = 0
        self._error_rates = 0.0

    def _frames(self, chunks: Iterable[Soft]) -> Iterator[ccsds.Frame]:
        for values in self.log.watch(chunks):
            frames = self._receiver.feed(values)
            self.log.update()
            yield from map(self._count, frames)
        frames = self._receiver.flush()
        self.log.update()
        yield from map(self._count, frames)
        if self._good + self._unchecked:
            return
        if self._lost:
            raise NothingFoundError(
                "no frame could be repaired. Check --frame-bytes, --interleave, --basis, "
                f"--correctable, --crc and the randomiser; {_IDENTIFY}."
            )
        if self._cut_off:
            raise NothingFoundError(
                "the input ends inside its only frame. If it is whole, check --frame-bytes and "
                f"--interleave; {_IDENTIFY}."
            )
        causes = (
            "--differential and --marker"
            if self._receiver.bursts
            else "the code, --from and --modulation"
        )
        raise NothingFoundError(f"no frame was found. Check {causes}; {_IDENTIFY}.")

    def decode(self, chunks: Iterable[Soft], length: int | None) -> Iterator[Bits]:
        recovered = 0
        for frame in self._frames(chunks):
            if frame.data is not None:
                recovered += 8 * len(frame.data)
                yield np.unpackbits(np.frombuffer(frame.data, np.uint8))
            else:
                why = "cut off by the end of the input" if frame.cut_off else "beyond repair"
                text = f"the frame at value {frame.position} is {why}, and is left out"
                # warnings.warn would remember every text for ever.
                warnings.warn_explicit(text, UserWarning, __file__, 0)
        if length and recovered < length:
            warnings.warn(f"only {recovered} of {length} bits were recovered", stacklevel=1)

    def json_lines(self, chunks: Iterable[Soft]) -> Iterator[bytes]:
        for frame in self._frames(chunks):
            fields = {
                "position": frame.position,
                "corrected": frame.corrected,
                "channel_error_rate": frame.channel_error_rate,
                "data": None if frame.data is None else frame.data.hex(),
                "checked": frame.checked,
                "cut_off": frame.cut_off,
            }
            yield f"{json.dumps(fields)}\n".encode()

    def _count(self, frame: ccsds.Frame) -> ccsds.Frame:
        self._good += frame.checked
        self._unchecked += frame.data is not None and not frame.checked
        self._cut_off += frame.cut_off
        self._lost += frame.data is None and not frame.cut_off
        self._corrected += frame.corrected or 0
        self._error_rates += frame.channel_error_rate or 0
        return frame

    def summary(self) -> str:
        found = f"{self._unchecked} unchecked" if self._unchecked else f"{self._good} good"
        cut_off = f", {self._cut_off} cut off" if self._cut_off else ""
        return (
            f"frames: {found}, {self._lost} lost{cut_off}; bytes corrected: {self._corrected}; "
            f"channel error rate {self._error_rates / (self._good + self._unchecked):.3g}"
        )
