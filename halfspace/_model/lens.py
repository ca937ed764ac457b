"""A lens that the lowest medium ends in."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._support import arguments as check
from .._support.errors import ModelError
from .materials import Material, Varying
from .media import HalfSpace

_Substance = Varying | Material | HalfSpace


@dataclass(frozen=True)
class Lens:
    """An extended hemisphere: a cylinder `extension` long below z = 0, and then a cap of `radius`.

    It is made of the lowest medium. `coatings` are (thickness, ε_r), from the cap outward, with a
    Material in place of ε_r for a lossy one. `offset` is the model's origin, from the axis.
    """

    radius: float
    extension: float
    _: KW_ONLY
    coatings: Sequence[tuple[float, _Substance]] = ()
    offset: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        checked = {
            "radius": check.positive(self.radius, "the lens's radius"),
            "extension": check.non_negative(self.extension, "the lens's extension"),
            "coatings": _coatings(self.coatings),
            "offset": _pair(self.offset, "offset= must be two coordinates (x, y)"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "offset", tuple(check.real(x, "offset") for x in self.offset))
        lengths = {
            "the coatings' thickness": (sum(thickness for thickness, _ in self.coatings), 1),
            "the extension": (self.extension, 100),
        }
        for name, (length, radii) in lengths.items():
            if length >= radii * self.radius:
                raise ModelError(
                    f"{name}, {length:g} m, must be less than {f'{radii} times ' * (radii > 1)}the "
                    f"lens's radius, {self.radius:g} m; lengths are in metres"
                )

    @classmethod
    def hyperhemispherical(cls, radius: float, eps_r: _Substance, **options: Any) -> "Lens":
        """With the extension radius/n, from which every ray seems to come from one point."""
        return cls(radius, check.positive(radius, "the lens's radius") / _index(eps_r), **options)

    @classmethod
    def elliptical(cls, radius: float, eps_r: _Substance, **options: Any) -> "Lens":
        """With the extension at which the cap best fits the ellipse that makes the rays parallel.

        On that ellipse, n × (distance from the feed) − depth is constant. The extension is the one
        that leaves it the least variance over the aperture that rays leave by.
        """
        from scipy.optimize import minimize_scalar

        n = _index(eps_r)
        rings = np.sqrt((np.arange(200) + 0.5) / 200)
        extension = paraxial = 1 / (n - 1)
        for _ in range(8):
            lit = min(math.asin(min(1 / (n * extension), 1)) + math.asin(1 / n), math.pi / 2)
            across = rings * math.sin(lit)
            extension = minimize_scalar(
                lambda length, x, z: np.var(n * np.hypot(x, z + length) - z),
                bounds=(0, paraxial),
                args=(across, np.sqrt(1 - across**2)),
            ).x
        return cls(radius, check.positive(radius, "the lens's radius") * extension, **options)


def centre_of(lens: Lens) -> check.Floats:
    """Of its sphere."""
    return -np.array([*lens.offset, lens.extension])


def coats_of(lens: Lens, frequency: float) -> list[tuple[float, complex]]:
    """Each coating's thickness and complex permittivity."""
    return [(d, _material(eps, "a coating").permittivity(frequency)) for d, eps in lens.coatings]


def _material(eps_r: Any, what: str) -> Material | HalfSpace:
    if isinstance(eps_r, Material | HalfSpace):
        return eps_r
    if isinstance(eps_r, complex):
        raise ModelError(f"{what} has a complex ε_r; give hs.Material(eps_r, loss_tangent=...)")
    try:
        return Material(eps_r)
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None


def _index(eps_r: Any) -> float:
    eps = _material(eps_r, "the lens").eps_r
    if callable(eps):
        raise ModelError(
            "a lens is shaped for one ε_r, and this one varies; give "
            "material.permittivity(frequency).real for the frequency that it is to suit"
        )
    if eps < 1.1:
        raise ModelError(f"a lens of ε_r = {eps:g} hardly bends rays; give its material's ε_r")
    return math.sqrt(eps)


def _pair(value: Any, rule: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise ModelError(f"{rule}, not {value!r}") from None
    return first, second


def _coatings(coatings: Any) -> tuple[tuple[float, _Substance], ...]:
    rule = "coatings= must be a list of (thickness, ε_r), such as [(165e-6, 3.42)]"
    try:
        pairs = [_pair(coating, rule) for coating in coatings]
    except (TypeError, ModelError):
        raise ModelError(f"{rule}, not {coatings!r}") from None
    checked = []
    for n, (thickness, eps_r) in enumerate(pairs):
        material = _material(eps_r, f"coating {n}")
        thickness = check.positive(thickness, f"the thickness of coating {n}")
        checked.append((thickness, material if material is eps_r else material.eps_r))
    return tuple(checked)
