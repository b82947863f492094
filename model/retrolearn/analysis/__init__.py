"""Quantities derived from a `Result`: the paper's, and scores against known changes."""

from ._measures import (
    distances,
    event_rate,
    excess,
    grouped_efficacy,
    intervals,
    jumps,
    mean_efficacy,
    projection,
)
from ._scoring import score

__all__ = [
    "distances",
    "event_rate",
    "excess",
    "grouped_efficacy",
    "intervals",
    "jumps",
    "mean_efficacy",
    "projection",
    "score",
]
