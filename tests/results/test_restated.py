"""The same hardware in other words gives the same answer, and lossless layers lose no power."""

import warnings
from itertools import pairwise

import numpy as np
import pytest
from models import F0, dipole, rectangle, tube

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


def plate_on_a_post(seed, words):
    """On a grounded board, or on a plate of its own over soil."""
    rng, other = np.random.default_rng(seed), np.random.default_rng(seed + 100)
    length, width, height = rng.uniform((0.08, 0.06, 0.015), (0.16, 0.12, 0.04))
    radius, (x, y) = height * rng.uniform(0.05, 0.2), rng.uniform(-0.3, 0.3, 2) * (length, width)
    material = hs.Material(rng.uniform(2, 6), loss_tangent=rng.uniform(0, 0.1))
    antenna = hs.Antenna()
    if words == "tube":
        antenna = tube((x, y, 0), height, radius / 0.9535, 8)
        face = antenna.sheets[0].outline.mean(axis=0)
        antenna.add_port(face, gap=height, direction=(0, 0, 1))
    else:
        antenna.add_wire([(x, y, 0), (x, y, height)], radius=radius)
        antenna.add_port((x, y, height / 2), gap=height)
    cuts = np.sort(other.uniform(-0.5, 0.5, 2 * (words == "split")))
    for first, last in pairwise(length * np.r_[-0.5, cuts, 0.5]):
        antenna.add_sheet(rectangle(first, last, -width / 2, width / 2, height))
    layers = [(height, material), (0, hs.PerfectGround())]
    if seed % 2:
        antenna.add_sheet(rectangle(-0.1, 0.1, -0.08, 0.08))
        layers = [(-0.01, material)]
    if words == "false interface":
        nearly = hs.Material(material.eps_r * (1 + 1e-6), loss_tangent=material.loss_tangent)
        layers.insert(1, (layers[0][0] - other.uniform(0.2, 0.8) * height, nearly))
    if words == "moved":
        step = other.uniform(-3, 3, 3)
        antenna = antenna.rotated(other.uniform(0, 360)).moved(step)
        layers = [(top + step[2], filling) for top, filling in layers]
    return hs.solve(antenna, hs.Layers(layers), F0)


@pytest.mark.parametrize("words", ["moved", "split", "false interface", "tube"])
@pytest.mark.parametrize("seed", range(4))
def test_a_restated_model_has_the_same_impedance(seed, words):
    first, second = plate_on_a_post(seed, ""), plate_on_a_post(seed, words)
    allowed = first.mesh_error + second.mesh_error
    assert second.impedance == pytest.approx(first.impedance, rel=allowed)


@pytest.mark.parametrize("seed", range(4))
def test_a_lens_with_its_face_at_another_height_has_the_same_beam(seed):
    rng = np.random.default_rng(seed)
    eps, radius, share, height = rng.uniform((4, 4, 0.25, -0.5), (12, 7, 0.4, 0.5))
    coatings, offset = [(0.25 / eps**0.25, eps**0.5)], tuple(rng.uniform(-0.2, 0.2, 2))
    gains = []
    for z in (0, height):
        feed = hs.solve(dipole(0.2, z), hs.Layers([(z, hs.Material(eps, 1e-4))]), F0)
        lens = hs.Lens(radius, share * radius - z, coatings=coatings, offset=offset)
        gains.append(feed.through(lens).far_field(np.linspace(170, 180, 6), 30).gain_dbi)
    np.testing.assert_allclose(*gains, atol=0.02)


@pytest.mark.parametrize("seed", range(24))
def test_the_shares_add_up_over_a_denser_ground(seed):
    """Thick layers of air or of a light material let waves leak at every rate."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 6)
    eps = np.where(np.arange(count) % 2, rng.uniform(1, 1.5, count), rng.uniform(2, 8, count))
    depths = np.where(np.arange(count) % 2, 10, 0.3) * 10 ** rng.uniform(-1.3, 0, count)
    tops = -np.append(0, depths.cumsum())
    materials = map(hs.Material, [*eps, rng.uniform(8, 14)])
    medium = hs.Layers(zip(tops, materials, strict=True))
    antenna = dipole(0.25, radius=5e-4)
    antenna = (
        antenna.as_slots()
        if seed % 3 == 0
        else antenna.rotated(40 * (seed % 3 - 1), axis=(0, 1, 0))
    )
    power = hs.solve(antenna, medium, F0).power
    assert power.air + power.dielectric + power.guided == pytest.approx(power.input, rel=3e-3)


def test_the_main_lobe_is_a_leaky_waves_beam():
    silicon = hs.Material(11.7)
    medium = hs.Layers([(0, silicon), (-0.1, hs.Material(3.9)), (-0.4, silicon)])
    solution = hs.solve(dipole(0.2), medium, F0)
    lobe = solution.main_lobe()
    theta = lobe.theta_deg + np.linspace(-0.5, 0.5, 20_001)
    cut = solution.far_field(theta, lobe.phi_deg).gain_dbi
    assert lobe.gain_dbi == pytest.approx(cut.max(), abs=0.02)
    assert lobe.gain_dbi > 30
    width = np.ptp(theta[cut > cut.max() - 3.0103])
    assert lobe.elevation_beamwidth_deg == pytest.approx(width, rel=0.02)


def test_check_fails_currents_that_the_sources_do_not_drive():
    def pair(voltages):
        antenna = hs.Antenna()
        for y, voltage in zip((0, 0.55), voltages, strict=True):
            antenna.add_wire([(-0.23, y, 0.2), (0.23, y, 0.2)], radius=2e-3)
            antenna.add_port((0, y, 0.2), voltage=voltage)
        return antenna

    soil = hs.HalfSpace(4, 0.01)
    system = hs.LinearSystem(pair([1, 0]), soil, F0, refine=1)
    stated, steered = (
        system.solution_from(np.linalg.solve(system.matrix(), drive @ system.port_vectors()))
        for drive in np.array([(1, 0), (1, -1j)])
    )
    right = hs.solve(pair([1, -1j]), soil, F0, refine=1)
    assert steered.far_field(20, 90).gain == pytest.approx(right.far_field(20, 90).gain)
    assert stated.check().ok
    assert [name for name, passed, _ in steered.check().checks if not passed] == ["sources"]


def test_check_says_which_way_power_went_and_what_it_left_out():
    board = hs.Layers([(0, hs.Material(4.4, loss_tangent=0.02)), (-0.013, hs.FreeSpace())])
    solution = hs.solve(dipole(0.38), board, F0)
    down = solution.power.dielectric / solution.power.input
    assert f"{down:.2%} downward" in str(solution.check())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.ModelWarning)
        far = dipole() + dipole().moved((0, 3e4, 0))
        far.add_port((0.1, 3e4, 0), voltage=1)
        report = hs.solve(far, hs.FreeSpace(), F0).check()
    assert [name for name, _ in report.left_out] == ["power balance"]
    assert "left out" in str(report)


@pytest.mark.parametrize("flag", [False, True])
def test_progress_may_be_a_flag(flag):
    assert len(hs.sweep(dipole(), hs.FreeSpace(), [F0], progress=flag).f) == 1
    assert len(hs.solve_many([dipole()], hs.FreeSpace(), F0, progress=flag)) == 1
    with pytest.raises(hs.ModelError, match="progress="):
        hs.sweep(dipole(), hs.FreeSpace(), [F0], progress="yes")
