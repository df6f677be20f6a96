"""A structure as a fault tree, from the top down, with its gates."""

import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

from structrel.core.errors import check_count, counted, note
from structrel.drawing.digraphs import failure_chances
from structrel.drawing.picture import Picture
from structrel.drawing.style import PALE, check_size, figure, shades
from structrel.drawing.tree_layout import INDENT, WIDTH, Cell, placed, readable_part
from structrel.drawing.tree_sheet import GATE_HEIGHT, LINE_HEIGHT, SYMBOL_SIZE, Point, Sheet
from structrel.formats.trees.unfolding import Event, Vote, gates_under, top_event
from structrel.structure.machine import Machine

_LETTERS = 20  # in a line of a box
_STEM = 6.0  # from a box to its symbol
_DROP = 12.0  # from a gate to the bar that joins its inputs, and from there to each


def fault_tree(machine: Machine, *, time: float | None, p: float | None, top: int | None) -> Picture:
    """The whole tree if it is small, and else its top part; or the first ``top`` gates, level by level."""
    check_count("top", top)
    gates = gates_under(top_event(machine))
    root = readable_part(gates, top)
    cells = list(root.walk())
    check_size(len(cells), 0, "give a lower --top, or draw one gate with --up")
    opened = {cell.event for cell in cells if cell.is_open}
    uses = Counter(each for gate in gates for each in gate.inputs)
    chances, figures = failure_chances(machine, time, p, of="the basic event")
    failed = {name: chance for name, chance in zip(machine.index, chances, strict=True) if chance is not None}
    drawing = _Drawing(machine, root, failed, opened, uses)
    leaves = [cell.event for cell in cells if not cell.is_open]
    key = {
        "k/n: at least k of its n inputs.": any(1 < g.least < len(g.inputs) for g in gates if g in opened),
        "Double circle: a repeated event.": any(isinstance(each, str) and uses[each] > 1 for each in leaves),
        "Dark triangle: a gate that is drawn elsewhere.": any(each in opened for each in leaves),
        "Pale triangle: a gate that is not drawn.": len(opened) < len(gates),
    }
    part = f"The top {len(opened):,} of {len(gates):,} gates." if len(opened) < len(gates) else ""
    left = {"gate": len(gates) - len(opened), "input": sum(cell.more for cell in cells)}
    if top is None and (missing := [counted(number, noun) for noun, number in left.items() if number]):
        note(
            f"the tree is too large for one picture, which leaves out {' and '.join(missing)}; for another part use "
            "draw --up GATE, and for more draw --view tree --top K"
        )
    figures = figures if any(isinstance(each, str) for each in leaves) else ""
    return drawing.sheet().picture([machine.name, part, figures, " ".join(text for text in key if key[text])])


class _Drawing:
    """The cells under a ``root``. ``uses`` counts the gates that each event is an input of."""

    def __init__(
        self, machine: Machine, root: Cell, failed: Mapping[str, float], opened: set[Event], uses: Mapping[Event, int]
    ) -> None:
        self._machine, self._failed, self._opened, self._uses = machine, failed, opened, uses
        self._cells, self._sheet = list(root.walk()), Sheet()
        self._texts = {cell.event: self._text(cell.event) for cell in self._cells}
        basic = [event for event in self._texts if isinstance(event, str)]
        self._fills: dict[Event, str] = dict(zip(basic, shades([failed.get(name) for name in basic]), strict=True))
        in_lists = {each for cell in self._cells for each in cell.listed}
        self._rows = [cell for cell in self._cells if cell not in in_lists]
        self._heights = [0.0] * (self._cells[-1].depth + 1)
        for cell in self._rows:
            self._heights[cell.depth] = max(self._heights[cell.depth], self._height(cell))
        pitches = (height + _STEM + GATE_HEIGHT + 2 * _DROP for height in self._heights)
        self._levels = list(accumulate(pitches, initial=0.0))
        self._places = placed(root, {cell: self._levels_of_list(cell) for cell in self._rows if cell.listed})

    def sheet(self) -> Sheet:
        for cell in self._rows:
            x, y, height = self._places.cells[cell], self._levels[cell.depth], self._heights[cell.depth]
            self._box(cell, (x, y), height)
            if cell.is_open:
                self._inputs(cell, (x, y + height))
            else:
                self._sheet.line((x, y + height), (x, y + height + _STEM))
                self._symbol(cell.event, (x, y + height + _STEM))
        return self._sheet

    def _text(self, event: Event) -> list[str]:
        if isinstance(event, Vote):
            return [*_lines(event.description, 5), *_lines(f"[{event.name}]" if event.description else event.name, 3)]
        description = self._machine.elements[self._machine.index[event]].description
        causes = (name for name, cause in self._machine.dependence.common_causes.items() if event in cause.members)
        return [
            *_lines(description, 5),
            *_lines(f"[{event}]" if description else event, 3),
            *(line for name in causes for line in _lines(f"common cause: {name}", 2)),
            *filter(None, [figure(self._failed.get(event))]),
        ]

    def _height(self, cell: Cell) -> float:
        return max(22.0, LINE_HEIGHT * len(self._texts[cell.event]) + 8)

    def _levels_of_list(self, cell: Cell) -> int:
        end = (
            self._levels[cell.depth + 1]
            + sum(self._height(each) + _STEM for each in cell.listed)
            + 20 * bool(cell.more)
        )
        return sum(start < end + _DROP for start in self._levels[cell.depth + 1 :])

    def _box(self, cell: Cell, top: Point, height: float) -> None:
        """Its text may be broken or cut short, so its tooltip has the name whole."""
        event = cell.event
        name = event.name if isinstance(event, Vote) else event
        self._sheet.box(top, WIDTH, height, self._texts[event], self._fills.get(event, PALE), name)

    def _symbol(self, event: Event, top: Point) -> None:
        if isinstance(event, Vote):
            self._sheet.triangle(top, dark=event in self._opened)
        else:
            self._sheet.circle(top, self._fills[event], double=self._uses[event] > 1)

    def _inputs(self, cell: Cell, start: Point) -> None:
        """The gate under a box, and the lines from it to its inputs."""
        gate, (x, y), level = cell.event, start, self._levels[cell.depth + 1]
        assert isinstance(gate, Vote)
        self._sheet.line(start, (x, level - _DROP))
        if len(gate.inputs) > 1:
            self._sheet.gate((x, y + _STEM), gate.least, len(gate.inputs))
        for each in cell.below:
            across = self._places.cells[each]
            self._sheet.line((x, level - _DROP), (across, level - _DROP), (across, level))
        if cell.listed:
            self._sheet.line((x, level - _DROP), (self._places.lists[cell], level - _DROP))
            self._list(cell.listed, cell.more, (self._places.lists[cell], level - _DROP))

    def _list(self, cells: Sequence[Cell], more: int, start: Point) -> None:
        x, y = start[0], start[1] + _DROP
        for cell in cells:
            middle = y + (height := self._height(cell)) / 2
            self._sheet.line(start, start := (x, middle), (x + INDENT, middle))
            self._symbol(cell.event, (x + INDENT / 2, middle - SYMBOL_SIZE / 2))
            self._box(cell, (x + INDENT + WIDTH / 2, y), height)
            y += height + _STEM
        if more:
            self._sheet.line(start, (x, y + LINE_HEIGHT / 2), (x + INDENT, y + LINE_HEIGHT / 2))
            self._sheet.words((x + INDENT + WIDTH / 2, y), WIDTH, [f"and {more:,} more"])


def _lines(text: str, most: int) -> list[str]:
    """A name with no spaces is broken where a word of it starts, as in PumpOne or pump_one."""
    marked = re.sub(rf"\S{{{_LETTERS + 1},}}", lambda word: " ".join(_pieces(word[0])), text[:400])
    return textwrap.wrap(marked, _LETTERS, max_lines=most, placeholder=" …")


def _pieces(word: str) -> list[str]:
    pieces = [""]
    for part in re.split(r"(?<=[a-z])(?=[A-Z])|(?<=[_./-])", word):
        if len(pieces[-1]) + len(part) > _LETTERS:
            pieces.append("")
        pieces[-1] += part
    return pieces
