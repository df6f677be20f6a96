"""The compiled paths of the engine, against SciPy's and against closed forms."""

import multiprocessing
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import structrel
from structrel import ContinuousChain, DiscreteChain
from structrel.core import compiled, threads
from structrel.markov import banded, classes, products
from structrel.markov.constant import transient
from structrel.markov.constant.trajectory import Trajectory
from structrel.markov.flows import exit_rates, off_diagonal, places
from structrel.markov.long_run import iteration, limit, sweeps
from tests import chains

close = np.testing.assert_allclose


@pytest.fixture(params=[False, True], ids=["scipy", "compiled"])
def either_path(request, monkeypatch):
    for module in (products, iteration, classes):
        monkeypatch.setattr(module, "pays", lambda *_, **__: request.param)
    monkeypatch.setattr(products, "_LAYING_OUT", 0)
    monkeypatch.setattr(transient, "dense_seconds", lambda *_: np.inf)
    monkeypatch.setattr(limit, "_worth_eliminating", lambda _: False)


@pytest.fixture(params=["plain", "compiled"])
def either_kernel(request, monkeypatch):
    members = (each for module in (banded, sweeps, classes) for each in vars(module).values())
    for kernel in (each for each in members if isinstance(each, compiled.Kernel)):
        monkeypatch.setattr(kernel, "compiled", getattr(kernel, request.param))


def mixed_matrix(seed, size):
    """Diagonals that are constant, that vary and that have gaps, and scattered entries."""
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((size, size), density=min(1, seed % 3 / size), rng=rng)
    for kind, shift in enumerate(rng.integers(1 - size, size, 6).tolist() + [0, -1, 1][: 3 * (size > 1)]):
        length = size - abs(shift)
        values = [np.full(length, 0.3), rng.random(length), np.arange(length) // 300 * (np.arange(length) % 2) * 1.0]
        matrix = matrix + sparse.diags_array(values[kind % 3], offsets=shift, shape=(size, size))
    return sparse.csr_array(matrix)


@pytest.mark.parametrize(("seed", "size"), list(enumerate([1, 5, 255, 256, 257, 700, 1024, 1500])))
def test_a_banded_step_equals_the_plain_product(seed, size, either_kernel):
    matrix, (term, before) = mixed_matrix(seed, size), np.random.default_rng(seed).random((2, size))
    laid_out, sums, difference = banded.Banded(matrix), np.ones((2, size)), before.copy()
    close(laid_out.step(term, np.empty(0), np.array([0.0, 2.0]), sums), matrix @ term, 1e-14)
    close(sums, [np.ones(size), 1 + 2 * matrix @ term], 1e-14)
    close(laid_out.step(term, difference, np.empty(0), sums[:0]), term + before + matrix @ term, 1e-14)
    close(difference, before + matrix @ term, 1e-14)


def shared_product(monkeypatch, processors):
    monkeypatch.setattr(banded, "_SHARE", 1)
    monkeypatch.setattr(threads, "processors", lambda: processors)
    laid_out = banded.Banded(mixed_matrix(1, 3000))
    return lambda: laid_out.step(np.linspace(0, 1, 3000), np.empty(0), np.empty(0), np.empty((0, 3000)))


def test_the_number_of_threads_changes_no_digit(monkeypatch):
    alone, *shared = (shared_product(monkeypatch, count)() for count in (1, 2, 5, 40))
    assert all((found == alone).all() for found in shared)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_does_without_the_threads_that_it_lost(monkeypatch):
    expected = (product := shared_product(monkeypatch, 2))()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(int((product() != expected).any())))
    child.start()
    child.join(30)
    child.kill()
    assert child.exitcode == 0


def test_a_team_keeps_the_order_and_passes_on_a_helpers_error(monkeypatch):
    monkeypatch.setattr(threads, "processors", lambda: 2)
    team, both = threads.Team(8), threading.Barrier(2, timeout=30)
    assert team.size == 2
    assert team.map(str, range(9)) == list("012345678")
    with pytest.raises(ZeroDivisionError):
        team.map(lambda divisor: both.wait() // divisor, [1, 0])


def test_tight_memory_gets_no_compiled_code_and_no_threads(monkeypatch):
    pytest.importorskip("numba")
    assert compiled.pays(100) and not compiled.pays(1e-3)
    monkeypatch.setattr(compiled, "free_address_space", lambda: 1e9)
    monkeypatch.setattr(threads, "free_address_space", lambda: 1e8)
    assert not compiled.pays(100, room=10**9)
    assert threads.Team(2).size == 1


def test_a_chain_of_moderate_size_does_not_load_numba():
    code = (
        "import sys, structrel; from scipy import sparse; "
        "rates = sparse.diags_array([1.0, 2.0], offsets=[1, -1], shape=(20_000, 20_000)); "
        "structrel.ContinuousChain(rates).transient([50]); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_uniformization_keeps_the_digits_of_rare_states(either_path):
    failure, repair, times = np.geomspace(1e-12, 1e-2, 10), np.linspace(0.5, 2, 10), [1e-3, 0.5, 20.0]
    chain = ContinuousChain(chains.flat_units(failure, repair))
    close(chain.transient(times), [chains.product_form(failure, repair, t) for t in times], 1e-12)
    close(chain.occupancy(times).sum(axis=1), times, 1e-13)


def test_the_expansion(either_path, monkeypatch):
    monkeypatch.setattr(transient, "sparse_seconds", lambda _, count: count * 1e-3)
    failure, repair = np.geomspace(1e-2, 50, 9), np.geomspace(1e-2, 100, 9)
    solved = structrel.solve(ContinuousChain(chains.flat_units(failure, repair)), [20.0])
    assert "Chebyshev" in solved.methods["probabilities"].name
    close(solved.probabilities[0], chains.product_form(failure, repair, 20.0), 0, 1e-14)
    speed = failure[0] + repair[0]
    close(solved.occupancy[0, 1::2].sum(), failure[0] / speed * (20 + np.expm1(-20 * speed) / speed), 1e-11)


def test_steps_and_a_trajectory(either_path):
    rates = chains.flat_units(*(units := chains.unit_rates(8)))
    step = rates / 20 + sparse.diags_array(1 - exit_rates(rates) / 20)
    rows = [np.eye(1, 256)[0]]
    for _ in range(40):
        rows.append(rows[-1] @ step)
    close(DiscreteChain(step).transient([40, 9]), [rows[40], rows[9]], 1e-13)
    close(DiscreteChain(step).occupancy([40])[0], sum(rows[:40]), 1e-13)
    trajectory = Trajectory(sparse.block_diag([rates, [[0.0]]], format="csr"), 0)
    for time in (0.1, 5.0, np.inf):
        close(trajectory.at(np.array([time]))[0], chains.product_form(*units, time), 1e-11)


@pytest.mark.parametrize("relaxation", [1.0, 1.35])
def test_sweeps_equal_the_triangular_solutions(relaxation, either_kernel):
    rates = chains.random_rates(3, 30)
    jumps, one, visits = (rates.T / rates.sum(axis=1)), np.eye(30), np.linspace(-1, 2, 30, dtype=np.float32)
    forward, back = (np.linalg.inv(one / relaxation - half(jumps)) for half in (np.tril, np.triu))
    found = sweeps.Sweeps(sparse.csr_array(rates), rates.sum(axis=1), threads.Team(2))
    close(found.inflows(np.arange(30.0)), np.arange(30.0) @ rates, 1e-14)
    close(found.forward(visits, relaxation), forward @ visits, 0, 1e-4)
    close(found.back(visits, relaxation), back @ visits, 0, 1e-4)
    close(found.balance(visits, relaxation), forward @ (one - jumps) @ back @ visits, 0, 1e-4)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(("scale", "digits"), [(1, 1e-12), (1e-4, 1e-8)])
def test_the_iterative_limit_keeps_the_digits_of_rare_states(scale, digits, shuffled, either_path):
    failure, repair = chains.unit_rates(11)
    order = np.random.default_rng(0).permutation(2048) if shuffled else np.arange(2048)
    solved = structrel.solve(ContinuousChain(chains.flat_units(scale * failure, repair)[order][:, order]))
    assert solved.methods["limit"].name == "BiCGSTAB"
    close(solved.limit, chains.product_form(scale * failure, repair)[order], digits)


@pytest.mark.parametrize("way", [1, -1])
def test_the_iterative_limit_of_a_ring(way, either_path):
    rates, states = np.random.default_rng(0).uniform(1, 9, 50), np.arange(50)
    ring = sparse.csr_array((rates, (states, (states + way) % 50)))
    close(ContinuousChain(ring).limit(), 1 / rates / (1 / rates).sum(), 1e-10)


def test_states_are_seen_to_communicate_only_if_they_do(either_kernel):
    outcomes = set()
    for seed in range(300):
        flows = off_diagonal(sparse.csr_array(chains.random_rates(seed, 2 + seed % 9, density=0.35)))
        seen = classes._seen_to_communicate.compiled(*places(flows))
        outcomes.add((seen, csgraph.connected_components(flows, connection="strong")[0] == 1))
    assert {(True, True), (False, False)} <= outcomes and (True, False) not in outcomes
