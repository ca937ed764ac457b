"""Twenty-two kinds of sheet, slot and layer antenna, each drawn from a seed. The wavelength is 1 m.

It uses only released names. Run as a script, it prints each member's results as JSON, so that
`sheet_population.py` can set a release beside the checkout.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import halfspace as hs

F0 = 299_792_458.0
AIR, METAL = hs.FreeSpace(), hs.PerfectGround()
Model = tuple[hs.Antenna, Any]
Draw = Callable[[float, float], float]
KINDS: list[Callable[[Draw], Model]] = []


def kind(make: Callable[[Draw], Model]) -> Callable[[Draw], Model]:
    KINDS.append(make)
    return make


def box(x0: float, x1: float, y0: float, y1: float, z: float = 0) -> np.ndarray:
    return np.array([(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)])


def disc(radius: float, z: float = 0) -> np.ndarray:
    turn = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    return np.c_[radius * np.cos(turn), radius * np.sin(turn), 0 * turn + z]


def of(*outlines: np.ndarray, **options: Any) -> hs.Antenna:
    antenna = hs.Antenna()
    for outline in outlines:
        antenna.add_sheet(outline, **options)
    return antenna


def fed(antenna: hs.Antenna, at: Any, gap: float, direction: Any = (1, 0, 0)) -> hs.Antenna:
    antenna.add_port(at, gap=gap, direction=direction)
    return antenna


def probed(antenna: hs.Antenna, x: float, y: float, height: float, radius: float) -> hs.Antenna:
    antenna.add_wire([(x, y, 0), (x, y, height)], radius=radius)
    antenna.add_port((x, y, 0), gap=min(height, 0.02))
    return antenna


def strip(length: float, width: float, **options: Any) -> hs.Antenna:
    return fed(
        of(box(-length / 2, length / 2, -width / 2, width / 2), **options), (0, 0, 0), length / 20
    )


def board(eps: float, top: float, bottom: float, under: Any, loss: float = 0) -> hs.Layers:
    return hs.Layers([(top, hs.HalfSpace(eps, loss_tangent=loss)), (bottom, under)])


@kind
def strip_dipole(draw: Draw) -> Model:
    return strip(draw(0.3, 1.0), draw(0.005, 0.06)), AIR


@kind
def bow_tie_on_silicon(draw: Draw) -> Model:
    return hs.shapes.solid_bow_tie(draw(0.1, 0.35), flare_deg=draw(40, 90)), hs.HalfSpace(11.7)


@kind
def resistive_bow_tie_over_soil(draw: Draw) -> Model:
    antenna = hs.shapes.solid_bow_tie(
        draw(0.15, 0.35), feed_length=0.02, sheet_impedance=draw(10, 100)
    )
    return antenna.moved((0, 0, draw(0.01, 0.05))), hs.HalfSpace(draw(4, 12), 0.01)


@kind
def log_spiral(draw: Draw) -> Model:
    return hs.shapes.log_spiral(0.02, draw(0.15, 0.3)), hs.HalfSpace(draw(2, 4))


@kind
def probe_fed_patch(draw: Draw) -> Model:
    eps, height = draw(2.2, 4.4), draw(0.012, 0.03)
    half = (0.5 / eps**0.5 - height) * draw(0.96, 1.02) / 2
    patch = of(box(-half, half, -1.2 * half, 1.2 * half, height))
    return probed(patch, 0.4 * half, 0, height, 0.003), board(eps, height, 0, METAL, 0.005)


@kind
def circular_patch(draw: Draw) -> Model:
    eps, height = draw(2.2, 3.5), draw(0.015, 0.03)
    radius = (0.293 / eps**0.5 - 0.55 * height) * draw(0.97, 1.02)
    return probed(of(disc(radius, height)), 0.35 * radius, 0, height, 0.003), board(
        eps, height, 0, METAL
    )


@kind
def patch_over_a_plate(draw: Draw) -> Model:
    height, half = draw(0.04, 0.07), draw(0.2, 0.22)
    plates = of(box(-half, half, -0.25, 0.25, height), box(-0.35, 0.35, -0.35, 0.35))
    return probed(plates, 0.13, 0, height, 0.006), AIR


@kind
def printed_inverted_f(draw: Draw) -> Model:
    arm = draw(15, 21)
    sides = np.array([(0, 30, -draw(25, 42), 0), (3, 4, 0, 6), (3, 3 + arm, 5, 6), (6, 7, 0, 6)])
    antenna = of(*(box(*each) for each in sides * 0.008))
    return fed(antenna, (0.052, 0.004, 0), 0.008, (0, 1, 0)), board(4.4, 0, -0.013, AIR, 0.02)


@kind
def planar_inverted_f(draw: Draw) -> Model:
    length, width, height = draw(0.15, 0.19), draw(0.08, 0.12), draw(0.04, 0.06)
    wall = np.array([(0, 0, 0), (0, width / 2, 0), (0, width / 2, height), (0, 0, height)])
    return probed(of(box(0, length, 0, width, height), wall), 0.04, width / 3, height, 0.003), METAL


@kind
def monopole_on_a_disc(draw: Draw) -> Model:
    return probed(of(disc(draw(0.15, 0.5))), 0, 0, draw(0.2, 0.3), draw(0.001, 0.005)), AIR


@kind
def monopole_on_a_box(draw: Draw) -> Model:
    size, antenna = (draw(0.15, 0.3), draw(0.06, 0.15), -draw(0.2, 0.4)), hs.Antenna()
    corners = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]) * size
    for face in (
        [0, 1, 3, 2],
        [4, 6, 7, 5],
        [0, 4, 5, 1],
        [2, 3, 7, 6],
        [0, 2, 6, 4],
        [1, 5, 7, 3],
    ):
        antenna.add_sheet(corners[face])
    return probed(antenna, size[0] / 4, size[1] / 2, 0.24, 0.002), AIR


@kind
def blade_over_ground(draw: Draw) -> Model:
    length, half = draw(0.2, 0.3), draw(0.1, 0.16)
    arms = box(0.006, length, -half, half), box(-length, -0.006, -half, half)
    blade = fed(of(*arms, box(-0.006, 0.006, -0.004, 0.004)), (0, 0, 0), 0.012)
    return blade.moved((0, 0, draw(0.2, 0.3))), METAL


@kind
def disc_monopole(draw: Draw) -> Model:
    radius = draw(0.08, 0.2)
    flat = of(np.add(disc(radius), (radius + 0.01, 0, 0)), box(0, 0.02, -0.006, 0.006))
    return fed(flat, (0.004, 0, 0), 0.008).rotated(-90, axis=(0, 1, 0)), METAL


@kind
def sheet_through_the_soil(draw: Draw) -> Model:
    tilted = strip(draw(0.2, 0.4), draw(0.03, 0.08)).rotated(draw(30, 80), axis=(0, 1, 0))
    return tilted.moved((0, 0, 0.03)), hs.HalfSpace(draw(4, 10), 0.02)


@kind
def copper_loop(draw: Draw) -> Model:
    radius = draw(0.005, 0.02)
    ring = of(disc(radius), holes=[disc(0.85 * radius)], conductivity=5.8e7, thickness=35e-6)
    return fed(ring, (0, -0.92 * radius, 0), 0.15 * radius), AIR


@kind
def printed_yagi(draw: Draw) -> Model:
    antenna, width = strip(draw(0.36, 0.39), 0.02), draw(0.015, 0.025)
    for y, half in ((-0.18, 0.21), (0.14, 0.165), (0.3, 0.16)):
        antenna.add_sheet(box(-half, half, y, y + width))
    return antenna, board(3.5, 0, -draw(0.008, 0.014), AIR)


@kind
def meander(draw: Draw) -> Model:
    rise, step, width = draw(0.05, 0.07), draw(0.028, 0.035), 0.01
    arm = [
        box(n * step, (n + 1) * step + width, n % 2 * rise, n % 2 * rise + width) for n in range(4)
    ]
    arm += [box(n * step, n * step + width, 0, rise + width) for n in range(1, 5)]
    return fed(of(*arm, *(each * (-1, 1, 1) for each in arm)), (0, width / 2, 0), width), AIR


@kind
def given_surface(draw: Draw) -> Model:
    """A bent strip of long cells, as a mesher would give it."""
    along, width, bend = np.linspace(-1, 1, 21), draw(0.02, 0.06), draw(0.2, 1)
    radius = draw(0.15, 0.3) / bend
    vertices = [
        (radius * np.sin(t), y, radius * (1 - np.cos(t))) for t in along * bend for y in (0, width)
    ]
    antenna = hs.Antenna()
    antenna.add_surface(
        vertices, [t for p in range(0, 40, 2) for t in ((p, p + 2, p + 3), (p, p + 3, p + 1))]
    )
    return fed(antenna, (0, width / 2, 0), 0.02), AIR


@kind
def twin_slot(draw: Draw) -> Model:
    one = hs.Antenna()
    half, width = draw(0.13, 0.16), draw(0.01, 0.04)
    for y in (-0.08, 0.08):
        one.add_sheet(box(-half, half, y - width / 2, y + width / 2))
        one.add_port((0, y, 0), gap=0.02, direction=(1, 0, 0), current=1)
    return one.as_slots(), hs.HalfSpace(11.7)


@kind
def ring_slot(draw: Draw) -> Model:
    radius = draw(0.08, 0.11)
    ring = fed(of(disc(radius), holes=[disc(0.8 * radius)]), (0, -0.9 * radius, 0), 0.02)
    return ring.as_slots(), hs.HalfSpace(draw(3.8, 6))


@kind
def bow_tie_slot_in_layers(draw: Draw) -> Model:
    layers = board(draw(3, 5), 0, -draw(0.02, 0.05), hs.HalfSpace(11.7))
    return hs.shapes.solid_bow_tie(draw(0.12, 0.3), feed_length=0.015).as_slots(), layers


@kind
def slot_over_a_reflector(draw: Draw) -> Model:
    return strip(draw(0.35, 0.5), draw(0.02, 0.06)).as_slots(), board(
        1.5, 0, -draw(0.12, 0.2), METAL
    )


def members(seed: int, each: int) -> Iterator[tuple[str, Model]]:
    for number, make in enumerate(KINDS):
        for n in range(each):
            yield make.__name__, make(np.random.default_rng([seed, number, n]).uniform)


def measured(model: Model, **options: Any) -> dict[str, Any]:
    start = time.process_time()
    solution = hs.solve(*model, F0, threads=1, **options)
    return {
        "seconds": time.process_time() - start,
        "impedance": [solution.impedance.real, solution.impedance.imag],
        "efficiency": 1 - solution.power.loss / solution.power.input,
        "unknowns": solution.mesh.unknowns,
        "estimate": solution.mesh_error,
        "warns": bool(solution.warnings),
    }


def ladder(model: Model) -> list[dict[str, Any]]:
    """The defaults, and then ever finer fixed meshes."""
    found = [measured(model)]
    for refine in (0.5, 0.7, 1, 1.4, 2, 2.8, 4):
        if len(found) == 1 or found[-1]["unknowns"] < 2500:
            found.append(measured(model, refine=refine))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", hs.ModelWarning)
    measured(strip_dipole(lambda low, high: low))
    print(json.dumps([ladder(model) for _, model in members(int(sys.argv[1]), int(sys.argv[2]))]))
