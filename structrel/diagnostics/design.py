"""Testability, and where to put checks."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress

from structrel.core.errors import StructrelError, counted, listed, note
from structrel.core.results import Data, Figures, Flags, Result, Table, cell_text, plain
from structrel.diagnostics import testability
from structrel.diagnostics.choosing.choice import choose, prices_of
from structrel.diagnostics.choosing.coverage import Coverage, coverage, fault_weights, symptoms
from structrel.diagnostics.choosing.mistakes import Mistakes, mistakes, wrong_conclusion
from structrel.diagnostics.fault_table import FaultTable
from structrel.diagnostics.hypotheses import Hypotheses, hypotheses, partition
from structrel.diagnostics.testability import Access, Break, Lookalike, Loss
from structrel.structure.machine import Machine

_SHOWN_CHECKS = 40
_JSON_CELLS = 250_000


@dataclass(frozen=True, eq=False)
class Design(Result):
    """The chosen ``checks``, and what all the accessible checks together can tell.

    ``bound`` is the least cost that any set could have or, with a budget, the most bits that any set could tell;
    ``optimal`` says that the chosen set reaches it. ``ambiguity_groups`` split the elements by their results
    when each fails alone. ``latent`` faults are those undetected ones that redundancy hides. ``hides`` lists the
    faults that each one masks. A ``redundant`` check can be lost, on its own, at no loss.

    Where elements have modes, faults are named as 'pump:worn'. The ``cost`` includes the ``setups``. ``errors`` and
    ``coverage`` are of the chosen checks, and ``accessible_coverage`` of all.
    """

    checks: tuple[str, ...]
    cost: float
    optimal: bool
    bound: float
    budget: float | None
    greedy_cost: float
    bits: float
    accessible_bits: float
    hypotheses: int
    told_apart: int
    detection_rate: float | None
    isolation_rate: float | None
    ambiguity_groups: tuple[tuple[str, ...], ...]
    undetected: tuple[str, ...]
    latent: tuple[str, ...]
    redundant: tuple[str, ...]
    losses: dict[str, Loss]
    hides: dict[str, tuple[str, ...]]
    lookalikes: tuple[Lookalike, ...]
    breaks: tuple[Break, ...]
    access: tuple[Access, ...]
    setups: tuple[str, ...]
    errors: Mistakes
    coverage: Coverage
    accessible_coverage: Coverage
    _found: Hypotheses = field(repr=False)
    _shows_coverage: bool = field(repr=False)
    _assemblies: bool = field(repr=False)

    def to_dict(self) -> Data:
        matrix = None
        if self._found.results.size <= _JSON_CELLS:
            table = self.main_table()
            matrix = {"columns": table.columns, "rows": list(table.rows)}
        return super().to_dict() | {"d_matrix": plain(matrix)}

    def main_table(self) -> Table:
        """The D-matrix of the hypotheses."""
        found = self._found
        rows, seen = [h for h, own in enumerate(found.causes) if own], found.accessible & found.telling
        if not rows or not seen.any():
            return Table("D-matrix", ["fault"], [])
        labels, priors = [found.labels[h] for h in rows], found.weights[rows] if found.weighted else None
        return FaultTable(found.results[rows][:, seen], labels, found.names(seen), priors, found.costs[seen]).table()

    def _choice(self) -> Table:
        found, whole = self._found, int(self._found.classes.max()) + 1
        unproven = f"at least {self.bound:.6g}" if self.budget is None else f"at most {self.bound:.6g} bits"
        every = prices_of(found).total(found.accessible)
        about = " about the assemblies" if self._assemblies else ""
        figures = [
            ("checks", ", ".join(self.checks) or "none"),
            *([("set-ups", ", ".join(self.setups))] if self.setups else []),
            ("cost", Figures(f"{self.cost:.6g}; all the accessible checks together cost {every:.6g}", self.cost)),
            ("proven optimal", self.optimal or f"no; the optimum is {unproven}"),
            (
                "states told apart",
                Figures(f"{self.told_apart:,} of the {whole:,} that the accessible checks can", self.told_apart),
            ),
            ("information", Figures(f"{self.bits:.4g} of {self.accessible_bits:.4g} bits{about}", self.bits)),
        ]
        found_only = "" if self.optimal else " found"
        title = f"The cheapest set of checks{found_only}"
        if self.budget is not None:
            title = f"The best checks{found_only} for {self.budget:g}"
        return Table(title + (", to the assembly" if self._assemblies else ""), (), figures)

    def _errors(self) -> list[Table]:
        errors = self.errors
        figures = [
            ("checks that err", errors.erring),
            ("miss, given a fault", errors.miss),
            ("false alarm, given none", errors.false_alarm),
            ("wrong conclusion", wrong_conclusion(errors)),
            ("the same, if none erred", errors.wrong_if_sure),
        ]
        return [Table("When each chosen check is run once", (), figures)] if errors.erring else []

    def _coverage(self) -> list[Table]:
        chosen, every = self.coverage, self.accessible_coverage
        rows = [
            ("detected", chosen.detection, every.detection),
            ("of those, isolated to an element", chosen.element_isolation, every.element_isolation),
        ]
        if every.assembly_isolation is not None:
            rows.append(("of those, isolated to an assembly", chosen.assembly_isolation, every.assembly_isolation))
        weights = "with the elements weighted equally" if chosen.weights == "equal" else f"by {chosen.weights}"
        groups = [
            *(("assemblies", group) for group in chosen.ambiguous_assemblies),
            *(("elements", group) for group in chosen.ambiguous_elements if not self._assemblies),
        ]
        tables = [
            Table(f"Single faults, {weights}", ("share", "chosen checks", "all accessible"), rows),
            Table("What the chosen checks may not tell apart", (), groups),
        ]
        return [table for table in tables if table.rows and self._shows_coverage]

    def _testability(self) -> Table:
        figures = [
            ("hypotheses", self.hypotheses),
            ("detection rate", self.detection_rate),
            ("isolation rate", self.isolation_rate),
            ("undetected faults", self.undetected),
            *([("of those, hidden by redundancy", self.latent)] if self.latent else []),
            *(("ambiguity group", group) for group in self.ambiguity_groups if len(group) > 1),
            ("redundant checks", self.redundant),
            ("faults that mask others", len(self.hides)),
        ]
        return Table(f"With every accessible check{self._found.moment}", (), figures)

    def _details(self) -> list[Table]:
        lost = [
            (name, loss.bits, listed((f"{a} from {b}" for a, b in loss.confused), 3))
            for name, loss in sorted(self.losses.items(), key=lambda pair: -pair[1].bits)
            if loss.pairs
        ]
        alike = [(" and ".join(pair.faults), pair.looks_like) for pair in self.lookalikes]
        cuts = [(b.cycle, f"{b.source} -> {b.target}", b.groups) for b in self.breaks]
        gained = [(a.element, a.bits, a.states) for a in self.access if a.states]
        tables = [
            Table("If a check is lost", ("check", "bits lost", "no longer told apart"), lost),
            Table("Two faults that look like one", ("faults", "look like"), alike),
            Table("Where to open each cycle", ("cycle", "link to open", "groups after"), cuts),
            Table("What access to an output would gain", ("element", "bits", "more states"), gained),
        ]
        return [table for table in tables if table.rows]

    def tables(self) -> list[Table]:
        found, tables = self._found, summary_tables(self)
        if found.accessible.sum() <= _SHOWN_CHECKS and len(found.labels) <= 2 * _SHOWN_CHECKS:
            marks = ("".join("1" if bad else "." for bad in row) for row in found.results[:, found.accessible])
            rows = list(zip(found.labels, marks, found.weights, strict=True))
            tables.append(Table("D-matrix", ("state", "bad checks", "weight"), rows))
            tables.append(Table("", (), [("Order of checks: " + ", ".join(found.names(found.accessible)),)]))
        return tables


def summary_tables(design: Design) -> list[Table]:
    """All its tables but the D-matrix."""
    return [design._choice(), *design._errors(), *design._coverage(), design._testability(), *design._details()]


def choose_checks(
    model: Machine | FaultTable,
    *,
    time: float | None,
    p: float | None,
    max_causes: int | None,
    known_faulty: bool,
    assemblies: bool,
    budget: float | None,
    require: Iterable[str],
    forbid: Iterable[str],
    time_limit: float,
) -> Design:
    """What `structrel.design` describes."""
    found = hypotheses(model, time=time, p=p, max_causes=max_causes, known_faulty=known_faulty, assemblies=assemblies)
    required = found.chosen(require)
    found = _restricted(_without_blind(found), required, found.chosen(forbid))
    choice = choose(found, required, budget, time_limit)
    errors = mistakes(found, choice.checks)
    _note_errors(found, errors)

    losses, rates, signs = testability.losses(found), testability.rates(found), symptoms(model, found)
    detailed = isinstance(model, Machine) and model.detailed
    assembled = isinstance(model, Machine) and any(element.part_of for element in model.elements)
    singles, weights = testability.single_faults(signs, detailed=detailed), fault_weights(model, found, p)
    return Design(
        checks=found.names(choice.checks),
        setups=tuple(compress(found.setups, prices_of(found).paid(choice.checks))),
        cost=prices_of(found).total(choice.checks),
        optimal=choice.optimal,
        bound=choice.bound,
        budget=budget,
        greedy_cost=choice.greedy_cost,
        bits=choice.bits,
        accessible_bits=choice.accessible_bits,
        hypotheses=len(found.labels),
        told_apart=int(partition(found.results[:, choice.checks]).max()) + 1,
        errors=errors,
        coverage=coverage(signs, *weights, choice.checks, assemblies=assembled),
        accessible_coverage=coverage(signs, *weights, found.accessible, assemblies=assembled),
        _shows_coverage=detailed or assembled,
        _assemblies=assemblies,
        redundant=tuple(name for name, loss in losses.items() if not loss.pairs),
        losses=losses,
        breaks=testability.breaks(model) if isinstance(model, Machine) else (),
        access=testability.access(found),
        _found=found,
        detection_rate=rates.detection,
        isolation_rate=rates.isolation,
        ambiguity_groups=singles.ambiguity_groups,
        undetected=singles.undetected,
        latent=singles.latent,
        hides=singles.hides,
        lookalikes=singles.lookalikes,
    )


def _without_blind(found: Hypotheses) -> Hypotheses:
    """A check whose result does not depend on the state sees nothing."""
    if found.telling.all():
        return found
    note(f"a check whose detection equals its false alarm tells nothing: {listed(found.names(~found.telling))}")
    return replace(found, results=found.results & found.telling)


def _restricted(found: Hypotheses, required: Flags, forbidden: Flags) -> Hypotheses:
    allowed = replace(found, accessible=found.accessible & ~forbidden)
    if (clash := required & ~allowed.accessible).any():
        raise StructrelError(f"{listed(found.names(clash))} is required, but is forbidden or not checkable; choose one")
    if forbidden.any() and (lost := found.classes.max() - allowed.classes.max()):
        note(f"without the forbidden checks, {lost:,} fewer states can be told apart")
    return allowed


def _note_errors(found: Hypotheses, errors: Mistakes) -> None:
    if errors.erring:
        note(
            f"{counted(len(errors.erring), 'chosen check')} can err: {listed(errors.erring, 5)}. The choice, the bits, "
            "detection and isolation go by what checks ought to show; the chances of a miss, a false alarm and a wrong "
            "conclusion take in the errors"
        )
    elif erring := found.names(found.errs & found.telling & found.accessible):
        note(f"no chosen check errs, but the figures for every accessible check take {listed(erring, 5)} as sure")
    if errors.standard_error is not None:
        note(f"the chance of a wrong conclusion is an estimate: {cell_text(wrong_conclusion(errors))} (95% interval)")
