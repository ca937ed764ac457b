"""Twenty kinds of sweep that are hard to fit, each drawn from a seed. F0's wave is 1 m."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sheet_kinds import AIR, F0, METAL, Draw, box, fed, of, probed, strip

import halfspace as hs

Case = tuple[hs.Antenna, Any, np.ndarray]
KINDS: list[Callable[[Draw], Case]] = []


def kind(make: Callable[[Draw], Case]) -> Callable[[Draw], Case]:
    KINDS.append(make)
    return make


def even(low: float, high: float, count: int = 81) -> np.ndarray:
    return np.linspace(low, high, count) * F0


def with_zoom(band: np.ndarray, centre: float, share: float) -> np.ndarray:
    return np.union1d(band, centre * (1 + share * np.linspace(-1, 1, 21)))


def soil(draw: Draw) -> hs.HalfSpace:
    return hs.HalfSpace(draw(3, 25), 10 ** draw(-3.5, -1.5))


def dipole(length: float, at: Any = (0, 0, 0), **port: Any) -> hs.Antenna:
    antenna = hs.Antenna()
    antenna.add_wire([(-length / 2, 0, 0), (length / 2, 0, 0)], radius=1e-3)
    antenna.add_port((0, 0, 0), **port)
    return antenna.moved(at)


def slab(eps: float, height: float, loss: float = 0) -> hs.Layers:
    return hs.Layers([(height, hs.Material(eps, loss_tangent=loss)), (0, METAL)])


@kind
def dipole_over_soil(draw: Draw) -> Case:
    return dipole(0.48, (0, 0, draw(0.01, 1))), soil(draw), even(draw(0.2, 0.8), draw(1.2, 4))


@kind
def buried_dipole(draw: Draw) -> Case:
    return dipole(0.2, (0, 0, -draw(0.01, 0.3))), soil(draw), even(0.1, draw(1, 2))


@kind
def close_pair_in_antiphase(draw: Draw) -> Case:
    pair = dipole(0.48, voltage=1) + dipole(0.48, (0, draw(0.008, 0.03), 0), voltage=-1)
    return pair, AIR, even(draw(0.3, 0.8), draw(1.2, 2), 161)


@kind
def distant_pair(draw: Draw) -> Case:
    pair = dipole(0.48, (0, 0, 0.2)) + dipole(draw(0.3, 0.5), (0, draw(2, 8), 0.1))
    return pair, soil(draw), even(0.7, 1.3, 121)


@kind
def sharp_trap(draw: Draw) -> Case:
    antenna, centre, quality = dipole(0.48), draw(0.85, 1.15) * F0, 10 ** draw(2, 5)
    henries = 1000 / quality / (math.tau * centre)
    farads = 1 / ((math.tau * centre) ** 2 * henries)
    antenna.add_load(
        (draw(0.05, 0.2), 0, 0),
        hs.ParallelRLC(resistance=1000, inductance=henries, capacitance=farads),
    )
    return antenna, AIR, with_zoom(even(0.7, 1.3), centre, 2 / quality)


@kind
def load_with_steps(draw: Draw) -> Case:
    antenna, edge, ohms = dipole(0.48, (0, 0, 0.2)), draw(0.8, 1.2) * F0, draw(20, 2000)
    antenna.add_load((draw(0.05, 0.2), 0, 0.2), lambda f: ohms * (1j if f > edge else 1))
    return antenna, soil(draw), even(0.6, 1.5)


@kind
def hairpin_beside_a_dipole(draw: Draw) -> Case:
    antenna, length, far = dipole(0.48), draw(0.22, 0.28), 0.06 + draw(0.003, 0.012)
    antenna.add_wire([(length, 0.06, 0), (0, 0.06, 0), (0, far, 0), (length, far, 0)], radius=3e-4)
    return antenna, AIR, even(0.7, 1.3, 601)


@kind
def yagi_with_a_line(draw: Draw) -> Case:
    antenna = dipole(0.47)
    for y, half in ((-0.2, 0.25), (0.15, draw(0.21, 0.23)), (0.4, draw(0.2, 0.22))):
        antenna.add_wire([(-half, y, 0), (half, y, 0)], radius=1e-3)
    antenna.add_line(0, hs.Gap((0, -0.2, 0)), z0=300, length=draw(0.2, 10))
    return antenna, AIR, even(0.8, 1.25, 201)


@kind
def steered_row(draw: Draw) -> Case:
    row, step, phase = hs.Antenna(), draw(0.2, 0.6), draw(0, 2)
    for n in range(6):
        row += dipole(0.45, (0, n * step, 0.25), voltage=np.exp(1j * n * phase))
    return row, METAL, even(0.5, 1.5)


@kind
def wire_over_three_decades(draw: Draw) -> Case:
    medium = soil(draw) if draw(0, 1) > 0.3 else AIR
    return dipole(0.48, (0, 0, draw(0.02, 0.5))), medium, np.geomspace(1.5e-3, 1.5, 121) * F0


@kind
def loop_over_three_decades(draw: Draw) -> Case:
    antenna, side, height = hs.Antenna(), draw(0.1, 0.3), draw(0.02, 0.3)
    corners = box(0, side, 0, side, height)
    antenna.add_wire([*corners, corners[0]], radius=1e-3, conductivity=5.8e7)
    antenna.add_port((side / 2, 0, height))
    return antenna, soil(draw), np.geomspace(1.5e-3, 1.5, 121) * F0


@kind
def strip_over_three_decades(draw: Draw) -> Case:
    return strip(0.3, draw(0.01, 0.04)), soil(draw), np.geomspace(1e-3, 1, 61) * F0


@kind
def surface_waves_cut_off(draw: Draw) -> Case:
    eps = draw(2.2, 10)
    height = draw(0.2, 0.45) / math.sqrt(eps - 1)
    return dipole(0.25, (0, 0, height)), slab(eps, height), even(0.5, 1.5)


@kind
def plates_cut_off(draw: Draw) -> Case:
    apart, filling = draw(0.4, 0.7), hs.Material(1, loss_tangent=10 ** draw(-4, -2))
    plates = hs.Layers([(apart, filling), (0, METAL)], above=METAL)
    return dipole(0.4, (0, 0, draw(0.2, 0.5) * apart)), plates, even(0.5, 1.6, 121)


@kind
def spiral(draw: Draw) -> Case:
    antenna = hs.shapes.archimedean_spiral(
        0.0153, start_rad=2.6, stop_rad=draw(15, 25), radius=0.003, gap=0.02
    )
    return antenna, hs.HalfSpace(draw(1.5, 4)), even(0.6, 1.4, 61)


@kind
def twin_slot(draw: Draw) -> Case:
    slots = hs.shapes.twin_slot(draw(0.25, 0.32), draw(0.14, 0.18), width=0.005)
    return slots, hs.HalfSpace(11.7), even(0.5, 1.5)


@kind
def bow_tie(draw: Draw) -> Case:
    antenna = hs.shapes.solid_bow_tie(draw(0.08, 0.15), flare_deg=draw(40, 90))
    return antenna if draw(0, 1) > 0.5 else antenna.as_slots(), soil(draw), even(0.2, 1.5, 41)


@kind
def film_that_varies(draw: Draw) -> Case:
    ohms, knee = draw(5, 50), draw(0.5, 1.2) * F0
    film = strip(0.45, 0.03, sheet_impedance=lambda f: ohms * (1 + 1j * abs(f / knee - 1)))
    return film, AIR, even(0.3, 1.5, 41)


@kind
def patch(draw: Draw) -> Case:
    eps, height = draw(2.2, 4.4), draw(0.005, 0.02)
    half = 0.24 / eps**0.5
    antenna = probed(of(box(-half, half, -half, half, height)), 0.3 * half, 0, height, 0.002)
    return antenna, slab(eps, height, draw(0, 0.005)), even(0.8, 1.2, 61)


@kind
def coupled_strips(draw: Draw) -> Case:
    apart, length = draw(0.02, 0.05), draw(0.25, 0.32)
    one = fed(of(box(0, length, 0, 0.015, 0.02)), (0.4 * length, 0.0075, 0.02), 0.01)
    return one + one.moved((0.03, apart, 0)), slab(draw(2.2, 4), 0.02), even(0.6, 1.4, 61)


def members(seed: int, each: int) -> Iterator[tuple[str, Case]]:
    for number, make in enumerate(KINDS):
        for n in range(each):
            yield make.__name__, make(np.random.default_rng([seed, number, n]).uniform)
