"""A log's columns of names, and its column that marks censored stays."""

import re
from collections.abc import Container, Iterable, Sequence
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from structrel.core.errors import listed, note
from structrel.core.results import Flags, Integers
from structrel.estimation.records.state_names import NO, YES, name_key
from structrel.estimation.records.stays import CENSORED, ENDED, UNSAID
from structrel.formats.logs.columns import Column, Columns
from structrel.formats.tables.cells import is_error

_NO_CAUSE = ("", "-", "--", "?", "n/a", "na", "nan", "null", "none")
_CENSORED = YES | {"c", "s", "censored", "suspended", "suspension", "right", "rightcensored"}
_ENDED = NO | {"f", "failed", "failure", "uncensored", "observed", "exact", "complete"}


def read_names(cells: Columns, *roles: str, exact: bool = False) -> tuple[list[Integers], tuple[str, ...]]:
    """Each row's name as a number, and the names in their natural order: S2 before S10.

    Spellings of one name are joined under the commonest, unless they are ``exact``, as a program's are.
    """
    for role in roles:
        if (errors := cells[role].where(is_error)).any():
            problem = f"the cell holds the error {cells[role].text(int(np.argmax(errors)))}; mend it, or remove the row"
            raise cells.refusal(role, errors, "error cell", problem)
        if (empty := cells[role].where(lambda text: not text)).any():
            kind = "missing unit" if role == "unit" else "missing state"
            raise cells.refusal(role, empty, kind, "the cell is empty; fill it in, or remove the row")
    return _names(cells, roles, exact)


def read_causes(cells: Columns) -> tuple[Integers | None, tuple[str, ...]]:
    """As `read_names`, with -1 where a row gives no cause."""
    if "cause" not in cells:
        return None, ()
    (codes,), names = _names(cells, ["cause"], exact=False)
    given = np.array([name_key(name) not in _NO_CAUSE and not is_error(name) for name in names])
    return np.where(given, np.cumsum(given) - 1, -1)[codes], tuple(compress(names, given))


def spelled_alike(cells: Columns, role: str, column: Column) -> Column:
    """A part of a name, with each of its values in one spelling."""
    (codes,), names = _names(cells.changed(role, column), [role], exact=False)
    return Column(
        column.head, pd.Series(pd.Categorical.from_codes(codes, pd.Index(names, dtype=object), validate=False))
    )


def says(column: Column, words: Container[str]) -> Flags:
    """The cells that hold one of these words, in any case and spacing."""
    return column.where(lambda text: name_key(text) in words)


def natural_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=lambda name: (re.sub(r"\d+", lambda m: m[0].zfill(20), name), name))


def _names(cells: Columns, roles: Sequence[str], exact: bool) -> tuple[list[Integers], tuple[str, ...]]:
    spellings: dict[str, list[str]] = {}
    for text in sorted({text for role in roles for text in cells[role].coded[1]}):
        spellings.setdefault(text if exact else name_key(text), []).append(text)
    usual = {text: alike[0] for alike in spellings.values() for text in alike}
    if varied := [alike for alike in spellings.values() if len(alike) > 1]:
        usual |= _commonest(cells, roles, varied)
        groups = (" = ".join(f"'{text}'" for text in alike) for alike in varied)
        what = roles[0] if roles[0] in ("unit", "cause") else "state"
        note(f"these spellings are taken as one {what}: {listed(groups, 5)}; if they are not one, rename them")
    names = natural_order(usual.values())
    position = {name: i for i, name in enumerate(names)}
    coded = (cells[role].coded for role in roles)
    return [np.array([position[usual[t]] for t in texts], np.int32).take(codes) for codes, texts in coded], tuple(names)


def _commonest(cells: Columns, roles: Sequence[str], varied: Sequence[Sequence[str]]) -> dict[str, str]:
    """For each spelling, the one that stands for it: 1 for 1.0, or else the commonest, or the file's first."""
    uses: dict[str, int] = {}
    firsts: dict[str, int] = {}
    for role in roles:
        codes, texts = cells[role].coded
        for code, first, count in zip(*np.unique(codes, return_index=True, return_counts=True), strict=True):
            uses[texts[code]] = uses.get(texts[code], 0) + int(count)
            firsts[texts[code]] = min(firsts.get(texts[code], len(codes)), int(first))
    best = [min(alike, key=lambda text: (not text.isdigit(), -uses[text], firsts[text])) for alike in varied]
    return {text: name for alike, name in zip(varied, best, strict=True) for text in alike}


def read_endings(cells: Columns) -> NDArray[np.int8]:
    """How each row ends, by the column that marks censored stays. Where it only ever says yes, a blank is no."""
    unsaid = np.full(len(cells), UNSAID, np.int8)
    if "censored" not in cells:
        return unsaid
    codes, texts = cells["censored"].coded
    keys = [name_key(text) for text in texts]
    if (odd := cells["censored"].where(lambda text: name_key(text) not in {*_CENSORED, *_ENDED, "", "-"})).any():
        if "censored" in cells.chosen or (_CENSORED | _ENDED).intersection(keys):
            problem = f"cannot read '{cells['censored'].text(int(np.argmax(odd)))[:60]}' as yes or no; give 1 or 0"
            raise cells.refusal("censored", odd, "unreadable mark", problem)
        cells.unused("censored", "it does not say yes or no")
        return unsaid
    blank = ENDED if _CENSORED.intersection(keys) and _ENDED.isdisjoint(keys) else UNSAID
    endings = [CENSORED if key in _CENSORED else ENDED if key in _ENDED else blank for key in keys]
    return np.array(endings, np.int8).take(codes)
