"""Fields and currents as users receive them. Phasors are peak values, with exp(+jωt)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.console import Printable
from .._support.constants import ETA0
from .._support.errors import ModelError


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def _count(values: Floats | Complexes, noun: str) -> str:
    return f"{' × '.join(map(str, np.shape(values))) or 1} {noun}{'s' * (np.size(values) != 1)}"


def _largest(values: Floats | Complexes) -> str:
    return f"{'up to ' * (np.size(values) != 1)}{np.abs(values).max(initial=0):.4g}"


@dataclass(frozen=True, eq=False)
class WireCurrent:
    """`current` in amperes, positive along the wire, at each `distance` along it and its point."""

    distance: Floats
    points: Floats
    current: Complexes

    def __repr__(self) -> str:
        return f"<WireCurrent at {_count(self.current, 'point')}: {_largest(self.current)}>"


@dataclass(frozen=True, eq=False)
class NearField:
    """`e` in V/m and `h` in A/m, each shaped like `points`: (..., 3)."""

    points: Floats
    e: Complexes
    h: Complexes

    def __repr__(self) -> str:
        e, h = (np.linalg.norm(vectors, axis=-1) for vectors in (self.e, self.h))
        return f"<NearField at {_count(e, 'point')}: E {_largest(e)} V/m, H {_largest(h)} A/m>"


class _Polarised(Printable):
    """`e_theta` and `e_phi` are R exp(jkR) E, in volts, with the phase taken at the origin."""

    def __init__(self, theta_deg: Floats, phi_deg: Floats, field: Complexes, index: Floats) -> None:
        self.theta_deg, self.phi_deg = theta_deg[()], phi_deg[()]
        self.e_theta: Complexes = field[0]
        self.e_phi: Complexes = field[1]
        self._index = index

    def _described(self, values: Floats, form: str) -> str:
        """The highest of the values, with its direction."""
        name, count = type(self).__name__, _count(values, "value")
        if not np.size(values):
            return f"<{name}: {count}>"
        n = np.argmax(values)
        theta, phi, value = (np.ravel(each)[n] for each in (self.theta_deg, self.phi_deg, values))
        several = f"{count}, up to " * (np.size(values) > 1)
        return f"<{name}: {several}{form.format(value)} at θ = {theta:.5g}°, φ = {phi:.5g}°>"

    @property
    def e_right(self) -> Complexes:
        """The right-hand circular component, in the IEEE sense."""
        return (self.e_theta + 1j * self.e_phi) * complex(math.sqrt(0.5))

    @property
    def e_left(self) -> Complexes:
        return (self.e_theta - 1j * self.e_phi) * complex(math.sqrt(0.5))

    @property
    def axial_ratio_db(self) -> Floats:
        """0 for circular polarisation; infinite for linear, and where there is no field."""
        right, left = np.abs(self.e_right), np.abs(self.e_left)
        return -2 * _decibels(np.abs(right - left) / np.maximum(right + left, 1e-300))

    def co_cross(self, polarisation_deg: float = 0) -> tuple[Complexes, Complexes]:
        """The co- and cross-polar components, in Ludwig's third definition.

        Each half of the sphere is referred to its own pole, ±z. There the co-polar direction is
        `polarisation_deg` from x toward y, and the cross-polar one is 90° further.
        """
        turn = np.radians(self.phi_deg - check.real(polarisation_deg, "polarisation_deg"))
        outward = np.where(np.cos(np.radians(self.theta_deg)) < -1e-12, -1, 1) * self.e_theta
        cos, sin = np.cos(turn), np.sin(turn)
        return outward * cos - self.e_phi * sin, outward * sin + self.e_phi * cos

    def _intensity(self, component: str | None = None, polarisation_deg: float = 0) -> Floats:
        """Watts per steradian."""
        if component is None:
            parts = [self.e_theta, self.e_phi]
        elif component in ("theta", "phi", "left", "right"):
            parts = [getattr(self, f"e_{component}")]
        elif component in ("co", "cross"):
            parts = [self.co_cross(polarisation_deg)[component == "cross"]]
        else:
            raise ModelError(
                f"choose 'theta', 'phi', 'left', 'right', 'co' or 'cross', not {component!r}"
            )
        return self._index * sum(part.real**2 + part.imag**2 for part in parts) / (2 * ETA0)


class FarField(_Polarised):
    """The transmitted field. `e_theta` and `e_phi` are R exp(jkR) E, in volts."""

    def __init__(
        self,
        theta_deg: Floats,
        phi_deg: Floats,
        field: Complexes,
        index: Floats,
        input_power: float | Floats,
        radiated_power: Callable[[], float | Floats],
        available_power: float | Floats = math.nan,
    ) -> None:
        super().__init__(theta_deg, phi_deg, field, index)
        self._input_power, self._radiated_power = input_power, radiated_power
        self._available_power = available_power

    def __repr__(self) -> str:
        if np.all(self._input_power > 0):
            return self._described(self.gain_dbi, "{:.2f} dBi")
        return self._described(self._intensity(), "{:.4g} W/sr")

    def _over_isotropic(self, power: float | Floats, intensity: Floats) -> Floats:
        if not np.all(power > 0):
            raise ModelError(
                f"there is no gain or directivity, as the power is {np.min(power):.3g} W; heed "
                "any warning about the model, and look for loads of negative resistance"
            )
        return 4 * math.pi * intensity / power

    @property
    def gain(self) -> Floats:
        """As a ratio, over the power that the ports accept (paper eq. 23)."""
        return self._over_isotropic(self._input_power, self._intensity())

    @property
    def gain_dbi(self) -> Floats:
        return _decibels(self.gain)

    @property
    def realised_gain_dbi(self) -> Floats:
        """Over the power available from sources of `z0` at the driven ports."""
        return _decibels(self._over_isotropic(self._available_power, self._intensity()))

    @property
    def directivity_dbi(self) -> Floats:
        """Over the power that reaches the far field."""
        return _decibels(self._over_isotropic(self._radiated_power(), self._intensity()))

    def partial_gain_dbi(self, component: str, polarisation_deg: float = 0) -> Floats:
        """The gain of the "theta", "phi", "left", "right", "co" or "cross" component alone.

        `polarisation_deg` is that of `co_cross`.
        """
        intensity = self._intensity(component, polarisation_deg)
        return _decibels(self._over_isotropic(self._input_power, intensity))


class ScatteredField(_Polarised):
    """The far field that the wires add to an incident wave and its reflection."""

    def __init__(
        self, theta_deg: Floats, phi_deg: Floats, field: Complexes, index: Floats, flux: float
    ) -> None:
        super().__init__(theta_deg, phi_deg, field, index)
        self._flux = flux

    def __repr__(self) -> str:
        return self._described(self.cross_section, "{:.4g} m²")

    @property
    def cross_section(self) -> Floats:
        """The bistatic radar cross-section, in m²."""
        return 4 * math.pi * self._intensity() / self._flux
