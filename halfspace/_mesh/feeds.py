"""The straight line that carries a line port on, as triangles and as functions on its cells.

Cell j is the jth out from the line's end. It has two functions, of an ampere that flows inward: one
falls to zero at its outer end, and the other at its inner end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.arguments import Complexes, Floats, Indices
from .._support.libraries import Sparse
from .functions import Functions
from .lines import PrintedLine
from .sheets.triangulation import Triangulation

# Beyond this many of its widths from the end, one triangle stands for a span of a cell.
_CLOSE = 2
# Of a line's longest cell.
_SHORTEST = 0.45


@dataclass(frozen=True)
class FeedCells:
    """Triangles, with how much of each side's function is in each of their cell's two: `weights` is
    (triangle, 2, 3). That is for an ampere in their `strip`, or if they are not `close`, span."""

    corners: Floats
    weights: Floats
    cell: Indices
    strip: Indices
    close: int


def cells_of(line: PrintedLine, strips: Floats, length: float, count: int) -> FeedCells:
    """`strips` are intervals across the line."""
    spans, close = line.mouth.spans, 2 + math.ceil(_CLOSE * line.mouth.width / length)
    # In (outward, leftward). The diagonals are mirror images about the line's middle.
    is_left = strips.mean(axis=1) > spans.mean()
    outer, inner = np.where(is_left[:, None], strips[:, ::-1], strips).T
    zero, one = np.zeros(len(strips)), np.full(len(strips), length)
    quad = np.array([[zero, outer], [one, outer], [one, inner], [zero, inner]]).transpose(2, 0, 1)
    fine = quad[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 2)
    first, second = fine[:, [1, 2, 0]], fine[:, [2, 0, 1]]
    turn = (second - first)[:, 0, 1] * (fine - first)[:, 0, 0]
    turn -= (second - first)[:, 0, 0] * (fine - first)[:, 0, 1]
    flux = np.sign(turn)[:, None] * (second - first)[..., 1] / np.ptp(strips, 1).repeat(2)[:, None]
    out = (first + second)[..., 0] / (2 * length)
    of_fine = np.stack([flux * (1 - out), flux * out], axis=1)
    # A far triangle has its cell's centre, charge and moment.
    along = np.broadcast_to(np.array([1, 1, 7]) * length / 6, (len(spans), 3))
    far = np.stack([along, np.c_[spans, spans.mean(axis=1)]], axis=2)
    of_far = np.array([[1], [-1]]) / 3 + np.array([-1, -1, 2]) / 2
    shapes = np.concatenate([np.tile(fine, (close, 1, 1)), np.tile(far, (count - close, 1, 1))])
    cell = np.r_[np.arange(close).repeat(len(fine)), np.arange(close, count).repeat(len(spans))]
    shapes[..., 0] += length * cell[:, None]
    corners = line.mouth.at + shapes @ np.array([-line.mouth.direction, line.mouth.left])
    corners[..., 2] = line.height
    strip = np.arange(len(strips)).repeat(2), np.arange(len(spans))
    weights = np.tile(of_fine, (close, 1, 1)), np.tile(of_far, (len(spans) * (count - close), 1, 1))
    strip_of = np.r_[np.tile(strip[0], close), np.tile(strip[1], count - close)]
    return FeedCells(corners, np.concatenate(weights), cell, strip_of, close)


def functions_of(weights: Floats, owners: Indices, first: int) -> Functions:
    """Two for each owner, from the weights of triangles that are numbered from `first`."""
    pieces = np.broadcast_to(
        3 * first + np.arange(3 * len(owners)).reshape(-1, 1, 3), weights.shape
    )
    function = np.broadcast_to((2 * owners[:, None] + (0, 1))[..., None], weights.shape)
    kept = weights != 0
    order = function[kept].argsort(kind="stable")
    starts = np.append(0, np.bincount(function[kept]).cumsum())
    return Functions(starts, pieces[kept][order], weights[kept][order])


@dataclass(frozen=True)
class LineFeed:
    """`cells` has the functions of all its cells, of that `length`. Its `strips` have `shares` of
    the current. `own` are the two unknowns that it has: the
    current at the line's end, and that one cell out. `common` is the first with no signs."""

    line: PrintedLine
    length: float
    strips: Floats
    shares: Floats
    cells: Functions
    own: Functions
    common: Functions

    def blurs(self, points: Floats) -> np.ndarray:
        """Which points are so near its far cells that they see their single triangles."""
        mouth = self.line.mouth
        behind = (mouth.at - points) @ mouth.direction
        off = np.hypot(mouth.aside(points) - mouth.middle, points[:, 2] - self.line.height)
        return (behind > _CLOSE * mouth.width) & (off < 3 * max(mouth.width, self.length))


class Feeding(NamedTuple):
    """The feeds at one frequency. `tails` is what they add to each function, as (function, piece).

    For each feed, `amplitudes` take its two unknowns to the waves that come in and go out. Its
    `gamma` is NaN if it leaks, as it would then radiate from all its length.
    """

    tails: Sparse
    amplitudes: Complexes
    gamma: Complexes


def fed(
    drawn: Triangulation, lines: Sequence[PrintedLine], films: Sequence[complex], k0: float
) -> tuple[Triangulation, list[LineFeed]]:
    """With the feeds' triangles after the others. None of them shares a vertex."""
    sides = drawn.vertices[drawn.triangles[:, [[1, 2], [2, 0], [0, 1]]]].reshape(-1, 2, 3)
    whole, feeds = drawn, []
    for line, ohms in zip(lines, films, strict=True):
        pieces = np.flatnonzero(line.mouth.holds(sides))
        pieces = pieces[line.mouth.aside(sides[pieces]).sum(axis=1).argsort()]
        strips = np.sort(line.mouth.aside(sides[pieces]), axis=1)
        # A step in the cells' length would reflect a little.
        depths = (
            drawn.vertices[drawn.triangles[pieces // 3]] - line.mouth.at
        ) @ line.mouth.direction
        length = float(np.clip(depths.max(axis=1).mean(), _SHORTEST * line.cell, line.cell))
        cells = cells_of(line, strips, length, round(line.reach / length))
        shares = line.profile(strips, ohms, k0)
        is_close, first = cells.cell < cells.close, len(whole.triangles)
        amounts = np.r_[shares[cells.strip[is_close]], line.signs[cells.strip[~is_close]]]
        functions = functions_of(cells.weights * amounts[:, None, None], cells.cell, first)
        inner = functions[np.array([0])]
        pieces, weights = np.r_[pieces, inner.pieces], np.r_[-shares, inner.weights]
        at_end = Functions(np.array([0, len(pieces)]), pieces, weights)
        signs = np.sign(np.r_[shares, amounts[inner.pieces // 3 - first]])
        own = Functions.joined([at_end, functions[np.array([1])]])
        feeds.append(
            LineFeed(
                line,
                length,
                strips,
                shares,
                functions,
                own,
                replace(at_end, weights=weights * signs),
            )
        )
        whole = _with(whole, cells.corners, line.sheet)
    return whole, feeds


def _with(mesh: Triangulation, corners: Floats, sheet: int) -> Triangulation:
    more = 0, 3 * len(corners)
    return replace(
        mesh,
        vertices=np.concatenate([mesh.vertices, corners.reshape(-1, 3)]),
        triangles=np.r_[mesh.triangles, len(mesh.vertices) + np.arange(more[1]).reshape(-1, 3)],
        sheet=np.append(mesh.sheet, np.full(len(corners), sheet)),
        within=np.append(mesh.within, np.full(len(corners), -1)),
        ranks=np.pad(mesh.ranks, more),
        roughness=np.pad(mesh.roughness, more),
    )
