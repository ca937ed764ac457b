"""Triangles from several pieces, and sewing them into one conforming mesh."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...._support.arguments import Floats, Indices
from ...._support.lazy import cached_property
from .. import search


@dataclass(frozen=True)
class Patchwork:
    """Each triangle has its `sheet`, and its `panel`, which is −1 on a user's surface.

    Side 3t + k runs from corner k of triangle t to the next corner.
    """

    vertices: Floats
    triangles: Indices
    sheet: Indices
    panel: Indices

    @cached_property
    def corners(self) -> Floats:
        return self.vertices[self.triangles]

    @cached_property
    def sides(self) -> Indices:
        return self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @cached_property
    def edge(self) -> Indices:
        """The edge that each side lies on."""
        keys = self.sides.min(axis=1) * len(self.vertices) + self.sides.max(axis=1)
        return np.unique(keys, return_inverse=True)[1]

    @cached_property
    def sharing(self) -> Indices:
        """How many triangles meet at each side."""
        return np.bincount(self.edge)[self.edge]

    @cached_property
    def neighbours(self) -> tuple[Indices, Indices]:
        """Pairs of sides on one edge: enough to link all that meet there."""
        order = self.edge.argsort(kind="stable")
        same = self.edge[order[1:]] == self.edge[order[:-1]]
        return order[:-1][same], order[1:][same]

    @property
    def area(self) -> float:
        return float(search.norm(search.area_vectors(self.corners)).sum())

    def areas_by_panel(self, count: int) -> Floats:
        areas = search.norm(search.area_vectors(self.corners))
        return np.bincount(self.panel + 1, areas, count + 1)[1:].astype(float)

    @cached_property
    def lengths(self) -> Floats:
        """The length of each side, shaped (triangle, 3)."""
        return search.norm(np.roll(self.corners, -1, axis=1) - self.corners)

    @cached_property
    def thickness(self) -> Floats:
        """Each triangle's least height."""
        return 2 * search.norm(search.area_vectors(self.corners)) / self.lengths.max(axis=1)

    @cached_property
    def bodies(self) -> tuple[Indices, Floats]:
        """The connected body that each triangle is in, and the box round each body."""
        first, second = self.neighbours
        body = search.groups(len(self.triangles), first // 3, second // 3)
        return body, search.boxes(self.corners.reshape(-1, 3), np.repeat(body, 3))

    def around(self, point: Floats) -> Indices:
        """The triangles of the bodies that may be nearest to a point."""
        body, boxes = self.bodies
        least = search.norm(point - np.clip(point, boxes[:, 0], boxes[:, 1]))
        most = search.norm(np.abs(boxes - point).max(axis=1))
        return np.flatnonzero((least <= most.min())[body])

    def only(self, kept: Indices) -> "Patchwork":
        return Patchwork(self.vertices, self.triangles[kept], self.sheet[kept], self.panel[kept])

    def with_triangles(self, triangles: Indices, parents: Indices) -> "Patchwork":
        return Patchwork(self.vertices, triangles, self.sheet[parents], self.panel[parents])

    def tidied(self) -> "Patchwork":
        """Without collapsed triangles and unused vertices."""
        kept = self.only(np.flatnonzero((self.triangles != self.triangles[:, [1, 2, 0]]).all(1)))
        used, triangles = np.unique(kept.triangles, return_inverse=True)
        return replace(kept, vertices=self.vertices[used], triangles=triangles.reshape(-1, 3))

    def welded(self, tolerance: float) -> "Patchwork":
        """With one vertex for each cluster, and one triangle where several coincide."""
        return self.merging(*search.merged(self.vertices, tolerance))

    def healed(self, least: float) -> "Patchwork":
        """Without triangles thinner than `least`, which sheets that meet inexactly leave."""
        mesh = self
        for _ in range(30):
            lengths, thin = mesh.lengths, mesh.thickness < least
            if not thin.any():
                break
            if len(short := mesh.sides[lengths.ravel() < 2 * least]):
                labels = search.groups(len(mesh.vertices), *short.T)
                mesh = mesh.merging(mesh.vertices[np.unique(labels, return_index=True)[1]], labels)
            else:
                # Splitting its long side at its apex leaves nothing of a thin triangle.
                longest = lengths[thin].argmax(axis=1)
                apex = np.full(len(mesh.sides), -1)
                edges = mesh.edge.reshape(-1, 3)[thin, longest]
                apex[edges] = mesh.triangles[thin, (longest + 2) % 3]
                sides = np.flatnonzero(apex[mesh.edge] >= 0)
                mesh = mesh.split_at(sides, apex[mesh.edge[sides]])
                mesh = mesh.merging(mesh.vertices, np.arange(len(mesh.vertices)))
        return mesh

    def merging(self, vertices: Floats, labels: Indices) -> "Patchwork":
        whole = replace(self, vertices=vertices, triangles=labels[self.triangles]).tidied()
        # The later sheet covers the earlier.
        last = np.unique(np.sort(whole.triangles[::-1], axis=1), axis=0, return_index=True)[1]
        return whole.only(np.sort(len(whole.triangles) - 1 - last))

    def stitched(self, among: Indices, tolerance: float) -> "Patchwork":
        """With each triangle split where one of the vertices `among` lies inside a side of it."""
        side, vertex = search.inner_points(self.vertices, self.sides, among, tolerance)
        return self.split_at(side, vertex) if len(side) else self

    def split_at(self, side: Indices, vertex: Indices) -> "Patchwork":
        inner: dict[int, list[list[int]]] = defaultdict(lambda: [[], [], []])
        for number, point in zip(side.tolist(), vertex.tolist(), strict=True):
            inner[number // 3][number % 3].append(point)
        kept = np.setdiff1d(np.arange(len(self.triangles)), list(inner))
        pieces = [_fanned(self.triangles[t].tolist(), points) for t, points in inner.items()]
        parents = np.repeat(list(inner), [len(piece) for piece in pieces])
        triangles = np.concatenate([self.triangles[kept], *pieces])
        return self.with_triangles(triangles, np.concatenate([kept, parents])).tidied()


def _fanned(corners: list[int], inner: list[list[int]]) -> list[list[int]]:
    """A triangle cut from the points inside each side to the opposite corner."""
    k = max(range(3), key=lambda n: len(inner[n]))
    if not inner[k]:
        return [corners]
    a, b, c = corners[k:] + corners[:k]
    along, after, before = inner[k:] + inner[:k]
    return [
        triangle
        for p, q in pairwise([a, *along, b])
        for triangle in _fanned([p, q, c], [[], after if q == b else [], before if p == a else []])
    ]


def joined(pieces: Sequence[Patchwork]) -> Patchwork:
    starts = np.cumsum([0, *(len(piece.vertices) for piece in pieces[:-1])])
    return Patchwork(
        np.concatenate([piece.vertices for piece in pieces]),
        np.concatenate([p.triangles + start for p, start in zip(pieces, starts, strict=True)]),
        np.concatenate([piece.sheet for piece in pieces]),
        np.concatenate([piece.panel for piece in pieces]),
    )


def sewn(pieces: Sequence[Patchwork], seams: Floats, tolerance: float) -> Patchwork:
    """One mesh, in which the pieces share vertices and edges along `seams` and their rims."""
    whole = joined(pieces).welded(tolerance)
    rims = whole.sides[(whole.sharing == 1) & np.repeat(whole.panel < 0, 3)].ravel()
    on_seams = search.candidates(whole.vertices[:, None], seams, 2 * tolerance)[0]
    among = np.union1d(rims, on_seams)
    return whole.stitched(among, tolerance) if len(among) else whole
