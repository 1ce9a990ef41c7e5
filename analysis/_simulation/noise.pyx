"""Gaussian noise, several times faster than NumPy's, which would outlast the decoder.

The words are those of NumPy's SFC64. Each makes two samples by Marsaglia and Tsang's ziggurat:
the bell is covered by layers of equal area, and nearly every draw lies wholly under it.
"""

cimport cython
from libc.math cimport erfc, exp, fabs, log, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

import math

cdef enum:
    LAYERS = 1024
    HALF_RANGE = 1 << 21  # of the 22 bits of a draw that do not pick its layer

cdef double tail_start = 4.038849846109505  # makes the top layer end at the bell's peak
# Layer i reaches out to edge[i], and lies between height[i] and height[i + 1].
cdef double edge[LAYERS + 1]
cdef double height[LAYERS + 1]
cdef float spacing[LAYERS]
cdef float inner_edge[LAYERS]


cdef void build_layers():
    cdef int i
    edge[1], height[1] = tail_start, exp(-tail_start * tail_start / 2)
    cdef double area = tail_start * height[1] + math.sqrt(math.pi / 2) * erfc(tail_start / sqrt(2))
    edge[0] = area / height[1]
    for i in range(2, LAYERS):
        height[i] = height[i - 1] + area / edge[i - 1]
        edge[i] = sqrt(-2 * log(height[i]))
    edge[<int>LAYERS], height[<int>LAYERS] = 0, 1
    for i in range(LAYERS):
        spacing[i], inner_edge[i] = edge[i] / (2 * <double>HALF_RANGE), edge[i + 1]


build_layers()


cdef struct Words:
    uint64_t a, b, c, counter


cdef inline uint64_t next_word(Words *words) noexcept nogil:
    cdef uint64_t word = words.a + words.b + words.counter
    words.counter += 1
    words.a = words.b ^ words.b >> 11
    words.b = words.c * 9
    words.c = (words.c << 24 | words.c >> 40) + word
    return word


cdef inline double uniform(Words *words) noexcept nogil:
    """Return a number in (0, 1]."""
    return ((next_word(words) >> 11) + 1) / 9007199254740992.0


cdef inline float across_layer(uint32_t draw) noexcept nogil:
    # Odd numbers, which lie evenly about zero.
    return (<int32_t>(draw >> 9 | 1) - 2 * <int32_t>HALF_RANGE) * spacing[draw % <uint32_t>LAYERS]


cdef float settle(Words *words, uint32_t draw) noexcept nogil:
    """Finish a draw that may lie above the bell."""
    cdef double x, beyond
    cdef uint32_t layer
    while True:
        x, layer = across_layer(draw), draw % <uint32_t>LAYERS
        if fabs(x) < inner_edge[layer]:
            return x
        while layer == 0:
            beyond = -log(uniform(words)) / tail_start
            if beyond * beyond < -2 * log(uniform(words)):
                return tail_start + beyond if x > 0 else -tail_start - beyond
        if height[layer] + uniform(words) * (height[layer + 1] - height[layer]) < exp(-x * x / 2):
            return x
        draw = <uint32_t>next_word(words)


cdef inline float gaussian(Words *spare, uint32_t draw) noexcept nogil:
    cdef float x = across_layer(draw)
    return x if fabs(x) < inner_edge[draw % <uint32_t>LAYERS] else settle(spare, draw)


@cython.final
cdef class Noise:
    """A stream of noise, seeded by two of NumPy's SFC64 generators."""

    cdef Words words, spare

    def __cinit__(self, first, second):
        self.words = words_of(first)
        self.spare = words_of(second)

    def transmit(self, const uint8_t[::1] bits, float amplitude, float[::1] received):
        """Send 0 as +amplitude and 1 as -amplitude, through noise of variance 1."""
        cdef Words words = self.words
        cdef Py_ssize_t i, count = bits.shape[0]
        cdef uint64_t word
        with nogil:
            for i in range(count // 2):
                word = next_word(&words)
                received[2 * i] = gaussian(&self.spare, <uint32_t>word)
                received[2 * i + 1] = gaussian(&self.spare, word >> 32)
            if count % 2:
                received[count - 1] = gaussian(&self.spare, <uint32_t>next_word(&words))
            for i in range(count):
                received[i] += amplitude * (1 - 2 * bits[i])
        self.words = words


cdef Words words_of(generator):
    a, b, c, counter = generator.state["state"]["state"].tolist()
    return Words(a, b, c, counter)
