"""Seeded models with modes, assemblies, set-ups and checks that err, and what they do by brute force."""

import math
import random
from itertools import combinations, product

from structrel import Check, Element, Mode, Structure


def _modes(rng, feeds, count):
    sizes = [rng.randint(1, 9) for _ in range(count)]
    effects = [None, *(rng.choice([None, [], rng.sample(feeds, (len(feeds) + 1) // 2)]) for _ in sizes[1:])]
    return {f"m{i}": Mode(size / sum(sizes), effects[i]) for i, size in enumerate(sizes)}


def _fault_names(element):
    return [f"{element.name}:{mode}" for mode in element.modes] or [element.name]


def _structure(elements, checks, setups, **more):
    used = {check.setup for check in checks.values()}
    return Structure(elements, checks=checks, setups={s: cost for s, cost in setups.items() if s in used}, **more)


def small_model(seed, *, size=4, checks=4, erring=True, cycles=False, needs=False):
    """Elements e0, e1, ... with fixed reliabilities, and named checks c0, c1, ..."""
    rng, names = random.Random(seed), [f"e{i}" for i in range(size)]
    feeds = {a: [b for b in names if b != a and rng.random() < (0.45 if b > a else 0.2 * cycles)] for a in names}
    elements = [
        Element(
            name,
            feeds[name],
            reliability=rng.uniform(0.7, 0.98),
            check_cost=rng.randint(1, 9),
            checkable=rng.random() < 0.6,
            replace_cost=rng.randint(1, 30),
            needs=1 if needs and sum(name in fed for fed in feeds.values()) > 1 and rng.random() < 0.6 else None,
            part_of=rng.choice(["A", "A/x", "B", "B", ""]) if name != "e0" else "A",
            modes=_modes(rng, feeds[name], rng.choice([0, 0, 2, 2, 3])),
        )
        for name in names
    ]
    faults = sorted({*names, *(fault for element in elements for fault in _fault_names(element))})
    named = {}
    for i in range(checks):
        watches, errs = rng.sample(faults, rng.choice([0, 1, 2, 2])), erring and rng.random() < 0.5
        named[f"c{i}"] = Check(
            watches=watches,
            at=rng.sample(names, rng.choice([0, 0, 1]) if watches else rng.choice([1, 2])),
            cost=rng.randint(0, 4),
            detection=rng.choice([0.7, 0.9, 1.0]) if errs else 1.0,
            false_alarm=rng.choice([0.0, 0.02, 0.1]) if errs else 0.0,
            setup=rng.choice([None, "s0", "s0", "s1"]),
        )
    return _structure(elements, named, {"s0": rng.randint(1, 8), "s1": rng.randint(0, 8)})


def large_model(seed=0, *, size=300, checks=500, erring=True):
    """An illustrative plant in layers of 30 elements, with 10 modes for every 3 elements."""
    rng, width, elements = random.Random(seed), 30, []
    for i in range(size):
        layer, place = divmod(i, width)
        near = [j for step in (-1, 0, 1, 2) if (j := (layer + 1) * width + (place + step) % width) < size]
        feeds = [f"e{j}" for j in rng.sample(near, min(len(near), rng.choice([1, 1, 2, 2, 3])))]
        elements.append(
            Element(
                f"e{i}",
                feeds,
                failure_rate=10 ** rng.uniform(-7, -5),
                check_cost=rng.randint(3, 20),
                checkable=rng.random() < 0.3,
                replace_cost=rng.randint(20, 500),
                part_of=f"bay{place // 6}/unit{layer // 2}{place // 3 % 2}",
                modes=_modes(rng, feeds, 3 + (i % 3 == 0)),
            )
        )
    named = {}
    for i in range(checks):
        centre, errs = rng.randrange(size), erring and rng.random() < 0.2
        around = [elements[(centre + step) % size] for step in (0, 1, 2, width, width + 1)]
        watches = rng.sample([fault for e in around for fault in _fault_names(e)], rng.choice([0, 2, 3, 4, 5]))
        named[f"c{i}"] = Check(
            watches=watches,
            at=[e.name for e in rng.sample(around, rng.choice([0, 0, 0, 1]) if watches else rng.choice([1, 2]))],
            cost=rng.randint(1, 10),
            detection=rng.choice([0.9, 0.95, 0.99]) if errs else 1.0,
            false_alarm=rng.choice([0.0, 0.001, 0.01]) if errs else 0.0,
            setup=f"s{centre * 12 // size}" if rng.random() < 0.4 else None,
        )
    setups = {f"s{i}": rng.randint(10, 60) for i in range(12)}
    return _structure(elements, named, setups, mission_time=1000, time_unit="h")


def ideal_results(model, faults):
    """Whether each output, and each named check, ought to be bad with these faults ('e1' or 'e0:m1'). No links."""
    mode_of = {}
    for element in model.elements:
        for name, mode in zip(_fault_names(element), [*element.modes.values()] or [Mode(1.0)], strict=True):
            if name in faults:
                mode_of[element.name] = mode
    starved = set()
    for _ in model.elements:
        for element in model.elements:
            inputs = [other.name for other in model.elements if element.name in other.feeds]
            spoiled = [
                name
                for name in inputs
                if name in starved
                or (name in mode_of and (mode_of[name].affects is None or element.name in mode_of[name].affects))
            ]
            if len(inputs) - len(spoiled) < (element.needs or len(inputs)):
                starved.add(element.name)
    bad = starved | {name for name, mode in mode_of.items() if mode.affects != ()}
    named = {
        name: bool({*faults, *mode_of} & set(check.watches) or bad & set(check.at))
        for name, check in model.checks.items()
    }
    return {element.name: element.name in bad for element in model.elements if not element.junction} | named


def fault_sets(model, most=None):
    """Each set of at ``most`` so many faults, with its probability by the elements' fixed reliabilities."""
    fallible = [element for element in model.elements if not element.junction]
    for count in range(len(fallible) + 1 if most is None else most + 1):
        for failed in combinations(fallible, count):
            chance = math.prod(1 - e.reliability if e in failed else e.reliability for e in fallible)
            ways = [zip(_fault_names(e), [m.share for m in e.modes.values()] or [1.0], strict=True) for e in failed]
            for way in product(*ways):
                yield tuple(name for name, _ in way), chance * math.prod(share for _, share in way)


def price(model, checks):
    """Of these checks together, each set-up being paid once."""
    costs = {e.name: e.check_cost for e in model.elements} | {name: c.cost for name, c in model.checks.items()}
    setups = {model.checks[name].setup for name in checks if name in model.checks} - {None}
    return sum(costs[name] for name in checks) + sum(model.setups[name] for name in setups)
