"""Propose codes of rate 1/n from the parity checks that a recording's signs satisfy.

Any two outputs of such a code obey g_j·y_i + g_i·y_j = 0. Count how often each pair of K-bit
windows occurs in the two: the Walsh-Hadamard transform of the counts then says, for every check
at once, how much more often it holds than fails. Checks that connect all outputs give the code.

A code is held as its response: an int whose bit p tells whether a lone message 1 changes value p.
A column is every n-th value of the recording, whatever the offset of the steps.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from convolutional import Code, quantize
from convolutional._code.polynomial import divide, gcd, multiply
from convolutional._receiving.probe import is_idle
from convolutional._support.arrays import Soft

from .names import named

Beliefs = NDArray[np.float32]
# The polynomials by which two outputs are multiplied, so that they sum to a constant.
Check = tuple[int, int]

OUTPUTS = (2, 3, 4)
# Narrower windows would be too few for the counts to single out idle data.
_MIN_WIDTH = 7
# Values are scaled, and found idle or not, so many at a time.
_BLOCK = 512
# Idle data repeats soon, or as the randomiser's 255 bits do at each rate. Shorter lags are left
# out, as equal generators repeat a value by design.
_IDLE_LAGS = (*range(64, 192), *(255 * n for n in OUTPUTS))
# A block that repeats less than this has data enough to show the code.
_HALF_IDLE = 0.5
# A value of average size is believed to tanh of this, as at an Es/N0 of about 0 dB.
_BELIEF = 1.5
# Standard deviations. The best of 2^18 checks reaches about 4.6 on noise. The transform sees only
# signs, so it needs less: with the sizes, a true check stands about twice as high.
_SIGNIFICANT, _PEAK = 5.5, 3.5
# The peaks of a transform that are read, those of them that are weighed, and the codes proposed.
_PEAKS, _WEIGHED, _PROPOSED = 48, 6, 2
# A peak, or a block, below this share of the best is only its echo or noise.
_FAINT = 1 / 4
# A stretch with more than this share of the values would show nothing new.
_NEARLY_ALL = 0.8
# Idle data repeats a few windows very often, which would raise false peaks.
_MAX_COUNT = 3
# A true check holds in every step of these periods. It is refused if one of them falls short of
# half its due by so many standard deviations.
_PERIODS, _SHORTFALL = (2, 3, 4, 5), 2


def propose_codes(values: Soft, max_length: int, outputs: tuple[int, ...] = OUTPUTS) -> list[Code]:
    """Return the codes that the values may hold. Only decoding can confirm one."""
    beliefs = _beliefs(values)
    codes: list[Code] = []
    for n in outputs if beliefs.any() else ():
        columns = _Columns(beliefs, n, max_length)
        codes += columns.codes()
        # Bursts at different offsets mix their checks up, so look at the best one alone too.
        if (stretch := columns.best_stretch()) is not None:
            codes += _Columns(stretch, n, max_length).codes()
    return list(dict.fromkeys(codes))


def _beliefs(values: Soft) -> Beliefs:
    """Return about the expected sign of each value, or 0 throughout a block of idle data."""
    blocks = np.pad(quantize(values), (0, -values.size % _BLOCK)).reshape(-1, _BLOCK)
    # Read backwards, the first period of a pattern is a repeat too.
    both_ways = np.array([blocks.ravel(), blocks.ravel()[::-1]])
    ahead, back = is_idle(both_ways, _BLOCK, _IDLE_LAGS, _HALF_IDLE)
    busy = ~(ahead | back[::-1])
    signed = np.count_nonzero(blocks, axis=1)
    gains = _BELIEF * busy * signed / np.maximum(np.abs(blocks).sum(axis=1), 1)
    beliefs: Beliefs = np.tanh(blocks * gains[:, np.newaxis].astype(np.float32)).ravel()
    return beliefs


class _Columns:
    """A recording, taken as the n outputs of a code."""

    def __init__(self, beliefs: Beliefs, n: int, max_length: int) -> None:
        self._beliefs, self._n, self._max_length = beliefs, n, max_length
        self._width = width = max(max_length, _MIN_WIDTH)
        # Steps with room for any check, which may reach a step further than a window does.
        self._steps = beliefs.size // n - width - 2
        # Column n + c is column c, a step later.
        self._columns = [np.ascontiguousarray(beliefs[c::n]) for c in range(2 * n)]
        # An erasure gets a random sign, which favours no check.
        coins = np.random.default_rng(0).integers(0, 2, beliefs.size, np.bool_)
        bits = np.where(beliefs == 0, coins, beliefs < 0).astype(np.int32)
        windows = bits.copy()
        for delay in range(1, width):
            windows[n * delay :] |= bits[: -n * delay] << delay
        self._windows = [self._delayed(windows[c::n], 0) for c in range(2 * n)]
        self._checks = {
            (i, j): self._best_checks(i, j) for i in range(n) for j in range(i + 1, i + n)
        }

    def codes(self) -> list[Code]:
        responses = {each for first in range(self._n) for each in self._responses(first)}
        fits = sorted(((*self._inversions(each), each) for each in responses), reverse=True)
        return [self._encoder(response, invert) for _, invert, response in fits[:_PROPOSED]]

    def best_stretch(self) -> Beliefs | None:
        """Return the values in which the strongest check holds best, unless that is nearly all."""
        found = [(*each, pair) for pair, checks in self._checks.items() for each in checks]
        if not found:
            return None
        _, check, pair = max(found)
        products = self._products(*pair, check)
        sums = np.add.reduceat(products, np.arange(0, products.size, _BLOCK))
        sums *= np.sign(sums.sum())
        running = np.append(0, np.cumsum(sums - _FAINT * sums.max()))
        stop = int((running - np.minimum.accumulate(running)).argmax())
        start, size = int(running[: stop + 1].argmin()), _BLOCK * self._n
        if not 0 < stop - start < _NEARLY_ALL * sums.size:
            return None
        return self._beliefs[start * size : stop * size]

    def _delayed(self, column: NDArray[np.generic], delay: int) -> NDArray[Any]:
        return column[self._width - delay :][: self._steps]

    def _best_checks(self, i: int, j: int) -> list[tuple[float, Check]]:
        """Return the checks between two columns that stand out, in lowest terms."""
        width, heard = self._width, self._delayed(self._columns[i], 0) != 0
        pairs = (self._windows[i] << width | self._windows[j])[heard]
        counts = np.bincount(pairs, minlength=4**width).astype(np.float32)
        np.minimum(counts, _MAX_COUNT * max(1, 2 * pairs.size // counts.size), out=counts)
        heights = np.abs(_walsh_hadamard(counts))
        # A check on one column alone shows a pattern, not a code.
        heights[: 1 << width] = heights[:: 1 << width] = 0
        peaks = np.flatnonzero(
            heights > max(_PEAK * counts.std() * 2**width, _FAINT * heights.max())
        )
        checks: dict[Check, Check] = {}
        for peak in peaks[np.argsort(-heights[peaks], kind="stable")[:_PEAKS]].tolist():
            a, b = _lowest_terms(*divmod(peak, 1 << width))
            checks.setdefault((a, b), divmod(peak, 1 << width))
        weighed = [
            (abs(self._deviations(i, j, checks[check])), check) for check in list(checks)[:_WEIGHED]
        ]
        return [
            each for each in sorted(weighed, reverse=True)[:_PROPOSED] if each[0] > _SIGNIFICANT
        ]

    def _products(self, i: int, j: int, check: Check) -> Beliefs:
        products = np.ones(self._steps, np.float32)
        for column, taps in zip((i, j), check, strict=True):
            for delay in range(taps.bit_length()):
                if taps >> delay & 1:
                    products *= self._delayed(self._columns[column], delay)
        return products

    def _deviations(self, i: int, j: int, check: Check) -> float:
        """Return by how many standard deviations a check's sum is more often 0 than 1.

        A check that holds only in some steps of a period belongs to a code of another rate.
        """
        products = self._products(i, j, check)
        width = math.lcm(*_PERIODS)
        rows = np.pad(products, (0, -products.size % width)).reshape(-1, width)
        sums, squares = rows.sum(axis=0), np.square(rows).sum(axis=0)
        total, variance = float(sums.sum()), max(float(squares.sum()), 1e-9)
        for period in _PERIODS:
            own, spread = (each.reshape(-1, period).sum(axis=0) for each in (sums, squares))
            due = abs(total) * spread / variance
            if (own * np.sign(total) < due / 2 - _SHORTFALL * spread**0.5).any():
                return 0.0
        return total / math.sqrt(variance)

    def _responses(self, first: int) -> Iterator[int]:
        """Yield the codes that the checks allow, if a step begins in column `first`."""
        n = self._n
        partial = {(1,) + (0,) * (n - 1)}
        for _ in range(n - 1):
            partial = {grown for known in partial for grown in self._grown(known, first)}
        for polynomials in partial:
            response = sum(
                (g >> delay & 1) << n * delay + first + output
                for output, g in enumerate(polynomials)
                for delay in range(g.bit_length())
            )
            start = _lowest_bit(response)
            # With one tap to each output, the values are merely repeated.
            if response.bit_length() - start <= n * self._max_length and response.bit_count() > n:
                yield response >> start - start % n

    def _grown(self, known: tuple[int, ...], first: int) -> Iterator[tuple[int, ...]]:
        """Yield the generators with one more filled in. An unknown one is 0."""
        for i, j in itertools.combinations(range(self._n), 2):
            column = (first + i) % self._n
            for _, (a, b) in self._checks[column, column + j - i]:
                if bool(known[i]) != bool(known[j]):
                    # a·g_i = b·g_j
                    old, new, above, below = (i, j, a, b) if known[i] else (j, i, b, a)
                    grown = [multiply(g, below) for g in known]
                    grown[new] = multiply(known[old], above)
                    if max(reduced := _lowest_terms(*grown)).bit_length() <= self._width:
                        yield reduced

    def _inversions(self, response: int) -> tuple[float, tuple[int, ...]]:
        """Return how well a code's checks hold, and the columns to invert for that."""
        polynomials, checks = _split(response, self._n), []
        for i, j in itertools.combinations(range(self._n), 2):
            b, a = _lowest_terms(polynomials[i], polynomials[j])
            checks.append((i, a.bit_count(), j, b.bit_count(), self._deviations(i, j, (a, b))))
        return max(
            (sum(z * (-1) ** (flags[i] * a + flags[j] * b) for i, a, j, b, z in checks), flags)
            for flags in itertools.product((0, 1), repeat=self._n)
        )

    def _encoder(self, response: int, invert: tuple[int, ...]) -> Code:
        """Return the smallest encoder. Of equals, take a standard, or the one at offset 0."""
        n, start, options = self._n, _lowest_bit(response), []
        for early in range(n):
            polynomials, offset = _split(response >> start << early, n), (start - early) % n
            flags = invert[offset:] + invert[:offset]
            # Complementing the message inverts the outputs with an odd number of taps.
            twin = tuple(f ^ g.bit_count() % 2 for f, g in zip(flags, polynomials, strict=True))
            fewest = min(flags, twin, key=lambda each: (sum(each), each))
            length = max(polynomials).bit_length()
            code = named(Code(length, polynomials, invert=fewest, current_input="lsb"))
            options.append((length, not code.name, offset > 0, early, code))
        return min(options)[-1]


def _lowest_bit(value: int) -> int:
    return (value & -value).bit_length() - 1


def _lowest_terms(*polynomials: int) -> tuple[int, ...]:
    common = functools.reduce(gcd, polynomials)
    return tuple(divide(each, common)[0] for each in polynomials)


def _split(response: int, n: int) -> list[int]:
    """Return each column's polynomial."""
    bits = f"{response:b}"[::-1]
    return [int("0" + bits[column::n][::-1], 2) for column in range(n)]


def _walsh_hadamard(counts: Beliefs) -> Beliefs:
    """Transform a few bits of the index at a time, by matrix products, and rotate them away."""
    left = counts.size.bit_length() - 1
    while left:
        bits = min(left, 5)
        counts, left = counts.reshape(1 << bits, -1).T @ _hadamard(bits), left - bits
    return counts.ravel()


@functools.cache
def _hadamard(bits: int) -> Beliefs:
    return functools.reduce(np.kron, [np.array([[1, 1], [1, -1]], np.float32)] * bits)
