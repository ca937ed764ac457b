"""Lines in a plane: making them meet only at their ends, and triangulating between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely

from ...._support.arguments import Floats, Indices
from .. import search
from ..search import cross2

# One of shapely's geometries, or several.
Shapes = Any

# A slight stretch at an odd angle. It settles which diagonal a rectangle gets, which rounding would
# otherwise do, and it commutes with a half-turn.
_STRETCH = np.eye(2) + 0.03 * np.outer((0.9284, 0.3716), (0.9284, 0.3716))


def segments_of(shapes: Shapes) -> Floats:
    """The edges of polygons, shaped (edge, end, axis), with the inside on the left."""
    rings, polygon = shapely.get_rings(shapely.get_parts(shapes), return_index=True)
    return ring_segments(rings, polygon)[0]


def ring_segments(rings: Shapes, polygon: Indices) -> tuple[Floats, Indices]:
    """As `segments_of`, from what shapely.get_rings returns; and the polygon of each edge."""
    backward = shapely.is_ccw(rings) != (np.diff(polygon, prepend=-1) != 0)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    same = ring[1:] == ring[:-1]
    segments, ring = np.stack([points[:-1], points[1:]], axis=1)[same], ring[1:][same]
    return np.where(backward[ring, None, None], segments[:, ::-1], segments), polygon[ring]


def noded(
    segments: Floats, pins: Floats, tolerance: float
) -> tuple[Floats, Indices, Indices, Indices]:
    """Cut segments wherever they meet each other or a pin.

    Returns the points, the pieces between them, the segment of each piece and each pin's point.
    """
    i, j = search.candidates(segments, segments, 0)
    first, second = segments[i[i < j]], segments[j[i < j]]

    def offsets(line: Floats, ends: Floats) -> Floats:
        return cross2(search.unit(line[:, 1] - line[:, 0])[:, None], ends - line[:, :1])

    a, b = offsets(second, first), offsets(first, second)
    cross = (a.prod(axis=1) < 0) & (b.prod(axis=1) < 0)
    cross &= np.minimum(np.abs(a), np.abs(b)).min(axis=1) > tolerance
    share = (a[cross, 0] / (a[cross, 0] - a[cross, 1]))[:, None]
    crossings = first[cross, 0] * (1 - share) + first[cross, 1] * share
    ends = 2 * len(segments)
    everything = np.concatenate([segments.reshape(-1, 2), pins, crossings])
    points, labels = search.merged(everything, tolerance)
    edges = labels[:ends].reshape(-1, 2)
    edge, inner = search.inner_points(points, edges, np.arange(len(points)), tolerance)
    numbers = np.arange(len(edges))
    owner = np.concatenate([numbers, edge, numbers])
    order = owner.argsort(kind="stable")
    path, owner = np.concatenate([edges[:, 0], inner, edges[:, 1]])[order], owner[order]
    kept = (owner[1:] == owner[:-1]) & (path[1:] != path[:-1])
    pieces = np.stack([path[:-1], path[1:]], axis=1)[kept]
    return points, pieces, owner[1:][kept], labels[ends : ends + len(pins)]


def clipped(segments: Floats, metal: shapely.Geometry, tolerance: float) -> tuple[Floats, Indices]:
    """The parts of segments on the metal or along its edge, and the segment that each is from."""
    rim = segments_of(metal)
    rim = rim[np.unique(search.candidates(rim, segments, 2 * tolerance)[0])]
    points, pieces, owner, _ = noded(np.concatenate([segments, rim]), np.empty((0, 2)), tolerance)
    parts, owner = points[pieces[owner < len(segments)]], owner[owner < len(segments)]
    inside = shapely.dwithin(metal, shapely.points(parts.mean(axis=1)), tolerance)
    return parts[inside], owner[inside]


def room(segments: Floats, walls: Floats, reach: Floats, sides: Sequence[int] = (1, -1)) -> Floats:
    """How far it is from the middle of each segment to a wall, at most `reach`.

    It is measured at right angles, to the left (1), the right (−1) or both.
    """
    steps, middles = segments[:, 1] - segments[:, 0], segments.mean(axis=1)
    left = search.unit(steps)[:, ::-1] * (-1, 1)
    along = walls[:, 1] - walls[:, 0]
    # Longer walls, so that no ray slips between two.
    lines: Shapes = shapely.linestrings(walls + along[:, None] * [[-1e-3], [1e-3]])
    tree = shapely.STRtree(lines)
    found, length = reach.copy(), search.norm(steps)
    looking, far = np.arange(len(segments)), 4 * length
    # Short rays first: a long one has many walls beside it.
    while len(looking):
        spans = np.stack([1e-3 * length, np.minimum(far, reach)], axis=1)[looking, :, None]
        for side in sides:
            rays = middles[looking, None] + side * spans * left[looking, None]
            ray, wall = tree.query(shapely.linestrings(rays), predicate="intersects")
            own, slant = looking[ray], cross2(left[looking[ray]], along[wall])
            facing = np.abs(slant) > 1e-3 * search.norm(along[wall])
            ahead = cross2(walls[wall, 0] - middles[own], along[wall])[facing] / slant[facing]
            np.minimum.at(found, own[facing], np.abs(ahead))
        looking = looking[found[looking] > far[looking]]
        far = 3 * far
    return found


def delaunay(points: Floats, border: Indices, inner: Indices) -> tuple[Floats, Indices]:
    """The anticlockwise triangles within `border` that have all these edges, and their points."""
    scale = np.abs(points).max()
    mesher = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 0.0
    )
    mesher.insert_vertices(np.ascontiguousarray(points @ _STRETCH / scale))
    # An edge given twice is a constraint that does not part inside from outside.
    mesher.insert_edges(np.concatenate([border, inner, inner]).astype(np.uintc))
    mesher.erase_outer_triangles_and_holes()
    triangles = mesher.triangles_array()["vertices"].astype(np.intp)
    if mesher.vertices_count() > len(points):
        added = mesher.vertices_array()[len(points) :]
        stretched = np.stack([added["x"], added["y"]], axis=1)
        points = np.concatenate([points, stretched @ np.linalg.inv(_STRETCH) * scale])
    # The library's order follows the rounding of the coordinates.
    turned = (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    triangles = np.take_along_axis(triangles, turned, axis=1)
    return points, triangles[np.lexsort(triangles.T[::-1])]
