"""How the sheets lie and what they meet, which frequency does not change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._model.parts import Gap, LineEnd, Parts, is_across_slot
from ...._model.sheets import Sheet, is_patch, is_skin, is_slot, metal_of, rings_of, tolerance_of
from ...._support import arguments as check
from ...._support.arguments import Floats, Indices
from ...._support.errors import ModelError
from .. import search
from ..search import Mask, norm
from ..triangulation import GapBand
from . import bands, features, mouths, placing, seams, surfaces
from .contacts import Contacts
from .misses import Misses
from .outline import LineKind
from .panels import bare, panels_of
from .patchwork import Patchwork, joined, sewn


class Arrangement:
    """The sheets of an antenna, with their `joints` to its wires and `warnings` of near misses.

    `gaps` are those on sheets, each with its name. The material changes at the heights
    `interfaces`, of which `conductors` are faces of a perfect conductor. Metal that lies in such a
    face carries no current of its own, and is left out. A deck's patches that are under `small`
    across are taken as they are, like a surface's triangles.
    """

    def __init__(
        self,
        parts: Parts,
        gaps: Sequence[tuple[Gap, str]],
        interfaces: Sequence[float],
        conductors: Sequence[float],
        small: float = 0.0,
    ) -> None:
        self.max_cells = np.array([sheet.max_cell or np.inf for sheet in parts.sheets])
        self.is_patch = np.array([is_patch(sheet) for sheet in parts.sheets])
        self.names = [sheet.name for sheet in parts.sheets]
        self.tolerance = tolerance = _tolerance(parts.sheets)
        # Work goes on near the sheets, so that their distance from the origin costs no digits.
        self.origin = origin = parts.sheets[0].vertices[0]
        self.levels = _levels(parts.sheets, interfaces, tolerance)
        self.interfaces = np.sort(np.array(interfaces, float)) - origin[2]
        self._conductors = np.array(conductors, float) - origin[2]
        self._parts, self.is_slot = parts, np.array([is_slot(sheet) for sheet in parts.sheets])
        self.is_skin = np.array([is_skin(sheet) for sheet in parts.sheets])
        kinds = [metal_of(sheet) for sheet in parts.sheets]
        self.materials = np.array([kinds.index(kind) for kind in kinds])
        self._gather(parts.sheets, small)
        self.drawn = drawn = self.sewn([bare(panel) for panel in self.panels], 1)
        self.largest = features.largest_cell(drawn)
        self.metal = metal = drawn.only(self.of_metal(drawn)) if self.is_skin.any() else drawn
        wires = parts.wires if len(metal.sheet) else ()
        contacts = Contacts(wires, metal if wires else drawn, parts.sheets, origin, tolerance)
        self.feet = contacts.feet
        self.rims = contacts.rims
        heights = self.exact(self.feet)[:, 2].tolist()
        self.joints = [
            replace(joint, point=(*joint.point[:2], z))
            for joint, z in zip(contacts.joints, heights, strict=True)
        ]
        self.warnings = contacts.warnings
        if len(metal.sheet):
            misses = Misses(metal, parts.sheets, self._conductors, self.feet, origin, tolerance)
            self.warnings = misses.warnings() + contacts.warnings
        self.slabs = [self._place(gap, name) for gap, name in gaps]
        self._require_distinct(gaps)
        self.mouths = [
            mouths.found(
                self._like(gap), np.array(gap.at) - origin, np.array(gap.direction),
                is_across_slot(gap, parts), f"port {n}, at {check.show(gap.at)},", tolerance,
            )
            for n, port in enumerate(parts.ports)
            if isinstance(gap := port.gap, LineEnd)
        ]  # fmt: skip
        self.features = [
            *contacts.features,
            *(features.of_corners(panel, self.mouths, self.is_skin) for panel in self.panels),
            *(features.of_gap(slab, metal, self.panels) for slab in self.slabs),
        ]
        features.add_shadows(self.panels, self.largest, self.is_skin)
        for panel in self.panels:
            features.add_wire_shadows(panel, contacts.segments, contacts.radii, self.largest)
        self._pin_joints()
        self._find_mirrors(contacts.points)
        self._share_seams()

    def _gather(self, sheets: Sequence[Sheet], small: float) -> None:
        """Sort the sheets into panels and surfaces, each with the lines where it meets others."""
        tolerance = self.tolerance
        polygons, pieces = {}, []
        # The last to be drawn covers the others, so skins come first.
        for number, sheet in sorted(enumerate(sheets), key=lambda each: not is_skin(each[1])):
            points = self.settled(sheet.vertices - self.origin, tolerance)
            triangles = sheet.triangles
            if is_patch(sheet) and norm(points - points[:, None]).max() < small:
                triangles = surfaces.of_patch(points)
            if triangles is not None:
                triangles = triangles[~self.grounded(points[triangles], number)]
                labels = np.full(len(triangles), number), np.full(len(triangles), -1)
                if len(triangles):
                    pieces.append(Patchwork(points, triangles, *labels).tidied())
            elif not self.grounded(points[None], number)[0]:
                polygons[number] = np.split(
                    points, np.cumsum([len(r) for r in rings_of(sheet)[:-1]], dtype=int)
                )
        if not polygons and not pieces:
            raise ModelError(
                f"{self.names[0]} lies in the face of a perfect conductor, where it carries no "
                "current; lift it off, or remove it"
            )
        self.panels = panels_of(polygons, self.materials.tolist(), tolerance)
        seams.between_panels(self.panels, self.interfaces)
        self._surface: Patchwork | None = None
        self._seams: Floats = np.empty((0, 2, 3))
        if pieces:
            surface = surfaces.merged(joined(pieces), tolerance)
            self._surface, self._seams = seams.cut_surfaces(
                surface, self.panels, self.interfaces, tolerance
            )
        for panel in self.panels:
            if self._surface is not None:
                seams.hand_to_panel(self._surface, panel)
            if panel.lines:
                panel.trace()
                self._seams = np.concatenate([self._seams, *(lines for lines, _ in panel.lines)])
        self.panels = [panel for panel in self.panels if len(panel.outline.edges)]
        for number, panel in enumerate(self.panels):
            panel.number = number

    def settled(self, points: Floats, tolerance: float) -> Floats:
        heights = search.snapped(points[:, 2], self.levels - self.origin[2], tolerance)
        return np.column_stack([points[:, :2], heights])

    def exact(self, points: Floats) -> Floats:
        """Points back in the user's coordinates, with heights on a level exactly."""
        placed = points + self.origin
        rounding = 4 * np.spacing(np.abs(self.levels).max(initial=0))
        placed[:, 2] = search.snapped(placed[:, 2], self.levels, 1e-3 * self.tolerance + rounding)
        return placed

    def grounded(self, shapes: Floats, sheet: Indices | int) -> Mask:
        """Which shapes, each (corner, axis) and of that sheet, are metal in a conductor's face."""
        return on_one(shapes, self._conductors, self.tolerance) & ~self.is_slot[sheet]

    def of_metal(self, mesh: Patchwork) -> Indices:
        """Its triangles that are of no bare skin."""
        return np.flatnonzero(~self.is_skin[mesh.sheet])

    def band(self, slab: bands.Slab, mesh: Patchwork) -> GapBand:
        if not self.is_skin.any():
            return slab.band(mesh, self.origin)
        metal = self.of_metal(mesh)
        return slab.band(mesh, self.origin, metal[slab.metal(mesh.only(metal))])

    def closed(self, sides: Floats, sheet: Indices) -> Mask:
        """Which sides let the current on, into a conductor or a line port's feed."""
        return np.logical_or.reduce(
            [self.grounded(sides, sheet), *(m.holds(sides) for m in self.mouths)]
        )

    def sewn(self, pieces: list[Patchwork], surface_parts: int) -> Patchwork:
        if self._surface is not None:
            pieces = [surfaces.split(self._surface, surface_parts), *pieces]
        mesh = sewn(pieces, self._seams, self.tolerance)
        return replace(mesh, vertices=self.settled(mesh.vertices, self.tolerance))

    def _like(self, gap: Gap) -> Patchwork:
        """The slots as drawn if a gap is across one, and otherwise the metal."""
        metal = self.metal
        alike = self.is_slot[metal.sheet] == is_across_slot(gap, self._parts)
        return metal if alike.all() or not alike.any() else metal.only(np.flatnonzero(alike))

    def _place(self, gap: Gap, name: str) -> bands.Slab:
        at, direction = np.array(gap.at) - self.origin, np.array(gap.direction)
        drawn = self._like(gap)
        drawn = drawn.only(drawn.around(at))
        ends = drawn.vertices[drawn.sides]
        outlets = np.concatenate(
            [
                ends[(drawn.sharing > 1) | self.grounded(ends, drawn.sheet.repeat(3))].mean(1),
                self.feet,
            ]
        )
        what = f"{name} at {check.show(gap.at)}"
        return placing.placed(
            drawn, at, direction, gap.width, outlets, what, self.names, self.tolerance
        )

    def _require_distinct(self, gaps: Sequence[tuple[Gap, str]]) -> None:
        """Two ports on one band, though stated at different points of it, are one port."""
        ports = [n for n, (_, name) in enumerate(gaps) if name.startswith("port")]
        if len(ports) < 2:
            return
        found = [self.slabs[n].band(self.metal, np.zeros(3)) for n in ports]
        centres = np.array([band.areas @ band.centroids / band.areas.sum() for band in found])
        for i, j in zip(*search.matches(centres, centres, 10 * self.tolerance), strict=True):
            parallel = abs(found[i].direction @ found[j].direction) > 1 - 1e-9
            if i < j and parallel and np.intersect1d(found[i].triangles, found[j].triangles).size:
                (gap, first), (_, second) = gaps[ports[i]], gaps[ports[j]]
                raise ModelError(
                    f"{first} and {second} are both across the metal at {check.show(gap.at)}, "
                    "since a port runs from edge to edge; remove one"
                )

    def _pin_joints(self) -> None:
        for panel in self.panels:
            panel.pins = self.feet
        if self._surface is not None and len(self.feet):
            gap, owner, _ = search.nearest(self.feet, self._surface.corners, self.tolerance)
            points = np.repeat(self.feet[np.isfinite(gap), None], 2, axis=1)
            self._surface = surfaces.cut(
                self._surface, points, owner[np.isfinite(gap)], self.tolerance
            )

    def _find_mirrors(self, wire_points: Floats) -> None:
        """Mirror a panel's mesh wherever everything that shapes it is symmetric."""
        marks = [(wire_points, np.full(len(wire_points), -1.0))]
        for feature in self.features:
            marks.append((feature.points, feature.size * np.ones(len(feature.points))))
        if self._surface is not None:
            marks.append((self._surface.vertices, np.full(len(self._surface.vertices), -2.0)))
        for panel in self.panels:
            middles = panel.placed(panel.outline.segments.mean(axis=1))
            marks.append((middles, -3.0 - panel.outline.border))
            if len(set(panel.materials)) > 1:
                for shape, material in zip(panel.shapes, panel.materials, strict=True):
                    rim = panel.placed(np.array(shape.exterior.coords))
                    marks.append((rim, np.full(len(rim), -5.0 - material)))
        points, labels = map(np.concatenate, zip(*marks, strict=True))
        for panel in self.panels:
            panel.find_mirrors(points, labels, upright=bool(len(self.interfaces)))
            if panel.mirrors or panel.lines or len(panel.pins):
                panel.trace()

    def _share_seams(self) -> None:
        """Give every panel on a seam the points that any has there."""
        points = [self.feet]
        for panel in self.panels:
            outline = panel.outline
            own = outline.segments[outline.kind & LineKind.SEAM > 0].reshape(-1, 2)
            points.append(panel.placed(panel.with_images(own)))
        for panel, own in zip(self.panels, points[1:], strict=True):
            if len(own) and len(self.panels) > 1:
                panel.pins = np.concatenate(points)
                panel.trace()


def on_one(shapes: Floats, heights: Floats, tolerance: float) -> Mask:
    """Which shapes lie wholly at one of the heights."""
    return (
        np.abs(shapes[..., 2, None] - heights).max(axis=1).min(axis=1, initial=np.inf) <= tolerance
    )


def _tolerance(sheets: Sequence[Sheet]) -> float:
    tolerance = max(tolerance_of(sheet.vertices) for sheet in sheets)
    for sheet in sheets:
        if (size := norm(np.ptp(sheet.vertices, axis=0))) < 100 * tolerance:
            raise ModelError(
                f"{sheet.name} is {size:.3g} m across, too small beside the other sheets or its "
                "distance from the origin; are all lengths in metres?"
            )
    return tolerance


def _levels(sheets: Sequence[Sheet], interfaces: Sequence[float], tolerance: float) -> Floats:
    """The heights that are kept exactly: the interfaces, and those of horizontal sheets."""
    levels = [float(height) for height in interfaces]
    for sheet in sheets:
        heights = sheet.vertices[:, 2]
        if np.ptp(heights) <= tolerance and all(abs(heights[0] - z) > tolerance for z in levels):
            levels.append(float(heights[0]))
    return np.unique(levels)
