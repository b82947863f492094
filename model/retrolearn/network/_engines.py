"""Choosing an engine, and running a plan on it."""

import os
import warnings
from collections.abc import Callable

from ..inputs._plan import Plan
from ..parameters._fields import checked, one_of, whole_steps
from ..parameters._scenario import ENGINES
from ._builds import ensure_built, is_built
from ._compiler import CompilerError, find_compiler, require_compiler
from ._model import synapse_count
from ._probes import Arrays, arrange
from ._runtime import run_runtime
from ._standalone import run_standalone

# Rough costs in seconds. Only their ratios matter, and only near the point where engines tie.
_BUILD = 4.5
_NUMPY_STEP, _NUMPY_SYNAPSE = 280e-6, 1e-8
_NUMPY_SPIKE_STEP, _NUMPY_AFFERENT = 70e-6, 1e-8


def choose_engine(engine: str, plan: Plan, *, runs: int = 1, detailed: bool = True) -> str:
    """Resolve "auto" to the engine that will finish `runs` such runs first.

    That is never Cython, which compiles for longer than standalone and then runs more slowly.
    """
    engine = checked("engine", one_of(*ENGINES), engine)
    if engine == "cython":
        _require_cython()
    elif engine == "standalone" and not is_built(plan, detailed):
        require_compiler(engine)
    if engine != "auto":
        return engine
    if is_built(plan, detailed):
        return "standalone"
    if find_compiler() is None or runs * _numpy_seconds(plan) < _BUILD:
        return "numpy"
    try:
        ensure_built(plan, detailed)
    except (CompilerError, OSError) as error:
        warnings.warn(f"using the slower numpy engine, because {error}", stacklevel=2)
        return "numpy"
    return "standalone"


def execute(
    plan: Plan, engine: str, detailed: bool = True, report: Callable[[float], None] = lambda _: None
) -> Arrays:
    """Run a plan on a chosen engine. `report` is told from time to time what share is done."""
    if engine == "standalone":
        return arrange(run_standalone(plan, detailed, report), plan)
    return arrange(run_runtime(plan, engine, detailed, report), plan)


def _require_cython() -> None:
    if os.name != "nt":  # there Brian2 finds Visual C++ by itself
        require_compiler("cython")


def _numpy_seconds(plan: Plan) -> float:
    step = _NUMPY_STEP + _NUMPY_SYNAPSE * synapse_count(plan)
    if plan.feed == "pool" or plan.mode == "lif":
        spike_step = _NUMPY_SPIKE_STEP + _NUMPY_AFFERENT * plan.channels * plan.afferents
        spike_step *= 2.5 if plan.mode == "lif" else 1
        step += spike_step * whole_steps(plan.scenario.step, plan.spike_step)
    return plan.steps * step
