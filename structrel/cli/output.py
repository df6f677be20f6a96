"""Printing results: tables for people, JSON for programs, notes on stderr."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar

from rich.cells import cell_len

from structrel.cli import spinner
from structrel.cli.json_text import json_text
from structrel.core.advice import as_asked
from structrel.core.results import Table, is_figure

SCREEN_ROWS = 300
pending_notes: ContextVar[list[str]] = ContextVar("pending_notes")

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    spinner.stop.get()()
    print(text)


def show_notes() -> None:
    spinner.stop.get()()
    notes = pending_notes.get()
    for message in notes:
        print(f"note: {as_asked(message)}", file=sys.stderr)
    notes.clear()


def show_json(data: Mapping[str, object]) -> None:
    sys.set_int_max_str_digits(0)  # a count of states can have thousands of digits
    utf8 = (sys.stdout.encoding or "").lower().startswith("utf")
    notes = [as_asked(message) for message in pending_notes.get()]
    say(json_text({**data, "notes": notes}, only_ascii=not utf8))


def show_tables(tables: Iterable[Table], most: int, remedy: Callable[[Table], str]) -> None:
    """``remedy`` says where all the rows of a table are, if it has more than ``most``."""
    say("\n\n".join(laid_out(table, most, remedy) for table in tables))


def printable(line: str) -> str:
    """A user's text cannot steer the terminal."""
    return _CONTROL.sub(" ", line)


def laid_out(table: Table, most: int, remedy: Callable[[Table], str] = lambda _: "--json gives them all") -> str:
    """Aligned columns. Cells are never cut or folded, so that names can be searched for and copied."""
    rows, more = table.shown(most)
    lines = [table.title] if table.title else []
    if len(table.columns) == 0 and all(len(row) == 1 for row in rows):  # prose
        width = min(100, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 10**6
        lines += [line for (text,) in rows for line in textwrap.wrap(text, width, subsequent_indent="  ")]
    elif rows:
        columns = list(zip(*([table.columns] if table.columns else []), *rows, strict=True))
        widths = [max(map(cell_len, column)) for column in columns]
        numeric = [bool(table.columns) and j > 0 and all(is_figure(row[j]) for row in rows) for j in range(len(widths))]
        if table.columns:
            rows = [list(table.columns), ["-" * width for width in widths], *rows]
        for row in rows:
            pads = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
            cells = (pad + cell if right else cell + pad for cell, pad, right in zip(row, pads, numeric, strict=True))
            lines.append(("  " + "  ".join(cells)).rstrip())
    else:
        lines.append("  none")
    if more:
        lines.append(f"  ... only the first {most} rows are shown; {remedy(table)}")
    return "\n".join(map(printable, lines))
