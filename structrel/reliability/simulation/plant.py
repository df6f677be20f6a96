"""A machine as the simulator takes it: a column for each element that matters."""

import math
from functools import cached_property

import numpy as np

from structrel.core.errors import LimitError
from structrel.core.laws import Law
from structrel.core.results import Flags, Floats, Integers
from structrel.reliability.whole import Whole
from structrel.structure.dependence import shocks
from structrel.structure.machine import Machine
from structrel.structure.modes.draws import Drawing
from structrel.structure.proof_tests import Regime

_LIVES = 4  # mean lives, after which the age at which an element began no longer shows
_NODES = 30_000  # each is visited at each event of each path


class Plant:
    """The *causes* of failure are each column's own, and then the shocks. ``struck[cause]`` are their columns.

    ``rates`` are the causes' constant rates. The ``ageing`` columns have one of the ``laws`` instead.
    """

    def __init__(self, machine: Machine) -> None:
        if machine.phases:
            raise LimitError("a simulation cannot take in phases")
        whole, dependence = Whole(machine), machine.dependence
        linked = [machine.index[name] for _, table in dependence.tables() for name in table.members]
        elements = [i for i in dict.fromkeys([*whole.elements, *linked]) if not machine.data[i].junction]
        column = {machine.elements[i].name: j for j, i in enumerate(elements)}
        self.data = data = [machine.data[i] for i in elements]
        places = {i: j for j, i in enumerate(elements)}
        self.drawings = [Drawing.of(draw, places) for draw in machine.draws if places.keys() & draw.selectors]
        self.size, self.nest = len(data), whole.nest
        self.nodes = sum(len(module.diagram.group) for module in self.nest.modules)
        if self.nodes > _NODES:
            raise LimitError(f"a decision diagram of {self.nodes:,} nodes is too large to simulate")
        self.parts = {k: [column[name] for name in machine.hertz.parts[k]] for k in whole.groups}
        self.repair_rates = np.array([float(each.repair_rate) for each in data])
        self.tested = np.array([each.tests is not None for each in data])
        self.coverage = np.array([float(each.tests.coverage) if each.tests else 1.0 for each in data])
        self.tests = {j: each.tests for j, each in enumerate(data) if each.tests}
        self.ageing = np.flatnonzero([each.ages for each in data])
        self.laws: dict[Law, list[int]] = {}
        for place, j in enumerate(self.ageing.tolist()):
            if law := data[j].law:
                self.laws.setdefault(law, []).append(place)
        self.standby = [(one, [column[name] for name in one.members]) for one in dependence.standby.values()]
        self.crews = [
            (crew.size, [column[name] for name in crew.members if data[column[name]].repaired])
            for crew in dependence.crews.values()
        ]
        for name, j in column.items():
            if data[j].ages and data[j].tests:
                raise LimitError(f"a simulation cannot take in elements.{name}.test_interval, as the element ages")
        own, common = np.array([float(each.failure_rate) for each in data]), []
        hit = [[j] for j in range(self.size)]
        for name, cause in dependence.common_causes.items():
            members = [data[column[member]] for member in cause.members]
            if any(each.ages or each.law is None for each in members):
                raise LimitError(f"a simulation cannot take in common_causes.{name} without constant rates")
            for shock in shocks(name, cause):
                hit.append([column[member] for member in shock.members])
                common.append(shock.share * min(float(each.failure_rate) for each in members))
                own[hit[-1]] -= common[-1]
        if len(hit) * self.size > 4_000_000:
            raise LimitError(f"{self.size:,} elements are too many to simulate")
        self.rates = np.append(np.maximum(own, 0.0), common)
        self.struck = np.zeros((len(hit), self.size), dtype=bool)
        for row, columns in zip(self.struck, hit, strict=True):
            row[columns] = True
        self.lives = np.array([each.law.mean if each.law else math.inf for each in data])

    @cached_property
    def frequency(self) -> float:
        """About how many failures there are in a unit of time."""
        return float((1 / np.maximum(self.lives, 1e-300)).sum())

    @cached_property
    def pace(self) -> float:
        """About how many events there are in a unit of time, in the long run."""
        renewed = (self.repair_rates > 0) | self.tested
        tests = {(each.first, each.interval) for each in self.tests.values()}
        return float((2 / np.maximum(self.lives[renewed], 1e-300)).sum() + sum(1 / interval for _, interval in tests))

    @cached_property
    def _rarities(self) -> Integers:
        """For each column, about how many powers of ten its being down is unlikely by."""
        with np.errstate(all="ignore"):
            outage = np.where(self.repair_rates > 0, 1 / self.repair_rates, 0.0)
            outage += [each.tests.interval / 2 if each.tests else 0.0 for each in self.data]
            share = np.where(outage > 0, outage / self.lives, 0.1)
            return np.asarray(np.clip(np.round(-np.log10(share)), 1, 6).astype(np.int16))

    def distance(self, failed: Flags) -> Integers:
        """For each row, the least sum of rarities of further failures that bring the object down; 0 if it is."""
        costs, modules = np.where(failed, 0, self._rarities).T.astype(np.int16), list[Integers]()
        for drawing in self.drawings:  # what has not failed yet may do so in any mode
            costs[drawing.selectors] *= failed[:, drawing.owner]
        for module in self.nest.modules:
            diagram, variables = module.diagram, module.variables.tolist()
            found = np.zeros((len(diagram.group), len(failed)), dtype=np.int16)
            found[1] = 10_000
            for k, nodes in diagram.levels:
                own = self.parts.get(variables[k])
                cost = modules[variables[k] - self.nest.size] if own is None else costs[own].min(axis=0)
                found[nodes] = np.minimum(found[diagram.works[nodes]], found[diagram.failed[nodes]] + cost)
            modules.append(found[diagram.roots[0]].copy())
        return modules[-1]

    def settling(self, *, stopped: bool) -> float:
        """A time by which the start is forgotten, or infinity. A ``stopped`` path ends at the first failure."""
        fatal = (self.distance(np.eye(self.size, dtype=bool)) == 0) & stopped
        exposure = np.ones(self.size)
        for one, columns in self.standby:
            exposure[columns[one.running :]] = one.dormancy
        repairs = np.divide(1, self.repair_rates, out=np.zeros(self.size), where=self.repair_rates > 0)
        times = [10 * float(repairs[~fatal].max(initial=0.0))]
        times += [10 * float(repairs[columns].sum()) for _, columns in self.crews]
        for j, each in enumerate(self.data):
            if each.selector:
                continue
            if each.law is None:
                times.append(math.inf if stopped and not fatal[j] and 0 < each.unreliability < 1 else 0.0)
            elif each.law.mean == math.inf or (fatal[j] and not each.ages):
                continue
            elif fatal[j] or self.coverage[j] < 1 or not (each.repaired or each.tests):
                return math.inf
            elif each.ages:
                times.append(_forgetting(each.law, repairs[j]) / exposure[j] if exposure[j] else math.inf)
        if self.tests:
            regime = Regime.of(self.tests.values())
            if regime.error > 1e-3:  # a simulation's interval would not allow for it
                return math.inf
            return regime.period * (math.ceil((max(times) + regime.start) / regime.period) + 1)
        return max(times)


def _forgetting(law: Law, repair: float) -> float:
    """Lives that are much alike stay in step for many cycles, and very unlike ones are slow to average out."""
    lives = law.sample(np.random.default_rng(0), 4_000)
    cycle = law.mean + repair
    spread = float(np.var(lives / cycle)) + (repair / cycle) ** 2
    return _LIVES * cycle * max(1.0, spread, 0.08 / max(spread, 1e-300))


@np.errstate(all="ignore")
def cumulative_hazard(law: Law, age: Floats) -> Floats:
    """What a law gives to lives of no length counts from just after the age 0."""
    return np.where(age > 0, np.minimum(-law.log_survival(age), 1e6), 0.0)


@np.errstate(all="ignore")
def age_at(law: Law, hazard: Floats) -> Floats:
    """The inverse of `cumulative_hazard`."""
    given = {key: float(value) for key, value in law.parameters.items()}
    if law.distribution == "weibull":
        return np.asarray(given["scale"] * hazard ** (1 / given["shape"]))
    if law.distribution == "fixed":
        return np.full(hazard.shape, given["value"])
    from scipy.special import gammainccinv, gammaincinv, ndtri_exp

    if law.distribution == "gamma":
        found, early = np.empty(hazard.shape), hazard < 5
        found[early] = gammaincinv(given["shape"], -np.expm1(-hazard[early]))
        found[~early] = gammainccinv(given["shape"], np.exp(-hazard[~early]))
        return given["scale"] * found
    if law.distribution == "lognormal":
        return np.asarray(np.exp(given["mu"] - given["sigma"] * ndtri_exp(-hazard)))
    return np.asarray(np.maximum(given["mean"] - given["sd"] * ndtri_exp(-hazard), 0.0))
