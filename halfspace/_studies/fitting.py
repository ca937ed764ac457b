"""Choosing the few frequencies of a sweep that need a real solve. A position is an index of all."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._equations.circuit import Circuit, network_values
from .._equations.model import Model
from .._equations.terminals import Response
from .._results.solved import Solved
from .._support import memory
from .._support.arguments import Complexes, Floats, Indices
from .executors import Workers
from .reduced import Positions, Reduced
from .samples import Sample, projection, sample

# A sweep with fewer frequencies is solved throughout, and so is a part of one with the second.
FEWEST, _FEWEST_IN_A_PART = 12, 6
# A band that needs more solves is parted, since its matrix is not smooth or is too rich.
_MOST_SOLVES = 22
# A band whose ends are further apart than this is parted at once.
_WIDEST = 40
# With fewer unknowns, testing a fit takes about as long as a solve.
_CHEAP = 250
# With a larger basis, a fit must first pass where the last solve was and the next would be.
_RICH = 100
# While the fit is poor, it is tested at only so many frequencies.
_WATCHED = 40
# A coupling under this share of the ports' own values is as good as none.
_FAINTEST = 1e-8
# A real part under this share of its size is rounding, as in a closed cavity.
_NO_LOSS = 1e-10
# Fields err by less than the currents do, whose finest detail does not radiate.
_OF_CURRENTS = 0.5
# A spread load that is this unlike what the solves have seen is given a solve of its own.
_NOVEL = 0.1
# The tolerance of a fit that only shows where to judge the mesh.
ROUGH = 0.1
# Of the memory, for the matrices that are kept to be projected again.
_KEPT = 0.4


class Stretch(NamedTuple):
    """Over `band`, the currents are `response.per_volt`, times the rows of any `basis`.
    `before` are the admittances without its last solve."""

    band: range
    response: Response
    basis: Floats | None
    before: Complexes | None = None


class Fit:
    """Each solve is made once, and `report` is told of it. Asked again, it goes on from there."""

    def __init__(
        self,
        model: Model,
        rising: Floats,
        rtol: float,
        workers: Workers,
        report: Callable[[int], None],
    ) -> None:
        self.model, self._rising, self._workers, self._report = model, rising, workers, report
        self.samples: dict[int, Sample] = {}
        self._finest = rtol
        self.axis, self._networks = (
            Positions.of(model, rising),
            network_values(model.parts, rising),
        )
        self._sources = model.sources(rising)
        self._reduced: dict[range, Reduced] = {}
        self._parted: dict[range, int] = {}
        self._bytes = 32 * model.elements.unknowns**2

    def stretches(self, rtol: float | None) -> list[Stretch]:
        """They follow one another, and may share an end."""
        band = range(len(self._rising))
        return self._over(band, rtol) if rtol != 0 and len(band) >= FEWEST else self._solved(band)

    def circuit(self, admittances: Complexes, at: Indices | slice = slice(None)) -> Circuit:
        parts, ends = self.model.parts, self.model.elements.geometry.network_ends
        networks = [values[at] for values in self._networks]
        return Circuit(parts, ends, networks, admittances, self._sources.at(at))

    def solved(self, position: int) -> Solved:
        """Here, and the fit may use it too."""
        found = sample(self.model, True, float(self._rising[position]))
        self.samples[position] = found if self._can_keep(1) else replace(found, solved=None)
        self._report(len(self.samples))
        assert found.solved is not None
        return found.solved

    def _can_keep(self, more: int) -> bool:
        kept = sum(each.solved is not None for each in self.samples.values())
        return self._workers.are_here and memory.fits((kept + more) * self._bytes / _KEPT)

    def _one_by_one(self, more: int) -> bool:
        """Else solves come in rounds, to fill a pool or to make fewer matrices twice."""
        return self._can_keep(more) and not self._workers.are_many

    def _solve(self, positions: list[int], keeps: bool) -> None:
        new = [n for n in dict.fromkeys(positions) if n not in self.samples]
        found = self._workers.map(partial(sample, self.model, keeps), self._rising[new].tolist())
        for n, each in zip(new, found, strict=True):
            self.samples[n] = each
            self._report(len(self.samples))

    def _solved(self, band: range) -> list[Stretch]:
        self._solve(list(band), keeps=len(self._rising) < FEWEST and self._can_keep(len(band)))
        each = (self.samples[n].response for n in band)
        return [
            Stretch(range(n, n + 1), Response(own.per_volt[None], own.admittances[None]), None)
            for n, own in zip(band, each, strict=True)
        ]

    def _over(self, band: range, rtol: float | None) -> list[Stretch]:
        if len(band) < _FEWEST_IN_A_PART or self._is_nearly_solved(band):
            return self._solved(band)
        low, high = self._rising[[band[0], band[-1]]]
        if high > _WIDEST * low and band not in self._parted:
            middle = int(self._rising.searchsorted((low * high) ** 0.5))
            self._parted[band] = min(max(middle, band[1]), band[-2])
        if band not in self._parted and (found := self._fitted(band, rtol)) is not None:
            return [found]
        self._reduced.pop(band, None)
        middle = self._parted[band]
        return self._over(range(band.start, middle + 1), rtol) + self._over(
            range(middle, band.stop), rtol
        )

    def _is_nearly_solved(self, band: range) -> bool:
        left = sum(n not in self.samples for n in band)
        is_cheap = self.model.elements.unknowns < _CHEAP and band not in self._reduced
        return left <= is_cheap * min(len(band) // 2, _FEWEST_IN_A_PART)

    def _fitted(self, band: range, rtol: float | None) -> Stretch | None:
        """Solves are added until they change the answer little. None if the band must be parted."""
        every, places = np.arange(band.start, band.stop), self.axis.places
        if band not in self._reduced:
            self._reduced[band] = Reduced(self.model, self.axis, self._finest)
            self._add(band, self._spread(band, [], 3 if self._one_by_one(3) else 6))
        reduced = self._reduced[band]
        used, limit = reduced.positions, rtol or ROUGH
        watched = every if len(band) <= 2 * _WATCHED else self._likely(every)
        most = min(_MOST_SOLVES, int(3 * len(band) ** 0.5), len(band))
        tried: list[int] = []
        while True:
            if len(reduced.basis) > _RICH and len(used) < most:
                ahead = self._spread(band, used, 1)
                glance = np.array([used[-1], *ahead])
                if self._change(reduced, rtol is None, glance, len(used))[0].max() > limit:
                    count = 1 if self._one_by_one(1) else max(3, len(used) // 2)
                    self._add(band, self._spread(band, used, count))
                    continue
            change, found = self._change(reduced, rtol is None, watched, len(used))
            if change.max() <= limit:
                counts = range(len(used) - 1, max(len(used) - 4, 2), -1)
                earlier = [self._change(reduced, rtol is None, watched, n)[0].max() for n in counts]
                if len(watched) < len(band) and _error([change.max(), *earlier]) <= limit:
                    change, found = self._change(reduced, rtol is None, every, len(used))
                    watched = np.union1d(watched, every[change.argsort()[-_WATCHED // 4 :]])
                is_seen = self.axis.unseen(used, every).max() <= limit
                if is_seen and _error([change.max(), *earlier]) <= limit:
                    novelty = self.axis.novelty(used, every)
                    if rtol is None or used[-1] in tried or novelty.max() < _NOVEL:
                        if not self._meets_its_solves(band, found, used, limit):
                            break
                        before = reduced.response(every, len(used) - 1).admittances
                        return Stretch(band, found, reduced.basis, before)
                    if len(used) < most:
                        # A step has two sides, and the larger load changes the current more.
                        sizes = np.abs(self.axis.loads[every, -self.axis.spread :]).max(axis=1)
                        tried = every[[novelty.argmax(), (novelty * sizes).argmax()]].tolist()
                        self._add(band, [n for n in dict.fromkeys(tried) if n not in used])
                        continue
            if len(used) >= most:
                break
            count = 1 if self._one_by_one(1) else max(3, len(used) // 2)
            if self.model.elements.unknowns < _CHEAP and len(used) > 6:
                count = max(count, min(int(np.log10(change.max() / limit + 1)), most - len(used)))
            self._add(band, self._spread(band, used, count))
        middle = places[used[:2]].mean()
        self._parted[band] = min(used[2:], key=lambda n: abs(places[n] - middle))
        return None

    def _meets_its_solves(
        self, band: range, found: Response, used: list[int], limit: float
    ) -> bool:
        """It must, but for rounding in the projection, which further solves would not show."""
        right = np.array([self.samples[n].response.admittances for n in used])
        missed = np.abs(found.admittances[np.subtract(used, band.start)] - right).max(axis=(1, 2))
        return bool((missed <= limit * np.abs(right).max(axis=(1, 2))).all())

    def _likely(self, every: Indices) -> Indices:
        """Even in frequency and in position, since users crowd their points where much happens."""
        places = self.axis.places[every]
        even = places.searchsorted(np.linspace(places[0], places[-1], _WATCHED)).clip(
            max=len(every) - 1
        )
        return every[np.union1d(even, np.linspace(0, len(every) - 1, _WATCHED // 2).astype(int))]

    def _spread(self, band: range, used: list[int], count: int) -> list[int]:
        """More positions, favouring solved ones."""
        favour = np.where([n in self.samples for n in band], np.log(30), 0)
        return self.axis.spread_over(band, used, count, favour)

    def _add(self, band: range, positions: list[int]) -> None:
        reduced = self._reduced[band]
        self._solve(positions, keeps=self._can_keep(len(positions)))
        for n in positions:
            reduced.learn(n, self.samples[n].currents)
        stale = [n for n in reduced.positions if reduced.known(n) < len(reduced.basis)]
        lost = [n for n in stale if self.samples[n].solved is None]
        work = partial(projection, self.model, reduced.basis, 0)
        for n, found in zip(
            lost, self._workers.map(work, self._rising[lost].tolist()), strict=True
        ):
            reduced.forget(n)
            reduced.extend(n, found)
        for n in stale:
            if (solved := self.samples[n].solved) is not None:
                reduced.extend(n, projection(self.model, reduced.basis, reduced.known(n), solved))

    def _change(
        self, reduced: Reduced, is_rough: bool, at: Indices, count: int
    ) -> tuple[Floats, Response]:
        """What the last of so many solves did to all that users read; and the answer then."""
        try:
            old, new = (reduced.response(at, n) for n in (count - 1, count))
        except np.linalg.LinAlgError:
            return np.ones(len(at)), Response(np.zeros(0, complex), np.zeros(0, complex))
        before, after = (self.circuit(each.admittances, at) for each in (old, new))
        if is_rough:
            change = np.abs(_own(before.z) / _own(after.z) - 1).max(axis=1)
        else:
            change = _of_all(before, after, old.per_volt, new.per_volt)
        change[np.isin(at, reduced.positions[: count - 1])] = 0
        return np.nan_to_num(change, nan=1), new


def _error(changes: list[float]) -> float:
    """What is left after these, the latest first. The more slowly they fall, the more that is; and
    one small change after large ones may be chance."""
    last = [change + 1e-300 for change in (*changes, 1, 1, 1)][:4]
    ratio = min(max(last[:2]) / max(last[2:]), 1) ** 0.5
    return max(last[0], last[1] * ratio / 2) * min(max(4 * ratio, 1), 3)


def _of_all(before: Circuit, after: Circuit, old: Complexes, new: Complexes) -> Floats:
    moved = new.copy()
    moved[..., : old.shape[-1]] -= old
    of_currents = (_length(moved) / (_length(new) + 1e-300)).max(axis=1) * _OF_CURRENTS
    pairs = [(before.y, after.y), (before.z, after.z)]
    if after.ports > 1:
        pairs.append((_as_driven(before), _as_driven(after)))
    if after.sources.is_active.sum() > 1:
        pairs.append((_whole_power(before), _whole_power(after)))
    return np.max([of_currents, *(_relative(*pair) for pair in pairs)], axis=0)


def _length(vectors: Complexes) -> Floats:
    return np.sqrt((vectors.real**2 + vectors.imag**2).sum(axis=-1))


def _own(matrices: Complexes) -> Complexes:
    return matrices.diagonal(axis1=1, axis2=2)


def _as_driven(circuit: Circuit) -> Complexes:
    """The impedances of the ports that are driven, as the diagonals of matrices."""
    impedances = circuit.impedances
    finite: Complexes = np.where(np.isfinite(impedances), impedances, 0)
    return finite[..., None] * np.eye(circuit.ports, dtype=complex)


def _whole_power(circuit: Circuit) -> Complexes:
    """As matrices of one element, with the volt-amperes for an imaginary part."""
    voltages, currents = circuit.driven
    each = voltages[:, : circuit.ports] * currents.conj()
    whole: Complexes = each.real.sum(axis=1) + 1j * np.abs(each).sum(axis=1)
    return whole[:, None, None]


def _relative(first: Complexes, second: Complexes) -> Floats:
    """The largest relative change in any element, or in the real part of one on the diagonal."""
    own, moved = _own(second), first - second
    roots = np.sqrt(np.abs(own)) + 1e-100
    scale = np.maximum(np.abs(second), _FAINTEST * roots[:, :, None] * roots[:, None, :])
    real = np.abs(_own(moved).real) / (np.abs(own.real) + _NO_LOSS * np.abs(own) + 1e-200)
    return np.maximum((np.abs(moved) / scale).max(axis=(1, 2)), real.max(axis=1))
