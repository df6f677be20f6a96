"""The plot of the importance of elements and common causes."""

import numpy as np
from matplotlib.figure import Figure, SubFigure

from structrel.drawing.canvas import COLOURS, panels, short
from structrel.drawing.ranks import Panel, rank_panels, stacked
from structrel.reliability.importance_result import (
    CAUSE_MARK,
    CauseImportance,
    Importance,
    contributors,
    has_only_ranks,
)

_BARS = 20


def importance_plot(importance: Importance) -> Figure:
    ranks = list(rank_panels(importance.ranked_modes).values()) if importance.ranked_modes else []
    if has_only_ranks(importance):
        return stacked(ranks)
    height = 1.2 + 0.22 * min(_BARS, len(contributors(importance)))
    if ranks:
        return stacked([Panel(height, lambda part: _measures(part, importance)), *ranks])
    figure, _ = panels(0)
    figure.set_figheight(height)
    _measures(figure, importance)
    return figure


def _measures(figure: Figure | SubFigure, importance: Importance) -> None:
    every = contributors(importance)
    shown = dict(list(every.items())[:_BARS])
    title = "Importance"
    if len(every) > _BARS:
        what = "elements and common causes" if importance.common_causes else "elements"
        title = f"The {_BARS} most critical of {len(every):,} {what}"
    figure.suptitle(short(title + importance.moment, 58), x=0.01, ha="left", fontsize=11)
    axes = [figure.add_subplot(1, 3, i + 1) for i in range(3)]
    is_cause = [isinstance(measures, CauseImportance) for measures in shown.values()]
    labels = [
        short(name.removesuffix(CAUSE_MARK), 20) + CAUSE_MARK if cause else short(name, 20)
        for name, cause in zip(shown, is_cause, strict=True)
    ]
    heads = {"criticality": "Criticality", "fussell_vesely": "Fussell-Vesely", "birnbaum": "Birnbaum"}
    for panel, (key, head) in zip(axes, heads.items(), strict=True):
        values = np.array([getattr(measures, key, None) for measures in shown.values()], dtype=float)
        panel.barh(range(len(shown)), values, color=[COLOURS[1 if cause else 0] for cause in is_cause], height=0.65)
        for row in np.flatnonzero(np.isnan(values)).tolist():  # an empty place would read as 0
            panel.text(0.02, row, "no value", transform=panel.get_yaxis_transform(), va="center", size="small")
        if key == "birnbaum" and any(is_cause):  # a common cause's is so large that the other bars vanish
            for row in np.flatnonzero(values < 0.3 * values.max()).tolist():
                panel.annotate(f" {values[row]:.2g}", (values[row], row), va="center", size="small")
        panel.set_yticks(range(len(shown)), labels if panel is axes[0] else [""] * len(shown))
        panel.set(title=head, ylim=(len(shown) - 0.4, -0.6))
        panel.grid(axis="y", visible=False)
        panel.locator_params(axis="x", nbins=2)
