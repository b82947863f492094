"""Parameters of the trigger that detects changes in the input."""

from dataclasses import dataclass

from brian2 import Quantity, second

from ._fields import NUMBER, TIME, measure, parameter
from ._trigger import Trigger


@dataclass(frozen=True)
class ChangeTrigger(Trigger):
    """Fire when the channels' recent rates depart from their longer past."""

    kind = "change"

    kappa: float = parameter(6.0, measure(NUMBER))
    refractory: Quantity = parameter(7.5 * second, measure(TIME))
