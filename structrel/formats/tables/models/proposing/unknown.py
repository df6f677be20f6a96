"""A table in unknown words: the first question, whose choices are the readings that its cells allow."""

from collections.abc import Iterator
from itertools import combinations

from structrel.formats.options import DIAGRAMS
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header, likeliest_header
from structrel.formats.tables.models.proposing.cells import figures, is_serial, looks_like_links, name_columns
from structrel.formats.tables.models.proposing.choices import (
    as_chain,
    as_links,
    both,
    none_of,
    quoted,
    suggests_failures,
)
from structrel.formats.tables.models.proposing.elements import likeness, role_named
from structrel.formats.tables.reading import Proposal, as_role
from structrel.formats.tables.roles.role import suggested
from structrel.formats.tables.roles.structures import KEYS
from structrel.formats.tables.sheet import Row, Sheet

_MOST_NAMES = 12  # columns that are tried as those of names


def open_proposal(sheet: Sheet) -> Proposal:
    """It is ``certain`` that the table holds some model if its cells name other rows, or its headers hint at one."""
    header, kind = _header(sheet), sheet.options.kind
    pair = _likeliest_ends(header)
    ends = list(_with_ends(header, *pair)) if pair else []
    linked, parts = list(_linked_lists(header)), list(_parts_lists(header))
    named = pair is not None and _are_named_ends(header, *pair)
    joined = pair is not None and _overlap(header, *pair) >= 0.25
    if named or (joined and header.width == 2):
        choices = [*ends, *linked, *parts]
    else:
        choices = [*linked, *ends, *parts] if joined else [*linked, *parts, *ends]
    choices = [*_d_matrices(header), *choices]
    hinted = any(suggests_failures(header, j) for j in figures(header, header.free))
    if sheet.options.told.header_row is None:
        if header.row != sheet.head[0]:
            choices = [both(choice, Choice("", ("--header-row", str(header.row.number)))) for choice in choices]
        if header.width == 2 and header.row == sheet.head[0] and kind in (None, "structure", *DIAGRAMS):
            choices.append(Choice("a list of edges with no header", ("--header-row", "0")))
    text = "The headers do not show what this table holds. What is it?"
    if not any(header.contents(j).are_text for j in range(header.width)):
        text = "This table has no column of names, and is no square matrix. What does it hold?"
    question = Question(text, tuple(choices))
    return Proposal(kind, header, header.told, questions=(question,), certain=bool(linked) or named or joined or hinted)


def _header(sheet: Sheet) -> Header:
    """A first row with numbers where the rest has them is no header."""
    header, told = likeliest_header(sheet), sheet.options.told
    if told.header_row is None and not told.columns and header.row == sheet.head[0]:
        numeric = [j for j in range(header.width) if header.contents(j).are_numbers]
        if numeric and all(Contents([header.text(j)]).are_numbers for j in numeric):
            return Header(sheet, Row(0, []))
    return header


def _names(header: Header) -> list[int]:
    columns = name_columns(header, header.free)[:_MOST_NAMES]
    return sorted(columns, key=lambda j: not likeness(header, j, "elements", "element"))


def _linked_lists(header: Header) -> Iterator[Choice]:
    if header.sheet.options.kind in ("ctmc", "dtmc") or header.told.keys() & {"from", "to"}:
        return
    unique = [j for j in _names(header) if not header.contents(j).repeat]
    fullest = max((len(header.contents(j).cells) for j in unique), default=0)
    for names in (j for j in unique if len(header.contents(j).cells) == fullest):
        named = as_role(header, names, "element", f"a list of the elements in {quoted(header, [names])}")
        for column in (j for j in header.free if j != names and looks_like_links(header, j, names)):
            for choice in as_links(header, [column], {}):
                yield both(named, Choice(f"where {choice.label} in {quoted(header, [column])}", choice.options))


def _d_matrices(header: Header) -> Iterator[Choice]:
    """Columns of 0 and 1, and one of other numbers."""
    numeric = [j for j in header.free if header.contents(j).are_numbers]
    others = [j for j in numeric if not set(header.contents(j).numbers) <= {0, 1}]
    if len(others) == 1 < len(numeric) - 1 and not header.told and not header.sheet.options.kind:
        matrix = Choice("a D-matrix of faults and checks", ("--kind", "d-matrix"))
        for name in ("prior", "failure_rate", "mtbf"):
            label = f"where {quoted(header, others)} holds {role_named('d-matrix', name).about}"
            yield both(matrix, as_role(header, others[0], name, label))
        yield both(matrix, none_of(header, others))


def _parts_lists(header: Header) -> Iterator[Choice]:
    if header.sheet.options.kind in (None, "structure") and not header.told.keys() & {"from", "to"}:
        numbers = figures(header, header.free)
        texts = [j for j in _names(header) if header.contents(j).are_text]
        texts = texts or [j for j in _names(header) if j not in numbers]
        for names in texts[:2] if numbers or header.told else ():
            yield as_role(header, names, "element", f"a list of parts in series, named in {quoted(header, [names])}")


def _likeliest_ends(header: Header) -> tuple[int, int] | None:
    """The two columns that are the likeliest to hold the ends of each row."""
    told = [header.told[end][0] for end in ("from", "to") if end in header.told]
    numbers = [j for j in _names(header) if not header.contents(j).are_text]
    data = [j for j in numbers if is_serial(header, j) or suggested(header, j, KEYS.values())]
    columns = sorted({*_names(header), *told} - set(data if header.width > 2 else ()))
    pairs = [pair for pair in combinations(columns, 2) if set(told) <= set(pair)]
    pairs = [(a, b) for a, b in pairs if told or header.contents(a).are_text == header.contents(b).are_text]
    return min(
        pairs,
        key=lambda pair: (not _are_named_ends(header, *pair), -_overlap(header, *pair), pair[1] - pair[0]),
        default=None,
    )


def _are_named_ends(header: Header, first: int, second: int) -> bool:
    return bool(likeness(header, first, "links", "from") and likeness(header, second, "links", "to"))


def _overlap(header: Header, first: int, second: int) -> float:
    """The share of the names in two columns that stand in both, unless most rows are loops or repeats of others."""
    pairs = {(row.cell(first), row.cell(second)) for row in header.below}
    if 2 * sum(start != end for start, end in pairs) < len(header.below):
        return 0.0
    ones, others = set(header.contents(first).cells), set(header.contents(second).cells)
    return len(ones & others) / len(ones | others)


def _with_ends(header: Header, first: int, second: int) -> Iterator[Choice]:
    kind = header.sheet.options.kind
    start, end = quoted(header, [first]), quoted(header, [second])

    def ends(label: str, source: int, target: int, *more: str) -> Choice:
        return Choice(
            label, ("--column", f"from={header.name(source)}", "--column", f"to={header.name(target)}", *more)
        )

    if kind not in (None, "structure"):
        yield ends(f"each row leads from {start} to {end}", first, second)
        if kind != "network":
            yield ends(f"each row leads from {end} to {start}", second, first)
        return
    numbers = [j for j in figures(header, header.free) if j not in (first, second)]
    network = ends(f"a network of two-way links between {start} and {end}", first, second, "--kind", "network")
    if numbers and not kind:
        yield network
        for choice in as_chain(header, numbers[0]):
            yield both(ends(f"each row leads from {start} to {end}", first, second), choice)
    yield ends(f"a list of edges, where {start} feeds {end}", first, second, "--kind", "structure")
    yield ends(f"a list of edges, where {start} depends on {end}", second, first, "--kind", "structure")
    if not kind:
        yield from [] if numbers else [network]
        yield ends(f"a block diagram, whose edges lead from {start} to {end}", first, second, "--kind", "blocks")
