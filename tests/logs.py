"""Simulated logs whose truth is known. The simulator shares no code with structrel."""

import math

import numpy as np
import pandas as pd

# The vehicle paper's changes of state, with mean stays in minutes.
NEXT = np.array([[0, 22, 0, 146, 0], [0, 0, 60, 22, 0], [155, 57, 0, 0, 43], [0, 0, 1, 0, 0], [13, 3, 27, 0, 0]], float)
NEXT /= NEXT.sum(axis=1, keepdims=True)
MEANS = np.array([613.0, 2.9, 16530.0, 10.0, 3630.0])
RATES = NEXT / MEANS[:, None]
LIMIT = np.linalg.matrix_power((NEXT + np.eye(5)) / 2, 4096)[0] * MEANS
LIMIT /= LIMIT.sum()


def simulated(seed, flaw=None, steps=1000, units=1):
    """A frame of stays in order. Each flaw breaks one assumption of a Markov chain."""
    rng, rows = np.random.default_rng(seed), []
    ladders = np.cumsum(NEXT, axis=1)
    for unit in range(units):
        before, state = 3, 2
        for step, (pick, length) in enumerate(zip(rng.random(steps), rng.exponential(size=steps), strict=True)):
            ladder = ladders[state]
            if flaw == "second order" and state == 2 and before == 1:
                ladder = np.cumsum([0.2, 0.2, 0, 0, 0.6])
            following = min(int(np.searchsorted(ladder, pick)), 4)
            length *= {
                "doubling": 0.5 if step >= steps / 2 else 1,
                "units": 1 + 2 * (unit % 2),
                "next": 1 + 3 * (following == 1),
            }.get(flaw, 1)
            if flaw == "weibull":
                length = math.sqrt(length) / math.gamma(1.5)
            rows.append((unit, f"S{state + 1}", length * MEANS[state]))
            before, state = state, following
    return pd.DataFrame(rows, columns=["unit", "state", "duration"])
