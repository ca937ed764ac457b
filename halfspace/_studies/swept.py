"""What a sweep over frequency gives."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._equations.circuit import accepted, available
from .._equations.line_ports import LineWaves
from .._fields.values import FarField
from .._green import plane_waves
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna, antenna_of, parts_of
from .._model.lens import Lens
from .._model.media import Medium, lossy_by_tangent
from .._model.parts import Parts
from .._model.sources import ByPort, drive_of, idle_words, impedances_of
from .._results import figures as _figures
from .._results import pattern_files as _pattern_files
from .._results.beam import Beam
from .._results.checks import doubts, percent
from .._results.elements import Sighted, effective_lengths, element_patterns
from .._results.estimate import Estimate
from .._results.port_lines import PortLine, of_ports
from .._results.reception import Lit, Reception, incident
from .._results.solution import Solution
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.console import Printable
from .._support.constants import C0
from .._support.errors import ModelError, ToleranceError, warn
from .._support.shown import Shown
from .._support.units import quantity
from . import pulse as _pulse
from .band import Band
from .match import Bandwidth
from .pulse import Pulse, PulseResponse


class Sweep(Printable):
    """Results over the frequencies `f`, with matrices shaped (frequency, port, port).

    `solved` marks the frequencies whose port results are a real solve's, and `mesh_error` is the
    largest over the band. No impedance matrix is kept.
    """

    def __init__(
        self, band: Band, stated: Parts, f: Floats, mesh_error: float, warnings: tuple[str, ...]
    ) -> None:
        self._band, self._f, self._warnings = band, f, warnings
        self._stated, self._mesh_error = stated, mesh_error
        self._position = band.rising.searchsorted(f, "right") - 1

    f: Shown[Floats] = Shown("_f")
    warnings: Shown[tuple[str, ...]] = Shown("_warnings")
    medium: Shown[Medium] = Shown("_band.model.medium")
    mesh: Shown[Mesh] = Shown("_band.model.mesh")
    z0: Shown[float] = Shown("_band.model.settings.z0")
    mesh_error: Shown[float] = Shown("_mesh_error")

    def __repr__(self) -> str:
        span = " to ".join(dict.fromkeys(quantity(f, "Hz") for f in self._band.rising[[0, -1]]))
        words = f"{span}, {len(self.f)} frequencies, {self.solved.sum()} solved"
        words += f", mesh error {percent(self.mesh_error)}"
        sources = self._band.circuit.sources
        ratios = _figures.swr(self.impedances[:, sources.is_active.argmax()], self.z0)
        if np.isfinite(least := ratios.min()):
            words += f"; least SWR {least:.3g} at {quantity(self.f[ratios.argmin()], 'Hz')}"
            words += idle_words(sources)
        return f"<Sweep: {words}" + "".join(f"\n  warning: {text}" for text in self.warnings) + ">"

    @property
    def antenna(self) -> Antenna:
        """A copy of what was swept."""
        return antenna_of(self._stated)

    @property
    def solved(self) -> np.ndarray:
        return np.isin(self._position, self._band.solves)

    @property
    def z(self) -> Complexes:
        return self._band.circuit.z[self._position]

    @property
    def y(self) -> Complexes:
        return self._band.circuit.y[self._position]

    @property
    def s(self) -> Complexes:
        return self._band.s[self._position]

    @property
    def impedances(self) -> Complexes:
        """V / I as (frequency, port), with every port at its stated value."""
        return self._band.impedances[self._position]

    @property
    def impedance(self) -> Complexes:
        """The first port's column of `impedances`."""
        return self.impedances[:, 0]

    @property
    def swr(self) -> Floats:
        """Of `impedance`, on a line of impedance `z0`."""
        return _figures.swr(self.impedance, self.z0)

    @property
    def return_loss_db(self) -> Floats:
        """Of `impedance`, on the same line: −20 log |Γ|, which is large at a good match."""
        return _figures.return_loss_db(self.impedance, self.z0)

    @property
    def port_lines(self) -> tuple[PortLine | None, ...]:
        """As a solution's, with a value for each frequency."""
        band = self._band
        waves = (
            None if band.waves is None else LineWaves(*band.waves[self._position].swapaxes(0, 1))
        )
        return of_ports(band.model, waves, self._f)

    def resonances(self, kind: str | None = None, *, port: int = 0) -> Floats:
        """Where the reactance passes through zero, in hertz, lowest first.

        `kind="series"` keeps those where it rises, and `"parallel"` those where it falls.
        """
        if kind not in (None, "series", "parallel"):
            raise ModelError(f"kind= must be 'series' or 'parallel', not {kind!r}")
        found = self._band.trace(port).resonances()
        return np.array([f for f, _, up in found if kind != ("parallel" if up else "series")])

    def bandwidth(self, swr: float = 2, *, port: int = 0) -> Bandwidth:
        """The unbroken band, round the best match, in which the SWR is at most `swr`."""
        if check.real(swr, "swr") <= 1:
            raise ModelError(f"swr must be more than 1, not {swr:g}")
        found = self._band.trace(port).bandwidth(self.z0, swr)
        for end in {found.low, found.high} & {*self._band.rising[[0, -1]]} if found.width else ():
            warn(
                f"the SWR is still under {swr:g} at {quantity(end, 'Hz')}, where the sweep ends, "
                "so the bandwidth is wider than this; sweep further"
            )
        return found

    def far_field(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0, *, rtol: float | None = None
    ) -> FarField:
        """As `Solution.far_field`, with the frequency as a first axis.

        It comes from the sweep's own currents. An `rtol` under the sweep's takes more solves.
        """
        band = self._band if rtol is None else self._band.within(checked_rtol(rtol))
        theta, phi, field, index = band.far(theta_deg, phi_deg)
        field = np.moveaxis(field[self._position], 1, 0)
        theta, phi = (np.broadcast_to(angle, field.shape[1:]) for angle in (theta, phi))
        column = (-1,) + (1,) * (field.ndim - 2)
        circuit, radiated = band.circuit, partial(self._radiated, band, column)
        powers = (
            accepted(*circuit.driven),
            available(*circuit.driven, circuit.sources.drive != 0, self.z0),
        )
        taken, offered = (each[self._position].reshape(column) for each in powers)
        return FarField(theta, phi, field, index[self._position], taken, radiated, offered)

    def driven(self, voltages: ByPort, source_impedance: ByPort = 0) -> "Sweep":
        """As `Solution.driven`. Both may also be shaped (frequency, port), or be functions of
        frequency, as a beam that is steered by delays needs."""
        band = self._band
        drive = drive_of(voltages, source_impedance, band.circuit.ports, self._f, band.rising)
        band = band.driven_by(drive)
        new = [each for each in band.doubts_of_sources() if each not in self.warnings]
        for message in new:
            warn(message)
        return Sweep(band, self._stated, self._f, self.mesh_error, (*self.warnings, *new))

    def element_patterns(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0, load: ByPort | None = None
    ) -> FarField:
        """As `Solution.element_patterns`, with the frequency first and then the port."""
        loads = self._loads(self.z0 if load is None else load)
        return element_patterns(self._sighted(theta_deg, phi_deg), loads, self._f.shape)

    def effective_length(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """As `Solution.effective_length`, shaped (frequency, 2, ..., port)."""
        return effective_lengths(self._sighted(theta_deg, phi_deg))

    def receive(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike = 0,
        *,
        e_theta: ArrayLike = 1,
        e_phi: ArrayLike = 0,
        load: ByPort | None = None,
    ) -> Reception:
        """As `Solution.receive`, with the frequency first. The default load is matched at each."""
        waves = incident(theta_deg, phi_deg, e_theta, e_phi)
        loads = [None] * len(self._f) if load is None else self._loads(load)
        each = zip(*self._sighted(*waves[:2])[:2], loads, strict=True)
        return Reception([Lit(station, waves, own, known) for station, known, own in each], True)

    def _sighted(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Sighted:
        (theta, phi), stations = plane_waves.angles(theta_deg, phi_deg), self._band.stations()
        for each in stations:
            plane_waves.refractive_index(each.problem.stack, np.radians(theta))
        induced, order = self._band.induced(stations, theta, phi), self._position.tolist()
        return Sighted([stations[n] for n in order], [induced[n] for n in order], theta, phi)

    def _loads(self, load: ByPort) -> Complexes:
        table = impedances_of(load, "load", self._band.circuit.ports, self._f, self._band.rising)
        return table.values[self._position]

    def through(self, lens: Lens, *, refine: float = 1) -> list[Beam[Solution]]:
        """A `Beam` for each frequency. Each kind of warning is issued once."""
        error, said = Estimate(self.mesh_error, np.zeros(0)), set[str]()

        def beam(position: int) -> Beam[Solution]:
            def once(message: str) -> None:
                if (kind := re.split(r"\d", message)[0]) not in said:
                    said.add(kind)
                    warn(f"at {solved.frequency:g} Hz, {message}")

            solved = replace(self._band.fitted(position), known_error=error)
            return Beam(Solution(solved, self.warnings), lens, refine, _warn=once)

        return [beam(n) for n in self._position.tolist()]

    def _radiated(self, band: Band, shape: tuple[int, ...]) -> Floats:
        if band.model.caveat:
            warn(band.model.caveat)
        return np.reshape([band.fitted(n).flow.leaving for n in self._position.tolist()], shape)

    def pulse_response(
        self,
        pulse: Pulse,
        times: ArrayLike | None = None,
        *,
        port: int = 0,
        background: "Sweep | None" = None,
    ) -> PulseResponse:
        """The waves that leave every port when a pulse enters one, with all on lines of `z0`.

        `pulse` is a function of an array of seconds, or its samples at `times`, or a frequency for
        a Ricker wavelet whose spectrum peaks there and which is 1 V at time zero. The response of
        a `background` sweep, such as one without the target, is taken away. The frequencies must
        be evenly spaced.
        """
        band = self._band
        port = check.index(port, len(band.model.parts.ports), "port")
        s, other = band.s[:, :, port], None
        noise = _pulse.Noise(np.zeros(s.shape))
        if background is not None:
            if not (
                isinstance(background, Sweep)
                and np.array_equal(background.f, self.f)
                and (background.z0, background.s.shape) == (self.z0, self.s.shape)
            ):
                raise ModelError("background= must be a sweep with the same ports, z0 and f")
            other = band_of(background)
            noise = _pulse.Noise(max(band.rtol, other.rtol) * np.abs(s))
            if not _is_part_of(background.mesh, self.mesh):
                mend = "give the wires that both have segments=, and sweep with refine="
                error = max(self.mesh_error, background.mesh_error)
                noise = _pulse.Noise(error * np.abs(s), "their meshes' error", mend)
            s = s - other.s[:, :, port]

        def solve(frequency: float, share: float = 1) -> Complexes:
            own, *without = (
                each.solved(frequency, share).circuit.s(self.z0)[:, port]
                for each in (band, other)
                if each is not None
            )
            return own - without[0] if without else own

        tangents = _tangents(band, port, solve, is_echo=other is not None)
        response = _pulse.response(self._band.rising, s, solve, pulse, times, noise, tangents)
        for message in response.warnings:
            warn(message)
        return response

    def solution(self, index: int) -> Solution:
        """Solve afresh at f[index], on the sweep's mesh, for currents and fields."""
        if not -len(self.f) <= check.count(index, "the index", -(2**62)) < len(self.f):
            raise ModelError(f"there is no frequency {index}: the sweep has {len(self.f)}")
        found = self._band.solved(float(self._f[index]))
        return Solution(found, (*self.warnings, *doubts(found)))

    def write_pattern(
        self,
        path: str | os.PathLike[str],
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        turn_over: bool = False,
    ) -> None:
        """As `Solution.write_pattern`, for every frequency in rising order."""
        lowest, highest = (self._band.fitted(n).sky for n in (0, len(self._band.rising) - 1))
        sky, angles = replace(highest, upper=lowest.upper, lower=lowest.lower), (theta_deg, phi_deg)
        _pattern_files.write(
            path,
            self._band.rising[self._position],
            self.far_field,
            sky,
            angles,
            turn_over,
            self.warnings,
        )

    def write_touchstone(self, path: str | os.PathLike[str]) -> None:
        """Write the S parameters. Name the file .s1p, .s2p and so on, by its number of ports."""
        from . import touchstone as _touchstone

        _touchstone.write(path, self._band.rising[self._position], self.s, self.z0, self.warnings)

    def to_network(self) -> Any:
        """As a scikit-rf Network."""
        from . import touchstone as _touchstone

        return _touchstone.network(self._band.rising[self._position], self.s, self.z0)


def matched(sweep: Sweep) -> Sweep:
    """As `Band.matched`."""
    band = band_of(sweep).matched()
    return Sweep(band, parts_of(sweep.antenna), sweep.f, sweep.mesh_error, sweep.warnings)


def band_of(sweep: Sweep) -> Band:
    return sweep._band  # noqa: SLF001


def _tangents(
    band: Band, port: int, solve: Callable[[float, float], Complexes], is_echo: bool
) -> _pulse.Tangents | None:
    model = band.model
    if not (materials := lossy_by_tangent(model.held or model.medium)):
        return None
    places = np.array([each.gap.at for each in model.parts.ports])
    metres = np.linalg.norm(places - places[port], axis=1)
    if is_echo:
        heights = np.array(model.elements.geometry.stack.heights)
        metres += 2 * max(model.elements.extent, np.abs(heights - places[port, 2]).max(initial=0))
    return _pulse.Tangents(
        max(each.loss_tangent for each in materials),
        metres * max(each.eps_r for each in materials) ** 0.5 / C0,
        lambda f: np.abs(solve(f, 1 - _pulse.LESSENED) / (solve(f, 1) + 1e-300)),
    )


def _is_part_of(smaller: Mesh, larger: Mesh) -> bool:
    """Whether both cut what they have in common alike, so that its error is the same in each."""
    from scipy.spatial import KDTree

    own, other = (
        np.concatenate([mesh.start, mesh.stop, mesh.vertices]) for mesh in (smaller, larger)
    )
    return bool(np.max(KDTree(other).query(own)[0]) <= 1e-9 * np.ptp(own, axis=0).max())


def checked_rtol(rtol: float) -> float:
    if check.non_negative(rtol, "rtol") > 0.1:
        raise ToleranceError(f"rtol must be from 0 to 0.1, not {rtol:g}")
    return float(rtol)
