"""Figures of the BTSP protocols, and the pairing protocol's among them."""

from collections.abc import Callable
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from ..analysis._btsp import kernel
from ..result._result import Result
from ._btsp_place import draw_place_field
from ._style import EVENT_COLOUR, GREY, PALETTE, label, new_figure

_MOST_IN_LEGEND = 8


def draw_kernel(result: Result) -> Figure:
    """Weight change against delay, under BTSP and under the paper's rule."""
    figure, axes = new_figure([["btsp", "paper"]], (11, 4), sharex=True, sharey=True)
    btsp, paper = axes["btsp"], axes["paper"]
    initial, pairings = result.weights[0, 0], result.scenario.pairings
    btsp.axvspan(
        0,
        float(result.scenario.update.plateau),
        color=EVENT_COLOUR,
        alpha=0.2,
        lw=0,
        label="Plateau",
    )
    paper.axvline(0, color=EVENT_COLOUR, lw=1, alpha=0.5, label="Event")
    for ax, weights in ((btsp, result.weights), (paper, result.paper_weights)):
        ax.axhline(0, color=GREY, lw=0.8)
        # The paper's curves all but coincide, so each is drawn thinner than the one beneath it.
        widths = np.geomspace(1.5, 6 if ax is paper else 1.5, len(initial))[::-1]
        for weight, change, width, colour in zip(
            initial, kernel(weights).T, widths, cycle(PALETTE)
        ):
            name = f"Initial weight {weight:g}" if len(initial) <= _MOST_IN_LEGEND else None
            marker = "o" if len(change) < 30 else None
            ax.plot(result.delays, change, color=colour, lw=width, marker=marker, label=name)
        ax.legend(frameon=False, fontsize=9, loc="upper right")
    after = "one pairing" if pairings == 1 else f"{pairings} pairings"
    label(
        btsp,
        "BTSP credits spikes on both sides of the plateau",
        "Spike time from plateau onset (s)",
        f"Weight change after {after} (relative units)",
    )
    label(
        paper, "The paper's rule credits only earlier spikes", "Spike time from the event (s)", ""
    )
    return figure


FIGURES: dict[str, dict[str, Callable[[Result], Figure]]] = {
    "pairing": {"kernel": draw_kernel},
    "place-field": {"place-field": draw_place_field},
}
