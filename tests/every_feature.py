"""Random model files that combine every feature of a structure. A new key belongs here too."""

import copy
import json

import numpy as np
import tomli_w

import structrel

TIMES = [0.0, 1.0, 2.0, 3.3, 6.0]  # proof tests and phases fall on some of them
TWINS = ("twin_a", "twin_b")
_TIME_KEYS, _RATE_KEYS = ("mttr", "test_interval", "first_test"), ("failure_rate",)


def random_model(seed, *, independent=False):
    """The content of a model file in hours. Its two TWINS are identical, and stand in identical places."""
    rng = np.random.default_rng(seed)

    def chance(probability):
        return bool(rng.random() < probability)

    def one_of(*values):
        return values[rng.integers(len(values))]

    phased = chance(0.35)
    tested, repaired = not phased and chance(0.5), chance(0.65)
    names = [f"e{i}" for i in range(rng.integers(2, 4))]

    def element(later, linked):
        keys = {"feeds": [name for name in later if chance(0.35)] or ["out"]}
        kind = one_of("rate", "rate", "rate", "fixed", "rate" if repaired or tested else "life")
        if kind == "fixed":
            keys["reliability"] = one_of(0.9, "1 - demand", "1 - demand")
        elif kind == "life":
            keys["life"] = {"distribution": "weibull", "shape": one_of(1.5, 3), "scale": one_of(4, 9)}
        else:
            keys["failure_rate"] = one_of(0.1, 0.3, "0.1 * stress")
            if repaired and chance(0.85):
                keys["mttr"] = one_of(0.5, 1.0)
            if tested and chance(0.5):
                keys |= {
                    "test_interval": one_of(1, 2),
                    "first_test": one_of(0.5, 2),
                    "test_coverage": one_of(1, 1, 0.7),
                }
        if chance(0.3):
            some = [] if linked else [name for name in keys["feeds"] if chance(0.5)]
            keys["modes"] = {"total": {"share": "severe"}, "mild": {"share": "1 - severe", "affects": some}}
            keys["modes"]["total"] |= {"severity": 9, "occurrence": 2, "detection": 4}
            causes = {"dirt": {"occurrence": 6}, "wear": {"occurrence": 3, "detection": 7}}
            keys["modes"]["mild"] |= {"severity": 3, "detection": 5, "causes": causes}
        return keys

    linked = chance(0.25)
    elements = {name: element([*names[i + 1 :], "out"], linked) for i, name in enumerate(names)}
    twin = element([*names, "out"], linked)
    elements |= {name: copy.deepcopy(twin) for name in TWINS}
    elements["out"] = {"junction": True}
    if linked:
        elements["e0"] |= {"source": True, "links": [*TWINS]}
        elements["e1"] |= {"links": [*TWINS]}
    for name, keys in elements.items():
        inputs = sum(name in other.get("feeds", ()) for other in elements.values())
        if inputs > 1 and chance(0.8):
            keys["needs"] = int(rng.integers(1, inputs))

    model = {"time_unit": "h", "outputs": ["out"], "elements": elements}
    model["parameters"] = {"stress": 1.5, "demand": 0.05, "severe": 0.75, "shared": 0.2}
    if phased:
        later = [{"stress": one_of(0.2, 4), "demand": one_of(0, 0.05, 0.05, 0.2, 0.01)} for _ in range(2)]
        later[0] |= one_of({}, {}, {"shared": 0.05})
        model["phases"] = [{"duration": 1}, *({"duration": 2, "parameters": each} for each in later)]
    if independent:
        return model

    with_rates = [name for name in names if "failure_rate" in elements[name]]
    if chance(0.5):
        members = [*TWINS, *(with_rates[:1] if "failure_rate" in twin and chance(0.5) else [])]
        shares = one_of({"beta": "shared"}, {"alpha": [0.8, 0.2] if len(members) == 2 else [0.8, 0.15, 0.05]})
        model["common_causes"] = {"shock": {"members": members, **shares}}
    if len(with_rates) > 1 and chance(0.6):
        keys = {"dormancy": one_of(0, 0.3), "start_failure": one_of(0, 0.1)}
        model["standby"] = {"spares": {"members": with_rates, **keys}}
    mended = [name for name, keys in elements.items() if "mttr" in keys]
    if len(mended) > 1 and chance(0.6):
        model["crews"] = {"crew": {"members": mended}}
    return model


def opened(model, folder, **options):
    (path := folder / "model.toml").write_text(tomli_w.dumps(model))
    return structrel.load(path, **options)


def renamed_and_reordered(model, seed):
    """The same system, and the new name of each element. The order of a crew or of spares has a meaning, and stays."""
    rng = np.random.default_rng(seed)
    names = list(model["elements"])
    new = {name: f"part {n}" for name, n in zip(names, rng.permutation(len(names)), strict=True)}
    text = json.dumps(model)
    for name in names:
        text = text.replace(f'"{name}"', f'"{new[name]}"')
    model = json.loads(text)
    model["elements"] = dict(sorted(model["elements"].items()))
    for keys in (*model["elements"].values(), *model.get("common_causes", {}).values()):
        for key in keys.keys() & {"feeds", "links", "members"}:
            keys[key].reverse()
    return model, new


def in_days(model):
    model = copy.deepcopy(model) | {"time_unit": "day"}
    for keys in model["elements"].values():
        keys |= {key: keys[key] / 24 for key in _TIME_KEYS if key in keys}
        keys |= {key: f"24 * ({keys[key]})" for key in _RATE_KEYS if key in keys}
        if "life" in keys:
            keys["life"]["scale"] /= 24
    for phase in model.get("phases", ()):
        phase["duration"] /= 24
    return model
