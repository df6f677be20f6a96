"""ISCAS netlists, also as ABC writes them: one element for each input, gate and flip-flop."""

import re
from collections.abc import Iterator
from pathlib import Path

from structrel.api.structure import Structure
from structrel.core.errors import StructrelError
from structrel.formats.options import DIAGRAMS, ReadOptions
from structrel.formats.text import read_text
from structrel.structure.element import Element
from structrel.structure.machine import check_size

_NAME = r"[^\s=(),;]++(?:\(\d+\))*+"  # a bit of a bus may be written a(0)
_NAMES = rf"((?:[\s,]*+{_NAME})*+)[\s,]*+"
_PORT = re.compile(rf"(INPUT|KEYINPUT|OUTPUT)\s*\({_NAMES}\)", re.IGNORECASE)
_GATE = re.compile(rf"({_NAME})\s*=\s*(?:\w+(?:\s+0[xX][0-9a-fA-F]+)?\s*\({_NAMES}\)|({_NAME}))")
_CONSTANTS = ("vdd", "gnd", "vcc", "vss")


def read(path: Path, options: ReadOptions) -> Structure:
    if options.kind in DIAGRAMS:
        raise StructrelError("a netlist says what feeds what, and is no network or block diagram; leave out --kind")
    if options.kind not in (None, "structure"):
        raise StructrelError(f"this format holds a structure, and not a {options.kind}; leave out --kind")
    feeders: dict[str, list[str]] = {}
    lines: dict[str, int] = {}  # where each signal is first used
    inputs: set[str] = set()
    outputs: list[str] = []
    for number, statement in _statements(read_text(path, options.encoding)):
        defined, used = [], []
        if gate := _GATE.fullmatch(statement):
            defined, used = [gate[1]], _signals(gate[2] or gate[3] or "")
        elif not (port := _PORT.fullmatch(statement)) or not port[2]:
            raise StructrelError(
                f"line {number}: cannot read '{statement[:60]}'; write INPUT(a), OUTPUT(z) or z = GATE(a, b)"
            )
        elif port[1].upper() == "OUTPUT":
            used = _signals(port[2])
            outputs += used
        else:
            defined = [name for name in dict.fromkeys(_signals(port[2])) if name not in inputs]
            inputs.update(defined)
        for name in defined:
            if name in feeders:
                raise StructrelError(f"line {number}: '{name}' is defined twice; keep one definition")
            feeders[name] = used
        for signal in used:
            lines.setdefault(signal, number)
    check_size(len(feeders))
    for signal, number in lines.items():
        if signal not in feeders and signal.lower() not in _CONSTANTS:
            raise StructrelError(f"line {number}: '{signal}' is never defined; add INPUT({signal}) or its gate")

    feeds: dict[str, list[str]] = {name: [] for name in feeders}
    for name, signals in feeders.items():
        for signal in signals:
            if signal in feeds:
                source, target = (name, signal) if options.transpose else (signal, name)
                feeds[source].append(target)
    # Reversed, the circuit's outputs are where it starts, and the usual rule gives the new ones.
    chosen = None if options.transpose else outputs or None
    return Structure((Element(*pair) for pair in feeds.items()), outputs=chosen, name=path.stem)


def _signals(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement, with the line that it starts in. One with an open bracket runs on."""
    start = depth = 0
    pending: list[str] = []
    for number, raw in enumerate(text.split("\n"), 1):
        if not (line := raw.partition("#")[0].strip().removesuffix("\\")):
            continue
        if not pending and line.endswith(")") and ";" not in line:
            yield number, line
            continue
        start, depth = start or number, depth + line.count("(") - line.count(")")
        pending.append(line)
        if depth <= 0:
            yield from ((start, part.strip()) for part in " ".join(pending).split(";") if part.strip())
            start, depth, pending = 0, 0, []
    if pending:
        yield start, pending[0]
