"""The ranks that an FMEA gives a failure mode, or one of its causes."""

from collections.abc import Mapping
from dataclasses import dataclass

from structrel.core.errors import StructrelError, at, check_number, unknown
from structrel.core.model import check_names

RANKS = ("severity", "occurrence", "detection")


@dataclass(frozen=True, kw_only=True)
class Ranks:
    """How severe a failure is, how often it occurs, and how hard it is to detect. A higher rank is always worse."""

    severity: float | None = None
    occurrence: float | None = None
    detection: float | None = None

    def __post_init__(self) -> None:
        for key, rank in self.given().items():
            check_number(key, rank)
            object.__setattr__(self, key, int(rank) if rank == int(rank) else float(rank))

    def given(self) -> dict[str, float]:
        return {key: rank for key in RANKS if (rank := getattr(self, key)) is not None}


def checked_causes(given: object) -> dict[str, Ranks]:
    """What a user gave as a mode's causes. Ranks may be given by their keys, as in a model file."""
    if not isinstance(given, Mapping) or not all(isinstance(ranks, Ranks | Mapping) for ranks in given.values()):
        raise StructrelError("causes must map names to Ranks, such as {'dirt': Ranks(occurrence=4)}")
    check_names("cause", list(given))
    causes = {}
    for name, ranks in given.items():
        keys = ranks.given() if isinstance(ranks, Ranks) else ranks
        with at(f"causes.{name}"):
            if strays := [key for key in keys if key not in RANKS]:
                raise unknown("key", strays[0], RANKS)
            causes[name] = Ranks(**keys)
    return causes
