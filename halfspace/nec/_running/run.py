"""Solving everything that a deck asks for."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._equations.problem import Problem
from ..._fields.values import FarField, ScatteredField
from ..._model.media import is_transparent
from ..._results.solution import detached
from ..._results.solved import Solved
from ..._solving.options import checked_model, issued, warnings_of
from ..._solving.solve import solve
from ..._studies.sweep import sweep
from ..._support import arguments as check
from ..._support.arguments import Floats
from ..._support.errors import ModelError
from ..._support.progress import Progress, chosen
from .._errors import MAX_RUNS, DeckError
from .._model.antenna import DeckAntenna
from .._model.deck import issue
from .._model.jobs import Job, Setup
from .._model.program import Program
from .._model.requests import CurrentElement, PlaneWave, Request
from .._reading.text import DeckFile, lines_of
from . import element as _element
from . import incident as _incident
from .outcome import Outcome, Pattern, Source
from .results import Results, Run
from .seen import OverTerrain, over_terrain
from .waves import Waves

# NEC counts this much below the horizon as on it.
_HORIZON_DEG = 90.01


def run(
    deck: DeckFile | None = None,
    *,
    text: str | None = None,
    frequency: ArrayLike | None = None,
    symbols: Mapping[str, float | str] | None = None,
    dialect: str | None = None,
    refine: float | None = None,
    mesh_rtol: float | None = None,
    method: str | None = None,
    z0: float | None = None,
    rtol: float = 1e-3,
    progress: Progress | bool | None = None,
) -> Results:
    """Solve a deck from a path, an open file or `text`.

    `frequency`, one or several in hertz, replaces the FR cards, and `symbols` overrides SY values.
    `dialect` is "NEC-2", "4nec2", "NEC-4" or "NEC-5"; by default its stamps and cards decide.

    The deck's own segments are refined only if they are over about 5% off, or over `mesh_rtol`.
    `refine` fixes the mesh instead: 1 keeps the segments, and 2 halves each. `method` is
    `hs.solve`'s. `rtol` is `hs.sweep`'s, for impedances and patterns; 0 solves every frequency.

    `z0` is the reference for SWR and S-parameters: by default that of a Z0 card, or 50 Ω.
    `progress(done, total)` is called as the runs are finished.
    """
    progress = chosen(progress, "")[0]
    program = Program(lines_of(deck, text), symbols, _frequencies(frequency), dialect)
    reference = (program.z0 or 50.0) if z0 is None else check.positive(z0, "z0")
    if not any(setup.feeds or setup.incident for setup in program.setups):
        raise DeckError("the deck has no source; add an EX card, such as EX 0 tag segment 0 1 0")
    jobs = []
    for job in program.jobs:
        setup = program.setups[job.setup]
        if setup.feeds or setup.incident:
            jobs.append(job)
        else:
            line = (setup.structure.pieces or setup.structure.patches)[0].line
            program.warnings.append(f"the structure from line {line} has no EX card, so is skipped")
    models = [DeckAntenna(setup, program.warnings, sifted=False) for setup in program.setups]
    for job in jobs:
        program.warnings += models[job.setup].doubts(job.frequencies)
    given = {"refine": refine, "mesh_rtol": mesh_rtol, "method": method}
    options = {name: value for name, value in given.items() if value is not None}
    runner = _Runner(options, reference, check.non_negative(rtol, "rtol"), program.runs, progress)
    runner.warnings.update(dict.fromkeys(issue(program.warnings)))
    for job in jobs:
        runner.add(job, program.setups[job.setup], models)
    runs, warnings = tuple(map(Run, runner.runs)), tuple(runner.warnings)
    return Results(runs, warnings, tuple(program.comments), reference, program.dialect.name)


def _frequencies(given: ArrayLike | None) -> tuple[float, ...] | None:
    if given is None:
        return None
    hertz = check.reals(given, "frequency= (in hertz)").ravel()
    if not 0 < hertz.size <= MAX_RUNS:
        raise DeckError(f"frequency= must hold from 1 to the limit of {MAX_RUNS:,} frequencies")
    return tuple(map(check.frequency, hertz.tolist()))


class _Runner:
    def __init__(
        self, options: dict[str, Any], z0: float, rtol: float, total: int, progress: Progress | None
    ) -> None:
        self.runs: list[Outcome] = []
        # A dict, as a set that keeps its order.
        self.warnings: dict[str, None] = {}
        self._options, self._z0, self._total, self._progress = options, z0, total, progress
        self._rtol = rtol

    def add(self, job: Job, setup: Setup, models: list[DeckAntenna]) -> None:
        """The mesh refuses wires that are given twice, so only then are they looked for."""
        try:
            self._add(job, models[job.setup], setup.incident)
        except ModelError:
            messages: list[str] = []
            sifted = DeckAntenna(setup, messages)
            if models[job.setup].has_duplicates or not sifted.has_duplicates:
                raise
            models[job.setup] = sifted
            for message in messages:
                self._warn(message)
            self._add(job, sifted, setup.incident)

    def _add(
        self, job: Job, model: DeckAntenna, incident: PlaneWave | CurrentElement | None
    ) -> None:
        self._report(0)
        if incident and model.ground.is_mininec:
            card = incident.directions.card if isinstance(incident, PlaneWave) else incident.card
            self._warn(
                card.note("with this excitation, MININEC's ground is perfect in all results")
            )
        if isinstance(incident, PlaneWave):
            for hertz in job.frequencies:
                self._receive(job, model, incident, hertz)
        elif incident:
            self._induce(job, model, incident)
        else:
            self._drive(job, model)
        self._report(0)

    def _drive(self, job: Job, model: DeckAntenna) -> None:
        runs = self._sweep(job, model) if len(set(job.frequencies)) > 1 else self._solve(job, model)
        for n, finished in enumerate(runs.values() if job.patterns else ()):
            self._add_patterns(finished, finished.over_flat_ground)
            self._report((len(runs) + n + 1) // 2)
        self.runs += [runs[hertz] for hertz in job.frequencies]
        if not model.ground.is_mininec:
            return
        if near := next((r for r in job.near_fields if not r.is_ground_wave), None):
            self._warn(near.card.note("MININEC's ground is perfect for near fields"))
        if job.patterns:
            # Its gains can break physics, most of all where the wires are lowest in wavelengths.
            with suppress(ModelError):
                for message in runs[min(runs)].breaches():
                    self._warn(message)

    def _report(self, ahead: int) -> None:
        if self._progress:
            self._progress(len(self.runs) + ahead, self._total)

    def _collect(self, messages: tuple[str, ...]) -> None:
        self.warnings.update(dict.fromkeys(messages))

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self._collect(issue([message]))

    def _sources(self, model: DeckAntenna, impedances: ArrayLike) -> tuple[Source, ...]:
        pairs = zip(model.sources, np.asarray(impedances).tolist(), strict=True)
        return tuple([Source(tag, segment, z, self._z0) for (tag, segment), z in pairs])

    def _solve(self, job: Job, model: DeckAntenna) -> dict[float, Outcome]:
        hertz, medium = job.frequencies[0], model.ground.for_currents
        solution = detached(solve(model.antenna, medium, hertz, z0=self._z0, **self._options))
        self._collect(solution.warnings)
        sources = self._sources(model, solution.impedances)
        return {hertz: Outcome(hertz, sources, model, job, self._options, solution)}

    def _sweep(self, job: Job, model: DeckAntenna) -> dict[float, Outcome]:
        hertz = sorted(set(job.frequencies))
        # Patterns, if there are any, count as the second half of the work.
        share = len(hertz) // (2 if job.patterns else 1)
        band = sweep(
            model.antenna,
            model.ground.for_currents,
            hertz,
            rtol=self._rtol,
            z0=self._z0,
            progress=lambda done, total: self._report(done * share // max(total, done, 1)),
            **self._options,
        )
        self._collect(band.warnings)
        return {
            f: Outcome(f, self._sources(model, each), model, job, self._options, sweep=(band, n))
            for n, (f, each) in enumerate(zip(hertz, band.impedances, strict=True))
        }

    def _unjudged(self) -> dict[str, Any]:
        """The options for a setup with no source, whose mesh has no impedance to be judged by."""
        if "mesh_rtol" in self._options:
            self._warn(
                "the mesh's tolerance is one on impedances, so it has no effect under a plane wave "
                "or an elementary current; use --refine or refine="
            )
        return {name: value for name, value in self._options.items() if name != "mesh_rtol"}

    def _induce(self, job: Job, model: DeckAntenna, element: CurrentElement) -> None:
        if job.patterns or job.near_fields:
            self._warn(
                element.card.note(
                    "as in NEC-2, the fields leave out the elementary current's own, and gains are "
                    "over the power that it alone would radiate in free space"
                )
            )
        for hertz in job.frequencies:
            solved = _element.scattered(model, element, hertz, self._unjudged())
            self._collect(issued(warnings_of(solved.problem.model, hertz, hertz)))
            induced = _incident.by_element(job, model, solved.fields)
            self.runs.append(Outcome(hertz, (), model, job, self._options, induced=(induced, 0)))
            self._add_patterns(self.runs[-1], solved)
            self._report(0)

    def _receive(self, job: Job, model: DeckAntenna, wave: PlaneWave, hertz: float) -> None:
        card, transparent = wave.directions.card, is_transparent(model.ground.for_currents, hertz)
        theta, phi, inward = _directions(wave.directions, transparent)
        if len(theta) < wave.directions.size:
            message = "a wave cannot arrive from inside this ground, so θ must be 90° or less"
            if not len(theta):
                raise card.error(message)
            self._warn(card.note(f"{message}; the other directions are left out"))
        medium, options = model.ground.for_currents, self._unjudged()
        meshed = checked_model(model.antenna, medium, hertz, needs_source=False, **options)
        self._collect(issued(warnings_of(meshed, hertz, hertz)))
        waves = Waves(model, Problem(meshed, hertz), wave, inward, phi)
        induced = _incident.by_waves(job, waves)
        runs = [
            Outcome(hertz, (), model, job, options, induced=(induced, n), incidence_deg=direction)
            for n, direction in enumerate(zip(theta.tolist(), phi.tolist(), strict=True))
        ]
        grids = [_directions(request, transparent) for request in job.patterns]
        if any(job.terrains) or not all(waves.suit_pattern(g[2]) for g in grids):
            for n, finished in enumerate(runs):
                if job.patterns:
                    self._add_scattered(finished, waves, n)
                self._report(n + 1)
        else:
            for theta, phi, outward in grids:
                fields, sections = waves.far_fields(outward, phi)
                for finished, (e_theta, e_phi), section in zip(runs, fields, sections, strict=True):
                    finished.patterns.append(Pattern(theta, phi, e_theta, e_phi, None, section))
        self.runs += runs
        self._report(0)

    def _add_patterns(self, finished: Outcome, solved: Solved) -> None:
        def far_field(request: Request, theta: Floats, phi: Floats) -> FarField:
            terrain = request.terrain
            seen = over_terrain(solved, terrain, finished.model) if terrain else solved
            directive = request.card.name == "RP" and request.card.integer(3) // 10 % 10
            if directive and finished.sources and solved.flow.loss > 1e-3 * solved.flow.input:
                message = "it asks for directive gain; these are power gains, which count losses"
                self._warn(request.card.note(message))
            return seen.far_field(theta, phi)

        self._add_each(finished, far_field)

    def _add_scattered(self, finished: Outcome, waves: Waves, n: int) -> None:
        flat = waves.distribution(n)

        def far_field(request: Request, theta: Floats, phi: Floats) -> ScatteredField:
            seen = OverTerrain(flat, request.terrain, finished.model) if request.terrain else flat
            return waves.scattered(n, seen, theta, phi)

        self._add_each(finished, far_field)

    def _add_each(
        self,
        finished: Outcome,
        far_field: Callable[[Request, Floats, Floats], FarField | ScatteredField],
    ) -> None:
        transparent = is_transparent(finished.model.ground.for_currents, finished.frequency)
        for request in finished.job.patterns:
            theta, phi, outward = _directions(request, transparent)
            try:
                if not len(theta):
                    raise DeckError("all its directions point into the ground")
                far = far_field(request, outward, phi)
                gain = far.gain_dbi if isinstance(far, FarField) else None
            except ModelError as error:
                self._warn(request.card.note(f"its results are left out, because {error}"))
                continue
            section = None if isinstance(far, FarField) else far.cross_section
            finished.patterns.append(Pattern(theta, phi, far.e_theta, far.e_phi, gain, section))


def _directions(request: Request, transparent: bool) -> tuple[Floats, Floats, Floats]:
    """θ and φ as the card gives them, and θ again with rounding at the horizon taken out."""
    theta, phi = request.grid()
    if transparent:
        return theta, phi, theta
    wrapped = (theta + 180) % 360 - 180
    above = np.abs(wrapped) <= _HORIZON_DEG
    return theta[above], phi[above], np.clip(wrapped[above], -90, 90)
