"""Making lines meet exactly where rounding has left them a hair apart."""

import math

import numpy as np
import shapely

from .._mesh.sheets import search
from .._mesh.sheets.search import Mask, norm
from .._support.arguments import Floats, Indices
from ._drawing import Shapes
from ._limits import require_sparse

# Points further apart along their line than this many reaches are on different stretches of it.
_STRANGE = 4
# A run of edges turns too little to come back to itself, and is short enough to compare quickly.
_RUN_TURN, _RUN_EDGES = math.pi / 3, 64


class _Lines:
    """Edge n runs from point n to the next, for each n in `starts`."""

    def __init__(self, lines: Shapes) -> None:
        self.points, self.line = shapely.get_coordinates(lines, return_index=True)
        same = self.line[1:] == self.line[:-1]
        self.starts = np.flatnonzero(same)
        self.steps = norm(np.diff(self.points, axis=0)) * same
        self.along = np.r_[0, self.steps.cumsum()]
        self._around = np.where(shapely.is_closed(lines), shapely.length(lines), np.inf)

    def way(self, first: Indices, second: Indices, further: Floats | float = 0) -> Floats:
        """Along their line, from some points to `further` than others; inf between two lines."""
        apart = np.abs(self.along[second] + further - self.along[first])
        shorter = np.minimum(apart, self._around[self.line[first]] - apart)
        return np.where(self.line[first] == self.line[second], shorter, np.inf)

    def crowded(self, reach: float) -> Indices:
        """The edges that may come within reach of another stretch, found run by run."""
        starts, line = self.starts, self.line[self.starts]
        headings = np.angle((self.points[starts + 1] - self.points[starts]) @ (1, 1j))
        turns = np.abs((np.diff(headings, prepend=0) + math.pi) % math.tau - math.pi)
        marks = turns.cumsum() // _RUN_TURN + np.arange(len(starts)) // _RUN_EDGES + line
        run = np.unique(marks, return_inverse=True)[1]
        first = starts[np.diff(run, prepend=-1) > 0]
        last = starts[np.diff(run, append=len(run)) > 0] + 1
        vertices, owners = np.r_[starts, last], np.r_[run, : len(last)]
        order = owners.argsort(kind="stable")
        runs: Shapes = shapely.linestrings(self.points[vertices[order]], indices=owners[order])
        boxes = shapely.bounds(runs).reshape(-1, 2, 2)
        require_sparse(boxes.mean(axis=1), reach)
        i, j = search.candidates(boxes, boxes, reach)
        strange = np.minimum(self.way(last[i], first[j]), self.way(first[i], last[j])) > 2 * reach
        i, j = i[strange & (i < j)], j[strange & (i < j)]
        near = shapely.dwithin(runs[i], runs[j], reach)
        # Runs that adjoin may still fold back on each other.
        folds = run[(turns > math.pi - _RUN_TURN / 2) & (np.diff(line, prepend=-1) == 0)]
        return starts[np.isin(run, np.r_[i[near], j[near], folds, folds - 1])]


def snapped(lines: Shapes, reach: float) -> tuple[Shapes, Mask]:
    """The lines, with each vertex shared by every other stretch that passes within reach of it.

    Also which of them have such a vertex. A finely drawn curve is no stranger to itself, and so
    keeps its shape.
    """
    drawn = _Lines(lines)
    points, line, starts = drawn.points, drawn.line, drawn.crowded(reach)
    among = np.union1d(starts, starts + 1)
    require_sparse(points[among], reach)

    i, j = (among[each] for each in search.matches(points[among], points[among], reach))
    strange = drawn.way(i, j) > _STRANGE * reach
    met = line[i[strange]]
    moving = (j < i) & (strange | (points[i] == points[j]).all(axis=1))
    i, j = i[moving], j[moving]
    # Nothing follows a vertex that itself moves, or a whole row could gather at one end.
    settled = ~np.isin(j, i)
    points[i[settled]] = points[j[settled]]
    closed = np.flatnonzero(shapely.is_closed(lines))
    points[np.searchsorted(line, closed, "right") - 1] = points[np.searchsorted(line, closed)]

    edges = np.stack([points[starts], points[starts + 1]], axis=1)
    marks: Shapes = shapely.points(points[among])
    edge, vertex = shapely.STRtree(marks).query(shapely.linestrings(edges), "dwithin", reach)
    start, vertex = starts[edge], among[vertex]
    foot, share = search.onto_segments(points[vertex], edges[edge])
    inside = drawn.way(vertex, start, share * drawn.steps[start]) > _STRANGE * reach
    inside &= (share > 0) & (share < 1)
    # A vertex goes into each line once, at the nearest edge, and not if it is there already.
    gaps, pair = norm(points[vertex] - foot), vertex * len(lines) + line[start]
    shared = (points[vertex, None] == edges[edge]).all(axis=2).any(axis=1)
    inside &= ~np.isin(pair, pair[shared & (line[vertex] != line[start])]) & ~shared
    order = np.flatnonzero(inside)[gaps[inside].argsort(kind="stable")]
    new = order[np.unique(pair[order], return_index=True)[1]]

    every = np.arange(len(points))
    order = np.lexsort((np.r_[0 * every, share[new]], np.r_[every, start[new]]))
    vertices, owners = np.r_[every, vertex[new]][order], np.r_[line, line[start[new]]][order]
    touched = np.isin(np.arange(len(lines)), np.r_[met, line[vertex[new]], line[start[new]]])
    return shapely.linestrings(points[vertices], indices=owners), touched
