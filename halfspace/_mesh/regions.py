"""A model as regions: parts of space, each with the currents that face it."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .._model.parts import Parts
from .._model.stack import Stack
from .._support.arguments import Floats
from .._support.constants import ETA0


class Current(Enum):
    """Each kind's value is the unit of its unknowns. With the equations of M multiplied by the
    conjugate, those of both kinds are in ohms, and together they are complex symmetric."""

    ELECTRIC = 1 + 0j
    MAGNETIC = 1j * ETA0


@dataclass(frozen=True)
class Region:
    """All of space, or for a `side` of ±1 what is above or below a conductor in z = 0.

    It sees each of its `currents` with a sign.
    """

    side: int
    currents: tuple[tuple[Current, int], ...]

    def stack(self, whole: Stack) -> Stack:
        return whole.beside_plane(below=self.side < 0) if self.side else whole

    def holds(self, heights: Floats) -> np.ndarray:
        """The plane itself counts as just above."""
        return np.where(heights < 0, self.side <= 0, self.side >= 0)


def regions_of(parts: Parts) -> tuple[Region, ...]:
    """The current in an opening is E × ẑ, and the side below sees its opposite.

    Metal faces its own side of a perfect plane. It sees through any other.
    """
    metal = ((Current.ELECTRIC, 1),) * parts.has_metal
    if not parts.slots:
        return (Region(0, metal),)
    if parts.plane is None:
        return tuple(Region(side, ((Current.MAGNETIC, side), *metal)) for side in (1, -1))
    return (*(Region(side, ((Current.MAGNETIC, side),)) for side in (1, -1)), Region(0, metal))
