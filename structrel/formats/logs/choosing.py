"""Columns that are named together, the rows that --where keeps, and the groups that --by makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from structrel.core import limits
from structrel.core.errors import StructrelError, counted, listed, note, unknown
from structrel.core.results import Flags, Integers
from structrel.estimation.records.state_names import name_key
from structrel.formats.logs.columns import Column, Columns
from structrel.formats.logs.names import natural_order
from structrel.formats.tables.header import Header

Heads: TypeAlias = str | Sequence[str]
BLANK = "(blank)"


def columns_named(header: Header, given: Heads) -> tuple[int, ...]:
    """The columns in 'site+asset'. A header may itself hold a plus."""
    if not isinstance(given, list | tuple):
        whole = header.find(str(given))
        return columns_named(header, str(given).split("+")) if whole is None else (whole,)
    columns = []
    for name in map(str, given or [""]):
        if (column := header.find(name)) is None:
            raise unknown("column", name.strip(), map(header.name, range(header.width)))
        columns.append(column)
    return tuple(columns)


@dataclass(frozen=True)
class Condition:
    """Keep the rows that have one of the ``values`` under the ``head``, or if ``negated``, none of them."""

    column: int
    head: str
    values: tuple[str, ...]
    negated: bool
    typed: str | None = None  # the values as one text, which may be one value that holds a comma

    def __str__(self) -> str:
        return f"--where {self.head}{'!' * self.negated}={','.join(self.values)}"


def conditions(header: Header) -> list[Condition]:
    found = []
    for text in header.sheet.options.told.where:
        if not isinstance(text, str):
            (column,) = columns_named(header, text[:1])
            found.append(Condition(column, header.name(column), text[1], negated=False))
            continue
        head, equals, typed = str(text).partition("=")
        if not equals:
            raise StructrelError(
                f"--where {text}: give a column's head, '=' or '!=', and values, as in type=corrective"
            )
        typed, negated = typed.removeprefix("=").strip(), head.endswith("!")
        values = tuple(value.strip() for value in typed.split(","))
        (column,) = columns_named(header, [head.removesuffix("!")])
        found.append(Condition(column, header.name(column), values, negated, typed))
    return found


def _passing(column: Column, condition: Condition) -> Flags:
    texts = column.coded[1]
    present = {name_key(text) for text in texts}
    whole = condition.typed is not None and name_key(condition.typed) in present
    values = (condition.typed or "",) if whole else condition.values
    if absent := [value for value in values if name_key(value) not in present]:
        if len(absent) == len(values) and not condition.negated:
            raise unknown(f"value of '{column.head}'", absent[0], filter(None, texts))
        note(f"{condition}: no row has {listed(map(repr, absent))} there; check the spelling")
    wanted = set(map(name_key, values))
    return column.where(lambda text: (name_key(text) in wanted) != condition.negated)


def kept_rows(cells: Columns, asked: Sequence[Condition], idle: Flags) -> tuple[Flags, Flags]:
    """The rows that pass, and those that do not but are all that shows a watched unit.

    An ``idle`` row, which only says when its unit was watched, passes a condition on a cell that it leaves blank.
    """
    kept, wanted = np.ones(len(cells), bool), np.ones(len(cells), bool)
    unit = cells["unit"].coded[0] if "unit" in cells else np.zeros(len(cells), np.intp)
    for condition in asked:
        column = cells.headed(condition.head)
        passing, blank = _passing(column, condition), column.where(lambda text: not text)
        if (lost := blank & ~passing & ~idle).any():
            note(f"{condition} also leaves out {counted(int(lost.sum()), 'row')} with nothing under '{column.head}'")
        kept &= (passing := passing | (blank & idle))
        wanted &= passing | varies(passing, unit)
    if not kept.any():
        raise StructrelError(f"no row passes {' and '.join(map(str, asked))}; loosen that")
    silent = wanted & (np.bincount(unit[kept], minlength=unit.max() + 1) == 0)[unit]
    if silent.any() and not cells.watched:
        names = [cells["unit"].coded[1][code] for code in np.unique(unit[silent])]
        note(
            f"--where leaves no row of {listed(filter(None, names), 5)}; a unit that was watched and did not fail "
            "counts only through --fleet"
        )
    absent = ~wanted & (np.bincount(unit[kept], minlength=unit.max() + 1) == 0)[unit]
    if absent.any() and cells.watched and "unit" in cells:
        names = [cells["unit"].coded[1][code] for code in np.unique(unit[absent])]
        note(
            f"--where is taken to choose units, and {listed(filter(None, names), 5)} do not count; to count one that "
            "did not fail, give it a row with only its name and its watch"
        )
    return kept, silent & cells.watched


def varies(values: Integers | Flags, unit: Integers) -> bool:
    """Whether some unit's rows differ in these values, which then are not about the units."""
    last = np.zeros(int(unit.max()) + 1, values.dtype)
    last[unit] = values
    return bool((last[unit] != values).any())


def groups(column: Column) -> tuple[Integers, list[str]]:
    """Each row's group, and the groups' names in their natural order. Spellings of one name are one group."""
    codes, texts = column.coded
    spelled: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes, minlength=len(texts)), kind="stable"):
        spelled.setdefault(name_key(texts[code]), texts[code] or BLANK)
    limits.check(len(spelled), limits.GROUPS, f"values of '{column.head}'", "give --by a column that has fewer")
    place = {name: i for i, name in enumerate(natural_order(spelled.values()))}
    return np.array([place[spelled[name_key(text)]] for text in texts], np.int16).take(codes), list(place)


def joined(role: str, parts: Sequence[Column]) -> Column:
    """Several columns as one. A name lacks no part, a cause is whichever is filled in."""
    if len(parts) == 1:
        return parts[0]
    head, codes = "+".join(part.head for part in parts), np.zeros(len(parts[0].cells), np.int64)
    for part in parts:
        codes = pd.factorize(codes * len(part.coded[1]) + part.coded[0])[0]
    some = np.zeros(codes.max() + 1, np.intp)
    some[codes] = np.arange(len(codes))
    rows = list(zip(*(np.array(part.coded[1], object)[part.coded[0][some]] for part in parts), strict=True))
    filled = np.array([sum(map(bool, row)) for row in rows])[codes]
    if role == "cause" and (filled > 1).sum() <= 0.05 * (filled > 0).sum():
        note(f"a row's cause is the head of whichever of {listed(part.head for part in parts)} is filled in")
        texts = ["/".join(part.head for part, cell in zip(parts, row, strict=True) if cell) for row in rows]
    elif role in ("unit", "state", "from", "to"):
        texts = ["/".join(row) if all(row) else "" for row in rows]
    elif role in ("cause", "by"):
        texts = ["/".join(filter(None, row)) for row in rows]
    elif role in ("since", "until"):
        texts = [" ".join(filter(None, (row[0].removesuffix(" 00:00:00"), *row[1:]))) for row in rows]
    else:
        raise StructrelError(f"--column {role} takes one column, and has {len(parts)}; keep one")
    numbers, distinct = pd.factorize(np.array(texts, object))
    return Column(head, pd.Series(pd.Categorical.from_codes(numbers[codes], pd.Index(distinct, dtype=object))))
