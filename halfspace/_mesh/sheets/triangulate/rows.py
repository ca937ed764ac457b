"""Thin rows of triangles along free edges, where current and charge are singular.

The mesh's rim is drawn inward, and the room that this leaves is filled with rows. A vertex on a
fold, an interface or a change of material slides along that line, so each stays in the mesh.
"""

import math
from dataclasses import replace

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..arrange.patchwork import Patchwork
from ..search import Mask, cross, dot, norm, unit
from ..triangulation import Density

# The rows together take this share of the height of the triangle at the edge.
DEPTH = 0.2
# At refine=1, the outermost row takes this share of them.
_THINNEST = 0.15
# A row that is alone takes this share of their room.
_ALONE = 0.42
# No vertex moves by more than this share of a side that it moves along.
_STRIDE = 0.3371


def row_count(density: Density) -> int:
    return 1 if density.adapts else 2 + max(math.floor(math.log2(density.features) + 0.7), 0)


def with_rows(
    mesh: Patchwork,
    free: Mask,
    creases: Mask,
    pinned: Indices,
    largest: Floats,
    room: Floats,
    rank: Floats,
    density: Density,
) -> tuple[Patchwork, Indices]:
    """The mesh with rows along its `free` sides, and the new vertices that lie on creases.

    `creases` marks the sides that must stay in line. Each free side has the `largest` cell there,
    the `room` beyond it, and the `rank` of its two ends, which picks the diagonals.
    """
    fan, leaving, arriving = _fans(mesh, creases)
    vertex = np.zeros(len(leaving), np.intp)
    vertex[fan] = mesh.triangles.ravel()
    areas = search.area_vectors(mesh.corners)
    sides = np.flatnonzero(free)
    steps = np.diff(mesh.vertices[mesh.sides], axis=1)[:, 0]
    depth = np.zeros(len(steps))
    depth[sides] = DEPTH * np.minimum(2 * norm(areas[sides // 3]) / norm(steps[sides]), largest)

    moving = np.flatnonzero((leaving >= 0) & (free[leaving] | free[arriving]))
    moving = moving[~np.isin(vertex[moving], pinned)]
    out, into = leaving[moving], arriving[moving]
    moves: Floats = np.zeros((len(vertex), 3))
    team = np.arange(len(vertex))
    moves[moving] = _moves(steps[out], -steps[into], depth[out], depth[into], unit(areas[out // 3]))
    # Fans that slide along one crease go together.
    slides = ~(free[out] & free[into]) & moves[moving].any(axis=1)
    sliding, crease = moving[slides], np.where(free[out], into, out)[slides]
    keys = mesh.edge[crease] * len(mesh.vertices) + vertex[sliding]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    team[sliding] = sliding[first][which]
    shortest = np.full(len(vertex), np.inf)
    np.minimum.at(shortest, team, norm(moves))
    moves = unit(moves) * shortest[team, None]

    ends = np.stack([fan[sides], fan[_next(sides)]], axis=1)
    moves = _unfolded(mesh, moves, team, fan.reshape(-1, 3), sides, ends)
    # Beside a narrow slot, the current is singular only within about its width.
    thinning = np.ones(len(vertex))
    np.minimum.at(thinning, team[ends], (0.3 * room / depth[sides])[:, None])
    ladder, new = _ladders(mesh.vertices, vertex, moves, team, thinning, density)
    rows = ladder.shape[1] - 1
    p, q = ladder[ends[:, 0]], ladder[ends[:, 1]]
    quads = np.stack([p[:, :-1], q[:, :-1], q[:, 1:], p[:, 1:]], axis=2)
    # Alternate diagonals cancel each other's bias.
    rising = (rank[:, :1] < rank[:, 1:]) ^ (np.arange(rows, 0, -1) % 2 == 1)
    strips = np.where(
        rising[..., None], quads[..., [0, 1, 2, 0, 2, 3]], quads[..., [0, 1, 3, 1, 2, 3]]
    )
    triangles = np.concatenate([ladder[fan, -1].reshape(-1, 3), strips.reshape(-1, 3)])
    parents = np.concatenate([np.arange(len(mesh.sheet)), np.repeat(sides // 3, 2 * rows)])
    whole = (triangles != triangles[:, [1, 2, 0]]).all(axis=1)
    result = mesh.with_triangles(triangles[whole], parents[whole])
    vertices = np.concatenate([mesh.vertices, new])
    return replace(result, vertices=vertices), np.unique(ladder[sliding, 1:])


def _ladders(
    vertices: Floats,
    vertex: Indices,
    moves: Floats,
    team: Indices,
    thinning: Floats,
    density: Density,
) -> tuple[Indices, Floats]:
    """Each fan's vertices from the edge inward, and the new points among them.

    A fan with fewer rows than the most repeats its vertex on the edge.
    """
    moved = np.flatnonzero(moves.any(axis=1))
    leaders, which = np.unique(team[moved], return_inverse=True)
    thin = np.maximum(thinning[leaders], _THINNEST**3)[:, None]
    extra = np.floor(np.log(thin) / math.log(_THINNEST) + 0.6137).astype(int)
    inward = np.arange(row_count(density) + extra.max(initial=0))[::-1]
    exists = inward < row_count(density) + extra
    shares = (thin * _THINNEST / max(density.features, 1) ** 2) ** (
        inward / np.maximum(row_count(density) + extra - 1, 1)
    )
    if row_count(density) == 1:
        shares *= np.where(extra, 1, _ALONE)
    points = vertices[vertex[leaders], None] + shares[..., None] * moves[leaders, None]
    numbers = len(vertices) + exists.cumsum().reshape(exists.shape) - 1
    ladder = np.repeat(vertex[:, None], len(inward) + 1, axis=1)
    ladder[moved, 1:] = np.where(exists, numbers, vertex[leaders, None])[which]
    return ladder, points[exists]


def _next(sides: Indices) -> Indices:
    return sides - sides % 3 + (sides + 1) % 3


def _fans(mesh: Patchwork, creases: Mask) -> tuple[Indices, Indices, Indices]:
    """Group the corners at each vertex between creases and free edges.

    Returns each corner's fan, and the sides that bound each fan, or −1 where it is a full turn.
    """
    first, second = mesh.neighbours
    first, second = first[~creases[first]], second[~creases[first]]
    links = np.append(first, _next(first)), np.append(_next(second), second)
    fan = search.groups(len(mesh.sides), *links)
    bounding = np.flatnonzero(creases | (mesh.sharing == 1))
    leaving, arriving = np.full((2, fan.max() + 1), -1)
    leaving[fan[bounding]], arriving[fan[_next(bounding)]] = bounding, bounding
    return fan, leaving, arriving


def _moves(a: Floats, b: Floats, depth_a: Floats, depth_b: Floats, normal: Floats) -> Floats:
    """Where a vertex goes, to lie at these depths within the sides a and b that leave it."""
    along_a, along_b = unit(a), unit(b)
    sine, cosine = dot(cross(along_a, along_b), normal), dot(along_a, along_b)
    slope = np.maximum(sine, 1e-9)
    corner = np.minimum(depth_b / slope, _STRIDE * norm(a))[:, None] * along_a
    corner += np.minimum(depth_a / slope, _STRIDE * norm(b))[:, None] * along_b
    inward = cross(normal, along_a - along_b)
    reach = np.minimum(depth_a, depth_b) / np.maximum(norm(inward) / 2, 0.6)
    slides = (depth_a == 0) | (depth_b == 0)
    convex = (sine > 0) & (cosine > np.where(slides, -0.8871, -0.7871))
    return np.where(convex[:, None], corner, reach[:, None] * unit(inward))


def _unfolded(
    mesh: Patchwork, moves: Floats, team: Indices, fans: Indices, sides: Indices, ends: Indices
) -> Floats:
    """The moves, shortened until no triangle is crushed and the room at each side is convex."""
    touched = np.flatnonzero(moves[fans].any(axis=(1, 2)))
    corners, fans = mesh.corners[touched], fans[touched]
    before = search.area_vectors(corners)
    normal = search.area_vectors(mesh.corners[sides // 3])
    step = np.diff(mesh.vertices[mesh.sides[sides]], axis=1)[:, 0]
    attempt = 0
    while True:
        after = search.area_vectors(corners + moves[fans])
        crushed = dot(after, before) < 0.1713 * dot(before, before)
        at_ends = moves[ends]
        inner = step + at_ends[:, 1] - at_ends[:, 0]
        folds = dot(cross(unit(inner)[:, None], unit(at_ends)), unit(normal)[:, None]) < 1e-4
        bent = (folds & at_ends.any(axis=2)).any(axis=1)
        culprits = np.isin(team, team[np.append(fans[crushed], ends[bent])]) & moves.any(axis=1)
        if not culprits.any():
            return moves
        attempt += 1
        moves = moves * np.where(culprits, 0.6 if attempt < 12 else 0, 1)[:, None]
