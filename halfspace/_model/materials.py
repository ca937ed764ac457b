"""What a half-space, a layer or a lens is made of."""

import math
from dataclasses import KW_ONLY, dataclass

from .._support import arguments as check
from .._support.constants import EPS0
from .._support.errors import ModelError


@dataclass(frozen=True)
class Constants:
    """What a material and a half-space of it both show."""

    eps_r: float
    sigma: float = 0.0
    _: KW_ONLY
    loss_tangent: float = 0.0

    def permittivity(self, frequency: float) -> complex:
        """The complex relative permittivity at a frequency in hertz."""
        omega = 2 * math.pi * check.frequency(frequency)
        return complex(self.eps_r, -self.eps_r * self.loss_tangent - self.sigma / (omega * EPS0))


@dataclass(frozen=True)
class Material(Constants):
    """A non-magnetic, isotropic material, with `sigma` in S/m.

    With the time factor exp(+jωt), D = ε₀εE and B = μ₀H, where
    ε = eps_r (1 − j loss_tangent) − j sigma / (ω ε₀).
    """

    def __post_init__(self) -> None:
        if isinstance(self.eps_r, complex):
            raise ModelError("eps_r must be real; give the loss as sigma= or loss_tangent=")
        for name in ("eps_r", "sigma", "loss_tangent"):
            object.__setattr__(self, name, check.real(getattr(self, name), name))
        if not 1 <= self.eps_r <= 1e6:
            raise ModelError(f"eps_r must be from 1 (air) to 1e6, not {self.eps_r:g}")
        for name in ("sigma", "loss_tangent"):
            if getattr(self, name) < 0:
                raise ModelError(
                    f"{name} = {getattr(self, name):g} is a medium with gain; make it zero or more"
                )

    @staticmethod
    def named(name: str) -> "Material":
        """A common material, such as "average soil", "sea water" or "silicon".

        It warns when used outside the frequencies for which its values hold.
        """
        key = str(name).lower().replace("_", " ").replace("-", " ")
        if key not in MATERIALS:
            raise ModelError(f"no medium is named {name!r}; choose from: {', '.join(MATERIALS)}")
        return MATERIALS[key]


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
