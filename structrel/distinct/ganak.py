"""The model counter Ganak, run beside a search of our own. It cannot be interrupted, so it gets its own process."""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from structrel.core import limits
from structrel.core.progress import Deadline, OutOfTime
from structrel.distinct.clauses import Clauses

_HEAD_START = 0.25  # seconds; most searches end sooner, and then no process is started
_FAIR_TRY = 2.0  # seconds of work; a search that needs more seldom wins
_TURN = 0.2
_SCRIPT = Path(__file__).with_name("ganak_script.py")


def installed() -> bool:
    """Whether it can be run. In a frozen application ``sys.executable`` is no Python."""
    return bool(sys.executable) and not getattr(sys, "frozen", False) and find_spec("pyganak") is not None


class Race(Deadline):
    """A deadline that also comes when Ganak has counted. Ganak works only inside the ``with`` block."""

    def __init__(self, seconds: float, clauses: Callable[[Deadline], Clauses]) -> None:
        super().__init__(seconds)
        self._clauses = clauses
        self._count: int | None = None
        self._child: subprocess.Popen[bytes] | None = None
        self._over, self._wanted, self._starting = threading.Event(), threading.Event(), threading.Lock()
        self._turn = time.monotonic(), time.process_time()
        self._tried = time.process_time() + _FAIR_TRY
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Race":
        with suppress(RuntimeError):  # there is no room for a thread
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._over.set()
            self._wanted.set()
            if self._child:
                self._child.kill()
                self._child.wait()

    def check(self) -> None:
        if self._child and time.monotonic() > self._turn[0] + _TURN:
            self._give_way()
        if self._over.is_set():
            raise OutOfTime
        super().check()

    def count(self) -> int | None:
        """Wait for Ganak's count. None if it ran out of time or memory, or could not be run."""
        self._wanted.set()
        while self._thread.is_alive() and self.left:
            self._thread.join(min(0.1, self.left))
        return self._count

    def _give_way(self) -> None:
        """Where the search does not get a core to itself, it leaves most of its time to Ganak."""
        waited, worked = time.monotonic() - self._turn[0], time.process_time() - self._turn[1]
        if worked < 0.75 * waited and time.process_time() > self._tried:
            self._thread.join(min(7 * _TURN, self.left))
        self._turn = time.monotonic(), time.process_time()

    def _run(self) -> None:
        self._wanted.wait(_HEAD_START)
        with suppress(OutOfTime, OSError, MemoryError):
            self.check()
            if installed() and (answer := self._ask(self._clauses(self))).endswith(b"\n"):
                self._count = int(answer, 16)
                self._over.set()

    def _ask(self, formula: Clauses) -> bytes:
        path = [entry for entry in sys.path if isinstance(entry, str)]
        job = {**vars(formula), "path": path, "seconds": self.left, "bytes": limits.COUNTER_BYTES}
        with self._starting:
            self.check()
            self._child = child = subprocess.Popen(
                [sys.executable, "-P", "-S", _SCRIPT],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        with child:
            assert child.stdin and child.stdout
            child.stdin.write(json.dumps(job).encode() + b"\n")
            child.stdin.flush()
            return child.stdout.readline()
