"""Runs a second: a 200-run rate-mode sweep with two jobs, beside the tests' NumPy loop.

Run: python tests/benchmarks/bench_sweep.py
"""

import sys
import tempfile
import time
from pathlib import Path

import retrolearn as rl

sys.path.insert(0, str(Path(__file__).parents[1]))
from oracle import supplement

if __name__ == "__main__":
    run = rl.simulate(mode="rate")
    start = time.perf_counter()
    for _ in range(10):
        supplement(run.x, run.weights[0], run.predictor)
    loop = 10 / (time.perf_counter() - start)
    print(f"NumPy loop: {loop:.1f} runs/s")

    rl.sweep(mode="rate", seeds=1, engine="standalone")  # the build
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            kappas = {"trigger.kappa": [1, 2.2, 3, 4]}
            rows = rl.sweep(mode="rate", vary=kappas, seeds=50, jobs=jobs, out=out).rows
            speed = len(rows) / (time.perf_counter() - start)
        print(f"sweep, {jobs} jobs: {speed:.1f} runs/s, {speed / loop:.1f} times the loop")
