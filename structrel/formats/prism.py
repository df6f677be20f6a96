"""PRISM's explicit files: transitions (.tra), with labels (.lab), states (.sta) and rewards (.srew) beside them."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from structrel.errors import StructrelError, at, note
from structrel.formats.explicit import chain, content_lines, exported_labels, rows, state_number, value
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_text
from structrel.markov.flows import check_size
from structrel.markov.process import Process


def read(path: Path, options: ReadOptions) -> Process:
    if path.suffix.lower() != ".tra":
        path = path.with_suffix(".tra")
        if not path.exists():
            raise StructrelError(f"the transitions are in '{path.name}', which is missing; export it too")
    text = read_text(path, options.encoding)
    lines = list(content_lines(text, "#"))
    head = lines[0][1].lower().split() if lines else []
    if len(head) != 2 or not all(word.isascii() and word.isdigit() and len(word) < 19 for word in head):
        raise StructrelError(
            "the first line must hold the numbers of states and transitions; export a CTMC or a DTMC from PRISM, "
            "or a .drn file from Storm"
        )
    size, count = map(int, head)
    check_size(size)
    entries = _parsed(lines[1:], size, "source target value", _transition)
    if len(entries) != count:
        raise StructrelError(
            f"line {lines[0][0]} announces {count} transitions and {len(entries)} follow; export it again"
        )

    if declared := re.match(r"\s*#.*\((ctmc|dtmc)\)", text, re.IGNORECASE):
        kind = declared[1].lower()
    else:
        sums = np.bincount([entry[0] for entry in entries], [entry[2] for entry in entries], 1)
        kind = "dtmc" if np.allclose(sums, 1, atol=1e-3) else "ctmc"
        if kind == "dtmc" and not options.kind:
            note("every row sums to 1, so this is read as a dtmc; if they are rates, give --kind ctmc")
    kind = options.kind if options.kind in ("ctmc", "dtmc") else kind

    def beside(suffix: str, parse: Callable[[list[tuple[int, str]], int], Any]) -> Any:
        if not (other := path.with_suffix(suffix)).is_file():
            return None
        with at(other.name):
            return parse(list(content_lines(read_text(other, options.encoding), "#")), size)

    reward = beside(".srew", _reward)
    return chain(
        kind,
        size,
        [entry for entry in entries if kind == "dtmc" or entry[0] != entry[1]],
        beside(".lab", _labels) or {},
        states=beside(".sta", _states),
        rewards=None if reward is None else {"reward": reward},
        name=path.stem,
    )


def _parsed(lines: list[tuple[int, str]], size: int, form: str, parse: Callable[[str, int], Any]) -> list[Any]:
    found = []
    for number, line in lines:
        try:
            found.append(parse(line, size))
        except (ValueError, KeyError, IndexError):
            raise StructrelError(
                f"line {number}: cannot read '{line[:60]}'; write '{form}', with states from 0 to {size - 1}"
            ) from None
    return found


def _transition(line: str, size: int) -> tuple[int, int, float]:
    source, target, number, *_ = line.split()
    return state_number(source, size), state_number(target, size), value(number)


def _labels(lines: list[tuple[int, str]], size: int) -> dict[str, list[int]]:
    if not (names := dict(re.findall(r'(\d+)\s*=\s*"([^"]*)"', lines[0][1] if lines else ""))):
        raise StructrelError('the first line must name the labels, as in 0="init" 1="up"; export it again')
    labels: dict[str, list[int]] = {name: [] for name in names.values()}

    def add(line: str, size: int) -> None:
        state, numbers = line.split(":")
        for number in numbers.split():
            labels[names[number]].append(state_number(state, size))

    _parsed(lines[1:], size, "state: label numbers", add)
    return labels


def _states(lines: list[tuple[int, str]], size: int) -> dict[str, str]:
    """The values of a state's variables are its description."""
    names = lines[0][1].strip("()").split(",") if lines else []

    def described(line: str, size: int) -> tuple[str, str]:
        state, values = line.split(":", 1)
        pairs = zip(names, values.strip("() ").split(","), strict=True)
        return str(state_number(state, size)), " ".join(f"{name}={given}" for name, given in pairs)

    return dict.fromkeys(map(str, range(size)), "") | dict(_parsed(lines[1:], size, "state:(values)", described))


def _reward(lines: list[tuple[int, str]], size: int) -> Any:
    def pair(line: str, size: int) -> tuple[int, float]:
        state, number = line.split()
        return state_number(state, size), value(number)

    reward = np.zeros(size)
    for state, number in _parsed(lines[1:], size, "state value", pair):
        reward[state] = number
    return reward


def to_texts(process: Process) -> dict[str, str]:
    """The text of each file, by its ending."""
    lines = [f"{i} {j} {number!r}" for i, row in enumerate(rows(process)) for j, number in row]
    labels = exported_labels(process)
    labels = {"init": labels.pop("init"), "deadlock": np.zeros(process._size, dtype=bool), **labels}
    held = np.array(list(labels.values())).T
    marks = [f"{i}: {' '.join(map(str, np.flatnonzero(row)))}" for i, row in enumerate(held) if row.any()]
    if process.rewards:
        note("rewards are left out of PRISM's files; a .drn or .toml file keeps them")
    files = {
        ".tra": [f"# Transitions ({process.kind.upper()})", f"{process._size} {len(lines)}", *lines],
        ".lab": ["# Labels", " ".join(f'{k}="{name}"' for k, name in enumerate(labels)), *marks],
    }
    return {suffix: "\n".join(content) + "\n" for suffix, content in files.items()}
