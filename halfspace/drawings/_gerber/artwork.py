"""What has been drawn, in order, with repeats and blocks kept as references until the end."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from ..._mesh.sheets.search import Mask
from .._copies import Reference, placed
from .._drawing import Shapes
from .._limits import require_few


@dataclass(eq=False)
class Artwork:
    """Areas, which are dark or clear, and other artworks, which are as drawn or reversed."""

    items: list[tuple[Shapes | Reference, bool]] = field(default_factory=list)
    shapes: int = 0
    points: int = 0
    copies: int = 0
    depth: int = 0

    def add_area(self, area: Shapes, dark: bool) -> None:
        if area.area:
            self.items.append((area, dark))
            self.shapes += 1
            self.points += int(shapely.get_num_coordinates(area))

    def add_copies(self, reference: Reference, dark: bool) -> None:
        inner, count = reference.cell, reference.count
        if inner.items:
            self.items.append((reference, dark))
            self.shapes += count * inner.shapes
            self.points += count * inner.points
            self.copies += count * (1 + inner.copies)
            self.depth = max(self.depth, 1 + inner.depth)

    def require_small(self) -> None:
        require_few("levels of nested blocks", self.depth)
        for what, count in (
            ("shapes", self.shapes),
            ("points", self.points),
            ("copies", self.copies),
        ):
            require_few(what, count)

    def flattened(self) -> tuple[Shapes, Mask]:
        """Every area in the order of drawing, and whether it is dark."""
        areas: list[Shapes] = []
        darks: list[bool] = []
        for item, dark in self.items:
            if isinstance(item, Reference):
                inner, own = item.cell.flattened()
                areas += list(placed(inner, item.matrices()))
                darks += (own == dark).tolist() * item.count
            else:
                areas.append(item)
                darks.append(dark)
        return np.array(areas, object), np.array(darks, bool)
