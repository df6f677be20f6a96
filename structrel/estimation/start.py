"""The state in which a fitted model starts."""

import numpy as np

from structrel.core.errors import listed, note
from structrel.core.results import Flags, Floats
from structrel.estimation.log import Log, LogSummary
from structrel.markov.classes import classify, distances
from structrel.markov.flows import from_entries
from structrel.markov.long_run.limit import absorption
from structrel.markov.state_graph import StateGraph


def first_states(log: Log | LogSummary) -> Floats:
    """The share of the units that began in each state. A summary is taken to begin in its first."""
    firsts = log.state[np.append(True, log.unit[1:] != log.unit[:-1])] if isinstance(log, Log) else np.zeros(1, np.intp)
    return np.bincount(firsts, minlength=len(log.states)) / len(firsts)


def model_start(chain: StateGraph, summary: LogSummary) -> Floats:
    """For a chain that starts as the units did: one state, and an up one, as far as that leaves its limit alone."""
    seen, size = summary.targets >= 0, len(chain.states)
    sources, targets = summary.sources[seen], summary.targets[seen]
    up = np.ones(size, dtype=bool) if chain.up is None else chain.up
    moved = _first_up(chain, summary, up)
    # An up state, in which time passes and from which something happens; then the commonest, then the most used.
    best = np.lexsort([summary.time_in_state, moved.round(9), summary.exits > 0, up])[-1]
    single: Floats = np.eye(1, size, best)[0]
    one_ending = classify(from_entries(sources, targets, np.ones(len(sources)), size)).closed.sum() == 1
    if one_ending or np.allclose(chain.limit(single), chain.limit(), rtol=1e-9, atol=0):
        return single
    if len(starts := np.flatnonzero(moved)) > 1 or not up[starts].all():
        down = [chain.states[i] for i in starts if not up[i]]
        note(
            f"the limit depends on the start, so the model starts as the units did, in "
            f"{listed(chain.states[i] for i in starts)}"
            + (f"; a start in {listed(down)} counts as an MTTF of 0, so use solve --initial" if down else "")
        )
    return moved


def _first_up(chain: StateGraph, summary: LogSummary, up: Flags) -> Floats:
    """Where the units are when they are first up, or can never be. From there the limit is the same."""
    seen, size = summary.targets >= 0, len(chain.states)
    sources, targets = summary.sources[seen], summary.targets[seen]
    if not up.any() or up[chain.initial > 0].all():
        return np.asarray(chain.initial)
    rates = np.array([move.rate for move in chain.transitions], dtype=float)
    mendable = np.isfinite(distances(from_entries(targets, sources, rates, size), np.flatnonzero(up)))
    kept = (mendable & ~up)[sources]
    return absorption(from_entries(sources[kept], targets[kept], rates[kept], size), chain.initial).entry
