"""Written GDSII and DXF masks, as KLayout reads them: pip install ".[readers]".

Each layer's area and size are compared with those of the shapes that were drawn.
"""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np
from drawings import has_libraries
from harness import Ledger

import halfspace as hs

# For each layer, from the slots upward: its area, and its extents along x and y.
Truth = list[tuple[float, float, float]]


def _cases() -> Iterator[tuple[str, hs.Antenna, Truth]]:
    slope = math.tan(math.pi / 6)
    for name, half in (("2 µm", 1e-6), ("60 mm", 0.03), ("20 m", 10.0)):
        # Two triangles, and what the neck adds to their tips.
        area = 2 * slope * half**2 * (1 + 0.01**2)
        bow_tie = hs.shapes.solid_bow_tie(half)
        yield f"bow-tie, {name}", bow_tie, [(area, 2 * half, 2 * slope * half)]

    across = 0.1 / math.pi + 1e-3
    yield "loop of strip", hs.shapes.loop(0.1, width=1e-3), [(1e-4, across, across)]

    def circle(radius: float, count: int) -> np.ndarray:
        angles = np.linspace(0, math.tau, count, endpoint=False)
        return radius * np.c_[np.cos(angles), np.sin(angles)]

    disc, places = hs.Antenna(), 1e-3 * np.arange(-5, 5)
    holes = [circle(3e-4, 12) + np.array([x, y]) for x in places for y in places]
    disc.add_sheet(circle(0.01, 20_000), holes)
    disc.add_sheet(circle(1e-4, 12))
    area = math.pi * 0.01**2 - 100 * 3 * 3e-4**2 + 3 * 1e-4**2
    yield "disc, 100 holes", disc, [(area, 0.02, 0.02)]

    slots = hs.shapes.twin_slot(280e-6, 160e-6, width=8e-6)
    line = hs.shapes.dipole(200e-6, width=2e-6).rotated(90).moved((0, 0, 0.5e-6))
    truth = [(2 * 280e-6 * 8e-6, 280e-6, 168e-6), (200e-6 * 2e-6, 2e-6, 200e-6)]
    yield "slots and line", slots + line, truth


def measured(path: Path, layer: int | str, size: float) -> tuple[float, float, float]:
    from klayout import db

    options, layout = db.LoadLayoutOptions(), db.Layout()
    # DXF has no grid, and KLayout takes no unit from it. All else is as KLayout chooses.
    options.dxf_unit, options.dxf_dbu = 1000, 10.0 ** math.floor(math.log10(size) - 1)
    layout.read(str(path), options)
    (index,) = (
        n
        for n, info in zip(layout.layer_indexes(), layout.layer_infos(), strict=True)
        if layer in (info.layer, info.name)
    )
    region = db.Region(layout.top_cell().begin_shapes_rec(index)).merged()
    box, step = region.bbox(), 1e-6 * layout.dbu
    return region.area() * step**2, box.width() * step, box.height() * step


def run(ledger: Ledger) -> None:
    if not has_libraries(ledger, "klayout", "ezdxf"):
        return
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("gds", "dxf"):
            ledger.section(f"Masks in .{suffix}", "Relative errors, against the shapes' formulas.")
            for name, antenna, truth in _cases():
                layers = hs.drawings.write(path := Path(folder, f"mask.{suffix}"), antenna)
                found = [measured(path, layer, max(truth[0][1:])) for layer in layers]
                errors = np.abs(np.array(found) / truth - 1)
                ledger.bound(f"{name}: area", errors[:, 0].max(), 1e-4, "KLayout")
                ledger.bound(f"{name}: size", errors[:, 1:].max(), 1e-4, "KLayout")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
