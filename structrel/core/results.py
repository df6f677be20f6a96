"""What all results share: tables for people, and plain data for programs."""

import html
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from structrel.core.errors import listed
from structrel.core.estimated import Estimated

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]
Data = dict[str, Any]  # a result as JSON holds it


@dataclass(frozen=True)
class Table:
    """Rows under column heads. A table with no heads is a list of named figures."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]

    def shown(self, most: int) -> tuple[list[list[str]], bool]:
        """The first ``most`` rows as text, and whether more follow."""
        rows = [[cell_text(cell) for cell in row] for row in islice(self.rows, most + 1)]
        return rows[:most], len(rows) > most


class Figures(str):
    """Text that shows some ``numbers``, which a workbook gets as numbers."""

    numbers: tuple[float, ...]

    def __new__(cls, text: str, *numbers: float) -> "Figures":
        figures = super().__new__(cls, text)
        figures.numbers = numbers
        return figures


def cell_text(value: object) -> str:
    """A value as a table shows it. A number near 1 keeps the digits that set it apart from 1.

    >>> [cell_text(v) for v in (0.99999987654, 1234.5678, None, True, ("a", "b"), 10**40)]
    ['0.999999877', '1234.57', '-', 'yes', 'a, b', '1.000e+40']
    """
    if value is None:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}" if abs(int(value)) < 10**21 else f"{Decimal(int(value)):.3e}"
    if isinstance(value, float):
        if not math.isfinite(value):
            return "-" if math.isnan(value) else "infinite"
        if isinstance(value, Estimated):
            return value.text()
        digits = 2 - math.floor(math.log10(1 - value)) if 1e-13 < 1 - value < 1e-4 else 6
        return f"{value + 0.0:.{digits}g}"
    if isinstance(value, tuple | list):
        return listed(value, 12) or "none"
    return str(value)


def is_figure(text: str) -> bool:
    """Whether a cell's text is a number, and so belongs at the right of its column."""
    return bool(re.fullmatch(r"-|infinite|[-+]?[\d.,]+(e[-+]\d+)?%?( ± [\d.e+-]+%?)?", text))


def span(ends: Floats | Sequence[float] | None) -> str | None:
    """An interval as text."""
    return None if ends is None else Figures(f"{cell_text(ends[0])} to {cell_text(ends[1])}", ends[0], ends[1])


def plain(value: object) -> Any:
    """A value as JSON can hold it: ``None`` stands for infinite or undefined, and formulas become text."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {_KEYS.get(f.name, f.name): plain(getattr(value, f.name)) for f in fields(value) if f.repr}
    return str(value)


_KEYS = {"source": "from", "target": "to"}  # `from` cannot name a field


def latex(formulas: object) -> Any:
    """Formulas, however they are nested, as LaTeX."""
    import sympy

    if isinstance(formulas, dict):
        return {key: latex(item) for key, item in formulas.items()}
    return [latex(item) for item in formulas] if isinstance(formulas, list | tuple) else sympy.latex(formulas)


class Result:
    """Base of every result: it prints as tables, and converts to a dict or a pandas frame."""

    def tables(self) -> list[Table]:
        """All that the command line prints."""
        raise NotImplementedError

    def main_table(self) -> Table:
        """The table that a CSV file or a frame holds."""
        return next(table for table in self.tables() if table.columns)

    def sheets(self) -> list[Table]:
        """The tables that a workbook holds: those printed, with the main one whole."""
        main, tables = self.main_table(), self.tables()
        like = [k for k, table in enumerate(tables) if table.columns and table.title == main.title]
        return [*tables[: like[0]], main, *tables[like[0] + 1 :]] if like else [*tables, main]

    def to_dict(self) -> Data:
        """The result as plain data, as ``--json`` prints it."""
        return dict(plain(self))

    def to_pandas(self) -> "pd.DataFrame":
        """The result's main table, at full precision."""
        import pandas as pd

        table = self.main_table()
        return pd.DataFrame(list(table.rows), columns=list(table.columns))

    def _repr_html_(self) -> str:
        parts = []
        for table in self.tables():
            rows, more = table.shown(50)
            lines = [_html_row("th", table.columns), *(_html_row("td", row) for row in rows)]
            caption = html.escape(table.title) + (" (first 50 rows)" if more else "")
            parts.append(f'<table class="tex2jax_ignore"><caption>{caption}</caption>{"".join(lines)}</table>')
        return "\n".join(parts)


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
