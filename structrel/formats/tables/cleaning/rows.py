"""Which rows of a list, a worksheet or a log are totals, headings or remarks, and not data.

A row is judged by its label, then by its numbers. One that only its numbers give away is asked about.
"""

from collections.abc import Collection, Sequence

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.cleaning.form import FIGURE, HEADING, REMARK, TOTAL, Cells, Form, Rows
from structrel.formats.tables.cleaning.labels import judge_labels
from structrel.formats.tables.cleaning.sums import ask_about_unlabelled, judge_numbers


def left_out(cells: Cells, form: Form) -> list[int]:
    """The places of the rows that hold no data, with a note of each."""
    table = Rows(cells, form)
    judge_labels(table)
    judge_numbers(table)
    ask_about_unlabelled(table)
    refuse_needless_keeping(set(cells.kept) - table.overruled)
    for what in (TOTAL, FIGURE, HEADING, REMARK):
        note_left_out("row", sorted(number for number, kind in table.found.values() if kind == what), what)
    return sorted(table.found)


def note_left_out(side: str, labels: Sequence[object], what: str) -> None:
    if len(labels) == 1:
        note(f"{side} {labels[0]} is taken as {what}, and left out")
    elif labels:
        note(f"{side}s {listed(labels)} are each taken as {what}, and left out")


def refuse_needless_keeping(numbers: Collection[int]) -> None:
    if numbers:
        raise StructrelError(f"row {min(numbers)} is not taken for a total or a remark; leave out --keep-row")
