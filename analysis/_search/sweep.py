"""Sweep a space of codes in deterministic pieces, on any executor.

The space is cut into runs of neighbours, and the runs are taken in a seeded, scattered order: a
sweep cut short is a fair sample, and a high bar is found early. A piece is a stretch of that
order. Pieces share nothing but the bar, which only saves work.
"""

import hashlib
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

from .checkpoint import read_checkpoint, refusal, write_checkpoint
from .leaders import Entry, Leaders
from .spaces import Space

_PIECE_RUNS = 128
_MAX_PIECES_IN_FLIGHT = 512
_SAVE_SECONDS = 5.0


class Outcome(NamedTuple):
    start: int
    stop: int  # short of the piece's end if time ran out
    entries: list[Entry]


@dataclass(frozen=True)
class Plan:
    space: Space
    seed: int
    deadline: float  # by the wall clock, which other machines share

    @property
    def runs(self) -> int:
        return -(-self.space.size // self.space.run_length)

    def is_late(self, run: int, leaders: Leaders) -> bool:
        """However short the time, the first run goes on until it has found a code."""
        return time.time() > self.deadline and bool(run or leaders.entries)

    def scan(self, start: int, stop: int, leaders: Leaders) -> Outcome:
        runs, size, length = self.runs, self.space.size, self.space.run_length
        # A hash, because the random module may change between releases of Python.
        digest = hashlib.shake_128(f"{self.seed:x}".encode()).digest(runs.bit_length() // 4 + 16)
        offset, stride = divmod(int.from_bytes(digest) % runs**2, runs)
        while math.gcd(stride, runs) != 1:
            stride += 1
        for run in range(start, stop):
            first = (offset + run * stride) % runs * length
            if self.is_late(run, leaders):
                return Outcome(start, run, leaders.entries)
            for code in self.space.candidates(first, min(length, size - first), leaders):
                if self.is_late(run, leaders):
                    return Outcome(start, run, leaders.entries)
                leaders.consider(code)
        return Outcome(start, stop, leaders.entries)


class Sweep:
    """Gathers the outcomes of the pieces, and keeps the checkpoint."""

    def __init__(
        self,
        plan: Plan,
        leaders: Leaders,
        checkpoint: str | os.PathLike[str] | None,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self.plan, self.leaders = plan, leaders
        self.checkpoint, self.progress = checkpoint, progress
        self.done = 0  # every run before this one has been examined
        self._ahead: dict[int, int] = {}  # start -> stop of the pieces that finished out of turn
        self._identity = {**plan.space.identity(), "top": leaders.top, "seed": plan.seed}
        self._saved_at = -math.inf

    @property
    def examined(self) -> int:
        runs = self.done + sum(stop - start for start, stop in self._ahead.items())
        return self.plan.space.size * runs // self.plan.runs

    def run(self, executor: Executor | None) -> None:
        self._resume()
        self._save()  # an unwritable file should fail now, not after hours
        try:
            if executor is None:
                while self.done < self.plan.runs and not self.plan.is_late(self.done, self.leaders):
                    self._gather(self.plan.scan(*self._piece(self.done)))
            else:
                self._share(executor)
        finally:
            self._save()

    def _piece(self, start: int) -> tuple[int, int, Leaders]:
        # Pieces start small, while the bar is low and most candidates need the exact search.
        stop = start + min(_PIECE_RUNS, 1 + start // 4)
        return start, min(stop, self.plan.runs), self.leaders.copy()

    def _share(self, executor: Executor) -> None:
        pending: set[Future[Outcome]] = set()
        start, window = self.done, 2
        try:
            while True:
                while len(pending) < window and start < self.plan.runs:
                    if self.plan.is_late(start, self.leaders):
                        break
                    piece = self._piece(start)
                    pending.add(executor.submit(self.plan.scan, *piece))
                    start = piece[1]
                if not pending:
                    return
                finished, pending = wait(pending, timeout=0.5, return_when=FIRST_COMPLETED)
                for future in finished:
                    bar = self.leaders.bar
                    self._gather(future.result())
                    # A queued piece has the bar of its day, so queue more as the bar settles.
                    window = min(window + (bar == self.leaders.bar), _MAX_PIECES_IN_FLIGHT)
        finally:
            for future in pending:
                future.cancel()

    def _gather(self, outcome: Outcome) -> None:
        self.leaders.merge(outcome.entries)
        self._ahead[outcome.start] = outcome.stop
        while self.done in self._ahead:
            self.done = self._ahead.pop(self.done)
        if time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self._save()
        if self.progress:
            self.progress(self.examined, self.plan.space.size)

    def _resume(self) -> None:
        if self.checkpoint is None:
            return
        saved = read_checkpoint(self.checkpoint, self._identity)
        if saved.runs_done > self.plan.runs or len(saved.best) > self.leaders.top:
            raise refusal(self.checkpoint, "is damaged: it holds more than this search does")
        if not all(code in self.plan.space for code in saved.best):
            raise refusal(self.checkpoint, "is damaged: it holds a code of another search")
        self.done = saved.runs_done
        for code in saved.best:
            self.leaders.consider(code)

    def _save(self) -> None:
        if self.checkpoint is not None:
            best = [text for _, text in self.leaders.entries]
            write_checkpoint(self.checkpoint, self._identity, self.done, best)
        self._saved_at = time.monotonic()
