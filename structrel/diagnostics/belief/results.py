"""The results of checks, as what each says of one output."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError
from structrel.core.expression import complement
from structrel.structure.checks import Check


@dataclass(frozen=True)
class Result:
    """The output is likelier ``good`` or not, by all that was ``said`` of it.

    The results have the chance ``exp(log_chance)`` if it is so, and ``exp(log_doubt)`` times that if it is not.
    """

    good: bool
    log_chance: float
    log_doubt: float
    said: str

    @property
    def sure(self) -> bool:
        return self.log_doubt == -math.inf


def impossible(results: Sequence[str], reason: str) -> StructrelError:
    return StructrelError(
        f"these results cannot occur together: {', '.join(results)}; {reason}. Check them again, or mend the model"
    )


def _log(chance: float) -> float:
    return math.log(chance) if chance else -math.inf


def tally(
    shown: Sequence[tuple[str, bool]], group_of: Mapping[str, int], named: Mapping[str, Check]
) -> dict[int, Result]:
    """By group, from each check's name and whether it showed good. Errors are independent, also between repeats."""
    logs: dict[int, tuple[float, float]] = {}
    said: dict[int, dict[str, None]] = {}
    for name, good in shown:
        check, k = named.get(name), group_of[name]
        alarms = (check.false_alarm, check.detection) if check else (0.0, 1.0)
        if_good, if_bad = (_log(complement(chance) if good else chance) for chance in alarms)
        before = logs.get(k, (0.0, 0.0))
        logs[k] = before[0] + if_good, before[1] + if_bad
        said.setdefault(k, {})[f"{name} {'good' if good else 'bad'}"] = None
        if max(logs[k]) == -math.inf:
            reason = "they are the same output, or lie on one cycle"
            raise impossible(list(said[k]), "the check's detection and false_alarm rule that out" if check else reason)
    return {
        k: Result(both[0] > both[1], max(both), min(both) - max(both), ", ".join(said[k])) for k, both in logs.items()
    }
