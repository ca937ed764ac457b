"""Time one solver, warm, on a dielectric sphere of 3,072 unknowns, and print JSON.

Usage: sphere.py halfspace|bempp. The sphere has ε_r = 4 and ka = 1.5, and its vertices are moved at
random so that it has no symmetry. Both solve the PMCHWT equations densely, for the backscatter.
"""

import json
import sys
import time
import timeit
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

K0, FREQUENCY, INDEX = 2 * np.pi, 299_792_458.0, 2.0


def sphere(count: int) -> tuple[np.ndarray, np.ndarray]:
    z, turns = (np.arange(count) + 0.5) * 2 / count - 1, np.arange(count) * np.pi * (3 - 5**0.5)
    points = np.c_[np.sqrt(1 - z * z) * np.cos(turns), np.sqrt(1 - z * z) * np.sin(turns), z]
    points += np.random.default_rng(0).uniform(-0.005, 0.005, points.shape)
    points *= 1.5 / K0 / np.linalg.norm(points, axis=1, keepdims=True)
    triangles = ConvexHull(points).simplices
    is_outward = np.linalg.det(points[triangles]) > 0
    return points, np.where(is_outward[:, None], triangles, triangles[:, ::-1])


def halfspace(count: int) -> dict[str, Any]:
    import loading

    import halfspace as hs

    loading.mesher()
    body, start = hs.Antenna(), time.perf_counter()
    body.add_body(hs.solids.polyhedron(*sphere(count)), hs.Material(INDEX**2))
    system = hs.LinearSystem(body, hs.FreeSpace(), FREQUENCY, refine=0.9)
    found = {"backscatter": float(system.receive(0).far_field(0).cross_section)}
    found |= {"solve": time.perf_counter() - start, "unknowns": system.mesh.unknowns}
    metal = hs.Antenna()
    metal.add_surface(*sphere(2 * count - 2))
    for name, each in (("fill", body), ("fill of metal with as many unknowns", metal)):
        problem = hs.LinearSystem(each, hs.FreeSpace(), FREQUENCY, refine=0.9)._problem
        found[name] = min(timeit.repeat(problem.triangle, number=1, repeat=5))
    return found


def bempp(count: int) -> dict[str, Any]:
    import bempp_cl.api as api
    from scipy.linalg import solve

    api.DEFAULT_DEVICE_INTERFACE = "opencl"
    start = time.perf_counter()
    vertices, triangles = sphere(count)
    grid, operators = api.Grid(vertices.T, triangles.T), api.operators.boundary.maxwell
    rwg, snc = (api.function_space(grid, kind, 0) for kind in ("RWG", "SNC"))
    (outer, inner), curls = (
        [each(rwg, rwg, snc, k).weak_form().to_dense() for k in (K0, INDEX * K0)]
        for each in (operators.electric_field, operators.magnetic_field)
    )
    fill = time.perf_counter() - start
    # The plane wave's E and η₀H, tested at the triangles' centres.
    corners = vertices[triangles]
    lengths = np.linalg.norm(corners[:, [1, 2, 2]] - corners[:, [0, 0, 1]], axis=2)
    centres = corners.mean(axis=1, keepdims=True)
    moments = (lengths * rwg.local_multipliers)[..., None] * (centres - corners[:, [2, 1, 0]]) / 2
    wave = np.zeros((rwg.global_dof_count, 2), complex)
    np.add.at(wave, rwg.local2global, moments[..., :2] * np.exp(-1j * K0 * centres[..., 2:]))
    sides, curl = np.r_[wave[:, 0], wave[:, 1]], sum(curls)
    matrix = np.block([[outer + inner / INDEX, curl], [-curl, outer + inner * INDEX]])
    currents = solve(matrix, sides, overwrite_a=True, assume_a="gen")
    reaction = np.r_[wave[:, 0], -wave[:, 1]] @ currents
    return {
        "backscatter": float(K0**2 * abs(reaction) ** 2 / (4 * np.pi)),
        "solve": time.perf_counter() - start,
        "unknowns": len(sides),
        "fill": fill,
    }


if __name__ == "__main__":
    try:
        run = {"halfspace": halfspace, "bempp": bempp}[sys.argv[1]]
        run(60)
        print(json.dumps(run(514)))
    except ImportError:
        print(json.dumps({"absent": "not installed"}))
