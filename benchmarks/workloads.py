"""Work of each kind that users do. `workloads.py NAME` prints its seconds, cold.

It uses only released names, so that `pair.py` can run it on any release.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import directions
import numpy as np
from models import FREQUENCY, SILICON, SOIL, array, lopsided_sheet, spiral, timed

import halfspace as hs

BAND = np.linspace(1, 1.5, 201) * FREQUENCY
THREE_LAYERS = hs.Layers([(0, hs.HalfSpace(3.8)), (-0.03, hs.HalfSpace(2)), (-0.06, SILICON)])
BOARD = hs.Layers([(0, hs.HalfSpace(2.55)), (-0.012, hs.PerfectGround())])


def deck(path: Path) -> list[complex]:
    return [run.impedance for run in hs.nec.run(path).runs]


def solved(antenna: hs.Antenna, medium: Any, **options: Any) -> hs.Solution:
    return hs.solve(antenna, medium, FREQUENCY, **options)


def sloping_wire() -> hs.Antenna:
    antenna = hs.Antenna()
    antenna.add_wire([(-0.16, 0, -0.12), (0.16, 0, 0.12)], radius=1e-3)
    antenna.add_port((0.024, 0, 0.018), gap=0.02)
    return antenna


def patch() -> hs.Antenna:
    antenna = hs.Antenna()
    antenna.add_sheet([(-0.15, -0.2), (0.15, -0.2), (0.15, 0.2), (-0.15, 0.2)])
    antenna.add_wire([(0.06, 0, -0.012), (0.06, 0, 0)], radius=2e-3)
    antenna.add_port((0.06, 0, -0.012), gap=0.004)
    return antenna


def many_ports() -> hs.Antenna:
    antenna = hs.Antenna()
    for n in range(400):
        x, y = n % 20 * 0.9, n // 20 * 0.9
        antenna.add_wire([(x - 0.235, y, 0), (x + 0.235, y, 0)], radius=1e-3, segments=2)
        antenna.add_port((x, y, 0), gap=0)
    return antenna


def beam() -> tuple[float, float]:
    feed = hs.shapes.twin_slot(0.28, 0.16, width=0.02)
    lens = hs.Lens.elliptical(10, 11.7, coatings=[(0.135, 3.42)], offset=(0.5, 0))
    found = solved(feed, SILICON).through(lens)
    return found.gaussicity, found.directivity_dbi


GRID = np.stack(np.meshgrid(np.linspace(-1, 1, 40), 0.013, np.linspace(-1, 1, 40)), axis=-1)
WORKLOADS: dict[str, Callable[[], object]] = {
    **{p.stem: partial(deck, p) for p in sorted(Path(__file__).parent.glob("decks/*.nec"))},
    "30,000 plane waves": lambda: (
        hs.nec.run(text=directions.deck("100 dipoles of 20 segments", directions.MANY))
        .runs[0]
        .selected_currents
    ),
    "sloping dipoles": lambda: solved(array(2000, rise=0.05), SOIL),
    "compressed array": lambda: solved(array(6000), SOIL, method="compressed"),
    "400 ports": lambda: solved(many_ports(), hs.FreeSpace()).y,
    "spiral as slots": lambda: solved(spiral(segments=400).as_slots(), SILICON, refine=1),
    "wire through layers": lambda: solved(sloping_wire(), THREE_LAYERS),
    "bow-tie": lambda: solved(hs.shapes.solid_bow_tie(0.4), SILICON),
    "bow-tie as slots": lambda: solved(hs.shapes.solid_bow_tie(0.4).as_slots(), THREE_LAYERS),
    "lopsided sheet": lambda: solved(lopsided_sheet(0.5), SILICON, refine=1),
    "patch, and its power": lambda: repr(solved(patch(), BOARD, refine=1).power),
    "sweep of the spiral": lambda: hs.sweep(spiral(), hs.HalfSpace(2.55), BAND).s,
    "its gain too": lambda: hs.sweep(spiral(), hs.HalfSpace(2.55), BAND).far_field(180).gain,
    "1° pattern": lambda: solved(spiral(), SILICON).far_field(np.c_[:181], np.r_[:360]).gain,
    "near field": lambda: solved(spiral(), SILICON).near_field(GRID),
    "lens": beam,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", hs.ModelWarning)
    print(timed(WORKLOADS[sys.argv[1]])[0])
