"""What a solution and a lens's beam share: the figures and files of a far field."""

import math
import os
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._fields.currents import Distribution
from .._fields.values import FarField
from .._support.constants import C0
from .._support.shown import Shown
from . import lobe as _lobe
from . import pattern_files as _files
from .lobe import Lobe, Sky

# In radians: every search of the sky sees a ridge that is wider.
_NARROW = 0.03


class Emitter(Protocol):
    @property
    def frequency(self) -> float: ...

    @property
    def sky(self) -> Sky: ...

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> FarField: ...


Stage = TypeVar("Stage", bound=Emitter, covariant=True)


class Radiating(Generic[Stage]):
    """What users hold of a `Stage`, with the `warnings` that were issued of it."""

    def __init__(self, stage: Stage, warnings: tuple[str, ...]) -> None:
        self._stage, self._warnings = stage, warnings

    frequency: Shown[float] = Shown("_stage.frequency")
    warnings: Shown[tuple[str, ...]] = Shown("_warnings")

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> FarField:
        """θ runs from +z, so 180° looks into the material, or ahead of a lens. The angles
        broadcast, and gain is over the ports' input power."""
        return self._stage.far_field(theta_deg, phi_deg)

    def main_lobe(self, into: str | None = None) -> Lobe:
        """The highest gain in any direction, with its beamwidths, back and side lobes.

        `into="air"` keeps to z > 0, and `into="dielectric"` to z < 0.
        """
        return _lobe.find(lambda *angles: self.far_field(*angles).gain, self._stage.sky.only(into))

    def write_pattern(
        self,
        path: str | os.PathLike[str],
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        turn_over: bool = False,
    ) -> None:
        """Write the far field for GRASP, to a .cut, or for FEKO and pyuvdata, to a .ffe.

        The angles are lists in even steps; by default, all where there is a far field.
        `turn_over` turns the antenna 180° about x first, so that a beam along −z is along +z.
        """
        hertz, angles = np.array([self.frequency]), (theta_deg, phi_deg)
        _files.write(path, hertz, self.far_field, self._stage.sky, angles, turn_over, self.warnings)


def stage_of(source: Radiating[Stage]) -> Stage:
    return source._stage  # noqa: SLF001


def sky_of(currents: Distribution) -> Sky:
    stack, radiator = currents.regions.stack, currents.radiator
    upper, lower = stack.is_open(below=False), stack.is_open(below=True)
    above, below = (
        stack.eps[-side].real ** 0.5 if stack.is_open(side) else 1 for side in (False, True)
    )
    # Over a surface, the images are part of the source.
    span = [*radiator.busy_heights, *stack.heights]
    height = (max(span) - min(span)) * (2 if stack.heights else 1)
    if stack.has_layers:
        height = 2 * stack.optical_depth(min(span), max(span))
    width, wavelength = 2 * radiator.busy_radius, C0 / currents.frequency / max(above, below)
    critical = math.degrees(math.asin(min(above, below) / max(above, below)))
    has_cusp = upper and lower and above != below and currents.regions.span_the_sky
    resolution = wavelength / max(math.hypot(width, height), wavelength)
    ridges = [
        abs(180 * side - math.degrees(min(abs(ridge.angle + step * ridge.width), math.pi / 2)))
        for side in (False, True)
        for ridge in currents.regions.ridges(side)
        if ridge.width < min(resolution / 4, _NARROW) and not ridge.is_sealed
        for step in (-5, -1.5, -0.5, 0, 0.5, 1.5, 5)
    ]
    return Sky(
        math.degrees(resolution),
        upper=upper,
        lower=lower,
        cusps_deg=(180 - critical if below > above else critical,) if has_cusp else (),
        azimuth_resolution_deg=math.degrees(wavelength / max(width, wavelength)),
        ridges_deg=tuple(ridges),
    )
