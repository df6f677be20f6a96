"""Modules: gates whose variables the rest of a circuit knows only through them.

They are the cut vertices of the circuit taken as an undirected graph; see Dutuit and Rauzy, "A Linear-Time Algorithm to
Find Modules of Fault Trees".
"""

from structrel.structure.gates.circuit import Circuit
from structrel.structure.gates.rewriting import rebuilt


def with_modules(circuit: Circuit, root: int) -> tuple[int, list[int]]:
    """The root with the independent arguments of each gate set apart, and its modules, each after those in it."""
    changed = {}
    for node, parts in _private_parts(circuit, root).items():
        if kind := (gate := circuit.gates[node]).kind:
            apart = [circuit.joined(kind, part) for part in parts]
            if shared := set(gate.arguments).difference(*parts):
                changed[node] = [*shared, circuit.joined(kind, apart)]
            elif len(parts) > 1:
                changed[node] = apart
    root = rebuilt(circuit, root, changed)
    private = _private_parts(circuit, root)
    return root, sorted(
        n for n, parts in private.items() if sum(map(len, parts)) == len(set(circuit.gates[n].arguments))
    )


def _private_parts(circuit: Circuit, root: int) -> dict[int, list[list[int]]]:
    """For each gate, the least sets of its arguments that share no variable with anything else."""
    gates, users = circuit.gates, circuit.users(circuit.under([root]))

    def neighbours(node: int) -> list[int]:
        return [*users.get(node, ()), *(gates[node].arguments if node in gates else ())]

    found: dict[int, list[list[int]]] = {}
    rank, low, path, unplaced = {root: 0}, {root: 0}, [(root, neighbours(root), 0)], list[int]()
    while path:
        node, waiting, start = path[-1]
        if waiting:
            if (other := waiting.pop()) not in rank:
                rank[other] = low[other] = len(rank)
                path.append((other, neighbours(other), len(unplaced)))
                unplaced.append(other)
            elif rank[other] < low[node]:
                low[node] = rank[other]
            continue
        path.pop()
        if path and low[node] >= rank[above := path[-1][0]]:
            found.setdefault(above, []).append([each for each in unplaced[start:] if above in users[each]])
            del unplaced[start:]
        elif path:
            low[above] = min(low[above], low[node])
    return found
