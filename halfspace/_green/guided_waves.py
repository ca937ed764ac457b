"""The surface waves of a lossless stack, which are the poles of g and h.

Each obeys (ψ′/w)′ = μ²ψ/w, with w = 1 for a transverse electric wave and ε for a magnetic one.
That is a Sturm–Liouville problem, so Prüfer's angle counts the modes and none can be missed.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._model.stack import CONDUCTOR, Stack
from .._support.errors import ModelError
from .plane_waves import Wave


def modes(stack: Stack) -> list[list[Wave]]:
    """Each mode's waves, scaled so that ∫ ψ²/w k₀ dz = 1."""
    if not stack.has_layers:
        return []
    return [
        _waves(stack, square, magnetic)
        for magnetic in (False, True)
        for square in _roots(stack, magnetic)
    ]


def require_off_cut_off(stack: Stack) -> None:
    """Between two conductors, a lossless mode's pole reaches λ = 0, and every kernel diverges."""
    if len(stack.conductors) == 2 and stack.is_lossless:
        half_waves = _mismatch(stack, 0, magnetic=False) / math.pi + 1
        if abs(half_waves - round(half_waves)) < 1e-7 * round(half_waves):
            raise ModelError(
                f"the conductors at z = {stack.heights[0]:g} and {stack.heights[-1]:g} m are a "
                "whole number of half wavelengths apart, where a guided mode is at its cut-off and "
                "the field is infinite; change the frequency a little, or give a layer some loss"
            )


def _mismatch(stack: Stack, square: float, magnetic: bool) -> float:
    """The angle of (ψ, ψ′/w) at the top, less the one it needs there: nπ for mode n, at κ²."""

    def wanted(eps: complex, way: int) -> float:
        if eps == CONDUCTOR:
            return math.pi / 2 if magnetic else 0.0 if way > 0 else math.pi
        rate = math.sqrt(max(square - eps.real, 0))
        return math.atan2(eps.real if magnetic else 1, way * rate)

    angle = wanted(stack.eps[-1], 1)
    for n in range(len(stack.eps) - 2, 0, -1):
        eps, depth = stack.eps[n].real, stack.k0 * (stack.top(n) - stack.bottom(n))
        rate = math.sqrt(abs(square - eps)) or 1e-12
        stretch = rate / (eps if magnetic else 1)
        turns = math.floor(angle / math.pi)
        sine, cosine = math.sin(angle - turns * math.pi), math.cos(angle - turns * math.pi)
        if square < eps:
            phase = math.atan2(stretch * sine, cosine) + rate * depth
            turns += math.floor(phase / math.pi)
            sine, cosine = math.sin(phase % math.pi) / stretch, math.cos(phase % math.pi)
        else:
            growth = math.tanh(rate * depth)
            sine, cosine = sine + cosine * growth / stretch, cosine + sine * growth * stretch
            if sine < 0:
                turns, sine, cosine = turns + 1, -sine, -cosine
        angle = turns * math.pi + math.atan2(sine, cosine)
    return angle - wanted(stack.eps[0], -1)


def _roots(stack: Stack, magnetic: bool) -> Iterator[float]:
    from scipy.optimize import brentq

    lowest = max(stack.eps[0].real, stack.eps[-1].real)
    highest = max(eps.real for eps in stack.eps) * (1 + 1e-9)
    for mode in range(math.ceil(_mismatch(stack, lowest, magnetic) / math.pi)):
        square = brentq(
            lambda x, n=mode: _mismatch(stack, x, magnetic) - n * math.pi,
            lowest,
            highest,
            xtol=1e-300,
        )
        # At its cut-off a mode spreads without bound, and takes no power.
        if square > lowest:
            yield square


def _waves(stack: Stack, square: float, magnetic: bool) -> list[Wave]:
    """ψ as exponentials that fall away from each face, by the conditions that they meet there."""
    q = [complex(np.sqrt(eps.real - square - 1e-14j)) for eps in stack.eps]
    weight = [eps.real if magnetic and eps else 1.0 for eps in stack.eps]
    parts = [
        (n, way * q[n], face)
        for n, eps in enumerate(stack.eps)
        for way, face in ((1, stack.top(n)), (-1, stack.bottom(n)))
        if eps != CONDUCTOR and math.isfinite(face)
    ]
    conditions = []
    for above, height in enumerate(stack.heights):
        rows = np.zeros((2, len(parts)), complex)
        for column, (n, rate, face) in enumerate(parts):
            if n in (above, above + 1):
                value = np.exp(1j * stack.k0 * rate * (height - face)) * (1 if n == above else -1)
                rows[:, column] = value, value * rate / weight[n]
        conditions += [rows[int(magnetic)]] if height in stack.conductors else list(rows)
    amplitudes = np.linalg.svd(np.array(conditions))[2][-1].conj()
    norm = sum(
        (a * b.conjugate() * _overlap(stack, first, second)).real / weight[first[0]]
        for a, first in zip(amplitudes, parts, strict=True)
        for b, second in zip(amplitudes, parts, strict=True)
        if first[0] == second[0]
    )
    kappa, one = np.array([math.sqrt(square)]), np.zeros(1, np.intp)
    return [
        Wave(stack, n, one, kappa, np.array([rate]), face, a * (not magnetic), a * magnetic)
        for a, (n, rate, face) in zip(amplitudes[:, None] / math.sqrt(norm), parts, strict=True)
    ]


def _overlap(
    stack: Stack, first: tuple[int, complex, float], second: tuple[int, complex, float]
) -> complex:
    """∫ k₀ dz over their layer of one exponential times the other's conjugate."""
    (layer, a, a_face), (_, b, b_face) = first, second
    rate = 1j * (a - b.conjugate())

    def value(z: float) -> complex:
        if not math.isfinite(z):
            return 0j
        return complex(np.exp(1j * stack.k0 * (a * (z - a_face) - b.conjugate() * (z - b_face))))

    top, bottom = stack.top(layer), stack.bottom(layer)
    if abs(rate) * stack.k0 * (top - bottom) < 1e-5:
        return value((top + bottom) / 2) * stack.k0 * (top - bottom)
    return (value(top) - value(bottom)) / rate
