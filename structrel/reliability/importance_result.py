"""The result of `importance`. The measures are as in Rausand and Høyland, "System Reliability Theory"."""

import math
from dataclasses import dataclass, field, replace

from structrel.core.results import Result, Table
from structrel.reliability.ranked_modes import RankedMode, shown_tables, whole_table

CAUSE_MARK = " (common cause)"
_SHOWN = 30
_MEASURES = ("Birnbaum", "criticality", "Fussell-Vesely", "risk achievement", "risk reduction")


@dataclass(frozen=True)
class ElementImportance:
    """Q is the unavailability, Q⁻ that if the element never fails, and Q⁺ that if it is always out of service.

    ``birnbaum`` is Q⁺ - Q⁻, ``criticality`` is 1 - Q⁻/Q, ``risk_achievement`` is Q⁺/Q and ``risk_reduction`` is Q/Q⁻.
    ``fussell_vesely`` is the probability, given that the system is down, that some minimal cut set with the element
    has failed.
    """

    failed: float
    birnbaum: float
    criticality: float
    fussell_vesely: float | None
    risk_achievement: float
    risk_reduction: float


@dataclass(frozen=True)
class CauseImportance:
    """As for an element. For Q⁻ its shocks never come, and for Q⁺ all its members are out of service."""

    birnbaum: float
    criticality: float
    risk_achievement: float
    risk_reduction: float


@dataclass(frozen=True, eq=False)
class Importance(Result):
    """Minimal cut sets, by order and then by probability; and elements and common causes, the most critical first.

    ``cut_set_counts`` has every order, whether listed or not; ``complete`` says that all are listed. With proof tests,
    every probability is the mean from 0 to ``time``, so that ``down_probability`` is PFDavg.

    ``ranked_modes`` has the modes with the ranks of an FMEA, the highest first. If such a model lacks failure data,
    every probability and measure is NaN, and the ranked modes are the main table.
    """

    cut_sets: tuple[tuple[str, ...], ...]
    cut_set_probabilities: tuple[float, ...]
    cut_set_counts: dict[int, int]
    complete: bool
    single_points: tuple[str, ...]
    down_probability: float
    time: float | None
    elements: dict[str, ElementImportance]
    moment: str = field(repr=False)
    common_causes: dict[str, CauseImportance] = field(default_factory=dict)
    ranked_modes: tuple[RankedMode, ...] = ()
    _sheet_title: str = field(default="Importance", repr=False)
    _first_order: bool = field(default=False, repr=False)  # whether the cut sets' probabilities are approximations
    _linked: bool = field(default=True, repr=False)  # without links, the cut sets are just the elements

    def main_table(self) -> Table:
        if has_only_ranks(self):
            return whole_table(self.ranked_modes)
        rows = [(name, *vars(measures).values()) for name, measures in self.elements.items()]
        return Table(f"Importance{self.moment}", ("element", "P(failed)", *_MEASURES), rows)

    def tables(self) -> list[Table]:
        ranked = shown_tables(self.ranked_modes) if self.ranked_modes else []
        if has_only_ranks(self) and not self._linked:
            return ranked
        title = "Minimal cut sets"
        if len(self.cut_sets) > _SHOWN:
            title += f" (the first {_SHOWN}; see --json)"
        tables = [self._summary(), self._cut_set_table(title, _SHOWN)]
        if has_only_ranks(self):
            return [*ranked, *tables]
        if shortfall := cut_set_shortfall(self, _SHOWN):
            tables.append(Table("", (), [(shortfall,)]))
        return [*tables, ranking_table(self), *ranked]

    def sheets(self) -> list[Table]:
        tables = [self._summary(), self._cut_set_table("Minimal cut sets", len(self.cut_sets))]
        ranked = [whole_table(self.ranked_modes), *shown_tables(self.ranked_modes)[1:]] if self.ranked_modes else []
        if has_only_ranks(self):
            return [*ranked, *tables] if self._linked else ranked
        tables.append(replace(self.main_table(), title=self._sheet_title))
        if self.common_causes:
            heads = ("common cause", *(head for head in _MEASURES if head != "Fussell-Vesely"))
            rows = [(name, *vars(measures).values()) for name, measures in self.common_causes.items()]
            tables.append(Table("Common causes", heads, rows))
        return [*tables, *ranked]

    def _summary(self) -> Table:
        figures = [
            (f"probability of being down{self.moment}", self.down_probability),
            ("single points of failure", self.single_points),
            ("minimal cut sets", sum(self.cut_set_counts.values()) or (0 if self.complete else "not counted")),
            ("by order", [f"{count:,} of order {order}" for order, count in self.cut_set_counts.items()]),
        ]
        return Table("The object", (), figures[1:] if has_only_ranks(self) else figures)

    def _cut_set_table(self, title: str, most: int) -> Table:
        if has_only_ranks(self):
            return Table(title, ("elements", "order"), [(cut, len(cut)) for cut in self.cut_sets[:most]])
        pairs = zip(self.cut_sets[:most], self.cut_set_probabilities, strict=False)
        return Table(title, ("elements", "order", "probability"), [(cut, len(cut), p) for cut, p in pairs])


def has_only_ranks(found: Importance) -> bool:
    return bool(found.ranked_modes) and math.isnan(found.down_probability)


def rank(measures: ElementImportance | CauseImportance) -> float:
    """A key that puts the most critical first, and leaves in their order those that differ only by rounding."""
    return 0.0 if math.isnan(measures.criticality) else -float(f"{measures.criticality:.10g}")


def contributors(found: Importance) -> dict[str, ElementImportance | CauseImportance]:
    """Common causes and elements together, the most critical first, under names that tell which is which."""
    every: dict[str, ElementImportance | CauseImportance] = {}
    every |= {name + CAUSE_MARK: measures for name, measures in found.common_causes.items()}
    every |= found.elements
    return dict(sorted(every.items(), key=lambda item: rank(item[1])))


def ranking_table(found: Importance) -> Table:
    """The main table, with the common causes in their places."""
    keys = ("failed", "birnbaum", "criticality", "fussell_vesely", "risk_achievement", "risk_reduction")
    rows = [(name, *(getattr(each, key, None) for key in keys)) for name, each in contributors(found).items()]
    return Table(f"Importance{found.moment}", ("element", "P(failed)", *_MEASURES), rows)


def cut_set_shortfall(found: Importance, shown: int) -> str:
    """Why the first so many cut sets add up to clearly less than the probability of being down, if they do."""
    total = math.fsum(found.cut_set_probabilities[:shown])
    if not found.cut_sets or total >= 0.99 * found.down_probability:
        return ""
    reasons = []
    if len(found.cut_sets) > shown or not found.complete:
        reasons.append("There are more cut sets than these.")
    if found._first_order:
        reasons.append(
            "A cut set with a common cause counts only the time in which all the members that it struck are down, "
            "and as if none had to wait for repair. "
            "The criticality of a common cause counts all the down time that it brings."
        )
    share = f"{100 * total / found.down_probability:.2g}%"
    return " ".join([f"These add up to {share} of the probability of being down.", *reasons])
