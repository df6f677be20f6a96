"""The SIL band of a function with proof tests."""

from structrel.core.errors import note
from structrel.core.results import Floats
from structrel.reliability.solving.question import MachineQuestion
from structrel.structure.proof_tests import first_round

_LOW_DEMAND_BANDS = (1e-1, 1e-2, 1e-3, 1e-4)  # of IEC 61508: PFDavg is below these in SIL 1 to 4


def bands(question: MachineQuestion, means: Floats) -> tuple[int | None, ...] | None:
    """For the mean unavailability until each time that is asked about; 0 is below SIL 1.

    There is no band until every element has had its first test, since a mean over so short a time flatters.
    """
    if not (tests := {data.tests for data in question.data if data.tests}):
        return None
    tested_by = first_round(tests)
    found = tuple(
        sum(mean < band for band in _LOW_DEMAND_BANDS) if time >= tested_by * (1 - 1e-12) else None
        for mean, time in zip(means.tolist(), question.times.tolist(), strict=True)
    )
    if found and set(found) == {None}:
        moment = f"{tested_by:g} {question.machine.time_unit}".rstrip()
        note(f"there is no SIL band before {moment}, when every element has had its first proof test")
    return found
