"""The lines that a panel's mesh must follow: its edges, seams and feeds, as chains of points."""

import math
from dataclasses import dataclass
from enum import IntFlag

import numpy as np
import shapely

from ...._support.arguments import Floats, Indices
from ...._support.lazy import cached_property
from .. import search
from ..search import Mask, cross2, dot, norm
from . import planar

# A sharper turn is a corner, and a gentler one may be part of a curve.
CORNER = math.radians(28.3)
_STRAIGHT = 2e-5
# At refine=1, a chord of a curve turns this far, and sags by this share of the room beside it.
_CHORD_TURN, _TIGHT_TURN = math.radians(17.3), math.radians(47.3)
_CHORD_SAG = 0.083
_ODD_DIRECTION = np.array([0.9511, 0.3089])


class LineKind(IntFlag):
    """What a line is. One may be several."""

    DRAWN = 1
    # Shared with another panel, or on an interface.
    SEAM = 2
    # Shared with a surface, whose vertices it keeps.
    SURFACE = 4
    GUIDE = 8
    MIRROR = 16


@dataclass(frozen=True)
class Outline:
    """Edges that meet only at their ends, in order along chains that run between `stops`.

    `border` edges have metal on their left alone. `pins` must be vertices of the mesh.
    """

    points: Floats
    edges: Indices
    kind: Indices
    border: Mask
    stops: Mask
    pins: Indices
    metal: shapely.Geometry

    @cached_property
    def segments(self) -> Floats:
        return self.points[self.edges]

    @cached_property
    def free(self) -> Mask:
        return self.border & (self.kind & (LineKind.SEAM | LineKind.SURFACE | LineKind.MIRROR) == 0)

    @cached_property
    def curving(self) -> tuple[Floats, Floats]:
        """How far each edge turns as part of a curve, and the chords that its neighbours need."""
        steps = self.segments[:, 1] - self.segments[:, 0]
        bend = np.abs(_turn(np.roll(steps, 1, axis=0), steps)) * ~self.stops[self.edges[:, 0]]
        turn, length = (bend + np.roll(bend, -1)) / 2, norm(steps)
        curved = np.flatnonzero(turn)
        radius = length[curved] / turn[curved]
        reach = radius * _TIGHT_TURN**2 / (8 * _CHORD_SAG)
        room = planar.room(
            self.segments[curved],
            self.segments[self.kind & (LineKind.DRAWN | LineKind.GUIDE) > 0],
            reach,
        )
        chords = np.zeros(len(steps))
        chords[curved] = length[curved] / np.sqrt(8 * _CHORD_SAG * room * radius)
        return turn, chords

    def chords(self, cells: Floats, refine: float) -> Floats:
        """How many chords each edge is worth, given how many cells long it is."""
        turn, for_room = self.curving
        # A bend that is much smaller than a cell, such as a rounded corner, needs little detail.
        for_shape = np.clip(4 * cells, turn * refine / _TIGHT_TURN, turn * refine / _CHORD_TURN)
        return np.maximum(for_shape, for_room * refine)

    def corners(self) -> Floats:
        """Where free edges turn sharply, or end."""
        edges = self.edges[self.free]
        steps = np.full((2, len(self.points), 2), np.nan)
        steps[0, edges[:, 1]] = steps[1, edges[:, 0]] = np.diff(self.points[edges], axis=1)[:, 0]
        nodes = np.unique(edges)
        turn = _turn(steps[0, nodes], steps[1, nodes])
        return self.points[nodes[~(np.abs(turn) <= CORNER)]]


def outline_of(
    shapes: list[shapely.Polygon],
    materials: list[int],
    lines: list[tuple[Floats, LineKind]],
    pins: Floats,
    mirrors: list[int],
    tolerance: float,
) -> Outline:
    """The union of shapes, of which the later cover the earlier, and −1 is no material.

    It is kept where the coordinates that `mirrors` numbers are positive.
    """
    drawn = planar.segments_of(shapes)
    across = 2 * np.abs(drawn).max() * np.array([[[0.0, -1], [0, 1]], [[-1, 0], [1, 0]]])
    lines = [(drawn, LineKind.DRAWN), *lines, (across[mirrors], LineKind.MIRROR)]
    kinds = np.repeat([int(kind) for _, kind in lines], [len(part) for part, _ in lines])
    segments = np.concatenate([part for part, _ in lines])
    points, pieces, owner, pinned = planar.noded(segments, pins, tolerance)
    keys, which = np.unique(np.sort(pieces) @ (len(points), 1), return_inverse=True)
    edges, kind = np.stack(np.divmod(keys, len(points)), axis=1), np.zeros(len(keys), np.intp)
    np.bitwise_or.at(kind, which, kinds[owner])

    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(points[edges])))
    inside = shapely.point_on_surface(faces)
    material = np.append(materials, -1)[covering(shapes, inside)]
    material[(shapely.get_coordinates(inside)[:, mirrors] < 0).any(axis=1)] = -1
    left, right = np.append(material, -1)[_faces_beside(points, edges, faces)].T
    kept = (left != right) | ((left >= 0) & (kind != LineKind.DRAWN))
    edges = np.where((left < 0)[:, None], edges[:, ::-1], edges)
    kind[left == right] &= ~int(LineKind.DRAWN)
    border = (left < 0) != (right < 0)
    metal = shapely.union_all(faces[material >= 0])
    shapely.prepare(metal)
    pinned = pinned[shapely.dwithin(metal, shapely.points(points[pinned]), tolerance)]
    return _chained(points, edges[kept], kind[kept], border[kept], pinned, metal)


def covering(shapes: list[shapely.Polygon], points: planar.Shapes) -> Indices:
    """The last shape that holds each point, or −1."""
    shape, point = shapely.STRtree(points).query(shapes, predicate="intersects")
    last = np.full(len(points), -1)
    np.maximum.at(last, point, shape)
    return last


def _faces_beside(points: Floats, edges: Indices, faces: planar.Shapes) -> Indices:
    """The face to the left and to the right of each of the sorted edges, or −1."""
    segments, face = planar.ring_segments(*shapely.get_rings(faces, return_index=True))
    places = points @ (1, 1j)
    order = places.argsort()
    ends = order[places[order].searchsorted(segments @ (1, 1j))]
    edge = (edges @ (len(points), 1)).searchsorted(np.sort(ends) @ (len(points), 1))
    beside = np.full((len(edges), 2), -1)
    beside[edge, (ends[:, 0] > ends[:, 1]).astype(int)] = face
    loose = (beside < 0).all(axis=1)
    if loose.any():
        middles = shapely.points(points[edges[loose]].mean(axis=1))
        beside[loose] = covering(list(faces), middles)[:, None]
    return beside


def _turn(before: Floats, after: Floats) -> Floats:
    return np.arctan2(cross2(before, after), dot(before, after))


def _chained(
    points: Floats,
    edges: Indices,
    kind: Indices,
    border: Mask,
    pins: Indices,
    metal: shapely.Geometry,
) -> Outline:
    """Order the edges along chains, and drop the points where a chain runs straight on."""
    ends = edges.ravel()
    degree = np.bincount(ends, minlength=len(points))
    order = ends.argsort(kind="stable")
    through = np.flatnonzero(degree == 2)
    first, second = (order[(degree.cumsum() - degree)[through] + n] for n in (0, 1))
    here = points[through]
    turn = np.abs(_turn(here - points[ends[first ^ 1]], points[ends[second ^ 1]] - here))
    plain = (kind[first // 2] == kind[second // 2]) & (border[first // 2] == border[second // 2])
    plain &= turn <= np.where(
        np.isin(kind[first // 2], (LineKind.DRAWN, LineKind.GUIDE)), CORNER, _STRAIGHT
    )
    plain &= kind[first // 2] & LineKind.SURFACE == 0
    stops, needless = degree > 0, np.zeros(len(points), bool)
    stops[through[plain]] = False
    stops[pins] = True
    needless[through[turn <= _STRAIGHT]] = True
    # A smooth loop stops at its two extremes, which a half-turn exchanges.
    loop = search.groups(len(points), *edges.T)
    for label in np.setdiff1d(loop[ends], loop[stops]):
        members = np.flatnonzero(loop == label)
        reach = points[members] @ _ODD_DIRECTION
        stops[members[[reach.argmin(), reach.argmax()]]] = True
    onward = np.zeros(len(ends), np.intp)
    onward[first], onward[second] = second, first
    node, following, stop, skip = ends.tolist(), onward.tolist(), stops.tolist(), needless.tolist()
    done, path = [False] * len(edges), []
    starts = stops[ends] & ~(np.repeat(border, 2) & (np.arange(len(ends)) % 2 == 1))
    for end in np.flatnonzero(starts).tolist():
        previous = node[end]
        while not done[end // 2]:
            done[end // 2], reached = True, node[end ^ 1]
            if stop[reached] or not skip[reached]:
                path.append((previous, reached, end // 2))
                previous = reached
            if not stop[reached]:
                end = following[end ^ 1]
    table = np.array(path, np.intp).reshape(-1, 3)
    return Outline(points, table[:, :2], kind[table[:, 2]], border[table[:, 2]], stops, pins, metal)
