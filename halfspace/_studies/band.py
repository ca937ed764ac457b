"""A model's answers at rising frequencies, from a few solves. A position is an index of those."""

from collections.abc import Callable

import numpy as np

from .._equations.circuit import Circuit, active_impedances
from .._equations.factors import Factors
from .._equations.model import Model
from .._equations.problem import Problem
from .._equations.result import Result
from .._results.solved import Solved
from .._solving import solve
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .match import Trace
from .patterns import Patterns, Solves
from .samples import Sample, circuits


class Band:
    """`samples` are the real solves, and `rtol` is the tolerance of what lies between them."""

    def __init__(
        self,
        model: Model,
        rising: Floats,
        admittances: Complexes,
        samples: dict[int, Sample],
        rtol: float,
    ) -> None:
        self.model, self.rising, self.samples, self.rtol = model, rising, samples, rtol
        self._admittances, self._circuits = admittances, circuits(model, rising, admittances)
        self.patterns = Patterns(Solves(model, rising, self._circuits, samples))
        self.mesh_error = max(each.estimate.total for each in samples.values())

    def _each(self, result: Callable[[Circuit], Complexes]) -> Complexes:
        return np.array([result(circuit) for circuit in self._circuits])

    @cached_property
    def z(self) -> Complexes:
        if self.model.parts.networks:
            return self._each(lambda circuit: circuit.z)
        return np.linalg.inv(self._admittances)

    @cached_property
    def y(self) -> Complexes:
        return self._each(lambda circuit: circuit.y)

    @cached_property
    def s(self) -> Complexes:
        return self._each(lambda circuit: circuit.s(self.model.settings.z0))

    @cached_property
    def driven(self) -> Complexes:
        """The ports' voltages and their currents, each as (position, port)."""
        both = self._each(lambda c: np.array([c.driven[0][: c.ports], c.driven[1]]))
        return both.swapaxes(0, 1)

    @cached_property
    def impedances(self) -> Complexes:
        voltages, currents = self.driven
        return active_impedances(voltages.ravel(), currents.ravel()).reshape(voltages.shape)

    def trace(self, port: int) -> Trace:
        port = check.index(port, len(self.model.parts.ports), "port")
        z = self.impedances[:, port]
        if len(z) < 2:
            raise ModelError("resonances and bandwidth need a sweep of two frequencies or more")
        if not (np.isfinite(z).all() and z.any()):
            raise ModelError(f"port {port} is shorted or open; give it a voltage or a current")
        return Trace(self.rising, z, lambda f: self.solved(f).impedances[port], self.rtol)

    def solved(self, frequency: float) -> Solved:
        """Afresh, on the same mesh."""
        return solve.solved(self.model, frequency)

    def fitted(self, position: int) -> Solved:
        """To the tolerance, from currents fitted through the solves."""
        problem, circuit = (
            Problem(self.model, float(self.rising[position])),
            self._circuits[position],
        )
        coefficients = self.patterns.currents(position, self.rtol).coefficients
        return Solved.of(problem, Factors(problem), Result(coefficients, *circuit.driven, circuit))
