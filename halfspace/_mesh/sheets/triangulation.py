"""What the sheets' mesher gives to the later stages, which need none of its libraries."""

from dataclasses import dataclass, field

from ..._support.arguments import Floats, Indices


@dataclass(frozen=True)
class GapBand:
    """The `areas` and `centroids` of the parts of `triangles` that lie in a gap.

    A voltage V is the field V × direction / width on them.
    """

    triangles: Indices
    areas: Floats
    centroids: Floats
    direction: Floats
    width: float


@dataclass(frozen=True)
class Triangulation:
    """One conforming mesh. It has a vertex for each joint and a band for each gap.

    Each triangle has the joint whose rim it is `within`, or −1.
    """

    vertices: Floats
    triangles: Indices
    sheet: Indices
    joint_vertices: Indices
    within: Indices
    bands: list[GapBand]
    warnings: list[str] = field(default_factory=list)
