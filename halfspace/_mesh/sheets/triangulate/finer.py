"""A finer mesh from a coarser one, cut where its error is; and one from its bare triangles."""

from dataclasses import replace

import numpy as np

from ...._support.arguments import Floats, Indices
from ...._support.errors import ModelError
from ..arrange.arrangement import Arrangement
from ..arrange.patchwork import Patchwork
from ..search import Mask, norm
from ..triangulation import Triangulation
from . import bisection

# No triangle is thinner than this many tolerances, but in the rows along an edge.
THINNEST = 4
# Cutting an edge adds three unknowns, and may spread to another.
_UNKNOWNS_A_CUT = 4


def refined(
    sheets: Arrangement,
    coarse: Triangulation,
    errors: Floats,
    share: float,
    gently: bool,
    spare: float,
) -> Triangulation:
    """Cut the edges that hold a share of the error, but add only about `spare` unknowns at most.

    `errors` are by triangle, for the side opposite each vertex.
    """
    mesh = Patchwork(coarse.offsets, coarse.triangles, coarse.sheet, coarse.sheet)
    urgency = np.bincount(mesh.edge, errors[:, [2, 0, 1]].ravel()).astype(float)
    urgency[mesh.edge[mesh.thickness.repeat(3) < THINNEST * sheets.tolerance]] = 0
    marked = urgency > _threshold(urgency, share, int(spare / _UNKNOWNS_A_CUT))
    roughness = np.zeros(len(marked))
    roughness[mesh.edge] = coarse.roughness[mesh.sides].mean(axis=1)
    mesh, parents, cut = bisection.bisected(
        mesh, marked, urgency, np.minimum(coarse.ranks, 2 - gently)
    )
    roughness = np.append(coarse.roughness, roughness[cut])
    return replace(
        coarse,
        vertices=sheets.exact(mesh.vertices),
        triangles=mesh.triangles,
        sheet=mesh.sheet,
        within=coarse.within[parents],
        bands=[
            slab.band(mesh, sheets.origin, np.flatnonzero(np.isin(parents, band.triangles)))
            for slab, band in zip(sheets.slabs, coarse.bands, strict=True)
        ],
        ranks=bisection.ranks_of(mesh, free_sides(sheets, mesh)),
        offsets=mesh.vertices,
        roughness=np.pad(roughness, (0, len(mesh.vertices) - len(roughness))),
    )


def restored(
    sheets: Arrangement,
    vertices: Floats,
    triangles: Indices,
    sheet: Indices,
    under: Indices,
    roughness: Floats,
) -> Triangulation:
    """One that was saved. `under` is the vertex of any joint whose rim a triangle is within."""
    mesh = Patchwork(vertices - sheets.origin, triangles, sheet, sheet)
    bounds = np.abs(mesh.vertices).max() < 2 * np.abs(sheets.drawn.vertices).max()
    if not bounds or abs(mesh.area / sheets.drawn.area - 1) > 0.05 or mesh.thickness.min() <= 0:
        raise ModelError("its mesh does not fit its sheets")
    joints = np.array([norm(mesh.vertices - foot).argmin() for foot in sheets.feet], np.intp)
    within = np.full(len(vertices) + 1, -1)
    within[joints[::-1]] = np.arange(len(joints))[::-1]
    bands = [sheets.band(slab, mesh) for slab in sheets.slabs]
    ranks = bisection.ranks_of(mesh, free_sides(sheets, mesh))
    return Triangulation(
        vertices, triangles, sheet, joints, within[under], bands, ranks, mesh.vertices, roughness
    )


def _threshold(values: Floats, share: float, most: int) -> float:
    """About that share of their sum lies above it. It is in the widest gap nearby, so that rounding
    neither parts equal values nor makes a moved model's mesh differ."""
    falling = np.append(np.sort(values)[::-1], 0)
    count = min(int(falling.cumsum().searchsorted(share * falling.sum())), most, len(values) - 1)
    near = np.arange(count, min(count + 9 + count // 16, len(values)))
    widest = near[(falling[near + 1] / np.maximum(falling[near], 1e-300)).argmin()]
    return float(falling[widest] + falling[widest + 1]) / 2 * (1 - 1e-6)


def free_sides(sheets: Arrangement, mesh: Patchwork) -> Mask:
    """Those on the edges of the metal, which may lie on a skin."""
    free = np.bincount(mesh.edge, ~sheets.is_skin[mesh.sheet].repeat(3))[mesh.edge] == 1
    free[free] = ~sheets.closed(mesh.vertices[mesh.sides[free]], mesh.sheet.repeat(3)[free])
    return free
