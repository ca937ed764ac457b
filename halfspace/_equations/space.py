"""Basis functions, laid out as the fill takes them."""

from typing import NamedTuple

import numpy as np

from .._kernels.fill.assembly import Elements
from .._mesh.basis import Basis
from .._mesh.feet import feet_of
from .._mesh.groups import Lanes
from .._mesh.symmetry import Motion
from .._support.arguments import Indices
from .coupling import Nodal, nodal_of


class Space(NamedTuple):
    """With both kinds of current, it is also `nodal`, group by group."""

    elements: Elements
    nodal: list[Nodal]


def whole(basis: Basis) -> Space:
    return laid_out(basis, basis.mesh.lanes)


def part(basis: Basis, chosen: Indices) -> Space:
    return laid_out(basis, basis.mesh.lanes_of(basis.mesh.functions[chosen]))


def laid_out(basis: Basis, lanes: Lanes, image: Motion | None = None) -> Space:
    """Any sums of the elements' own functions, or their images."""
    count, filled, functions = len(basis.triangles), lanes.elements, lanes.functions
    triangles = basis.triangles.corners[filled[filled < count]]
    segments, weights = basis.sinusoids.rows[filled[filled >= count] - count], functions.weights
    if image is not None and basis.mesh.is_mixed:
        weights = weights * image.senses(basis.mesh.is_magnetic[filled[functions.pieces // 3]])
    arrays = lanes.blocks, functions.first, functions.pieces, weights
    if (feet := feet_of(basis.mesh)) is not None:
        rows, blocks, functions = feet.added(lanes, weights)
        segments = np.concatenate([segments, rows])
        arrays = blocks, functions.first, functions.pieces, functions.weights
    if image is not None:
        triangles, segments[:, :3] = image(triangles), image(segments[:, :3])
        segments[:, 3:6] = segments[:, 3:6] @ image.matrix
    nodal = nodal_of(basis, lanes, weights, image) if basis.mesh.is_mixed else []
    return Space(Elements(triangles.reshape(-1, 9), segments, *arrays), nodal)
