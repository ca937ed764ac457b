"""The symmetric and the compressed solver against a plain solve of the whole matrix."""

import numpy as np
import pytest
from models import F0, dipole, spiral

import halfspace as hs
from halfspace._equations import factors, problem
from halfspace._equations.solvers import clusters, compressed
from halfspace._equations.solvers.symmetric import SymmetricFactors
from halfspace._equations.solvers.turned import TurnedFactors
from halfspace._results.pattern import stage_of

ARM = np.array([0.23, 0, 0])
SOIL = hs.HalfSpace(13, 0.005)
BOARD = hs.Layers([(0, hs.HalfSpace(2.55)), (-0.05, hs.PerfectGround())])


def array(columns=4, rows=4, jitter=0.0, height=0.25):
    random, antenna = np.random.default_rng(0), hs.Antenna()
    for n in range(columns * rows):
        at = np.array([0.6 * (n % columns), 0.4 * (n // columns), height])
        at[:2] += random.uniform(-jitter, jitter, 2)
        antenna.add_wire([at - ARM, at + ARM], radius=1e-3, segments=30)
        if n in (0, 6):
            antenna.add_port(at + ARM / 5 * (n > 0), gap=0.02)
    return antenna


def radials(count):
    antenna = hs.Antenna()
    for angle in np.arange(count) * 2 * np.pi / count + 0.3:
        antenna.add_wire(
            [(0, 0, 0.1), (0.3 * np.cos(angle), 0.3 * np.sin(angle), 0.05)],
            radius=1e-3,
            segments=60,
        )
    antenna.add_wire([(0, 0, 0.1), (0, 0, 0.35)], radius=1e-3, segments=30, conductivity=1e6)
    antenna.add_port((0, 0, 0.12), gap=0.02)
    return antenna


def patch(probe=(0.05, 0), bottom=-0.05):
    antenna = hs.Antenna()
    antenna.add_sheet([(-0.14, -0.2), (0.14, -0.2), (0.14, 0.2), (-0.14, 0.2)], sheet_impedance=0.1)
    antenna.add_wire([(*probe, bottom), (*probe, 0)], radius=2e-3)
    antenna.add_port((*probe, bottom), gap=0.01)
    return antenna


def grid():
    antenna, places = hs.Antenna(), np.linspace(-0.3, 0.3, 5)
    for a in places:
        antenna.add_wire([(a, b, 0.1) for b in places], radius=1e-3, segments=32)
        antenna.add_wire([(b, a, 0.1) for b in places], radius=1e-3, segments=32)
    antenna.add_port((0.075, 0.15, 0.1), gap=0)
    return antenna


def symmetries(solution):
    return stage_of(solution).problem.symmetries


def agrees(linear, rtol=3e-4):
    """For the ports, and for a plane wave that no symmetry suits."""
    solution, z = linear.solve(), linear.matrix()
    ports = linear.port_vectors()
    between = ports @ np.linalg.solve(z, ports.T)
    slots = stage_of(solution).problem.parts.slots
    np.testing.assert_allclose(
        solution.z if slots else solution.y, between, atol=rtol * np.abs(between).max()
    )
    wave = linear.plane_wave_vectors(35, 20).sum(axis=0)
    exact, found = np.linalg.solve(z, wave), stage_of(solution).factors.solve(wave[None])[0]
    assert np.linalg.norm(found - exact) < 10 * rtol * np.linalg.norm(exact)
    return solution


SYMMETRIC = {
    "an array fed off its centre": (lambda: array(6, 8), SOIL, 2),
    "the same, turned and far away": (
        lambda: array(6, 8).rotated(33).moved((5e3, -2e4, 0)),
        SOIL,
        2,
    ),
    "a spiral": (lambda: spiral(segments=150), hs.HalfSpace(4), 1),
    "four radials": (lambda: radials(4), SOIL, 2),
    "five radials": (lambda: radials(5), SOIL, 1),
    "a grid": (grid, hs.PerfectGround(), 2),
    "a patch and its probe": (patch, BOARD, 1),
    "an aperture": (lambda: hs.shapes.solid_bow_tie(0.15).as_slots(), hs.HalfSpace(11.7), 2),
}


@pytest.mark.filterwarnings("ignore:the mesh's error")
@pytest.mark.parametrize("name", SYMMETRIC)
def test_symmetry_is_found_and_changes_nothing(name):
    build, medium, operations = SYMMETRIC[name]
    solution = agrees(hs.LinearSystem(build(), medium, F0))
    assert isinstance(stage_of(solution).factors.solver, SymmetricFactors)
    assert len(symmetries(solution)) == operations


def test_free_space_has_a_horizontal_mirror_too():
    antenna = hs.Antenna()
    for x, y, z in np.ndindex(2, 2, 2):
        antenna.add_wire(
            [(0.6 * x, 0.3 * y, z), (0.6 * x + 0.45, 0.3 * y, z)], radius=1e-3, segments=40
        )
    antenna.add_port((0.225, 0, 0), gap=0)
    assert len(symmetries(agrees(hs.LinearSystem(antenna, hs.FreeSpace(), F0)))) == 3


@pytest.mark.parametrize("change", ["place", "radius", "load", "conductivity"])
def test_a_model_that_is_only_nearly_symmetric_is_solved_whole(change):
    antenna = hs.Antenna()
    for n, (x, y) in enumerate(np.ndindex(2, 4)):
        odd = 1 + 1e-4 * (n == 5)
        antenna.add_wire(
            [(0.6 * x, 0.3 * y, 0.2), (0.6 * x + 0.45 * odd ** (change == "place"), 0.3 * y, 0.2)],
            radius=1e-3 * odd ** (change == "radius"),
            conductivity=1e5 * odd ** (change == "conductivity"),
            segments=40,
        )
        antenna.add_load((0.6 * x + 0.225, 0.3 * y, 0.2), 50 * odd ** (change == "load"), gap=0)
    antenna.add_port((0.225, 0, 0.2), gap=0)
    assert not symmetries(hs.solve(antenna, SOIL, F0))


COMPRESSED = {
    "an array": (lambda: array(6, 6, jitter=0.05), SOIL),
    "a resonant sheet": (lambda: hs.shapes.solid_bow_tie(0.12), hs.HalfSpace(4)),
    "layers": (lambda: patch((0.05, 0.02)) + dipole(0.3).moved((0, 0.4, 0)), BOARD),
}


@pytest.mark.parametrize("name", COMPRESSED)
def test_compression_changes_little(name, monkeypatch):
    monkeypatch.setattr(clusters, "LEAF", 40)
    build, medium = COMPRESSED[name]
    solution = agrees(hs.LinearSystem(build(), medium, F0, method="compressed"), 1e-3)
    assert stage_of(solution).factors.solver._steps
    dense = hs.solve(build(), medium, F0, method="dense", refine=1)
    theta, phi = [0, 30, 60], [0, 70, 200]
    gains = [each.far_field(theta, phi).gain_dbi for each in (solution, dense)]
    np.testing.assert_allclose(*gains, atol=0.02)


def test_a_small_model_may_be_compressed_too():
    found = [hs.solve(dipole(), SOIL, F0, method=m).impedance for m in ("dense", "compressed")]
    assert found[0] == pytest.approx(found[1], rel=1e-6)


def test_a_poor_compression_is_tightened_or_refused(monkeypatch):
    antenna = array(6, 6, jitter=0.05)
    monkeypatch.setattr(compressed, "_THRESHOLDS", (0.1, 1e-5))
    agrees(hs.LinearSystem(antenna, SOIL, F0, method="compressed"), 1e-3)
    monkeypatch.setattr(compressed, "_THRESHOLDS", (0.1, 0.03))
    with pytest.raises(hs.ToleranceError, match="method='dense'"):
        hs.solve(antenna, SOIL, F0, method="compressed")
    # Where compression was not asked for, the dense matrix takes over.
    monkeypatch.setattr(factors, "_COMPRESSED_FROM", 500)
    agrees(hs.LinearSystem(antenna, SOIL, F0), 1e-9)


def test_the_method_is_chosen_by_size(monkeypatch):
    monkeypatch.setattr(factors, "_COMPRESSED_FROM", 500)
    solution = hs.solve(array(6, 6, jitter=0.05), SOIL, F0)
    assert isinstance(stage_of(solution).factors.solver, compressed.CompressedFactors)
    with pytest.raises(hs.ModelError, match="'dense' or 'compressed'"):
        hs.solve(dipole(), SOIL, F0, method="fast")


@pytest.mark.filterwarnings("ignore:the mesh's error")
def test_many_ports_driven_together_give_what_their_matrix_does():
    antenna, volts = hs.Antenna(), np.exp(1j * np.arange(30.0))
    for n, volt in enumerate(volts):
        antenna.add_wire([(-0.23, 0.3 * n, 0.2), (0.23, 0.31 * n, 0.2)], radius=1e-3, segments=6)
        antenna.add_port((0, 0.305 * n, 0.2), gap=0, voltage=volt)
    solution = hs.solve(antenna, SOIL, F0)
    np.testing.assert_allclose(solution.port_currents, solution.y @ volts, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:the mesh's error")
def test_symmetry_keeps_a_small_loops_reactance_to_a_fraction_of_its_resistance():
    loop = hs.Antenna()
    corners = [(-0.012, 0, 0.05), (0.012, 0, 0.05), (0.012, 0, 0.074), (-0.012, 0, 0.074)]
    loop.add_wire([*corners, corners[0]], radius=2e-4, segments=300)
    loop.add_port((0, 0, 0.05), gap=0.002)
    linear = hs.LinearSystem(loop, SOIL, F0)
    solution, port = linear.solve(), linear.port_vectors()[0]
    assert symmetries(solution)
    plain = 1 / (port @ np.linalg.solve(linear.matrix(), port))
    assert abs(solution.impedance - plain) < 1e-2 * plain.real


def fins(count):
    """Upright blades that meet along the axis, on a post."""
    antenna, blade = hs.Antenna(), hs.Antenna()
    blade.add_sheet([(0, 0, 0.1), (0.15, 0, 0.15), (0.2, 0, 0.3), (0, 0, 0.3)], sheet_impedance=1)
    for n in range(count):
        antenna += blade.rotated(360 * n / count)
    antenna.add_wire([(0, 0, 0.02), (0, 0, 0.08)], radius=1e-3)
    antenna.add_port((0, 0, 0.05))
    return antenna


def pinwheel(count):
    one = dipole(0.4, segments=120).rotated(25).moved((0.5, 0, 0.2))
    one.add_load(one.wires[0].mean(axis=0), 30j, gap=one.ports[0].width)
    return sum((one.rotated(360 * n / count) for n in range(1, count)), one)


TURNED = {
    "radials": (lambda: radials(12), 12),
    "an odd number of radials": (lambda: radials(9), 9),
    "a pinwheel": (lambda: pinwheel(5), 5),
    "a pinwheel with a half-turn": (lambda: pinwheel(6), 6),
    "fins": (lambda: fins(5), 5),
}


@pytest.mark.filterwarnings("ignore:.*the mesh's error")
@pytest.mark.parametrize("name", TURNED)
def test_a_turn_is_found_and_changes_nothing(name):
    build, order = TURNED[name]
    linear = hs.LinearSystem(build(), SOIL, F0)
    stage = stage_of(agrees(linear))
    assert isinstance(stage.factors.solver, TurnedFactors)
    assert stage.problem.turn.order == order
    projects(stage.factors.solver, linear.matrix())


def projects(solver, z, rtol=1e-4):
    rows = np.random.default_rng(0).normal(size=(3, len(z)))
    right = rows @ z @ rows[1:].T
    assert np.abs(solver.projected(rows, rows[1:]) - right).max() < rtol * np.abs(right).max()


@pytest.mark.filterwarnings("ignore:.*the mesh's error")
@pytest.mark.parametrize(("method", "side"), [(None, 1e-3), (None, 1e-5), ("compressed", 1e-4)])
def test_a_tiny_loop_leaves_the_quick_solvers_on(method, side, monkeypatch):
    monkeypatch.setattr(clusters, "LEAF", 100)
    antenna, corners = array(7, 8), side * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    antenna.add_wire(
        np.c_[corners, [0] * 5] + np.array([1.8, 1.4, 0.3]),
        radius=side / 100,
        conductivity=1e7,
        segments=8,
    )
    antenna.add_port((1.8, 1.4 - side, 0.3), gap=0)
    f = np.linspace(0.9, 1, 13) * F0
    found = hs.solve(antenna, SOIL, F0, method=method, refine=1)
    swept = hs.sweep(antenna, SOIL, f, method=method, refine=1)
    rest = stage_of(found).factors.solver._solver._rest
    assert isinstance(rest, compressed.CompressedFactors if method else SymmetricFactors)
    monkeypatch.setattr(problem, "_MOST_APART", 0)
    whole, between = (hs.solve(antenna, SOIL, x, mesh=found.mesh).z for x in (F0, f[5]))
    np.testing.assert_allclose(found.z, whole, rtol=2e-3)
    np.testing.assert_allclose(found.z[2, 2].real, whole[2, 2].real, rtol=1e-4)
    np.testing.assert_allclose(swept.z[5], between, rtol=3e-3)


@pytest.mark.filterwarnings("ignore:.*the mesh's error")
def test_compression_keeps_a_weak_coupling(monkeypatch):
    monkeypatch.setattr(clusters, "LEAF", 60)
    link = array(4, 3, height=0.15) + array(4, 3, height=0.15).rotated(20).moved((100, 1, 0))
    found, right = (hs.solve(link, SOIL, F0, refine=1, method=m).s for m in ("compressed", "dense"))
    assert abs(right[2, 0]) < 1e-4
    np.testing.assert_allclose(found, right, rtol=0.01)
