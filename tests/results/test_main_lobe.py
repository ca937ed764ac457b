"""The main lobe, against closed forms and against a dense search."""

import math

import numpy as np
import pytest
from band_models import yagi
from models import F0, dipole, wire
from scipy.optimize import brentq, minimize_scalar
from scipy.spatial.transform import Rotation
from scipy.special import sici

import halfspace as hs
from halfspace._results.lobe import Sky, find
from halfspace._results.pattern import stage_of

AIR = hs.FreeSpace()
# Coarse meshes are quick, and each result is compared with another on the same mesh.
pytestmark = pytest.mark.filterwarnings(
    "error::halfspace.ModelWarning", "ignore:.*the mesh's error in"
)


def unit(theta_deg, phi_deg):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def degrees_from(lobe, direction):
    return np.degrees(np.arccos(min(unit(lobe.theta_deg, lobe.phi_deg) @ direction, 1)))


def factor(count, phase):
    """A uniform array's power pattern, for a phase step between its elements."""
    return np.abs(np.exp(1j * np.multiply.outer(phase, np.arange(count))).mean(axis=-1)) ** 2


def first_side_lobe_db(pattern, low, high):
    return 10 * np.log10(-minimize_scalar(lambda x: -pattern(x), bounds=(low, high)).fun)


def test_a_short_dipole():
    lobe = hs.solve(wire([(0, 0, -0.01), (0, 0, 0.01)], radius=1e-5, gap=1e-3), AIR, F0).main_lobe()
    assert lobe.gain_dbi == pytest.approx(10 * math.log10(1.5), abs=0.01)
    assert (lobe.theta_deg, lobe.phi_deg, lobe.takeoff_deg) == (90, 0, 0)
    assert lobe.elevation_beamwidth_deg == pytest.approx(90, abs=0.1)
    assert lobe.azimuth_beamwidth_deg == lobe.cross_beamwidth_deg == 360
    assert lobe.front_to_back_db == pytest.approx(0, abs=1e-6)
    assert lobe.side_lobe_db == -math.inf


def test_a_half_wave_dipole_and_its_monopole():
    gain = 4 / (np.euler_gamma + math.log(2 * math.pi) - sici(2 * math.pi)[1])
    edge = brentq(lambda t: math.cos(math.pi / 2 * math.cos(t)) / math.sin(t) - 0.5**0.5, 0.1, 1.5)
    width = 180 - 2 * math.degrees(edge)
    # The closed form is for a sinusoidal current.
    system = hs.LinearSystem(dipole(0.5, radius=1e-6), AIR, F0)
    nodes = system.mesh.start[1:, 0]
    currents = system.solution_from(np.cos(2 * np.pi * nodes))
    pattern = currents.far_field
    scale = 10 ** (pattern(0).directivity_dbi / 10) / pattern(0).gain
    lobe = find(lambda *angles: scale * pattern(*angles).gain, stage_of(currents).sky)
    assert lobe.gain_dbi == pytest.approx(10 * math.log10(gain), abs=0.01)
    assert (lobe.theta_deg, lobe.phi_deg) == (90, 90)
    assert lobe.azimuth_beamwidth_deg == pytest.approx(width, abs=0.1)

    mast = wire([(0, 0, 0), (0, 0, 0.25)], (0, 0, 0), radius=1e-9)
    lobe = hs.solve(mast, hs.PerfectGround(), F0).main_lobe()
    assert lobe.gain_dbi == pytest.approx(10 * math.log10(2 * gain), abs=0.02)
    assert lobe.elevation_beamwidth_deg == pytest.approx(width / 2, abs=0.15)


@pytest.mark.parametrize("steer_deg", [90, 63.7])
def test_a_uniform_array_of_short_dipoles(steer_deg):
    count, spacing = 12, 0.5
    step = 2 * np.pi * spacing
    antenna = hs.Antenna()
    for n in range(count):
        antenna.add_wire([(0, 0, n * spacing - 0.005), (0, 0, n * spacing + 0.005)], radius=1e-5)
        drive = np.exp(-1j * n * step * math.cos(math.radians(steer_deg)))
        antenna.add_port((0, 0, n * spacing), gap=1e-3, current=drive)
    lobe = hs.solve(antenna, AIR, F0).main_lobe()

    def pattern(theta_deg):
        theta = np.radians(theta_deg)
        phase = step * (np.cos(theta) - math.cos(math.radians(steer_deg)))
        return np.sin(theta) ** 2 * factor(count, phase)

    theta = np.linspace(0, 180, 180_001)
    values = pattern(theta)
    peak, top = values.max(), theta[values.argmax()]
    mean = (values * np.sin(np.radians(theta))).mean() * np.pi / 2
    edges = [brentq(lambda t: pattern(t) - peak / 2, top, top + reach) for reach in (-9, 9)]
    assert lobe.gain_dbi == pytest.approx(10 * math.log10(peak / mean), abs=0.01)
    assert lobe.theta_deg == pytest.approx(top, abs=0.01)
    assert lobe.elevation_beamwidth_deg == pytest.approx(edges[1] - edges[0], abs=0.01)
    side = first_side_lobe_db(lambda t: pattern(t) / peak, top + 11, top + 19)
    assert lobe.side_lobe_db == pytest.approx(side, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_fan_beam_at_any_slant(seed):
    across, _, ahead = Rotation.random(random_state=seed).as_matrix()

    def gain(theta, phi):
        toward = unit(theta, phi)
        return 7 * factor(30, np.pi * toward @ across) * ((1.2 + toward @ ahead) / 2.2) ** 2

    lobe = find(gain, Sky(math.degrees(1 / 15)))
    assert lobe.gain_dbi == pytest.approx(10 * math.log10(7), abs=1e-4)
    assert degrees_from(lobe, ahead) < 0.05
    assert lobe.front_to_back_db == pytest.approx(20 * math.log10(11), abs=0.01)
    side = first_side_lobe_db(
        lambda t: factor(30, np.pi * np.sin(t)) * ((1.2 + np.cos(t)) / 2.2) ** 2, 0.07, 0.13
    )
    assert lobe.side_lobe_db == pytest.approx(side, abs=0.01)


@pytest.mark.parametrize("tilt_deg", [0, 0.3, 4, 179.6, 180])
def test_a_pencil_beam_near_the_axis(tilt_deg):
    axis = unit(tilt_deg, 200)
    lobe = find(lambda *angles: np.exp(300 * (unit(*angles) @ axis - 1)), Sky(5))
    width = 2 * math.degrees(math.acos(1 - math.log(2) / 300))
    assert degrees_from(lobe, axis) < 0.01
    assert lobe.elevation_beamwidth_deg == pytest.approx(width, abs=0.01)
    assert lobe.cross_beamwidth_deg == pytest.approx(width, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_yagi_turned_at_random(seed):
    level = hs.solve(yagi(), AIR, F0, refine=1)
    front, back = level.far_field(90, [0, 180]).gain_dbi
    turn = Rotation.random(random_state=seed)
    vector = turn.as_rotvec(degrees=True)
    turned = yagi().rotated(np.linalg.norm(vector), axis=vector)
    lobe = hs.solve(turned, AIR, F0, refine=1).main_lobe()
    assert lobe.gain_dbi == pytest.approx(front, abs=0.01)
    assert degrees_from(lobe, turn.apply([1, 0, 0])) < 0.1
    assert lobe.front_to_back_db == pytest.approx(front - back, abs=0.02)
    assert lobe.side_lobe_db == pytest.approx(level.main_lobe().side_lobe_db, abs=0.02)


def test_the_lowest_of_many_lobes_over_ground():
    lobe = hs.solve(dipole(height=6.1), hs.HalfSpace(13, 0.05), F0).main_lobe()
    assert lobe.takeoff_deg == pytest.approx(math.degrees(math.asin(1 / 4 / 6.1)), abs=0.1)
    assert lobe.phi_deg == pytest.approx(90, abs=0.01)
    assert lobe.front_to_back_db == pytest.approx(0, abs=1e-6)
    assert -1 < lobe.side_lobe_db < -0.05


def test_a_crest_at_the_critical_angle():
    solution = hs.solve(dipole(0.1), hs.HalfSpace(4), F0)
    lobe = solution.main_lobe()
    assert (lobe.theta_deg, lobe.phi_deg) == pytest.approx((150, 90), abs=0.01)
    assert lobe.gain_dbi == pytest.approx(solution.far_field(150, 90).gain_dbi, abs=0.001)
    assert solution.main_lobe(into="air").theta_deg == 0


def test_a_fine_notch_at_the_critical_angle_ends_the_beam():
    spiral = hs.shapes.archimedean_spiral(0.0153, start_rad=2.6, stop_rad=36.5, radius=0.006)
    solution = hs.solve(spiral, hs.HalfSpace(12.8), F0, refine=0.7)
    lobe, off_axis = solution.main_lobe(), np.linspace(0, 60, 60_001)
    for phi, width in ((0, lobe.elevation_beamwidth_deg), (90, lobe.cross_beamwidth_deg)):
        weak = solution.far_field(180 - off_axis, phi).gain_dbi < lobe.gain_dbi - 3.0103
        assert width == pytest.approx(2 * off_axis[weak.argmax()], abs=0.02)


def test_the_long_bow_tie():
    solution = hs.solve(hs.shapes.bow_tie(1.5), hs.HalfSpace(4), F0, refine=0.5)
    lobe = solution.main_lobe()
    theta, phi = np.linspace(90, 180, 451)[:, None], np.linspace(0, 90, 181)
    dense = solution.far_field(theta, phi).gain_dbi
    assert 0 <= lobe.gain_dbi - dense.max() + 1e-6 < 0.01
    row, column = np.unravel_index(dense.argmax(), dense.shape)
    assert degrees_from(lobe, unit(theta[row, 0], phi[column])) < 0.4
    assert lobe.gain_dbi > solution.far_field(180).gain_dbi + 3


def test_what_cannot_be_searched_is_said():
    solution = hs.solve(dipole(height=0.2), hs.PerfectGround(), F0)
    with pytest.raises(hs.ModelError, match="no far field"):
        solution.main_lobe(into="dielectric")
    with pytest.raises(hs.ModelError, match="into="):
        solution.main_lobe(into="up")
    with pytest.warns(hs.ModelWarning, match="too many to search"):
        find(lambda theta, phi: 2 + np.cos(np.radians(theta)), Sky(0.01))
