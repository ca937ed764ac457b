"""Where the nodes fall along one wire."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass, field
from itertools import pairwise
from operator import sub

import numpy as np

from ..._model.curves import turns
from ..._model.stack import Stack
from ..._support import memory as _memory
from ..._support.lazy import cached_property
from .. import guided
from .topology import WireRoute, as_array

# A segment may be longer than the size asked for at a point by this part of its distance from it.
_GROWTH = 1.0
# A curve gets this many segments for its turning, if each then turns by an angle in this range.
_SEGMENTS_FOR_TURNING = 120
_TURN_PER_SEGMENT = math.radians(5), math.radians(10)


@dataclass(slots=True)
class Marks:
    """What a wire's mesh must honour, by distance along it."""

    # Nodes that must be exactly here, each with the longest segment wanted beside it.
    exact: dict[float, float] = field(default_factory=dict)
    # Likewise, but a node that is very near will do.
    loose: dict[float, float] = field(default_factory=dict)
    free_ends: list[float] = field(default_factory=list)

    def require(self, distance: float, size: float = math.inf) -> None:
        self.exact[distance] = min(size, self.exact.get(distance, size))

    def near(self, distance: float, tolerance: float) -> float:
        """The exact mark within `tolerance` of a distance, or else that distance."""
        return next((known for known in self.exact if abs(known - distance) <= tolerance), distance)

    def suggest(self, distance: float, size: float) -> None:
        self.loose[distance] = min(size, self.loose.get(distance, size))


@dataclass(frozen=True)
class Spacing:
    stack: Stack
    refine: float

    @cached_property
    def _surely_short(self) -> float:
        """A fifth of the shortest wavelength in any of the materials."""
        return 0.4 * math.pi / (self.stack.k0 * math.sqrt(max(map(abs, self.stack.materials))))

    def wavelength(self, route: WireRoute, start: float, stop: float) -> float:
        """The guided wavelength on a stretch that does not cross an interface."""
        height, wire = route.at((start + stop) / 2)[2], route.wire
        return guided.wavelength(route.inside or self.stack, height, wire.radius, wire.jacket)

    def size(self, route: WireRoute, distance: float, longest: float) -> float:
        """The length of a segment at a place, were there nothing to grade toward."""
        height, wire = route.at(distance)[2], route.wire
        return min(
            guided.cell_size(route.inside or self.stack, height, wire.radius, wire.jacket), longest
        )

    def shortened(self, route: WireRoute, nodes: list[float]) -> tuple[list[float], float]:
        """Nodes with no segment over a quarter wave, and the longest that was, in wavelengths."""
        if max(map(sub, nodes[1:], nodes)) <= self._surely_short and route.inside is None:
            return nodes, 0.0
        split, longest = [0.0], 0.0
        for start, stop in pairwise(nodes):
            wavelengths = (stop - start) / self.wavelength(route, start, stop)
            longest = max(longest, wavelengths)
            if wavelengths > 0.25:
                count = _limit(route, len(split) + 8 * wavelengths + 1) - len(split)
                split += [start + (stop - start) * n / count for n in range(1, count)]
            split.append(stop)
        return split, longest

    def automatic(self, route: WireRoute, marks: Marks, longest: float) -> list[float]:
        """Segments of at most `longest`, graded toward the marks."""
        sizes = _merged(route, marks)
        fixed = sorted(sizes)
        caps = [self.size(route, (a + b) / 2, longest) for a, b in pairwise(fixed)]
        wanted = [sizes[distance] for distance in fixed]
        for end in marks.free_ends:
            n = -1 if end else 0
            wanted[n] = min(wanted[n], self._end_size(route, caps[n]))
        for n, cap in enumerate(caps):
            wanted[n + 1] = min(
                wanted[n + 1], min(wanted[n], cap) + _GROWTH * (fixed[n + 1] - fixed[n])
            )
        for n in reversed(range(len(caps))):
            wanted[n] = min(wanted[n], wanted[n + 1] + _GROWTH * (fixed[n + 1] - fixed[n]))
        _limit(
            route,
            sum((b - a) / cap for (a, b), cap in zip(pairwise(fixed), caps, strict=True))
            * self.refine,
        )
        if route.wire.smooth:
            return self._along_curve(route, fixed, wanted)
        nodes = [0.0]
        for n, cap in enumerate(caps):
            nodes += self._graded(fixed[n], fixed[n + 1], wanted[n], wanted[n + 1], cap)
        return nodes

    def _end_size(self, route: WireRoute, cap: float) -> float:
        # The charge at an end gathers over a radius or so, and thinner wires gather less.
        return min(cap / 100, max(route.wire.radius / 12, cap / 1000)) / self.refine

    def _graded(
        self, start: float, stop: float, left: float, right: float, cap: float
    ) -> list[float]:
        """Nodes after `start` that share out ∫ ds / size, with sizes that rise from both ends."""
        left, right, length = min(left, cap), min(right, cap), stop - start
        if length * self.refine <= min(left, right):
            return [stop]
        peak = max(min(cap, (left + right + _GROWTH * length) / 2), left, right)
        rise, fall = math.log(peak / left) / _GROWTH, math.log(peak / right) / _GROWTH
        flat = max(length - (2 * peak - left - right) / _GROWTH, 0) / peak
        whole = rise + flat + fall
        count = max(math.ceil(whole * self.refine - 0.05), 1)
        nodes = []
        for n in range(1, count):
            done = whole * n / count
            if done < rise:
                nodes.append(start + left * math.expm1(_GROWTH * done) / _GROWTH)
            elif done < rise + flat:
                nodes.append(start + (peak - left) / _GROWTH + (done - rise) * peak)
            else:
                nodes.append(stop - right * math.expm1(_GROWTH * (whole - done)) / _GROWTH)
        return [*nodes, stop]

    def _along_curve(
        self, route: WireRoute, fixed: list[float], wanted: list[float]
    ) -> list[float]:
        distances = np.array(route.distances)
        angles = turns(as_array(route.points))
        turn = np.clip(angles.sum() / _SEGMENTS_FOR_TURNING, *_TURN_PER_SEGMENT)
        bend = 2 * angles / (turn * (distances[2:] - distances[:-2]))
        probes = np.linspace(0, route.length, 33)
        caps = [self.size(route, s, math.inf) for s in probes.tolist()]
        nodes = [0.0]
        for (start, stop), (left, right) in zip(pairwise(fixed), pairwise(wanted), strict=True):
            length = stop - start
            crowded = np.geomspace(min(left, right, length / 2) / 16, length / 2, 48)
            inside = distances[(distances > start) & (distances < stop)]
            s = np.unique(np.concatenate([[start, stop], inside, start + crowded, stop - crowded]))
            size = np.minimum(left + _GROWTH * (s - start), right + _GROWTH * (stop - s))
            density = 1 / np.minimum(size, np.interp(s, probes, caps))
            if bend.size:
                density = np.maximum(density, np.interp(s, distances[1:-1], bend))
            done = np.append(0, np.cumsum(np.diff(s) * (density[1:] + density[:-1]) / 2))
            count = _limit(route, max(math.ceil(done[-1] * self.refine - 0.05), 1))
            nodes += [*np.interp(np.arange(1, count) * done[-1] / count, done, s).tolist(), stop]
        return nodes

    def stated(self, route: WireRoute, marks: Marks) -> list[float]:
        """The user's own segments, with the marks added."""
        if route.wire.smooth:
            corners, counts = [0.0, route.length], [route.wire.segments or 1]
        else:
            corners, counts = route.distances, route.segment_counts()
        if self.refine != 1:
            counts = [max(round(count * self.refine), 1) for count in counts]
        _limit(route, sum(counts))
        nodes = [0.0]
        for (start, stop), count in zip(pairwise(corners), counts, strict=True):
            if count > 1:
                nodes += [start + (stop - start) * n / count for n in range(1, count)]
            nodes.append(stop)
        if len(marks.exact) == 2 and not marks.loose and not marks.free_ends:
            return nodes
        pinned = set(corners)
        for distance in marks.exact:
            n, share = _nearest(nodes, distance)
            if share < 0.1 and nodes[n] not in pinned:
                nodes[n] = distance
            elif nodes[n] != distance:
                nodes.insert(bisect_left(nodes, distance), distance)
            pinned.add(distance)
        for distance in marks.loose:
            if _nearest(nodes, distance)[1] > 0.01:
                nodes.insert(bisect_left(nodes, distance), distance)
        if route.wire.deck:
            lengths = {0.0: nodes[1], route.length: nodes[-1] - nodes[-2]}
            for end in marks.free_ends:
                # The charge peaks at a free end. A fine mesh needs one short segment, others two.
                coarse = lengths[end] * self.refine > self.wavelength(route, end, end) / 40
                for share in (0.14, 0.01) if coarse else (0.05,):
                    insort(nodes, abs(end - share * lengths[end]))
        return nodes


def _nearest(nodes: list[float], distance: float) -> tuple[int, float]:
    """The nearest node, and how far off it is as a share of the segment."""
    n = min(max(bisect_left(nodes, distance), 1), len(nodes) - 1)
    share = (distance - nodes[n - 1]) / (nodes[n] - nodes[n - 1])
    return (n - 1, share) if share < 0.5 else (n, 1 - share)


def _merged(route: WireRoute, marks: Marks) -> dict[float, float]:
    sizes = dict(marks.exact)
    if not route.wire.smooth:
        sizes = dict.fromkeys(route.distances, math.inf) | sizes
    fixed = sorted(sizes)
    for distance, size in marks.loose.items():
        n, _ = _nearest(fixed, distance)
        if abs(fixed[n] - distance) <= max(0.1 * size, 4 * route.tolerance):
            sizes[fixed[n]] = min(sizes[fixed[n]], size)
        else:
            fixed.insert(bisect_left(fixed, distance), distance)
            sizes[distance] = size
    return sizes


def _limit(route: WireRoute, count: float) -> int:
    _memory.require_elements(count, route.wire.name)
    return int(count)
