"""Cutting an antenna into NEC's segments, with a whole one for each port and load."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._mesh.geometry import Geometry
from ..._mesh.wires.gaps import PlacedGap
from ..._mesh.wires.topology import Topology, WireRoute
from ..._model.antenna import Antenna, parts_of
from ..._model.media import HalfSpace, Medium, permittivity
from ..._model.parts import Node
from ..._support.constants import C0
from ..._support.errors import ModelError
from .._errors import MAX_SEGMENTS
from .._model.shapes import Piece

_SEGMENTS_PER_WAVELENGTH = 40
_SEGMENTS_PER_CURVE = 24
# A vertex is no bend if cutting across it saves less than this part of the way.
_STRAIGHT = 1e-9


class Segmentation:
    """`terminals` and `loads` give the tag and the segment number of each gap."""

    def __init__(
        self, antenna: Antenna, medium: Medium, frequency: float, warnings: list[str]
    ) -> None:
        geometry = Geometry(parts_of(antenna), medium, np.array([frequency]))
        if any(isinstance(each, Node) for each in geometry.terminals):
            raise ModelError("NEC-2 has no hs.Node; end those lines on a short wire far away")
        topology = geometry.topology
        terminals, loads = (
            [gap for gap in gaps if isinstance(gap, PlacedGap)]
            for gaps in (geometry.terminals, geometry.loads)
        )
        self.pieces: list[Piece] = []
        self._warnings, self._segments = warnings, 0
        self._has_surface = isinstance(medium, HalfSpace)
        self._nodes: list[list[float]] = []
        index = abs(permittivity(medium, frequency)) ** 0.5
        on_wire: dict[int, list[PlacedGap]] = {}
        for gap in (*terminals, *loads):
            on_wire.setdefault(gap.wire, []).append(gap)
        for wire, route in enumerate(topology.routes):
            wavelength = C0 / frequency / (index if any(p[2] <= 0 for p in route.points) else 1)
            self._add(wire + 1, route, wavelength, on_wire.get(wire, []))
        self._warn_of_false_joints(topology)
        self.terminals = [self._segment(gap) for gap in terminals]
        self.loads = [self._segment(gap) for gap in loads]
        self.network_ends = geometry.network_ends
        if len(set(self.terminals)) < len(self.terminals):
            raise ModelError("two ports or network ends would share a segment; move them apart")

    def _warn_of_false_joints(self, topology: Topology) -> None:
        for route, nodes in zip(topology.routes, self._nodes, strict=True):
            for end, length in ((0.0, nodes[1]), (route.length, nodes[-1] - nodes[-2])):
                if (
                    end not in route.junctions
                    and len(topology.passing(route.at(end), 1e-3 * length)) > 1
                ):
                    self._warnings.append(
                        f"an end of {route.wire.name} is so near another that NEC may join them"
                    )

    def _segment(self, gap: PlacedGap) -> tuple[int, int]:
        nodes = self._nodes[gap.wire]
        return gap.wire + 1, min(bisect_right(nodes, gap.centre), len(nodes) - 1)

    def _add(self, tag: int, route: WireRoute, wavelength: float, gaps: list[PlacedGap]) -> None:
        wire = route.wire
        step = max(wavelength / _SEGMENTS_PER_WAVELENGTH, min(4 * wire.radius, wavelength / 10))
        step = min(step, route.length / (_SEGMENTS_PER_CURVE if wire.smooth else 5))
        if wire.segments:
            step = route.length / wire.segments
        corners = sorted(
            {*_corners(route), *(_crossings(route, gaps) if self._has_surface else ())}
        )
        cuts = sorted({*corners, *self._edges(route, corners, gaps, step)})
        cuts = [b for a, b in pairwise([-math.inf, *cuts]) if b - a > route.tolerance]
        one_each = wire.segments == len(route.points) - 1 and not wire.smooth
        nodes = [0.0]
        for start, stop in pairwise(cuts):
            holds_gap = any(start <= gap.centre <= stop for gap in gaps)
            count = 1 if one_each else max(1, round((stop - start) / step))
            if holds_gap and count % 2 == 0:
                count += 1
            self._segments += count
            if self._segments > MAX_SEGMENTS:
                raise ModelError(f"the deck would pass the limit of {MAX_SEGMENTS:,} segments")
            stretch = [start + (stop - start) * n / count for n in range(count + 1)]
            nodes += stretch[1:]
            for a, b in pairwise(stretch) if wire.smooth else [(start, stop)]:
                segments = 1 if wire.smooth else count
                self.pieces.append(Piece(tag, segments, route.at(a), route.at(b), wire.radius, 0))
        self._nodes.append(nodes)

    def _edges(
        self, route: WireRoute, corners: list[float], gaps: list[PlacedGap], step: float
    ) -> list[float]:
        """The ends of each gap's segment, which is as long as its neighbours if there is room."""
        edges = []
        near = 4 * route.tolerance
        for gap in gaps:
            at = gap.centre
            n = min(bisect_right(corners, at + near), len(corners) - 1)
            before, after = corners[n - 1], corners[n]
            others = [abs(other.centre - at) for other in gaps if abs(other.centre - at) > near]
            width = min([max(step, gap.width), *others])
            room = min(at - before, after - at)
            if gap.width and gap.name.startswith("load") and width > 2 * gap.width:
                self._warnings.append(
                    f"the gap of {gap.name} is widened from {gap.width:.3g} to {width:.3g} m, to "
                    "fill a segment, which changes the effect of a large impedance"
                )
            if room > near:
                half = room if room < 0.75 * width and not others else min(room, width / 2)
                edges += [at - half, at + half]
                continue
            width = min(width, (after - before) / 2)
            edges.append(at + width if at - before <= near else at - width)
            if route.at(at)[2] != 0 or 0 < at < route.length:
                self._warnings.append(
                    f"{gap.name} is at a bend or a junction, where NEC has no segment, so it is "
                    f"moved {width / 2:.3g} m along {route.wire.name}"
                )
        return edges


def _corners(route: WireRoute) -> set[float]:
    """The distances at which a segment must end: bends and junctions."""
    wire, points, distances = route.wire, route.points, route.distances
    corners = {0.0, route.length, *route.junctions}
    for n in () if wire.smooth else range(1, len(points) - 1):
        chord = math.dist(points[n - 1], points[n + 1])
        if wire.segments or chord < (1 - _STRAIGHT) * (distances[n + 1] - distances[n - 1]):
            corners.add(distances[n])
    return corners


def _crossings(route: WireRoute, gaps: list[PlacedGap]) -> Iterator[float]:
    """Where a wire passes through the surface, unless that is inside a gap."""
    heights = [point[2] for point in route.points]
    for (z, next_z), (start, stop) in zip(
        pairwise(heights), pairwise(route.distances), strict=True
    ):
        if z != 0 and z * next_z <= 0:
            at = start + (stop - start) * z / (z - next_z)
            if all(abs(at - gap.centre) > gap.width / 2 + route.tolerance for gap in gaps):
                yield at
