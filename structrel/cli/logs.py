"""The options of the commands that read a log."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

import structrel
from structrel.cli.options import TableFile
from structrel.core.errors import StructrelError, collect_notes, note

_READING_OPTION = re.compile(r"--(?:kind|source|with|up|set|transpose|encoding|sheet|decimal|failure-rate)\b")

Into = Annotated[
    str | None, Option(metavar="MODEL", help="A process to fit the transitions of, or a structure to fill in.")
]
Exact = Annotated[list[str] | None, Option(metavar="STATE", help="With --panel: the moment of entering it is known.")]


@dataclass
class LogOptions:
    shape: Annotated[
        str | None,
        Option(metavar="NAME", help="What a log holds: intervals, stays, events, outages, lives, failures or summary."),
    ] = None
    watch: Annotated[
        str | None, Option(metavar="each", help="Observe each unit from its own first row to its own last.")
    ] = None
    where: Annotated[
        list[str] | None, Option(metavar="HEAD=A,B", help="Keep only these rows; also !=; repeatable.")
    ] = None
    by: Annotated[str | None, Option(metavar="HEAD", help="One result for each value of this column.")] = None
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Leave out rows that cannot be read, and list them.")
    ] = False
    panel: Annotated[bool, Option("--panel", help="A row is an inspection, not a change of state.")] = False
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="s, min, h, day, week, month, year, or a label.")] = (
        None
    )
    between: Annotated[str | None, Option(metavar="STATE", help="The state between rows, as between outages.")] = None
    since: Annotated[str | None, Option(metavar="TIME", help="When the watched period began.")] = None
    until: Annotated[str | None, Option(metavar="TIME", help="When it ended.")] = None
    fleet: Annotated[int | None, Option(metavar="N", help="The number of units, with those that have no row.")] = None
    max_gap: Annotated[str | None, Option(metavar="TIME", help="Close gaps up to this long, such as 30min.")] = None
    date_order: Annotated[str | None, Option(metavar="ORDER", help="dmy or mdy, for dates such as 03/04/2025.")] = None
    timezone: Annotated[str | None, Option(metavar="ZONE", help="The zone of local times: Europe/Warsaw.")] = None

    def load(self, source: str, file: TableFile) -> Any:
        """As `load_log` gives it."""
        return structrel.load_log(
            source,
            columns=file.told.columns,
            ignore=file.told.ignored,
            units=file.told.units,
            values=file.told.values,
            header_row=file.header_row,
            skip_rows=file.told.skipped_rows,
            keep_rows=file.told.kept_rows,
            shape=self.shape,
            watch=self.watch,
            where=self.where,
            by=self.by,
            skip_bad_rows=self.skip_bad_rows,
            panel=self.panel,
            time_unit=self.time_unit,
            between=self.between,
            since=self.since,
            until=self.until,
            fleet=self.fleet,
            max_gap=0.0 if self.max_gap is None else self.max_gap,
            date_order=self.date_order,
            timezone=self.timezone,
            encoding=file.encoding,
            sheet=file.sheet,
            decimal=file.decimal,
        )


def model_to_fill(into: str | None) -> Any:
    """The model of --into. The command's options are for the log, so one that this model needs goes to convert."""
    if into is None:
        return None

    def redirected(message: str) -> str:
        if not _READING_OPTION.search(message):
            return message
        return f"{message} (that is for convert, whose .toml file --into then takes; here options are for the log)"

    try:
        with collect_notes() as notes:
            model = structrel.load(into)
    except StructrelError as error:
        raise type(error)(redirected(str(error))) from None
    for message in notes:
        note(redirected(message))
    return model


def state_names(log: Any) -> tuple[str, ...]:
    """Of a log, or of all the logs in a group."""
    logs = log.by.values() if isinstance(log, structrel.Grouped) else [log]
    return tuple(dict.fromkeys(state for each in logs for state in each.states))
