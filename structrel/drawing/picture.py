"""A picture in DOT, and its rendering by Graphviz."""

import atexit
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path

from structrel.core.errors import StructrelError
from structrel.core.progress import progress
from structrel.drawing.edge_labels import inline_labels
from structrel.formats.graphs import dot
from structrel.formats.text import Where, check_writable, write

FORMATS = ("png", "svg", "pdf", "dot")


def picture_format(path: Where, allowed: tuple[str, ...] = FORMATS) -> str:
    suffix = check_writable(path).suffix.lower().removeprefix(".")
    if (suffix := "dot" if suffix == "gv" else suffix) not in allowed:
        raise StructrelError(f"{path}: the name must end in one of .{', .'.join(allowed)}")
    return suffix


@dataclass(frozen=True)
class Picture:
    """A drawing. It shows itself in a notebook; ``dot`` is its source."""

    dot: str

    def save(self, path: Where) -> None:
        """Write it as PNG, SVG, PDF or DOT, by the ending of ``path``."""
        write(path, self._render(picture_format(path)))

    def _render(self, output: str) -> bytes:
        if output == "dot":
            return self.dot.encode()
        progress("Laying out the picture")
        # A bitmap is drawn at 150 dpi, and scaled down to 9,000 pixels a side if it would be larger.
        source = self.dot.replace("{", '{ dpi=150; size="60,60";', 1) if output == "png" else self.dot
        with _fonts():
            if (pygraphviz := dot.library()) is None:
                return dot.run_program(source, output)
            with dot.captured_stderr():
                inline_labels(graph := pygraphviz.AGraph(string=source))
                return bytes(graph.draw(format=output, prog="dot"))

    def _repr_svg_(self) -> str:
        svg = self._render("svg").decode()
        return svg[svg.index("<svg") :]


@contextmanager
def _fonts() -> Iterator[None]:
    """With no font, Graphviz draws empty boxes and says nothing; so offer it the one matplotlib ships."""
    if sys.platform != "linux" or "FONTCONFIG_FILE" in os.environ:
        yield
        return
    os.environ["FONTCONFIG_FILE"] = _font_settings()
    try:
        yield
    finally:
        del os.environ["FONTCONFIG_FILE"]


@cache
def _font_settings() -> str:
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folders = [Path(spec.origin).parent / "mpl-data/fonts/ttf", "/usr/share/fonts", "/usr/local/share/fonts"]
    with tempfile.NamedTemporaryFile("w", suffix=".conf", delete=False, encoding="utf-8") as file:
        file.write("<fontconfig>" + "".join(f"<dir>{escape(str(folder))}</dir>" for folder in folders))
        file.write('<dir prefix="xdg">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>')
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name
