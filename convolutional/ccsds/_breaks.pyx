"""Explain a run of values by several readings, with a cost for each break."""

from libc.math cimport INFINITY
from libc.stdint cimport int8_t

import numpy as np


def best_total(const int8_t[:, ::1] signs, const Py_ssize_t[::1] ends, Py_ssize_t first_rows,
               const double[:, ::1] gains, double fade, double slip):
    """Follow one row of signs in each column, or none, and return the most gain that this gives.

    `gains` has, for each column, those of the signs -1, 0 and 1. The path begins in one of the
    `first_rows`, and may stop where its row `ends`. To leave a row sooner costs `fade`, and to go
    on in another costs `slip` as well.
    """
    cdef double[::1] heard = np.full(signs.shape[0], -INFINITY), faded = heard.copy()
    cdef double best = -INFINITY, slipped, best_faded = -fade
    cdef Py_ssize_t row, column
    heard[:first_rows] = 0
    for column in range(signs.shape[1]):
        slipped = best_faded - slip
        for row in range(signs.shape[0]):
            if column == ends[row]:
                best = max(best, heard[row])
            faded[row] = max(faded[row], heard[row] - fade, slipped)
            best_faded = max(best_faded, faded[row])
            heard[row] = max(heard[row], faded[row]) + gains[column, signs[row, column] + 1]
    return max(best, max(heard), max(faded))
