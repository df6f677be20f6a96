"""Distinct failure states, diagnostics and availability of a machine, from its digraph.

The names in ``__all__`` are the public interface. Each is imported when it is first used, so that a
command pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from structrel.api import describe as describe
    from structrel.api import solve as solve
    from structrel.diagnostics.d_matrix import DMatrix as DMatrix
    from structrel.diagnostics.design import Design as Design
    from structrel.diagnostics.design import design as design
    from structrel.diagnostics.diagnosis import Diagnosis as Diagnosis
    from structrel.diagnostics.diagnosis import diagnose as diagnose
    from structrel.diagnostics.program import Program as Program
    from structrel.diagnostics.program import plan as plan
    from structrel.drawing import draw as draw
    from structrel.drawing import plot as plot
    from structrel.drawing.picture import Picture as Picture
    from structrel.errors import LimitError as LimitError
    from structrel.errors import StructrelError as StructrelError
    from structrel.errors import StructrelWarning as StructrelWarning
    from structrel.estimation.fitting import Fit as Fit
    from structrel.estimation.fitting import fit as fit
    from structrel.estimation.log import Log as Log
    from structrel.estimation.log import LogSummary as LogSummary
    from structrel.estimation.verification import Verification as Verification
    from structrel.estimation.verification import verify as verify
    from structrel.formats import load as load
    from structrel.formats.catalogs import catalog as catalog
    from structrel.formats.logs import load_log as load_log
    from structrel.formats.saving import save as save
    from structrel.laws import Law as Law
    from structrel.markov.chains import ContinuousChain as ContinuousChain
    from structrel.markov.chains import DiscreteChain as DiscreteChain
    from structrel.markov.chains import SemiMarkovProcess as SemiMarkovProcess
    from structrel.markov.description import ProcessDescription as ProcessDescription
    from structrel.markov.process import Process as Process
    from structrel.markov.process import Transition as Transition
    from structrel.markov.simulation import Paths as Paths
    from structrel.markov.solution import Solution as Solution
    from structrel.model import Phase as Phase
    from structrel.report import Report as Report
    from structrel.report import write_report as write_report
    from structrel.structure.batch import State as State
    from structrel.structure.batch import StateBatch as StateBatch
    from structrel.structure.description import StructureDescription as StructureDescription
    from structrel.structure.element import Element as Element
    from structrel.structure.importance import Importance as Importance
    from structrel.structure.importance import importance as importance
    from structrel.structure.rates import RateTable as RateTable
    from structrel.structure.rates import rates as rates
    from structrel.structure.states import StateTable as StateTable
    from structrel.structure.states import states as states
    from structrel.structure.structure import Structure as Structure

_MODULES = {
    "errors": "LimitError StructrelError StructrelWarning",
    "laws": "Law",
    "model": "Phase",
    "markov.process": "Process Transition",
    "markov.chains": "ContinuousChain DiscreteChain SemiMarkovProcess",
    "markov.description": "ProcessDescription",
    "markov.simulation": "Paths",
    "markov.solution": "Solution",
    "structure.element": "Element",
    "structure.structure": "Structure",
    "structure.batch": "State StateBatch",
    "structure.states": "StateTable states",
    "structure.description": "StructureDescription",
    "structure.rates": "RateTable rates",
    "structure.importance": "Importance importance",
    "diagnostics.d_matrix": "DMatrix",
    "diagnostics.design": "Design design",
    "diagnostics.program": "Program plan",
    "diagnostics.diagnosis": "Diagnosis diagnose",
    "estimation.log": "Log LogSummary",
    "estimation.fitting": "Fit fit",
    "estimation.verification": "Verification verify",
    "formats": "load",
    "formats.catalogs": "catalog",
    "formats.saving": "save",
    "formats.logs": "load_log",
    "drawing": "draw plot",
    "drawing.picture": "Picture",
    "report": "Report write_report",
    "api": "describe solve",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'structrel' has no attribute '{name}'")
    globals()[name] = value = getattr(import_module(f"structrel.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
