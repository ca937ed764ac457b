"""Real designs, swept with default options, in units of `cgemm` on matrices of order 4,000.

With --check, each is also solved on a much finer mesh at five frequencies, to compare its S.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import loading
import numpy as np
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

import halfspace as hs

Design = tuple[hs.Antenna, Any, np.ndarray, float]


def level(x: Any, y: Any, z: float = 0) -> np.ndarray:
    return np.array([(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)])


def wall(start: Any, stop: Any, low: float, high: float) -> np.ndarray:
    return np.array([(*start, low), (*stop, low), (*stop, high), (*start, high)])


def low_pass_filter() -> Design:
    """That of Sheen, Ali, Abouzahra and Kong (1990), with upright strips for feeds."""
    metal, depth, width = hs.Antenna(), 0.794e-3, 2.413e-3
    metal.add_sheet(level((0, 20.32e-3), (0, 2.54e-3)))
    for x, root, end in ((5.65e-3, 0, -8e-3), (12.257e-3, 2.54e-3, 10.54e-3)):
        metal.add_sheet(level((x, x + width), (root, end)))
        metal.add_sheet(wall((x, end), (x + width, end), -depth, 0))
        metal.add_port((x + width / 2, end, -depth / 2), gap=depth, direction=(0, 0, 1))
    board = hs.Layers([(0, hs.Material(2.2)), (-depth, hs.PerfectGround())])
    return metal, board, np.linspace(1e9, 10e9, 181), 50


def filter_on_lines() -> Design:
    """The same, with line ports."""
    strips, board, frequencies, z0 = low_pass_filter()
    metal = hs.Antenna()
    for sheet in (strips.sheets[n] for n in (0, 1, 3)):
        metal.add_sheet(sheet.vertices)
    for port, inward in zip(strips.ports, (1, -1), strict=True):
        metal.add_line_port(port.at[:2], (0, inward))
    return metal, board, frequencies, z0


def inverted_f() -> Design:
    copper = hs.Antenna()
    for x, y in (((0, 30), (-42, 0)), ((3, 4), (0, 6)), ((3, 22), (5, 6)), ((6, 7), (0, 6))):
        copper.add_sheet(1e-3 * level(x, y), conductivity=5.8e7, thickness=35e-6)
    copper.add_port((6.5e-3, 0.5e-3, 0), gap=1e-3, direction=(0, 1, 0))
    board = hs.Layers([(0, hs.Material(4.4, loss_tangent=0.02)), (-1.6e-3, hs.FreeSpace())])
    return copper, board, np.linspace(1.8e9, 3.4e9, 161), 50


def shielded_radar() -> Design:
    head = hs.shapes.solid_bow_tie(0.1, flare_deg=70, feed_length=0.01, sheet_impedance=30)
    head, lid = head.moved((0, 0, 0.02)), level((-0.12, 0.12), (-0.085, 0.085), 0.1)
    head.add_sheet(lid)
    for n in range(4):
        head.add_sheet(wall(lid[n - 1, :2], lid[n, :2], 0.02, 0.1))
    heads = head.moved((0, -0.1, 0)) + head.moved((0, 0.1, 0))
    return heads, hs.HalfSpace(6, 0.005), np.linspace(30e6, 900e6, 59), 150


def sinuous() -> Design:
    return hs.shapes.sinuous(50e-6, 330e-6), hs.HalfSpace(11.7), np.linspace(1e11, 2e11, 41), 106


def blade_on_soil() -> Design:
    blades = hs.Antenna()
    for x in ((0.022, 0.986), (-0.022, -0.986)):
        blades.add_sheet(level(x, (-0.626, 0.626), 1.04))
    blades.add_sheet(level((-0.022, 0.022), (-0.0125, 0.0125), 1.04))
    blades.add_port((0, 0, 1.04), gap=0.044, direction=(1, 0, 0))
    blades.add_sheet(level((-5, 5), (-5, 5)))
    return blades, hs.HalfSpace(3.5, 0.02), np.linspace(50e6, 100e6, 51), 50


def niobium_twin_slot() -> Design:
    """That of examples/twin_slot_detector.py."""
    slots, strip, film, x = hs.Antenna(), hs.Antenna(), 0.4e-6, 0.75e-6
    niobium: dict[str, Any] = {"sheet_impedance": lambda f: 2e-13j * np.pi * f}
    strip.add_sheet(level((-x, x), (-110e-6, 110e-6), film), **niobium)
    for y in (-1e-6, 1e-6):
        slots.add_sheet(level((-170e-6, 170e-6), (94 * y, 106 * y)))
        strip.add_sheet(wall((-x, 110 * y), (x, 110 * y), 0, film), **niobium)
    strip.add_port((0, 0, film), gap=4e-6, direction=(0, 1, 0))
    wafer = hs.Layers([(film, hs.Material(3.8, loss_tangent=1e-3)), (0, hs.Material(11.7))])
    return slots.as_slots(**niobium) + strip, wafer, np.linspace(2e11, 3e11, 41), 60


DESIGNS: dict[str, Callable[[], Design]] = {
    each.__name__: each
    for each in (
        low_pass_filter,
        filter_on_lines,
        inverted_f,
        shielded_radar,
        sinuous,
        blade_on_soil,
        niobium_twin_slot,
    )
}


def unit() -> float:
    matrix, start = np.ones((4000, 4000), np.complex64, order="F"), time.perf_counter()
    blas.cgemm(1, matrix, matrix)
    return time.perf_counter() - start


def against_finer(sweep: hs.Sweep) -> str:
    chosen = np.linspace(0, len(sweep.f) - 1, 5).astype(int)
    rtol = sweep.mesh_error / 3
    finer = hs.sweep(sweep.antenna, sweep.medium, sweep.f[chosen], z0=sweep.z0, mesh_rtol=rtol)
    return f"{np.abs(finer.s - sweep.s[chosen]).max():.3f}, with {finer.mesh.unknowns} unknowns"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--check", action="store_true")
    given = parser.parse_args()
    loading.mesher()
    print(f"A unit is {(seconds_a_unit := unit()):.2f} s.\n")
    print("| design | unknowns | solves | seconds | units | `mesh_error` | warnings | S off by |")
    print("|---" * 8 + "|")
    for name in given.only:
        antenna, medium, frequencies, z0 = DESIGNS[name]()
        start = time.perf_counter()
        sweep = hs.sweep(antenna, medium, frequencies, z0=z0)
        seconds = time.perf_counter() - start
        print(
            f"| {name} | {sweep.mesh.unknowns} | {sweep.solved.sum()} | {seconds:.3g} | "
            f"{seconds / seconds_a_unit:.2f} | {sweep.mesh_error:.1%} | {len(sweep.warnings)} | "
            f"{against_finer(sweep) if given.check else ''} |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
