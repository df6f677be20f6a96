"""ISCAS netlists: one element for each input, gate and flip-flop."""

import re
from pathlib import Path

from structrel.errors import StructrelError
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_text
from structrel.structure.element import Element
from structrel.structure.structure import Structure, check_size

_PORT = re.compile(r"(INPUT|OUTPUT)\s*\(\s*([^\s()]+)\s*\)", re.IGNORECASE)
_GATE = re.compile(r"([^\s=]+)\s*=\s*\w+\s*\(([^()]*)\)")


def read(path: Path, options: ReadOptions) -> Structure:
    feeds: dict[str, list[str]] = {}
    uses: list[tuple[int, str, str | None]] = []  # line, signal, and the gate that takes it; None for an output
    for number, raw in enumerate(read_text(path, options.encoding).split("\n"), 1):
        if not (line := raw.partition("#")[0].strip()):
            continue
        if port := _PORT.fullmatch(line):
            name = port[2]
            if port[1].upper() == "OUTPUT":
                uses.append((number, name, None))
                continue
        elif gate := _GATE.fullmatch(line):
            name = gate[1]
            uses += [(number, signal.strip(), name) for signal in gate[2].split(",") if signal.strip()]
        else:
            raise StructrelError(
                f"line {number}: cannot read '{line[:60]}'; write INPUT(a), OUTPUT(z) or z = GATE(a, b)"
            )
        if name in feeds:
            raise StructrelError(f"line {number}: '{name}' is defined twice; keep one definition")
        feeds[name] = []
    check_size(len(feeds))
    for number, signal, user in uses:
        if signal not in feeds:
            raise StructrelError(f"line {number}: '{signal}' is never defined; add INPUT({signal}) or its gate")
        if user:
            feeds[signal].append(user)
    outputs = [signal for _, signal, user in uses if user is None]
    return Structure((Element(*pair) for pair in feeds.items()), outputs=outputs or None, name=path.stem)
