"""Basis functions, laid out as the fill takes them."""

from .._kernels.fill.assembly import Elements
from .._mesh.basis import Basis
from .._mesh.groups import Lanes
from .._mesh.symmetry import Motion
from .._support.arguments import Indices


def whole(basis: Basis) -> Elements:
    return laid_out(basis, basis.mesh.lanes)


def part(basis: Basis, chosen: Indices) -> Elements:
    return laid_out(basis, basis.mesh.lanes_of(basis.mesh.functions[chosen]))


def laid_out(basis: Basis, lanes: Lanes, image: Motion | None = None) -> Elements:
    """Any sums of the elements' own functions, or their images."""
    count, filled, functions = len(basis.triangles), lanes.elements, lanes.functions
    triangles = basis.triangles.corners[filled[filled < count]]
    segments = basis.sinusoids.rows[filled[filled >= count] - count]
    if image is not None:
        triangles, segments[:, :3] = image(triangles), image(segments[:, :3])
        segments[:, 3:6] = segments[:, 3:6] @ image.matrix
    arrays = lanes.blocks, functions.first, functions.pieces, functions.weights
    return Elements(triangles.reshape(-1, 9), segments, *arrays)
