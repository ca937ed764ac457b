"""Antennas on and in soil, beside NEC-4.1's printed results and Severns's measurements.

Neither source states its accuracy, so these comparisons are shown and have no tolerance.
"""

import math
import sys

import harness
import numpy as np
import wires
from harness import Ledger

import halfspace as hs

# From a public printout of NEC-4.1's example runs. The geometries are those of wires.json.
NEC4_OHMS = {
    "dipole 1 cm over soil": 79.33 - 141.51j,
    "dipole 1 cm under soil": 161.63 + 130.76j,
    "monopole on a stake": 96.75 + 38.41j,
    "monopole on six buried radials": 53.97 + 29.42j,
}
# R. Severns (N6LF), QEX, March/April 2009, by the radials' height in inches. Quoted second-hand.
SEVERNS_OHMS = {6: 43 + 6.4j, 12: 40.6 + 0.1j, 48: 34.8 - 9.7j}
# The source does not give the mast's diameter, so a likely range is tried.
MAST_INCHES = (0.5, 1, 2)

INCH, FOOT = 0.0254, 0.3048
NUMBER_18_RADIUS = 0.512e-3
COPPER, ALUMINIUM = 5.8e7, 2.5e7


def run(ledger: Ledger) -> None:
    nec4(ledger)
    severns(ledger)


def nec4(ledger: Ledger) -> None:
    ledger.section("NEC-4.1: Z (Ω)", "5 MHz, ε_r = 10, σ = 0.01 S/m. NEC-4.1's meshes are coarse.")
    cases = {case["name"]: case for case in harness.reference("wires.json")}
    for name, printed in NEC4_OHMS.items():
        ledger.show(name, wires.solve(cases[name]).impedance, printed, "NEC-4.1's printout")


def raised_vertical(height_inches: float, mast_inches: float) -> complex:
    """The impedance of a 33.5 ft mast fed against four 33 ft radials at its foot."""
    z, antenna = height_inches * INCH, hs.Antenna()
    mast = [(0, 0, z), (0, 0, z + 33.5 * FOOT)]
    antenna.add_wire(mast, radius=mast_inches * INCH / 2, conductivity=ALUMINIUM)
    for angle in np.arange(4) * math.pi / 2:
        tip = 33 * FOOT * math.cos(angle), 33 * FOOT * math.sin(angle), z
        antenna.add_wire([mast[0], tip], radius=NUMBER_18_RADIUS, conductivity=COPPER)
    antenna.add_port((0, 0, z + 0.05), gap=0.1)
    return hs.solve(antenna, hs.HalfSpace(30, 0.02), 7.2e6).impedance


def severns(ledger: Ledger) -> None:
    ledger.section(
        "Severns: Z (Ω) of a vertical on four raised radials",
        "7.2 MHz, over soil of about ε_r = 30 and σ = 0.02 S/m. The measurements are quoted "
        "second-hand. The mast's diameter is not given; its metal and the 10 cm feed are assumed.",
    )
    for height, measured in SEVERNS_OHMS.items():
        for mast in MAST_INCHES:
            name = f"radials at {height} in, mast of {mast} in"
            ledger.show(name, raised_vertical(height, mast), measured, "Severns 2009 (measured)")
    figure = harness.new_figure(9, 3.8)
    axes = figure.subplots(1, 2)
    heights = np.geomspace(4, 60, 10)
    curves = [np.array([raised_vertical(h, mast) for h in heights]) for mast in MAST_INCHES]
    for ax, part, label in zip(axes, (np.real, np.imag), ("Resistance", "Reactance"), strict=True):
        for mast, curve in zip(MAST_INCHES, curves, strict=True):
            ax.semilogx(heights, part(curve), label=f"halfspace, {mast} in mast")
        ax.plot(list(SEVERNS_OHMS), part(list(SEVERNS_OHMS.values())), "ko", label="measured")
        ax.set_xticks([6, 12, 24, 48], ["6", "12", "24", "48"])
        ax.minorticks_off()
        ax.set(xlabel="Height of the radials (in)", ylabel=f"{label} (Ω)")
        ax.grid(alpha=0.3)
    axes[0].legend(fontsize="small")
    figure.suptitle("Severns's 33.5 ft vertical on four radials, at 7.2 MHz")
    ledger.save(figure, "raised-radials")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
