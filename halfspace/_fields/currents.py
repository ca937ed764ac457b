"""A set of currents on the mesh, and the fields that they make."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._green import plane_waves
from .._green.regions import Regions
from .._mesh.basis import Basis
from .._mesh.sheets.search import nearest
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError, warn
from .._support.lazy import cached_property
from .._support.threads import count
from . import near
from .far import Radiator
from .values import NearField, WireCurrent


@dataclass(frozen=True, eq=False)
class SurfaceCurrent:
    """`current` in A/m at `points`, the centres of the mesh's triangles; both are (triangle, 3).

    In slots it is the magnetic current E × ẑ, in V/m.
    """

    points: Floats
    current: Complexes

    def __repr__(self) -> str:
        peak = np.linalg.norm(self.current, axis=1).max()
        return f"<SurfaceCurrent on {len(self.points)} triangles, up to {peak:.3g}>"


class Distribution:
    """Currents on a basis, among its regions."""

    def __init__(
        self,
        basis: Basis,
        coefficients: Complexes,
        regions: Regions,
        frequency: float,
        threads: int | None,
    ) -> None:
        self.basis, self.coefficients = basis, coefficients
        self.regions, self.frequency, self.threads = regions, frequency, threads

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "radiator"}

    @cached_property
    def radiator(self) -> Radiator:
        return Radiator(self.basis, self.coefficients, self.regions, count(self.threads))

    @cached_property
    def _amperes(self) -> tuple[Complexes, Complexes]:
        return self.basis.amperes(self.coefficients)

    def along(self, wire: int, distance: ArrayLike | None) -> WireCurrent:
        segments = self.basis.mesh.segments
        if not len(segments):
            raise ModelError("the antenna has no wires; for its sheets, use surface_current()")
        wire = check.index(wire, len(segments.nodes), "wire")
        nodes = segments.nodes[wire]
        if distance is None:
            # The current steps at a junction part-way along, so that node is given twice.
            junctions = self.basis.mesh.geometry.topology.routes[wire].junctions
            at = np.sort([*nodes, *np.nextafter([d for d in junctions if 0 < d < nodes[-1]], 0)])
        else:
            at = check.reals(distance, "distance")
            if at.size and not -1e-6 * nodes[-1] <= at.min() <= at.max() <= (1 + 1e-6) * nodes[-1]:
                raise ModelError(f"distances along wire {wire} must be from 0 to {nodes[-1]:g} m")
        chosen, share = segments.locate(wire, at)
        values, _ = self.basis.sinusoids.shapes(chosen, share)
        start = segments.start[chosen]
        points = start + share[..., None] * (segments.stop[chosen] - start)
        return WireCurrent(at, points, (values * self._amperes[1][chosen]).sum(axis=-1))

    def on_sheets(self) -> SurfaceCurrent:
        triangles = self.basis.triangles
        if not self.basis.mesh.metal:
            raise ModelError("the antenna has no sheets; for its wires, use current()")
        drawn = self.basis.mesh.metal
        density = triangles.density(self._amperes[0])[:drawn]
        return SurfaceCurrent(triangles.centres[:drawn].copy(), density)

    def far(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike
    ) -> tuple[Floats, Floats, Complexes, Floats]:
        """The angles, the field and the refractive index in each direction."""
        theta_deg, phi_deg = plane_waves.angles(theta_deg, phi_deg)
        theta, phi = np.radians(theta_deg), np.radians(phi_deg)
        index = plane_waves.refractive_index(self.regions.stack, theta)
        field = self.radiator.field(theta.ravel(), phi.ravel(), index.ravel())
        return theta_deg, phi_deg, field.reshape(2, *theta.shape), index

    def near(self, points: ArrayLike) -> NearField:
        at = check.points(points, "the field points")
        threads = count(self.threads)
        for feed in self.basis.mesh.feeds:
            if feed.blurs(at.reshape(-1, 3)).any():
                warn(
                    f"some field points are beside the feed behind port {feed.line.port}, where "
                    "the field is only rough and fades away; draw the line out past them"
                )
        if _is_beside_skins(self.basis, at.reshape(-1, 3)):
            warn(
                "some field points are within a twentieth of a facet's width of a body's skin, "
                "where the field may be 10% off or far more; move them away, or raise refine="
            )
        e, h = near.evaluate(
            self.basis, self.coefficients, self.regions, at.reshape(-1, 3), threads
        )
        return NearField(at, e.reshape(at.shape), h.reshape(at.shape))


def _is_beside_skins(basis: Basis, points: Floats) -> bool:
    if (skins := basis.mesh.skins) is None:
        return False
    reach = basis.triangles.thickness[skins.electric] / 20
    gaps, which, _ = nearest(points, basis.triangles.corners[skins.electric], float(reach.max()))
    return bool((gaps < reach[which]).any())
