"""Find the way of reading a file in which it holds a code."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from .._code import Code
from .._code.standards import standards
from .._files.formats import Format, Reading
from .._files.reading import Recording
from .._files.sigmf import Dataset
from .._support.arrays import Soft
from .cycle import Cycle
from .evidence import BLOCK
from .fit import SAMPLE_VALUES, Fit
from .idle import is_idle
from .samples import MODULATIONS, Modulation
from .synchronize import follow

# Tells how well values, real or complex, hold the code that is looked for.
Weigh = Callable[[Soft], Fit]

# The two agree in their signs, so each locks when read as the other, but trusts the weak values.
TWINS = {Format.INT8: Format.UINT8, Format.UINT8: Format.INT8}
# A signal that can be decoded locks within so many values.
_ENOUGH_TO_LOCK = 4096
# Puncturing with more offsets than this takes too long to try on the off chance.
_FEW_OFFSETS = 64
# Of so many levels about half lie in the lowest third of their range, and of noise about one
# symbol almost none.
_ENOUGH_LEVELS, _CROWDED = 64, 0.3
# Two levels have a mean of 1/2, so numbers with less than half of that are no levels.
_MIN_MEAN = 0.25
# A digitiser has a power of two of levels. Biased data moves their mean by up to this share.
_NEAR_POWER = 0.25


def better_reading(
    excerpts: Iterable[bytes], reading: Reading, weigh: Weigh, dataset: Dataset | None = None
) -> Reading | None:
    """Return a reading in which some excerpt of a file holds the code, if `reading` is not it."""
    for excerpt in excerpts:
        values = values_in(excerpt, reading, dataset)
        best, fit = reading, weigh(values)
        if _as_encoded(values) and not fit.wrong:
            continue
        for candidate in [reading] if fit.strong else _candidates(excerpt, reading, dataset):
            for trial in (candidate, candidate._replace(inverted=not candidate.inverted)):
                other = weigh(values := values_in(excerpt, trial, dataset))
                # What `encode` wrote needs little evidence, which a short message could not give.
                exact = _as_encoded(values) and other.found and not other.wrong
                # A later reading must do clearly better than an earlier, simpler one.
                if other.beats(fit) or (exact and fit.wrong):
                    best, fit = trial, other
        if best != reading or fit.shows_code:
            return None if best == reading else best
    return None


def twin_fits_better(excerpts: Iterable[bytes], reading: Reading, weigh: Weigh) -> Fit | None:
    """Return the fit of signed or offset bytes, if they fit clearly better as the other kind."""
    if reading.levels or reading.format not in TWINS:
        return None
    twin = reading._replace(format=TWINS[reading.format])
    for excerpt in excerpts:
        own = weigh(values_in(excerpt, reading))
        if own.wrong and weigh(values_in(excerpt, twin)).beats(own):
            return own
        if own.strong:
            break
    return None


def fits_only_packed(excerpts: Iterable[bytes], reading: Reading, weigh: Weigh) -> bool:
    """Tell whether a file is packed bits, although its suffix names a soft format."""
    for excerpt in excerpts:
        values = values_in(excerpt, reading)
        if _as_encoded(values) or weigh(values).shows_code:
            return False
        packed = weigh(values_in(excerpt, Reading(Format.PACKED, inverted=reading.inverted)))
        if packed.shows_code or not packed.wrong:
            return True
    return False


def links_that_lock(
    excerpts: list[Soft], code: Code, modulation: Modulation
) -> list[tuple[str | None, Modulation]]:
    """Return other modulations of a code that does not lock, and standards like it, that do.

    Each comes as a standard's name, or None for the code itself, and a modulation.
    """

    def locks(trial: Code, modulation: Modulation) -> bool:
        return any(
            follow(trial, values[:_ENOUGH_TO_LOCK], modulation).bursts for values in excerpts
        )

    if Cycle(code).values > _FEW_OFFSETS or locks(code, modulation):
        return []
    taps = sorted(code.generators[0])
    siblings: dict[Code, str] = {}
    for known, standard in standards().items():
        if sorted(standard.code.generators[0]) == taps and standard.code != code:
            siblings.setdefault(standard.code, known)
    others = [other for other in MODULATIONS if other != modulation]
    found: list[tuple[str | None, Modulation]] = [
        *islice(((None, m) for m in others if locks(code, m)), 1)
    ]
    trials: list[Modulation] = [modulation, "qpsk"]
    for other in trials[: 1 if found or modulation != "bpsk" else 2]:
        names = (name for sibling, name in siblings.items() if locks(sibling, other))
        if name := next(names, None):
            return [*found, (name, other)]
    return found


def values_in(excerpt: bytes, reading: Reading, dataset: Dataset | None = None) -> Soft:
    """Return the first values of some bytes, as far as they can be read in this way."""
    chunks: list[Soft] = [np.empty(0, np.int8)]
    if reading.format.packed:
        excerpt = excerpt[: SAMPLE_VALUES // 8]
    if dataset or reading.format != Format.SIGMF:
        # An excerpt may end anywhere, and most readings of it are wrong.
        with suppress(ValueError), np.errstate(all="ignore"):
            for chunk in Recording(io.BytesIO(excerpt), "", reading, dataset).soft_values():
                chunks.append(chunk)
    return np.concatenate(chunks)[:SAMPLE_VALUES]


def looks_like_levels(values: Soft) -> bool:
    """Tell whether values of one sign crowd at 0 too, as noise about one symbol would not."""
    sizes = np.abs(values.real.astype(np.float64))
    return bool(sizes.size >= _ENOUGH_LEVELS and np.mean(sizes <= sizes.max() / 3) > _CROWDED)


def looks_oversampled(values: Soft) -> bool:
    """Tell whether most values resemble the last, as a signal's samples do and symbols do not."""
    signs = np.sign(values.real)
    return signs.size > BLOCK and bool(is_idle(signs - signs.mean(), BLOCK, [1]).mean() > 1 / 2)


def _candidates(excerpt: bytes, reading: Reading, dataset: Dataset | None) -> Iterator[Reading]:
    """Yield the file's own format first."""
    # Only these say what they are.
    labelled = reading.format in (Format.NPY, Format.SIGMF)
    for form in dict.fromkeys([reading.format] if labelled else [reading.format, *Format]):
        yield Reading(form, inverted=reading.inverted)
        if not form.hard and (levels := _likely_levels(excerpt, form, dataset)):
            yield Reading(form, levels, reading.inverted)


def _likely_levels(excerpt: bytes, form: Format, dataset: Dataset | None) -> int | None:
    """Return the number of levels whose middle is the mean of the file's numbers."""
    top = (1 << 16) - 1
    values = values_in(excerpt, Reading(form, top + 1), dataset).real
    with np.errstate(all="ignore"):
        numbers = (top - values.astype(np.float64)) / 2
        if not numbers.size or not _MIN_MEAN < numbers.mean() < top:
            return None
    levels = max(round(2 * numbers.mean()) + 1, 2)
    power = 1 << round(math.log2(levels))
    levels = power if abs(levels - power) <= _NEAR_POWER * power else levels
    return max(levels, int(numbers.max()) + 1) if (numbers % 1 == 0).all() else levels


def _as_encoded(values: Soft) -> bool:
    """Tell whether all values have the size that `encode` gives them in a soft format."""
    sizes = (127, 255, 32767) if values.dtype.kind == "i" else (1,)
    return values.size > 3 and any((np.abs(values) == size).all() for size in sizes)
