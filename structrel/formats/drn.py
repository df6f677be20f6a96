"""Storm's direct encoding, DRN."""

import re
from pathlib import Path

import numpy as np

from structrel.errors import StructrelError, note
from structrel.formats.explicit import chain, content_lines, exported_labels, identifiers, rows, state_number, value
from structrel.formats.options import ReadOptions
from structrel.formats.text import read_text
from structrel.markov.flows import check_size
from structrel.markov.process import Process

_STATE = re.compile(r"state\s+(\d+)\s*(?:!\S+)?\s*(?:\[([^\]]*)\])?(.*)")


def read(path: Path, options: ReadOptions) -> Process:
    lines = content_lines(read_text(path, options.encoding), "//")
    head: dict[str, list[str]] = {}
    for _, line in lines:
        if line == "@model":
            break
        if line.startswith("@"):
            key, _colon, line = line.partition(":")
            head[key.strip()] = []
        if head:
            head[next(reversed(head))] += line.split()
    else:
        raise StructrelError("there is no line '@model'; give a .drn file as Storm exports it")
    kind, count = ("".join(head.get(key, [])).lower() for key in ("@type", "@nr_states"))
    if kind not in ("ctmc", "dtmc") or head.get("@parameters"):
        raise StructrelError(f"@type is '{kind[:40]}', or it has parameters; export a CTMC or DTMC with numbers")
    if not (count.isascii() and count.isdigit() and len(count) < 19):
        raise StructrelError("@nr_states is not followed by a number; export the file again")
    check_size(size := int(count))
    names = head.get("@reward_models", [])
    rewards, entries, state, seen = np.zeros((len(names), size)), [], None, 0
    labels: dict[str, list[int]] = {}
    for number, line in lines:
        try:
            if found := _STATE.fullmatch(line):
                state, seen = state_number(found[1], size), seen + 1
                if found[2] and names:
                    rewards[:, state] = [value(word.strip()) for word in found[2].split(",")]
                for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', found[3]):
                    labels.setdefault(quoted or bare, []).append(state)
            elif line.startswith("action"):
                if re.search(r"\[.*[1-9].*\]", line):
                    note("rewards of transitions are not read, only those of states")
            elif not line.startswith("["):
                target, amount = line.split(":")
                entries.append((state_number(str(state), size), state_number(target, size), value(amount.strip())))
        except ValueError:
            raise StructrelError(
                f"line {number}: cannot read '{line[:60]}'; write 'state N', 'action 0' or 'target : value', "
                f"with states from 0 to {size - 1}"
            ) from None
    if seen != size:
        raise StructrelError(f"@nr_states is {size} and {seen} states follow; export the file again")
    entries = [entry for entry in entries if kind == "dtmc" or entry[0] != entry[1]]
    used = {name: row for name, row in zip(names, rewards, strict=True) if row.any()}
    return chain(kind, size, entries, labels, rewards=used, name=path.stem)


def to_text(process: Process) -> str:
    labels, rewards = exported_labels(process), list(process.rewards.values())
    lines = [f"@type: {process.kind.upper()}", "@parameters", "", "@reward_models"]
    lines += [" ".join(identifiers(list(process.rewards))), "@nr_states", str(process._size), "@model"]
    for state, row in enumerate(rows(process)):
        words = [f"state {state}", *([f"!{sum(rate for _, rate in row)!r}"] if process.kind == "ctmc" else [])]
        words += [f"[{', '.join(repr(float(reward[state])) for reward in rewards)}]"] if rewards else []
        lines.append(" ".join(words + [name for name, flags in labels.items() if flags[state]]))
        lines += ["\taction 0", *(f"\t\t{target} : {amount!r}" for target, amount in row)]
    return "\n".join(lines) + "\n"
