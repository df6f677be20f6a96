"""How long work says what it is doing, and keeps to its time limit."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from structrel.errors import check_number

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def progress(doing: str, share: float | None = None) -> None:
    """Tell the listener, if there is one, what is being done and what share of it is finished."""
    if tell := listener.get():
        tell(doing if share is None else f"{doing} {share:.0%}")


class OutOfTime(Exception):
    """A search reached its deadline. Its caller falls back on a bound or on the best result so far."""


class Deadline:
    """A moment by which a search must stop."""

    def __init__(self, seconds: float) -> None:
        check_number("the time limit", seconds)
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime


@contextmanager
def deep_recursion(depth: int) -> Iterator[None]:
    """Allow ``depth`` more nested calls. Since Python 3.11 these take nothing of the C stack."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + depth)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
