"""The questions about a worksheet's modes and items, and about unused columns that could change the answer."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

from structrel.core.units import RATE
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.fmea.heads import ITEMS, Claims, columns_of, role_of
from structrel.formats.tables.models.fmea.levels import is_divided
from structrel.formats.tables.models.fmea.rank_columns import product_column, small_number_columns
from structrel.formats.tables.models.fmea.scales import Marks
from structrel.formats.tables.models.proposing.cells import figures, filled, linking_share, shows_unit
from structrel.formats.tables.models.proposing.choices import as_data, as_links, none_of, quoted
from structrel.formats.tables.models.proposing.elements import role_named
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.reading import Proposal, as_role, ignoring
from structrel.formats.tables.roles.role import match, suggested
from structrel.formats.tables.roles.structures import KEYS, LINKS
from structrel.formats.tables.roles.worksheets import MODE
from structrel.structure.element import FAILURE_KEYS, REPAIR_KEYS
from structrel.structure.ranks import RANKS

_MOST = 7  # choices, before the one that ignores the columns
_WIDEST = 60


def _texts(header: Header, columns: Sequence[int]) -> list[int]:
    return [j for j in columns if header.contents(j).are_text and not Marks(header.contents(j)).are_ranks]


def looks_ranked(header: Header, claims: Claims) -> bool:
    """Whether a table has the ranks of an FMEA beside some text, by its headers or else by its cells."""
    if header.width > _WIDEST or not header.below or not (texts := _texts(header, header.free)):
        return False
    ranks = [j for j in columns_of(claims, *RANKS, "frequency") if Marks(header.contents(j)).are_ranks]
    if len(ranks) > 1 and "severity" in claims:
        return True
    small = [j for j in small_number_columns(header, header.free) if j > texts[0]]
    if len(small) < len(RANKS):
        return False
    if any(product_column(header, three, header.free) is not None for three in combinations(small[:5], len(RANKS))):
        return True
    others = [j for j in header.free if j not in small and j > texts[0] and header.contents(j).are_times]
    known = claims.keys() - {*ITEMS, *RANKS, "mode", "initial", "frequency", "effect", "cause"}
    return (len(texts) > 1 or "mode" in claims) and not others and not known


def about_modes(header: Header) -> Question:
    """A worksheet starts with its items, and their modes come next."""
    texts = _texts(header, header.free)
    columns = [*texts[1:2], *texts[:1], *texts[2:]]
    columns.sort(key=lambda j: (header.contents(j).are_marks, role_of(header.text(j)) not in ("", "description")))
    columns.sort(key=lambda j: not match(MODE, header.text(j)).likeness)
    choices = tuple(as_role(header, j, "mode", quoted(header, [j])) for j in columns)
    return Question("An FMEA worksheet has a row for each failure mode. Which column names the modes?", choices)


def about_items(proposal: Proposal) -> Question | None:
    """A worksheet need have no items, but text left of its modes is likely to name them."""
    header, mode = proposal.header, proposal.roles["mode"][0]
    if "element" in proposal.roles:
        return None
    texts = [j for j in _texts(header, proposal.unused) if role_of(header.text(j)) in ("", "initial")]
    left = [j for j in texts if j < mode]
    if not (columns := left[::-1] or ([] if role_of(header.text(mode)) else texts[:2])):
        return None
    choices = []
    for column in columns:
        choice = as_role(header, column, "element", quoted(header, [column]))
        levels = [j for j in left if j < column and is_divided(header, j, column)]
        if levels and "part_of" not in header.told:
            assemblies = ("--column", f"part_of={'+'.join(map(header.name, levels))}")
            choices.append(Choice(f"{choice.label}, within {quoted(header, levels)}", (*choice.options, *assemblies)))
        else:
            choices.append(choice)
    none = ignoring(header, *(left or texts), label="none: the modes are all those of one system")
    return Question("Which column names the items that fail?", (*choices[:_MOST], none))


def doubts(proposal: Proposal, asked: Collection[int]) -> Iterator[Question]:
    """About the unused columns, but for those that are ``asked`` about already."""
    header = proposal.header
    left = [
        j for j in filled(header, proposal.unused) if j not in asked and role_of(header.text(j)) in ("", "frequency")
    ]
    for ask in (_links, _failures, _shares, _quantity, _repairs):
        if found := ask(proposal, left):
            text, offers = found
            columns = [j for j in offers if offers[j]][:2]
            choices = [choice for j in columns for choice in offers[j][: _MOST // len(columns)]]
            if columns:
                yield Question(text.format(quoted(header, columns)), (*choices, none_of(header, columns)))
            left = [j for j in left if j not in columns]


Offers = tuple[str, dict[int, list[Choice]]] | None  # a question with a place for its columns, and their choices


def _suggesting(header: Header, columns: Sequence[int], *roles: str) -> list[int]:
    return [j for j in columns if suggested(header, j, [role_named("fmea", role) for role in roles])]


def _links(proposal: Proposal, left: Sequence[int]) -> Offers:
    header, names = proposal.header, proposal.column("element")
    if names is None or proposal.columns(*LINKS) or not header.contents(names).are_text:
        return None
    columns = [j for j in left if linking_share(header, j, names) >= 0.75]
    return "The cells of {} name other items. How are those related to each row?", {
        j: as_links(header, [j], {}) for j in columns
    }


def _failures(proposal: Proposal, left: Sequence[int]) -> Offers:
    header = proposal.header
    if proposal.columns(*FAILURE_KEYS, "mode_rate", "mode_mtbf"):
        return None
    numeric = [j for j in left if header.contents(j).are_amounts and "effect" not in head_key(header.text(j))]
    offers = {j: as_data(header, j, "mtbf") for j in _suggesting(header, numeric, "mtbf")}
    rates = [j for j in numeric if _suggesting(header, [j], "failure_rate") or shows_unit(header, j, RATE)]
    if not role_of(header.text(proposal.roles["mode"][0])):  # its headers are in unknown words
        rates += [j for j in figures(header, numeric) if not header.contents(j).are_counts]
    return "Is there failure data in {}?", {j: as_data(header, j, "failure_rate") for j in rates} | offers


def _shares(proposal: Proposal, left: Sequence[int]) -> Offers:
    header = proposal.header
    if proposal.columns("share", "mode_rate", "mode_mtbf") or not proposal.columns(*FAILURE_KEYS):
        return None
    columns = [j for j in left if _suggesting(header, [j], "share") or _adds_up(proposal, j)]
    return "Does {} give each mode's share of its item's failures?", {
        j: [as_role(header, j, "share", f"{quoted(header, [j])} does")] for j in columns
    }


def _adds_up(proposal: Proposal, column: int) -> bool:
    """Whether its numbers add up to a whole for each item, and some item has several."""
    header, names = proposal.header, proposal.column("element")
    sums: dict[str, list[float]] = {}
    name = ""
    for row in header.below if header.contents(column).are_amounts else ():
        name = (row.cell(names) if names is not None else "") or name
        if found := readings(row.cell(column).rstrip("% ")):
            sums.setdefault(name, []).append(min(found.values()))
    several = [sum(own) for own in sums.values() if len(own) > 1]
    return bool(several) and any(all(abs(total / whole - 1) < 0.02 for total in several) for whole in (1, 100))


def _quantity(proposal: Proposal, left: Sequence[int]) -> Offers:
    header = proposal.header
    if "quantity" in proposal.roles or not proposal.columns(*FAILURE_KEYS, "mode_rate", "mode_mtbf"):
        return None
    columns = [
        j for j in _suggesting(header, figures(header, left), "quantity") if set(header.contents(j).numbers) != {1}
    ]
    return "Does {} give the number of identical pieces?", {
        j: [as_role(header, j, "quantity", f"{quoted(header, [j])}: so many pieces, in series")] for j in columns
    }


def _repairs(proposal: Proposal, left: Sequence[int]) -> Offers:
    header = proposal.header
    if proposal.columns(*REPAIR_KEYS) or not proposal.columns("failure_rate", "mtbf", "life", "mode_rate", "mode_mtbf"):
        return None
    columns = [j for j in figures(header, left) if suggested(header, j, [KEYS["mttr"]])]
    return "Are there repair times in {}?", {j: as_data(header, j, "mttr") for j in columns}
