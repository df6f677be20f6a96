"""Sharing work among the processors, where the work lets other threads run."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent import futures
from typing import TypeVar

from structrel.core.memory import free_address_space

A = TypeVar("A")
T = TypeVar("T")

_THREAD_BYTES = 200_000_000  # of address space, for its stack and its own heap


def processors() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    """The calling thread and some helpers, at ``most`` so many in all. The helpers end when the team is dropped.

    The caller takes over whatever no helper has begun, so it does not wait for one that has no processor, or
    that was lost in a fork.
    """

    def __init__(self, most: int) -> None:
        self.size = max(1, int(min(most, processors(), free_address_space() / _THREAD_BYTES)))
        if not threading.main_thread().is_alive():  # Python starts no pool after that
            self.size = 1
        self._helpers = futures.ThreadPoolExecutor(self.size - 1) if self.size > 1 else None

    def map(self, work: Callable[[A], T], items: Sequence[A]) -> list[T]:
        if self._helpers is None or len(items) < 2:
            return [work(item) for item in items]
        offered = [self._helpers.submit(work, item) for item in items[1:]]
        try:
            own = {0: work(items[0])}
            own |= {k: work(items[k]) for k in range(len(offered), 0, -1) if offered[k - 1].cancel()}
            return [own[k] if k in own else offered[k - 1].result() for k in range(len(items))]
        finally:
            for offer in offered:
                offer.cancel()
