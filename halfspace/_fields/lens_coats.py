"""How rays cross a lens's coatings, which are concentric shells.

A ray keeps b = n r sin α, for its angle α to the radius. With q = √(ε − b²/r²), a shell is a line
of length k₀ ∫ q dr, whose admittance, q for s and ε/q for p, changes too slowly to reflect.
"""

from typing import NamedTuple

import numpy as np

from .._support.arguments import Complexes, Floats

Coats = list[tuple[float, complex]]


class Crossing(NamedTuple):
    """For each ray. `reflected` and `passed` are (s or p, ray), and their squares are powers.

    It comes out at the angle `advance` further round the centre, which grows with b as `rate`.
    """

    reflected: Complexes
    passed: Complexes
    advance: Floats
    rate: Floats


def turning_points(radius: float, coats: Coats) -> list[float]:
    """Each b from which one more shell, or the air, is closed to a ray."""
    radii = radius + np.cumsum([0, *(thickness for thickness, _ in coats)])
    limits = radii * np.sqrt([*(eps.real for _, eps in coats), 1])
    return [float(b) for b in limits if b <= limits[-1]]


def crossing(eps: float, radius: float, coats: Coats, k0: float, b: Floats) -> Crossing:
    """From a lens of permittivity `eps` into the air."""

    def admittances(eps: complex, r: float) -> tuple[Complexes, Complexes]:
        q = np.sqrt(eps - (b / r) ** 2 + 0j)
        q = np.where(q == 0, 1e-9, q.real - 1j * np.abs(q.imag))
        return q, np.array([q, eps / q])

    outer = radius + sum(thickness for thickness, _ in coats)
    beyond = admittances(1, outer)[1]
    reflected, passed = np.zeros_like(beyond), np.ones_like(beyond) * (b < outer)
    advance, rate = np.zeros((2, len(b)))
    for thickness, material in [*coats[::-1], (0.0, eps)]:
        inner = outer - thickness
        (q_in, at_inner), (q_out, at_outer) = (admittances(material, r) for r in (inner, outer))
        step = (at_outer - beyond) / (at_outer + beyond)
        passed = passed * np.sqrt(1 + step) * np.sqrt(1 - step) / (1 + step * reflected)
        reflected = (step + reflected) / (1 + step * reflected)
        if thickness:
            # ∫ q dr = rq − b arctan(rq/b), and the last term over b is the angle round the centre.
            turn = 1j * np.log((b - 1j * outer * q_out) / (b - 1j * inner * q_in) * inner / outer)
            delay = np.exp(-1j * k0 * (outer * q_out - inner * q_in - b * turn))
            # A ray that turns back within the shell does not come in.
            delay *= (b < material.real**0.5 * inner) | (b > material.real**0.5 * outer)
            reflected, passed = reflected * delay**2, passed * delay
            passed = passed * np.exp(-1j * k0 * b * turn.real)
            advance += turn.real
            rate += (1 / (inner * q_in) - 1 / (outer * q_out)).real
        beyond, outer = at_inner, inner
    return Crossing(reflected, passed, advance, rate)
