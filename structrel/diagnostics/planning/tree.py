"""The nodes of a diagnostic program. Their probabilities are those with checks that do not err."""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Leaf:
    """Where a program ends: the ``states`` left, likeliest first, and the faults that may be their causes.

    A program that goes only as far as the assembly names the ``assemblies`` left.
    """

    states: tuple[str, ...]
    causes: tuple[tuple[str, ...], ...]
    probability: float
    text: str = field(repr=False)
    assemblies: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Step:
    """A check, and where each of its results leads. ``probability`` is that of coming here.

    If it is the first on its path to need a set-up, ``setup`` names that, and ``cost`` includes it.
    """

    check: str
    cost: float
    probability: float
    good: "Node"
    bad: "Node"
    setup: str | None = None


@dataclass(frozen=True, eq=False)
class Replacement:
    """An element to ``replace``. ``probability`` is that of coming here, and ``mends`` that of ending here.

    If the fault is still there, the program goes on at ``otherwise``, which is None after the last candidate.
    """

    replace: str
    cost: float
    probability: float
    mends: float
    otherwise: "Node | None"


Node = Step | Replacement | Leaf


def branches(node: Node) -> tuple[Node, ...]:
    """What may follow a node, in the order of reading: the good branch first."""
    if isinstance(node, Step):
        return node.good, node.bad
    return (node.otherwise,) if isinstance(node, Replacement) and node.otherwise else ()


def actions(tree: Node) -> Iterator[Step | Replacement]:
    """All checks and replacements, in the order of reading."""
    waiting = [tree]
    while waiting:
        if not isinstance(node := waiting.pop(), Leaf):
            yield node
            waiting += reversed(branches(node))
