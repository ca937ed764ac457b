"""Line ports, against exact lines, published fits and measurements, and identities."""

import math
import pickle
import re

import numpy as np
import pytest
from models import F0, rectangle
from scipy.special import ellipk

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
MM, ETA0, METAL = 1e-3, 376.730313, hs.PerfectGround()


def board(eps_r=2.2, height=0.794, **loss):
    return hs.Layers([(0, hs.Material(eps_r, **loss)), (-height * MM, METAL)])


def strip(*sides, z=0, **options):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(*np.multiply(sides, MM), z * MM), **options)
    return antenna


def through(width=2.4, length=20, z=0, shift=0, **options):
    antenna = strip(0, length, -width / 2, width / 2, z=z, **options)
    antenna.add_line_port((0, 0, z * MM), shift=shift * MM)
    antenna.add_line_port((length * MM, 0, z * MM), direction=(-1, 0, 0))
    return antenna


def coplanar(width, gap, length):
    antenna = sum(
        (strip(0, length, y * width / 2, y * (width / 2 + gap)) for y in (1, -1)), hs.Antenna()
    )
    antenna.add_line_port((0, 0))
    antenna.add_line_port((length * MM, 0), (-1, 0))
    return antenna.as_slots()


def patch(out=4, shift=0):
    """Sheen, Ali, Abouzahra and Kong's, 1990."""
    antenna = strip(0, 12.45, 0, 16) + strip(2.09, 4.55, -out, 0)
    antenna.add_line_port((3.32 * MM, -out * MM), (0, 1), shift * MM)
    return antenna


def low_pass(out=5, shift=0):
    """Theirs too."""
    antenna = strip(0, 20.32, 0, 2.54)
    for left, start, way in ((5.65, 0, 1), (12.257, 2.54, -1)):
        antenna += strip(left, left + 2.413, start, start - way * out)
        antenna.add_line_port(
            np.array([left + 1.2065, start - way * out]) * MM, (0, way), shift * MM
        )
    return antenna


def s_of_line(impedance, turns):
    echo, passed = (impedance - 50) / (impedance + 50), np.exp(-turns)
    own, other = echo * (1 - passed**2), passed * (1 - echo**2)
    return np.array([[own, other], [other, own]]) / (1 - (echo * passed) ** 2)


def s_of_own_line(solution, length):
    line = solution.port_lines[0]
    gamma = 1j * math.tau * solution.frequency / F0 * line.eps_eff**0.5 + line.loss_db_per_m / 8.686
    return s_of_line(line.impedance, gamma * length * MM)


@pytest.mark.parametrize(("width", "eps_r"), [(1.4423896, 1), (0.3, 2.2), (3, 1)])
@pytest.mark.parametrize(("options", "limit"), [({}, 0.015), ({"mesh_rtol": 0.004}, 0.005)])
def test_a_stripline_is_cohns(width, eps_r, options, limit):
    medium = hs.Layers([(MM, hs.Material(eps_r)), (0, METAL)], above=METAL)
    solution = hs.solve(through(width, 4.99654097, 0.5), medium, 15e9, **options)
    m = math.tanh(math.pi * width / 2) ** 2
    impedance = ETA0 / 4 / eps_r**0.5 * ellipk(1 - m) / ellipk(m)
    assert np.abs(solution.s - s_of_line(impedance, 0.5j * math.pi * eps_r**0.5)).max() < limit
    line = solution.port_lines[1]
    assert (line.impedance, line.eps_eff) == pytest.approx((impedance, eps_r), rel=0.003)


@pytest.mark.parametrize(("u", "eps_r"), [(0.1, 9.8), (1, 9.8), (3, 2.2), (10, 4.4), (5, 1)])
def test_a_microstrip_is_hammerstad_and_jensens(u, eps_r):
    a = (
        1
        + math.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49
        + math.log1p((u / 18.1) ** 3) / 18.7
    )
    b = 0.564 * ((eps_r - 0.9) / (eps_r + 3)) ** 0.053
    eps_eff = (eps_r + 1) / 2 + (eps_r - 1) / 2 * (1 + 10 / u) ** (-a * b)
    f = 6 + (math.tau - 6) * math.exp(-((30.666 / u) ** 0.7528))
    impedance = ETA0 / math.tau * math.log(f / u + math.hypot(1, 2 / u)) / eps_eff**0.5
    solution = hs.solve(through(0.5 * u, 30), board(eps_r, 0.5), 3e8)
    line = solution.port_lines[0]
    assert (line.impedance, line.eps_eff) == pytest.approx((impedance, eps_eff), rel=0.004)
    assert np.abs(solution.s - s_of_own_line(solution, 30)).max() < 0.01


def test_a_coplanar_line_is_the_conformal_maps():
    solution = hs.solve(coplanar(0.004, 0.002, 0.1), hs.HalfSpace(11.7), 1e11)
    impedance = ETA0 / 4 / 6.35**0.5 * ellipk(0.75) / ellipk(0.25)
    line = solution.port_lines[0]
    assert (line.impedance, line.eps_eff) == pytest.approx((impedance, 6.35), rel=0.002)
    assert np.abs(solution.s - s_of_own_line(solution, 0.1)).max() < 0.01


def test_a_coplanar_line_leaks_as_rutledge_says():
    solution = hs.solve(coplanar(0.01, 0.005, 0.1), hs.HalfSpace(11.7), 2e11)
    ratio = 20e-6 * 2e11 / F0 * 11.7**0.5
    nepers = (math.pi / 2) ** 5 * 2 * (1 - 6.35 / 11.7) ** 2 / (6.35 / 11.7) ** 0.5 * ratio**3
    right = 8.686 * nepers / (20e-6 * ellipk(0.25) * ellipk(0.75))
    assert solution.port_lines[0].loss_db_per_m == pytest.approx(right, rel=0.15)
    assert solution.check().ok


def test_a_slot_line_is_janaswamy_and_schauberts():
    medium = hs.Layers([(0, hs.Material(3)), (-MM, hs.FreeSpace())])
    solution = hs.solve(through(0.5, 10).as_slots(), medium, 1e10)
    d, u = MM * 1e10 / F0, 0.5
    ratio = 1.045 - 0.365 * math.log(3) + 6.3 * u * 3**0.945 / (238.64 + 100 * u)
    ratio -= (0.148 - 8.81 * 3.95 / 300) * math.log(d)
    assert solution.port_lines[0].eps_eff ** -0.5 == pytest.approx(ratio, rel=0.02)
    assert np.abs(solution.s - s_of_own_line(solution, 10)).max() < 0.015


def test_a_lossy_line_loses_what_its_board_and_its_metal_take():
    dielectric = hs.solve(through(3), board(4.4, 1.6, loss_tangent=0.02), 1e9).port_lines[0]
    filling = 4.4 * (dielectric.eps_eff - 1) / (3.4 * dielectric.eps_eff**0.5)
    assert dielectric.loss_db_per_m == pytest.approx(27.29 * filling * 0.02 * 1e9 / F0, rel=0.02)
    solution = hs.solve(through(2.4, 40, shift=20, conductivity=1e5), board(), 3e9)
    assert np.abs(solution.s - s_of_own_line(solution, 20)).max() < 0.01
    power = solution.driven([1, 0], 50).power
    assert power.loss == pytest.approx(power.input, rel=0.02)


@pytest.mark.parametrize("frequency", [3e9, 7e9])
def test_the_drawn_length_the_bearing_and_the_solver_change_nothing(frequency):
    right = hs.solve(low_pass(5, 5), board(), frequency, mesh_rtol=0.007).driven([1, 0], 50)
    others = [
        hs.solve(low_pass(14, 14), board(), frequency, mesh_rtol=0.007),
        hs.solve(
            low_pass(5, 5).rotated(37).moved((1, 2, 0)), board(), frequency, method="compressed"
        ),
    ]
    assert max(np.abs(each.s - right.s).max() for each in others) < 0.01
    angles = np.c_[[0, 50]], [90, 270]
    found = others[0].driven([1, 0], 50).far_field(*angles).realised_gain_dbi
    assert found == pytest.approx(right.far_field(*angles).realised_gain_dbi, abs=0.2)
    assert right.check().ok


def test_a_shift_turns_s_as_the_line_would():
    first = hs.solve(patch(), board(), 6e9)
    second, line = hs.solve(patch(shift=-9), board(), 6e9, mesh=first.mesh), first.port_lines[0]
    tan, z = 1j * math.tan(math.tau * 6e9 / F0 * line.eps_eff**0.5 * 9 * MM), line.impedance
    assert second.impedance == pytest.approx(
        z * (first.impedance + z * tan) / (z + first.impedance * tan)
    )


def test_sheens_filter_and_patch_are_as_measured():
    f = np.linspace(4e9, 8.4e9, 177)
    sweep = hs.sweep(low_pass(), board(), f)
    assert f[(np.abs(sweep.s[:, 1, 0]) < 0.5**0.5).argmax()] == pytest.approx(5.55e9, rel=0.025)
    n = sweep.solved.argmin()
    alone = sweep.solution(n)
    assert np.abs(sweep.s[n] - alone.s).max() < 1e-3
    assert sweep.port_lines[1].eps_eff[n] == pytest.approx(alone.port_lines[1].eps_eff, rel=1e-4)
    assert sweep.solved.sum() < 10
    dip = hs.sweep(patch(), board(), f[100:]).bandwidth().best
    assert dip == pytest.approx(7.45e9, rel=0.02)


def test_a_fed_patch_balances_its_power_and_receives_as_it_sends():
    solution = pickle.loads(pickle.dumps(hs.solve(patch(), board(), 7.5e9)))
    power, theta = solution.power, np.array([0, 40, 75])
    assert power.air + power.guided == pytest.approx(power.input, rel=0.003)
    areas = sum(solution.receive(theta, 270, e_theta=a, e_phi=1 - a).effective_area for a in (0, 1))
    gain = solution.far_field(theta, 270).gain
    assert areas * 4 * math.pi * (7.5e9 / F0) ** 2 == pytest.approx(gain, rel=1e-4)
    assert len(solution.surface_current().points) == len(solution.mesh.triangles)
    assert solution.mesh.vertices[:, 1].min() == pytest.approx(-4 * MM)


def test_a_line_port_mixes_with_a_gap():
    antenna = strip(0, 20, -1.2, 1.2)
    antenna.add_wire([(19 * MM, 0, -0.794 * MM), (19 * MM, 0, 0)], radius=0.3 * MM)
    antenna.add_port((19 * MM, 0, -0.4 * MM), gap=0.79 * MM)
    antenna.add_line_port((0, 0, 0))
    solution = hs.solve(antenna, board(), 3e8)
    assert solution.port_lines[0] is None
    assert np.abs(solution.s - s_of_line(50.7, 1.372j * math.tau * 0.02)).max() < 0.02


def with_port(antenna, at, direction=(1, 0)):
    antenna.add_line_port(np.multiply(at, MM), direction)
    return antenna


@pytest.mark.parametrize(
    ("antenna", "medium", "frequency", "words"),
    [
        (through(), hs.HalfSpace(4), 1e9, "no return conductor"),
        (with_port(strip(0, 9, -1, 1), (3, 0)), board(), 1e9, "not on a strip's end"),
        (with_port(strip(0, 9, -1, 1), (0, 0), (1, 1)), board(), 1e9, "square to"),
        (with_port(strip(0, 9, -1, 1), (9, 0)), board(), 1e9, "looks away"),
        (through() + strip(-9, -5, -4, 4), board(), 1e9, "would run through sheet 1"),
        (through() + through().rotated(90).moved((-9 * MM, 9 * MM, 0)), board(), 1e9, "would meet"),
        (with_port(hs.shapes.dipole(0.1, radius=1e-3), (0, 0)), board(), 1e9, "add_sheet"),
        (through(), board(), 1e4, "rounding"),
    ],
)
def test_what_is_no_line_is_refused(antenna, medium, frequency, words):
    with pytest.raises(hs.ModelError, match=words):
        hs.solve(antenna, medium, frequency)


def lopsided():
    return coplanar(0.5, 0.25, 10) + strip(4, 5, 0.5, 6).as_slots()


@pytest.mark.parametrize(
    ("antenna", "medium", "words"),
    [
        (through(25, 10), board(), "second mode above about 8.%"),
        (through() + strip(-9, -5, -4, 4, z=0.3), board(), "in the way"),
        (through() + through().moved((0, 3.5 * MM, 0)), board(), "so close that they couple"),
        (lopsided(), hs.Layers([(0, hs.Material(9.8)), (-0.6 * MM, hs.FreeSpace())]), "slot line"),
        (through(0.2, 10).as_slots(), hs.FreeSpace(), "hardly binds"),
    ],
)
def test_a_port_that_misleads_says_so(antenna, medium, words):
    with pytest.warns(hs.ModelWarning) as caught:
        hs.solve(antenna, medium, 5e9, refine=0.7)
    assert any(re.search(words, str(each.message)) for each in caught)


def test_lines_well_apart_are_left_in_peace():
    solution = hs.solve(through() + through().moved((0, 12 * MM, 0)), board(), 5e9)
    assert np.abs(solution.s[:2, :2] - s_of_own_line(solution, 20)).max() < 0.01
    assert np.abs(solution.s[2:, :2]).max() < 0.02


def test_a_two_ports_match_is_shown_with_the_other_on_z0(tmp_path):
    pytest.importorskip("plotly")
    pytest.importorskip("matplotlib").use("Agg")
    sweep = hs.sweep(through(), board(), np.linspace(1e9, 2e9, 5))
    assert sweep.swr.min() > 100
    hs.plot.page(tmp_path / "line.html", sweep)
    text = (tmp_path / "line.html").read_text("utf-8")
    assert text.index("S21") < text.index("least SWR</th><td>1.0")
    assert "with the idle port on 50 Ω" in text
    assert hs.plot.swr(sweep).lines[1].get_ydata().max() < 1.1
    assert hs.plot.impedance(sweep).get_title() == "With the idle port shorted"


def test_the_field_behind_a_port_is_that_of_the_line_drawn_on_or_warns():
    short, long = (hs.solve(patch(out, out), board(), 6e9) for out in (4, 30))
    near, far = np.array([(3.3, -7, -0.4), (3.3, -20, -0.4)]) * MM
    assert short.near_field(near).e[2] == pytest.approx(long.near_field(near).e[2], rel=0.05)
    with pytest.warns(hs.ModelWarning, match="beside the feed behind port 0"):
        short.near_field(far)


def test_a_lossy_stub_and_an_uneven_coplanar_line_raise_no_alarm():
    assert hs.solve(
        through() + strip(9, 11, 0, 12), board(4.4, 1.6, loss_tangent=0.02), 1e8
    ).check()
    uneven = strip(0, 0.1, 0.002, 0.004) + strip(0, 0.1, -0.002, -0.0042)
    uneven.add_line_port((0, 0))
    assert not hs.solve(uneven.as_slots(), hs.HalfSpace(11.7), 1e11).warnings
