"""The known onsets of changes, against which a trigger is scored."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from brian2 import Quantity

from retrolearn.inputs._readers import _headings as headings
from retrolearn.inputs._readers._arrays import time_vector
from retrolearn.inputs._readers._binary import load_numpy
from retrolearn.inputs._readers._clock import SECONDS, TimeUnit, settle_unit, unit_from_options
from retrolearn.inputs._readers._files import file_errors, read_table
from retrolearn.inputs._readers._layouts import data_columns, time_unit_of
from retrolearn.inputs._readers._table import Table
from retrolearn.parameters._errors import InputError

_NAME_THE_UNIT = "Name the unit in a header line: time_s, time_ms or samples."


def read_changes(
    path: Any,
    recording_start: float = 0.0,
    *,
    time_unit: str | None = None,
    sampling_rate: float | Quantity | None = None,
    duration: float | None = None,
) -> np.ndarray:
    """Read known change onsets, as sorted and distinct seconds from the recording's start.

    The onsets are on the recording's own clock. A unit in the header decides. Without one they
    are in seconds or in the unit of the options, whichever puts them inside the recording.

    Parameters
    ----------
    path : path or array
        A table with a column of onsets, a .npy file, or the onsets themselves.
    recording_start, duration : float
        `Recording.start` and `Recording.duration`. Without `duration`, onsets past the end go
        unnoticed, and the unit of the options is preferred to seconds.
    time_unit, sampling_rate
        The options that the recording was read with.
    """
    option = unit_from_options(time_unit, sampling_rate)
    is_path = isinstance(path, str | os.PathLike)
    origin = str(path) if is_path else "The changes"
    table = None
    with file_errors():
        if not is_path:
            times, stated = time_vector(path, origin)
        elif Path(path).suffix.lower() == ".npy":
            times, stated = time_vector(load_numpy(Path(path)), origin)
        else:
            table = read_table(Path(path), one_unit=True)
            column = _onset_column(table)
            times, stated = table.numbers(column, "onset"), time_unit_of(table.columns[column])
    if len(times) == 0:  # A header alone says that nothing changes, so every event is false.
        return times
    end = math.inf if duration is None else duration

    def onsets_in(unit: TimeUnit) -> np.ndarray:
        return np.round(times / (unit.per_second or 1) - recording_start, 9)

    def outside(unit: TimeUnit) -> np.ndarray:
        return (onsets_in(unit) < 0) | (onsets_in(unit) > end)

    if stated is not None:
        units = [stated if stated.per_second else settle_unit(origin, stated, option) or SECONDS]
    elif option is None or option.per_second == 1:
        units = [SECONDS]
    else:
        units = [SECONDS, option]
    fitting = [unit for unit in units if not outside(unit).any()]
    if not fitting:
        unit = min(units, key=lambda unit: outside(unit).sum())
        if len(units) == 2 and onsets_in(units[1]).max() < 1:
            unit = SECONDS
        row = int(np.argmax(outside(unit)))
        until = "" if duration is None else f" to {recording_start + duration:.10g} s"
        raise InputError(
            f"{table.place(row) if table else origin}: the onset {times[row]:.10g} ({unit.name}) "
            f"is outside the recording, which runs from {recording_start:.10g} s{until}."
            + ("" if stated else f" {_NAME_THE_UNIT}")
        )
    if len(units) == 2 and onsets_in(units[1]).max() < 1 and times.max() > 0:
        # Seconds taken for samples would all land in the first second, which nobody means.
        if SECONDS not in fitting and end > 10:
            raise InputError(
                f"{origin}: in seconds the onsets pass the end of the recording, and in "
                f"{units[1].name} they all fall in its first second. {_NAME_THE_UNIT}"
            )
        fitting = fitting[:1]
    if len(fitting) == 2 and duration is not None and times.max() > 0:
        raise InputError(
            f"{origin}: the onsets fit the recording both in seconds and in {units[1].name}. "
            f"{_NAME_THE_UNIT}"
        )
    return np.unique(onsets_in(fitting[-1]))


def _onset_column(table: Table) -> int:
    used = data_columns(table)
    found = headings.time_column([table.columns[index].name for index in used])
    if found is not None:
        return used[found]
    numeric = [index for index in used if table.columns[index].labels is None]
    if len(numeric) > 1:
        raise InputError(
            f"{table.header}: cannot tell which of {len(numeric)} columns holds the onsets. "
            "Call it 'onset' in a header line."
        )
    return (numeric or used)[0]
