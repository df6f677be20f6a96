"""The ends of the rows of a log of events. Where it is sampled, a long silence means that nobody was watching."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from structrel.core.errors import StructrelError, note
from structrel.core.results import Flags, Floats
from structrel.estimation.records.state_names import is_down
from structrel.estimation.records.stays import CENSORED, Cleaned, Stays, flaws
from structrel.estimation.records.watch import Watch

_JITTER = 0.25  # how far a step may be from the period, as a share of it
_PERIODS = 3.5  # two samples may be lost without making a gap
_UNEVEN = 10  # where samples are uneven, a gap is this many times what nine steps in ten stay under
_FEWEST_REPEATS = 3


def ended_events(stays: Stays, states: Sequence[str], watch: Watch) -> Cleaned:
    """Each event lasts until its unit's next, or the watch's end. A sample before a gap ends at once."""
    max_gap, last = watch.max_gap, np.fmax(watch.ends(stays.unit), stays.start)
    end = np.where(stays.continues, stays.next_start, last)
    steps = end - stays.start
    longest = _longest_step(stays, steps, max_gap)
    _note_inspections(stays, steps)
    if longest is None:
        return Cleaned(replace(stays, end=end))
    silent = steps > longest
    kept = np.zeros(len(stays), bool)
    if not max_gap:
        silent &= ~_at_another_pace(stays, steps)
        kept = silent & _never_sampled(stays, steps, silent, states)
        silent &= ~kept
    ended = replace(stays, end=np.where(silent, stays.start, end))
    if watch.between is not None:
        action = f"samples are missing after these, and that time counts as '{watch.between}'; see --max-gap"
        return Cleaned(ended, flaws("gap", stays.row[silent], action))
    findings = flaws(
        "gap",
        np.roll(stays.row, -1)[silent & stays.continues],
        "the log is sampled, and samples are missing before these; the stay is censored at its last sample. If the "
        "state held meanwhile, give a --max-gap longer than the gaps",
    )
    findings += flaws(
        "early last sample",
        stays.row[silent & ~stays.continues],
        "the time from there to --until was not sampled, and is left out; see --max-gap",
    )
    findings += flaws(
        "long stay",
        stays.row[kept],
        "counted in full, though other states are sampled often; if the logger was off, give --max-gap",
    )
    return Cleaned(ended.marked(silent, CENSORED), findings)


def _note_inspections(stays: Stays, steps: Floats) -> None:
    """Rows that often repeat their state are not changes. That matters unless they come far oftener than changes do."""
    inner = stays.continues & (steps > 0) & np.roll(stays.continues, -1)
    repeats, changes = (inner & stays.same_state).sum(), (inner & ~stays.same_state).sum()
    if repeats >= max(4, 0.15 * inner.sum()) and changes >= max(1, 0.02 * inner.sum()):
        note(
            f"{repeats / inner.sum():.0%} of the rows repeat their unit's state, as inspections do. Each change is "
            "taken to come at its row and none between, which biases every rate; if the rows are inspections, use "
            "fit --panel"
        )


def _longest_step(stays: Stays, steps: Floats, max_gap: float) -> Floats | None:
    """For each row, the longest step that is no gap. None if the log lists changes, which may be any time apart."""
    moves = stays.continues & (steps > 0)
    inner = moves & (np.roll(stays.continues, -1) | ~stays.same_state)  # a last repeat is no sign of sampling
    repeats = inner & stays.same_state
    share = repeats.sum() / max(inner.sum(), 1)
    if max_gap:
        if not repeats.any():
            raise StructrelError(
                "each row is a change of state, which lasts until the next, so there are no gaps; leave out --max-gap"
            )
        if max_gap * (1 + 1e-9) < steps[moves].min():
            raise StructrelError("--max-gap is shorter than every step between two rows; give a longer one")
        return np.full(len(stays), max_gap * (1 + 1e-9))
    if repeats.sum() < 2 or (moves & stays.same_state).sum() < _FEWEST_REPEATS or share < 0.3:
        return None
    period = _periods(stays, steps, repeats)
    regular = np.abs(steps - period) <= _JITTER * period
    if regular[repeats].mean() >= 0.7 and (steps <= (1 + _JITTER) * period)[moves].mean() >= 0.6:
        return _PERIODS * period
    if share >= 0.6 and repeats.sum() >= 10:
        return np.maximum(_UNEVEN * np.quantile(steps[moves], 0.9, method="lower"), _UNEVEN * period)
    return None


def _periods(stays: Stays, steps: Floats, repeats: Flags) -> Floats:
    """For each row, its unit's median step between like samples; the whole log's for a unit that has few."""
    unit, step = stays.unit[repeats], steps[repeats]
    step = step[np.lexsort([step, unit])]
    counts = np.bincount(unit, minlength=int(stays.unit.max()) + 1)
    middles = np.clip(np.cumsum(counts) - counts + (counts - 1) // 2, 0, len(step) - 1)
    periods: Floats = np.where(counts >= _FEWEST_REPEATS, step[middles], np.median(step))[stays.unit]
    return periods


def _at_another_pace(stays: Stays, steps: Floats) -> Flags:
    """The steps in a run of three or more that are alike, as when the logger was set to sample less often."""
    alike = stays.continues & (np.abs(np.roll(steps, -1) - steps) <= _JITTER * steps)
    opens_run = alike & np.roll(alike, -1)
    return opens_run | np.roll(opens_run, 1) | np.roll(opens_run, 2)


def _never_sampled(stays: Stays, steps: Floats, silent: Flags, states: Sequence[str]) -> Flags:
    """The rows of states that are written once and last long, as 'up' is among alarms that repeat every minute."""
    long = np.bincount(stays.state[silent], minlength=len(states))
    short = np.bincount(stays.state[~silent & (steps > 0)], minlength=len(states))
    unsampled: Flags = (long >= 2) & (short == 0) & ~np.array([is_down(state) for state in states])
    return unsampled[stays.state]
