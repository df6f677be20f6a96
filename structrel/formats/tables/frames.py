"""A pandas frame as a table."""

import pandas as pd

from structrel.core.errors import StructrelError
from structrel.formats.options import ReadOptions
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.sheet import Sheet


def sheet_of(frame: pd.DataFrame, options: ReadOptions) -> Sheet:
    """The table that it would be saved as. An index that has a name, or holds times, is a column."""
    if not isinstance(frame, pd.DataFrame):
        raise StructrelError(f"a {type(frame).__name__} is no table; give the name of a file, or a pandas frame")
    for option, given in (("encoding", options.encoding), ("sheet", options.sheet)):
        if given is not None:
            raise StructrelError(f"only a file has {'a sheet' if option == 'sheet' else 'an encoding'}; leave it out")
    if frame.columns.empty:
        raise StructrelError("the frame is empty; give one with columns and rows")
    heads = {head_key(str(head)) for head in frame.columns}
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    indexed = any(name is not None and head_key(str(name)) not in heads for name in frame.index.names)
    return Sheet(options, frame.to_csv(index=indexed, lineterminator="\n", decimal=options.decimal or "."))
