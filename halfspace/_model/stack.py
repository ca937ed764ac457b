"""Any medium at one frequency: flat layers, each of one permittivity."""

import math
from dataclasses import dataclass

import numpy as np

from .._support.arguments import Floats, Indices
from .._support.constants import ETA0
from .._support.lazy import cached_property

# Stands in `Stack.eps` for a perfect conductor.
CONDUCTOR = 0j
# Up to this loss tangent a wave crosses many wavelengths, so a pattern in the medium has meaning.
TRANSPARENT_LOSS_TANGENT = 0.01


@dataclass(frozen=True)
class Stack:
    """Layer n has `eps[n]`, and lies between `heights[n − 1]` above and `heights[n]` below.

    Neighbours differ, and only the first and the last layer can be conductors. But with a `plane`,
    a sheet of so many ohms a square lies in z = 0, between any two. One side of such a stack takes
    that sheet for a conductor, and knows the `whole` if the sheet is not perfect.
    """

    k0: float
    heights: tuple[float, ...]
    eps: tuple[complex, ...]
    plane: complex | None = None
    whole: "Stack | None" = None

    @staticmethod
    def merged(k0: float, heights: list[float], eps: list[complex]) -> "Stack":
        """Without the interfaces that have one material on both sides."""
        real = [n for n in range(len(heights)) if eps[n] != eps[n + 1]]
        return Stack(k0, tuple(heights[n] for n in real), (eps[0], *(eps[n + 1] for n in real)))

    @cached_property
    def conductors(self) -> tuple[float, ...]:
        """The heights of their faces."""
        outer = tuple(self.heights[n] for n in (0, -1) if self.eps[n] == CONDUCTOR)
        return outer if self.plane is None else (*outer, 0.0)

    @cached_property
    def materials(self) -> tuple[complex, ...]:
        return tuple(eps for eps in self.eps if eps != CONDUCTOR)

    @cached_property
    def interfaces(self) -> tuple[float, ...]:
        """The heights at which two materials meet."""
        return self.heights[self.eps[0] == CONDUCTOR : len(self.eps) - 1 - (not self.eps[-1])]

    @property
    def is_lossless(self) -> bool:
        return not any(eps.imag for eps in self.eps)

    @property
    def has_layers(self) -> bool:
        """Whether any layer has both a top and a bottom, and so can guide a wave."""
        return len(self.heights) > 1

    def is_open(self, below: bool) -> bool:
        """Whether the outermost layer on that side has a far field."""
        eps = self.eps[-1 if below else 0]
        return eps != CONDUCTOR and -eps.imag <= TRANSPARENT_LOSS_TANGENT * eps.real

    def top(self, layer: int) -> float:
        return self.heights[layer - 1] if layer else math.inf

    def bottom(self, layer: int) -> float:
        return self.heights[layer] if layer < len(self.heights) else -math.inf

    def layer_at(self, height: float) -> int:
        """An interface belongs to the layer above it, unless that is a conductor."""
        number = sum(height < level for level in self.heights)
        return 1 if self.eps[number] == CONDUCTOR and height == self.heights[0] else number

    def layers_at(self, heights: Floats) -> Indices:
        numbers = np.searchsorted(np.negative(self.heights), -heights)
        if self.eps[0] == CONDUCTOR:
            return np.where(heights == self.heights[0], 1, numbers)
        return numbers

    def around(self, heights: Floats) -> np.ndarray:
        """The permittivity at each height; in an interface, the mean of both sides."""
        eps, falling = np.array(self.eps), np.negative(self.heights)
        above, below = (eps[np.searchsorted(falling, -heights, side)] for side in ("left", "right"))
        return np.where(above * below == 0, above + below, (above + below) / 2)

    def optical_depth(self, low: float, high: float) -> float:
        """∫ n dz between two heights."""
        return sum(
            math.sqrt(eps.real) * max(min(high, self.top(n)) - max(low, self.bottom(n)), 0)
            for n, eps in enumerate(self.eps)
        )

    def beside_plane(self, below: bool) -> "Stack":
        """What is left on one side of a perfect conductor in z = 0."""
        if below:
            first = sum(level >= 0 for level in self.heights)
            heights, eps = (0.0, *self.heights[first:]), (CONDUCTOR, *self.eps[first:])
        else:
            last = sum(level > 0 for level in self.heights)
            heights, eps = (*self.heights[:last], 0.0), (*self.eps[: last + 1], CONDUCTOR)
        return Stack(self.k0, heights, eps, whole=self if self.plane else None)

    def with_plane(self, ohms: complex = 0j) -> "Stack":
        above, below = self.beside_plane(below=False), self.beside_plane(below=True)
        heights, eps = above.heights + below.heights[1:], above.eps[:-1] + below.eps[1:]
        return Stack(self.k0, heights, eps, ohms)

    def seen_from(self, height: float) -> "Stack":
        """All that metal at that height could face, were any plane perfect."""
        return self if self.plane is None or not height else self.beside_plane(height < 0)

    @property
    def plane_depth(self) -> complex:
        """The plane's impedance over jωμ₀, which for an inductance is a length."""
        return ((self.whole or self).plane or 0) / (1j * self.k0 * ETA0)

    def static_image(self, layer: int, below: bool, scale: float) -> complex:
        """Γ, where a charge has an image of −Γ in all that is on one side of its layer.

        Through thin layers that depends on the distance, `scale`, over which the charge varies.
        """
        way = 1 if below else -1
        image, outermost = 0j, len(self.heights) if below else 0
        for n in range(outermost, layer, -way):
            own, other = self.eps[n - way], self.eps[n]
            fresnel = (other - own) / (other + own) if other else 1
            beyond = image * math.exp(-2 * (self.top(n) - self.bottom(n)) / scale)
            image = (fresnel + beyond) / (1 + fresnel * beyond)
        return image
