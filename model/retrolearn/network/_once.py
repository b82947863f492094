"""Running a network that is built for one run, on any engine."""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from brian2 import BrianObject, Network, Quantity, prefs, second
from brian2.core.variables import ArrayVariable
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import runtime_device

from ..parameters._fields import checked, one_of
from ..parameters._scenario import ENGINES
from ._compiler import CompilerError, compile_project, find_compiler, require_compiler
from ._isolation import isolated

Arrays = dict[str, np.ndarray]
Report = Callable[[float], None]

_BUILD_SECONDS = 8.0  # roughly what generating and compiling a standalone program costs
_REPORT_PERIOD = 0.2 * second


@dataclass(frozen=True)
class Setup:
    """Brian2 objects, how long they run, and the variables to read afterwards."""

    objects: Sequence[BrianObject]
    duration: Quantity
    probes: Mapping[str, ArrayVariable]


def run_once(
    build: Callable[[], Setup], engine: str, numpy_seconds: float, report: Report
) -> tuple[str, Arrays]:
    """Build a network and run it. Returns the engine used, and each probe as a flat array.

    "auto" takes the engine that finishes first, given a guess at how long numpy needs.
    """
    engine = checked("engine", one_of(*ENGINES), engine)
    if engine == "auto":
        if numpy_seconds > _BUILD_SECONDS and find_compiler() is not None:
            try:
                return "standalone", _run_standalone(build, report)
            except (CompilerError, OSError) as error:
                warnings.warn(f"using the slower numpy engine, because {error}", stacklevel=2)
        engine = "numpy"
    # On Windows, Brian2 finds Visual C++ for Cython by itself.
    if engine == "standalone" or (engine == "cython" and os.name != "nt"):
        require_compiler(engine)
    if engine == "standalone":
        return engine, _run_standalone(build, report)
    return engine, _run_runtime(build, engine, report)


def _run_runtime(build: Callable[[], Setup], target: str, report: Report) -> Arrays:
    # Connecting is done once, so it is never worth compiling.
    with isolated(runtime_device, {"codegen.target": "numpy"}):
        setup = build()
        prefs.codegen.target = target
        Network(*setup.objects).run(
            setup.duration,
            namespace={},
            report=lambda elapsed, done, start, duration: report(done),
            report_period=_REPORT_PERIOD,
        )
        return {name: np.array(probe.get_value()).ravel() for name, probe in setup.probes.items()}


def _run_standalone(build: Callable[[], Setup], report: Report) -> Arrays:
    device = CPPStandaloneDevice()
    with tempfile.TemporaryDirectory(prefix="retrolearn-") as scratch:
        project = Path(scratch)
        # Flags of our own stop Brian2 from trying out the compiler's.
        with isolated(device, {"codegen.cpp.extra_compile_args": []}):
            setup = build()
            Network(*setup.objects).run(
                setup.duration,
                namespace={},
                report="std::cout << completed << std::endl;",
                report_period=_REPORT_PERIOD,
            )
            device.build(scratch, compile=False, run=False, with_output=False)
        compile_project(project, project / "program")
        _execute(project / "program", project / "results", report)
        return {
            name: np.fromfile(project / "results" / device.get_array_filename(probe), probe.dtype)
            for name, probe in setup.probes.items()
        }


def _execute(program: Path, results: Path, report: Report) -> None:
    command = [str(program), "--results_dir", f"{results}{os.sep}"]
    complaints = []
    with subprocess.Popen(
        command, cwd=program.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        assert process.stdout is not None
        for line in process.stdout:
            if line[:1].isdigit():
                report(float(line))
            else:
                complaints.append(line.strip())
    if process.returncode or complaints:
        raise RuntimeError(
            f"the compiled network failed with exit code {process.returncode}. "
            + " ".join(complaints)
        )
