"""`load_log`: from a table of any shape to a log, or to one for each group of its rows."""

import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from structrel.core.errors import StructrelError, at, check_number, collect_notes, counted, listed, note
from structrel.core.results import Integers
from structrel.core.units import unit_of
from structrel.estimation.grouped import Grouped, for_each
from structrel.estimation.log import Finding, Log, LogSummary, RowCount
from structrel.estimation.panel.inspections import Inspections
from structrel.estimation.records.watch import Watch
from structrel.formats import locate, opener, place_of
from structrel.formats.inspection import Reading, asking
from structrel.formats.logs.bad_rows import without_bad_rows
from structrel.formats.logs.choosing import BLANK, Heads, columns_named, conditions, groups, varies
from structrel.formats.logs.columns import Columns
from structrel.formats.logs.dates import Calendar
from structrel.formats.logs.lives import read_lives
from structrel.formats.logs.marks import ask_about_marks, check_told_marks, without_missing
from structrel.formats.logs.records import Read, read_records
from structrel.formats.logs.summaries import read_summary
from structrel.formats.logs.table import log_table
from structrel.formats.options import ReadOptions
from structrel.formats.packed import unpacked_name
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.log_proposal import propose_log
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet
from structrel.formats.text import Where
from structrel.formats.told import Conditions, Names, told_by
from structrel.markov.simulation import Paths

Loaded = Log | LogSummary | Inspections


def load_log(
    source: Where | pd.DataFrame | Paths,
    *,
    columns: Mapping[str, Heads] | None = None,
    where: Conditions | None = None,
    by: Heads | None = None,
    skip_bad_rows: bool = False,
    panel: bool = False,
    time_unit: str | None = None,
    between: str | None = None,
    since: float | str | None = None,
    until: float | str | None = None,
    fleet: int | None = None,
    max_gap: float | str = 0.0,
    date_order: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    ignore: Names = (),
    units: Mapping[str, str] | None = None,
    values: Mapping[str, Names] | None = None,
    header_row: int | None = None,
    skip_rows: Iterable[int] | int = (),
    keep_rows: Iterable[int] | int = (),
    shape: str | None = None,
    watch: str | None = None,
    reading: Reading | Where | None = None,
) -> Any:
    """Read a `Log`, or a `LogSummary`, from a table, a catalog name, a pandas frame or simulated `Paths`.

    ``columns`` maps a role, such as ``unit``, ``state``, ``start``, ``end``, ``time``, ``duration``, ``censored``,
    ``cause``, ``since`` or ``until``, or for lives ``status``, ``count``, ``lower``, ``upper`` or ``entry``, to the
    header of its column, or to several. ``ignore`` names columns that are not to be used, ``units`` gives columns their
    units, and ``values`` gives a meaning, such as ``failed`` or ``up``, its marks. ``shape`` says what a row is.
    With ``watch="each"`` a unit is observed from its own first row to its own last. ``where`` keeps some rows: it is
    conditions such as ``"type=corrective"`` and ``"site!=North,East"``, or maps heads to values. With ``by``, the
    result is a `Grouped` that has a log for each value of that column. With ``panel`` it is `Inspections`.

    ``time_unit`` is the unit of the result: timestamps are converted to it (default: hours), and so are numbers that
    have a unit; it labels those that have none. ``between`` is the state in which a unit is when it has no row;
    ``since`` and ``until`` bound the watched period, and ``fleet`` counts the units with those that have no row. Gaps
    of up to ``max_gap`` are closed. These times may carry a unit, as ``"30 min"`` does. ``date_order`` is ``dmy``,
    ``mdy`` or ``ymd``. An option that does not apply to the log is refused.
    """
    told = told_by(
        columns, ignore, units, values, header_row, skip_rows, keep_rows, shape, watch, panel, date_order, where
    )
    options = ReadOptions(None, encoding, sheet, decimal, told=told)
    if reading is not None:
        from structrel.formats.saved_reading import with_reading

        options = with_reading(options, reading, of_file=isinstance(source, str | os.PathLike))
    return read_log(
        source,
        options,
        by=by,
        skip_bad_rows=skip_bad_rows,
        time_unit=time_unit,
        between=between,
        since=since,
        until=until,
        fleet=fleet,
        max_gap=max_gap,
        timezone=timezone,
    )


def read_log(
    source: Where | pd.DataFrame | Paths,
    options: ReadOptions,
    usable: Callable[[Any], object] = lambda _: None,
    **settings: Any,
) -> Any:
    """The ``settings`` are those of `log_reader`, and ``usable`` is as for `asking`."""
    attempt = log_reader(source, **settings)
    if isinstance(source, Paths):
        return attempt(options)
    return asking(opener(source, "log"), options, "log", attempt, place_of(source), usable)


def log_reader(
    source: Where | pd.DataFrame | Paths,
    *,
    by: Heads | None = None,
    skip_bad_rows: bool = False,
    time_unit: str | None = None,
    between: str | None = None,
    since: float | str | None = None,
    until: float | str | None = None,
    fleet: int | None = None,
    max_gap: float | str = 0.0,
    timezone: str | None = None,
) -> Callable[[ReadOptions], Loaded | Grouped[Loaded]]:
    """What reads the log under any options, with these keywords of `load_log`."""
    if not isinstance(max_gap, str):
        check_number("max_gap", max_gap)
    if fleet is not None and (isinstance(fleet, bool) or not isinstance(fleet, numbers.Integral) or fleet < 1):
        raise StructrelError(f"the fleet is {fleet!r}; give a whole number of 1 or more")
    period = {option: str(end).strip() for option, end in (("--since", since), ("--until", until)) if end is not None}
    if not isinstance(source, pd.DataFrame | Paths | str | os.PathLike):
        raise StructrelError(f"a {type(source).__name__} holds no log; give a file, a pandas frame or simulated paths")
    path = None if isinstance(source, pd.DataFrame | Paths) else locate(source)

    @at(place_of(source))
    def read(options: ReadOptions) -> Loaded | Grouped[Loaded]:
        calendar = Calendar(period, options.told.date_order, timezone, unit_of(time_unit or ""))
        if path and unpacked_name(path).suffix.lower() == ".toml":
            raise StructrelError("this is a model, and not a log; use solve, or simulate a log from it")
        if options.kind:
            raise StructrelError(f"its reading is that of a model ({options.kind}), and not of a log; use solve")
        rows = opener(source.to_pandas() if isinstance(source, Paths) else source, "log")(options)
        proposal = propose_log(rows, wanted=True)
        assert proposal is not None
        return build_log(
            rows,
            proposal,
            name=unpacked_name(path).stem if path else "",
            by=by,
            skip_bad_rows=skip_bad_rows,
            calendar=calendar,
            watch=Watch(fleet=fleet, between=None if between is None else str(between)),
            max_gap=max_gap,
            simulated=isinstance(source, Paths),
        )

    return read


def build_log(
    sheet: Sheet,
    proposal: Proposal,
    *,
    name: str = "",
    by: Heads | None = None,
    skip_bad_rows: bool = False,
    calendar: Calendar | None = None,
    watch: Watch | None = None,
    max_gap: float | str = 0.0,
    simulated: bool = False,
) -> Loaded | Grouped[Loaded]:
    """The log that a table holds by this reading. The keywords are those of `load_log`."""
    if proposal.questions or proposal.kind is None:
        raise OpenQuestions(questions=proposal.questions)
    told, header, shape = sheet.options.told, proposal.header, proposal.kind
    calendar = calendar or Calendar({}, told.date_order)
    watch = replace(watch or Watch(), each=told.watch == "each")
    given = {"--between": watch.between, "--fleet": watch.fleet, "--max-gap": max_gap or None}
    _refuse_options(proposal, calendar, [option for option, value in given.items() if value is not None])
    table = log_table(proposal, conditions(header), () if by is None else columns_named(header, by))
    check_told_marks(table.cells)
    cells = without_missing(table.cells, proposal)
    if not skip_bad_rows:
        ask_about_marks(cells, proposal)
    read: Callable[[Columns], Read | _Whole]
    if shape == "summary":
        read = partial(_Whole.of, partial(read_summary, proposal=proposal, time_unit=calendar.time_unit))
    elif shape == "lives":
        read = partial(_Whole.of, partial(read_lives, proposal=proposal, calendar=calendar))
    else:
        form = "panel" if told.panel else "paths" if simulated else shape
        read = partial(read_records, proposal=proposal, shape=form, calendar=calendar, watch=watch, gap=max_gap)
    found: Read | _Whole
    found, skipped = without_bad_rows(cells, read, skip=skip_bad_rows)
    left_out = table.extras + len(table.cells) - len(cells) + sum(finding.count for finding in skipped)
    outer = RowCount(filtered=table.filtered, skipped=left_out)
    if by is None:
        return _with_rows(found.log(None, name), outer, skipped)
    return _grouped(found, name, outer, skipped, watch.fleet)


def _refuse_options(proposal: Proposal, calendar: Calendar, given: list[str]) -> None:
    told, shape = proposal.header.sheet.options.told, proposal.kind
    if told.panel and (shape != "events" or {"since", "until"} & proposal.roles.keys()):
        raise StructrelError(
            "--panel needs a row for each inspection, with its unit, time and state, and no other times; name those "
            "with --column, or leave it out"
        )
    if told.panel and given:
        raise StructrelError(f"inspections say nothing of the time between them; leave out {listed(given)}")
    if told.watch and shape in ("summary", "lives", "stays"):
        raise StructrelError(f"the rows of a log of {shape} are at no moments; leave out --watch")
    if told.watch and "--fleet" in given:
        raise StructrelError("with --watch each, a unit that has no row is not observed; leave out one of the two")
    if told.watch and {"since", "until"} <= proposal.roles.keys():
        raise StructrelError("columns say when each unit was observed; leave out --watch, or --ignore them")
    if shape in ("summary", "lives"):
        in_service = "start" in proposal.roles  # lives between dates, which --until may end
        if refused := [*given, *(option for option in calendar.period if not in_service or option != "--until")]:
            what = "a summary has no period and no units" if shape == "summary" else "a life table has no period"
            raise StructrelError(f"{what}; leave out {listed(refused)}")
        if not in_service:
            calendar.refuse_dates()


@dataclass(frozen=True)
class _Whole:
    """A summary or a life table, whose rows need no cleaning."""

    cells: Columns
    build: Callable[[Columns], Log | LogSummary]
    whole: Log | LogSummary

    @staticmethod
    def of(build: Callable[[Columns], Log | LogSummary], cells: Columns) -> "_Whole":
        return _Whole(cells, build, build(cells))

    def log(self, rows: Integers | None, name: str) -> Log | LogSummary:
        if rows is None:
            return replace(self.whole, name=name, rows=RowCount(used=len(self.cells)))
        cells = self.cells.take(np.isin(np.arange(len(self.cells)), rows))
        with collect_notes():  # they were made for the whole table
            return replace(self.build(cells), name=name, rows=RowCount(used=len(cells)))


def _with_rows(log: Loaded, outer: RowCount, skipped: tuple[Finding, ...]) -> Loaded:
    return replace(log, rows=outer + (log.rows or RowCount()), findings=skipped + log.findings)


def _grouped(
    found: Read | _Whole, name: str, outer: RowCount, skipped: tuple[Finding, ...], fleet: int | None
) -> Grouped[Loaded]:
    column = found.cells["by"]
    group, values = groups(column)
    if fleet is not None and len(values) > 1:
        note(f"each value of '{column.head}' is taken to have a fleet of {counted(fleet, 'unit')}")
    elif "unit" in found.cells and varies(group, found.cells["unit"].coded[0]):
        note(
            f"some units have rows under several values of '{column.head}'. Each value's log has only the units and "
            "the period of its own rows; if all were watched throughout, give --fleet, --since and --until"
        )
    shared = np.zeros(len(group), bool)  # a row that only gives a unit's watch, and no value, is in every group
    if (
        isinstance(found, Read)
        and BLANK in values
        and found.idle[blank := group == values.index(BLANK)].all()
        and not blank.all()
    ):
        shared = blank
    elif isinstance(found, _Whole) and re.search("mode|cause|reason", column.head.lower()):
        note(
            f"each value of '{column.head}' has only its own lives; to fit one cause, mark all other lives as suspended"
        )
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=len(values)))[:-1])
    if shared.any():
        members = [
            np.union1d(rows, np.flatnonzero(shared))
            for value, rows in zip(values, members, strict=True)
            if value != BLANK
        ]
        values.remove(BLANK)
    whole = Grouped(name, column.head, dict(zip(values, members, strict=True)))
    logs: Grouped[Loaded] = for_each(whole, lambda value, rows: found.log(rows, f"{column.head} {value}"))
    again = int(shared.sum())
    lost = RowCount(
        used=again * (1 - len(logs.by)), skipped=sum(len(whole.by[value]) - again for value in logs.left_out)
    )
    return replace(logs, rows=sum((log.rows or RowCount() for log in logs.by.values()), outer + lost), findings=skipped)
