from pathlib import Path
from typing import Annotated

from typer import Option

import structrel
from structrel.cli.logs import LogOptions
from structrel.cli.options import CommonP, Printed, Source, Time, Up, known_names, names
from structrel.errors import LogNotModel, collect_notes, note


def command(
    source: Source,
    logs: LogOptions,
    output: Printed,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="The page; default: the input's name, as .html.")
    ] = None,
    time: Time = None,
    p: CommonP = None,
    up: Up = None,
) -> None:
    """Write all that applies to a model or a log as one HTML page.

    Examples:
      structrel report cooling-plant
      structrel report mi8-helicopter -o helicopter.html
    """
    with collect_notes() as reading:
        try:
            subject = source.load() if logs == LogOptions() else logs.load(source.model, source)
        except LogNotModel:
            subject = logs.load(source.model, source)
    chosen = names(up, known_names(subject)) or None
    path = path or Path(f"{Path(source.model).stem}.html")
    report = structrel.write_report(subject, path, time=time, p=p, up=chosen, notes=reading)
    for message in reading:
        note(message)
    output.show(report)
