"""The paper's own procedure, which adds one cause at a time. It alone holds where cycles have ``needs``."""

from collections.abc import Iterator
from itertools import islice

from structrel.core.bits import members, to_words
from structrel.distinct.batch import StateBatch
from structrel.structure.hertz import Hertz


def rows_by_causes(hertz: Hertz, most: int, seen: int) -> Iterator[tuple[int, int]]:
    """The causes and bad outputs of the states with at ``most`` so many causes that differ in the ``seen`` outputs."""
    queue, results = [(0, 0)], {0}
    yield queue[0]
    for causes, bad in queue:
        if causes.bit_count() == most:
            return
        last = causes.bit_length()
        for k in members(((1 << hertz.size) - 1 & ~bad & ~hertz.junctions) >> last << last):
            row = causes | 1 << k, hertz.bad_outputs(1 << k, bad)
            if row[1] & seen not in results:
                results.add(row[1] & seen)
                queue.append(row)
                yield row


def by_causes(hertz: Hertz, count: int, most: int, seen: int) -> StateBatch:
    """The first ``count`` of `rows_by_causes`."""
    causes, bad = zip(*islice(rows_by_causes(hertz, most, seen), count), strict=True)
    return StateBatch(to_words(causes, hertz.size), to_words(bad, hertz.size), None, hertz)
