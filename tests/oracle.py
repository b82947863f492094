"""The paper's supplement, transcribed into plain NumPy: the tests' independent answer.

Nothing here comes from the package. Numbers are bare: s, spikes/s and the paper's scaled mV.
"""

from types import SimpleNamespace

import numpy as np


def supplement(
    inputs,
    weights,
    predictor,
    *,
    dt=0.01,
    tau_trace=4.0,
    tau_mean=10.0,
    tau_variance=10.0,
    kappa=2.2,
    eta=0.025,
    decay=0.01,
    refractory=7.5,
):
    """Run the twelve steps on an N x n input matrix."""
    steps, m = len(inputs), weights.shape[1]
    w, trace = weights.copy(), np.zeros_like(weights)
    mu, v, previous, last = 0.0, 1.0, np.zeros(m), -np.inf
    latent, stored = np.empty((steps, m)), np.empty((steps, 4))
    events, history = [], [w]
    refractory_steps = np.floor(refractory / dt + 1e-6)
    for k in range(steps):
        x = inputs[k]
        h = 30 * np.tanh(x @ w / 20)
        error = np.mean((h - predictor @ previous) ** 2)
        mu += dt * (error - mu) / tau_mean
        v += dt * ((error - mu) ** 2 - v) / tau_variance
        if v < 0:
            v = 1e-9
        theta = mu + kappa * np.sqrt(v)
        trace += dt * (-trace + np.outer(x, np.maximum(h, 0) / 30)) / tau_trace
        if error > theta and k - last > refractory_steps:
            w = np.clip(w + eta * trace / (trace.max() + 1e-9) - eta * decay * w, 0.001, 0.18)
            last, mu, v = k, 0.85 * mu + 0.15 * error, 1.25 * v
            events.append(k)
            history.append(w)
        latent[k], stored[k] = h, (error, mu, v, theta)
        previous = h
    return SimpleNamespace(
        h=latent,
        error=stored[:, 0],
        mean=stored[:, 1],
        variance=stored[:, 2],
        threshold=stored[:, 3],
        event_steps=np.array(events, dtype=int),
        weights=np.array(history),
    )
