"""Random drawings against KLayout, and a patch from Gerber: pip install ".[readers]".

The measure is the area that only one of the two readers covers, over KLayout's area. That bounds
the difference in area, and also sees metal in the wrong place.
"""

import importlib.util
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import harness
import numpy as np
import shapely
from harness import Ledger

import halfspace as hs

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
<num-circle-points>1024</num-circle-points><dbu>0.01</dbu><cell-name>TOP</cell-name>
</pcb-project>
"""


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
    rings = [[ring[:, :2] / unit for ring in (s.outline, *s.holes)] for s in antenna.sheets]
    return shapely.union_all(shapely.make_valid([shapely.Polygon(r[0], r[1:]) for r in rings]))


def misplaced(suffix: str, seed: int, folder: Path) -> float:
    import drawings_random

    unit, layer = FORMATS[suffix]
    path = folder / f"random.{suffix}"
    getattr(drawings_random, suffix.replace("gbr", "gerber"))(np.random.default_rng(seed), path)
    theirs = klayout_metal(path, layer)
    ours = metal(hs.drawings.read(path, layer=layer), unit)
    return float(ours.symmetric_difference(theirs).area / theirs.area)
