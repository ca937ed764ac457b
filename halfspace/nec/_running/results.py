"""What running a deck gives."""

import math
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._fields.values import NearField
from ..._results.solution import Solution
from ..._studies.sweep import sweep
from ..._studies.swept import Sweep
from ..._support.arguments import Complexes, Floats
from ..._support.console import Printable
from ..._support.errors import warn
from ..._support.shown import Shown
from .._errors import DeckError
from .outcome import Currents, Outcome, Pattern, Source

# JSON has no infinity, so a null in a pattern is written as NEC writes it.
NULL_DB = -999.99


class Run(Printable):
    """One frequency of one setup. Under a plane wave, `incidence_deg` is its (θ, φ)."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def __repr__(self) -> str:
        what = f"wave from {self.incidence_deg}" if self.incidence_deg else "elementary current"
        what = f"{self.impedance:.5g} Ω" if self.sources else what
        return f"<Run: {self.frequency / 1e6:g} MHz, {what}>"

    frequency: Shown[float] = Shown("_outcome.frequency")
    setup: Shown[int] = Shown("_outcome.job.setup")
    sources: Shown[tuple[Source, ...]] = Shown("_outcome.sources")
    incidence_deg: Shown[tuple[float, float] | None] = Shown("_outcome.incidence_deg")
    impedance: Shown[complex] = Shown("_outcome.impedance", "At the first source.")
    mesh_error: Shown[float] = Shown(
        "_outcome.mesh_error",
        "The estimated relative error of the impedances; in a sweep, at its worst frequency.",
    )
    solution: Shown[Solution] = Shown(
        "_outcome.solution",
        "The full solution, which a sweep works out only when it is asked for. Its far field sees "
        "the cliff or screen that all the run's patterns see.",
    )
    efficiency: Shown[float] = Shown(
        "_outcome.efficiency", "Radiated over input power, so it counts what the ground absorbs."
    )

    @property
    def patterns(self) -> list[Pattern]:
        return deepcopy(self._outcome.patterns)

    @property
    def near_fields(self) -> list[NearField]:
        """One for each NE, NH or RP 1 card, worked out when first asked for."""
        return deepcopy(self._outcome.near_fields)

    @property
    def currents(self) -> Currents:
        return deepcopy(self._outcome.currents)

    @property
    def selected_currents(self) -> Currents | None:
        """On the segments that a PT card names, under a plane wave or an elementary current."""
        return deepcopy(self._outcome.selected_currents)

    @property
    def max_gain_dbi(self) -> float | None:
        """The highest power gain among the directions that the deck asks for, if any."""
        peak = self._outcome.peak
        return peak and peak[0]

    @property
    def max_gain_direction_deg(self) -> tuple[float, float] | None:
        """The (θ, φ) of `max_gain_dbi`."""
        peak = self._outcome.peak
        return peak and peak[1:]


def outcome_of(run: Run) -> Outcome:
    return run._outcome  # noqa: SLF001


@dataclass(frozen=True, eq=False)
class Results:
    """A deck's `runs`, in the order in which NEC would make them, and its `dialect` as read."""

    runs: tuple[Run, ...]
    warnings: tuple[str, ...]
    comments: tuple[str, ...]
    z0: float
    dialect: str = "NEC-2"

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs)} runs, {len(self.warnings)} warnings>"

    def to_dict(self) -> dict[str, Any]:
        """What `halfspace run --json` prints."""
        runs = [_as_dict(run) for run in self.runs]
        return {
            "runs": runs,
            "warnings": list(self.warnings),
            "z0": self.z0,
            "dialect": self.dialect,
        }

    def to_network(self, setup: int | None = None) -> Any:
        """A scikit-rf Network with a port for each source. `setup` picks one of several."""
        from ..._studies.touchstone import network

        return network(*scattering(self, setup), self.z0)


def driven_runs(results: Results, setup: int | None, what: str) -> list[Run]:
    """The runs of a setup with sources, by default the first, for something to show."""
    driven = [run for run in results.runs if run.sources]
    runs = [run for run in driven if run.setup == (driven[0].setup if setup is None else setup)]
    if not runs:
        raise DeckError(f"{what} needs a setup that exists and has a source on a wire")
    if any(len(outcome_of(run).job.terrains) > 1 for run in runs):
        warn(
            f"the RP cards see different grounds, so {what} leaves out the cliff or screen; "
            "--pattern-csv has each pattern with its own"
        )
    return runs


def sweep_over(results: Results, runs: list[Run]) -> Sweep | None:
    """A sweep over all the runs' frequencies, if they have several."""
    first = outcome_of(runs[0])
    hertz, model = sorted({run.frequency for run in runs}), first.model
    band = first.sweep[0] if first.sweep else None
    if len(hertz) > 1 and (band is None or len(band.f) < len(hertz)):
        medium = model.ground.for_currents
        band = sweep(model.antenna, medium, hertz, z0=results.z0, **first.options)
    return band


def scattering(results: Results, setup: int | None) -> tuple[Floats, Complexes]:
    """The frequencies in order, each once, and the S matrix at each."""
    setups = sorted({run.setup for run in results.runs if run.sources})
    if not setups:
        raise DeckError("the deck has no source on a wire, so has no S-parameters")
    if setup not in setups and (setup is not None or len(setups) > 1):
        raise DeckError(
            f"choose one of the deck's setups ({', '.join(map(str, setups[:20]))}) for the "
            "S-parameters, with --setup or setup="
        )
    chosen = setups[0] if setup is None else setup
    by_frequency = {run.frequency: run for run in results.runs if run.setup == chosen}
    hertz = sorted(by_frequency)
    return np.array(hertz), np.array([outcome_of(by_frequency[f]).s for f in hertz])


def _as_dict(run: Run) -> dict[str, Any]:
    outcome = outcome_of(run)
    gain, direction = run.max_gain_dbi, run.max_gain_direction_deg
    entry: dict[str, Any] = {
        "frequency_hz": run.frequency,
        "setup": run.setup,
        "sources": [
            {
                "tag": source.tag,
                "segment": source.segment,
                "impedance": [source.impedance.real, source.impedance.imag],
                "swr": source.swr if math.isfinite(source.swr) else None,
            }
            for source in run.sources
        ],
        "max_gain_dbi": None if gain is None else max(gain, NULL_DB),
        "max_gain_direction_deg": direction and list(direction),
    }
    if run.incidence_deg:
        entry["incidence_deg"] = list(run.incidence_deg)
        entry["max_cross_section_m2"] = outcome.peak_cross_section
    if run.sources:
        entry["mesh_error"] = run.mesh_error if math.isfinite(run.mesh_error) else None
    else:
        entry["max_current_a"] = outcome.peak_current
    if chosen := run.selected_currents:
        columns = chosen.tag.tolist(), chosen.segment.tolist(), chosen.current.tolist()
        entry["currents"] = [
            {"tag": tag, "segment": segment, "current": [current.real, current.imag]}
            for tag, segment, current in zip(*columns, strict=True)
        ]
    if (strength := outcome.peak_ground_wave) is not None:
        entry["max_ground_wave_v_per_m"] = strength
    return entry
