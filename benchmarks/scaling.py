"""Time and memory for an array of dipoles over soil with about N unknowns. Prints JSON."""

import json
import math
import resource
import sys
import time
from pathlib import Path

import numpy as np
from scipy.linalg import lapack

import halfspace as hs

FREQUENCY = 299_792_458.0
SOIL = hs.HalfSpace(13, 0.005)


def array(unknowns: int, rise: float = 0) -> hs.Antenna:
    count = unknowns // 20
    columns = math.isqrt(count)
    antenna = hs.Antenna()
    for n in range(count):
        x, y = 0.6 * (n % columns), 0.4 * (n // columns)
        antenna.add_wire(
            [(x - 0.24, y, 0.25 - rise), (x + 0.24, y, 0.25 + rise)], radius=1e-3, segments=21
        )
    antenna.add_port((0, 0, 0.25), gap=0.48 / 21)
    return antenna


def zsytrf_seconds(size: int) -> float:
    """LAPACK's floor, with the workspace that it asks for."""
    matrix = np.random.default_rng(0).standard_normal((size, 2 * size)).view(complex).T
    matrix[np.diag_indices(size)] += 10 * size**0.5
    work = int(lapack.zsytrf_lwork(size)[0].real)
    start = time.perf_counter()
    lapack.zsytrf(matrix, lwork=work, overwrite_a=True)
    return time.perf_counter() - start


def measure(unknowns: int) -> dict[str, float]:
    start = time.perf_counter()
    mesh = hs.solve(array(unknowns), SOIL, FREQUENCY).mesh
    solve = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    system = hs.LinearSystem(array(unknowns), SOIL, FREQUENCY, mesh=mesh)._system
    start = time.perf_counter()
    system.triangle()
    fill = time.perf_counter() - start
    zsytrf = zsytrf_seconds(mesh.unknowns)
    return {
        "unknowns": mesh.unknowns,
        "solve": solve,
        "fill": fill,
        "zsytrf": zsytrf,
        "bytes": peak,
    }


def plot(rows: list[dict[str, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    size = column["unknowns"]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    times, memory = figure.subplots(1, 2)
    for key, label in (("solve", "whole solve"), ("zsytrf", "zsytrf alone"), ("fill", "fill")):
        times.loglog(size, column[key], "o-", label=label)
    times.loglog(size, column["fill"][1] * (size / size[1]) ** 2, "k:", label="N²")
    memory.loglog(size, column["bytes"] / 1e6, "o-", label="peak of the whole process")
    memory.loglog(size, 16 * size**2 / 1e6, "k:", label="16 N² bytes")
    for axes, label in ((times, "seconds, one thread"), (memory, "megabytes")):
        axes.set(xlabel="unknowns, N", ylabel=label)
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]))))
