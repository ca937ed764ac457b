"""All of a solve but its frequency."""

from dataclasses import dataclass, replace

from .._mesh.discretisation import Discretisation
from .._mesh.mesh import Mesh, Refined, elements_of
from .._model.media import Medium, stack_of
from .._model.parts import Parts
from .._model.sources import Drive, Sources, stated
from .._model.stack import Stack
from .._support.arguments import Floats
from .._support.lazy import cached_property


@dataclass(frozen=True)
class Settings:
    """The checked options of `solve`. A mesh that `is_fixed` is not refined."""

    z0: float
    table_rtol: float
    guided: bool
    threads: int | None
    method: str | None
    mesh_rtol: float | None
    is_fixed: bool


@dataclass(frozen=True, eq=False)
class Model:
    """`parts` are those that were meshed, but for their sources and their loads' values."""

    parts: Parts
    medium: Medium
    mesh: Mesh
    settings: Settings
    # The medium with its functions replaced by their values, if they have been.
    held: Medium | None = None
    # Of efficiency and directivity, in a band over which their meaning changes.
    caveat: str = ""
    drive: Drive | None = None

    @cached_property
    def elements(self) -> Discretisation:
        return elements_of(self.mesh)

    def stack(self, frequency: float) -> Stack:
        return stack_of(self.held or self.medium, frequency)

    def sources(self, frequency: float | Floats) -> Sources:
        return stated(self.parts) if self.drive is None else self.drive.sources(frequency)

    def on(self, elements: Discretisation) -> "Model":
        return replace(self, mesh=Refined(elements))
