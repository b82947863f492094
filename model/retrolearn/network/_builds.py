"""Compiled networks, cached by their shape and shared between processes."""

import contextlib
import functools
import hashlib
import json
import os
import platform
import shutil
import tempfile
import time
from pathlib import Path

import brian2
import numpy as np
from brian2 import Clock, CodeRunner, Function, Network
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from filelock import FileLock
from platformdirs import user_cache_path

from ..inputs._plan import Plan
from ._assembly import descendants, full_name
from ._compiler import compile_project
from ._isolation import isolated
from ._model import NAME, Model, model_values
from ._probes import add_probes

PROGRAM, MANIFEST = "program", "manifest.json"
_UNUSED_SECONDS = 30 * 86_400  # after which a build is deleted


def cache_directory() -> Path:
    """Where builds are kept."""
    return Path(os.environ.get("RETROLEARN_CACHE") or user_cache_path("retrolearn")).absolute()


def build_directory(plan: Plan, detailed: bool) -> Path:
    """Where the build for a plan belongs. Plans that differ only in values share it."""
    scenario, spiking = plan.scenario, plan.feed != "table"
    shape = (
        (_code_digest(), brian2.__version__, platform.system(), platform.machine()),
        (plan.feed, plan.mode == "lif", detailed, scenario.trigger.kind, scenario.update.kind),
        (plan.steps, float(scenario.step), plan.weights.shape),
        spiking and (plan.afferents, float(plan.spike_step)),
    )
    digest = hashlib.sha256(repr(shape).encode())
    if plan.feed == "replay" and plan.recording is not None:
        # Brian2 makes a generator's spikes part of the project.
        digest.update(np.ascontiguousarray(plan.recording.spike_times).tobytes())
        digest.update(np.ascontiguousarray(plan.recording.spike_channels).tobytes())
    return cache_directory() / f"build-{digest.hexdigest()[:20]}"


def is_built(plan: Plan, detailed: bool) -> bool:
    """Whether a run of this plan would start at once."""
    return (build_directory(plan, detailed) / MANIFEST).exists()


def ensure_built(plan: Plan, detailed: bool) -> Path:
    """Return the build for a plan, and make it first if need be. It appears whole or not at all."""
    directory = build_directory(plan, detailed)
    if not is_built(plan, detailed):
        directory.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(directory.with_suffix(".lock")):
            if not is_built(plan, detailed):
                _forget_unused(directory.parent)
                with tempfile.TemporaryDirectory(prefix="build-new", dir=directory.parent) as work:
                    _build(plan, detailed, Path(work) / "project", Path(work) / "done")
                    shutil.rmtree(directory, ignore_errors=True)
                    (Path(work) / "done").rename(directory)
    with contextlib.suppress(OSError):
        os.utime(directory)
    return directory


def _build(plan: Plan, detailed: bool, project: Path, done: Path) -> None:
    device = CPPStandaloneDevice()
    # Flags of our own stop Brian2 from trying out the compiler's.
    with isolated(device, {"codegen.cpp.extra_compile_args": []}):
        model = Model(plan)
        probes = add_probes(model, plan, detailed)
        if detailed:
            _add_progress(model, plan)
        device.apply_run_args()  # early, as delays are read before the run starts
        Network(model, name=f"{NAME}_network").run(plan.steps * plan.scenario.step, namespace={})
        device.build(str(project), compile=False, run=False, with_output=False)
        outputs = {
            name: (device.get_array_filename(probe), np.dtype(probe.dtype).str)
            for name, probe in probes.items()
        }
    parts = {part.name: part for part in descendants(model)}
    inputs = {}
    for key in model_values(plan):
        owner, name = full_name(NAME, key)
        variable = getattr(parts.get(owner), "variables", {}).get(name)
        inputs[key] = (
            f"{owner}.{name}",
            np.dtype(variable.dtype if variable is not None else float).str,
        )

    done.mkdir()
    _keep_only(project / "objects.cpp", {file for file, _ in outputs.values()})
    compile_project(project, done / PROGRAM)
    (project / "static_arrays").rename(done / "static_arrays")
    (done / MANIFEST).write_text(json.dumps({"inputs": inputs, "outputs": outputs}))


def _keep_only(objects: Path, files: set[str]) -> None:
    """Have the program write just these arrays. Brian2 writes a file for each of its hundreds."""
    lines = objects.read_text(encoding="utf-8").splitlines()
    text = "\n".join(_without_other_outputs(lines, files))
    objects.write_text(text, encoding="utf-8")


def _without_other_outputs(lines: list[str], files: set[str]) -> list[str]:
    # A stream that is never opened fails its is_open() test, so its array is skipped.
    return [
        line
        for line in lines
        if "Error writing" not in line
        and not (".open(results_dir" in line and not any(f'"{file}"' in line for file in files))
    ]


def _add_progress(model: Model, plan: Plan) -> None:
    """Print the time now and then. Brian2's own report reads the clock before every code object."""
    say = Function(None, arg_units=[brian2.second], return_unit=1, stateless=False)
    say.implementations.add_implementation(
        "cpp", "static double say(double t) { std::cout << t << std::endl; return t; }", name="say"
    )
    parts = model._parts
    clock = Clock(max(plan.steps // 100, 1) * model.clock.dt, name=parts.named("progress_step"))
    group = parts.units("progress", 1, "said : 1", namespace={"say": say})
    parts.add(
        CodeRunner(group, "stateupdate", "said = say(t)", clock=clock, name=parts.named("say"))
    )


@functools.cache
def _code_digest() -> str:
    """Any change to the code that shapes a network makes new builds."""
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("network/*.py"), *package.glob("inputs/_initial.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _forget_unused(cache: Path) -> None:
    for directory in cache.glob("build-*"):
        with contextlib.suppress(OSError):
            if directory.is_dir() and time.time() - directory.stat().st_mtime > _UNUSED_SECONDS:
                shutil.rmtree(directory)
