"""The columns of a long table, as arrays. A large and tidy file goes through pandas's parser."""

import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from structrel.errors import StructrelError, note
from structrel.formats.heads import head_key
from structrel.formats.numbers import readings
from structrel.formats.tables import Row, Sheet, clean, note_lookalikes
from structrel.results import Floats, Integers

_LARGE = 1 << 20
_TOTALS = ("total", "totals", "grandtotal", "sum")
_LOCAL_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?")
_WORD = re.compile(r"(?!(?i:true|false|nan|inf))[^\W\d]")


class Columns:
    """``roles`` maps what each column holds to its position; those in ``named`` hold names."""

    def __init__(self, sheet: Sheet, header: Row, roles: Mapping[str, int], named: Sequence[str]) -> None:
        self.sheet, self.heads = sheet, {role: header.cells[column] for role, column in roles.items()}
        frame = _parsed(sheet, header, roles, named) if len(sheet.text) > _LARGE else None
        if frame is None:
            rows = sheet.below(header)
            self.rows = np.array([row.number for row in rows])
            self.cells = {
                role: pd.Series([row.cell(column) for row in rows], dtype=object) for role, column in roles.items()
            }
        else:
            self.rows = np.arange(header.number + 1, header.number + 1 + len(frame), dtype=np.int32)
            self.cells = {role: frame[column] for role, column in roles.items()}
        first = self.cells[min(roles, key=roles.__getitem__)]
        if len(first) > 1 and head_key(str(last := first.iloc[-1])) in _TOTALS and (first == last).sum() == 1:
            note(f"row {self.rows[-1]} is taken as a total, and left out")
            self.rows, self.cells = self.rows[:-1], {role: _but_last(cells) for role, cells in self.cells.items()}

    def place(self, role: str, row: Any) -> str:
        return f"row {self.rows[row]}, {self.heads[role]}"

    def names(self, role: str) -> tuple[Integers, list[str]]:
        """Each row's name as a number, and the names in their natural order: S2 before S10."""
        codes, found = _coded(self.cells[role])
        cleaned = [clean(name) for name in found]
        if "" in cleaned:
            row = int(np.argmax(codes == cleaned.index("")))
            raise StructrelError(f"{self.place(role, row)}: the cell is empty; fill it in, or remove the row")
        names = sorted(set(cleaned), key=lambda name: (re.sub(r"\d+", lambda m: m[0].zfill(20), name), name))
        note_lookalikes("unit" if role == "unit" else "state", names)
        position = {name: i for i, name in enumerate(names)}
        return np.array([position[name] for name in cleaned], dtype=np.int32).take(codes), names

    def first(self, role: str) -> str:
        return next((str(cell) for cell in self.cells[role] if cell != ""), "")

    def numeric(self, role: str) -> bool:
        return self.cells[role].dtype == float or bool(readings(self.first(role) or "0"))

    def numbers(self, *roles: str) -> list[Floats]:
        """Columns of numbers, which share one decimal sign. A blank is NaN."""
        if all(self.cells[role].dtype == float for role in roles):
            return [self.cells[role].to_numpy() for role in roles]
        cells, size = self.texts(*roles).map(clean).to_numpy(), len(self.rows)
        given, values = np.flatnonzero(cells != ""), np.full(len(cells), np.nan)
        values[given] = self.sheet.numbers(
            cells[given].tolist(), lambda i: self.place(roles[given[i] // size], given[i] % size)
        )
        return np.split(values, len(roles))

    def texts(self, *roles: str) -> pd.Series:
        parts = (self.cells[role] for role in roles)
        return pd.concat([part if part.dtype == object else part.astype(str) for part in parts], ignore_index=True)

    def moments(self, *roles: str) -> pd.Series:
        """Columns of timestamps: as text, unless all have been parsed already."""
        if all(self.cells[role].dtype.kind == "M" for role in roles):
            return pd.concat([self.cells[role] for role in roles], ignore_index=True)
        return self.texts(*roles)


def _parsed(sheet: Sheet, header: Row, roles: Mapping[str, int], named: Sequence[str]) -> pd.DataFrame | None:
    """None wherever the result might differ from that of the shared front end, which then takes over."""
    sample = [row for row in sheet.head if row.number > header.number]
    if not sample or sheet.separator == " ":
        return None

    def all_of(columns: Iterable[int], test: Callable[[str], object]) -> list[int]:
        return [column for column in columns if all(test(row.cell(column)) for row in sample)]

    names = [roles[role] for role in named if role in roles]
    others = [column for column in roles.values() if column not in names]
    numeric, dated = all_of(others, readings), all_of(others, _LOCAL_ISO.fullmatch)
    signs = {sign for c in numeric for row in sample if len(found := readings(row.cell(c))) == 1 for sign in found}
    sign = sheet.options.decimal or (signs.pop() if len(signs) == 1 else "." if sheet.separator == "," else None)
    types: dict[int, object] = {column: object for column in range(len(header.cells)) if column not in dated}
    types |= dict.fromkeys(numeric if sign else (), float)
    types |= dict.fromkeys(all_of(names, _WORD.match), "category")  # pandas would turn a category 007 into 7
    body = sheet.data or sheet.text.encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=sheet.separator,
            header=None,
            names=list(range(len(header.cells))),
            skiprows=header.number,
            dtype=types,
            parse_dates=dated,
            date_format="ISO8601",
            decimal=sign or ".",
            na_filter=False,
            skipinitialspace=True,
        )
    except ValueError:
        return None
    lines = _line_ends(memoryview(body)[:-2000]) + body[-2000:].rstrip().count(b"\n") + 1
    if len(frame) != lines - header.number or not isinstance(frame.index, pd.RangeIndex):
        return None
    if not all(np.isfinite(frame[c]).all() for c in types if types[c] is float):
        return None
    if not all(pd.api.types.is_datetime64_dtype(frame[c]) and frame[c].notna().all() for c in dated):
        return None
    for column in names:
        if any(
            not isinstance(n, str) or n in ("", header.cells[column]) or n[0] == "#" for n in _coded(frame[column])[1]
        ):
            return None
    return frame


def _line_ends(data: memoryview) -> int:
    """Several times as fast as `bytes.count`."""
    parts = (np.frombuffer(data[start : start + 2**18], np.uint8) for start in range(0, len(data), 2**18))
    return sum(int(np.count_nonzero(part == 10)) for part in parts)


def _coded(cells: pd.Series) -> tuple[Integers, Sequence[str]]:
    return (cells.array.codes, cells.array.categories) if cells.dtype == "category" else pd.factorize(cells)


def _but_last(cells: pd.Series) -> pd.Series:
    return cells.iloc[:-1].astype(object) if cells.dtype == "category" else cells.iloc[:-1]
