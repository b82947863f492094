"""The table of docs/learning.md: what is learnt from rare patterns, at one update budget.

Run: python tests/benchmarks/bench_learning.py
"""

import sys
from pathlib import Path

import numpy as np

import retrolearn as rl
from retrolearn.analysis._statistics import confidence
from retrolearn.experiments._tables import markdown

sys.path.insert(0, str(Path(__file__).parents[1]))
from oracle import supplement

SEEDS = range(30)
SCENARIO = rl.load_scenario("rare-patterns").replace({"input.spikes": "counts"})
ONSETS = np.array([float(p.start) for p in SCENARIO.input.perturbations])
SHOWN = np.array([p.prototype for p in SCENARIO.input.perturbations])


def run(seed, control=None, **overrides):
    return rl.simulate(SCENARIO, seed=seed, control=control, overrides=overrides)


def matched(seed, budget, **overrides):
    """A run's events, replayed with η scaled until the weights travel as far as the budget."""
    overrides["event_times"] = [f"{time} s" for time in run(seed, **overrides).event_times]
    eta = SCENARIO.update.eta
    for _ in range(10):
        result = run(seed, **overrides, **{"update.eta": eta})
        if abs(result.total_update / budget - 1) < 0.01:
            return result
        eta *= float(budget / result.total_update)
    raise RuntimeError(f"no η matches the budget for seed {seed} with {overrides}")


def conditions(seed):
    delayed = run(seed)
    budget = delayed.total_update
    return {
        "no learning": run(seed, "fixed"),
        "continuous update": run(seed, "continuous"),
        "randomised events": run(seed, "random"),
        "paper trigger": matched(seed, budget, trigger=rl.PaperTrigger(), update={"delay": "0 s"}),
        "change trigger": matched(seed, budget, update={"delay": "0 s"}),
        "change trigger, 1 s delay": matched(seed, budget, update={"delay": "1 s"}),
        "change trigger, 1.8 s delay": delayed,
    }


def pattern_at(times, slack=0.0):
    """0 in routine input, or else the rare pattern that shows or ended under `slack` s ago."""
    since = times[:, np.newaxis] - ONSETS
    return ((since > -1e-9) & (since < 2 + slack - 1e-9)) @ SHOWN


def d_prime(first, second):
    """The distance between two clouds' centres, in standard deviations along that line."""
    axis = first.mean(axis=0) - second.mean(axis=0)
    return axis @ axis / np.sqrt(((first @ axis).var() + (second @ axis).var()) / 2)


def measures(result):
    def states(x, weights):
        return supplement(x, weights, result.predictor, eta=0).h

    patterns = pattern_at(result.t)
    inputs = [result.x[patterns == pattern][:800] for pattern in range(3)]
    routine, first, second = (states(x, result.final_weights) for x in inputs)
    steps = np.abs(np.diff(result.sampled_weights, axis=0)).sum(axis=(1, 2))
    in_routine = pattern_at(result.sample_times[1:], slack=0.6) == 0  # samples are 0.5 s apart
    gains = (result.final_weights - result.weights[0]).mean(axis=1).round(12)
    return {
        "events": len(result.event_times),
        "% of change in routine": 100 * steps[in_routine].sum() / (steps.sum() or 1),
        "% of gain on rare inputs": 100 * gains[4:].sum() / (gains.sum() or 1),
        "routine drift (mV)": np.mean(routine - states(inputs[0], result.weights[0])).round(9),
        "d′ rare, routine": (d_prime(first, routine) + d_prime(second, routine)) / 2,
        "d′ rare, rare": d_prime(first, second),
    }


if __name__ == "__main__":
    seeds = [{name: measures(r) for name, r in conditions(seed).items()} for seed in SEEDS]
    names = list(seeds[0]["no learning"])
    rows = [
        [condition, *(str(confidence([seed[condition][name] for seed in seeds])) for name in names)]
        for condition in seeds[0]
    ]
    print(markdown([["", *names], *rows]))
