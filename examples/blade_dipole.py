"""A radio-astronomy blade dipole on dry soil, and the ripple that a water table puts in its gain.

The echo from the water comes back 2 × depth × √ε_r / c late, so the ripple's period is the inverse.
"""

import numpy as np

import halfspace as hs

HEIGHT, DEPTH = 0.52, 4.0
BLADE, BREADTH, NECK = 1.2, 0.6, 0.04

dry, wet = hs.Material(3.5, sigma=5e-4), hs.Material(25, sigma=0.05)
half = [(NECK / 2, NECK / 2), (0.1, BREADTH / 2), (BLADE, BREADTH / 2)]
half += [(x, -y) for x, y in half[::-1]]
blades = hs.Antenna()
blades.add_sheet([(side * x, side * y, HEIGHT) for side in (1, -1) for x, y in half])
blades.add_port((0, 0, HEIGHT), gap=NECK, direction=(1, 0, 0))

frequencies = np.linspace(40e6, 100e6, 121)
uniform, layered = (
    hs.sweep(blades, ground, frequencies)
    for ground in (hs.HalfSpace(dry), hs.Layers([(0, dry), (-DEPTH, wet)]))
)
ripple = layered.far_field(0).gain_dbi - uniform.far_field(0).gain_dbi
crests = frequencies[1:-1][(ripple[1:-1] > ripple[:-2]) & (ripple[1:-1] > ripple[2:])]
period = np.diff(crests).mean()

print("  MHz   zenith gain, dB   impedance, Ω     (with the water table, less without)")
for n in range(0, len(frequencies), 8):
    change = layered.impedance[n] - uniform.impedance[n]
    print(f"{frequencies[n] / 1e6:5.0f} {ripple[n]:+12.2f} {change:+20.2f}")
print(f"a ripple of {np.ptp(ripple):.1f} dB from crest to trough, every {period / 1e6:.1f} MHz")
print(f"the echo's delay gives {3e8 / (2 * DEPTH * dry.eps_r**0.5) / 1e6:.1f} MHz")
