"""Many solves: one antenna over frequency, or many antennas."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._equations.model import Model
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna
from .._model.held import held, held_medium
from .._model.media import Medium, change_of_meaning
from .._results import checks
from .._results.estimate import Estimate
from .._results.solution import Solution, detached
from .._solving import policy
from .._solving.options import checked_model, checked_settings, issued, warnings_of
from .._solving.refinement import refined
from .._solving.solve import converged, judged
from .._support import arguments as check
from .._support import progress as _progress
from .._support.arguments import Floats
from .._support.errors import ModelError, warn
from .._support.progress import Progress
from .._support.threads import one_blas_thread
from .band import Band
from .executors import Workers
from .fitting import Fit
from .judging import Judge, Judged
from .swept import Sweep, checked_rtol

# Frequencies that differ by less than this share are one, but for rounding.
_SAME = 1e-13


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

    A long sweep solves at a few frequencies, and finds the rest from those currents and matrices.
    It adds solves until the last changes nothing by `rtol`. `rtol=0` solves every frequency.
    `progress(done, total)` is called after each solve, and `progress=False` hides the bar.
    """
    f = np.array(check.reals(frequencies, "the frequencies"), ndmin=1)
    if f.ndim != 1 or not f.size:
        raise ModelError(f"the frequencies must be a list of one or more, not of shape {f.shape}")
    progress, label = _progress.chosen(progress, "sweeping")
    rtol, rising = checked_rtol(rtol), np.sort(f)
    rising = rising[np.append(True, np.diff(rising) > _SAME * rising[1:])]
    lowest, highest = check.frequency(rising[0]), check.frequency(rising[-1])
    model = checked_model(
        antenna, medium, rising, refine=refine, z0=z0, mesh=mesh, basis=basis,
        table_rtol=table_rtol, threads=threads, mesh_rtol=mesh_rtol, method=method,
    )  # fmt: skip
    said = issued(warnings_of(model, lowest, highest))
    stated, fixed = model.parts, held_medium(medium, rising)
    model = replace(
        model, parts=held(stated, rising), held=fixed, caveat=change_of_meaning(fixed, rising)
    )
    with _progress.bar(label, None if rtol else len(rising)) as advance:
        run = _Run(rising, rtol, Workers(executor), progress, advance)
        band, worst = refined(model, run.study)
    if progress is not None:
        progress(len(rising), len(rising))
    model = band.model
    of_mesh = checks.of_mesh(model, worst.estimate, policy.limit(model))
    doubts = [
        *band.doubts[:1],
        *band.doubts[1:][-1:],
        *((worst.position, each) for each in of_mesh),
    ]
    warnings = (
        *warnings_of(model, lowest, highest),
        *(f"at {rising[n]:g} Hz, {x}" for n, x in doubts),
    )
    return Sweep(band, stated, f, worst.estimate.total, issued(warnings, but=said))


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
        self._judge: Judge | None = None

    def study(self, model: Model) -> Generator[list[Estimate], None, tuple[Band, Judged]]:
        fit = Fit(model, self._rising, self._rtol, self._workers, self._report)
        adapts, has_sheets = not model.settings.is_fixed, bool(len(model.elements.triangles))
        if self._judge is None or not has_sheets:
            self._judge = Judge(is_lenient=has_sheets)
        with one_blas_thread(model.elements.unknowns < 1000):
            found: list[Judged] = []
            for found in self._judge.ahead(fit):
                yield [each.estimate for each in found]
            # A rough fit shows what a first mesh lacks, before more solves are spent on it.
            is_rough = adapts and (not self._rtol or (has_sheets and not found))
            band = Band.of(fit, self._rising, None if is_rough else self._rtol)
            found = self._judge.over(band, fit, found)
            yield [each.estimate for each in found]
            band = Band.of(fit, self._rising, self._rtol) if is_rough else band
            if adapts and not has_sheets and _worst(found).estimate.total > policy.limit(model):
                # Wires are cheap, so they are let off only what refining could not mend.
                found = Judge(is_lenient=True).over(band, fit, [])
        return band, _worst(found)

    def _report(self, done: int) -> None:
        self._advance(int(done > self._done))
        self._done = max(self._done, done)
        if self._progress is not None:
            self._progress(self._done, len(self._rising))


def _worst(found: list[Judged]) -> Judged:
    """A coupling that is drowned at only some frequencies is passing through a null."""
    position, worst = max(found, key=lambda each: each.estimate.total)
    always = set.intersection(*({one.ports for one in each.estimate.drowned} for each in found))
    drowned = tuple(one for one in worst.drowned if one.ports in always)
    return Judged(position, replace(worst, drowned=drowned))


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
        checked_model, medium=medium, frequencies=frequency, refine=refine, z0=z0, basis=basis,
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
