"""Chains as plain lists of numbers, which is how tables and the files of PRISM and Storm hold them."""

from collections.abc import Mapping
from pathlib import Path

from structrel.api.processes import ContinuousChain, DiscreteChain, Process, graph_of
from structrel.core.errors import StructrelError
from structrel.formats.writing import expressions_among, present

CHAINS: dict[str, type[Process]] = {"ctmc": ContinuousChain, "dtmc": DiscreteChain}


def check_constant_chain(process: Process, target: Path) -> None:
    """Refuse a process that a list of numbers cannot hold."""
    what = f"a {target.suffix.lower()} file"
    if process.kind not in CHAINS:
        raise StructrelError(f"{what} holds only a ctmc or a dtmc; convert this model to .toml")
    if not graph_of(process).constant:
        # The lattice of a structure that ages has its rates as functions, which no file holds.
        as_functions = any(callable(transition.rate) for transition in process.transitions)
        remedy = "solve the model itself" if as_functions else "convert this model to .toml"
        raise StructrelError(f"{what} cannot hold phases, or rates that vary; {remedy}")


def beyond_numbers(chain: Process, stem: str) -> list[str]:
    """What every such file leaves out. With no name in it, the chain will be called as the file is."""
    transitions = (graph := graph_of(chain)).listed
    typed = [each for each in (graph.typed_initial, *graph.typed_rewards.values()) if isinstance(each, Mapping)]
    numbers = [number for each in transitions for number in (each.rate, each.probability)]
    return present(
        {
            "name": chain.name not in ("", stem),
            "description": chain.description,
            "source": chain.source,
            "time_unit": chain.time_unit,
            "parameters": chain.parameters,
            "phases": chain.phases,
            "the states' descriptions": chain.descriptions,
            "time_between_failures": chain.time_between_failures,
            "the rates' low and high": any(each.low is not None for each in transitions),
            **expressions_among([*numbers, *(number for each in typed for number in each.values())]),
        }
    )
