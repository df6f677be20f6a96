"""How the program ends when it is interrupted or short of memory: at once, and with a plain message."""

import errno
import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from structrel.core.errors import TOO_DEEP

if sys.platform != "win32":
    import resource

BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141
OUT_OF_MEMORY = "the machine ran out of memory; ask for less, or split the model"

_GRACE_SECONDS = 1.0
_ROOM_BYTES = 96 * 2**20  # for one copy of OpenBLAS and its buffers
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")


def memory_limit() -> int | None:
    """The bytes that this process may take, if ``ulimit -v`` or ``-d`` limits them."""
    if sys.platform == "win32":
        return None
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def one_thread_for_algebra() -> None:
    """It takes effect only before NumPy is loaded."""
    for name in _THREAD_SETTINGS:
        os.environ.setdefault(name, "1")


def complaint(error: BaseException) -> str | None:
    """What to say of an error that comes from the machine, and not from a fault in the program."""
    if isinstance(error, RecursionError):
        return f"for this question, the model's {TOO_DEEP}"
    limit = memory_limit()
    causes: list[BaseException] = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    short = any(isinstance(e, MemoryError) or (isinstance(e, OSError) and e.errno == errno.ENOMEM) for e in causes)
    # Under a limit, a shared library that cannot be mapped and a thread that cannot start show as these.
    if limit and (short or any(isinstance(e, ImportError | SystemError | RuntimeError) for e in causes)):
        return f"the limit of {limit / 2**20:,.0f} MB on memory (ulimit) is too low for this; raise it, or ask for less"
    if short:
        return OUT_OF_MEMORY
    if isinstance(error, ImportError):
        reason = str(causes[-1]).strip().partition("\n")[0]
        return f"a library cannot be loaded ({reason}); install structrel again, in a fresh environment"
    return None


def say_interrupted() -> None:
    print("\ninterrupted" if sys.stderr.isatty() else "interrupted", file=sys.stderr)


@contextmanager
def plain_endings() -> Iterator[None]:
    """Around the whole program, in its main thread."""
    if memory_limit():
        one_thread_for_algebra()  # each would reserve its own buffers
        sys.addaudithook(_require_room)
    signal.signal(signal.SIGTERM, _terminated)
    with suppress(RuntimeError, MemoryError):  # no room for a thread
        _watch_signals()
    try:
        yield
    except KeyboardInterrupt:
        say_interrupted()
        sys.exit(INTERRUPTED)
    except Exception as error:
        if (message := complaint(error)) is None:
            raise
        print(f"error: {message}", file=sys.stderr)
        _leave(BAD_INPUT)
    except SystemExit as ending:
        if memory_limit() and ending.code == BAD_INPUT:
            _leave(BAD_INPUT)
        raise


def _leave(code: int) -> NoReturn:
    """End without tidying up: a library that ran short of memory may wait for ever on threads that it never got."""
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


def _require_room(event: str, details: tuple[object, ...]) -> None:
    """NumPy and SciPy each load OpenBLAS, which aborts or spins for ever if it gets no buffer. So ask first."""
    if event == "import" and details[1] and str(details[0]).startswith(("numpy.", "scipy.")):  # a compiled module
        mmap.mmap(-1, _ROOM_BYTES, access=mmap.ACCESS_COPY).close()


def _terminated(*_: object) -> None:
    raise SystemExit(128 + signal.SIGTERM)  # unwinds, so that no partial file is left


def _watch_signals() -> None:
    """Python heeds a signal only between calls into a library. If one call runs on, a thread ends the program."""
    if sys.platform == "win32":
        return
    heard, told = os.pipe()
    os.set_blocking(told, False)
    terminal = os.dup(2)  # the standard descriptor is diverted while Graphviz runs

    def watch() -> None:
        while (number := os.read(heard, 1)[0]) not in (signal.SIGINT, signal.SIGTERM):
            pass
        time.sleep(_GRACE_SECONDS)
        with suppress(OSError):
            show_cursor = b"\x1b[?25h\n" if os.isatty(terminal) else b""
            os.write(terminal, show_cursor + b"interrupted\n")
        os._exit(128 + number)

    threading.Thread(target=watch, daemon=True).start()
    signal.set_wakeup_fd(told, warn_on_full_buffer=False)
