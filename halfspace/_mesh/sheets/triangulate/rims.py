"""Cutting the triangles along the rim where a wire meets them.

The rim is where the sheet is at one distance from the joint, so it may run over folds and be cut
short by edges. Where the cells are much larger, rings grade down to it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..arrange.contacts import Rim
from ..arrange.patchwork import Patchwork
from ..search import Mask, cross, dot, norm, unit

# At refine=1, each ring is at most this many times as wide as the next.
# A ring's inductance goes as its size, but on a resistive sheet all rings count alike, and one of
# ratio q has sinh(ln q) / ln q times its true resistance.
_RATIO, _LOSSY_RATIO = 3.137, 1.437
# A vertex within this share of its shortest edge, and of the radius, is on the rim.
_SNAP = 0.1713
# A rim takes no more than this share of the way to another joint, or to the metal's far end.
_ROOM = 0.4713
# A rim whose mean radius is off by more than this share is cut again.
_CLOSE = 0.0213


@dataclass(frozen=True)
class Rimmed:
    """Each triangle has the joint whose rim it is `within`, or −1."""

    mesh: Patchwork
    within: Indices

    def with_pieces(self, points: Floats, kept: Mask, new: Indices, parents: Indices) -> "Rimmed":
        """The triangles that are `kept`, and then new ones, which may use new `points`."""
        parents = np.append(np.flatnonzero(kept), parents)
        mesh = self.mesh.with_triangles(np.concatenate([self.mesh.triangles[kept], new]), parents)
        mesh = replace(mesh, vertices=np.concatenate([self.mesh.vertices, points]))
        return Rimmed(mesh, self.within[parents])


def with_rims(mesh: Patchwork, centres: Indices, rims: list[Rim], refine: float) -> Rimmed:
    """Each joint is at one of the vertices `centres`. Those at one vertex share the first's rim."""
    count, places = len(mesh.sheet), mesh.vertices[centres]
    found = Rimmed(mesh, np.full(count, -1))
    for joint in np.sort(np.unique(centres, return_index=True)[1]).tolist():
        body = mesh.bodies[0]
        centre, same = int(centres[joint]), centres == centres[joint]
        fan = (mesh.triangles == centre).any(axis=1)
        own = np.unique(mesh.triangles[np.isin(body, body[fan])])
        others = norm(places[~same & np.isin(centres, own)] - places[joint])
        room = _ROOM * others.min(initial=2 * norm(mesh.vertices[own] - places[joint]).max())
        radius = min(max(rims[n].radius for n in np.flatnonzero(same)), room)
        widest = _LOSSY_RATIO if rims[joint].is_resistive else _RATIO
        ends = np.unique(found.mesh.triangles[(found.mesh.triangles == centre).any(axis=1)])
        reach = min(norm(found.mesh.vertices[ends[ends != centre]] - places[joint]).min(), 2 * room)
        rings = max(math.ceil(math.log(reach / radius) * refine / math.log(widest) - 0.137), 1)
        ratio = max(reach / radius, 1) ** (1 / rings)
        outermost = radius * ratio ** (rings - 1)
        cut = _cut(found, joint, centre, outermost)
        acts_as = _mean_radius(cut, joint, centre, outermost)
        if rings > 1:
            cut = _ringed(
                cut, joint, centre, max(acts_as / radius, 1.05) ** (1 / (rings - 1)), rings - 1
            )
        elif abs(acts_as / radius - 1) > _CLOSE:
            # Vertices close by have drawn it in or out, and one aimed the other way may do better.
            tried = [_cut(found, joint, centre, radius * (radius / acts_as) ** n) for n in (1, 2)]
            cut = min(
                [cut, *tried],
                key=lambda each: round(
                    abs(_mean_radius(each, joint, centre, radius) / radius - 1), 4
                ),
            )
        found = cut
    return found


def _mean_radius(found: Rimmed, joint: int, centre: int, otherwise: float) -> float:
    """Of the sectors that have the same area as those to the rim's edges."""
    mesh, inside = found.mesh, np.repeat(found.within == joint, 3)
    on_rim = inside & np.isin(mesh.edge, mesh.edge[~inside])
    first, second = np.moveaxis(mesh.vertices[mesh.sides[on_rim]] - mesh.vertices[centre], 1, 0)
    areas = norm(cross(first, second))
    return (
        math.sqrt(areas.sum() / np.arctan2(areas, dot(first, second)).sum())
        if areas.any()
        else otherwise
    )


def _cut(found: Rimmed, joint: int, centre: int, radius: float) -> Rimmed:
    """Along the sphere about a vertex, as far as the metal inside it is joined to that."""
    mesh = found.mesh
    arms = mesh.vertices - mesh.vertices[centre]
    distances = norm(arms)
    near = np.flatnonzero((distances[mesh.triangles] < (1 + _SNAP) * radius).any(axis=1))
    part = mesh.only(near)
    shortest = np.full(len(arms), radius)
    np.minimum.at(shortest, part.sides, part.lengths.reshape(-1, 1))
    side = np.sign(distances - radius) * (np.abs(distances - radius) > _SNAP * shortest)
    labels = search.groups(len(arms), *part.sides[(side[part.sides] < 0).all(axis=1)].T)
    side[(side < 0) & (labels != labels[centre])] = 1
    points: list[Floats] = []
    crossings: dict[tuple[int, int], int] = {}

    def added(arm: Floats) -> int:
        points.append(arm)
        return len(arms) + len(points) - 1

    def at(number: int) -> Floats:
        return arms[number] if number < len(arms) else points[number - len(arms)]

    def crossing(a: int, b: int) -> int:
        inner, outer = (a, b) if side[a] < 0 else (b, a)
        if (inner, outer) not in crossings:
            start, step = arms[inner], arms[outer] - arms[inner]
            half, square = start @ step, step @ step
            root = math.sqrt(max(half * half + square * (radius**2 - start @ start), 0))
            share = min(max((root - half) / square, 1e-6), 1 - _SNAP / 2)
            crossings[inner, outer] = added(start + share * step)
        return crossings[inner, outer]

    new: list[tuple[list[int], int, bool]] = []
    touched = near[(side[part.triangles] < 0).any(axis=1)]
    for parent in touched.tolist():
        corners = mesh.triangles[parent].tolist()
        signs = side[corners].tolist()
        if max(signs) <= 0:
            new.append((corners, parent, True))
        elif 0 in signs:
            on, a, b = np.roll(corners, -signs.index(0)).tolist()
            p = crossing(a, b)
            new += [([on, a, p], parent, side[a] < 0), ([on, p, b], parent, side[b] < 0)]
        else:
            tip, a, b = np.roll(corners, -signs.index(-sum(signs))).tolist()
            p, q = crossing(tip, a), crossing(tip, b)
            # A point between the two follows the rim more closely, and favours neither diagonal.
            around = np.array([at(n) for n in (tip, p, a, b, q)])
            m, is_in = added(_bulging(around, radius)), side[tip] < 0
            new += [([tip, p, m], parent, is_in), ([tip, m, q], parent, is_in)]
            new += [([*pair, m], parent, not is_in) for pair in ((p, a), (a, b), (b, q))]
    triangles, parents, inside = map(np.array, zip(*new, strict=True))
    kept = ~np.isin(np.arange(len(mesh.sheet)), touched)
    placed = mesh.vertices[centre] + np.reshape(points, (-1, 3))
    result = found.with_pieces(placed, kept, triangles, parents)
    result.within[kept.sum() :][inside] = joint
    return result


def _bulging(around: Floats, radius: float) -> Floats:
    """A point between the second and the last of five round a polygon, set out toward the sphere.

    It goes a third further than the arc, which keeps the area, but not so far as to crush a piece.
    """
    middle = (around[1] + around[4]) / 2
    normal = unit(cross(around[2] - around[0], around[3] - around[0]))
    outward = unit(cross(normal, around[4] - around[1]))
    outward *= np.sign(outward @ middle)
    half = outward @ middle
    step = (math.sqrt(max(half * half + radius**2 - middle @ middle, 0)) - half) * 4 / 3 * outward

    def areas(point: Floats) -> Floats:
        return dot(cross(around - point, np.roll(around, -1, axis=0) - point), normal)

    before, after = areas(middle), areas(middle + step)
    shrinking = after < 0.4137 * before
    return middle + step * min([1.0, *(0.5863 * before / (before - after + 1e-300))[shrinking]])


def _ringed(found: Rimmed, joint: int, centre: int, ratio: float, count: int) -> Rimmed:
    """Rings within a fan, each smaller by `ratio`. Only what is inside the last stays `within`."""
    mesh, is_fan = found.mesh, found.within == joint
    fan = mesh.triangles[is_fan]
    turned = (np.argmax(fan == centre, axis=1)[:, None] + (1, 2)) % 3
    rim, which = np.unique(np.take_along_axis(fan, turned, axis=1), return_inverse=True)
    arms = mesh.vertices[rim] - mesh.vertices[centre]
    points = mesh.vertices[centre] + ratio ** -np.arange(1.0, count + 1)[:, None, None] * arms
    levels = np.vstack([rim, len(mesh.vertices) + np.arange(count * len(rim)).reshape(count, -1)])
    (a, b), (c, d) = (each[:, which.reshape(-1, 2)].T for each in (levels[:-1], levels[1:]))
    # The fan is in pairs, and the diagonals of each pair mirror one another.
    rising = (np.arange(len(fan)) % 2 == 1)[:, None, None]
    strips = np.where(rising, np.stack([a, b, d, a, d, c], -1), np.stack([a, b, c, b, d, c], -1))
    core = np.column_stack([np.full(len(fan), centre), c[:, -1], d[:, -1]])
    parents = np.flatnonzero(is_fan)
    result = found.with_pieces(
        points.reshape(-1, 3),
        ~is_fan,
        np.concatenate([strips.reshape(-1, 3), core]),
        np.append(parents.repeat(2 * count), parents),
    )
    result.within[(~is_fan).sum() : -len(core)] = -1
    return result
