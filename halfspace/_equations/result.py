"""What solving a problem gives, as plain data."""

from dataclasses import dataclass

import numpy as np

from .._support.arguments import Complexes
from .circuit import Circuit, stated_drive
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


def driven(problem: Problem, factors: Factors) -> Result:
    """With every port at its stated value."""
    if len(problem.terminals) > FEW_TERMINALS and _is_driven_directly(problem):
        voltages, means = stated_drive(problem.parts), problem.terminals.means.matrix
        coefficients = factors.solve((voltages @ means)[None])[0]
        return Result(coefficients, voltages, means @ coefficients, None)
    voltages, currents = factors.circuit.driven
    coefficients = np.einsum("t,tn->n", voltages, factors.response.per_volt)
    return Result(coefficients, voltages, currents, factors.circuit)


def of_coefficients(problem: Problem, factors: Factors, coefficients: Complexes) -> Result:
    """The ports keep their stated values, but for what the coefficients themselves give."""
    terminals = problem.terminals
    if _is_driven_directly(problem):
        return Result(
            coefficients, stated_drive(problem.parts), terminals.means.matrix @ coefficients, None
        )
    circuit = factors.circuit
    stated, currents = circuit.driven
    voltages = terminals.voltages(coefficients, stated)
    through = terminals.currents(coefficients, voltages, circuit.admittances)
    more = through - circuit.admittances @ stated
    return Result(coefficients, voltages, currents + more[: len(currents)], circuit)


def _is_driven_directly(problem: Problem) -> bool:
    """Whether the ports' stated values are the matrix's own right side."""
    parts = problem.parts
    has_current_source = any(port.current is not None for port in parts.ports)
    return not (parts.networks or has_current_source or problem.terminals.is_parallel.any())
