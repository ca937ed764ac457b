"""The piecewise sinusoids on the segments at one frequency (paper eqs. 4–6)."""

import math
from bisect import bisect_right
from functools import cache
from itertools import pairwise

import numpy as np

from ..._kernels.simd import gauss
from ..._model.parts import Wire
from ..._model.stack import Stack
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.errors import ModelError
from ..._support.lazy import cached_property
from ..elements import Samples
from ..guided import effective_permittivity
from .gaps import PlacedGap
from .segments import Segments

# The sinusoids are singular at kd = π.
_LONGEST_PHASE = 2.2

gauss_rule = cache(gauss.rule)


class Sinusoids:
    """Arrays "by half" end in (segment, 2): the falling and the rising sinusoid of each.

    `eps` is the effective permittivity round each segment, and `k` its sinusoids' wavenumber.
    """

    def __init__(
        self,
        segments: Segments,
        wires: tuple[Wire, ...],
        stack: Stack,
        guided: bool,
        filled: Complexes,
    ) -> None:
        self.segments, self.k0 = segments, stack.k0
        self.eps: Complexes = np.full(len(segments), stack.materials[0])
        if stack.interfaces or any(wire.jacket for wire in wires):
            heights = (segments.start[:, 2] + segments.stop[:, 2]) / 2
            # Along a level wire it does not change.
            changes = np.ones(len(segments), bool)
            changes[1:] = (heights[1:] != heights[:-1]) | (segments.wire[1:] != segments.wire[:-1])
            places = zip(heights[changes].tolist(), segments.wire[changes].tolist(), strict=True)
            local = [
                effective_permittivity(stack, z, wires[n].radius, wires[n].jacket)
                for z, n in places
            ]
            self.eps = np.array(local, complex)[changes.cumsum() - 1]
        if filled.any():
            self.eps = np.where(filled, filled, self.eps[:, None]).mean(axis=1)
        if stack.k0 * segments.length.max(initial=0) > _LONGEST_PHASE:
            raise ModelError("the mesh is too coarse for this frequency; make one for it")
        index = np.sqrt(np.maximum(self.eps.real, 1)) if guided else 1
        self.k: Floats = np.minimum(stack.k0 * index, _LONGEST_PHASE / segments.length)

    @cached_property
    def rows(self) -> Floats:
        """As the kernels take each segment: start, tangent, length, radius and k."""
        segments = self.segments
        columns = segments.start, segments.tangent, segments.length, segments.radius, self.k
        return np.column_stack(columns)

    def shapes(self, segments: Indices | slice, share: Floats) -> tuple[Floats, Floats]:
        """Values and slopes, (..., 2), at a share of the way along the segments."""
        k = self.k[segments][..., None]
        phase = k * self.segments.length[segments][..., None]
        angles = phase * np.stack([1 - share, share], axis=-1)
        scale = 1 / np.sin(phase)
        return np.sin(angles) * scale, np.cos(angles) * (k * scale * (-1, 1))

    def overlaps(self) -> tuple[Floats, Floats]:
        """∫ fg ds and ∫ ḟġ ds, each as (segment, 2, 2)."""
        share, weights = gauss_rule(6)
        lengths = weights[:, None] * self.segments.length
        values, slopes = (
            np.einsum("ns,nsa,nsb->sab", lengths, shape, shape)
            for shape in self.shapes(slice(None), share[:, None])
        )
        return values, slopes

    def sample(self, k: Floats, widened: np.ndarray) -> Samples:
        """By a rule good to about 1e-6 for waves of wavenumber k.

        The matrix widens ρ² by 2a², which on a dielectric's short waves is worth 1% of a thick
        wire's power. The segments `widened` get a breadth that does the same to the far field.
        """
        segments = self.segments
        order = min(math.ceil(2.15 + ((k + self.k) * segments.length).max() / 1.55), 32)
        share, weights = gauss_rule(order)
        points = segments.start + share[:, None, None] * (segments.stop - segments.start)
        values = self.shapes(slice(None), share[:, None])[0] * weights[:, None, None]
        moments = values[..., None] * (segments.stop - segments.start)[:, None]
        breadth = segments.tangent[:, 1::-1] * (-1, 1) * (segments.radius * widened)[:, None]
        return Samples(points, moments, breadth)

    def gap_means(self, gap: PlacedGap) -> tuple[list[int], list[float]]:
        """The halves in a gap, and the mean of each over it."""
        halves, means = [], []
        for span in gap.spans if gap.width else gap.spans[:1]:
            nodes = self.segments.nodes[span.wire]
            first = min(bisect_right(nodes, span.start), len(nodes) - 1) - 1
            last = max(bisect_right(nodes, span.stop), first + 1)
            for n, (before, after) in enumerate(pairwise(nodes[first : last + 1]), first):
                segment = int(self.segments.first[span.wire]) + n
                low, high = max(span.start, before), min(span.stop, after)
                phase = float(self.k[segment] * self.segments.length[segment])
                middle = phase * ((low + high) / 2 - before) / (after - before)
                half = phase * (high - low) / (2 * (after - before))
                weight = span.sign / math.sin(phase)
                if gap.width:
                    weight *= math.sin(half) * 2 * (after - before) / (phase * gap.width)
                halves += [2 * segment, 2 * segment + 1]
                means += [weight * math.sin(phase - middle), weight * math.sin(middle)]
        return halves, means
