"""A ground radar looks for a plastic pipe, which no metal detector would find."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import CenteredNorm

import halfspace as hs

DEPTH, RADIUS = 0.7, 0.07
soil = hs.HalfSpace(6, sigma=0.003)
# A fixed mesh keeps the direct wave the same with the pipe and without it.
dipole = hs.shapes.dipole(0.5, radius=2e-3, gap=0.02, impedance_per_length=400, segments=21)
pair = dipole.moved((0, -0.15, 0.01)) + dipole.moved((0, 0.15, 0.01))
pipe = hs.Antenna()
pipe.add_body(hs.solids.cylinder((-0.5, 0, -DEPTH), (0.5, 0, -DEPTH), RADIUS), hs.Material(2.6))

# The job: the echo of a 110 MHz pulse. By reciprocity, the scan is the same on the other side.
f, times = np.linspace(15e6, 345e6, 45), np.linspace(0, 45e-9, 451)
aside = np.linspace(0, 1, 5)
models = [pair, *(pair + pipe.moved((0, -y, 0)) for y in aside)]
clear, *sweeps = (hs.sweep(model, soil, f, z0=200, refine=0.8, rtol=2e-5) for model in models)
echoes = [sweep.pulse_response(110e6, times, background=clear) for sweep in sweeps]
print(f"over the pipe, the echo peaks after {echoes[0].peak_times[1] * 1e9:.1f} ns")

mv = 1e3 * np.array([echo.voltage[:, 1] for echo in echoes[:0:-1] + echoes]).T
figure, ax = plt.subplots(layout="constrained")
image = ax.pcolormesh(
    np.r_[-aside[:0:-1], aside], times * 1e9, mv, cmap="RdBu_r", norm=CenteredNorm()
)
ax.set(xlabel="Position (m)", ylabel="Time (ns)", ylim=(45, 0))
figure.colorbar(image, label="Received for a pulse of 1 V (mV)")
figure.savefig("buried_pipe.png")
