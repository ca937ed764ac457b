"""Two resistively loaded dipoles just over soil, and the echo from a buried cable."""

import numpy as np

import halfspace as hs

soil = hs.HalfSpace(eps_r=9, sigma=0.005)
frequencies = np.linspace(50e6, 500e6, 91)
DEPTH = 0.8

dipole = hs.shapes.dipole(0.4, radius=2e-3, gap=0.02, impedance_per_length=500)
pair = dipole.moved((0, -0.15, 0.01)) + dipole.moved((0, 0.15, 0.01))
cable = hs.Antenna()
cable.add_wire([(-1, 0, -DEPTH), (1, 0, -DEPTH)], radius=5e-3)

# The echo is a small difference, so both sweeps are held to a tight tolerance.
clear, with_cable = (
    hs.sweep(model, soil, frequencies, z0=200, rtol=1e-5).s[:, 1, 0]
    for model in (pair, pair + cable)
)
times = np.linspace(0, 60e-9, 601)
spectrum = (with_cable - clear) * np.hanning(len(frequencies))
echo = np.abs(np.exp(2j * np.pi * np.outer(times, frequencies)) @ spectrum)

path = 2 * np.hypot(DEPTH, 0.15)
print(f"direct coupling  {20 * np.log10(np.abs(clear).max()):.1f} dB")
print(f"cable's echo     {20 * np.log10(np.abs(with_cable - clear).max()):.1f} dB")
print(f"echo arrives     {times[echo.argmax()] * 1e9:.1f} ns")
print(f"a ray would take {path * soil.eps_r**0.5 / 0.2998:.1f} ns")
