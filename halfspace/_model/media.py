"""What surrounds the antenna: one material under the air, or flat layers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._support import arguments as check
from .._support.constants import C0
from .._support.errors import ModelError
from .materials import Constants, Material, NamedMaterial
from .stack import CONDUCTOR, Stack

MOST_LAYERS = 100


@dataclass(frozen=True)
class FreeSpace:
    """Air everywhere."""


@dataclass(frozen=True)
class PerfectGround:
    """A perfect conductor in z < 0. A wire that ends at z = 0 is connected to it."""


@dataclass(frozen=True, init=False)
class HalfSpace(Constants):
    """A material in z < 0, under air. Give an hs.Material, or its constants."""

    if TYPE_CHECKING:
        _material: Material = field(init=False)

    def __init__(
        self, eps_r: float | Material, sigma: float = 0.0, *, loss_tangent: float = 0.0
    ) -> None:
        if not isinstance(eps_r, Material):
            material = Material(eps_r, sigma, loss_tangent=loss_tangent)
        elif sigma or loss_tangent:
            raise ModelError("give hs.HalfSpace a material or its constants, and not both")
        else:
            material = eps_r
        for name in ("eps_r", "sigma", "loss_tangent"):
            object.__setattr__(self, name, getattr(material, name))
        object.__setattr__(self, "_material", material)

    def __repr__(self) -> str:
        return "HalfSpace" + repr(self.material).removeprefix("Material")

    @staticmethod
    def named(name: str) -> "HalfSpace":
        """Of `Material.named`."""
        return HalfSpace(Material.named(name))

    @property
    def material(self) -> Material:
        return self._material

    def __getattr__(self, name: str) -> Any:
        # That of a named material shows its name and its band too.
        if name not in ("name", "band"):
            raise AttributeError(f"'HalfSpace' object has no attribute {name!r}")
        return getattr(self.material, name)

    @property
    def critical_angle_deg(self) -> float:
        """The angle from −z beyond which a wave in the material is totally reflected."""
        return math.degrees(math.asin(self.eps_r**-0.5))


# What can fill a layer. A HalfSpace there stands for its material.
Filling = FreeSpace | PerfectGround | Material | HalfSpace


@dataclass(frozen=True, init=False)
class Layers:
    """Flat layers, as (height, material) from the top down.

    Each material fills from its height down to the next, and the last goes on for ever. `above`
    fills what is over the first. hs.FreeSpace() is air and hs.PerfectGround() a perfect conductor,
    which may be the last material or `above`.
    """

    layers: tuple[tuple[float, Filling], ...]
    above: Filling

    def __init__(
        self, layers: Iterable[tuple[float, Filling]], above: Filling | None = None
    ) -> None:
        try:
            given = [(height, material) for height, material in layers]
        except (TypeError, ValueError):
            raise ModelError(
                f"layers must be a list of (height, material), not {layers!r}"
            ) from None
        if not 1 <= len(given) <= MOST_LAYERS:
            raise ModelError(f"give from 1 to {MOST_LAYERS} layers, not {len(given)}")
        above = FreeSpace() if above is None else _filling(above, "above=")
        rows: list[tuple[float, Filling]] = []
        for n, (height, material) in enumerate(given):
            height = check.point((0.0, 0.0, height), f"the height of layer {n}")[2]
            rows.append((height, _filling(material, f"the material of layer {n}")))
            if n:
                _require_room(n - 1, *rows[n - 1], height)
        if isinstance(above, PerfectGround) and isinstance(rows[0][1], PerfectGround):
            raise ModelError("layer 0 and above= are both conductors; put a material between")
        object.__setattr__(self, "layers", tuple(rows))
        object.__setattr__(self, "above", above)


def _filling(value: object, what: str) -> Filling:
    if not isinstance(value, Filling):
        raise ModelError(
            f"{what} must be hs.Material(...), hs.FreeSpace() or hs.PerfectGround(), not {value!r}"
        )
    return value


def _require_room(number: int, top: float, material: Filling, bottom: float) -> None:
    if bottom > top:
        raise ModelError(
            f"layer {number + 1} begins at {bottom:g} m, above layer {number} at {top:g} m; list "
            "the layers from the top down"
        )
    if top - bottom <= 1e-12 * abs(top):
        raise ModelError(f"layer {number}, at {top:g} m, has no thickness; remove it")
    if isinstance(material, PerfectGround):
        raise ModelError(
            f"layer {number} is a perfect conductor, which hides all below it; make it the last"
        )


Medium = FreeSpace | PerfectGround | HalfSpace | Layers


def checked(medium: object) -> Medium:
    if isinstance(medium, Material):
        raise ModelError(
            "a material is no medium until it has a place; give hs.HalfSpace(material) to fill "
            "z < 0, or hs.Layers"
        )
    if not isinstance(medium, Medium):
        raise ModelError(
            "the medium must be hs.HalfSpace(...), hs.Layers(...), hs.FreeSpace() or "
            f"hs.PerfectGround(), not {medium!r}"
        )
    return medium


def wavenumber(frequency: float) -> float:
    """k₀, in the air."""
    return 2 * math.pi * frequency / C0


def strata(medium: Medium) -> list[tuple[float, FreeSpace | PerfectGround | Material]]:
    """From the top down: where each begins, and what fills it."""
    given: list[tuple[float, Filling]] = (
        [(math.inf, medium.above), *medium.layers]
        if isinstance(medium, Layers)
        else [(math.inf, FreeSpace()), (0.0, medium)]
    )
    return [(top, each.material if isinstance(each, HalfSpace) else each) for top, each in given]


def _permittivity(material: FreeSpace | PerfectGround | Material, frequency: float) -> complex:
    if not isinstance(material, Material):
        return CONDUCTOR if isinstance(material, PerfectGround) else 1 + 0j
    eps = material.permittivity(frequency)
    if abs(eps) > 1e16:
        raise ModelError(
            f"the medium's permittivity, {abs(eps):.3g} at {frequency:g} Hz, is that of a metal; "
            "use hs.PerfectGround()"
        )
    return eps


def stack_of(medium: Medium, frequency: float) -> Stack:
    rows = strata(medium)
    eps = [_permittivity(material, frequency) for _, material in rows]
    return Stack.merged(wavenumber(frequency), [height for height, _ in rows[1:]], eps)


def permittivity(medium: Medium, frequency: float) -> complex:
    """Of the lowest medium; 1 where that is a conductor."""
    return stack_of(medium, frequency).eps[-1] or 1 + 0j


def is_transparent(medium: Medium, frequency: float) -> bool:
    """Whether the lowest medium has a far field."""
    return stack_of(medium, frequency).is_open(below=True)


def outside_band(medium: Medium, lowest: float, highest: float) -> list[str]:
    """A warning for each named material that is used where its values do not hold."""
    return [
        f"the values for {material.name} hold from {material.band[0]:g} to {material.band[1]:g} "
        "Hz; outside that band, give hs.Material your own eps_r and sigma"
        for material in dict.fromkeys(material for _, material in strata(medium))
        if isinstance(material, NamedMaterial)
        and (lowest < material.band[0] or highest > material.band[1])
    ]
