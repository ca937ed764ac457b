"""Which outlines are metal, and which are holes in others."""

from collections import defaultdict

import numpy as np
import shapely

from ..._mesh.sheets.arrange import planar
from .._areas import drawn_together, polygons_of, size_of, union
from .._curves import SAG
from .._drawing import Doubts, Shapes, spot
from .._limits import require_few_overlaps


def metal_of(outlines: list[Shapes], fills: Shapes, reach: float, doubts: Doubts) -> list[Shapes]:
    """An outline directly within metal is a hole in it, and in nothing else. The rest are metal.

    `fills` are the layer's hatches and tracks, which the caller adds.
    """
    if not outlines:
        return []
    distinct = dict(zip(shapely.to_wkb(shapely.normalize(outlines)), outlines, strict=True))
    areas = np.array(sorted(distinct.values(), key=lambda area: -area.area), object)
    require_few_overlaps(areas)
    shapely.prepare(areas)
    slack = np.maximum(reach, SAG * np.array([size_of(area) for area in areas]))
    holders, neighbours = _relations(areas, slack)

    def doubt(message: str, n: int) -> None:
        doubts.add(message, spot(shapely.get_coordinates(areas[n])[0]))

    holes: dict[int, list[int]] = {}
    repeated: set[int] = set()
    for n, area in enumerate(areas):
        above = holders[n] - repeated
        direct = sorted(above.difference(*(holders[k] for k in above)))
        if twins := [k for k in direct if _is_twin(area, areas[k], reach)]:
            repeated.add(n)
            if area.area < 0.998 * areas[twins[0]].area:
                doubt("has two outlines at {} that differ a little, and only the larger is read", n)
        elif around := [k for k in direct if k in holes]:
            for k in around:
                holes[k].append(n)
            if len(around) < len(direct):
                doubt(
                    "has an outline at {} that lies both in metal and in another outline's hole, "
                    "and is read as a hole; if it is metal, hatch it",
                    n,
                )
        else:
            holes[n] = []
            larger = [k for k in neighbours[n] if k in holes and k not in above]
            if len(larger) > 1 and not above and _is_covered(area, areas[larger]):
                doubt(
                    "has an outline at {} that no one outline holds, but several cover, and is read "
                    "as metal; if it is a hole, unite the outlines round it",
                    n,
                )

    hatched = _Hatched(fills)
    metal = []
    for n, own in holes.items():
        for k in own:
            if hatched.covers(areas[k]):
                doubt(
                    "has a hole at {} that is hatched or filled, and so is metal too; if the "
                    "outline round it is the board's, move that to another layer",
                    k,
                )
        along = [k for k in own if _runs_along(areas[k], areas[n], slack[n])]
        for k in along:
            doubt(
                "has an outline at {} that runs along the edge of the one round it, and is read "
                "as a notch; if the outer one is the board's, move that to another layer",
                k,
            )
        area, cuts = areas[n], areas[own]
        if along:
            parts = polygons_of(area)
            moved = drawn_together(np.r_[parts, polygons_of(cuts)], slack[n])
            area, cuts = union(moved[: len(parts)]), moved[len(parts) :]
        area = shapely.difference(area, union(cuts)) if own else area
        metal.append(hatched.without_islands(area, areas[n]))
    return metal


def _relations(areas: Shapes, slack: Shapes) -> tuple[dict[int, set[int]], dict[int, list[int]]]:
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
    return shapely.difference(area, union(others)).area <= 1e-9 * area.area


def _runs_along(hole: Shapes, holder: Shapes, slack: float) -> bool:
    rim = holder.boundary
    if not shapely.dwithin(hole, rim, slack):
        return False
    shapely.prepare(rim)
    edges = planar.segments_of(hole)
    marks = shapely.points(np.stack([edges[:, 0], edges.mean(axis=1), edges[:, 1]]))
    close = shapely.dwithin(rim, marks, slack).all(axis=0)
    lengths = np.linalg.norm(edges[close, 1] - edges[close, 0], axis=1)
    # A circle that only touches is close for a few of its chords.
    return bool(
        close.any()
        and (
            len(edges) < 32
            or lengths.max() > 0.005 * hole.length
            or lengths.sum() > 0.05 * hole.length
        )
    )


class _Hatched:
    """What is filled says outright where its metal is, and outlines do not."""

    def __init__(self, fills: Shapes) -> None:
        self._fills = polygons_of(fills)
        self._tree = shapely.STRtree(self._fills)

    def covers(self, area: Shapes) -> bool:
        near = self._fills[self._tree.query(area)]
        near = near[shapely.area(near) > 0.99 * area.area]
        return bool((shapely.area(shapely.intersection(near, area)) > 0.99 * area.area).any())

    def without_islands(self, metal: Shapes, outline: Shapes) -> Shapes:
        """An outline that is a hatch's own boundary does not fill the hatch's holes."""
        near = self._fills[self._tree.query(outline)]
        for fill in near[shapely.get_num_interior_rings(near) > 0]:
            whole = shapely.Polygon(fill.exterior)
            alike = abs(whole.area - outline.area) < 1e-3 * outline.area
            if alike and shapely.symmetric_difference(whole, outline).area < 1e-3 * outline.area:
                return shapely.MultiPolygon()
        return metal
