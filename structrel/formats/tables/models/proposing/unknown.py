"""A table in unknown words: the first question, whose choices are the readings that its cells allow."""

from collections.abc import Iterator
from itertools import combinations

from structrel.formats.options import DIAGRAMS
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.header import Header, likeliest_header
from structrel.formats.tables.models.proposing.cells import figures, looks_like_links, name_columns
from structrel.formats.tables.models.proposing.choices import as_chain, as_links, both, quoted
from structrel.formats.tables.models.proposing.elements import likeness
from structrel.formats.tables.reading import Choice, Proposal, Question, as_role
from structrel.formats.tables.sheet import Row, Sheet

_MOST_NAMES = 12  # columns that are tried as those of names


def open_proposal(sheet: Sheet) -> Proposal:
    header, kind = _header(sheet), sheet.options.kind
    choices = [*_linked_lists(header), *_pairs(header, joined=True)]
    choices += [*_parts_lists(header), *_pairs(header, joined=False)]
    if sheet.options.told.header_row is None:
        place = Choice("", ("--header-row", str(header.row.number)))
        choices = [both(choice, place) for choice in choices]
        if header.width == 2 and header.row == sheet.head[0] and kind in (None, "structure", *DIAGRAMS):
            choices.append(Choice("a list of edges with no header", ("--header-row", "0")))
    text = "The headers do not show what this table holds. What is it?"
    if not any(header.contents(j).are_text for j in range(header.width)):
        text = "This table has no column of names, and is no square matrix. What does it hold?"
    return Proposal(kind, header, header.told, questions=(Question(text, tuple(choices)),))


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
    for names in (j for j in _names(header) if not header.contents(j).repeat):
        named = as_role(header, names, "element", f"a list of the elements in {quoted(header, [names])}")
        for column in (j for j in header.free if j != names and looks_like_links(header, j, names)):
            for choice in as_links(header, [column], {}):
                yield both(named, Choice(f"where {choice.label} in {quoted(header, [column])}", choice.options))


def _parts_lists(header: Header) -> Iterator[Choice]:
    if header.sheet.options.kind in (None, "structure") and not header.told.keys() & {"from", "to"}:
        numbers = figures(header, header.free)
        texts = [j for j in _names(header) if header.contents(j).are_text or j not in numbers]
        for names in texts[:2] if numbers or header.told else ():
            yield as_role(header, names, "element", f"a list of parts in series, named in {quoted(header, [names])}")


def _pairs(header: Header, *, joined: bool) -> Iterator[Choice]:
    """Lists with two ends in each row. The ends are ``joined`` if some names stand in both columns."""
    told = [header.told[end][0] for end in ("from", "to") if end in header.told]
    columns = sorted({*_names(header), *told})
    pairs = [pair for pair in combinations(columns, 2) if set(told) <= set(pair)]
    pairs.sort(key=lambda pair: (not _are_named_ends(header, *pair), -_overlap(header, *pair), pair[1] - pair[0]))
    for first, second in pairs[:1]:
        contents = header.contents(first), header.contents(second)
        alike = contents[0].are_text == contents[1].are_text
        likely = _are_named_ends(header, first, second) or _overlap(header, first, second) >= 0.25
        if (alike or told) and likely == joined:
            yield from _with_ends(header, first, second)


def _are_named_ends(header: Header, first: int, second: int) -> bool:
    return bool(likeness(header, first, "links", "from") and likeness(header, second, "links", "to"))


def _overlap(header: Header, first: int, second: int) -> float:
    """The share of the names in two columns that stand in both. Rows that name one thing twice count against it."""
    if 2 * sum(row.cell(first) == row.cell(second) for row in header.below) > len(header.below):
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
