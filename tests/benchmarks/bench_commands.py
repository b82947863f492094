"""Time and memory of whole commands with empty caches, and how time grows with the duration.

Run: python tests/benchmarks/bench_commands.py [commands] [durations] [reproduce]
"""

import os
import subprocess
import sys
import tempfile
import time

import retrolearn as rl


def cold(command, **environment):
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"RETROLEARN_CACHE": f"{folder}/cache"} | environment
        arguments = [sys.executable, "-m", "retrolearn", *command.split()]
        start = time.perf_counter()
        process = subprocess.Popen(
            arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    assert status == 0, command
    return f"{seconds:.1f} s, {usage.ru_maxrss / 1024:.0f} MB in the largest process"


def commands():
    for command in ("compare", "run --mode lif", "run btsp-pairing", "run place-field"):
        print(f"{command}: {cold(command)}. No compiler: {cold(command, CXX='none')}", flush=True)
    print(
        f"run place-cue: {cold('run place-cue')}. No compiler: {cold('run place-cue', CXX='none')}"
    )


def reproduce():
    for command in ("reproduce --quick", "reproduce"):
        print(f"{command}: {cold(command)}", flush=True)


def durations():
    def seconds(mode, engine, duration):
        start = time.perf_counter()
        rl.simulate(mode=mode, engine=engine, overrides={"duration": f"{duration} s"})
        return time.perf_counter() - start

    for engine, duration in (("standalone", 180), ("numpy", 18)):
        for mode in ("rate", "poisson"):
            # The least of two rounds, so that the first can compile.
            short, long = (
                min(seconds(mode, engine, factor * duration) for _ in range(2))
                for factor in (1, 10)
            )
            print(
                f"{engine}, {mode}: {short:.2f} s for {duration} s, {long:.2f} s for ten times "
                f"that, ratio {long / short:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (commands, durations, reproduce)}
    for name in sys.argv[1:] or parts:
        parts[name]()
