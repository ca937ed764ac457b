"""Closed circuits far smaller than a wavelength, in which charge would drown the current."""

from typing import NamedTuple

import numpy as np

from .._kernels.mesh.search import groups
from .._model.stack import Stack
from .._support.arguments import Floats, Indices
from .._support.lazy import once_for_each
from .._support.libraries import sparse, sparse_factors
from .discretisation import Discretisation
from .feet import feet_of

# A body is small below this many radians across.
_SMALL = 0.1
# On sheets alone a loop's charges cancel but for rounding. That allows a smaller body, so long as
# none of its triangles is thinner than the second figure.
_SMALL_SHEET, _THIN = 0.005, 1e-6


def _links(mesh: Discretisation) -> tuple[Indices, Indices]:
    """The elements that each function runs between. A conductor is one more, after them."""
    functions = mesh.functions
    first, last = functions.first[:-1], functions.first[1:] - 1
    grounded = (functions.weights[first] == 0) | (functions.weights[last] == 0)
    elements = functions.pieces // 3
    return elements[first], np.where(grounded, mesh.elements, elements[last])


@once_for_each
def pieces_of(mesh: Discretisation) -> Indices:
    """The connected piece of metal that each element is in."""
    first, second = _links(mesh)
    return groups(mesh.elements, first[second < mesh.elements], second[second < mesh.elements])


class _Bodies(NamedTuple):
    of_element: Indices
    has_loop: np.ndarray
    sizes: Floats
    # Of any triangle, and zero where there is a wire.
    thinnest: Floats


@once_for_each
def _bodies(mesh: Discretisation) -> _Bodies | None:
    """The connected pieces of metal, if any holds a loop."""
    geometry = mesh.geometry
    if not (len(mesh.triangles) or geometry.topology.junctions or geometry.stack.conductors):
        return None
    first, second = _links(mesh)
    grounded = second == mesh.elements
    bodies, body, members = np.unique(pieces_of(mesh), return_inverse=True, return_counts=True)
    links = np.bincount(body[first], minlength=len(bodies))
    has_loop = links >= members + np.isin(np.arange(len(bodies)), body[first[grounded]])
    if not has_loop.any():
        return None
    order, starts = body.argsort(), np.cumsum(members) - members
    centres, margins = mesh.centres[order], mesh.sizes[order, None] / 2
    boxes = np.maximum.reduceat(centres + margins, starts)
    boxes -= np.minimum.reduceat(centres - margins, starts)
    thickness = np.pad(mesh.triangles.thickness, (0, len(mesh.segments)))
    return _Bodies(body, has_loop, boxes.max(axis=1), np.minimum.reduceat(thickness[order], starts))


def small_bodies(mesh: Discretisation, stack: Stack) -> tuple[np.ndarray, float]:
    """Which elements are of small bodies that hold a loop, and the size of the smallest."""
    if (bodies := _bodies(mesh)) is None:
        return np.zeros(mesh.elements, bool), mesh.extent
    body, has_loop, sizes, thinnest = bodies
    index = np.zeros(len(sizes))
    np.maximum.at(index, body, np.abs(stack.around(mesh.centres[:, 2])) ** 0.5)
    small = has_loop & (stack.k0 * np.minimum(index, 3) * sizes < _SMALL)
    small &= stack.k0 * index * sizes < 10 * _SMALL
    # A feed's unknowns are spread over several triangles each, and so close no exact loop.
    for feed in mesh.feeds:
        small[body[feed.own.pieces // 3]] = False
    smallest = float(sizes[small].min(initial=mesh.extent))
    small &= (stack.k0 * sizes < _SMALL_SHEET) | (stack.k0 * thinnest < _THIN)
    return small[body], smallest


def loops_of(mesh: Discretisation, small: np.ndarray) -> tuple[Indices, Floats]:
    """The functions that close a loop, and the loops as (function, loop), which have no charge.

    The other functions of the small bodies form a tree, which alone carries their charge.
    """
    first, second = _links(mesh)
    is_candidate = small[first]
    if (feet := feet_of(mesh)) is not None:
        # A loop through a plane with an impedance has charges where it stands.
        is_candidate &= ~(
            np.isin(mesh.functions.pieces[mesh.functions.first[:-1]], feet.pieces)
            & (second == mesh.elements)
        )
    if mesh.skins is not None:
        # One through a skin has charges on that.
        elements = mesh.functions.pieces // 3
        is_on_skin = (mesh.metal <= elements) & (elements < mesh.drawn)
        is_candidate &= (
            np.add.reduceat(is_on_skin, mesh.functions.first[:-1]) * (first < mesh.metal) == 0
        )
    candidates = np.flatnonzero(is_candidate)
    # Joints come last, so that each sheet has its own tree to spread their charge over.
    candidates = candidates[np.diff(mesh.functions.first)[candidates].argsort(kind="stable")]
    parent = list(range(mesh.elements + 1))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    in_tree = np.zeros(len(candidates), bool)
    ends = zip(first[candidates].tolist(), second[candidates].tolist(), strict=True)
    for n, (a, b) in enumerate(ends):
        a, b = root(a), root(b)
        in_tree[n], parent[min(a, b)] = a != b, max(a, b)
    tree, closing = candidates[in_tree], candidates[~in_tree]
    # One element's charge in each floating body follows from the others'.
    free = np.flatnonzero(small & (np.array(parent[:-1]) != np.arange(mesh.elements)))
    outflow = np.ones((mesh.elements, 3))
    outflow[len(mesh.triangles) :] = -1, 1, 0
    pieces = np.arange(outflow.size)
    charges = sparse.csc_array(
        (mesh.by_piece @ sparse.csr_array((outflow.ravel(), (pieces, pieces // 3)))).T
    )
    loops = np.zeros((mesh.unknowns, len(closing)))
    loops[closing, np.arange(len(closing))] = 1
    loops[tree] = -sparse_factors(charges[:, tree][free]).solve(charges[:, closing][free].toarray())
    return closing, loops
