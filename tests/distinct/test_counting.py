import os
import random
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import pytest

import structrel
from structrel import Element, Structure
from structrel.api.structure import machine_of
from structrel.core import limits
from structrel.core.progress import Deadline, OutOfTime
from structrel.distinct import counting, ganak
from structrel.distinct.clauses import state_clauses
from tests import oracle

needs_ganak = pytest.mark.skipif(not ganak.installed(), reason="pyganak is not installed")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def tangle(seed):
    """Elements with any mix of cycles, needs, junctions, hidden checks and links."""
    rng = random.Random(seed)
    names = [f"e{i}" for i in range(rng.randint(3, 10))]
    density, back, joints, hidden = rng.uniform(0.1, 0.5), *(rng.choice([0, 0.2, 0.5]) for _ in range(3))
    feeds = nx.empty_graph(names, nx.DiGraph)
    feeds.add_edges_from(pair for pair in combinations(names, 2) if rng.random() < density)
    feeds.add_edges_from(pair for pair in combinations(names[::-1], 2) if rng.random() < density * back)
    linked, links = rng.sample(names, rng.choice([0, rng.randint(2, len(names))])), {}
    for i, name in enumerate(linked[1:], 1):
        links[name] = rng.sample(linked[:i], rng.randint(1, min(i, 2)))
    return [
        Element(
            name,
            list(feeds.successors(name)),
            needs=rng.randint(1, feeds.in_degree(name)) if feeds.in_degree(name) and rng.random() < 0.8 else None,
            junction=name != "e0" and rng.random() < joints,
            checkable=name == "e0" or rng.random() >= hidden,
            links=links.get(name, ()),
            source=name in linked and (name == linked[0] or rng.random() < 0.1),
        )
        for name in names
    ]


def brute_count(elements):
    inputs = {e.name: {f.name for f in elements if e.name in f.feeds} for e in elements}
    network = nx.Graph((e.name, other) for e in elements for other in e.links)
    parts, results = [e.name for e in elements if not e.junction], set()
    for flags in product((False, True), repeat=len(parts)):
        bad, before = {name for name, failed in zip(parts, flags, strict=True) if failed}, None
        while bad != before:
            before = set(bad)
            bad |= {e.name for e in elements if len(inputs[e.name] - bad) < (e.needs or len(inputs[e.name]))}
            supplied = [e.name for e in elements if e.source and e.name not in bad]
            for name in supplied:
                supplied += network[name].keys() - bad - set(supplied)
            bad |= set(network) - set(supplied)
        results.add(frozenset(e.name for e in elements if e.name in bad and e.checkable and not e.junction))
    return len(results)


def hard_graph():
    rng = random.Random(0)
    return nx.DiGraph([(a, b) for b in range(300, 600) for a in rng.sample(range(300), 5)])


@pytest.fixture
def ganak_alone(monkeypatch):
    def give_up(*_):
        raise OutOfTime

    monkeypatch.setattr(counting, "_searched", give_up)


@pytest.fixture
def children(monkeypatch):
    started, start = [], subprocess.Popen

    def recorded(*args, **kwargs):
        started.append(start(*args, **kwargs))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    return started


@needs_ganak
@pytest.mark.parametrize("seed", range(120))
def test_the_clauses_and_the_search_equal_brute_force(seed):
    import pyganak

    structure = Structure(elements := tangle(seed))
    formula, counter = state_clauses(machine_of(structure).hertz, Deadline(60)), pyganak.Counter()
    counter.add_clauses(formula.clauses)
    counter.set_sampling_set(formula.shown)
    assert counter.count() == brute_count(elements) == structure.count_states()


@needs_ganak
@pytest.mark.parametrize("kind", oracle.KINDS, ids=str)
def test_ganak_counts_from_any_thread_and_prints_nothing(kind, ganak_alone, children, capfd):
    structures = [oracle.random_structure(seed, 9, **kind) for seed in range(3)]
    with pytest.warns(structrel.StructrelWarning, match="hashes"), ThreadPoolExecutor(3) as pool:
        counts = list(pool.map(Structure.count_states, structures))
    assert counts == [len(oracle.distinct_states(structure)) for structure in structures]
    assert children and all(child.poll() is not None for child in children)
    assert capfd.readouterr() == ("", "")


@needs_ganak
def test_ganak_gives_counts_of_thousands_of_digits(ganak_alone):
    assert Structure([Element("a", ["0"]), *(Element(str(i)) for i in range(15_001))]).count_states() == 3 << 15_000


@needs_ganak
def test_ganaks_count_ends_the_search(monkeypatch):
    def endless(_, deadline, *more):
        while True:
            deadline.check()
            time.sleep(0.01)

    monkeypatch.setattr(counting, "_searched", endless)
    assert structrel.load("g2").count_states(time_limit=1e9) == 5


def test_a_small_count_starts_no_process_and_has_no_note(children, monkeypatch):
    monkeypatch.setattr(ganak, "_HEAD_START", 60)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert structrel.load("g2").count_states() == 5
    assert not children


@needs_ganak
def test_ganak_is_killed_at_the_deadline(ganak_alone, children):
    with pytest.raises(structrel.LimitError, match=r"not counted.*bounds$"):
        Structure.from_networkx(hard_graph()).count_states(time_limit=1)
    assert all(child.returncode for child in children)


@needs_ganak
def test_ganak_is_killed_by_an_interrupt(children, monkeypatch):
    def interrupted(*_):
        while not children:
            time.sleep(0.01)
        raise KeyboardInterrupt

    monkeypatch.setattr(counting, "_searched", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Structure.from_networkx(hard_graph()).count_states()
    assert children[0].returncode


@needs_ganak
@on_linux
def test_ganak_keeps_to_its_memory(ganak_alone, children, monkeypatch):
    monkeypatch.setattr(limits, "COUNTER_BYTES", 20_000_000)
    with pytest.raises(structrel.LimitError):
        Structure.from_networkx(hard_graph()).count_states(time_limit=100)
    assert children[0].returncode == 1


@needs_ganak
@on_linux
def test_ganak_ends_when_a_script_without_a_main_guard_is_killed(tmp_path):
    def state(process):
        try:
            return Path(f"/proc/{process}/stat").read_text().split()[2]
        except OSError:
            return "Z"

    (script := tmp_path / "count.py").write_text(
        "import subprocess, networkx, structrel\n"
        "class Told(subprocess.Popen):\n"
        "    def __enter__(self):\n"
        "        print(self.pid, flush=True)\n"
        "subprocess.Popen = Told\n"
        f"structrel.Structure.from_networkx(networkx.DiGraph({list(hard_graph().edges)})).count_states()\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        child = int(parent.stdout.readline())
        time.sleep(0.5)
        working = state(child)
        parent.kill()
    patience = Deadline(30)
    while state(child) != "Z" and patience.left:
        time.sleep(0.02)
    if orphaned := state(child) != "Z":
        os.kill(child, signal.SIGKILL)
    assert working != "Z" and not orphaned


def test_without_ganak_the_search_counts_or_the_note_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyganak", None)
    assert structrel.load("g2").count_states() == 5
    with pytest.warns(structrel.StructrelWarning, match="bounds.*pyganak.*not installed"):
        assert structrel.describe(Structure.from_networkx(hard_graph()), time_limit=0.3).state_count is None


def test_a_python_that_cannot_be_started_leaves_bounds(ganak_alone, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    description = structrel.describe(structrel.load("g2"))
    assert description.state_count is None
    assert description.state_count_bounds[0] <= 5 <= description.state_count_bounds[1]


def test_a_fault_tree_is_counted_in_no_time():
    events = [Element(f"e{i}", [f"g{i % 7}", f"g{i % 5}"]) for i in range(300)]
    gates = [Element(f"g{i}", ["top"], needs=i + 1, junction=True) for i in range(7)]
    assert Structure([*events, *gates, Element("top", needs=3, junction=True)]).count_states(time_limit=0) == 2**300
