"""Cutting a panel into triangles of the wanted sizes."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

from ...._kernels.mesh.search import Grown
from ...._support.arguments import Floats, Indices
from .. import search
from ..arrange import planar
from ..arrange.outline import LineKind, Outline
from ..arrange.panels import Panel
from ..arrange.patchwork import Patchwork
from ..arrange.sizes import GROWTH, Sizes
from ..search import Mask, cross2, norm

# The thresholds here are odd numbers, so that round dimensions never tie with them.
# An edge of a curve that is worth this many cells keeps its own ends.
_WHOLE_EDGE = 0.6137
# A stretch may be this many cells too long before it gets another.
_SLACK = 0.1371
# A lattice is used where the wanted size is under this many of its steps.
_LATTICE_REACH = 1.6371
# Inner points keep this share of a cell from the lines.
_MARGIN = 0.4371
_LATTICE = np.array([[1, 0], [0.5, math.sqrt(3) / 2]])
_CHILDREN = np.array([(0, 0), (1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)])

Field = Callable[[Floats], Floats]


def meshed(panel: Panel, sizes: Sizes, curves: float, surface_parts: int) -> Patchwork:
    outline = panel.outline

    def size(points: Floats) -> Floats:
        return sizes(panel.placed(points))

    samples = _sampled(outline, size)
    cells = np.bincount(samples[0], samples[2]).astype(float)
    cap = float(sizes.cap(panel.placed(outline.segments[:, 0])).min()) / sizes.refine
    # Chords that cross a line or pass a pin are tried again shorter, until the curve is as drawn.
    for attempt in range(12):
        chords = outline.chords(cells, curves) * 2**attempt
        points, edges, border = _divided(outline, samples, chords, surface_parts)
        if chords.any() and not shapely.is_simple(shapely.multilinestrings(points[edges])):
            continue
        fixed = len(points)
        points = np.concatenate([points, _inner_points(outline, points, edges, size, cap)])
        points, triangles = planar.delaunay(points, edges[border], edges[~border])
        if np.isin(np.arange(fixed), triangles).all():
            break
    if len(points) > fixed:
        points = _smoothed(points, triangles, fixed)
        points, triangles = planar.delaunay(points, edges[border], edges[~border])
    return panel.patch(points, triangles)


def _sampled(outline: Outline, size: Field) -> tuple[Indices, Floats, Floats]:
    """Short pieces of the edges, in order: each one's edge, ends and number of cells."""
    edge, ends = np.arange(len(outline.edges)), outline.segments
    wanted = size(outline.points)[outline.edges]
    while (long := norm(ends[:, 1] - ends[:, 0]) > 0.4713 * wanted.min(axis=1)).any():
        middles = ends[long].mean(axis=1)
        first = np.flatnonzero(long) + np.arange(len(middles))
        copies = np.repeat(np.arange(len(edge)), 1 + long)
        edge, ends, wanted = edge[copies], ends[copies], wanted[copies]
        ends[first, 1] = ends[first + 1, 0] = middles
        wanted[first, 1] = wanted[first + 1, 0] = size(middles)
    return edge, ends, norm(ends[:, 1] - ends[:, 0]) / wanted.mean(axis=1)


def _divided(
    outline: Outline, samples: tuple[Indices, Floats, Floats], chords: Floats, surface_parts: int
) -> tuple[Floats, Indices, Mask]:
    """The mesh's points and edges along the outline, and which edges are its border."""
    edge, ends, cells = samples
    shares = norm(ends[:, 1] - ends[:, 0]) / norm(np.diff(outline.segments, axis=1)[edge, 0])
    cells = np.maximum(cells, chords[edge] * shares)
    stops = outline.stops.copy()
    stops[outline.edges[np.bincount(edge, cells) > _WHOLE_EDGE]] = True
    number = stops.cumsum() - 1
    firsts = np.flatnonzero(stops[outline.edges[:, 0]])
    points, total = [outline.points[stops]], int(stops.sum())
    edges: list[tuple[int, int]] = []
    counts = []
    for first, after in pairwise([*firsts.tolist(), len(outline.edges)]):
        own = slice(*edge.searchsorted((first, after)))
        reached = np.append(0, cells[own].cumsum())
        path = np.concatenate([ends[own, 0], ends[own, 1][-1:]])
        count = max(math.ceil(reached[-1] - _SLACK), 1)
        if after - first > 1 and chords[first:after].sum() > 0.1371:
            # One chord could not keep the curve's area.
            count = max(count, 2)
        if outline.kind[first] & LineKind.SURFACE:
            count = surface_parts * max(math.ceil(reached[-1] / surface_parts - 0.5371), 1)
            reached, path = np.array([0.0, 1.0]), path[[0, -1]]
        if count > 1:
            marks = reached[-1] * np.arange(count + 1) / count
            nodes = np.stack([np.interp(marks, reached, axis) for axis in path.T], axis=1)
            if after - first > 1:
                nodes = _keeping_area(nodes, marks, path, reached)
            points.append(nodes[1:-1])
        start, stop = number[outline.edges[first, 0]], number[outline.edges[after - 1, 1]]
        edges += pairwise([start, *range(total, total + count - 1), stop])
        total += count - 1
        counts.append(count)
    return np.concatenate(points), np.array(edges), np.repeat(outline.border[firsts], counts)


def _keeping_area(nodes: Floats, marks: Floats, path: Floats, reached: Floats) -> Floats:
    """Move the inner nodes of a curve outward, until its chords cut off as much as they add."""
    arms, places = path - path[0], nodes - path[0]
    swept = np.interp(marks, reached, np.append(0, cross2(arms[:-1], arms[1:]).cumsum()))
    lost = (np.diff(swept) - cross2(places[:-1], places[1:])) / 4
    lost[[0, -1]] *= 2
    across = nodes[2:] - nodes[:-2]
    push = 2 * (lost[1:] + lost[:-1]) / search.dot(across, across)
    moved = nodes.copy()
    moved[1:-1] += push[:, None] * across[:, ::-1] * (1, -1)
    return moved


def _inner_points(
    outline: Outline, points: Floats, edges: Indices, size: Field, cap: float
) -> Floats:
    """Points of nested triangular lattices, each where cells of its step are wanted."""
    segments = points[edges]
    lengths = norm(segments[:, 1] - segments[:, 0])
    spacing = np.zeros(len(points))
    np.maximum.at(spacing, edges, lengths[:, None])
    crowded = (spacing > 0) & (spacing < 0.5713 * size(points))
    grown = Grown(points[crowded], spacing[crowded], GROWTH)

    def local(places: Floats) -> Floats:
        return grown.at(places, size(places))

    step = cap * 2.0 ** math.ceil(math.log2(2.137 * norm(points).max() / cap))
    cells, found, wanted = np.zeros((1, 2), np.intp), [np.zeros((1, 2))], [local(np.zeros((1, 2)))]
    while len(cells):
        step /= 2
        keys = np.unique(((2 * cells[:, None] + _CHILDREN) @ (1, 1j)).ravel())
        cells = np.stack([keys.real, keys.imag], axis=1).astype(np.intp)
        if step > 1.5 * cap:
            near = shapely.dwithin(outline.metal, shapely.points(cells @ _LATTICE * step), step)
            cells = cells[near]
        places = cells @ _LATTICE * step
        sizes = local(places)
        new = (sizes < _LATTICE_REACH * step) & (cells % 2).any(axis=1)
        found.append(places[new])
        wanted.append(sizes[new])
        cells = cells[sizes < (_LATTICE_REACH / 2 + GROWTH) * step]
    places, sizes = np.concatenate(found), np.concatenate(wanted)
    inside = shapely.contains_xy(outline.metal, *places.T)
    places, sizes = places[inside], sizes[inside]
    lines = np.concatenate([segments, np.repeat(points[spacing == 0, None], 2, axis=1)])
    lengths = np.pad(lengths, (0, len(lines) - len(lengths)))
    i, j = search.candidates(places[:, None], lines, 1.5 * sizes)
    gaps = norm(search.onto_segments(places[i], lines[j])[0] - places[i])
    return np.delete(places, i[gaps < _MARGIN * np.maximum(sizes[i], 0.8 * lengths[j])], axis=0)


def _smoothed(points: Floats, triangles: Indices, fixed: int) -> Floats:
    """Move each inner point toward the centre of its triangles, unless that folds one."""
    for _ in range(2):
        corners = points[triangles]
        areas = cross2(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        count = np.bincount(triangles.ravel(), minlength=len(points))
        sums = np.zeros_like(points)
        np.add.at(sums, triangles, (corners.sum(axis=1)[:, None] - corners) / 2)
        moves = (np.arange(len(points)) >= fixed) & (count > 0)
        goal = (points + 2 * sums / np.maximum(count, 1)[:, None]) / 3
        while True:
            trial = np.where(moves[:, None], goal, points)
            corners = trial[triangles]
            after = cross2(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            folding = triangles[after < 0.3137 * areas]
            if not moves[folding].any():
                break
            moves[folding] = False
        points = trial
    return points
