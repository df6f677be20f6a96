"""Sharing work among the processors, where the work is Python's own and threads would gain nothing."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, TypeVar

from structrel.core.threads import processors

T = TypeVar("T")

_WORTHWHILE = 3.0  # seconds of work that is left; a helper takes about one to start
_MOST = 7


class Helpers(Executor):
    """Its `map` works from the first job on, and if that takes long, child processes help from the last one back.

    It never waits for them: a job whose result is not there yet is done here. So a helper that fails costs nothing,
    and every error is raised in this process.
    """

    def map(self, fn: Callable[..., T], *iterables: Iterable[Any], **_: Any) -> Iterator[T]:
        jobs, done = list(zip(*iterables, strict=True)), dict[int, T]()
        waiting, children = deque(range(len(jobs))), list[subprocess.Popen[bytes]]()
        try:
            for k, job in enumerate(jobs):
                with suppress(IndexError):
                    waiting.popleft()
                start = time.monotonic()
                yield done.pop(k) if k in done else fn(*job)
                left = (time.monotonic() - start) * (len(jobs) - k - 1)
                for _n in range(0 if children else min(processors() - 1, _MOST, int(left / _WORTHWHILE))):
                    with suppress(OSError, RuntimeError):
                        children.append(child := _child())
                        threading.Thread(target=_feed, args=(child, fn, jobs, waiting, done), daemon=True).start()
        finally:
            for child in children:
                child.kill()
                child.wait()


def _child() -> "subprocess.Popen[bytes]":
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings,
    )


def _feed(
    child: "subprocess.Popen[bytes]",
    work: object,
    jobs: list[tuple[Any, ...]],
    waiting: deque[int],
    done: dict[int, Any],
) -> None:
    """Until no job is waiting, or anything at all goes wrong."""
    assert child.stdin and child.stdout
    with suppress(Exception), child.stdin, child.stdout:
        child.stdin.write(pickle.dumps(work))
        while True:
            child.stdin.write(pickle.dumps(jobs[k := waiting.pop()]))
            child.stdin.flush()
            done[k] = pickle.load(child.stdout)


def _serve() -> None:
    """It ends when its input does."""
    work = pickle.load(sys.stdin.buffer)
    while True:
        pickle.dump(work(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
