"""What a sweep tells beyond its matrices: its match, its patterns and its pulses."""

import pickle

import numpy as np
import pytest
from band_models import magnetic_loop, yagi
from models import F0, dipole, wire
from scipy.optimize import brentq

import halfspace as hs
from halfspace._solving import solve as solving
from halfspace._studies.swept import band_of

AIR = hs.FreeSpace()
# Coarse meshes are quick, and each result is compared with another on the same mesh.
pytestmark = pytest.mark.filterwarnings(
    "error::halfspace.ModelWarning", "ignore:.*the mesh's error in"
)


def band(low, high, count):
    return np.linspace(low, high, count) * F0


def fresh(sweep, frequency):
    return hs.solve(sweep.antenna, sweep.medium, frequency, mesh=sweep.mesh, z0=sweep.z0)


@pytest.fixture
def solves(monkeypatch):
    made, solve = [], solving.solved
    monkeypatch.setattr(solving, "solved", lambda *args: made.append(args[1]) or solve(*args))
    return made


def test_swr_and_return_loss_follow_from_s11():
    sweep = hs.sweep(dipole(), AIR, [1.1 * F0, 0.9 * F0, F0], z0=75)
    size = np.abs(sweep.s[:, 0, 0])
    np.testing.assert_allclose(sweep.swr, (1 + size) / (1 - size))
    np.testing.assert_allclose(sweep.return_loss_db, -20 * np.log10(size))
    assert sweep.solution(1).swr == pytest.approx(sweep.swr[1])


@pytest.mark.parametrize("count", [14, 301])
def test_resonances_are_where_a_solve_has_no_reactance(count):
    sweep = hs.sweep(dipole(), AIR, band(3.3, 0.7, count), refine=1)
    every = sweep.resonances()
    assert every / F0 == pytest.approx([1, 1.85, 3.1], rel=0.05)
    for frequency in every:
        z = fresh(sweep, frequency).impedance
        assert abs(z.imag) < 3e-3 * z.real
    assert sweep.resonances("series") == pytest.approx(every[[0, 2]])
    assert sweep.resonances("parallel") == pytest.approx(every[[1]])
    assert hs.sweep(dipole(), AIR, band(0.3, 0.6, 5)).resonances().size == 0


@pytest.mark.parametrize("count", [2, 5, 201])
def test_bandwidth_ends_where_a_solve_has_that_swr(count):
    sweep = hs.sweep(dipole(), AIR, band(0.8, 1.2, count), z0=75, refine=1)
    found = sweep.bandwidth(1.5)
    for end, reach in ((found.low, 0.8 * F0), (found.high, 1.2 * F0)):
        exact = brentq(lambda f: fresh(sweep, f).swr - 1.5, F0, reach)
        assert end == pytest.approx(exact, abs=5e-3 * found.width)
    assert found.least_swr == pytest.approx(fresh(sweep, found.best).swr, abs=2e-3)
    assert found.least_swr <= sweep.swr.min()
    assert found.fraction == pytest.approx(found.width / F0, rel=0.02)


def test_a_band_far_narrower_than_the_step_has_a_series_circuits_width():
    whip, henries = dipole(0.1), 3e-7
    bare = hs.solve(whip, AIR, F0, refine=1).impedance
    farads = 1 / (2 * np.pi * F0) / (bare.imag + 2 * np.pi * F0 * 20 * henries)
    whip.add_load((0, 0, 0), hs.SeriesRLC(inductance=20 * henries, capacitance=farads), gap=0.01)
    sweep = hs.sweep(whip, AIR, band(0.9, 1.13, 9), z0=bare.real, refine=1)
    assert sweep.swr.min() > 1000
    found = sweep.bandwidth()
    below, above = (fresh(sweep, found.best + df).impedance for df in (-1e3, 1e3))
    slope = (above - below).imag / 2e3
    # At an SWR of 2 on its own resistance, X = ±R/√2.
    assert found.width == pytest.approx(2**0.5 * bare.real / slope, rel=0.01)


def test_a_band_that_is_cut_short_or_missing_says_so():
    sweep = hs.sweep(dipole(), AIR, band(0.99, 1.2, 22))
    with pytest.warns(hs.ModelWarning, match="where the sweep ends"):
        assert sweep.bandwidth().low == sweep.f[0]
    assert sweep.bandwidth(1.05).width == 0
    assert "none; least SWR 1.4" in repr(sweep.bandwidth(1.05))


def on_a_long_line():
    antenna = dipole()
    antenna.add_wire([(-0.2, 0.3, 0), (0.2, 0.3, 0)], radius=1e-3)
    antenna.add_line(0, hs.Gap((0, 0.3, 0)), z0=300, length=25)
    return antenna


@pytest.mark.parametrize(
    ("antenna", "medium", "f"),
    [
        (yagi(), AIR, band(0.9, 1.1, 81)),
        (yagi(5), hs.HalfSpace(13, 0.1), band(1.2, 0.8, 81)),
        (dipole().moved((40, 7, 0)), hs.HalfSpace(4), band(0.1, 2, 81)),
        (magnetic_loop(), AIR, np.linspace(3e6, 30e6, 81)),
        (on_a_long_line(), AIR, band(0.8, 1.2, 81)),
    ],
    ids=["yagi", "high", "far out", "loop", "line"],
)
def test_patterns_over_a_band_match_fresh_solves(antenna, medium, f, solves):
    sweep = hs.sweep(antenna, medium, f, refine=1)
    angles = np.arange(5, 90, 10)[:, None], np.arange(0, 360, 20)
    far = sweep.far_field(*angles)
    fitted = [band_of(sweep).fitted(int(np.sum(f < f[n]))) for n in range(1, 81, 6)]
    assert len(solves) < 45
    assert far.gain.shape == far.theta_deg.shape == far.axial_ratio_db.shape == (81, 9, 18)
    for n, solution in zip(range(1, 81, 6), fitted, strict=True):
        exact = fresh(sweep, f[n]).far_field(*angles)
        peak = np.hypot(abs(exact.e_theta), abs(exact.e_phi)).max()
        own = solution.far_field(*angles)
        for e_theta, e_phi in ((far.e_theta[n], far.e_phi[n]), (own.e_theta, own.e_phi)):
            np.testing.assert_allclose(e_theta, exact.e_theta, atol=1e-3 * peak)
            np.testing.assert_allclose(e_phi, exact.e_phi, atol=1e-3 * peak)
        np.testing.assert_allclose(far.gain[n], exact.gain, atol=2e-3 * exact.gain.max())


def test_a_resonant_antennas_gain_needs_no_further_solve(solves):
    sweep = hs.sweep(yagi(), AIR, band(0.9, 1.1, 201), refine=1)
    before = len(solves)
    assert sweep.far_field(90).gain_dbi.shape == (201,)
    assert len(solves) <= before + 2


def test_a_ripple_that_the_impedance_lacks_is_followed():
    spiral = hs.shapes.archimedean_spiral(0.0153, start_rad=2.6, stop_rad=30, radius=0.006)
    sweep = hs.sweep(spiral, hs.HalfSpace(2.55), band(1, 1.5, 101), refine=0.7)
    far = sweep.far_field(180)
    for n in range(3, 101, 9):
        exact = sweep.solution(n).far_field(180)
        assert far.gain[n] == pytest.approx(exact.gain, rel=2e-3)
        assert far.axial_ratio_db[n] == pytest.approx(exact.axial_ratio_db, abs=0.02)


def test_a_pattern_survives_pickling_and_repeated_frequencies():
    lossy = dipole(conductivity=1e4)
    sweep = pickle.loads(pickle.dumps(hs.sweep(lossy, AIR, [F0, 0.9 * F0, F0])))
    far = pickle.loads(pickle.dumps(sweep.far_field([0, 30])))
    for n in range(3):
        exact = sweep.solution(n).far_field([0, 30])
        np.testing.assert_allclose(far.gain_dbi[n], exact.gain_dbi)
        np.testing.assert_allclose(far.directivity_dbi[n], exact.directivity_dbi)


def through_a_line(metres, f):
    """Two ports joined by a matched line, on stubs too short to draw any current."""
    stub = wire([(0, 0, -1e-4), (0, 0, 1e-4)], radius=1e-6, gap=1e-5)
    pair = stub + stub.moved((0.002, 0, 0))
    pair.add_line(0, 1, z0=50, length=metres)
    return hs.sweep(pair, AIR, f, refine=1)


def ricker(t, frequency=200e6):
    return (1 - 2 * (np.pi * frequency * t) ** 2) * np.exp(-((np.pi * frequency * t) ** 2))


WIDE = np.linspace(10e6, 700e6, 70)


@pytest.fixture(scope="module")
def line():
    return through_a_line(9, WIDE)


@pytest.mark.parametrize("form", ["frequency", "function", "samples"])
def test_a_matched_line_delays_a_pulse(line, form):
    times = np.linspace(-20e-9, 150e-9, 1701)
    pulse = {"frequency": 200e6, "function": ricker, "samples": ricker(times)}[form]
    response = line.pulse_response(pulse, times)
    np.testing.assert_allclose(response.incident, ricker(times), atol=1e-12)
    np.testing.assert_allclose(response.voltage[:, 1], ricker(times - 9 / F0), atol=2e-3)
    assert np.abs(response.voltage[:, 0]).max() < 1e-3
    assert response.peak_times[1] == pytest.approx(9 / F0, abs=1e-10)


def test_the_default_times_hold_the_whole_response(line):
    response = line.pulse_response(200e6, port=1)
    np.testing.assert_allclose(response.voltage[:, 0], ricker(response.times - 9 / F0), atol=2e-3)
    assert "port 0 peaks at" in repr(response)


@pytest.mark.parametrize("f", [WIDE[9:], WIDE[:40]])
def test_a_pulse_that_spills_out_of_the_band_warns(f):
    with pytest.warns(hs.ModelWarning, match="the band leaves out"):
        assert through_a_line(9, f).pulse_response(200e6).warnings


@pytest.mark.parametrize("metres", [27, 39, 69])
def test_an_echo_that_wraps_round_warns(metres):
    with pytest.warns(hs.ModelWarning, match="smaller step"):
        through_a_line(metres, WIDE).pulse_response(200e6)


def test_ringing_that_outlasts_the_step_warns():
    with pytest.warns(hs.ModelWarning, match="smaller step"):
        hs.sweep(dipole(0.7), AIR, np.linspace(30e6, 700e6, 21), z0=5).pulse_response(200e6)


def test_a_background_is_taken_away(line):
    other = through_a_line(12, WIDE)
    response = line.pulse_response(200e6, background=other)
    both = ricker(response.times - 9 / F0) - ricker(response.times - 12 / F0)
    np.testing.assert_allclose(response.voltage[:, 1], both, atol=4e-3)
    with pytest.warns(hs.ModelWarning, match="smaller rtol"):
        line.pulse_response(200e6, background=through_a_line(9.0005, WIDE))


def test_a_background_on_another_mesh_warns():
    f, target = np.linspace(10e6, 700e6, 24), hs.Antenna()
    target.add_wire([(-0.2, 1, 0), (0.2, 1, 0)], radius=1e-3)
    clear = hs.sweep(dipole(), AIR, f, refine=2, rtol=0)
    with pytest.warns(hs.ModelWarning, match="meshes' error"):
        hs.sweep(dipole() + target, AIR, f, refine=1, rtol=0).pulse_response(2e8, background=clear)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.bandwidth(1), "more than 1"),
        (lambda s: s.bandwidth(port=1), "shorted or open"),
        (lambda s: s.resonances("anti"), "kind="),
        (lambda s: s.resonances(port=2), "no port 2"),
        (lambda s: s.far_field(0, rtol=1), "rtol"),
        (lambda s: s.far_field(np.nan), "finite"),
        (lambda s: s.pulse_response(1e5), "smaller step"),
        (lambda s: s.pulse_response(-1), "frequency"),
        (lambda s: s.pulse_response([0, 1, 0]), "needs times="),
        (lambda s: s.pulse_response(lambda t: 0 * t), "is zero"),
        (lambda s: s.pulse_response(lambda t: 1.0), "for each"),
        (lambda s: s.pulse_response(2e8, []), "list of seconds"),
        (lambda s: s.pulse_response(2e8, background=3), "background="),
        (lambda s: through_a_line(1, np.geomspace(1e7, 1e9, 9)).pulse_response(2e8), "even steps"),
        (lambda s: hs.sweep(dipole(), AIR, [F0]).bandwidth(), "two frequencies"),
    ],
)
def test_bad_requests_are_explained(line, call, words):
    with pytest.raises(hs.ModelError, match=words):
        call(line)


@pytest.mark.filterwarnings("error")
def test_a_band_may_start_anywhere_within_its_first_step():
    one = hs.shapes.dipole(0.4, radius=2e-3, impedance_per_length=500)
    pair, times = one + one.moved((0, 1.5, 0)), np.linspace(-10e-9, 85e-9, 300)
    whole, odd = (
        hs.sweep(pair, hs.FreeSpace(), first + 1e7 * np.arange(80), z0=200)
        .pulse_response(2e8, times)
        .voltage
        for first in (1e7, 3.3e6)
    )
    assert np.abs(odd - whole).max() < 2e-3 * np.abs(whole).max()
