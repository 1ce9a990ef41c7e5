"""Try a code on a recording. This module is all that `analysis.identify` uses of the package."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._files.formats import Format, FormatWarning, coded_format
from .._support.arrays import Bits
from .axis import axis_of
from .evidence import BLOCK, levels_of
from .fit import weigh
from .idle import is_idle, linear_share
from .nearest import Nearest
from .samples import MODULATIONS, Modulation, as_recording
from .synchronize import follow

__all__ = [
    "MODULATIONS",
    "FormatWarning",
    "Modulation",
    "Trial",
    "as_recording",
    "axis_of",
    "formats_to_try",
    "is_idle",
]

# The values by which a signal may reach past the ends of its burst, where it is weak or idle.
_REACH = 2048
# An output with this share of wrong signs has nothing to do with its generator.
_UNRELATED = 0.35
# The rest of a message can be put down to markers, parity, errors and the margins of its bursts.
_MOST = 0.5


def formats_to_try(path: str | os.PathLike[str]) -> list[str]:
    """Return the formats of a file whose suffix does not tell. The first wins a tie."""
    untold = coded_format(Path(path)) == Format.PACKED
    return [form.value for form in Format if untold and form != Format.SIGMF]


class Trial:
    """What the receiver makes of some values with one code and one modulation."""

    def __init__(self, code: Code, modulation: Modulation, values: NDArray[Any]) -> None:
        self.code, self.modulation, self._values = code, modulation, values
        tracker = follow(code, values, modulation)
        self._bursts, self.alignments = tracker.bursts, tracker.alignments()
        self.cycle, self._nearest = tracker.cycle.values, Nearest(code, "continuous")
        # Positions count real values, of which a complex one may hold two.
        self.each = 2 if np.iscomplexobj(values) and modulation != "bpsk" else 1
        # Which of the values lie in a burst.
        self.locked = np.zeros(values.size, np.bool_)
        # In bits: against the plain model, without idle data; and against noise, with it.
        self.evidence = self.against_noise = 0.0
        messages = [np.empty(0, np.uint8)]
        # For each place in the cycle: the signs, and the wrong ones.
        signed, wrong = np.zeros((2, self.cycle), np.intp)
        for burst in self._bursts:
            self.locked[burst.offset // self.each : (burst.stop or 0) // self.each] = True
            levels = levels_of(burst.apply(values))
            message, coded = self._nearest.decode_stream(levels)
            fit = weigh(code, levels, message, coded, float(code.rate))
            messages.append(message)
            self.evidence += fit.telling
            self.against_noise += fit.peak
            agreements = levels * (1 - 2 * coded.view(np.int8))
            # A burst's margins may be noise.
            margin, cycles = max(BLOCK // self.cycle, 1), levels.size // self.cycle
            rows = agreements[: cycles * self.cycle].reshape(-1, self.cycle)[margin:-margin]
            signed += np.count_nonzero(rows, axis=0)
            wrong += np.count_nonzero(rows < 0, axis=0)
        # Whether the message is fill or a test sequence, which other codes can send too.
        self.predictable = linear_share(np.concatenate(messages)) > _MOST
        self.channel_error_rate = float(wrong.sum() / max(signed.sum(), 1))
        # At a low rate, a code with one wrong generator still fits far better than noise.
        if not code.puncture and (wrong > _UNRELATED * signed).any():
            self.evidence = 0.0

    def messages(self) -> list[Bits]:
        """Return the bits in and around each burst, in each way that the code leaves open."""
        widened = [
            replace(
                burst,
                offset=burst.offset - min(burst.offset, _REACH) // self.cycle * self.cycle,
                stop=(burst.stop or 0) + _REACH,
                conjugated=conjugated,
            )
            for burst in self._bursts
            for conjugated in ((False, True) if burst.conjugated is None else (burst.conjugated,))
        ]
        return [self._nearest.decode_stream(burst.apply(self._values))[0] for burst in widened]
