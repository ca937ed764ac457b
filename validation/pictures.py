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
    figure = harness.new_figure(13, 4.5)
    figure.set_layout_engine("constrained", wspace=0.06)
    cells = figure.add_gridspec(1, 3, width_ratios=(1, 1, 0.95))
    wires = hs.plot.geometry(solution, ax=figure.add_subplot(cells[0]))
    wires.set_title("Current on a spiral on quartz, at 300 GHz")
    near = hs.plot.field_map(
        solution,
        x=(-1.5e-3, 1.5e-3),
        y=0,
        z=(-2e-3, 1e-3),
        samples=100,
        range_db=36,
        ax=figure.add_subplot(cells[1]),
    )
    near.set_title("Its near field")
    far = hs.plot.pattern(
        solution, range_db=25, ax=figure.add_subplot(cells[2], projection="polar")
    )
    far.set_title("Its gain (dBi), in the air and the quartz")
    ledger.save(figure, "spiral", dpi=115)


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
