"""Try codes and modulations on a stretch of a recording, the cheapest first."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from convolutional import Alignment, Code, find_bursts, standards
from convolutional._receiving.probe import MODULATIONS, Modulation, Trial, axis_of

from .checks import OUTPUTS, propose_codes
from .names import distinct_standards, relatives

# Bits of evidence. Less than this is no more than the choice among all codes could explain.
CONVINCING = 100
# A trial may yet be beaten if its evidence is below this share of that against noise, as it then
# rests on idle or plain data. A standard is seldom found by chance, so it needs less.
_CONCLUSIVE, _CONCLUSIVE_STANDARD = 0.6, 0.1
# The plain model explains repeated outputs too, so a true code may keep only this share.
_FAIR_SHARE = 0.25
# One account must have this much more evidence than a simpler one, for each step from it.
_MARGIN = 1.01
# Two accounts of one signal differ by up to this share, as their bursts end at different values.
_AS_MUCH = 0.998
# Enough values for a weak signal to lock, in whole steps of any code that is looked for.
_EXCERPT = 8184
_WHOLE_STEPS = 12
# The excerpts on which every standard is tried in every orientation, which is slow.
_EXCERPTS = 8


class View(NamedTuple):
    """One way to take a recording: in a format, and turned back by the angle of its axis."""

    values: NDArray[Any]
    modulations: tuple[Modulation, ...]
    format: str | None = None
    angle: float = 0.0

    def turned(self, values: NDArray[Any]) -> NDArray[Any]:
        return values * np.exp(-1j * self.angle) if self.angle else values


def views_of(
    values: NDArray[Any], modulations: tuple[Modulation, ...], format: str | None = None
) -> list[View]:
    views = [View(values, modulations, format)]
    if np.iscomplexobj(values) and "bpsk" in modulations and (angle := axis_of(values)):
        views.append(View(values, ("bpsk",), format, angle))
    return views


def search(views: list[View], max_length: int) -> tuple[View, list[Trial]] | None:
    """Return the view that shows a code best, and the best trial for each signal in it.

    If none convinces, return a standard that fits the first view's idle data. Frames may prove it.
    """
    trials: list[dict[tuple[Code, Modulation], Trial]] = [{} for _ in views]
    turned = [view.turned(view.values) for view in views]
    rounds = map(
        _rounds, turned, (view.modulations for view in views), itertools.repeat(max_length)
    )
    for proposals in itertools.zip_longest(*rounds, fillvalue=[]):
        for tried, values, proposed in zip(trials, turned, proposals, strict=True):
            tried |= {each: Trial(*each, values) for each in proposed if each not in tried}
        if any(_is_conclusive(trial) for tried in trials for trial in tried.values()):
            break
    best, most = None, 0.0
    for view, tried in zip(views, trials, strict=True):
        if kept := apart(list(tried.values())):
            density = kept[0].evidence / (kept[0].each * view.values.size)
            if density > most * _MARGIN:
                best, most = (view, kept), density
    if best or not views:
        return best
    fitting = [t for t in trials[0].values() if t.code.name and t.against_noise > CONVINCING]
    return (views[0], [max(fitting, key=lambda trial: trial.against_noise)]) if fitting else None


def _is_conclusive(trial: Trial) -> bool:
    if trial.predictable and not trial.code.name:
        return False
    share = _CONCLUSIVE_STANDARD if trial.code.name else _CONCLUSIVE
    return trial.evidence > max(CONVINCING, share * trial.against_noise)


def apart(trials: list[Trial]) -> list[Trial]:
    """Keep the convincing trials, best first, but for those whose values a better one explains."""
    trials = [trial for trial in trials if trial.evidence > CONVINCING]
    if any(trial.code.name for trial in trials):
        # Some code of low rate fits any fill, and better than the standard that sent it.
        trials = [trial for trial in trials if trial.code.name or _is_conclusive(trial)]
    kept: list[Trial] = []
    for trial in sorted(trials, key=_merit, reverse=True):
        shared = sum(np.count_nonzero(trial.locked & other.locked) for other in kept)
        if 2 * shared < np.count_nonzero(trial.locked):
            kept.append(trial)
    return kept


def _merit(trial: Trial) -> float:
    """Each modulation allows all that those before it do.

    How much the plain model explains depends on the order in which a trial takes the values. So
    trials with a fair share of evidence are compared by their fit alone.
    """
    fit = min(trial.against_noise, trial.evidence / _FAIR_SHARE)
    return fit / _MARGIN ** (trial.code.memory + MODULATIONS.index(trial.modulation))


def simplest(found: Trial, values: NDArray[Any], modulations: tuple[Modulation, ...]) -> Trial:
    """Return the plainest account of a signal that explains as much of the values as any.

    A turn of a QPSK constellation swaps, delays or inverts outputs, so it can pass for another
    code, until the carrier slips.
    """
    codes = [found.code, *relatives(found.code)]
    if np.iscomplexobj(values):
        # Here the values show whether Q is used, and no orientation has a claim to come first.
        modulations = tuple(m for m in modulations if (m == "bpsk") == (found.modulation == "bpsk"))
        codes = [*codes[1:], found.code]
    accounts = sorted(
        itertools.product(dict.fromkeys(codes), modulations),
        key=lambda account: (account[0].memory, modulations.index(account[1])),
    )
    trial_of = functools.cache(lambda code, modulation: Trial(code, modulation, values))
    first: Trial = trial_of(*accounts[0])
    if first.locked.all() and first.evidence:
        return first
    own: Trial = trial_of(found.code, modulations[-1])
    if own.evidence < found.evidence / 2:
        # Some codes look alike in two orientations, and then lock only without the choice.
        own = trial_of(found.code, found.modulation)
    enough = _AS_MUCH * own.against_noise - 2 * CONVINCING
    least = min(CONVINCING, own.evidence / 2)
    trials: Iterator[Trial] = itertools.starmap(trial_of, accounts)
    good = (each for each in trials if each.evidence >= least and each.against_noise > enough)
    return next(good, own)


def _rounds(
    values: NDArray[Any], modulations: tuple[Modulation, ...], max_length: int
) -> Iterator[list[tuple[Code, Modulation]]]:
    def blind(
        modulation: Modulation,
        skew: int = 0,
        conjugated: bool = False,
        outputs: tuple[int, ...] = OUTPUTS,
    ) -> list[tuple[Code, Modulation]]:
        turned = Alignment(0, False, True, None, modulation, skew, conjugated).apply(values)
        return [(code, modulation) for code in propose_codes(turned, max_length, outputs)]

    def locking(
        codes: list[Code], modulation: Modulation, count: int
    ) -> list[tuple[Code, Modulation]]:
        sample = excerpts(values, count)
        return [(c, modulation) for c in codes if find_bursts(c, sample, modulation=modulation)]

    plainest, widest = modulations[0], modulations[-1]
    both = plainest == "bpsk" != widest and np.iscomplexobj(values)
    yield blind(plainest)
    yield blind("qpsk") if both else []

    # Puncturing that fills one frame has hundreds of offsets to try, so it gets few values.
    known = distinct_standards(max_length)
    framed = [c for c in known if c.puncture and standards()[c.name or ""].frame_bits]
    streams = [code for code in known if code not in framed]
    if plainest == "bpsk":
        yield [(code, "bpsk") for code in streams]
        yield locking(framed, "bpsk", 1)
    if widest != "bpsk":
        yield locking(streams, widest, _EXCERPTS)
        quadrature: Modulation = "qpsk" if "qpsk" in modulations else widest
        for skew in (0, 1, -1):
            # With an even number of outputs, negating Q only inverts some of them.
            yield blind(quadrature, skew, True, (3,)) + (blind(quadrature, skew) if skew else [])


def excerpts(values: NDArray[Any], count: int) -> NDArray[Any]:
    """Join evenly spread parts of the values."""
    if values.size <= count * _EXCERPT:
        return values
    starts = [((2 * part + 1) * values.size // count - _EXCERPT) // 2 for part in range(count)]
    return np.concatenate([values[start - start % _WHOLE_STEPS :][:_EXCERPT] for start in starts])
