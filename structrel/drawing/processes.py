"""The picture of a process: its states and transitions."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from structrel.core.errors import check_count, counted
from structrel.core.expression import Value
from structrel.core.model import check_times, moment_text
from structrel.drawing.picture import Picture
from structrel.drawing.style import check_size, figure, label, new_graph, paragraph, shades
from structrel.markov import course
from structrel.markov.flows import sources_of
from structrel.markov.state_graph import StateGraph

_ALL_UP_TO = 30
_SHOWN_OF_MANY = 14


def _arrows(process: StateGraph, shown: list[int]) -> dict[tuple[int, int], list[str]]:
    """The text on each arrow that touches a shown state."""
    arrows: dict[tuple[int, int], list[str]] = defaultdict(list)
    if process.listed:
        for t in process.listed:
            if weight := t.probability if t.rate is None else t.rate:
                arrows[process.index[t.source], process.index[t.target]].append(_text(weight))
        return arrows
    matrix = process.matrix
    sources = sources_of(matrix)
    for k in np.flatnonzero(np.isin(sources, shown) | np.isin(matrix.indices, shown)):
        text = figure(matrix.data[k]) if process.stages[0][1].steady else "λ(t)"
        arrows[int(sources[k]), int(matrix.indices[k])].append(text)
    return arrows


def _text(weight: float | Callable[[float], float]) -> str:
    if isinstance(weight, Value) and weight.expression.names:
        return weight.expression.text[:40]
    return "varies" if callable(weight) else figure(weight)


def process_graph(process: StateGraph, *, time: float | None, top: int | None) -> Picture:
    check_count("top", top)
    check_size(top or 0, 0, "give a smaller --top")
    if time is None or time == np.inf:
        chances = (course.ending(process.stages, process.initial) or (None,))[0]
    else:
        chances = course.follow(process.stages, process.initial, check_times(time)).probabilities[0]
    count = top or (_ALL_UP_TO if process.size <= _ALL_UP_TO else _SHOWN_OF_MANY)
    order = np.arange(process.size) if chances is None else np.argsort(-chances, kind="stable")
    shown = sorted(order[:count].tolist())
    node = {i: f"s{i}" for i in shown}
    arrows: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (i, j), texts in _arrows(process, shown).items():
        if i in node or j in node:
            arrows[node.get(i, "rest"), node.get(j, "rest")] += texts
    check_size(len(shown), len(arrows), "use draw with a smaller --top", labelled=True)

    when = moment_text(None, np.inf if time is None else time, process.time_unit)
    weights = f"rates per {process.time_unit or 'time unit'}" if process.kind == "ctmc" else "probabilities"
    caption = [process.name, "" if chances is None else f"Figure and shade: probability of the state{when}."]
    caption.append(
        f"Arrows: {weights}." + ("" if process.up is None else " Rounded: up. Square, with a heavy border: down.")
    )
    graph = new_graph(caption, len(arrows), rankdir="TB" if len(shown) > 2 else "LR", nodesep="0.1", ranksep="0.5")
    values: list[float | None] = [None] * (len(shown) + 1)
    if chances is not None:
        values = [*chances[shown], chances[order[count:]].sum()]
    fills = shades(values)
    for i, value, fill in zip(shown, values, fills, strict=False):
        name, down = process.states[i], process.up is not None and not process.up[i]
        about = process.descriptions.get(name, "") if process.size <= _ALL_UP_TO else ""
        text = label(name, *paragraph(about, 14, lines=5), figure(value))
        style = {"style": "filled", "penwidth": "2"} if down else {"style": "filled,rounded"}
        graph.node(node[i], text, shape="box", fillcolor=fill, margin="0.06,0.04", **style)
    if rest := process.size - len(shown):
        text = label(counted(rest, "other state"), figure(values[-1]))
        graph.node("rest", text, shape="box", style="filled,rounded,dashed", fillcolor=fills[-1])
    for ends, texts in arrows.items():
        if "rest" in ends:
            graph.edge(*ends, style="dashed", color="#c3cad3")
        else:
            graph.edge(*ends, label(f" {' + '.join(texts[:4])}{' + …' * (len(texts) > 4)} "))
    return Picture(graph.source)
