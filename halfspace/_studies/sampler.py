"""Choosing the few frequencies of a sweep that need a real solve."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._support.arguments import Complexes, Floats
from . import rational as _rational

# A band with fewer frequencies is solved throughout.
_FEWEST = 12
# A band that needs more samples is halved.
_MOST_SAMPLES = 26
_FIRST_SAMPLES = 5


class Stretch(NamedTuple):
    """Over `band`, a result is `shares` (frequency, sample) times its values at `samples`."""

    band: range
    samples: list[int]
    shares: Complexes


class Sampler:
    """Fits one quantity, which a subclass gives, over the rising `frequencies`.

    Frequencies are named by position. Those that are `ready` cost nothing, and are tried first.
    """

    def __init__(self, frequencies: Floats, rtol: float, ready: Iterable[int] = ()) -> None:
        self._frequencies, self._rtol = frequencies, rtol
        self._ready, self._used = sorted(ready), set[int]()

    def values(self, positions: list[int]) -> Complexes:
        """(position, function), from real solves."""
        raise NotImplementedError

    def attempts(self, positions: list[int], values: Complexes) -> list[tuple[Floats, float, int]]:
        """The last three arguments of `rational.fit`, to be tried in turn."""
        raise NotImplementedError

    def difference(self, first: Complexes, second: Complexes, positions: list[int]) -> Floats:
        """At each position, the measure that `rtol` limits."""
        raise NotImplementedError

    def learn(self, position: int, samples: list[int], shares: Complexes) -> None:
        """Told of each test, and of the shares of earlier samples that predicted it."""

    def suspect(self, band: range, x: Floats, known: list[int]) -> int | None:
        """A place in the band that needs a solve although the fit seems settled."""
        return None

    def pieces(self, band: range | None = None) -> list[Stretch]:
        """Neighbours share an end. A frequency that was solved is a piece's own sample."""
        band = range(len(self._frequencies)) if band is None else band
        if len(band) < _FEWEST or not self._rtol:
            return self._solved(band)
        x = self._scaled(band)
        angle = _angles(x)
        if len(self._known(band)) < _FIRST_SAMPLES:
            self._used.update(band[n] for n in first_positions(x))
        self._used.update([band[0], band[-1]])
        known = self._known(band)
        shares, values, missed = self._fit(band, x, known)
        change: Floats = np.zeros(len(band))
        passes, limit = 0, self._rtol / 2
        while len(known) < len(band):
            if len(known) > _MOST_SAMPLES:
                middle = min(known[1:-1], key=lambda n: abs(n - len(band) / 2))
                return self.pieces(band[: middle + 1]) + self.pieces(band[middle:])
            gaps = np.abs(angle[:, None] - angle[known]).min(axis=1)
            test: int | None
            if spare := [n - band.start for n in self._ready if n in band and n not in self._used]:
                # The loneliest are the best tests, so they come last.
                test = spare[gaps[spare].argmin()]
            elif change.max() > limit:
                test = int(change.argmax())
            elif passes < 2 or self._misfit(band, known, missed, values) > limit:
                test = int(gaps.argmax())
            elif (test := self.suspect(band, x, known)) is None:
                return [Stretch(band, [band[n] for n in known], shares)]
            self._used.add(band[test])
            self.learn(band[test], [band[n] for n in known], shares[test])
            known, before = self._known(band), shares
            shares, values, missed = self._fit(band, x, known)
            earlier = np.delete(values, known.index(test), axis=0)
            change = self.difference(before @ earlier, shares @ values, list(band))
            # A test beside a sample proves little.
            passes = passes + int(gaps[test] > gaps.max() / 2) if change[test] <= limit else 0
            change[known] = 0
        return self._solved(band)

    def surprise(self) -> float:
        """How far a fit through the other ready samples misses two of them."""
        band = range(len(self._frequencies))
        hidden = [len(self._ready) // 3, 2 * len(self._ready) // 3]
        kept = np.delete(self._ready, hidden).tolist()
        shares = self._fit(band, self._scaled(band), kept)[0]
        values, positions = self.values(self._ready), [self._ready[n] for n in hidden]
        for position in positions:
            self.learn(position, kept, shares[position])
        guess = shares[positions] @ np.delete(values, hidden, axis=0)
        return float(self.difference(guess, values[hidden], positions).max())

    def _scaled(self, band: range) -> Floats:
        x = self._frequencies[band.start : band.stop]
        return (2 * x - x[0] - x[-1]) / (x[-1] - x[0])

    def _known(self, band: range) -> list[int]:
        return sorted(n - band.start for n in self._used if n in band)

    def _solved(self, band: range) -> list[Stretch]:
        self._used.update(band)
        return [Stretch(range(n, n + 1), [n], np.ones((1, 1), complex)) for n in band]

    def _fit(
        self, band: range, x: Floats, known: list[int]
    ) -> tuple[Complexes, Complexes, Complexes]:
        """The shares, the samples' values, and the shares with which the fit itself gives those."""
        positions = [band[n] for n in known]
        values = self.values(positions)
        for attempt in self.attempts(positions, values):
            fitted, support, convincing = _rational.fit(x[known], values, *attempt)
            if convincing:
                break
        shares = np.zeros((len(x), len(known)), complex)
        shares[:, support] = fitted.shares(x)
        missed = shares[known]
        shares[known] = np.eye(len(known))
        return shares, values, missed

    def _misfit(self, band: range, known: list[int], missed: Complexes, values: Complexes) -> float:
        """A fit that misses its own samples has passed its tests by luck."""
        return float(self.difference(missed @ values, values, [band[n] for n in known]).max())


def _angles(rising: Floats) -> Floats:
    """Chebyshev's: a fit needs its samples closer together toward the ends."""
    return np.arccos(np.clip(1 - 2 * (rising - rising[0]) / (np.ptp(rising) or 1), -1, 1))


def first_positions(rising: Floats) -> list[int]:
    # The nudge settles ties, which rounding would otherwise decide.
    targets = np.linspace(0, np.pi, _FIRST_SAMPLES)[:, None] - 1e-9
    return np.abs(_angles(rising) - targets).argmin(axis=1).tolist()


def assembled(pieces: list[Stretch], values: dict[int, Complexes]) -> Complexes:
    """A result at every frequency, from its values at the pieces' samples."""
    shape = values[0].shape
    whole = np.empty((pieces[-1].band.stop, *shape), complex)
    for band, samples, shares in pieces:
        known = np.reshape([values[n] for n in samples], (len(samples), -1))
        whole[band.start : band.stop] = (shares @ known).reshape(len(band), *shape)
    return whole
