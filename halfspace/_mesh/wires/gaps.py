"""Placing the gaps of ports, loads and networks on the wires."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from ..._model.parts import Gap
from ..._model.stack import Stack
from ..._support import arguments as check
from ..._support.arguments import Point
from ..._support.errors import ModelError
from .topology import Topology, WireRoute


@dataclass(frozen=True)
class Span:
    """Part of a gap, on one wire. `sign` is −1 where that wire runs against the gap."""

    wire: int
    start: float
    stop: float
    sign: int


@dataclass(frozen=True)
class PlacedGap:
    name: str
    wire: int
    centre: float
    width: float
    spans: tuple[Span, ...]


class WireGaps:
    """`terminals` are the distinct places that ports and networks end on."""

    def __init__(self, topology: Topology, stack: Stack, has_sheets: bool) -> None:
        self._topology, self._stack, self._has_sheets = topology, stack, has_sheets
        self.terminals: list[PlacedGap] = []
        self._by_wire: dict[int, list[int]] = {}
        self._ports: dict[Point, PlacedGap] = {}

    def port(self, gap: Gap, name: str) -> PlacedGap:
        """The terminal of a port, which is an earlier one if that is at the same place."""
        placed = self._place(gap, name)
        self._ports.setdefault(gap.at, placed)
        return self.terminals[self._terminal(placed)]

    def end(self, gap: Gap, name: str) -> PlacedGap:
        """The terminal that a network ends on."""
        return self.terminals[self._terminal(self.share(gap, name))]

    def share(self, gap: Gap, name: str) -> PlacedGap:
        """A port's own gap, if this one is at a port and does not say otherwise."""
        port = self._ports.get(gap.at)
        if gap.width is None and (port is None or gap.wire not in (None, port.wire)):
            wire, centre = self._find(gap, name)
            near = 4 * self._topology.routes[wire].tolerance
            others = (self.terminals[n] for n in self._by_wire.get(wire, ()))
            port = next(
                (t for t in others if t.wire == wire and abs(t.centre - centre) <= near), None
            )
        return (
            self._place(gap, name)
            if port is None or gap.width is not None
            else replace(port, name=name)
        )

    def _terminal(self, placed: PlacedGap) -> int:
        """The terminal at a gap's place, which is new unless one is there already."""
        for span in placed.spans:
            near = 4 * self._topology.routes[span.wire].tolerance
            for number in self._by_wire.get(span.wire, ()):
                known = self.terminals[number]
                for other in known.spans:
                    if other.wire == span.wire and _overlap(span, other, near):
                        if span.sign == other.sign and self._same_centre(known, placed, near):
                            return number
                        raise ModelError(
                            f"the gaps of {known.name} and {placed.name} overlap; move or narrow "
                            "one, or connect a network to a port by the port's number"
                        )
        for wire in {span.wire for span in placed.spans}:
            self._by_wire.setdefault(wire, []).append(len(self.terminals))
        self.terminals.append(placed)
        return len(self.terminals) - 1

    def _same_centre(self, first: PlacedGap, second: PlacedGap, near: float) -> bool:
        routes = self._topology.routes
        return math.dist(*(routes[gap.wire].at(gap.centre) for gap in (first, second))) <= near

    def _find(self, gap: Gap, name: str) -> tuple[int, float]:
        topology = self._topology
        if not topology.routes:
            raise ModelError(f"{name} needs direction=, as it is on a sheet")
        if gap.wire is None:
            places, miss = topology.locate(gap.at)
        else:
            wire = check.index(gap.wire, len(topology.routes), "wire")
            places, miss = topology.locate_on(wire, gap.at)
        if not places:
            raise ModelError(
                f"{name} at {check.show(gap.at)} is not on a wire: {miss}; move it onto the axis"
                + (", or for a gap on a sheet give direction=" if self._has_sheets else "")
            )
        wire, distance = places[0]
        wires = sorted({other for other, _ in places})
        if len(wires) > 1 and self._onward(wire, self._snapped(wire, distance)) is None:
            names = " and ".join(topology.routes[other].wire.name for other in wires[:4])
            raise ModelError(
                f"{name} at {check.show(gap.at)} is where {names} meet; move it along one, or "
                "name one that ends there with wire="
            )
        return wire, self._snapped(wire, distance)

    def _snapped(self, wire: int, distance: float) -> float:
        route = self._topology.routes[wire]
        if min(distance, route.length - distance) <= 4 * route.tolerance:
            return 0.0 if distance < route.length / 2 else route.length
        return distance

    def _onward(self, wire: int, end: float) -> tuple[int, float] | None:
        """The end of the one other wire that carries on from this end, if there is just one."""
        route = self._topology.routes[wire]
        if end not in (0, route.length) or end not in route.junctions:
            return None
        members = self._topology.junctions[route.junctions[end]]
        on_sheet = route.junctions[end] in self._topology.joints
        if len(members) != 2 or on_sheet or route.is_grounded(end):
            return None
        other, there = members[members[0] == (wire, end)]
        return (other, there) if there in (0, self._topology.routes[other].length) else None

    def _stops(self, route: WireRoute) -> list[float]:
        """Its junctions, and where it passes through the plane of any slots."""
        stops = list(route.junctions)
        if self._stack.plane is not None:
            each = list(zip(route.distances, (z for _, _, z in route.points), strict=True))
            stops += [s for s, z in each[1:-1] if not z]
            stops += [a + (b - a) * y / (y - z) for (a, y), (b, z) in pairwise(each) if y * z < 0]
        return stops

    def _walk(self, wire: int, at: float, way: int, length: float) -> tuple[list[Span], float]:
        """The spans that cover `length` from a place, and how much a branch or an end cut off."""
        spans, sign = [], 1
        for _ in range(len(self._topology.routes) + 1):
            route = self._topology.routes[wire]
            ahead = [distance for distance in self._stops(route) if way * (distance - at) > 0]
            end = min([*ahead, route.length]) if way > 0 else max([*ahead, 0.0])
            room = abs(end - at)
            if length < room - 4 * route.tolerance:
                end = at + way * length
            length = length - room if length > room + 4 * route.tolerance else 0
            if end != at:
                spans.append(Span(wire, min(at, end), max(at, end), sign))
            if not length or (onward := self._onward(wire, end)) is None:
                break
            wire, at = onward
            sign *= way * (-1 if at else 1)
            way = -1 if at else 1
        return spans, length

    def _require_current(self, route: WireRoute, centre: float, width: float, what: str) -> None:
        """Refuse a place with no current, or with more than one."""
        if centre in (0, route.length):
            if centre in route.junctions or route.is_grounded(centre):
                return
            # Users expect soil to close the circuit, so that case is solved, with a warning.
            height = route.points[-1 if centre else 0][2]
            if not (width and height < route.highest and height in lossy_surfaces(self._stack)):
                raise ModelError(
                    f"{what} is on a free end of {route.wire.name}, where no current flows; move "
                    "it along the wire, or join that end to something"
                )
        elif any(abs(centre - distance) <= 4 * route.tolerance for distance in self._stops(route)):
            raise ModelError(
                f"{what} is on a junction part-way along {route.wire.name}, where the current "
                "divides; move it along the wire, to the side that it belongs on"
            )

    def _place(self, gap: Gap, name: str) -> PlacedGap:
        wire, centre = self._find(gap, name)
        route = self._topology.routes[wire]
        width = gap.width
        if width is None:
            before = max([0.0, *(d for d in self._stops(route) if d < centre)])
            after = min([route.length, *(d for d in self._stops(route) if d > centre)])
            width = min(10 * route.wire.radius, (after - before) / 3)
        self._require_current(route, centre, width, f"{name} at {check.show(gap.at)}")
        if width <= 16 * route.tolerance and not route.wire.deck:
            spans = [Span(wire, centre, centre, 1)]
            if onward := self._onward(wire, centre):
                # The same node, seen from the other wire. Only the first span drives it.
                spans.append(Span(*onward, onward[1], -1 if bool(centre) == bool(onward[1]) else 1))
            return PlacedGap(name, wire, centre, 0.0, tuple(spans))
        # A gap that meets the ground, a branch or an end lies wholly on its own side of it.
        behind, short = self._walk(wire, centre, -1, width / 2)
        ahead, over = self._walk(wire, centre, 1, width / 2 + short)
        if over:
            behind, over = self._walk(wire, centre, -1, width / 2 + over)
        spans = [*behind, *ahead]
        available = sum(self._topology.routes[n].length for n in {span.wire for span in spans})
        if over or width > 1.01 * available:
            raise ModelError(
                f"the gap of {name}, {width:g} m, is longer than {route.wire.name} runs without a "
                "branch; narrow it"
            )
        width = sum(span.stop - span.start for span in spans)
        return PlacedGap(name, wire, centre, width, tuple(spans))


def lossy_surfaces(stack: Stack) -> list[float]:
    """The heights at which a wire might be thought to connect to the ground below."""
    each = zip(stack.heights, stack.eps[1:], strict=True)
    return [height for height, eps in each if eps.imag and height not in stack.conductors]


def _overlap(first: Span, second: Span, near: float) -> bool:
    """Gaps that only abut do not overlap, but two δ-gaps at one place do."""
    if first.start == first.stop and second.start == second.stop:
        return abs(first.start - second.start) <= near
    return first.start < second.stop - near and second.start < first.stop - near
