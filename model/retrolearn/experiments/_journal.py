"""The record from which an interrupted sweep resumes."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..parameters._errors import InputError
from ..result._folders import staged, write_json

DESCRIPTION, RUNS = "sweep.json", "runs.jsonl"

Figures = dict[str, Any]


def fingerprint(description: Mapping[str, Any]) -> str:
    """A short name that only equal sweeps share."""
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:8]


@contextlib.contextmanager
def journal(
    folder: Path, description: Mapping[str, Any], force: bool
) -> Iterator[tuple[dict[int, Figures], Callable[[int, Figures], None]]]:
    """The runs that this very sweep has finished in `folder`, and a way to add one.

    With `force`, or in an empty folder, it starts afresh. Any other contents are refused.
    """
    if force or described(folder) != description:
        with staged(folder, force, outdates=["sweep.*", RUNS]) as scratch:
            write_json(scratch / DESCRIPTION, description)
    try:
        lock = FileLock(folder / ".retrolearn-lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another sweep is running in {folder}") from None
    with lock, (folder / RUNS).open("a+", encoding="utf-8", errors="replace") as file:
        file.seek(0)
        if file.read()[-1:] not in ("", "\n"):
            file.write("\n")

        def record(number: int, figures: Figures) -> None:
            file.write(json.dumps([number, figures]) + "\n")
            file.flush()

        yield finished_runs(folder), record


def finished_runs(folder: Path) -> dict[int, Figures]:
    """The figures of each run in a folder's record, by the run's number."""
    finished = {}
    for line in (folder / RUNS).read_bytes().splitlines():
        with contextlib.suppress(ValueError, TypeError):  # cut short by a crash: run it again
            number, figures = json.loads(line)
            finished[int(number)] = dict(figures)
    return finished


def described(folder: Path) -> Any:
    """The description of the sweep in a folder, or None."""
    try:
        return json.loads((folder / DESCRIPTION).read_bytes())
    except (OSError, ValueError):
        return None
