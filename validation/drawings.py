"""Random drawings against KLayout, and a patch from Gerber: pip install ".[readers]".

The measure is the area that only one of the two readers covers, over KLayout's area. That bounds
the difference in area, and also sees metal in the wrong place.
"""

import importlib.util
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import harness
import numpy as np
import shapely
from harness import Ledger

import halfspace as hs
from halfspace._model.sheets import rings_of

COUNT = 1000
# For each suffix: the unit in metres, the layer for halfspace, and its name or number in KLayout.
FORMATS = {"gds": (1e-6, 1), "dxf": (1e-3, "top"), "gbr": (1e-3, None)}
# KLayout reads Gerber only by way of a project.
_PROJECT = """<?xml version="1.0"?>
<pcb-project>
<free-layer-mapping>true</free-layer-mapping>
<layout-layers><layout-layer>1/0</layout-layer></layout-layers>
<free-files><free-file>
<filename>{}</filename><layout-layers><index>0</index></layout-layers>
</free-file></free-files>
<num-circle-points>256</num-circle-points><dbu>0.01</dbu><cell-name>TOP</cell-name>
</pcb-project>
"""


def has_libraries(ledger: Ledger, *names: str) -> bool:
    """A check that cannot run is a miss."""
    if missing := ", ".join(name for name in names if not importlib.util.find_spec(name)):
        ledger.section("Libraries for drawings")
        ledger.claim(f"{missing} not installed", False, "", "", 'pip install ".[readers]"')
    return not missing


def klayout_metal(path: Path, layer: Any) -> Any:
    from klayout import db

    options, layout = db.LoadLayoutOptions(), db.Layout()
    # Join lines into polygons, and draw curves finely.
    options.dxf_polyline_mode, options.dxf_dbu = 3, 1e-4
    options.dxf_circle_points, options.dxf_circle_accuracy = 2000, 0
    options.dxf_contour_accuracy = 1e-3
    options.warn_level = 0
    if is_gerber := path.suffix == ".gbr":
        (project := path.with_suffix(".pcb")).write_text(_PROJECT.format(path.name))
    layout.read(str(project if is_gerber else path), options)
    (index,) = (
        n
        for n, info in zip(layout.layer_indexes(), layout.layer_infos(), strict=True)
        if layer in (None, info.layer, info.name)
    )
    top = max(layout.top_cells(), key=lambda cell: cell.hierarchy_levels() + (cell.name == "TOP"))
    region = db.Region(top.begin_shapes_rec(index))
    unit = layout.dbu * (1e-3 if is_gerber else 1)

    def ring(points: Any) -> Any:
        return unit * np.array([(point.x, point.y) for point in points])

    polygons = [
        shapely.Polygon(
            ring(each.each_point_hull()),
            [ring(each.each_point_hole(n)) for n in range(each.holes())],
        )
        for each in region.merged(True, 0).each()
    ]
    return shapely.union_all(shapely.make_valid(polygons))


def metal(antenna: hs.Antenna, unit: float) -> Any:
    rings = [[ring[:, :2] / unit for ring in rings_of(s)] for s in antenna.sheets]
    return shapely.union_all(shapely.make_valid([shapely.Polygon(r[0], r[1:]) for r in rings]))


def misplaced(suffix: str, seed: int, folder: Path) -> float:
    import drawings_random

    (unit, layer), path = FORMATS[suffix], folder / f"random.{suffix}"
    draw = getattr(drawings_random, suffix.replace("gbr", "gerber"))
    draw(np.random.default_rng(seed), path)
    with harness.expecting("hatched or filled"):
        ours = metal(hs.drawings.read(path, layer=layer), unit)
    if suffix == "gbr":
        # KLayout cuts Gerber's arcs coarsely, whatever it is asked, so it is given fine chords.
        draw(np.random.default_rng(seed), path, chords=True)
    theirs = klayout_metal(path, layer)
    return float(ours.symmetric_difference(theirs).area / theirs.area)


def _differing(folder: Path) -> Iterator[tuple[str, Path, float]]:
    """Kinds on which the two should differ, each with its area by the format's own rules."""
    import ezdxf
    import gdstk

    library = gdstk.Library()
    track = gdstk.FlexPath([(0, 0), (10, 0)], 1, simple_path=True, scale_width=False, layer=1)
    library.new_cell("TOP").add(gdstk.Reference(library.new_cell("a").add(track), magnification=2))
    library.write_gds(path := folder / "kind.gds")
    yield "GDSII: an absolute width, magnified", path, 20

    def square(space: Any, corner: float, side: float, **style: Any) -> None:
        points = corner + side * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        space.add_lwpolyline(points, close=True, dxfattribs={"layer": "top"} | style)

    def nested(space: Any) -> None:
        square(space.doc.blocks.new("pad"), 0, 1)
        space.doc.blocks.new("row").add_blockref("pad", (0, 0), {"xscale": 2, "yscale": 2})
        space.add_blockref("row", (20, 0), {"xscale": 3})

    def in_block(space: Any) -> None:
        square(space.doc.blocks.new("hole"), 2, 5)
        space.add_blockref("hole", (0, 0))

    kinds: list[tuple[str, Callable[[Any], None], float]] = [
        ("outlines that overlap", lambda space: square(space, 5, 10), 175),
        ("an invisible outline", lambda space: square(space, 2, 5, invisible=1), 100),
        ("a hole that is a block", in_block, 75),
        ("a scaled block in a stretched one", nested, 112),
    ]
    for name, draw, area in kinds:
        document = ezdxf.new(units=4)
        square(document.modelspace(), 0, 10)
        draw(document.modelspace())
        document.saveas(path := folder / "kind.dxf")
        yield f"DXF: {name}", path, area


def against_klayout(ledger: Ledger, suffixes: Iterable[str], seeds: range) -> None:
    if not has_libraries(ledger, "klayout", "ezdxf", "gdstk"):
        return
    with tempfile.TemporaryDirectory() as folder:
        ledger.section("Random drawings", "The area that only one of the two readers covers.")
        for suffix in suffixes:
            # KLayout is slow on Gerber.
            own = seeds[:: 10 if suffix == "gbr" else 1]
            errors = [misplaced(suffix, seed, Path(folder)) for seed in own]
            ledger.bound(f"worst of {len(own)} .{suffix} files", max(errors), 1e-3, "KLayout")
        ledger.section("Kinds on which KLayout differs")
        for name, path, area in _differing(Path(folder)):
            unit, layer = FORMATS[path.suffix[1:]]
            ours = metal(hs.drawings.read(path, layer=layer), unit).area
            ledger.check(name, ours, area, "the format's rules", relative=1e-9)
            ledger.show("", klayout_metal(path, layer).area, area, "KLayout")


def patch(ledger: Ledger) -> None:
    import drawings_patch

    ledger.section("A patch with its feed line, pads and a cleared region")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "patch.gtl")).write_text(drawings_patch.GERBER)
        read = hs.drawings.read(path)
    # The two meshes follow one rule, so they need not be fine.
    with harness.expecting("mesh's error"):
        found, typed = (drawings_patch.impedance(each) for each in (read, drawings_patch.typed()))
    ledger.check("Z from Gerber, Ω", found, typed, "the same patch, typed in", relative=1e-3)


def run(ledger: Ledger) -> None:
    against_klayout(ledger, FORMATS, range(COUNT))
    patch(ledger)


if __name__ == "__main__":
    options = harness.parser(__doc__)
    options.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    options.add_argument("--seeds", nargs=2, type=int, default=(0, COUNT), metavar=("FROM", "TO"))
    chosen = options.parse_args()
    part = partial(against_klayout, suffixes=chosen.formats, seeds=range(*chosen.seeds))
    sys.exit(harness.conduct(chosen.output, part, patch))
