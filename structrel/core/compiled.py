"""Loops over arrays, compiled by numba where the job is large enough to pay for loading it."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import Generic, ParamSpec, TypeVar, cast

from structrel.core.memory import free_address_space
from structrel.core.progress import progress

P = ParamSpec("P")
T = TypeVar("T")

_LOADING_BYTES = 700_000_000  # of address space; LLVM ends the whole process when an allocation fails


def loaded() -> bool:
    """Whether numba is. Loading it takes half a second, and each kernel after the first takes little more."""
    return "numba" in sys.modules


def available() -> bool:
    """Whether there is room to compile."""
    return loaded() or free_address_space() > _LOADING_BYTES


def pays(seconds: float, room: int = 0) -> bool:
    """Whether to compile for a job that would otherwise take so long, and that then needs so many bytes of room."""
    return seconds > (0.01 if loaded() else 3.0) and free_address_space() > _LOADING_BYTES + room


class Kernel(Generic[P, T]):
    """A function that calls no other of ours, and is the same ``plain`` and ``compiled``.

    Compiled, it lets other threads run. It is compiled once, and then kept on disk where that is allowed.
    """

    def __init__(self, plain: Callable[P, T]) -> None:
        self.plain = plain
        self.__doc__ = plain.__doc__

    @cached_property
    def compiled(self) -> Callable[P, T]:
        if not available():
            return self.plain
        progress("Loading compiled code")
        import numba

        try:
            return cast("Callable[P, T]", numba.njit(self.plain, cache=True, nogil=True, error_model="numpy"))
        except RuntimeError:  # no folder can be written
            return cast("Callable[P, T]", numba.njit(self.plain, nogil=True, error_model="numpy"))
