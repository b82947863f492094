"""What the drop-in costs beside static synapses and pair STDP, on Brian2's standalone device.

1000 Poisson inputs at 10 Hz drive 1000 LIF cells for 30 s, in steps of 0.5 ms. Each network is
compiled with Brian2's own flags, then all programs run in turn and each keeps its least time.

Run: python tests/benchmarks/bench_dropin.py
"""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import brian2 as b2
import numpy as np
from brian2 import Hz, ms, mV, second

from retrolearn import RetrospectiveSynapses

ROUNDS = 9
STDP = {
    "model": """
    w : volt
    dapre/dt = -apre / (20*ms) : volt (event-driven)
    dapost/dt = -apost / (20*ms) : volt (event-driven)
    """,
    "on_pre": "v += w; apre += 1e-4*w_max; w = clip(w + apost, 0*mV, w_max)",
    "on_post": "apost -= 1.05e-4*w_max; w = clip(w + apre, 0*mV, w_max)",
}
PLAIN = {"model": "w : volt", "on_pre": "v += w"}


def kinds(w_max):
    # Steps are kept small, so that the cells fire at one rate under every rule.
    rule = partial(RetrospectiveSynapses, **PLAIN, w_max=w_max)
    return {
        "static": partial(b2.Synapses, **PLAIN),
        "pair STDP": partial(b2.Synapses, **STDP, namespace={"w_max": w_max}),
        "paper trigger": partial(rule, eta=1e-3 * w_max),
        "change trigger": partial(rule, eta=1e-3 * w_max, trigger="change"),
        "btsp, no plateau": partial(rule, update="btsp", trigger=[]),
    }


def compile_network(kind, share, folder):
    b2.device.reinit()
    b2.device.activate(build_on_run=False)
    b2.defaultclock.dt = 0.5 * ms
    b2.seed(0)
    inputs = b2.PoissonGroup(1000, 10 * Hz)
    model = "dv/dt = -v / (20*ms) : volt"
    cells = b2.NeuronGroup(1000, model, "exact", threshold="v > 10*mV", reset="v = 0*mV")
    weight = 0.048 * mV / share
    synapses = kinds(3 * weight)[kind](inputs, cells)
    synapses.connect(p=share)
    synapses.w = "2 * rand() * weight"
    spikes = b2.SpikeMonitor(cells, record=False)
    b2.Network(inputs, cells, synapses, spikes).run(30 * second)
    b2.device.build(str(folder), with_output=False)
    events = len(getattr(synapses, "event_times", ()))
    return f"{len(synapses)} synapses, {spikes.num_spikes / 30_000:.1f} Hz, {events} events"


def measure(folder):
    """The seconds of the simulation itself, and the program's megabytes."""
    # GNU time, as a child of this process would start out with its parent's peak memory.
    command = ["/usr/bin/time", "-f", "%M", "./main", "--results_dir", f"results{os.sep}"]
    memory = subprocess.run(command, cwd=folder, capture_output=True, check=True).stderr
    return float((folder / "results/last_run_info.txt").read_text().split()[0]), int(memory) / 1024


if __name__ == "__main__":
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    cases = [(kind, 0.1) for kind in kinds(1 * mV)] + [("paper trigger", 1)]
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(number)) for number in range(len(cases))]
        notes = [compile_network(*c, folder) for c, folder in zip(cases, folders, strict=True)]
        best = np.min([[measure(folder) for folder in folders] for _ in range(ROUNDS)], axis=0)
    for (kind, _), note, (seconds, megabytes) in zip(cases, notes, best, strict=True):
        print(
            f"{kind:17} {seconds:.2f} s, {seconds / best[0, 0]:.2f} of static, "
            f"{seconds / best[1, 0]:.2f} of STDP, {megabytes:.0f} MB; {note}"
        )
