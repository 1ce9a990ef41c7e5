"""Find and repair the frames of a CCSDS recording, in constant memory.

Every phase is decoded all the time, so a frame needs no lock and no preamble. Reed-Solomon
accepts noise less than once in 10^13 tries, but it has blind spots that are no matter of chance.
At full length, a codeword is still one when complemented or rotated by whole bytes, and constant
bytes and the randomiser's own sequence are codewords too. The checks here cover those.
"""

import bisect
from typing import NamedTuple

import numpy as np

from ._arrays import Soft
from ._ccsds_lane import Lane
from ._ccsds_link import MARKER, Frame, Link
from ._checks import integer
from ._codec import Codec
from ._phases import Cycle, Phase
from ._reed_solomon import CORRECTABLE, DATA_BYTES, Octets

DEFAULT_MARKER_ERRORS = 4
_MAX_MARKER_ERRORS = 8
# Noise comes this close to the marker once in 10^7 to 10^8 bits, so it shows a frame by itself.
_CONVINCING_ERRORS = 1
_SLICE = 1 << 17


class Site(NamedTuple):
    """A place where a frame may begin."""

    position: int
    lane: int
    bit: int
    complemented: bool


class Repair(NamedTuple):
    block: Octets
    changed: list[int]


class Receiver:
    """How the recording is cut into chunks changes nothing."""

    def __init__(self, link: Link, marker_errors: int) -> None:
        self._tolerance = integer("marker_errors", marker_errors, minimum=0)
        if self._tolerance > _MAX_MARKER_ERRORS:
            raise ValueError(
                f"marker_errors must be 0 to {_MAX_MARKER_ERRORS}, not {marker_errors}: "
                "beyond that, noise is full of markers"
            )
        self._link = link
        self._cycle = cycle = Cycle(link.code)
        # With generators of odd weight, reversed signs only complement the bits.
        transparent = all(generator.bit_count() % 2 for generator in link.code.generators[0])
        self._lanes = [
            Lane(link, cycle, Phase(offset, inverted))
            for inverted in ((False,) if transparent else (False, True))
            for offset in cycle.offsets()
        ]
        self._codec = Codec(link.code, termination="truncated")
        # A frame that is read this many bits early or late can still pass Reed-Solomon.
        self._reach = 8 * CORRECTABLE * link.interleave
        self._values: Soft = np.empty(0, dtype=np.int8)
        self._values_start = 0
        self._searched = min(lane.position(0) for lane in self._lanes)
        # Where the last frame leads one to expect the next, and the positions that frames cover.
        self._expected: Site | None = None
        self._repaired_until = self._reported_until = self._searched

    def feed(self, values: Soft) -> list[Frame]:
        frames = []
        for start in range(0, values.size, _SLICE):
            part = values[start : start + _SLICE]
            self._values = np.concatenate([self._values, part])
            for lane in self._lanes:
                lane.feed(part)
            frames += self._search()
        return frames

    def flush(self) -> list[Frame]:
        for lane in self._lanes:
            lane.flush(self._link.frame_bits + self._reach + MARKER.size + 1)
        return self._search()

    def _search(self) -> list[Frame]:
        """Judge every site whose frame, rivals and following marker have all been decoded."""
        ahead = self._link.frame_bits + self._reach + 1
        stop = min(lane.position(max(lane.end - ahead, 0)) for lane in self._lanes)
        if stop <= self._searched:
            return []
        sites = self._sites(self._searched, stop)
        frames = []
        # Sites that the frames found on the way predict are inserted further on in the list.
        for site in sites:
            if site.position >= self._repaired_until and (frame := self._judge(site)):
                frames.append(frame)
                self._expect_after(site, repaired=frame.data is not None)
                if self._expected and self._expected.position < stop:
                    place = bisect.bisect_left(sites, self._expected)
                    if sites[place : place + 1] != [self._expected]:
                        sites.insert(place, self._expected)
        self._searched = stop
        for lane in self._lanes:
            lane.forget(stop)
        spent = max(stop - self._values_start, 0)
        self._values, self._values_start = self._values[spent:], self._values_start + spent
        return frames

    def _sites(self, start: int, stop: int) -> list[Site]:
        """Return the markers between two positions, and the places one frame from another."""
        length = self._link.frame_bits
        sites = set()
        for index, lane in enumerate(self._lanes):
            first, last = lane.bit_at(start), lane.bit_at(stop)
            for shift, errors in ((0, self._tolerance), (length, min(self._tolerance, 2))):
                for bit, complemented in lane.markers(first + shift, last + shift, errors):
                    sites.add(Site(lane.position(bit - shift), index, bit - shift, complemented))
        if self._expected and start <= self._expected.position < stop:
            sites.add(self._expected)
        return sorted(sites)

    def _expect_after(self, site: Site, *, repaired: bool) -> None:
        lane, bit = self._lanes[site.lane], site.bit + self._link.frame_bits
        self._expected = site._replace(position=lane.position(bit), bit=bit)
        self._reported_until = lane.position(bit - MARKER.size)
        if repaired:
            # A frame that was cut short can be repaired, so the next may overlap its end.
            self._repaired_until = lane.position(bit - self._reach)

    def _judge(self, site: Site) -> Frame | None:
        """Return the frame at a site, good or lost, or None if there is no sign of one."""
        errors = self._marker_errors(site)
        marked, preceded, followed = self._signs_of_frame(site)
        repair = self._repair(site)
        if repair and self._better_nearby(site, repair):
            return None
        if repair:
            error_rate, agreement = self._compare_with_channel(site, repair.block)
            if not self._is_idle(repair.block) or (
                marked and not self._link.randomize and agreement > 0.8
            ):
                data = repair.block[: self._link.frame_bytes].tobytes()
                return Frame(data, site.position, len(repair.changed), error_rate)
        convincing = marked and errors <= _CONVINCING_ERRORS
        if site.position >= self._reported_until and (
            convincing or marked + preceded + followed >= 2
        ):
            return Frame(None, site.position, None, None)
        return None

    def _marker_errors(self, site: Site, frames_on: int = 0) -> int:
        bit = site.bit + frames_on * self._link.frame_bits
        return self._lanes[site.lane].marker_errors(bit, site.complemented)

    def _signs_of_frame(self, site: Site) -> tuple[bool, bool, bool]:
        """Tell whether a site has a marker, a frame just before it, and a marker just after."""
        return (
            self._marker_errors(site) <= self._tolerance,
            site == self._expected,
            self._marker_errors(site, 1) <= self._tolerance,
        )

    def _repair(self, site: Site) -> Repair | None:
        """Correct the codeblock at a site, unless it may be a shifted or complemented one."""
        link = self._link
        marked, preceded, followed = self._signs_of_frame(site)
        bits = self._lanes[site.lane].bits(site.bit + MARKER.size, site.bit + link.frame_bits)
        received = np.packbits(bits ^ site.complemented) ^ link.mask
        if not marked and self._polarity_in_doubt(site):
            return None
        block = link.outer.correct(received, link.interleave)
        if block is None:
            return None
        changed = np.flatnonzero(block != received).tolist()
        if link.frame_bytes == DATA_BYTES * link.interleave and changed:
            starts_wrong, ends_wrong = changed[0] < 2, changed[-1] >= block.size - 2
            # With only a neighbour to go by, a gap of a few bytes shows as errors on its side.
            if not marked and not (preceded and followed):
                shifted = starts_wrong if preceded else ends_wrong
                return None if shifted else Repair(block, changed)
            # If the carrier slipped just after the marker, all the rest is complemented.
            if starts_wrong and self._opposed(self._marker_errors(site, 1)):
                return None
        return Repair(block, changed)

    def _opposed(self, marker_errors: int) -> bool:
        return not self._link.differential and marker_errors >= MARKER.size - self._tolerance

    def _polarity_in_doubt(self, site: Site) -> bool:
        """Tell whether a marker nearby contradicts the polarity that a site took from another."""
        if self._link.frame_bytes < DATA_BYTES * self._link.interleave:
            return False
        return (
            self._expected == site._replace(complemented=not site.complemented)
            or self._opposed(self._marker_errors(site))
            or self._opposed(self._marker_errors(site, 1))
        )

    def _better_nearby(self, site: Site, repair: Repair) -> bool:
        """Tell whether the same frame needs fewer corrections from a slightly later start."""
        if not repair.changed:
            return False
        lane = self._lanes[site.lane]
        rivals = [
            Site(lane.position(bit), site.lane, bit, complemented)
            for bit, complemented in lane.markers(
                site.bit + 1, site.bit + self._reach + 1, self._tolerance
            )
        ]
        expected = self._expected
        if expected and expected.lane == site.lane and 0 < expected.bit - site.bit <= self._reach:
            rivals.append(expected)
        repairs = filter(None, map(self._repair, rivals))
        return any(len(other.changed) < len(repair.changed) for other in repairs)

    def _is_idle(self, block: Octets) -> bool:
        """Tell whether a block went out as a short pattern, like decoded silence or a tone."""
        sent, period = block ^ self._link.mask, 15 * self._link.interleave
        return np.array_equal(sent[period:], sent[:-period])

    def _compare_with_channel(self, site: Site, block: Octets) -> tuple[float, float]:
        """Return the share of wrong signs among the values with one, and of right ones in all."""
        lane, link = self._lanes[site.lane], self._link
        # The encoder's register is known only after the marker's first bits.
        early = site.bit % self._cycle.steps
        skipped = self._cycle.framing.sent_before(early + link.code.memory)
        start = lane.position(site.bit + link.code.memory) - self._values_start
        counts = []
        for complement in (0, 1):
            bits = np.pad(link.line_bits(block, 0) ^ np.uint8(complement), (early, 0))
            ones = self._codec.encode(bits)[skipped + max(-start, 0) :] != lane.phase.inverted
            values = self._values[max(start, 0) :][: ones.size]
            right = np.where(ones[: values.size], values < 0, values > 0)
            counts.append(int(np.count_nonzero(right)))
        signed = int(np.count_nonzero(values))
        return (signed - max(counts)) / max(signed, 1), max(counts) / ones.size
