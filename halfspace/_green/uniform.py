"""One material, with a perfect conductor on one side at most: the kernels have closed forms."""

import cmath

from .._mesh.groups import Bounds
from .surroundings import Surroundings
from .terms import Accuracy, Image, Spherical, Term, Weights, wave_term


class Uniform(Surroundings):
    def closed_forms(self, layer: int = 0) -> list[tuple[Spherical, Image]]:
        (eps,) = self.stack.materials
        k = self.k0 * cmath.sqrt(eps)
        if self.magnetic:
            # It lies on its own image.
            return [(Spherical(k, Weights(2, 2 * eps, 0)), Image())]
        return [(Spherical(k, Weights(1 / eps, 1, 1)), Image())] + [
            (Spherical(k, Weights(-1 / eps, -1, 1)), Image(-1, 2 * height))
            for height in self.stack.conductors
        ]

    def terms(self, tests: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Term]:
        has_vertical = tests.has_vertical and sources.has_vertical
        return [wave_term(*wave, image, has_vertical) for wave, image in self.closed_forms()]

    def field_terms(self, points: Bounds, sources: Bounds) -> list[Term]:
        return [wave_term(*wave, image, True) for wave, image in self.closed_forms()]
