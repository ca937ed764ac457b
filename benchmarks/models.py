"""The antennas that the benchmarks solve, and the yardsticks. The wavelength is 1 m."""

import math
import time
from collections.abc import Callable
from typing import Any

import loading
import numpy as np
from scipy.linalg import lapack

import halfspace as hs

# What loads on first use is kept out of every clock, and timed apart.
loading.decks()
loading.mesher()

FREQUENCY = 299_792_458.0
SOIL = hs.HalfSpace(13, 0.005)
SILICON = hs.HalfSpace(11.7)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def zsytrf_seconds(size: int) -> float:
    """LAPACK's symmetric factorisation, with the workspace that it asks for."""
    matrix = np.random.default_rng(0).standard_normal((size, 2 * size)).view(complex).T
    matrix[np.diag_indices(size)] += 10 * size**0.5
    work = int(lapack.zsytrf_lwork(size)[0].real)
    return timed(lambda: lapack.zsytrf(matrix, lwork=work, overwrite_a=True))[0]


def array(unknowns: int, rise: float = 0) -> hs.Antenna:
    """Dipoles over soil, each moved and turned at random, so that there is no symmetry."""
    count, random = unknowns // 20, np.random.default_rng(0)
    columns = math.isqrt(count)
    antenna = hs.Antenna()
    for n in range(count):
        centre = np.array([n % columns, n // columns, 0]) * 0.8 + [
            *random.uniform(-0.1, 0.1, 2),
            0.25,
        ]
        angle = random.uniform(0, math.pi)
        arm = np.array([0.24 * math.cos(angle), 0.24 * math.sin(angle), rise])
        antenna.add_wire([centre - arm, centre + arm], radius=1e-3, segments=21)
        if n == 0:
            antenna.add_port(centre, gap=0.48 / 21)
    return antenna


def spiral(**options: Any) -> hs.Antenna:
    return hs.shapes.archimedean_spiral(
        0.0153, start_rad=2.6, stop_rad=36.5, radius=0.006, gap=0.02, **options
    )


def lopsided_sheet(size: float) -> hs.Antenna:
    """One connected sheet with no symmetry: a small arm, a neck with the port, and a large arm."""
    upper = [
        (-0.3 * size, 0.05),
        (0, 0.002),
        (0.004, 0.002),
        (0.05, size / 2),
        (1.05 * size, 0.45 * size),
    ]
    lower = [
        (size, -size / 2),
        (0.05, -size / 2),
        (0.004, -0.002),
        (0, -0.002),
        (-0.3 * size, -0.02),
    ]
    antenna = hs.Antenna()
    antenna.add_sheet(upper + lower)
    antenna.add_port((0.002, 0, 0), gap=0.004, direction=(1, 0, 0))
    return antenna
