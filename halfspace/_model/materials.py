"""What a half-space, a layer or a lens is made of."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.constants import EPS0
from .._support.errors import ModelError
from .dispersion import Constant, Debye, Law, Measured, Messier

Varying = float | Callable[[float], float]
CONSTANTS = "eps_r", "sigma", "loss_tangent"


@dataclass(frozen=True)
class Constants:
    """What a material and a half-space of it both show: numbers, or functions of frequency."""

    eps_r: Any
    sigma: Any = 0.0
    _: KW_ONLY
    loss_tangent: Any = 0.0

    def permittivity(self, frequency: float) -> complex:
        """The complex relative permittivity at a frequency in hertz."""
        frequency = check.frequency(frequency)
        eps_r, sigma, tangent = (
            _checked(name, given(frequency), f" at {frequency:g} Hz") if callable(given) else given
            for name, given in zip(
                CONSTANTS, (self.eps_r, self.sigma, self.loss_tangent), strict=True
            )
        )
        return complex(eps_r, -eps_r * tangent - sigma / (2 * math.pi * frequency * EPS0))


def _checked(name: str, value: Any, where: str = "") -> float:
    if name == "eps_r" and isinstance(value, complex):
        raise ModelError(f"eps_r{where} must be real; give the loss as sigma= or loss_tangent=")
    number = check.real(value, name + where)
    if name == "eps_r" and not 1 <= number <= 1e6:
        raise ModelError(f"eps_r must be from 1 (air) to 1e6, not {number:g}{where}")
    if number < 0:
        raise ModelError(f"{name} = {number:g}{where} is a medium with gain; make it zero or more")
    return number


@dataclass(frozen=True)
class Material(Constants):
    """A non-magnetic, isotropic material, with `sigma` in S/m.

    With the time factor exp(+jωt), D = ε₀εE and B = μ₀H, where
    ε = eps_r (1 − j loss_tangent) − j sigma / (ω ε₀). Each may be a function of frequency.
    """

    def __post_init__(self) -> None:
        for name in CONSTANTS:
            if not callable(given := getattr(self, name)):
                object.__setattr__(self, name, _checked(name, given))

    def __repr__(self) -> str:
        if isinstance(law := law_of(self), Debye | Messier | Measured):
            return f"Material.{law!r}"
        return f"Material({', '.join(f'{name}={getattr(self, name)!r}' for name in CONSTANTS)})"

    @staticmethod
    def debye(
        eps_infinity: float, poles: Sequence[tuple[float, float]], sigma: float = 0.0
    ) -> "Material":
        """ε = eps_infinity + Σ delta_eps / (1 + jωτ) − j sigma / (ω ε₀).

        Each pole is (delta_eps, τ), with τ in seconds.
        """
        return following(Debye.of(eps_infinity, poles, sigma))

    @staticmethod
    def soil(eps_r: float, sigma: float, at: float = 1e6) -> "Material":
        """Messier's causal soil, which has these constants `at` one frequency."""
        constants = _checked("eps_r", eps_r), _checked("sigma", sigma)
        return following(Messier(*constants, check.frequency(at)))

    @staticmethod
    def from_table(frequencies: ArrayLike, permittivities: ArrayLike) -> "Material":
        """A smooth and passive curve through complex values, as `permittivity` gives them."""
        return following(Measured.of(frequencies, permittivities))

    @staticmethod
    def named(name: str) -> "Material":
        """A common material, such as "average soil", "sea water" or "silicon".

        It warns when used outside the frequencies for which its values hold.
        """
        key = str(name).lower().replace("_", " ").replace("-", " ")
        if key not in MATERIALS:
            raise ModelError(f"no medium is named {name!r}; choose from: {', '.join(MATERIALS)}")
        return MATERIALS[key]


def following(law: Law) -> Material:
    return Material(Constant(law, "eps_r"), Constant(law, "sigma"))


def law_of(material: Constants) -> Law | None:
    """The one that gives all of it, if any does."""
    if not isinstance(material.eps_r, Constant) or material.loss_tangent:
        return None
    law = material.eps_r.law
    return (
        law
        if (material.eps_r, material.sigma) == (Constant(law, "eps_r"), Constant(law, "sigma"))
        else None
    )


def varies(material: object) -> bool:
    """Whether any of its constants is a function."""
    return isinstance(material, Constants) and any(
        callable(getattr(material, n)) for n in CONSTANTS
    )


def fixed_at(material: Constants, frequency: float) -> Material:
    eps = material.permittivity(frequency)
    return Material(eps.real, -eps.imag * 2 * math.pi * frequency * EPS0)


@dataclass(frozen=True, kw_only=True)
class NamedMaterial(Material):
    name: str
    band: tuple[float, float]

    def __repr__(self) -> str:
        return f"Material.named({self.name!r})"


# Sources are in docs/media.md.
MATERIALS = {
    material.name: material
    for material in (
        NamedMaterial(5, 0.001, name="very poor soil", band=(5e5, 3e7)),
        NamedMaterial(13, 0.002, name="poor soil", band=(5e5, 3e7)),
        NamedMaterial(13, 0.005, name="average soil", band=(5e5, 3e7)),
        NamedMaterial(20, 0.0303, name="very good soil", band=(5e5, 3e7)),
        NamedMaterial(80, 0.001, name="fresh water", band=(5e5, 3e7)),
        NamedMaterial(81, 5, name="sea water", band=(1e3, 3e8)),
        NamedMaterial(3.17, loss_tangent=1e-3, name="ice", band=(1e7, 3e9)),
        NamedMaterial(3.83, name="quartz", band=(1e9, 1e12)),
        NamedMaterial(11.7, 0.01, name="silicon", band=(1e10, 2e12)),
        NamedMaterial(12.9, name="gaas", band=(1e9, 1e12)),
    )
}
