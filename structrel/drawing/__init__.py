"""Graphs, drawn by Graphviz, and plots, drawn by matplotlib."""

from typing import Any

from structrel.drawing.picture import Picture, picture_format
from structrel.errors import StructrelError, collect_notes, unknown
from structrel.formats.text import Where

VIEWS = ("states", "digraph", "hertz", "lattice")


def draw(
    model: Any,
    path: Where | None = None,
    *,
    view: str = "states",
    time: float | None = None,
    p: float | None = None,
    top: int | None = None,
) -> Picture:
    """Draw a model, and save the picture if a ``path`` is given.

    A structure has the views ``states`` (the star from state 0), ``digraph``, ``hertz`` and ``lattice``.
    Past a readable size, or past ``top``, the most probable states are drawn with one node for the rest.
    """
    if path is not None:
        picture_format(path)
    if view not in VIEWS:
        raise unknown("view", view, VIEWS)
    picture = _structure_view(model, view, time, p, top)
    if path is not None:
        picture.save(path)
    return picture


def _structure_view(model: Any, view: str, time: float | None, p: float | None, top: int | None) -> Picture:
    from structrel.drawing import digraphs, state_graphs

    if view in ("digraph", "hertz"):
        return (digraphs.digraph if view == "digraph" else digraphs.hertz_digraph)(model, time=time, p=p)
    return (state_graphs.star if view == "states" else state_graphs.lattice)(model, time=time, p=p, top=top)


def preview(model: Any) -> str | None:
    """A model's own graph as SVG, or None if it cannot be drawn."""
    try:
        with collect_notes():
            return draw(model, view="digraph")._repr_svg_()
    except StructrelError:
        return None
