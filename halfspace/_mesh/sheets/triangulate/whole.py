"""All the sheets as one conforming mesh."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...._support import arguments as check
from ...._support.arguments import Floats, Indices
from ...._support.errors import ModelError
from .. import search
from ..arrange import features
from ..arrange.arrangement import Arrangement, on_one
from ..arrange.patchwork import Patchwork
from ..arrange.sizes import Cells, Sizes
from ..search import norm
from ..triangulation import Density, Triangulation
from . import bisection, flat, rims, rows
from .finer import THINNEST, free_sides

MOST_TRIANGLES = 1_000_000
# The longest sides are about this many times the size that was asked for.
_SIDES = 1.537
# Rings round a joint are few, so even a first mesh has them at this density.
_LEAST_RINGS = 0.7
# Chords that miss a curve by s at their middles act like a shift of this times s²/length. It is
# from the resonance of a regular polygon, beside that of a disc of the same area.
_ROUGH = 5.8
# A surface's sides may be this many times the largest automatic cell before it is too coarse.
_COARSE = 3.0


def triangulated(
    sheets: Arrangement, size_at: Callable[[float], float], density: Density
) -> Triangulation:
    """`size_at` gives the largest cell for the wavelength at a height, at the usual density."""
    return _Mesher(sheets, density).run(size_at)


class _Mesher:
    def __init__(self, sheets: Arrangement, density: Density) -> None:
        self._sheets, self._density = sheets, density
        self._max_cells = sheets.max_cells / max(density.wave, 1)

    def run(self, size_at: Callable[[float], float]) -> Triangulation:
        sheets, density, sizes = self._sheets, self._density, self._sizes(size_at)
        parts = max(math.ceil(density.features - 0.01), 1)
        self._require_few(sizes, parts)
        pieces = [flat.meshed(panel, sizes, density.curves, parts) for panel in sheets.panels]
        mesh = self._bounded(self._healed(sheets.sewn(pieces, parts)), sizes)
        warnings = self._too_coarse(mesh, sizes)
        if sheets.panels:
            mesh = self._with_rows(mesh, sizes)
            self._require_covered(mesh, pieces)
        mesh = self._with_rows_on_surfaces(mesh)
        centres = self._joint_vertices(mesh)
        rimmed = rims.with_rims(mesh, centres, sheets.rims, max(density.features, _LEAST_RINGS))
        mesh = rimmed.mesh
        return Triangulation(
            sheets.exact(mesh.vertices),
            mesh.triangles,
            mesh.sheet,
            centres,
            rimmed.within,
            [sheets.band(slab, mesh) for slab in sheets.slabs],
            bisection.ranks_of(mesh, free_sides(sheets, mesh)),
            mesh.vertices,
            self._roughness(mesh),
            warnings,
        )

    def _bounded(self, mesh: Patchwork, sizes: Sizes) -> Patchwork:
        longest = self._max_cells[mesh.sheet]
        if self._density.adapts:
            by_wave = sizes.by_wave(mesh.corners[..., 2].mean(axis=1)) / sizes.refine
            longest = np.where((mesh.panel < 0) & np.isinf(longest), _SIDES * by_wave, longest)
        return bisection.within(mesh, longest)

    def _with_rows_on_surfaces(self, mesh: Patchwork) -> Patchwork:
        """At the free edges of a deck's patches, which are only its way to draw a plate, and of any
        surface that is to be refined: the estimate is blind across a strip of one cell. Printed
        metal has them on both sides of its edges."""
        is_graded, has_skins = (
            self._sheets.is_patch | self._density.adapts,
            self._sheets.is_skin.any(),
        )
        if not (has_skins or (is_graded[mesh.sheet] & (mesh.panel < 0)).any()):
            return mesh
        for is_row in (False, *[True] * rows.row_count(self._density)):
            is_own, free = (
                np.repeat(is_graded[mesh.sheet] & (mesh.panel < 0), 3),
                free_sides(self._sheets, mesh),
            )
            ranks = bisection.ranks_of(mesh, free & (is_own | (mesh.sharing > 1))) & 2
            is_own |= has_skins
            wanted = is_own & ~free & (ranks[mesh.sides].sum(axis=1) == (2 if is_row else 4))
            marked = np.bincount(mesh.edge, wanted) > 0
            mesh = bisection.bisected(
                mesh, marked, marked + 1.0 * (np.bincount(mesh.edge) > 1), ranks
            )[0]
        return mesh

    def _roughness(self, mesh: Patchwork) -> Floats:
        found = np.zeros(len(mesh.vertices))
        for panel in self._sheets.panels:
            outline = panel.outline
            if outline.curving[0][outline.border].any():
                sides = mesh.sides[(mesh.sharing == 1) & (mesh.panel.repeat(3) == panel.number)]
                ends = mesh.vertices[sides]
                middles = shapely.points(panel.folded(ends.mean(axis=1)))
                sags = shapely.distance(
                    shapely.multilinestrings(outline.segments[outline.border]), middles
                )
                np.add.at(
                    found, sides, (_ROUGH / 2 * sags**2 / norm(ends[:, 1] - ends[:, 0]))[:, None]
                )
        return found

    def _sizes(self, size_at: Callable[[float], float]) -> Sizes:
        refine = self._density.features
        corners = self._sheets.drawn.corners
        low, high = corners[..., 2].min(), corners[..., 2].max()
        beside = (
            self._sheets.interfaces[:, None] + 2 * self._sheets.tolerance * np.array([-1, 1])
        ).ravel()
        heights = np.concatenate(
            [np.linspace(low, high, 129), beside, self._sheets.levels - self._sheets.origin[2]]
        )
        points = self._sheets.settled(
            np.outer(heights.clip(low, high), (0, 0, 1)), self._sheets.tolerance
        )
        heights, first = np.unique(points[:, 2], return_index=True)
        if self._density.adapts:
            # The short wave just off a lossy surface is nothing to a sheet that lies on it.
            spans = np.unique(np.sort(corners[..., 2])[:, ::2], axis=0)
            slack = self._sheets.tolerance
            on_metal = (np.abs(heights[:, None].clip(*spans.T) - heights[:, None]) < slack).any(1)
            heights, first = heights[on_metal], first[on_metal]
        waves = np.array([size_at(z) for z in self._sheets.exact(points[first])[:, 2].tolist()])
        cells = self._max_cells[self._sheets.drawn.sheet] * refine / _SIDES
        stated = [Cells(corners[cells == size], size) for size in np.unique(cells).tolist()]
        return Sizes(
            heights,
            waves * refine / self._density.wave,
            stated if np.isfinite(self._max_cells).any() else [],
            self._sheets.largest,
            self._sheets.features,
            refine,
            20 * self._sheets.tolerance,
        )

    def _require_few(self, sizes: Sizes, parts: int) -> None:
        drawn = self._sheets.drawn
        rising = np.take_along_axis(drawn.corners, drawn.corners[..., 2:].argsort(axis=1), axis=1)
        samples = np.linspace(rising[:, 0], rising[:, 2], 16)
        density = sizes.refine / np.maximum(sizes.cap(samples), 1e-100)
        rim = drawn.lengths.ravel() * (drawn.sharing == 1)
        counts = norm(search.area_vectors(drawn.corners)) / 0.433 * (density**2).mean(axis=0)
        per_edge = 1 + 2 * rows.row_count(self._density)
        counts += per_edge * rim.reshape(-1, 3).sum(axis=1) * density.mean(axis=0)
        is_given = (drawn.panel < 0) & np.isinf(self._max_cells[drawn.sheet])
        counts[is_given & (not self._density.adapts)] = float(parts) ** 2
        if counts.sum() > MOST_TRIANGLES:
            name = self._sheets.names[worst := np.bincount(drawn.sheet, counts).argmax()]
            mend = (
                "if it conducts, draw it as metal"
                if self._sheets.is_skin[worst]
                else "give it a larger max_cell="
            )
            raise ModelError(
                f"{name} is too large for memory: the sheets need about {counts.sum():.2g} "
                "triangles. Check that lengths are in metres and the frequency is in hertz, or "
                + mend
            )

    def _healed(self, raw: Patchwork) -> Patchwork:
        least = THINNEST * self._sheets.tolerance
        if raw.thickness.min() >= least:
            return raw
        heights = search.snapped(raw.vertices[:, 2], self._sheets.interfaces, 3 * least)
        mesh = replace(raw, vertices=np.column_stack([raw.vertices[:, :2], heights])).healed(least)
        # Healing may not take away metal that a user could have meant.
        lost = mesh.area < 0.999 * raw.area
        if lost or mesh.thickness.min() < least / 8:
            faulty = raw if lost else mesh
            worst = faulty.thickness.argmin()
            name, place = (
                self._sheets.names[faulty.sheet[worst]],
                self._sheets.origin + faulty.corners[worst, 0],
            )
            raise ModelError(
                f"{name} has a sliver under {least:.2g} m broad near {check.show(place)}; if it "
                "meets another sheet or an interface there, make their coordinates agree exactly"
            )
        return mesh

    def _require_covered(self, mesh: Patchwork, pieces: Sequence[Patchwork]) -> None:
        """Sheets that nearly coincide can leave metal doubled, folded or missing."""
        found, drawn = (each.areas_by_panel(len(pieces)) for each in (mesh, self._sheets.drawn))
        for panel, piece, area, wanted in zip(
            self._sheets.panels, pieces, found, drawn, strict=True
        ):
            outline, copies = panel.outline, 2 ** len(panel.mirrors)
            if outline.curving[0][outline.border].any():
                # Chords keep a curve's area only nearly.
                wanted += piece.area - copies * shapely.area(outline.metal)
            healing = THINNEST * self._sheets.tolerance * copies * shapely.length(outline.metal)
            if abs(area - wanted) > 1e-3 * wanted + healing:
                sheets = mesh.sheet[mesh.panel == panel.number]
                name = self._sheets.names[
                    np.bincount(sheets).argmax() if len(sheets) else panel.sheets[0]
                ]
                raise ModelError(
                    f"{name} could not be meshed: the triangles in its plane cover {area:.4g} m² "
                    f"for {wanted:.4g} m² drawn. Where it nearly meets another sheet or an "
                    "interface, make their coordinates agree exactly, or move them apart"
                )

    def _too_coarse(self, mesh: Patchwork, sizes: Sizes) -> list[str]:
        own = mesh.only(np.flatnonzero((mesh.panel < 0) & np.isinf(self._max_cells[mesh.sheet])))
        if self._density.adapts or not len(own.sheet):
            return []
        longest = own.lengths.max(axis=1)
        excess = longest / sizes.by_wave(own.corners[..., 2].mean(axis=1)) / _COARSE
        if excess.max() <= 1:
            return []
        worst = excess.argmax()
        return [
            f"{self._sheets.names[own.sheet[worst]]} has triangles {longest[worst]:.3g} m long, "
            f"near {check.show(own.corners[worst].mean(axis=0) + self._sheets.origin)}, too coarse "
            f"to follow the wave; keep them under {longest[worst] / excess.max():.2g} m, or raise "
            "refine"
        ]

    def _with_rows(self, mesh: Patchwork, sizes: Sizes) -> Patchwork:
        ends, panel = mesh.vertices[mesh.sides], np.repeat(mesh.panel, 3)
        free = (mesh.sharing == 1) & (panel >= 0) & ~self._sheets.closed(ends, mesh.sheet.repeat(3))
        if not free.any():
            return mesh
        lying = np.repeat(on_one(mesh.corners, self._sheets.interfaces, self._sheets.tolerance), 3)
        creases = (mesh.sharing > 2) | (panel < 0)
        creases |= on_one(ends, self._sheets.interfaces, self._sheets.tolerance) & ~lying
        first, second = mesh.neighbours
        material = np.repeat(self._sheets.materials[mesh.sheet], 3)
        differ = (panel[first] != panel[second]) | (material[first] != material[second])
        # Of two triangles on an edge, one alone may lie in an interface. The crease is both's.
        differ |= creases[first] | creases[second]
        creases[first[differ]] = creases[second[differ]] = True
        # A rank that each of a panel's symmetries keeps.
        rim, largest = ends[free], sizes(ends[free].mean(axis=1))
        rank, room = np.zeros((len(rim), 2)), np.zeros(len(rim))
        panels, owners = self._sheets.panels, panel[free]
        for each, near in zip(panels, features.neighbours(panels, largest.max()), strict=True):
            if (own := owners == each.number).any():
                x, y = each.folded(rim[own]).T
                rank[own] = (x * x + 0.3137 * x * y + 1.3713 * y * y).T
                room[own] = features.clearance(
                    each, rim[own], largest[own], near, self._sheets.interfaces
                )
        room = np.maximum(room, 200 * self._sheets.tolerance)
        pinned = self._joint_vertices(mesh)
        mesh, on_creases = rows.with_rows(
            mesh, free, creases, pinned, largest, room, rank, self._density
        )
        if len(on_creases):
            mesh = mesh.stitched(on_creases, 1e-4 * self._sheets.tolerance)
        return mesh.tidied()

    def _joint_vertices(self, mesh: Patchwork) -> Indices:
        return np.array(
            [norm(mesh.vertices - foot).argmin() for foot in self._sheets.feet], np.intp
        )
