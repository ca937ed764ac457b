"""Permittivities that vary with frequency. Each law gives the complex ε at a frequency in hertz."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import arguments as check
from .._support.arguments import Floats
from .._support.constants import EPS0
from .._support.errors import ModelError
from .._support.lazy import cached_property

Law = Callable[[float], complex]
# A spline gives way to a monotone curve if it leaves an interval by this share of the steps nearby.
_MOST_OVERSHOOT = 0.5


@dataclass(frozen=True)
class Constant:
    """A law's "eps_r" or its "sigma", as a function of frequency."""

    law: Law
    name: str

    def __call__(self, frequency: float) -> float:
        eps = check.phasor(self.law(frequency := check.frequency(frequency)), "a permittivity")
        return eps.real if self.name == "eps_r" else -eps.imag * math.tau * frequency * EPS0


@dataclass(frozen=True)
class Debye:
    """Each of the `poles` is (Δε, τ)."""

    eps_infinity: float
    poles: tuple[tuple[float, float], ...]
    sigma: float

    @staticmethod
    def of(eps_infinity: float, poles: Any, sigma: float) -> "Debye":
        given = check.reals(poles, "the poles")
        if given.ndim != 2 or given.shape[1] != 2:
            raise ModelError("the poles must be a list of (delta_eps, tau), with tau in seconds")
        if check.real(eps_infinity, "eps_infinity") < 1:
            raise ModelError(f"eps_infinity must be 1 or more, not {eps_infinity:g}")
        for n, (step, seconds) in enumerate(given.tolist()):
            check.non_negative(step, f"the delta_eps of pole {n}, which would give gain,")
            check.positive(seconds, f"the tau of pole {n}")
        checked = tuple((step, seconds) for step, seconds in given.tolist())
        return Debye(float(eps_infinity), checked, check.non_negative(sigma, "sigma"))

    def __call__(self, frequency: float) -> complex:
        s = 1j * math.tau * frequency
        relaxing = sum(step / (1 + s * seconds) for step, seconds in self.poles)
        return self.eps_infinity + relaxing + self.sigma / (s * EPS0)

    def __repr__(self) -> str:
        return f"debye({self.eps_infinity!r}, {list(self.poles)!r}, sigma={self.sigma!r})"


@dataclass(frozen=True)
class Messier:
    """The soil that has `eps_r` and `sigma` `at` one frequency."""

    eps_r: float
    sigma: float
    at: float

    def __call__(self, frequency: float) -> complex:
        index = cmath.sqrt(complex(self.eps_r, -self.sigma / (math.tau * self.at * EPS0)))
        falling = -index.imag * math.sqrt(self.at / frequency)
        return complex(index.real + index.imag + falling, -falling) ** 2

    def __repr__(self) -> str:
        return f"soil({self.eps_r!r}, {self.sigma!r}, at={self.at!r})"


@dataclass(frozen=True)
class Measured:
    """A smooth curve through `permittivities` at rising `frequencies`."""

    frequencies: tuple[float, ...]
    permittivities: tuple[complex, ...]

    @staticmethod
    def of(frequencies: Any, permittivities: Any) -> "Measured":
        hertz = check.reals(frequencies, "a table's frequencies")
        eps = check.phasors(permittivities, "a table's permittivities")
        if hertz.ndim != 1 or hertz.shape != eps.shape or len(hertz) < 2:
            raise ModelError(
                "a table needs a list of two or more frequencies and a permittivity for each, not "
                f"arrays of shapes {hertz.shape} and {eps.shape}"
            )
        hertz, eps = np.sort(hertz), eps[hertz.argsort()]
        for frequency, value in zip(map(check.frequency, hertz), eps.tolist(), strict=True):
            if value.imag > 0:
                raise ModelError(
                    f"the permittivity at {frequency:g} Hz, {value:g}, has gain. Loss is a "
                    "negative imaginary part here, as in ε′ − jε″; conjugate a table of ε′ + iε″"
                )
            if value.real < 1:
                raise ModelError(f"eps_r must be 1 or more, not {value.real:g} at {frequency:g} Hz")
        if (repeats := np.diff(np.log(hertz)) <= 0).any():
            raise ModelError(f"the table has {hertz[repeats.argmax()]:g} Hz twice; remove one")
        return Measured(tuple(hertz.tolist()), tuple(eps.tolist()))

    def __getstate__(self) -> dict[str, Any]:
        return {"frequencies": self.frequencies, "permittivities": self.permittivities}

    @cached_property
    def _curves(self) -> list[Callable[[float], float]]:
        places, eps = np.log(self.frequencies), np.array(self.permittivities)
        return [_never_negative(places, values) for values in (eps.real - 1, -eps.imag)]

    def __call__(self, frequency: float) -> complex:
        low, high = self.frequencies[0], self.frequencies[-1]
        if not low * (1 - 1e-12) <= frequency <= high * (1 + 1e-12):
            raise ModelError(
                f"the material's table runs from {low:g} to {high:g} Hz, so it has no value at "
                f"{frequency:g} Hz; extend the table, or keep within it"
            )
        excess, loss = (curve(math.log(frequency)) for curve in self._curves)
        return complex(1 + excess, -loss)

    def __repr__(self) -> str:
        low, high = self.frequencies[0], self.frequencies[-1]
        return f"from_table(<{len(self.frequencies)} values from {low:g} to {high:g} Hz>)"


def _never_negative(places: Floats, values: Floats) -> Callable[[float], float]:
    """Through the logarithms, which keeps a power law exact; or with a zero, through the roots."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    is_positive = bool(values.all())
    heights = np.log(values) if is_positive else np.sqrt(values)
    curve: Any = CubicSpline(places, heights)
    between, steps = curve(np.linspace(places[:-1], places[1:], 9)), np.abs(np.diff(heights))
    beyond = np.abs(between - (heights[1:] + heights[:-1]) / 2).max(axis=0) - steps / 2
    nearby = np.convolve(steps, np.ones(3))[1:-1]
    if (beyond > _MOST_OVERSHOOT * nearby + 1e-4).any():
        curve = PchipInterpolator(places, heights)
    return lambda place: math.exp(curve(place)) if is_positive else float(curve(place)) ** 2
