from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import structrel
from structrel.cli.logs import Exact, Into, LogOptions, can_be_fitted, model_to_fill, state_names
from structrel.cli.options import CommonP, Printed, Source, Time, for_chances
from structrel.core.errors import collect_notes, note, refuse_unused
from structrel.core.model import Model
from structrel.formats import is_table, locate, opener, read_once
from structrel.formats.known import READ
from structrel.formats.options import ReadOptions, chosen
from structrel.formats.overrides import Part
from structrel.formats.packed import unpacked_name


def command(
    source: Source,
    logs: LogOptions,
    output: Printed,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="The page; default: the input's name, as .html.")
    ] = None,
    time: Time = None,
    p: CommonP = None,
    into: Into = None,
    exact: Exact = None,
) -> None:
    """Write all that applies to a model or a log as one HTML page.

    Examples:
      structrel report cooling-plant
      structrel report mi8-helicopter -o helicopter.html
    """
    reads = for_chances(time, p) | Part.CHECK_COSTS | Part.INITIAL | Part.REWARDS | Part.OUTPUTS | Part.UP_STATES
    with collect_notes() as reading:
        subject = _subject(source, logs, reads)
    known = () if isinstance(subject, Model) else state_names(subject)
    marked = None if isinstance(subject, Model) else chosen("--up", source.up, known)
    path = path or Path(f"{unpacked_name(Path(source.model)).stem}.html")
    model = model_to_fill(into)
    report = structrel.write_report(
        subject, path, time=time, p=p, up=marked, notes=reading, into=model, exact=chosen("--exact", exact, known) or ()
    )
    for message in reading:
        note(message)
    output.show(report)


def _subject(source: Source, logs: LogOptions, reads: Part) -> Any:
    """A model or a log. A table is whichever it looks like, unless the options tell."""
    unknown_ending = unpacked_name(locate(source.model)).suffix.lower() not in READ
    if logs != LogOptions() or (unknown_ending and source.column):
        _refuse_for_a_log(source)
        return logs.load(source.model, source)
    if not is_table(source.model):
        return source.load(reads)
    from structrel.formats.inspecting import either  # at the top, these would slow the list of commands
    from structrel.formats.inspection import asking

    def as_log(options: ReadOptions) -> object:
        from structrel.formats.logs.reading import log_reader

        _refuse_for_a_log(source)
        return log_reader(source.model)(replace(options, up=()))

    attempt = either(source.model, lambda options: read_once(source.model, options, source.overrides, reads), as_log)
    return asking(opener(source.model, None), source.read_options(), None, attempt, source.model, can_be_fitted)


def _refuse_for_a_log(source: Source) -> None:
    for_models: dict[str, object] = {"set": source.settings or None, "failure_rate": source.failure_rate}
    for_models |= {"with": source.with_files or None, "source": source.sources or None}
    refuse_unused("the input is read as a log", kind=source.kind, transpose=source.transpose, **for_models)
