"""From the arguments of `solve` to a checked model."""

import numpy as np

from .._equations.model import Model, Settings
from .._mesh.mesh import Mesh, elements_of, first_mesh, suits
from .._model import media
from .._model.antenna import Antenna, parts_of
from .._model.media import Medium
from .._model.parts import Parts
from .._model.sources import stated
from .._model.stack import Stack
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError, ToleranceError, warn

# A mesh serves a little over the frequency that it was made for.
_HEADROOM = 1.1


def checked_settings(
    z0: float,
    basis: str,
    table_rtol: float,
    threads: int | None,
    method: str | None,
    mesh_rtol: float | None,
    is_fixed: bool,
) -> Settings:
    if basis not in ("guided", "free-space"):
        raise ModelError(f"basis= must be 'guided' or 'free-space', not {basis!r}")
    if method not in (None, "dense", "compressed"):
        raise ModelError(f"method= must be 'dense' or 'compressed', or left out, not {method!r}")
    if not 1e-10 <= check.positive(table_rtol, "table_rtol") <= 1e-3:
        raise ToleranceError(f"table_rtol must be from 1e-10 to 1e-3, not {table_rtol:g}")
    if mesh_rtol is not None and not 1e-5 <= check.positive(mesh_rtol, "mesh_rtol") <= 0.5:
        raise ToleranceError(f"mesh_rtol must be from 1e-5 to 0.5, not {mesh_rtol:g}")
    threads = None if threads is None else check.count(threads, "threads")
    z0, guided = check.positive(z0, "z0"), basis == "guided"
    return Settings(z0, float(table_rtol), guided, threads, method, mesh_rtol, is_fixed)


def checked_model(
    antenna: Antenna,
    medium: Medium,
    frequencies: float | Floats,
    *,
    refine: float | None = None,
    z0: float = 50.0,
    mesh: Mesh | None = None,
    basis: str = "guided",
    table_rtol: float = 1e-6,
    threads: int | None = None,
    mesh_rtol: float | None = None,
    method: str | None = None,
    needs_source: bool = True,
) -> Model:
    """On its first mesh, which serves at those rising frequencies.

    Without a source there is no estimate to refine by, so that mesh is the usual one.
    """
    if not isinstance(antenna, Antenna):
        raise ModelError(f"the first argument must be an hs.Antenna, not {antenna!r}")
    parts, is_fixed = parts_of(antenna), refine is not None or mesh is not None
    if needs_source:
        require_source(parts)
    settings = checked_settings(z0, basis, table_rtol, threads, method, mesh_rtol, is_fixed)
    rising = np.atleast_1d(frequencies)
    if mesh is None:
        density = 1 if refine is None and not needs_source else refine
        return Model(
            parts,
            medium,
            first_mesh(parts, medium, rising, density, (mesh_rtol or 1) < 0.005),
            settings,
        )
    if refine not in (None, 1):
        raise ModelError("give either refine= or mesh=; hs.Mesh takes refine= itself")
    if not (isinstance(mesh, Mesh) and suits(mesh, parts, medium)):
        raise ModelError(
            "mesh= must be an hs.Mesh made for the same wires, sheets, bodies, gaps and medium"
        )
    if (highest := rising[-1]) > _HEADROOM * mesh.frequency:
        raise ModelError(
            f"the mesh was made for up to {mesh.frequency:g} Hz; make one for {highest:g} Hz"
        )
    if media.is_dispersive(medium):
        _require_short_cells(elements_of(mesh).geometry.stack, media.densest_stack(medium, rising))
    return Model(parts, medium, mesh, settings)


def _require_short_cells(meshed: Stack, needed: Stack) -> None:
    """A material's wave may be shorter at a lower frequency than the mesh was made for."""
    if not set(needed.heights) <= set(meshed.heights) or any(
        abs(eps) * needed.k0**2
        > 4 * abs(meshed.eps[meshed.layer_at(top - 1e-12 * abs(top) - 1e-300)]) * meshed.k0**2
        for top, eps in zip((1e300, *needed.heights), needed.eps, strict=True)
    ):
        raise ModelError(
            "the mesh was made where a material's wave is much longer than it is here; leave out "
            "mesh=, or take it from a sweep over these frequencies"
        )


def require_source(parts: Parts) -> None:
    if parts.wires or parts.sheets or parts.bodies:
        if not parts.ports:
            raise ModelError("the antenna has no port; add one with add_port")
        if not stated(parts).drive.any():
            raise ModelError("every port is at zero; give one a voltage or a current")


def warnings_of(model: Model, lowest: float, highest: float) -> tuple[str, ...]:
    """Those that need no solve."""
    of_bodies = model.elements.geometry.bodies.doubts(media.wavenumber(lowest))
    return (
        *model.elements.warnings,
        *of_bodies,
        *media.outside_band(model.medium, lowest, highest),
    )


def issued(messages: tuple[str, ...], but: tuple[str, ...] = ()) -> tuple[str, ...]:
    for message in messages:
        if message not in but:
            warn(message)
    return messages
