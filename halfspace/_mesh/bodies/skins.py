"""The triangles that carry currents, when some of the mesh is the skin of bodies.

A skin carries an electric and a magnetic current, each on a copy of its triangles. Metal that is
printed on it lies just outside it, on a third, and where that is a good conductor it leaves no
magnetic current.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._model.parts import Wire
from ..._model.sheets import Sheet, is_slot
from ..._support import arguments as check
from ..._support.arguments import Floats, Indices
from ..._support.errors import ModelError
from ..functions import Functions
from ..sheets import search
from ..sheets.functions.rwg import Triangles
from ..sheets.triangulation import Triangulation
from .placing import Bodies

# In ohms a square. Under this, what a film does follows from its currents as if it were perfect.
_GOOD = 1


class Skins(NamedTuple):
    """The `metal` comes first, and then the skins twice. Each triangle has its `origin` in the mesh
    as it was cut, and the `hosts` on its two sides: for a skin the outer first, and for a slot the
    upper. `lifts` is ±1 where metal is printed before or behind a skin's triangle."""

    metal: int
    electric: slice
    magnetic: slice
    origin: Indices
    hosts: Indices
    lifts: Floats


def skinned(
    cut: Triangulation, bodies: Bodies, sheets: Sequence[Sheet], frequency: float
) -> tuple[Triangulation, Skins]:
    """`sheets` are those that are not skins, which come first."""
    are_slots = np.array([*map(is_slot, sheets)], bool)
    owners = np.r_[np.full(len(are_slots), -1), bodies.owners][cut.sheet]
    metal, corners = np.flatnonzero(owners < 0), cut.vertices[cut.triangles]
    is_opening, outer = are_slots[cut.sheet[metal]], np.array([*bodies.hosts, -2])
    before, behind = hosts = bodies.beside(corners[metal])
    is_down = is_opening & (search.area_vectors(corners[metal])[:, 2] < 0)
    hosts = np.where(is_down, hosts[::-1], hosts)
    lifts = np.zeros(len(owners))
    lifts[metal] = ~is_opening * (1.0 * (outer[behind] == before) - (outer[before] == behind))
    owners[metal] = np.select([lifts[metal] > 0, lifts[metal] < 0], [behind, before], -1)
    hosts[:, lifts[metal] != 0] = outer[owners[metal][lifts[metal] != 0]]
    skin = np.flatnonzero(owners >= 0)
    _require_apart(cut, skin, owners, bodies)
    is_film = [callable(s.sheet_impedance) or abs(s.impedance(frequency)) > _GOOD for s in sheets]
    is_open = np.array([*is_film, *[True] * len(bodies.owners)])[cut.sheet]
    for band in cut.bands:
        is_open[band.triangles] = True
    # Under a wire's end it would part the wire from the metal.
    bare = skin[(is_open & (cut.within < 0))[skin]]
    origin, counts = np.r_[metal, skin, bare], (len(metal), len(skin), len(bare))
    copies, own = np.repeat([0, 1, 2], counts), owners[origin[len(metal) :]]
    whole = replace(
        cut,
        vertices=np.tile(cut.vertices, (3, 1)),
        triangles=cut.triangles[origin] + len(cut.vertices) * copies[:, None],
        sheet=np.r_[cut.sheet[metal], len(sheets) + np.searchsorted(bodies.owners, own)],
        within=np.where(copies, -1, cut.within[origin]),
        bands=[replace(band, triangles=metal.searchsorted(band.triangles)) for band in cut.bands],
        ranks=np.tile(cut.ranks, 3),
        roughness=np.pad(cut.roughness, (0, 2 * len(cut.vertices))),
    )
    electric, magnetic = (slice(*ends) for ends in pairwise(np.cumsum(counts).tolist()))
    hosts = np.hstack([hosts, [outer[own], own]]).T
    return whole, Skins(len(metal), electric, magnetic, origin, hosts, lifts[origin])


def _require_apart(cut: Triangulation, skin: Indices, owners: Indices, bodies: Bodies) -> None:
    """Two may share a rim only through the plane of slots."""
    at_vertex, own = np.full(len(cut.vertices), -1), owners[skin, None]
    at_vertex[cut.triangles[skin]] = own
    floors = np.array([np.nan if z is None else z for z, _ in bodies.floors])
    is_shared = at_vertex[cut.triangles[skin]] != own
    is_shared &= cut.vertices[cut.triangles[skin], 2] != floors[own]
    for triangle, corner in np.argwhere(is_shared)[:1]:
        vertex = cut.triangles[skin[triangle], corner]
        raise bodies.overlap(at_vertex[vertex], own[triangle, 0], cut.vertices[vertex])
    sides = np.sort(cut.triangles[skin][:, [[0, 1], [1, 2], [2, 0]]]).reshape(-1, 2)
    edges, counts = np.unique(np.c_[sides, own.repeat(3)], axis=0, return_counts=True)
    for vertex, _, body in edges[counts > 2][:1]:
        name, place = bodies.names[body], check.show(cut.vertices[vertex])
        raise ModelError(
            f"near {place}, metal grazes the facets that stand for the curved skin of {name}; "
            "draw the body as a prism or a polyhedron, with a flat face under the metal"
            if bodies.are_curved[body]
            else f"the skin of {name} crosses or touches itself near {place}; mend its faces"
        )
    if lost := set(range(len(bodies))) - set(own.ravel().tolist()):
        raise bodies.overlap(min(lost), own[0, 0], cut.vertices[cut.triangles[skin[0], 0]])


def hosts_of_wires(
    wires: tuple[Wire, ...], ends: Floats, numbers: Indices, bodies: Bodies, skin: Floats
) -> Indices:
    """As `Skins` has them, for segments with those `ends` on the wires of those `numbers`."""
    radii = np.array([wire.radius for wire in wires])[numbers]
    is_slot = np.array([wire.is_slot for wire in wires], bool)[numbers]
    points = ends[:, :1] + np.array([[0.01], [0.5], [0.99]]) * np.diff(ends, axis=1)
    lift = (0.01 * radii * is_slot)[:, None, None] * (0, 0, 1)
    hosts = np.array([bodies.hosts_at((points + way * lift).reshape(-1, 3)) for way in (1, -1)])
    hosts = hosts.reshape(2, -1, 3)
    gaps = search.nearest(points.reshape(-1, 3), skin, radii.repeat(3))[0].reshape(-1, 3)
    steps = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    # One that ends on a skin, and is cut finely there, moves steadily away from it.
    is_along = np.isfinite(gaps).all(axis=1) & (np.ptp(np.nan_to_num(gaps), axis=1) < 0.2 * steps)
    is_through = (hosts != hosts[:, numbers.searchsorted(numbers), :1]).any(axis=(0, 2))
    for n in np.flatnonzero(is_along | is_through)[:1]:
        near = skin[search.nearest(points[n, 1:2], skin, radii[n] + steps[n])[1][0]]
        name = bodies.names[max(bodies.beside(near[None]).max(), 0)]
        what = "lies in the skin of {}; draw it with add_sheet, or lift it off by its radius"
        if not is_along[n]:
            what = "passes through the skin of {}; end it on a flat face, or short of that"
        raise ModelError(
            f"near {check.show(points[n, 1])}, {wires[numbers[n]].name} {what.format(name)}"
        )
    return hosts[..., 1].T


def through_skins(
    functions: Functions, triangles: Triangles, skins: Skins, hosts: Indices, names: list[str]
) -> Functions:
    """A function that takes current from metal in a body to metal on or outside it must have that
    current on the skin too, so that it goes on in each region."""
    elements, first = functions.pieces // 3, functions.first
    owner = np.arange(len(functions)).repeat(np.diff(first))
    is_metal = ((elements < skins.metal) | (elements >= len(triangles))) & (functions.weights != 0)
    own = np.where(is_metal, hosts[elements, 0], hosts[elements[first[:-1]], 0][owner])
    crossing = np.unique(owner[own != own[first[:-1]][owner]])
    if not len(crossing):
        return functions
    size = len(triangles.vertices) // 3
    sides = np.sort(triangles.numbers[:, [[1, 2], [2, 0], [0, 1]]] % size).reshape(-1, 2)
    under = np.arange(3 * skins.electric.start, 3 * skins.electric.stop)
    keys = (skins.origin.repeat(3), *sides[: 3 * len(skins.origin)].T)
    # The skin's piece on the same triangle, and failing that any on the same edge.
    known = {tuple(key[piece] for key in keys[n:]): piece for n in (0, 1) for piece in under}
    after, added, amounts = list[int](), list[int](), list[float]()
    for n in crossing.tolist():
        entries = np.arange(first[n], first[n + 1])
        pieces, weights = functions.pieces[entries], functions.weights[entries]
        on_sheets = pieces < 3 * len(triangles)
        # Of a joint these are all on one side. Of an edge, one triangle's will do.
        chosen = np.flatnonzero(on_sheets)[: 1 if on_sheets.all() else None]
        places = [tuple(key[piece] for key in keys) for piece in pieces[chosen]]
        copies = [known.get(place, known.get(place[1:], -1)) for place in places]
        if min(copies) < 0:
            raise ModelError(
                f"metal passes through the skin of {names[own[entries].max()]} near "
                f"{check.show(triangles.centres[pieces[chosen[0]] // 3])}, and their meshes do not "
                "meet; draw both of flat faces, and keep a wire's end clear of the metal's edge"
            )
        is_inside = own[entries[chosen[0]]] == hosts[copies[0] // 3, 1]
        after += [first[n + 1] - 1] * len(copies)
        added += copies
        amounts += (weights[chosen] * (1 if is_inside else -1)).tolist()
    return Functions(
        first + np.searchsorted(after, first),
        np.insert(functions.pieces, after, added),
        np.insert(functions.weights, after, amounts),
    )
