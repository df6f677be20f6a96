"""Distinct failure states, diagnostics and availability of a machine, from its digraph.

The names in ``__all__`` are the public interface. Each is imported when it is first used, so that a
command pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    pass

_MODULES = {
    "errors": "LimitError StructrelError StructrelWarning",
    "laws": "Law",
    "model": "Phase",
    "structure.element": "Element",
    "structure.structure": "Structure",
    "structure.batch": "State StateBatch",
    "structure.states": "StateTable states",
    "structure.description": "StructureDescription",
    "formats": "load",
    "formats.catalogs": "catalog",
    "drawing.picture": "Picture",
    "drawing": "draw",
    "api": "describe",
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
