"""Open-PSA files from short text, and SCRAM's answers for them."""

import re
import shutil
import subprocess

import pytest

import structrel

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
TIME = "<system-mission-time/>"


def tag(name, /, *arguments, **attributes):
    """An element. A number stands for a <float>, and a bare word for an <event>."""
    inner = "".join(map(_argument, arguments))
    return f"<{name}{''.join(f' {key}={str(value)!r}' for key, value in attributes.items())}>{inner}</{name}>"


def _argument(given):
    if isinstance(given, bool):
        return f'<constant value="{str(given).lower()}"/>'
    if not isinstance(given, str):
        return f'<float value="{given!r}"/>'
    return given if given.startswith("<") else f'<event name="{given}"/>'


def define(kind, name, *body, **attributes):
    return tag(f"define-{kind}", *body, name=name, **attributes) + "\n"


def gate(name, formula, **attributes):
    return define("gate", name, formula, **attributes)


def events(**probabilities):
    return "".join(define("basic-event", name, value) for name, value in probabilities.items())


def parameter(name):
    return tag("parameter", name=name)


def group(name, model, members, distribution, *factors):
    listed = tag("members", *(tag("basic-event", name=member) for member in members))
    levels = tag("factors", *(tag("factor", factor) for factor in factors))
    return define("CCF-group", name, listed, tag("distribution", distribution), levels, model=model)


def document(*definitions):
    return f"<opsa-mef>\n<define-fault-tree name='Tree'>\n{''.join(definitions)}</define-fault-tree></opsa-mef>"


def single(expression, *definitions):
    """A tree of one basic event."""
    return document(gate("top", "a"), events(a=expression), *definitions)


def down(model, time=None):
    if any(element.test_interval for element in model.elements):  # importance would give the mean until then
        return float(structrel.solve(model, None if time is None else [time]).unavailability[0])
    return structrel.importance(model, time=time, max_order=1).down_probability


def scram(path, time=8760):
    """The top probability, which it gives to six digits."""
    options = f"--bdd --probability true --ccf true --limit-order 1 --mission-time {time}".split()
    done = subprocess.run(["scram", *options, path], capture_output=True, text=True, check=False, timeout=60)
    assert done.returncode == 0, done.stderr
    (found,) = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', done.stdout)
    return pytest.approx(float(found), rel=2e-5, abs=1e-300)
