from typing import Annotated

from typer import Option

from structrel.cli.options import Initial, Output, Seed, Source
from structrel.errors import StructrelError


def command(
    source: Source,
    output: Output,
    time: Annotated[float, Option("--time", "-t", metavar="T", help="When each path ends.")],
    paths: Annotated[int, Option(metavar="N", help="How many units to follow.")] = 1,
    seed: Seed = 0,
    initial: Initial = None,
) -> None:
    """Simulate paths of a process, as a log that fit and verify read.

    A structure without repair is simulated on its lattice of states.

    Examples:
      structrel simulate city-bus --time 2000 --paths 20 -o log.csv
    """
    model = source.load("process")
    if model.kind == "d-matrix":
        raise StructrelError("a D-matrix has no course in time; use design, plan or diagnose")
    process = model.lattice() if model.kind == "structure" else model
    output.show(process.simulate(time, paths=paths, seed=seed, initial=initial), 20 if output.path else 300)
