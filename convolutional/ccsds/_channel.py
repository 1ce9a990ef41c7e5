"""A recording as the frame synchroniser sees it: the decoded bits, and the values behind them."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._receiving.evidence import Codeword
from .._receiving.hypotheses import Hypothesis
from .._receiving.markers import lookalikes
from .._receiving.track import Track
from .._receiving.tracker import Lock, Tracker
from .._support.arrays import Bits
from .._support.checks import integer
from ._link import Link
from ._outer_code import Octets

_MAX_MARKER_ERRORS = 8
# Random signs correlate with a marker by so many standard deviations once in 30,000 tries.
_CLEAR_CORRELATION = 4
# The start of a lock is dated to within this many blocks of evidence, and its end to within one.
_LATE_LOCK = 4
_HUGE = np.finfo(np.float64).max


class Site(NamedTuple):
    """A place where a frame may begin: the first value and bit of its marker, and its polarity."""

    position: int
    hypothesis: Hypothesis
    bit: int
    complemented: bool


class Channel:
    """Answers questions about the sites of a link, and remembers nothing of its frames."""

    STORED = ("_track_list",)

    def __init__(self, link: Link, tracker: Tracker, marker_errors: int) -> None:
        if integer("marker_errors", marker_errors, minimum=0) > _MAX_MARKER_ERRORS:
            raise ValueError(
                f"marker_errors must be 0 to {_MAX_MARKER_ERRORS}, not {marker_errors}: "
                "beyond that, noise is full of markers"
            )
        self.link, self.tracker = link, tracker
        # The hypotheses that are being decoded. The list is what a pickle keeps of them.
        self.tracks: dict[Hypothesis, Track] = {}
        self._track_list: list[Track] = []
        # The wrong bits that a marker may have; a short one gets no more than one for each byte.
        size = len(link.marker)
        self.tolerance = min(int(marker_errors), size if size < 4 else _MAX_MARKER_ERRORS)
        # By the number of its errors, how unlikely a marker is in noise, in bits.
        counts = itertools.islice(lookalikes(8 * size), self.tolerance + 1)
        self.surprise = [8 * size - math.log2(count) for count in counts]
        self.marker_values = tracker.cycle.puncturing.sent_before(8 * size)
        # A frame that is read this many bits early or late can still pass Reed-Solomon.
        self.reach = 8 * link.correctable * link.interleave

    def decode_only(self, hypotheses: list[Hypothesis], start: int, lock: Lock | None) -> None:
        """Have a track for each, from `start` on. That of a lock saves decoding its bits twice."""
        known = {
            each.hypothesis: each for each in self._track_list + ([lock.track] if lock else [])
        }
        early = start - self.tracker.look_ahead
        self.tracks = {h: known.get(h) or self.tracker.new_track(h, early) for h in hypotheses}
        self._track_list = list(self.tracks.values())
        for track in self._track_list:
            track.forget(start)

    def moved(self, site: Site, bits: int) -> Site:
        bit = site.bit + bits
        position = self.tracks[site.hypothesis].position(bit)
        return Site(position, site.hypothesis, bit, site.complemented)

    def bits(self, hypothesis: Hypothesis, first: int, stop: int) -> Bits:
        return self.link.bits_of(self.tracks[hypothesis].bits(first - 1, stop))

    def markers(self, hypothesis: Hypothesis, first: int, stop: int, errors: int) -> list[Site]:
        """Return the markers that begin between two bits."""
        bits = self.bits(hypothesis, first, stop + self.link.marker_bits.size - 1)
        return [
            Site(self.tracks[hypothesis].position(first + at), hypothesis, first + at, complemented)
            for at, complemented, _ in self.link.markers_in(bits, errors)
        ]

    def markers_around(self, site: Site) -> list[Site]:
        """Return the markers inside a frame, and within reach of its ends."""
        stop = site.bit + self.link.frame_bits + self.reach + 1
        return self.markers(site.hypothesis, site.bit - self.reach, stop, self.tolerance)

    def is_marked(self, site: Site, errors: int) -> bool:
        """If a marker has too many `errors`, ask the values, where no burst can hide it."""
        if errors <= self.tolerance:
            return True
        start, signs = self.signs(site, np.empty(0, np.uint8))
        values = self.values(site, start, start + signs.shape[1])
        values /= np.abs(values).max(initial=0) or 1
        # np.dot would wake BLAS's threads, which then spin on every core.
        deviation = np.sqrt(np.square(values).sum())
        return bool((values * signs).sum(axis=1).max() > _CLEAR_CORRELATION * deviation)

    def values(self, site: Site, start: int, stop: int) -> NDArray[np.float64]:
        """Return the values as finite floats."""
        values = self.tracks[site.hypothesis].values(start, stop)
        return values.astype(np.float64).clip(-_HUGE, _HUGE)

    def signs(self, site: Site, octets: Octets) -> tuple[int, NDArray[np.int8]]:
        """Return where the signs of a marker and `octets` at a site begin, and those signs.

        NRZ-M leaves the polarity open, so there are two rows of them, and otherwise one.
        """
        start, stop, coded = self._encode(site, octets)
        bits = np.unpackbits(coded, axis=1)[:, start - site.position : stop - site.position]
        return start, 1 - 2 * bits.view(np.int8)

    def error_rates(self, site: Site, blocks: Octets) -> NDArray[np.float64]:
        """For frames in a row, return the share of the values whose sign they contradict."""
        track, size = self.tracks[site.hypothesis], self.link.frame_bits
        start, stop, coded = self._encode(site, blocks)
        firsts = site.bit + size * np.arange(len(blocks), dtype=np.int64)
        edges = track.positions(np.add.outer(firsts, [self.link.code.memory, size]).ravel()) - start
        values, skip = track.values(start, stop), start - site.position
        counts = [Codeword(row, skip).count_signs(values, edges) for row in coded]
        # Under NRZ-M, each frame has the polarity that contradicts fewer.
        signed, wrong = np.min(counts, axis=0)[:, ::2]
        return np.asarray(wrong / np.maximum(signed, 1))

    def is_locked(self, start: int, stop: int) -> bool:
        """Tell whether one lock of the inner decoder covers two positions."""
        block = self.tracker.evidence.block
        for burst in reversed(self.tracker.bursts):
            if burst.offset <= start + _LATE_LOCK * block:
                return burst.stop is None or stop <= burst.stop + block
        return False

    def ends_before(self, site: Site) -> bool:
        """Tell whether the recording ends before the last bit ahead of a site."""
        return self.moved(site, -1).position > self.tracker.history.stop

    def _encode(self, site: Site, blocks: Octets) -> tuple[int, int, Octets]:
        """Return from where to where the values of frames are known, and their packed bits."""
        code, track = self.link.code, self.tracks[site.hypothesis]
        line = self.link.line_octets(blocks).ravel()
        lines = [line, ~line] if self.link.differential else [~line if site.complemented else line]
        steps, place = 8 * line.size, site.bit * code.n % len(code.puncture or (1,))
        coded = self.tracker.encoder.encode(np.array(lines), steps, place=place)
        # The encoder's register is known only after the marker's first bits.
        start, stop = (track.position(site.bit + step) for step in (min(code.memory, steps), steps))
        return start, stop, coded
