"""What one frequency of one setup comes to."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._fields.values import NearField
from ..._results.pattern import stage_of
from ..._results.solution import Solution, detached
from ..._results.solved import Solved
from ..._studies.swept import Sweep, band_of
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.errors import warn
from ..._support.lazy import cached_property
from .._errors import DeckError
from .._model.antenna import DeckAntenna
from .._model.jobs import Job
from .incident import Induced, fields_of
from .seen import over_real_ground, over_terrain

# What rounding and the integration of a pattern can add to 100%.
_MOST_EFFICIENT = 1.005


@dataclass(frozen=True)
class Source:
    """An EX card's segment, counted within its tag, and its V/I with every source on."""

    tag: int
    segment: int
    impedance: complex
    z0: float

    @property
    def swr(self) -> float:
        """On a line of impedance `z0`; infinite if the source takes in power."""
        if self.impedance.real <= 0:
            return math.inf
        both = abs(self.impedance + self.z0) + abs(self.impedance - self.z0)
        return both * both / (4 * self.impedance.real * self.z0)


@dataclass(frozen=True, eq=False)
class Pattern:
    """An RP card's directions, θ varying fastest, less any that point into an opaque ground.

    The fields are R·E in volts. Under a plane wave there is a `cross_section` in m², and
    otherwise a `gain_dbi`.
    """

    theta_deg: Floats
    phi_deg: Floats
    e_theta: Complexes
    e_phi: Complexes
    gain_dbi: Floats | None
    cross_section: Floats | None


@dataclass(frozen=True, eq=False)
class Currents:
    """The current at the centre of the deck's segments, in order."""

    tag: Indices
    segment: Indices
    points: Floats
    current: Complexes


@dataclass(eq=False, repr=False)
class Outcome:
    """It comes from a solve that was `solved`, or is at a position in a `sweep`, or is one of the
    cases that a wave or a current has `induced`. `options` are those of `solve`."""

    frequency: float
    sources: tuple[Source, ...]
    model: DeckAntenna
    job: Job
    options: dict[str, Any]
    solved: Solution | None = None
    sweep: tuple[Sweep, int] | None = None
    induced: tuple[Induced, int] | None = None
    incidence_deg: tuple[float, float] | None = None
    patterns: list[Pattern] = field(default_factory=list)

    @property
    def impedance(self) -> complex:
        self._need_sources()
        return self.sources[0].impedance

    @property
    def mesh_error(self) -> float:
        return self.sweep[0].mesh_error if self.sweep else self._over_own_ground().error.total

    @property
    def is_mixed(self) -> bool:
        """Whether the currents are found over one ground, and the patterns over another."""
        return self.model.ground.is_mininec or any(self.job.terrains)

    @cached_property
    def solution(self) -> Solution:
        seen = self._with_terrain(self._with_real_ground(self._over_own_ground()))
        assert self.solved is not None
        return Solution(seen, self.solved.warnings)

    @property
    def over_flat_ground(self) -> Solved:
        """The currents, which in a sweep come from its few solves and to its tolerance."""
        if self.sweep:
            return self._with_real_ground(band_of(self.sweep[0]).fitted(self.sweep[1]))
        return self._with_real_ground(self._over_own_ground())

    def _with_real_ground(self, solved: Solved) -> Solved:
        ground = self.model.ground
        return over_real_ground(solved, ground.for_patterns) if ground.is_mininec else solved

    def _with_terrain(self, flat: Solved) -> Solved:
        if len(terrains := self.job.terrains) == 1 and (terrain := terrains.pop()):
            return over_terrain(flat, terrain, self.model)
        return flat

    def _over_own_ground(self) -> Solved:
        self._need_sources()
        if self.solved is None:
            assert self.sweep is not None
            self.solved = detached(self.sweep[0].solution(self.sweep[1]))
        return stage_of(self.solved)

    @cached_property
    def near_fields(self) -> list[NearField]:
        if self.induced:
            return self.induced[0].near_fields(self.induced[1])
        requests = self.job.near_fields
        plain = tuple(request for request in requests if not request.is_ground_wave)
        near, waves = (
            iter(fields_of(plain, self._over_own_ground().fields)),
            iter(self._ground_waves),
        )
        return [next(waves if request.is_ground_wave else near) for request in requests]

    @cached_property
    def _ground_waves(self) -> list[NearField]:
        """Like patterns, these see the real ground where the currents see a perfect one."""
        requests = self.job.near_fields
        if not any(request.is_ground_wave for request in requests):
            return []
        if self.induced:
            pairs = zip(requests, self.near_fields, strict=True)
            return [near for request, near in pairs if request.is_ground_wave]
        return fields_of(
            tuple(r for r in requests if r.is_ground_wave), self.over_flat_ground.fields
        )

    @property
    def peak_ground_wave(self) -> float | None:
        peaks = [np.linalg.norm(near.e, axis=-1).max() for near in self._ground_waves]
        return float(max(peaks)) if peaks else None

    @cached_property
    def efficiency(self) -> float:
        for message in self.breaches():
            warn(message)
        return self._efficiency

    @cached_property
    def _efficiency(self) -> float:
        power = self._with_terrain(self.over_flat_ground).flow
        # Where it may pass 100%, the warning here knows the cause better than Power's own.
        if power.input > 0 and (self.is_mixed or power.loss < (1 - _MOST_EFFICIENT) * power.input):
            return float(power.radiated() / power.input)
        return float(power.efficiency)

    def breaches(self) -> list[str]:
        if self._efficiency <= _MOST_EFFICIENT:
            return []
        cause = "look for a load or network of negative resistance, and heed any other warning"
        if self.is_mixed:
            cause = (
                "the currents are found over one ground and the pattern over another, which fails "
                "for low wires; use the exact ground, GN 2, with no cliff or screen"
            )
        return [
            "the efficiency comes out over 100%, which no antenna has, so the gain is too high as "
            f"well: {cause}"
        ]

    @cached_property
    def currents(self) -> Currents:
        if self.induced:
            return self._on(slice(None), self.induced[0].currents(self.induced[1]))
        return self._on(
            slice(None), self.model.currents_at(self.over_flat_ground.fields, np.array([0.5]))[:, 0]
        )

    @property
    def selected_currents(self) -> Currents | None:
        if not (self.induced and self.job.selected):
            return None
        induced, n = self.induced
        return self._on(induced.segments, induced.selected[n])

    @property
    def peak_current(self) -> float:
        assert self.induced
        return float(self.induced[0].peaks[self.induced[1]])

    @property
    def peak_cross_section(self) -> float | None:
        sections = [p.cross_section.max() for p in self.patterns if p.cross_section is not None]
        return float(max(sections)) if sections else None

    def _on(self, segments: Indices | slice, currents: Complexes) -> Currents:
        structure = self.model.structure
        tags, numbers = structure.labels[:, segments]
        return Currents(tags, numbers, structure.centres[segments], currents)

    @property
    def peak(self) -> tuple[float, float, float] | None:
        peaks = []
        for pattern in self.patterns:
            if (gain := pattern.gain_dbi) is not None:
                # The first of equal lobes, so that rounding does not pick the direction.
                n = int(np.argmax(gain >= gain.max() - 1e-6))
                peaks.append(
                    (float(gain.max()), pattern.theta_deg[n].item(), pattern.phi_deg[n].item())
                )
        return max(peaks, key=lambda peak: round(peak[0], 6), default=None)

    @property
    def s(self) -> Complexes:
        return band_of(self.sweep[0]).s[self.sweep[1]] if self.sweep else self.solution.s

    def _need_sources(self) -> None:
        if not self.sources:
            raise DeckError("this run has no source on a wire, and so only currents and fields")
