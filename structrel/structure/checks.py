"""Named checks, their set-ups, and the faults that they can watch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from structrel.core.errors import StructrelError, at, check_number, listed, unknown
from structrel.core.model import check_names
from structrel.structure.element import Element, checked_names


class Fault(NamedTuple):
    """An element's position and one of its modes, or none if it has none. The ``name`` is 'pump:worn' or 'motor'."""

    name: str
    element: int
    mode: str
    share: float


def faults_of(elements: Sequence[Element]) -> Iterator[Fault]:
    """Every way in which one element can fail."""
    for i, element in enumerate(elements):
        total = sum(mode.share for mode in element.modes.values())
        for name, mode in element.modes.items():
            yield Fault(f"{element.name}:{name}", i, name, mode.share / total)
        if not (element.modes or element.junction):
            yield Fault(element.name, i, "", 1.0)


@dataclass(frozen=True, kw_only=True)
class Check:
    """It ought to fail when a fault that it ``watches`` is there, masked or not, or an output that it is ``at`` is bad.

    It watches an element, or one mode as ``"pump:worn"``. ``detection`` is the chance that it fails when it ought to,
    and ``false_alarm`` when it ought not to. Its ``setup`` is paid once, by the first check that needs it.
    """

    watches: Sequence[str] = ()
    at: Sequence[str] = ()
    cost: float = 1.0
    detection: float = 1.0
    false_alarm: float = 0.0
    setup: str | None = None
    description: str = ""

    def __post_init__(self) -> None:
        for key in ("watches", "at"):
            object.__setattr__(self, key, checked_names(key, getattr(self, key)))
        if not (self.watches or self.at):
            raise StructrelError("it watches nothing; name faults in watches, or outputs in at")
        check_number("cost", self.cost)
        check_number("detection", self.detection, most=1)
        check_number("false_alarm", self.false_alarm, most=1)
        if not isinstance(self.setup, str | None):
            raise StructrelError(f"setup is {self.setup!r}; give the name of one set-up")

    @property
    def errs(self) -> bool:
        return self.detection < 1 or self.false_alarm > 0


@dataclass(frozen=True)
class Checking:
    """A machine's named ``checks``, and what each of their ``setups`` costs."""

    checks: Mapping[str, Check] = field(default_factory=dict)
    setups: Mapping[str, float] = field(default_factory=dict)

    def check(self, elements: Sequence[Element], index: Mapping[str, int]) -> None:
        check_names("check", list(self.checks))
        check_names("set-up", list(self.setups))
        modes = {fault.name for fault in faults_of(elements) if fault.mode} if self.checks else set()
        for name, check in self.checks.items():
            with at(f"checks.{name}"):
                self._check_one(name, check, elements, index, modes)
        used = {check.setup for check in self.checks.values()}
        for name, cost in self.setups.items():
            check_number(f"setups.{name}", cost)
            if name not in used:
                raise StructrelError(f"setups.{name}: no check needs it; name it as a check's setup, or leave it out")

    def _check_one(
        self, name: str, check: Check, elements: Sequence[Element], index: Mapping[str, int], modes: set[str]
    ) -> None:
        if not isinstance(check, Check):
            raise StructrelError("give a Check, such as Check(watches=['pump'])")
        if name in index or name in modes:
            raise StructrelError("an element or a mode has this name too; give the check another")
        for watched in (watched for watched in check.watches if watched not in modes):
            with at("watches"):
                if (owner := watched.rpartition(":")[0]) in index and watched not in index:
                    known = listed(f"'{owner}:{mode}'" for mode in elements[index[owner]].modes)
                    remedy = f"name one of {known}" if known else f"'{owner}' has no modes, so name it alone"
                    raise StructrelError(f"unknown mode '{watched}'; {remedy}")
                if watched not in index:
                    raise unknown("element", watched, [*index, *sorted(modes)])
                if elements[index[watched]].junction:
                    raise StructrelError(f"'{watched}' is a junction, which has no faults; name it in at instead")
        for output in (output for output in check.at if output not in index):
            with at("at"):
                raise unknown("element", output, index)
        if check.setup is not None and check.setup not in self.setups:
            others = f", or name one of {listed(self.setups)}" * bool(self.setups)
            raise StructrelError(f"its setup '{check.setup}' has no cost; add that under [setups]{others}")
