"""Jobs run where numba is missing, does not load, or cannot keep what it has compiled."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from structrel.core import compiled
from structrel.core.errors import collect_notes

# One job for each family of kernels. The estimates of time are inflated, so that small jobs want compiled code.
JOBS = """
import json
import numpy as np
from scipy import sparse
import structrel
from structrel.core import compiled
from structrel.core.errors import collect_notes
from structrel.markov import products
from structrel.structure import diagram
from structrel.structure.diagram_kernels import standing_for

products.sparse_seconds, diagram._CELL_SECONDS = lambda *_: 100.0, 100.0
with collect_notes() as notes:
    rates = sparse.diags_array([1.0, 2.0], offsets=[1, -1], shape=(3000, 3000))
    figures = [*np.ravel(structrel.ContinuousChain(rates).transient([50]))[:3]]
    figures += [*structrel.solve(structrel.load("dual-feed"), [100, 200]).unavailability]
    nodes = [np.array(each, np.int32) for each in ([0, 0, 1, 0], [0, 1, 1, 1], [0, 1, 0, 2])]
    figures += standing_for.compiled(*nodes, np.array([0.1, 0.2]), 1, True).tolist()
    figures += [structrel.plan(structrel.load("g6"), p=0.9).expected_cost]
print(json.dumps({"figures": figures, "notes": notes, "loaded": compiled.loaded()}))
"""
ONE_KERNEL = """
from structrel.core.compiled import Kernel

@Kernel
def doubled(number):
    return 2 * number

print(doubled.compiled(21))
"""


def output(script, **environment):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def with_numba(tmp_path_factory):
    pytest.importorskip("numba")
    (script := tmp_path_factory.mktemp("jobs") / "jobs.py").write_text(JOBS)
    return json.loads(output(script))


@pytest.mark.parametrize(
    ("failure", "said"),
    [
        ("ModuleNotFoundError('no numba', name='numba')", "numba is not installed"),
        ("OSError('libllvmlite.so is missing')", "numba cannot be loaded (libllvmlite.so is missing)"),
    ],
)
def test_jobs_give_the_same_figures_and_say_that_they_are_slower(file, with_numba, failure, said):
    file("numba.py", f"raise {failure}")  # beside the script, it is found first
    without = json.loads(output(file("jobs.py", JOBS)))
    assert with_numba["loaded"] and not without["loaded"]
    assert without["figures"] == pytest.approx(with_numba["figures"], rel=1e-9)
    (extra,) = set(without["notes"]) - set(with_numba["notes"])
    assert extra.startswith(said) and "slower" in extra


def test_the_note_outlasts_a_step_that_drops_its_own(monkeypatch):
    monkeypatch.setattr(compiled, "_obstacle", lambda: "numba is not installed")
    with collect_notes() as notes, collect_notes() as dropped:
        assert compiled.Kernel(abs).compiled(-3) == 3
    assert "slower" in notes[0] and not dropped


def test_a_kernel_runs_where_no_folder_can_be_written(file):
    pytest.importorskip("numba")
    blocked = str(file("__pycache__", ""))  # permissions would not stop root, but a file in the way does
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    assert output(file("kernel.py", ONE_KERNEL), **places) == "42\n"


@pytest.mark.parametrize("fault", ["empty", "cut", "unreadable"])
def test_a_kernel_runs_with_a_damaged_cache(file, tmp_path, fault):
    pytest.importorskip("numba")
    script, cache = file("kernel.py", ONE_KERNEL), tmp_path / "cache"
    output(script, NUMBA_CACHE_DIR=str(cache))
    (index,) = cache.rglob("*.nbi")
    if fault == "unreadable":
        index.unlink()
        index.mkdir()
    else:
        index.write_bytes(index.read_bytes()[:-20] if fault == "cut" else b"")
    assert output(script, NUMBA_CACHE_DIR=str(cache)) == "42\n"


@pytest.mark.parametrize(
    ("platform", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("darwin", "arm64", "3.13", True),
        ("darwin", "x86_64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("darwin", "x86_64", "3.14", False),
        ("linux", "ppc64le", "3.12", False),
        ("linux", "x86_64", "3.16", False),
        ("freebsd14", "amd64", "3.11", False),
    ],
)
def test_numba_is_required_only_where_it_has_wheels(platform, machine, python, wanted):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    where = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    numba = [each for each in map(Requirement, project["dependencies"]) if each.name == "numba"]
    assert sum(each.marker.evaluate(where) for each in numba) == wanted
