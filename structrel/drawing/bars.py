"""The plot of the elements' importance."""

import numpy as np
from matplotlib.figure import Figure

from structrel.drawing.canvas import COLOURS, panels, short
from structrel.reliability.importance import Importance

_BARS = 20


def importance_plot(importance: Importance) -> Figure:
    shown = dict(list(importance.elements.items())[:_BARS])
    title = (
        "Importance"
        if len(importance.elements) <= _BARS
        else f"The {_BARS} most critical of {len(importance.elements):,} elements"
    )
    figure, axes = panels(3, title + importance.moment, height=0.9 + 0.22 * len(shown), across=3)
    heads = {"criticality": "Criticality", "fussell_vesely": "Fussell-Vesely", "birnbaum": "Birnbaum"}
    for panel, (key, head) in zip(axes, heads.items(), strict=True):
        values = np.array([getattr(measures, key) for measures in shown.values()], dtype=float)
        panel.barh(range(len(shown)), values, color=COLOURS[0], height=0.65)
        panel.set_yticks(range(len(shown)), [short(name, 20) if panel is axes[0] else "" for name in shown])
        panel.set(title=head, ylim=(len(shown) - 0.4, -0.6))
        panel.grid(axis="y", visible=False)
        panel.locator_params(axis="x", nbins=2)
    return figure
