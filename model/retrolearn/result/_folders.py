"""Writing a folder of files whole or not at all."""

import contextlib
import csv
import json
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..parameters._errors import InputError

_STAGING = ".retrolearn-"


def check_vacant(directory: str | os.PathLike[str], force: bool) -> Path:
    """Refuse a folder that is taken or cannot be made, before any work is spent on it."""
    path = Path(directory).expanduser()
    existing = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write to {path}: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write to {path}: no permission to change {existing}")
    taken = path.exists() and any(not p.name.startswith(_STAGING) for p in path.iterdir())
    if taken and not force:
        raise InputError(
            f"{path} already exists and is not empty: choose another folder, or overwrite it "
            "with --force (in Python, force=True)"
        )
    return path


@contextlib.contextmanager
def staged(
    directory: str | os.PathLike[str], force: bool, outdates: Iterable[str] = ()
) -> Iterator[Path]:
    """A scratch folder whose files move to `directory` if the block ends without an error.

    Files already there stay, unless they are replaced or match a pattern in `outdates`.
    """
    path = check_vacant(directory, force)
    path.parent.mkdir(parents=True, exist_ok=True)
    # On the target's own file system, where a rename is atomic.
    scratch = (path if path.exists() else path.parent) / f"{_STAGING}{uuid.uuid4().hex}"
    try:
        scratch.mkdir()
        yield scratch
        with _uninterrupted():
            if not check_vacant(path, force).exists():
                scratch.rename(path)
                return
            old = {file for pattern in outdates for file in path.glob(pattern)}
            for file in sorted(file for file in scratch.rglob("*") if file.is_file()):
                target = path / file.relative_to(scratch)
                target.parent.mkdir(exist_ok=True)
                old.discard(file.replace(target))
            for file in old:
                file.unlink()
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the instant in which old and new files lie side by side."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler or signal.SIG_DFL)


def to_json(data: Any) -> str:
    """Strict JSON, which has no NaN."""
    return json.dumps(data, indent=2, allow_nan=False)


def write_json(path: Path, data: Any) -> None:
    """Write a JSON file."""
    path.write_text(to_json(data) + "\n", encoding="utf-8")


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows under their keys. None is an empty cell."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _inert(cell) for key, cell in row.items()} for row in rows)


def _inert(cell: Any) -> Any:
    """Text as a spreadsheet will show it, rather than run it as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
