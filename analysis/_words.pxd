"""Bit counting that needs no particular instruction set."""

from libc.stdint cimport uint64_t


cdef inline int count_ones(uint64_t word) noexcept nogil:
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    word = (word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL
    return <int>((word * 0x0101010101010101ULL) >> 56)


cdef inline int gray_bit(uint64_t count) noexcept nogil:
    """Return the bit that a Gray code flips to reach `count`, which is positive."""
    cdef int bit = 0
    while not (count >> bit) & 1:
        bit += 1
    return bit
