"""The trigger that detects changes in the input."""

import numpy as np
from brian2 import Hz, NeuronGroup, Quantity, second

from ..parameters._change import ChangeTrigger
from ._assembly import Assembly, Stage, Values
from ._triggers import TriggerRule

# docs/change-trigger.md tells how these were chosen.
CONSTANTS: Values = {
    "watchers.tau_recent": 0.35 * second,
    "watchers.tau_expected": 2 * second,  # short enough to follow drift
    "watchers.rate_floor": 3 * Hz,  # or the first spike of a silent unit would be a great change
    "watchers.usual_floor": 0.7,  # or anything would surprise a channel without noise
    "watchers.nu": 20,
    "trigger.tau_usual": 40 * second,
    "trigger.outlier": 2,
    "trigger.settling": 0.3 * second,  # widens the threshold while little has been seen
    "trigger.least_surprise": 0.125,  # or a few sparse units would fire it with any two spikes
}


class ChangeTriggerRule(TriggerRule):
    """The channels' surprise at their recent rates, pooled, under an adaptive threshold.

    A channel's watcher predicts that its `recent` rate will be the `expected` one. It compares
    their square roots, on which the noise of spike counts is the same at all rates, and judges
    the `mismatch` by its own `usual` mismatch. So a unit that bursts, or that sweeps through a
    place field on every lap, needs a greater mismatch to be surprised than a steady one.

    Each average is `a += share * (value - a)`. The share starts at 1 and falls with `age` to
    dt / tau, so an average begins as a mean of what has been seen and needs no initial value.
    """

    watches = "inputs"
    unit, unit_label = 1, ""

    watcher_model = """
    recent       : Hz
    expected     : Hz
    usual        : 1
    surprise     : 1
    tau_recent   : second (shared, constant)
    tau_expected : second (shared, constant)
    rate_floor   : Hz (shared, constant)
    usual_floor  : 1 (shared, constant)
    nu           : 1 (shared, constant)
    """
    # The root of a filtered Poisson train has the variance 1 / (8 tau), which is the mismatch's
    # unit. The surprise is -log P under Student's t with `nu` degrees of freedom, less its least
    # value. Its long tails keep one unit's burst from outweighing a change in many.
    watching = """
    recent += (x - recent) * dt / clip(age + dt, dt, tau_recent)
    expected += (x - expected) * dt / clip(age + dt, dt, tau_expected)
    mismatch = 8 * tau_recent * (sqrt(recent + rate_floor) - sqrt(expected + rate_floor))**2
    surprise = (nu + 1) / 2 * log(1 + mismatch / (nu * (usual + usual_floor)))
    usual += share * (mismatch - usual)
    """
    pooling = "mean_surprise_post = surprise_pre / N_pre : 1 (summed)"

    model = """
    mean_surprise  : 1
    error          : 1
    mean           : 1
    scatter        : 1
    variance       : 1
    threshold      : 1
    share          : 1
    age            : second
    rest_steps     : 1
    kappa          : 1 (shared, constant)
    outlier        : 1 (shared, constant)
    least_surprise : 1 (shared, constant)
    settling       : second (shared, constant)
    tau_usual      : second (shared, constant)
    """
    # The power evens out the skew of a mean of few squares, so that one kappa suits few channels
    # and many. The variance is never less than the error that `least_surprise` in one channel
    # would cause. With age / 2, later steps count for more than the first, which were unsettled.
    statistics = """
    error = mean_surprise**(2.0 / 3)
    deviation = clip(error - mean, -outlier * sqrt(variance), outlier * sqrt(variance))
    mean += share * deviation
    scatter += share * (deviation**2 - scatter)
    age += dt
    variance = scatter + (least_surprise / channels)**(4.0 / 3) + (settling / age)**2
    threshold = mean + kappa * sqrt(variance)
    share = int(since >= rest_steps) * dt / clip(age / 2 + dt, dt, tau_usual)
    """
    # A change must not come to pass for usual, or each would hide the next, so the slow averages
    # rest after an event. But an event on the heels of the last means that what was usual no
    # longer is, and then the trigger starts afresh.
    on_event = """
    isolated = int(5 * since > 6 * refractory_steps)
    rest_steps = isolated * 0.75 * refractory_steps
    age *= isolated
    share = 1 - isolated
    """

    def connect(
        self, parts: Assembly, watched: NeuronGroup, trigger: NeuronGroup, fan_in: int
    ) -> None:
        watchers = parts.units("watchers", len(watched), self.watcher_model, namespace={})
        watchers.variables.add_reference("x", watched)
        watchers.variables.add_references(trigger, ["age", "share"], index="0")
        parts.each_step(watchers, self.watching, Stage.WATCH)
        parts.sum_into("pooling", watchers, trigger, self.pooling, Stage.ERROR)
        trigger.namespace["channels"] = len(watched)

    def values(self, parameters: ChangeTrigger, step: Quantity, predictor: np.ndarray) -> Values:
        # An average over less than a step would overshoot.
        memories = {key: max(tau, step) for key, tau in CONSTANTS.items() if ".tau_" in key}
        return CONSTANTS | memories | {"trigger.kappa": parameters.kappa}
