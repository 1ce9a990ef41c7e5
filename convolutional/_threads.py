"""Run the shares of one call on threads, and stop them all when one fails or Ctrl-C comes."""

import threading
from collections.abc import Callable

from ._sweep import Cancelled


def run_shares(count: int, work: Callable[[int, threading.Event], None]) -> None:
    """Call `work(share, cancelled)` for each share. The calling thread takes the first."""
    cancelled = threading.Event()
    failures: list[Exception] = []

    def guarded(share: int) -> None:
        try:
            work(share, cancelled)
        except Cancelled:
            pass
        except Exception as failure:
            failures.append(failure)
            cancelled.set()

    others = [threading.Thread(target=guarded, args=(share,)) for share in range(1, count)]
    try:
        for thread in others:
            thread.start()
        guarded(0)
        for thread in others:
            thread.join()
    finally:
        cancelled.set()
    if failures:
        raise failures[0]
