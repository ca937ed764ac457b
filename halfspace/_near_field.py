"""E and H at any points, from the mixed potentials, which stay accurate right up to a wire."""

import math
from collections.abc import Iterator

import numpy as np

from . import _arguments as check
from . import _threads
from ._arguments import Complexes, Floats, Indices
from ._basis import Basis, gauss_rule
from ._constants import ETA0
from ._errors import warn
from ._images import has_integrals, spherical_waves
from ._integrals import TabulatedIntegrals
from ._kernels.sommerfeld import Family
from ._media import Medium, PerfectGround

_PAIRS_AT_ONCE = 12_000
# A Gauss rule serves a segment from this many of its lengths away, to about 1e-7.
_ORDERS = ((3, 6.0), (5, 1.8), (9, 0.6))
_GRADED_ORDER = 24


def evaluate(
    basis: Basis, by_half: Complexes, medium: Medium, frequency: float, points: Floats
) -> tuple[Complexes, Complexes]:
    fields = np.zeros((2, len(points), 3), complex)
    if not len(points):
        return fields[0], fields[1]
    mesh = basis.mesh
    ends = np.concatenate([mesh.start, mesh.stop])
    across = np.maximum(points.max(axis=0) - ends.min(axis=0), ends.max(axis=0) - points.min(axis=0))
    integrals = TabulatedIntegrals(
        medium, frequency, 1e-7, (0.0, math.hypot(*across[:2])), _range(points), _range(ends)
    )
    inside = np.zeros(len(points), bool)
    for first, last in _threads.ranges(len(points), max(_PAIRS_AT_ONCE // len(mesh.length), 1)):
        chunk = points[first:last]
        offset = chunk[:, None] - mesh.start
        foot = np.clip((offset * mesh._tangent).sum(axis=-1), 0, mesh.length)
        gap = np.linalg.norm(offset - foot[..., None] * mesh._tangent, axis=-1)
        inside[first:last] = (gap < 0.999 * mesh.radius).any(axis=1)
        lit = ~inside[first:last]
        if isinstance(medium, PerfectGround):
            lit &= chunk[:, 2] >= 0
        phase = (basis.k + integrals.k0 * _fast_wave(integrals.eps, gap, integrals.k0)) * mesh.length
        for point, segment, share, weight in _nodes(mesh.length, foot, gap, phase, lit):
            values, slopes = basis.shapes(segment, share)
            current = weight * (values * by_half[segment]).sum(axis=-1)
            charge = weight * (slopes * by_half[segment]).sum(axis=-1)
            sources = mesh.start[segment] + share[:, None] * (mesh.stop - mesh.start)[segment]
            moment = current[:, None] * mesh._tangent[segment]
            parts = _of_elements(integrals, chunk[point], sources, moment, charge)
            starts = np.flatnonzero(np.diff(point, prepend=-1))
            fields[:, first + point[starts]] += np.add.reduceat(parts, starts, axis=1)
    if inside.any():
        warn(
            f"{inside.sum()} of the field points, the first at {check.show(points[inside.argmax()])}, "
            "are inside a wire; the field there is given as zero"
        )
    return fields[0] * (ETA0 / (4j * math.pi * integrals.k0)), fields[1] / (4 * math.pi)


def _range(points: Floats) -> tuple[float, float]:
    return float(points[:, 2].min()), float(points[:, 2].max())


def _fast_wave(eps: complex, distance: Floats, k0: float) -> Floats:
    """The refractive index of the fastest wave that survives a distance."""
    index = eps**0.5
    return np.where(-index.imag * k0 * distance < 12, abs(index), 1.0)


def _nodes(
    length: Floats, foot: Floats, gap: Floats, phase: Floats, lit: np.ndarray
) -> Iterator[tuple[Indices, Indices, Floats, Floats]]:
    """Rows of point, segment, share of the segment and weight, in order of point."""
    waiting = np.broadcast_to(lit[:, None], gap.shape).copy()
    for order, clearance in _ORDERS:
        chosen = waiting & (gap >= clearance * length) & (phase <= 1.6 * order - 3.7)
        waiting &= ~chosen
        point, segment = np.nonzero(chosen)
        if point.size:
            share, weight = gauss_rule(order)
            weights = np.outer(length[segment], weight).ravel()
            yield point.repeat(order), segment.repeat(order), np.tile(share, len(point)), weights
    point, segment = np.nonzero(waiting)
    if point.size:
        # s = foot ± gap × sinh u spreads the peak under the point.
        nodes, weight = gauss_rule(_GRADED_ORDER)
        foot, gap, whole = foot[waiting][:, None, None], gap[waiting][:, None, None], length[segment]
        reach = np.arcsinh(np.concatenate([-foot, whole[:, None, None] - foot], axis=1) / gap)
        share = (foot + gap * np.sinh(reach * nodes)) / whole[:, None, None]
        weights = gap * np.cosh(reach * nodes) * np.abs(reach) * weight
        count = 2 * _GRADED_ORDER
        yield point.repeat(count), segment.repeat(count), share.ravel(), weights.ravel()


def _of_elements(
    integrals: TabulatedIntegrals, points: Floats, sources: Floats, moment: Complexes, charge: Complexes
) -> Complexes:
    """E and H, but for their constants, from elements I t ds and their slopes (dI/ds) ds."""
    k0, eps = integrals.k0, integrals.eps
    e, h = fields = np.zeros((2, len(points), 3), complex)
    if has_integrals(eps):
        x, y = (points - sources)[:, :2].T
        at = np.hypot(x, y), points[:, 2], sources[:, 2]
        u, v, w = integrals(Family.POTENTIALS, *at).T
        u_rho, v_rho, w_rho = integrals(Family.RADIAL_SLOPES, *at).T
        u_z, v_z, w_z = integrals(Family.VERTICAL_SLOPES, *at).T
        px, py, pz = moment.T
        outward = charge * v_rho + k0**2 * (1 - eps) * pz * w_rho
        e[:, 0] = outward * x + k0**2 * px * u
        e[:, 1] = outward * y + k0**2 * py * u
        e[:, 2] = charge * v_z + k0**2 * (
            pz * ((1 + eps) * v - u) + (1 - eps) * (pz * w_z - charge * w)
        )
        circling = pz * ((1 + eps) * v_rho - u_rho) - (1 - eps) * charge * w_rho
        h[:, 0] = circling * y - u_z * py
        h[:, 1] = u_z * px - circling * x
        h[:, 2] = u_rho * (x * py - y * px)
    for wave in spherical_waves(integrals.medium, k0, eps, points, sources, direct=True):
        g, slope, _ = wave.values()
        gradient = slope[:, None] * wave.offset
        current = moment[wave.pairs] * (wave.horizontal, wave.horizontal, wave.vertical)
        e[wave.pairs] += (wave.charge * charge[wave.pairs])[:, None] * gradient
        e[wave.pairs] += k0**2 * g[:, None] * current
        h[wave.pairs] += np.cross(gradient, current)
    return fields
