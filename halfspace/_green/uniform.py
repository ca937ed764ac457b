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
            direct, image = Weights(1, eps, eps), Weights(1, eps, -eps)
        else:
            direct, image = Weights(1 / eps, 1, 1), Weights(-1 / eps, -1, 1)
        return [(Spherical(k, direct), Image())] + [
            (Spherical(k, image), Image(-1, 2 * height)) for height in self.stack.conductors
        ]

    def _waves(self, sources: Bounds) -> list[tuple[Spherical, Image]]:
        found = self.closed_forms()
        if sources.is_level and self.magnetic and sources.low[2] in self.stack.conductors:
            # A slot lies on its own image.
            k, (charge, horizontal, _) = found[0][0]
            return [(Spherical(k, Weights(2 * charge, 2 * horizontal, 0)), Image())]
        return found

    def terms(self, tests: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Term]:
        has_vertical = tests.has_vertical and sources.has_vertical
        return [wave_term(*wave, image, has_vertical) for wave, image in self._waves(sources)]

    def field_terms(self, points: Bounds, sources: Bounds) -> list[Term]:
        return [wave_term(*wave, image, True) for wave, image in self._waves(sources)]
