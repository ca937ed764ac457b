"""All that one picture or page tells of a model: what to draw, its figures and its warnings."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from .._model.sources import idle_words
from .._results import solution as solutions
from .._results.beam import Beam
from .._results.checks import percent
from .._results.figures import swr
from .._results.lobe import in_words
from .._results.pattern import Radiating, stage_of
from .._results.solution import Solution
from .._studies.swept import Sweep, band_of, matched
from .._support.arguments import Floats
from .._support.errors import ModelError, ModelWarning, warn
from .._support.units import ohms, quantity
from ..nec._running.results import Results, Run, driven_runs, outcome_of, sweep_over
from . import _axes, _band, _cuts
from ._band import Gains

Subject = Solution | Beam | Sweep | Results
Rows = Iterator[tuple[str, str]]
_Part = TypeVar("_Part")

_MOST_PORTS = 8
_MOST_RESONANCES = 6
SWR_LIMIT = 2
# A multi-port that keeps less of the power that enters it is a circuit, and has no pattern shown.
_RADIATING = 0.2


def is_page(path: str | os.PathLike[str]) -> bool:
    return os.path.splitext(os.fsdecode(path))[1].lower() in (".html", ".htm")


class Overview:
    """A part that the model does not have is left out, and `warnings` says why."""

    def __init__(
        self, subject: Subject, sweep: Sweep | None, title: str, setup: int | None
    ) -> None:
        if sweep is not None and not isinstance(sweep, Sweep):
            raise ModelError(f"sweep= must be the Sweep from hs.sweep, not {type(sweep).__name__}")
        self.sweep, self.title = sweep and matched(sweep), str(title)
        self.beam = subject if isinstance(subject, Beam) else None
        self.comments: tuple[str, ...] = ()
        self._runs: list[Run] = []
        self._asked: list[tuple[Floats, Floats]] = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.solution = self._solution_of(subject, setup)
            self._gather()
        known = [*subject.warnings, *self.solution.warnings]
        known += self.sweep.warnings if self.sweep else ()
        new = [str(each.message) for each in caught if issubclass(each.category, ModelWarning)]
        self.warnings = tuple(dict.fromkeys([*known, *new]))
        for message in self.warnings:
            if message not in known:
                warn(message)
        for each in caught:
            if not issubclass(each.category, ModelWarning):
                warnings.warn(each.message, stacklevel=2)

    @property
    def source(self) -> Radiating:
        return self.beam or self.solution

    def _solution_of(self, subject: Subject, setup: int | None) -> Solution:
        if isinstance(subject, Results):
            self._runs = driven_runs(subject, setup, "a plot")
            best = min(self._runs, key=lambda run: run.sources[0].swr)
            self.sweep, self.comments = (
                self.sweep or sweep_over(subject, self._runs),
                subject.comments,
            )
            self.title = self.title or next((text for text in self.comments if text.strip()), "")
            self._asked = [(pattern.theta_deg, pattern.phi_deg) for pattern in best.patterns]
            return best.solution
        if setup is not None:
            raise ModelError("setup= chooses among a deck's setups; leave it out")
        if isinstance(subject, Sweep):
            self.sweep = matched(subject)
            return self.sweep.solution(_band.best_index(self.sweep))
        if not isinstance(subject, Solution | Beam):
            raise ModelError(
                "a page shows a Solution, a Sweep, a lens's Beam or a deck's Results, not a "
                + type(subject).__name__
            )
        return subject.solution if isinstance(subject, Beam) else solutions.matched(subject)

    def _gather(self) -> None:
        solution, sweep = self.solution, self.sweep
        # With a lens, this is the feed's.
        self.lobe = lobe = (
            None if self._is_a_circuit() else _attempt("the pattern", solution.main_lobe)
        )
        self.cuts = [] if lobe is None else _cuts.chosen(solution, lobe, self._asked)
        if sweep is not None and len(np.unique(sweep.f)) < 2:
            sweep = self.sweep = None
        self.band = None
        if sweep is not None:
            self.band = _attempt(
                "the match", lambda: _band.matched_band(sweep, _band.first_driven(sweep), SWR_LIMIT)
            )
        self.gains = _attempt("the gain over the band", self._gains)
        self.figures = {
            "S-parameters": list(self._s_rows()),
            "Feed": list(self._feed_rows()),
            "Beam": list(self._beam_rows()),
            "Inside the lens" if self.beam else "Pattern": list(self._pattern_rows()),
            "Band": list(self._band_rows()),
        }

    @property
    def has_idle_ports(self) -> bool:
        return not stage_of(self.solution).problem.sources.is_active.all()

    def _is_a_circuit(self) -> bool:
        """Whether nearly all the power goes on to other ports."""
        solved = stage_of(self.solution)
        given = (solved.port_voltages * solved.result.currents.conj()).real.clip(0).sum() / 2
        return self.has_idle_ports and solved.flow.input < _RADIATING * given

    def _s_rows(self) -> Rows:
        if not self.has_idle_ports:
            return
        solution, first = (
            self.solution,
            int(stage_of(self.solution).problem.sources.is_active.argmax()),
        )
        yield "at", f"{quantity(solution.frequency, 'Hz')}, on {solution.z0:g} Ω"
        comma = "," * (len(solution.s) > 9)
        for n, decibels in enumerate(20 * np.log10(abs(solution.s[:_MOST_PORTS, first]) + 1e-10)):
            yield f"S{n + 1}{comma}{first + 1}", f"{round(decibels, 2) + 0:.2f} dB"
        for n, line in enumerate(solution.port_lines[:_MOST_PORTS]):
            if line is not None:
                yield f"line of port {n}", f"{line.impedance.real:.4g} Ω, ε_eff {line.eps_eff:.4g}"

    def _gains(self) -> Gains | None:
        sweep, lobe = self.sweep, self.lobe
        if sweep is None or lobe is None:
            return None
        peaks = {run.frequency: run.max_gain_dbi for run in self._runs}
        if sorted(peaks) == np.unique(sweep.f).tolist() and None not in peaks.values():
            gains = np.array([peaks[f] for f in sorted(peaks)], float)
            if gains.max() > lobe.gain_dbi - 60:
                return Gains("The highest in the deck's directions", np.unique(sweep.f), gains)
        toward = lobe.theta_deg, lobe.phi_deg
        if not any(outcome_of(run).is_mixed for run in self._runs):
            return _band.gains_toward(sweep, *toward, realised=self.has_idle_ports)
        # MININEC's ground, cliffs and screens change a deck's pattern from that which was swept.
        runs = {run.frequency: run for run in self._runs}
        if len(runs) < 2:
            return None
        fields = [runs[f].solution.far_field(*toward) for f in sorted(runs)]
        gains = np.array([field.gain_dbi for field in fields])
        return Gains(_band.toward(*toward), np.array(sorted(runs)), gains)

    def _feed_rows(self) -> Rows:
        solution = self.solution
        yield "frequency", quantity(solution.frequency, "Hz")
        if materials := [_axes.described(stratum) for stratum in _axes.strata(solution.medium)]:
            yield "surroundings", "; ".join(materials)
        sources = stage_of(solution).problem.sources
        each = zip(enumerate(solution.impedances), sources.is_active, strict=True)
        driven = [(n, z) for (n, z), is_active in each if is_active and np.isfinite(z) and z]
        for n, z in driven[:_MOST_PORTS]:
            yield f"port {n}" if len(solution.impedances) > 1 else "impedance", ohms(z)
        if len(driven) > _MOST_PORTS:
            yield "other ports", f"{len(driven) - _MOST_PORTS} more are driven"
        ratio = swr(solution.impedances[sources.is_active.argmax()], solution.z0)
        yield f"SWR on {solution.z0:g} Ω", f"{ratio:.3g}{idle_words(sources)}"
        yield "mesh", f"{solution.mesh.unknowns} unknowns, error {percent(solution.mesh_error)}"

    def _pattern_rows(self) -> Rows:
        if self.lobe is None:
            return
        yield from in_words(self.lobe)
        peak = self.solution.far_field(self.lobe.theta_deg, self.lobe.phi_deg)
        if self.has_idle_ports:
            yield "realised gain", f"{peak.realised_gain_dbi:.2f} dBi"
        if peak.axial_ratio_db < _band.CIRCULAR_DB:
            hand = "right" if abs(peak.e_right) > abs(peak.e_left) else "left"
            yield "axial ratio", f"{peak.axial_ratio_db:.2f} dB, {hand}-hand"
        with suppress(ModelError):
            yield "efficiency", f"{100 * self.solution.power.efficiency:.3g}%"

    def _beam_rows(self) -> Rows:
        if (beam := self.beam) is None:
            return
        yield from in_words(beam.main_lobe())
        yield "directivity", f"{beam.directivity_dbi:.2f} dBi"
        yield "transmitted", f"{beam.transmitted:.1%}"
        yield "Gaussicity", f"{beam.gaussicity:.1%}, with a waist of {quantity(beam.waist, 'm', 3)}"

    def _band_rows(self) -> Rows:
        if self.sweep is None or self.band is None:
            return
        best, within = _band.band_words(self.sweep, self.band)
        yield "least SWR", best + idle_words(band_of(self.sweep).circuit.sources)
        yield f"SWR under {SWR_LIMIT}", within
        found = [
            quantity(f, "Hz", 5) for f in self.sweep.resonances(port=_band.first_driven(self.sweep))
        ]
        more = ["…"] * (len(found) > _MOST_RESONANCES)
        yield "resonances", ", ".join(found[:_MOST_RESONANCES] + more) or "none"


def _attempt(what: str, work: Callable[[], _Part]) -> _Part | None:
    try:
        return work()
    except ModelError as error:
        warn(f"{what} is not shown: {error}")
        return None
