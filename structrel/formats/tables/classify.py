"""What kind of table a sheet is: the one classifier, for models and logs."""

import copy
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from structrel.core.errors import StructrelError, unknown
from structrel.formats.questions import Choice
from structrel.formats.tables.header import TITLE_ROWS, header_under_legend
from structrel.formats.tables.log_proposal import propose_log
from structrel.formats.tables.models.fmea.proposal import propose_worksheet
from structrel.formats.tables.models.proposing.elements import role_named
from structrel.formats.tables.models.proposing.lists import WIDEST, completed, headerless_edges, propose_list
from structrel.formats.tables.models.proposing.matrices import propose_matrix
from structrel.formats.tables.models.proposing.unknown import open_proposal
from structrel.formats.tables.reading import Proposal
from structrel.formats.tables.roles import logs, structures, worksheets
from structrel.formats.tables.roles.role import Likeness, match
from structrel.formats.tables.sheet import Sheet
from structrel.formats.told import SHAPES

_OF_LOGS = {role.name for role in logs.ROLES}
_OF_MODELS = {role.name for role in (*structures.ROLES, *worksheets.ROLES)}
_RECORDS = ("lives", "failures")  # logs of so few columns that many a model's table has them too


def propose(sheet: Sheet, wanted: str | None) -> Proposal:
    """``wanted`` is "model", "log", or None for either. A log is proposed as one even where a model is wanted."""
    first, told = _proposed(sheet, wanted), sheet.options.told
    if told.header_row is not None or first.matrix or (row := header_under_legend(first.header)) is None:
        return first
    with suppress(StructrelError):
        if (second := _proposed(_told(sheet, header_row=row), wanted)).kind and len(second.roles) > len(first.roles):
            return second
    return first


def _proposed(sheet: Sheet, wanted: str | None) -> Proposal:
    told = sheet.options.told
    if wanted == "log" or (wanted is None and _is_told_as_log(sheet)):
        return _as_log(sheet)
    for name in sorted(told.columns.keys() - _OF_MODELS):
        raise unknown("role", name, sorted(_OF_MODELS))
    may_be_log = sheet.options.kind is None and told.columns.keys() <= _OF_LOGS
    if known := _known(sheet, may_be_log=may_be_log):
        return known
    proposal = open_proposal(sheet)
    return _with_logs(proposal, _as_log(sheet)) if wanted is None and may_be_log else replace(proposal, certain=False)


def _is_told_as_log(sheet: Sheet) -> bool:
    """A role that both have, such as status, leaves the table what it is without that."""
    told = sheet.options.told
    if told.shape or told.panel or told.watch or (told.columns.keys() - _OF_MODELS) & _OF_LOGS:
        return True
    if sheet.options.kind or not told.columns or not told.columns.keys() <= _OF_LOGS:
        return False
    with suppress(StructrelError):
        return _proposed(_told(sheet, columns={}, values={}, units={}), None).kind in SHAPES
    return False


def _told(sheet: Sheet, **changes: Any) -> Sheet:
    """The same cells, with the rows that have been read already, under other options."""
    other = copy.copy(sheet)
    other.options = replace(sheet.options, told=replace(sheet.options.told, **changes))
    return other


def _as_log(sheet: Sheet) -> Proposal:
    proposal = propose_log(sheet, wanted=True)
    assert proposal, "there is always one if a log is wanted"
    return proposal


def _known(sheet: Sheet, *, may_be_log: bool) -> Proposal | None:
    """Headers that belong to one kind of table decide. After them come a log's, and then those that are shared."""
    kind = sheet.options.kind
    narrow = max(len(row.cells) for row in sheet.head[:TITLE_ROWS]) <= WIDEST  # a large matrix has many headers to try
    worksheet = propose_worksheet(sheet) if kind == "fmea" or (kind is None and narrow) else None
    if kind == "fmea" or (worksheet and worksheet.certain):
        return worksheet
    ranks_only = worksheet if worksheet and "mode" not in worksheet.roles else None  # a row of costs may look so
    worksheet = None if ranks_only else worksheet
    listed = None if kind == "d-matrix" else propose_list(sheet)
    if listed and may_be_log and (lives := _lives_instead(listed)):
        return lives
    if listed and listed.certain and not (worksheet and "from" not in listed.roles):
        return completed(listed)
    log = propose_log(sheet, wanted=False) if may_be_log or not (listed or sheet.options.told.columns) else None
    if log and log.kind and log.kind not in _RECORDS and kind != "d-matrix":
        return log
    if worksheet and not (listed and "from" in listed.roles):
        return worksheet
    if listed:
        return completed(listed)
    if ranks_only:
        matrix = propose_matrix(sheet)
        return completed(matrix) if matrix else ranks_only
    if log and log.kind and may_be_log and (log.certain or not log.questions):
        return log
    plain = _two_columns_or_matrix(sheet)
    return completed(plain) if plain else None


def _lives_instead(listed: Proposal) -> Proposal | None:
    """'Cycles to failure' holds mean lives beside the names of parts, and else lives that were observed."""
    header, names = listed.header, listed.column("element")
    if header.told or names is None or listed.roles.keys() != {"element", "mtbf"}:
        return None
    if match(role_named("elements", "element"), header.text(names)).likeness >= Likeness.SPELLING:
        return None
    log = propose_log(header.sheet, wanted=False)
    named_by_marks = header.contents(names).are_marks or header.contents(names).are_numbers
    return log if log and named_by_marks and log.roles.get("duration") == listed.roles["mtbf"] else None


def _two_columns_or_matrix(sheet: Sheet) -> Proposal | None:
    if sheet.options.told.columns and sheet.options.kind != "d-matrix":
        return propose_matrix(sheet) if sheet.options.told.columns.keys() == {"prior"} else None
    return headerless_edges(sheet) or propose_matrix(sheet)


def _with_logs(model: Proposal, log: Proposal) -> Proposal:
    """The first question offers the readings as a model and as a log in turn, after the best of the likelier kind."""
    of_logs = log.questions[0].choices if log.questions else ()
    if log.kind:
        shape = Choice(f"a log of {log.kind}", ("--shape", log.kind))
        of_logs = (shape,)
    header, question = model.header, model.questions[0]
    contents = [header.contents(column) for column in range(header.width)]
    dated = any(cells.are_dates for cells in contents)
    nameless = not model.certain and all(cells.are_marks or not cells.are_text for cells in contents)
    sides = (of_logs, question.choices) if dated or nameless else (question.choices, of_logs)
    first = sides[0][:6] if model.certain != dated or nameless else ()
    if nameless and log.kind:
        return log
    if (dated or nameless) and log.kind is None and of_logs:
        question = log.questions[0]
    in_turn = (choice for pair in zip_longest(*sides) for choice in pair if choice)
    choices = tuple(dict.fromkeys((*first, *in_turn)))
    return replace(model, certain=False, questions=(replace(question, choices=choices),))
