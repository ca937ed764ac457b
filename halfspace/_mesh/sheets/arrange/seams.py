"""Where panels and surfaces meet each other and the interfaces."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...._support.arguments import Floats
from .. import search
from . import planar, surfaces
from .outline import LineKind
from .panels import Panel
from .patchwork import Patchwork

_UP = np.array([0.0, 0.0, 1.0])


def between_panels(panels: Sequence[Panel], interfaces: Floats) -> None:
    """Add to each panel the lines where it meets another or an interface."""
    for panel in panels:
        for height in interfaces:
            if len(segments := panel.crossing(height * _UP, _UP)):
                panel.lines.append((segments, LineKind.SEAM))
    if len(panels) < 2:
        return
    extents = [panel.placed(panel.outline.segments[:, 0]) for panel in panels]
    boxes = np.array([(points.min(axis=0), points.max(axis=0)) for points in extents])
    for i, j in zip(*search.candidates(boxes, boxes, panels[0].tolerance), strict=True):
        # Asking the smaller panel first keeps an edge that it stands on as it was drawn.
        first, second = panels[j], panels[i]
        if i < j and len(segments := first.crossing(second.origin, second.axes[2])):
            segments = second.clip(segments)[0]
            if len(segments):
                first.lines.append((segments, LineKind.SEAM))
                second.lines.append((segments, LineKind.SEAM))


def cut_surfaces(
    surface: Patchwork, panels: Sequence[Panel], interfaces: Floats, tolerance: float
) -> tuple[Patchwork, Floats]:
    """The surfaces with edges wherever they meet a panel or an interface, and those seams."""
    corners = surface.corners
    cuts = [search.slices(corners, corners[..., 2] - height, tolerance) for height in interfaces]
    for panel in panels:
        segments, owners = search.slices(corners, panel.height(corners), tolerance)
        if len(owners):
            segments, which = panel.clip(segments)
            cuts.append((segments, owners[which]))
    if not cuts:
        return surface, np.empty((0, 2, 3))
    segments, owners = map(np.concatenate, zip(*cuts, strict=True))
    return surfaces.cut(surface, segments, owners, tolerance), segments


def hand_to_panel(surface: Patchwork, panel: Panel) -> None:
    """Add to a panel the edges of the cut surfaces that lie on it, and yield what they cover."""
    in_plane = np.abs(panel.height(surface.vertices)) <= panel.tolerance
    lying = in_plane[surface.triangles].all(axis=1)
    if lying.any():
        covered = shapely.union_all(shapely.polygons(panel.flat(surface.corners[lying])))
        panel.taken = list(shapely.get_parts(covered))
        panel.lines.append((panel.placed(planar.segments_of(covered)), LineKind.SURFACE))
    sides = surface.sides[in_plane[surface.sides].all(axis=1) & ~np.repeat(lying, 3)]
    if len(sides):
        panel.lines.append((panel.clip(surface.vertices[sides])[0], LineKind.SURFACE))
