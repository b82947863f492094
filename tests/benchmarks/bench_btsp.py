"""The figures of docs/btsp.md: what BTSP costs, and the place fields of ten seeds.

Run: python tests/benchmarks/bench_btsp.py [cost] [fields] [speeds] [cue]
With no argument it runs all four, which takes about ten minutes.
"""

import sys
import time
from functools import partial

import numpy as np
from brian2 import Clock, Hz, NeuronGroup, PoissonGroup, Synapses, ms, second

import retrolearn as rl
from retrolearn.network._engines import run_once
from retrolearn.network._rig import Rig

SEEDS = range(10)
NEURONS, FAN_OUT = 1000, 100


def network(plastic: bool, duration: float) -> Rig:
    """Poisson inputs at 10 Hz onto integrate-and-fire cells, with no plateau in the run."""
    clock = Clock(0.5 * ms)
    inputs = PoissonGroup(NEURONS, 10 * Hz, clock=clock)
    cells = NeuronGroup(
        NEURONS,
        "dv/dt = -v / (20*ms) : 1",
        threshold="v > 1",
        reset="v = 0",
        method="exact",
        clock=clock,
    )
    rule = partial(rl.RetrospectiveSynapses, w_max=0.2, update="btsp", trigger=[])
    synapses = (rule if plastic else Synapses)(inputs, cells, "w : 1", on_pre="v += w", clock=clock)
    sources = np.repeat(np.arange(NEURONS), FAN_OUT)
    synapses.connect(i=sources, j=np.random.default_rng(0).integers(NEURONS, size=len(sources)))
    synapses.w = 0.045
    return Rig([inputs, cells, synapses], duration * second, {})


def run_time(plastic: bool, engine: str, duration: float) -> float:
    """Seconds from the first step to the last."""
    stamps: list[float] = []
    run_once(
        partial(network, plastic, duration), engine, 0, lambda _: stamps.append(time.perf_counter())
    )
    return stamps[-1] - stamps[0]


def cost() -> None:
    for engine, duration in (("numpy", 10), ("standalone", 60)):
        rounds = [[run_time(p, engine, duration) for p in (False, True)] for _ in range(3)]
        static, btsp = np.min(rounds, axis=0)
        print(f"{engine}, {duration} s: {static=:.2f} s, {btsp=:.2f} s, ratio {btsp / static:.2f}")


def summaries(name: str, overrides: dict) -> list[dict]:
    return [rl.simulate(name, seed=seed, overrides=overrides).summary() for seed in SEEDS]


def show(title: str, runs: list[dict]) -> None:
    print(title)
    for key in runs[0]:
        if key.startswith(("field", "spikes")) or key == "events":
            values = [run[key] for run in runs if run[key] is not None]
            spread = values and f"{np.mean(values):.2f} ({min(values):.2f} to {max(values):.2f})"
            print(f"  {key:24} {spread or 'none'}, in {len(values)} seeds", flush=True)


def fields() -> None:
    show("place-field", summaries("place-field", {}))


def speeds() -> None:
    for speed in (10, 40):
        overrides = {"track.speed_cm_s": speed, "induction.places_cm": [70]}
        show(f"{speed} cm/s", summaries("place-field", overrides))


def cue() -> None:
    show("place-cue", summaries("place-cue", {}))
    show("place-cue without the cue", summaries("place-cue", {"cue.rate": "0 Hz"}))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cost, fields, speeds, cue)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}: choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
