"""Boolean functions of which groups work, built by OxiDD."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, reduce, wraps
from operator import and_
from typing import Concatenate, ParamSpec, TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from structrel.core import limits
from structrel.core.bits import at_least
from structrel.core.errors import LimitError
from structrel.core.memory import free_address_space
from structrel.core.progress import Deadline, OutOfTime, progress
from structrel.core.waiting import waited_for
from structrel.structure.diagram import TOO_LARGE, Diagram
from structrel.structure.hertz import Hertz

T = TypeVar("T")
P = ParamSpec("P")

_SHALLOW = 1_000  # levels; any thread's stack holds these
_NODE_BYTES = 64  # with its share of OxiDD's tables as they grow
_MANAGER_BYTES = 160_000_000  # its two threads, each with the C library's own heap, and its cache


def _stack_bytes(levels: int) -> int:
    """OxiDD recurses once for each level, and takes some 300 bytes to do so."""
    return (4 + levels // 1024) << 20


def _capacity(levels: int) -> int:
    """How many nodes to make room for. OxiDD ends the whole process when an allocation fails, so none may."""
    room = (free_address_space() - _MANAGER_BYTES - _stack_bytes(levels) - 1_000 * levels) / _NODE_BYTES
    if room < 10_000 + 2 * levels:
        raise MemoryError
    return int(min(room, limits.DIAGRAM_NODES))


def _new_manager(levels: int) -> BDDManager:
    """OxiDD's own thread would take a gigabyte of address space for its stack, unless this variable says less."""
    if "OXIDD_STACK_SIZE" in os.environ:
        return BDDManager(_capacity(levels), 1 << 18, 1)
    os.environ["OXIDD_STACK_SIZE"] = str(_stack_bytes(levels))
    try:
        return BDDManager(_capacity(levels), 1 << 18, 1)
    finally:
        os.environ.pop("OXIDD_STACK_SIZE", None)


def _guarded(build: Callable[Concatenate[Hertz, P], T]) -> Callable[Concatenate[Hertz, P], T]:
    """Give a function that uses OxiDD a stack that is deep enough, and turn a full node table into an error."""

    @wraps(build)
    def guarded(hertz: Hertz, /, *args: P.args, **kwargs: P.kwargs) -> T:
        def work() -> T:
            try:
                return build(hertz, *args, **kwargs)
            except DDMemoryError:
                if free_address_space() < math.inf:
                    raise LimitError(f"{TOO_LARGE}. The limit on this process's memory may have lowered it") from None
                raise LimitError(TOO_LARGE) from None

        return work() if hertz.size <= _SHALLOW else waited_for(work, stack_bytes=_stack_bytes(hertz.size))

    return guarded


class _Logic:
    """Boolean functions of which groups work. ``order`` lists the variables from the top of the diagram.

    It must hold all that feeds its members. ``good[k]`` says that k's output is good, and ``fed[k]`` that
    k is not masked.
    """

    def __init__(self, hertz: Hertz, order: Sequence[int]) -> None:
        self.hertz, self.order = hertz, order
        self.manager = _new_manager(len(order))
        self.true, self.false = self.manager.true(), self.manager.false()
        variables = self.manager.add_vars(len(order))
        self.works = {k: self.manager.var(v) for k, v in zip(order, variables, strict=True)}
        self.variables = dict(self.works)
        self.works |= {k: self.true for k in order if not hertz.parts[k]}

    def at_least(self, count: int, functions: Sequence[BDDFunction]) -> BDDFunction:
        deepest_first = sorted(functions, key=lambda function: -(function.node_level() or 0))
        return at_least(count, deepest_first, self.true, self.false)

    def inputs_good(self, k: int, good: dict[int, BDDFunction]) -> BDDFunction:
        inputs = self.hertz.inputs[k]
        return self.at_least(len(inputs) - self.hertz.spare[k], [good[j] for j in inputs])

    @cached_property
    def _outputs(self) -> tuple[dict[int, BDDFunction], dict[int, BDDFunction]]:
        fed: dict[int, BDDFunction] = {}
        good, before = dict.fromkeys(self.order, self.true), None
        while good != before:  # around a loop, from all being good until nothing more turns bad
            before = dict(good) if self.hertz.loops else good
            for k in sorted(self.order):
                progress("Building the decision diagram")
                fed[k] = self.inputs_good(k, good)
                good[k] = fed[k] & self.works[k] & (good[k] if k in self.hertz.links else self.true)
            good |= self._linked(good)
        if self.hertz.loops:  # what a group's own failure does to its inputs does not mask it
            fed = {k: good[k].exists(self.variables[k]) for k in self.order}
        return fed, good

    def _linked(self, usable: dict[int, BDDFunction]) -> dict[int, BDDFunction]:
        links, sources = self.hertz.links, self.hertz.sources
        reached = {k: usable[k] if k in sources else self.false for k in self.order if k in links}
        waiting = sorted(reached.keys() - sources)
        for k in waiting:
            if (now := usable[k] & self.at_least(1, [reached[j] for j in links[k]])) != reached[k]:
                reached[k] = now
                waiting.extend(j for j in links[k] if j not in sources)
        return reached

    @property
    def fed(self) -> dict[int, BDDFunction]:
        return self._outputs[0]

    @property
    def good(self) -> dict[int, BDDFunction]:
        return self._outputs[1]

    def diagram(self, roots: Sequence[BDDFunction]) -> Diagram:
        """Copy functions into arrays."""
        numbers = {self.false: 0, self.true: 1}
        found = [self.false, self.true]

        def number(function: BDDFunction) -> int:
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
        return Diagram.from_table(table, self.order, tops)


@_guarded
def object_diagram(hertz: Hertz, order: Sequence[int], outputs: Sequence[int], needed: int) -> Diagram:
    """Whether enough of the ``outputs`` are good."""
    logic = _Logic(hertz, order)
    return logic.diagram([logic.at_least(needed, [logic.good[k] for k in outputs])])


@_guarded
def inputs_diagram(hertz: Hertz) -> Diagram:
    """Root k says that group k is not masked."""
    logic = _Logic(hertz, hertz.upstream_order()[::-1])
    return logic.diagram([logic.fed[k] for k in range(hertz.size)])


@_guarded
def results_diagram(
    hertz: Hertz, order: Sequence[int], results: Mapping[int, bool], outputs: bool
) -> Diagram | list[int]:
    """Root 0 says that these groups' outputs are good or bad as given.

    With ``outputs``, three blocks of roots follow, which say for each group that so it is, and that the group is
    not masked, has a good output, or has a bad one. If the results cannot occur together, the answer is some
    groups whose results cannot, none of which can be left out.
    """
    logic = _Logic(hertz, order)
    parts = {k: logic.good[k] if good else ~logic.good[k] for k, good in results.items()}

    def together(groups: Sequence[int]) -> BDDFunction:
        """Good results come first: they only ever make the diagram smaller."""
        return reduce(and_, (parts[k] for k in sorted(groups, key=lambda k: not results[k])), logic.true)

    if not (given := together(kept := list(results))).satisfiable():
        for k in results:
            if not together([j for j in kept if j != k]).satisfiable():
                kept.remove(k)
        return kept
    groups = range(hertz.size if outputs else 0)
    fed, good = [logic.fed[k] for k in groups], [logic.good[k] for k in groups]
    return logic.diagram([given, *(given & f for f in (*fed, *good, *(~f for f in good)))])


@_guarded
def count_results(hertz: Hertz, deadline: Deadline) -> int:
    """How many patterns of results the accessible checks can show.

    Here a variable says that a group's *output* is good. A pattern can occur when no good output is masked.
    """
    order = hertz.upstream_order()
    logic = _Logic(hertz, order[::-1])
    possible = hidden = logic.true
    for k in order:
        deadline.check()
        good, fed = logic.variables[k], logic.inputs_good(k, logic.variables)
        possible &= good.imp(fed) if hertz.parts[k] else good.equiv(fed)
        if not hertz.accessible >> k & 1:
            hidden &= good
    return possible.exists(hidden).sat_count(hertz.size) >> hertz.size - hertz.accessible.bit_count()


@_guarded
def patterns_diagram(hertz: Hertz, order: Sequence[int], patterns: Sequence[int], seen: int) -> Diagram:
    """Root n says that, of the ``seen`` groups, just those in pattern n have bad outputs."""
    logic = _Logic(hertz, order)
    prefixes = {0: logic.true}
    done = 0
    for k in (k for k in reversed(order) if seen >> k & 1):
        progress("Building the states' diagram")
        sides = logic.good[k], ~logic.good[k]
        prefixes = {
            bad: prefixes[bad & done] & sides[bad >> k & 1] for bad in {bad & (done | 1 << k) for bad in patterns}
        }
        done |= 1 << k
    return logic.diagram([prefixes[bad & done] for bad in patterns])


@_guarded
def about_each(
    hertz: Hertz,
    diagram: Diagram,
    groups: Sequence[int],
    deadline: Deadline,
    weigh: Callable[[int, Diagram], T],
    *,
    forced: bool = False,
) -> list[T]:
    """What ``weigh`` makes of each group and a diagram about it, for as many as there is time and memory for.

    Root 0 says that the rest of some minimal cut set with the group has failed. That holds where the group is
    decisive, and wherever still more has failed. If ``forced``, roots 1 and 2 say that the object is down with the
    group working, and that the group is decisive.
    """
    logic, found, levels = _Logic(hertz, diagram.order), [], dict(diagram.levels)

    def built(of: Diagram, done: list[BDDFunction], widened: bool) -> list[BDDFunction]:
        """The functions of the nodes after those ``done``; if ``widened``, made true also where more has failed."""
        columns = (array[len(done) :].tolist() for array in (of.group, of.works, of.failed))
        for k, works, failed in zip(*columns, strict=True):
            deadline.check()
            done.append(logic.works[k].ite(done[works], done[works] | done[failed] if widened else done[failed]))
        return done

    with suppress(OutOfTime, DDMemoryError):
        functions = built(diagram.differences, [logic.false, logic.true], True)
        closed = [functions[root] for root in diagram.differences.roots]
        up = built(diagram, [logic.false, logic.true], False)[diagram.roots[0]] if forced else logic.true
        for i, k in enumerate(groups):
            progress("Weighing each element", i / len(groups))
            roots = [built(diagram, [logic.false] * levels[k].start + closed[levels[k]], True)[diagram.roots[0]]]
            if forced:
                at_best = up.exists(logic.works[k])
                roots += [~at_best, at_best & ~up.forall(logic.works[k])]
            found.append(weigh(k, logic.diagram(roots)))
    return found
