"""The reading of a table as a log: its shape, its columns and its marks."""

from structrel.formats.tables.header import Header
from structrel.formats.tables.log_shapes import log_shape, record_shape
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.sheet import Sheet


def propose_log(sheet: Sheet, *, wanted: bool) -> Proposal | None:
    """None if nothing in it suggests a log. If a log is ``wanted`` there is always one, whose kind may be open."""
    shape = log_shape(sheet) or record_shape(sheet)
    if shape is None:
        return None
    roles = {role: (column,) for role, column in shape.columns.items()}
    return Proposal(shape.shape, Header(sheet, shape.header), roles)
