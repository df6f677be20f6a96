"""OxiDD, kept within its memory and stack, and its functions as arrays."""

import math
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from structrel.core.errors import LimitError
from structrel.core.memory import free_address_space
from structrel.core.results import Integers
from structrel.core.waiting import waited_for
from structrel.structure.diagram import TOO_LARGE, Diagram

T = TypeVar("T")
Manager = TypeVar("Manager", BDDManager, ZBDDManager)
Function = TypeVar("Function", BDDFunction, ZBDDFunction)

_SHALLOW = 1_000  # levels; any thread's stack holds these
_NODE_BYTES = 84  # with its share of OxiDD's cache, and of its tables as they grow
_MANAGER_BYTES = 160_000_000  # its two threads, each with the C library's own heap


def _stack_bytes(levels: int) -> int:
    """OxiDD recurses once for each level, and takes some 300 bytes to do so."""
    return (4 + levels // 1024) << 20


def _room(levels: int) -> float:
    """How many nodes there is room for. OxiDD ends the whole process when an allocation fails, so none may."""
    room = (free_address_space() - _MANAGER_BYTES - _stack_bytes(levels) - 1_000 * levels) / _NODE_BYTES
    if room < 10_000 + 2 * levels:
        raise MemoryError
    return room


def new_manager(kind: type[Manager], levels: int, nodes: int) -> Manager:
    """One with so many variables, that holds at most so many nodes.

    With a cache that is much smaller than its diagrams, one operation can take hours; but a large one is slow to clear.
    OxiDD's own thread would take a gigabyte of address space for its stack, unless the environment says less.
    """
    nodes, told = int(min(nodes, _room(levels))), "OXIDD_STACK_SIZE" in os.environ
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_stack_bytes(levels)))
    try:
        manager = kind(nodes, min(nodes, 1 << min(21, 12 + levels // 4)), 1)
    finally:
        if not told:
            os.environ.pop("OXIDD_STACK_SIZE", None)
    manager.add_vars(levels)
    return manager


def guarded(levels: int, build: Callable[[], T]) -> T:
    """Give work with OxiDD a stack that is deep enough, and turn a full node table into an error."""

    def work() -> T:
        with suppress(DDMemoryError):
            return build()
        if free_address_space() < math.inf:
            raise LimitError(f"{TOO_LARGE}. The limit on this process's memory may have lowered it")
        raise LimitError(TOO_LARGE)

    return work() if levels <= _SHALLOW else waited_for(work, stack_bytes=_stack_bytes(levels))


def as_arrays(roots: Sequence[Function], ends: tuple[Function, Function], order: Sequence[int]) -> Diagram:
    """Copy functions, whose ``ends`` become nodes 0 and 1. Variable n is group ``order[n]``."""
    if roots and roots[0].manager.approx_num_inner_nodes() > 2_000 and (len(roots) > 3 or roots[0].node_count() > 300):
        with suppress(OSError):
            return _through_a_file(roots, ends, order)
    found, numbers = list(ends), {end: n for n, end in enumerate(ends)}

    def number(function: Function) -> int:
        position = numbers.setdefault(function, len(found))
        if position == len(found):
            found.append(function)
        return position

    tops = [number(root) for root in roots]
    table: list[tuple[int, int, int]] = []
    while len(table) + 2 < len(found):
        function = found[len(table) + 2]
        works, failed = function.cofactors() or (function, function)
        table.append((function.node_var() or 0, number(works), number(failed)))
    return Diagram.from_table(table, order, tops)


def _through_a_file(roots: Sequence[Function], ends: tuple[Function, Function], order: Sequence[int]) -> Diagram:
    """OxiDD writes DDDMP several times faster than Python walks its nodes. The file has the two ends first."""
    with tempfile.TemporaryDirectory() as folder:
        ends[0].manager.export_dddmp(path := Path(folder, "nodes"), chain(ends, roots), ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {name: values for name, *values in map(bytes.split, head.splitlines())}
    levels, tops = (np.array(list(map(int, fields[name])), dtype=np.intp) for name in (b".ids", b".rootids"))
    table: Integers = np.fromstring(body.split(b"\n", 2)[2].rpartition(b".end")[0], dtype=np.intp, sep=" ")
    table, number = table.reshape(-1, 4), np.arange(-1, len(table) // 4 + 2)
    number[tops[:2]] = 0, 1
    return Diagram.from_table(np.column_stack([levels[table[:, 1]], number[table[:, 2:]]]), order, number[tops[2:]])
