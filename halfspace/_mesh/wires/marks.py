"""The places on each wire that need a node, or short segments because the charge changes."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .gaps import PlacedGap
from .spacing import Marks, Spacing
from .topology import Topology, WireRoute


def marks_of(
    topology: Topology, placed: Sequence[PlacedGap], spacing: Spacing, longest: float
) -> list[Marks]:
    routes = topology.routes
    every = [_of_route(topology, route, spacing, longest) for route in routes]
    for gap in placed:
        size = gap.width / 6 or spacing.size(routes[gap.wire], gap.centre, longest)
        for span in gap.spans:
            every[span.wire].suggest(span.start, size)
            every[span.wire].suggest(span.stop, size)
        every[gap.wire].suggest(gap.centre, size)
    if len(topology.length) > 1 and any(route.wire.segments is None for route in routes):
        # An end or a gap induces a step in the charge of any wire that passes close by.
        steps = [(wire, end) for wire, marks in enumerate(every) for end in marks.free_ends]
        for wire, distance in steps + [(gap.wire, gap.centre) for gap in placed]:
            reach = spacing.size(routes[wire], distance, longest) / 2
            for other, there, apart in topology.passing(routes[wire].at(distance), reach):
                if routes[other].wire.segments is None and apart > routes[other].grasp:
                    every[other].suggest(there, apart)
    return every


def _of_route(topology: Topology, route: WireRoute, spacing: Spacing, longest: float) -> Marks:
    marks = Marks({0.0: math.inf, route.length: math.inf})
    for distance, number in route.junctions.items():
        if route.wire.segments is None and _is_abrupt(topology, number):
            marks.require(distance, spacing.size(route, distance, longest) / 4)
        else:
            marks.require(distance)
    if route.wire.segments is None and not route.wire.smooth:
        for distance, shortest in _corners(topology, route):
            # A short piece round a corner, as at a hairpin, ends the charge much as a tip does.
            if shortest < spacing.size(route, distance, longest) / 8:
                marks.require(distance, 2 * shortest)
    for end in (0.0, route.length):
        if end not in route.junctions and not route.is_grounded(end):
            marks.free_ends.append(end)
    for height in spacing.stack.heights if route.lowest < route.highest else ():
        if route.lowest <= height <= route.highest:
            for distance in _meetings(route, height):
                size = spacing.size(route, distance, longest) / 8
                marks.require(marks.near(distance, 4 * route.tolerance), size)
    return marks


def _corners(topology: Topology, route: WireRoute) -> Iterator[tuple[float, float]]:
    """Each vertex or plain joint that turns by 60° or more, and the shorter piece beside it."""
    points = route.points
    turns = list(zip(route.distances[1:], points, points[1:], points[2:], strict=False))
    for distance, number in route.junctions.items():
        members = [(topology.routes[wire], at) for wire, at in topology.junctions[number]]
        if not _is_abrupt(topology, number) and not any(r.wire.smooth for r, _ in members):
            beside = [other.points[-2 if at else 1] for other, at in members]
            turns.append((distance, beside[0], route.at(distance), beside[-1]))
    for distance, before, corner, after in turns:
        a, b = math.dist(before, corner), math.dist(corner, after)
        if math.dist(before, after) ** 2 <= a * a + b * b + a * b:
            yield distance, min(a, b)


def _is_abrupt(topology: Topology, junction: int) -> bool:
    """Whether a junction branches or steps in radius, so that the charge changes quickly."""
    members = topology.junctions[junction]
    routes = [topology.routes[wire] for wire, _ in members]
    return (
        len(members) > 2
        or junction in topology.joints
        or routes[0].wire.radius != routes[-1].wire.radius
        or any(0 < distance < topology.routes[wire].length for wire, distance in members)
    )


def _meetings(route: WireRoute, height: float) -> list[float]:
    """Where a wire crosses a height, or reaches it from above or below."""
    found = []
    for n, ((_, _, z0), (_, _, z1)) in enumerate(pairwise(route.points)):
        if z0 != z1 and min(z0, z1) <= height <= max(z0, z1):
            before, after = route.distances[n : n + 2]
            share = (z0 - height) / (z0 - z1)
            found.append(after if z1 == height else before + (after - before) * share)
    return found
