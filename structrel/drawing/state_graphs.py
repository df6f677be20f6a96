"""Pictures of the distinct states: the star from state 0, and the lattice."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import graphviz
import numpy as np

from structrel.core.bits import bitset, members
from structrel.core.errors import LimitError, check_count, collect_notes, counted, refuse_unused
from structrel.core.model import moment_text
from structrel.core.progress import Deadline, OutOfTime
from structrel.core.results import cell_text
from structrel.distinct.batch import State
from structrel.distinct.counting import count_states
from structrel.distinct.listing import all_states, first_states
from structrel.distinct.marking import Marking
from structrel.distinct.naming import MERGED, is_merged, marked
from structrel.distinct.ranking import most_probable
from structrel.distinct.states import state_table
from structrel.drawing.picture import Picture
from structrel.drawing.style import check_size, figure, label, new_graph, shades, wrapped
from structrel.structure.dependence import shocks
from structrel.structure.machine import Machine
from structrel.structure.moments import element_chances, has_chances, known_chances, missing_data, moment

_ALL_UP_TO = 32
_SHOWN_OF_MANY = {"star": 17, "lattice": 9}
_NAMED_ARROWS = 14  # past these, a name that only repeats what is at the arrow's head is left out
_LATTICE_STATES = 5_000
_CAUSE = re.compile(r'(?:"[^"]*"|[^,])+')  # in a state's label
_REMEDY = "use draw with a smaller --top"


@dataclass(frozen=True)
class _Chosen:
    """The states to draw, state 0 first; ``rest`` labels the node for all the others, if there are any.

    A lattice with modes has its ``steps`` here: for each state, each cause with the state it leads to, if drawn.
    """

    states: list[State]
    rest: str | None
    rest_probability: float | None
    caption: list[str]
    steps: list[list[tuple[str, int | None]]] | None = None


def _most_probable(proven: bool) -> str:
    return "The most probable states" + " found" * (not proven) + " are shown."


def _of_entangled(
    machine: Machine, time: float | None, p: float | None, top: int | None, view: str, *, known: bool
) -> _Chosen:
    from structrel.distinct.entangled import candidates, likeliest, listing
    from structrel.structure.joint import Joint

    found = listing(machine.hertz, candidates(machine.hertz), merge=view == "star")
    batch = found.weighed(joint := Joint(machine, p), joint.logs_at(time)) if known else found.batch
    if found.complete and len(batch) <= (top or _ALL_UP_TO):
        return _Chosen(list(batch), None, None, [])
    count = top or _SHOWN_OF_MANY[view]
    chosen, proven = likeliest(batch, count, complete=found.complete) if known else (batch.take(slice(count)), True)
    states = [batch[0], *(state for state in chosen if state.causes)]
    left = 1 - math.fsum(state.probability or 0.0 for state in states)
    return _Chosen(
        states, "all other states", left if known and left > 1e-12 else None, [_most_probable(proven)] * known
    )


def _star_of_modes(machine: Machine, time: float | None, p: float | None, top: int | None) -> _Chosen:
    with collect_notes():  # the picture says itself what it leaves out
        table = state_table(machine, time=time, p=p, top=top or _ALL_UP_TO + 1)
        states = list(table)[: top or (None if table.complete else _SHOWN_OF_MANY["star"])]
        if all(state.causes for state in states):
            states += state_table(machine, time=time, p=p, max_causes=0)
    states.sort(key=lambda state: bool(state.causes))
    if table.complete:
        return _Chosen(states, None, None, [])
    known, left = table.covered is not None, 1 - math.fsum(state.probability or 0.0 for state in states)
    return _Chosen(
        states, "all other states", left if known and left > 1e-12 else None, [_most_probable(table.exact)] * known
    )


def _lattice_of_modes(
    machine: Machine, time: float | None, p: float | None, top: int | None, *, known: bool
) -> _Chosen:
    from structrel.distinct.modes.lattice import mode_lattice

    machine.require_independent("a lattice with modes", "draw --view states", modes=True)
    if (found := mode_lattice(machine, _LATTICE_STATES)) is None:
        raise LimitError(f"with {machine.partial} a lattice takes up to {_LATTICE_STATES:,} states; draw --view states")
    size = len(found.steps)
    chances = found.start(element_chances(machine, p=p, time=time)) if known else np.zeros(size)
    count = top or (size if size <= _ALL_UP_TO else _SHOWN_OF_MANY["lattice"])
    kept = sorted({0, *np.argsort(-chances, kind="stable")[:count].tolist()})
    states = [replace(found.states[n], probability=float(chances[n]) if known else None) for n in kept]
    place = {n: i for i, n in enumerate(kept)}
    steps = [[(cause.label, place.get(to)) for cause, to in found.steps[n].items() if to != n] for n in kept]
    if len(kept) == size:
        return _Chosen(states, None, None, [], steps)
    left = float(np.delete(chances, kept).sum()) if known else None
    return _Chosen(states, counted(size - len(kept), "other state"), left, [_most_probable(True)] * known, steps)


def _choose(machine: Machine, time: float | None, p: float | None, top: int | None, view: str) -> _Chosen:
    hertz = machine.hertz
    check_count("top", top)
    check_size(top or 0, 0, _REMEDY)
    if p is None and missing_data(machine):
        refuse_unused("failure data is missing, so the picture has no probabilities", time=time)
    time = moment(machine, p, time)
    caption = [machine.name]
    if known := has_chances(machine, p):
        caption.append(f"Figure and shade: probability of the state{moment_text(p, time, machine.time_unit)}.")
    if machine.entangled or machine.partial:
        if not machine.partial:
            chosen = _of_entangled(machine, time, p, top, view, known=known)
        elif view == "star":
            chosen = _star_of_modes(machine, time, p, top)
        else:
            chosen = _lattice_of_modes(machine, time, p, top, known=known)
        return replace(chosen, caption=[*caption, *chosen.caption])
    chances = known_chances(machine, p=p, time=time) if known else None
    marking = Marking(hertz, chances, merge=view == "star")
    if (batch := all_states(marking, top or _ALL_UP_TO)) is not None:
        return _Chosen(list(batch), None, None, caption)

    count = top or _SHOWN_OF_MANY[view]
    batch, proven = most_probable(marking, count) if chances else (first_states(marking, count), True)
    states = sorted(batch, key=lambda state: bool(state.causes))
    if states[0].causes:
        states.insert(0, most_probable(Marking(hertz, chances, max_causes=0, merge=marking.merging), 1)[0][0])
    try:
        total = count_states(hertz, Deadline(1.0)) if marking.merging or not hertz.hidden else None
    except OutOfTime:
        total = None
    if total == len(states):  # state 0 was the only one left
        return _Chosen(states, None, None, caption)
    rest = "all other states"
    if total:
        rest = f"{cell_text(total - len(states))} other state{'s' * (total - len(states) > 1)}"
    if chances is None:
        return _Chosen(states, rest, None, caption)
    left = 1 - sum(state.probability or 0.0 for state in states)
    caption.append(_most_probable(proven))
    return _Chosen(states, rest, left if left > 1e-12 else None, caption)


def _is_wordy(chosen: _Chosen) -> bool:
    return any(len(state.label) > 7 for state in chosen.states)


def _nodes(chosen: _Chosen, machine: Machine, *, merging: bool, **layout: str) -> graphviz.Digraph:
    hertz = machine.hertz
    merged = [merging and is_merged(state, hertz, modes=bool(machine.partial)) for state in chosen.states]
    key = f"'{MERGED.capitalize()}': these causes, or others that no check tells from them." * any(merged)
    graph = new_graph([*chosen.caption, key], 0, **layout)
    look = {"margin": "0.06,0.03"}
    if any(merged) or _is_wordy(chosen):  # an ellipse would be far wider than its text
        look |= {"shape": "box", "style": "filled,rounded", "width": "0.5"}
    fills = shades([*(state.probability for state in chosen.states), chosen.rest_probability])
    for i, state in enumerate(chosen.states):
        causes = [hertz.labels[k] for k in members(marked(state, "X"))]
        causes = _CAUSE.findall(state.label) if machine.partial else causes
        lines = wrapped(causes, ",", 14) or ["0"]
        graph.node(
            f"s{i}",
            label(MERGED * merged[i], *lines, figure(state.probability)),
            fillcolor=fills[i],
            **look,
        )
    if chosen.rest:
        text = label(chosen.rest, figure(chosen.rest_probability))
        graph.node("rest", text, shape="box", style="filled,rounded,dashed", fillcolor=fills[-1], margin="0.05")
    return graph


def star(machine: Machine, *, time: float | None, p: float | None, top: int | None) -> Picture:
    """State 0 with an arrow to every other state; unless one row holds them, they stand on both sides of it."""
    chosen = _choose(machine, time, p, top, "star")
    others = [f"s{i}" for i in range(1, len(chosen.states))] + (["rest"] if chosen.rest else [])
    narrow = len(others) <= 6 and sum(len(state.label) + 6 for state in chosen.states[1:]) <= 50
    left = 0 if narrow else (len(others) + 1) // 2
    layout = {"ranksep": "0.6", "nodesep": "0.1"} if left else {"rankdir": "TB", "ranksep": "0.6", "nodesep": "0.1"}
    graph = _nodes(chosen, machine, merging=True, splines="line", ordering="out", **layout)
    for node in others[:left]:
        graph.edge(f"{node}:e", "s0", dir="back")
    for node in others[left:]:
        graph.edge("s0", f"{node}:w" if left else node)
    return Picture(graph.source)


def _failures(machine: Machine) -> list[tuple[str, int]]:
    """What can fail, each with its name and its groups: every group but one of junctions, and every shock."""
    failing = sorted({machine.group(element.name) for element in machine.elements if not element.junction})
    return [(machine.hertz.labels[k], 1 << k) for k in failing] + [
        (shock.name, bitset({machine.group(member) for member in shock.members}))
        for name, cause in machine.dependence.common_causes.items()
        for shock in shocks(name, cause)
        if shock.share
    ]


def _steps(machine: Machine, states: list[State]) -> list[list[tuple[str, int | None]]]:
    failures, after = _failures(machine), machine.hertz.bad_outputs
    bads = [marked(state, "X1") for state in states]
    place = {bad: i for i, bad in enumerate(bads)}
    return [[(name, place.get(after(new, bad))) for name, failed in failures if (new := failed & ~bad)] for bad in bads]


def lattice(machine: Machine, *, time: float | None, p: float | None, top: int | None) -> Picture:
    """An arrow for each failure of a working group and for each shock, named after it."""
    chosen = _choose(machine, time, p, top, "lattice")
    shock = ", or the common cause" if machine.dependence.common_causes else ", or the mode" * bool(machine.partial)
    arrows: dict[tuple[str, str], list[str]] = defaultdict(list)
    for start, steps in enumerate(chosen.steps or _steps(machine, chosen.states)):
        for name, end in steps:
            arrows[f"s{start}", "rest" if end is None else f"s{end}"].append(name)
    check_size(len(chosen.states), len(arrows), _REMEDY, labelled=True)
    causes = {f"s{i}": set(_CAUSE.findall(state.label)) for i, state in enumerate(chosen.states)}
    crowded = len(arrows) > _NAMED_ARROWS
    key = f"Arrows: the group that fails{shock}." + " With no name: the cause that is new at its head." * crowded
    chosen = replace(chosen, caption=[*chosen.caption, key])
    way = "TB" if _is_wordy(chosen) and len(chosen.states) <= 12 else "LR"  # whichever is narrower
    graph = _nodes(chosen, machine, merging=False, rankdir=way, ranksep="0.4", nodesep="0.1")
    for (source, target), groups in arrows.items():
        if target == "rest":
            graph.edge(source, target, style="dashed", color="#c3cad3")
        elif crowded and set(groups) == causes[target] - causes[source]:
            graph.edge(source, target)
        else:
            graph.edge(source, target, label(*(f" {line} " for line in wrapped(groups, width=12))))
    return Picture(graph.source)
