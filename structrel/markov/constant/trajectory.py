"""The course of a chain from one state, kept so that it is quick to ask about again and again.

It holds the steps of uniformization. Once each step only scales the one before it, all later ones are known too.
"""

import math

import numpy as np
from scipy import sparse

from structrel.core.results import Floats
from structrel.markov.flows import EPSILON, Flows, Method, exit_rates
from structrel.markov.products import Multiplier, Series

_STEPS = 3_000
_CELLS = 40_000_000
_SMALL = 5_000  # states; a larger chain is not followed in the mere hope that it settles
_STRIDE = 32
_NEGLIGIBLE = math.log(1e150)


class Trajectory:
    """Of the chain that starts in state ``first``. Its last state is never left, and is left out of the answers."""

    def __init__(self, flows: Flows, first: int) -> None:
        exits, size = exit_rates(flows)[:-1], flows.shape[0] - 1
        self.speed = 1.1 * float(exits.max()) or 1.0
        self._step: Floats | Multiplier
        if size <= 100:
            self._step = (flows.toarray()[:-1, :-1].T + np.diag(self.speed - exits)) / self.speed
        else:
            self._step = Multiplier((flows[:-1, :-1] + sparse.diags_array(self.speed - exits)) / self.speed)
        self._leak = (flows @ np.eye(1, size + 1, size)[0])[:-1] / self.speed
        self._rows, self._most = np.eye(1, size, first), min(_STEPS, _CELLS // size)
        self._settled = False

    @property
    def method(self) -> Method:
        return Method("uniformization", 20 * EPSILON * len(self._rows))

    def at(self, times: Floats) -> Floats | None:
        """[time, state]; None if that would take too many steps. An infinite time gives the limit."""
        from scipy import special

        means = self.speed * times
        needed = (latest := float(means.max(initial=0.0))) + 10 * math.sqrt(latest) + 2 * _STRIDE
        if needed > self._most and len(self._leak) > _SMALL:
            return None
        if len(self._rows) < min(needed, self._most) and not self._settled:
            self._advance(min(needed, self._most))
        if len(self._rows) < needed and not self._settled:
            return None
        rows = self._rows[: int(min(needed, len(self._rows)))]
        steps, finite = np.arange(len(rows)), np.minimum(means, 1e300)
        logs = np.zeros((len(times), len(rows)))
        np.multiply(special.xlogy(1.0, finite)[:, None], steps[1:], out=logs[:, 1:])
        logs -= special.gammaln(steps + 1)
        logs -= finite[:, None]
        if len(self._rows) < needed:  # the last row stands for all later ones
            lost, last = float(rows[-1] @ self._leak / rows[-1].sum()), len(rows) - 1
            later = special.xlogy(1.0, special.gammainc(last, finite * (1 - lost)))
            logs[:, -1] = later - finite * lost - last * math.log1p(-lost)
        telling = logs > logs.max(axis=1, keepdims=True) - _NEGLIGIBLE  # what underflows is slow
        weights = np.exp(logs, out=np.zeros(logs.shape), where=telling)
        return np.asfortranarray(weights @ rows)  # each state's times lie together, as its users read them

    def _advance(self, needed: float) -> None:
        """Until there are so many rows, or the chain has settled."""
        count = len(self._rows)
        rows = np.empty((count + _STRIDE * math.ceil((needed - count) / _STRIDE), len(self._leak)))
        rows[:count] = self._rows
        while count < len(rows) and not self._settled:
            self._settled = _only_scales(stride := self._stride(rows[count - 1]))
            np.concatenate(stride, out=rows[count : count + _STRIDE].ravel())
            count += _STRIDE
        self._rows = rows if count == len(rows) else rows[:count].copy()

    def _stride(self, row: Floats) -> list[Floats]:
        if isinstance(step := self._step, Multiplier):
            terms = Series(step, _STRIDE, row)
            return [terms.advance() for _ in range(_STRIDE)]
        return [row := step.dot(row) for _ in range(_STRIDE)]


def _only_scales(rows: list[Floats]) -> bool:
    if not (reached := rows[-1] > 0).any() or not rows[-2][reached].min() > 1e-250:
        return False
    return bool(np.ptp(rows[-1][reached] / rows[-2][reached]) < 1e-14 and (reached == (rows[0] > 0)).all())


def trajectory_of(flows: Flows, start: Floats) -> Trajectory | None:
    """None unless the chain starts in one state. A slow drift between several could pass for having settled."""
    first = int(np.argmax(start))
    return Trajectory(flows, first) if np.count_nonzero(start) == 1 and first < len(start) - 1 else None
