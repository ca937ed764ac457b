"""Many solves: one antenna over frequency, or many antennas."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._equations.model import Model
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna
from .._model.held import held
from .._model.media import Medium
from .._results import checks
from .._results.estimate import Estimate
from .._results.solution import Solution, detached
from .._solving import policy
from .._solving.options import checked_model, checked_settings, issued, warnings_of
from .._solving.refinement import refined
from .._solving.solve import converged, judged
from .._support import arguments as check
from .._support import progress as _progress
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError, warn
from .._support.progress import Progress
from .._support.threads import one_blas_thread
from .band import Band
from .executors import Workers
from .sampler import assembled, first_positions
from .samples import Admittances, Sample, circuits, is_smooth, sample
from .swept import Sweep, checked_rtol

_MOST_RESONANCES = 4


def sweep(
    antenna: Antenna,
    medium: Medium,
    frequencies: ArrayLike,
    *,
    rtol: float = 1e-3,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    refine: float | None = None,
    z0: float = 50.0,
    mesh: Mesh | None = None,
    basis: str = "guided",
    table_rtol: float = 1e-6,
    threads: int | None = None,
    mesh_rtol: float | None = None,
    method: str | None = None,
) -> Sweep:
    """Solve over frequency, on one mesh. The arguments from `refine` on are `solve`'s.

    A long sweep solves at a few frequencies and fits the rest, testing the fit against further
    solves until it meets `rtol`. `rtol=0` solves every frequency, in parallel on an `executor`.
    `progress(done, total)` is called after each solve, and `progress=False` hides the bar.
    """
    f = np.array(check.reals(frequencies, "the frequencies"), ndmin=1)
    if f.ndim != 1 or not f.size:
        raise ModelError(f"the frequencies must be a list of one or more, not of shape {f.shape}")
    progress, label = _progress.chosen(progress, "sweeping")
    rtol, rising = checked_rtol(rtol), np.unique(f)
    lowest, highest = check.frequency(rising[0]), check.frequency(rising[-1])
    model = checked_model(
        antenna, medium, highest, refine=refine, z0=z0, mesh=mesh, basis=basis,
        table_rtol=table_rtol, threads=threads, mesh_rtol=mesh_rtol, method=method,
    )  # fmt: skip
    said = issued(warnings_of(model, lowest, highest))
    stated, model = model.parts, replace(model, parts=held(model.parts, rising))
    rtol = rtol if is_smooth(model.parts) else 0.0
    with _progress.bar(label, None if rtol else len(rising)) as advance:
        run = _Run(rising, rtol, Workers(executor), progress, advance)
        band = refined(model, run.study)
    if progress is not None:
        progress(len(rising), len(rising))
    warnings = *warnings_of(band.model, lowest, highest), *_doubts(band)
    return Sweep(band, stated, f, issued(warnings, but=said))


def _doubts(band: Band) -> Iterator[str]:
    """The first and the last of the solves', and one on the mesh, at its worst frequency."""
    samples, model = band.samples, band.model
    found = [(n, doubt) for n in sorted(samples) for doubt in samples[n].doubts]
    found = found[:1] + found[1:][-1:]
    worst = max(samples, key=lambda n: samples[n].estimate.total)
    of_mesh = checks.of_mesh(model, samples[worst].estimate, policy.limit(model))
    found += [(worst, doubt) for doubt in of_mesh]
    return (f"at {band.rising[n]:g} Hz, {doubt}" for n, doubt in found)


class _Run:
    """A sweep's solves, which start again on each finer mesh."""

    def __init__(
        self,
        rising: Floats,
        rtol: float,
        workers: Workers,
        progress: Progress | None,
        advance: Callable[[float], None],
    ) -> None:
        self._rising, self._rtol, self._workers = rising, rtol, workers
        self._progress, self._advance, self._done = progress, advance, 0

    def study(self, model: Model) -> Generator[list[Estimate], None, Band]:
        self._model = model
        self._samples: dict[int, Sample] = {}
        # A few solves find most of what the mesh lacks, before many are spent on it.
        early = [len(self._rising) - 1], first_positions(self._rising)
        for positions in () if model.settings.is_fixed else early:
            self._solve(positions)
            yield [each.estimate for each in self._samples.values()]
        admittances = self._fitted(self._rtol)
        yield [each.estimate for each in self._samples.values()]
        return Band(model, self._rising, admittances, self._samples, self._rtol)

    def _solve(self, positions: list[int]) -> list[Sample]:
        new = sorted(set(positions) - self._samples.keys())
        solved = self._workers.map(partial(sample, self._model), self._rising[new].tolist())
        for n, found in zip(new, solved, strict=True):
            self._samples[n] = found
            self._advance(int(len(self._samples) > self._done))
            self._done = max(self._done, len(self._samples))
            if self._progress is not None:
                self._progress(self._done, len(self._rising))
        return [self._samples[n] for n in positions]

    def _fitted(self, rtol: float) -> Complexes:
        with one_blas_thread(self._model.mesh.unknowns < 1000):
            pieces = Admittances(self._model, self._rising, self._solve, rtol).pieces()
        self._solve([n for piece in pieces for n in piece.samples])
        admittances = assembled(
            pieces, {n: found.admittances for n, found in self._samples.items()}
        )
        positions = self._sharpest(admittances)
        for n, found in zip(positions, self._solve(positions), strict=True):
            admittances[n] = found.admittances
        return admittances

    def _sharpest(self, admittances: Complexes) -> list[int]:
        """Resonances whose mesh error may be well over that of the solves on either side.

        That error acts like a shift in frequency, so it follows the rate at which results change.
        """
        if len(self._samples) == len(admittances):
            return []
        own = np.einsum("fii->fi", admittances)
        if self._model.parts.networks:
            own = np.array(
                [c.z.diagonal() for c in circuits(self._model, self._rising, admittances)]
            )
        own = own + 1e-100
        steps = np.abs(np.log(own[1:] / own[:-1])).max(axis=1) / np.diff(np.log(self._rising))
        rate = np.convolve(np.pad(steps, 1, "edge"), [0.5, 0.5], "valid") + 1e-100
        peaks = 1 + np.flatnonzero((rate[1:-1] > rate[:-2]) & (rate[1:-1] >= rate[2:]))
        known = np.array(sorted(self._samples))
        errors = np.array([self._samples[n].estimate.total for n in known.tolist()])
        after = np.searchsorted(known, peaks)
        nearer = after - (rate[known[after - 1]] > rate[known[after]])
        growth = rate[peaks] / rate[known[nearer]]
        likely = errors[nearer] * growth * (growth > 1.3)
        order = np.argsort(-likely)[:_MOST_RESONANCES]
        return peaks[order][likely[order] > errors.max() / 2].tolist()


def solve_many(
    antennas: Iterable[Antenna],
    medium: Medium,
    frequency: float,
    *,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    refine: float | None = None,
    z0: float = 50.0,
    basis: str = "guided",
    table_rtol: float = 1e-6,
    threads: int | None = None,
    mesh_rtol: float | None = None,
    method: str | None = None,
) -> list[Solution]:
    """Solve each antenna of a parameter study, as `solve` would. No matrix is kept."""
    if isinstance(antennas, Antenna):
        raise ModelError("solve_many takes a list of antennas; for one, use hs.solve")
    checked_settings(z0, basis, table_rtol, threads, method, mesh_rtol, is_fixed=False)
    frequency = check.frequency(frequency)
    progress, label = _progress.chosen(progress, "solving")
    meshed = partial(
        checked_model, medium=medium, highest=frequency, refine=refine, z0=z0, basis=basis,
        table_rtol=table_rtol, threads=threads, mesh_rtol=mesh_rtol, method=method,
    )  # fmt: skip
    work = partial(_solve_one, meshed, frequency)
    numbered = list(enumerate(antennas))
    solutions: list[Solution] = []
    with _progress.bar(label, len(numbered)) as advance:
        for solution in Workers(executor).map(work, numbered):
            for message in solution.warnings:
                warn(f"antenna {len(solutions)}: {message}")
            solutions.append(solution)
            advance(1)
            if progress is not None:
                progress(len(solutions), len(numbered))
    return solutions


def _solve_one(
    meshed: Callable[[Antenna], Model], frequency: float, item: tuple[int, Antenna]
) -> Solution:
    number, antenna = item
    try:
        return detached(judged(converged(meshed(antenna), frequency)))
    except ModelError as error:
        raise type(error)(f"antenna {number}: {error}") from None
