"""Tables of ages whose headers, such as 'time' and 'status', are those of a log of states too."""

import math
from dataclasses import replace

from structrel.estimation.records.state_names import NO, YES, is_down, is_up, name_key
from structrel.formats.questions import Question
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.records.age_columns import AGE_ROLES, LIFE_ROLES, life_roles
from structrel.formats.tables.records.ages import as_failures, in_shape, lives_or_failures
from structrel.formats.tables.records.histories import Histories, histories, number_in
from structrel.formats.tables.records.marks import ENDINGS, told_marks, told_meanings, word_meanings
from structrel.formats.tables.records.timed import Roles

_QUESTION = "What does a row stand for?"
_MOST = 0.7  # of the rows; the rest may be slips
_SOME = 0.2


def reconsidered(log: Proposal) -> Proposal:
    """A log of states, or the lives or failures that its marks and the order of its rows show it to be."""
    header, told = log.header, log.header.sheet.options.told
    if told.shape or told.panel or {"up", "down"} & told.values.keys():
        return log
    if log.kind in ("intervals", "outages"):
        return _with_bounds_in_doubt(log)
    time = next(log.roles[name][-1] for name in ("duration", "time", "start") if name in log.roles)
    state = log.roles["state"][0]
    rows = histories(header, log.roles.get("unit", ()), time, state)
    if len(log.roles["state"]) > 1 or not 0 < len(rows.marks) <= 20:
        return log
    known = word_meanings(rows.marks) | told_meanings(rows.marks, told_marks(header, rows.marks))
    numbered = any(not math.isnan(event.time) for event in rows.events())
    on_a_calendar = not numbered or {"date", "since", "until"} & log.roles.keys()
    if log.kind == "events" and on_a_calendar:
        if not _are_failures(rows, known):
            return log
        names = {"state": "status", "start": "time"}
        return replace(log, kind="failures", roles={names.get(name, name): own for name, own in log.roles.items()})
    lives = {name: own for name, own in life_roles(header).items() if not {time, state} & set(own)}
    lives |= {name: own for name, own in log.roles.items() if name in ("unit", "censored")}
    lives |= {"duration": (time,), "status": (state,)}
    rows = histories(header, lives.get("unit", ()), time, state)
    if _are_lives(log, lives, rows, known):
        return Proposal("lives", header, lives) if LIFE_ROLES & lives.keys() else lives_or_failures(header, lives, rows)
    if log.kind == "events" and _are_failures(rows, known):
        return as_failures(header, lives)
    if not _may_be_lives(log, rows):
        return log
    as_lives = in_shape(header, "lives", "a life, which failed or was suspended", duration=time, status=state)
    recurring = in_shape(header, "failures", "a unit's failure, or the end of its observation", time=time, status=state)
    ages = (recurring, as_lives) if rows.closing_mark() else (as_lives, recurring)
    return replace(
        log, questions=(Question(_QUESTION, (*ages, in_shape(header, log.kind or "", "a state of a unit"))),)
    )


def _events(known: dict[str, str]) -> set[str]:
    """The marks that name what befell a unit. 'Running' may as well be its state."""
    return {mark for mark, meaning in known.items() if meaning != "missing" and not is_up(mark)}


def _are_failures(rows: Histories, known: dict[str, str]) -> bool:
    """Whether the events are all failures, but for a mark at the end of each unit's observation."""
    return set(rows.marks) <= _events(known) and rows.closed_by([mark for mark in known if known[mark] in ENDINGS])


def _is_told_of_ages(log: Proposal) -> bool:
    told = log.header.sheet.options.told
    return bool(AGE_ROLES & told.columns.keys() or {"failed", "suspended", "left"} & told.values.keys())


def _are_lives(log: Proposal, lives: Roles, rows: Histories, known: dict[str, str]) -> bool:
    """Whether the states are beyond doubt the marks of ages."""
    keys, events = {name_key(mark) for mark in rows.marks}, _events(known)
    flags, in_words = keys <= YES | NO | {"2", ""}, rows.share(known) >= _MOST
    if _is_told_of_ages(log) or (LIFE_ROLES & lives.keys() and (flags or in_words)) or ("count" in lives and in_words):
        return True
    ends = {mark for mark in events if known[mark] in ENDINGS}
    marked = rows.share(events) >= _MOST and (bool(ends) or "f" in keys)
    if "unit" in lives and len(rows.units) > 1 and not rows.steps:  # a log that has one row a unit tells nothing
        if marked or (in_words and len(set(known.values())) > 1):
            return True
        states = len(rows.units) == 2 and any(is_down(mark) and mark not in known for mark in rows.marks)
        return rows.whole and not states and len(keys) <= 6 and (len(keys) > 1 or log.kind == "events")
    spelled_out = len(ends) < len(events) and any(len(mark) > 1 for mark in ends)  # S and F may be two states
    if log.header.text(lives["status"][0]).lower() == "status":
        spelled_out |= "unit" not in lives or rows.ended_last(ends)
    if marked and (rows.repeats or spelled_out or "" in keys):
        on_a_clock = log.kind == "events" and rows.are_sorted and "unit" in lives
        return not on_a_clock or _are_failures(rows, known)
    jumbled = min(rows.rises, rows.falls) > _SOME * len(rows.steps)
    return "unit" not in lives and keys <= {"0", "1"} and jumbled and rows.repeats > _SOME * len(rows.steps)


def _may_be_lives(log: Proposal, rows: Histories) -> bool:
    """States change from row to row, or are sampled at an even pace. The marks of lives do neither."""
    marks, known = rows.marks, word_meanings(rows.marks)
    if (censored := [mark for mark in marks if "censor" in mark.lower()]) and not rows.ended_last(censored):
        return True  # it stands among the modes of failure, for it is no state that a unit leaves again
    two_kinds = len(marks) == 2 or (2 < len(marks) <= 6 and (bool(known) or {"0", "1"} <= set(marks)))
    if not two_kinds or rows.repeats <= _SOME * len(rows.steps):
        return False
    if any(is_down(mark) and mark not in known for mark in marks):
        return False
    if len(rows.units) > 1 and rows.closing_mark():
        return True
    if log.kind == "stays" or not rows.are_sorted:
        return len(marks) <= 3 or len(rows.units) == 1
    paces = [round(second.time - first.time, 6) for first, second in rows.steps]
    return len(rows.units) == 1 and len(marks) == 2 and len(set(paces)) > len(paces) / 2 > 1


def _with_bounds_in_doubt(log: Proposal) -> Proposal:
    """'Start' and 'end' also head the ages between which a unit failed, or was observed."""
    header, start, end = log.header, log.column("start"), log.column("end")
    if start is None or end is None:
        return log
    lives, dated = life_roles(header), header.contents(start).are_dates
    marked = any(_marks_lives(log, start, status) for status in lives.get("status", ()))
    starts = [number_in(row.cell(start)) for row in header.below]
    alike = "unit" not in log.roles and len(set(starts)) < len(starts) - 1  # one unit's outages do not start together
    starred = any("*" in header.contents(column).distinct for column in (start, end))
    counted = bool({"count", "failures"} & lives.keys())
    grouped = log.kind == "outages" and not dated and (counted or starred or alike)
    if not (marked or grouped or _is_told_of_ages(log)):
        return log
    bounds = in_shape(header, "lives", "a life that ended between these two ages", lower=start, upper=end)
    entered = in_shape(header, "lives", "a life that was observed from one age to the other", entry=start, duration=end)
    served = in_shape(header, "lives", "a life that began at the start", start=start, end=end)
    same = in_shape(header, log.kind or "", "an outage" if log.kind == "outages" else "a state of a unit")
    choices = (served, same) if dated else (entered, bounds, served, same) if marked else (bounds, same, entered)
    return replace(log, questions=(Question(_QUESTION, choices),))


def _marks_lives(log: Proposal, start: int, status: int) -> bool:
    """Whether a column beside starts and ends says how each row ended, and not what its state was."""
    rows = histories(log.header, log.roles.get("unit", ()), start, status)
    known = word_meanings(rows.marks)
    censors = any(known[mark] != "failed" for mark in _events(known))
    flags = set(map(name_key, rows.marks)) == {"0", "1"} and not log.header.contents(start).are_dates
    if log.kind == "outages":
        told_apart = flags or (censors and "failed" in known.values())
        return told_apart and "censored" not in log.roles
    if status != log.column("state"):
        return False
    each_once = not rows.steps and rows.whole and len(rows.units) > 2 and 1 < len(rows.marks) <= 3
    ones_last = flags and bool(rows.repeats) and all(first.mark != "1" for first, _ in rows.steps)
    return each_once or ones_last or (censors and rows.share(known) > _MOST and bool(rows.repeats))
