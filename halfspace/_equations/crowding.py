"""The charge on a wire that lies close to a surface crowds toward it.

The matrix spreads it evenly round the tube. The difference is local and two-dimensional: a change
δ in the logarithm that gives the line's elastance, and over a conductor its inductance too.
"""

import cmath
import math

import numpy as np

from .._mesh.wires.segments import Segments
from .._model.parts import Wire, jacket_permittivity
from .._model.stack import CONDUCTOR, Stack
from .._support.arguments import Complexes, Floats, Indices
from .._support.libraries import special

# Beyond this many radii, δ is under 3e-4.
_REACH = 30
_MOST_IMAGES, _MOST_HARMONICS = 4000, 100
# Charge that varies over fewer radii than about this does not crowd as a line's does.
_SMOOTHING = 1.5


def _round(height: float, image: complex) -> complex:
    """δ for a cylinder `height` radii over a plane that gives a charge the image −`image`.

    The images lie at x₀ = 0, xₙ₊₁ = 1/(2h − xₙ), and δ = Σ Γⁿ⁺¹ Δ ln(1 − xₙ/2h). For Γ = 1 that
    is acosh h − ln 2h.
    """
    total, weight, place, last = 0j, image, 0.0, 0.0
    for _ in range(_MOST_IMAGES):
        place, weight = 1 / (2 * height - place), weight * image
        step = math.log(1 - place / (2 * height)) - last
        total, last = total + weight * step, last + step
        if abs(weight * step) < 1e-8:
            break
    return total


def _strip(height: float, image: complex) -> complex:
    """δ for a flat strip four radii wide, by Hammerstad and Jensen's (1980) microstrip in air."""
    ratio = 4 / height
    shape = 6 + (2 * math.pi - 6) * math.exp(-((30.666 / ratio) ** 0.7528))
    return image * math.log((shape / ratio + math.hypot(1, 2 / ratio)) / (2 * height))


def _jacketed(wire: Wire, contrast: complex, height: float, image: complex) -> complex:
    """δ for a coated cylinder `height` outer radii over the plane, by cylindrical harmonics.

    The coat has `contrast` times the permittivity round it. Harmonic n answers its image's field
    with (1 − s)/(1 + s), where s is the permittivity that it sees in the coat and the core.
    """
    assert wire.jacket is not None
    u = 1 / (2 * height)
    n = np.arange(1, min(3 + 6 / max(math.acosh(height), 1e-9), _MOST_HARMONICS))
    core = (wire.radius / wire.jacket.radius) ** (2 * n)
    seen = contrast * (1 + core) / (1 - core)
    answer = -image * (1 - seen) / (1 + seen)
    # C(m + n − 1, n) u^(m + n) carries the image of harmonic m to harmonic n.
    binomials = (
        special.gammaln(n + n[:, None]) - special.gammaln(n[:, None] + 1) - special.gammaln(n)
    )
    carried = np.exp(binomials + (n + n[:, None]) * math.log(u))
    strengths = np.linalg.solve(np.eye(len(n)) - answer[:, None] * carried, answer * u**n / n)
    return complex(-image * strengths @ u**n)


def _change(wire: Wire, distance: float, image: complex) -> complex:
    height = distance / wire.radius
    # A wire that is partly embedded goes smoothly to one in the surface, which has no image.
    sunk = min(height, 1) ** 4
    return sunk * (_strip if wire.is_strip else _round)(max(height, 1), image)


def changes(
    segments: Segments, wires: tuple[Wire, ...], stack: Stack, is_metal: np.ndarray
) -> tuple[Complexes, Complexes] | None:
    """For each segment, δ/ε for its charge and δ for its current, if any is close to a surface."""
    if not stack.heights:
        return None
    heights = (segments.start[:, 2] + segments.stop[:, 2]) / 2
    distances = np.abs(heights[:, None] - stack.heights)
    # A wire that meets the surface steeply has no length beside it.
    level = (1 - segments.tangent[:, 2] ** 2) ** 8
    outer = np.array([(wire.jacket or wire).radius for wire in wires])[segments.wire]
    close = (distances > 0) & (distances < _REACH * outer[:, None])
    close &= ((level > 1e-3) & is_metal)[:, None]
    if not close.any():
        return None
    found = np.zeros((2, len(segments)), complex)
    known: dict[tuple[object, ...], tuple[complex, complex]] = {}
    for n, face in np.argwhere(close).tolist():
        wire, height = wires[segments.wire[n]], float(heights[n])
        seen, at = stack.seen_from(height), stack.heights[face]
        layer = seen.layer_at(height)
        if at in (seen.top(layer), seen.bottom(layer)):
            key = wire.radius, wire.jacket, wire.is_strip, height, face
            if key not in known:
                known[key] = _at_face(wire, seen, layer, seen.heights.index(at), abs(height - at))
            found[:, n] += np.multiply(known[key], level[n])
    return found[0], found[1]


def _at_face(
    wire: Wire, stack: Stack, layer: int, face: int, distance: float
) -> tuple[complex, complex]:
    below = face == layer
    own, other = stack.eps[layer], stack.eps[layer + (1 if below else -1)]
    image = stack.static_image(layer, below, distance)
    if wire.jacket is None:
        of_charge = _change(wire, distance, image) / own
    else:
        height, contrast = (
            distance / wire.jacket.radius,
            jacket_permittivity(wire.jacket, stack.k0) / own,
        )
        of_charge = min(height, 1) ** 4 * _jacketed(wire, contrast, max(height, 1), image) / own
    # A current has an image where the skin depth is small beside its height.
    skin = cmath.sqrt(1 - 1j * other.imag * (stack.k0 * distance) ** 2)
    image = 1 if other == CONDUCTOR else (skin - 1) / (skin + 1)
    return of_charge, _change(wire, distance, image)


def neighbours(
    segments: Segments, change: Complexes, radii: Floats | None = None
) -> tuple[Indices, Indices, Floats]:
    """Pairs of segments on a wire, and w, where Σ w (q − q′)² is what smoothing takes from ∫ q².

    Unsmoothed, a negative δ would outweigh the tube's own elastance on segments shorter than a
    radius. The smoothing is by exp(−|s|/b)/2b, mirrored in the wire's ends. `radii` are those at
    which the change takes place, if not the wires' own.
    """
    width = _SMOOTHING * (segments.radius if radii is None else radii)
    ends = np.cumsum(segments.length)
    filled = -np.expm1(-segments.length / width)
    middles, bounds = ends - segments.length / 2, np.append(0, ends)[segments.first]
    behind = np.exp(-2 * (middles - bounds[segments.wire]) / width)
    ahead = np.exp(-2 * (bounds[segments.wire + 1] - middles) / width)
    first = np.flatnonzero(change)
    found = [(first[:0], first[:0], width[:0])]
    for step in range(1, len(segments)):
        first = first[first + step < len(segments)]
        gap = (ends[first + step - 1] - ends[first]) / width[first]
        near = (gap < 12) & (segments.wire[first + step] == segments.wire[first])
        first = first[near]
        if not len(first):
            break
        weights = width[first] / 2 * filled[first] * filled[first + step] * np.exp(-gap[near])
        weights *= 1 + behind[first] + ahead[first + step]
        found.append((first, first + step, weights * (change[first + step] != 0)))
    earlier, later, weights = map(np.concatenate, zip(*found, strict=True))
    return earlier, later, weights
