"""The reading of a table as an FMEA worksheet."""

from structrel.formats.tables.header import Header
from structrel.formats.tables.models.fmea.heads import find_header
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet


def propose_worksheet(sheet: Sheet) -> Proposal | None:
    """None if the table has no column of failure modes.

    The proposal is not ``certain`` if a log of failures, or a list of transitions, could have the same headers.
    """
    found, forced = find_header(sheet), sheet.options.kind == "fmea"
    if found is None or not (forced or found.says_failure):
        return None
    roles = {role: tuple(columns) for role, columns in found.roles.items()}
    return Proposal("fmea", Header(sheet, found.row), roles, certain=forced or found.is_certain)
