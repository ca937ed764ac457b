"""Making lines meet exactly where rounding has left them a hair apart."""

import numpy as np
import shapely

from .._mesh.sheets import search
from .._support.arguments import Floats, Indices
from ._drawing import Shapes
from ._limits import require_sparse


def snapped(lines: Shapes, reach: float) -> Shapes:
    """The lines, with each vertex shared by every other line or stretch that passes within reach.

    A line's own next vertices are left alone, so a finely drawn curve keeps its shape.
    """
    points, line = shapely.get_coordinates(lines, return_index=True)
    require_sparse(points, reach)
    same = line[1:] == line[:-1]
    steps = search.norm(np.diff(points, axis=0)) * same
    along = np.concatenate([[0], steps.cumsum()])
    around = np.where(shapely.is_closed(lines), shapely.length(lines), np.inf)

    def strangers(vertex: Indices, other: Indices, further: Floats | float = 0) -> search.Mask:
        way = np.abs(along[other] + further - along[vertex])
        far = np.minimum(way, around[line[vertex]] - way) > 4 * reach
        return far | (line[vertex] != line[other])

    i, j = search.matches(points, points, reach)
    moving = (j < i) & (strangers(i, j) | (points[i] == points[j]).all(axis=1))
    i, j = i[moving], j[moving]
    # Nothing follows a vertex that itself moves, or a whole row could gather at one end.
    settled = ~np.isin(j, i)
    points[i[settled]] = points[j[settled]]

    starts = np.flatnonzero(same)
    edges = np.stack([starts, starts + 1], axis=1)
    edge, vertex = _near_edges(points, edges, reach)
    foot, share = search.onto_segments(points[vertex], points[edges[edge]])
    start = starts[edge]
    inside = (share > 0) & (share < 1) & strangers(vertex, start, share * steps[start])
    # A vertex goes into the nearest of the edges that meet at a bend.
    for end in (start, start + 1):
        inside &= search.norm(points[vertex] - points[end]) > 1.001 * search.norm(
            points[vertex] - foot
        )
    order = np.lexsort((np.r_[0 * along, share[inside]], np.r_[: len(points), start[inside]]))
    vertices, owners = np.r_[: len(points), vertex[inside]], np.r_[line, line[start[inside]]]
    return shapely.linestrings(points[vertices[order]], indices=owners[order])


def _near_edges(points: Floats, edges: Indices, reach: float) -> tuple[Indices, Indices]:
    tree = shapely.STRtree(shapely.points(points))
    edge, vertex = tree.query(shapely.linestrings(points[edges]), "dwithin", reach)
    return edge, vertex
