"""Joining curves end to end, into the areas that they enclose."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..._mesh.sheets import search
from ..._support.arguments import Floats, Indices
from .._areas import difference, faces_of, filled, noise_of, polygons_of, size_of, union, windings
from .._curves import SAG
from .._drawing import Doubts, Refusal, Shapes, spot
from .._limits import require_few_crossings, require_sparse
from .._snapping import snapped


def enclosed(curves: Shapes, reach: float, doubts: Doubts) -> list[Shapes]:
    """An area for each closed curve, and for each set of curves that meet to within `reach`."""
    curves = curves[shapely.length(curves) > 0]
    if not len(curves):
        return []
    require_few_crossings(curves)
    closed = shapely.is_closed(curves)
    rings, webs = (curves, []) if closed.all() else _joined(curves[~closed], curves[closed], reach)
    areas = [_within(ring, reach) for ring in rings]
    return areas + [_within_web(web, reach, doubts) for web in webs]


def _joined(curves: Shapes, closed: Shapes, reach: float) -> tuple[Shapes, list[Shapes]]:
    """The plain loops, with the `closed` ones first, and the sets of curves that branch."""
    points, curve = shapely.get_coordinates(curves, return_index=True)
    first = np.flatnonzero(np.diff(curve, prepend=-1))
    ends = np.column_stack([first, np.r_[first[1:], len(points)] - 1])
    places, nodes = _nodes(
        points[ends], np.asarray(shapely.length(curves)), noise_of(curves), reach
    )
    points[ends] = places[nodes]
    curves = shapely.linestrings(points, indices=curve)
    # A speck whose two ends have become one was only a gap's filling.
    real = (nodes[:, 0] != nodes[:, 1]) | (shapely.length(curves) > 4 * reach)
    curves, nodes = curves[real], nodes[real]

    # An end that meets no other may stop on the side of a curve.
    loose = np.flatnonzero(np.bincount(nodes.ravel(), minlength=len(places)) == 1)
    tips: Shapes = shapely.points(places[loose])
    end, met = shapely.STRtree(curves).query(tips, "dwithin", reach + SAG * size_of(curves))
    other = (nodes[met] != loose[end, None]).all(axis=1)
    links = np.concatenate([nodes, np.column_stack([loose[end], nodes[met, 0]])[other]])

    # Failing that, it may stop on a closed one, which then has a node of its own.
    free = np.setdiff1d(np.arange(len(loose)), end[other])
    sizes = np.ptp(shapely.bounds(closed).reshape(-1, 2, 2), axis=1).max(axis=1)
    host, end = shapely.STRtree(tips[free]).query(closed, "dwithin", reach + SAG * sizes)
    hosts, own = np.unique(host, return_inverse=True)
    count = len(places) + len(hosts)
    links = np.concatenate([links, np.column_stack([loose[free[end]], len(places) + own])])
    nodes = np.concatenate([nodes, np.arange(len(places), count).repeat(2).reshape(-1, 2)])
    curves, closed = np.r_[curves, closed[hosts]], np.delete(closed, hosts)

    web = search.groups(count, *links.T)
    degree = np.bincount(nodes.ravel(), minlength=count)
    branching = np.unique(web[(degree != 2) & (degree > 0)])
    plain = ~np.isin(web[nodes[:, 0]], branching)
    rings = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(curves[plain]))))
    order = np.flatnonzero(~plain)[web[nodes[~plain, 0]].argsort(kind="stable")]
    starts = np.flatnonzero(np.diff(web[nodes[order, 0]], prepend=-1))
    return np.r_[closed, rings], np.split(curves[order], starts)[1:]


def _nodes(ends: Floats, lengths: Floats, noise: float, reach: float) -> tuple[Floats, Indices]:
    """Where curves meet, and the two nodes of each. Only ends that meet nothing are moved."""
    distinct, nodes = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
    require_sparse(distinct, noise)
    places, labels = search.merged(distinct, noise)
    nodes = labels[nodes.ravel()].reshape(-1, 2)
    # An outline that is drawn twice may have four ends at a corner.
    for _ in range(3):
        pairs = np.unique(np.concatenate([nodes, nodes[:, ::-1]]), axis=0)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        loose = np.flatnonzero(np.bincount(pairs[:, 0], minlength=len(places)) == 1)
        found = KDTree(places).query(places[loose], 5, distance_upper_bound=reach)
        gaps, near = map(np.asarray, found)
        short = nodes[lengths < 2 * reach]
        own = np.isin(
            loose[:, None] * len(places) + near, np.r_[short, short[:, ::-1]] @ (len(places), 1)
        )
        gaps[own | (near == loose[:, None])] = np.inf
        # Another loose end is the likelier partner.
        best = (gaps + reach * ~np.isin(near, loose)).argmin(axis=1)
        rows = np.flatnonzero(np.isfinite(gaps.min(axis=1)))
        if not len(rows):
            break
        labels = search.groups(len(places), loose[rows], near[rows, best[rows]])
        places, nodes = places[np.unique(labels, return_index=True)[1]], labels[nodes]
    return places, nodes


def _open(*points: Floats) -> Refusal:
    return Refusal(
        f"has an outline that is open or branches at {' and '.join(map(spot, points))}, in its "
        "own units; close it, or move stray lines to another layer"
    )


def _within(ring: Shapes, reach: float) -> Shapes:
    points = shapely.get_coordinates(ring)
    area = filled(points)
    if area.is_empty:
        raise _open(points[0], points[search.norm(points - points[0]).argmax()])
    # A cut to a hole leaves the signed area right, and a crossing does not.
    signed = shapely.area(shapely.polygons(points))
    if abs(area.area - signed) > min(reach * ring.length, 1e-3 * area.area):
        raise Refusal(
            f"has an outline that crosses itself, starting at {spot(points[0])} in its own units; "
            "redraw it"
        )
    return area


def _within_web(curves: Shapes, reach: float, doubts: Doubts) -> Shapes:
    """Loops that share edges or corners are metal. What they only surround may be an opening."""
    slack, noise = SAG * size_of(curves), noise_of(curves)
    lines = snapped(curves, min(reach, slack))[0]
    lines = _landed(lines, reach + slack)
    faces = faces_of(lines)
    ends = shapely.get_coordinates(shapely.boundary(lines))
    complete = bool((np.unique(ends, axis=0, return_counts=True)[1] % 2 == 0).all())
    rims = shapely.union_all(shapely.boundary(faces))
    for stray in shapely.get_parts(shapely.line_merge(shapely.union_all(lines) - rims)):
        # A cut to a hole is drawn there and back.
        is_cut = complete and rims.covers(stray.boundary)
        if not len(faces) or (stray.length > 2 * (reach + slack) and not is_cut):
            raise _open(*shapely.get_coordinates(stray)[[0, -1]])

    # Slivers lie between two drawings of one curve.
    broad = faces[shapely.area(faces) > slack * shapely.length(faces)]
    outside = shapely.union_all(shapely.get_exterior_ring(polygons_of(union(broad))))
    shapely.prepare(outside)
    outer = np.array([_borders(face, outside, 2 * noise) for face in broad], bool)
    odd = windings(broad, lines) % 2 == 1
    # Where every loop is drawn whole, a shared edge is there twice, and a hole's edge once.
    if complete and odd[outer].all():
        openings, unsure = broad[~odd], _notches(broad[odd], broad[odd & outer])
    else:
        openings, unsure = broad[:0], [*broad[~outer], *_notches(broad, broad[outer])]
        if complete and not unsure:
            unsure = _corners(broad[odd], broad[outer & ~odd])
    for face in unsure:
        doubts.add(
            "has a loop at {} that shares lines with what lies round it, and is read as metal; if "
            "it is an opening, draw the outline round it without the shared lines",
            spot(face.point_on_surface().coords[0]),
        )
    return difference(union(faces), union(openings))


def _borders(face: Shapes, rim: Shapes, reach: float) -> bool:
    points = shapely.get_coordinates(face.exterior)
    return bool(shapely.dwithin(rim, shapely.points((points[1:] + points[:-1]) / 2), reach).any())


def _landed(lines: Shapes, reach: float) -> Shapes:
    """With ends that stop short of another curve, by no more than its chords stray, put on it."""
    ends, counts = np.unique(
        shapely.get_coordinates(shapely.boundary(lines)), axis=0, return_counts=True
    )
    loose = shapely.points(ends[counts == 1])
    end, met = shapely.STRtree(lines).query(loose, "dwithin", reach)
    lines = lines.copy()
    for point, n in zip(loose[end], met, strict=True):
        points = shapely.get_coordinates(lines[n])
        at = shapely.get_coordinates(point)
        if not (points == at).all(axis=1).any():
            edges = np.stack([points[:-1], points[1:]], axis=1)
            nearest = search.norm(search.onto_segments(at + 0 * points[1:], edges)[0] - at).argmin()
            lines[n] = shapely.linestrings(np.insert(points, nearest + 1, at, axis=0))
    return lines


def _notches(faces: Shapes, among: Shapes) -> Shapes:
    """Those that fill a dent in a neighbour, as a notch drawn against its outline would."""
    hulls: Shapes = shapely.buffer(
        shapely.convex_hull(faces), 1e-9 * size_of(faces), join_style="mitre"
    )
    small, large = shapely.STRtree(hulls).query(among, "within")
    wrapped = shapely.touches(among[small], faces[large])
    return among[np.unique(small[wrapped])]


def _corners(faces: Shapes, among: Shapes) -> Shapes:
    """Those that fill a corner of their only neighbour. Where two loops overlap, there are two."""
    small, large = shapely.STRtree(faces).query(among, "touches")
    only = np.bincount(small, minlength=len(among))[small] == 1
    small, large = among[small[only]], faces[large[only]]
    return small[
        shapely.contains(shapely.oriented_envelope(large), shapely.point_on_surface(small))
    ]
