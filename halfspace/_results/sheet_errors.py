"""From what the sheets' mesh lacks to the size of its errors, and the edges that mend them."""

import math
from typing import NamedTuple

import numpy as np

from .._equations.form import Form
from .._equations.problem import Problem
from .._equations.shortfall import Shortfall, shortfall
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0, MU0

# The next order holds only so much of the error. These are the whole over that part, in a triangle
# on neither, a fold or a free edge: for charge, and then for current.
_WHOLE = np.array([[1.4, 1.7, 2.0], [1.2, 1.4, 1.7]])
# The errors of charge and current cancel in part, as do those of different places. Each is known
# only so well, so these shares of their sizes are never let off.
_OF_KINDS, _OF_PLACES = 0.2, 0.08
# On a skin, the next order's electric and magnetic functions couple too, which is left out.
_ON_SKINS = 0.35
# What counts of an error in choosing where to refine, although it cancels others.
_REGARDLESS = 0.2
# Where the charge is K/√d, its mean σ over a row of thickness δ gives the pull on the edge, in
# units of σ²δ/ε.
_PULL = 0.15
# The whole error in loss over the next order's part, for a flat strip's inner rows: it is from 2,
# if they are regular, to 3.3.
_OF_ROWS = 2.65
# A sum that is under this share of its terms vanishes by symmetry, and is no leak.
_COHERENT = 0.2


class Cases(NamedTuple):
    """A row for each way in which the model is driven: its `coefficients`, the terminals' `drives`
    as `shortfall` takes them, the ports' `voltages` and `currents`, and which ports are driven."""

    coefficients: Complexes
    drives: Complexes
    voltages: Complexes
    currents: Complexes
    is_driven: np.ndarray

    @property
    def watts(self) -> Floats:
        """What the driven ports give, in each case."""
        return np.abs((self.voltages * self.currents.conj() * self.is_driven).real.sum(axis=1)) / 2


class SheetErrors(NamedTuple):
    """In watts. `reactions` are between each two cases, and `leaks` are the part of those that
    passes through metal which should stop it. `curves` and `loss` are by case. `sides` and
    `lossy_sides` are (triangle, case, side): how much of the two is mended by cutting there."""

    reactions: Floats
    leaks: Floats
    curves: Floats
    loss: Floats
    sides: Floats
    lossy_sides: Floats


def sheet_errors(problem: Problem, form: Form, cases: Cases) -> SheetErrors:
    found = shortfall(problem, form, cases.coefficients, cases.drives)
    triangles, given = problem.mesh.triangles, problem.mesh.triangulation
    assert given is not None
    ranks = given.ranks[triangles.numbers]
    residual = found.residual * _WHOLE.T[ranks.max(axis=1)][:, None, :, None]
    # (triangle, charge or current, case, case)
    gains = residual.swapaxes(1, 2) @ found.answer.transpose(0, 2, 3, 1)
    gains = (gains + gains.swapaxes(2, 3)) / 2
    kinds, places = gains.sum(axis=0), np.abs(gains.sum(axis=1)).sum(axis=0)
    signed = np.abs(kinds.sum(axis=0))
    of_kinds = _OF_KINDS if problem.mesh.skins is None else _ON_SKINS
    doubt = np.hypot(of_kinds * np.abs(kinds).sum(axis=0), _OF_PLACES * places)
    own = np.einsum("tkcc->tck", gains)
    # Toward an edge, each new row adds as much loss as the last, until the current levels off.
    levels = np.maximum(2 * np.abs(problem.basis.films) / (problem.stack.k0 * ETA0), 1e-300)
    rows = 1 + (ranks == 2).any(axis=1) * np.log(
        np.maximum(triangles.thickness / levels, 1)
    ) / math.log(5)
    loss, shares = found.loss * rows[:, None], _shares(found)
    summed = loss.sum(axis=0)
    is_crowded = (problem.basis.films.real > 0) & (triangles.areas > (10 * levels) ** 2)
    if is_crowded.any():
        weights = np.where((ranks == 2).any(axis=1), rows, _OF_ROWS) * is_crowded
        summed = ~is_crowded @ loss + _in_resistance(problem, cases, weights, found)
    return SheetErrors(
        np.hypot(signed, doubt),
        signed * (signed > _COHERENT * places) + _through_walls(problem, cases),
        _of_chords(problem, cases),
        np.abs(summed),
        (_worth(own)[..., None] * shares).sum(axis=2),
        np.abs(loss)[..., None] * shares[:, :, 1],
    )


def _in_resistance(problem: Problem, cases: Cases, weights: Floats, found: Shortfall) -> Floats:
    """The metal's share of the error in the power taken. Where inductance shapes the current, an
    edge's row understates the loss, and the rows within overstate it. Cutting edges hardly mends
    the second, so it only ends the refinement sooner."""
    currents = cases.currents * cases.is_driven
    lost = np.array([problem.loading.power(each) for each in cases.coefficients])
    gains = weights @ (found.residual * found.answer).sum(axis=(2, 3))
    turned = gains * np.exp(-1j * np.angle((currents**2).sum(axis=1)))
    return np.maximum(-turned.real, 0) / 2 * lost / np.maximum(cases.watts, lost + 1e-300)


def _worth(gains: Complexes) -> Floats:
    """How far the estimate would fall without each of (triangle, case, kind), to first order."""
    kinds = gains.sum(axis=0)
    pull = kinds.sum(axis=1, keepdims=True)
    pull = pull + _OF_KINDS**2 * np.abs(kinds).sum(axis=1, keepdims=True) * np.exp(
        1j * np.angle(kinds)
    )
    along = (gains * np.exp(-1j * np.angle(pull))).real
    return np.maximum(along, 0) + _REGARDLESS * np.abs(gains)


def _shares(found: Shortfall) -> Floats:
    """How much of the missing charge, and of the missing current, varies along each side."""
    charges, eddies = found.answer[:, :, 0], found.answer[:, :, 1]
    squares = np.abs(np.stack([charges[..., [1, 2, 0]] - charges[..., [2, 0, 1]], eddies], 2)) ** 2
    return squares / (squares.sum(axis=3, keepdims=True) + 1e-300)


def _of_chords(problem: Problem, cases: Cases) -> Floats:
    """The work of the pull on the free edges, over the shift that their roughness amounts to."""
    mesh, stack, triangles = problem.mesh, problem.stack, problem.mesh.triangles
    assert mesh.triangulation is not None
    roughness = np.sort(mesh.triangulation.roughness[triangles.numbers], axis=1)[:, 1]
    roughness *= (mesh.triangulation.ranks[triangles.numbers] == 2).sum(axis=1) >= 2
    found, eps = np.zeros(len(cases.coefficients)), problem.basis.around[: len(triangles)]
    weights = 2 * _PULL * ETA0 / stack.k0 * roughness * triangles.areas
    weights = weights * np.where(mesh.is_magnetic[: len(eps)], 4 * eps / ETA0**2, 1)
    for n, case in enumerate(cases.coefficients if roughness.any() else ()):
        amperes = problem.basis.amperes(case)[0]
        of_current = stack.k0**2 * (triangles.density(amperes) ** 2).sum(axis=1)
        found[n] = abs(weights @ ((amperes.sum(axis=1) / triangles.areas) ** 2 / eps - of_current))
    return found


def _through_walls(problem: Problem, cases: Cases) -> Floats:
    """A sheet has one current, so its impedance passes a field from face to face however thick."""
    omega, triangles = math.tau * problem.frequency, problem.mesh.triangles
    is_opaque = np.array(
        [
            (sheet.thickness or 1e9) ** 2 * omega * MU0 * (sheet.conductivity or 0) > 18
            for sheet in problem.mesh.geometry.sheets
        ]
    )
    if len(cases.coefficients) < 2 or not is_opaque.any():
        return np.zeros(1)
    densities = np.array(
        [triangles.density(problem.basis.amperes(x)[0]) for x in cases.coefficients]
    )
    weights = problem.basis.films * is_opaque[triangles.sheet] * triangles.areas
    weights[problem.mesh.drawn :] = 0
    terms = np.einsum("t,itx,jtx->tij", weights, densities, densities)
    signed = np.abs(terms.sum(axis=0))
    return signed * (signed > _COHERENT * np.abs(terms).sum(axis=0))
