"""Placing ports, loads and network terminals on the wires."""

from dataclasses import dataclass

from . import _arguments as check
from ._antenna import Antenna
from ._errors import ModelError
from ._parts import Gap
from ._topology import Route, Topology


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


class Gaps:
    """`terminals` are the ports and then the other gaps that networks end on."""

    def __init__(self, antenna: Antenna, topology: Topology, grounded: bool) -> None:
        self._topology, self._grounded = topology, grounded
        self.terminals: list[PlacedGap] = []
        self._by_wire: dict[int, list[int]] = {}
        for n, port in enumerate(antenna._ports):
            placed = self._place(port.gap, f"port {n}")
            if (same := self._terminal(placed)) != n:
                raise ModelError(
                    f"port {same} and port {n} are both at {check.show(port.gap.at)}; remove one"
                )
        self.loads = [self._place(load.gap, f"load {n}") for n, load in enumerate(antenna._loads)]
        self.network_ends = [
            [
                self._terminal(self._place(end, f"an end of network {n}"))
                if isinstance(end, Gap)
                else end
                for end in network.ends
            ]
            for n, network in enumerate(antenna._networks)
        ]

    def _terminal(self, placed: PlacedGap) -> int:
        """The terminal at a gap's place, which is new unless one is there already."""
        tolerance = 4 * self._topology.routes[placed.wire].tolerance
        on_wire = self._by_wire.setdefault(placed.wire, [])
        for number in on_wire:
            if abs(self.terminals[number].centre - placed.centre) <= tolerance:
                return number
        on_wire.append(len(self.terminals))
        self.terminals.append(placed)
        return on_wire[-1]

    def _find(self, gap: Gap, name: str) -> tuple[int, float]:
        topology = self._topology
        if gap.wire is None:
            places, miss = topology.locate(gap.at)
        else:
            wire = check.index(gap.wire, len(topology.routes), "wire")
            places, miss = topology.locate_on(wire, gap.at)
        if not places:
            raise ModelError(
                f"{name} at {check.show(gap.at)} is not on a wire: {miss}; move it onto the axis"
            )
        wire, distance = places[0]
        wires = sorted({other for other, _ in places})
        if len(wires) > 1 and self._onward(wire, self._snapped(wire, distance)) is None:
            names = " and ".join(topology.routes[other].wire.name for other in wires[:4])
            raise ModelError(
                f"{name} at {check.show(gap.at)} is where {names} meet; say which it is on with "
                "wire=, or move it along one"
            )
        return wire, self._snapped(wire, distance)

    def _snapped(self, wire: int, distance: float) -> float:
        route = self._topology.routes[wire]
        if min(distance, route.length - distance) <= 4 * route.tolerance:
            return 0.0 if distance < route.length / 2 else route.length
        return distance

    def _is_grounded(self, route: Route, end: float) -> bool:
        return self._grounded and route.points[-1 if end else 0][2] == 0

    def _onward(self, wire: int, end: float) -> tuple[int, float] | None:
        """The end of the one other wire that carries on from this end, if there is just one."""
        route = self._topology.routes[wire]
        if end not in (0, route.length) or end not in route.junctions:
            return None
        members = self._topology.junctions[route.junctions[end]]
        if len(members) != 2 or self._is_grounded(route, end):
            return None
        other, there = members[members[0] == (wire, end)]
        return (other, there) if there in (0, self._topology.routes[other].length) else None

    def _walk(self, wire: int, at: float, way: int, length: float) -> tuple[list[Span], float]:
        """The spans that cover `length` from a place, and how much found no wire to lie on."""
        spans, sign = [], 1
        for _ in range(len(self._topology.routes) + 1):
            route = self._topology.routes[wire]
            end = route.length if way > 0 else 0.0
            if length <= abs(end - at) + 4 * route.tolerance:
                end, length = self._snapped(wire, at + way * length), 0
            else:
                length -= abs(end - at)
            if end != at:
                spans.append(Span(wire, min(at, end), max(at, end), sign))
            if not length or (onward := self._onward(wire, end)) is None:
                break
            wire, at = onward
            sign *= way * (-1 if at else 1)
            way = -1 if at else 1
        return spans, length

    def _place(self, gap: Gap, name: str) -> PlacedGap:
        wire, centre = self._find(gap, name)
        route = self._topology.routes[wire]
        width = min(10 * route.wire.radius, route.length / 3) if gap.width is None else gap.width
        at_end = centre in (0, route.length)
        if at_end and centre not in route.junctions and not self._is_grounded(route, centre):
            stands_on_surface = route.at(centre)[2] == 0 and any(p[2] for p in route.points)
            if not (stands_on_surface and width):
                raise ModelError(
                    f"{name} at {check.show(gap.at)} is on a free end of {route.wire.name}, where "
                    "no current flows; move it along the wire, or join that end to something"
                )
        if width <= 16 * route.tolerance and not self._topology.is_deck:
            return PlacedGap(name, wire, centre, 0.0, (Span(wire, centre, centre, 1),))
        # A gap that meets the ground, a junction or an end lies wholly on its own side of it.
        behind, short = self._walk(wire, centre, -1, width / 2)
        ahead, over = self._walk(wire, centre, 1, width / 2 + short)
        if over:
            behind, over = self._walk(wire, centre, -1, width / 2 + over)
        spans = (*behind, *ahead)
        if over or width > sum(self._topology.routes[w].length for w in {s.wire for s in spans}) * (
            1 + 1e-2
        ):
            raise ModelError(
                f"the gap of {name}, {width:g} m, is longer than {route.wire.name}; narrow it"
            )
        return PlacedGap(name, wire, centre, sum(span.stop - span.start for span in spans), spans)
