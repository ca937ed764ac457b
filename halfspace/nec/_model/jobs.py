"""What a deck comes to: setups, and the jobs that are done on them."""

from dataclasses import dataclass, field

from .._reading.cards import Card
from .ground import Ground
from .loads import Placed
from .requests import CurrentElement, PlaneWave, Request
from .structure import Site, Structure
from .terrain import Terrain


@dataclass(frozen=True)
class Feed:
    site: Site
    kind: int
    value: complex
    card: Card = field(compare=False)


@dataclass(frozen=True)
class Link:
    """A TL or NT card with the places of its ends."""

    card: Card
    ends: tuple[Site, Site]


@dataclass(frozen=True)
class Setup:
    """Everything but the frequency that decides the currents."""

    structure: Structure
    ground: Ground
    loads: tuple[Placed, ...]
    links: tuple[Link, ...]
    feeds: tuple[Feed, ...]
    incident: PlaneWave | CurrentElement | None
    # Whether the structure's only GN card comes too late for this setup.
    awaits_ground: bool = False


@dataclass
class Job:
    """`selected` holds the segments that PT cards name."""

    setup: int
    frequencies: tuple[float, ...]
    patterns: list[Request] = field(default_factory=list)
    near_fields: list[Request] = field(default_factory=list)
    selected: list[int] = field(default_factory=list)

    @property
    def terrains(self) -> set[Terrain | None]:
        """What the patterns see; None is flat, bare ground."""
        return {request.terrain for request in self.patterns}
