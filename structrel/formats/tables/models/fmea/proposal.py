"""The reading of a table as an FMEA worksheet."""

import re
from collections import Counter
from dataclasses import replace

from structrel.core.errors import StructrelError, unknown
from structrel.formats.options import DIAGRAMS
from structrel.formats.tables.header import Header, likeliest_header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.fmea.cell_lists import NO_CHECK
from structrel.formats.tables.models.fmea.doubts import about_items, about_modes, doubts, looks_ranked
from structrel.formats.tables.models.fmea.heads import (
    ITEMS,
    MODES,
    Claims,
    claims_of,
    columns_of,
    find_header,
    role_of,
    unit_of,
)
from structrel.formats.tables.models.fmea.levels import naming_roles
from structrel.formats.tables.models.fmea.rank_columns import propose_ranks, with_ranks_in_disguise
from structrel.formats.tables.models.fmea.scales import Marks, scale_of
from structrel.formats.tables.models.proposing.elements import data_roles
from structrel.formats.tables.models.proposing.lists import measure_columns
from structrel.formats.tables.models.upkeep import MARKS
from structrel.formats.tables.numbers import readings
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles import worksheets
from structrel.formats.tables.roles.role import suggested
from structrel.formats.tables.roles.structures import KEYS, LINKS
from structrel.formats.tables.roles.table import roles_of
from structrel.formats.tables.sheet import Row, Sheet
from structrel.structure.element import FAILURE_KEYS
from structrel.structure.ranks import RANKS

RATES = (*FAILURE_KEYS, "mode_rate", "mode_mtbf")
EFFECTS = tuple(role.name for role in worksheets.EFFECTS)
CHECK_SETTINGS = ("detection_probability", "false_alarm", "setup", "setup_cost", "check_description")
_ROLES = {role.name: role for role in roles_of("fmea")}
_OWN = {role.name for role in worksheets.ROLES} - {"element"}  # no other kind of table has these
_SEVERAL = {*LINKS, "description", *(name for name, role in _ROLES.items() if role.several)}


def propose_worksheet(sheet: Sheet) -> Proposal | None:
    """None if nothing shows the table to be a worksheet.

    The proposal is not ``certain`` if a log of failures, or a list of parts, could have the same headers.
    """
    told, kind = sheet.options.told, sheet.options.kind
    if kind in DIAGRAMS:
        return _with_modes_in_vain(sheet)
    named = kind == "fmea" or not _OWN.isdisjoint(told.columns)
    if kind not in (None, "fmea") or not (named or (told.shape is None and told.columns.keys() <= _ROLES.keys())):
        return None
    header = find_header(sheet) or _unknown_header(sheet)
    claims = _free_claims(header)
    if not (columns_of(claims, *MODES) or "mode" in header.told):
        if not (named or looks_ranked(header, claims)):
            return None
        return Proposal("fmea", header, header.told, questions=(about_modes(header),), certain=named)
    proposal = _proposal(header, claims)
    if not named and (not _says_failure(proposal) or _lists_parts(proposal)):
        return None
    _refuse_unused(proposal)
    return replace(proposal, certain=named or _is_certain(proposal))


def _unknown_header(sheet: Sheet) -> Header:
    """A first row with ranks where the rest has them is no header."""
    header = likeliest_header(sheet)
    if sheet.options.told.header_row is None and header.row == sheet.head[0]:
        numbers = [j for j, cell in enumerate(header.row.cells) if cell.isdigit() and header.contents(j).are_numbers]
        if len(numbers) > 1 and not (bare := Header(sheet, Row(0, []))).missing:
            return bare
    return header


def _with_modes_in_vain(sheet: Sheet) -> Proposal | None:
    """A network's list may have a column of failure modes and none of items. The classifier refuses it."""
    header = find_header(sheet) or likeliest_header(sheet)
    columns = [j for j in columns_of(_free_claims(header), "mode", "share") if "mode" in header.text(j).lower()]
    columns = [j for j in columns if head_key(header.text(j)) not in ("mode", "modes")]
    return Proposal("fmea", header, {"mode": tuple(columns)}) if columns else None


def _free_claims(header: Header) -> Claims:
    """What the headers claim, but for the columns of which the user has spoken."""
    free = set(header.free)
    return {role: own for role, every in claims_of(header.row).items() if (own := [j for j in every if j in free])}


def _proposal(header: Header, claims: Claims) -> Proposal:
    claims = with_ranks_in_disguise(header, claims)
    roles = _by_header(header, claims)
    told = {role: list(columns) for role, columns in header.told.items()}
    roles |= naming_roles(header, claims, columns_of(roles | told, *LINKS))
    roles = {role: own for role, own in (roles | told).items() if own}
    if "mode" not in roles:
        roles["mode"] = [roles["mode_description"][0]]
        roles["mode_description"] = roles["mode_description"][1:]
    ranking = propose_ranks(header, claims, _may_be_ranks(header, roles), has_rates=bool(columns_of(roles, *RATES)))
    roles |= {role: [column] for role, column in ranking.columns.items()}
    if "detected_by" not in header.told:
        methods = [j for j in columns_of(claims, "detection") if head_key(header.text(j)).endswith("detection")]
        methods = [j for j in (*roles.get("detected_by", ()), *methods) if _names_checks(header, j)]
        roles["detected_by"] = sorted(set(methods) - set(ranking.columns.values()))
    for role in _idle_roles(roles) - header.told.keys():
        roles.pop(role, None)
    if "measure" not in roles:
        roles["measure"] = list(measure_columns(header, {role: tuple(own) for role, own in roles.items()}))
    units = {j: unit_of(header.text(j), role) for role, own in roles.items() if role in _ROLES for j in own}
    proposal = Proposal(
        "fmea",
        header,
        {role: tuple(own) for role, own in roles.items() if own},
        {j: unit for j, unit in (units | ranking.scales | header.told_units).items() if unit},
        header.sheet.options.told.values,
    )
    questions = (about_items(proposal), *ranking.questions, *doubts(proposal, ranking.asked))
    return replace(proposal, questions=tuple(filter(None, questions)))


def _by_header(header: Header, claims: Claims) -> Claims:
    """The roles but those of the items' names and of the ranks."""
    shared = [role for role in KEYS if role not in ("part_of", "description", "check_cost", "failure_rate", "mtbf")]
    roles = {role: list(own) for role, own in data_roles(header, "fmea", columns_of(claims, *shared, "source")).items()}
    for role, own in claims.items():
        if role in _ROLES and role not in (*shared, *ITEMS, *RANKS, "rpn", "description", "source"):
            fitting = [j for j in own if _could_be(header, j, role)]
            roles[role] = fitting if role in _SEVERAL else fitting[:1]
    if not ("links" in header.told or (roles.get("links") and "source" in roles)):
        roles.pop("links", None)
        roles.pop("source", None)
    return roles


def _could_be(header: Header, column: int, role: str) -> bool:
    """A 'distribution' may be that of a life, and an 'operating time' may be in words."""
    text, contents = header.text(column), header.contents(column)
    if not role_of(text):  # it is a known header only but for a slip
        return not contents.is_empty and _ROLES[role].fits(contents)
    if role == "mission_time" or (role == "share" and head_key(text) == "distribution"):
        return any(re.match(r"[\d.]", cell) for cell in contents.cells)
    return True


def _names_checks(header: Header, column: int) -> bool:
    """Ranks, percentages and marks name none; but marks under 'BIT' are of one check by that name."""
    key = head_key(header.text(column))
    cells = [cell for cell in header.contents(column).cells if not NO_CHECK.fullmatch(cell)]
    if cells and all(cell.lower() in MARKS for cell in cells):
        return bool(re.match("[cip]?bit|builtin", key))
    numbers = [cell for cell in cells if readings(re.sub(r"\s*(?:[-–(:].*)?$", "", cell))]
    if 2 * len(numbers) <= len(cells):
        return not Marks(header.contents(column)).are_known_words
    is_plain_header = key.endswith(("detection", "diagnostic", "diagnostics", "bit"))
    return not is_plain_header and all(cell[0].isdigit() and "%" not in cell for cell in numbers)


def _may_be_ranks(header: Header, roles: Claims) -> list[int]:
    """Ranks stand right of the modes, where numbers of steps and of items do not."""
    taken = {j for own in roles.values() for j in own}
    return [
        j
        for j in header.free
        if j not in taken and role_of(header.text(j)) in ("", "frequency", "initial", *RANKS)
        if (j > roles["mode"][0] and not suggested(header, j, [KEYS["quantity"]]))
        or suggested(header, j, worksheets.RANKS)
    ]


def _idle_roles(roles: Claims) -> set[str]:
    """Those that have no effect without others."""
    idle = set(EFFECTS) if roles.get("mode_description") else set()
    if not columns_of(roles, *RANKS):
        idle |= {"cause", "rpn"}
    if not columns_of(roles, "detected_by", "read_by"):
        idle |= set(CHECK_SETTINGS)
    return idle


def _refuse_unused(proposal: Proposal) -> None:
    header, told = proposal.header, proposal.header.sheet.options.told
    for role, columns in header.told.items():
        if role not in _ROLES:
            raise unknown("role of a worksheet's column", role, _ROLES)
        if len(columns) > 1 and role not in _SEVERAL:
            raise StructrelError(f"--column {role} names {len(columns)} columns; give one")
    owners = Counter(column for columns in (header.ignored, *header.told.values()) for column in columns)
    if twice := [column for column, count in owners.items() if count > 1]:
        raise StructrelError(f"the column '{header.name(twice[0])}' is given two roles, or one and --ignore; keep one")
    if told.shape or told.watch or told.panel or told.values.keys() - {"missing"}:
        flag = next(name for name in ("shape", "watch", "panel", "value") if name in told.given())
        raise StructrelError(f"--{flag} has no effect here: this table is a worksheet; leave it out")
    if proposal.questions:  # their answers may give these a use
        return
    if idle := _idle_roles({role: list(own) for role, own in proposal.roles.items()}) & header.told.keys():
        raise StructrelError(
            f"--column {min(idle)} has no effect here: no column that it goes with is in use; leave it out"
        )
    measured = proposal.columns(*RANKS, *(name for name, role in _ROLES.items() if role.power is not None))
    for column, unit in header.told_units.items():
        if column in proposal.columns(*RANKS) and len(set(scale_of(unit))) < max(2, len(scale_of(unit))):
            raise StructrelError(
                f"'{unit}' is no scale; list the marks from the least to the worst, as in low,medium,high"
            )
    if strays := header.told_units.keys() - set(measured):
        name = header.name(min(strays))
        raise StructrelError(f"--unit has no effect on the column '{name}', which is unused or has none; leave it out")


def _says_failure(proposal: Proposal) -> bool:
    """A plain 'mode' may be one of operation. With no items and no ranks, the table may be a D-matrix."""
    header = proposal.header
    ranked = bool(proposal.columns(*RANKS) or (proposal.questions and looks_ranked(header, claims_of(header.row))))
    if "element" not in proposal.roles and not ranked:
        return False
    return (
        head_key(header.text(proposal.roles["mode"][0])) not in ("mode", "modes") or ranked or not _is_plain(proposal)
    )


def _lists_parts(proposal: Proposal) -> bool:
    """Whether rows of one name differ in data that only a whole item can have, so that each is a part."""
    if not _is_plain(proposal) or proposal.columns(*LINKS, *RANKS) or (names := proposal.column("element")) is None:
        return False
    for column in proposal.columns("reliability", "life"):
        pairs = {
            (row.cell(names), row.cell(column)) for row in proposal.header.below if row.cell(names) and row.cell(column)
        }
        if len(pairs) > len(dict(pairs)):
            return True
    return False


def _is_plain(proposal: Proposal) -> bool:
    """Whether its modes are all that sets it apart from other lists."""
    effects = columns_of(claims_of(proposal.header.row), *EFFECTS)
    telling = [
        *proposal.columns("share", "mode_rate", "mode_mtbf", "detected_by", "affects", "occurrence", "rpn"),
        *effects,
    ]
    return all(head_key(proposal.header.text(j)) in ("test", "check", "distribution") for j in telling)


def _is_certain(proposal: Proposal) -> bool:
    """Whether it has a column that a log of failures would not."""
    if _is_plain(proposal) and any(head_key(cell) == "from" for cell in proposal.header.row.cells):
        return False
    claims = claims_of(proposal.header.row)
    ranked = len(proposal.columns(*RANKS)) > 1 or "rpn" in claims or "occurrence" in proposal.roles
    return ranked or bool(proposal.columns("share", "feeds", "depends_on", *RATES) or columns_of(claims, *EFFECTS[:3]))
