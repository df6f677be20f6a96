"""An item's data and its modes' shares, from numbers that may stand in any of its rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError, listed, note
from structrel.formats.tables.models.element_data import Datum
from structrel.formats.tables.models.fmea.rows import Item
from structrel.formats.tables.sheet import Row

ByRow = Mapping[int, Mapping[str, Datum]]
Figures = tuple[list[float], list[float]]  # shares, and rates
_ROUNDING = 0.05
_AVERAGED = ("mttr", "repair_rate", "replace_cost")
_APART = ("share", "mode_rate", "mode_mtbf", "description", "mission_time", "outputs_needed")
_GUESSES = {
    "equal": "these items' modes have no shares or rates, and are taken as equally likely",
    "rest": "modes with no share are taken to split equally what the others leave, in",
    "scaled": "these items' shares do not add up to 100%, and are scaled so that they do",
    "sum": "these items' rates are used, though the rates of their modes add up to another",
    "unlike": "these items' shares are used, though the rates of their modes are in other proportions",
    "repeat": "a mode that has several rows with shares or rates of their own gets their sum",
    "once": "a rate or share that stands alike in several rows of a mode is counted once, for",
    "mean": "where the modes differ in repair or in cost of replacement, the item gets the mean by their shares",
    "quantity": "the data are taken to be for one piece, and all pieces as one item that fails when any does",
}


@dataclass(frozen=True)
class ItemData:
    """An element's ``keys``, its modes' ``shares``, and the ``guesses`` that were needed: a kind and a place each."""

    keys: Mapping[str, Datum]
    shares: Mapping[str, float]
    guesses: Sequence[tuple[str, str]]


def rate_in(keys: Mapping[str, Datum], rate: str = "failure_rate", mean: str = "mtbf") -> float | None:
    if isinstance(value := keys.get(rate), float):
        return value
    return 1 / value if isinstance(value := keys.get(mean), float) and value else None


def rates_are_of_modes(items: Sequence[Item], by_row: ByRow, head: str) -> bool:
    """Whether a column that does not say whose its rates are has those of the modes: they differ within an item."""
    repeated, differing, of_items = [], [], False
    for item in (item for item in items if len(item.modes) > 1):
        firsts = [by_row[rows[0].number] for rows in item.modes.values()]
        rates = [rate for keys in firsts if (rate := rate_in(keys)) is not None]
        shares = [share for keys in firsts if isinstance(share := keys.get("share"), float)]
        if len(rates) > 1 and shares and not (len(shares) == len(rates) and _in_proportion(shares, rates)):
            of_items = True
        elif len(set(rates)) > 1:
            differing.append(item.name)
        elif len(rates) > 1:
            repeated.append(item.name)
    if of_items:
        return False
    if repeated and differing:
        note(
            f"the '{head}' differs within {listed(differing, 3)}, so it is taken as each mode's, and is added up even "
            f"where it is alike for all modes: {listed(repeated)}; if there it is the whole item's, divide it among "
            f"them"
        )
    elif repeated and not any("share" in keys for keys in by_row.values()):
        note(
            f"the '{head}' that is alike for all modes of {listed(repeated)} is taken as the whole item's; "
            "if it is each mode's, give the column the role mode_rate with --column"
        )
    return bool(differing)


def _in_proportion(some: Sequence[float], others: Sequence[float]) -> bool:
    pairs = zip(some, others, strict=True)
    return all(abs(a * sum(others) - b * sum(some)) <= _ROUNDING * sum(some) * sum(others) for a, b in pairs)


def item_data(item: Item, by_row: ByRow, *, whole: float) -> ItemData:
    """``whole`` is what shares add up to: 1, or 100."""
    given, guesses = _by_mode(item, by_row, whole)
    typed = {mode: sum(own[0]) / whole for mode, own in given.items() if own[0]}
    rates = {mode: math.fsum(own[1]) for mode, own in given.items() if own[1]}
    has_own = any(
        key in by_row[row.number] for row in item.rows for key in ("failure_rate", "mtbf", "life", "reliability")
    )
    if rates and len(rates) < len(given) and not has_own:
        mode = next(mode for mode in given if mode not in rates)
        raise StructrelError(
            f"row {item.modes[mode][0].number}: the mode '{mode}' has no rate, though others of '{item.name}' have; "
            "give it one, or 0"
        )
    if not typed and 0 < len(rates) < len(given) and (total := _own_rate(item, by_row)):
        typed = {mode: rate / total for mode, rate in rates.items()}
    complete = len(rates) == len(given) and sum(rates.values()) > 0
    if complete and len(typed) < len(given):
        shares = {mode: rate / math.fsum(rates.values()) for mode, rate in rates.items()}
    else:
        shares, guess = _shares(item, typed)
        guesses += guess
        if complete and not _in_proportion(list(shares.values()), list(rates.values())):
            guesses.append(("unlike", item.name))
    keys, averaged = _own_keys(item, by_row, shares)
    guesses += [("mean", item.name)] * averaged
    parts = list(rates.values()) if item.modes else list(dict.fromkeys(_values(item.rows, by_row)[1]))
    if parts and not has_own:
        keys["failure_rate"] = math.fsum(parts)
    elif complete and (own := rate_in(keys)) and not math.isclose(own, sum(rates.values()), rel_tol=_ROUNDING):
        guesses.append(("sum", item.name))
    if isinstance(count := keys.pop("quantity", 1), int) and count != 1:
        keys |= _for_pieces(item, keys, count)
        guesses.append(("quantity", f"{count} of {item.name}"))
    return ItemData({key: value for key, value in keys.items() if value != ""}, shares, guesses)


def _own_rate(item: Item, by_row: ByRow) -> float | None:
    return next((rate for row in item.rows if (rate := rate_in(by_row[row.number]))), None)


def _values(rows: Sequence[Row], by_row: ByRow) -> Figures:
    given = [by_row[row.number] for row in rows]
    shares = [share for keys in given if isinstance(share := keys.get("share"), float)]
    return shares, [rate for keys in given if (rate := rate_in(keys, "mode_rate", "mode_mtbf")) is not None]


def _by_mode(item: Item, by_row: ByRow, whole: float) -> tuple[dict[str, Figures], list[tuple[str, str]]]:
    """What is to be added up for each mode. A figure in several of its rows counts once, unless the totals say not."""
    every = {mode: _values(rows, by_row) for mode, rows in item.modes.items()}
    once = {mode: (list(dict.fromkeys(shares)), list(dict.fromkeys(rates))) for mode, (shares, rates) in every.items()}

    def adds_up(given: Mapping[str, Figures]) -> bool:
        shares, rates = (sum(sum(own[j]) for own in given.values()) for j in (0, 1))
        return math.isclose(*((shares, whole) if shares else (rates, _own_rate(item, by_row) or -1)), rel_tol=0.01)

    given = every if adds_up(every) and not adds_up(once) else once
    guesses = [("repeat", f"{item.name}:{mode}") for mode, own in given.items() if max(map(len, own)) > 1]
    if not adds_up(given):
        guesses += [("once", f"{item.name}:{mode}") for mode in given if given[mode] != every[mode]]
    return given, guesses


def _shares(item: Item, typed: Mapping[str, float]) -> tuple[dict[str, float], list[tuple[str, str]]]:
    total, missing = math.fsum(typed.values()), [mode for mode in item.modes if mode not in typed]
    if not typed:
        return dict.fromkeys(missing, 1 / max(len(missing), 1)), [("equal", item.name)] * (len(missing) > 1)
    if missing and total > 1 - 1e-9:
        raise StructrelError(
            f"row {item.modes[missing[0]][0].number}: the mode '{missing[0]}' has no share, and the other modes of "
            f"'{item.name}' leave none; give each mode its share, or 0"
        )
    if missing:
        return {mode: typed.get(mode, (1 - total) / len(missing)) for mode in item.modes}, [("rest", item.name)]
    if not total:
        raise StructrelError(
            f"row {item.rows[0].number}: every share of '{item.name}' is 0; give shares that add up to 100%"
        )
    if abs(total - 1) <= 1e-6 and max(typed.values()) <= 1:
        return dict(typed), []
    return {mode: share / total for mode, share in typed.items()}, [("scaled", f"{item.name} ({100 * total:.6g}%)")]


def _own_keys(item: Item, by_row: ByRow, shares: Mapping[str, float]) -> tuple[dict[str, Datum], bool]:
    """What the rows say of the item itself, once or always alike; and whether some key is a mean over its modes."""
    first: dict[str, tuple[Datum, int]] = {}
    means = {}
    for row in item.rows:
        for key, value in by_row[row.number].items():
            earlier, number = first.setdefault(key, (value, row.number))
            if key in _APART or key in means or value == earlier:
                continue
            if key not in _AVERAGED or (mean := _mean(item, by_row, key, shares)) is None:
                other = "; if these are the modes' own, give the column the role mode_rate with --column"
                raise StructrelError(
                    f"row {row.number}: the {key} of '{item.name}' differs from that in row {number}; "
                    f"an item has one, so give it once or always alike{other * (key in ('failure_rate', 'mtbf'))}"
                )
            means[key] = mean
    return {key: value for key, (value, _) in first.items() if key not in _APART} | means, bool(means)


def _mean(item: Item, by_row: ByRow, key: str, shares: Mapping[str, float]) -> float | None:
    """Over the modes that give the key. Rates of repair are averaged as times."""
    pairs: list[tuple[float, float]] = []
    for mode, rows in item.modes.items():
        values = [value for row in rows if isinstance(value := by_row[row.number].get(key), float)]
        pairs += [(shares[mode] / len(values), value) for value in values]
    if not (weight := sum(share for share, _ in pairs)) or (key == "repair_rate" and not all(v for _, v in pairs)):
        return None
    if key == "repair_rate":
        return weight / sum(share / value for share, value in pairs)
    return sum(share * value for share, value in pairs) / weight


def _for_pieces(item: Item, keys: Mapping[str, Datum], count: int) -> dict[str, Datum]:
    if "life" in keys:
        raise StructrelError(f"row {item.rows[0].number}: pieces with a law of life cannot be one item; list each")
    if isinstance(reliability := keys.get("reliability"), float):
        return {"reliability": reliability**count}
    return {} if (rate := rate_in(keys)) is None else {"failure_rate": count * rate, "mtbf": ""}


def note_guesses(data: Sequence[ItemData]) -> None:
    for kind, words in _GUESSES.items():
        if places := [place for one in data for own, place in one.guesses if own == kind]:
            note(f"{words}: {listed(places)}")
