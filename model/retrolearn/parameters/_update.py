"""What an event does to the weights."""

from dataclasses import dataclass
from typing import Any, ClassVar

from brian2 import Hz, Quantity, ms, second

from ._errors import InputError
from ._fields import NUMBER, RATE, TIME, Parameters, measure, parameter

_POSITIVE_TIME = measure(TIME, positive=True)


class Update(Parameters):
    """What all update rules have: a trace, a delay after the event, and bounds on the weights."""

    _section = "update"
    kind: ClassVar[str]

    tau_trace: Quantity
    delay: Quantity
    w_min: float
    w_max: float

    def _check(self) -> None:
        if self.w_min >= self.w_max:
            raise InputError(f"update.w_min, {self.w_min}, must be below w_max, {self.w_max}")

    def _to_table(self) -> dict[str, Any]:
        return {"kind": self.kind, **super()._to_table()}


@dataclass(frozen=True)
class PaperUpdate(Update):
    """At an event, W += η·E / max(E) − ηλW, where the trace E follows x·h.

    Parameters
    ----------
    eta : float
        η: the step of the most eligible synapse, in the paper's units (0.025 is 25 µV/spike).
    decay : float
        λ.
    tau_trace : time
        τ_E: the memory of the trace.
    delay : time
        From the event to the update. The paper has none.
    w_min, w_max : float
        Bounds in the paper's units. `RetrospectiveSynapses` scales them and η to its own `w_max`.
    """

    kind = "paper"

    eta: float = parameter(0.025, measure(NUMBER))
    decay: float = parameter(0.01, measure(NUMBER))
    tau_trace: Quantity = parameter(4 * second, _POSITIVE_TIME)
    delay: Quantity = parameter(0 * second, measure(TIME))
    w_min: float = parameter(0.001, measure(NUMBER))
    w_max: float = parameter(0.18, measure(NUMBER, positive=True))


@dataclass(frozen=True)
class BTSPUpdate(Update):
    """An event starts a plateau, and dW/dt = (W_max − W)·k⁺·q⁺(ET·IS) − W·k⁻·q⁻(ET·IS).

    The rule is that of Milstein et al., eLife 10:e73046 (2021). The defaults are those of its
    authors' synthetic place cell.

    Parameters
    ----------
    tau_trace, tau_signal : time
        Time constants of the presynaptic trace ET and of the plateau's instructive signal IS.
    rate_max : rate
        The steady presynaptic rate that takes ET to its ceiling of 1. At 1 / `tau_trace`, a single
        spike does.
    plateau : time
        How long a plateau lasts. It takes IS from 0 to 1.
    k_plus, k_minus : rate
        The greatest rates of potentiation and of depression.
    alpha_plus, beta_plus, alpha_minus, beta_minus : float
        Midpoint and slope of the sigmoids q⁺ and q⁻.
    delay, w_min, w_max
        As in `PaperUpdate`.
    """

    kind = "btsp"

    tau_trace: Quantity = parameter(1664 * ms, _POSITIVE_TIME)
    tau_signal: Quantity = parameter(437 * ms, _POSITIVE_TIME)
    rate_max: Quantity = parameter(40 * Hz, measure(RATE, positive=True))
    plateau: Quantity = parameter(300 * ms, _POSITIVE_TIME)
    k_plus: Quantity = parameter(1.110 * Hz, measure(RATE))
    alpha_plus: float = parameter(0.415, measure(NUMBER, high=1))
    beta_plus: float = parameter(4.40, measure(NUMBER, 0.01, 10_000))
    k_minus: Quantity = parameter(0.425 * Hz, measure(RATE))
    alpha_minus: float = parameter(0.0262, measure(NUMBER, high=1))
    beta_minus: float = parameter(20.05, measure(NUMBER, 0.01, 10_000))
    delay: Quantity = parameter(0 * second, measure(TIME))
    w_min: float = parameter(0.0, measure(NUMBER))
    w_max: float = parameter(0.18, measure(NUMBER, positive=True))
