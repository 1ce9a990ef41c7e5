"""The receiver's loops over every value. They must cost less than the decoder that they watch."""

cimport cython
from libc.math cimport INFINITY, M_PI, fabs
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from .._decoding.simd.dispatch import choose_kernel, rank_of

cdef extern from "kernel.h":
    """
    CV_BUILD_FOR_KERNELS(orient_bytes)
    CV_BUILD_FOR_KERNELS(tally_spans)
    """
    void (*orient_bytes_on[1])(void *) noexcept nogil
    void (*tally_spans_on[1])(void *) noexcept nogil
    ctypedef void inlined "CV_INLINED void"

cdef int rank = rank_of(choose_kernel(None))

ctypedef fused value_t:
    int8_t
    int16_t
    int32_t
    int64_t
    float
    double

cpdef enum:
    LEVELS = 136  # the magnitudes of int8, rounded up to whole vectors
    ONE = 1 << 14  # in a Scorer's tables
    USUAL_BLOCK = 128

cdef enum:
    TYPICAL_LEVEL = 12  # fine enough to lose no evidence, with room above for the large values
    TOP_LEVEL = 63
    # Bits of a codeword that are unpacked at a time, few enough to stay in the first-level cache.
    TILE_BYTES = 512
    TILE = 8 * TILE_BYTES


cdef struct Rails:
    const int8_t *evens
    const int8_t *odds
    int8_t *result
    Py_ssize_t size
    int8_t negate_even, negate_odd  # masks
    int8_t lowest


cdef inline inlined orient_bytes "orient_bytes"(void *work) noexcept nogil:
    """Bytes are slow to multiply and to shuffle, so masks pick both the rail and the sign."""
    cdef Rails job = (<Rails *>work)[0]
    cdef uint8_t place = 0
    cdef int8_t odd, value, negate, lowest = 0
    cdef Py_ssize_t i
    for i in range(job.size):
        odd, place = -(place & 1), place + 1
        value = job.evens[i] & ~odd | job.odds[i] & odd
        negate = job.negate_even & ~odd | job.negate_odd & odd
        job.result[i], lowest = (value ^ negate) - negate, min(lowest, value)
    (<Rails *>work).lowest = lowest


def orient(const value_t[::1] values, int skew, int even, int odd, value_t[::1] result):
    """Apply a Hypothesis's skew and signs to values that have two more at each end.

    Return False if the result is spoilt, by a byte of -128. Wider integers are not checked.
    """
    cdef const value_t *evens = &values[2 + skew]
    cdef const value_t *odds = &values[2 - skew]
    cdef value_t *pairs = &result[0]
    cdef Py_ssize_t i
    cdef Rails job
    if value_t is int8_t:
        job = Rails(evens, odds, pairs, result.shape[0], -(even < 0), -(odd < 0), 0)
        orient_bytes_on[rank](&job)
        return job.lowest > -128 or even == odd == 1
    else:
        for i in range(0, result.shape[0], 2):
            pairs[i], pairs[i + 1] = evens[i] * <value_t>even, odds[i + 1] * <value_t>odd
        return True


def quantise(const value_t[::1] values, Py_ssize_t block, int8_t[::1] levels):
    """Round each block on its own scale, the geometric mean, which outliers hardly move."""
    cdef Py_ssize_t first, i, stop
    cdef uint64_t pattern, logs, count
    cdef double size, mean, factor
    cdef int level
    for first in range((values.shape[0] + block - 1) // block):
        first *= block
        stop, logs, count = min(first + block, values.shape[0]), 0, 0
        for i in range(first, stop):
            size = fabs(<double>values[i])
            # The top bits of a double, read as an integer, are close enough to its logarithm.
            memcpy(&pattern, &size, 8)
            if 0 < size < INFINITY:
                logs, count = logs + (pattern >> 32), count + 1
        pattern = max(logs // max(count, 1u), 1u << 23) << 32
        memcpy(&mean, &pattern, 8)
        factor = TYPICAL_LEVEL / mean
        for i in range(first, stop):
            size = fabs(<double>values[i]) * factor
            level = max(<int>(size + 0.5 if size < TOP_LEVEL else TOP_LEVEL), 1)
            levels[i] = level * ((values[i] > 0) - (values[i] < 0))


cdef struct Tally:
    const int8_t *levels
    const uint8_t *octets
    const Py_ssize_t *edges
    Py_ssize_t skip, spans
    int64_t *rows
    bint with_sizes
    int16_t zero  # hidden from the compiler, which would otherwise simplify the sums into slow ones


cdef inline inlined add_up(const int8_t *levels, const uint8_t *coded, Py_ssize_t count,
                           int16_t zero, bint with_sizes, int64_t *sums) noexcept nogil:
    cdef int32_t metric = 0, total = 0, squares = 0, wrong = 0, signs = 0
    cdef uint8_t size, against, negative
    cdef int16_t level
    cdef Py_ssize_t i
    for i in range(count):
        negative, level = -(levels[i] < 0), levels[i] ^ zero
        size = (levels[i] ^ negative) - negative
        against = size & (negative ^ -(coded[i] != 0))
        # In this form each sum is one instruction, of absolute differences or of products.
        signs += abs(<uint8_t>(size != 0) - <uint8_t>zero)
        wrong += abs(<uint8_t>(against != 0) - <uint8_t>zero)
        metric += abs(against - <uint8_t>zero)
        total += abs(size - <uint8_t>zero)
        squares += level * level
    sums[0], sums[1] = sums[0] + signs, sums[1] + wrong
    if with_sizes:
        sums[2], sums[3], sums[4] = sums[2] + metric, sums[3] + total, sums[4] + squares


cdef inline inlined tally_spans "tally_spans"(void *work) noexcept nogil:
    cdef Tally job = (<Tally *>work)[0]
    cdef uint64_t tile[TILE_BYTES + 1]
    cdef uint64_t own_bits
    memcpy(&own_bits, b"\x80\x40\x20\x10\x08\x04\x02\x01", 8)
    cdef int64_t sums[5]
    cdef const uint8_t *octets
    cdef const uint8_t *coded
    cdef Py_ssize_t i, span, first, count, origin = 0, ready = 0
    for span in range(job.spans):
        first = job.edges[span]
        memset(sums, 0, sizeof(sums))
        while first < job.edges[span + 1]:
            count = min(job.edges[span + 1] - first, <Py_ssize_t>TILE)
            if first + count > ready:
                origin = first - (first + job.skip) % 8
                ready = min(first + TILE, job.edges[job.spans])
                octets = job.octets + (first + job.skip) // 8
                for i in range((ready - origin + 7) // 8):
                    tile[i] = octets[i] * 0x0101010101010101ULL & own_bits
            coded = <const uint8_t *>tile + (first - origin)
            if not job.with_sizes:
                add_up(job.levels + first, coded, count, job.zero, False, sums)
            elif count == USUAL_BLOCK:
                add_up(job.levels + first, coded, USUAL_BLOCK, job.zero, True, sums)
            else:
                add_up(job.levels + first, coded, count, job.zero, True, sums)
            first += count
        for i in range(5):
            job.rows[i * job.spans + span] = sums[i]


def tally(const int8_t[::1] levels, const uint8_t[::1] octets, Py_ssize_t skip,
          const Py_ssize_t[::1] edges, bint with_sizes=True):
    """Hold the levels between each two edges against a packed codeword, from its bit `skip` on.

    Returns five rows: how many levels are not 0, and how many of those the codeword contradicts;
    then, if `with_sizes`, the sum of the latter's sizes, of all sizes, and of their squares.
    """
    cdef Py_ssize_t i, spans = edges.shape[0] - 1, size = levels.shape[0]
    for i in range(spans):
        if not 0 <= edges[i] <= edges[i + 1] <= size <= 8 * octets.shape[0] - skip or skip < 0:
            raise IndexError("the levels or the codeword do not cover the edges")
    result = np.zeros((5, spans), np.int64)
    cdef int64_t[:, ::1] rows = result
    cdef Tally job
    if size and spans:
        job = Tally(&levels[0], &octets[0], &edges[0], skip, spans, &rows[0, 0], with_sizes, 0)
        tally_spans_on[rank](&job)
    return result


cdef inline int32_t weighted(const int16_t *histogram, const int16_t *table) noexcept nogil:
    cdef int32_t total = 0
    cdef Py_ssize_t level
    for level in range(LEVELS):
        total += histogram[level] * table[level]
    return total


cdef struct Trust:
    double slope  # the evidence that a contradicted sign costs, for each level of its size
    double ceiling  # the evidence if no sign were contradicted


@cython.final
cdef class Scorer:
    """Trusts a block's signs at the first of the `slopes` whose capacity averages `target`."""

    cdef Py_ssize_t block
    cdef double rate, target
    cdef const double[::1] slopes
    cdef const int16_t[:, ::1] capacities, gains
    # For a block of noise whose sizes sum to 1.
    cdef Trust in_noise

    def __cinit__(self, block, rate, target, slopes, capacities, gains, noise):
        self.block, self.rate, self.target = block, rate, target
        self.slopes, self.capacities, self.gains = slopes, capacities, gains
        cdef const int8_t[::1] sizes = noise
        cdef Py_ssize_t row = 0
        self.in_noise = self.trust(&sizes[0], sizes.shape[0], &row)
        self.in_noise.slope *= noise.mean() * block
        self.in_noise.ceiling *= block / noise.size

    cdef Trust trust(self, const int8_t *levels, Py_ssize_t size, Py_ssize_t *guess) noexcept:
        cdef Py_ssize_t i, row = guess[0], last = self.slopes.shape[0] - 1
        cdef int16_t histogram[LEVELS]
        memset(histogram, 0, sizeof(histogram))
        for i in range(size):
            histogram[abs(<int>levels[i])] += 1
        # Erasures can put the target out of reach, and the rest are no surer for that.
        cdef double enough = ONE * min(self.target * size,
                                       (1 + self.target) / 2 * (size - histogram[0]))
        while row < last and weighted(histogram, &self.capacities[row, 0]) < enough:
            row += 1
        while row and weighted(histogram, &self.capacities[row - 1, 0]) >= enough:
            row -= 1
        guess[0] = row
        return Trust(self.slopes[row],
                     <double>weighted(histogram, &self.gains[row, 0]) / ONE - self.rate * size)

    def trust_all(self, const int8_t[::1] levels):
        """Return two rows: each block's slope, and its ceiling."""
        result = np.empty((2, (levels.shape[0] + self.block - 1) // self.block))
        cdef double[:, ::1] found = result
        cdef Py_ssize_t i, first, row = 0
        for i in range(found.shape[1]):
            first = i * self.block
            trust = self.trust(&levels[first], min(self.block, levels.shape[0] - first), &row)
            found[0, i], found[1, i] = trust.slope, trust.ceiling
        return result

    def score(self, const int8_t[::1] levels, const int64_t[:, ::1] tallies):
        """Return the evidence of each block, from its tally.

        Most blocks of a lock fit well even if their sizes are taken for those of noise, which are
        more uneven and so easier to fit. They get that cheap, low estimate.
        """
        result = np.empty((levels.shape[0] + self.block - 1) // self.block)
        cdef double[::1] scores = result
        cdef Py_ssize_t i, first, row = 0, block = self.block
        cdef Trust trust, noise = self.in_noise
        cdef double total, unevenness = 2 * block / M_PI
        if tallies.shape[1] != scores.shape[0]:
            raise IndexError("the tallies are not those of these blocks")
        for i in range(scores.shape[0]):
            first, total = i * block, tallies[3, i]
            scores[i] = (noise.ceiling - (block - tallies[0, i])
                         - noise.slope * tallies[2, i] / max(total, 1.0))
            if scores[i] < 1 or tallies[4, i] * unevenness > total * total:
                trust = self.trust(&levels[first], min(block, levels.shape[0] - first), &row)
                scores[i] = trust.ceiling - trust.slope * tallies[2, i]
        return result


def find_loss(const double[:, :] scores, double limit):
    """Tell whether a run of blocks sums to -`limit` in some row, and where the first such starts.

    If none does, return the first place where one may yet start.
    """
    cdef Py_ssize_t row, i, start, found = scores.shape[1], stop = scores.shape[1]
    cdef double total, worst = 0
    for row in range(scores.shape[0]):
        total, start = 0, 0
        for i in range(stop):
            total += scores[row, i]
            if total >= 0:
                total, start = 0, i + 1
            elif total <= -limit:
                if i + 1 < stop or total < worst:
                    found, stop, worst = start, i + 1, total
                break
        if worst == 0:
            found = min(found, start)
    return worst < 0, found


def cusum(const double[:, :] scores):
    """Return, for each row and boundary, the best sum of a run that ends there, and its start."""
    result = (np.zeros((scores.shape[0], scores.shape[1] + 1)),
              np.zeros((scores.shape[0], scores.shape[1] + 1), np.intp))
    cdef double[:, ::1] sums = result[0]
    cdef Py_ssize_t[:, ::1] starts = result[1]
    cdef Py_ssize_t row, i, start
    cdef double total
    for row in range(scores.shape[0]):
        total, start = 0, 0
        for i in range(scores.shape[1]):
            total += scores[row, i]
            if total <= 0:
                total, start = 0, i + 1
            sums[row, i + 1], starts[row, i + 1] = total, start
    return result
