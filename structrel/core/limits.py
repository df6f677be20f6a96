"""The stated limits. The manual's table of limits is tested against this module."""

from structrel.core.errors import LimitError

FILE_BYTES = 1_000_000_000
ELEMENTS = 50_000
PROCESS_STATES = 5_000_000
EXPRESSION_CHARACTERS = 1_000
LISTED_STATES = 2_000_000
FORMULA_STATES = 256
FORMULA_PROCESS_STATES = 32
FORMULA_SECONDS = 5.0
RENEWAL_STATES = 300
BOUNDED_STATES = 200
LOG_STATES = 1_000
PANEL_STATES = 40
GROUPS = 2_000
REPAIR_STATES = 70_000
BLOCK_STATES = 140_000
PARTIAL_CAUSE_MEMBERS = 12
PROOF_TESTS = 5_000
SIMULATED_STAYS = 10_000_000
SWEPT_POINTS = 100_000
HYPOTHESES = 200_000
RESULT_CELLS = 50_000_000
PLANNED_STATES = 20_000
PICTURE_NODES = 600
PICTURE_EDGES = 2_000
DIAGRAM_NODES = 4_000_000
COUNTER_BYTES = 2_000_000_000
FRONTIER_STATES = 40_000_000
SECONDS = 10.0


def check(size: float, limit: float, what: str, remedy: str) -> None:
    """Refuse a job whose ``size`` is past ``limit``, and name what works instead."""
    if size > limit:
        raise LimitError(f"{int(size):,} {what} are past the limit of {int(limit):,}; {remedy}")
