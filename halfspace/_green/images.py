"""The closed-form part of the kernels: the direct wave and the image's (d in docs/theory.md)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._support.arguments import Complexes, Floats, Indices
from .surroundings import Surroundings


@dataclass(frozen=True)
class SphericalWave:
    """g = exp(−jkR)/R for some pairs of points, and its weights in K_q, K_h and K_z."""

    pairs: Indices
    offset: Floats
    mirror: float
    k: complex
    charge: complex
    horizontal: complex
    vertical: complex

    def values(self) -> tuple[Complexes, Complexes, Complexes]:
        """g, and a and b such that ∇g = a × offset and ∇∇g = a I + b × offset offset."""
        distance = np.sqrt((self.offset * self.offset).sum(axis=1))
        phase = 1j * self.k * distance
        g = np.exp(-phase) / distance
        return g, -g * (1 + phase) / distance**2, g * (3 + 3 * phase + phase * phase) / distance**4


def spherical_waves(
    surroundings: Surroundings, points: Floats, sources: Floats, direct: bool
) -> Iterator[SphericalWave]:
    layers, source_layers = (surroundings.stack.layers_at(at[:, 2]) for at in (points, sources))
    for layer in np.unique(layers[layers == source_layers]).tolist():
        pairs = np.flatnonzero((layers == layer) & (source_layers == layer))
        for (k, weights), (mirror, shift) in surroundings.closed_forms(layer)[not direct :]:
            offset = points[pairs] - (sources[pairs] * (1, 1, mirror) + (0, 0, shift))
            yield SphericalWave(pairs, offset, mirror, k, *weights)
