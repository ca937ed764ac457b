"""The compiled fill against the Galerkin integral written out plainly, and the open system."""

from dataclasses import replace

import numpy as np
import pytest
from models import ETA0, F0, K0, built, crossing_wires, dipole, wire
from scipy import integrate, special

import halfspace as hs
from halfspace._equations.storage import square
from halfspace._green import half_space


def sampled_basis(system, order):
    """Points and tangents at Gauss nodes, and each function's weighted values and slopes there."""
    mesh, k = system.mesh, system.wavenumbers
    x, w = np.polynomial.legendre.leggauss(order)
    share, weights = (x + 1) / 2, w / 2
    values, slopes = np.zeros((2, mesh.unknowns, len(k), order))
    for n, h in np.ndindex(mesh.unknowns, 2):
        s, rising = mesh.basis_segments[n, h], mesh.basis_ends[n, h]
        angle = k[s] * mesh.length[s] * (share if rising else 1 - share)
        scale = mesh.basis_signs[n, h] * weights * mesh.length[s] / np.sin(k[s] * mesh.length[s])
        values[n, s] += scale * np.sin(angle)
        slopes[n, s] += scale * k[s] * np.cos(angle) * (1 if rising else -1)
    step = mesh.stop - mesh.start
    points = (mesh.start[:, None] + share[:, None] * step[:, None]).reshape(-1, 3)
    tangents = (step / mesh.length[:, None]).repeat(order, axis=0)
    return points, tangents, values.reshape(mesh.unknowns, -1), slopes.reshape(mesh.unknowns, -1)


@pytest.mark.parametrize("medium", [hs.HalfSpace(6, 0.05), hs.FreeSpace()])
def test_mutual_block_equals_a_plain_sum(medium):
    antenna = hs.Antenna()
    antenna.add_wire([(0, 0, -0.1), (0.05, 0, 0.1), (0.15, 0.03, 0.1)], radius=1e-5, segments=10)
    antenna.add_wire(
        [(0, 0.2, -0.08), (0.1, 0.2, 0), (0.2, 0.2, 0), (0.2, 0.3, 0.1)], radius=1e-5, segments=11
    )
    system = hs.LinearSystem(antenna, medium, F0)
    points, t, f, df = sampled_basis(system, 5)
    mine = system.mesh.wire.repeat(5) == 0
    a, b = points[mine][:, None], points[~mine]
    kernels = hs.green.potentials(medium, F0, np.hypot(*(a - b).T[:2]).T, a[..., 2], b[:, 2])
    ta, tb = t[mine], t[~mine]
    current = (
        ta[:, :2] @ tb[:, :2].T * kernels.horizontal
        + np.outer(ta[:, 2], tb[:, 2]) * kernels.vertical
    )
    fa, fb, dfa, dfb = f[:, mine], f[:, ~mine], df[:, mine], df[:, ~mine]
    cross = (fa * ta[:, 2]) @ kernels.cross @ dfb.T + dfa @ kernels.cross @ (fb * tb[:, 2]).T
    expected = dfa @ kernels.charge @ dfb.T + K0**2 * (cross - fa @ current @ fb.T)
    expected *= ETA0 / (4j * np.pi * K0)
    block = np.ix_(fa.any(axis=1), fb.any(axis=1))
    assert np.abs(system.matrix()[block] - expected[block]).max() < 2e-4 * np.abs(expected).max()


def test_half_wave_sinusoids_give_the_induced_emf_impedances():
    antenna = hs.Antenna()
    for y in (0, 0.1):
        antenna.add_wire([(-0.25, y, 0), (0.25, y, 0)], radius=1e-7, segments=2)
    with pytest.warns(hs.ModelWarning, match="too long"):
        z = hs.LinearSystem(antenna, hs.FreeSpace(), F0).matrix()
    si, ci = special.sici(2 * np.pi)
    own = ETA0 / (4 * np.pi) * (np.euler_gamma + np.log(2 * np.pi) - ci + 1j * si)
    si, ci = special.sici(K0 * np.array([0.1, np.hypot(0.1, 0.5) + 0.5, np.hypot(0.1, 0.5) - 0.5]))
    mutual = ETA0 / (4 * np.pi) * (ci - 1j * si) @ [2, -1, -1]
    np.testing.assert_allclose(z, [[own, mutual], [mutual, own]], rtol=2e-4)


@pytest.mark.parametrize("radii", [0.1, 1, 30])
def test_self_term_is_that_of_a_tube(radii):
    radius = 1e-5
    d = radii * radius
    antenna = hs.Antenna()
    antenna.add_wire([(0, 0, 0), (0, 0, 100 * d)], radius=radius, segments=100)

    def tube(x):
        return (
            2 / np.pi * special.ellipkm1(x * x / (x * x + 4 * radius**2)) / np.hypot(x, 2 * radius)
        )

    # The static charge term, through the autocorrelation of the function's slope.
    near = integrate.quad(lambda t: (2 - 3 * t) * tube(t * d), 0, 1)[0]
    far = integrate.quad(lambda t: (t - 2) * tube(t * d), 1, 2)[0]
    z = hs.LinearSystem(antenna, hs.FreeSpace(), F0).matrix()[5, 5]
    assert z.imag == pytest.approx(-ETA0 / (4 * np.pi * K0) * 2 * (near + far), rel=5e-4)


@pytest.mark.parametrize("height", [0, 0.02])
def test_tables_give_what_integrating_every_point_gives(height):
    system = hs.LinearSystem(dipole(0.36, height, gap=0, segments=12), hs.HalfSpace(2.55), F0)
    tabulated = system.matrix()
    assert tabulated.shape == (11, 11)
    inner = system._problem
    inner.accuracy = replace(inner.accuracy, integrate_every_point=True)
    direct = inner.triangle()
    assert np.abs(tabulated - square(direct)).max() < 1e-6 * np.abs(tabulated).max()


@pytest.mark.parametrize("heights", [(0.2, 0.2), (0.01, 0.3), (-0.02, -0.1)])
def test_one_table_between_levels_gives_what_the_separate_terms_give(heights, monkeypatch):
    antenna = dipole(3, heights[0], segments=150) + dipole(3, heights[1], segments=150).rotated(
        20
    ).moved((0, 1, 0))
    system = hs.LinearSystem(antenna, hs.HalfSpace(5, 0.01), F0)
    assert all(terms[0].is_shortcut for terms in system._problem.form().terms if terms)
    quick = system.matrix()
    monkeypatch.setattr(half_space, "_PAIRS_FOR_SHORTCUT", np.inf)
    assert np.abs(quick - system.matrix()).max() < 1e-5 * np.abs(quick).max()


def test_parts_add_up_and_the_remainder_is_not_singular():
    sizes = []
    for radius in (1e-4, 1e-7):
        antenna = dipole(0.3, radius=radius, segments=10, conductivity=1e6)
        system = hs.LinearSystem(antenna, hs.HalfSpace(4), F0)
        parts = [system.matrix(part) for part in ("extracted", "remainder", "loads")]
        np.testing.assert_allclose(sum(parts), system.matrix(), atol=1e-7)
        sizes.append([np.abs(part).max() for part in parts])
    assert sizes[1][0] > 2 * sizes[0][0]
    assert sizes[1][1] == pytest.approx(sizes[0][1], rel=0.01)


def test_a_solution_can_be_built_from_outside():
    system = hs.LinearSystem(built(*crossing_wires(0)), hs.HalfSpace(4), F0)
    z = system.matrix()
    assert np.array_equal(z, z.T)
    ours, theirs = (
        system.solve(),
        system.solution_from(np.linalg.solve(z, system.port_vectors()[0])),
    )
    assert theirs.impedance == pytest.approx(ours.impedance, rel=1e-9)
    assert theirs.far_field(150, 20).gain == pytest.approx(ours.far_field(150, 20).gain, rel=1e-9)
    shorted = system.port_vectors() @ np.linalg.solve(z, system.plane_wave_vectors(30, 40)[0])
    np.testing.assert_allclose(system.receive(30, 40, load=0).load_current, shorted, rtol=1e-8)
    with pytest.raises(hs.ModelError, match="one for each basis function"):
        system.solution_from([1, 2])


def test_single_precision_factors_give_a_double_precision_answer():
    system = hs.LinearSystem(
        wire([(0, 0, 0), (12, 0, 0), (12, 7, 0)], segments=400), hs.HalfSpace(2), F0
    )
    solution = system.solve()
    assert system._factors.solver._single
    exact = np.linalg.solve(system.matrix(), system.port_vectors()[0])
    assert np.abs(solution.coefficients - exact).max() < 1e-11 * np.abs(exact).max()


def test_an_ill_conditioned_matrix_falls_back_to_double_precision():
    # The tail makes the body too large for its loop to be solved apart, and spoils its symmetry.
    antenna = hs.shapes.loop(0.002, radius=1e-7, segments=300)
    start = antenna.wires[0][0]
    antenna.add_wire([start, 100 * start, 100 * start + (0, 0.01, 0.01)], radius=1e-7)
    system = hs.LinearSystem(antenna, hs.FreeSpace(), F0)
    solution = system.solve()
    assert not system._factors.solver._single
    inductive = ETA0 * 0.002 * (np.log(8 * 0.002 / (2 * np.pi * 1e-7)) - 2)
    assert solution.impedance.imag == pytest.approx(inductive, rel=2e-3)


def test_threads_do_not_change_a_bit():
    antenna = hs.shapes.bow_tie(0.6, radials=21) + wire([(1, 0, -0.2), (1, 0.1, 0.3)])
    one, four = (hs.LinearSystem(antenna, hs.HalfSpace(4), F0, threads=n).matrix() for n in (1, 4))
    assert len(one) > 600
    assert np.array_equal(one, four)
