"""Users' own triangles: cutting them where something meets them, and splitting them evenly."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..search import dot, norm, unit
from . import planar
from .patchwork import Patchwork, joined


def crossings(first: Floats, second: Floats, tolerance: float) -> tuple[Floats, Indices, Indices]:
    """The segments that two sets of triangles have in common, and the two triangles of each."""
    i, j = search.candidates(first, second, tolerance)
    normal = unit(search.area_vectors(second))[j]
    levels = dot(first[i] - second[j, :1], normal[:, None])
    segments, which = search.slices(first[i], levels, tolerance)
    i, j, corners = i[which], j[which], second[j[which]]
    inward = unit(np.cross(normal[which, None], np.roll(corners, -1, axis=1) - corners))
    start, stop = (dot(segments[:, n, None] - corners, inward) for n in (0, 1))
    start, stop = (np.where(np.abs(depth) > tolerance, depth, 0) for depth in (start, stop))
    share = start / np.where(start == stop, np.inf, start - stop)
    low = np.where(start < 0, share, 0).max(axis=1)
    high = np.where(stop < 0, share, 1).min(axis=1)
    step = segments[:, 1] - segments[:, 0]
    kept = ((high - low) * norm(step) > 2 * tolerance) & ~((start < 0) & (stop < 0)).any(axis=1)
    shares = np.stack([low, high], axis=1)[..., None]
    return (segments[:, :1] + shares * step[:, None])[kept], i[kept], j[kept]


def cut(surface: Patchwork, segments: Floats, owners: Indices, tolerance: float) -> Patchwork:
    """Give each of the triangles `owners` its segment as an edge, or a point as a vertex."""
    to_corners = norm(segments[:, :, None] - surface.corners[owners, None]).min(axis=2)
    cuts = defaultdict(list)
    for n in np.flatnonzero(to_corners.max(axis=1) > tolerance).tolist():
        cuts[int(owners[n])].append(n)
    if not cuts:
        return surface
    pieces = [surface.only(np.setdiff1d(np.arange(len(surface.sheet)), list(cuts)))]
    for number, own in cuts.items():
        origin, arms = surface.corners[number, 0], surface.corners[number]
        arms = arms - origin
        axes = unit(np.array([arms[1], np.cross(np.cross(arms[1], arms[2]), arms[1])]))
        lines = np.concatenate([arms[[[0, 1], [1, 2], [2, 0]]], segments[own] - origin]) @ axes.T
        points, edges, owner, _ = planar.noded(lines, np.empty((0, 2)), tolerance)
        points, triangles = planar.delaunay(points, edges[owner < 3], edges[owner >= 3])
        piece = surface.with_triangles(triangles, np.full(len(triangles), number))
        pieces.append(replace(piece, vertices=origin + points @ axes))
    whole = joined(pieces).welded(tolerance)
    new = search.nearest(whole.vertices, surface.corners[list(cuts)], tolerance)[0]
    return whole.stitched(np.flatnonzero(np.isfinite(new)), tolerance)


def split(surface: Patchwork, parts: int) -> Patchwork:
    """Each triangle as parts² similar ones, not yet welded."""
    if parts == 1:
        return surface
    places = [(i, j) for i in range(parts + 1) for j in range(parts + 1 - i)]
    at = {place: n for n, place in enumerate(places)}
    pattern = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in places if i + j < parts]
    pattern += [(at[i, j], at[i - 1, j], at[i, j - 1]) for i, j in places if i and j]
    weights = np.array([(parts - i - j, i, j) for i, j in places]) / parts
    numbers = np.arange(len(surface.sheet))
    triangles = (numbers[:, None, None] * len(places) + np.array(pattern)).reshape(-1, 3)
    finer = surface.with_triangles(triangles, np.repeat(numbers, parts**2))
    return replace(finer, vertices=(weights @ surface.corners).reshape(-1, 3))


def of_patch(corners: Floats) -> Indices:
    """A triangle, or a quadrilateral cut along its shorter diagonal, if that lies inside it."""
    if len(corners) == 3:
        return np.array([[0, 1, 2]])
    ways = np.array([[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]])
    areas = search.area_vectors(corners[ways].reshape(4, 3, 3)).reshape(2, 2, 3)
    lengths = norm(corners[:2] - corners[2:]) * (1, 1.0137)
    return ways[np.where(dot(areas[:, 0], areas[:, 1]) > 0, lengths, np.inf).argmin()]
