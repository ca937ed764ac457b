"""What surrounds the antenna: one material under the air, or flat layers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.constants import C0
from .._support.errors import ModelError
from .materials import CONSTANTS, Constants, Material, NamedMaterial, Varying, following, varies
from .stack import CONDUCTOR, TRANSPARENT_LOSS_TANGENT, Stack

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
        self, eps_r: Varying | Material, sigma: Varying = 0.0, *, loss_tangent: Varying = 0.0
    ) -> None:
        if not isinstance(eps_r, Material):
            material = Material(eps_r, sigma, loss_tangent=loss_tangent)
        elif sigma or loss_tangent:
            raise ModelError("give hs.HalfSpace a material or its constants, and not both")
        else:
            material = eps_r
        for name in CONSTANTS:
            object.__setattr__(self, name, getattr(material, name))
        object.__setattr__(self, "_material", material)

    def __repr__(self) -> str:
        words = repr(self.material)
        is_law = words.startswith("Material.") and varies(self)
        return f"HalfSpace({words})" if is_law else "HalfSpace" + words.removeprefix("Material")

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
        if callable(self.eps_r):
            raise ModelError(
                "the critical angle varies with frequency here; take it from "
                "hs.HalfSpace(medium.permittivity(frequency).real)"
            )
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
    return [(top, material_of(each)) for top, each in given]


def material_of(filling: Filling) -> FreeSpace | PerfectGround | Material:
    # A user's subclass may have a law of its own.
    if isinstance(filling, Constants) and type(filling).permittivity is not Constants.permittivity:
        return following(filling.permittivity)
    return filling.material if isinstance(filling, HalfSpace) else filling


def filling_of(given: object, name: str) -> Material:
    """That of a body."""
    if not isinstance(given, Constants | FreeSpace):
        raise ModelError(
            f"{name} must be of hs.Material(...), or hs.FreeSpace() for a void, not {given!r}; "
            "for solid metal, use add_surface"
        )
    material = material_of(_filling(given, name))
    return material if isinstance(material, Material) else Material(1)


def is_dispersive(medium: Medium) -> bool:
    return any(varies(material) for _, material in strata(medium))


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


def permittivities(medium: Medium, frequencies: Floats) -> Complexes:
    """(frequency, stratum)"""
    rows = strata(medium)
    return np.array([[_permittivity(each, f) for _, each in rows] for f in frequencies.tolist()])


def densest_stack(medium: Medium, rising: Floats) -> Stack:
    """For a mesh, at the highest frequency: each layer with the shortest wave that it has at any.

    It has every interface that any frequency has.
    """
    if not is_dispersive(medium):
        return stack_of(medium, float(rising[-1]))
    every, heights = permittivities(medium, rising), [top for top, _ in strata(medium)[1:]]
    scaled = every * ((rising / rising[-1]) ** 2)[:, None]
    eps = scaled[cells_needed(scaled).argmax(axis=0), np.arange(every.shape[1])].tolist()
    eps = [own and complex(max(own.real, 1), own.imag) for own in eps]
    for n in range(1, len(eps)):
        if (every[:, n] == every[:, n - 1]).all():
            eps[n] = eps[n - 1]
        elif eps[n] == eps[n - 1]:
            eps[n] *= 1 + 1e-9
    return Stack.merged(wavenumber(float(rising[-1])), heights, eps)


def cells_needed(eps: Complexes) -> Floats:
    """Over those in air. Elements follow a wave's phase but not its decay, so loss needs more."""
    size = np.abs(eps) + 1e-300
    return np.sqrt(size) * (1 + 1.5 * np.abs(eps.imag) / size)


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


def change_of_meaning(medium: Medium, rising: Floats) -> str:
    """A warning, if an outer medium has a far field at only some of the frequencies."""
    rows = strata(medium)
    for name, (_, material) in (("upper", rows[0]), ("lower", rows[-1])):
        if isinstance(material, Material) and (varies(material) or material.sigma):
            seen = rising if varies(material) else rising[[0, -1]]
            if len({_is_clear(material, f) for f in seen.tolist()}) > 1:
                first = _is_clear(material, rising[0])
                n = next(n for n, f in enumerate(rising) if _is_clear(material, f) != first)
                return (
                    f"between {rising[n - 1]:g} and {rising[n]:g} Hz the {name} medium's loss "
                    f"tangent passes {TRANSPARENT_LOSS_TANGENT:g}. Only under that does what goes "
                    "into it count as radiated, so efficiency and directivity jump there; gain, "
                    "and the shares of `power`, do not"
                )
    return ""


def _is_clear(material: Material, frequency: float) -> bool:
    return Stack(1, (), (material.permittivity(frequency),)).is_open(below=True)


def lossy_by_tangent(medium: Medium) -> list[Material]:
    """Those whose loss tangent is the same at all frequencies, which no real material's is."""
    materials = (each for _, each in strata(medium) if isinstance(each, Material))
    return [each for each in materials if not varies(each) and each.loss_tangent]


def with_tangents(medium: Medium, share: float) -> Medium:
    """With that share of each of those."""
    changed = {
        id(each): Material(each.eps_r, each.sigma, loss_tangent=share * each.loss_tangent)
        for each in lossy_by_tangent(medium)
    }
    (_, above), *layers = ((top, changed.get(id(each), each)) for top, each in strata(medium))
    return Layers(layers, above)
