"""The frame synchroniser: choose the sites to try, and report the frames that no veto stops."""

from typing import Any

from .._receiving.hypotheses import Hypothesis
from .._receiving.tracker import Lock
from ._candidates import Candidate, read_candidates
from ._channel import Channel, Site
from ._frame import Frame
from ._vetoes import FLYWHEEL, LOCK, VETOES, Past, State, shows_frame

# The values that a search takes at once, and the bits around a frame that a second pass may read.
_SCAN = 1 << 16
_SLACK = 512
# Over all tracks; this bounds the memory of a search.
_MAX_VALUES_AT_ONCE = 1 << 22
# A site that has only the next marker to show for it needs a clean one, or noise would give many.
_ERRORS_FROM_BEHIND = 2


class Synchroniser:
    """Its user advances it a stretch at a time, as far as the channel has its values."""

    STORED = ("searched", "_cursor", "_plain_past", "_frames")

    def __init__(self, channel: Channel) -> None:
        self._channel, link, tracker = channel, channel.link, channel.tracker
        sent_before, marker = tracker.cycle.puncturing.sent_before, link.marker_bits.size
        # How many values before `searched`, and after a site, judging may read.
        around = 2 * channel.reach + 2 * marker + _SLACK
        self.behind = sent_before(around)
        self.ahead = sent_before(link.frame_bits + around) + tracker.look_ahead
        # In values: how far from its place a frame can be read and still pass.
        self._reach = sent_before(max(channel.reach, marker) + tracker.cycle.steps)
        # Frames that begin before this position are decided. It starts inside a first marker.
        self.searched = -sent_before(marker + tracker.cycle.steps)
        # Where a search goes on. In a lock it waits near the end of the last frame.
        self._cursor = self.searched
        self._past = Past()
        # Frames not yet returned. A lost one waits, in case it turns up repaired a little later.
        self._frames: list[Frame] = []
        # The candidates that were read ahead, during one `advance`.
        self._read: dict[Site, Candidate] = {}

    @property
    def _plain_past(self) -> tuple[Any, ...]:
        return self._past.state.name, self._past.expected

    @_plain_past.setter
    def _plain_past(self, plain: tuple[Any, ...]) -> None:
        state, site = plain[:2]
        expected = Site(site[0], Hypothesis(*site[1]), *site[2:]) if site else None
        self._past = Past(State[state], expected)

    def advance(self, stop: int, lock: Lock | None) -> list[Frame]:
        """Decide the frames that begin before `stop`. They lie well inside `lock`, if any."""
        channel, tracker = self._channel, self._channel.tracker
        twins = tracker.hypotheses.twins
        # The inner decoder can keep its lock over a slip, in data that is nearly constant.
        firsts = [lock.track.hypothesis] if lock and channel.link.randomize else twins
        hypotheses = [each for first in firsts for each in (first, *twins[first])]
        scan = min(_SCAN, _MAX_VALUES_AT_ONCE // len(hypotheses))
        while True:
            state, expected = self._past.state, self._past.expected
            if state is LOCK and expected and expected.position < stop:
                channel.decode_only([expected.hypothesis], self._cursor - self.behind, lock)
                self._follow(expected, stop)
            elif state is not LOCK and self._cursor < stop:
                channel.decode_only(hypotheses, self._cursor - self.behind, lock)
                # The expected frame is likely to bring the lock back, so look no further at first.
                end = max(expected.position, self._cursor) + 1 if expected else stop
                self._search(min(stop, end, self._cursor + scan))
            else:
                break
        self.searched = stop
        self._read.clear()
        more_to_come = not tracker.history.ended or stop < tracker.history.stop
        decided = len(self._frames) - (more_to_come and self._ends_in_lost_frame(stop))
        frames, self._frames = self._frames[:decided], self._frames[decided:]
        return frames

    def _follow(self, site: Site, stop: int) -> None:
        """In a lock, take the expected frames. If one fails, fall back on the flywheel."""
        if site not in self._read:
            bits = self._channel.tracks[site.hypothesis].step_at(stop) - site.bit
            count = max(-(-bits // self._channel.link.frame_bits), 1)
            self._read = {each.site: each for each in read_candidates(self._channel, site, count)}
        while self._past.state is LOCK and (candidate := self._read.get(site)):
            if not self._accept(candidate):
                self._past.state = FLYWHEEL
            site = candidate.next_site

    def _search(self, stop: int) -> None:
        """Try the sites from the cursor on, until one gains the lock or changes what to expect."""
        channel = self._channel
        for site in sorted(self._sites(self._cursor, stop)):
            if site.position >= stop:
                break
            candidate = self._read.get(site) or read_candidates(channel, site, 1)[0]
            if not self._accept(candidate):
                overlaps = self._past.overlaps(channel, site)
                if overlaps or not shows_frame(channel, candidate, self._past):
                    continue
                cut_off = channel.ends_before(candidate.next_site)
                lost = Frame(None, site.position, None, None, cut_off=cut_off)
                self._report(candidate, lost, FLYWHEEL)
            if self._past.state is LOCK:
                return
            stop = min(stop, candidate.next_site.position)
        self._cursor = stop
        if self._past.expected and self._past.expected.position < stop:
            self._past = Past()

    def _sites(self, start: int, stop: int) -> set[Site]:
        """Return the markers between two positions, and the sites that are a frame from another."""
        channel, size, expected = self._channel, self._channel.link.frame_bits, self._past.expected
        sites = set()
        for hypothesis, track in channel.tracks.items():
            first, last = track.step_at(start), track.step_at(stop)
            sites.update(channel.markers(hypothesis, first, last, channel.tolerance))
            errors = min(channel.tolerance, _ERRORS_FROM_BEHIND)
            for following in channel.markers(hypothesis, first + size, last + size, errors):
                sites.add(channel.moved(following, -size))
        if expected and expected.hypothesis in channel.tracks and start <= expected.position < stop:
            sites.add(expected)
        return sites

    def _accept(self, candidate: Candidate) -> bool:
        channel, position = self._channel, candidate.site.position
        for veto in VETOES:
            if veto(channel, candidate, self._past):
                return False
        if self._ends_in_lost_frame(position):
            del self._frames[-1]
        checked = channel.link.has_check
        frame = Frame(candidate.data, position, candidate.corrected, candidate.error_rate, checked)
        sure = checked or candidate.next_marker_errors <= channel.tolerance
        self._report(candidate, frame, LOCK if sure else FLYWHEEL)
        return True

    def _report(self, candidate: Candidate, frame: Frame, state: State) -> None:
        self._frames.append(frame)
        self._past.state, self._past.expected = state, candidate.next_site
        if state is LOCK:
            # A frame that was cut short can be repaired, so the next may overlap its end.
            # A search must never come back to its start, however short it is.
            self._cursor = max(candidate.next_site.position - self._reach, frame.position + 1)

    def _ends_in_lost_frame(self, position: int) -> bool:
        """Tell whether the last frame is lost, and so near as to be the one at `position`."""
        if not self._frames or self._frames[-1].data is not None:
            return False
        return position - self._frames[-1].position <= self._reach
