"""The same function with fewer gates and less sharing, so that more of it falls into modules.

The rules are those of Reay and Andrews, "A Fault Tree Analysis Strategy Using Binary Decision Diagrams".
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from structrel.structure.gates.circuit import Circuit, Gate

Rule: TypeAlias = Callable[[Circuit, int], int]

_ROUNDS = 8
_OTHER = {"all": "any", "any": "all"}


def simplified(circuit: Circuit, root: int) -> int:
    """A node that is true just when the root is."""
    for _ in range(_ROUNDS):
        before = root
        for rule in (_merged, _factored, _merged, _bundled):
            root = rule(circuit, root)
        if root == before:
            break
    return root


def rebuilt(circuit: Circuit, root: int, changed: Mapping[int, Sequence[int]]) -> int:
    """The root, with other arguments for some 'all' and 'any' gates."""
    if not changed:
        return root
    gates, new = circuit.gates, dict[int, int]()
    stack = [root]
    while stack:
        if (node := stack[-1]) in new:
            stack.pop()
            continue
        gate = gates[node]
        old = changed.get(node, gate.arguments)
        if waiting := [each for each in old if each in gates and each not in new]:
            stack += waiting
        elif (arguments := tuple([new.get(each, each) for each in old])) == gate.arguments:
            new[node] = node
        else:
            new[node] = circuit.joined(gate.kind, arguments) if node in changed else circuit.like(gate, arguments)
    return new[root]


def _merged(circuit: Circuit, root: int) -> int:
    """A gate takes in those of its own kind that nothing else uses."""
    gates, used = circuit.gates, circuit.under([root])
    users, changed, gone = circuit.users(used), dict[int, list[int]](), set[int]()
    for node in reversed(used):
        if node in gone or not (kind := gates[node].kind):
            continue
        kept, waiting = [], list(gates[node].arguments)
        for argument in waiting:
            if argument in gates and len(users[argument]) == 1 and gates[argument].kind == kind:
                gone.add(argument)
                waiting += gates[argument].arguments
            else:
                kept.append(argument)
        if len(kept) < len(waiting):
            changed[node] = kept
    return rebuilt(circuit, root, changed)


def _factored(circuit: Circuit, root: int) -> int:
    """a(a + x) is a, and (a + x)(a + y) is a + xy; and so with the kinds exchanged."""
    gates, used = circuit.gates, circuit.under([root])
    users, changed = circuit.users(used), dict[int, Sequence[int]]()
    for node in used:
        if gates[node].kind:
            arguments = _factors(circuit, gates[node], lambda gate: len(users[gate]) == 1)
            if sorted(arguments) != list(gates[node].arguments):
                changed[node] = arguments
    return rebuilt(circuit, root, changed)


def _factors(circuit: Circuit, gate: Gate, private: Callable[[int], bool]) -> list[int]:
    gates, kind, own = circuit.gates, gate.kind, set(gate.arguments)
    inner = {
        node: set(gates[node].arguments)
        for node in gate.arguments
        if node in gates and gates[node].kind == _OTHER[kind]
    }
    kept = [node for node in gate.arguments if node not in inner]
    inner = {node: parts for node, parts in inner.items() if own.isdisjoint(parts)}
    kept += [node for node in inner if not private(node)]
    inner = {node: parts for node, parts in inner.items() if private(node)}
    while len(inner) > 1:
        common, count = Counter(part for parts in inner.values() for part in parts).most_common(1)[0]
        if count == 1:
            break
        sharing = [inner.pop(node) for node in list(inner) if common in inner[node]]
        shared = set.intersection(*sharing)
        rests = [parts - shared for parts in sharing]
        rest = [circuit.joined(kind, [circuit.joined(_OTHER[kind], list(r)) for r in rests])] if all(rests) else []
        kept.append(circuit.joined(_OTHER[kind], [*shared, *rest]))
    return [*kept, *inner]


def _bundled(circuit: Circuit, root: int) -> int:
    """Nodes that always stand together, in several gates of one kind, become one gate."""
    gates, bundles = circuit.gates, dict[tuple[int, ...], list[int]]()
    for node, users in circuit.users(circuit.under([root])).items():
        if len(users) > 1:
            bundles.setdefault(tuple(users), []).append(node)
    changed: dict[int, list[int]] = {}
    for takers, nodes in bundles.items():
        if len(nodes) > 1 and len(kinds := {gates[user].kind for user in takers}) == 1 and (kind := kinds.pop()):
            bundle, taken = circuit.joined(kind, nodes), set(nodes)
            for user in takers:
                if user != bundle:
                    changed[user] = [bundle, *(n for n in changed.get(user, gates[user].arguments) if n not in taken)]
    return rebuilt(circuit, root, changed)
