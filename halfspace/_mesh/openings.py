"""Metal beside slots: it may stand on their plane, but not in them."""

from typing import Any

import numpy as np

from .._model.parts import Parts
from .._model.sheets import is_slot, rings_of, tolerance_of
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError

# A slot that is a tube needs metal to keep this many of its widths away.
_CLEAR = 1.0


def edges_of(parts: Parts) -> list[tuple[str, bool, Floats]]:
    """Each shape's name, whether it is a slot, and its edges as (edge, end, axis)."""
    found = []
    for wire in parts.wires:
        points = np.array(wire.points)
        found.append((wire.name, wire.is_slot, np.stack([points[:-1], points[1:]], axis=1)))
    for sheet in parts.sheets:
        rings = sheet.vertices[sheet.triangles] if sheet.outline is None else sheet.outline[None]
        edges = np.stack([rings, np.roll(rings, 1, axis=1)], axis=2).reshape(-1, 2, 3)
        found.append((sheet.name, is_slot(sheet), edges))
    return found


def doubts(parts: Parts) -> list[str]:
    """Of metal that is too close to a slot that is a tube. That which is in a slot is an error."""
    import shapely

    slots: list[tuple[str, Any, float]] = [
        (
            w.name,
            shapely.buffer(shapely.linestrings(w.points), 2 * w.radius, cap_style="flat"),
            4 * w.radius,
        )
        for w in parts.wires
        if w.is_slot
    ]
    for sheet in filter(is_slot, parts.sheets):
        if sheet.outline is None:
            shape = shapely.union_all(shapely.polygons(sheet.vertices[sheet.triangles]))
        else:
            shape = shapely.Polygon(sheet.outline, rings_of(sheet)[1:])
        slots.append((sheet.name, shape, 0))
    found = []
    radii = [wire.radius for wire in parts.wires] + [0.0] * len(parts.sheets)
    for (name, is_opening, edges), radius in zip(edges_of(parts), radii, strict=True):
        if is_opening:
            continue
        slack, heights = 10 * tolerance_of(edges.reshape(-1, 3)), edges[..., 2]
        if radius and (np.abs(heights).max(axis=1) <= 1e-6 * radius).any():
            raise ModelError(f"{name} runs along the plane of the slots; lift it off z = 0")
        feet = _feet(edges, 1e-3 * slack)
        whole = shapely.convex_hull(shapely.multipoints(feet))
        footprint = whole if len(feet) == 2 and not radius else shapely.multipoints(feet)
        for slot, shape, width in slots:
            if len(feet) and shapely.intersects(
                footprint, shapely.buffer(shape, radius / 2 - slack)
            ):
                raise ModelError(
                    f"{name} meets the plane within {slot}, near {check.show(feet[0])}, where "
                    "there is nothing to stand on; end it on the plane's metal, or short of that"
                )
            low = edges[np.abs(heights).max(axis=1) < _CLEAR * width]
            if len(low) and shapely.intersects(shapely.multilinestrings(low), shape):
                found.append(
                    f"{name} passes over {slot} within its width, and a slot that is a wire is "
                    "solved as a tube, which may then be 10% off or more; draw it with add_sheet"
                )
    return found[:1]


def _feet(edges: Floats, slack: float) -> Floats:
    """Where they touch or cross z = 0."""
    first, second = edges[..., 2].T
    crossing = edges[(first * second < 0) & (np.abs(edges[..., 2]).min(axis=1) > slack)]
    shares = crossing[:, 0, 2:] / (crossing[:, 0, 2:] - crossing[:, 1, 2:])
    points = crossing[:, 0] + shares * (crossing[:, 1] - crossing[:, 0])
    return np.unique(np.r_[edges[np.abs(edges[..., 2]) <= slack], points] * (1, 1, 0), axis=0)
