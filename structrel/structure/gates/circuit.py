"""A Boolean function of which groups work, as gates that share their arguments."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

TRUE = -1


@dataclass(frozen=True, eq=False)
class Mesh:
    """A network's shape: while a gate's n-th argument is true, it joins the ``joints[n]``."""

    joints: tuple[tuple[int, ...], ...]


class Gate(NamedTuple):
    """True when ``need`` of its ``arguments`` are; with a ``mesh``, when they join all the ``terminals``."""

    need: int
    arguments: tuple[int, ...]
    mesh: Mesh | None = None
    terminals: frozenset[int] = frozenset()

    @property
    def kind(self) -> str:
        """'all' or 'any' if it is one of these, and else empty."""
        return "" if self.mesh else "all" if self.need == len(self.arguments) else "any" if self.need == 1 else ""


class Circuit:
    """The first nodes are its ``variables``, and the others ``gates``, each numbered after its arguments."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.gates: dict[int, Gate] = {}
        self.meshed = False
        self._numbers: dict[Gate, int] = {}

    def add(self, gate: Gate) -> int:
        if (node := self._numbers.get(gate)) is None:
            self.gates[node := self.variables + len(self.gates)] = gate
            self._numbers[gate] = node
            self.meshed |= gate.mesh is not None
        return node

    def at_least(self, need: int, arguments: Iterable[int]) -> int:
        """The node of such a gate, or a simpler one.

        >>> circuit = Circuit(2)
        >>> circuit.at_least(2, [0, TRUE]), circuit.at_least(2, [0, 1]), circuit.at_least(3, [1, 0, 1])
        (0, 2, 2)
        """
        kept = sorted(arguments)
        sure = kept.count(TRUE)
        if (need := need - sure) <= 0:
            return TRUE
        kept = kept[sure:]
        if self.meshed and need == len(kept):
            need = len(kept := self._one_for_each_mesh(kept))
        if need == 1 or need == len(kept):
            kept = list(dict.fromkeys(kept))
            need = min(need, len(kept))
        return kept[0] if len(kept) == 1 else self.add(Gate(need, tuple(kept)))

    def _one_for_each_mesh(self, needed: Sequence[int]) -> list[int]:
        """The terminals of all gates on one mesh hold its sources' joint, so all are joined if each set is."""
        others, terminals = [], dict[tuple[Mesh, tuple[int, ...]], set[int]]()
        for node in needed:
            if (gate := self.gates.get(node)) and gate.mesh:
                terminals.setdefault((gate.mesh, gate.arguments), set()).update(gate.terminals)
            else:
                others.append(node)
        merged = (Gate(0, arguments, mesh, frozenset(ends)) for (mesh, arguments), ends in terminals.items())
        return sorted([*others, *map(self.add, merged)])

    def joined(self, kind: str, arguments: Sequence[int]) -> int:
        """The node of an 'all' or an 'any' gate."""
        return self.at_least(len(arguments) if kind == "all" else 1, arguments)

    def like(self, gate: Gate, arguments: Sequence[int]) -> int:
        """The node of the same gate with other arguments."""
        return self.add(gate._replace(arguments=tuple(arguments))) if gate.mesh else self.at_least(gate.need, arguments)

    def under(self, roots: Iterable[int], ends: Container[int] = ()) -> list[int]:
        """The gates that the roots depend on, and they themselves, each after its arguments. It stops at ``ends``."""
        found = {root for root in roots if root in self.gates}
        waiting = list(found)
        while waiting:
            for node in self.gates[waiting.pop()].arguments:
                if node >= self.variables and node not in found and node not in ends:
                    found.add(node)
                    waiting.append(node)
        return sorted(found)

    def users(self, gates: Iterable[int]) -> dict[int, list[int]]:
        """For each argument of these gates, those that take it."""
        found: dict[int, list[int]] = {}
        for node in gates:
            for argument in self.gates[node].arguments:
                found.setdefault(argument, []).append(node)
        return found
