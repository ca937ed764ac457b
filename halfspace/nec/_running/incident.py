"""What a plane wave or an elementary current induces at one frequency, for each direction."""

import numpy as np

from ..._fields.currents import Distribution
from ..._fields.values import NearField
from ..._support.arguments import Complexes, Floats
from ..._support.lazy import cached_property
from .._model.antenna import DeckAntenna
from .._model.jobs import Job
from .._model.requests import Request
from .waves import Waves


class Stored:
    """All worked out at once, so that the matrix can be let go. `selected` is for PT's segments."""

    def __init__(self, job: Job, currents: Complexes, near_fields: list[list[NearField]]) -> None:
        self._currents, self._near_fields = currents, near_fields
        self.segments = np.array(job.selected, np.intp)
        self.selected = currents[:, self.segments]
        self.peaks: Floats = np.abs(currents).max(axis=1, initial=0)

    def currents(self, n: int) -> Complexes:
        return self._currents[n]

    def near_fields(self, n: int) -> list[NearField]:
        return self._near_fields[n]


class OnDemand:
    """For so many directions that their currents would outweigh the matrix."""

    def __init__(self, job: Job, waves: Waves) -> None:
        self._waves, self._requests = waves, tuple(job.near_fields)
        self._selected: Complexes | None = None
        self.segments = np.array(job.selected, np.intp)

    @property
    def selected(self) -> Complexes:
        if self._selected is None:
            self._selected = self._waves.currents(self.segments)
        return self._selected

    @cached_property
    def peaks(self) -> Floats:
        peaks, selected = self._waves.peaks(self.segments)
        self._selected = selected if self._selected is None else self._selected
        return peaks

    def currents(self, n: int) -> Complexes:
        return self._waves.currents_from(n)

    def near_fields(self, n: int) -> list[NearField]:
        return fields_of(self._requests, self._waves.distribution(n))


Induced = Stored | OnDemand


def by_waves(job: Job, waves: Waves) -> Induced:
    if not waves.are_few:
        return OnDemand(job, waves)
    currents, requests = waves.currents(slice(None)), tuple(job.near_fields)
    near = [
        fields_of(requests, waves.distribution(n)) if requests else [] for n in range(len(currents))
    ]
    return Stored(job, currents, near)


def by_element(job: Job, model: DeckAntenna, induced: Distribution) -> Induced:
    currents = model.currents_at(induced, np.array([0.5])).T
    return Stored(job, currents, [fields_of(tuple(job.near_fields), induced)])


def fields_of(requests: tuple[Request, ...], currents: Distribution) -> list[NearField]:
    # NE and NH often share a grid, and one evaluation gives both fields.
    by_grid = {request: currents.near(request.points()) for request in dict.fromkeys(requests)}
    return [by_grid[request] for request in requests]
