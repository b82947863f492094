"""Internally triggered retrospective learning for the Brian2 simulator."""

from . import analysis
from .experiments._compare import compare
from .experiments._reproduce import reproduce
from .experiments._simulate import build, simulate
from .experiments._sweep import sweep
from .network._dropin import RetrospectiveSynapses
from .parameters._change import ChangeTrigger
from .parameters._errors import InputError
from .parameters._files import load_scenario
from .parameters._scenario import Scenario
from .parameters._trigger import PaperTrigger
from .parameters._update import BTSPUpdate, PaperUpdate
from .result._result import Result
from .result._storage import load

__all__ = [
    "BTSPUpdate",
    "ChangeTrigger",
    "InputError",
    "PaperTrigger",
    "PaperUpdate",
    "Result",
    "RetrospectiveSynapses",
    "Scenario",
    "analysis",
    "build",
    "compare",
    "load",
    "load_scenario",
    "reproduce",
    "simulate",
    "sweep",
]
