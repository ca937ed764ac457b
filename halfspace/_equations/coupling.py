"""The operator B, between electric currents and the magnetic ones of slots and skins."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from .._green.curls import Curl
from .._green.regions import Regions
from .._green.terms import Accuracy, raise_on_failure
from .._kernels.fill.coupling import Coupling
from .._kernels.fill.term import Terms
from .._mesh.basis import Basis
from .._mesh.discretisation import Group
from .._mesh.groups import LANES, Lanes
from .._mesh.regions import Current
from .._mesh.sheets.functions import details
from .._mesh.symmetry import Motion
from .._mesh.wires.basis import gauss_rule
from .._support import threads as _threads
from .._support.arguments import Complexes, Floats, Indices
from .._support.constants import ETA0
from .._support.lazy import once_for_each
from .._support.libraries import Sparse, sparse

_PAIRS_PER_TASK, _TASKS_AT_ONCE = 60_000, 16


class Nodal(NamedTuple):
    """Some elements of a `group`, with their `corners`, and the `moments` of their functions as
    (element, function, node, current or divergence). The space's functions `rows` are `sums` of
    those. Any metal that is printed on them is on the side of their `lifts`."""

    group: int
    corners: Floats
    moments: Floats
    rows: Indices
    sums: Sparse
    lifts: Floats


def on_triangles(currents: Floats, charges: Floats) -> Floats:
    """Moments, from currents as `details` has them and charges as (function, node)."""
    return np.concatenate(
        [currents, np.broadcast_to(charges[..., None], (*currents.shape[:3], 1))], 3
    )


@once_for_each
def _own(basis: Basis) -> tuple[Floats, Floats]:
    """The corners and the moments of every element."""
    segments, (shares, weights) = basis.mesh.segments, gauss_rule(3)
    values, slopes = (
        np.moveaxis(each, 0, 2) * weights * segments.length[:, None, None]
        for each in basis.sinusoids.shapes(slice(None), shares[:, None])
    )
    moments = np.zeros((len(segments), 3, 3, 4))
    moments[:, :2, :, :3], moments[:, :2, :, 3] = (
        values[..., None] * segments.tangent[:, None, None],
        slopes,
    )
    of_triangles = on_triangles(details.currents_of(basis.triangles).own, np.full((3, 3), 1 / 3))
    corners = np.stack([segments.start, segments.stop, segments.stop], axis=1)
    return np.concatenate([basis.triangles.corners, corners]), np.concatenate(
        [of_triangles, moments]
    )


def _as_strips(corners: Floats, moments: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """Each slot's segment as two triangles, with its spread, its total and its first moment."""
    steps = corners[:, 1] - corners[:, 0]
    across = np.cross(steps, (0, 0, 1)) * (6**0.5 * radii / np.linalg.norm(steps, axis=1))[:, None]
    along, aside = np.array([[0, 1, 1], [0, 1, 0]]), np.array([[-1, -1, 1], [-1, 1, 1]])
    strips = corners[:, None, :1] + along[..., None] * steps[:, None, None]
    strips += aside[..., None] * across[:, None, None]
    nodes = (along.sum(axis=1, keepdims=True) + 3 * along) / 6 - 0.5
    shares = (1 + 12 * nodes[..., None] * (gauss_rule(3)[0] - 0.5)) / 6
    return strips.reshape(-1, 3, 3), np.einsum("tbn,efnx->etfbx", shares, moments).reshape(
        -1, 3, 3, 4
    )


def nodal_of(basis: Basis, lanes: Lanes, weights: Floats, image: Motion | None) -> list[Nodal]:
    mesh, functions, found = basis.mesh, lanes.functions, []
    owners = np.arange(len(functions)).repeat(np.diff(functions.first))
    for number, (first, last) in enumerate(pairwise((LANES * lanes.blocks).tolist())):
        if first == last:
            continue
        entries = np.flatnonzero((functions.pieces >= 3 * first) & (functions.pieces < 3 * last))
        pieces = functions.pieces[entries] - 3 * first
        elements = lanes.elements[first : first + pieces.max() // 3 + 1]
        corners, moments = (each[elements] for each in _own(basis))
        rows, places = np.unique(owners[entries], return_inverse=True)
        values, group, lifts = weights[entries], mesh.groups[number], mesh.lifts[elements]
        if group.current is Current.MAGNETIC and not group.bounds.widest:
            radii = mesh.segments.radius[elements - len(mesh.triangles)]
            corners, moments = _as_strips(corners, moments, radii)
            pieces = ((pieces + pieces // 3 * 3)[:, None] + (0, 3)).ravel()
            places, values, lifts = places.repeat(2), values.repeat(2), lifts.repeat(2)
        if image is not None:
            corners, moments[..., :3] = image(corners), moments[..., :3] @ image.matrix
            lifts = lifts * np.sign(np.linalg.det(image.matrix))
        sums = sparse.csr_array((values, (places, pieces)), shape=(len(rows), 3 * len(corners)))
        found.append(Nodal(number, corners, moments, rows, sums, lifts))
    return found


class Coupler:
    """−jη₀B, which is what the solvers' units make of both its blocks. It keeps its tables."""

    def __init__(
        self, regions: Regions, groups: list[Group], accuracy: Accuracy, threads: int
    ) -> None:
        self._regions, self._groups, self._accuracy = regions, groups, accuracy
        self._threads, self._fields = threads, dict[tuple[int, int], tuple[int, list[Curl]]]()

    def blocks(
        self, first: list[Nodal], second: list[Nodal]
    ) -> Iterator[tuple[Indices, Indices, Complexes]]:
        """The electric functions of the first, the magnetic of the second, and what is between."""
        for sources, targets in product(first, second):
            kinds = tuple(self._groups[each.group].current for each in (sources, targets))
            if kinds == (Current.ELECTRIC, Current.MAGNETIC):
                if (key := (sources.group, targets.group)) not in self._fields:
                    groups = self._groups[targets.group], self._groups[sources.group]
                    self._fields[key] = self._regions.curls(*groups, self._accuracy)
                if self._fields[key][1]:
                    yield (
                        sources.rows,
                        targets.rows,
                        self._block(sources, targets, *self._fields[key]),
                    )

    def _block(self, sources: Nodal, targets: Nodal, sign: int, curls: list[Curl]) -> Complexes:
        own, count = self._groups[sources.group], len(targets.corners)
        seats = np.minimum(np.arange(count + -count % LANES), count - 1)
        terms, shifts, weights = zip(*curls, strict=True)
        work = Coupling(
            Terms(self._regions.k0, [terms]),
            np.cumsum([0, *map(len, shifts)]),
            np.concatenate(shifts),
            np.concatenate(weights),
            targets.corners[seats].reshape(-1, 9),
            # Between a skin's own two currents, the jumps on its two sides cancel.
            targets.lifts[seats] * (len(own.facings) == 1),
            np.ascontiguousarray(targets.moments[seats, ..., :3]),
            targets.sums,
        )
        corners, functions = sources.corners.reshape(-1, 9), sources.moments.shape[1]
        block = np.zeros((len(sources.rows), len(targets.rows)), complex)
        users, found = sources.sums.tocsc(), dict[int, tuple[Indices, Complexes]]()

        def task(low: int, high: int) -> None:
            first = users.indptr[functions * low : functions * high + 1].astype(np.intp)
            entries = slice(first[0], first[-1])
            rows, places = np.unique(users.indices[entries], return_inverse=True)
            found[low] = (
                rows.astype(np.intp),
                (out := np.zeros((len(rows), block.shape[1]), complex)),
            )
            given = corners[low:high], not own.bounds.widest, sources.moments[low:high]
            work.rows(*given, first - first[0], places, users.data[entries], out)

        tasks = list(_threads.ranges(len(corners), max(_PAIRS_PER_TASK // count, 1)))
        for first, last in _threads.ranges(len(tasks), _TASKS_AT_ONCE):
            _threads.run(task, tasks[first:last], self._threads, label="filling the matrix")
            # In order, so that the sum does not depend on the threads.
            for rows, out in (found.pop(low) for low, _ in tasks[first:last]):
                block[rows] += out
        raise_on_failure(table for term in terms for table in term.tables)
        block *= sign * 1j * ETA0 / (4 * math.pi)
        return block
