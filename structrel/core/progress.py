"""How long work says what it is doing, and keeps to its time limit."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

from structrel.core.errors import check_number

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def progress(doing: str, share: float | None = None) -> None:
    """Tell the listener, if there is one, what is being done and what share of it is finished."""
    if tell := listener.get():
        tell(doing if share is None else f"{doing} {share:.0%}")


class OutOfTime(BaseException):
    """A search reached its deadline. Its caller falls back on a bound or on the best result so far.

    Like an interrupt, it is no `Exception`, so that it passes through other libraries' handlers.
    """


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


NO_DEADLINE = Deadline(1e300)


@contextmanager
def deep_recursion(depth: int) -> Iterator[None]:
    """Allow ``depth`` more nested calls. Since Python 3.11 these take nothing of the C stack."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + depth)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` inside code that takes no deadline, such as SymPy's. Works in any thread."""
    end, before = time.process_time() + seconds, sys.gettrace()
    calls = count()

    def on_call(*_: object) -> None:
        if next(calls) % 512 == 0 and time.process_time() > end:
            raise OutOfTime

    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)
