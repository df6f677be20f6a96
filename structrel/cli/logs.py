"""The options of the commands that read a log."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Option

import structrel
from structrel.cli.options import TableFile
from structrel.core.errors import StructrelError, collect_notes, note
from structrel.core.model import Model
from structrel.formats.told import Told

_READING_OPTION = re.compile(
    r"--(?:kind|column|unit|ignore|source|with|up|set|transpose|encoding|sheet|decimal|failure-rate)\b"
)

Into = Annotated[
    str | None, Option(metavar="MODEL", help="A process to fit the transitions of, or a structure to fill in.")
]
Exact = Annotated[list[str] | None, Option(metavar="STATE", help="With --panel: the moment of entering it is known.")]


def can_be_fitted(log: Any) -> None:
    """No choice about a table is offered that would give a log which `fit` refuses."""
    if not isinstance(log, Model):
        structrel.fit(log, replicates=0)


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

    def told(self, told: Told) -> Told:
        """With those of these options that belong to a table's reading."""
        return replace(
            told,
            shape=self.shape,
            watch=self.watch,
            panel=self.panel,
            date_order=self.date_order,
            where=tuple(self.where or ()),
        )

    @property
    def settings(self) -> dict[str, Any]:
        """The others that are given, as `load_log` names them."""
        given = {name: value for name, value in vars(self).items() if value is not None and value is not False}
        return {
            name: value
            for name, value in given.items()
            if name not in ("shape", "watch", "panel", "date_order", "where")
        }

    def load(self, source: str, file: TableFile, usable: Callable[[Any], object] = can_be_fitted) -> Any:
        """As `load_log` gives it."""
        from structrel.formats.logs.reading import read_log  # it needs pandas, which is slow to load

        options = file.options()
        return read_log(
            source, file.with_reading(replace(options, told=self.told(options.told))), usable, **self.settings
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
    except structrel.OpenQuestions as asked:
        raise StructrelError(
            f"{into}: {asked.questions[0].text} Convert it to a .toml file, which offers the choices, for --into"
        ) from None
    except StructrelError as error:
        raise type(error)(redirected(str(error))) from None
    for message in notes:
        note(redirected(message))
    return model


def state_names(log: Any) -> tuple[str, ...]:
    """Of a log, or of all the logs in a group."""
    logs = log.by.values() if isinstance(log, structrel.Grouped) else [log]
    return tuple(dict.fromkeys(state for each in logs for state in each.states))
