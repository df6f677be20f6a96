"""The columns of a long table, as arrays. A large and tidy file goes through pandas's parser."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from structrel.errors import StructrelError
from structrel.formats.numbers import readings
from structrel.formats.tables import Row, Sheet, clean
from structrel.results import Floats, Integers

_LARGE = 1 << 20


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
            self.rows = np.arange(len(frame)) + header.number + 1
            self.cells = {role: frame[column] for role, column in roles.items()}

    def place(self, role: str, row: Any) -> str:
        return f"row {self.rows[row]}, {self.heads[role]}"

    def names(self, role: str) -> tuple[Integers, list[str]]:
        """Each row's name as a number, and the names in their natural order: S2 before S10."""
        codes, found = pd.factorize(self.cells[role])
        cleaned = [clean(name) for name in found]
        if "" in cleaned:
            row = int(np.argmax(codes == cleaned.index("")))
            raise StructrelError(f"{self.place(role, row)}: the cell is empty; fill it in, or remove the row")
        names = sorted(set(cleaned), key=lambda name: (re.sub(r"\d+", lambda m: m[0].zfill(20), name), name))
        position = {name: i for i, name in enumerate(names)}
        return np.array([position[name] for name in cleaned])[codes], names

    def first(self, role: str) -> str:
        return next((str(cell) for cell in self.cells[role] if cell != ""), "")

    def numeric(self, role: str) -> bool:
        return self.cells[role].dtype == float or bool(readings(self.first(role) or "0"))

    def numbers(self, *roles: str) -> list[Floats]:
        """Columns of numbers, which share one decimal sign. A blank is NaN."""
        if all(self.cells[role].dtype == float for role in roles):
            return [self.cells[role].to_numpy() for role in roles]
        cells, size = self.texts(*roles).to_numpy(), len(self.rows)
        given, values = np.flatnonzero(cells != ""), np.full(len(cells), np.nan)
        values[given] = self.sheet.numbers(
            cells[given].tolist(), lambda i: self.place(roles[given[i] // size], given[i] % size)
        )
        return np.split(values, len(roles))

    def texts(self, *roles: str) -> pd.Series:
        parts = (self.cells[role] for role in roles)
        return pd.concat([part.astype(str) if part.dtype == float else part for part in parts], ignore_index=True)


def _parsed(sheet: Sheet, header: Row, roles: Mapping[str, int], named: Sequence[str]) -> pd.DataFrame | None:
    """None wherever the result might differ from that of the shared front end, which then takes over."""
    sample = [row for row in sheet.head if row.number > header.number]
    if not sample or sheet.separator == " ":
        return None
    types: dict[int, object] = dict.fromkeys(range(len(header.cells)), object)
    numeric = [c for role, c in roles.items() if role not in named and all(readings(row.cell(c)) for row in sample)]
    signs = {sign for c in numeric for row in sample if len(found := readings(row.cell(c))) == 1 for sign in found}
    sign = sheet.options.decimal or (signs.pop() if len(signs) == 1 else "." if sheet.separator == "," else None)
    if sign:
        types |= dict.fromkeys(numeric, float)
    body = sheet.text.encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=sheet.separator,
            header=None,
            names=list(range(len(header.cells))),
            skiprows=header.number,
            dtype=types,
            decimal=sign or ".",
            na_filter=False,
            skipinitialspace=True,
        )
    except ValueError:
        return None
    lines = body.count(b"\n", 0, len(body) - 2000) + body[-2000:].rstrip().count(b"\n") + 1
    odd = b"\n#" in body or b" " + sheet.separator.encode() in body or b" \n" in body or b"\xc2\xa0" in body
    for role in set(named) & roles.keys():
        odd |= bool({"", header.cells[roles[role]]} & set(frame[roles[role]].unique()))
    odd |= not all(np.isfinite(frame[c]).all() for c in types if types[c] is float)
    return None if odd or len(frame) != lines - header.number or not isinstance(frame.index, pd.RangeIndex) else frame
