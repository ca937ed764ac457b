"""Where a model leaves the ground on which the thin-wire method stands."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..._model.stack import CONDUCTOR, Stack
from ..._support import arguments as check
from ..._support.errors import ModelError
from .. import guided
from .gaps import PlacedGap, lossy_surfaces
from .topology import Topology, WireRoute

# The circumference, in guided wavelengths, beyond which current round the wire matters.
THICKEST = 0.2
# In radii of a wire that lies in one of its faces.
_THINNEST_LAYER = 6


def _wavelength(route: WireRoute, stack: Stack) -> float:
    return guided.shortest_wavelength(stack, route.lowest, route.highest, route.wire.radius)


def circumference(route: WireRoute, stack: Stack) -> float:
    """In guided wavelengths, where those are shortest."""
    return 2 * math.pi * route.wire.radius / _wavelength(route, stack)


def of_wires(topology: Topology, terminals: Sequence[PlacedGap], stack: Stack) -> list[str]:
    """Warnings, one of each kind. What has no meaning at all is an error."""
    thick, stubby, wide = [], [], []
    embedded: list[str] = []
    hovering: list[str] = []
    thin_enough = THICKEST / (stack.k0 * math.sqrt(max(map(abs, stack.materials))))
    conductors = stack.conductors
    for route in topology.routes:
        wire = route.wire
        if conductors:
            _require_clear_of_conductors(route, stack)
        if wire.radius > thin_enough and (around := circumference(route, stack)) > THICKEST:
            thick.append(
                f"{wire.name} is {around:.2g} guided wavelengths round, and the thin-wire model "
                f"holds to about {THICKEST:g}; use a thinner wire, or a sheet"
            )
        if wire.jacket:
            index = stack.k0 * math.sqrt(wire.jacket.eps_r)
            outside = 2 * math.pi / _wavelength(route, stack)
            if (around := wire.jacket.radius * max(index, outside)) > THICKEST:
                thick.append(
                    f"the jacket of {wire.name} is {around:.2g} wavelengths round, and its "
                    f"quasi-static model holds to about {THICKEST:g}; use a thinner one"
                )
        is_via = route.is_grounded(0) and route.is_grounded(route.length)
        if route.length < 8 * wire.radius and not (route.junctions or is_via):
            stubby.append(
                f"{wire.name} is only {route.length / wire.radius:.2g} radii long, so it is no "
                "thin wire and its end caps, which are not modelled, matter; check the units"
            )
        for height in route.grounds:
            hovering += _all_but_grounded(route, height)
        too_wide = list(_too_wide(route, stack))
        wide += too_wide[:1]
        for height in () if too_wide else stack.heights:
            embedded += _partly_embedded(route, height, height in conductors)
    found = [
        kind[0] + (f" (and likewise {len(kind) - 1} more)" if len(kind) > 1 else "")
        for kind in (thick, wide, embedded, hovering, stubby)
        if kind
    ]
    for height in lossy_surfaces(stack):
        found += _ports_at_open_ends(topology, terminals, height, stack.k0)
    return found


def _require_clear_of_conductors(route: WireRoute, stack: Stack) -> None:
    ceiling = stack.heights[0] if stack.eps[0] == CONDUCTOR else math.inf
    floor = stack.heights[-1] if stack.eps[-1] == CONDUCTOR else -math.inf
    if floor < route.lowest and route.highest < ceiling:
        return
    for point, following in pairwise(route.points):
        low, high = sorted((point[2], following[2]))
        if low < floor or high == floor:
            layer = f", the last layer, from z = {floor:g} m," if stack.has_layers else ""
            raise ModelError(
                f"{route.wire.name} lies in or under the perfect ground{layer} near "
                f"{check.show(point)}, where it can carry no current; raise it, or use an "
                "hs.HalfSpace"
            )
        if high > ceiling or low == ceiling:
            raise ModelError(
                f"{route.wire.name} lies in the conductor above= the layers, from z = "
                f"{ceiling:g} m, near {check.show(point)}, where it can carry no current; lower it"
            )


def _all_but_grounded(route: WireRoute, height: float) -> Iterator[str]:
    furthest = max(route.highest - height, height - route.lowest)
    for point in (route.points[0], route.points[-1]):
        if 0 < abs(point[2] - height) < route.wire.radius < furthest:
            yield (
                f"{route.wire.name} ends at {check.show(point)}, within its radius of the perfect "
                f"ground but not connected to it; put that end at z = {height:g}, or move it away"
            )


def _too_wide(route: WireRoute, stack: Stack) -> Iterator[str]:
    """A wire in an interface is solved as a tube, which must be clear of the next one."""
    wire, radius = route.wire, route.wire.radius
    for level in (0.0,) if wire.is_slot else stack.heights if stack.has_layers else ():
        others = [height for height in stack.heights if height != level]
        face = min(others, key=lambda height: abs(height - level), default=math.inf)
        if abs(face - level) >= _THINNEST_LAYER * radius:
            continue
        pieces = zip(pairwise(route.points), pairwise(route.distances), strict=True)
        inside = sum(stop - start for (p, q), (start, stop) in pieces if p[2] == q[2] == level)
        if inside > min(8 * radius, route.length / 2):
            yield (
                f"{wire.name} is too wide for the layer from z = {level:g} to {face:g} m, where "
                f"the thin-wire model fails: it needs {_THINNEST_LAYER * radius:.3g} m of "
                "thickness; make it a sheet"
            )


def _partly_embedded(route: WireRoute, level: float, is_conductor: bool) -> Iterator[str]:
    wire = route.wire
    radius = wire.jacket.radius if wire.jacket else wire.radius
    # Over a conductor the capacitance runs away as the wire comes to touch it.
    reach = max(radius, 1.05 * wire.radius * is_conductor) * (1 - 1e-9)
    lowest, highest = route.lowest - level, route.highest - level
    if lowest >= reach or highest <= -reach or lowest == highest == 0:
        return
    inside = 0.0
    for n, ((_, _, z0), (_, _, z1)) in enumerate(pairwise(route.points)):
        low, high = sorted((z0 - level, z1 - level))
        if low < reach and high > -reach and (low or high):
            share = (min(high, reach) - max(low, -reach)) / (high - low) if high > low else 1
            inside += share * (route.distances[n + 1] - route.distances[n])
    height = max(highest, -lowest)
    if inside > 50 * radius or (inside > route.length / 2 and route.length > 3 * height):
        yield (
            f"{wire.name} is partly embedded: its axis is within its radius of the surface but "
            f"not in it, where the model only interpolates. Put it at z = {level:g} (half "
            f"embedded, or a printed strip) or at least {reach:.4g} m away"
        )


def _ports_at_open_ends(
    topology: Topology, terminals: Sequence[PlacedGap], level: float, k0: float
) -> Iterator[str]:
    for gap in terminals:
        route = topology.routes[gap.wire]
        for end, point, inner in ((0.0, 0, 1), (route.length, -1, -2)):
            height, further = (route.points[n][2] - level for n in (point, inner))
            stands = abs(height) <= route.wire.radius < further
            reach = max(2 * gap.width, min(0.3 / k0, route.length / 5))
            if stands and end not in route.junctions and abs(gap.centre - end) <= reach:
                yield (
                    f"{gap.name} is next to where {route.wire.name} ends on lossy ground, which is "
                    "an open end and no connection; continue the wire down as a stake, or add "
                    "radials"
                )


def of_stated_segments(wavelengths: float, name: str) -> list[str]:
    if wavelengths <= 0.2:
        return []
    split = " (those over 0.25 were split)" if wavelengths > 0.25 else ""
    return [
        f"{name} has segments of {wavelengths:.2g} guided wavelengths, too long to follow the "
        f"current{split}; give it more segments or refine the mesh"
    ]
