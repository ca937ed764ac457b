"""Halving the unknowns by place, and choosing the rows that show what a cluster radiates."""

import numpy as np

from ..._kernels.mesh.search import groups
from ..._mesh.discretisation import Discretisation
from ..._support.arguments import Floats, Indices

LEAF = 320
_CLOSE = 4


class Places:
    """Where each basis function is, and how large."""

    def __init__(self, mesh: Discretisation) -> None:
        functions = mesh.functions
        first, last = (
            functions.pieces[n] // 3 for n in (functions.first[:-1], functions.first[1:] - 1)
        )
        self.centres = (mesh.centres[first] + mesh.centres[last]) / 2
        self.sizes = np.maximum(mesh.sizes[first], mesh.sizes[last])
        # A patch of a sheet must be larger before most of it is clear of its edge.
        self._leaf = LEAF * (3 if len(mesh.triangles) > len(mesh.segments) else 1)
        # A small body, such as an array's element, is kept whole: cutting it would raise the ranks.
        body = groups(mesh.elements, first, last)[first]
        counts = np.bincount(body)[body]
        means = np.stack([np.bincount(body, axis)[body] for axis in self.centres.T], axis=1)
        self._keys = np.where(counts[:, None] <= LEAF // 2, means / counts[:, None], self.centres)

    def leaves(self) -> list[Indices]:
        """A power of two of clusters, in which each pair, and each pair of pairs, is compact."""
        clusters = [np.arange(len(self.sizes))]
        while len(self.sizes) > self._leaf * len(clusters):
            clusters = [half for cluster in clusters for half in self._halves(cluster)]
        return clusters

    def _halves(self, cluster: Indices) -> tuple[Indices, Indices]:
        keys = self._keys[cluster]
        along = keys[:, np.ptp(keys, axis=0).argmax()]
        order = along.argsort(kind="stable")
        # The widest gap near the middle.
        low, high = round(0.46 * len(order)), round(0.54 * len(order)) + 1
        cut = low + int(np.diff(along[order[low - 1 : high]]).argmax())
        return np.sort(cluster[order[:cut]]), np.sort(cluster[order[cut:]])

    def closeness(self, cluster: Indices, others: Indices) -> tuple[Floats, np.ndarray]:
        """About the solid angle that each of the others fills, seen from the cluster's box, and
        whether it is within the few cells where quadrature changes from pair to pair."""
        own, at = self.centres[cluster], self.centres[others]
        outside = np.maximum(np.maximum(own.min(axis=0) - at, at - own.max(axis=0)), 0)
        distances = np.sqrt(np.einsum("nx,nx->n", outside, outside))
        sizes = np.maximum(self.sizes[others], np.median(self.sizes[cluster]))
        return (sizes / (sizes + distances)) ** 2, distances < _CLOSE * sizes


def chances(scores: Floats, count: float) -> Floats:
    """In proportion to the scores, but none over 1, and about `count` in all."""
    if count >= len(scores):
        return np.ones(len(scores))
    falling = np.sort(scores)[::-1]
    factors = (count - np.arange(len(scores))) / np.cumsum(falling[::-1])[::-1]
    return np.minimum(scores * factors[(factors * falling <= 1).argmax()], 1)


def drawn(chance: Floats, generator: np.random.Generator) -> Indices:
    """Systematic sampling, which leaves no stretch of the list out by bad luck."""
    reached = np.floor(np.cumsum(chance) + generator.random())
    return np.flatnonzero((np.diff(reached, prepend=0) > 0) | (chance == 1))
