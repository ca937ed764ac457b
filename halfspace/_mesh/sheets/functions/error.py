"""How far the triangles are from carrying the true current, from its jumps across their edges."""

import numpy as np

from ...._support.arguments import Complexes, Floats
from .rwg import Triangles

# A sawtooth of step J and period h has the energy ζ(3)/2π² J² h for each unit of area.
_SAWTOOTH = 0.061


def errors(
    triangles: Triangles, amperes: Complexes, eps: Complexes, k0: float, films: Floats
) -> Floats:
    """Each case's share of |ΔZ| |I|² k₀ / 30 Ω.

    `amperes` is (case, triangle, side). The charge, and the current along an edge, both jump there.
    Too little capacitance and too much inductance move a reactance opposite ways, so the greater of
    the two is taken. `films` is each triangle's |sheet impedance| k₀ / 30 Ω, which adds its own.
    """
    pairs = triangles.smooth_edges
    both, side = pairs // 3, pairs % 3
    length = triangles.sides[both[:, 0], side[:, 0]]
    altitudes = 2 * triangles.areas[both] / length[:, None]
    across = altitudes.mean(axis=1)
    # Along a strip that is narrower than its cells are long, the energy is that of a wire.
    breadth = triangles.breadth
    weights = _SAWTOOTH * length * across * breadth * np.log1p(across / breadth)
    along = triangles.edges[both[:, 0], side[:, 0]] / length[:, None]
    middles = -triangles.arms[both, side] / 2
    found = []
    for each in amperes:
        charge = (each.sum(axis=1) / triangles.areas)[both] / eps[both]
        of_charge = np.abs(np.diff(charge)[:, 0]) ** 2 * np.abs(eps[both]).min(axis=1)
        uniform, spread = triangles.density(each), each.sum(axis=1) / (2 * triangles.areas)
        current = ((uniform[both] + spread[both][..., None] * middles) * along[:, None]).sum(axis=2)
        of_current = k0 * k0 * np.abs(np.diff(current)[:, 0]) ** 2
        steps = np.abs(np.diff(2 * spread[both])[:, 0] * across) ** 2 / 24 + of_current / (
            12 * k0 * k0
        )
        of_film = steps @ (films[both].min(axis=1) * length * across)
        found.append(max(of_charge @ weights, of_current @ weights) + of_film)
    return np.array(found)
