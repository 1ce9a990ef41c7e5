"""The start state of a tail-biting frame.

Started in state s, a register ends in A^L s + z, where A is a step without input and z is where
it ends from zero. The frame bites its tail when s = (I + A^L)^-1 z. A matrix here is the list of
its columns, and a register has its newest cell on top.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ._code import Code
from ._limits import MAX_CONSTRAINT_LENGTH


@functools.lru_cache(64)
def circulation(code: Code, steps: int) -> NDArray[np.uint64]:
    """Return (I + A^steps)^-1 for each register."""
    matrices = np.zeros((code.k, MAX_CONSTRAINT_LENGTH), dtype=np.uint64)
    for index, matrix in enumerate(_solve(code, steps)):
        if matrix is None:
            raise ValueError(_no_circular_state(code, steps))
        matrices[index, : len(matrix)] = matrix
    return matrices


def _solve(code: Code, steps: int) -> list[list[int] | None]:
    solutions = []
    for length, feedback in zip(code.constraint_length, code.feedback or [0] * code.k, strict=True):
        cells = length - 1
        step = [(1 << cell | (feedback >> cell & 1) << cells) >> 1 for cell in range(cells)]
        power = _power(step, steps)
        solutions.append(_inverse([column ^ 1 << cell for cell, column in enumerate(power)]))
    return solutions


def _no_circular_state(code: Code, steps: int) -> str:
    if any(feedback.bit_count() % 2 == 0 for feedback in code.feedback or ()):
        cure = "nor has any other length, as the feedback has the factor 1+D; use a zero tail"
    else:
        longer = next(
            more for more in range(steps + 1, steps + 999) if None not in _solve(code, more)
        )
        cure = f"the next length that has one is {longer * code.k} bits"
    return (
        f"this recursive code has no single circular state for a tail-biting message of "
        f"{steps * code.k} bits, because its feedback shares a factor with 1+D^{steps}; {cure}"
    )


def _apply(matrix: list[int], vector: int) -> int:
    result = 0
    for cell, column in enumerate(matrix):
        if vector >> cell & 1:
            result ^= column
    return result


def _power(matrix: list[int], exponent: int) -> list[int]:
    result = [1 << cell for cell in range(len(matrix))]
    while exponent:
        if exponent & 1:
            result = [_apply(matrix, column) for column in result]
        matrix = [_apply(matrix, column) for column in matrix]
        exponent >>= 1
    return result


def _inverse(matrix: list[int]) -> list[int] | None:
    """Eliminate by columns, each with the record of its make-up in its upper half."""
    size = len(matrix)
    columns = [column | 1 << size + cell for cell, column in enumerate(matrix)]
    for cell in range(size):
        found = next((i for i in range(cell, size) if columns[i] >> cell & 1), None)
        if found is None:
            return None
        columns[cell], columns[found] = columns[found], columns[cell]
        for i in range(size):
            if i != cell and columns[i] >> cell & 1:
                columns[i] ^= columns[cell]
    return [column >> size for column in columns]
