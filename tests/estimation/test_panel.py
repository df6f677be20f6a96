import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import structrel
from structrel import ContinuousChain, StructrelError, StructrelWarning
from structrel.estimation.panel.likelihood import Visits, weighed
from tests import logs

NAMES = ["s0", "s1", "s2", "s3"]


@pytest.mark.parametrize("seed", range(12))
def test_the_likelihood_and_its_gradient_equal_the_matrix_exponentials(seed):
    rng, size = np.random.default_rng(seed), 4
    sources, targets = np.nonzero(~np.eye(size, dtype=bool))
    rates, exact = 10 ** rng.uniform(-2, 1, len(sources)) if seed else np.ones(12), np.arange(size) == seed % 6
    before, after, gaps = *rng.integers(0, size, (2, 30)), 10 ** rng.uniform(-2, 1, 30)
    visits = Visits(before, after, gaps, np.full(30, 2.0), size, sources, targets, exact)

    def likelihood(rates):
        flows = np.zeros((size, size))
        flows[sources, targets] = rates
        unseen = flows * ~exact - np.diag(flows.sum(axis=1))
        rows = (linalg.expm(unseen * gap)[i] for i, gap in zip(before, gaps, strict=True))
        ends = (flows[:, j] if exact[j] and i != j else np.eye(size)[j] for i, j in zip(before, after, strict=True))
        return 2 * sum(np.log(row @ end) for row, end in zip(rows, ends, strict=True))

    found = weighed(visits, rates)
    assert found.log_likelihood == pytest.approx(likelihood(rates), rel=1e-9)
    slopes = [(likelihood(rates * np.exp(h)) - likelihood(rates * np.exp(-h))) / 2e-5 for h in 1e-5 * np.eye(12)]
    assert found.counts - rates * found.times[sources] == pytest.approx(slopes, abs=1e-4)
    assert found.times.sum() == pytest.approx(2 * gaps.sum())


@pytest.mark.parametrize("exact", [None, 3, 2])
def test_the_rates_are_found_again(exact):
    log = structrel.load_log(logs.inspected(np.random.default_rng(5), 1500, exact=exact), panel=True)
    model = ContinuousChain((logs.WEAR > 0) * 1.0, states=NAMES, up=NAMES[:3])
    found = structrel.fit(log, into=model, exact=[] if exact is None else [NAMES[exact]])
    for estimate, truth in zip(found.transitions, logs.WEAR[logs.WEAR > 0], strict=True):
        assert abs(np.log(estimate.rate / truth)) < np.log(estimate.high / estimate.low) * 0.8 < 1.5
    assert [t.rate for t in found.model.transitions] == [e.rate for e in found.transitions]
    assert found.mtbf_interval[0] < found.mtbf < found.mtbf_interval[1]


def test_the_published_fit_of_cav(data):
    """Jackson, "Multi-State Models for Panel Data: The msm Package for R"."""
    log = structrel.load_log(data / "logs/cav.csv", columns={"unit": "PTNUM", "time": "years"}, panel=True)
    found = structrel.fit(log, into=ContinuousChain((logs.WEAR > 0) * 0.2, states=list("1234")), exact="4")
    assert -2 * found.log_likelihood == pytest.approx(3968.7979, abs=1e-3)
    published = [0.12787, 0.042485, 0.22510, 0.34260, 0.040266, 0.13062, 0.30646]
    assert [e.rate for e in found.transitions] == pytest.approx(published, rel=2e-4)


def test_what_inspections_cannot_bound_is_said():
    rng = np.random.default_rng(0)
    noise = pd.DataFrame({"time": np.arange(300), "state": rng.permutation(["up", "down"] * 150)})
    with pytest.warns(StructrelWarning, match="too far apart to bound"):
        found = structrel.fit(structrel.load_log(noise, panel=True))
    assert found.transitions[0].high == np.inf and found.availability == pytest.approx(0.5, abs=0.02)


def test_inspections_that_are_read_as_changes_get_a_note():
    with pytest.warns(StructrelWarning, match="biases every rate; if the rows are inspections, use fit --panel"):
        structrel.load_log(logs.inspected(np.random.default_rng(0), 40))


def test_bad_inspections():
    frame = pd.DataFrame({"unit": list("aaabb"), "time": [0, 1, 2, 0, 1], "state": ["s0", "s3", "s0", "s0", "s1"]})
    log, model = structrel.load_log(frame, panel=True), ContinuousChain(logs.WEAR, states=NAMES)
    with pytest.raises(StructrelError, match="row 4: the model has no way from 's3' to 's0'"):
        structrel.fit(log, into=model)
    with pytest.raises(StructrelError, match="unknown state 's9'"):
        structrel.fit(log, exact=["s9"])
    with pytest.raises(StructrelError, match="inspections show none"):
        structrel.verify(log)
    with pytest.raises(StructrelError, match=r"2 contradicting inspections \(rows 5, 6\)"):
        structrel.load_log(frame.assign(time=[0, 1, 2, 0, 0]), panel=True)
    with pytest.raises(StructrelError, match="--panel needs"):
        structrel.load_log(frame.rename(columns={"time": "duration"}), panel=True)
