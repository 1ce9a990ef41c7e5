"""Run the compiled Viterbi decoder: choose its kernel and metrics, and share out the frames."""

import math
from fractions import Fraction
from threading import Event

import numpy as np
from numpy.typing import NDArray

from . import _kernels
from ._arrays import Bits, Soft
from ._checks import LimitError, choice
from ._code import Code
from ._framing import Framing
from ._kernels import Plan
from ._limits import MAX_SURVIVOR_BYTES, MAX_TRELLIS_MEMORY
from ._metrics import FLOAT_SPAN, integer_metric, peak_of
from ._sweep import Received
from ._tail_biting import find_circular_states
from ._threads import run_shares
from ._trellis import Trellis
from ._viterbi import decode_frames

SOFT_FORMATS = {
    np.dtype(np.int8): _kernels.FROM_INT8,
    np.dtype(np.int16): _kernels.FROM_INT16,
    np.dtype(np.int32): _kernels.FROM_INT32,
    np.dtype(np.int64): _kernels.FROM_INT64,
    np.dtype(np.float32): _kernels.FROM_FLOAT,
    np.dtype(np.float64): _kernels.FROM_DOUBLE,
}
_BYTE = np.dtype(np.uint8)
# One call of a loop cannot be interrupted, so it is held to this many branches.
_BRANCHES_PER_CALL = 1 << 26
# Below this many branches, starting a thread costs more than it saves.
_BRANCHES_PER_THREAD = 1 << 22


def kernels() -> list[str]:
    """Return the names of the kernels that this CPU can run, best first.

    Examples
    --------
    >>> kernels()[-1]
    'portable'
    """
    return [*_kernels.vector_kernels(), "portable"]


def build_trellis(code: Code) -> Trellis:
    if code.memory > MAX_TRELLIS_MEMORY:
        raise LimitError(
            f"this code has 2^{code.memory} states, past the limit of 2^{MAX_TRELLIS_MEMORY} for "
            "decoding on a trellis; fano_decode takes constraint lengths up to 64"
        )
    return Trellis(code)


def merging_depth(code: Code) -> int:
    """Return the steps after which survivors have nearly always merged.

    Wrong paths gather weight in proportion to the redundancy, so this grows as 1 / (1 - rate).
    """
    registers = max(Fraction(6), 4 / max(1 - code.rate, Fraction(1, 32)))
    return 8 * math.ceil(registers * max(max(code.constraint_length) - 1, 1) / 8)


class Decoder:
    """The tables and plans for one code on one kernel. Safe to share between threads."""

    def __init__(self, code: Code, kernel: str | None) -> None:
        names = kernels()
        self.kernel = names[0] if kernel is None else choice("kernel", kernel, names)
        self.trellis = build_trellis(code)
        if not _kernels.has_vector_loop(self.trellis):
            self.kernel = "portable"
        self.survivor_bytes = MAX_SURVIVOR_BYTES
        self._rank = names.index(self.kernel)
        self._vector = self.kernel != "portable"
        self._overlap = 2 * merging_depth(code)
        self._branches = code.num_states << code.k
        self._row_bytes = _kernels.widest_row(self.trellis)
        self.max_depth = (MAX_SURVIVOR_BYTES // self._row_bytes - self.trellis.longest) // 2

        self.hard_plan = self.integer_plan(1)
        self._int8_plan = self.integer_plan(128)
        self.double_plan = self._plan(_kernels.DOUBLE, FLOAT_SPAN)
        self.float_plan = (
            self._plan(_kernels.FLOAT, FLOAT_SPAN) if self._vector else self.double_plan
        )

    def _plan(self, metric: int, span: int) -> Plan:
        span = max(1, min(span, _BRANCHES_PER_CALL // self._branches))
        floats = metric in (_kernels.FLOAT, _kernels.DOUBLE)
        return Plan(self.trellis, self._rank, metric, span, self._overlap * (2 if floats else 1))

    def integer_plan(self, peak: int) -> Plan:
        trellis = self.trellis
        return self._plan(*integer_metric(peak, trellis.n, trellis.longest, vector=self._vector))

    def plan_for(self, values: Soft) -> tuple[Plan, Soft]:
        """Return the quickest plan that is exact for these values, and them as it reads them."""
        if values.itemsize == 1 and self._int8_plan.metric != _kernels.INT32:
            return self._int8_plan, values
        if values.dtype.kind == "f":
            return self.float_plan, values
        plan = self.integer_plan(peak_of(values))
        return plan, readable(values, plan)

    def decode(
        self,
        plan: Plan,
        values: Soft,
        layout: int,
        framing: Framing,
        steps: int,
        depth: int | None,
        threads: int,
    ) -> Bits:
        """Decode a frame or a batch. Raises `Refused` for values that `plan` cannot take."""
        batch = values.shape[:-1]
        bits = np.empty((*batch, steps * framing.k), _BYTE)
        frames = math.prod(batch)
        # The whole frame is at least `depth` deep, and its memory is bounded too.
        if depth is None or 2 * depth > steps or depth > self.max_depth:
            depth = 0
        if threads > 1:
            affordable = self.max_depth // max(depth, 64)
            worthwhile = frames * steps * self._branches // _BRANCHES_PER_THREAD
            threads = max(1, min(threads, frames, affordable, worthwhile))
        budget = self.survivor_bytes // threads
        if threads == 1:
            received = Received(values.ravel().view(_BYTE), layout)
            self._decode_share(plan, received, frames, framing, steps, depth, budget, bits)
            return bits

        def work(share: int, cancelled: Event) -> None:
            rows = slice(frames * share // threads, frames * (share + 1) // threads)
            part, part_bits = values.reshape(frames, -1)[rows], bits.reshape(frames, -1)[rows]
            received = Received(part.ravel().view(_BYTE), layout, cancelled)
            self._decode_share(plan, received, len(part), framing, steps, depth, budget, part_bits)

        run_shares(threads, work)
        return bits

    def _decode_share(
        self,
        plan: Plan,
        received: Received,
        frames: int,
        framing: Framing,
        steps: int,
        depth: int,
        budget: int,
        bits: Bits,
    ) -> None:
        states = None
        if framing.circular and steps:
            states = np.zeros(frames, dtype=np.uint32)
            find_circular_states(plan, received, steps, self.circular_flags(steps), states)
        tail = framing.tail > 0
        decode_frames(plan, received, frames, steps, tail, states, depth, budget, bits.ravel())

    def circular_flags(self, steps: int) -> NDArray[np.uint8] | None:
        """Flag the states that repeat after `steps`, for a frame shorter than a register."""
        if steps >= self.trellis.longest:
            return None
        cells = self.trellis.cells
        states = np.arange(self.trellis.states, dtype=np.uint32)
        differ = np.zeros_like(states)
        for place, (register, age) in enumerate(cells):
            if age >= steps:
                differ |= states >> place ^ states >> cells.index((register, age - steps))
        return (~differ & 1).astype(np.uint8)


def readable(values: Soft, plan: Plan) -> Soft:
    """Convert values to a type that the plan's loops read. Integers keep their values."""
    if plan.metric == _kernels.INT16 and values.itemsize > 2:
        return values.astype(np.int16)
    if plan.metric == _kernels.INT32:
        return values.astype(np.int32, copy=False)
    if plan.metric in (_kernels.FLOAT, _kernels.DOUBLE) and values.dtype.kind != "f":
        return values.astype(np.float64)
    return values
