"""Two resistively loaded dipoles pass just over soil, and draw a B-scan of a buried cable."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import CenteredNorm

import halfspace as hs

DEPTH = 0.8
# Its water relaxes near 160 MHz, so ε_r falls from 10 to 8.5 across the pulse's band.
soil = hs.HalfSpace(hs.Material.debye(8.3, [(1.7, 1e-9)], sigma=0.003))
# A fixed mesh keeps the direct wave the same with the cable and without it.
dipole = hs.shapes.dipole(0.4, radius=2e-3, gap=0.02, impedance_per_length=500, segments=41)
pair = dipole.moved((0, -0.15, 0.01)) + dipole.moved((0, 0.15, 0.01))
cable = hs.Antenna()
cable.add_wire([(-1, 0, -DEPTH), (1, 0, -DEPTH)], radius=5e-3, segments=61)

# The job: at each position, the echo of a 150 MHz Ricker pulse, less the direct wave.
f, times = np.linspace(10e6, 500e6, 71), np.linspace(0, 45e-9, 451)
positions = np.linspace(-1.2, 1.2, 13)
models = [pair, *(pair + cable.moved((0, -y, 0)) for y in positions)]
clear, *sweeps = (hs.sweep(model, soil, f, z0=200, refine=1, rtol=5e-6) for model in models)
echoes = [sweep.pulse_response(150e6, times, background=clear) for sweep in sweeps]
print(f"over the cable, the echo peaks after {echoes[6].peak_times[1] * 1e9:.1f} ns")

mv = 1e3 * np.array([echo.voltage[:, 1] for echo in echoes]).T
figure, ax = plt.subplots(layout="constrained")
image = ax.pcolormesh(positions, times * 1e9, mv, cmap="RdBu_r", norm=CenteredNorm())
ax.set(xlabel="Position (m)", ylabel="Time (ns)", ylim=(45, 0))
figure.colorbar(image, label="Received for a pulse of 1 V (mV)")
figure.savefig("ground_radar.png")
