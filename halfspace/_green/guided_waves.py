"""The waves that layers guide, or let go only slowly. They are the poles of g and h."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from .._kernels.green.poles import Modes
from .._model.stack import CONDUCTOR, Stack
from .._support.errors import ModelError
from .plane_waves import Wave

# A wave that leaks by less than this share of a neper in each radian is as good as guided, and
# rounding would spoil the pattern across its beam.
_SEALED = 1e-10


class Leak(NamedTuple):
    """A pole at κ − j `width`, on which a pattern has a ridge at n sin θ = κ."""

    kappa: float
    width: float
    magnetic: bool

    @property
    def is_sealed(self) -> bool:
        return self.width < _SEALED * self.kappa


def modes(stack: Stack) -> list[list[Wave]]:
    """Each mode of a lossless stack, as waves that are scaled so that ∫ ψ²/w k₀ dz = 1."""
    if not stack.has_layers:
        return []
    lowest = max(stack.eps[0].real, stack.eps[-1].real)
    highest = max(eps.real for eps in stack.eps) * (1 + 1e-9)
    found = [
        _waves(stack, square, magnetic)
        for magnetic in (False, True)
        for square in _modes_of(stack, magnetic).roots(lowest, highest)
    ]
    for leak in (leak for leak in leaks(stack) if leak.is_sealed):
        # It hardly reaches the side that it leaks to, so a conductor there changes nothing.
        top, bottom = (
            CONDUCTOR if eps.real > leak.kappa**2 else eps for eps in (stack.eps[0], stack.eps[-1])
        )
        closed = replace(stack, eps=(top, *stack.eps[1:-1], bottom))
        found.append(_waves(closed, leak.kappa**2, leak.magnetic))
    return found


def mode_squares(stack: Stack) -> list[float]:
    """κ² of the modes that it would guide with no loss. With much, none goes far."""
    if not stack.has_layers or any(-eps.imag > 0.05 * eps.real for eps in stack.eps):
        return []
    clear = replace(stack, eps=tuple(complex(eps.real) for eps in stack.eps))
    lowest, highest = max(clear.eps[0].real, clear.eps[-1].real), max(map(abs, clear.eps))
    each = (_modes_of(clear, magnetic) for magnetic in (False, True))
    return [root for equation in each for root in equation.roots(lowest, highest * (1 + 1e-9))]


@lru_cache(64)
def leaks(stack: Stack) -> tuple[Leak, ...]:
    """Those that are close to the real axis, where an outer layer has a far field.

    Each is near a mode of the stack closed by a wall, of one kind or the other.
    """
    if not stack.has_layers:
        return ()
    return tuple(leak for magnetic in (False, True) for leak in _leaks_of(stack, magnetic))


def _leaks_of(stack: Stack, magnetic: bool) -> Iterator[Leak]:
    equation = _modes_of(stack, magnetic)
    top = max((stack.eps[-side].real for side in (False, True) if stack.is_open(side)), default=0)
    edges = sorted({0.0, top, *(min(stack.eps[n].real, top) for n in (0, -1))})
    poles = []
    for (low, high), wall in product(pairwise(edges), (0, math.pi / 2)):
        for seed in equation.roots(low, high * (1 - 1e-12), wall):
            square = equation.pole_near(seed)
            if square is not None and low < square.real < high:
                poles.append(cmath.sqrt(square))
    last = 0j
    for pole in sorted(poles, key=lambda pole: pole.real):
        if abs(pole - last) > 1e-13 * abs(pole) + 1e-3 * abs(pole.imag):
            yield Leak(pole.real, abs(pole.imag), magnetic)
        last = pole


def _modes_of(stack: Stack, magnetic: bool) -> Modes:
    depths = -stack.k0 * np.diff([stack.heights[0], *stack.heights, stack.heights[-1]])
    return Modes(np.array(stack.eps, complex), depths, magnetic)


def require_off_cut_off(stack: Stack) -> None:
    """Between two conductors, a lossless mode's pole reaches λ = 0, and every kernel diverges."""
    if len(stack.conductors) == 2 and stack.is_lossless:
        half_waves = _modes_of(stack, magnetic=False).mismatch(0) / math.pi + 1
        if abs(half_waves - round(half_waves)) < 1e-7 * round(half_waves):
            raise ModelError(
                f"the conductors at z = {stack.heights[0]:g} and {stack.heights[-1]:g} m are a "
                "whole number of half wavelengths apart, where a guided mode is at its cut-off and "
                "the field is infinite; change the frequency a little, or give a layer some loss"
            )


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
