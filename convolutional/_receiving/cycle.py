"""The unit in which a code's steps are aligned."""

import functools

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._code.puncturing import Puncturing


class Cycle:
    """The shortest run of whole steps after which a code's puncturing repeats."""

    def __init__(self, code: Code) -> None:
        self.puncturing = Puncturing(code)
        keep = bytes(code.puncture or (1,))
        pattern = (keep * 2).index(keep, 1)
        self.steps = next(steps for steps in range(1, pattern + 1) if steps * code.n % pattern == 0)
        self.values = self.puncturing.sent_before(self.steps)
        # Whole cycles, enough to fill the registers. Erased, they lead from state 0 to any state.
        self.lead = self.steps * -(-max(code.constraint_length) // self.steps)

    @functools.cached_property
    def starts(self) -> NDArray[np.int64]:
        """The values before each of its steps."""
        return np.array([*map(self.puncturing.sent_before, range(self.steps))])
