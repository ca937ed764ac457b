"""Line ports: each line goes on for ever, and carries only its own two waves.

A feed's two unknowns give the wave A that comes in and the wave B that goes out, and so the current
on all its cells. That current's reactions border the matrix. With the term 2 Z₀ B(test) A(trial)
they are symmetric, and the port is a terminal that is driven by 2 Z₀ A and reads B.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from .._green.regions import Regions
from .._green.terms import Accuracy
from .._mesh import lines
from .._mesh.basis import Basis
from .._mesh.discretisation import Discretisation
from .._mesh.feeds import Feeding, LineFeed
from .._mesh.functions import Functions
from .._mesh.geometry import Geometry
from .._model.parts import Parts
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .._support.lazy import once_for_each
from .._support.libraries import sparse
from . import periodic, space
from .form import Form
from .solvers.dense import Solver

# In radians along a cell. Rounding grows as its inverse fourth power.
_LEAST_STEP = 1e-4


class LineWaves(NamedTuple):
    """For each line port, after any axis of frequency, and in the solvers' units.

    `step` and `own` are γ times the cell, and Z₀, of the feed as it is meshed. The rest are
    `periodic.Figures`, of the true line.
    """

    step: Complexes
    own: Complexes
    gamma: Complexes
    impedance: Complexes
    resistance: Complexes
    doubt: Complexes

    def amplitudes(self) -> Complexes:
        """(..., port, A or B, unknown), at the line's end."""
        grown, one = np.exp(self.step), np.ones_like(self.step)
        rows = np.array([[-1 / grown, one], [grown, -one]]) / (2 * np.sinh(self.step))
        return np.moveaxis(rows, (0, 1), (-2, -1))

    def closing(self) -> Complexes:
        """(..., port, unknown, unknown): the border if no field reached beyond its own cell."""
        squares, one = np.exp(2 * self.step), np.ones_like(self.step)
        of_waves = np.array([[-squares, one], [one, 1 / squares]]) * self.own
        amplitudes = self.amplitudes()
        return amplitudes.swapaxes(-1, -2) @ np.moveaxis(of_waves, (0, 1), (-2, -1)) @ amplitudes

    def to_reference(self, shifts: Floats, unit: Floats) -> Complexes:
        """(..., port, 2, 2): from a terminal's drive and reading to the effort and the flow at the
        reference plane, in SI units. On metal those are the voltage and the current."""
        own, true = self.own / unit**2, self.impedance / unit**2
        cosh, sinh = np.cosh(self.gamma * shifts), np.sinh(self.gamma * shifts)
        at_end = np.array([[0.5 + 0 * own, -own], [0.5 / own, 1 + 0 * own]])
        along = np.array([[cosh, -true * sinh], [-sinh / true, cosh]])
        return np.einsum("ab...,bc...->...ac", along, at_end)


class Border(NamedTuple):
    """The matrix lacks Uᵀ C U, where U has the `rows` and C is `middle`.

    `common` gives the current that flows between the two grounds at each line's end.
    """

    rows: Complexes
    middle: Complexes
    common: Complexes


def shifts_of(parts: Parts, mesh: Discretisation) -> Floats:
    return np.array([parts.ports[feed.line.port].shift for feed in mesh.feeds])


def _currents(feed: LineFeed, step: complex, others: Floats) -> Complexes:
    """(A or B, function of a cell), beyond the first cell."""
    weights = periodic.window(len(feed.cells) // 2, step, others * feed.length)
    weights[:, 0] = 0
    ends = np.exp(np.outer((step, -step), (0, 1)))
    return (periodic.weighted(weights, step)[..., None] * ends[:, None]).reshape(2, -1)


def feeding(mesh: Discretisation, regions: Regions, waves: LineWaves) -> Feeding:
    """For fields beside a feed, its waves just fade."""
    amplitudes = waves.amplitudes()
    values = np.array(
        [
            own.T @ _currents(feed, step, np.zeros(0)) @ feed.cells.matrix(mesh.elements)
            for feed, step, own in zip(mesh.feeds, waves.step, amplitudes, strict=True)
        ]
    )
    entries = sparse.coo_array(values.reshape(-1, 3 * mesh.elements))
    places = mesh.of_feeds.ravel()[entries.row], entries.col
    tails = sparse.csr_array((entries.data, places), shape=(mesh.unknowns, 3 * mesh.elements))
    are_bound = [periodic.is_bound(gamma, regions) for gamma in waves.gamma]
    # One that is all but bound would radiate without limit in one direction.
    gamma = waves.gamma.real + 1j * waves.gamma.imag.clip(regions.far_reaching.max(initial=0))
    return Feeding(tails, amplitudes, np.where(are_bound, gamma, np.nan))


def bordered(
    basis: Basis, form: Form, regions: Regions, accuracy: Accuracy
) -> tuple[LineWaves, Border]:
    mesh, feeds = basis.mesh, basis.mesh.feeds
    cells = [feed.cells for feed in feeds]
    tests, sources = [*cells, *(feed.common for feed in feeds)], [*cells, mesh.functions]
    whole = form.between(
        *(space.laid_out(basis, mesh.lanes_of(Functions.joined(each))) for each in (tests, sources))
    )
    edges = np.cumsum([0, *map(len, cells)])
    parts = [slice(*ends) for ends in pairwise(edges)]
    found, middle = [], np.zeros((4 * len(feeds), 4 * len(feeds)), complex)
    for feed, part in zip(feeds, parts, strict=True):
        blocks = whole[part, part][:2].reshape(2, -1, 2).swapaxes(0, 1).copy()
        ohms = basis.films[feed.cells.pieces[0] // 3]
        if ohms:
            first = (
                feed.cells[np.arange(2)].matrix(len(basis.triangles)).toarray().reshape(2, -1, 3)
            )
            blocks[0] += ohms * np.einsum(
                "ati,tij,btj->ab", first, basis.triangles.overlaps(), first
            )
        step, own, of_waves = _endless(
            blocks, feed, regions, basis.stack.k0 / mesh.geometry.stack.k0
        )
        figures = _figures(mesh.geometry, feed.line, regions, accuracy, ohms, step / feed.length)
        found.append(((step, own, *figures), of_waves))
    waves = LineWaves(*np.array([each for each, _ in found], complex).T)
    amplitudes, count = waves.amplitudes(), 2 * len(feeds)
    currents = [
        own.T @ _currents(feed, step, regions.far_reaching)
        for own, feed, step in zip(amplitudes, feeds, waves.step, strict=True)
    ]
    for m, (feed, part) in enumerate(zip(feeds, parts, strict=True)):
        middle[2 * m : 2 * m + 2, 2 * m : 2 * m + 2] = amplitudes[m].T @ found[m][1] @ amplitudes[m]
        for n in range(m):
            # Lines side by side would couple for ever, and are taken not to.
            if not lines.are_abreast(feed.line, feeds[n].line):
                mutual = currents[m] @ whole[part, parts[n]] @ currents[n].T
                middle[2 * m : 2 * m + 2, 2 * n : 2 * n + 2] = mutual
                middle[2 * n : 2 * n + 2, 2 * m : 2 * m + 2] = mutual.T
    middle[:count, count:] = middle[count:, :count] = np.eye(count)
    units = np.zeros((count, mesh.unknowns))
    units[np.arange(count), mesh.of_feeds.ravel()] = 1
    with_mesh = whole[:, edges[-1] :]
    rows = [units, *(own @ with_mesh[part] for own, part in zip(currents, parts, strict=True))]
    return waves, Border(np.concatenate(rows), middle, with_mesh[edges[-1] :])


def _endless(
    blocks: Complexes, feed: LineFeed, regions: Regions, share: float
) -> tuple[complex, complex, Complexes]:
    """The step, Z₀, and the reactions between the two waves on all the cells after the first.

    A wave on the whole line has no field along it. So those are the opposite of its reactions with
    the rest of that line, which converge. `share` is of the highest frequency.
    """
    if (radians := math.tau * share * feed.length / feed.line.wavelength) < _LEAST_STEP:
        raise ModelError(
            f"the line of port {feed.line.port} is so small a part of a wavelength that rounding "
            f"would spoil its waves; keep to frequencies {_LEAST_STEP / radians:.2g} times this "
            "one or more, or use add_port"
        )
    step, weights = periodic.wave(
        lambda *given: periodic.summed(blocks[..., None, None], *given).item(),
        len(blocks),
        0.9j * radians,
        regions.far_reaching * feed.length,
        feed.line,
    )
    n, ways = np.arange(len(blocks)), np.exp([step, -step])
    waves, found = periodic.weighted(weights, step), np.empty((2, 2), complex)
    for (a, test), (b, trial) in product(enumerate(ways), repeat=2):
        ahead, behind = blocks @ [1, trial], [1, trial] @ blocks
        # Summed over the pairs of cells, one on each side, that are n apart.
        pairs = n * waves[a] if a != b else (waves[b] - waves[1 - b]) / (1 - trial**-2)
        last = ahead[:, 1] @ waves[b] + behind[1:, 1] @ waves[1 - b, 1:]
        found[a, b] = -(behind @ [1, test] @ pairs + test * last)
    own = (found[0, 1] - found[1, 0]) / 2
    found[1, 0] = found[0, 1]
    return step, own, found


@once_for_each
def _known(_geometry: Geometry) -> dict[object, periodic.Figures]:
    return {}


def _figures(
    geometry: Geometry,
    line: lines.PrintedLine,
    regions: Regions,
    accuracy: Accuracy,
    ohms: complex,
    gamma: complex,
) -> periodic.Figures:
    """They are the same on every mesh, and for equal lines."""
    spans = np.round((line.mouth.spans - line.mouth.middle) / line.mouth.width, 9) + 0.0
    shape = spans.tobytes(), f"{line.mouth.width:.9e}", line.height
    known, key = _known(geometry), (shape, regions.stack, ohms, accuracy.rtol)
    if key not in known:
        metal = geometry.parts.plane if line.is_slot else None
        top = (metal or geometry.parts.sheets[line.sheet]).impedance(geometry.frequency)
        top = top / 8 if metal else top
        section = periodic.FineLine(line, periodic.film_depth(top, geometry.stack.k0))
        known[key] = section.figures(regions, accuracy, ohms, gamma)
    return known[key]


class Bordered:
    """A solver of the matrix with its border, by Woodbury's formula."""

    def __init__(self, solver: Solver, border: Border) -> None:
        self._solver, self._border = solver, border
        self._solved = solver.solve(border.rows)
        self._small = np.linalg.inv(border.middle) + border.rows @ self._solved.T

    @property
    def condition(self) -> float:
        return self._solver.condition

    @property
    def resistances(self) -> Floats:
        return self._solver.resistances

    def solve(self, rows: Complexes) -> Complexes:
        found = self._solver.solve(rows)
        return found - np.linalg.solve(self._small, self._border.rows @ found.T).T @ self._solved

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        rows, middle, _ = self._border
        more = (tests @ rows.T) @ middle @ (rows @ sources.T)
        return self._solver.projected(tests, sources) + more


def shifted_loss(waves: LineWaves, shifts: Floats, unknowns: Complexes) -> float:
    """The watts in the metal between the lines' ends and their reference planes."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    incoming, outgoing = np.einsum("pwu,pu->wp", waves.amplitudes(), unknowns)
    grown = np.exp(np.outer((nodes + 1) / 2, waves.gamma * shifts))
    squares = weights @ np.abs(incoming / grown + outgoing * grown) ** 2 / 2
    return float(squares @ (waves.resistance.real * shifts)) / 2
