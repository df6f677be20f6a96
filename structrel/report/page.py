"""The parts of a report, and their rendering. All text is escaped by the template."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import jinja2
from markupsafe import Markup

from structrel import __version__
from structrel.core.errors import LimitError, StructrelError
from structrel.core.progress import progress
from structrel.core.results import Table, cell_text, is_figure
from structrel.drawing import canvas
from structrel.drawing.picture import Picture
from structrel.drawing.plots import Plotted, plot
from structrel.report.blocks import Block, PictureBlock, Section, TableBlock, TextBlock

_ROWS = 40
_CELL = 400


def percent(share: float) -> str:
    """A probability in a sentence.

    >>> percent(0.25), percent(0.999927), percent(2e-9)
    ('25%', '99.9927%', '2e-07%')
    """
    decimals = f"{share:.14f}".removeprefix("0.") if 0.9 < share < 1 - 1e-14 else ""
    nines = len(decimals) - len(decimals.lstrip("9"))
    return f"{100 * share:.{nines + 2 if nines > 1 else 3}g}%"


def amount(value: float, unit: str = "") -> str:
    """A time or a cost in a sentence."""
    return (f"{float(f'{value:.3g}'):,.0f}" if 100 <= value < 1e15 else f"{value:.3g}") + f" {unit}".rstrip()


@dataclass
class Page:
    """A page as it is being written. Blocks go to the section that is open; a ``refusal`` leaves a part out."""

    title: str
    description: str = ""
    source: str = ""
    refusal: type[StructrelError] = LimitError
    findings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    _blocks: list[Block] = field(default_factory=list, init=False)

    @contextmanager
    def section(self, title: str, intro: str = "", *, folded: bool = False, listed: bool = True) -> Iterator[None]:
        progress(f"Reporting: {title.lower()}")
        self._blocks = []
        with self.optional(title):
            yield
        if self._blocks:
            self.sections.append(Section(title, intro, tuple(self._blocks)))

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A part that is refused is left out, and the page says so."""
        try:
            yield
        except self.refusal as error:
            self.left_out.append(f"{what}: {error}.")

    @contextmanager
    def noting(self) -> Iterator[None]:
        yield

    def answer(self, question: str, figure: str, text: str, section: str) -> None:
        self.findings.append(text)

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
        self.add(PictureBlock(self.inline(picture._repr_svg_(), label)))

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
        self.add(PictureBlock(self.inline(svg, label)))

    def inline(self, svg: str, label: str) -> Markup:
        """SVG fit to stand in the page: it scales, and its ids are its own but for those of elements and checks."""
        prefix = f"f{len(self.sections) + 1}-{len(self._blocks)}-"
        root = ElementTree.fromstring(svg[svg.index("<svg") :])
        for node in list(root.iter()):
            node.tag = node.tag.rpartition("}")[2]
            node[:] = [child for child in node if child.tag.rpartition("}")[2] not in ("metadata", "title")]
            node.attrib = {key.rpartition("}")[2]: value for key, value in node.items() if "space" not in key}
            for key, value in node.items():
                if key == "id" and not (label == "troubleshooter" and value.startswith(("element-", "check-"))):
                    node.set(key, prefix + value)
                elif key in ("href", "clip-path"):
                    node.set(key, value.replace("#", "#" + prefix, 1))
        width = float(root.attrib.pop("width").removesuffix("pt")) * 4 / 3
        del root.attrib["height"]
        # On a narrow screen a picture shrinks only as far as it stays legible, and then scrolls.
        root.attrib |= {"style": f"width:{width:.0f}px;min-width:{0.5 * width:.0f}px", "aria-label": label}
        root.set("role", "group" if label == "troubleshooter" else "img")
        return Markup(ElementTree.tostring(root, encoding="unicode"))

    def html(self, notes: Sequence[str]) -> str:
        loader = jinja2.FileSystemLoader(Path(__file__).parent / "assets")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        template = environment.get_template("page.html")
        shown = list(dict.fromkeys(notes))
        if len(shown) > _ROWS + 1:
            shown[_ROWS:] = [f"and {len(shown) - _ROWS:,} more notes"]
        return template.render(page=self, notes=shown, version=__version__)
