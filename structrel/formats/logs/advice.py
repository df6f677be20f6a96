"""The message for a table whose columns make no log: what they hold, and a command to try."""

import re
import shlex
from collections.abc import Callable

from structrel.core.errors import StructrelError
from structrel.formats.logs.columns import column_option
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.log_shapes import ROLES, is_moment
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.sheet import Sheet

_SHOWN = 40
_UNITS = re.compile("unit|asset|equip|machine|node|vehicle|serial|tag|device|host|turbine|pump|name|id$|no$|num")
_LENGTHS = re.compile("duration|down|length|hours|hrs|min|days|time")


def not_a_log(sheet: Sheet, named: dict[str, str], file: str) -> StructrelError:
    """``named`` has the columns that the user gave, which the command keeps."""
    header = max(sheet.head[:30], key=lambda row: len(row.cells))
    rows = [row for row in sheet.head if row.number > header.number][:200]
    cells = {head: [row.cell(i) for row in rows if row.cell(i)] for i, head in enumerate(header.cells) if head}
    width = min(30, max(map(len, cells)))
    lines = [
        f"  {head[:width]:{width}}  {' | '.join(cell[:28] for cell in list(dict.fromkeys(own))[:3]) or '(empty)'}"
        for head, own in list(cells.items())[:_SHOWN]
    ]
    lines += [f"  and {len(cells) - _SHOWN} more"] * (len(cells) > _SHOWN)
    guess = _guess(cells, named)
    options = " ".join(column_option(role, head) for role, head in guess.items())
    options += " --between down" * bool(
        re.search("install|commission|^inservice|fitted", head_key(guess.get("start", "")))
    )
    return StructrelError(
        "\n".join(
            [
                "the columns do not make a log. They are:",
                *lines,
                "A log needs start and end for outages; state with those, with time, or with duration; lives with a "
                "status; or from, to, "
                "count and mean. Name yours with --column ROLE=HEAD, or ROLE=A+B for two together. Check this guess, "
                "and try it:",
                f"  structrel fit {shlex.quote(file)} {options}",
            ]
        )
    )


def _guess(cells: dict[str, list[str]], named: dict[str, str]) -> dict[str, str]:
    """A role for which no column looks likely gets the word HEAD."""
    roles = dict(named)

    def take(role: str, *choices: list[str]) -> bool:
        taken = {part for head in roles.values() for part in head.split("+")}
        for head in (head for heads in choices for head in heads if head not in taken):
            roles.setdefault(role, head)
        return role in roles

    def mostly(test: Callable[[str], object]) -> list[str]:
        return [head for head, own in cells.items() if 2 * sum(bool(test(cell)) for cell in own) > len(own)]

    def usual(role: str) -> list[str]:
        return [head for head in cells if head_key(head) in ROLES[role].split()]

    kinds = {head: len(set(own)) for head, own in cells.items()}
    dates = sorted(mostly(is_moment), key=lambda head: 4 * kinds[head] < len(cells[head]))  # those that vary first
    if len(dates) > 1 and all(re.match(r"\d{4}-", cells[head][0]) for head in dates[:2]):
        dates[:2] = sorted(dates[:2], key=lambda head: cells[head][0])
    numbers = [head for head in mostly(readings) if head not in dates]
    words = [head for head in cells if head not in (*dates, *numbers) and cells[head]]
    repeating = [head for head in cells if head not in dates and kinds[head] < len(cells[head])]
    likely = sorted((head for head in repeating if _UNITS.search(head_key(head))), key=lambda head: -kinds[head])
    take("unit", usual("unit"), likely, [head for head in words if head in repeating])
    numbers = [head for head in numbers if head != roles.get("unit")]
    lengths = [head for head in numbers if _LENGTHS.search(head_key(head))]
    states = sorted((head for head in words if kinds[head] > 1), key=kinds.__getitem__)
    if "time" in roles or ("start" not in roles and len(dates or numbers) < 2 and not (dates and lengths)):
        take("state", usual("state"), states)
        if "time" not in roles:
            take("time" if dates else "duration", dates, lengths, numbers)
        return roles if roles.keys() & {"time", "duration"} else roles | {"start": "HEAD", "end": "HEAD"}
    take("start", usual("start"), dates, numbers)
    if "duration" not in roles and not take("end", usual("end"), dates or numbers) and not take("duration", lengths):
        roles["end"] = "HEAD"
    return roles
