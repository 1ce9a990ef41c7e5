"""The codeword that is nearest to some values, and its message."""

import numpy as np

from .._code import Code
from .._code.standard_table import Termination
from .._codec import Codec
from .._support.arrays import Bits, Soft
from .cycle import Cycle


class Nearest:
    """Decodes rows of values, and encodes them again. It takes any values as they stand."""

    def __init__(
        self,
        code: Code,
        termination: Termination,
        depth: int | None = None,
        kernel: str | None = None,
    ) -> None:
        self.cycle, self._k = Cycle(code), code.k
        # The encoder starts in state 0, so erased steps lead from there to a free start.
        self._lead = self.cycle.lead * (termination == "continuous")
        termination = "truncated" if self._lead else termination
        self.codec = Codec(code, termination=termination, depth=depth, kernel=kernel)

    def decode(self, rows: Soft, length: int) -> tuple[Bits, Bits]:
        """Return each row's message of `length` bits, and its codeword."""
        erased, lead_bits = self.cycle.puncturing.sent_before(self._lead), self._lead * self._k
        if erased:
            rows = np.concatenate([np.zeros((len(rows), erased), rows.dtype), rows], axis=1)
        message = self.codec._decode_signed(rows, lead_bits + length)
        return message[:, lead_bits:], self.codec.encode(message)[:, erased:]

    def decode_stream(self, values: Soft) -> tuple[Bits, Bits]:
        """Return the message and the codeword of values that may end in mid-step."""
        steps = self.cycle.puncturing.steps_reaching(values.size)
        missing = self.cycle.puncturing.sent_before(steps) - values.size
        message, coded = self.decode(np.pad(values, (0, missing))[np.newaxis], steps * self._k)
        return message[0], coded[0, : values.size]
