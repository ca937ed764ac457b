"""What solving a problem gives, as plain data."""

from dataclasses import dataclass

import numpy as np

from .._model.sources import Sources
from .._support.arguments import Complexes
from .circuit import Circuit
from .factors import Factors
from .problem import Problem

# With more terminals, those that are not needed one by one are driven together.
FEW_TERMINALS = 16


@dataclass(frozen=True, eq=False)
class Result:
    """The basis functions' `coefficients`, the terminals' `voltages` and the ports' `currents`.

    `circuit` is what the ports see, unless that would have cost further solves.
    """

    coefficients: Complexes
    voltages: Complexes
    currents: Complexes
    circuit: Circuit | None


def driven(problem: Problem, factors: Factors, sources: Sources | None = None) -> Result:
    """By the problem's own sources, or by others."""
    sources, terminals = sources or problem.sources, problem.terminals
    is_many = len(terminals) > FEW_TERMINALS and not factors.has_response
    if is_many and _is_driven_directly(problem, sources):
        coefficients = factors.solve((sources.drive @ terminals.means.matrix)[None])[0]
        return Result(coefficients, sources.drive, terminals.means.matrix @ coefficients, None)
    circuit = factors.circuit.fed(sources)
    voltages, currents = circuit.driven
    coefficients = np.einsum("t,tn->n", voltages, factors.response.per_volt)
    return Result(coefficients, voltages, currents, circuit)


def of_coefficients(problem: Problem, factors: Factors, coefficients: Complexes) -> Result:
    """The ports keep their stated values, but for what the coefficients themselves give."""
    terminals = problem.terminals
    if _is_driven_directly(problem, sources := problem.sources):
        return Result(coefficients, sources.drive, terminals.means.matrix @ coefficients, None)
    circuit = factors.circuit
    stated, currents = circuit.driven
    voltages = terminals.voltages(coefficients, stated)
    through = terminals.currents(coefficients, voltages, circuit.admittances)
    more = through - circuit.admittances @ stated
    return Result(coefficients, voltages, currents + more[: len(currents)], circuit)


def _is_driven_directly(problem: Problem, sources: Sources) -> bool:
    """Whether the sources are the matrix's own right side."""
    are_plain = problem.terminals.kinds.are_plain
    return are_plain and not (problem.parts.networks or sources.by_current.any())
