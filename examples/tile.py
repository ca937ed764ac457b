"""A tile of dipoles over a ground screen on soil: its elements, a steered beam, and its noise."""

import matplotlib.pyplot as plt
import numpy as np

import halfspace as hs

soil, tile = hs.HalfSpace(hs.Material.soil(8, 0.01, at=100e6)), hs.Antenna()
for across in np.linspace(-1.8, 1.8, 13):
    tile.add_wire([(-1.8, across, 0.03), (1.8, across, 0.03)], radius=2e-3)
places = 1.1 * np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
for x, y in places:
    tile += hs.shapes.dipole(0.85, radius=8e-3).moved((x, y, 0.4))

# The job: each element feeds an amplifier of 100 Ω, and delays point the beam 30° toward y.
f, theta, phi = np.linspace(110e6, 200e6, 31), np.arange(1, 90, 2), np.arange(0, 360, 5)
sweep = hs.sweep(tile, soil, f, z0=100)
delays = places[:, 1] * np.sin(np.radians(30)) / 299_792_458
steered = sweep.driven(lambda hertz: np.exp(-2j * np.pi * hertz * delays), source_impedance=100)
# The share of the beam that sees the sky; the soil, at 290 K, takes the rest.
gain = steered.far_field(theta[:, None], phi).gain
on_sky = gain.mean(axis=2) @ np.sin(np.radians(theta)) * np.radians(2) / 2
kelvin = on_sky * 60 * (299_792_458 / f) ** 2.55 + (1 - on_sky) * 290
cut = np.arange(-89, 90)
elements, beam = sweep.element_patterns(cut, 90), steered.far_field(cut, 90)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
left.plot(cut, elements.realised_gain_dbi[17].T, color="0.7")
left.plot(cut, beam.realised_gain_dbi[17])
left.set(xlabel="θ toward y (°)", ylabel="Realised gain at 161 MHz (dBi)", ylim=(-20, 20))
right.plot(f / 1e6, kelvin)
right.set(xlabel="Frequency (MHz)", ylabel="Antenna temperature (K)")
figure.savefig("tile.png")
