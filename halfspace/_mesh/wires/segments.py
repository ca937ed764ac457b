"""Wires cut into straight segments, and the pairs of half sinusoids that join them."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from ..._model.stack import Stack
from ..._support import memory
from ..._support.arguments import Floats, Indices, Point
from ..._support.errors import ModelError
from .. import symmetry
from ..symmetry import SYMMETRY_FROM
from . import validity
from .gaps import PlacedGap
from .marks import marks_of
from .spacing import Spacing
from .topology import Topology, WireRoute, as_array, settled


def place_nodes(
    topology: Topology, gaps: list[PlacedGap], stack: Stack, refine: float
) -> tuple[list[list[float]], list[str]]:
    """The distance of each node along each wire, and any warning of segments that are too long."""
    spacing = Spacing(stack, refine)
    if not topology.routes:
        return [], []
    longest = topology.extent / 10
    nodes, total = [], 0
    coarse: list[tuple[float, str]] = []
    every = marks_of(topology, gaps, spacing, longest)
    for route, marks in zip(topology.routes, every, strict=True):
        if route.wire.segments is None:
            along = spacing.automatic(route, marks, longest)
        else:
            along, wavelengths = spacing.shortened(route, spacing.stated(route, marks))
            coarse.append((wavelengths, route.wire.name))
        nodes.append(along)
        total += len(along) - 1
        memory.require_elements(total, "the model")
    if total >= SYMMETRY_FROM and len(nodes) > 3:
        _share_between_images(topology, gaps, stack, nodes, total)
    return nodes, validity.of_stated_segments(*max(coarse)) if coarse else []


def _share_between_images(
    topology: Topology, gaps: list[PlacedGap], stack: Stack, nodes: list[list[float]], total: int
) -> None:
    """A gap has nodes of its own. Giving them to its wire's mirror images keeps an array's mesh
    symmetric wherever it is fed."""
    routes = topology.routes
    fed = {span.wire for gap in gaps for span in gap.spans}
    if not 0 < sum(len(nodes[wire]) for wire in fed) < total / 20:
        return
    ends = as_array([p for route in routes for p in (route.points[0], route.points[-1])])
    ends, lengths = ends.reshape(-1, 2, 3), np.array([route.length for route in routes])
    for loop in np.flatnonzero((ends[:, 0] == ends[:, 1]).all(axis=1)):
        ends[loop] = as_array(routes[loop].points[1:]).mean(axis=0)
    generators: list[symmetry.Motion] = []
    for motion in symmetry.candidates(ends.mean(axis=1), lengths, not stack.heights):
        found = symmetry.is_independent(motion, generators) and symmetry.matching(
            motion, ends, lengths
        )
        if not found:
            continue
        generators.append(motion)
        for wire in list(fed):
            other, length = int(found[0][wire]), routes[wire].length
            if abs(routes[other].length - length) < 1e-9 * length:
                fed.add(other)
                for a, b in ((wire, other), (other, wire)):
                    given = [length - s for s in nodes[a]] if found[1][wire, 0] else nodes[a]
                    nodes[b] = _united(nodes[b], given, routes[b].tolerance)


def _united(own: list[float], given: list[float], tolerance: float) -> list[float]:
    apart = np.abs(np.subtract.outer(given, own)).min(axis=1) > tolerance / 100
    return sorted([*own, *np.compress(apart, given).tolist()])


class Segments:
    """They run wire by wire, from `first[wire]`. Half 2n falls along segment n, and 2n + 1 rises.

    `sag` is how far each segment's middle is from the curve that it stands for.
    """

    def __init__(
        self, topology: Topology, stack: Stack, nodes: list[list[float]], joints: Floats
    ) -> None:
        self.nodes, self._topology = nodes, topology
        routes, heights = self._topology.routes, stack.heights or (0.0,)
        counts = [len(along) - 1 for along in nodes]
        self.first = np.cumsum([0, *counts])
        self.wire = np.repeat(np.arange(len(counts)), counts)
        self.radius = np.array([route.wire.radius for route in routes])[self.wire]
        self.sag = np.zeros(len(self.wire))
        meeting = [_common_point(routes, members, heights) for members in self._topology.junctions]
        for junction, joint in self._topology.joints.items():
            meeting[junction] = tuple(joints[joint].tolist())
        starts: list[Point] = []
        stops: list[Point] = []
        for route, along in zip(routes, nodes, strict=True):
            if route.wire.smooth and len(along) < 4 and route.points[0] == route.points[-1]:
                raise ModelError(f"{route.wire.name} is a closed curve; give it 3 segments or more")
            points = _node_points(route, along, heights, self.sag[len(starts) :])
            for distance, number in route.junctions.items():
                points[bisect_left(along, distance)] = meeting[number]
            starts += points[:-1]
            stops += points[1:]
        self.start, self.stop = as_array(starts), as_array(stops)
        for height in stack.interfaces:
            self._settle_on(height)
        step = self.stop - self.start
        self.length = np.sqrt((step * step).sum(axis=1))
        if not self.length.all():
            name = routes[self.wire[self.length.argmin()]].wire.name
            raise ModelError(f"{name} has a segment of zero length, between two joined points")
        self.tangent = step / self.length[:, None]

    def __len__(self) -> int:
        return len(self.wire)

    def _settle_on(self, height: float) -> None:
        """A node that stood in for a crossing beside it moves there: no segment may straddle."""
        for n in np.flatnonzero((self.start[:, 2] - height) * (self.stop[:, 2] - height) < 0):
            node = min(self.start[n], self.stop[n], key=lambda at: abs(at[2] - height)).copy()
            for ends in (self.start, self.stop):
                ends[(ends == node).all(axis=1), 2] = height

    def connect(self, conductors: tuple[float, ...]) -> tuple[Indices, dict[int, int]]:
        """Pairs of halves: n − 1 for a node where n meet, and each with itself on a conductor.

        Also a half at each joint with a sheet.
        """
        first = self.first.tolist()
        inner = np.ones(len(self), bool)
        inner[self.first[:-1]] = False
        nodes: list[list[int]] = []
        for members in self._topology.junctions:
            halves = []
            for wire, distance in members:
                segment = first[wire] + bisect_left(self.nodes[wire], distance)
                if segment > first[wire]:
                    halves.append(2 * segment - 1)
                if segment < first[wire + 1]:
                    halves.append(2 * segment)
                    inner[segment] = False
            nodes.append(halves)
        following = np.flatnonzero(inner)
        pairs = [(halves[0], other) for halves in nodes for other in halves[1:]]
        both = np.concatenate(
            [np.stack([2 * following - 1, 2 * following], axis=1), np.reshape(pairs, (-1, 2))]
        ).astype(np.intp)
        if conductors and len(self):
            grounds = np.array([bool(route.grounds) for route in self._topology.routes])[self.wire]
            heights = np.stack([self.start[:, 2], self.stop[:, 2]], axis=1)
            grounded = (np.isin(heights, conductors) & grounds[:, None]).ravel()
            to_ground = np.stack([np.flatnonzero(grounded)] * 2, axis=1)
            both = np.concatenate([both[~grounded[both].all(axis=1)], to_ground])
        return both, {joint: nodes[number][0] for number, joint in self._topology.joints.items()}

    def locate(self, wire: int, distance: Floats) -> tuple[Indices, Floats]:
        """The segment at each distance along a wire, and the share of it that lies behind."""
        nodes = np.array(self.nodes[wire])
        n = np.clip(nodes.searchsorted(distance, side="right") - 1, 0, len(nodes) - 2)
        return self.first[wire] + n, (distance - nodes[n]) / (nodes[n + 1] - nodes[n])

    def split(self, counts: Indices) -> list[list[float]]:
        """The nodes, with each segment cut into that many."""
        split = list(self.nodes)
        for wire in np.unique(self.wire[counts > 1]).tolist():
            own = counts[self.first[wire] : self.first[wire + 1]].tolist()
            split[wire] = [
                start + (stop - start) * n / count
                for (start, stop), count in zip(pairwise(self.nodes[wire]), own, strict=True)
                for n in range(count)
            ] + self.nodes[wire][-1:]
        return split


def _common_point(
    routes: list[WireRoute], members: list[tuple[int, float]], heights: tuple[float, ...]
) -> Point:
    points = [routes[wire].at(distance) for wire, distance in members]
    x, y, z = points[0]
    level = routes[members[0][0]].level
    for height in heights:
        for _, _, other in points:
            if (other - height) * (z - height) <= 0 or abs(other - height) <= level:
                return x, y, height
    return x, y, z


def _node_points(
    route: WireRoute, nodes: list[float], heights: tuple[float, ...], sags: Floats
) -> list[Point]:
    if len(nodes) == len(route.points) and not route.wire.smooth:
        return list(route.points)
    if len(route.points) == 2:
        (x, y, z), (x1, y1, z1) = route.points
        shares = [distance / nodes[-1] for distance in nodes]
        points = [(x + t * (x1 - x), y + t * (y1 - y), z + t * (z1 - z)) for t in shares]
    else:
        points = [route.at(at) for at in nodes] if len(nodes) < 30 else route.along(nodes)
    if route.wire.smooth and len(nodes) > 2:
        array = np.array(points)
        sag = route.along([(a + b) / 2 for a, b in pairwise(nodes)]) - (array[1:] + array[:-1]) / 2
        sags[: len(sag)] = np.sqrt((sag * sag).sum(axis=1))
        outward = sag * _outward_share(np.diff(nodes), sags[: len(sag)], route.wire.radius)[:, None]
        moved = array[1:-1] + (outward[1:] + outward[:-1]) / 2
        for height in heights:
            rise = array[1:-1, 2] - height
            kept = ((moved[:, 2] - height) * rise <= 0) | (np.abs(rise) <= route.level)
            moved[kept, 2] = array[1:-1][kept, 2]
        points[1:-1] = map(tuple, moved.tolist())
    if route.lowest == route.highest:
        return points
    return [(x, y, settled(z, heights, route.level)) for x, y, z in points]


def _outward_share(lengths: Floats, sags: Floats, radius: float) -> Floats:
    """How much of a chord's sag its nodes move out by, so that it keeps the curve's inductance.

    A third keeps the length, and two thirds the area. The length matters only to the share of the
    wire's field that lies close enough to see the corners.
    """
    bend = lengths * lengths / np.maximum(8 * sags, 1e-6 * lengths)
    close = np.log1p(lengths / (10 * radius)) / np.maximum(np.log(8 * bend / radius) - 1, 1)
    return (2 - np.minimum(close, 1)) / 3
