"""The headline figures of a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..result._result import Result
from . import _measures as measures
from ._btsp import SUMMARIES, TABLES
from ._scoring import score


def headlines(result: Result) -> dict[str, Any]:
    """Plain numbers under flat keys, so that they also make a row of a sweep."""
    events = {"events": len(result.event_times)}
    if result.scenario.protocol:
        return events | SUMMARIES[result.scenario.protocol](result)
    duration, groups = measures.run_length(result), measures.grouped_efficacy(result)
    figures = events | {
        "events_per_minute": len(result.event_times) * 60 / duration,
        "peak_events_per_minute": float(measures.event_rate(result)[1].max()),
        **_spread("interval", measures.intervals(result)),
        **_spread("excess", measures.excess(result)),
        **_spread("jump", measures.jumps(result)),
        "efficacy_initial": float(measures.mean_efficacy(result)[0]),
        "efficacy_final": float(result.final_weights.mean() * measures.MICROVOLTS),
        "group_efficacy_min": float(groups.min()),
        "group_efficacy_max": float(groups.max()),
        "total_update": float(result.total_update * measures.MICROVOLTS),
    }
    if hasattr(result, "changes"):
        window = float(result.scenario.window)
        figures |= score(result.event_times, result.changes, duration, window)
    return figures


def tables(result: Result) -> dict[str, list[dict[str, Any]]]:
    """The rows of each CSV file that goes with a run."""
    protocol = result.scenario.protocol
    return TABLES[protocol](result) if protocol in TABLES else {}


def _spread(name: str, values: np.ndarray) -> dict[str, float | None]:
    reductions: dict[str, Callable[[np.ndarray], Any]] = {
        "min": np.min,
        "mean": np.mean,
        "max": np.max,
    }
    return {
        f"{name}_{word}": float(reduce(values)) if len(values) else None
        for word, reduce in reductions.items()
    }
