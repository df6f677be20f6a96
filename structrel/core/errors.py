"""Errors, and the notes that qualify a result."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

TOO_DEEP = "tables, expressions or parameters are nested too deeply; flatten them"


class StructrelError(Exception):
    """Bad input, or a question with no answer. The message names the place and the remedy."""


class LimitError(StructrelError):
    """The job is past one of the stated limits. The message names what works instead."""


class LogNotModel(StructrelError):
    """A table that was given as a model holds a log."""


class StructrelWarning(UserWarning):
    """A note on a result: an assumption made, an input mended, or a figure that is not exact."""


# The notes of each open `collect_notes`, the outermost first. Each thread has its own.
_collected: ContextVar[tuple[list[str], ...]] = ContextVar("collected", default=())


def note(message: str, *, of_whole_run: bool = False) -> None:
    """Tell the user something that qualifies the result.

    A note ``of_whole_run`` passes the inner steps that gather their notes in order to drop or reword them.
    """
    if not (gathering := _collected.get()):
        warnings.warn(message, StructrelWarning, stacklevel=3)
        return
    notes = gathering[0] if of_whole_run else gathering[-1]
    if message not in notes:
        notes.append(message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather the notes made in the block, each once, instead of showing them."""
    notes: list[str] = []
    token = _collected.set((*_collected.get(), notes))
    try:
        yield notes
    finally:
        _collected.reset(token)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put ``place`` in front of any error raised in the block. Input that is too deep for Python is such an error."""
    try:
        yield
    except StructrelError as error:
        placed = type(error)(f"{place}: {error}")
        vars(placed).update(vars(error))
        raise placed from None
    except RecursionError:
        raise LimitError(f"{place}: {TOO_DEEP}") from None


def listed(items: Iterable[object], most: int = 8, *, total: int = 0) -> str:
    """Join items for a message, counting those past ``most``. If they are only a sample, give their ``total``.

    >>> listed("abcd", most=2), listed("abcd", most=2, total=1500)
    ('a, b and 2 more', 'a, b and 1,498 more')
    """
    texts = [str(item) for item in items]
    more = max(total, len(texts)) - len(texts[:most])
    return ", ".join(texts[:most]) + (f" and {more:,} more" if more else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun, for a message.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown(what: str, name: object, known: Iterable[str]) -> StructrelError:
    """The error for a name that does not exist, with the nearest one that does."""
    choices = list(dict.fromkeys(known))
    names = {choice.casefold(): choice for choice in choices[:50_000]}  # comparing each takes time
    if near := difflib.get_close_matches(str(name).casefold()[:200], names, n=1):
        remedy = f"did you mean '{names[near[0]]}'?"
    else:
        remedy = f"the known ones are {listed(choices, 12)}" if names else "none is defined"
    return StructrelError(f"unknown {what} '{str(name)[:200]}'; {remedy}")


def refuse_unused(reason: str, **options: object) -> None:
    """Refuse whichever of these options is given, as it would have no effect. None and False are not given.

    >>> refuse_unused("a process has no cut sets", top=None, max_order=0)
    Traceback (most recent call last):
    structrel.core.errors.StructrelError: --max-order has no effect here: a process has no cut sets; leave it out
    """
    for name, value in options.items():
        if value is not None and value is not False:
            raise StructrelError(f"--{name.replace('_', '-')} has no effect here: {reason}; leave it out")


def check_count(what: str, value: int | None) -> None:
    """Refuse a count below 1. None stands for one that was not given."""
    if value is not None and value < 1:
        raise StructrelError(f"{what} is {value}; give 1 or more")


def check_number(what: str, value: float, *, positive: bool = False, most: float = math.inf) -> None:
    """Refuse a value that is not a finite number from 0 (excluded if ``positive``) to ``most``."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise StructrelError(f"{what} is {value!r}; give a number")
    if not math.isfinite(value) or value < 0 or value > most or (positive and value == 0):
        lowest = "above 0" if positive else "of 0 or more"
        wanted = f"a finite number {lowest}" if most == math.inf else f"a number from 0 to {most:g}"
        raise StructrelError(f"{what} is {float(value):.15g}; give {wanted}")
