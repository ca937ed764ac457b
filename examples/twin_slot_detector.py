"""A twin slot in niobium, whose microstrip feeds a 230 GHz bolometer, on a silicon lens."""

import numpy as np

import halfspace as hs

MICRON, FILM, BOLOMETER_OHMS = 1e-6, 0.4e-6, 60
silicon = hs.Material(11.7)
wafer = hs.Layers([(FILM, hs.Material(3.8, loss_tangent=1e-3)), (0, silicon)])


def niobium(frequency):
    """A kinetic inductance of 0.1 pH a square."""
    return 2j * np.pi * frequency * 0.1e-12


def box(x, low, high, heights=(0, 0)):
    ends = [(low * MICRON, heights[0]), (high * MICRON, heights[1])]
    return [(side * x * MICRON, *ends[n]) for side, n in ((-1, 0), (1, 0), (1, 1), (-1, 1))]


# One strip crosses both slots and is shorted beyond each, with the bolometer in its middle.
slots, strip = hs.Antenna(), hs.Antenna()
strip.add_sheet(box(0.75, -110, 110, (FILM, FILM)), sheet_impedance=niobium)
for side in (-1, 1):
    slots.add_sheet(box(170, side * 94, side * 106))
    strip.add_sheet(box(0.75, side * 110, side * 110, (0, FILM)), sheet_impedance=niobium)
strip.add_port((0, 0, FILM), gap=4 * MICRON, direction=(0, 1, 0))
detector = slots.as_slots(sheet_impedance=niobium) + strip

sweep = hs.sweep(detector, wafer, np.linspace(200e9, 300e9, 41), z0=BOLOMETER_OHMS)
print(sweep, sweep.bandwidth(), sep="\n")
lens = hs.Lens.elliptical(4e-3, silicon, coatings=[(176e-6, 3.42)])
beams = {n: sweep.solution(n).through(lens) for n in (0, 12, 24, 36)}
for n, beam in beams.items():
    efficiency = (1 - abs(sweep.s[n, 0, 0]) ** 2) * beam.budget.transmitted
    print(f"{sweep.f[n] / 1e9:.0f} GHz: {efficiency:.0%} leaves the lens; {beam.main_lobe()}")
hs.plot.page("twin_slot.html", beams[12], sweep)
