"""A large diagram over dependent groups, weighed as quickly as one over independent groups.

Where a path enters a block, the result is a sum over the block's patterns. That is written as a chain of nodes, one for
each pattern: its working branch has the pattern's chance, and its failed branch leads on with the weight 1.
"""

from collections.abc import Sequence

import numpy as np

from structrel.core.results import Floats, Integers
from structrel.structure.blocks import Block
from structrel.structure.diagram import Diagram
from structrel.structure.gates.nest import Nest

MOST_PATTERNS = 256


def group_chances(blocks: Sequence[Block], patterns: Sequence[Floats], size: int) -> tuple[Floats, Floats]:
    """The weights [variable, moment] of the two branches: the groups, and then the patterns of the larger blocks."""
    moments = patterns[0].shape[1]
    p: list[Floats] = [np.ones((size, moments))]
    q: list[Floats] = [np.zeros((size, moments))]
    for block, chances in zip(blocks, patterns, strict=True):
        if len(block.groups) == 1:
            failed = block.failed.any(axis=1)
            p[0][block.groups], q[0][block.groups] = chances[~failed].sum(axis=0), chances[failed].sum(axis=0)
        else:
            p.append(chances)
            q.append(np.outer(np.arange(len(chances)) > 0, np.ones(moments)))
    return np.concatenate(p), np.concatenate(q)


def chained(diagram: Diagram, blocks: Sequence[Block], size: int) -> Nest:
    """Over the variables of `group_chances`. The blocks' groups lie together in the diagram, in their order."""
    levels, parent = dict(diagram.levels), np.zeros(len(diagram.group), dtype=np.intp)
    for side in (diagram.works, diagram.failed):
        np.maximum.at(parent, side, np.arange(len(side)))
    parent[diagram.roots] = len(parent)
    new, count = np.arange(len(parent)), 2
    table: list[tuple[int, Integers, Integers]] = [(-1, np.arange(2), np.arange(2))]
    first = variables = size + sum(len(block.states) for block in blocks if len(block.groups) > 1)
    for block in reversed(blocks):
        first -= len(block.states) * (len(block.groups) > 1)
        if not (own := [levels[k] for k in block.groups if k in levels]):
            continue
        entries = own[-1].start + np.flatnonzero(parent[own[-1].start : own[0].stop] >= own[0].stop)
        if len(block.groups) == 1:
            table.append((block.groups[0], new[diagram.works[entries]], new[diagram.failed[entries]]))
            new[entries], count = count + np.arange(len(entries)), count + len(entries)
            continue
        rest = np.zeros_like(entries)
        for variable, pattern in enumerate(block.groups_failed(block.failed).tolist(), first):
            nodes = entries
            for k, failed in zip(block.groups, pattern, strict=True):
                nodes = diagram.follow(nodes, k, not failed)
            table.append((variable, new[nodes], rest))
            rest, count = count + np.arange(len(entries)), count + len(entries)
        new[entries] = rest
    names, works, fails = zip(*table, strict=True)
    group = np.repeat(names, list(map(len, works)))
    return Nest.of(
        Diagram(group, np.concatenate(works), np.concatenate(fails), new[diagram.roots], names[:0:-1]), variables
    )
