"""Which part of a fault tree is drawn, and where each event goes. Lengths are in points, and y grows downwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from structrel.formats.trees.unfolding import Event, Vote

WIDTH = 124.0  # of the box that describes an event
GAP = 12.0
INDENT = 34.0  # of a box in a list, which leaves room for its symbol

_WHOLE_GATES, _WHOLE_COLUMNS = 60, 20  # a tree is drawn whole up to this size
_PART_GATES, _PART_COLUMNS = 30, 10
_ROW_COLUMNS = 9  # a tree that would be wider has its leaves in lists
_MOST_LISTED = 20


@dataclass(eq=False)
class Cell:
    """One appearance of an event. A gate that is opened has ``below`` it a cell for each input, and ``listed`` are
    those that stand in one column rather than in a row. ``more`` counts the inputs that are not drawn."""

    event: Event
    depth: int
    below: list["Cell"] = field(default_factory=list)
    listed: list["Cell"] = field(default_factory=list)
    more: int = 0

    @property
    def is_open(self) -> bool:
        return bool(self.below or self.listed)

    def walk(self) -> Iterator["Cell"]:
        """This and the cells under it, level by level."""
        cells = [self]
        for cell in cells:
            cells += cell.below + cell.listed
            yield cell


def readable_part(gates: Sequence[Vote], most: int | None) -> Cell:
    """The top cell, with as many of the ``gates``, which come level by level, as fit or as are asked for."""
    if most is not None:
        return _arranged(gates[:most], whole_lists=True)
    if len(gates) <= _WHOLE_GATES and _columns(top := _arranged(gates, whole_lists=False)) <= _WHOLE_COLUMNS:
        return top
    count = min(len(gates), _PART_GATES)
    while _columns(top := _arranged(gates[:count], whole_lists=False)) > _PART_COLUMNS and count > 1:
        count -= 1
    return top


def _arranged(gates: Sequence[Vote], *, whole_lists: bool) -> Cell:
    """Each of these gates is opened where it first appears."""
    closed, cells = set(gates), [Cell(gates[0], 0)]
    for cell in cells:
        if isinstance(gate := cell.event, Vote) and gate in closed:
            closed.remove(gate)
            cell.below = [Cell(each, cell.depth + 1) for each in gate.inputs]
            cells += cell.below
    if _columns(cells[0]) > _ROW_COLUMNS:
        for cell in cells:
            if len(leaves := [each for each in cell.below if not each.is_open]) > 1:
                cell.below = [each for each in cell.below if each.is_open]
                cell.listed = leaves if whole_lists or len(leaves) <= _MOST_LISTED + 1 else leaves[:_MOST_LISTED]
                cell.more = len(leaves) - len(cell.listed)
    return cells[0]


def _columns(top: Cell) -> int:
    return sum(bool(cell.listed) + sum(not each.is_open for each in cell.below) for cell in top.walk())


@dataclass(frozen=True)
class Places:
    """The x of the middle of each cell in a row, and of the line from which each list hangs, by its gate's cell."""

    cells: dict[Cell, float]
    lists: dict[Cell, float]


_Outline = list[tuple[float, float]]  # from left to right, on each level from a cell's own


def placed(top: Cell, list_levels: dict[Cell, int]) -> Places:
    """Each gate in the middle above its inputs, whose subtrees stand as close as their outlines allow.

    See Reingold and Tilford, "Tidier Drawings of Trees". A list takes up as many levels as ``list_levels`` says.
    """
    cells = list(top.walk())
    outlines: dict[Cell, _Outline] = {}
    shifts: dict[Cell, list[float]] = {}
    for cell in reversed(cells):
        parts = [[(-GAP / 2, INDENT + WIDTH)] * list_levels[cell]] if cell.listed else []
        shifts[cell], under = _side_by_side(parts + [outlines[each] for each in cell.below])
        outlines[cell] = [(-WIDTH / 2, WIDTH / 2), *under]
    found = Places({top: -min(left for left, _ in outlines[top])}, {})
    for cell in cells:
        xs = [found.cells[cell] + shift for shift in shifts[cell]]
        if cell.listed:
            found.lists[cell] = xs.pop(0)
        found.cells.update(zip(cell.below, xs, strict=True))
    return found


def _side_by_side(parts: Sequence[_Outline]) -> tuple[list[float], _Outline]:
    """Where each part goes, about the middle of the first and the last, and the outline of them all."""
    shifts: list[float] = []
    whole: _Outline = []
    for part in parts:
        shift = max((right + GAP - left for (_, right), (left, _) in zip(whole, part, strict=False)), default=0.0)
        moved = [(left + shift, right + shift) for left, right in part]
        whole = [((old or new)[0], (new or old)[1]) for old, new in zip_longest(whole, moved)]
        shifts.append(shift)
    middle = (shifts[-1] if len(parts) > 1 else sum(whole[0]) if whole else 0.0) / 2
    return [shift - middle for shift in shifts], [(left - middle, right - middle) for left, right in whole]
