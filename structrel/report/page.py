"""The parts of a report, and their rendering. All text is escaped by the template."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree import ElementTree

import jinja2
from markupsafe import Markup

from structrel import __version__
from structrel.core.errors import LimitError, StructrelError, collect_notes
from structrel.core.progress import progress
from structrel.core.results import Table, cell_text, is_figure
from structrel.drawing import canvas
from structrel.drawing.picture import Picture
from structrel.drawing.plots import Plotted, plot
from structrel.report.blocks import Answer, Block, PictureBlock, Section, TableBlock, TextBlock
from structrel.report.terms import Glossary
from structrel.report.words import percent

_ROWS = 40
_CELL = 400
_LONGER = re.compile(r"[;.] [sS]ee --time-limit$")  # which a report does not take
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:h|min|s)\b)|(?<=\b[tp]) (?==)|(?<=\b[tp] =) ")


@dataclass
class Page:
    """A page as it is being written. Blocks go to the section that is open; a ``refusal`` leaves a part out.

    The first screen has the ``answers``, the ``remarks``, and the ``notes`` that touch the whole page.
    """

    title: str
    description: str = ""
    source: str = ""
    refusal: type[StructrelError] = LimitError
    answers: list[Answer] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    _blocks: list[Block] = field(default_factory=list, init=False)
    _pictures: int = field(default=0, init=False)
    _open: str = field(default="", init=False)
    _made: list[str] = field(default_factory=list, init=False)

    @property
    def findings(self) -> list[str]:
        return [*(answer.text for answer in self.answers), *self.remarks]

    @contextmanager
    def section(
        self, title: str, intro: str = "", *, folded: bool = False, listed: bool = True, first: bool = False
    ) -> Iterator[None]:
        """The notes made in it stand in it. Sections that are ``folded`` follow the others."""
        progress(f"Reporting: {title.lower()}")
        self._blocks, self._open = [], title
        with collect_notes() as self._made, self.optional(title):
            yield
        if self._blocks:
            section = Section(title, intro, tuple(self._blocks), tuple(self._made), folded, listed)
            self.sections.insert(0 if first else len(self.sections), section)
        else:
            self.notes += self._made
        self._open, self._made = "", []

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A part that is refused is left out, and the page says so."""
        try:
            yield
        except self.refusal as error:
            self.left_out.append(f"{what}: {error}.")

    def answer(
        self,
        question: str,
        figure: str,
        text: str,
        section: str = "",
        *,
        gist: str = "",
        assumed: str = "",
        topics: Sequence[str] = (),
        bars: Sequence[tuple[str, float]] = (),
    ) -> None:
        """It leads to a ``section``, by default the open one, and carries the notes made in that so far."""
        place = section or self._open
        self.answers.append(Answer(question, figure, gist, text, place, assumed, tuple(self._made), topics, bars))

    def add(self, block: Block) -> None:
        self._blocks.append(block)

    def text(self, text: str) -> None:
        self.add(TextBlock(text))

    def tables(self, *tables: Table | None, most: int = _ROWS) -> None:
        for table in filter(None, tables):
            rows, more = table.shown(most)
            rows = [[cell if len(cell) <= _CELL else cell[:_CELL] + " …" for cell in row] for row in rows]
            if not table.columns and all(len(row) == 1 for row in rows):
                self.text(" ".join(cell_text(row[0]) for row in table.rows))
                continue
            if more:
                self.left_out.append(f"{table.title or 'A table'}: the rows after the first {most}.")
            numeric = [j > 0 and all(is_figure(row[j]) for row in rows) for j in range(len(table.columns))]
            self.add(TableBlock(table.title, table.columns, rows, numeric, more))

    def picture(self, picture: Picture, label: str) -> None:
        self.add(PictureBlock(self.inline(picture._repr_svg_(), label), label))

    def plot(
        self,
        subject: Plotted,
        label: str,
        *,
        until: float | None = None,
        p: float | None = None,
        view: str | None = None,
    ) -> None:
        svg = canvas.rendered(plot(subject, until=until, p=p, view=view), "svg").decode()
        self.add(PictureBlock(self.inline(svg, label), label))

    def inline(self, svg: str, label: str, *, prefix: str | None = None, live: bool = False) -> Markup:
        """SVG fit to stand in the page: it scales, and its ids get a ``prefix``. A ``live`` one has parts to click."""
        self._pictures += 1
        prefix = f"p{self._pictures}-" if prefix is None else prefix
        root = ElementTree.fromstring(svg[svg.index("<svg") :])
        for node in list(root.iter()):
            node.tag = node.tag.rpartition("}")[2]
            node[:] = [child for child in node if child.tag.rpartition("}")[2] not in ("metadata", "title")]
            node.attrib = {key.rpartition("}")[2]: value for key, value in node.items() if "space" not in key}
            for key, value in node.items():
                if key == "id":
                    node.set(key, prefix + value)
                elif key in ("href", "clip-path"):
                    node.set(key, value.replace("#", "#" + prefix, 1))
        width = float(root.attrib.pop("width").removesuffix("pt")) * 4 / 3
        del root.attrib["height"]
        root.attrib |= {"style": f"width:{width:.0f}px", "aria-label": label, "role": "group" if live else "img"}
        return Markup(ElementTree.tostring(root, encoding="unicode"))

    def html(self, notes: Sequence[str]) -> str:
        """``notes`` are those of reading, and any others that touch the whole page."""
        loader = jinja2.FileSystemLoader(Path(__file__).parent / "assets")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        general, glossary = list(dict.fromkeys([*notes, *self.notes])), Glossary()

        def own(made: Sequence[str]) -> list[str]:
            return [
                _LONGER.sub("; its own command can be given more time", each) for each in made if each not in general
            ]

        def touching(answer: Answer) -> list[str]:
            return [each for each in general if any(topic in each for topic in answer.topics)]

        answers = [replace(each, notes=_bounded([*touching(each), *own(each.notes)])) for each in self.answers]
        said = (text for each in self.answers for text in (each.figure, each.gist, each.text, each.assumed))
        terms = glossary.new_in([*said, *self.remarks])
        sections = sorted(self.sections, key=lambda section: section.folded)
        return environment.get_template("page.html").render(
            page=self,
            notes=_bounded([each for each in general if all(each not in answer.notes for answer in answers)]),
            answers=answers,
            terms=terms,
            sections=[
                (replace(each, notes=_bounded(own(each.notes))), glossary.new_in(each.words())) for each in sections
            ],
            ids={section.title: section.id for section in sections},
            percent=percent,
            tied=lambda text: _BEFORE_UNIT.sub("\u00a0", text),
            version=__version__,
        )


def _bounded(notes: list[str]) -> list[str]:
    return notes if len(notes) <= _ROWS + 1 else [*notes[:_ROWS], f"and {len(notes) - _ROWS:,} more notes"]
