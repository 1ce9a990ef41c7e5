"""The reasons to refuse a candidate. The manual's table of them is in the same order.

A veto is a pure function of the channel, the candidate and what came before it.
"""

import enum
from dataclasses import dataclass

import numpy as np

from .._receiving.idle import is_idle
from ._candidates import Candidate
from ._channel import Channel, Site
from ._link import MARKER
from ._rivals import BREAK, Likelihood, leads_rivals

# The signs of a frame are weighed in bits of surprise. This many show one without a check: a
# 32-bit marker with one error, which noise imitates once in 10^7 to 10^8 bits.
_CONVINCING = 25.9
# A frame just before a site convinces together with any marker that is tolerated.
_FRAME_BEFORE = 20
# A lock of the inner decoder convinces together with a faultless marker of two bytes.
_INNER_LOCK = 12
# The nats by which a frame must lead each rival: odds of 50 to 1.
_CLEAR_LEAD = 4.0


class State(enum.Enum):
    """What the frames so far say about the next."""

    SEARCH = "nothing: it may begin at any marker, or one frame before any"
    FLYWHEEL = "it is expected after the last, which was lost; the search goes on as well"
    LOCK = "it is expected after the last, which was good; nothing else is looked at"


SEARCH, FLYWHEEL, LOCK = State


@dataclass(slots=True)
class Past:
    state: State = SEARCH
    expected: Site | None = None  # where the last frame ends; None in a search

    def overlaps(self, channel: Channel, site: Site) -> bool:
        """Tell whether a site's whole marker lies in the last frame."""
        return bool(
            self.expected and site.position < self.expected.position - channel.marker_values
        )


def beyond_repair(channel: Channel, candidate: Candidate, past: Past) -> bool:
    return not candidate.repaired


def could_be_noise(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """(255, 239) and the CRC pass noise about twice in 10^5 tries, which is too often alone."""
    correctable = channel.link.correctable
    if correctable == 16 or (correctable and not candidate.corrected):
        return False
    return not shows_frame(channel, candidate, past)


def unchecked_and_broken_off(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """Without a check, the signal must be seen to last to the frame's end."""
    site = candidate.site
    if channel.link.has_check or candidate.next_marker_errors <= channel.tolerance:
        return False
    start, end = site.position, candidate.next_site.position
    return (
        channel.ends_before(candidate.next_site)
        or (channel.is_locked(start, start) and not channel.is_locked(start, end))
        or 2 * int(np.count_nonzero(channel.values(site, start, end))) <= end - start
    )


def idle_and_unconfirmed(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """Silence decodes to an idle block, and so does a nearly idle one that lost its parity."""
    if not candidate.idle:
        return False
    if candidate.marker_errors > channel.tolerance:
        return True
    link, site = channel.link, candidate.site
    steps = np.arange(
        site.bit + link.marker_bits.size, candidate.next_site.bit + 1, 8, dtype=np.int64
    )
    likelihood = Likelihood(channel, candidate, [])
    edges = channel.tracks[site.hypothesis].positions(steps) - likelihood.start
    gains = np.add.reduceat(likelihood.gains(candidate.block, site), edges, axis=1)[:, :-1]
    support = gains.max(axis=0).clip(0)
    # What follows a marker that was corrected away belongs to the next frame.
    # A burst of errors can imitate a short marker, so that must be exact.
    errors = channel.tolerance if len(link.marker) >= len(MARKER) else 0
    inside = channel.markers(site.hypothesis, int(steps[0]), candidate.next_site.bit, errors)
    if inside and link.marker not in candidate.block.tobytes():
        support[(inside[0].bit - steps[0]) // 8 :] = 0
    # Any other codeword differs in more than 2E bytes, so the weakest of them must tell.
    weakest = np.sort(support.reshape(-1, link.interleave), axis=0)[: 2 * link.correctable + 1]
    return bool(weakest.sum(axis=0).min() < _CLEAR_LEAD)


def idle_and_endless(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """A tone is an idle block too. Under the randomiser, real data hardly ever gives one."""
    link, site = channel.link, candidate.site
    if not (candidate.idle and link.randomize) or candidate.next_marker_errors <= channel.tolerance:
        return False
    end, period = candidate.next_site, 8 * link.idle_period
    signs = 1 - 2 * channel.bits(site.hypothesis, end.bit - period, end.bit + period).view(np.int8)
    heard = channel.values(site, end.position, channel.moved(end, period).position).any()
    return bool(heard and is_idle(signs, period, [period])[1])


def rivalled(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """Another codeword, rotated or complemented, explains the values about as well."""
    if channel.link.crc or not channel.link.correctable:
        return False
    site = candidate.site
    followed = channel.is_marked(candidate.next_site, candidate.next_marker_errors)
    between_markers = followed and channel.is_marked(site, candidate.marker_errors)
    # A break would have moved or reversed the next marker. This settles nearly every frame.
    if between_markers and past.state is LOCK:
        return False
    # Outside a lock, both could be words of the data, and then the true marker is there too.
    markers = channel.markers_around(site)
    if between_markers and set(markers) <= {site, candidate.next_site}:
        return False
    # A frame between two markers wins a tie, as a rival needs a break that the values cannot show.
    needed = _CLEAR_LEAD - BREAK * between_markers
    return not leads_rivals(channel, candidate, markers, site == past.expected, needed)


VETOES = (
    beyond_repair,
    could_be_noise,
    unchecked_and_broken_off,
    idle_and_unconfirmed,
    idle_and_endless,
    rivalled,
)


def shows_frame(channel: Channel, candidate: Candidate, past: Past) -> bool:
    """Weigh the signs of a frame that need no check: its marker, the next, and a frame before."""
    site, errors = candidate.site, candidate.marker_errors
    own, following = (
        channel.surprise[count] if count <= channel.tolerance else 0
        for count in (errors, candidate.next_marker_errors)
    )
    if past.overlaps(channel, site):
        return min(own, following) > 0 and own + following >= _CONVINCING
    # A site whose marker is reversed has a twin of the other polarity, which speaks for it.
    if (
        errors >= channel.link.marker_bits.size - channel.tolerance
        and not channel.link.differential
    ):
        return False
    expected = site == past.expected
    if not (own or (following and expected)):
        return False
    if not errors and own < _CONVINCING and channel.is_locked(site.position, site.position):
        own += _INNER_LOCK
    return own + following + _FRAME_BEFORE * expected >= _CONVINCING
