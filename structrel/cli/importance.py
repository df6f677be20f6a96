from typing import Annotated

from typer import Option

import structrel
from structrel.cli.options import CommonP, Output, Plot, Source, Time, TimeLimit, for_chances
from structrel.core import limits
from structrel.core.errors import note
from structrel.core.model import time_of
from structrel.formats.overrides import Part
from structrel.reliability.importance_result import has_only_ranks


def command(
    source: Source,
    output: Output,
    time: Time = None,
    p: CommonP = None,
    max_order: Annotated[int | None, Option(metavar="K", help="List cut sets of at most K elements.")] = None,
    time_limit: TimeLimit = limits.SECONDS,
    plot: Plot = None,
) -> None:
    """Find minimal cut sets, single points of failure, and the importance of elements and common causes.

    The modes of an FMEA are ranked by severity, occurrence and detection.

    Examples:
      structrel importance bridge --p 0.9
      structrel importance dual-feed --max-order 2 --plot importance.png
    """
    model = source.load(for_chances(time, p) | Part.OUTPUTS)
    result = structrel.importance(model, time=time_of(model, time), p=p, max_order=max_order, time_limit=time_limit)
    if output.path and output.path.suffix.lower() != ".xlsx" and not has_only_ranks(result):
        for what, part in (("common causes", result.common_causes), ("ranked modes", result.ranked_modes)):
            if part:
                note(f"{output.path} has the elements alone; the {what} are in a workbook (.xlsx) and in --json")
    if plot:
        structrel.plot(result, plot)
    output.show(result, 60)
