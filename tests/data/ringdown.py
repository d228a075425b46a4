"""Writes examples/cases/synthetic_ringdown.csv, sharing no code with microslip.

The structure is examples/cases/joint.toml. Its joint is 400 sliders, stepped by central differences.
"""

import numpy as np

MASS, DAMPING, SPRING = 2.0, 3.0, 1.1e6
SLIP_FORCE, STUCK, CHI = 2.0, 45e3, -0.4
RATE, SUBSTEPS, SECONDS, HIT = 1600, 50, 3.0, 0.1

gross_slip = SLIP_FORCE * (CHI + 2) / (STUCK * (CHI + 1))
edges = np.concatenate([[0.0], np.geomspace(1e-6, 1, 400)])
springs = STUCK * np.diff(edges ** (CHI + 1))
limits = gross_slip * (CHI + 1) / (CHI + 2) * np.diff(edges ** (CHI + 2)) / np.diff(edges ** (CHI + 1))

step = 1 / (RATE * SUBSTEPS)
time = np.arange(int(RATE * SECONDS)) / RATE
acceleration = np.zeros_like(time)
stretch, position, velocity = np.zeros_like(springs), 0.0, 0.06
for sample in range(int(HIT * RATE), len(time)):
    for substep in range(SUBSTEPS):
        now = -(DAMPING * velocity + SPRING * position + springs @ stretch) / MASS
        if substep == 0:
            acceleration[sample] = now
        velocity += step * now
        position += step * velocity
        stretch = np.clip(stretch + step * velocity, -limits, limits)

# A second mode, the sensor's offset, and its noise.
since = np.maximum(time - HIT, 0)
acceleration += 25 * np.exp(-12 * since) * np.sin(2 * np.pi * 431 * since) + 0.15
acceleration += np.random.default_rng(1).normal(0, 0.01, len(time))
with open("examples/cases/synthetic_ringdown.csv", "w") as file:
    file.write("time (s),acceleration (m/s^2)\n")
    file.writelines(f"{t:.6f},{a:.3f}\n" for t, a in zip(time, acceleration, strict=True))
