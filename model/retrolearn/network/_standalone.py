"""The `standalone` engine: hands a run's values to a cached program, and reads its output."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..inputs._plan import Plan
from ._builds import MANIFEST, PROGRAM, ensure_built
from ._model import model_values
from ._probes import Arrays


def run_standalone(plan: Plan, detailed: bool, report: Callable[[float], None]) -> Arrays:
    """Run a plan as compiled code, and return what its probes hold."""
    build = ensure_built(plan, detailed)
    manifest = json.loads((build / MANIFEST).read_text())
    with tempfile.TemporaryDirectory(prefix="retrolearn-") as scratch:
        command = [str(build / PROGRAM), "--results_dir", scratch + os.sep]
        for key, value in model_values(plan).items():
            name, dtype = manifest["inputs"][key]
            command.append(f"{name}={_argument(np.asarray(value, dtype), Path(scratch, key))}")
        with subprocess.Popen(
            command, cwd=build, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as program:
            assert program.stdout is not None
            complaints = []
            for line in program.stdout:
                if line[:1].isdigit():
                    report(float(line) / float(plan.scenario.duration))
                else:
                    complaints.append(line.strip())
        if program.returncode or complaints:
            raise RuntimeError(
                f"the compiled network in {build} failed with exit code {program.returncode}. "
                + " ".join(complaints)
            )
        return {
            name: np.fromfile(Path(scratch, file), dtype)
            for name, (file, dtype) in manifest["outputs"].items()
        }


def _argument(value: np.ndarray, path: Path) -> str:
    """A value as Brian2's programs take it: one number for every element, or a binary file."""
    if value.ndim == 0:
        return repr(value.item())
    np.ascontiguousarray(value).tofile(path)
    return str(path)
