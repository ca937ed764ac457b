"""The Gaussian beam that best fits a lens's pattern.

Its far field is G = exp(−(sin α / s)² + jk₀d cos α) at the angle α from its axis, with one uniform
polarisation in Ludwig's third definition. Its axis passes through the sphere's centre, and its
waist, of radius 2/(k₀s), lies d along it. The fit makes |∬ E·G* dΩ|² / (∬|E|² ∬|G|²) largest.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._support.arguments import Complexes, Floats, Point
from .._support.errors import ModelError
from .lens_pattern import CapPattern
from .lens_rays import gauss, spherical

# At this many times s from its axis, G is under 1e-5.
_REACH = 3.4
_MOST_RINGS = 3000


@dataclass(frozen=True)
class Gaussian:
    gaussicity: float
    waist: float
    position: Point
    axis: Floats


def best_gaussian(pattern: CapPattern) -> Gaussian:
    from scipy.optimize import minimize

    u, field, solid_angles = _forward(pattern)
    intensity = (np.abs(field) ** 2).sum(axis=1)
    field *= (solid_angles / math.sqrt(solid_angles @ intensity))[:, None]
    # Squaring the intensity keeps the side lobes from pulling the axis off the main one.
    x, y, z = (solid_angles * intensity**2) @ u
    axis, *across = spherical(np.arctan2(math.hypot(x, y), z), np.arctan2(y, x))
    s, phase = _roughly(*_ludwig(u, field, axis), pattern.degree)
    near = u @ axis > math.cos(math.asin(min(2 * _REACH * s, 1)) + s)
    u, field = u[near], field[near]

    def beam(steps: Floats) -> tuple[float, float, Floats]:
        """s, k₀d and the axis, from steps that each spoil the fit about equally."""
        turned = axis + steps[2:] @ across * s / math.hypot(1, phase * s * s / 2)
        return s * math.exp(steps[0]), phase + 2 * steps[1] / s**2, turned / np.linalg.norm(turned)

    def misfit(steps: Floats) -> float:
        spread, delay, direction = beam(steps)
        cos, parts = _ludwig(u, field, direction)
        overlap = np.exp((cos**2 - 1) / spread**2 - 1j * delay * cos) @ parts
        return -float(np.vdot(overlap, overlap).real) / _norm(spread)

    found = minimize(misfit, np.zeros(4), method="L-BFGS-B", bounds=[(-3, 3)] * 4)
    spread, delay, direction = beam(found.x)
    x, y, z = (pattern.centre + direction * delay / pattern.k0).tolist()
    return Gaussian(-float(found.fun), 2 / (pattern.k0 * spread), (x, y, z), direction)


def _forward(pattern: CapPattern) -> tuple[Floats, Complexes, Floats]:
    u, field, solid_angles = pattern.sampled(math.pi / 2 + math.acos(-pattern.frame[2, 2]))
    forward = u[:, 2] < 0
    return u[forward], field[forward], solid_angles[forward]


def forward_square(pattern: CapPattern) -> float:
    """∬ |E|² dΩ."""
    _, field, solid_angles = _forward(pattern)
    return float(solid_angles @ (np.abs(field) ** 2).sum(axis=1))


def overlaps(pattern: CapPattern, waist: float, position: Floats) -> Complexes:
    """∬ E·G* dΩ over the root of ∬ |G|² dΩ, for beams along −z that are polarised along x and y."""
    s, (x, y, z) = 2 / (pattern.k0 * waist), pattern.k0 * (position - pattern.centre)
    widest = math.asin(min(_REACH * s, 1))
    aside = (pattern.degree + math.hypot(x, y)) * math.sin(widest)
    rings = math.ceil(0.6 * (aside + (pattern.degree + abs(z)) * (1 - math.cos(widest))) + 32)
    count = math.ceil(1.1 * aside + 24)
    if rings > _MOST_RINGS or count > _MOST_RINGS:
        raise ModelError(
            "that Gaussian beam all but misses the lens; check that its waist and waist_position "
            "are in metres"
        )
    t, dt = gauss(rings)
    alpha, phi = (widest * t).repeat(count), np.tile(np.arange(count) * (math.tau / count), rings)
    u, *across = spherical(math.pi - alpha, phi)
    field = (pattern.field(math.pi - alpha, phi)[..., None] * across).sum(axis=0)
    weights = np.sin(alpha) * (widest * dt * math.tau / count).repeat(count)
    weights = weights * np.exp(-((np.sin(alpha) / s) ** 2) - 1j * pattern.k0 * (u @ position))
    return (weights @ _ludwig(u, field, np.array([0, 0, -1.0]))[1])[:2] / math.sqrt(_norm(s))


def _ludwig(u: Floats, field: Complexes, axis: Floats) -> tuple[Floats, Complexes]:
    """cos α, and the field in front, turned along each great circle to lie across the axis."""
    cos = np.maximum(u @ axis, 0)
    turned = field - (u + axis) * ((field @ axis) / (1 + cos))[:, None]
    return cos, turned * (cos > 0)[:, None]


def _norm(s: float) -> float:
    """∬ |G|² dΩ."""
    t, dt = gauss(48)
    widest = math.asin(min(_REACH * s, 1))
    sin = np.sin(widest * t)
    return 2 * math.pi * widest * float(dt @ (sin * np.exp(-2 * (sin / s) ** 2)))


def _roughly(cos: Floats, parts: Complexes, degree: int) -> tuple[float, float]:
    """s and k₀d on a grid, as the fit has many local peaks."""
    count = 24 * degree
    cones = _binned(np.arccos(np.minimum(cos, 1)) * (count / math.pi), parts, count)
    alpha = np.arange(count) * (math.pi / count)
    best = 0.0, 1.0, 0.0
    for s in np.geomspace(1 / degree, 2, math.ceil(5 * math.log(2 * degree))).tolist():
        # For one s, the overlap against k₀d is a Fourier transform over cos α.
        weighted, step = cones * np.exp(-((np.sin(alpha[:, None]) / s) ** 2)), 1 / s**2
        sums = _binned((np.cos(alpha) - 1) * (step * count / math.tau), weighted, count)
        fits = (np.abs(np.fft.fft(sums, axis=0)) ** 2).sum(axis=1) / _norm(s)
        # Rays leave within R of the centre, so a beam that spreads by s starts within about R/s.
        # The samples could not follow one from much further.
        phases = step * np.fft.fftfreq(count, 1 / count)
        fits[np.abs(phases) > 1.5 * degree / s + 4 * step] = 0
        best = max(best, (float(fits.max()), s, float(phases[fits.argmax()])))
    return best[1:]


def _binned(places: Floats, values: Complexes, count: int) -> Complexes:
    """The sums of the values at each whole place, round a circle of `count`."""
    sums = np.zeros((count, 3), complex)
    np.add.at(sums, np.rint(places).astype(int) % count, values)
    return sums
