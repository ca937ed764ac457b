"""Users' own triangles: cutting them where something meets them, and splitting them evenly."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..search import cross, dot, norm, unit
from . import planar
from .patchwork import Patchwork, joined

# Pairs of triangles that are compared at once, which bounds the memory.
_BATCH = 100_000
# Text files round their corners by up to this many tolerances.
_ROUGH = 30


def merged(surface: Patchwork, tolerance: float) -> Patchwork:
    """With one layer where solids touch face to face, and joined where they cross."""
    surface = surface.welded(tolerance)
    lower, upper, gaps = _overlaps(surface, tolerance, _ROUGH * tolerance)
    if gaps.max(initial=0) > tolerance:
        # Faces that cut each other at next to no angle were flush until they were rounded.
        tolerance = 4 * gaps.max()
        surface = surface.welded(tolerance)
        lower, upper, _ = _overlaps(surface, tolerance, tolerance)
    surface = _uncovered(surface, lower, upper, tolerance)
    found: list[tuple[Floats, Indices]] = []
    for i, j in _pairs(surface, tolerance):
        apart = (surface.triangles[i, :, None] == surface.triangles[j, None]).sum(axis=(1, 2)) < 2
        segments, i, j = _common(surface.corners, i[apart], j[apart], tolerance)
        found += [(segments, i), (segments, j)]
    segments, owners = map(np.concatenate, zip(*found, strict=True))
    surface = cut(surface, segments, owners, tolerance)
    rims = np.unique(surface.sides[surface.sharing == 1])
    return surface.stitched(rims, tolerance) if len(lower) and len(rims) else surface


def _uncovered(surface: Patchwork, lower: Indices, upper: Indices, tolerance: float) -> Patchwork:
    """Without the parts of the `lower` triangles that the `upper` cover."""
    covers = defaultdict(list)
    for number, cover in zip(lower.tolist(), upper.tolist(), strict=True):
        covers[number].append(cover)
    pieces = {}
    for number, own in covers.items():
        above = surface.corners[own]
        sides = above[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2, 3)
        piece = _divided(surface, number, sides, tolerance)
        gaps = search.nearest(piece.corners.mean(axis=1), above, 2 * tolerance)[0]
        pieces[number] = piece.only(np.flatnonzero(np.isinf(gaps)))
    return _replaced(surface, pieces, tolerance)


def _pairs(surface: Patchwork, tolerance: float) -> Iterator[tuple[Indices, Indices]]:
    """Batches of triangles that may meet, each pair with the earlier first."""
    i, j = search.candidates(surface.corners, surface.corners, tolerance)
    i, j = i[i < j], j[i < j]
    for start in range(0, len(i) + 1, _BATCH):
        yield i[start : start + _BATCH], j[start : start + _BATCH]


def _overlaps(
    surface: Patchwork, tolerance: float, reach: float
) -> tuple[Indices, Indices, Floats]:
    """Pairs that touch, cover each other and stay within `reach`; and how far apart they get."""
    found = []
    for i, j in _pairs(surface, tolerance):
        first, second = surface.corners[i], surface.corners[j]
        gaps, parted = np.full(len(i), np.inf), np.zeros(len(i), bool)
        for own, other in ((first, second), (second, first)):
            normal = unit(search.area_vectors(own))[:, None]
            levels = dot(other - own[:, :1], normal)
            gaps = np.minimum(gaps, np.abs(levels).max(axis=1))
            parted |= (levels.min(axis=1) > tolerance) | (levels.max(axis=1) < -tolerance)
            inward = unit(cross(normal, np.roll(own, -1, axis=1) - own))
            depths = (inward @ other.transpose(0, 2, 1)).max(axis=2) - dot(inward, own)
            parted |= depths.min(axis=1) <= 2 * np.maximum(gaps.clip(max=reach), tolerance)
        kept = (gaps <= reach) & ~parted
        found.append((i[kept], j[kept], gaps[kept]))
    lower, upper, gaps = map(np.concatenate, zip(*found, strict=True))
    return lower, upper, gaps


def _common(
    every: Floats, i: Indices, j: Indices, tolerance: float
) -> tuple[Floats, Indices, Indices]:
    """The segments that pairs of triangles have in common, and the two triangles of each."""
    normal = unit(search.area_vectors(every[j]))
    levels = dot(every[i] - every[j, :1], normal[:, None])
    segments, which = search.slices(every[i], levels, tolerance)
    i, j, corners = i[which], j[which], every[j[which]]
    inward = unit(cross(normal[which, None], np.roll(corners, -1, axis=1) - corners))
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
    pieces = {n: _divided(surface, n, segments[own], tolerance) for n, own in cuts.items()}
    return _replaced(surface, pieces, tolerance)


def _divided(surface: Patchwork, number: int, segments: Floats, tolerance: float) -> Patchwork:
    """One triangle, in pieces that have the segments among their edges."""
    origin, arms = surface.corners[number, 0], surface.corners[number]
    arms = arms - origin
    axes = unit(np.array([arms[1], cross(cross(arms[1], arms[2]), arms[1])]))
    lines = np.concatenate([arms[[[0, 1], [1, 2], [2, 0]]], segments - origin]) @ axes.T
    points, edges, owner, _ = planar.noded(lines, np.empty((0, 2)), tolerance)
    points, triangles = planar.delaunay(points, edges[owner < 3], edges[owner >= 3])
    piece = surface.with_triangles(triangles, np.full(len(triangles), number))
    return replace(piece, vertices=origin + points @ axes)


def _replaced(surface: Patchwork, pieces: dict[int, Patchwork], tolerance: float) -> Patchwork:
    """With pieces in place of some triangles, and their neighbours split to match."""
    if not pieces:
        return surface
    rest = surface.only(np.setdiff1d(np.arange(len(surface.sheet)), list(pieces)))
    whole = joined([rest, *pieces.values()]).welded(tolerance)
    new = search.nearest(whole.vertices, surface.corners[list(pieces)], tolerance)[0]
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
