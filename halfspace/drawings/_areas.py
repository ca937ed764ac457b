"""From rings to areas, and from areas to the separate pieces of metal that they make."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from .._mesh.sheets.search import Mask, candidates, cross2, groups
from .._model.sheets import TOLERANCE
from .._support.arguments import Floats, Indices
from ._drawing import Refusal, Shapes
from ._limits import (
    MOST,
    crossings,
    overlaps,
    require_few,
    require_few_crossings,
    require_few_pieces,
)
from ._snapping import snapped

# A heap may have this many times the limit of crossings.
_BURIED = 20


def polygons_of(shapes: Shapes) -> Shapes:
    """The polygons among any geometries, without the lines and points."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]


def size_of(shapes: Shapes) -> float:
    left, bottom, right, top = shapely.total_bounds(shapes)
    return float(max(right - left, top - bottom))


def noise_of(shapes: Shapes) -> float:
    """A power of ten, far above what arithmetic has done to the points and below any detail."""
    farthest = np.abs(shapely.total_bounds(shapes)).max()
    return 10.0 ** math.floor(math.log10(max(1e-8 * size_of(shapes), 1e-13 * farthest, 1e-100)))


def faces_of(lines: Shapes) -> Shapes:
    """The cells into which lines cut the plane."""
    require_few_crossings(lines)
    return polygons_of(shapely.polygonize([shapely.union_all(lines)]))


def windings(faces: Shapes, lines: Shapes) -> Indices:
    """How often lines, which together are closed, wind round each face."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    edges = np.stack([points[:-1], points[1:]], axis=1)[line[1:] == line[:-1]]
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    rays = np.stack([inner, inner], axis=1)
    rays[:, 1, 0] = points[:, 0].max()
    tree, turns = shapely.STRtree(shapely.linestrings(edges)), np.zeros(len(faces), np.intp)
    for first in range(0, len(faces), 256):
        face, edge = tree.query(shapely.linestrings(rays[first : first + 256]))
        start, stop = (edges[edge] - inner[first + face, None]).transpose(1, 0, 2)
        rising = (stop[:, 1] > 0).astype(int) - (start[:, 1] > 0)
        np.add.at(turns, first + face, rising * (rising * cross2(start, stop) > 0))
    return turns


def filled(points: Floats) -> Shapes:
    """All that a ring winds round. It may overlap itself, or reach holes by cuts of no width."""
    if len(points) < 3 or (len(points) == 3 and (points[0] == points[-1]).all()):
        return shapely.MultiPolygon()
    simple: Shapes = shapely.polygons(points)
    if simple.is_valid:
        return simple
    faces = faces_of([simple.exterior])
    return union(faces[windings(faces, simple.exterior) != 0])


def valid(areas: Shapes) -> Shapes:
    """Polygons that can be combined. Turning one can make rings cross that only touched."""
    parts = polygons_of(areas)
    sound = shapely.is_valid(parts)
    return np.concatenate([parts[sound], polygons_of(shapely.make_valid(parts[~sound]))])


def union(areas: Shapes) -> Shapes:
    """On a fine grid. Without one, GEOS now and then loses a face where edges nearly coincide."""
    parts = polygons_of(areas)
    if len(parts) < 2:
        return parts[0] if len(parts) else shapely.MultiPolygon()
    group = np.zeros(len(parts), np.intp)
    # The grid is slow, so what lies apart is left alone.
    if overlaps(parts) < 10 * len(parts):
        boxes = shapely.bounds(parts).reshape(-1, 2, 2)
        group = groups(len(parts), *candidates(boxes, boxes, 2 * noise_of(parts)))
    heaps = np.split(parts[group.argsort(kind="stable")], np.bincount(group).cumsum()[:-1])
    found = [h[0] if len(h) == 1 else shapely.union_all(h, grid_size=noise_of(h)) for h in heaps]
    return _areal(found[0]) if len(found) == 1 else shapely.MultiPolygon(list(polygons_of(found)))


def difference(area: Shapes, other: Shapes) -> Shapes:
    if area.is_empty or other.is_empty:
        return area
    return _areal(shapely.difference(area, other, grid_size=noise_of(area)))


def intersection(area: Shapes, other: Shapes) -> Shapes:
    if area.is_empty:
        return area
    return _areal(shapely.intersection(area, other, grid_size=noise_of(area)))


def _areal(shape: Shapes) -> Shapes:
    """Without the lines to which the grid has pressed slivers."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    return shapely.MultiPolygon(list(polygons_of(shape)))


def bounded_union(polygons: Shapes) -> Shapes:
    """In a heap, most crossings are buried, so those of its two halves' unions are what count."""
    count = crossings(shapely.get_rings(polygons))
    require_few("crossings of edges", count / _BURIED)
    if count > MOST["crossings of edges"] and len(polygons) > 1:
        polygons = polygons_of([bounded_union(half) for half in np.array_split(polygons, 2)])
        require_few_crossings(shapely.get_rings(polygons))
    return union(polygons)


def painted(areas: Sequence[Shapes], dark: Sequence[bool] | Mask) -> Shapes:
    """What is left when areas are laid down in turn, and those that are not dark erase."""
    if not len(areas):
        return shapely.MultiPolygon()
    changes = np.flatnonzero(np.diff(dark)) + 1
    require_few("changes of polarity", len(changes))
    require_few_pieces(np.asarray(areas, object)[np.asarray(dark)], 1e-6 * size_of(areas))
    runs = [bounded_union(valid(run)) for run in np.split(np.asarray(areas, object), changes)]
    require_few_crossings(shapely.get_rings(polygons_of(runs)))

    def left(low: int, high: int) -> Shapes:
        """By halves, so that many changes of polarity do not each redo the whole."""
        if high - low == 1:
            return runs[low] if (low % 2 == 0) == dark[0] else shapely.MultiPolygon()
        middle = (low + high) // 2
        erasing = union(runs[middle + ((middle % 2 == 0) == dark[0]) : high : 2])
        return union(polygons_of([difference(left(low, middle), erasing), left(middle, high)]))

    return left(0, len(runs))


def united(
    areas: Shapes, grid: float, height: float = 0.0, speck: float = 0.0
) -> list[list[Floats]]:
    """The rings of each connected piece of metal, from left to right.

    The file's points were rounded to `grid`, so cracks and slivers finer than that are not meant.
    Nor is a lone edge shorter than `speck`, where the outline hardly turns.
    """
    pieces = valid(areas)
    if len(pieces):
        noise = noise_of(pieces)
        reach = max(min(0.95 * grid, 1e-3 * size_of(pieces)), 2 * noise)
        require_few_pieces(pieces, reach)
        pieces = polygons_of(bounded_union(pieces))
        require_few("separate pieces of metal", len(pieces))
        require_few("holes", shapely.get_num_interior_rings(pieces).sum())
        pieces = [_without_specks(each, reach, speck) for each in _mended(pieces, reach, noise)]
    if not len(pieces):
        raise Refusal("has no shapes with an area on that layer")
    return [
        [
            np.column_stack([ring.coords, np.full(len(ring.coords), height)])
            for ring in _rings(piece)
        ]
        for piece in sorted(pieces, key=lambda piece: piece.bounds)
    ]


def _mended(pieces: Shapes, reach: float, noise: float) -> Shapes:
    pieces, touched = drawn_together(pieces, reach)
    touched |= shapely.minimum_clearance(pieces) < 2 * noise
    # On a grid, what nearly touches does so exactly, and still will when it is turned.
    rounded = shapely.set_precision(union(polygons_of(pieces[touched])), noise)
    return np.r_[pieces[~touched], polygons_of(rounded)]


def _without_specks(piece: Shapes, reach: float, speck: float) -> Shapes:
    """Without stray edges that are too short to be meant, which the mesh would follow.

    Chords leave them where two curves run into each other.
    """
    rings = []
    for ring in shapely.get_rings(piece):
        points = shapely.get_coordinates(ring)[:-1]
        for _ in range(3):
            steps = (np.roll(points, -1, axis=0) - points) @ (1, 1j)
            smooth = np.abs(np.angle(steps * np.roll(steps, 1).conj())) < 0.2
            short = np.abs(steps) < np.where(smooth, max(speck, reach), reach)
            # A finely drawn curve has short edges in a row.
            stray = short & (np.abs(np.roll(steps, 1)) > 4 * np.abs(steps))
            if not stray.any():
                break
            points = points[~stray]
        rings.append(points)
    if sum(map(len, rings)) + len(rings) == shapely.get_num_coordinates(piece):
        return piece
    if min(map(len, rings)) < 3:
        return piece
    tidy = shapely.Polygon(rings[0], rings[1:])
    return tidy if tidy.is_valid and tidy.minimum_clearance > 1e-9 * size_of(piece) else piece


def drawn_together(pieces: Shapes, reach: float) -> tuple[Shapes, Mask]:
    """Polygons whose edges coincide wherever they ran within reach of others; and which did."""
    rings, owner = shapely.get_rings(pieces, return_index=True)
    moved, touched = snapped(rings, reach)
    pieces = pieces.copy()
    for n in np.unique(owner[touched]):
        own = moved[slice(*np.searchsorted(owner, [n, n + 1]))]
        outline, *holes = (filled(shapely.get_coordinates(ring)) for ring in own)
        pieces[n] = difference(outline, union(holes))
    return pieces, np.isin(np.arange(len(pieces)), owner[touched])


def _rings(piece: Shapes) -> list[Shapes]:
    """Without holes too thin for the mesh to tell their two sides apart."""
    outline, *holes = shapely.get_rings(piece)
    least = TOLERANCE * size_of(piece) if holes else 0
    return [outline, *(hole for hole in holes if shapely.Polygon(hole).area > least * hole.length)]
