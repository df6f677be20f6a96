"""A large table through pandas's parser, wherever that gives what the shared front end would."""

import datetime
import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from structrel.core.results import Integers
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Row, Sheet

_BLOCK = 1 << 18
_SAMPLE = 200  # the rows that show what each column holds
_LOCAL_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?")
_WORD = re.compile(r"$|(?!(?i:true|false|nan|inf))[^\W\d]")


def parsed_frame(sheet: Sheet, header: Row, names: Sequence[int], times: Sequence[int]) -> pd.DataFrame | None:
    """None wherever the result might differ from that of the shared front end, which then takes over.

    ``names`` and ``times`` are the positions of the columns that hold such. All others stay text.
    """
    sample = [row for row in sheet.head if row.number > header.number][:_SAMPLE]
    body = sheet.data or sheet.text.encode()
    if not sample or sheet.separator == " " or _has_comments(body, header.number):
        return None
    if b'"' in body and any(f'{edge}"{sheet.separator}'.encode() in body for edge in ("\n", sheet.separator)):
        return None  # ditto marks, perhaps

    def all_of(columns: Iterable[int], test: Callable[[str], object]) -> list[int]:
        return [column for column in columns if all(test(row.cell(column)) for row in sample)]

    numeric, dated = all_of(times, readings), all_of(times, _LOCAL_ISO.fullmatch)
    signs = {sign for c in numeric for row in sample if len(found := readings(row.cell(c))) == 1 for sign in found}
    sign = sheet.options.decimal or (signs.pop() if len(signs) == 1 else "." if sheet.separator == "," else None)
    types: dict[int, object] = dict.fromkeys(range(len(header.cells)), object)
    names = [column for column in names if any(row.cell(column) for row in sample)]
    types |= dict.fromkeys(
        all_of(set(names) - set(times), _WORD.match), "category"
    )  # pandas would turn a category 007 into 7
    typed = {column: kind for column, kind in types.items() if column not in dated}
    typed |= dict.fromkeys(numeric if sign else (), float)

    frame = _frame(body, sheet, header, typed, sign or ".")
    ends = _line_ends(memoryview(body))
    if (
        frame is None
        or not all(_sound(frame[column]) for column in [*dated, *(numeric if sign else ())])
        or any(_has_partial_dates(frame[c], body, sheet.separator, np.cumsum(ends) - header.number) for c in dated)
    ):
        frame = _frame(body, sheet, header, types, ".")  # the times stay text
    lines = ends.sum() - body[-2000:].count(b"\n") + body[-2000:].rstrip().count(b"\n") + 1
    if frame is None or len(frame) != lines - header.number or not isinstance(frame.index, pd.RangeIndex):
        return None
    categories = (frame[column].array.categories for column in names if types[column] == "category")
    return frame if all(isinstance(name, str) for found in categories for name in found) else None


def _frame(body: bytes, sheet: Sheet, header: Row, types: Mapping[int, object], sign: str) -> pd.DataFrame | None:
    """The columns that have no type are timestamps."""
    columns = list(range(len(header.cells)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of mixed zones and types, which `_sound` finds
            return pd.read_csv(
                io.BytesIO(body),
                sep=sheet.separator,
                header=None,
                names=columns,
                skiprows=header.number,
                dtype=types,
                parse_dates=[column for column in columns if column not in types],
                date_format="ISO8601",
                decimal=sign,
                na_filter=False,
                skipinitialspace=True,
            )
    except ValueError:
        return None


def _sound(cells: pd.Series) -> bool:
    """Whether pandas read a column as it stands. It would read 'now' and 'today' off the clock."""
    if cells.dtype == float:
        return bool(np.isfinite(cells.to_numpy()).all())
    if not pd.api.types.is_datetime64_dtype(cells) or np.isnat(moments := cells.to_numpy()).any():
        return False
    now, hour = np.datetime64(datetime.datetime.now()), np.timedelta64(1, "h")
    recent = moments[moments > now - hour]
    recent = recent[recent < now + hour]
    return bool((recent == recent.astype("datetime64[ms]")).all())


def _has_comments(body: bytes, skipped: int) -> bool:
    if b"#" not in body:
        return False
    start = sum(len(line) + 1 for line in body[: 2**20].split(b"\n", skipped)[:skipped])
    return bool(re.compile(rb'\n[ "]*#').search(body, max(start - 1, 0)))


def _has_partial_dates(cells: pd.Series, body: bytes, separator: str, lines_before: Integers) -> bool:
    """pandas reads 2025 and 2025-03 as a month's first day, so the blocks of text that gave such days are searched.

    ``lines_before`` counts the rows of data that end before each block does.
    """
    moments = cells.to_numpy()
    ticks, day = moments.view(np.int64), np.array(1, "datetime64[D]").astype(moments.dtype).view(np.int64)
    rows = np.flatnonzero(ticks // day * day == ticks)
    rows = rows[moments[rows] == moments[rows].astype("datetime64[M]")]
    years = "|".join(np.unique(moments[rows].astype("datetime64[Y]")).astype(str))
    partial = re.compile(
        rf'(?:{years})(?<!\d{{5}})(?:[-/. ]\d\d?)?[" ]*(?:{re.escape(separator)}|$)'.encode(), re.MULTILINE
    )
    blocks = np.unique(np.searchsorted(lines_before, rows, side="right")).tolist()
    return any(partial.search(body, max(block - 1, 0) * _BLOCK, _line_end(body, block + 1)) for block in blocks)


def _line_end(body: bytes, block: int) -> int:
    """Where the line ends that a block starts in."""
    end = body.find(b"\n", block * _BLOCK)
    return end if end >= 0 else len(body)


def _line_ends(data: memoryview) -> Integers:
    """How many lines end in each block. This is several times as fast as `bytes.count`."""
    parts = (np.frombuffer(data[start : start + _BLOCK], np.uint8) for start in range(0, len(data), _BLOCK))
    return np.array([np.count_nonzero(part == 10) for part in parts], dtype=np.int64)
