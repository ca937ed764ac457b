"""The picture that the README shows. Nothing is checked here."""

import sys

import harness
from harness import Ledger

import halfspace as hs

FREQUENCY = 300e9
WAVELENGTH = harness.F0 / FREQUENCY


def run(ledger: Ledger) -> None:
    antenna = hs.shapes.archimedean_spiral(
        0.0153 * WAVELENGTH,
        start_rad=2.6,
        stop_rad=36.5,
        radius=0.006 * WAVELENGTH,
        gap=0.02 * WAVELENGTH,
    )
    solution = hs.solve(antenna, hs.HalfSpace(3.83), FREQUENCY)
    figure = harness.new_figure(13, 4.6)
    cells = figure.add_gridspec(1, 3, width_ratios=(1, 1, 0.85), wspace=0.03)
    wires, near, far = (figure.add_subfigure(cells[n]) for n in range(3))
    hs.plot.geometry(solution, ax=wires.add_subplot()).set_title("")
    wires.suptitle("The current on a spiral on quartz, at 300 GHz")
    across, down = (-1.5e-3, 1.5e-3), (-2e-3, 1e-3)
    ax = near.add_subplot()
    hs.plot.field_map(solution, x=across, z=down, samples=150, range_db=36, ax=ax).set_title("")
    near.suptitle("Its near field")
    hs.plot.pattern(solution, ax=far.add_subplot(projection="polar")).set_title("")
    far.suptitle("Its gain in the air and the quartz (dBi)")
    ledger.save(figure, "spiral", dpi=115)


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
