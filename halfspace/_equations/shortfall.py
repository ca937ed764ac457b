"""What the sheets' mesh lacks: the residual on the functions of the next order, and their answer.

The form is stationary, so with r = v − Zx on those functions, the reaction between two cases errs
by rᵀZ⁻¹r′. They have no net charge or current, so only close triangles couple in that Z.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._kernels.fill.potentials import COUPLE, couples_times
from .._mesh.discretisation import Discretisation
from .._mesh.geometry import SheetGap
from .._mesh.operations import Operation, is_foremost, products_of
from .._mesh.sheets.functions import details
from .._support.arguments import Complexes, Floats, Indices
from .._support.lazy import once_for_each
from .._support.libraries import Sparse, sparse
from . import space
from .coupling import Nodal, on_triangles
from .form import Form
from .problem import Problem

# Of conjugate gradients. The energy is then within a few percent.
_STEPS = 8


# Round an eddy, the static field of the other kind of current cancels only to this share. At low
# frequencies that would swamp the estimate, while the solution feels only so much of it.
_NOISE, _FELT = 1e-2, 0.03


class Shortfall(NamedTuple):
    """Both are (triangle, case, bubbles or eddies, 3), in the solvers' units.

    The sum of one case's `residual` times another's `answer` is what a perfect mesh would add to
    the reaction between them. `loss` is what it would add to each triangle's, as (triangle, case).
    """

    residual: Complexes
    answer: Complexes
    loss: Floats


class _Details(NamedTuple):
    currents: details.AtNodes
    # How much of each side's eddy is in each whole one, and the share of that one that it is.
    eddies: Sparse
    shares: Sparse
    # ∫ f · g, as (triangle, bubbles or eddies, 3, 3).
    overlaps: Floats


@once_for_each
def _details_of(mesh: Discretisation) -> _Details:
    triangles = mesh.triangles
    currents, pairs = (
        details.currents_of(triangles),
        triangles.connect(mesh.geometry.stack.conductors, mesh.is_magnetic[: len(triangles)]),
    )
    weights = pairs.weights * details.senses_of(triangles).ravel()[pairs.pieces]
    eddies = sparse.csr_array(
        (weights, pairs.pieces, pairs.first), (len(pairs), 3 * len(triangles))
    )
    eddies.sum_duplicates()
    shares = sparse.csr_array(eddies.T.multiply(1 / abs(eddies).sum(axis=1)))
    both = np.stack([currents.bubbles, currents.eddies], axis=1).reshape(-1, 2, 3, 9)
    overlaps = both @ both.swapaxes(2, 3) * (3 / triangles.areas)[:, None, None, None]
    return _Details(currents, eddies, shares, overlaps)


def shortfall(problem: Problem, form: Form, cases: Complexes, drives: Complexes) -> Shortfall:
    """`cases` are rows of coefficients, for the rows of `drives` at the terminals: a voltage, or a
    current where a terminal is parallel."""
    mesh, triangles, films = problem.mesh, problem.mesh.triangles, problem.basis.films
    count, shapes = len(triangles), _details_of(mesh)
    cases = cases / mesh.units
    pieces = np.stack([problem.basis.pieces(case) for case in cases], axis=1)
    images = _Images(mesh, products_of(problem.symmetries))
    potentials, couples = images.potentials(problem, form, pieces)
    currents = _on_nodes(shapes.currents.own, pieces[:count])
    thirds = triangles.areas[:, None, None, None] / 3
    field = -form.scale * potentials[..., :3] - films[:, None, None, None] / thirds * currents
    for chosen, impressed in _in_gaps(problem, cases, drives):
        field[chosen] += impressed
    residual = np.stack([_tested(each, field) for each in shapes.currents[1:]], axis=2)
    residual[:, :, 0] -= form.scale * potentials[..., 3]
    coupled = images.coupled(problem, form, cases) if mesh.is_mixed else None
    if coupled is not None:
        residual -= coupled
    residual[mesh.drawn :] = 0
    system = _System(shapes, images, couples, form.scale, films)
    residual = system.gathered(residual)
    if coupled is not None:
        noise = _NOISE * np.abs(coupled[:, :, 1]).max(axis=2, keepdims=True)
        residual[:, :, 1] *= np.maximum(1 - noise / (np.abs(residual[:, :, 1]) + 1e-300), _FELT)
    answer = system.solve(residual)
    more = _on_nodes(shapes.currents.bubbles, answer[:, :, 0])
    more += _on_nodes(shapes.currents.eddies, answer[:, :, 1])
    loss = ((2 * currents + more).conj() * more / thirds).real.sum(axis=(2, 3))
    return Shortfall(residual, answer, loss * films.real[:, None] / 2)


def _coupled(problem: Problem, form: Form, cases: Complexes, targets: Indices) -> Complexes:
    """What the currents of the other kind give on some triangles, as (triangle, 2, 3, case)."""
    mesh, currents = problem.mesh, _details_of(problem.mesh).currents
    moments = on_triangles(np.concatenate(currents[1:], axis=1), np.eye(6, 3))
    tests = []
    for number, group in enumerate(mesh.groups):
        if len(own := group.elements[np.isin(group.elements, targets)]):
            rows = (6 * own[:, None] + np.arange(6)).ravel()
            alone = sparse.csr_array(sparse.identity(len(rows)))
            tests.append(
                Nodal(
                    number, mesh.triangles.corners[own], moments[own], rows, alone, mesh.lifts[own]
                )
            )
    # Each case is taken as two functions, its real part and its imaginary part.
    parts, sources = np.concatenate([cases.real, cases.imag]), []
    for each in space.whole(problem.basis).nodal:
        sums = sparse.csr_array(parts[:, each.rows] @ each.sums)
        sources.append(each._replace(rows=np.arange(len(parts)), sums=sums))
    found = np.zeros((6 * len(moments), len(parts)), complex)
    for rows, _, block in form.coupler.blocks(tests, sources):
        found[rows] += block
    for _, rows, block in form.coupler.blocks(sources, tests):
        found[rows] += block.T
    both = found[:, : len(cases)] + 1j * found[:, len(cases) :]
    return both.reshape(-1, 2, 3, len(cases))[targets]


def _on_nodes(functions: Floats, amounts: Complexes) -> Complexes:
    """(triangle, case, node, axis)"""
    return (amounts @ functions.reshape(-1, 3, 9)).reshape(*amounts.shape, 3)


def _tested(functions: Floats, field: Complexes) -> Complexes:
    return field.reshape(len(field), -1, 9) @ functions.reshape(-1, 3, 9).swapaxes(1, 2)


def _in_gaps(
    problem: Problem, cases: Complexes, drives: Complexes
) -> Iterator[tuple[np.ndarray, Complexes]]:
    """Each band's triangles, and the linear part of its field at their nodes."""
    mesh, geometry = problem.mesh, problem.mesh.geometry
    volts = np.hstack(
        [drives * problem.terminals.kinds.units.conj(), -problem.loading.drops(cases)]
    )
    for gap, across in zip([*geometry.terminals, *geometry.loads], volts.T, strict=True):
        for number in gap.bands if isinstance(gap, SheetGap) and across.any() else ():
            assert mesh.triangulation is not None
            assert isinstance(gap, SheetGap)
            band = mesh.triangulation.bands[number]
            shares = (
                3
                / len(gap.bands)
                * band.areas
                / (mesh.triangles.areas[band.triangles] * band.width)
            )
            nodes = details.at_nodes(mesh.triangles, band.triangles, band.centroids)
            field = np.einsum("t,ta,c,x->tcax", shares, nodes, across, band.direction)
            yield band.triangles, field


class _Images:
    """Only one triangle of each orbit is worked on, for each image of the currents."""

    def __init__(self, mesh: Discretisation, products: list[Operation]) -> None:
        self._products, self._count = products, len(mesh.triangles)
        foremost = is_foremost(mesh, products) if products else np.ones(mesh.elements, bool)
        self.targets = np.flatnonzero(foremost[: mesh.drawn])
        # Where each bubble and eddy goes, and its sign: a mirror reverses the eddies.
        places = np.arange(6 * self._count).reshape(-1, 2, 3)
        self._moves: list[tuple[np.ndarray, np.ndarray]] = [(places, np.ones(places.shape))]
        for product in products:
            image, corners = np.divmod(product.pieces[: 3 * self._count].reshape(-1, 1, 3), 3)
            signs = np.ones(places.shape)
            signs[:, 1] = np.where((corners[..., 1] - corners[..., 0]) % 3 == 1, 1, -1)
            self._moves.append((6 * image + corners + [[0], [3]], signs))

    def potentials(
        self, problem: Problem, form: Form, pieces: Complexes
    ) -> tuple[Complexes, np.ndarray]:
        """For the amounts of the elements' own functions, as (element, case, 3)."""
        flat, count, cases = (
            pieces.swapaxes(1, 2).reshape(-1, pieces.shape[1]),
            self._count,
            pieces.shape[1],
        )
        seen = np.hstack([flat, *(flat[p.pieces] * p.signs[:, None] for p in self._products)])
        distinct, which, signs = _distinct(seen)
        amounts = distinct.reshape(len(pieces), 3, -1).swapaxes(1, 2)
        given = np.empty((*amounts.shape, 4), complex)
        given[:count, ..., :3] = _on_nodes(_details_of(problem.mesh).currents.own, amounts[:count])
        given[:count, ..., 3] = amounts[:count].mean(axis=2, keepdims=True)
        given[count:, ..., :3] = (
            amounts[count:, ..., None] * problem.mesh.segments.tangent[:, None, None]
        )
        given[count:, ..., 3] = amounts[count:]
        corners, rows = problem.mesh.triangles.corners, problem.basis.sinusoids.rows
        found, couples = form.potentials(corners, rows, self.targets, given)
        found = (found[:, which] * signs[:, None, None]).reshape(len(found), -1, cases, 3, 4)
        whole = np.zeros((3 * count, cases, 4), complex)
        own = 3 * self.targets[:, None] + np.arange(3)
        whole[own] = found[:, 0].swapaxes(1, 2)
        for n, product in enumerate(self._products, 1):
            found[:, n, ..., :3] = found[:, n, ..., :3] @ product.motion.matrix
            whole[product.pieces[own]] = found[:, n].swapaxes(1, 2)
        return whole.reshape(count, 3, cases, 4).swapaxes(1, 2), couples

    def coupled(self, problem: Problem, form: Form, cases: Complexes) -> Complexes:
        """What the currents of the other kind give, in the residual's shape."""
        targets, seen = self.targets, [cases, *(cases @ each.functions for each in self._products)]
        distinct, which, signs = _distinct(np.concatenate(seen).T)
        found = _coupled(problem, form, distinct.T, targets)[..., which] * signs
        whole, is_axial = np.zeros((6 * self._count, len(cases)), complex), problem.mesh.is_magnetic
        senses = [
            np.ones(len(targets)),
            *(p.motion.senses(is_axial[targets]) for p in self._products),
        ]
        for own, sense, (places, signs) in zip(
            np.split(found, len(seen), 3), senses, self._moves, strict=True
        ):
            whole[places[targets]] = own * (signs[targets] * sense[:, None, None])[..., None]
        return np.moveaxis(whole.reshape(-1, 2, 3, len(cases)), 3, 1)

    def spread(self, values: Complexes) -> Complexes:
        """Unsigned values of the targets' bubbles and eddies, on all triangles."""
        whole = np.ones(6 * self._count, complex)
        for places, _ in self._moves:
            whole[places[self.targets]] = values
        return whole.reshape(-1, 2, 3)

    def times(self, couples: np.ndarray, amounts: Complexes) -> Complexes:
        if not self._products:
            return couples_times(couples, np.ascontiguousarray(amounts))
        flat = np.moveaxis(amounts, 1, 0).reshape(amounts.shape[1], -1)
        seen = np.concatenate([flat[:, places] * signs for places, signs in self._moves])
        found = couples_times(couples, np.ascontiguousarray(seen.swapaxes(0, 1)))[self.targets]
        for own, (places, signs) in zip(
            np.split(found, len(self._moves), 1), self._moves, strict=True
        ):
            flat[:, places[self.targets]] = own.swapaxes(0, 1) * signs[self.targets]
        return flat.reshape(len(flat), -1, 2, 3).swapaxes(0, 1)


def _distinct(columns: Complexes) -> tuple[Complexes, np.ndarray, Floats]:
    """Without those that are ± an earlier one; and for each, which it is and with what sign."""
    probes = np.sin(np.arange(1.0, len(columns) + 1) ** 1.5) @ columns
    slack = 1e-6 * np.linalg.norm(columns, axis=0)
    first = (np.minimum(*(abs(probes[:, None] + way * probes) for way in (1, -1))) <= slack).argmax(
        0
    )
    kept, which = np.unique(first, return_inverse=True)
    return columns[:, kept], which, np.where(abs(probes - probes[first]) <= slack, 1.0, -1.0)


class _System:
    """The matrices between the bubbles and between the eddies, which are solved side by side.

    A residual is held as its shares on the sides, so that a sum over them is its product.
    """

    def __init__(
        self,
        shapes: _Details,
        images: _Images,
        couples: np.ndarray,
        scale: complex,
        films: Complexes,
    ) -> None:
        self._shapes, self._images, self._couples, self._scale = shapes, images, couples, scale
        # Bubbles are capacitive and eddies inductive. Solved apart, each would resonate falsely
        # with a film of the other kind, so its reactance is given their own sign.
        alike = films.real[:, None] + 1j * np.abs(films.imag)[:, None] * (-1, 1)
        self._films = alike[..., None, None] * shapes.overlaps if films.any() else None
        records = couples.view(COUPLE)
        own = records[records["target"] == records["source"]]
        own = scale * own["kernel"][own["target"].argsort()].astype(complex)
        if self._films is not None:
            own += self._films[images.targets]
        # For charges that sum to zero, a block is known by the differences along the sides.
        ahead, behind = [1, 2, 0], [2, 0, 1]
        sides = own[:, 0, ahead, ahead] + own[:, 0, behind, behind] - 2 * own[:, 0, ahead, behind]
        diagonals = images.spread(np.stack([sides, own[:, 1].diagonal(axis1=1, axis2=2)], axis=1))
        a, b, c = diagonals[:, 0].T
        self._bubbles = (
            diagonals[:, 0] * (4 / (2 * (a * b + b * c + c * a) - a * a - b * b - c * c))[:, None]
        )
        self._eddies = 1 / (abs(shapes.eddies) @ diagonals[:, 1].ravel())

    def _by_side(self, values: Complexes) -> Complexes:
        return values[:, :, 1].swapaxes(1, 2).reshape(-1, values.shape[1])

    def _set_eddies(self, values: Complexes, by_side: Complexes) -> Complexes:
        values[:, :, 1] = by_side.reshape(len(values), 3, -1).swapaxes(1, 2)
        return values

    def gathered(self, tested: Complexes) -> Complexes:
        tested[:, :, 0] -= tested[:, :, 0].mean(axis=2, keepdims=True)
        return self._set_eddies(
            tested, self._shapes.shares @ (self._shapes.eddies @ self._by_side(tested))
        )

    def _times(self, amounts: Complexes) -> Complexes:
        product = self._scale * self._images.times(self._couples, amounts.copy())
        if self._films is not None:
            product += np.einsum("tkij,tckj->tcki", self._films, amounts)
        return self.gathered(product)

    def _roughly(self, residual: Complexes) -> Complexes:
        """The answer of each triangle's bubbles, and of each eddy, alone."""
        answer, own = np.empty_like(residual), residual[:, :, 0]
        squares = self._bubbles[:, None]
        weights = squares.sum(axis=2, keepdims=True) / 2 - squares
        flows = weights * (own[..., [1, 2, 0]] - own[..., [2, 0, 1]])
        answer[:, :, 0] = flows[..., [2, 0, 1]] - flows[..., [1, 2, 0]]
        eddies = self._shapes.eddies
        return self._set_eddies(
            answer, eddies.T @ (eddies @ self._by_side(residual) * self._eddies[:, None])
        )

    def solve(self, residual: Complexes) -> Complexes:
        answer, step, last = np.zeros_like(residual), np.zeros_like(residual), np.ones(1, complex)
        for _ in range(_STEPS):
            rough = self._roughly(residual)
            size = _product(residual, rough)
            step = rough + _ratio(size, last) * step
            pushed = self._times(step)
            length, last = _ratio(size, _product(step, pushed)), size
            answer += length * step
            residual = residual - length * pushed
        return answer


def _product(first: Complexes, second: Complexes) -> Complexes:
    return np.einsum("tcki,tcki->ck", first, second)[..., None]


def _ratio(first: Complexes, second: Complexes) -> Complexes:
    return np.divide(first, second, out=np.zeros_like(first), where=abs(second) > 1e-250)
