"""How much one more solve changed what users read of a band, at each frequency."""

import numpy as np

from .._equations.circuit import Circuit
from .._support.arguments import Complexes, Floats

# A coupling under this share of the ports' own values is as good as none.
_FAINTEST = 1e-8
# A real part under this share of its size is rounding, as in a closed cavity.
_NO_LOSS = 1e-10
# Fields err by less than the currents do, whose finest detail does not radiate.
_OF_CURRENTS = 0.5


def left_after(changes: list[float]) -> float:
    """What is left after these, the latest first. The more slowly they fall, the more that is; and
    one small change after large ones may be chance."""
    last = [change + 1e-300 for change in (*changes, 1, 1, 1)][:4]
    ratio = min(max(last[:2]) / max(last[2:]), 1) ** 0.5
    return max(last[0], last[1] * ratio / 2) * min(max(4 * ratio, 1), 3)


def in_all(before: Circuit, after: Circuit, old: Complexes, new: Complexes) -> Floats:
    pairs = [(before.y, after.y), (before.z, after.z)]
    if after.ports > 1:
        pairs.append((_as_driven(before), _as_driven(after)))
    if after.sources.is_active.sum() > 1:
        pairs.append((_whole_power(before), _whole_power(after)))
    return np.max([_of_currents(old, new), *(_relative(*pair) for pair in pairs)], axis=0)


def in_waves(before: Circuit, after: Circuit, old: Complexes, new: Complexes, z0: float) -> Floats:
    """For line ports, which are good only to about 1e-3 in S, and so less at the poles of Y."""
    ones = np.ones(after.ports, complex)
    matched = (
        circuit.terminated(ones, complex(z0) * ones, np.diag(ones))[0].swapaxes(1, 2) @ per_volt
        for circuit, per_volt in ((before, old), (after, new))
    )
    return np.maximum(np.abs(before.s(z0) - after.s(z0)).max(axis=(1, 2)), _of_currents(*matched))


def in_impedances(before: Circuit, after: Circuit) -> Floats:
    return np.abs(_own(before.z) / _own(after.z) - 1).max(axis=1)


def _of_currents(old: Complexes, new: Complexes) -> Floats:
    moved = new.copy()
    moved[..., : old.shape[-1]] -= old
    return (_length(moved) / (_length(new) + 1e-300)).max(axis=1) * _OF_CURRENTS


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
