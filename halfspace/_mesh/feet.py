"""Where metal stands on a plane with an impedance, the charge that its current leaves there.

On a perfect conductor that has no field. Here it gives the resistance with which the current
spreads. Each foot is a segment in the plane, with an even charge and on the whole no current.
"""

from typing import NamedTuple

import numpy as np

from .._support.arguments import Floats, Indices
from .._support.lazy import once_for_each
from .discretisation import Discretisation, Group
from .functions import Functions
from .groups import LANES, Bounds, Lanes
from .regions import Current, facings_of


class Feet(NamedTuple):
    """For each of the rising `pieces`, its total `divergence` and its foot, as a fill takes it."""

    pieces: Indices
    divergence: Floats
    rows: Floats
    group: Group

    def added(self, lanes: Lanes, weights: Floats) -> tuple[Floats, Indices, Functions]:
        """The feet in their seats, the blocks with theirs last, and the functions with them."""
        own = lanes.functions
        pieces = 3 * lanes.elements[own.pieces // 3] + own.pieces % 3
        entries = np.flatnonzero(np.isin(pieces, self.pieces))
        which = self.pieces.searchsorted(pieces[entries])
        used, seats = np.unique(which, return_inverse=True)
        halves = 3 * (len(lanes.elements) + seats[:, None]) + (0, 1)
        amounts = np.outer(weights[entries] * self.divergence[which], (0.5, -0.5))
        after = (entries + 1).repeat(2)
        functions = Functions(
            own.first + 2 * entries.searchsorted(own.first),
            np.insert(own.pieces, after, halves.ravel()),
            np.insert(weights, after, amounts.ravel()),
        )
        used = np.append(used, used[-1:].repeat(-len(used) % LANES))
        blocks = np.append(lanes.blocks, lanes.blocks[-1] + len(used) // LANES)
        return self.rows[used], blocks, functions


@once_for_each
def feet_of(mesh: Discretisation) -> Feet | None:
    if mesh.geometry.parts.plane is None:
        return None
    count, segments = len(mesh.triangles), mesh.segments
    sides = mesh.triangles.corners[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2, 3)
    is_metal = ~mesh.is_magnetic
    edges = np.flatnonzero(~sides[..., 2].any(axis=1) & is_metal[:count].repeat(3))
    ends = np.stack([segments.start, segments.stop], axis=1).reshape(-1, 3)
    halves = np.flatnonzero((ends[:, 2] == 0) & is_metal[count:].repeat(2))
    if not len(edges) + len(halves):
        return None
    # A wire's is a point, which sees itself from as far as a ring does.
    radii = segments.radius[halves // 2] / 2**0.5
    points = ends[halves, None] + radii[:, None, None] * [(-1e-3, 0, 0), (1e-3, 0, 0)]
    corners = np.concatenate([sides[edges], points])
    steps = corners[:, 1] - corners[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    radii = np.append(lengths[: len(edges)] / 50, radii)
    k = np.full(len(radii), mesh.geometry.stack.k0)
    return Feet(
        np.append(edges, mesh.piece_of(halves)),
        np.append(np.ones(len(edges)), 2.0 * (halves & 1) - 1),
        np.column_stack([corners[:, 0], steps / lengths[:, None], lengths, radii, k]),
        Group(
            edges[:0],
            Bounds.of_elements(corners, radii),
            Current.ELECTRIC,
            facings_of(Current.ELECTRIC, 1),
        ),
    )
