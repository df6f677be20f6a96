import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

import structrel
from structrel.cli import spinner
from structrel.cli.options import CommonP, Output, Source, Time, for_chances, known_names
from structrel.core import limits
from structrel.core.errors import listed
from structrel.core.model import time_of
from structrel.formats.options import names
from structrel.formats.overrides import Part

if TYPE_CHECKING:
    from structrel import Diagnosis

_Results = Mapping[str, Sequence[str]]  # the checks that got each answer: good, bad or skip

_SURE = 0.95
_LITTLE = 0.05  # bits
_ANSWERS = {
    **dict.fromkeys(("g", "good", "ok", "y", "yes", "pass"), "good"),
    **dict.fromkeys(("b", "bad", "n", "no", "fail"), "bad"),
    **dict.fromkeys(("c", "cannot", "cannot check", "cannot check this", "can't", "s", "skip", "?"), "skip"),
    **dict.fromkeys(("q", "quit", "done"), "quit"),
}


def command(
    source: Source,
    output: Output,
    good: Annotated[list[str] | None, Option(metavar="A,B", help="Outputs or checks found good.")] = None,
    bad: Annotated[list[str] | None, Option(metavar="A,B", help="Those found bad; name a repeat again.")] = None,
    skip: Annotated[list[str] | None, Option(metavar="A,B", help="Checks that cannot be made now.")] = None,
    interactive: Annotated[bool, Option("--interactive", "-i", help="Ask for one check after another.")] = False,
    time: Time = None,
    p: CommonP = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="How long to weigh the next checks.")] = limits.SECONDS,
) -> None:
    """Say what is wrong, given the results of some checks, and what to check next.

    Examples:
      structrel diagnose cooling-plant --bad server_room,laboratory --good switchboard
      structrel diagnose g2 --good 2 --bad 3 --p 0.9
    """
    model = source.load(for_chances(time, p) | Part.CHECK_COSTS)
    known = known_names(model)
    results = {"good": names(good, known), "bad": names(bad, known), "skip": names(skip, known)}
    moment = time_of(model, time)

    def diagnose(found: _Results) -> "Diagnosis":
        return structrel.diagnose(
            model, good=found["good"], bad=found["bad"], skip=found["skip"], time=moment, p=p, time_limit=time_limit
        )

    output.show(_interview(diagnose, results) if interactive else diagnose(results))


def _interview(diagnose: Callable[[_Results], "Diagnosis"], results: _Results) -> "Diagnosis":
    """Ask until one explanation of a bad result is nearly sure, no check tells more, or the user stops."""
    spinner.stop.get()()
    while (found := diagnose(results)).next_check:
        likeliest = found.explanations[0]
        if (found.bad and likeliest.probability >= _SURE) or _only_repeats(found):
            break
        print(f"Likeliest: {listed(likeliest.causes) or 'no fault'} ({likeliest.probability:.0%})", file=sys.stderr)
        if (answer := _ask(found.next_check)) == "quit":
            break
        results = {**results, answer: [*results[answer], found.next_check]}
    return found


def _only_repeats(found: "Diagnosis") -> bool:
    """A check that errs can be repeated for ever, and tells less and less."""
    return all(each.check in (*found.good, *found.bad) and each.bits < _LITTLE for each in found.candidates)


def _ask(check: str) -> str:
    while True:
        print(f"Check {check}: [g]ood, [b]ad, [c]annot check this, or [q]uit? ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline() or "quit"
        if not sys.stdin.isatty():
            print(line.strip(), file=sys.stderr)
        if answer := _ANSWERS.get(line.strip().lower()):
            return answer
