import re
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

import structrel
from structrel.api.structure import Structure, machine_of
from structrel.cli.options import CommonP, Initial, Latex, Output, Plot, Source, Symbolic, assignments, for_chances
from structrel.core.errors import StructrelError, at, collect_notes, note, refuse_unused
from structrel.core.model import Model
from structrel.core.results import latex as typeset
from structrel.formats.overrides import Part, require_effect
from structrel.structure.moments import require_data

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from structrel.drawing.keywords import CourseOptions


def command(
    source: Source,
    output: Output,
    times: Annotated[
        list[str] | None, Option("--time", "-t", metavar="T", help="A moment: 720, or '30 days'; repeatable.")
    ] = None,
    initial: Initial = None,
    task: Annotated[str | None, Option(metavar="TAU", help="Also: up, and lasting through this long.")] = None,
    between_failures: Annotated[
        str | None, Option(metavar="LAW", help="For --task, such as 'weibull(shape=2, scale=90)'.")
    ] = None,
    p: CommonP = None,
    tolerance: Annotated[
        float | None, Option(metavar="E", help="How near the limit counts as settled; default 0.001.")
    ] = None,
    symbolic: Symbolic = False,
    latex: Latex = False,
    plot: Plot = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="How long a very large structure may take; it then gets bounds.")
    ] = None,
    sweep: Annotated[
        list[str] | None, Option(metavar="NAME=VALUES", help="Solve at A,B,C or FROM:TO:COUNT[:log]; repeatable.")
    ] = None,
    find: Annotated[str | None, Option(metavar="NAME", help="Find the value that meets the target of --for.")] = None,
    target: Annotated[
        str | None, Option("--for", metavar="KEY=VALUE", help="Such as limit_availability=0.9999.")
    ] = None,
) -> None:
    """Solve for probabilities in time, the limit, availability, reliability and MTTF.

    Examples:
      structrel solve mi8-helicopter --time 60 --time 4320
      structrel solve three-brigades --time 7 --plot brigades.png
      structrel solve city-bus --task 8 --symbolic
      structrel solve pumping-station --sweep silt=0:0.1:6 --sweep diesel.mttr=8,24
      structrel solve pumping-station --find silt --for limit_availability=0.9999
    """
    reads = for_chances(times or None, p) | Part.REWARDS | Part.OUTPUTS | Part.UP_STATES
    if initial is None:
        reads |= Part.INITIAL
    if task is not None and between_failures is None:
        reads |= Part.BETWEEN_FAILURES
    swept = assignments("--sweep", sweep)
    of_elements = p is not None or source.failure_rate is not None or "p" in (*swept, find)
    model: Model = source.load(
        reads, "structure" if of_elements else "process", (lambda _: None) if of_elements else _require_data
    )
    _check_varied(
        source, model, reads, swept | assignments("--find", [f"{find}=" if "=" not in find else find] if find else [])
    )
    options: CourseOptions = {"initial": initial, "p": p}
    options |= {"task": task, "tolerance": tolerance}
    if between_failures is not None:
        from structrel.formats.values import parse_law  # at the top, it would slow --help

        with at("--between-failures"):
            options["time_between_failures"] = parse_law(between_failures, model.time_unit)
    goal = assignments("--for", [target] if target else [])
    solution = structrel.solve(
        model,
        times or None,
        symbolic=symbolic or latex,
        time_limit=time_limit,
        sweep=swept,
        find=find,
        target=goal,
        executor=_helpers() if swept else None,
        **options,
    )
    if solution.bounds and not swept:
        refuse_unused("there are only bounds, and these are not plotted", plot=plot)
    if plot and (swept or find):
        structrel.plot(solution, plot)
    elif plot:
        from structrel.drawing.curves import plots_in_time

        if plots_in_time(model, p):
            structrel.plot(model, plot, until=(float(solution.times.max()) or None) if times else None, **options)
        else:
            structrel.plot(model, plot, p=p)
    if latex and output.as_json:
        note("in JSON the formulas as LaTeX are under the key latex, which --symbolic gives too")
    elif latex:
        solution = replace(solution, formulas=typeset(solution.formulas))
    output.show(solution)


def _helpers() -> "Executor":
    from structrel.core.processes import Helpers

    return Helpers()


def _check_varied(source: Source, model: Model, reads: Part, varied: dict[str, str]) -> None:
    """A parameter that is varied must matter, and a unit on its values must suit its uses, as with --set."""
    for name, values in varied.items():
        if name in source.overrides.parameters:
            raise StructrelError(f"{name} is varied, and --set gives it too; keep one of the two")
        if name in model.parameters:
            require_effect(f"varying {name}", model, name, reads)
            for value in [value for value in re.split("[,:]", values) if re.search(r"\d\s*[^\d\s.eE+-]", value)][:1]:
                with collect_notes():
                    replace(source, settings=[*(source.settings or ()), f"{name}={value}"]).load(reads)


def _require_data(model: Model) -> None:
    """No choice about a table is offered that would leave `solve` without failure data."""
    if isinstance(model, Structure):
        require_data(machine_of(model))
