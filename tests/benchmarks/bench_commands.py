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
        # GNU time, as a child of this process would start out with its parent's peak memory.
        timed = ["/usr/bin/time", "-f", "%e %M", sys.executable, "-m", "retrolearn"]
        done = subprocess.run(
            timed + command.split(), cwd=folder, env=environment, capture_output=True, check=True
        )
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return f"{seconds:.1f} s, {kilobytes / 1024:.0f} MB in the largest process"


def commands():
    runs = ("--mode lif", "btsp-pairing", "place-field", "place-cue")
    for command in ("compare", *(f"run {what}" for what in runs)):
        print(f"{command}: {cold(command)}. No compiler: {cold(command, CXX='none')}", flush=True)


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
