"""One element of a structure."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any

from structrel.core.errors import StructrelError, at, check_number, listed
from structrel.core.expression import Value, rebind
from structrel.core.laws import Law, rebound_law
from structrel.core.model import check_names
from structrel.core.units import PURE, RATE, TIME
from structrel.structure.ranks import Ranks, checked_causes

NUMBERS = (
    "reliability",
    "failure_rate",
    "mtbf",
    "mttr",
    "repair_rate",
    "check_cost",
    "test_interval",
    "first_test",
    "test_coverage",
    "replace_cost",
)
_DATA = (*NUMBERS, "life")
POWERS = {  # of time, in those numbers whose unit is known
    **dict.fromkeys(("mtbf", "mttr", "test_interval", "first_test"), TIME),
    **dict.fromkeys(("failure_rate", "repair_rate"), RATE),
    **dict.fromkeys(("reliability", "test_coverage"), PURE),
}
FAILURE_KEYS, REPAIR_KEYS = ("reliability", "failure_rate", "mtbf", "life"), ("mttr", "repair_rate")
UNDEFINED = "not defined in the fault tree"  # how the description of such an event starts
_RIVALS = (FAILURE_KEYS, REPAIR_KEYS)


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def checked_names(key: str, given: object) -> tuple[str, ...]:
    """`distinct_names` of what a user gave under this key."""
    names = [given] if isinstance(given, str) else list(given) if isinstance(given, Iterable) else None
    if names is None or not all(isinstance(name, str) for name in names):
        raise StructrelError(f"{key} is {repr(given)[:60]}; give a list of names, such as ['pump']")
    return distinct_names(names)


@dataclass(frozen=True)
class Mode:
    """One way in which an element fails, with its ``share`` of the element's failures.

    ``affects`` lists the fed elements that then get a bad input; the default is all. The element's own output is bad
    unless that list is empty.

    ``severity``, ``occurrence`` and ``detection`` are its ranks in an FMEA, where higher is worse. Each of its
    ``causes`` has those too, but for any `Ranks` of its own.
    """

    share: float
    affects: Sequence[str] | None = None
    _: KW_ONLY
    description: str = ""
    severity: float | None = None
    occurrence: float | None = None
    detection: float | None = None
    causes: Mapping[str, Ranks] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_number("share", self.share, most=1)
        for key, rank in self._own_ranks().items():
            object.__setattr__(self, key, rank)
        if self.causes != {}:
            object.__setattr__(self, "causes", checked_causes(self.causes))
        if self.affects is not None:
            object.__setattr__(self, "affects", checked_names("affects", self.affects))

    def _own_ranks(self) -> dict[str, float]:
        return Ranks(severity=self.severity, occurrence=self.occurrence, detection=self.detection).given()

    def ranks_by_cause(self) -> dict[str, Ranks]:
        """All the ranks of each cause that has any. With no causes, the mode's own stand under an empty name."""
        every = {name: self._own_ranks() | ranks.given() for name, ranks in (self.causes or {"": Ranks()}).items()}
        return {name: Ranks(**ranks) for name, ranks in every.items() if ranks}

    @property
    def is_ranked(self) -> bool:
        return bool(self.ranks_by_cause())

    @property
    def harmless(self) -> bool:
        """Whether it leaves every output good."""
        return self.affects == ()

    def reaches(self, fed: str) -> bool:
        return self.affects is None or fed in self.affects


@dataclass(frozen=True)
class Element:
    """A part with one output, which ``feeds`` other elements.

    Its failure data is at most one of ``reliability`` (a fixed probability of working), ``failure_rate``,
    ``mtbf`` and ``life``. With ``mttr`` or ``repair_rate`` it is repaired.
    Its output is good when it works and at least ``needs`` of its inputs are good (default: all).

    A ``junction`` is a joint: it cannot fail, and has no check. With a ``test_interval``, a failure stays hidden
    until a proof test; the first is at ``first_test``, and a test finds the share ``test_coverage`` of the rate.

    ``links`` are two-way, and may be named at either end. An element that has one is good only while a path of good
    elements links it to a ``source``.

    A failed element is in exactly one of its ``modes``. ``part_of`` names its assembly, and a slash nests those.
    """

    name: str
    feeds: Sequence[str] = ()
    _: KW_ONLY
    reliability: float | None = None
    failure_rate: float | None = None
    mtbf: float | None = None
    life: Law | None = None
    mttr: float | None = None
    repair_rate: float | None = None
    check_cost: float = 1.0
    checkable: bool = True
    needs: int | None = None
    description: str = ""
    junction: bool = False
    test_interval: float | None = None
    first_test: float | None = None
    test_coverage: float | None = None
    links: Sequence[str] = ()
    source: bool = False
    modes: Mapping[str, Mode] = field(default_factory=dict, hash=False)
    replace_cost: float | None = None
    part_of: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "feeds", distinct_names(self.feeds))
        if self.links != ():
            object.__setattr__(self, "links", distinct_names(self.links))
        try:
            self._check()
        except StructrelError:
            with at(f"element '{self.name}'"):
                raise

    def _check(self) -> None:
        given = {key: value for key in _DATA if (value := getattr(self, key)) is not None}
        for keys in _RIVALS if len(given) > 1 + ("check_cost" in given) else ():
            if len(rivals := [key for key in keys if key in given]) > 1:
                raise StructrelError(f"{' and '.join(rivals)} are both given; keep one")
        for key, value in given.items():
            if key != "life":
                most = 1.0 if key in ("reliability", "test_coverage") else math.inf
                check_number(key, value, positive=key in ("mtbf", "mttr", "test_interval"), most=most)
        if self.life is not None and not isinstance(self.life, Law):
            raise StructrelError("life must be a Law, such as Law('weibull', shape=2, scale=1000)")
        if self.reliability is not None and (self.mttr or self.repair_rate):
            raise StructrelError("a fixed reliability cannot be repaired; give a failure_rate, mtbf or life")
        if self.junction and (data := [key for key, value in given.items() if (key, value) != ("check_cost", 1.0)]):
            raise StructrelError(
                f"a junction cannot fail and has no check, so it takes no {data[0]}; keep one of the two"
            )
        if self.test_interval is None and (self.first_test is not None or self.test_coverage is not None):
            raise StructrelError("first_test and test_coverage are about proof tests; give a test_interval too")
        if self.test_interval is not None and (
            self.reliability is not None or (self.life and self.life.constant_rate is None)
        ):
            raise StructrelError("test_interval needs a constant rate of failure; give a failure_rate or an mtbf")
        if self.needs is not None and (self.needs < 1 or self.needs % 1):
            raise StructrelError(f"needs is {self.needs}; give a whole number of 1 or more")
        if self.name in self.links:
            raise StructrelError("it links to itself; name only other elements in links")
        if self.part_of != "":
            self._check_assembly()
        if self.modes != {}:
            self._check_modes()

    def _check_assembly(self) -> None:
        levels = [level.strip() for level in self.part_of.split("/")] if isinstance(self.part_of, str) else [""]
        if not all(levels):
            raise StructrelError(f"part_of is {self.part_of!r}; give an assembly's name, such as 'skid' or 'skid/oil'")
        check_names("assembly", ["/".join(levels)])
        object.__setattr__(self, "part_of", "/".join(levels))

    def _check_modes(self) -> None:
        if self.junction:
            raise StructrelError("a junction cannot fail, so it has no modes; keep one of the two")
        if not isinstance(self.modes, Mapping) or not all(isinstance(mode, Mode) for mode in self.modes.values()):
            raise StructrelError("modes must map names to Modes, such as {'worn': Mode(0.7), 'seized': Mode(0.3)}")
        check_names("mode", list(self.modes))
        for name, mode in self.modes.items():
            for fed in (fed for fed in mode.affects or () if fed not in self.feeds):
                raise StructrelError(
                    f"modes.{name}.affects names '{fed}', which it does not feed; "
                    f"name only those in its feeds ({listed(self.feeds) or 'none'}), or give [] for none"
                )
        if abs((total := math.fsum(mode.share for mode in self.modes.values())) - 1) > 1e-6:
            raise StructrelError(f"the modes' shares add up to {total:.7g}; make them add up to 1")


ATTRIBUTES = tuple(key.name for key in fields(Element) if key.name not in ("name", "feeds", "links", "source", "modes"))
_DEFAULTS = vars(Element(""))


def given_data(element: Element) -> dict[str, object]:
    """An element's attributes, less those left at their defaults."""
    values = ((key, getattr(element, key)) for key in ATTRIBUTES)
    return {key: value for key, value in values if value != _DEFAULTS[key] or isinstance(value, Value)}


def rebound_element(element: Element, parameters: Mapping[str, float]) -> Element:
    """The element with its expressions worked out for other parameters."""
    with at(f"element '{element.name}'"):
        numbers: dict[str, Any] = {key: rebind(getattr(element, key), parameters) for key in NUMBERS}
        life = rebound_law(element.life, parameters) if element.life else None
        for name, mode in element.modes.items():
            if rebind(mode.share, parameters) != mode.share:
                raise StructrelError(f"modes.{name}.share differs between phases; give it a parameter that does not")
    return replace(element, life=life, **numbers)


def with_number(element: Element, key: str, value: float) -> Element:
    """With this number in place of whatever else said the same, as an mtbf does a failure_rate."""
    numbers: dict[str, Any] = {rival: None for keys in _RIVALS if key in keys for rival in keys}
    numbers[key] = value
    return replace(element, **numbers)


def assemblies_of(element: Element) -> list[str]:
    """Those that it is in, from the outermost."""
    return element.part_of.split("/") if element.part_of else []


def has_equal_shares(element: Element) -> bool:
    """As the modes of a worksheet get if it gives them none."""
    return len({mode.share for mode in element.modes.values()}) < 2


def has_check(element: Element) -> bool:
    return element.checkable and not element.junction
