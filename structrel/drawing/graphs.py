"""`draw`: which picture a model or a program gets."""

from typing import TYPE_CHECKING

from structrel.api.kinds import has_course
from structrel.api.structure import Structure, machine_of
from structrel.core.errors import StructrelError, refuse_unused, unknown
from structrel.core.model import Model, time_of
from structrel.drawing import digraphs, state_graphs, trees
from structrel.drawing.picture import Picture, picture_format
from structrel.formats.text import Where
from structrel.formats.trees.unfolding import is_fault_tree
from structrel.structure.machine import Machine

if TYPE_CHECKING:
    from structrel.diagnostics.program import Program

_VIEWS = ("states", "tree", "digraph", "hertz", "lattice", "program")


def draw(
    model: "Model | Program",
    path: Where | None = None,
    *,
    view: str | None = None,
    time: float | str | None = None,
    p: float | None = None,
    top: int | None = None,
) -> Picture:
    """Draw a model, or the result of `plan`, and save the picture if a ``path`` is given.

    A structure has the views ``states`` (the star from state 0; the default), ``tree`` (its fault tree; the
    default for one that is a fault tree, unless ``top`` is given), ``digraph`` (likewise for a network), ``hertz``,
    ``lattice`` and ``program``. Past a readable size, or past ``top``, the most probable states are drawn with one node
    for the rest, and of a tree the gates nearest its top.
    """
    if path is not None:
        picture_format(path)
    if view not in (None, *_VIEWS):
        raise unknown("view", view, _VIEWS)
    if isinstance(model, Model):
        if not has_course(model, p):
            refuse_unused("the probabilities do not change in time", time=time)
        picture = _model_view(model, view, time_of(model, time), p, top)
    else:
        refuse_unused("a program is drawn as it was planned", time=time, p=p)
        picture = _program_view(model, view, None, None, top)
    if path is not None:
        picture.save(path)
    return picture


def usual_view(structure: Structure, top: int | None = None) -> str:
    if top is not None:
        return "states"
    machine = machine_of(structure)
    return "digraph" if machine.hertz.links else "tree" if is_fault_tree(machine) else "states"


def _model_view(model: Model, view: str | None, time: float | None, p: float | None, top: int | None) -> Picture:
    if isinstance(model, Structure):
        if view == "program":
            return _program_view(model, view, time, p, top)
        return _structure_view(machine_of(model), view or usual_view(model, top), time, p, top)
    if model.kind == "d-matrix":  # to ask either class would load libraries that only the other needs
        return _program_view(model, view, time, p, top)
    from structrel.api.processes import Process, graph_of
    from structrel.drawing.processes import process_graph

    assert isinstance(model, Process)
    if view not in (None, "states", "digraph") or p is not None:
        raise StructrelError("a process has one view, its states, and takes no p; leave out --view and --p")
    return process_graph(graph_of(model), time=time, top=top)


def _structure_view(machine: Machine, view: str, time: float | None, p: float | None, top: int | None) -> Picture:
    if view == "tree":
        return trees.fault_tree(machine, time=time, p=p, top=top)
    if view in ("digraph", "hertz"):
        refuse_unused("it chooses among states, and this view shows elements", top=top)
        return (digraphs.digraph if view == "digraph" else digraphs.hertz_digraph)(machine, time=time, p=p)
    return (state_graphs.star if view == "states" else state_graphs.lattice)(machine, time=time, p=p, top=top)


def _program_view(
    model: "Model | Program", view: str | None, time: float | None, p: float | None, top: int | None
) -> Picture:
    refuse_unused("it chooses among states, and this view shows a program", top=top)
    from structrel.api.d_matrix import DMatrix
    from structrel.api.diagnostics import plan
    from structrel.diagnostics.program import Program
    from structrel.drawing.programs import program_tree

    if view not in (None, "program") or not isinstance(model, Structure | DMatrix | Program):
        raise StructrelError("draw takes a model or a program, and a D-matrix has only the view 'program'")
    return program_tree(model if isinstance(model, Program) else plan(model, time=time, p=p))
