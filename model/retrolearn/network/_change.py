"""The trigger that detects changes in the input."""

import numpy as np
from brian2 import NeuronGroup, Quantity

from ..parameters._change import ChangeTrigger
from ._assembly import Assembly, Stage, Values
from ._triggers import TriggerRule


class ChangeTriggerRule(TriggerRule):
    """Fast minus slow rate of each channel, under an adaptive threshold."""

    watches = "inputs"
    unit, unit_label = 1, ""

    channel_model = """
    fast : Hz
    slow : Hz
    """
    channel_step = """
    first = 1.0 / (t_in_timesteps + 1)
    fast += clip(first, dt / (0.2*second), 1) * (x - fast)
    slow += clip(first, dt / (2*second), 1) * (x - slow)
    """
    error = "error_post = (sqrt(fast_pre/Hz) - sqrt(slow_pre/Hz))**2 / N_pre : 1 (summed)"
    model = """
    error     : 1
    mean      : 1
    variance  : 1
    threshold : 1
    kappa     : 1 (shared, constant)
    """
    statistics = """
    share = clip(1.0 / (t_in_timesteps + 1), dt / (10*second), 1)
    threshold = mean + kappa * sqrt(variance) + 1000 * int(t < 3*second)
    usual = clip(error, 0, threshold)
    mean += share * (usual - mean)
    variance += share * ((usual - mean)**2 - variance)
    """

    def connect(
        self, parts: Assembly, watched: NeuronGroup, trigger: NeuronGroup, fan_in: int
    ) -> None:
        watch = parts.units("watch", len(watched), self.channel_model, namespace={})
        watch.variables.add_reference("x", watched)
        parts.each_step(watch, self.channel_step, Stage.WATCH)
        parts.sum_into("error", watch, trigger, self.error, Stage.ERROR)

    def values(self, parameters: ChangeTrigger, step: Quantity, predictor: np.ndarray) -> Values:
        return {"trigger.kappa": parameters.kappa}
