"""What users read of an antenna's beam outside a lens."""

import cmath
import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._model.lens import Lens
from .._support import arguments as check
from .._support.arguments import Complexes, Point
from .._support.errors import ModelError, warn
from .._support.shown import Shown
from .lobe import Lobe
from .optics import Budget, Optics
from .pattern import Radiating, stage_of
from .solved import Solved

_Feed = TypeVar("_Feed", bound=Radiating[Solved])


class Beam(Radiating[Optics], Generic[_Feed]):
    """What `Solution.through` returns. `transmitted` is the rays' share of the input power that
    leaves the cap, and `warnings` holds the solution's and the lens's."""

    def __init__(
        self, solution: _Feed, lens: Lens, refine: float = 1, *, _warn: Callable[[str], None] = warn
    ) -> None:
        optics = Optics(stage_of(solution).detached(), lens, refine)
        doubts = tuple(optics.doubts())
        super().__init__(optics, (*solution.warnings, *doubts))
        self._solution = type(solution)(optics.solved, solution.warnings)
        for message in doubts:
            _warn(message)

    def __repr__(self) -> str:
        return (
            f"<Beam at {self.frequency:g} Hz from a lens {self._stage.wavelengths:.3g} wavelengths "
            f"across: {self.transmitted:.1%} transmitted>"
        )

    lens: Shown[Lens] = Shown("_stage.lens")
    transmitted: Shown[float] = Shown("_stage.transmitted")
    budget: Shown[Budget] = Shown("_stage.budget")
    gaussicity: Shown[float] = Shown(
        "_stage.gaussian.gaussicity",
        "The share of the beam's power that the best-fitting Gaussian beam holds.",
    )
    waist: Shown[float] = Shown(
        "_stage.gaussian.waist",
        "That beam's least radius, where its field falls to 1/e, in metres.",
    )
    waist_position: Shown[Point] = Shown(
        "_stage.gaussian.position",
        "Where that waist is, or seems to be from outside, in the model's coordinates.",
    )

    @property
    def solution(self) -> _Feed:
        return self._solution

    def main_lobe(self, into: str | None = None) -> Lobe:
        """The beam's highest gain, with its direction, beamwidths and side lobes."""
        return self._stage.lobe if into is None else super().main_lobe(into)

    @property
    def directivity_dbi(self) -> float:
        """At the peak, over the power that the cap radiates."""
        optics = self._stage
        return optics.lobe.gain_dbi + 10 * math.log10(optics.solved.flow.input / optics.radiated())

    @property
    def aperture_efficiency(self) -> float:
        """The directivity over that of a uniform disc as wide as the lens, (k₀R)²."""
        return 10 ** (self.directivity_dbi / 10) / (math.pi * self._stage.wavelengths) ** 2

    @property
    def gaussian_coupling(self) -> float:
        """The share of the input power that goes into the best beam: gaussicity × transmitted."""
        return self.gaussicity * self.transmitted

    def coupling(
        self, waist: float, waist_position: ArrayLike, polarisation: str | ArrayLike | None = None
    ) -> float:
        """The share of the input power that goes into a stated Gaussian beam, along z.

        `waist_position` is a point, or its z on the lens's axis. `polarisation` is "x", "y",
        "left", "right", degrees from x toward y, or the pair (E_x, E_y). By default it is the best.
        """
        if np.ndim(waist_position) == 0:
            waist_position = (
                *np.negative(self.lens.offset),
                check.real(waist_position, "waist_position"),
            )
        place = np.array(check.point(waist_position, "waist_position"))
        wanted = None if polarisation is None else _polarisation(polarisation)
        overlaps = self._stage.overlaps(check.positive(waist, "the waist"), place)
        found = np.linalg.norm(overlaps) if wanted is None else abs(np.vdot(wanted, overlaps))
        return float(found**2 * self.transmitted)


def _polarisation(given: str | ArrayLike) -> Complexes:
    # The beam travels along −z.
    named = {"x": (1, 0), "y": (0, 1), "right": (1, 1j), "left": (1, -1j)}
    rule = "polarisation= must be 'x', 'y', 'left', 'right', degrees from x, or (E_x, E_y)"
    if isinstance(given, str):
        given = named.get(given, ())
    elif np.ndim(given) == 0:
        turn = cmath.rect(1, math.radians(check.real(given, "polarisation")))
        given = turn.real, turn.imag
    if (pair := check.phasors(given, "polarisation")).shape != (2,) or not pair.any():
        raise ModelError(rule)
    return pair / np.linalg.norm(pair)
