"""Random plants that mix every kind of dependence, and their full chains, built one state at a time."""

import itertools
import math

import numpy as np
from scipy.linalg import expm

from structrel import CommonCause, Crew, Element, Standby, Structure


def random_plant(seed, *, tests=False, repair=True):
    """Rates come from a short list, so that some elements are alike."""
    rng = np.random.default_rng(seed)
    names = [f"e{i}" for i in range(rng.integers(3, 5 if tests else 7))]
    feeds = {a: [b for b in names[i + 1 :] if rng.random() < 0.2] or ["out"] for i, a in enumerate(names)}
    feeds["out"] = [names[0]] if rng.random() < 0.25 else []
    if rng.random() < 0.2:
        feeds[names[2]] = [*feeds[names[2]], names[1]]
    elements = []
    for name, fed in feeds.items():
        inputs = sum(name in others for others in feeds.values())
        keys = {"needs": int(rng.integers(1, inputs))} if inputs > 1 and rng.random() < 0.9 else {}
        if name == "out":
            keys["junction"] = True
        else:
            keys |= {"failure_rate": float(rng.choice([0.1, 0.1, 0.3])), "checkable": bool(rng.random() < 0.85)}
            if repair and rng.random() < 0.85:
                keys["repair_rate"] = float(rng.choice([1.0, 1.0, 2.0]))
            if tests and (name == names[0] or rng.random() < 0.5):
                keys |= {"test_interval": float(rng.choice([1, 2])), "first_test": float(rng.choice([0, 0.5, 2]))}
                keys["test_coverage"] = float(rng.choice([1, 1, 0.7]))
        elements.append(Element(name, fed, **keys))

    def some(most=4):
        chosen = rng.permutation(names)[: rng.integers(2, most + 1)].tolist()
        return sorted(chosen) if rng.random() < 0.5 else chosen

    tables = {"crews": {"crew": Crew(some(), size=int(rng.integers(1, 3)))}}
    if rng.random() < 0.7:
        members = some(3)
        shares = [{"beta": 0.2}, {"alpha": rng.dirichlet([3] * len(members)).tolist()}][rng.integers(2)]
        tables["common_causes"] = {"cause": CommonCause(members, **shares)}
    if rng.random() < 0.7:
        keys = {"dormancy": float(rng.choice([0, 0.3, 1])), "start_failure": float(rng.choice([0, 0.1]))}
        tables["standby"] = {"spares": Standby(some(3), running=int(rng.integers(1, 3)), **keys)}
    return Structure(elements, outputs=["out"], **tables)


class FullChain:
    """A state says of each element: ok, found, hidden or lost.

    The ``perfect`` elements never fail, those that are ``out`` start failed and stay so, and without ``shocked`` the
    common cause lowers its members' rates but never strikes.
    """

    def __init__(self, plant, *, perfect=(), out=(), shocked=True):
        self.plant, self.perfect, self.out, self.shocked = plant, perfect, out, shocked
        self.parts = {e.name: e for e in plant.elements if not e.junction}
        ways = [("ok", "found", "hidden", "lost") if e.test_interval else ("ok", "found") for e in self.parts.values()]
        held = dict.fromkeys(perfect, ("ok",)) | dict.fromkeys(out, ("found",))
        ways = [held.get(name, own) for name, own in zip(self.parts, ways, strict=True)]
        self.states = [dict(zip(self.parts, row, strict=True)) for row in itertools.product(*ways)]
        self.index = {tuple(state.values()): i for i, state in enumerate(self.states)}
        self.failed = [{name for name, way in state.items() if way != "ok"} for state in self.states]
        self.bad = [self.bad_outputs(failed) for failed in self.failed]
        self.up = np.array(["out" not in bad for bad in self.bad])
        self.q = np.zeros((len(self.states),) * 2)
        for i, state in enumerate(self.states):
            for after, rate in self.moves(state):
                self.q[i, self.index[tuple(after.values())]] += rate
        self.q -= np.diag(self.q.sum(axis=1))

    def bad_outputs(self, failed):
        bad = set(failed)
        for _, e in itertools.product(self.plant.elements, repeat=2):
            inputs = [other.name for other in self.plant.elements if e.name in other.feeds]
            if sum(name not in bad for name in inputs) < (e.needs or len(inputs)):
                bad.add(e.name)
        return bad

    def running(self, state, one):
        return [name for name in one.members if state[name] == "ok"][: one.running]

    def shocks(self):
        for cause in self.plant.common_causes.values():
            n, least = len(cause.members), min(self.parts[name].failure_rate for name in cause.members)
            if cause.beta:
                yield cause.members, cause.beta * least
                continue
            total = sum(k * a for k, a in enumerate(cause.alpha, 1))
            for k in range(2, n + 1):
                for some in itertools.combinations(cause.members, k):
                    yield some, k * cause.alpha[k - 1] / math.comb(n - 1, k - 1) / total * least

    def struck(self, state, names):
        """One draw decides which tests could find the damage."""
        for low, high in ((0, 0.7), (0.7, 1)):
            after = dict(state)
            for name in set(names).difference(self.perfect, self.out):
                if not (e := self.parts[name]).test_interval:
                    after[name] = "found"
                elif high > e.test_coverage:
                    after[name] = "lost"
                elif state[name] == "ok":
                    after[name] = "hidden"
            yield after, high - low

    def started(self, state, one, ran):
        if not (new := [name for name in self.running(state, one) if name not in ran]):
            yield state, 1.0
            return
        if new[0] in self.perfect:
            yield from self.started(state, one, [*ran, new[0]])
            return
        for after, chance in self.started(state, one, [*ran, new[0]]):
            yield after, chance * (1 - one.start_failure)
        for missed, share in self.struck(state, new[:1]):
            for after, chance in self.started(missed, one, ran):
                yield after, chance * share * one.start_failure

    def moves(self, state):
        one = next(iter(self.plant.standby.values()), Standby(["-", "--"]))
        ran = self.running(state, one) if self.plant.standby else []
        events = list(self.shocks()) if self.shocked else []
        for name, e in self.parts.items():
            own = e.failure_rate - sum(rate for some, rate in self.shocks() if name in some)
            events.append(([name], own * (one.dormancy if name in one.members and name not in ran else 1)))
        for names, rate in events:
            for hit, share in self.struck(state, names):
                for after, chance in self.started(hit, one, ran) if self.plant.standby else [(hit, 1)]:
                    yield after, rate * share * chance
        crew = self.plant.crews["crew"]
        waiting = [name for name in crew.members if state[name] == "found" and self.parts[name].repair_rate]
        waiting = [name for name in waiting if name not in self.out]
        for name, e in self.parts.items():
            if state[name] == "found" and e.repair_rate and name not in (*waiting[crew.size :], *self.out):
                yield state | {name: "ok"}, e.repair_rate

    def tested(self, time):
        due = [e for e in self.parts.values() if e.test_interval and time >= e.first_test]
        due = [e for e in due if (time - e.first_test) % e.test_interval == 0]
        jump = np.zeros(self.q.shape)
        for i, state in enumerate(self.states):
            after = state | {e.name: "found" if e.repair_rate else "ok" for e in due if state[e.name] == "hidden"}
            jump[i, self.index[tuple(after.values())]] = 1
        return jump

    def course(self, time, *, stopped=False):
        """The distribution at a time, and its integral. Tests fall on multiples of a half."""
        size, keep = len(self.q), self.up if stopped else np.ones(len(self.q))
        both = np.block([[self.q * np.outer(keep, keep), np.eye(size)], [np.zeros((size, 2 * size))]])
        row, steps, jumps = np.eye(1, 2 * size)[0], {}, {}
        for start in np.arange(0, time, 0.5):
            length, phase = min(0.5, time - start), start if start < 4 else 2 + start % 2
            if length not in steps:
                steps[length] = expm(both * length)
            if phase not in jumps:
                jumps[phase] = self.tested(phase)
            row[:size] = row[:size] @ jumps[phase]
            row = row @ steps[length]
        return row[:size], row[size:]

    def long_run(self):
        """The shares of time in a period of the tests, after a million."""
        size = len(self.q)
        half = expm(np.block([[self.q, np.eye(size)], [np.zeros((size, 2 * size))]]) / 2)
        step, spent = np.eye(size), 0
        for time in np.arange(4, 6, 0.5):
            step = step @ self.tested(time)
            step, spent = step @ half[:size, :size], spent + step @ half[:size, size:]
        late = self.course(4)[0] @ np.linalg.matrix_power(step, 2**20)
        return late / late.sum() @ spent / 2
