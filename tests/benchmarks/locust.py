"""The locust recordings, which lie beside the checkout and are no part of it."""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[2] / "../shared/data/locust"
SAMPLING_RATE = 15_000  # Hz
TRIAL, KEPT, ODOUR = 30, 28.5, 10  # seconds; nothing was recorded in a trial's last 1.23 s


def locust_recording(name):
    """Each unit's spike times with the trials joined, the odour onsets, and the duration."""
    files = [FOLDER / f"locust20010214_{name}_tetB_u{unit}.txt" for unit in range(1, 11)]
    split = [np.divmod(np.loadtxt(file) / SAMPLING_RATE, TRIAL) for file in files]
    split = [(trial[time < KEPT], time[time < KEPT]) for trial, time in split]
    recorded = np.unique(np.concatenate([trial for trial, _ in split]))
    trains = [np.searchsorted(recorded, trial) * KEPT + time for trial, time in split]
    starts = np.arange(len(recorded)) * KEPT
    return trains, starts[:0] if "Spontaneous" in name else starts + ODOUR, len(recorded) * KEPT
