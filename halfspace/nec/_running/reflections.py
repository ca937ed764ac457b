"""What cliffs and radial screens do to a pattern, by NEC-2's approximations.

Each segment's reflected ray takes the Fresnel coefficients of whatever lies where that ray meets
z = 0. There is no diffraction at an edge.
"""

import math

import numpy as np

from ..._fields.currents import Distribution
from ..._mesh.wires.basis import gauss_rule
from ..._model.media import HalfSpace, Medium, wavenumber
from ..._support import threads as _threads
from ..._support.arguments import Complexes, Floats
from ..._support.constants import ETA0
from ..._support.errors import ModelError
from .._model.antenna import DeckAntenna
from .._model.terrain import Terrain

_TERMS_AT_ONCE = 500_000
_MOST_TERMS_FOR_POWER = 5e7


class Reflections:
    """What a terrain adds to the far field of a model's currents over flat, bare ground."""

    def __init__(self, terrain: Terrain, model: DeckAntenna, flat: Distribution) -> None:
        frequency, self._flat = flat.frequency, flat
        self._terrain, self._frequency, self._k0 = terrain, frequency, wavenumber(frequency)
        self._ground = _impedance(model.ground.patterns, frequency)
        start, stop = model.structure.ends.transpose(1, 0, 2)
        step = stop - start
        longest = np.linalg.norm(step, axis=1).max(initial=0)
        shares, weights = gauss_rule(min(2 + int(1.5 * self._k0 * longest), 32))
        above = start[:, 2] + stop[:, 2] >= 0
        self._currents = (model.currents_at(flat, shares) * weights)[above]
        self._points = (start[:, None] + shares[:, None] * step[:, None])[above]
        self._centres, self._steps = model.structure.centres[above], step[above]

    def added(self, theta_deg: Floats, phi_deg: Floats) -> Complexes:
        """As (2, ...), for angles of one shape."""
        return self._field(theta_deg.ravel(), phi_deg.ravel()).reshape(2, *theta_deg.shape)

    def _field(self, theta_deg: Floats, phi_deg: Floats) -> Complexes:
        """R·(E_θ, E_φ), shaped (2, direction)."""
        theta, phi = np.radians(theta_deg), np.radians(phi_deg)
        change = np.zeros((2, len(theta)), complex)
        upward = np.flatnonzero(np.cos(theta) > 0)
        step = max(_TERMS_AT_ONCE // (self._currents.size + 1), 1)
        for first, last in _threads.ranges(len(upward), step):
            chosen = upward[first:last]
            change[:, chosen] = self._summed(theta[chosen, None], phi[chosen, None])
        return change * (-1j * self._k0 * ETA0 / (4 * math.pi))

    def _summed(self, theta: Floats, phi: Floats) -> Complexes:
        sin, cos, east, north = np.sin(theta), np.cos(theta), np.cos(phi), np.sin(phi)
        (x, y, z), (dx, dy, dz) = self._centres.T, self._steps.T
        local = self._coefficients(sin, cos, x + z * sin / cos * east, y + z * sin / cos * north)
        parallel, perpendicular = local - _fresnel(self._ground, sin, cos)
        mirrored = self._k0 * np.hstack([sin * east, sin * north, -cos])
        phases = np.exp(1j * np.einsum("dx,snx->dsn", mirrored, self._points))
        images = np.einsum("dsn,sn->ds", phases, self._currents)
        e_theta = -parallel * images * (cos * (dx * east + dy * north) + sin * dz)
        return np.array([e_theta, perpendicular * images * (dy * east - dx * north)]).sum(axis=2)

    def _coefficients(self, sin: Floats, cos: Floats, x: Floats, y: Floats) -> Complexes:
        """For rays that meet z = 0 at (x, y)."""
        screen, cliff, rho = self._terrain.screen, self._terrain.cliff, np.hypot(x, y)
        local = _fresnel(self._ground, sin, cos)
        if cliff:
            lower = _fresnel(_impedance(cliff.material, self._frequency), sin, cos)
            beyond = (rho if cliff.is_round else x) >= cliff.distance
            local = np.where(beyond, lower * np.exp(-2j * self._k0 * cliff.drop * cos), local)
        if screen:
            surface = screen.in_parallel(self._ground, self._k0, np.minimum(rho, screen.length))
            local = np.where(rho <= screen.length, _fresnel(surface, sin, cos), local)
        return local

    def power(self) -> float:
        """The watts that it adds to those that go up, to about 1% of them."""
        cliff, (x, y, z) = self._terrain.cliff, self._k0 * self._centres.T
        breadth = np.hypot(x, y).max(initial=0)
        height = z.max(initial=0) + (self._k0 * abs(cliff.drop) if cliff else 0)
        panels, ring = int(3 + (breadth + height) / 4), 4 * int(3 + breadth / 2)
        if 8 * panels * ring * self._currents.size > _MOST_TERMS_FOR_POWER:
            raise ModelError("the antenna and its cliff are too large to integrate the pattern")
        nodes, weights = gauss_rule(8)
        theta = ((np.arange(panels)[:, None] + nodes) * (90 / panels)).repeat(ring)
        phi = np.tile((np.arange(ring) + 0.5) * (360 / ring), 8 * panels)
        plain = self._flat.far(theta, phi)[2]
        added = (np.abs(plain + self._field(theta, phi)) ** 2 - np.abs(plain) ** 2).sum(axis=0)
        added *= np.sin(np.radians(theta)) * np.tile(weights, panels).repeat(ring)
        return float(added.sum() / (panels * ring) * math.pi**2 / (2 * ETA0))


def _impedance(medium: Medium, frequency: float) -> complex:
    """Over η₀."""
    return medium.permittivity(frequency) ** -0.5 if isinstance(medium, HalfSpace) else 0


def _fresnel(impedance: complex | Complexes, sin: Floats, cos: Floats) -> Complexes:
    """With E in the plane of incidence and across it: 1 and −1 on a perfect conductor."""
    inside = np.sqrt(1 - (impedance * sin) ** 2 + 0j)
    return np.array(
        [
            (cos - impedance * inside) / (cos + impedance * inside),
            (impedance * cos - inside) / (impedance * cos + inside),
        ]
    )
