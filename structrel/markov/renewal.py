"""The Markov renewal equations, for stays of any law.

Each law is moved to a grid in a way that keeps its mean, which is accurate to the square of the step. The
convolutions then become one linear system for each frequency of a damped Fourier transform. The grid is
refined until two of them agree. Paths made of fixed stays alone put jumps in the answer that a grid would
smear, so those are added exactly.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structrel import limits
from structrel.errors import note
from structrel.laws import Law
from structrel.markov.dynamics import Dynamics, Rates
from structrel.markov.flows import Flows, Method, from_entries, off_diagonal
from structrel.markov.transient import Evolution
from structrel.progress import progress
from structrel.results import Flags, Floats, Integers

_WANTED = 1e-8
_ATOMS = 50_000
_TASK_CELLS = 8_192
_GAUSS = np.polynomial.legendre.leggauss(4)


@dataclass(eq=False)
class Renewal(Dynamics):
    """Transitions in the order of their sources, each with its probability and the law of the stay before it."""

    sources: Integers
    targets: Integers
    probabilities: Floats
    laws: Sequence[Law]
    size: int

    @cached_property
    def mean_stays(self) -> Floats:
        return np.bincount(self.sources, self.probabilities * [law.mean for law in self.laws], self.size) * 1.0

    @cached_property
    def flows(self) -> Flows:
        rates = self.probabilities / self.mean_stays[self.sources]
        return off_diagonal(from_entries(self.sources, self.targets, rates, self.size))

    @cached_property
    def markov(self) -> bool:
        """Whether each stay is exponential and independent of the next state."""
        rates = np.array([law._rate or np.nan for law in self.laws])
        return bool(np.all(np.abs(rates * self.mean_stays[self.sources] - 1) < 1e-13))

    @cached_property
    def jumps(self) -> Flows:
        starts = np.searchsorted(self.sources, np.arange(self.size + 1))
        return Flows((self.probabilities, self.targets, starts), shape=(self.size, self.size))

    def stays(self, entries: Integers, rng: np.random.Generator) -> Floats:
        stays = np.empty(len(entries))
        for entry in np.unique(entries):
            chosen = entries == entry
            stays[chosen] = self.laws[entry]._sample(rng, int(chosen.sum()))
        return stays

    def stopped(self, states: Flags) -> "Renewal":
        rows = np.flatnonzero(~states[self.sources]).tolist()
        laws = [self.laws[row] for row in rows]
        return Renewal(self.sources[rows], self.targets[rows], self.probabilities[rows], laws, self.size)

    def evolve(self, start: Floats, origin: float, times: Floats) -> Evolution:
        return Rates(self.flows).evolve(start, origin, times) if self.markov else self.solve(start, times)

    def solve(self, start: Floats, times: Floats, ahead: float = 0.0) -> Evolution:
        """With ``ahead``, the probability of being in each state and not leaving it for that much longer."""
        limits.check(self.size, limits.RENEWAL_STATES, "states with stays of any law", "ask only for the limit")
        values, error = np.zeros((2, len(times), self.size)), 0.0
        atoms = self._atoms(start, float(times.max(initial=0.0)))
        if not (whole := atoms is not None):
            note("too many fixed stays add up before this time, so the jumps that they cause are smoothed")
        for group in _of_like_size(times):
            values[:, group], missed = self._refined(start, times[group], ahead, whole)
            error = max(error, missed)
        for state, (entered, weights) in (atoms or self._atoms(start, 0.0) or {}).items():
            for part in np.array_split(np.arange(len(times)), 1 + len(times) * len(entered) // 2**20):
                late = times[part, None] * (1 + 1e-12) - entered  # so that a jump due at this very time is made
                lasting = self._lasting(state, np.maximum(late, 0.0).ravel(), ahead).reshape(2, *late.shape)
                values[:, part, state] += (lasting * (late >= 0)) @ weights
        return Evolution(np.clip(values[0], 0, 1), np.maximum(values[1], 0), Method("renewal equations", error))

    def up_throughout(self, start: Floats, up: Flags, times: Floats, task: float) -> tuple[Floats, Method]:
        """The probability of being up from each time for ``task``: in the first up period, or in a later one."""
        stopped = self.stopped(~up)
        first = stopped.solve(start, times + task)
        found, error = first.probabilities @ up, 0.0
        mends = ~up[self.sources] & up[self.targets]
        for group in _of_like_size(times):
            nodes = np.linspace(0, times[group].max(), _TASK_CELLS + 1)
            later = np.zeros((2, group.sum()))
            for state in np.unique(self.targets[mends]):
                lasts = stopped.solve(np.eye(self.size)[state], nodes + task).probabilities @ up
                lasts[0] /= 2  # half of what is placed on a node comes after it
                for row, stride in zip(later, (1, 2), strict=True):
                    counts = self._passages(start, nodes[::stride], mends & (self.targets == state))
                    sums = np.convolve(counts, lasts[::stride])[: len(counts)]
                    row += np.interp(times[group], nodes[::stride], sums)
            found[group] += later[0]
            error = max(error, float(np.abs(later[0] - later[1]).max()))
        if any(law.distribution == "fixed" for law in self.laws) and mends.any() and times.any():
            note("fixed stays can make task availability jump; at the very time of a jump it is the middle value")
        return np.clip(found, 0, 1), first.method + Method("renewal equations", error)

    def _passages(self, start: Floats, nodes: Floats, transitions: Flags) -> Floats:
        """How often some of the transitions are made about each of these evenly spaced times."""
        grid = _Grid(self, nodes[1], len(nodes))
        spectra = grid.spectra()
        return grid.inverse((self._entries(start, spectra)[:, self.sources] * spectra) @ transitions)

    def _atoms(self, start: Floats, horizon: float) -> dict[int, tuple[Floats, Floats]] | None:
        """For each state, the times at which fixed stays alone lead into it, with their probabilities."""
        onward = defaultdict(list)
        for i, j, p, law in zip(self.sources, self.targets, self.probabilities, self.laws, strict=True):
            if law.distribution == "fixed":
                onward[int(i)].append((int(j), float(p), law.mean))
        waiting = {(0.0, int(i)): float(start[i]) for i in np.flatnonzero(start)}
        queue = sorted(waiting)
        found: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for _ in range(_ATOMS):
            if not queue:
                return {state: tuple(np.array(pairs).T) for state, pairs in found.items()}
            time, state = key = heapq.heappop(queue)
            found[state].append((time, weight := waiting.pop(key)))
            for target, p, stay in onward[state]:
                key = float(f"{time + stay:.14g}"), target
                if key[0] <= horizon * (1 + 1e-12) and weight * p > 1e-18:
                    if key not in waiting:
                        heapq.heappush(queue, key)
                    waiting[key] = waiting.get(key, 0.0) + weight * p
        return None

    def _lasting(self, state: int, ages: Floats, ahead: float) -> Floats:
        """The probability that a stay outlasts each age, and the mean time spent by then."""
        if not len(rows := np.flatnonzero(self.sources == state)):
            return np.array([np.ones(len(ages)), ages])
        total = np.zeros((2, len(ages)))
        for row in rows.tolist():
            law = self.laws[row]
            spent = ages * (1 - _ended(law, np.zeros(len(ages)), ages))
            total += self.probabilities[row] * np.array([law.survival(ages + ahead), spent])
        return total

    def _refined(self, start: Floats, times: Floats, ahead: float, whole: bool) -> tuple[Floats, float]:
        cells = 512
        most = max(1024, min(2**17, 2e9 / (self.size + 8) ** 3, 6e6 / (self.size + len(set(self.laws)))))
        fine = self._on_grid(start, times, ahead, cells, whole)
        while True:
            progress(f"Solving the renewal equations on {cells:,} steps")
            cells *= 2
            rough, fine = fine, self._on_grid(start, times, ahead, cells, whole)
            error = float(max(np.abs(fine - rough)[0].max(), np.abs(fine - rough)[1].max() / times.max()))
            if error < _WANTED or 2 * cells > most:
                return fine, error + 1e-12

    def _on_grid(self, start: Floats, times: Floats, ahead: float, cells: int, whole: bool) -> Floats:
        """Probabilities and occupancy, less the part of `_atoms`: all of them if ``whole``, else the start."""
        grid = _Grid(self, step := times.max() / (cells - 2), cells)
        spectra, edges = grid.spectra(), grid.edges
        fixed = np.array([whole and law.distribution == "fixed" for law in self.laws], dtype=bool)
        entries = self._entries(start, spectra) - (self._entries(start, spectra * fixed) if fixed.any() else start)
        mix = np.zeros((self.size, len(grid.laws)))
        np.add.at(mix, (self.sources, grid.which), self.probabilities)
        inside = grid.inverse(entries.T * grid.transform(1 - mix @ grid.ended(ahead)))  # the mean over each cell
        spent = step * np.cumsum(inside, axis=1)
        return np.array(
            [
                [np.interp(times, edges[1:] - step / 2, row) for row in inside],
                [np.interp(times, edges[1:], row) for row in spent],
            ]
        ).transpose(0, 2, 1)

    def _entries(self, start: Floats, spectra: np.ndarray) -> np.ndarray:
        """start (I - Q)^-1 at each frequency: the transform of how often each state is entered."""
        parts = []
        for part in np.array_split(spectra, 1 + len(spectra) * self.size**2 // 2**21):
            systems = np.tile(np.eye(self.size, dtype=complex), (len(part), 1, 1))
            for row, (source, target) in enumerate(zip(self.sources, self.targets, strict=True)):
                systems[:, target, source] -= part[:, row]
            parts.append(np.linalg.solve(systems, start.astype(complex)))
        return np.concatenate(parts)


class _Grid:
    """Cells of one ``step``, with a Fourier transform that is damped so that its wrapping round is lost."""

    def __init__(self, process: Renewal, step: float, cells: int) -> None:
        self.process, self.edges, self.length = process, step * np.arange(cells + 1), 8 * (cells // 2)
        self.damping = 1e-13 ** (np.arange(cells) / self.length)
        self.laws = {law: k for k, law in enumerate(dict.fromkeys(process.laws))}
        self.which = np.array([self.laws[law] for law in process.laws], dtype=np.intp)

    def transform(self, values: Floats) -> np.ndarray:
        return np.fft.rfft(values * self.damping, self.length)

    def inverse(self, spectrum: np.ndarray) -> Floats:
        return np.fft.irfft(spectrum, self.length)[..., : len(self.damping)] / self.damping

    def ended(self, ahead: float = 0.0) -> Floats:
        """[law, cell]: the probability that a stay has ended."""
        edges = self.edges + ahead
        return np.array([_ended(law, edges[:-1], edges[1:]) for law in self.laws]).reshape(-1, len(self.damping))

    def spectra(self) -> np.ndarray:
        """[frequency, transition]: the transform of the kernel."""
        return self.transform(np.diff(self.ended(), prepend=0.0))[self.which].T * self.process.probabilities


def _of_like_size(times: Floats) -> Iterator[Flags]:
    """The times after 0, in groups that can share a grid."""
    left = times > 0
    while left.any():
        yield (group := left & (times >= times[left].max() / 32))
        left = left & ~group


def _ended(law: Law, low: Floats, high: Floats) -> Floats:
    """The mean of a law's distribution function over each interval."""
    width = np.where(high > low, high - low, 1.0)
    if law.distribution == "fixed":
        return np.clip((high - law.mean) / width, 0.0, 1.0)
    if law.mean < 100 * high.max(initial=0.0):
        return 1 - (law._tail(low) - law._tail(high)) / width
    nodes = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _GAUSS[0]  # a difference would lose digits
    return -np.expm1(law._log_survival(nodes)) @ _GAUSS[1] / 2


def undisturbed(law: Law, times: Floats, task: float) -> tuple[Floats, Method]:
    """R(t, τ): the probability of no failure from each time on for ``task``, each failure renewing the object."""
    if law._rate is not None:
        return np.full(len(times), law.survival(task)), Method("closed form", 0.0)
    only = np.zeros(1, dtype=np.intp)
    solved = Renewal(only, only, np.ones(1), [law], 1).solve(np.ones(1), times, task)
    return solved.probabilities[:, 0], solved.method
