"""The Movement Repairmen problem: route vans and customers who both move."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mr_notebook.checking.evaluate import Evaluation, evaluate
from mr_notebook.model.errors import InfeasiblePlanError, InputError, MRError, MRWarning, NoPlanError
from mr_notebook.model.instance import Instance
from mr_notebook.model.parties import Client, Place, Repairman
from mr_notebook.model.plan import Handover, Plan, Route, Stop
from mr_notebook.model.result import Result
from mr_notebook.model.run import Progress
from mr_notebook.model.units import Units
from mr_notebook.solve import solve

__version__ = "0.2.0"

# Loaded on first use, which keeps the import quick.
_LAZY_NAMES = {
    "Explorer": "widgets",
    "check": "verdict",
    "load": "io",
    "load_ipython_extension": "magics",
    "load_plan": "io",
    "load_result": "io",
    "sweep": "sweeps",
}
_LAZY_MODULES = ("examples", "figures", "io", "paper", "widgets")

if TYPE_CHECKING:
    from mr_notebook import examples, figures, io, paper, widgets
    from mr_notebook.io import load, load_plan, load_result
    from mr_notebook.sweeps import sweep
    from mr_notebook.verdict import check
    from mr_notebook.widgets import Explorer

__all__ = [
    "Client",
    "Evaluation",
    "Explorer",
    "Handover",
    "InfeasiblePlanError",
    "InputError",
    "Instance",
    "MRError",
    "MRWarning",
    "NoPlanError",
    "Place",
    "Plan",
    "Progress",
    "Repairman",
    "Result",
    "Route",
    "Stop",
    "Units",
    "check",
    "evaluate",
    "examples",
    "figures",
    "io",
    "load",
    "load_plan",
    "load_result",
    "paper",
    "solve",
    "sweep",
    "widgets",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _LAZY_NAMES:
        return getattr(import_module(f"{__name__}.{_LAZY_NAMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
