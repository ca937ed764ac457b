"""Cliffs and radial screens, as a deck states them. They shape patterns, and nothing else."""

from dataclasses import dataclass, field

import numpy as np

from ..._model.media import HalfSpace
from ..._support.arguments import Complexes, Floats
from .._reading.cards import Card


@dataclass(frozen=True)
class Cliff:
    """Another ground, `drop` lower, beyond `distance` from the origin or along x."""

    material: HalfSpace
    distance: float
    drop: float
    card: Card = field(compare=False)
    is_round: bool = False


@dataclass(frozen=True)
class Screen:
    radials: int
    length: float
    radius: float
    card: Card = field(compare=False)

    def in_parallel(self, ground: complex, k0: float, rho: Floats) -> Complexes:
        """With the ground under it, as a surface impedance over η₀, at ρ from its centre."""
        solid = self.radials * self.radius
        own = 1j * k0 * (rho + solid) / self.radials * np.log1p(rho / solid)
        return own * ground / (own + ground) if ground else 0 * own


@dataclass(frozen=True)
class Terrain:
    screen: Screen | None
    cliff: Cliff | None

    @property
    def everywhere(self) -> HalfSpace | None:
        """The material beyond a round cliff of no size, which leaves no other ground."""
        cliff = self.cliff
        if cliff and cliff.is_round and not (self.screen or cliff.distance or cliff.drop):
            return cliff.material
        return None
