"""Time one solver, warm, on a plate of 4,961 unknowns under a plane wave, and print JSON.

Usage: plate.py halfspace|bempp. The plate is 3 wavelengths square, with its inner vertices moved at
random so that it has no symmetry. The result is the wave's reaction, ∫ E · J.
"""

import json
import sys
import time
from typing import Any

import numpy as np

ETA0, K0, FREQUENCY = 376.730313412, 2 * np.pi, 299_792_458.0


def plate(cells: int) -> tuple[np.ndarray, np.ndarray]:
    side = 3 * cells / 41
    grid = np.stack(np.meshgrid(*2 * [np.linspace(0, side, cells + 1)], indexing="ij"), axis=-1)
    grid[1:-1, 1:-1] += np.random.default_rng(0).uniform(-0.007, 0.007, (cells - 1, cells - 1, 2))
    n = np.arange((cells + 1) ** 2).reshape(cells + 1, -1)
    a, b, c, d = (corner.ravel() for corner in (n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]))
    return np.c_[grid.reshape(-1, 2), 0 * n.ravel()], np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def halfspace(cells: int) -> dict[str, Any]:
    import loading

    import halfspace as hs

    loading.mesher()
    antenna, start = hs.Antenna(), time.perf_counter()
    antenna.add_surface(*plate(cells))
    system = hs.LinearSystem(antenna, hs.FreeSpace(), FREQUENCY)
    wave = system.plane_wave_vectors(0, 0)[:1]
    reaction = (system._factors.solve(wave) @ wave[0])[0]
    times = {"solve": time.perf_counter() - start}
    # On silicon the frequency is lowered to keep the guided wavelength, as the mesh must.
    for name, eps_r in (("fill", 1), ("fill on silicon", 11.7)):
        frequency = FREQUENCY / np.sqrt((1 + eps_r) / 2)
        system = hs.LinearSystem(antenna, hs.HalfSpace(eps_r), frequency)
        start = time.perf_counter()
        system._problem.triangle()
        times[name] = time.perf_counter() - start
    return times | {"reaction": [reaction.real, reaction.imag]}


def bempp(cells: int) -> dict[str, Any]:
    import bempp_cl.api as api
    from scipy.linalg import solve

    api.DEFAULT_DEVICE_INTERFACE = "opencl"
    start = time.perf_counter()
    vertices, triangles = plate(cells)
    grid = api.Grid(vertices.T, triangles.T)
    rwg, snc = (api.function_space(grid, kind, 0) for kind in ("RWG", "SNC"))
    began = time.perf_counter()
    matrix = api.operators.boundary.maxwell.electric_field(rwg, rwg, snc, K0).weak_form().to_dense()
    fill = time.perf_counter() - began
    # ∫ x̂ · f for each function, whose own parts are l (r − v)/2A.
    corners = vertices[triangles]
    lengths = np.linalg.norm(corners[:, [1, 2, 2]] - corners[:, [0, 0, 1]], axis=2)
    moments = lengths * (corners.mean(axis=1, keepdims=True) - corners[:, [2, 1, 0]])[..., 0] / 2
    wave = np.bincount(rwg.local2global.ravel(), (moments * rwg.local_multipliers).ravel())
    # bempp's time factor is exp(−iωt), and its operator has no η₀.
    reaction = np.conj(wave @ solve(matrix, wave + 0j, overwrite_a=True, assume_a="gen")) / ETA0
    reaction *= np.sign(reaction.real)
    return {
        "solve": time.perf_counter() - start,
        "fill": fill,
        "reaction": [reaction.real, reaction.imag],
    }


if __name__ == "__main__":
    try:
        run = {"halfspace": halfspace, "bempp": bempp}[sys.argv[1]]
        run(6)
        print(json.dumps(run(41)))
    except ImportError:
        print(json.dumps({"absent": "not installed"}))
