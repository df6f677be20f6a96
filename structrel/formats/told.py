"""What a user says about a table, which overrules whatever would be proposed for it."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from structrel.core.errors import StructrelError, unknown

SHAPES = ("intervals", "stays", "events", "outages", "lives", "failures", "summary")
MEANINGS = ("failed", "left", "suspended", "start", "end", "up", "down", "missing")

Names: TypeAlias = str | Sequence[str]
Conditions: TypeAlias = str | Iterable[str] | Mapping[str, object]


@dataclass(frozen=True)
class Told:
    """The options --column, --ignore, --unit, --value, --header-row, --shape, --watch and --panel.

    ``columns`` gives each role its headers as they were typed; one of them may be 'A+B'. A ``header_row`` of 0 says
    that there is no header. ``ignored_if_there`` comes from a saved reading, whose next table may lack those columns,
    and some marks of the ``saved_meanings``.
    ``skipped_rows`` and ``kept_rows`` are the numbers of --skip-row and --keep-row.
    """

    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    header_row: int | None = None
    shape: str | None = None
    watch: str | None = None
    panel: bool = False
    ignored_if_there: tuple[str, ...] = ()
    skipped_rows: tuple[int, ...] = ()
    kept_rows: tuple[int, ...] = ()
    date_order: str | None = None
    saved_meanings: tuple[str, ...] = ()
    where: tuple[str | tuple[str, tuple[str, ...]], ...] = ()  # each as it was typed, or a header with its values

    def __post_init__(self) -> None:
        if self.shape not in (None, *SHAPES):
            raise unknown("shape", self.shape, SHAPES)
        for meaning in self.values:
            if meaning not in MEANINGS:
                raise unknown("meaning", meaning, MEANINGS)
        if self.watch not in (None, "each"):
            raise StructrelError(f"--watch is '{self.watch}'; give 'each', or leave it out")
        row = self.header_row
        if row is not None and (isinstance(row, bool) or not isinstance(row, int) or row < 0):
            raise StructrelError(f"the header row is {row!r}; give its number, counted from 1, or 0 if there is none")
        if both := set(self.skipped_rows) & set(self.kept_rows):
            raise StructrelError(f"row {min(both)} is given to both --skip-row and --keep-row; leave out one of them")

    @property
    def typed_conditions(self) -> list[str]:
        """Those of --where, as they would be typed."""
        return [each if isinstance(each, str) else f"{each[0]}={','.join(each[1])}" for each in self.where]

    def marks(self, meaning: str, present: Container[str]) -> list[str]:
        """Those that were told for a meaning. Commas part them, unless the whole text is ``present`` in the table."""
        texts = self.values.get(meaning, ())
        return [mark.strip() for text in texts for mark in ([text] if text in present else text.split(","))]

    def given(self) -> dict[str, object]:
        """The options that are given, under the names of their flags."""
        options: dict[str, object] = {"column": self.columns, "ignore": self.ignored, "unit": self.units}
        options |= {
            "value": self.values,
            "skip_row": self.skipped_rows,
            "keep_row": self.kept_rows,
            "where": self.where,
        }
        given: dict[str, object] = {name: value for name, value in options.items() if value}
        others = {"header_row": self.header_row, "shape": self.shape, "watch": self.watch, "panel": self.panel or None}
        return given | {name: value for name, value in others.items() if value is not None}


def told_by(
    columns: Mapping[str, Names] | None,
    ignore: Names,
    units: Mapping[str, str] | None,
    values: Mapping[str, Names] | None,
    header_row: int | None,
    skip_rows: Iterable[int] | int,
    keep_rows: Iterable[int] | int,
    shape: str | None = None,
    watch: str | None = None,
    panel: bool = False,
    date_order: str | None = None,
    where: Conditions | None = None,
) -> Told:
    """From the keywords of `load`, `load_log` and `inspect`."""
    return Told(
        columns=_by_name("columns", columns),
        ignored=as_texts(ignore),
        units={header: " ".join(unit) for header, unit in _by_name("units", units).items()},
        values=_by_name("values", values),
        header_row=header_row,
        shape=shape,
        watch=watch,
        panel=panel,
        skipped_rows=_as_rows(skip_rows),
        kept_rows=_as_rows(keep_rows),
        date_order=date_order,
        where=tuple(_by_name("where", where).items()) if isinstance(where, Mapping) else as_texts(where or ()),
    )


def as_texts(given: object) -> tuple[str, ...]:
    """What a caller gave as one header or mark, or as several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given)) if several else (str(given),)  # type: ignore[call-overload]


def _as_rows(given: Iterable[int] | int) -> tuple[int, ...]:
    """What a caller gave as the number of one row, or of several."""
    texts = as_texts(given)
    for text in texts:
        if not text.isdecimal() or int(text) < 1:
            raise StructrelError(f"there is no row {text}; give its number, counted from 1")
    return tuple(map(int, texts))


def _by_name(what: str, given: Mapping[str, object] | None) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping | None):
        raise StructrelError(f"{what} is a {type(given).__name__}; give a dict")
    return {str(name): as_texts(texts) for name, texts in (given or {}).items()}
