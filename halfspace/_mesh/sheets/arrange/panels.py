"""Panels: all the flat sheets of one plane, in that plane's own coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ...._model.sheets import area_vector
from ...._support.arguments import Floats, Indices
from .. import search
from ..search import cross, norm, unit
from . import planar
from .outline import LineKind, Outline, covering, outline_of
from .patchwork import Patchwork


@dataclass
class Panel:
    """`axes` are two directions in the plane and then its normal.

    They come from the sheets themselves, so that a moved or turned antenna gets the same mesh.
    `lines` and `pins` are in space. `taken` is what surfaces in the plane already cover.
    """

    number: int
    origin: Floats
    axes: Floats
    tolerance: float
    sheets: list[int] = field(default_factory=list)
    materials: list[int] = field(default_factory=list)
    shapes: list[shapely.Polygon] = field(default_factory=list)
    taken: list[shapely.Polygon] = field(default_factory=list)
    lines: list[tuple[Floats, LineKind]] = field(default_factory=list)
    pins: Floats = field(default_factory=lambda: np.empty((0, 3)))
    # The coordinates whose sign the whole antenna is even in.
    mirrors: list[int] = field(default_factory=list)
    outline: Outline = field(init=False)

    def flat(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes[:2].T

    def folded(self, points: Floats) -> Floats:
        """As `flat`, and mirrored into the part that the outline holds."""
        flat = self.flat(points)
        flat[..., self.mirrors] = np.abs(flat[..., self.mirrors])
        return flat

    def placed(self, points: Floats) -> Floats:
        return self.origin + points @ self.axes[:2]

    def height(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes[2]

    def trace(self) -> None:
        """Bring `outline` up to date."""
        self.outline = outline_of(
            self.shapes + self.taken,
            self.materials + [-1] * len(self.taken),
            [(self.flat(segments), kind) for segments, kind in self.lines],
            self.flat(self.pins[np.abs(self.height(self.pins)) <= self.tolerance]),
            self.mirrors,
            self.tolerance,
        )

    def clip(self, segments: Floats) -> tuple[Floats, Indices]:
        """The parts on the metal of segments in the plane, and the segment that each is from."""
        parts, owner = planar.clipped(self.flat(segments), self.outline.metal, self.tolerance)
        return self.placed(parts), owner

    def crossing(self, point: Floats, normal: Floats) -> Floats:
        """The segments of metal that lie in another plane."""
        drawn = self.outline.segments.reshape(-1, 2)
        levels = (self.placed(drawn) - point) @ normal
        if levels.min() > self.tolerance or levels.max() < -self.tolerance:
            return np.empty((0, 2, 3))
        if np.abs(levels).max() <= self.tolerance:
            return np.empty((0, 2, 3))
        if levels.min() >= -self.tolerance or levels.max() <= self.tolerance:
            # At a shallow fold the planes' common line is less sure than the edge itself.
            on = (np.abs(levels) <= self.tolerance).reshape(-1, 2).all(axis=1)
            return self.placed(self.outline.segments[on])
        slope = self.axes[:2] @ normal
        along = unit(slope[::-1] * (-1, 1))
        foot = slope * ((point - self.origin) @ normal) / (slope @ slope)
        line = foot + np.outer((-2, 2), along) * norm(drawn).max()
        return self.clip(self.placed(line[None]))[0]

    def with_images(self, points: Floats) -> Floats:
        for axis in self.mirrors:
            points = points.copy()
            points[np.abs(points[:, axis]) <= self.tolerance, axis] = 0
            points = np.concatenate([points, points * (1 - 2 * np.eye(2)[axis])])
        return points

    def patch(self, points: Floats, triangles: Indices) -> Patchwork:
        """The whole panel's triangles in space, from those within its outline."""
        for n in range(len(self.mirrors)):
            triangles = np.concatenate([triangles, triangles[:, ::-1] + len(points) * 2**n])
        points = self.with_images(points)
        which = np.zeros(len(triangles), np.intp)
        if len(self.shapes) > 1:
            centres = shapely.points(points[triangles].mean(axis=1))
            which = covering(self.shapes, centres)
            # A chord of a curve may lie just outside it.
            which[which < 0] = shapely.STRtree(self.shapes).nearest(centres[which < 0])
        sheet = np.array(self.sheets)[which]
        return Patchwork(self.placed(points), triangles, sheet, np.full(len(sheet), self.number))

    def reframe(self, origin: Floats, axes: Floats) -> None:
        def carried(points: Floats) -> Any:
            return (self.placed(points) - origin) @ axes[:2].T

        self.shapes = list(shapely.transform(self.shapes, carried))
        self.taken = [shapely.transform(shape, carried) for shape in self.taken]
        self.origin, self.axes = origin, axes

    def find_mirrors(self, marks: Floats, labels: Floats, upright: bool) -> None:
        """Turn the axes onto a plane that mirrors the labelled marks, and onto a second if any.

        With `upright`, only vertical planes count.
        """

        def mirrors(normal: Floats, count: int | None = None) -> bool:
            if upright and abs(normal[2]) > 1e-6:
                return False
            some = marks[:count]
            images = some - 2 * np.outer((some - self.origin) @ normal, normal)
            i, j = search.matches(images, marks, 2 * self.tolerance)
            alike = np.isclose(labels[i], labels[j], rtol=1e-3, atol=0)
            return len(np.unique(i[alike])) == len(some)

        flat = self.flat(marks)
        radius = norm(flat)
        # A mirror takes the first of the farthest marks to another of them, or to itself.
        farthest = unit(flat[radius >= radius.max() - 4 * self.tolerance])[:720]
        chords = farthest[0] - farthest
        chords[norm(chords) < 1e-4] = farthest[0, ::-1] * (-1, 1)
        for normal in np.concatenate([np.eye(2), unit(chords)]) @ self.axes[:2]:
            if mirrors(normal, 8) and mirrors(normal):
                axes = np.array([normal, cross(self.axes[2], normal), self.axes[2]])
                self.mirrors = [0, 1] if mirrors(axes[1]) else [0]
                self.reframe(self.origin, axes)
                return


def panels_of(
    polygons: dict[int, list[Floats]], materials: Sequence[int], tolerance: float
) -> list[Panel]:
    """Gather sheets, each given by its number and its rings, plane by plane."""
    panels: list[Panel] = []
    areas = {number: area_vector(rings[0]) for number, rings in polygons.items()}
    homes: dict[int, Panel] = {}
    planes = np.empty((len(polygons), 4))
    # The largest sheet fixes its plane best. Rounding the sizes keeps equal ones in order.
    for number in sorted(polygons, key=lambda n: -round(math.log(norm(areas[n])) + 0.137)):
        ring = polygons[number][0]
        near = np.flatnonzero(np.abs(planes[: len(panels)] @ (*ring[0], 1)) <= 2 * tolerance)
        fitting = (panels[n] for n in near if np.abs(panels[n].height(ring)).max() <= tolerance)
        if (home := next(fitting, None)) is None:
            home = Panel(len(panels), ring.mean(axis=0), _axes(ring, areas[number]), tolerance)
            planes[len(panels)] = *home.axes[2], -home.axes[2] @ home.origin
            panels.append(home)
        homes[number] = home
    for number, rings in polygons.items():
        home = homes[number]
        home.sheets.append(number)
        home.materials.append(materials[number])
        home.shapes.append(shapely.Polygon(home.flat(rings[0]), list(map(home.flat, rings[1:]))))
    for panel in panels:
        whole = shapely.union_all(shapely.make_valid(panel.shapes))
        panel.reframe(panel.placed(shapely.get_coordinates(whole.centroid)[0]), panel.axes)
        panel.trace()
    return panels


def _axes(ring: Floats, area: Floats) -> Floats:
    steps = np.roll(ring, -1, axis=0) - ring
    longest = steps[(norm(steps) > 0.9871 * norm(steps).max()).argmax()]
    normal = unit(area)
    second = unit(cross(normal, longest))
    return np.array([cross(second, normal), second, normal])


def bare(panel: Panel) -> Patchwork:
    """The panel exactly as drawn, in as few triangles as can be."""
    outline = panel.outline
    edges = outline.edges[outline.border], outline.edges[~outline.border]
    used = np.unique(outline.edges)
    return panel.patch(*planar.delaunay(outline.points[used], *map(used.searchsorted, edges)))
