"""A mesh as plain data and back, and its currents by element, whatever the basis functions are."""

from typing import Any

import numpy as np

from .._mesh.discretisation import Discretisation
from .._mesh.geometry import Geometry
from .._mesh.sheets.triangulation import Density, Triangulation
from .._model.media import Medium
from .._model.parts import Parts
from .._support.arguments import Complexes
from .._support.errors import ModelError
from .._support.libraries import Sparse, sparse, sparse_factors
from .archive import shaped
from .functions import rising_from


def of_mesh(mesh: Discretisation) -> dict[str, Any]:
    geometry, cut = mesh.geometry, mesh.as_cut
    found = {
        "frequencies": geometry.rising,
        "coarse_facets": geometry.adapts,
        "node_counts": np.array([len(each) for each in mesh.segments.nodes], int),
        "nodes": np.concatenate([np.zeros(0), *mesh.segments.nodes]),
    }
    if cut is None:
        return found
    owners = np.r_[: len(geometry.parts.sheets), -1 - np.array(geometry.bodies.owners, int)]
    return found | {
        "vertices": cut.vertices,
        "triangles": cut.triangles,
        "owners": owners[cut.sheet],
        "under": np.append(cut.joint_vertices, -1)[cut.within],
        "roughness": cut.roughness,
    }


def mesh_from(given: dict[str, Any], parts: Parts, medium: Medium) -> Discretisation:
    geometry = Geometry(
        parts, medium, rising_from(given["frequencies"]), bool(given["coarse_facets"])
    )
    counts = shaped(given["node_counts"], int, len(parts.wires))
    every = np.split(shaped(given["nodes"], float, int(counts.sum())), counts.cumsum())[:-1]
    nodes = []
    for along, route in zip(every, geometry.topology.routes, strict=True):
        # The ends and junctions as this release finds them, to the last digit.
        for mark in (0.0, route.length, *route.junctions):
            if abs(along[n := np.abs(along - mark).argmin()] - mark) > 4 * route.tolerance:
                raise ModelError(f"the mesh does not fit {route.wire.name}")
            along[n] = mark
        if along[0] or along[-1] != route.length or (np.diff(along) < 1e-12 * route.length).any():
            raise ModelError(f"the nodes of {route.wire.name} do not rise")
        nodes.append(along.tolist())
    cut = None if geometry.arrangement is None else _cut_from(given, geometry)
    return Discretisation(geometry, nodes, cut, Density.of(1), [])


def _cut_from(given: dict[str, Any], geometry: Geometry) -> Triangulation:
    from .._mesh.sheets.triangulate.finer import restored

    vertices, triangles = (
        shaped(given["vertices"], float, -1, 3),
        shaped(given["triangles"], int, -1, 3),
    )
    owners, under = (shaped(given[name], int, len(triangles)) for name in ("owners", "under"))
    count, bodies = len(geometry.parts.sheets), geometry.bodies
    for numbers, least, most in (
        (triangles, 0, len(vertices)),
        (owners, -len(bodies), count),
        (under, -1, len(vertices)),
    ):
        if not least <= numbers.min() <= numbers.max() < most:
            raise ModelError("its mesh numbers something that is not there")
    sheet = np.where(owners < 0, count + np.searchsorted(bodies.owners, -1 - owners), owners)
    roughness = shaped(given["roughness"], float, len(vertices))
    assert geometry.arrangement is not None
    return restored(geometry.arrangement, vertices, triangles, sheet, under, roughness)


class Amperes:
    """Between rows of coefficients and the columns that docs/saving.md describes."""

    def __init__(self, mesh: Discretisation) -> None:
        count, skins = 0 if mesh.as_cut is None else len(mesh.as_cut.triangles), mesh.skins
        places, copies = np.arange(mesh.drawn), 1
        if skins is not None:
            places, copies = skins.origin.copy(), 3
            places[skins.electric] += count
            places[skins.magnetic] += 2 * count
        halves = np.arange(2 * len(mesh.segments))
        pieces = np.r_[: 3 * mesh.drawn, mesh.piece_of(halves)]
        columns = np.r_[(3 * places[:, None] + np.arange(3)).ravel(), 3 * copies * count + halves]
        shape = 3 * mesh.elements, 3 * copies * count + len(halves)
        placed = mesh.by_piece @ sparse.csr_array(
            (np.ones(len(pieces)), (pieces, columns)), shape=shape
        )
        of_feeds = sparse.csc_array(sparse.identity(mesh.unknowns))[:, mesh.of_feeds.ravel()]
        self._matrix: Sparse = sparse.csr_array(sparse.hstack([placed, of_feeds]))
        self._factors: Any = None

    def of(self, coefficients: Complexes) -> Complexes:
        return np.asarray(coefficients @ self._matrix, complex)

    def coefficients(self, given: Any) -> Complexes:
        amperes = shaped(given, complex, -1, self._matrix.shape[1])
        if self._factors is None:
            self._factors = sparse_factors(sparse.csc_array(self._matrix @ self._matrix.T))
        sides = self._matrix @ amperes.T
        found: Complexes = (
            self._factors.solve(sides.real) + 1j * self._factors.solve(sides.imag)
        ).T
        missed = np.linalg.norm(self.of(found) - amperes, axis=1)
        if (missed > 1e-6 * np.linalg.norm(amperes, axis=1)).any():
            raise ModelError("its currents do not fit its mesh")
        return np.ascontiguousarray(found)
