"""Wires that run so close together that their charge crowds, which the tubes leave out."""

import math
from collections import defaultdict

import numpy as np

from ..._support import arguments as check
from .sections import least_spacing
from .topology import Topology

# A stretch counts if it is this many times as long as the wires would have to be apart.
_STRETCH = 5
# The tangents of the angles at which wires no longer run side by side, and are seen to diverge.
_CROSSING, _DIVERGING = 0.35, 0.008


def crowded(topology: Topology) -> list[str]:
    """A warning, if wires run side by side too closely."""
    if not topology.close_pairs:
        return []
    routes, wire_of = topology.routes, topology.wire_of
    stretches: dict[tuple[int, int], float] = defaultdict(float)
    closest: dict[tuple[int, int], tuple[float, float, float]] = {}
    branches = None
    for i, j, along, _, gap, shared, skew in topology.close_pairs:
        if skew > _CROSSING or shared <= 0:
            continue
        a, b = wires = int(wire_of[i]), int(wire_of[j])
        least = least_spacing(topology.sections[a], topology.sections[b])
        if gap >= least or wires in topology.contacts:
            continue
        if skew > _DIVERGING:
            if gap <= routes[a].tolerance + routes[a].sag + routes[b].sag:
                continue
            if branches is None:
                branching = [members[0] for members in topology.junctions if len(members) > 2]
                branches = np.reshape([routes[w].at(s) for w, s in branching], (-1, 3))
            if _radiate(topology, [i, j], branches, least / 4):
                continue
            shared = min(shared, 2 * math.sqrt(least**2 - gap**2) / skew)
        stretches[wires] += shared / least
        found = gap, least, float(topology.distance[i]) + along
        closest[wires] = min(closest.get(wires, found), found)
    if sum(stretches.values()) < _STRETCH:
        return []
    a, b = wires = max(stretches, key=lambda pair: stretches[pair])
    gap, least, distance = closest[wires]
    more = f" (and likewise {len(stretches) - 1} more)" if len(stretches) > 1 else ""
    return [
        f"{routes[a].wire.name} runs beside {'itself' if a == b else routes[b].wire.name} near "
        f"{check.show(routes[a].at(distance))}, with their axes {gap:.3g} m apart. Closer than "
        f"{least:.3g} m the charge crowds, and the impedance between them is about 5% or more too "
        f"high; move them apart, or use sheets, or add_line for a feeder{more}"
    ]


def _radiate(topology: Topology, pieces: list[int], points: np.ndarray, slack: float) -> bool:
    """Whether the lines of both pieces pass through one of the points, as a fan's do."""
    offsets = points[:, None] - topology.start[pieces]
    aside = (offsets**2).sum(axis=2) - (offsets * topology.tangent[pieces]).sum(axis=2) ** 2
    return bool((aside.max(axis=1) < slack**2).any())
