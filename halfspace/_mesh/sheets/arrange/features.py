"""What asks for smaller cells: feeds, corners and metal close by."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...._support.arguments import Floats
from .. import search
from ..search import cross, norm, unit
from ..triangulation import Mouth
from . import planar
from .bands import Slab
from .outline import LineKind, outline_of
from .panels import Panel
from .patchwork import Patchwork
from .sizes import Features

# No cell is longer than this share of the sheets' diameter, however long the wave.
_SHARE_OF_DIAMETER = 1 / 9.13
# Cells at corners, as a share of the largest. Charge is singular there, and at inner ones current.
_AT_CORNERS = 0.3
# The least cells under a wire, as a share of the largest. Shadow lines resolve what is finer.
UNDER_WIRES = 0.12
# A wire runs along a sheet if the sine of its slope to it is under this.
SHALLOW = 0.4371
_MITRED: dict[str, Any] = {"join_style": "mitre", "mitre_limit": 2.137}


def largest_cell(drawn: Patchwork) -> float:
    areas = norm(search.area_vectors(drawn.corners))
    centre = areas @ drawn.corners.mean(axis=1) / areas.sum()
    return _SHARE_OF_DIAMETER * 2 * float(norm(drawn.vertices - centre).max())


def of_corners(panel: Panel, mouths: Sequence[Mouth], is_skin: np.ndarray) -> Features:
    """Those of its metal."""
    outline = panel.outline
    if len(kept := np.flatnonzero(~is_skin[panel.sheets])) < len(panel.sheets):
        if not len(kept):
            return Features(np.empty((0, 3)), 1.0)
        shapes, pins = [panel.shapes[n] for n in kept], np.empty((0, 2))
        outline = outline_of(shapes, [0] * len(kept), [], pins, [], panel.tolerance)
    points = outline.corners()
    for mouth in mouths:
        points = points[~mouth.holds(panel.placed(points)[:, None])]
    islands = shapely.get_parts(outline.metal)
    rims, owner = shapely.get_coordinates(islands, return_index=True)
    radius = np.zeros(len(islands))
    np.maximum.at(
        radius, owner, norm(rims - shapely.get_coordinates(shapely.centroid(islands))[owner])
    )
    diameter = 2 * radius[shapely.STRtree(islands).nearest(shapely.points(points))]
    return Features(
        panel.placed(points), _AT_CORNERS * _SHARE_OF_DIAMETER * diameter, most=_AT_CORNERS
    )


def add_shadows(panels: Sequence[Panel], cell: float, is_skin: np.ndarray) -> None:
    """Add lines where the edge of a parallel panel passes much closer than a `cell`.

    The charge under it changes over about that distance.
    """
    for panel, others in zip(panels, neighbours(panels, cell), strict=True):
        for other, distance in _facing(panel, others):
            offset = 0.6137 * distance
            metal = other.outline.metal
            if 0 < is_skin[other.sheets].sum() < len(other.sheets):
                metal = shapely.union_all(
                    [x for x, n in zip(other.shapes, other.sheets, strict=True) if not is_skin[n]]
                )
            if offset < 0.25 * cell:
                shadow = shapely.transform(metal, partial(_seen_from, panel, other))
                aside = shapely.distance(shadow, panel.outline.metal)
            while offset < 0.25 * cell:
                if aside < 2.137 * offset:
                    _add_rims(panel, shapely.buffer(shadow, (-offset, offset), **_MITRED), offset)
                offset *= 4


def add_wire_shadows(panel: Panel, segments: Floats, radii: Floats, cell: float) -> None:
    """Add lines round the stretches of wire that run along a panel, closer than cells can follow.

    The charge under a wire is about as broad as the wire is high.
    """
    widest = 0.7137 * UNDER_WIRES * cell
    heights, steps = panel.height(segments), segments[:, 1] - segments[:, 0]
    along = np.abs(steps @ panel.axes[2]) < SHALLOW * norm(steps)
    along &= np.abs(heights).max(axis=1) > radii
    lowest = np.maximum(np.abs(heights).min(axis=1) * (heights.prod(axis=1) > 0), radii)
    flat = panel.flat(segments)
    along &= shapely.dwithin(panel.outline.metal, shapely.linestrings(flat), widest)
    if not along.any():
        return
    flat, heights, lowest = flat[along], heights[along], lowest[along]
    offset = max(0.4137 * lowest.min(), 50 * panel.tolerance)
    while offset < widest:
        low = _lower_than(flat, heights, 3.137 * offset)[lowest < 3.137 * offset]
        paths = shapely.line_merge(shapely.multilinestrings(low))
        _add_rims(panel, shapely.buffer(paths, offset, cap_style="square", **_MITRED), offset)
        offset *= 2.713


def _lower_than(segments: Floats, heights: Floats, limit: float) -> Floats:
    """Segments, with the ends that are further than `limit` from the plane drawn back to it."""
    rise = heights[:, ::-1] - heights
    shares = (heights.clip(-limit, limit) - heights) / np.where(rise, rise, np.inf)
    return segments + shares[..., None] * (segments[:, ::-1] - segments)


def _add_rims(panel: Panel, shapes: planar.Shapes, offset: float) -> None:
    edges = planar.segments_of(shapes)
    # Beside its own edges the panel has rows already.
    inner = shapely.buffer(panel.outline.metal, -1.7137 * offset, **_MITRED)
    if len(edges) and not inner.is_empty:
        lines = planar.clipped(edges, inner, panel.tolerance)[0]
        panel.lines.append((panel.placed(lines), LineKind.GUIDE))


def neighbours(panels: Sequence[Panel], reach: float) -> list[list[Panel]]:
    """For each, those that may come so close to it."""
    corners = [panel.placed(shapely.get_coordinates(panel.shapes)) for panel in panels]
    boxes = np.reshape([(each.min(axis=0), each.max(axis=0)) for each in corners], (-1, 2, 3))
    found: list[list[Panel]] = [[] for _ in panels]
    for i, j in sorted(zip(*search.candidates(boxes, boxes, reach), strict=True)):
        found[i].append(panels[j])
    return found


def _facing(panel: Panel, panels: Sequence[Panel]) -> Iterator[tuple[Panel, float]]:
    for other in panels:
        if other is not panel and abs(other.axes[2] @ panel.axes[2]) > 1 - 1e-6:
            yield other, abs(float(panel.height(other.origin)))


def _seen_from(panel: Panel, other: Panel, points: Floats) -> Any:
    return panel.flat(other.placed(points))


def clearance(
    panel: Panel, edges: Floats, reach: Floats, panels: Sequence[Panel], interfaces: Floats
) -> Floats:
    """How far a panel's free edges are from facing metal or interfaces, up to `reach`."""
    flat = panel.flat(edges)
    room = planar.room(flat, flat, reach, sides=(-1,))
    for other, distance in _facing(panel, panels):
        if distance < reach.max():
            middles = other.folded(edges.mean(axis=1))
            aside = shapely.distance(other.outline.metal, shapely.points(middles))
            room = np.minimum(room, np.hypot(aside, distance))
    # An edge faces its image when it runs along an interface.
    heights = np.abs(edges[:, :, 2, None] - interfaces)
    level = (np.ptp(heights, axis=1) <= panel.tolerance) & (heights[:, 0] > panel.tolerance)
    return np.minimum(room, np.where(level, 2 * heights[:, 0], np.inf).min(axis=1, initial=np.inf))


def of_gap(slab: Slab, drawn: Patchwork, panels: Sequence[Panel]) -> Features:
    """Add lines across the panels at the ends of a gap, and return the cells that it wants.

    A gap much narrower than the metal is broad gets more lines beside it, and so long cells.
    """
    width, breadth = slab.width, slab.breadth(drawn)
    size = max(min(width, breadth) / 2.93, width / 5.87, breadth / 7.91)
    beyond = [0.0]
    while (step := width / 2 + 2 * beyond[-1]) < 0.6 * size:
        beyond.append(beyond[-1] + step)
    marks = []
    for margin in beyond:
        wider = replace(slab, low=slab.low - margin, high=slab.high + margin)
        metal = wider.metal(drawn)
        for number in np.unique(drawn.panel[metal]):
            if number < 0:
                continue
            panel, corners = panels[number], drawn.corners[metal[drawn.panel[metal] == number]]
            stops = panel.placed(panel.outline.points[panel.outline.stops])
            stops = stops[np.isfinite(search.nearest(stops, corners, slab.tolerance)[0])]
            for end in (wider.low, wider.high):
                # A line that would just miss a corner goes through it.
                known = np.sort(slab.levels(stops))
                level = search.snapped(np.array(end), known, 0.1371 * min(width + margin, size))
                pieces = search.slices(corners, slab.levels(corners) - level, slab.tolerance)[0]
                lines = _merged(pieces, cross(panel.axes[2], slab.direction), slab.tolerance)
                panel.lines.append((lines, LineKind.GUIDE))
                if not margin:
                    counts = np.ceil(norm(lines[:, 1] - lines[:, 0]) / size).astype(int) + 1
                    marks += [np.linspace(a, b, n) for (a, b), n in zip(lines, counts, strict=True)]
    return Features(np.concatenate([slab.at[None], *marks]), size)


def _merged(pieces: Floats, along: Floats, tolerance: float) -> Floats:
    """Segments on one line, with those that touch made one."""
    if not len(pieces):
        return pieces
    along = unit(along)
    spans = np.sort((pieces - pieces[0, 0]) @ along, axis=1)
    spans = spans[spans[:, 0].argsort()]
    reached = np.maximum.accumulate(spans[:, 1])
    starts = np.append(True, spans[1:, 0] > reached[:-1] + tolerance)
    ends = np.stack([spans[starts, 0], reached[np.roll(starts, -1)]], axis=1)
    return pieces[0, 0] + ends[..., None] * along
