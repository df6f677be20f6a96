"""Measures a picture as Graphviz has laid it out."""

import json

import numpy as np

COLUMN = 3.5 * 72  # points


def laid_out(picture):
    return json.loads(picture._render("json"))


def smallest_type(picture):
    """The size in points of its smallest label, at the width of a journal's column."""
    graph = laid_out(picture)
    parts = [*graph.get("objects", ()), *graph.get("edges", ())]
    sizes = [op["size"] for part in parts for op in part.get("_ldraw_", ()) if op["op"] == "F"]
    return min(sizes) * min(1.0, COLUMN / float(graph["bb"].split(",")[2]))


def _boxes(part):
    size = 0
    for op in part.get("_ldraw_", ()):
        size = op.get("size", size)
        if op["op"] == "T" and (text := op["text"].strip()):
            x, y = op["pt"]
            half = op["width"] * len(text) / len(op["text"]) / 2
            x += {"l": 1, "c": 0, "r": -1}[op["align"]] * op["width"] / 2
            yield text, x - half + 0.5, x + half - 0.5, y, y + 0.72 * size


def crossed_labels(picture):
    """The lines of text through which an edge runs."""
    graph, t = laid_out(picture), np.linspace(0, 1, 200)[:, None]
    points = [np.zeros((0, 2))]
    for op in (op for edge in graph.get("edges", ()) for op in edge.get("_draw_", ()) if op["op"] == "b"):
        knots = np.array(op["points"], dtype=float)
        for a, b, c, d in (knots[n : n + 4] for n in range(0, len(knots) - 3, 3)):
            points.append((1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d)
    x, y = np.concatenate(points).T
    return [
        text
        for part in (*graph.get("objects", ()), *graph.get("edges", ()))
        for text, left, right, low, high in _boxes(part)
        if ((left < x) & (x < right) & (low < y) & (y < high)).any()
    ]
