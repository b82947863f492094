"""Headline figures and tables of the BTSP protocols."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..result._result import Result
from ._btsp_fields import Field, lap_and_place, place_fields

Figures = dict[str, Any]
Tables = dict[str, list[dict[str, Any]]]


def kernel(weights: np.ndarray) -> np.ndarray:
    """The change of weight over all pairings, as delays × initial weights."""
    return weights[-1] - weights[0]


def _pairing_summary(result: Result) -> Figures:
    """The kernel's extremes, and how far it potentiates the weakest synapses on either side."""
    change, delays = kernel(result.weights), result.delays
    weakest = result.weights[0, 0].argmin()
    rise, paper_rise = change[:, weakest], kernel(result.paper_weights)[:, weakest]
    strong = delays[rise > max(rise.max() / 2, 0)]
    return {
        "events": len(result.event_times),
        "largest_change": float(change.max()),
        "smallest_change": float(change.min()),
        "best_delay_s": float(delays[rise.argmax()]),
        "half_height_from_s": float(strong[0]) if len(strong) else None,
        "half_height_to_s": float(strong[-1]) if len(strong) else None,
        "forward_share": _forward_share(delays, rise),
        "paper_forward_share": _forward_share(delays, paper_rise),
    }


def _forward_share(delays: np.ndarray, change: np.ndarray) -> float | None:
    """The share of all potentiation that goes to spikes after the event."""
    gain = change.clip(0)
    return float(gain[delays > 0].sum() / gain.sum()) if gain.any() else None


def _pairing_tables(result: Result) -> Tables:
    def rows(weights: np.ndarray) -> list[dict[str, Any]]:
        return [
            {"delay_s": delay, "initial_weight": initial, "weight_change": change}
            for initial, column in zip(
                weights[0, 0].tolist(), kernel(weights).T.tolist(), strict=True
            )
            for delay, change in zip(result.delays.tolist(), column, strict=True)
        ]

    return {"kernel.csv": rows(result.weights), "paper_kernel.csv": rows(result.paper_weights)}


def _place_summary(result: Result) -> Figures:
    induction = result.scenario.induction
    spike_laps, _ = lap_and_place(result, result.spike_times)
    summary: Figures = {
        "events": len(result.event_times),
        "laps": induction.total_laps,
        "spikes_before": int(np.sum(spike_laps < induction.laps_before)),
    }
    for number, field in enumerate(place_fields(result), start=1):
        figures = _field_figures(field, result.scenario.track.length_cm)
        if number > 1:
            figures |= {"rise_mv": float(field.change.max()), "fall_mv": float(field.change.min())}
        summary |= {f"field{number}_{name}": value for name, value in figures.items()}
    return summary


def _field_figures(field: Field, length: float) -> Figures:
    """Measured from the place of the induction: the peak's offset, and extent before over after."""
    offsets = (field.places - field.induced_at + length / 2) % length - length / 2
    offset = width = asymmetry = None
    if field.peak is not None:
        offset, width = float(offsets[field.ramp.argmax()]), float(field.inside.mean() * length)
    if (after := np.sum(offsets[field.inside] > 0)) > 0:
        asymmetry = float((field.inside.sum() - after) / after)
    return {
        "ramp_mv": float(field.ramp.max()),
        "peak_cm": field.peak,
        "offset_cm": offset,
        "width_cm": width,
        "asymmetry": asymmetry,
        "rate_inside_hz": field.rate(field.inside),
        "rate_outside_hz": field.rate(~field.inside),
    }


def _place_tables(result: Result) -> Tables:
    rows = [
        {"induction": number, "place_cm": place, "ramp_mv": ramp}
        for number, field in enumerate(place_fields(result), start=1)
        for place, ramp in zip(field.places.tolist(), field.ramp.tolist(), strict=True)
    ]
    return {"ramp.csv": rows}


SUMMARIES: dict[str, Callable[[Result], Figures]] = {
    "pairing": _pairing_summary,
    "place-field": _place_summary,
}
TABLES: dict[str, Callable[[Result], Tables]] = {
    "pairing": _pairing_tables,
    "place-field": _place_tables,
}
