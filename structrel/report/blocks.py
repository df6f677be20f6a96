"""What a page is made of. The template, assets/page.html, lays out each block by its ``kind``."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypedDict

from markupsafe import Markup


@dataclass(frozen=True)
class TextBlock:
    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class PictureBlock:
    kind: ClassVar[str] = "picture"
    svg: Markup


@dataclass(frozen=True)
class TableBlock:
    """``numeric`` says which columns hold figures, and ``more`` that rows are left out."""

    kind: ClassVar[str] = "table"
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    more: bool


@dataclass(frozen=True)
class MatricesBlock:
    """Square matrices by name, whose rows and columns are ``labels``."""

    kind: ClassVar[str] = "matrices"
    labels: Sequence[str]
    matrices: Mapping[str, Sequence[Sequence[bool]]]


class TroubleshooterData(TypedDict):
    """What assets/troubleshooter.js reads, as JSON.

    A state is its weight, its causes, and its checks' results as bits in hexadecimal. A step is its check,
    the links for a good and a bad result, and its words. A link is the position of a step, or the text of a conclusion.
    ``nodes`` has each check's id in the picture.
    """

    checks: Sequence[str]
    nodes: Sequence[str]
    faults: Sequence[str]
    members: Sequence[Sequence[int]]
    states: Sequence[tuple[float, Sequence[int], str]]
    steps: Sequence[tuple[int, int | str, int | str, str]]
    start: int | str


@dataclass(frozen=True)
class TroubleshooterBlock:
    """``scope`` says which states are weighed."""

    kind: ClassVar[str] = "troubleshooter"
    data: TroubleshooterData
    svg: Markup | None
    scope: str


class CheckData(TypedDict):
    """It checks the output of ``element``, if any. ``node`` is its id in the picture, ``setup`` a name and a cost."""

    name: str
    element: int | None
    node: str
    offered: bool
    root: int
    cost: float
    setup: tuple[str, float] | None
    detection: float
    falseAlarm: float


class BeliefData(TypedDict):
    """What assets/inference.js and assets/mending.js read, as JSON.

    An element is its name and the cost of replacing it. A fault is its element, its mode and its block. Blocks are
    independent, and each has outcomes: a probability, and the faults that are then there.

    Node n of the decision diagram ``asks`` about a fault, block by block, and leads to ``works`` or ``failed``. A check
    ought to pass if its root leads to node 1, and to fail if to node 0. From ``sound``, node 1 means no fault at all.
    """

    elements: Sequence[tuple[str, float | None]]
    faults: Sequence[tuple[int, str, int]]
    blocks: Sequence[Sequence[tuple[float, Sequence[int]]]]
    asks: Sequence[int]
    works: Sequence[int]
    failed: Sequence[int]
    sound: int
    checks: Sequence[CheckData]


@dataclass(frozen=True)
class MendingBlock:
    """The troubleshooter for modes, named checks and replacements."""

    kind: ClassVar[str] = "mending"
    data: BeliefData
    svg: Markup | None


Block = TextBlock | PictureBlock | TableBlock | MatricesBlock | TroubleshooterBlock | MendingBlock


@dataclass(frozen=True)
class Section:
    title: str
    intro: str
    blocks: tuple[Block, ...]

    @property
    def id(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())
