"""The published figures, with the corrections that the manual's page on the papers lists."""

from dataclasses import replace

import numpy as np
import pytest
import sympy

import structrel
from structrel import ContinuousChain, SemiMarkovProcess, Transition

p, t = sympy.symbols("p t", positive=True)

# Table 1 of Szczepański and Żurek: r, r' and λ by p, then λ by t with e = exp(t).
LAST = "(1-p)*p**2; 2*p-3*p**2; (2-3*p)/p**2; 3-2*e"
FIRST = "1-p; -1; -1/p**3; e**2"
MIDDLE = "(1-p)*p; 1-2*p; (1-2*p)/p**3; 2*e-e**2"
PAIR = "(1-p)**2*p; 1-4*p+3*p**2; (1-4*p+3*p**2)/p**3; -e**2+4*e-3"
SOURCES = "(1-p)**2; -2+2*p; (-2+2*p)/p**3; 2*e**2-2*e"
LOOP = "(1-p**2)*p; 1-3*p**2; (1-3*p**2)/p**3; 3-e**2"
TABLE_1 = {
    "g1": [*[LAST] * 3, *[PAIR] * 3, "(1-p)**3; -3+6*p-3*p**2; (-3+6*p-3*p**2)/p**3; 3*e**2-6*e+3"],
    "g2": [FIRST, LAST, LAST, PAIR],
    "g3": [MIDDLE, MIDDLE, LAST, SOURCES],
    "g4": [FIRST, MIDDLE, LAST],
    "g5": [LAST, MIDDLE, LAST, SOURCES, PAIR],
    "g6": [LAST, LOOP, "(1-p**2)*(1-p); -1-2*p+3*p**2; (-1-2*p+3*p**2)/p**3; e**2+2*e-3"],
    "g7": [FIRST, LOOP],
    "g8": ["1-p**2; -2*p; -2/p**2; 2*e", LAST],
    "g9": ["1-p**3; -3*p**2; -3/p; 3"],
}


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1(name):
    structure = structrel.load(name)
    by_p, by_t = (structrel.rates(structure, variable=variable).states for variable in "pt")
    numbers = structrel.rates(structure, time=0.4).states
    for row, in_p, in_t, at in zip(["p**3; 3*p**2; 3/p; -3", *TABLE_1[name]], by_p, by_t, numbers, strict=True):
        r, slope, rate, timed = (sympy.sympify(text, {"p": p, "e": sympy.exp(t)}) for text in row.split(";"))
        expected = r, slope, rate, r.subs(p, sympy.exp(-t)), timed * sympy.exp(-3 * t), timed
        found = [value for state in (in_p, in_t) for value in (state.probability, state.derivative, state.rate)]
        assert [sympy.expand(a - b) for a, b in zip(found, expected, strict=True)] == [0] * 6
        assert [at.probability, at.derivative, at.rate] == pytest.approx([float(f.subs(t, 0.4)) for f in expected[3:]])


def test_three_brigades():
    solved = structrel.solve(structrel.load("three-brigades"), [1, 5, 7])
    table = {
        "0": (0.175470, 0.114286, 0.87044, 1.099089),
        "1,2,3": (0.052691, 0.076190, 0.31477, 0.467122),
        "1": (0.218114, 0.152381, 0.87825, 1.183124),
        "2,3": (0.042389, 0.057143, 0.24306, 0.357325),
        "2": (0.188510, 0.228571, 1.02779, 1.484857),
        "1,3": (0.049046, 0.038095, 0.19734, 0.273559),
        "3": (0.039457, 0.028571, 0.16483, 0.221994),
        "1,2": (0.234323, 0.304762, 1.30351, 1.912931),
    }
    found = np.transpose([solved.probabilities[0], solved.limit, *solved.occupancy[1:]])
    assert (np.abs(found - [table[label] for label in solved.states]) < [6e-7, 6e-7, 6e-6, 6e-7]).all()
    assert solved.roots.tolist() == [0, -1.5, -2.5, -3.5, -4, -5, -6, -7.5]
    assert [unit.accumulated[2] for unit in solved.elements.values()] == pytest.approx(
        [3.163265, 2.777766, 5.68], abs=6e-7
    )
    assert solved.steady_occupancy[2] == pytest.approx((7 - solved.settling_time) * solved.limit, abs=1e-3)


def test_helicopter():
    steps, chain = structrel.load("mi8-helicopter-steps"), structrel.load("mi8-helicopter")
    discrete = [0.150067, 0.153543, 0.091754, 0.155301, 0.064990, 0.116471, 0.164610, 0.088350, 0.014913]
    continuous = [0.018316, 0.003544, 0.001683, 0.014472, 0.037387, 0.765444, 0.001821, 0.018458, 0.138876]
    solved = structrel.solve(chain, [4320])
    assert len(chain.transitions) == len(steps.transitions) == 30
    assert steps.limit() == pytest.approx(discrete, abs=6e-7) and solved.limit == pytest.approx(continuous, abs=6e-7)
    assert solved.limit_availability == pytest.approx(0.820233, abs=6e-7)
    assert solved.probabilities[0] == pytest.approx(solved.limit, abs=2e-8, rel=0)
    semi = [replace(step, mean=1 / move.rate) for step, move in zip(steps.transitions, chain.transitions, strict=True)]
    assert SemiMarkovProcess(semi, states=chain.states).limit() @ chain.up == pytest.approx(0.961521, abs=6e-7)


def test_vehicle_limits():
    steps, chain = structrel.load("vehicle-fleet-steps"), structrel.load("vehicle-fleet")
    assert 100 * steps.limit() == pytest.approx([23.464, 11.454, 35.614, 23.463, 6.005], abs=6e-4)
    assert 100 * chain.limit() == pytest.approx([2.27898, 0.037806, 95.182, 0.15496, 2.3463], rel=3e-5)
    ones = ContinuousChain(
        [Transition(move.source, move.target, rate=1) for move in chain.transitions], states=chain.states
    )
    assert 100 * ones.limit() == pytest.approx([14.29, 21.43, 21.43, 35.71, 7.14], abs=6e-3)


def test_bus():
    solved = structrel.solve(structrel.load("city-bus"), symbolic=True)
    table = [0.30296, 0.00042, 0.54054, 0.00652, 0.00049, 0.00215, 0.00085, 0.00272, 0.14334]
    assert solved.limit == pytest.approx(table, abs=6e-6)
    assert solved.limit_availability == pytest.approx(0.85087, abs=1e-5)  # the table sums to 0.99999
    for rate, expected in ((0.0138, [0.76193, 0.68229]), (0.0044, [0.82144, 0.79303])):
        bus = structrel.load("city-bus", parameters={"lam": rate})
        assert [structrel.solve(bus, task=task).task_availability for task in (8, 16)] == pytest.approx(
            expected, abs=1.5e-5
        )
    equation_20 = sympy.sympify(
        "((p34 + p38 + p39)*theta1 + theta3 + p34*theta4 + p36*p67*theta7) / ((p34 + p38 + p39)*(theta1 + p12*theta2)"
        " + theta3 + p34*theta4 + p35*theta5 + p36*(theta6 + p67*theta7) + p38*theta8 + (p38 + p39)*theta9)"
    )
    assert sympy.cancel(sympy.sympify(str(solved.formulas["limit_availability"])) - equation_20) == 0
