"""What a page is made of. The template, assets/page.html, lays out each block by its ``kind``."""

import re
from collections.abc import Iterator, Mapping, Sequence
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
    label: str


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


class ElementData(TypedDict):
    """Elements are given by position. ``reach`` has a bit for each whose output its failure spoils, in hexadecimal."""

    name: str
    about: str
    folder: int
    facts: Sequence[tuple[str, str]]
    feeds: Sequence[int]
    links: Sequence[int]
    reach: str
    outcome: str
    checks: Sequence[str]
    checked: bool


class ExplorerData(TypedDict):
    """What assets/explorer.js reads, as JSON. A folder is its name and the folder that it is in; the first is all."""

    folders: Sequence[tuple[str, int]]
    elements: Sequence[ElementData]


@dataclass(frozen=True)
class ExplorerBlock:
    """It has a picture for each folder."""

    kind: ClassVar[str] = "explorer"
    data: ExplorerData
    pictures: Sequence[Markup]
    key: str


@dataclass(frozen=True)
class Line:
    """A step, with what one result leads to, any steps ``folded`` under that, and what the other result does."""

    number: int
    action: str
    side: str
    folded: Sequence["Line"]
    rest: str


@dataclass(frozen=True)
class OutlineBlock:
    kind: ClassVar[str] = "outline"
    lines: Sequence[Line]


Block = (
    TextBlock
    | PictureBlock
    | TableBlock
    | MatricesBlock
    | TroubleshooterBlock
    | MendingBlock
    | ExplorerBlock
    | OutlineBlock
)


@dataclass(frozen=True)
class Answer:
    """A card on the first screen: a ``figure`` and its ``gist`` to read at a glance, and a ``text`` to stand alone.

    ``assumed`` and ``notes`` qualify it, and so do the page's notes that have one of its ``topics``.
    ``bars`` are names with shares.
    """

    question: str
    figure: str
    gist: str
    text: str
    section: str
    assumed: str
    notes: Sequence[str]
    topics: Sequence[str]
    bars: Sequence[tuple[str, float]]


@dataclass(frozen=True)
class Section:
    """One that is not ``listed`` is left out of the contents."""

    title: str
    intro: str
    blocks: tuple[Block, ...]
    notes: Sequence[str]
    folded: bool
    listed: bool

    @property
    def id(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())

    def words(self) -> Iterator[str]:
        """The page's own words in it, in which there may be terms to explain."""
        yield from (self.title, self.intro)
        for block in self.blocks:
            if isinstance(block, TableBlock):
                yield from (block.title, *(block.heads or (row[0] for row in block.rows)))
                yield from (row[0] for row in block.rows if block.heads[:1] == ("state",))
            elif isinstance(block, ExplorerBlock):
                yield from (block.key, *re.findall("module|layer", block.pictures[0]))
            elif isinstance(block, TextBlock | PictureBlock):
                yield block.text if isinstance(block, TextBlock) else block.label
