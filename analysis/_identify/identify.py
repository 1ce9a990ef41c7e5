"""Identify the code and the framing of a recording."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from convolutional import ccsds, read_values
from convolutional._receiving.probe import (
    MODULATIONS,
    FormatWarning,
    Modulation,
    Trial,
    as_recording,
    formats_to_try,
)
from convolutional._support.arrays import LostSignWarning
from convolutional._support.checks import LimitError, choice, integer
from convolutional.ccsds._probe import MARKER, Finding, find_link

from .identification import Identification
from .names import framing_fits, other_inversions, relatives
from .search import CONVINCING, View, apart, excerpts, search, simplest, views_of

# The transform has 4^K entries.
MAX_CONSTRAINT_LENGTH = 12
# The values that are searched at once, how many such stretches, and the values around a find.
_STRETCH, _STRETCHES, _EXAMINED = 1 << 18, 16, 1 << 20
# The excerpts of a file that choose its format: as many values as a stretch has.
_EXCERPTS = 32


def identify(
    values: ArrayLike, *, max_constraint_length: int = 9, modulation: str | None = None
) -> list[Identification]:
    """Find the convolutional code in a recording, and its framing if it has any.

    Any feed-forward code of rate 1/2, 1/3 or 1/4 is recovered from its parity checks, with its
    offset and inverted outputs. The punctured standards, the orientations of QPSK and the axis of
    complex BPSK are tried.
    Every result is confirmed by decoding.

    Parameters
    ----------
    values : array_like
        Soft values of any scale, one to a coded bit: real, or complex symbols. Of more than
        2^22, evenly spread stretches are searched, so a `numpy.memmap` may be of any size.
    max_constraint_length : int
        The largest K to look for, 2 to 12. Each step past 9 makes the search about four times
        as long.
    modulation : {"bpsk", "qpsk", "oqpsk"}, optional
        As for `convolutional.Receiver`. By default all are tried.

    Returns
    -------
    list of Identification
        Best first. There are several if parts of the examined values hold different codes, and
        none for noise, tones and uncoded data.

    Examples
    --------
    >>> import numpy as np
    >>> from convolutional import Codec
    >>> rng = np.random.default_rng(1)
    >>> coded = Codec("53 75 47 invert=0,0,1").encode(rng.integers(0, 2, 5000))
    >>> (found,) = identify(rng.normal(1.0 - 2.0 * coded, 0.6)[1:])
    >>> print(found.code, found.offset, found.options)
    K=6 (53, 75, 47) invert=0,0,1 2 None
    """
    max_length, modulations = _checked(max_constraint_length, modulation)
    recording = as_recording(values, warn=True)
    # A stretch of silence or of idle data can look as if its values had lost their signs.
    with warnings.catch_warnings(action="ignore", category=LostSignWarning):
        for start, stop in _stretches(recording.size):
            if found := search(views_of(recording[start:stop], modulations), max_length):
                view, trials = found
                first = max(min((start + stop - _EXAMINED) // 2, recording.size - _EXAMINED), 0)
                first -= first % 2
                view = view._replace(values=view.turned(recording[first : first + _EXAMINED + 1]))
                trials = [simplest(trial, view.values, view.modulations) for trial in trials]
                results = [_describe(trial, view, first) for trial in apart(trials) or trials[:1]]
                if proved := [each for each in results if _is_proved(each)]:
                    return sorted(proved, key=lambda each: -each.evidence)
    if recording.size > _STRETCH * _STRETCHES:
        warnings.warn(
            f"only {_STRETCH * _STRETCHES} of the {recording.size} values were searched, in "
            f"{_STRETCHES} stretches; if the signal is brief, cut out the part that holds it",
            stacklevel=2,
        )
    return []


def identify_file(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    levels: int | None = None,
    max_constraint_length: int = 9,
    modulation: str | None = None,
) -> list[Identification]:
    """Do as `identify` for a file, whose format is found too if its suffix does not tell.

    Parameters
    ----------
    path : str or path
    format, levels
        As for `convolutional.read_values`.
    max_constraint_length, modulation
        As for `identify`.

    Returns
    -------
    list of Identification
        Each has the `format` that was given or found, which its `command` then names.
    """
    max_length, modulations = _checked(max_constraint_length, modulation)
    views = []
    for form in formats_to_try(path) if format is None and levels is None else ():
        # The reader refuses or doubts most of the wrong formats. Of text it tells what it skips.
        with suppress(ValueError, UserWarning), warnings.catch_warnings():
            warnings.simplefilter("ignore" if form == "text" else "error", UserWarning)
            sample = excerpts(read_values(path, format=form), _EXCERPTS)
            views += views_of(as_recording(sample, warn=False), modulations, form)
    with warnings.catch_warnings(action="ignore", category=LostSignWarning):
        if best := search(views, max_length):
            format = best[0].format
    with warnings.catch_warnings():
        if views:
            warnings.simplefilter("ignore", FormatWarning)  # that format has been tried
        values = read_values(path, format=format, levels=levels)
    found = identify(values, max_constraint_length=max_length, modulation=modulation)
    return [replace(each, format=format) for each in found]


def _checked(max_length: int, modulation: Any) -> tuple[int, tuple[Modulation, ...]]:
    max_length = integer("max_constraint_length", max_length, minimum=2)
    if max_length > MAX_CONSTRAINT_LENGTH:
        raise LimitError(
            f"max_constraint_length is limited to {MAX_CONSTRAINT_LENGTH}, not {max_length}: the "
            "search counts 4^K patterns. Try a longer code with `convolutional decode`"
        )
    if modulation is None:
        return max_length, MODULATIONS
    choice("modulation", modulation, MODULATIONS)
    return max_length, (modulation,)


def _is_proved(found: Identification) -> bool:
    link = found.options
    return found.evidence > CONVINCING or bool(link and (link["correctable"] or link.get("crc")))


def _stretches(size: int) -> Iterator[tuple[int, int]]:
    """Yield stretches of whole symbols from the middle outwards, where a pass is strongest."""
    count = min(-(-size // _STRETCH), _STRETCHES)
    for index in sorted(range(count), key=lambda index: abs(2 * index + 1 - count)):
        start = index * size // count // 2 * 2
        yield start, min(start + _STRETCH, (index + 1) * size // count)


def _describe(trial: Trial, view: View, first: int) -> Identification:
    values, each = view.values, trial.each
    twins = [Trial(code, trial.modulation, values) for code in other_inversions(trial.code)]
    twins = [twin for twin in twins if twin.against_noise > trial.against_noise / 2]
    trials = {twin.code: twin for twin in (trial, *twins)}

    def decode(link: Any) -> list[ccsds.Frame]:
        frames = ccsds.decode_frames(values, **_options(link, trial.modulation))
        return [frame for frame in frames if frame.data is not None]

    finding = Finding()
    # The chain takes no recursive code.
    if not trial.code.feedback:
        finding = find_link({code: twin.messages() for code, twin in trials.items()}, decode)
    link, word = finding.link, finding.recurrence
    trial = trials[link.code] if link else trial
    notes = [*_ambiguities(trial, view, framed=link is not None), *finding.notes]
    if twins and not (link and (link.marker == MARKER or link.crc)):
        others = " or ".join(str(code) for code in trials if code != trial.code)
        notes.append(
            f"No marker settles the inversions: {others} sends the same values, for bits that "
            "differ by a periodic pattern."
        )
    code = trial.code
    if link and not framing_fits(code, framed=True):
        code = code.replace(name=None)
    return Identification(
        code=code,
        offset=(each * first + trial.alignments[0].offset) % trial.cycle,
        evidence=trial.evidence,
        options=link and _options(link, trial.modulation) | {"code": code},
        modulation=trial.modulation,
        examined=range(each * first, each * (first + values.size)),
        locked_share=float(trial.locked.mean()),
        channel_error_rate=trial.channel_error_rate,
        frames=finding.frames,
        notes=tuple(notes),
        angle=view.angle,
        word=word and word.word,
        period=word and word.period,
    )


def _options(link: Any, modulation: Modulation) -> dict[str, Any]:
    options = {field.name: getattr(link, field.name) for field in fields(link)}
    usual = [("marker", MARKER), ("crc", False)]
    return dict(item for item in options.items() if item not in usual) | {"modulation": modulation}


def _ambiguities(trial: Trial, view: View, *, framed: bool) -> Iterator[str]:
    code, alignments = trial.code, trial.alignments
    if trial.modulation != "bpsk":
        twins = [other.name or "" for other in relatives(code) if other != code and code.n == 2]
        yield (
            "A turn or a mirror of the constellation swaps or inverts outputs, so "
            + (f"this cannot be told from {', '.join(twins)}." if twins else "theirs may differ.")
        )
    elif code.rate == 0.5 and not np.iscomplexobj(view.values):
        yield (
            "These could also be the I and Q of QPSK, whose orientation swaps or inverts outputs. "
            "If they are, --modulation qpsk follows the carrier through its slips."
        )
    if len(alignments) > 1:
        yield "The alignment changes within the recording. The decoder follows it."
    if alignments[0].inverted:
        yield "The signs are reversed: positive stands for 1. The decoder finds that by itself."
    if framed:
        return
    yield (
        "The polarity cannot be told: the bits may be complemented, or NRZ-M coded. A sync word "
        "settles that."
        if alignments[0].inverted is None
        else "Inverting the outputs that have an odd number of taps gives the same values for "
        "complemented bits, so the polarity of the bits cannot be told."
    )
    if trial.predictable:
        yield (
            "Most of the bits are fill or a shift register's sequence, which other codes can "
            "send too. Only other data would prove this one."
        )
    if alignments[0].conjugated is None:
        yield "This code cannot show a quarter turn, which adds a periodic pattern to the bits."
    if not code.name and not (code.generators[0][0] >> code.memory and code.generators[0][-1] & 1):
        yield "A step could also begin at another value, with the generators rotated."
