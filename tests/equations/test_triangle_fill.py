"""The fill for triangles, alone and with wires, against the Galerkin integral written plainly."""

import numpy as np
import pytest
from models import ETA0, F0, K0

import halfspace as hs
from halfspace._green import terms
from halfspace._mesh.mesh import elements_of

BOARD = hs.Layers(
    [(0, hs.HalfSpace(6)), (-0.07, hs.HalfSpace(2, 0.01)), (-0.3, hs.PerfectGround())]
)


def square(corner, first, second):
    """Two triangles, and so one function."""
    corner, first, second = np.array([corner, first, second], float)
    return [corner, corner + first, corner + first + second, corner + second], [
        (0, 1, 2),
        (0, 2, 3),
    ]


def sampled(system, order=6):
    """Points, and there each function's weighted current and charge."""
    mesh = system.mesh
    x, w = np.polynomial.legendre.leggauss(order)
    x, w = (x + 1) / 2, w / 2
    s, t = (grid.ravel() for grid in np.meshgrid(x, x))
    weights = 2 * s * np.outer(w, w).ravel()
    own = []
    for a, b, c in mesh.vertices[mesh.triangles]:
        points = a + s[:, None] * (b - a + t[:, None] * (c - b))
        own.append([(points, weights[:, None] * (points - v) / 2, weights) for v in (a, b, c)])
    for start, stop, d, k in zip(
        mesh.start, mesh.stop, mesh.length, system.wavenumbers, strict=True
    ):
        points, scale = start + x[:, None] * (stop - start), w / np.sin(k * d)
        own.append(
            [
                (
                    points,
                    (scale * np.sin(k * d * u))[:, None] * (stop - start),
                    way * scale * k * d * np.cos(k * d * u),
                )
                for u, way in ((1 - x, -1), (x, 1))
            ]
        )
    found = []
    for row in elements_of(mesh).by_piece.toarray():
        parts = [(*own[n // 3][n % 3], row[n]) for n in np.flatnonzero(row)]
        found.append(
            [
                np.concatenate(each)
                for each in zip(*((p, f * c, q * c) for p, f, q, c in parts), strict=True)
            ]
        )
    return found


def plain_overlap(medium, test, source):
    (a, f, q), (b, g, p) = test, source
    rho = np.hypot(*(a[:, None] - b).T[:2]).T
    kernels = hs.green.potentials(medium, F0, rho, a[:, None, 2], b[:, 2], rtol=1e-6)
    back = hs.green.potentials(medium, F0, rho, b[:, 2], a[:, None, 2], rtol=1e-6).cross
    current = (f[:, :2] @ g[:, :2].T * kernels.horizontal).sum() + f[:, 2] @ kernels.vertical @ g[
        :, 2
    ]
    cross = f[:, 2] @ kernels.cross @ p + q @ back @ g[:, 2]
    return ETA0 / (4j * np.pi * K0) * (q @ kernels.charge @ p + K0**2 * (cross - current))


@pytest.mark.parametrize("medium", [hs.FreeSpace(), hs.HalfSpace(6, 0.05), BOARD])
def test_mutual_terms_equal_a_plain_sum(medium):
    antenna = hs.Antenna()
    antenna.add_surface(*square((0, 0, 0), (0.015, 0, 0), (0, 0.01, 0)))
    antenna.add_surface(*square((0.02, 0.035, -0.05), (0.01, 0, 0.015), (0, 0.01, 0.005)))
    antenna.add_surface(*square((0.1, 0, -0.12), (0.005, 0, 0.015), (0, 0.015, 0)))
    antenna.add_wire([(-0.02, 0, 0.01), (-0.01, 0.04, 0.04)], radius=1e-5, segments=2)
    system = hs.LinearSystem(antenna, medium, F0)
    z, functions = system.matrix(), sampled(system, 4)
    assert len(functions) == 4
    # Each is what is left of four charge terms, hundreds of times larger and good to about 2e-5.
    for m, n in zip(*np.tril_indices(4, -1), strict=True):
        assert z[m, n] == pytest.approx(plain_overlap(medium, functions[m], functions[n]), rel=1e-2)


def mean_inverse_distance(a, b):
    """Over a rectangle with itself."""
    diagonal = np.hypot(a, b)
    logs = np.arcsinh(b / a) / b + np.arcsinh(a / b) / a
    return 2 * logs + 2 / 3 * (a**3 + b**3 - diagonal**3) / (a * b) ** 2


@pytest.mark.parametrize("aspect", [1, 10, 400])
def test_the_static_terms_of_slivers_meet_the_closed_form(aspect):
    a, b, frequency = 1.0, 1.0 / aspect, 1e3
    antenna = hs.Antenna()
    vertices = [(0, -b, 0), (a, -b, 0), (0, 0, 0), (a, 0, 0), (0, b, 0), (a, b, 0)]
    antenna.add_surface(vertices, [(0, 1, 3), (0, 3, 2), (2, 3, 5), (2, 5, 4)])
    system = hs.LinearSystem(antenna, hs.FreeSpace(), frequency)
    # A unit of charge spread evenly on one half of the rectangle, and its opposite on the other.
    mesh = system.mesh
    charges = elements_of(mesh).by_piece.toarray().reshape(mesh.unknowns, -1, 3).sum(axis=2)
    wanted = np.sign(mesh.vertices[mesh.triangles][..., 1].sum(axis=1)) / 2
    current = np.linalg.lstsq(charges.T, wanted, rcond=None)[0]
    energy = current @ system.matrix() @ current * (4j * np.pi * K0 * frequency / F0 / ETA0)
    own, whole = mean_inverse_distance(a, b), mean_inverse_distance(a, 2 * b)
    assert energy.real == pytest.approx(4 * (own - whole), abs=1e-3 * own)


def test_a_joint_has_the_dipole_moment_of_its_charge():
    antenna = hs.Antenna()
    antenna.add_sheet([(0, 0), (0.2, 0), (0.2, 0.15), (0, 0.1)])
    antenna.add_wire([(0.07, 0.04, 0), (0.1, 0.05, 0.1)], radius=1e-3)
    system = hs.LinearSystem(antenna, hs.FreeSpace(), F0)
    for points, currents, charges in sampled(system):
        assert abs(charges.sum()) < 1e-9
        np.testing.assert_allclose(currents.sum(axis=0), -charges @ points, atol=1e-10)


@pytest.mark.parametrize("medium", [hs.HalfSpace(6, 0.05), BOARD])
def test_a_busy_table_gives_what_a_plain_one_does(medium, monkeypatch):
    antenna = hs.Antenna()
    antenna.add_wire([(0, 0, 0.02), (0.8, 0, 0.2), (0.8, 0.5, 0.01)], radius=1e-3)
    plain = hs.LinearSystem(antenna, medium, F0).matrix()
    monkeypatch.setattr(terms, "_BUSY_FROM", 0)
    busy = hs.LinearSystem(antenna, medium, F0).matrix()
    assert 0 < np.abs(busy - plain).max() < 1e-6 * np.abs(plain).max()


@pytest.mark.parametrize("thickness", [3e-4, 1e-4])
def test_a_copper_ground_adds_its_surface_impedance_to_a_microstrip(thickness):
    length, width, sigma = 0.05, 0.01, 5.8e7
    strip = hs.Antenna()
    strip.add_sheet([(-length, 0), (length, 0), (length, width), (-length, width)])
    strip.add_port((0, width / 2, 0), gap=0.005, direction=(1, 0, 0))
    over_copper, over_perfect = (
        hs.solve(strip, hs.Layers([(0, hs.HalfSpace(4)), (-thickness, ground)]), F0, refine=1)
        for ground in (hs.HalfSpace(1, sigma), hs.PerfectGround())
    )
    # The ground carries the strip's own current, sin k(l − |x|) / sin kl, over Collin's
    # effective width.
    phase = 2 * K0 * length
    squares = (
        length
        / (width + 5.8 * thickness)
        * (1 - np.sin(2 * phase) / (2 * phase))
        / np.sin(phase) ** 2
    )
    expected = (1 + 1j) * np.sqrt(K0 * ETA0 / (2 * sigma)) * squares
    added = over_copper.impedance - over_perfect.impedance
    assert added.real == pytest.approx(expected.real, rel=0.1)
    assert added.imag == pytest.approx(expected.imag, abs=0.005 * abs(over_perfect.impedance))


def test_a_resistive_sheets_error_is_estimated():
    strip = hs.Antenna()
    strip.add_sheet([(-0.1, 0), (0.1, 0), (0.1, 0.02), (-0.1, 0.02)], sheet_impedance=1e7)
    strip.add_port((0, 0.01, 0), gap=0.02, direction=(1, 0, 0))
    with pytest.warns(hs.ModelWarning, match="mesh's error"):
        solution = hs.solve(strip, hs.FreeSpace(), F0, refine=1, mesh_rtol=0.01)
    assert 0.5 < abs(solution.impedance / 1e7 - 1) / solution.mesh_error < 2


def test_a_mesh_of_united_sheets_does_not_suit_them_once_they_differ():
    def overlapping(impedance):
        antenna = hs.Antenna()
        antenna.add_sheet([(0, 0), (0.2, 0), (0.2, 0.05), (0, 0.05)])
        antenna.add_sheet([(0.1, 0), (0.3, 0), (0.3, 0.05), (0.1, 0.05)], sheet_impedance=impedance)
        return antenna

    mesh = hs.Mesh(overlapping(0), hs.FreeSpace(), F0)
    with pytest.raises(hs.ModelError, match="made for the same"):
        hs.LinearSystem(overlapping(50), hs.FreeSpace(), F0, mesh=mesh)
