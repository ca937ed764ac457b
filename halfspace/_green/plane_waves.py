"""Plane waves in a stack. By reciprocity they give both the far field and reception."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._model.stack import CONDUCTOR, TRANSPARENT_LOSS_TANGENT, Stack
from .._support import arguments as check
from .._support.arguments import Complexes, Floats, Indices
from .._support.constants import ETA0
from .._support.errors import ModelError

# A wave that runs along the far side of a plane with an impedance leaks through it, in a beam that
# only a plane of millions of wavelengths would form. This loss there ends it within about thirty.
_BEYOND = 0.005j


@dataclass(frozen=True)
class Wave:
    """exp(j k₀ (κ u + q (z − origin))) in one layer, where u = x cos φ + y sin φ.

    For each of `directions`, `electric` is the E_φ of the φ-polarised wave, and `transverse` the
    −η₀H_φ of the θ-polarised one.
    """

    stack: Stack
    layer: int
    directions: Indices
    kappa: Floats
    q: Complexes
    origin: float
    electric: Complexes
    transverse: Complexes
    # Where the current couples to H, its factor.
    scale: float | None = None
    # The nepers that it loses in a radian along u.
    fade: float = 0.0
    is_outermost: bool = False

    def magnetic(self, scale: float) -> "Wave":
        """As a magnetic current sees it."""
        return replace(self, scale=scale)

    def repeated(self, which: Indices, directions: Indices) -> "Wave":
        """Its directions numbered `which`, as those `directions`."""
        arrays = {name: getattr(self, name) for name in ("kappa", "q", "electric", "transverse")}
        chosen = {name: values[which] for name, values in arrays.items()}
        return replace(self, directions=directions, **chosen)

    def field(self) -> Complexes:
        """(θ- or φ-polarised, along u or φ or z, direction): E, or η₀H times the scale."""
        zero = np.zeros_like(self.q)
        a, b = self.transverse, self.electric
        # In the medium that it comes from, the field is still that of a wave with no loss.
        q = self.q.real if self.fade and self.is_outermost else self.q
        if self.scale is not None:
            return self.scale * np.array([[zero, -a, zero], [q * b, zero, -self.kappa * b]])
        over = a / self.stack.eps[self.layer]
        return np.array([[q * over, zero, -self.kappa * over], [zero, b, zero]])


def angles(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Floats, Floats]:
    theta, phi = check.reals(theta_deg, "theta_deg"), check.reals(phi_deg, "phi_deg")
    theta, phi = check.broadcast("theta_deg and phi_deg", theta.copy(), phi.copy())
    return theta, phi


def is_below(theta: Floats) -> NDArray[np.bool_]:
    """The horizon belongs to the upper side."""
    return np.cos(theta) < -1e-12


def refractive_index(stack: Stack, theta: Floats) -> Floats:
    """Of the medium in which each direction lies. A lossy one has no far field, and is an error."""
    below = is_below(theta)
    for side, wanted in ((True, below), (False, ~below)):
        eps = stack.eps[-side]
        if eps != CONDUCTOR and not stack.is_open(side) and wanted.any():
            name, keep = ("lower", "to 90 or less") if side else ("upper", "over 90")
            raise ModelError(
                f"the {name} medium is lossy (loss tangent {-eps.imag / eps.real:.3g}, over "
                f"{TRANSPARENT_LOSS_TANGENT:g}), so it has no far field; keep theta_deg {keep}, "
                "or ask for the near field"
            )
    return np.sqrt(np.where(below, stack.eps[-1].real or 1, stack.eps[0].real or 1))


def arriving(stack: Stack, theta: Floats, heights: Floats) -> Iterator[Wave]:
    """The waves in the layers of those heights, for 1 V/m from each θ (paper eqs. 15–22).

    In a slightly lossy medium that is their strength where they first meet a height or a layer.
    """
    below = is_below(theta)
    for side, chosen in ((False, np.flatnonzero(~below)), (True, np.flatnonzero(below))):
        if chosen.size and stack.eps[-side] != CONDUCTOR:
            # A ring of azimuths has one θ, and many layers make each θ dear.
            is_new = np.diff(theta[chosen], prepend=np.nan) != 0
            again = is_new.cumsum() - 1
            for wave in _from_side(stack, side, theta[chosen][is_new], heights):
                yield wave.repeated(again, chosen)


def _from_side(stack: Stack, below: bool, theta: Floats, heights: Floats) -> Iterator[Wave]:
    """E_φ and H_φ are continuous, and reflect with (q − q′)/(q + q′), the latter with q/ε."""
    way = -1 if below else 1
    order = [n for n in range(len(stack.eps))[::way] if stack.eps[n] != CONDUCTOR]
    outer = stack.eps[order[0]].real
    eps = [complex(outer), *(stack.eps[n] for n in order[1:])]
    seen = replace(stack, eps=tuple(outer if n == order[0] else e for n, e in enumerate(stack.eps)))
    kappa, cosine = outer**0.5 * np.sin(theta), outer**0.5 * np.abs(np.cos(theta))
    # A layer's two waves become one where q = 0, so that is just missed.
    q = [cosine + 0j, *(np.sqrt(own - outer + cosine * cosine - 1e-15j) for own in eps[1:])]
    faces = [(stack.bottom if way > 0 else stack.top)(n) for n in order]
    for n in range(faces.index(0) + 1, len(q)) if stack.plane else ():
        q[n] = np.sqrt(q[n] ** 2 - _BEYOND * eps[n])
    # The outer medium's loss is in the waves' travel, and is left out of the faces' reflections.
    fade, origin = -(stack.eps[order[0]] ** 0.5).imag / outer**0.5, 0.0
    travel = [q[0] * complex(1, -fade), *q[1:]]
    if fade:
        origin = way * max(float((way * heights).max()), way * faces[0])
    depth = way * (origin - faces[0]) if stack.heights else 0
    across = [np.exp(-1j * stack.k0 * travel[0] * depth)]
    for n in range(1, len(order)):
        depth = abs(faces[n] - faces[n - 1])
        across.append(np.exp(-1j * stack.k0 * q[n] * depth) if depth < np.inf else 0 * q[n])
    # From the far side back: the reflection at each layer's far face, and what passes that face.
    on_conductor = stack.eps[0 if below else -1] == CONDUCTOR
    reflected = [np.array([[-1], [1]]) * on_conductor * np.ones_like(q[0])]
    passed = []
    for n in range(len(order) - 1, 0, -1):
        own = np.array([q[n - 1], q[n - 1] * eps[n]])
        other = np.array([q[n], q[n] * eps[n - 1]])
        back = reflected[-1] * across[n] ** 2
        drawn = 0 * back
        if stack.plane and faces[n - 1] == 0:
            drawn = (
                np.array([1 + back[0], own[1] * q[n] / eps[n] * (1 - back[1])]) * ETA0 / stack.plane
            )
        denominator = own + other + (own - other) * back + drawn
        reflected.append((own - other + (own + other) * back + drawn * [[-1], [1]]) / denominator)
        passed.append(2 * own / denominator)
    wave = partial(Wave, seen, fade=fade)
    amplitude = np.array([[1], [outer**0.5]]) * np.exp(1j * stack.k0 * q[0] * way * origin)
    if stack.whole:
        amplitude = amplitude * _shunted(stack.whole, kappa, below)
    every, layers = np.arange(len(theta)), set(stack.layers_at(heights).tolist())
    for n, layer in enumerate(order):
        if layer in layers:
            yield wave(layer, every, kappa, way * travel[n], origin, *amplitude, is_outermost=not n)
        if np.isfinite(origin := faces[n]):
            amplitude = amplitude * across[n]
            back = amplitude * reflected[-1 - n]
            if layer in layers:
                yield wave(layer, every, kappa, -way * travel[n], origin, *back, is_outermost=not n)
            amplitude = amplitude * passed[-1 - n] if n < len(passed) else amplitude


def _shunted(stack: Stack, kappa: Floats, below: bool) -> Complexes:
    """1/(1 + Z Y) for each polarisation, with the plane's Z and the Y of both its sides."""
    total = np.zeros((2, len(kappa)), complex)
    for side, way in ((stack.beside_plane(below=False), 1), (stack.beside_plane(below=True), -1)):
        admittance = None
        for n in range(len(side.eps))[::way][:-1]:
            if (eps := side.eps[n]) == CONDUCTOR:
                admittance = np.full_like(total, 1e100)
                continue
            q = np.sqrt(eps - kappa**2 - (_BEYOND * eps if below == (way > 0) else 1e-15j))
            own = np.array([q, eps / q])
            if admittance is None:
                admittance = own
            else:
                back = (own - admittance) / (own + admittance)
                back = back * np.exp(-2j * side.k0 * q * (side.top(n) - side.bottom(n)))
                admittance = own * (1 - back) / (1 + back + 1e-300)
        total += 0 if admittance is None else admittance
    return 1 / (1 + total * ((stack.plane or 0) / ETA0))
