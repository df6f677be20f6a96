"""What kind of table a sheet is: the one classifier, for models and logs."""

from structrel.formats.tables.header import likeliest_header
from structrel.formats.tables.log_proposal import propose_log
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet


def propose(sheet: Sheet, wanted: str | None) -> Proposal:
    """``wanted`` is "model", "log", or None if either will do."""
    return propose_log(sheet, wanted=wanted == "log") or Proposal(sheet.options.kind, likeliest_header(sheet))
