"""Which columns of a worksheet hold its ranks, and on what scales."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice, permutations, product

from structrel.core.errors import listed
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.models.fmea.heads import Claims, columns_of
from structrel.formats.tables.models.fmea.scales import Marks, mark_of, number_of
from structrel.formats.tables.reading import as_role, ignoring
from structrel.formats.tables.roles import worksheets
from structrel.formats.tables.roles.role import match
from structrel.formats.tables.roles.structures import is_harmless
from structrel.formats.tables.roles.worksheets import FROM_THE_WORST, INITIALS, REVISED
from structrel.structure.ranks import RANKS

_MOST_CANDIDATES = 8
_MOST_CHOICES = 7  # and one to use none


@dataclass
class Ranking:
    """The columns of the ranks and of the RPN, the scales of those that have one, and what is open."""

    columns: dict[str, int] = field(default_factory=dict)
    scales: dict[int, str] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    asked: list[int] = field(default_factory=list)  # the unused columns that those are about


def propose_ranks(header: Header, claims: Claims, unknown: Sequence[int], *, has_rates: bool) -> Ranking:
    """``unknown`` are the columns that may hold ranks though their headers do not say so.

    A worksheet that ``has_rates`` can be solved without its ranks, so it is asked less.
    """
    told = {key: header.told[key][0] for key in (*RANKS, "rpn") if key in header.told}
    found = Ranking(_by_header(header, claims) | told)
    used = {header.text(j) for j in found.columns.values()} - {""}
    unknown = [j for j in unknown if j not in found.columns.values() and header.text(j) not in used]
    unknown = [j for j in unknown if not REVISED.search(header.text(j))]
    # A rank's own header over unusual numbers, such as 0.01 or 70, is reason enough to ask.
    unusual = [j for key in RANKS if key not in found.columns for j in claims.get(key, ())[:1] if j in unknown]
    candidates = {*small_number_columns(header, unknown), *(j for j in unusual if header.contents(j).are_numbers)}
    _by_cells(header, found, sorted(candidates), unknown, has_rates=has_rates)
    if not has_rates and (question := _about_severities(header, claims)):
        found.questions.append(question)
    for key, column in [(key, found.columns[key]) for key in RANKS if key in found.columns]:
        scale = header.told_units.get(column) or _known_scale(header, key, column)
        if scale is not None:
            found.scales[column] = scale
        elif has_rates and key not in header.told:
            del found.columns[key]
        else:
            found.questions.append(_about_scale(header, key, column))
    if found.columns.keys() == {"rpn"} and not (has_rates or found.questions or "rpn" in header.told):
        found.questions.append(_about_rpn(header, found.columns["rpn"]))
    if len(found.columns.keys() & RANKS) < 2 and "rpn" not in header.told and not found.questions:
        found.columns.pop("rpn", None)
    return found


def with_ranks_in_disguise(header: Header, claims: Claims) -> Claims:
    """A 'consequence' or a 'probability of detection' is a rank where its cells are ranks."""
    claims = {role: list(columns) for role, columns in claims.items()}
    for role, rank in (("effect", "severity"), ("detection_probability", "detection")):
        for column in list(claims.get(role, ())):
            marks, text = _marks(header, column), header.text(column)
            in_words = marks.are_known_words and _suggests(header, column, rank)
            in_numbers = marks.are_small_whole_numbers and max(marks.numbers) > 1 and "%" not in text
            if rank not in claims and (in_words or in_numbers):
                claims[role].remove(column)
                claims[rank] = [column]
    return claims


def _marks(header: Header, column: int) -> Marks:
    return Marks(header.contents(column))


def _by_header(header: Header, claims: Claims) -> dict[str, int]:
    """Of several columns for one rank, the first. Later ones are as revised after the actions."""
    own = {
        key: [j for j in claims.get(key, ()) if _marks(header, j).words and not REVISED.search(header.text(j))]
        for key in (*RANKS, "rpn", "frequency", "initial")
    }
    # Occurrence and detection may be probabilities, and detection may name checks.
    own["severity"] = [j for j in own["severity"] if not any(0 < n < 1 for n in _marks(header, j).numbers)]
    own["occurrence"] = [j for j in own["occurrence"] if not header.contents(j).are_dates and _may_be_often(header, j)]
    own["detection"] = [j for j in own["detection"] if _marks(header, j).are_ranks]
    initials = _by_initials(header, [j for j in own["initial"] if _marks(header, j).are_ranks], own)
    for key, column in initials.items():
        own[key].append(column)
    beside = [key for key in RANKS if own[key] or key in header.told]
    if beside and not own["occurrence"]:
        own["occurrence"] = [j for j in own["frequency"] if _marks(header, j).are_ranks and _has_no_unit(header, j)]
    if beside == ["detection"]:
        own["detection"] = [j for j in own["detection"] if _marks(header, j).are_numbers]
    return {key: _first(header, own[key]) for key in (*RANKS, "rpn") if own[key]}


def _first(header: Header, columns: Sequence[int]) -> int:
    """Beside a rank in words, the same in numbers is preferred."""
    first = min(columns)
    has_numbers = first + 1 in columns and _marks(header, first + 1).are_numbers
    return first + 1 if has_numbers and not _marks(header, first).are_numbers else first


def _may_be_often(header: Header, column: int) -> bool:
    marks = _marks(header, column)
    return marks.are_ranks or not (header.contents(column).are_amounts or marks.are_numbers)


def _has_no_unit(header: Header, column: int) -> bool:
    return not any(sign in header.text(column).lower() for sign in ("%", "/", "per "))


def _by_initials(header: Header, columns: Sequence[int], named: Claims) -> dict[str, int]:
    """One letter is a rank's only beside another rank. In German, B comes before A."""
    first = {head_key(header.text(j)): j for j in reversed(columns)}
    best: dict[str, int] = {}
    for letters in INITIALS:
        found = {
            key: next(first[letter] for letter in own if letter in first)
            for key, own in zip(RANKS, letters, strict=True)
            if first.keys() & set(own)
        }
        is_alphabet = letters[0] == "b" and not (len(found) == 3 and found["severity"] < found["occurrence"])
        if len(found) > len(best) and not is_alphabet:
            best = found
    ranks = {key for key in RANKS if key in best or named[key] or key in header.told}
    return best if len(ranks) > 1 and "severity" in ranks else {}


def small_number_columns(header: Header, columns: Sequence[int]) -> list[int]:
    """Those that could be ranks, unlike one that numbers the rows or holds only 0 and 1."""

    def could_be(marks: Marks) -> bool:
        counts_rows = len(marks.numbers) > 3 and marks.numbers == list(range(1, len(marks.numbers) + 1))
        return marks.are_small_whole_numbers and max(marks.numbers) > 1 and not counts_rows

    return [j for j in columns if could_be(_marks(header, j))][:_MOST_CANDIDATES]


def product_column(header: Header, factors: Sequence[int], columns: Sequence[int]) -> int | None:
    """The one that holds the product of the factors, in all rows but for a few slips."""
    for column in (j for j in columns if j not in factors and header.contents(j).are_numbers):
        rows = [[number_of(mark_of(row.cell(j))[0]) for j in (column, *factors)] for row in header.below[:40]]
        whole = [[number for number in row if number] for row in rows if all(row)]
        if len(whole) > 1 and sum(stated == math.prod(ranks) for stated, *ranks in whole) > 0.7 * len(whole):
            return column
    return None


def _by_cells(
    header: Header, found: Ranking, candidates: list[int], unknown: Sequence[int], *, has_rates: bool
) -> None:
    """Settle by a product what can be settled, and ask about the other ``candidates`` for the missing ranks."""
    known = [found.columns[key] for key in RANKS if key in found.columns]
    missing = [key for key in RANKS if key not in found.columns]
    candidates = candidates if missing else []
    totals = [found.columns["rpn"]] if "rpn" in found.columns else unknown
    for others in [*combinations(candidates, len(missing)), *([()] if len(known) == 2 else [])]:
        if (total := product_column(header, [*known, *others], totals)) is not None:
            found.columns["rpn"] = total
            candidates = list(others) or [j for j in candidates if j != total]
            if len(others) == 1:
                found.columns[missing[0]] = candidates.pop()
            break
    else:  # with no product to speak for it, a column such as 'Revision' or 'Priority' is what it says
        meant = [j for j in candidates if not is_harmless(header.text(j)) or _suggests_any(header, j, missing)]
        candidates = candidates if len(candidates) >= len(RANKS) and not known else meant
    is_suggested = any(_suggests_any(header, j, missing) for j in candidates)
    if has_rates and "rpn" not in found.columns:
        is_open = len(candidates) >= len(RANKS)
    else:
        is_open = is_suggested or (bool(candidates) and len(candidates) + len(known) >= 2)
    if is_open:
        found.asked = candidates
        found.questions.append(_about_columns(header, candidates, missing))


def _about_severities(header: Header, claims: Claims) -> Question | None:
    """A severity may be ranked for safety, for output and so on. A revised set would repeat the occurrence too."""
    columns = [j for j in claims.get("severity", ()) if _marks(header, j).are_rank_numbers]
    columns = [j for j in columns if not REVISED.search(header.text(j))]
    is_revised = len(columns_of(claims, "occurrence", "frequency")) > 1
    if "severity" in header.told or is_revised or len(set(map(header.text, columns))) < 2:
        return None
    choices = tuple(as_role(header, j, "severity", f"'{header.name(j)}'") for j in columns)
    return Question("Several columns rank the severity. Which is to be used?", choices)


def _about_rpn(header: Header, column: int) -> Question:
    """An RPN cannot be taken apart, but it can be the one rank."""
    ranking = as_role(header, column, "severity", "yes, as their only rank, which is shown as the severity")
    text = f"The worksheet has '{header.name(column)}', and none of the ranks that make it. Is it to rank the modes?"
    return Question(text, (ranking, ignoring(header, column)))


def _suggests_any(header: Header, column: int, keys: Sequence[str]) -> bool:
    return any(_suggests(header, column, key) for key in keys)


def _suggests(header: Header, column: int, key: str) -> bool:
    return bool(match(worksheets.RANKS[RANKS.index(key)], header.text(column)).likeness)


def _about_columns(header: Header, columns: Sequence[int], missing: Sequence[str]) -> Question:
    count = min(len(columns), len(missing))
    ways = [dict(zip(*way, strict=True)) for way in product(combinations(columns, count), permutations(missing, count))]
    ways.sort(key=lambda way: -sum(_suggests(header, j, key) for j, key in way.items()))
    choices = [_assigning(header, way) for way in islice(ways, _MOST_CHOICES)]
    names = listed(f"'{header.name(j)}'" for j in columns)
    if len(columns) > 1:
        text = f"The columns {names} may hold ranks. Which is which?"
        return Question(text, (*choices, ignoring(header, *columns, label="they are not to be used")))
    if "occurrence" in missing and _suggests(header, columns[0], "occurrence"):
        choices.insert(1, as_role(header, columns[0], "mode_rate", "failures per year", "per year"))
    text = f"The column {names} holds numbers. Are they ranks?"
    return Question(text, (*choices, ignoring(header, *columns)))


def _assigning(header: Header, way: Mapping[int, str]) -> Choice:
    label = ", ".join(f"'{header.name(j)}' is {key}" for j, key in way.items())
    return Choice(label, tuple(word for j, key in way.items() for word in ("--column", f"{key}={header.name(j)}")))


def _known_scale(header: Header, key: str, column: int) -> str | None:
    """Empty for plain numbers, and None if the worksheet does not show which end is the worst.

    High detection may mean that a failure is easily found, so the words of that rank settle nothing.
    """
    marks = _marks(header, column)
    order, reverse = marks.ascending, None if key == "detection" else marks.first_is_worst()
    titles = (
        cell for row in header.sheet.head[: header.row.number] if row.number < header.row.number for cell in row.cells
    )
    if reverse is None and key != "detection" and any("1629" in cell for cell in titles):
        reverse = True if not marks.are_numbers or (key == "severity" and len(order) == 4) else None
    if marks.are_numbers or not marks.words:
        if (
            reverse is None
            and key != "detection"
            and len(order) in (4, 5)
            and FROM_THE_WORST.search(header.text(column))
        ):
            return None
        return ",".join(order[::-1]) if reverse else ""
    if marks.are_known_words:
        return None if key == "detection" else ",".join(order)
    return None if reverse is None else ",".join(order[::-1] if reverse else order)


def _about_scale(header: Header, key: str, column: int) -> Question:
    marks, name = _marks(header, column), header.name(column)
    worst = {"severity": "the most severe", "occurrence": "the most frequent", "detection": "the hardest to detect"}[
        key
    ]
    choices = [
        Choice(f"{scale[-1]} is {worst}, and {scale[0]} the least", ("--unit", f"{name}={','.join(scale)}"))
        for scale in marks.possible_scales()
    ]
    if key not in header.told:
        choices.append(ignoring(header, column))
    text = (
        f"The column '{name}' ranks {key} by {listed(sorted(marks.words))}. Which is {worst}? "
        "Any other order can be given as its unit: list the marks from the least to the worst, with commas."
    )
    return Question(text, tuple(choices))
