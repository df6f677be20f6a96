"""`write_report`: which parts a model or a log gets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from structrel.api.structure import Structure, require_structure
from structrel.core.errors import StructrelError, check_number, collect_notes, refuse_unused
from structrel.core.model import Model, time_of
from structrel.core.results import Result, Table
from structrel.estimation.grouped import Grouped
from structrel.estimation.log import Log, LogSummary
from structrel.estimation.panel.inspections import Inspections
from structrel.formats.text import Where, check_writable, write

if TYPE_CHECKING:
    from structrel.api.fitting import Records
    from structrel.api.processes import Process
    from structrel.report.page import Page


@dataclass(frozen=True)
class Report(Result):
    """Where the page was written, the findings that it opens with, and what it left out."""

    path: str
    findings: tuple[str, ...]
    left_out: tuple[str, ...]

    def tables(self) -> list[Table]:
        return [Table("", (), [(text,) for text in self.findings]), Table("", (), [(f"Wrote {self.path}",)])]

    def main_table(self) -> Table:
        return Table("Findings", ("finding",), [(text,) for text in self.findings])


def write_report(
    subject: "Model | Records | Grouped[Any]",
    path: Where,
    *,
    time: float | str | None = None,
    p: float | None = None,
    up: Sequence[str] | None = None,
    notes: Sequence[str] = (),
    into: "Structure | Process | None" = None,
    exact: Sequence[str] = (),
) -> Report:
    """Write the page for a structure, a D-matrix, a process or a log. It needs no network, and its size is bounded.

    ``time`` and ``p`` are as for `states`, ``up`` as for `solve`, and ``into`` and ``exact`` as for `fit`. ``notes``
    join the page's own.
    """
    if check_writable(path).suffix.lower() not in (".html", ".htm"):
        raise StructrelError(f"{path}: a report is an HTML page; give a name that ends in .html")
    if not isinstance(subject, Model | Log | LogSummary | Inspections | Grouped):
        raise StructrelError(f"a report is of a model or a log, and not of a {type(subject).__name__}; see load")
    time, up = time_of(subject, time), [up] if isinstance(up, str) else up
    if p is not None:
        check_number("p", p, most=1)
    if not isinstance(subject, Model) and time is not None:
        check_number("the time", time, positive=True)
    with collect_notes() as made:
        if isinstance(subject, Model):
            refuse_unused("it is for fitting records, and this is a model", into=into, exact=bool(exact))
            page = _model_page(subject, time, p, up)
        else:
            refuse_unused("it applies only to a structure", p=p)
            from structrel.report.logs import log_page

            page = log_page(subject, time, {"up": up, "into": into, "exact": exact})
    write(path, page.html([*notes, *made]))
    return Report(str(path), tuple(page.findings), tuple(page.left_out))


def _model_page(model: Model, time: float | None, p: float | None, up: Sequence[str] | None) -> "Page":
    from structrel.api.processes import Process
    from structrel.report.processes import process_page

    if isinstance(model, Process):
        refuse_unused("it applies only to a structure", p=p)
        return process_page(model, time, up)
    from structrel.api.d_matrix import DMatrix
    from structrel.report.structures import d_matrix_page, structure_page

    if isinstance(model, DMatrix):
        refuse_unused("a D-matrix has no course in time and no outputs", time=time, up=up)
        return d_matrix_page(model, p)
    return structure_page(require_structure(model, "a report"), time, p, up)
