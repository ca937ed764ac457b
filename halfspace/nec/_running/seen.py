"""Currents that were found over one ground, radiating over another."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..._equations.problem import Problem
from ..._fields.currents import Distribution
from ..._fields.power import Flow
from ..._fields.values import NearField
from ..._model.antenna import Antenna
from ..._model.media import Medium, PerfectGround
from ..._results.solved import Solved
from ..._solving.options import checked_model
from ..._support.arguments import Complexes, Floats
from ..._support.lazy import cached_property
from .._model.antenna import DeckAntenna
from .._model.terrain import Terrain
from .reflections import Reflections

# A stub's length, as a share of the segment that it stands under.
_STUB = 1e-4


def over_real_ground(solved: Solved, medium: Medium) -> Solved:
    """MININEC's ground."""
    fields = _WithFeet(solved.problem.distribution(solved.result.coefficients, medium), medium)
    flow = Flow(fields, solved.flow.input, solved.flow.loss)
    return replace(solved, medium=medium, fields=fields, flow=flow)


def over_terrain(flat: Solved, terrain: Terrain, model: DeckAntenna) -> Solved:
    """A cliff or a screen, which only the far field sees."""
    fields = OverTerrain(flat.fields, terrain, model)
    return replace(flat, fields=fields, flow=_FlowOverTerrain(flat.flow, fields))


class _WithFeet(Distribution):
    def __init__(self, bare: Distribution, medium: Medium) -> None:
        super().__init__(bare.basis, bare.coefficients, bare.regions, bare.frequency, bare.threads)
        self._medium = medium

    def near(self, points: ArrayLike) -> NearField:
        """A current that ends on the ground leaves a charge there, which no image now cancels.

        A tiny stub that carries the opposite current has that charge, and next to no moment.
        """
        near, mesh = super().near(points), self.basis.mesh
        coefficients, segments = self.coefficients[mesh.unknowns - len(mesh.signs) :], mesh.segments
        feet: dict[tuple[float, float], complex] = {}
        for n in np.flatnonzero(mesh.signs[:, 1] == 0):
            segment, end = divmod(mesh.halves[n, 0], 2)
            x, y, z = (segments.stop if end else segments.start)[segment].tolist()
            if z == 0:
                upward = coefficients[n] * mesh.signs[n, 0] * (-1 if end else 1)
                feet[x, y] = feet.get((x, y), 0) + upward
        if not feet:
            return near
        antenna, length = Antenna(), _STUB * float(np.median(segments.length))
        for x, y in feet:
            antenna.add_wire([(x, y, 0), (x, y, length)], radius=length / 100, segments=1)
        model = checked_model(antenna, PerfectGround(), self.frequency, needs_source=False)
        stubs = model.elements
        wires = stubs.segments.wire[stubs.halves[:, 0] // 2]
        currents = -np.array(list(feet.values()))[wires] * stubs.signs[:, 0]
        charges = Problem(model, self.frequency).distribution(currents, self._medium).near(points)
        return NearField(near.points, near.e + charges.e, near.h + charges.h)


class OverTerrain(Distribution):
    def __init__(self, flat: Distribution, terrain: Terrain, model: DeckAntenna) -> None:
        super().__init__(flat.basis, flat.coefficients, flat.regions, flat.frequency, flat.threads)
        self._flat, self.reflections = flat, Reflections(terrain, model, flat)

    def far(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike
    ) -> tuple[Floats, Floats, Complexes, Floats]:
        theta, phi, field, index = self._flat.far(theta_deg, phi_deg)
        return theta, phi, field + self.reflections.added(theta, phi), index

    def near(self, points: ArrayLike) -> NearField:
        return self._flat.near(points)


class _FlowOverTerrain(Flow):
    def __init__(self, flat: Flow, fields: OverTerrain) -> None:
        super().__init__(fields, flat.input, flat.loss)
        self._flat, self._reflections = flat, fields.reflections

    @cached_property
    def _added(self) -> float:
        return self._reflections.power()

    @cached_property
    def air(self) -> float:
        return self._flat.air + self._added

    @cached_property
    def dielectric(self) -> float:
        return max(self._flat.dielectric - self._added, 0.0)

    @property
    def efficiency(self) -> float:
        return self._flat.efficiency + self._added / self.input
