"""A model's answers at rising frequencies, from a few solves. A position is an index of those."""

import copy
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._equations.circuit import Circuit, accepted, network_values
from .._equations.factors import Factors
from .._equations.line_ports import LineWaves
from .._equations.model import Model
from .._equations.problem import Problem
from .._equations.result import Result
from .._equations.terminals import Response
from .._model.media import with_tangents
from .._model.sources import Drive, on_z0
from .._results.checks import doubts
from .._results.elements import Station
from .._results.solved import Solved
from .._solving import solve
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .._support.lazy import cached_property
from . import lighting
from .executors import Workers
from .fitting import ROUGH, Fit, Stretch
from .match import Trace
from .reduced import Positions

# The last solve may have changed the power by this many times rtol, as the next would do far less.
_DOUBTFUL = 10
# Under this power factor, the tables' error may show in the power.
_FAINT = 1e-5


class Findings(NamedTuple):
    """All that a fit found. `admittances` are with its last solve and without it, by position, as
    are the `waves` of any line ports. `doubts` are those of the real `solves`."""

    stretches: list[Stretch]
    solves: list[int]
    admittances: Complexes
    waves: Complexes | None
    doubts: Sequence[tuple[int, str]] = ()

    @staticmethod
    def of(fit: Fit, rtol: float | None) -> "Findings":
        stretches, feeds = fit.stretches(rtol), fit.model.elements.feeds
        solves, count = sorted(fit.samples), stretches[-1].band.stop
        admittances = np.empty((2, count, *stretches[0].response.admittances.shape[1:]), complex)
        waves = np.empty((count, len(LineWaves._fields), len(feeds)), complex)
        for band, response, _, before in stretches:
            own = slice(band.start, band.stop)
            admittances[:, own] = (
                response.admittances,
                response.admittances if before is None else before,
            )
            if feeds:
                waves[own] = np.stack(response.waves or (), axis=-2)
        admittances[:, solves] = [fit.samples[n].response.admittances for n in solves]
        doubts = [(n, doubt) for n in solves for doubt in fit.samples[n].doubts]
        return Findings(stretches, solves, admittances, waves if feeds else None, doubts)


class Band:
    """It holds to `rtol` between its real `solves`."""

    def __init__(self, model: Model, rising: Floats, rtol: float, record: Findings) -> None:
        self.model, self.rising, self.rtol, self.record = model, rising, rtol, record
        self._stretches, self.solves, admittances, self.waves, self.doubts = record
        self._starts = [stretch.band.start for stretch in self._stretches]
        given = (
            model.parts,
            model.elements.geometry.network_ends,
            network_values(model.parts, rising),
        )
        sources = model.sources(rising)
        self.circuit, self._rougher = (Circuit(*given, each, sources) for each in admittances)
        self._tighter: dict[float, Band] = {}

    @staticmethod
    def of(fit: Fit, rising: Floats, rtol: float | None) -> "Band":
        """With no `rtol`, it shows only where the ports' own impedances move."""
        return Band(fit.model, rising, ROUGH if rtol is None else rtol, Findings.of(fit, rtol))

    @cached_property
    def _axis(self) -> Positions:
        return Positions.of(self.model, self.rising)

    @cached_property
    def s(self) -> Complexes:
        return self.circuit.s(self.model.settings.z0)

    @cached_property
    def impedances(self) -> Complexes:
        return self.circuit.impedances

    def driven_by(self, drive: Drive) -> "Band":
        """With no more solves, unless these sources make small differences of what was fitted."""
        other, model = copy.copy(self), replace(self.model, drive=drive)
        sources = model.sources(self.rising)
        circuit, rougher = self.circuit.fed(sources), self._rougher.fed(sources)
        powers = accepted(*circuit.driven), accepted(*rougher.driven)
        may_cancel = sources.is_active.sum() > 1 and self.waves is None
        if (
            may_cancel
            and (np.abs(powers[0] - powers[1]) > _DOUBTFUL * self.rtol * np.abs(powers[0])).any()
        ):
            return _anew(model, self.rising, self.rtol)
        vars(other).update(model=model, circuit=circuit, _tighter={})
        vars(other).pop("impedances", None)
        return other

    def matched(self) -> "Band":
        """With the idle ports on z0, unless other sources have been given."""
        if self.model.drive is not None or (sources := self.circuit.sources).is_active.all():
            return self
        drive = on_z0(sources, self.model.settings.z0, self.rising)
        return self.driven_by(drive)

    def doubts_of_sources(self) -> list[str]:
        """From a real solve, where they leave the least power, if that is very little."""
        voltages, currents = self.circuit.driven
        apparent = np.abs(voltages[:, : self.circuit.ports] * currents).sum(axis=1)
        shares = accepted(voltages, currents) / (apparent + 1e-300)
        if shares.min() > _FAINT or self.circuit.sources.is_active.sum() < 2:
            return []
        frequency = float(self.rising[shares.argmin()])
        return [f"at {frequency:g} Hz, {each}" for each in doubts(self.solved(frequency))]

    def problem(self, position: int) -> Problem:
        problem = Problem(self.model, float(self.rising[position]))
        if self.waves is not None:
            problem.known_waves = LineWaves(*self.waves[position])
        return problem

    def stations(self) -> list[Station]:
        problems = map(self.problem, range(len(self.rising)))
        return [Station(each, _Fitted(each, self, n)) for n, each in enumerate(problems)]

    def induced(
        self, stations: list[Station], theta_deg: Floats, phi_deg: Floats
    ) -> list[Complexes]:
        """`Station.induced` for each of them all."""
        angles, found = np.radians([theta_deg.ravel(), phi_deg.ravel()]), dict[int, Complexes]()
        for stretch in self._stretches:
            own = lighting.induced(stretch, self._axis, lambda n: stations[n].problem, angles)
            found |= {} if own is None else dict(zip(stretch.band, own, strict=True))
        return [
            found[n] if n in found else each.induced(theta_deg, phi_deg)
            for n, each in enumerate(stations)
        ]

    def trace(self, port: int) -> Trace:
        port = check.index(port, len(self.model.parts.ports), "port")
        z = self.impedances[:, port]
        if len(z) < 2:
            raise ModelError("resonances and bandwidth need a sweep of two frequencies or more")
        if self.model.drive is not None and not self.circuit.sources.is_active[port]:
            raise ModelError(f"port {port} has no source; choose one that has, with port=")
        if not (np.isfinite(z).all() and z.any()):
            raise ModelError(f"port {port} is shorted or open; give it a voltage or a current")
        return Trace(self.rising, z, lambda f: self.solved(f).impedances[port], self.rtol)

    def solved(self, frequency: float, share: float = 1) -> Solved:
        """Afresh, on the same mesh, with that share of each constant loss tangent."""
        model = self.model
        if share != 1:
            model = replace(model, held=with_tangents(model.held or model.medium, share))
        return solve.solved(model, frequency)

    def currents(self, position: int, voltages: Complexes) -> Complexes:
        """The coefficients, for the terminals' voltages or for rows of them."""
        band, response, basis, _ = self._stretches[bisect_right(self._starts, position) - 1]
        found = voltages @ response.per_volt[position - band.start]
        if basis is None:
            return found
        return (found.real @ basis + 1j * (found.imag @ basis)) * self.model.elements.units

    def fitted(self, position: int, problem: Problem | None = None) -> Solved:
        """To the tolerance, with no solve."""
        problem = problem or self.problem(position)
        voltages, currents = (each[position] for each in self.circuit.driven)
        result = Result(
            self.currents(position, voltages), voltages, currents, self.circuit[position]
        )
        return Solved.of(problem, _Fitted(problem, self, position), result)

    def response(self, position: int) -> Response:
        admittances = self.circuit.admittances[position]
        return Response(
            self.currents(position, np.eye(len(admittances), dtype=complex)), admittances
        )

    def within(self, rtol: float) -> "Band":
        """Itself, or if it is not that close, another on the same mesh."""
        if rtol >= self.rtol or len(self.solves) == len(self.rising):
            return self
        if rtol not in self._tighter:
            self._tighter[rtol] = _anew(self.model, self.rising, rtol)
        return self._tighter[rtol]

    def far(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike
    ) -> tuple[Floats, Floats, Complexes, Floats]:
        """As `Distribution.far`, with the position as a first axis of the field and the index."""
        found = [
            self.problem(n).distribution(self.currents(n, voltages)).far(theta_deg, phi_deg)
            for n, voltages in enumerate(self.circuit.driven[0])
        ]
        return (
            *found[0][:2],
            np.array([each[2] for each in found]),
            np.array([each[3] for each in found]),
        )


def _anew(model: Model, rising: Floats, rtol: float) -> Band:
    return Band.of(Fit(model, rising, rtol, Workers(None), lambda done: None), rising, rtol)


class _Fitted(Factors):
    """What the terminals give comes from the band. Anything else takes a real solve."""

    def __init__(self, problem: Problem, band: Band, position: int) -> None:
        super().__init__(problem)
        self._band, self._position = band, position

    @property
    def has_response(self) -> bool:
        return True

    @property
    def response(self) -> Response:
        return self._band.response(self._position)

    @cached_property
    def circuit(self) -> Circuit:
        return self._band.circuit[self._position]
