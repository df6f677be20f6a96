"""The report's part on a model's own modes, named checks and assemblies."""

from collections.abc import Sequence

from structrel.core.errors import listed
from structrel.core.results import Table
from structrel.report.page import Page
from structrel.structure.element import Mode, has_equal_shares
from structrel.structure.machine import Machine

_ROWS = 60


def add_details(page: Page, machine: Machine, *, known: bool) -> None:
    modes = _modes(machine, with_shares=known or not machine.is_ranked)
    parts = {"modes": modes, "named checks": _checks(machine), "assemblies": _assemblies(machine)}
    if not (names := [name for name, table in parts.items() if table]):
        return
    with page.section(" and ".join(filter(None, [", ".join(names[:-1]), names[-1]])).capitalize(), folded=True):
        page.tables(*parts.values(), most=_ROWS)


def _table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> Table | None:
    """Without the columns that are empty."""
    kept = [j for j in range(len(heads)) if any(row[j] != "" for row in rows)]
    return Table(title, [heads[j] for j in kept], [[row[j] for j in kept] for row in rows]) if rows else None


def _effect(mode: Mode) -> str:
    if mode.affects is None:
        return "its output, and all that it feeds"
    return "nothing" if mode.harmless else f"its output, and {listed(mode.affects)}"


def _modes(machine: Machine, *, with_shares: bool) -> Table | None:
    rows = [
        (
            element.name,
            name,
            mode.share if with_shares or not has_equal_shares(element) else "",
            _effect(mode),
            mode.description,
        )
        for element in machine.elements
        for name, mode in element.modes.items()
    ]
    return _table("Modes", ("element", "mode", "share", "affects", "description"), rows)


def _checks(machine: Machine) -> Table | None:
    setups = {name: f"{name}, {cost:g} once" for name, cost in machine.checking.setups.items()}
    rows = [
        (
            name,
            listed(c.watches),
            listed(c.at),
            c.cost,
            setups.get(c.setup or "", ""),
            c.detection,
            c.false_alarm,
            c.description,
        )
        for name, c in machine.checking.checks.items()
    ]
    heads = ("check", "watches", "at the output of", "cost", "set-up", "detection", "false alarm", "description")
    return _table("Named checks", heads, rows)


def _assemblies(machine: Machine) -> Table | None:
    members: dict[str, list[str]] = {}
    for element in (element for element in machine.elements if element.part_of):
        members.setdefault(element.part_of, []).append(element.name)
    rows = [(name, listed(members[name], 20)) for name in sorted(members)]
    return _table("Assemblies", ("assembly", "elements"), rows)
