"""How the wires lie and where they join. None of it depends on frequency."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise
from operator import sub

import numpy as np

from ..._kernels.mesh.proximity import close_pairs
from ..._model.curves import turns
from ..._model.parts import Wire
from ..._model.stack import Stack
from ..._support import arguments as check
from ..._support.arguments import Floats, Point
from ..._support.errors import ModelError
from .sections import reaches, section

# Pieces i and j, where on each they are closest, the gap, the length side by side, and tan(angle).
Pair = tuple[int, int, float, float, float, float, float]

# Points closer than this part of a radius, or for a deck this part of a segment, are one point.
_JOIN = 1e-3
_ROUNDING = 1e-12


@dataclass(slots=True)
class WireRoute:
    """A wire measured along its length."""

    wire: Wire
    points: tuple[Point, ...]
    distances: list[float]
    tolerance: float
    # Heights within this of an interface are in it.
    level: float
    lowest: float
    highest: float
    # The heights at which a perfect conductor connects to it.
    grounds: tuple[float, ...] = ()
    # The medium of a body that it is in.
    inside: Stack | None = None
    # How far a curve's samples may cut its corners.
    sag: float = 0.0
    # The junction at each distance where there is one.
    junctions: dict[float, int] = field(default_factory=dict)

    @property
    def length(self) -> float:
        return self.distances[-1]

    @property
    def grasp(self) -> float:
        """How far from the axis a point still counts as on the wire."""
        return max(self.wire.radius, self.tolerance) + self.sag

    def is_grounded(self, end: float) -> bool:
        return self.points[-1 if end else 0][2] in self.grounds

    def at(self, distance: float) -> Point:
        n = min(max(bisect_right(self.distances, distance), 1), len(self.points) - 1)
        t = (distance - self.distances[n - 1]) / (self.distances[n] - self.distances[n - 1])
        (x, y, z), (x1, y1, z1) = self.points[n - 1], self.points[n]
        return x + t * (x1 - x), y + t * (y1 - y), z + t * (z1 - z)

    def along(self, distances: list[float]) -> list[Point]:
        """As `at`, for many."""
        known, wanted = np.array(self.distances), np.array(distances)
        x, y, z = (np.interp(wanted, known, axis).tolist() for axis in as_array(self.points).T)
        return list(zip(x, y, z, strict=True))

    def segment_counts(self) -> list[int]:
        """The user's segments, shared among the straight pieces by length."""
        total, pieces = self.wire.segments or 1, len(self.points) - 1
        if pieces == 1 or total <= pieces:
            return [total] if pieces == 1 else [1] * pieces
        shares = np.diff(self.distances) * total / self.length
        counts = np.maximum(np.floor(shares), 1)
        while (surplus := int(counts.sum()) - total) != 0:
            longest = shares / counts if surplus < 0 else -shares / np.maximum(counts - 1, 1e-9)
            counts[longest.argmax()] -= np.sign(surplus)
        return [int(count) for count in counts]


class Topology:
    """`junctions` lists, for each, the (wire, distance) of everything that meets there.

    `joints` gives the number of the sheets' joint at each junction that is on a sheet.
    """

    def __init__(self, wires: Sequence[Wire], stack: Stack) -> None:
        self.routes = [_route(wire, stack) for wire in wires]
        self.sections = [section(wire) for wire in wires]
        self.junctions: list[list[tuple[int, float]]] = []
        self.joints: dict[int, int] = {}
        self.warnings: list[str] = []
        self.extent = 0.0
        # Pieces that are near each other, and the pairs of wires that are warned of as touching.
        self.close_pairs: list[Pair] = []
        self.contacts: set[tuple[int, int]] = set()
        if not wires:
            return
        pieces = [len(route.points) - 1 for route in self.routes]
        self.wire_of = np.repeat(np.arange(len(pieces)), pieces)
        self.start = as_array([p for route in self.routes for p in route.points[:-1]])
        step = as_array([p for route in self.routes for p in route.points[1:]]) - self.start
        self.distance = np.array([d for route in self.routes for d in route.distances[:-1]])
        self.length = np.sqrt((step * step).sum(axis=1))
        self.tangent = step / self.length[:, None]
        centroid = ((self.start + step / 2) * self.length[:, None]).sum(axis=0) / self.length.sum()
        corners = np.concatenate([self.start, self.start + step]) - centroid
        # A diameter that turning the antenna cannot change.
        self.extent = 2 * math.sqrt((corners * corners).sum(axis=1).max())
        both = zip(self.routes, reaches(self.sections), strict=True)
        reach = np.repeat([max(own, r.tolerance) + r.sag for r, own in both], pieces)
        limit = 2_000_000
        pairs = close_pairs(
            self.start, self.tangent, self.length, reach, self.wire_of, self.distance, limit
        )
        if len(pairs) >= limit:
            raise ModelError(
                "most of the wires lie inside one another; are the radii in the same unit as the "
                "coordinates, and is each wire there only once?"
            )
        if pairs:
            self._join(pairs)

    def attach(self, joint: int, wire: int, distance: float) -> None:
        """Make a junction of the place where a wire joins a sheet."""
        route = self.routes[wire]
        node = self._node(route, distance, route.tolerance + route.sag)
        self.joints.setdefault(self._junction_at(wire, distance if node is None else node), joint)

    def _join(self, pairs: list[Pair]) -> None:
        wire_of, distance = self.wire_of.tolist(), self.distance.tolist()
        touching = []
        for pair in pairs:
            i, j, along_i, along_j, gap, shared, skew = pair
            a, b = wire_of[i], wire_of[j]
            first, second = self.routes[a], self.routes[b]
            as_nec = first.wire.deck and second.wire.deck
            tolerance = (max if as_nec else min)(first.tolerance, second.tolerance)
            if a != b:
                tolerance += first.sag + second.sag
            s, t = distance[i] + along_i, distance[j] + along_j
            if first.wire.is_slot != second.wire.is_slot:
                continue
            if gap <= tolerance:
                if shared > 4 * tolerance and skew < 0.01 and skew * shared <= 2 * tolerance:
                    raise _overlap(first, second, s)
                node_s, node_t = self._node(first, s, tolerance), self._node(second, t, tolerance)
                if as_nec:
                    joins = node_s is not None and node_t is not None
                else:
                    joins = node_s is not None or node_t is not None
                if joins:
                    self._link(
                        a, s if node_s is None else node_s, b, t if node_t is None else node_t
                    )
                    continue
            if gap <= self.sections[a].metal + self.sections[b].metal:
                touching.append((a, s, b, t, pair))
        self.junctions = [members for members in self.junctions if members]
        for number, members in enumerate(self.junctions):
            for wire, at in members:
                self.routes[wire].junctions[at] = number
        kinds = [self.routes[wire].wire.is_slot for wire in wire_of]
        pairs = [pair for pair in pairs if kinds[pair[0]] == kinds[pair[1]]]
        self.close_pairs, self.contacts = pairs, self._warn_of_contacts(touching)

    def _edges_meet(self, pair: Pair) -> bool:
        """A strip is wider than its tube only sideways, and a level one is taken to lie flat."""
        pieces, alongs, gap = list(pair[:2]), pair[2:4], pair[4]
        if gap <= sum(self.routes[wire].wire.radius for wire in self.wire_of[pieces]):
            return True
        tangents = self.tangent[pieces]
        first, second = self.start[pieces] + tangents * np.array(alongs)[:, None]
        way, reach = (second - first) / gap, 0.0
        for wire, tangent in zip(self.wire_of[pieces], tangents, strict=True):
            sideways = 1 - (way @ tangent) ** 2 - (0 if tangent[2] else way[2] ** 2)
            radius = self.routes[wire].wire.radius
            reach += radius + (self.sections[wire].metal - radius) * math.sqrt(max(sideways, 0))
        return gap <= reach

    def _node(self, route: WireRoute, distance: float, tolerance: float) -> float | None:
        """The end or vertex at a distance, or in a deck the end of a segment."""
        distances = route.distances
        n = min(max(bisect_right(distances, distance), 1), len(distances) - 1)
        before, after = distances[n - 1], distances[n]
        if route.wire.smooth:
            before, after = 0.0, route.length
        nearest = before if distance - before < after - distance else after
        if abs(nearest - distance) > 4 * tolerance and route.wire.deck:
            step = (after - before) / route.segment_counts()[n - 1]
            nearest = before + round((distance - before) / step) * step
        return nearest if abs(nearest - distance) <= 4 * tolerance else None

    def _junction_at(self, wire: int, distance: float) -> int:
        route = self.routes[wire]
        if distance in route.junctions:
            return route.junctions[distance]
        for known, number in route.junctions.items():
            if abs(known - distance) <= 4 * (route.tolerance + route.sag):
                return number
        route.junctions[distance] = len(self.junctions)
        self.junctions.append([(wire, distance)])
        return route.junctions[distance]

    def _link(self, a: int, s: float, b: int, t: float) -> None:
        kept, merged = sorted((self._junction_at(a, s), self._junction_at(b, t)))
        if kept != merged:
            for wire, distance in self.junctions[merged]:
                self.routes[wire].junctions[distance] = kept
            self.junctions[kept] += self.junctions[merged]
            self.junctions[merged] = []

    def _warn_of_contacts(
        self, touching: list[tuple[int, float, int, float, Pair]]
    ) -> set[tuple[int, int]]:
        contacts: dict[tuple[int, int], float] = {}
        for a, s, b, t, pair in touching:
            if (
                (a, b) not in contacts
                and not self._meet_nearby(a, s, b, t)
                and self._edges_meet(pair)
            ):
                contacts[a, b] = s
        for (a, b), s in list(contacts.items())[:3]:
            first, second = self.routes[a], self.routes[b]
            self.warnings.append(
                f"{first.wire.name} touches {'itself' if a == b else second.wire.name} at "
                f"{check.show(first.at(s))} without a junction, so no current passes there; "
                "end one of them at that point to join them, or move them apart"
            )
        if len(contacts) > 3:
            self.warnings[-1] += f" ({len(contacts) - 3} more pairs of wires touch)"
        return set(contacts)

    def _meet_nearby(self, a: int, s: float, b: int, t: float) -> bool:
        """Whether a short way along the wires links two points, as beside any junction."""
        budget = 8 * (self.sections[a].metal + self.sections[b].metal)
        best: dict[int, float] = defaultdict(lambda: math.inf)
        frontier = [(a, s, 0.0)]
        while frontier:
            wire, at, spent = frontier.pop()
            if wire == b and spent + abs(at - t) <= budget:
                return True
            for distance, number in self.routes[wire].junctions.items():
                cost = spent + abs(distance - at)
                if cost <= budget and cost < best[number]:
                    best[number] = cost
                    frontier += [(other, there, cost) for other, there in self.junctions[number]]
        return False

    def _nearest(self, point: Point) -> tuple[Floats, Floats]:
        """For each straight piece, where on it the point is nearest, and how far off."""
        offset = np.array(point) - self.start
        along = np.minimum(np.maximum(np.einsum("px,px->p", offset, self.tangent), 0), self.length)
        offset -= along[:, None] * self.tangent
        return along, np.sqrt(np.einsum("px,px->p", offset, offset))

    def passing(self, point: Point, reach: float) -> list[tuple[int, float, float]]:
        """The (wire, distance, gap) wherever a wire comes closest to a point, within reach."""
        along, gaps = self._nearest(point)
        closest = gaps < reach
        same_wire = self.wire_of[1:] == self.wire_of[:-1]
        closest[1:] &= ~same_wire | (gaps[1:] <= gaps[:-1]) | (along[1:] > 0)
        closest[:-1] &= ~same_wire | (gaps[:-1] < gaps[1:]) | (along[:-1] < self.length[:-1])
        found = self.wire_of[closest], (self.distance + along)[closest], gaps[closest]
        return list(zip(*(values.tolist() for values in found), strict=True))

    def locate(self, point: Point) -> tuple[list[tuple[int, float]], str]:
        """The (wire, distance) of each place whose wire holds the point, and else the nearest."""
        along, gaps = self._nearest(point)
        nearest = int(gaps.argmin())
        route = self.routes[self.wire_of[nearest]]
        places = []
        if gaps[nearest] <= route.grasp:
            for piece in np.flatnonzero(gaps <= gaps[nearest] + 2 * route.tolerance).tolist():
                places.append(
                    (int(self.wire_of[piece]), float(self.distance[piece] + along[piece]))
                )
        return places, f"the nearest, {route.wire.name}, is {gaps[nearest]:.3g} m away"

    def locate_on(self, wire: int, point: Point) -> tuple[list[tuple[int, float]], str]:
        """As `locate`, on one wire."""
        route = self.routes[wire]
        found = []
        for n, ((x, y, z), (x1, y1, z1)) in enumerate(pairwise(route.points)):
            dot = (point[0] - x) * (x1 - x) + (point[1] - y) * (y1 - y) + (point[2] - z) * (z1 - z)
            before, after = route.distances[n : n + 2]
            distance = min(max(before + dot / (after - before), before), after)
            found.append((math.dist(point, route.at(distance)), distance))
        gap, distance = min(found)
        places = [(wire, distance)] if gap <= route.grasp else []
        return places, f"{route.wire.name} is {gap:.3g} m away"


def settled(height: float, interfaces: tuple[float, ...], level: float) -> float:
    """The interface within `level` of a height, or else that height."""
    for interface in interfaces:
        if abs(height - interface) <= level:
            return interface
    return height


def _route(wire: Wire, stack: Stack) -> WireRoute:
    points = wire.points
    distances = [0.0, *accumulate(map(math.dist, points, points[1:]))]
    size = distances[-1]
    # Far from the origin, only the coordinates' own rounding grows.
    rounding = max(_ROUNDING * size, 4 * math.ulp(size + max(map(abs, points[0]))))
    level = max(rounding, 1e-6 * wire.radius)
    conductors = stack.conductors
    if wire.deck and conductors:
        level = max(level, min(_JOIN * size / (wire.segments or 1), wire.radius))
    heights = {z for _, _, z in points}
    planes = stack.heights or (0.0,)
    if any(settled(z, planes, level) != z for z in heights):
        points = tuple((x, y, settled(z, planes, level)) for x, y, z in points)
        distances = [0.0, *accumulate(map(math.dist, points, points[1:]))]
        heights = {z for _, _, z in points}
    shortest = min(map(sub, distances[1:], distances))
    if shortest <= 10 * rounding:
        raise ModelError(
            f"{wire.name} has a piece of zero length, to within the rounding of its "
            f"coordinates ({shortest:.3g} m); remove the repeated point"
        )
    if wire.deck and wire.segments:
        tolerance = _JOIN * min(shortest, distances[-1] / wire.segments)
    else:
        tolerance = min(max(_JOIN * wire.radius, 1e-9 * size), 0.1 * shortest)
    route = WireRoute(
        wire, points, distances, max(tolerance, rounding), level, min(heights), max(heights)
    )
    if not wire.is_slot and (wire.deck is None or wire.deck.connect_to_ground):
        route.grounds = conductors
    if wire.smooth and len(points) > 2:
        pieces = np.diff(distances)
        sags = np.maximum(pieces[1:], pieces[:-1]) * np.minimum(turns(as_array(points)), 0.03) / 6
        route.sag = float(sags.max())
    return route


def as_array(points: Sequence[Point]) -> Floats:
    """Several times quicker than np.array."""
    return np.fromiter(chain.from_iterable(points), float, 3 * len(points)).reshape(-1, 3)


def _overlap(first: WireRoute, second: WireRoute, distance: float) -> ModelError:
    where = check.show(first.at(distance))
    if first is second:
        return ModelError(f"{first.wire.name} doubles back over itself at {where}; remove one pass")
    return ModelError(
        f"{first.wire.name} and {second.wire.name} are duplicates or overlap along their length, "
        f"from {where}; remove one or shorten it"
    )
