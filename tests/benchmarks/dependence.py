"""Plants with common causes and crews: a large one in modules, and importance, and one crew beside Storm."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import stormpy

import structrel
from structrel import CommonCause, Crew, Element, Structure
from tests.benchmarks.measure import apart, command, row, table

TIME, CAP = 1000, 120


def plant(sizes, beta=0.05):
    """Modules in series, each with two to spare, a crew and a common cause. No two elements are alike."""
    rng, elements, causes, crews = np.random.default_rng(0), [], {}, {}
    for m, size in enumerate(sizes):
        names = [f"m{m}e{i}" for i in range(size)]
        elements += [Element(n, [f"m{m}"], mtbf=rng.uniform(5e3, 5e4), mttr=rng.uniform(8, 48)) for n in names]
        elements.append(Element(f"m{m}", junction=True, needs=size - 2))
        crews[f"crew{m}"] = Crew(names)
        causes |= {f"cause{m}": CommonCause(names, beta=beta)} if beta else {}
    return Structure(elements, common_causes=causes, crews=crews)


def importance_beside_solve():
    table("40 elements, in groups of", "solve, s", "importance, s", "importance over solve")
    for sizes in ([4] * 10, [8] * 5, [10] * 4, [14, 13, 13], [16, 12, 12]):
        solving = apart(lambda sizes=sizes: lambda: structrel.solve(plant(sizes), [TIME]).mttf, CAP, 3)[0]
        ranking = apart(lambda sizes=sizes: lambda: structrel.importance(plant(sizes), time=TIME).time, CAP, 3)[0]
        row(max(sizes), solving, ranking, ranking / solving)


def by_storm(chain):
    """Unavailability, unreliability, the limit and MTTF."""
    formulas = (f'P=? [F[{TIME},{TIME}] !"up"]', f'P=? [F<={TIME} !"up"]', 'LRA=? [!"up"]', 'T=? [F !"up"]')
    start = next(iter(chain.initial_states))
    return [stormpy.model_checking(chain, stormpy.parse_properties(text)[0]).get_value(start) for text in formulas]


def ours(path):
    solved = structrel.solve(structrel.load(path), [TIME])
    return [solved.unavailability[0], solved.unreliability[0], solved.limit_unavailability, solved.mttf]


def beside_storm(folder):
    structrel.save(model := plant([16], beta=0), path := folder / "crew.toml")
    structrel.save(model.chain(), exported := str(folder / "crew.drn"))
    seconds, figures, _ = apart(lambda: lambda: ours(path), CAP, 3)
    table("16 elements, one crew", "structrel, s", "Storm, s", "its time over ours", "largest relative difference")
    for title, prepare in (
        ("each from its file", lambda: lambda: by_storm(stormpy.build_model_from_drn(exported))),
        ("Storm's reading not timed", lambda: partial(by_storm, stormpy.build_model_from_drn(exported))),
    ):
        theirs, values, _ = apart(prepare, CAP, 3)
        row(title, seconds, theirs, theirs / seconds, f"{np.abs(np.divide(values, figures) - 1).max():.0e}")


if __name__ == "__main__":
    base = min(command("-m", "structrel", "states", "g2")[0] for _ in range(5))
    table("modules of 8", "seconds", "over `states g2`", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for modules in (125, 1250):
            structrel.save(plant([8] * modules), path := Path(folder) / f"{modules}.toml")
            seconds, peak = command("-m", "structrel", "solve", path, "--time", TIME)
            row(modules, seconds, seconds / base, peak)
        beside_storm(Path(folder))
    importance_beside_solve()
