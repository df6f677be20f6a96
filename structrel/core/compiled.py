"""Loops over arrays, compiled by numba where the job is large enough to pay for loading it.

Nothing depends on numba being there: a job that wants it and cannot have it runs without, and says so.
"""

import pickle
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Generic, ParamSpec, TypeVar, cast

from structrel.core.errors import note
from structrel.core.memory import free_address_space
from structrel.core.progress import progress

P = ParamSpec("P")
T = TypeVar("T")

_LOADING_BYTES = 700_000_000  # of address space; LLVM ends the whole process when an allocation fails
# From numba's cache: no folder can be written, the disk is full or a file is another user's, or a file is damaged.
_CACHE_ERRORS = (RuntimeError, OSError, EOFError, pickle.UnpicklingError)


def loaded() -> bool:
    """Whether numba is. Loading it takes half a second, and each kernel after the first takes little more."""
    return sys.modules.get("numba") is not None


@cache
def _obstacle() -> str | None:
    """Load numba, or say why that cannot be done."""
    progress("Loading compiled code")
    try:
        import_module("numba")
    except Exception as error:  # it refuses a NumPy that is too new, and LLVM may miss a library or a permission
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return "numba is not installed"
        reason = str(error).strip().partition("\n")[0]
        return f"numba cannot be loaded ({reason})"
    return None


def available() -> bool:
    """Whether code can be compiled. Ask only for a job that wants it: this loads numba, or notes that it is missing."""
    if not loaded() and free_address_space() <= _LOADING_BYTES:
        return False
    if obstacle := _obstacle():
        slower = "this large job is slower, and a search gets less far within its time limit"
        note(f"{obstacle}, so {slower}", of_whole_run=True)
    return not obstacle


def pays(seconds: float, room: int = 0) -> bool:
    """Whether to compile for a job that would otherwise take so long, and that then needs so many bytes of room."""
    return seconds > (0.01 if loaded() else 3.0) and free_address_space() > _LOADING_BYTES + room and available()


class Kernel(Generic[P, T]):
    """A function that calls no other of ours, and is the same ``plain`` and ``compiled``.

    Compiled, it lets other threads run. It is compiled once, and then kept on disk where that is allowed.
    """

    def __init__(self, plain: Callable[P, T]) -> None:
        self.plain = plain
        self.__doc__ = plain.__doc__
        self._code: Callable[P, T] | None = None

    def compiled(self, *args: P.args, **kwargs: P.kwargs) -> T:
        if self._code is None and not available():
            return self.plain(*args, **kwargs)
        try:
            if self._code is None:
                self._code = self._jit(on_disk=True)
            return self._code(*args, **kwargs)
        except _CACHE_ERRORS:  # they come before the loop starts, so nothing is done twice
            self._code = self._jit(on_disk=False)
            return self._code(*args, **kwargs)

    def _jit(self, *, on_disk: bool) -> Callable[P, T]:
        import numba

        return cast("Callable[P, T]", numba.njit(self.plain, cache=on_disk, nogil=True, error_model="numpy"))
