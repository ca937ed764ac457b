"""One region's medium, as the fill and the fields see it. Each kind is a subclass."""

from typing import NamedTuple

from .._kernels.green.spectrum import Family, Integrand
from .._mesh.groups import Bounds
from .._model.stack import Stack
from .terms import Accuracy, Image, Range, Spherical, Term, Travel

FIELD_RTOL = 1e-6


class Integral(NamedTuple):
    """A family of Sommerfeld integrals, and where two heights put a point in its coordinates."""

    integrand: Integrand
    travel: Travel


class Surroundings:
    """With `magnetic`, the kernels are those of a magnetic current."""

    def __init__(self, stack: Stack, magnetic: bool = False) -> None:
        self.stack, self.k0, self.magnetic = stack, stack.k0, magnetic

    def terms(self, tests: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Term]:
        """The kernels between two groups of elements."""
        raise NotImplementedError

    def field_terms(self, points: Bounds, sources: Bounds) -> list[Term]:
        """The kernels and their slopes, at points of one layer."""
        raise NotImplementedError

    def closed_forms(self, layer: int) -> list[tuple[Spherical, Image]]:
        """The waves between two points of a layer that need no integral, the direct one first."""
        raise NotImplementedError

    def integrals(self, family: Family, layer: int, source_layer: int) -> list[Integral]:
        """What must be added to the closed forms."""
        return []

    def layer_of(self, heights: Range) -> int:
        return self.stack.layer_at((heights[0] + heights[1]) / 2)
