"""E and H at any points: choosing tables for the compiled sums."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._green.regions import Regions, View
from .._green.terms import raise_on_failure
from .._kernels.fields.near import add_segments, add_triangles
from .._kernels.fill.term import Terms
from .._mesh.basis import Basis
from .._mesh.discretisation import Group
from .._mesh.feet import feet_of
from .._mesh.groups import Bounds
from .._mesh.regions import Current
from .._model.stack import CONDUCTOR, Stack
from .._support import arguments as check
from .._support import threads as _threads
from .._support.arguments import Complexes, Floats, Indices
from .._support.constants import ETA0
from .._support.errors import warn

_PAIRS_PER_TASK = 20_000
# Points at one height over metal at one height repay a table of their own from this many pairs.
_PAIRS_PER_LEVEL = 8_000


def evaluate(
    basis: Basis, coefficients: Complexes, regions: Regions, points: Floats, threads: int
) -> tuple[Complexes, Complexes]:
    e, h = np.zeros((2, len(points), 3), complex)
    inside = np.zeros(len(points), bool)
    where = "inside a wire or on a sheet"
    hosts = basis.mesh.geometry.bodies.hosts_at(points)
    for view in regions.views:
        stack, held = (
            view.surroundings.stack,
            np.flatnonzero(view.region.holds(points[:, 2], hosts)),
        )
        sums, touching = _sums(basis, coefficients, view, points[held], threads)
        inside[held] |= touching
        own = sums[:, :3] * (view.sign * ETA0 / (4j * math.pi * stack.k0))
        curl = sums[:, 3:] * complex(view.sign * 0.25 / math.pi)
        if view.current is Current.MAGNETIC:
            # By duality, E is −1/ε times the curl.
            eps = np.array(stack.eps)[stack.layers_at(points[held, 2:])]
            own, curl = -curl / np.where(eps == CONDUCTOR, 1, eps), own / ETA0**2
            if touching.any():
                where = "in a slot, where the field is not computed, so move them off the plane"
                if basis.mesh.skins is not None:
                    where = "on a body's skin or in a slot, so move them off it"
        e[held] += own
        h[held] += curl
    if inside.any():
        e[inside] = h[inside] = 0
        warn(
            f"{inside.sum()} of the field points are {where}, the first at "
            f"{check.show(points[inside.argmax()])}; the field there is given as zero"
        )
    return e, h


def _sums(
    basis: Basis, coefficients: Complexes, view: View, points: Floats, threads: int
) -> tuple[Complexes, np.ndarray]:
    """The current's own kind of field and its curl, unscaled; and which points are on it."""
    stack = view.surroundings.stack
    fields = np.zeros((len(points), 6), complex)
    inside = np.zeros(len(points), bool)
    for group, add, arrays in _sources(basis, coefficients):
        if not view.sees(group):
            continue
        has_tables = stack.interfaces or stack.has_layers
        level_elements = group.bounds.size if group.bounds.is_level and has_tables else 0
        for members in _groups(points[:, 2], stack, level_elements):
            at = points[members]
            terms = view.surroundings.field_terms(Bounds.of_points(at), group.bounds)
            tables = [table for term in terms for table in term.tables]
            sums, flags = fields[members], inside[members].view(np.uint8)
            task = partial(add, Terms(stack.k0, [terms]), *arrays, at, sums, flags)
            # Any point may have table cells to build, and Ctrl-C waits for its task.
            step = min(max(_PAIRS_PER_TASK // group.bounds.size, 1), 16 if tables else 4096)
            _threads.run(task, _threads.ranges(len(at), step), threads, label="near field")
            raise_on_failure(tables)
            fields[members], inside[members] = sums, flags
    return fields, inside


def _sources(
    basis: Basis, coefficients: Complexes
) -> Iterator[tuple[Group, Callable[..., None], tuple[np.ndarray, ...]]]:
    """Each group, the compiled sum for its kind of element, and the arrays that it takes."""
    on_sides, at_ends = basis.amperes(coefficients)
    for group in basis.mesh.groups:
        if (own := group.elements)[0] < len(on_sides):
            yield group, add_triangles, (basis.triangles.corners[own].reshape(-1, 9), on_sides[own])
        else:
            own = own - len(on_sides)
            yield group, add_segments, (_in_blocks(basis.sinusoids.rows[own], at_ends[own]),)
    if (feet := feet_of(basis.mesh)) is not None:
        left = basis.pieces(coefficients).ravel()[feet.pieces] * feet.divergence
        yield feet.group, add_segments, (_in_blocks(feet.rows, np.outer(left, (0.5, -0.5))),)


def _in_blocks(geometry: Floats, at_ends: Complexes) -> Floats:
    phase, cosine = geometry[:, -1] * geometry[:, -3], at_ends[:, 0]
    sine = (at_ends[:, 1] - cosine * np.cos(phase)) / np.sin(phase)
    currents = np.array([cosine.real, cosine.imag, sine.real, sine.imag])
    padding = [(0, 0), (0, -len(geometry) % 8)]
    rows = np.vstack([np.pad(geometry.T, padding, "edge"), np.pad(currents, padding)])
    return np.ascontiguousarray(rows)


def _groups(heights: Floats, stack: Stack, level_elements: int) -> Iterator[Indices]:
    """Points that share tables: well-filled levels, and the rest in each layer."""
    levels, level_of, counts = np.unique(heights, return_inverse=True, return_counts=True)
    layers = stack.layers_at(levels)
    has_field = np.array(stack.eps)[layers] != CONDUCTOR
    alone = has_field & (counts * level_elements >= _PAIRS_PER_LEVEL)
    if alone.any():
        members = np.split(level_of.argsort(kind="stable"), np.cumsum(counts)[:-1])
        yield from (members[n] for n in np.flatnonzero(alone))
    kinds = np.where(has_field & ~alone, layers, -1)
    for kind in np.unique(kinds[kinds >= 0]):
        yield np.flatnonzero((kinds == kind)[level_of])
