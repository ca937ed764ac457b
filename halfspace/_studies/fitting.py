"""Choosing the few frequencies of a sweep that need a real solve. A position is an index of all."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._equations.circuit import Circuit, network_values
from .._equations.model import Model
from .._equations.terminals import Response
from .._green.guided_waves import mode_squares
from .._model.parts import Node
from .._results.solved import Solved
from .._support import memory
from .._support.arguments import Complexes, Floats, Indices
from .._support.lazy import cached_property
from . import changes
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
# A fit that needs more solves gains little from each, and so is held to half the tolerance.
_SLOW = 9
# With a larger basis, a fit must first pass where the last solve was and the next would be.
_RICH = 100
# While the fit is poor, it is tested at only so many frequencies.
_WATCHED = 40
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
        is_idle = all(isinstance(end, Node) for end in self.model.elements.geometry.terminals)
        if rtol == 0 or len(band) < FEWEST or is_idle:
            return self._solved(band)
        return self._over(band, rtol)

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
            Stretch(
                range(n, n + 1),
                Response(own.per_volt[None], own.admittances[None], own.waves),
                None,
            )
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
        used = reduced.positions
        watched = every if len(band) <= 2 * _WATCHED else self._likely(every)
        most = min(_MOST_SOLVES, int(3 * len(band) ** 0.5), len(band))
        tried: list[int] = []
        while True:
            limit = (rtol or ROUGH) / (1 + (len(used) > _SLOW))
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
                if (
                    len(watched) < len(band)
                    and changes.left_after([change.max(), *earlier]) <= limit
                ):
                    change, found = self._change(reduced, rtol is None, every, len(used))
                    watched = np.union1d(watched, every[change.argsort()[-_WATCHED // 4 :]])
                is_seen = self.axis.unseen(used, every).max() <= limit
                if is_seen and changes.left_after([change.max(), *earlier]) <= limit:
                    untried = [] if rtol is None else self._untried(band, used, tried)
                    if not untried and self._meets_its_solves(band, found, used, limit):
                        before = reduced.response(every, len(used) - 1).admittances
                        return Stretch(band, found, reduced.basis, before)
                    if not untried or len(used) >= most:
                        break
                    self._add(band, tried := untried)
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

    def _untried(self, band: range, used: list[int], tried: list[int]) -> list[int]:
        """Where a fit may be wrong although it is right at every solve. `tried` were last tried."""
        if cut_offs := [n for n in self._cut_offs if n in band and n not in used]:
            return cut_offs[:1]
        every = np.arange(band.start, band.stop)
        novelty = self.axis.novelty(used, every)
        if used[-1] in tried or novelty.max() < _NOVEL:
            return []
        # A step has two sides, and the larger load changes the current more.
        sizes = np.abs(self.axis.loads[every, -self.axis.spread :]).max(axis=1)
        found = every[[novelty.argmax(), (novelty * sizes).argmax()]].tolist()
        return [n for n in dict.fromkeys(found) if n not in used]

    @cached_property
    def _cut_offs(self) -> list[int]:
        """Either side of each frequency at which the layers begin to guide another wave."""
        regions = [each for each in self.model.elements.geometry.regions if each.body < 0]

        @cache
        def count(n: int) -> int:
            stack = self.model.stack(float(self._rising[n]))
            return sum(
                len(mode_squares(region.stack(stack)))
                for region in regions
                if region.side or len(regions) == 1
            )

        def between(low: int, high: int) -> list[int]:
            if count(low) == count(high) or high - low == 1:
                return [low, high] * (count(low) != count(high))
            return between(low, middle := (low + high) // 2) + between(middle, high)

        return between(0, len(self._rising) - 1)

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
        if new.waves is not None:
            change = changes.in_waves(
                before, after, old.per_volt, new.per_volt, self.model.settings.z0
            )
        elif is_rough:
            change = changes.in_impedances(before, after)
        else:
            change = changes.in_all(before, after, old.per_volt, new.per_volt)
        change[np.isin(at, reduced.positions[: count - 1])] = 0
        return np.nan_to_num(change, nan=1), new
