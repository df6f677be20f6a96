from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.logs import LogOptions
from structrel.cli.options import CommonP, Printed, Source, Time, for_chances, known_names
from structrel.core.errors import LogNotModel, collect_notes, note, refuse_unused
from structrel.core.model import Model
from structrel.formats.options import chosen
from structrel.formats.overrides import Part


def command(
    source: Source,
    logs: LogOptions,
    output: Printed,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="The page; default: the input's name, as .html.")
    ] = None,
    time: Time = None,
    p: CommonP = None,
) -> None:
    """Write all that applies to a model or a log as one HTML page.

    Examples:
      structrel report cooling-plant
      structrel report mi8-helicopter -o helicopter.html
    """
    reads = for_chances(time, p) | Part.CHECK_COSTS | Part.INITIAL | Part.REWARDS | Part.OUTPUTS | Part.UP_STATES
    subject: Model | structrel.Log | structrel.LogSummary
    with collect_notes() as reading:
        try:
            subject = source.load(reads) if logs == LogOptions() else _log(source, logs)
        except LogNotModel:
            subject = _log(source, logs)
    marked = None if isinstance(subject, Model) else chosen("--up", source.up, known_names(subject))
    path = path or Path(f"{Path(source.model).stem}.html")
    report = structrel.write_report(subject, path, time=time, p=p, up=marked, notes=reading)
    for message in reading:
        note(message)
    output.show(report)


def _log(source: Source, logs: LogOptions) -> "structrel.Log | structrel.LogSummary":
    for_models: dict[str, object] = {"set": source.settings or None, "failure_rate": source.failure_rate}
    for_models |= {"with": source.with_files or None, "source": source.sources or None}
    refuse_unused("the input is read as a log", kind=source.kind, transpose=source.transpose, **for_models)
    return logs.load(source.model, source)
