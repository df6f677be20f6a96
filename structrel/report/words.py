"""Figures as they stand in a sentence."""

from structrel.core.errors import StructrelError
from structrel.core.estimated import Estimated
from structrel.core.units import time_in


def percent(share: float) -> str:
    """A probability in a sentence.

    >>> percent(0.25), percent(0.999927), percent(2e-9)
    ('25%', '99.9927%', '2e-07%')
    """
    if isinstance(share, Estimated):
        return share.times(100).text("%")
    decimals = f"{share:.14f}".removeprefix("0.") if 0.9 < share < 1 - 1e-14 else ""
    nines = len(decimals) - len(decimals.lstrip("9"))
    return f"{100 * share:.{nines + 2 if nines > 1 else 3}g}%"


def probability(value: float) -> str:
    """A small probability in a sentence."""
    return value.text() if isinstance(value, Estimated) else f"{value:.3g}"


def amount(value: float, unit: str = "") -> str:
    """A time or a cost in a sentence.

    >>> amount(1234.5, "h"), amount(4, "step"), amount(1, "day")
    ('1,230 h', '4 steps', '1 day')
    """
    unit += "s" * (
        unit in ("step", "day", "week", "month", "year", "hour", "minute", "cycle") and f"{value:.3g}" != "1"
    )
    if isinstance(value, Estimated):
        return f"{value.text()} {unit}".rstrip()
    return (f"{float(f'{value:.3g}'):,.0f}" if 100 <= value < 1e15 else f"{value:.3g}") + f" {unit}".rstrip()


def named(element: str) -> str:
    """A name that would read as a figure gets its noun."""
    return f"element {element}" if element.isdigit() else element


def yearly(share: float) -> str:
    """A share of the time, as the time that it makes in a year.

    >>> yearly(0.25), yearly(7.3e-5), yearly(1e-7)
    ('2,190 h', '0.639 h (38 min)', '0.000876 h (3.2 s)')
    """
    if isinstance(share, Estimated):
        return amount(share.times(8760), "h")
    hours = 8760 * float(share)
    small = f"{60 * hours:.2g} min" if hours >= 1 / 60 else f"{3600 * hours:.2g} s"
    return amount(hours, "h") + f" ({small})" * (0 < hours < 1)


def has_years(time_unit: str) -> bool:
    """Whether a share of this 'time' is one of a year too, as a share of kilometres or steps is not.

    >>> has_years("day"), has_years(""), has_years("km")
    (True, True, False)
    """
    try:
        return not time_unit or time_in("1 year", time_unit) > 0
    except StructrelError:
        return False
