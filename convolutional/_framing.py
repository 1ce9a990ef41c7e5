"""How long a frame is, as a message and as transmitted values."""

import bisect
import functools
import itertools

from ._checks import choice, integer
from ._circulation import circulation
from ._code import Code
from ._standard_table import Termination
from ._standards import standard_of

TERMINATIONS = ("zero-tail", "truncated", "tail-biting")


class Framing:
    """The lengths of a code's frames. No `termination` means the standard's, else a zero tail."""

    def __init__(self, code: Code, termination: str | None) -> None:
        if termination is None:
            standard = standard_of(code)
            termination = standard.termination if standard else "zero-tail"
        elif termination in ("term", "terminated", "zero-termination", "flush"):
            raise ValueError(f"termination {termination!r} is called 'zero-tail' here")
        self.code, self.k = code, code.k
        self.termination: Termination = choice("termination", termination, TERMINATIONS)  # type: ignore[assignment]
        self.tail = max(code.constraint_length) - 1 if termination == "zero-tail" else 0
        self.circular = termination == "tail-biting"
        self._kept_before = [0, *itertools.accumulate(code.puncture or (1,))]
        self._steps_of = functools.lru_cache(64)(self._find_steps)

    def sent_before(self, step: int) -> int:
        """Count the values that the first `step` steps send."""
        patterns, place = divmod(step * self.code.n, len(self._kept_before) - 1)
        return patterns * self._kept_before[-1] + self._kept_before[place]

    def coded_length(self, steps: int) -> int:
        return self.sent_before(steps + self.tail)

    def steps_reaching(self, values: int) -> int:
        """Return the fewest steps that send at least `values`."""
        enough = (values // self._kept_before[-1] + 1) * len(self._kept_before)
        return bisect.bisect_left(range(enough), values, key=self.sent_before)

    def message_steps(self, bits: int) -> int:
        """Return the steps of a message of this many bits."""
        k = self.k
        if bits % k:
            raise ValueError(
                f"this code takes k = {k} bits a step, so a message of {bits} bits ends in "
                f"mid-step; pad it to {bits + -bits % k}"
            )
        if self.circular and bits and self.code.feedback:
            circulation(self.code, bits // k)
        return bits // k

    def received_steps(self, values: int, length: int | None = None) -> int:
        """Return the message steps of a frame of `values`, whose message has `length` bits."""
        if length is None:
            return self._steps_of(values)
        return self._steps_of(values, integer("length", length, minimum=0))

    def _find_steps(self, values: int, length: int | None = None) -> int:
        k = self.k
        if length is not None:
            steps = self.message_steps(length)
            if self.coded_length(steps) != values:
                raise ValueError(
                    f"a {self.termination} frame of {length} message bits has "
                    f"{self.coded_length(steps)} values, not {values}"
                )
            return steps
        first = max(self.steps_reaching(values) - self.tail, 0)
        last = self.steps_reaching(values + 1) - 1 - self.tail
        if first < last:
            raise ValueError(
                f"{values} values fit any message of {first * k} to {last * k} bits, because the "
                "puncturing deletes whole steps; say which with length="
            )
        if first > last:
            nearest = " or ".join(
                f"{self.coded_length(steps)} (a message of {steps * k} bits)"
                for steps in (last, first)
                if steps >= 0
            )
            raise ValueError(
                f"{values} values fit no {self.termination} frame of this code; "
                f"the nearest length is {nearest}"
            )
        return self.message_steps(first * k)
