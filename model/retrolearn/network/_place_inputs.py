"""What the place cell hears as the animal runs: place inputs, and sensory neurons."""

from typing import Any

import numpy as np
from brian2 import Clock, CodeRunner, NeuronGroup, Quantity, TimedArray, cmetre, second

from ..parameters._btsp_place import PlaceField
from ._feeds import FIRING
from ._random import uniform

# The rates hold for a step of the rule, so they are taken at its middle.
PLACE_TUNING = """
distance = (speed * (t + step / 2) - length * i / N + length / 2) % length - length / 2
rates = peak * exp(-distance**2 / (2 * sigma**2))
"""
CUE_RESPONSE = "rates = background + response * int(i < responsive) * cue_shown(t)"


def input_places(scenario: PlaceField) -> np.ndarray:
    """The centre of each input's field, in cm."""
    return np.linspace(0, scenario.track.length_cm, scenario.inputs.count, endpoint=False)


def total_rate(scenario: PlaceField) -> Quantity:
    """The summed rate of the place inputs, which is the same all along the track."""
    inputs = scenario.inputs
    area = inputs.rate * np.sqrt(2 * np.pi) * inputs.width_cm / 6
    return area * inputs.count / scenario.track.length_cm


def make_place_inputs(scenario: PlaceField, key: int, clock: Clock, slow: Clock) -> NeuronGroup:
    """Poisson neurons with a Gaussian field each."""
    constants = {
        "speed": scenario.track.speed_cm_s * cmetre / second,
        "length": scenario.track.length_cm * cmetre,
        "sigma": scenario.inputs.width_cm / 6 * cmetre,
        "peak": scenario.inputs.rate,
        "step": scenario.step,
        "key": key,
    }
    return _poisson("place_inputs", scenario.inputs.count, PLACE_TUNING, constants, clock, slow)


def make_senses(scenario: PlaceField, key: int, clock: Clock, slow: Clock) -> NeuronGroup:
    """Poisson neurons that fire alike everywhere, but for some while the animal passes a cue."""
    cue, step = scenario.cue, scenario.step
    shown = np.zeros(round(float(scenario.duration / step)) + 1)
    passing = max(round(cue.length_cm / scenario.track.speed_cm_s / float(step)), 1)
    for time in scenario.induction_times:
        first = round(float(time / step))
        shown[first : first + passing] = 1
    constants = {
        "cue_shown": TimedArray(shown, step, name="place_cue"),
        "background": cue.background,
        "response": cue.rate,
        "responsive": cue.responsive,
        "key": key,
    }
    return _poisson("place_senses", cue.neurons, CUE_RESPONSE, constants, clock, slow)


def _poisson(
    name: str, size: int, tuning: str, constants: dict[str, Any], clock: Clock, slow: Clock
) -> NeuronGroup:
    """Neurons that fire on `clock`, at rates that `tuning` renews on `slow`."""
    namespace = constants | {"uniform": uniform}
    group = NeuronGroup(
        size, "rates : Hz", threshold=FIRING, reset="", namespace=namespace, clock=clock, name=name
    )
    group.contained_objects.append(
        CodeRunner(group, "stateupdate", tuning, clock=slow, name=f"{name}_tuning")
    )
    return group
