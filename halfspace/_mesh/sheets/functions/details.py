"""The functions of the next order on each triangle, which the mesh's own lack.

With λᵢ the barycentric coordinates, a bubble 4λᵢ(r − vᵢ)/2A moves charge within its triangle. Three
amounts of them that sum to zero put just those charges on the three nodes. An eddy is the curl of
4λⱼλₖ, which has no charge, and goes on into the triangles beside side i. Together with the mesh's
functions they span Raviart and Thomas's of the first order.
"""

from typing import NamedTuple

import numpy as np

from ...._support.arguments import Floats
from ..search import cross
from .rwg import Triangles

# λᵢ at node a, which is halfway from the centre to vertex a.
_AT_NODES = (1 + 3 * np.eye(3)) / 6
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class AtNodes(NamedTuple):
    """Each is (triangle, function, node, axis): the current there, times a third of the area."""

    own: Floats
    bubbles: Floats
    eddies: Floats


def currents_of(triangles: Triangles) -> AtNodes:
    arms = triangles.arms
    own = (arms[:, None] / 2 - arms[:, :, None]) / 6
    eddies = sum(
        sign * 2 / 3 * _AT_NODES[other, :, None] * (arms[:, other] - arms)[:, :, None]
        for sign, other in ((1, _NEXT), (-1, _LAST))
    )
    return AtNodes(own, 4 * _AT_NODES[:, :, None] * own, np.asarray(eddies))


def senses_of(triangles: Triangles) -> Floats:
    """±1 for each side, such that the eddies of one edge agree in which end flows out."""
    return np.sign(triangles.numbers[:, _NEXT] - triangles.numbers[:, _LAST])


def at_nodes(triangles: Triangles, chosen: np.ndarray, points: Floats) -> Floats:
    """The three nodes' own linear functions, at a point of each chosen triangle."""
    edges = triangles.edges[chosen]
    normals = cross(edges[:, 0], edges[:, 1]) / (2 * triangles.areas[chosen, None]) ** 2
    slopes = cross(normals[:, None], edges)
    return 1 / 3 + 2 * np.einsum("tax,tx->ta", slopes, points - triangles.centres[chosen])
