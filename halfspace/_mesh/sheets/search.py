"""Finding what lies near what, in two dimensions or three."""

import numpy as np
from numpy.typing import NDArray

from ..._kernels.mesh.search import curve_keys, groups, meeting_boxes, onto_triangles
from ..._support.arguments import Floats, Indices

Mask = NDArray[np.bool_]
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])

__all__ = ["groups", "onto_triangles"]


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def cross(first: Floats, second: Floats) -> Floats:
    """NumPy's takes several times as long for few vectors."""
    ahead, behind = first.take(_NEXT, -1), first.take(_LAST, -1)
    return ahead * second.take(_LAST, -1) - behind * second.take(_NEXT, -1)


def cross2(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def area_vectors(corners: Floats) -> Floats:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def boxes(points: Floats, labels: Indices) -> Floats:
    """The lowest and highest corner of each group of points."""
    order = labels.argsort()
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.stack([end.reduceat(points[order], starts) for end in (np.minimum, np.maximum)], 1)


def candidates(first: Floats, second: Floats, reach: float | Floats) -> tuple[Indices, Indices]:
    """Sorted pairs of shapes, each (shape, corner, axis), whose boxes are within `reach`.

    `reach` may have a value for each of the first.
    """
    margins = np.zeros(len(first)) + reach
    order = curve_keys(second[:, 0]).argsort()
    return np.divmod(np.sort(meeting_boxes(first, second, margins, order)), max(len(second), 1))


def matches(first: Floats, second: Floats, tolerance: float) -> tuple[Indices, Indices]:
    """The pairs of points that are within `tolerance`."""
    i, j = candidates(first[:, None], second[:, None], tolerance)
    close = norm(first[i] - second[j]) <= tolerance
    return i[close], j[close]


def merged(points: Floats, tolerance: float) -> tuple[Floats, Indices]:
    """The first of each cluster of points, and each point's cluster."""
    labels = groups(len(points), *matches(points, points, tolerance))
    return points[np.unique(labels, return_index=True)[1]], labels


def onto_segments(points: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """For each point, the nearest point of its segment and the share of the way along it."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = np.clip(dot(points - start, step) / np.maximum(dot(step, step), 1e-300), 0, 1)
    return start + share[:, None] * step, share


def nearest(
    points: Floats, corners: Floats, reach: float | Floats
) -> tuple[Floats, Indices, Floats]:
    """The distance to the nearest triangle, its number and the point on it; inf beyond `reach`."""
    i, j = candidates(points[:, None], corners, reach)
    feet = onto_triangles(points[i], corners[j])
    gaps = norm(feet - points[i])
    order = np.lexsort((gaps, i))
    best = order[np.unique(i[order], return_index=True)[1]]
    distance, which, foot = np.full(len(points), np.inf), np.zeros(len(points), np.intp), points * 1
    distance[i[best]], which[i[best]], foot[i[best]] = gaps[best], j[best], feet[best]
    return np.where(distance <= reach, distance, np.inf), which, foot


def inner_points(
    points: Floats, edges: Indices, among: Indices, tolerance: float
) -> tuple[Indices, Indices]:
    """The (edge, point) wherever one of `among` lies inside an edge, in order along each edge."""
    edge, found = candidates(points[edges], points[among, None], tolerance)
    point = among[found]
    foot, share = onto_segments(points[point], points[edges[edge]])
    on = (norm(foot - points[point]) <= tolerance) & (share > 0) & (share < 1)
    on &= (edges[edge] != point[:, None]).all(axis=1)
    order = np.lexsort((share[on], edge[on]))
    return edge[on][order], point[on][order]


def slices(corners: Floats, levels: Floats, tolerance: float) -> tuple[Floats, Indices]:
    """The segments where `levels`, given at the corners, are zero, and the triangle of each.

    Triangles that lie in that plane, or only touch it with a corner, give none.
    """
    side = np.sign(levels) * (np.abs(levels) > tolerance)
    hits = np.concatenate([side == 0, side * np.roll(side, -1, axis=1) < 0], axis=1)
    which = np.flatnonzero(hits.sum(axis=1) == 2)
    corners, levels, hits = corners[which], levels[which], hits[which]
    share = levels / np.where(hits[:, 3:], levels - np.roll(levels, -1, axis=1), np.inf)
    crossings = corners + share[..., None] * (np.roll(corners, -1, axis=1) - corners)
    return np.concatenate([corners, crossings], axis=1)[hits].reshape(-1, 2, 3), which


def snapped(values: Floats, levels: Floats, tolerance: float) -> Floats:
    """The values, with those within `tolerance` of one of the sorted levels made equal to it."""
    if not len(levels):
        return values
    closest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
    return np.where(np.abs(values - closest) <= tolerance, closest, values)
