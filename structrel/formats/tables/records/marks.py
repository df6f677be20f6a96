"""What the marks in a life table's status mean."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from structrel.estimation.records.state_names import ALIVE, FAILED, NO, SUSPENDED, YES, name_key
from structrel.formats.questions import Choice, Question
from structrel.formats.tables.header import Header
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.reading import with_meanings

ENDINGS = ("suspended", "end")  # the meanings by which a unit's observation ends with no failure
_WORDS = {
    "failed": FAILED | {"i", "interval", "intervalcensored", "exact", "uncensored", "death", "defekt"},
    "left": frozenset({"l", "left", "leftcensored"}),
    "suspended": SUSPENDED
    | ALIVE
    | {"right", "censor", "cens", "suspend", "stillrunning", "nofailure", "runout", "zensiert"},
    "start": frozenset({"start", "begin", "startofobservation"}),
    "end": frozenset({"e", "end", "endofobservation", "endofservice", "endoftest", "endofstudy", "endofhistory"}),
}
# Beside failures these are planned work or withdrawals. Where no other mark is a failure, they may be the failures.
_REPAIRS = ("replacement", "replaced", "repair", "repaired")
_WITHDRAWALS = ("removed", "retired", "scrapped")
_ONE_IS_FAILED = ("status", "failed", "isfailed", "failure", "event", "observed", "dead", "e", "delta")
_ONE_IS_CENSORED = ("censored", "iscensored", "rightcensored", "suspended", "issuspended", "suspension")
_OPPOSITE = {"failed": "suspended", "suspended": "failed", "end": "failed"}
_BLANKS = ("", "-")


def word_meanings(marks: Iterable[str]) -> dict[str, str]:
    """The meanings of those marks that are known words, under whatever header.

    >>> word_meanings(["Replacement", "End"]), word_meanings(["Replaced", "Failed"])
    ({'End': 'end', 'Replacement': 'failed'}, {'Failed': 'failed'})
    """
    keys = {mark: name_key(mark) for mark in marks}
    if "t" in keys.values():  # F is then 'false'
        keys = {mark: key for mark, key in keys.items() if key != "f"}
    found = {mark: meaning for mark, key in keys.items() for meaning, words in _WORDS.items() if key in words}
    if "left" in found.values() or "i" in keys.values():
        found |= {mark: "suspended" for mark, key in keys.items() if key == "r"}
    if len(found) < len(keys) and any(keys[mark] in ("right", "censored") for mark in found):
        found = {mark: meaning for mark, meaning in found.items() if keys[mark] != "s"}  # it may be a mode's initial
    if "end" not in found.values():  # beside 'stop', a start is a state
        found = {mark: meaning for mark, meaning in found.items() if meaning != "start"}
    if "failed" in found.values():
        return found
    found |= {mark: "failed" for mark, key in keys.items() if key in _REPAIRS}
    return {mark: meaning for mark, meaning in found.items() if keys[mark] not in _WITHDRAWALS}


def told_marks(header: Header, marks: Collection[str]) -> dict[str, tuple[str, ...]]:
    """What --value says, for a column that has these marks."""
    told = header.sheet.options.told
    return {meaning: tuple(told.marks(meaning, marks)) for meaning in told.values}


def told_meanings(marks: Collection[str], values: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The meanings that ``values`` gives to these marks, in any case and spacing."""
    by_key = {name_key(mark): meaning for meaning, own in values.items() for mark in own}
    return {mark: by_key[name_key(mark)] for mark in marks if name_key(mark) in by_key}


def meanings(
    header: Header, column: int, marks: Collection[str], values: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """The meaning of each mark of a status that has one: as it was told, by its word, or by the column's header."""
    told = told_meanings(marks, values)
    found = word_meanings(marks) | told
    rest = [mark for mark in marks if mark not in found]
    if not told:
        return found | _flag_meanings(header, column, rest)
    if len(marks) == 2 and len(rest) == 1 and (only := next(iter(found.values()))) in _OPPOSITE:
        return found | {rest[0]: _OPPOSITE[only]}
    if told.get("0") == "end":  # the other numbers count or price the failures
        return found | {mark: "failed" for mark in rest if mark[:1].isdigit()}
    flags = _flag_meanings(header, column, marks)
    agrees = all(flags.get(mark, meaning) == meaning for mark, meaning in told.items())
    return flags | found if agrees else found


def _flag_meanings(header: Header, column: int, marks: Collection[str]) -> dict[str, str]:
    """Yes and no, or 1 and 0, mean something only under a header that says which way."""
    keys = {mark: name_key(mark) for mark in marks}
    if any(key.isdigit() and key not in ("0", "1") for key in keys.values()):
        return {}
    key, in_words = head_key(header.text(column)), not {"0", "1"} & set(keys.values())
    if column in header.told.get("failed", ()):
        yes = "failed"
    elif column in header.told.get("censored", ()) or key in _ONE_IS_CENSORED or (in_words and key.startswith("cens")):
        yes = "suspended"
    elif key in _ONE_IS_FAILED or (in_words and key.startswith("fail")):
        yes = "failed"
    else:
        return {}
    found = {mark: yes for mark in marks if keys[mark] in YES}
    found |= {mark: _OPPOSITE[yes] for mark in marks if keys[mark] in NO or keys[mark] == "f"}
    ticked = YES.intersection(keys.values()) - {"1"}
    if yes == "suspended" or ticked:
        found |= {mark: _OPPOSITE[yes] for mark in marks if keys[mark] in _BLANKS}
    return found


def in_shape_of(shape: str | None, found: dict[str, str]) -> dict[str, str]:
    """Less the meanings that this shape lacks: a life has no row for its start, and a repaired unit no bounds."""
    foreign = "left" if shape == "failures" else "start"
    return {mark: meaning for mark, meaning in found.items() if meaning != foreign}


def by_meaning(found: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    return {
        meaning: tuple(mark for mark in found if found[mark] == meaning) for meaning in dict.fromkeys(found.values())
    }


def shown(marks: Iterable[str]) -> str:
    return ", ".join(f"'{mark[:40]}'" if mark else "a blank" for mark in marks)


def ways_to_read(unknown: Sequence[str], known: Collection[str], ending: str) -> list[Choice]:
    """The ways to give the ``unknown`` marks meanings, beside the ``known`` meanings of others."""

    def way(failed: Sequence[str]) -> Choice:
        others = [mark for mark in unknown if mark not in failed]
        parts = [f"{shown(own)}: {text}" for own, text in ((failed, "failed"), (others, "did not fail")) if own]
        return with_meanings("; ".join(parts), **{"failed": failed, ending: others})

    unknown = sorted(unknown, key=lambda mark: (not mark, -int(mark) if mark.isdecimal() else 0))
    one_fails = [way([mark]) for mark in unknown]
    one_survives = [way([other for other in unknown if other != mark]) for mark in reversed(unknown)]
    if not known:
        ways = [each for pair in zip(one_survives, one_fails, strict=True) for each in pair]
    elif "failed" in known:
        ways = [way([]), way(unknown), *one_fails, *one_survives]
    else:
        ways = [way(unknown), way([]), *one_fails, *one_survives]
    return list(dict.fromkeys(ways))


def question_on_marks(name: str, marks: Sequence[str], found: Mapping[str, str], shape: str) -> Question | None:
    """What the marks that have no meaning yet stand for, in the column of this ``name``."""
    unknown = [mark for mark in marks if mark not in found]
    if not unknown:
        return None
    ending = "end" if shape == "failures" else "suspended"
    choices = ways_to_read(unknown[:40], set(found.values()), ending)
    if found:
        choices.insert(2, with_meanings(f"{shown(unknown[:8])}: the row is left out", missing=unknown[:40]))
    if found and shape == "failures" and len(unknown) in (2, 3):  # such as services among the breakdowns
        choices += [
            with_meanings(
                f"{shown([mark])}: failed; the other rows are left out",
                failed=[mark],
                missing=[other for other in unknown if other != mark],
            )
            for mark in unknown
        ]
    if len(unknown) > 3 or (len(unknown) == 3 and not found):  # too many for each way to be listed
        first = unknown[0]
        choices[6:] = [
            with_meanings(f"{shown([first])}: failed; ask about the others", failed=[first]),
            with_meanings(f"{shown([first])}: did not fail; ask about the others", **{ending: [first]}),
        ]
    return Question(f"Under '{name}', which of these marks a failure: {shown(unknown[:8])}?", tuple(choices))
