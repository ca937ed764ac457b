"""How large a cell may be at each place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._kernels.mesh.search import Grown
from ...._support.arguments import Floats
from .. import search

# Cells grow by this share of the distance from a feature.
GROWTH = 0.4
# And by this share, from a sheet that has smaller ones.
_STEEP = 1.137


@dataclass(frozen=True)
class Features:
    """Points that ask for cells of `size`, held between two shares of the largest cell there."""

    points: Floats
    size: float | Floats
    least: float = 0.0
    most: float = 1.0


class Cells(NamedTuple):
    """The triangles as drawn of the sheets that share a largest cell. `size` is in the terms of
    `Sizes`, and infinite for those that follow the wavelength."""

    corners: Floats
    size: float


class Sizes:
    """One field for all the sheets, so that two panels divide their seam alike.

    `by_wave` is the largest cell for the wavelength at each of the sorted `heights`. The geometry
    holds cells between `smallest` and `largest`. All these are yet to be divided by `refine`.
    `stated` is empty, unless a sheet has a largest cell of its own.
    """

    def __init__(
        self,
        heights: Floats,
        by_wave: Floats,
        stated: Sequence[Cells],
        largest: float,
        features: Sequence[Features],
        refine: float,
        smallest: float,
    ) -> None:
        self.refine, self._heights, self._by_wave = refine, heights, by_wave
        self._stated, self._largest = stated, largest
        caps = np.minimum(self._by_wave, largest)
        self._caps = Grown(heights[:, None], caps, GROWTH).at(heights[:, None], caps)
        points, sizes = [np.empty((0, 3))], [np.empty(0)]
        for feature in features:
            cap = self.cap(feature.points)
            size = np.clip(feature.size, feature.least * cap, feature.most * cap)
            size = np.maximum(size, smallest * refine)
            points.append(feature.points[size < cap])
            sizes.append(size[size < cap])
        self._grown = Grown(np.concatenate(points), np.concatenate(sizes), GROWTH)

    def by_wave(self, z: Floats) -> Floats:
        """The largest cell for the wavelength alone."""
        return np.interp(z, self._heights, self._by_wave)

    def cap(self, points: Floats) -> Floats:
        """The largest cell, were there no features."""
        usual = np.interp(points[..., 2], self._heights, self._caps)
        if not self._stated:
            return usual
        found, places = np.full(usual.size, self._largest), points.reshape(-1, 3)
        for corners, size in self._stated:
            gaps = search.nearest(places, corners, self._largest / _STEEP)[0]
            found = np.minimum(found, (usual.ravel() if size == np.inf else size) + _STEEP * gaps)
        return found.reshape(usual.shape)

    def __call__(self, points: Floats) -> Floats:
        return self._grown.at(points, self.cap(points)) / self.refine
