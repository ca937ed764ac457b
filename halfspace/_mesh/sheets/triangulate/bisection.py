"""Refining triangles by cutting chosen edges. The mesh stays conforming, and keeps its symmetry.

An edge that runs away from where the current is singular is cut near that end, which adds a row.
"""

import math

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..arrange.patchwork import Patchwork
from ..search import Mask, cross, dot, norm, unit

# Where an edge is cut, from an end that is on a fold and from one on a free edge.
_SHARES = np.array([0.5, 0.3137, 0.1737])
# A cut may meet its edge at no less than this angle, unless a second edge is cut too.
_SHALLOWEST = math.cos(math.radians(27.3))
_MOST_SPREADS = 30
# The cosine of the least turn that is a fold, and not part of a curve.
_FOLD = math.cos(math.radians(52.3))


def bisected(
    mesh: Patchwork, marked: Mask, urgency: Floats, ranks: Indices
) -> tuple[Patchwork, Indices, Mask]:
    """The finer mesh, each triangle's parent, and the edges that were cut, whose vertices are next.

    `marked` and `urgency` are by edge. Each vertex has a rank: 2 on a free edge, 1 on a fold, and
    otherwise 0.
    """
    edge, ends = mesh.edge.reshape(-1, 3), np.empty((len(marked), 2), np.intp)
    ends[mesh.edge] = mesh.sides
    ends = np.where(np.diff(ranks[ends]) > 0, ends[:, ::-1], ends)
    start, stop = mesh.vertices[ends.T]
    shares = _SHARES[ranks[ends[:, 0]] * (ranks[ends[:, 0]] > ranks[ends[:, 1]])]
    cuts = start + shares[:, None] * (stop - start)
    marked = _spread(mesh, marked, urgency[edge], cuts[edge])
    middle = (len(mesh.vertices) + marked.cumsum() - 1)[edge]
    vertices, is_cut = np.concatenate([mesh.vertices, cuts[marked]]), marked[edge]
    count = is_cut.sum(axis=1)
    # The first side is the one that is cut alone, or left alone.
    turn = (
        np.where(count == 2, is_cut.argmin(axis=1), is_cut.argmax(axis=1))[:, None] + (0, 1, 2)
    ) % 3
    (a, b, c), (p, q, r) = (np.take_along_axis(x, turn, 1).T for x in (mesh.triangles, middle))
    two = np.flatnonzero(count == 2)
    lean, centre = np.zeros(len(count)), np.zeros(len(count), np.intp)
    lean[two] = np.log(
        norm(vertices[a[two]] - vertices[q[two]]) / norm(vertices[b[two]] - vertices[r[two]])
    )
    # Where neither diagonal is the shorter, a point in the middle favours neither.
    even = (count == 2) & (np.abs(lean) < 1e-5)
    centre[even] = len(vertices) + np.arange(even.sum())
    quads = vertices[np.stack([a, b, q, r], axis=1)[even]]
    vertices = np.concatenate([vertices, quads[:, 0] + (quads - quads[:, :1]).mean(axis=1)])
    patterns = [
        (count == 0, [(a, b, c)]),
        (count == 1, [(a, p, c), (p, b, c)]),
        (count >= 2, [(r, q, c)]),
        ((count == 2) & ~even & (lean < 0), [(a, b, q), (a, q, r)]),
        ((count == 2) & ~even & (lean > 0), [(a, b, r), (b, q, r)]),
        (even, [(a, b, centre), (b, q, centre), (q, r, centre), (r, a, centre)]),
        (count == 3, [(a, p, r), (p, b, q), (p, q, r)]),
    ]
    triangles = np.concatenate([np.stack(x, 1)[used] for used, pieces in patterns for x in pieces])
    parents = np.concatenate([np.flatnonzero(used) for used, pieces in patterns for _ in pieces])
    return Patchwork(vertices, triangles, mesh.sheet[parents], mesh.panel[parents]), parents, marked


def _spread(mesh: Patchwork, marked: Mask, urgency: Floats, cuts: Floats) -> Mask:
    """With a second side of each triangle in which one cut alone would leave a flat angle."""
    edge, corners, marked = mesh.edge.reshape(-1, 3), mesh.corners, marked.copy()
    along, onward = corners[:, [1, 2, 0]] - corners, corners[:, [2, 0, 1]] - cuts
    is_flat = np.abs(dot(unit(along), unit(onward))) > _SHALLOWEST
    for _ in range(_MOST_SPREADS):
        is_cut = marked[edge]
        faulty = np.flatnonzero((is_cut.sum(axis=1) == 1) & (is_cut & is_flat).any(axis=1))
        if not len(faulty):
            break
        others = np.where(is_cut[faulty], -1, urgency[faulty])
        marked[edge[faulty][others >= 0.9871 * others.max(axis=1, keepdims=True)]] = True
    return marked


def within(mesh: Patchwork, longest: Floats) -> Patchwork:
    """With no side of a triangle over its value of `longest`."""
    while (excess := mesh.lengths / longest[:, None]).max() > 1:
        urgency = np.zeros(mesh.edge.max() + 1)
        np.maximum.at(urgency, mesh.edge, excess.ravel())
        mesh, parents, _ = bisected(
            mesh, urgency > 1, urgency, np.zeros(len(mesh.vertices), np.intp)
        )
        longest = longest[parents]
    return mesh


def ranks_of(mesh: Patchwork, free: Mask) -> Indices:
    """For each vertex, as `bisected` takes them. `free` marks sides."""
    first, second = mesh.neighbours
    normals = unit(search.area_vectors(mesh.corners))
    outward = cross(unit(np.diff(mesh.vertices[mesh.sides], axis=1)[:, 0]), normals.repeat(3, 0))
    is_fold = (mesh.sharing[first] == 2) & (dot(outward[first], outward[second]) > -_FOLD)
    ranks = np.zeros(len(mesh.vertices), np.intp)
    ranks[mesh.sides[first[is_fold]]] = 1
    ranks[mesh.sides[free]] = 2
    return ranks
