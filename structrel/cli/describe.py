import structrel
from structrel import limits
from structrel.cli.options import CommonP, Output, Source, Time, TimeLimit


def command(
    source: Source, output: Output, time: Time = None, p: CommonP = None, time_limit: TimeLimit = limits.SECONDS
) -> None:
    """Show groups, layers, matrices, the number of states and entropy.

    For a process, show its classes, absorbing states and period.

    Examples:
      structrel describe cooling-plant
      structrel describe g6 --p 0.9 --json
    """
    output.show(structrel.describe(source.load(), time=time, p=p, time_limit=time_limit), 60)
