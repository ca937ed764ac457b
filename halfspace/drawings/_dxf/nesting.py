"""Which outlines are metal, and which are holes in others."""

from collections import defaultdict

import numpy as np
import shapely

from ..._mesh.sheets.arrange import planar
from ..._support.arguments import Floats
from .._areas import bounded_union, difference, drawn_together, polygons_of, union
from .._curves import SAG
from .._drawing import Doubts, Shapes, spot
from .._limits import overlaps, require_few

_DIFFER = "has two outlines at {} that differ a little, and only the larger is read"
_IN_BOTH = (
    "has an outline at {} that lies both in metal and in another outline's hole, and is read as a "
    "hole; if it is metal, hatch it"
)
_COVERED = (
    "has an outline at {} that no one outline holds, but several cover, and is read as metal; if "
    "it is a hole, unite the outlines round it"
)
_HATCHED = (
    "has a hole at {} that is hatched or filled, and so is metal too; if the outline round it is "
    "the board's, move that to another layer"
)
_ROUND_FILL = (
    "has an outline round what is hatched or filled at {}, and all within that outline is read as "
    "metal; if it is the board's, move it to another layer"
)
_IN_FILL = (
    "has an outline at {} within what is hatched or filled, and it cuts nothing out; if it is a "
    "hole, make it an island of the hatch"
)
_AT_EDGE = (
    "has an outline at {} that meets the edge of the one round it, and is cut out of it; if the "
    "outer one is the board's, move that to another layer"
)


def metal_of(outlines: list[Shapes], fills: Shapes, reach: float, doubts: Doubts) -> list[Shapes]:
    """An outline directly within metal is a hole in it, and in nothing else. The rest are metal.

    `fills` are the layer's hatches and tracks, which the caller adds.
    """
    if not outlines:
        return []
    distinct = dict(zip(shapely.to_wkb(shapely.normalize(outlines)), outlines, strict=True))
    areas = np.array(sorted(distinct.values(), key=lambda area: -area.area), object)
    require_few("overlaps of outlines", overlaps(areas))
    shapely.prepare(areas)
    boxes = shapely.bounds(areas)
    slack = np.maximum(reach, SAG * (boxes[:, 2:] - boxes[:, :2]).max(axis=1))
    hatched, metal = _Hatched(fills), []
    for n, own in _holes(areas, slack, reach, doubts).items():
        for hole in filter(hatched.covers, areas[own]):
            doubts.add(_HATCHED, _start(hole))
        if hatched.buries(areas[n], slack[n]):
            doubts.add(_IN_FILL, _start(areas[n]))
        if not hatched.is_bounded_by(areas[n]):
            metal.append(_without(areas[n], areas[own], slack[n], doubts) if own else areas[n])
    for piece in hatched.lost_in(polygons_of(metal)):
        doubts.add(_ROUND_FILL, _start(piece))
    return metal


def _start(area: Shapes) -> str:
    return spot(shapely.get_coordinates(area)[0])


def _holes(areas: Shapes, slack: Floats, reach: float, doubts: Doubts) -> dict[int, list[int]]:
    """For each area that is metal, its holes. The areas run from the largest."""
    holders, neighbours = _relations(areas, slack)
    holes: dict[int, list[int]] = {}
    repeated: set[int] = set()
    for n, area in enumerate(areas):
        above = holders[n] - repeated
        direct: list[int] = []
        rest = set(above)
        while rest:
            direct.append(smallest := max(rest))
            rest -= holders[smallest] | {smallest}
        if twins := [k for k in direct if _is_twin(area, areas[k], reach)]:
            repeated.add(n)
            if area.area < 0.998 * areas[twins[0]].area:
                doubts.add(_DIFFER, _start(area))
        # As a hole, it would be drawn onto the edge all round, and leave no metal.
        elif any(k in holes and _is_twin(area, areas[k], slack[k]) for k in direct):
            repeated.add(n)
            doubts.add(_DIFFER, _start(area))
        elif around := [k for k in direct if k in holes]:
            for k in around:
                holes[k].append(n)
            if len(around) < len(direct):
                doubts.add(_IN_BOTH, _start(area))
        else:
            holes[n] = []
            larger = [k for k in neighbours[n] if k in holes]
            if len(larger) > 1 and not above and _is_covered(area, areas[larger]):
                doubts.add(_COVERED, _start(area))
    return holes


def _without(area: Shapes, holes: Shapes, slack: float, doubts: Doubts) -> Shapes:
    rim, parts = area.boundary, polygons_of(area)
    shapely.prepare(rim)
    touching = holes[shapely.dwithin(rim, holes, slack)]
    along = [_runs_along(hole, rim, slack) for hole in touching]
    if any(along):
        moved = drawn_together(np.r_[parts, polygons_of(holes)], slack)[0]
        area, holes = union(moved[: len(parts)]), moved[len(parts) :]
    rest = difference(area, union(holes))
    parted = len(polygons_of(rest)) > len(parts)
    for hole in touching if parted else touching[along]:
        doubts.add(_AT_EDGE, _start(hole))
    return rest


def _relations(areas: Shapes, slack: Floats) -> tuple[dict[int, set[int]], dict[int, list[int]]]:
    """For each area, the earlier ones that hold it, and those whose boxes meet its own."""
    inner, outer = shapely.STRtree(areas).query(areas)
    inner, outer = inner[outer < inner], outer[outer < inner]
    holders, neighbours = defaultdict(set), defaultdict(list)
    for n, k in zip(inner.tolist(), outer.tolist(), strict=True):
        neighbours[n].append(k)
    boxes = shapely.bounds(areas) * (-1, -1, 1, 1)
    boxed = (boxes[inner] <= boxes[outer] + slack[outer, None]).all(axis=1)
    inner, outer = inner[boxed], outer[boxed]
    held = shapely.covers(areas[outer], areas[inner])
    # Rounding, and the chords of curves, leave a hole a little outside an edge that it shares.
    unsure = np.flatnonzero(~held & shapely.intersects(areas[outer], areas[inner]))
    beyond = shapely.difference(areas[inner[unsure]], areas[outer[unsure]])
    most = np.minimum(
        slack[outer[unsure]] * shapely.length(beyond) / 2, shapely.area(areas[inner[unsure]]) / 100
    )
    held[unsure] = shapely.area(beyond) <= most
    for n, k in zip(inner[held].tolist(), outer[held].tolist(), strict=True):
        holders[n].add(k)
    return holders, neighbours


def _is_twin(area: Shapes, holder: Shapes, reach: float) -> bool:
    """A thin ring is as near its holder in area, but never meets it."""
    if area.area < 0.99 * holder.area:
        return False
    return bool(shapely.dwithin(area.boundary, holder.boundary, reach))


def _is_covered(area: Shapes, others: Shapes) -> bool:
    others = others[shapely.area(others) > 1.01 * area.area]
    corners = shapely.get_coordinates(area)
    if not shapely.intersects_xy(others[:, None], *corners.T).any(axis=0).all():
        return False
    return difference(area, union(others)).area <= 1e-6 * area.area


def _runs_along(hole: Shapes, rim: Shapes, slack: float) -> bool:
    edges = planar.segments_of(hole)
    marks = shapely.points(np.stack([edges[:, 0], edges.mean(axis=1), edges[:, 1]]))
    close = shapely.dwithin(rim, marks, slack).all(axis=0)
    # A curve that only touches is close for a few of its chords.
    return bool(close.sum() > len(edges) // 32)


class _Hatched:
    """What is filled says outright where its metal is, and outlines do not."""

    def __init__(self, fills: Shapes) -> None:
        self._fills = polygons_of(fills)
        self._tree = shapely.STRtree(self._fills)
        self._rims: Shapes = shapely.boundary(self._fills)
        shapely.prepare(np.r_[self._fills, self._rims])

    def covers(self, area: Shapes) -> bool:
        near = self._fills[self._tree.query(area)]
        near = near[shapely.area(near) > 0.99 * area.area]
        return bool((shapely.area(shapely.intersection(near, area)) > 0.99 * area.area).any())

    def buries(self, outline: Shapes, slack: float) -> bool:
        """Whether it lies deep in one fill, and bounds no other."""
        near = self._tree.query(outline)
        if not len(near) or not shapely.covers(self._fills[near], outline).any():
            return False
        return not shapely.dwithin(self._rims[near], outline.boundary, slack).any()

    def lost_in(self, metal: Shapes) -> Shapes:
        """The connected pieces that lie within larger metal, and so add nothing to it."""
        if not self._tree.query(metal).size:
            return metal[:0]
        pieces = polygons_of(bounded_union(self._fills))
        plate, piece = shapely.STRtree(pieces).query(metal, "intersects")
        own = shapely.area(pieces[piece])
        smaller = own < 0.99 * shapely.area(metal[plate])
        plate, piece, own = plate[smaller], piece[smaller], own[smaller]
        # Cutting is slow on a plate with many holes, and is needed only at an edge.
        shapely.prepare(metal)
        within = shapely.covers(metal[plate], pieces[piece])
        shared = shapely.intersection(metal[plate[~within]], pieces[piece[~within]])
        within[~within] = shapely.area(shared) > 0.99 * own[~within]
        return pieces[np.unique(piece[within])]

    def is_bounded_by(self, outline: Shapes) -> bool:
        """An outline that is a hatch's own boundary does not fill the hatch's holes."""
        near = self._fills[self._tree.query(outline)]
        rims = shapely.get_exterior_ring(near[shapely.get_num_interior_rings(near) > 0])
        wholes = np.array([shapely.Polygon(rim) for rim in rims], object)
        alike = wholes[np.abs(shapely.area(wholes) / outline.area - 1) < 1e-3]
        return any(shapely.area(shapely.symmetric_difference(alike, outline)) < 1e-3 * outline.area)
