"""The `numpy` and `cython` engines."""

from collections.abc import Callable

import numpy as np
from brian2 import Network, prefs, second
from brian2.devices.device import runtime_device

from ..inputs._plan import Plan
from ._isolation import isolated
from ._model import Model
from ._probes import Arrays, add_probes


def run_runtime(plan: Plan, target: str, detailed: bool, report: Callable[[float], None]) -> Arrays:
    """Run a plan under one of Brian2's runtime targets, and return what its probes hold."""
    # Connecting is done once, so it is never worth compiling.
    with isolated(runtime_device, {"codegen.target": "numpy"}):
        model = Model(plan)
        probes = add_probes(model, plan, detailed)
        prefs.codegen.target = target
        Network(model).run(
            plan.steps * plan.scenario.step,
            namespace={},
            report=lambda elapsed, done, start, duration: report(done),
            report_period=0.2 * second,
        )
        return {name: np.array(probe.get_value()).ravel() for name, probe in probes.items()}
