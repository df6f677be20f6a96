"""Orders of a module's variables, which follow from its shape and not from names or from the order in a file."""

from collections.abc import Callable, Container, Iterator
from functools import cached_property, reduce
from operator import or_

from structrel.structure.gates.circuit import Circuit

_WEIGHED = 2_000_000  # variables times gates, up to which the weights are worked out afresh for each variable


def canonical(circuit: Circuit, root: int) -> tuple[Circuit, int, list[int]]:
    """The same circuit and root, numbered by what lies above and below each node; and each variable's old number."""
    gates = circuit.under([root])
    users = circuit.users(gates)
    colour = dict.fromkeys([root, *users], 0)
    for _ in range(2):
        for node in gates:
            gate = circuit.gates[node]
            colour[node] = hash((colour[node], gate.need, *sorted([colour[each] for each in gate.arguments])))
        for node in sorted(users, reverse=True):
            colour[node] = hash((colour[node], *sorted([colour[each] for each in users[node]])))
    variables = _depth_first(circuit, root, (), colour.__getitem__)
    copy, new = Circuit(len(variables)), {node: n for n, node in enumerate(variables)}
    height = dict.fromkeys(variables, 0)
    for node in gates:
        height[node] = 1 + max([height[each] for each in circuit.gates[node].arguments])
    for node in sorted(gates, key=lambda node: (height[node], colour[node])):
        new[node] = copy.like(circuit.gates[node], [new[each] for each in circuit.gates[node].arguments])
    return copy, new[root], variables


def _depth_first(circuit: Circuit, root: int, ends: Container[int], key: Callable[[int], object]) -> list[int]:
    """The variables and ``ends`` as they are met, with each gate's arguments sorted. A mesh keeps its own order."""
    found, seen, stack = [], set[int](), [root]
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            if node not in circuit.gates or (node != root and node in ends):
                found.append(node)
            else:
                gate = circuit.gates[node]
                stack += reversed(gate.arguments if gate.mesh else sorted(gate.arguments, key=key))  # type: ignore[arg-type]
    return found


class Orders:
    """For the module at ``root``, in which the other ``modules`` are variables. No one rule suits every circuit."""

    def __init__(self, circuit: Circuit, root: int, modules: Container[int]) -> None:
        self.circuit, self.root, self.modules = circuit, root, modules
        self.gates = {node: circuit.gates[node].arguments for node in circuit.under([root], modules)}
        self.users = circuit.users(self.gates)
        self.variables = [node for node in self.users if node not in self.gates]
        self._found: dict[int, list[int]] = {}

    def __iter__(self) -> Iterator[list[int]]:
        """The most promising first."""
        rules: list[Callable[[], list[int]]] = [self.large_first, self.cheap_first]
        if len(self.gates) == 1:
            rules = [lambda: list(dict.fromkeys(self.gates[self.root]))]
        elif any(self.circuit.gates[node].mesh for node in self.gates):
            rules = [self.links_first]
        else:
            rules += [self.heavy_first] * (len(self.variables) * len(self.gates) <= _WEIGHED) + [self.drawn_together]
        for n, rule in enumerate(rules):
            if n not in self._found:
                self._found[n] = rule()
            yield self._found[n]

    @cached_property
    def _support(self) -> dict[int, int]:
        """For each node, the set of the variables that it depends on."""
        found = {node: 1 << n for n, node in enumerate(self.variables)}
        for node, arguments in self.gates.items():
            found[node] = reduce(or_, map(found.__getitem__, arguments))
        return found

    def large_first(self) -> list[int]:
        """Depth first: a gate's own variables, and then its gates from the largest down."""

        def key(node: int) -> tuple[int, int, int]:
            return node in self.gates, -self._support[node].bit_count(), -len(self.users[node])

        return _depth_first(self.circuit, self.root, self.modules, key)

    def links_first(self) -> list[int]:
        """Depth first, but the networks' variables keep the order of their links."""
        meshes = [node for node in self.gates if self.circuit.gates[node].mesh]
        runs = (_depth_first(self.circuit, node, self.modules, int) for node in [*meshes[::-1], self.root])
        return list(dict.fromkeys(node for run in runs for node in run))

    def cheap_first(self) -> list[int]:
        """Depth first, always into the argument that has the fewest variables still to be placed."""
        found, placed, support, stack = [], 0, self._support, [list(self.gates[self.root])]

        def key(node: int) -> tuple[int, int, int]:
            return (support[node] & ~placed).bit_count(), -support[node].bit_count(), -len(self.users[node])

        while stack:
            if not (waiting := [node for node in stack.pop() if support[node] & ~placed]):
                continue
            stack.append(waiting)
            if (node := min(waiting, key=key)) in self.gates:
                stack.append(list(self.gates[node]))
            else:
                found.append(node)
                placed |= support[node]
        return found

    def heavy_first(self) -> list[int]:
        """Each gate shares its weight among its arguments. The heaviest variable is placed, and taken out.

        See Minato, Ishiura and Yajima, "Shared Binary Decision Diagram with Attributed Edges".
        """
        found, left = [], {node: list(arguments) for node, arguments in reversed(self.gates.items())}
        unplaced, zeros = dict.fromkeys(self.variables), dict.fromkeys(self.users, 0.0)
        while unplaced:
            weight = zeros | {self.root: 1.0}
            for node, arguments in left.items():
                share = weight[node] / len(arguments)
                for each in arguments:
                    weight[each] += share
            found.append(heaviest := max(unplaced, key=weight.__getitem__))
            del unplaced[heaviest]
            gone = [heaviest]
            for node in gone:
                for user in self.users.get(node, ()):
                    left[user].remove(node)
                    if not left[user]:
                        del left[user]
                        gone.append(user)
        return found

    def drawn_together(self) -> list[int]:
        """Each node moves to the centre of its gates, again and again. See Aloul, Markov and Sakallah, "FORCE"."""
        place = {node: float(n) for n, node in enumerate(self.cheap_first())}
        for node, arguments in self.gates.items():
            place[node] = sum(map(place.__getitem__, arguments)) / len(arguments)
        touches = {node: [*self.users.get(node, ()), *([node] if node in self.gates else ())] for node in place}
        for _ in range(20):
            centre = {
                node: sum(map(place.__getitem__, (node, *rest))) / (1 + len(rest)) for node, rest in self.gates.items()
            }
            pull = {node: sum(map(centre.__getitem__, gates)) / len(gates) for node, gates in touches.items()}
            place = {node: float(n) for n, node in enumerate(sorted(place, key=pull.__getitem__))}
        return [node for node in place if node not in self.gates]
