"""A structure as a worksheet: a row for each mode, with its effects, its checks and its criticality."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from structrel.api.structure import Structure, machine_of
from structrel.core.bits import bitset, members
from structrel.core.errors import StructrelError, collect_notes, listed, note
from structrel.core.results import Table
from structrel.formats.options import ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.cells import DITTOS, NOTHING
from structrel.formats.tables.models.dependence import dependence_cells
from structrel.formats.tables.models.fmea.cell_lists import joined_list, quoted
from structrel.formats.tables.models.fmea.checks import SPECIAL
from structrel.formats.tables.models.fmea.effects import Effect, effects_of
from structrel.formats.tables.models.fmea.proposal import propose_worksheet
from structrel.formats.tables.models.fmea.reading import from_worksheet
from structrel.formats.tables.models.fmea.rows import ANY_MODE
from structrel.formats.tables.sheet import Sheet, table_text
from structrel.formats.values import law_text
from structrel.formats.writing import Written, beyond_attributes, expressions_among, present
from structrel.reliability.ranked_modes import ranked_modes, ranks_used, risk_priority_number
from structrel.structure.checks import Check
from structrel.structure.element import Element, has_check
from structrel.structure.failure_data import FailureData
from structrel.structure.machine import Machine
from structrel.structure.ranks import Ranks

Cells = dict[str, object]
ENDINGS = (".csv", ".tsv", ".xlsx")
_MOST_NAMES = 100  # in a cell that is worked out, and not read back
_SPECIAL_ITEM = re.compile(rf"(?i)^(?:all|everything|nothing|nil|no .*|{'|'.join(map(re.escape, NOTHING | DITTOS))})$")
_ALWAYS = (
    "Item",
    "Failure mode",
    "Mode description",
    "Feeds",
    "Detected by",
    "Detected at outputs",
    "Mode criticality",
)


def write_worksheet(structure: Structure, target: Path) -> Written:
    if (ending := target.suffix.lower()) not in ENDINGS:
        raise StructrelError(f"a worksheet is a table; give a name that ends in {', '.join(ENDINGS)}")
    machine = machine_of(structure)
    _note_criticality(machine)
    shared = dependence_cells(machine.dependence, list(machine.index))
    table = worksheet(machine, shared.columns)
    numbers = [mode.share for element in structure.elements for mode in element.modes.values()]
    numbers += [*structure.setups.values(), *(n for check in structure.checks.values() for n in vars(check).values())]
    parts = {
        "name": structure.name not in ("", target.stem),
        "description": structure.description,
        "source": structure.source,
        **expressions_among(numbers),
    }
    left_out = [*present(parts), *beyond_attributes(structure, {*shared.held, "modes"}), *_misread(machine, table)]
    if ending != ".xlsx":
        return Written(table_text(table, target), list(dict.fromkeys(left_out)))
    from structrel.formats.tables.workbooks.writing import workbook_bytes

    return Written(workbook_bytes(table), list(dict.fromkeys(left_out)))


def worksheet(machine: Machine, shared: Mapping[str, Mapping[str, object]]) -> Table:
    """``shared`` has the cells of the tables of dependence, by head and element. An empty column is left out."""
    rows = list(_Rows(machine, shared))
    heads = [head for head in rows[0] if head in _ALWAYS or any(row[head] not in ("", None) for row in rows)]
    return Table("FMEA", heads, [["" if row[head] is None else row[head] for head in heads] for row in rows])


class _Rows:
    """Every row has the same heads. Each holds all that is said of its item, so the rows can be sorted."""

    def __init__(self, machine: Machine, shared: Mapping[str, Mapping[str, object]]) -> None:
        self._machine, self._shared = machine, shared
        self._names = list(machine.index)
        self._checked = bitset(i for i, element in enumerate(machine.elements) if has_check(element))
        self._outputs = bitset(machine.index[name] for name in machine.outputs)
        self._marks_outputs = machine.outputs != machine.sinks
        self._has_costs = any(element.check_cost != 1 for element in machine.elements)
        self._repairs = {
            key for key in ("mttr", "repair_rate") for e in machine.elements if getattr(e, key) is not None
        }
        self._in, self._per = (f" ({unit})", f" (1/{unit})") if (unit := machine.time_unit) else ("", "")
        self._ranks_used = ranks_used(ranked_modes(machine.elements))
        self._readers: dict[str, list[str]] = {}
        for name, check in machine.checking.checks.items():
            for output in check.at:
                self._readers.setdefault(output, []).append(name)
        spellings = Counter(name.casefold() for name in machine.checking.checks)
        self._alike = {name for name in machine.checking.checks if spellings[name.casefold()] > 1}

    def __iter__(self) -> Iterator[Cells]:
        effects: list[list[Effect]] = [[] for _ in self._names]
        for found in effects_of(self._machine):
            effects[found.fault.element].append(found)
        for element, data, own in zip(self._machine.elements, self._machine.data, effects, strict=True):
            rows: Sequence[Effect | None] = own if own else [None]  # a junction has a row for its links
            for effect in rows:
                for ranks in self._ranks(element, effect):
                    yield {
                        **self._failure(element, data, effect),
                        **self._effects(element, effect),
                        **ranks,
                        **self._criticality(data, effect, own),
                        **self._structure(element, effect),
                        **self._checks(element, effect),
                    }

    def _ranks(self, element: Element, effect: Effect | None) -> list[Cells]:
        """For each cause of a mode, or else once. A blank among ranks could mean 'as above'."""
        mode = element.modes.get(effect.fault.mode) if effect else None
        rows: list[Cells] = []
        for cause, ranks in ((mode and mode.ranks_by_cause()) or {"": Ranks()}).items():
            given = ranks.given()
            cells = {key.capitalize(): given.get(key, "none" if given else None) for key in self._ranks_used}
            rows.append({"Cause": cause, **cells, "RPN": risk_priority_number(given, self._ranks_used)})
        return rows

    def _failure(self, element: Element, data: FailureData, effect: Effect | None) -> Cells:
        mode = element.modes.get(effect.fault.mode) if effect else None
        rate = float(data.failure_rate) if data.law and not data.ages else None
        return {
            "Item": element.name,
            "Assembly": element.part_of,
            "Function": element.description,
            "Failure mode": (effect.fault.mode or ANY_MODE) if effect else "",
            "Mode description": mode.description if mode else "",
            "Mode ratio": effect and float(mode.share if mode else 1),
            f"Part failure rate{self._per}": None if element.life else rate,
            f"Mode failure rate{self._per}": None
            if rate is None or not effect
            else _rounded(effect.fault.share * rate),
            "Reliability": element.reliability,
            f"Life{self._in}": element.life and law_text(element.life),
        }

    def _listed(self, elements: int) -> str:
        first = (self._names[i] for i in islice(members(elements), _MOST_NAMES))
        return listed(first, _MOST_NAMES, total=elements.bit_count())

    def _effects(self, element: Element, effect: Effect | None) -> Cells:
        local = near = end = ""
        if effect:
            mode = element.modes.get(effect.fault.mode)
            fed = [name for name in element.feeds if not mode or mode.reaches(name)]
            local = "its output is bad" + (
                f" for {listed(fed, _MOST_NAMES)} only" if fed != list(element.feeds) else ""
            )
            next_to = bitset(
                self._machine.index[name] for name in (*fed, *self._linked(element)) if name != element.name
            )
            spoiled, spared = self._listed(next_to & effect.bad), self._listed(next_to & ~effect.bad)
            near = "; ".join(present({f"bad output of {spoiled}": spoiled, f"tolerated by {spared}": spared})) or "none"
            lost = self._listed(effect.bad & self._outputs)
            end = "loses redundancy" if effect.leads_to_outputs else "none"
            end = ("object down" if effect.down else end) + f": bad output of {lost}" * bool(lost)
            if mode and mode.harmless:
                local = near = "none"
        return {
            "Local effect": local,
            "Next effect": near,
            "End effect": end,
            "Detected by": effect and (self._check_list(effect.checks) or "none"),
            "Detected at outputs": effect and (self._listed(effect.bad & self._checked) or "none"),
        }

    def _linked(self, element: Element) -> tuple[str, ...]:
        hertz = self._machine.hertz
        return hertz.element_names(hertz.links.get(hertz.group_of[element.name], ()))

    def _criticality(self, data: FailureData, effect: Effect | None, all_of_item: Sequence[Effect]) -> Cells:
        time = self._machine.mission_time
        exposure = _expected_failures(data, 1.0 if time is None else time) if effect else None

        def criticality(effects: Sequence[Effect]) -> float | None:
            share = sum(one.fault.share for one in effects if one.down)
            return None if exposure is None else _rounded(exposure * share)

        return {
            "Failure effect probability": effect and int(effect.down),
            f"Operating time{self._in}": time,
            "Mode criticality": effect and criticality([effect]),
            "Item criticality": criticality(all_of_item),
        }

    def _structure(self, element: Element, effect: Effect | None) -> Cells:
        machine, mode = self._machine, element.modes.get(effect.fault.mode) if effect else None
        affects = mode.affects if mode else None
        # A blank among repair times could mean 'as above'.
        unrepaired = "none" if effect and element.mttr is None and element.repair_rate is None else None
        repairs = {key: unrepaired if getattr(element, key) is None else getattr(element, key) for key in self._repairs}
        return {
            "Feeds": self._item_list(element.feeds),
            "Affects": None if affects is None else self._item_list(affects) or "(none)",
            "Needs": element.needs,
            "Links": self._item_list(element.links),
            "Source": "yes" * element.source,
            "Junction": "yes" * element.junction,
            "Output": "yes" * (self._marks_outputs and bool(self._outputs >> machine.index[element.name] & 1)),
            "Outputs needed": machine.outputs_needed if machine.outputs_needed < len(machine.outputs) else None,
            f"MTTR{self._in}": repairs.get("mttr"),
            f"Repair rate{self._per}": repairs.get("repair_rate"),
            f"Test interval{self._in}": element.test_interval,
            f"First test{self._in}": element.first_test,
            "Test coverage": element.test_coverage,
            **{head: cells.get(element.name) for head, cells in self._shared.items()},
            "Replace cost": element.replace_cost,
            "Checkable": "no" * (not element.checkable),
            "Output check cost": element.check_cost if self._has_costs and effect else None,
        }

    def _item_list(self, names: Sequence[str]) -> str:
        cell = joined_list(names, _SPECIAL_ITEM)
        return "; ".join(map(quoted, names)) if cell in self._machine.index and [cell] != list(names) else cell

    def _check_list(self, names: Sequence[str]) -> str:
        return "; ".join(quoted(name) if name in self._alike else joined_list([name], SPECIAL) for name in names)

    def _checks(self, element: Element, effect: Effect | None) -> Cells:
        """A cell has a value for each check that the row names, in their order."""
        checking, readers = self._machine.checking, self._readers.get(element.name, [])
        checks = [checking.checks[name] for name in dict.fromkeys([*(effect.checks if effect else ()), *readers])]

        def numbers(values: Sequence[float | None], default: float | None) -> object:
            if all(value == default for value in values):
                return None
            texts = ("none" if value is None else repr(float(value)).removesuffix(".0") for value in values)
            return values[0] if len(values) == 1 else "; ".join(texts)

        def texts(values: Sequence[str | None]) -> str:
            return "; ".join(joined_list([text], _SPECIAL_ITEM) if text else "none" for text in values) * any(values)

        return {
            "Output read by": self._check_list(readers),
            "Check cost": numbers([check.cost for check in checks], None),
            "Detection probability": numbers([check.detection for check in checks], 1),
            "False alarm probability": numbers([check.false_alarm for check in checks], 0),
            "Set-up": texts([check.setup for check in checks]),
            "Set-up cost": numbers([checking.setups.get(check.setup or "") for check in checks], None),
            "Check description": texts([" ".join(check.description.split()) for check in checks]),
        }


def _rounded(product: float) -> float:
    """Less the noise in its last digits."""
    return float(f"{product:.14g}")


def _expected_failures(data: FailureData, time: float) -> float | None:
    """λt, and for other data the cumulative hazard, which equals it where the rate is constant."""
    if data.law:
        hazard = -float(data.law.log_survival(time)) if data.ages else float(data.failure_rate) * time
    elif data.reliability is not None:
        hazard = -math.log1p(-data.unreliability) if data.unreliability < 1 else math.inf
    else:
        return None
    return hazard + 0.0 if math.isfinite(hazard) else None


def _note_criticality(machine: Machine) -> None:
    pairs = [(name, data) for name, data in zip(machine.index, machine.data, strict=True) if not data.junction]
    time = 1.0 if machine.mission_time is None else machine.mission_time
    if machine.mission_time is None and machine.has_lives:
        note(f"the model has no mission_time, so criticality is for t = {f'1 {machine.time_unit}'.strip()}")
    if (bare := [name for name, data in pairs if not data.known]) and not (
        machine.is_ranked and len(bare) == len(pairs)
    ):
        note(f"these have no failure data, and so no criticality: {listed(bare)}; add it, or give --failure-rate")
    if sure := [name for name, data in pairs if data.known and _expected_failures(data, time) is None]:
        note(f"these are sure to fail, so their criticality is infinite and is left blank: {listed(sure)}")
    if other := [name for name, data in pairs if data.ages or data.reliability is not None]:
        note(f"these have no constant rate, so their criticality has -ln R in place of λt: {listed(other)}")
    shared = [place for place, _ in machine.dependence.tables() if not place.startswith("crews")]
    if shared := shared + ["phases"] * bool(machine.phases):
        note(f"effects and criticality are those of one fault at its own rate, and do not take in {listed(shared)}")


def _misread(machine: Machine, table: Table) -> list[str]:
    """Some names mean something else in a worksheet, as a mode called 'Total' does. Reading it back shows which."""
    sheet = Sheet(ReadOptions(), table_text(table, "worksheet.csv"))
    try:
        with collect_notes():
            proposal = propose_worksheet(sheet)
            assert proposal
            if proposal.questions:
                raise OpenQuestions(questions=proposal.questions)
            again = machine_of(from_worksheet(sheet, proposal, ""))
    except StructrelError as error:
        note(f"the worksheet cannot be read back: {error}")
        return []
    outlines = {element.name: _outline(element) for element in again.elements}
    checks = {name: _settings(check) for name, check in again.checking.checks.items()}
    return present(
        {
            "time_unit": again.time_unit != machine.time_unit,
            **{f"some names of elements.{e.name}": outlines.get(e.name) != _outline(e) for e in machine.elements},
            "some ranks or causes": _all_ranks(again) != _all_ranks(machine),
            **{f"checks.{name}": checks.get(name) != _settings(one) for name, one in machine.checking.checks.items()},
        }
    )


def _all_ranks(machine: Machine) -> object:
    modes = (mode for element in machine.elements for mode in element.modes.values())
    return [(list(mode.causes), mode.ranks_by_cause()) for mode in modes if mode.causes or mode.is_ranked]


def _outline(element: Element) -> object:
    return element.feeds, element.links, element.part_of, {name: mode.affects for name, mode in element.modes.items()}


def _settings(check: Check) -> object:
    return set(check.at), check.cost, check.detection, check.false_alarm, check.setup
