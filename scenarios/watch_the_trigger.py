"""The paper's network under Brian2's own run(), with a monitor on its error and threshold."""

import matplotlib.pyplot as plt
from brian2 import StateMonitor, mV, prefs, run, second

import retrolearn as rl

prefs.codegen.target = "numpy"  # Cython would compile for a minute before this run of seconds

model = rl.build(mode="rate", seed=1)
trigger = StateMonitor(model.trigger, ["error", "threshold"], record=0, when="end")
weights = StateMonitor(model.synapses, "w", record=True, dt=0.1 * second)

run(60 * second)
print(f"{len(model.event_times)} events, at {model.event_times}")

figure, (top, bottom) = plt.subplots(2, sharex=True, layout="constrained")
top.semilogy(trigger.t / second, trigger.error[0] / mV**2, linewidth=0.5, label="error ε")
top.semilogy(trigger.t / second, trigger.threshold[0] / mV**2, label="threshold θ")
top.set(ylabel="Prediction error (mV²)")
top.legend()
bottom.plot(weights.t / second, weights.w.T / (mV * second), color="black", linewidth=0.3)
bottom.set(xlabel="Time (s)", ylabel="Weight (mV per spike/s)")
plt.show()
